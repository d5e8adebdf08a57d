"""A plate pack's conductances and pressure drops at the present temperatures."""

from typing import NamedTuple

from ...core.damping import follow
from ...core.kernel import kernel
from ...core.smoothing import LEAST_FLOW, LEAST_HEAT_FLUX, flowing, mix, smooth_min, smooth_step
from ...correlations.two_phase import GRAVITY
from ...fluids import coolant
from ...fluids.table import Fluid, Phase
from ..streams import is_reversed
from ..tube_flow import Local
from ..two_stream import zones
from ..two_stream.nodes import Node, Side
from ..two_stream.zones import Stretch
from .channel import Film, coefficient, refrigerant_film, single_phase
from .pack import channel_of
from .variables import Cascade, Pack, PlateExchanger, PlateStream

# W/K per kg/s of the lesser flow: 240 transfer units of water, or a latent heat across 0.3 K. More would
# add no heat, but would let a trickle pass heat from cold to hot within a segment.
_MOST_CONDUCTANCE = 1e6


class Walk(NamedTuple):
    """The way through a segment's zones, as far as the share `start` of its heat."""

    start: float
    dT: float  # between the streams there
    resistance: float  # m2 K/W
    crossed: float  # K; see `zones.crossing`


@kernel
def _differences(left: Node, right: Node) -> tuple[float, float]:
    return left.hot.T - left.cold.T, right.hot.T - right.cold.T


@kernel
def _set_out(left: Node, right: Node, middle_bend: float) -> Walk:
    left.hot.alpha = left.hot.dp = left.hot.rho = left.cold.alpha = left.cold.dp = left.cold.rho = 0.0
    dT_left, dT_right = _differences(left, right)
    crossed = zones.crossing(0.5 * (dT_left + dT_right) + middle_bend, dT_left, dT_right)
    return Walk(0.0, dT_left, 0.0, crossed)


@kernel
def _pass_zone(
    pack: Pack,
    left: Node,
    right: Node,
    walk: Walk,
    end: float,
    bend: float,
    hot: Film,
    cold: Film,
    dirt: float,
) -> Walk:
    """Add the zone up to `end`, where the streams' difference lies `bend` off its straight line."""
    wall = pack.plate.thickness / pack.plate.conductivity + dirt
    alpha_hot = coefficient(hot, cold.T, wall + 1.0 / cold.alpha)
    alpha_cold = coefficient(cold, hot.T, wall + 1.0 / hot.alpha)
    zone = pack.area.ref / pack.UA if pack.UA > 0.0 else 1.0 / alpha_hot + wall + 1.0 / alpha_cold
    dT_left, dT_right = _differences(left, right)
    dT_end, crossed = mix(dT_left, dT_right, end) + bend, walk.crossed
    if end - walk.start < 1.0:
        zone *= zones.zone_weight(end - walk.start, walk.dT, dT_end, dT_left, dT_right)
        crossed = max(crossed, zones.crossing(dT_end, dT_left, dT_right))
    # With no heat, what is reported must not jump as the inlet crosses a saturation line.
    busy = smooth_step(abs(left.Q) * pack.segments / pack.area.ref, 0.0, LEAST_HEAT_FLUX)
    for side, film, alpha in ((left.hot, hot, alpha_hot), (left.cold, cold, alpha_cold)):
        zones.add_zone(side, mix(film.idle_alpha, alpha, busy), Local(alpha, film.friction, film.rho), zone)
    return Walk(end, dT_end, walk.resistance + zone, crossed)


@kernel
def _stretch(
    pack: Pack, stream: PlateStream, fluid: Fluid, left: Side, right: Side, dT: float, Q: float
) -> Stretch:
    channel = channel_of(pack, stream, left.m_flow)
    return zones.stretch(fluid, left, right, channel, pack.area.ref / pack.segments, dT, Q)


@kernel
def _finish_side(
    pack: Pack, stream: PlateStream, fluid: Fluid, side: Side, along: Stretch, walk: Walk, forward: bool
) -> None:
    zones.finish_side(fluid, side, along, stream, pack.plate.length / pack.segments, walk.resistance, forward)
    rise = -stream.rise if is_reversed(stream) else stream.rise
    side.dp += stream.dp_factor * flowing(side.m_flow) * GRAVITY * side.rho * rise / pack.segments


@kernel
def _finish(pack: Pack, left: Node, walk: Walk, recovery: float) -> None:
    m_hot, m_cold = left.hot.m_flow, left.cold.m_flow
    for side in (left.hot, left.cold):
        side.film_share.value = min(1.0 / (walk.resistance * side.alpha), 1.0)
    most = _MOST_CONDUCTANCE * max(min(m_hot, m_cold), LEAST_FLOW)
    UA = most * smooth_min(min(pack.area.ref / (walk.resistance * most), 2.0), 1.0, 0.5) / pack.segments
    follow(left.UA, flowing(m_hot) * flowing(m_cold) * zones.pinch_factor(walk.crossed) * UA, recovery)


@kernel
def _rate_against_water(pack: PlateExchanger, fluid: Fluid, left: Node, right: Node, recovery: float) -> None:
    ref, water, T_water = pack.ref, pack.water, 0.5 * (left.cold.T + right.cold.T)
    dT = 0.5 * (left.hot.T + right.hot.T) - T_water
    along = _stretch(pack, ref, fluid, left.hot, right.hot, -dT, -left.Q)
    liquid = coolant.liquid_at(water.liquid, T_water)
    phase = Phase(T_water, liquid.rho, liquid.mu, liquid.k, liquid.cp)
    alpha, friction = single_phase(pack, phase, left.cold.m_flow / water.section)
    alpha *= water.alpha_factor

    walk = _set_out(left, right, zones.bend(fluid, along, 0.5) if zones.may_cross(left, right) else 0.0)
    while walk.start < 1.0:
        end = zones.next_boundary(along, walk.start)
        middle = 0.5 * (walk.start + end)
        film = refrigerant_film(pack, fluid, along, zones.enthalpy_at(along, middle), -dT, ref.alpha_factor)
        other = Film(mix(left.cold.T, right.cold.T, middle), alpha, alpha, alpha, 0.0, friction, liquid.rho)
        bend = zones.bend(fluid, along, end) if end < 1.0 else 0.0
        walk = _pass_zone(pack, left, right, walk, end, bend, film, other, water.fouling)

    _finish_side(pack, ref, fluid, left.hot, along, walk, True)
    left.cold.alpha, left.cold.rho, left.cold.mean_slope = alpha, liquid.rho, 1.0 / liquid.cp
    left.cold.dp = water.dp_factor * friction * pack.plate.length / pack.segments
    _finish(pack, left, walk, recovery)


@kernel
def rate_against_water(pack: PlateExchanger, nodes: list[Node], fluid: Fluid, recovery: float) -> None:
    zones.look_up(fluid, nodes, True)
    zones.look_up_water(pack.water.liquid, nodes)
    for i in range(len(nodes) - 1):
        _rate_against_water(pack, fluid, nodes[i], nodes[i + 1], recovery)


@kernel
def _bend(fluids: list[Fluid], hot: Stretch, cold: Stretch, share: float) -> float:
    return zones.bend(fluids[0], hot, share) - zones.bend(fluids[1], cold, share)


@kernel
def _rate_cascade(pack: Cascade, fluids: list[Fluid], left: Node, right: Node, recovery: float) -> None:
    dT = 0.5 * (left.hot.T + right.hot.T - left.cold.T - right.cold.T)
    hot = _stretch(pack, pack.hot, fluids[0], left.hot, right.hot, -dT, -left.Q)
    cold = _stretch(pack, pack.cold, fluids[1], left.cold, right.cold, dT, left.Q)

    walk = _set_out(left, right, _bend(fluids, hot, cold, 0.5) if zones.may_cross(left, right) else 0.0)
    while walk.start < 1.0:
        end = min(zones.next_boundary(hot, walk.start), zones.next_boundary(cold, walk.start))
        middle = 0.5 * (walk.start + end)
        h_hot, h_cold = zones.enthalpy_at(hot, middle), zones.enthalpy_at(cold, middle)
        hot_film = refrigerant_film(pack, fluids[0], hot, h_hot, -dT, pack.hot.alpha_factor)
        cold_film = refrigerant_film(pack, fluids[1], cold, h_cold, dT, pack.cold.alpha_factor)
        bend = _bend(fluids, hot, cold, end) if end < 1.0 else 0.0
        walk = _pass_zone(pack, left, right, walk, end, bend, hot_film, cold_film, 0.0)

    _finish_side(pack, pack.hot, fluids[0], left.hot, hot, walk, True)
    _finish_side(pack, pack.cold, fluids[1], left.cold, cold, walk, not pack.course.counterflow)
    _finish(pack, left, walk, recovery)


@kernel
def rate_cascade(pack: Cascade, nodes: list[Node], fluids: list[Fluid], recovery: float) -> None:
    zones.look_up(fluids[0], nodes, True)
    zones.look_up(fluids[1], nodes, False)
    for i in range(len(nodes) - 1):
        _rate_cascade(pack, fluids, nodes[i], nodes[i + 1], recovery)
