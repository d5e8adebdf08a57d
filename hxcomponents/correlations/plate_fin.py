"""Air side of plate fins on staggered round tubes, by Wang and his co-workers.

Re is based on the collar diameter and the mass flux G through the narrowest section. The coefficient is
j G cp Pr^(-2/3) with Schmidt's fin efficiency, and the pressure drop f (A/A_min) G^2 / (2 rho), which holds
the losses at entrance and exit.
"""

import math
from math import exp, log
from typing import NamedTuple

from ..core.kernel import kernel
from ..core.smoothing import clamp, mix, smooth_step

PLAIN, WAVY, LOUVERED, SLIT = range(4)
Ranges = tuple[tuple[float, float], ...]

# The data behind each, in that order. Lengths are in m.
REYNOLDS = ((300.0, 20000.0), (300.0, 10000.0), (300.0, 8000.0), (700.0, 8000.0))
COLLAR = ((6.9e-3, 13.6e-3), (7.66e-3, 16.85e-3), (6.93e-3, 10.42e-3), (7.52e-3, 16.4e-3))
TUBE_PITCH = ((17.7e-3, 31.75e-3), (21e-3, 38.1e-3), (17.7e-3, 25.4e-3), (20e-3, 38e-3))
ROW_PITCH = ((12.4e-3, 27.5e-3), (12.7e-3, 33e-3), (12.7e-3, 22e-3), (12.7e-3, 33e-3))
FIN_PITCH = ((1.19e-3, 8.7e-3), (1.21e-3, 6.45e-3), (1.2e-3, 2.49e-3), (1.2e-3, 2.5e-3))
SHAPE = ((0.0, 0.0), (0.093, 0.335), (0.24, 0.824), (0.6, 2.2))
SLITS = (4.0, 7.0)
MAX_ROWS = 6.0

# Two fits meet at Re = 1000, and are blended this far to either side in ln Re. The wavy fin's j jumps by a
# third there: in a narrower blend, its coefficient would fall as the flow rises.
_LOUVERED_BLEND, _WAVY_BLEND = log(1.4), log(2.5)


class Bank(NamedTuple):
    """Lengths in m."""

    kind: int
    rows: float
    collar: float
    tube_pitch: float  # across the air flow
    row_pitch: float
    pitch: float
    gap: float  # between two fins
    hydraulic_diameter: float
    area_ratio: float  # the whole area over that of the bare tubes
    shape: float  # a wave's slope, a louver's height over its pitch, or a slit's breadth over its height
    slits: float


@kernel
def limits_of(ranges: Ranges, kind: int) -> tuple[float, float]:
    """Spelled out, since an index that varies could raise."""
    if kind == PLAIN:
        return ranges[0]
    if kind == WAVY:
        return ranges[1]
    return ranges[2] if kind == LOUVERED else ranges[3]


@kernel
def nearest(value: float, ranges: Ranges, kind: int) -> float:
    low, high = limits_of(ranges, kind)
    return clamp(value, low, high)


@kernel
def _plain_j(bank: Bank, Re: float) -> float:
    """Wang, Chi and Chang (2000), as `_plain_f`."""
    N, Fp, ln_Re, Dh = bank.rows, bank.pitch, log(Re), bank.hydraulic_diameter
    by_collar, by_passage, by_tubes = log(Fp / bank.collar), log(Fp / Dh), log(Fp / bank.tube_pitch)
    if N == 1.0:
        exponent = -0.29 * ln_Re + (1.9 - 0.23 * ln_Re) * log(bank.tube_pitch / bank.row_pitch)
        exponent += (0.126 * ln_Re - 0.236) * by_tubes - 1.084 * by_collar - 0.786 * by_passage
        return 0.108 * exp(exponent)
    ln_N = log(N)
    P3 = -0.361 - 0.042 * N / ln_Re + 0.158 * (ln_N + 0.41 * by_collar)
    P4 = -1.224 - 0.076 * (bank.row_pitch / Dh) ** 1.42 / ln_Re
    P5 = -0.083 + 0.058 * N / ln_Re
    P6 = -5.735 + 1.21 * (ln_Re - ln_N)
    return 0.086 * exp(P3 * ln_Re + P4 * ln_N + P5 * by_collar + P6 * by_passage - 0.93 * by_tubes)


@kernel
def _plain_f(bank: Bank, Re: float) -> float:
    pitches, fins = bank.tube_pitch / bank.row_pitch, bank.pitch / bank.collar
    F1 = -0.764 + 0.739 * pitches + 0.177 * fins - 0.00758 / bank.rows
    return 0.0267 * Re**F1 * pitches ** (64.021 / log(Re) - 15.689) * fins ** (1.696 - 15.695 / log(Re))


@kernel
def _wavy_j(bank: Bank, Re: float, fast: bool) -> float:
    """Wang, Hwang and Lin (2002) for herringbone fins, as `_wavy_f`."""
    N, slope, Fs, Dc, Dh = bank.rows, bank.shape, bank.gap, bank.collar, bank.hydraulic_diameter
    Pt, Pl = bank.tube_pitch, bank.row_pitch
    ln_N, ln_slope, ln_Re = log(N), log(slope), log(Re)
    pitches, passage, by_tubes, by_collar = log(Pl / Pt), log(Dc / Dh), log(Fs / Pt), log(Fs / Dc)
    if fast:
        j1 = exp(-0.24 * ln_N - 1.3 * log(Fs / Pl) + 0.379 * pitches - 1.35 * log(Pl / Dh) - 0.256 * ln_slope)
        j2 = -1.29 * exp((1.77 - 9.43 * slope) * pitches + (0.229 - 1.43 * slope) * passage)
        j2 *= exp((-0.166 - 1.08 * slope) * ln_N - 0.174 * log(0.5 * N) * by_tubes)
        shape = j2 * passage - 1.03 * by_tubes + 0.432 * log(Pl / Dc) - 0.692 * ln_slope - 0.737 * ln_N
        return 0.0646 * exp((-0.0545 - 0.0538 * slope - 0.302 * j1) * ln_Re + shape)
    J1 = exp((-0.0316 - 0.0171 * (ln_N + ln_slope)) * ln_Re - 0.109 * (ln_N + ln_slope) * pitches)
    J1 *= exp((0.542 + 0.0471 * N) * passage + 0.984 * by_collar - 0.349 * by_tubes)
    shape = (6.84 * slope - 2.72) * passage + 2.66 * slope * by_tubes - 1.58 * by_collar - 0.2 * ln_slope
    return 0.882 * exp((0.0045 - 0.491 * J1) * ln_Re + shape)


@kernel
def _wavy_f(bank: Bank, Re: float, fast: bool) -> float:
    N, slope, Fs, Dc, Dh = bank.rows, bank.shape, bank.gap, bank.collar, bank.hydraulic_diameter
    Pt, Pl = bank.tube_pitch, bank.row_pitch
    if fast:
        f1 = -0.141 * (Fs / Pl) ** 0.0512 * slope**-0.472 * (Pl / Pt) ** 0.35 * (Pt / Dh) ** (0.449 * slope)
        f1 *= N ** (0.237 * slope - 0.049)
        f2 = -0.562 * log(Re) ** -0.0923 * N**0.013
        f3 = 0.302 * Re**0.03 * (Pt / Dc) ** 0.026
        shape = (Pl / Dc) ** (3.63 * slope - 0.306) * (Dc / Dh) ** 0.383 * (Pl / Pt) ** -0.247
        return 0.228 * Re**f1 * slope**f2 * (Fs / Pl) ** f3 * shape
    F1 = (log(Re) - 5.26) ** 0.245 * (Pt / Dc) ** -0.765 * (Dc / Dh) ** -0.243 * (Fs / Dh) ** -0.474
    shape = (Fs / Dh) ** (-3.05 * slope) * (Pl / Pt) ** (-0.192 * N) * (Dc / Dh) ** 0.2054
    return 4.37 * Re ** (-0.574 - 0.137 * F1 * slope**-0.217 * N**0.035) * shape * N ** (-0.646 * slope)


@kernel
def _louvered_j(bank: Bank, Re: float, fast: bool) -> float:
    """Wang, Lee, Chang and Lin (1999), as `_louvered_f`."""
    N, louver, Fp, Dh, Pl = bank.rows, bank.shape, bank.pitch, bank.hydraulic_diameter, bank.row_pitch
    pitches, ln_Re = Pl / bank.tube_pitch, log(Re)
    if fast:
        J5 = -0.6027 + 0.02593 * (Pl / Dh) ** 0.52 / math.sqrt(N) * log(louver)
        J6 = -0.4776 + 0.40774 * N**0.7 / (ln_Re - 4.4)
        J7 = -0.58655 * (Fp / Dh) ** 2.3 * pitches**-1.6 * N**-0.65
        return (
            1.1373 * Re**J5 * (Fp / Pl) ** J6 * louver**J7 * pitches ** (0.0814 * (ln_Re - 3.0)) * N**0.3545
        )
    J1 = -0.991 - 0.1055 * pitches**3.1 * log(louver)
    J2 = -0.7344 + 2.1059 * N**0.55 / (ln_Re - 3.2)
    J3 = 0.08485 * pitches**-4.4 * N**-0.68
    shape = (Fp / bank.collar) ** J2 * louver**J3 * (Fp / Pl) ** (-0.1741 * log(N)) * pitches**-1.724
    return 14.3117 * Re**J1 * shape


@kernel
def _louvered_f(bank: Bank, Re: float) -> float:
    louver, Fp, Pt, Pl = bank.shape, bank.pitch, bank.tube_pitch, bank.row_pitch
    passage, ln_area, ln_Re = bank.hydraulic_diameter / bank.collar, log(bank.area_ratio), log(Re)
    if bank.rows == 1.0:
        F1 = 0.1691 + 4.4118 * (Fp / Pl) ** -0.3 / louver**2 * log(Pl / Pt) * (Fp / Pt) ** 3
        F2, F3 = -2.6642 - 14.3809 / ln_Re, -0.6816 * log(Fp / Pl)
        F4 = 6.4668 * (Fp / Pt) ** 1.7 * ln_area
        return 0.00317 * Re**F1 * (Fp / Pl) ** F2 * passage**F3 * louver**F4 * ln_area**-6.0483
    F5 = 0.1395 - 0.0101 * (Fp / Pl) ** 0.58 / louver**2 * ln_area * (Pl / Pt) ** 1.9
    F6, F7, F8 = -6.4367 / ln_Re, 0.07191 * ln_Re, -2.0585 * (Fp / Pt) ** 1.67 * ln_Re
    shape = (Fp / bank.collar) ** F6 * passage**F7 * louver**F8 * bank.rows ** (0.1036 * log(Pl / Pt))
    return 0.06393 * Re**F5 * shape * (ln_Re - 4.0) ** -1.093


@kernel
def _slit_j(bank: Bank, Re: float) -> float:
    """Wang, Lee and Sheu (2001), as `_slit_f`; without their branch for deep coils below Re = 700."""
    N, slit = bank.rows, bank.shape
    j4 = -0.535 + 0.017 * bank.tube_pitch / bank.row_pitch - 0.0107 * N
    j5 = 0.4115 + math.sqrt(N / Re) * (5.5756 * log(N / Re) + 24.2028)
    j6 = 0.2646 + 1.0491 * slit * log(slit) - 0.216 * slit**3
    j7 = 0.3749 + math.sqrt(Re) * (0.0046 * log(Re) - 0.0433)
    return 1.0691 * Re**j4 * (bank.gap / bank.collar) ** j5 * slit**j6 * N**j7


@kernel
def _slit_f(bank: Bank, Re: float) -> float:
    N, slit, count, ln_Re = bank.rows, bank.shape, bank.slits, log(Re)
    fins, pitches = bank.gap / bank.collar, bank.tube_pitch / bank.row_pitch
    f1 = -0.1401 + 0.2567 * log(fins) + 4.399 * exp(-count)
    f2 = -0.383 + 0.7998 * log(fins) + 5.1772 / count
    f3 = -1.7266 - 0.1102 * ln_Re - 1.4501 * fins
    f6 = -1.4994 + 1.209 * pitches + 1.4601 / count
    # Two published exponents divide by the logarithm of their base; these forms stay finite where it is 1.
    of_slit = (0.4034 + 0.4208 * log(slit) / slit**2) * log(slit) - 0.199 * slit
    of_rows = (0.6199 * ln_Re - 9.0566 + 32.8057 / ln_Re + 0.9583 / N**1.5) * log(N) - 0.2881
    return 1.201 * Re**f1 * fins**f2 * pitches**f3 * count**f6 * exp(of_slit + of_rows)


@kernel
def _two_branches(bank: Bank, Re: float, fast: bool, friction: bool) -> float:
    if bank.kind == LOUVERED:
        return _louvered_j(bank, Re, fast)
    return _wavy_f(bank, Re, fast) if friction else _wavy_j(bank, Re, fast)


@kernel
def _blended(bank: Bank, Re: float, friction: bool) -> float:
    width = _WAVY_BLEND if bank.kind == WAVY else _LOUVERED_BLEND
    weight = smooth_step(log(Re / 1000.0), -width, width)
    slow = _two_branches(bank, Re, False, friction) if weight < 1.0 else 0.0
    return mix(slow, _two_branches(bank, Re, True, friction), weight) if weight > 0.0 else slow


@kernel
def wang_j(bank: Bank, Re: float) -> float:
    """Beyond the data, where the fits run wild, j goes on with Re^-0.5."""
    inner = nearest(Re, REYNOLDS, bank.kind)
    if bank.kind == PLAIN:
        j = _plain_j(bank, inner)
    else:
        j = _slit_j(bank, inner) if bank.kind == SLIT else _blended(bank, inner, False)
    return j * math.sqrt(inner / Re)


@kernel
def wang_f(bank: Bank, Re: float) -> float:
    """Below the data f goes on with the laminar 1/Re, and above them with Re^-0.25."""
    inner = nearest(Re, REYNOLDS, bank.kind)
    if bank.kind == PLAIN:
        f = _plain_f(bank, inner)
    elif bank.kind == WAVY:
        f = _blended(bank, inner, True)
    else:
        f = _louvered_f(bank, inner) if bank.kind == LOUVERED else _slit_f(bank, inner)
    return f * (inner / Re if Re < inner else math.sqrt(math.sqrt(inner / Re)))


@kernel
def in_line_ratio(rows: int) -> float:
    """The coefficient of finned tubes in line over that of staggered ones (VDI Heat Atlas)."""
    if rows >= 4:
        return 0.22 / 0.38
    return 1.0 if rows == 1 else 0.2 / (0.33 if rows == 2 else 0.36)


@kernel
def schmidt_length(collar: float, tube_pitch: float, row_pitch: float, staggered: bool) -> float:
    """Of the straight fin that is as efficient as a tube's share of the plate: Schmidt (1949)."""
    if staggered:
        diagonal = math.sqrt(0.25 * tube_pitch**2 + row_pitch**2)
        near, far = min(tube_pitch, 2.0 * row_pitch), diagonal
        ratio = 1.27 * near / collar * math.sqrt(far / near - 0.3)
    else:
        near, far = min(tube_pitch, row_pitch), max(tube_pitch, row_pitch)
        ratio = 1.28 * near / collar * math.sqrt(far / near - 0.2)
    ratio = max(ratio, 1.0)
    return 0.5 * collar * (ratio - 1.0) * (1.0 + 0.35 * log(ratio))
