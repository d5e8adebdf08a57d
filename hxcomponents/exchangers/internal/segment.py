"""The internal exchanger's conductances and pressure drops at the present temperatures."""

from ...core.damping import follow
from ...core.kernel import kernel
from ...core.smoothing import flowing, mix
from ...fluids.table import Fluid
from ..tube_flow import Channel, Method, local_flow
from ..two_stream.nodes import Node
from ..two_stream.zones import (
    add_zone,
    bend,
    crossing,
    enthalpy_at,
    finish_side,
    look_up,
    may_cross,
    next_boundary,
    pinch_factor,
    stretch,
    zone_weight,
)
from .geometry import film_resistance, leak_conductance
from .variables import InternalExchanger, Passage


@kernel
def channel_of(exchanger: InternalExchanger, m_flow: float, passage: Passage) -> Channel:
    method = Method.PARK_DANG_HIHARA if exchanger.dang_hihara else Method.PARK
    return Channel(m_flow / passage.flow_area, passage.diameter, method.value)


@kernel
def _rate_segment(
    exchanger: InternalExchanger, fluid: Fluid, left: Node, right: Node, recovery: float
) -> None:
    length = exchanger.length / exchanger.segments
    core, outer = exchanger.hot_passage, exchanger.cold_passage
    dT_left, dT_right = left.hot.T - left.cold.T, right.hot.T - right.cold.T
    dT = 0.5 * (dT_left + dT_right)
    channel = channel_of(exchanger, left.hot.m_flow, core)
    hot = stretch(fluid, left.hot, right.hot, channel, core.perimeter * length, -dT, -left.Q)
    channel = channel_of(exchanger, left.cold.m_flow, outer)
    cold = stretch(fluid, left.cold, right.cold, channel, outer.perimeter * length, dT, left.Q)

    left.hot.alpha = left.hot.dp = left.hot.rho = left.cold.alpha = left.cold.dp = left.cold.rho = 0.0
    resistance, start, dT_start = 0.0, 0.0, dT_left
    crossed = 0.0
    if may_cross(left, right):
        crossed = crossing(dT + bend(fluid, hot, 0.5) - bend(fluid, cold, 0.5), dT_left, dT_right)
    while start < 1.0:
        end = min(next_boundary(hot, start), next_boundary(cold, start))
        h_hot, h_cold = enthalpy_at(hot, 0.5 * (start + end)), enthalpy_at(cold, 0.5 * (start + end))
        hot_flow = local_flow(fluid, hot.line, h_hot, hot.channel, hot.heating)
        cold_flow = local_flow(fluid, cold.line, h_cold, cold.channel, cold.heating)
        alpha_hot = exchanger.hot.alpha_factor * hot_flow.alpha
        alpha_cold = exchanger.cold.alpha_factor * cold_flow.alpha
        if exchanger.UA > 0.0:
            zone = exchanger.length / exchanger.UA
        else:
            zone = film_resistance(exchanger, core, alpha_hot) + film_resistance(exchanger, outer, alpha_cold)
            zone += exchanger.wall_resistance
        if end - start < 1.0:
            dT_end = mix(dT_left, dT_right, end) + bend(fluid, hot, end) - bend(fluid, cold, end)
            zone *= zone_weight(end - start, dT_start, dT_end, dT_left, dT_right)
            dT_start, crossed = dT_end, max(crossed, crossing(dT_end, dT_left, dT_right))
        add_zone(left.hot, alpha_hot, hot_flow, zone)
        add_zone(left.cold, alpha_cold, cold_flow, zone)
        resistance += zone
        start = end

    finish_side(fluid, left.hot, hot, exchanger.hot, length, resistance, True)
    forward = not exchanger.course.counterflow
    finish_side(fluid, left.cold, cold, exchanger.cold, length * outer.stretch, resistance, forward)
    if exchanger.ambient.alpha > 0.0:
        for side, passage in ((left.hot, core), (left.cold, outer)):
            leak = flowing(side.m_flow) * leak_conductance(passage, side.alpha) * length
            follow(side.leak, leak, recovery)
    follow(left.hot.film_share, min(1.0 / (resistance * left.hot.alpha * core.perimeter), 1.0), recovery)
    follow(left.cold.film_share, min(1.0 / (resistance * left.cold.alpha * outer.perimeter), 1.0), recovery)
    working = flowing(left.hot.m_flow) * flowing(left.cold.m_flow) * pinch_factor(crossed)
    follow(left.UA, working * length / resistance, recovery)


@kernel
def rate(exchanger: InternalExchanger, nodes: list[Node], fluid: Fluid, recovery: float) -> None:
    look_up(fluid, nodes, True)
    look_up(fluid, nodes, False)
    for i in range(len(nodes) - 1):
        _rate_segment(exchanger, fluid, nodes[i], nodes[i + 1], recovery)
