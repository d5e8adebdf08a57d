"""Refrigerant properties from a (p, h) table of cubic B-splines.

Rows run evenly in sqrt(|ln(p/p_critical)|), on either side of the critical pressure. That crowds them
around the critical point and straightens the saturation lines there. Each isobar has a liquid and a
vapour patch, whose columns start on the saturation line and crowd towards it. Above the critical
pressure the two patches meet at the critical enthalpy. A blend's table ends short of its critical
pressure, and holds the course of its glide as Chebyshev series.
"""

import math
from typing import NamedTuple

from ..core.kernel import inlined, kernel
from ..core.records import Array, Record, array
from ..core.smoothing import clamp, mix
from .coolant import COOLANTS_SIZE

SUBCRITICAL_INTERVALS = 80
SUPERCRITICAL_INTERVALS = 40
LIQUID_INTERVALS, VAPOUR_INTERVALS = 48, 64
LIQUID_CROWDING, VAPOUR_CROWDING = 0.003, 0.0017  # smaller: more columns near saturation

# A cubic spline over n intervals has n + 3 coefficients.
ROWS = SUBCRITICAL_INTERVALS + SUPERCRITICAL_INTERVALS + 6
LIQUID_COLUMNS = LIQUID_INTERVALS + 3
COLUMNS = LIQUID_COLUMNS + VAPOUR_INTERVALS + 3  # the liquid's, then the vapour's

# What a node holds. cp and k diverge at the critical point; their inverses stay smooth. Density and viscosity
# are held as 16th roots, which are as smooth as logarithms and much quicker to undo.
TEMPERATURE, INVERSE_CP, DENSITY, VISCOSITY, INVERSE_K, ENTROPY = range(6)
ROOT = 16
NODE_SIZE = 6
# What a row holds: its limits and surface tension, then a node for each end of the two-phase region.
H_MIN, H_LIQUID, H_VAPOUR, H_MAX, ROOT_SIGMA = range(5)
BUBBLE = 5
DEW = BUBBLE + NODE_SIZE
ROW_SIZE = DEW + NODE_SIZE

# What a blend's glide holds: each is a series in the share of the latent heat, added to the straight line
# between bubble and dew point. For a phase's specific volume it is the relative change from saturation.
GLIDE_T, GLIDE_QUALITY, GLIDE_ENTROPY, GLIDE_LIQUID_VOLUME, GLIDE_VAPOUR_VOLUME, GLIDE_SLOPE = range(6)
GLIDE_TERMS = 17  # an odd number
GLIDE_SIZE = 6 * GLIDE_TERMS
# Phase equilibrium as the composition shifts: see equilibrium.py.
EQUILIBRIUM_DEGREE = 5
EQUILIBRIUM_TERMS = (EQUILIBRIUM_DEGREE + 1) * (EQUILIBRIUM_DEGREE + 2) // 2
EQUILIBRIUM_SIZE = 7 * EQUILIBRIUM_TERMS

MAX_CP = 1e6  # J/(kg K)
_LIQUID_ROOT, _VAPOUR_ROOT = math.sqrt(LIQUID_CROWDING), math.sqrt(VAPOUR_CROWDING)
_LIQUID_SCALE = LIQUID_INTERVALS / (math.sqrt(1.0 + LIQUID_CROWDING) - _LIQUID_ROOT)
_VAPOUR_SCALE = VAPOUR_INTERVALS / (math.sqrt(1.0 + VAPOUR_CROWDING) - _VAPOUR_ROOT)
_LIQUID_SPACING = (LIQUID_INTERVALS, LIQUID_CROWDING, _LIQUID_ROOT, _LIQUID_SCALE)
_VAPOUR_SPACING = (VAPOUR_INTERVALS, VAPOUR_CROWDING, _VAPOUR_ROOT, _VAPOUR_SCALE)


# Fluids that have correlations of their own
CO2, R1233ZD = 1, 2


class Blend(Record):
    """The arrays describe a blend of two or three components."""

    components: int  # 1 for a pure fluid
    mass_fractions: Array = array(3)
    molar_masses: Array = array(3)
    fuller: Array = array(3)  # D p / T^1.75 of the pair that leaves out each component, in SI
    glide: Array = array((SUBCRITICAL_INTERVALS + 3) * GLIDE_SIZE)
    equilibrium: Array = array((SUBCRITICAL_INTERVALS + 3) * EQUILIBRIUM_SIZE)


class Fluid(Record):
    p_critical: float
    T_critical: float
    molar_mass: float  # kg/mol
    p_min: float
    p_max: float
    T_equation: float  # up to here the equation of state is published; the table may extrapolate it
    p_equation: float
    subcritical_start: float  # the pressure coordinate of the first row
    subcritical_scale: float  # rows per unit of the pressure coordinate
    supercritical_scale: float
    special: int  # one of the values above, or 0
    estimated: int  # flags of building.transport.Estimate
    blend: Blend
    coolants: Array = array(COOLANTS_SIZE)  # water and glycols travel with every refrigerant
    rows: Array = array(ROWS * ROW_SIZE)
    nodes: Array = array(ROWS * COLUMNS * NODE_SIZE)


class Span(NamedTuple):
    """The four spline coefficients that reach a point: the first one's index, and their weights."""

    first: int
    w0: float
    w1: float
    w2: float
    w3: float


class Isobar(NamedTuple):
    """The table at one pressure. Above the critical pressure, h_liquid equals h_vapour."""

    p: float
    span: Span
    h_min: float
    h_liquid: float
    h_vapour: float
    h_max: float
    T_bubble: float
    T_dew: float


class Patch(NamedTuple):
    """The liquid's or the vapour's part of an isobar, from saturation to the table's edge."""

    h_start: float
    h_edge: float
    first: int  # column
    intervals: int
    crowding: float
    root: float
    scale: float


class Phase(NamedTuple):
    T: float
    rho: float
    mu: float
    k: float
    cp: float


class Saturation(NamedTuple):
    liquid: Phase
    vapour: Phase
    h_latent: float
    sigma: float
    p_reduced: float
    molar_mass: float
    glide: float  # K


def column_depths() -> tuple[list[float], list[float]]:
    """How far from saturation (0) towards the table's edge (1) the liquid's and the vapour's columns lie."""
    return (
        [(i / _LIQUID_SCALE + _LIQUID_ROOT) ** 2 - LIQUID_CROWDING for i in range(LIQUID_INTERVALS + 1)],
        [(i / _VAPOUR_SCALE + _VAPOUR_ROOT) ** 2 - VAPOUR_CROWDING for i in range(VAPOUR_INTERVALS + 1)],
    )


@inlined
def _span(position: float, intervals: int, offset: int) -> Span:
    position = min(position, intervals - 1e-13) if position > 0.0 else 0.0  # NaN lands on 0
    index = int(position)
    t = position - index
    s = 1.0 - t
    w1, w2 = 2.0 / 3.0 + t * t * (0.5 * t - 1.0), 2.0 / 3.0 + s * s * (0.5 * s - 1.0)
    return Span(offset + index, s * s * (s * (1.0 / 6.0)), w1, w2, t * t * (t * (1.0 / 6.0)))


@inlined
def unsigned(index: int) -> int:
    """`index` itself, masked so that the compiler need not allow for counting from the end."""
    return index & 0xFFFFFFF


@inlined
def weigh(values: Array, span: Span, i: int, stride: int) -> float:
    """The spline through the coefficient at `i` and the next three, which lie `stride` apart."""
    first_half = span.w0 * values[i] + span.w1 * values[i + stride]
    return first_half + (span.w2 * values[i + 2 * stride] + span.w3 * values[i + 3 * stride])


@inlined
def _from_root(root: float) -> float:
    fourth_power = (root * root) * (root * root)
    return (fourth_power * fourth_power) * (fourth_power * fourth_power)


@inlined
def _row_value(fluid: Fluid, span: Span, item: int) -> float:
    return weigh(fluid.rows, span, unsigned(span.first) * ROW_SIZE + item, ROW_SIZE)


@inlined
def _node_value(fluid: Fluid, row: Span, column: Span, item: int) -> float:
    stride = COLUMNS * NODE_SIZE
    i = unsigned(row.first * stride + column.first * NODE_SIZE) + item
    a, b = weigh(fluid.nodes, column, i, NODE_SIZE), weigh(fluid.nodes, column, i + stride, NODE_SIZE)
    i += 2 * stride
    c, d = weigh(fluid.nodes, column, i, NODE_SIZE), weigh(fluid.nodes, column, i + stride, NODE_SIZE)
    return (row.w0 * a + row.w1 * b) + (row.w2 * c + row.w3 * d)


@inlined
def patch_of(line: Isobar, liquid: bool) -> Patch:
    if liquid:
        return Patch(line.h_liquid, line.h_min, 0, *_LIQUID_SPACING)
    return Patch(line.h_vapour, line.h_max, LIQUID_COLUMNS, *_VAPOUR_SPACING)


@inlined
def position_in(patch: Patch, h: float) -> float:
    """In columns from saturation."""
    depth = (h - patch.h_start) / (patch.h_edge - patch.h_start)
    return (math.sqrt(max(depth, 0.0) + patch.crowding) - patch.root) * patch.scale


@inlined
def _column(line: Isobar, h: float) -> Span:
    patch = patch_of(line, h < 0.5 * (line.h_liquid + line.h_vapour))
    return _span(position_in(patch, h), patch.intervals, patch.first)


@inlined
def critical_distance(fluid: Fluid, p: float) -> float:
    """The coordinate of the table's rows."""
    return math.sqrt(abs(math.log(clamp(p, fluid.p_min, fluid.p_max) / fluid.p_critical)))


@inlined
def isobar(fluid: Fluid, p: float) -> Isobar:
    """The table at pressure `p`. Like every look-up, it holds its edge value outside the table."""
    return isobar_at(fluid, p, critical_distance(fluid, p))


@inlined
def isobar_at(fluid: Fluid, p: float, distance: float) -> Isobar:
    """For a caller that has worked out many a `critical_distance` in one go, which is quicker."""
    p = clamp(p, fluid.p_min, fluid.p_max)
    if p < fluid.p_critical:
        span = _span((distance - fluid.subcritical_start) * fluid.subcritical_scale, SUBCRITICAL_INTERVALS, 0)
    else:
        span = _span(distance * fluid.supercritical_scale, SUPERCRITICAL_INTERVALS, SUBCRITICAL_INTERVALS + 3)
    return Isobar(
        p,
        span,
        _row_value(fluid, span, H_MIN),
        _row_value(fluid, span, H_LIQUID),
        _row_value(fluid, span, H_VAPOUR),
        _row_value(fluid, span, H_MAX),
        _row_value(fluid, span, BUBBLE + TEMPERATURE),
        _row_value(fluid, span, DEW + TEMPERATURE),
    )


@inlined
def is_two_phase(line: Isobar, h: float) -> bool:
    return line.h_liquid < h < line.h_vapour


@inlined
def latent_share(line: Isobar, h: float) -> float:
    return clamp((h - line.h_liquid) / max(line.h_vapour - line.h_liquid, 1e-9), 0.0, 1.0)


@kernel
def _glide_series(fluid: Fluid, span: Span, t: float, item: int) -> float:
    """Clenshaw's recurrence, for the even and the odd terms side by side."""
    first, u = unsigned(span.first * GLIDE_SIZE + item * GLIDE_TERMS), 2.0 * t * t - 1.0
    even = weigh(fluid.blend.glide, span, first + GLIDE_TERMS - 1, GLIDE_SIZE)
    odd = even_before = odd_before = 0.0
    for pair in range(1, GLIDE_TERMS // 2 + 1):
        i = unsigned(first + GLIDE_TERMS - 1 - 2 * pair)
        even, even_before = weigh(fluid.blend.glide, span, i, GLIDE_SIZE) - even_before + 2.0 * u * even, even
        odd, odd_before = weigh(fluid.blend.glide, span, i + 1, GLIDE_SIZE) - odd_before + 2.0 * u * odd, odd
    return even - u * even_before + t * (odd - odd_before)


@inlined
def _glide(fluid: Fluid, line: Isobar, h: float, item: int) -> float:
    """What a blend adds to a pure fluid's two-phase value."""
    if fluid.blend.components == 1:
        return 0.0
    return _glide_series(fluid, line.span, 2.0 * latent_share(line, h) - 1.0, item)


@inlined
def quality(fluid: Fluid, line: Isobar, h: float) -> float:
    """Vapour mass fraction, held at 0 for liquid and at 1 for vapour."""
    if not is_two_phase(line, h):
        return 1.0 if h >= line.h_vapour else 0.0
    return clamp(latent_share(line, h) + _glide(fluid, line, h, GLIDE_QUALITY), 0.0, 1.0)


@inlined
def temperature(fluid: Fluid, line: Isobar, h: float) -> float:
    if is_two_phase(line, h):
        return mix(line.T_bubble, line.T_dew, latent_share(line, h)) + _glide(fluid, line, h, GLIDE_T)
    return _node_value(fluid, line.span, _column(line, h), TEMPERATURE)


@inlined
def temperature_slope(fluid: Fluid, line: Isobar, h: float) -> float:
    """dT/dh along the isobar: 1/cp in a single phase."""
    if is_two_phase(line, h):
        glide = line.T_dew - line.T_bubble + _glide(fluid, line, h, GLIDE_SLOPE)
        return max(glide, 0.0) / (line.h_vapour - line.h_liquid)
    return max(_node_value(fluid, line.span, _column(line, h), INVERSE_CP), 1.0 / MAX_CP)


@inlined
def temperature_and_slope(fluid: Fluid, line: Isobar, h: float) -> tuple[float, float]:
    if is_two_phase(line, h):
        return temperature(fluid, line, h), temperature_slope(fluid, line, h)
    column = _column(line, h)
    slope = max(_node_value(fluid, line.span, column, INVERSE_CP), 1.0 / MAX_CP)
    return _node_value(fluid, line.span, column, TEMPERATURE), slope


@inlined
def temperatures_and_densities(
    fluid: Fluid, line: Isobar, h_first: float, h_second: float
) -> tuple[float, float, float, float]:
    """Of two states in a single phase. Side by side, each fills the time in which the other waits."""
    row, first, second = line.span, _column(line, h_first), _column(line, h_second)
    T_first, root_first = _node_value(fluid, row, first, TEMPERATURE), _node_value(fluid, row, first, DENSITY)
    T, root = _node_value(fluid, row, second, TEMPERATURE), _node_value(fluid, row, second, DENSITY)
    return T_first, T, _from_root(root_first), _from_root(root)


@inlined
def entropy(fluid: Fluid, line: Isobar, h: float) -> float:
    if is_two_phase(line, h):
        s_liquid = _row_value(fluid, line.span, BUBBLE + ENTROPY)
        s_vapour = _row_value(fluid, line.span, DEW + ENTROPY)
        return mix(s_liquid, s_vapour, latent_share(line, h)) + _glide(fluid, line, h, GLIDE_ENTROPY)
    return _node_value(fluid, line.span, _column(line, h), ENTROPY)


@inlined
def density(fluid: Fluid, line: Isobar, h: float) -> float:
    """In two-phase flow, the density of the homogeneous mixture."""
    if is_two_phase(line, h):
        rho_liquid = _from_root(_row_value(fluid, line.span, BUBBLE + DENSITY))
        rho_vapour = _from_root(_row_value(fluid, line.span, DEW + DENSITY))
        v_liquid = (1.0 + _glide(fluid, line, h, GLIDE_LIQUID_VOLUME)) / rho_liquid
        v_vapour = (1.0 + _glide(fluid, line, h, GLIDE_VAPOUR_VOLUME)) / rho_vapour
        return 1.0 / mix(v_liquid, v_vapour, quality(fluid, line, h))
    return _from_root(_node_value(fluid, line.span, _column(line, h), DENSITY))


@inlined
def _decode(T: float, inverse_cp: float, root_rho: float, root_mu: float, inverse_k: float) -> Phase:
    cp = 1.0 / max(inverse_cp, 1.0 / MAX_CP)
    return Phase(T, _from_root(root_rho), _from_root(root_mu), 1.0 / max(inverse_k, 1.0), cp)


@inlined
def single_phase(fluid: Fluid, line: Isobar, h: float) -> Phase:
    """The state at `h`; inside the two-phase region, the nearer saturated phase."""
    row, column = line.span, _column(line, h)
    return _decode(
        _node_value(fluid, row, column, TEMPERATURE),
        _node_value(fluid, row, column, INVERSE_CP),
        _node_value(fluid, row, column, DENSITY),
        _node_value(fluid, row, column, VISCOSITY),
        _node_value(fluid, row, column, INVERSE_K),
    )


@inlined
def _saturated_phase(fluid: Fluid, span: Span, end: int) -> Phase:
    return _decode(
        _row_value(fluid, span, end + TEMPERATURE),
        _row_value(fluid, span, end + INVERSE_CP),
        _row_value(fluid, span, end + DENSITY),
        _row_value(fluid, span, end + VISCOSITY),
        _row_value(fluid, span, end + INVERSE_K),
    )


@inlined
def saturation(fluid: Fluid, line: Isobar) -> Saturation:
    root_sigma = _row_value(fluid, line.span, ROOT_SIGMA)
    return Saturation(
        _saturated_phase(fluid, line.span, BUBBLE),
        _saturated_phase(fluid, line.span, DEW),
        max(line.h_vapour - line.h_liquid, 1.0),
        max(root_sigma * root_sigma, 1e-9),
        line.p / fluid.p_critical,
        fluid.molar_mass,
        max(line.T_dew - line.T_bubble, 0.0),
    )
