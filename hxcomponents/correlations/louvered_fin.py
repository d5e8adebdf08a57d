"""Air side of louvered fins on flat tubes.

Re is based on the louver pitch and the mass flux G through the narrowest section. The coefficient is
j G cp Pr^(-2/3), and the core's pressure drop f (A/A_min) G^2 / (2 rho). The j factor is split into
a factor of the geometry, computed once, and a function of Re.
"""

import math
from typing import NamedTuple

from ..core.kernel import kernel
from ..core.smoothing import approached, mix

# The data behind Chang and Wang's j and Chang's f.
REYNOLDS_RANGE = (100.0, 3000.0)
LOUVER_PITCH_RANGE = (0.5e-3, 3.0e-3)  # m
FIN_PITCH_RANGE = (0.51e-3, 3.33e-3)
FIN_HEIGHT_RANGE = (6e-3, 20e-3)
FIN_DEPTH_RANGE = (15.6e-3, 50e-3)

DAVENPORT_EXPONENT = -0.72


class LouveredFin(NamedTuple):
    """Lengths in m."""

    louver_pitch: float
    louver_length: float
    louver_degrees: float
    pitch: float
    height: float
    depth: float
    thickness: float
    tube_thickness: float
    hydraulic_diameter: float


@kernel
def chang_wang_geometry(fin: LouveredFin) -> float:
    Lp = fin.louver_pitch
    return (
        (fin.louver_degrees / 90.0) ** 0.27
        * (fin.pitch / Lp) ** -0.14
        * (fin.height / Lp) ** -0.29
        * (fin.depth / Lp) ** -0.23
        * (fin.louver_length / Lp) ** 0.68
        * ((fin.height + fin.tube_thickness) / Lp) ** -0.28
        * (fin.thickness / Lp) ** -0.05
    )


@kernel
def chang_wang_j(geometry: float, Re: float) -> float:
    """Chang and Wang (1997); 89 % of their data lie within 15 %."""
    return geometry * Re**-0.49


@kernel
def _chang_slow(fin: LouveredFin, Re: float) -> float:
    Lp, Ll = fin.louver_pitch, fin.louver_length
    tube_pitch = fin.height + fin.tube_thickness
    f1 = 14.39 * Re ** (-0.805 * fin.pitch / fin.height) * math.log(1.0 + fin.pitch / Lp) ** 3.04
    f2 = _fin_log(fin, 0.48) ** -1.435 * (fin.hydraulic_diameter / Lp * math.log(0.5 * Re)) ** -3.01
    f3 = (fin.pitch * fin.depth / (Ll * Ll)) ** -0.308 * math.exp(-0.1167 * tube_pitch / fin.tube_thickness)
    return f1 * f2 * f3 * fin.louver_degrees**0.35


@kernel
def _chang_fast(fin: LouveredFin, Re: float) -> float:
    Lp, angle = fin.louver_pitch, fin.louver_degrees
    tube_pitch = fin.height + fin.tube_thickness
    f1 = 4.97 * Re ** (0.6049 - 1.064 / angle**0.2) * _fin_log(fin, 0.5) ** -0.527
    f2 = (fin.hydraulic_diameter / Lp * math.log(0.3 * Re)) ** -2.966
    f2 *= (fin.pitch / fin.louver_length) ** (-0.7931 * tube_pitch / fin.height)
    f3 = (tube_pitch / fin.tube_thickness) ** -0.0446 * math.log(1.2 + (Lp / fin.pitch) ** 1.4) ** -3.553
    return f1 * f2 * f3 * angle**-0.477


@kernel
def _fin_log(fin: LouveredFin, exponent: float) -> float:
    """ln((Ft/Fp)^n + 0.9) turns negative for very thin fins; the ratio stops at 0.025."""
    return math.log(max(fin.thickness / fin.pitch, 0.025) ** exponent + 0.9)


@kernel
def chang_f(fin: LouveredFin, Re: float) -> float:
    """Chang, Hsu, Lin and Wang (2000); 83 % of their data lie within 15 %.

    Their two branches do not meet at Re = 150, so f is a power law between its values at 130 and 230.
    Below their data, f goes over to the laminar 1/Re.
    """
    if Re >= 230.0:
        return _chang_fast(fin, Re)
    lowest = REYNOLDS_RANGE[0]
    if Re <= 130.0:
        return _chang_slow(fin, max(Re, lowest)) * max(lowest / Re, 1.0)
    weight = math.log(Re / 130.0) / math.log(230.0 / 130.0)
    return math.exp(mix(math.log(_chang_slow(fin, 130.0)), math.log(_chang_fast(fin, 230.0)), weight))


@kernel
def davenport_f(fin: LouveredFin, Re: float) -> float:
    """Davenport (1983), for Re of 70 to 900: equation 2 of Shin and Cho (2012). It works in millimetres."""
    Lp, height = 1e3 * fin.louver_pitch, 1e3 * fin.height
    louver_height = Lp * math.sin(math.radians(fin.louver_degrees))
    shape = louver_height**0.37 * (fin.louver_length / fin.height) ** 0.89 * Lp**0.2 * height**0.23
    return 5.47 * Re**DAVENPORT_EXPONENT * shape


@kernel
def fin_efficiency(alpha: float, conductivity: float, thickness: float, length: float) -> float:
    """tanh(mL)/mL of a straight fin that is wetted on both faces and insulated at its tip."""
    mL = math.sqrt(2.0 * alpha / (conductivity * thickness)) * length
    gone = approached(2.0 * mL)
    return gone / ((2.0 - gone) * mL) if mL > 1e-8 else 1.0
