"""Solves both streams at once.

Each iteration rates the segments at the present profiles, linearises temperature in enthalpy, and solves
the linear two-stream problem exactly in two sweeps. Unlike shooting, that stays well conditioned however
long the exchanger is. Aitken's relaxation speeds up or damps what the linearisation leaves out.
"""

import math
from collections.abc import Callable, Sequence
from enum import IntEnum
from typing import Any, NamedTuple

from ...core.damping import follow
from ...core.kernel import kernel
from ...core.smoothing import LEAST_FLOW, clamp, mix
from ...core.status import Cause, Diagnosis, add_causes, failed, within
from ...fluids.table import Fluid, isobar, temperature
from .acceleration import aitken, anderson, relax
from .nodes import MEMORY, Inlets, Node, Side
from .warm_start import extrapolate, forget, note_inlets

# rate(exchanger, nodes, fluids, recovery) sets T and slope at each node, and the rest for each segment.
Rate = Callable[[Any, Any, Any, float], None]

_TOLERANCE = 1e-3  # J/kg, on the root-mean-square correction
_MOST_LAG = 0.3  # K, by which damping may leave a segment's mean temperature difference off its true value


class SolverCause(IntEnum):
    FREEZING = 250


add_causes(
    {
        SolverCause.FREEZING: (
            "the temperature that a refrigerant is cooled to",
            "K",
            "it would freeze, or leave its property tables",
        )
    }
)


class Tactic(NamedTuple):
    """One way to iterate. All end on the same test."""

    ramp: int  # iterations over which the conductances first grow to their true values from almost nothing
    undamped: int  # iterations before oscillating coefficients are damped
    recovery: float  # of that damping; see `follow`
    iterations: int
    least_relaxation: float
    most_relaxation: float
    largest_move: float  # J/kg, of any node in one iteration
    memory: int  # above 0, for Anderson's mixing in place of Aitken's relaxation
    inlet_limit: float  # share of an inlet's correction that the linearisation may pass to the other stream


# The first serves in normal duty. The others are for kinks and pinches that make it cycle or creep; most were
# picked by trial, each to settle what those before it leave of random points.
_PLAIN = Tactic(0, 15, 1.15, 100, 0.05, 1.5, 1e6, 0, 1e9)
_TACTICS = (
    _PLAIN,
    Tactic(100, 15, 1.15, 200, 0.05, 0.5, 1e5, 0, 1.0),
    Tactic(100, 20, 1.03, 600, 0.5, 2.0, 1e4, 0, 1.0),
    Tactic(20, 100, 1.15, 600, 0.7, 0.7, 5e4, 2, 0.3),
    Tactic(20, 0, 1.03, 600, 0.5, 0.5, 1e4, 2, 0.0),
    Tactic(20, 100, 1.0, 600, 0.2, 0.2, 1e4, MEMORY, 1.0),
    Tactic(20, 600, 1.15, 600, 1.0, 1.0, 5e4, MEMORY, 0.0),
    Tactic(0, 300, 1.15, 400, 0.02, 50.0, 2e4, 0, 1.0),
    Tactic(0, 400, 1.02, 1000, 0.1, 0.1, 1e4, 0, 0.6),
    Tactic(200, 0, 1.005, 2000, 0.3, 0.3, 3e3, 0, 0.9),
)


@kernel
def _left_weight(decay: float) -> float:
    """The left end's weight in the mean of a difference that falls by the factor exp(-decay)."""
    if abs(decay) < 0.2:  # its series, good to 1e-14
        square = decay * decay
        return 0.5 - decay * (1 / 12 - square * (1 / 720 - square * (1 / 30240 - square * (1 / 1209600))))
    return 1.0 / decay - 1.0 / (math.exp(min(decay, 700.0)) - 1.0)


@kernel
def inlet_weights(
    left: Node, m_hot: float, m_cold: float, counter: bool, recovery: float
) -> tuple[float, float]:
    """Of each stream's inlet, in its mean temperature over the segment."""
    m_hot, m_cold = max(m_hot, LEAST_FLOW), max(m_cold, LEAST_FLOW)
    # A stream that the surroundings hold at their temperature acts as a larger one, and forgets its inlet.
    hot_inertia = 1.0 / (m_hot + left.hot.leak.value * left.hot.mean_slope)
    cold_inertia = 1.0 / (m_cold + left.cold.leak.value * left.cold.mean_slope)
    hot_decay, cold_decay = left.hot.mean_slope * hot_inertia, left.cold.mean_slope * cold_inertia
    weight = _left_weight(left.UA.value * (hot_decay + (-cold_decay if counter else cold_decay)))
    weight = follow(left.left_weight, weight, recovery)
    return weight * m_hot * hot_inertia, (1.0 - weight if counter else weight) * m_cold * cold_inertia


@kernel
def _linearise(inlets: Inlets, left: Node, right: Node, recovery: float, inlet_limit: float) -> None:
    """Express the corrections at a segment's two outlets by those at its two inlets."""
    m_hot, m_cold = max(inlets.m_hot, LEAST_FLOW), max(inlets.m_cold, LEAST_FLOW)
    counter, UA = inlets.counterflow, left.UA.value
    hot_in, hot_out = left.hot, right.hot
    cold_in, cold_out = (right.cold, left.cold) if counter else (left.cold, right.cold)
    # The leaks are taken at the outlets, where they cannot overshoot the ambient temperature.
    hot_leak, cold_leak = left.hot.leak.value, left.cold.leak.value
    hot_hold, cold_hold = m_hot + hot_leak * hot_out.slope, m_cold + cold_leak * cold_out.slope
    hot_weight, cold_weight = inlet_weights(left, m_hot, m_cold, counter, recovery)
    Q = UA * (mix(hot_out.T, hot_in.T, hot_weight) - mix(cold_out.T, cold_in.T, cold_weight))
    hot_miss = m_hot * (hot_in.h - hot_out.h) - Q - hot_leak * (hot_out.T - inlets.T_ambient)
    cold_miss = m_cold * (cold_in.h - cold_out.h) + Q - cold_leak * (cold_out.T - inlets.T_ambient)

    # How Q moves with the enthalpy at each port
    by_hot_in, by_hot_out = UA * hot_weight * hot_in.slope, UA * (1.0 - hot_weight) * hot_out.slope
    by_cold_in, by_cold_out = UA * cold_weight * cold_in.slope, UA * (1.0 - cold_weight) * cold_out.slope
    # Across a kink, a warmer inlet can seem to cool its own outlet, which makes the sweeps singular.
    by_hot_in = min(by_hot_in, inlet_limit * m_hot * (1.0 + by_cold_out / cold_hold))
    by_cold_in = min(by_cold_in, inlet_limit * m_cold * (1.0 + by_hot_out / hot_hold))

    # Cramer's rule, with the terms that cancel left out
    hot_pivot, cold_pivot = hot_hold + by_hot_out, cold_hold + by_cold_out
    scale = 1.0 / (hot_hold * cold_pivot + by_hot_out * cold_hold)
    left.hot.own = scale * (m_hot * cold_pivot - by_hot_in * cold_hold)
    left.hot.other = scale * (by_cold_in * cold_hold + by_cold_out * m_cold)
    left.hot.offset = scale * (hot_miss * cold_pivot + by_cold_out * cold_miss)
    left.cold.own = scale * (m_cold * hot_pivot - by_cold_in * hot_hold)
    left.cold.other = scale * (by_hot_in * hot_hold + by_hot_out * m_hot)
    left.cold.offset = scale * (cold_miss * hot_pivot + by_hot_out * hot_miss)


@kernel
def _sweep_parallel(nodes: Sequence[Node]) -> None:
    nodes[0].hot.correction = nodes[0].cold.correction = 0.0
    for i in range(len(nodes) - 1):
        hot, cold = nodes[i].hot, nodes[i].cold
        nodes[i + 1].hot.correction = hot.own * hot.correction + hot.other * cold.correction + hot.offset
        nodes[i + 1].cold.correction = cold.own * cold.correction + cold.other * hot.correction + cold.offset


@kernel
def _sweep_counter(nodes: Sequence[Node]) -> None:
    last = len(nodes) - 1
    nodes[last].echo = nodes[last].echo_offset = 0.0
    for i in range(last - 1, -1, -1):
        hot, cold, beyond = nodes[i].hot, nodes[i].cold, nodes[i + 1]
        # Fold what comes back from further on into this segment's hot outlet.
        gain = 1.0 / max(1.0 - hot.other * beyond.echo, 1e-9)
        hot.own, hot.offset = gain * hot.own, gain * (hot.offset + hot.other * beyond.echo_offset)
        nodes[i].echo = cold.own * beyond.echo * hot.own + cold.other
        nodes[i].echo_offset = cold.own * (beyond.echo * hot.offset + beyond.echo_offset) + cold.offset
    nodes[0].hot.correction = 0.0
    for i in range(last + 1):
        hot = nodes[i].hot
        nodes[i].cold.correction = nodes[i].echo * hot.correction + nodes[i].echo_offset
        if i < last:
            nodes[i + 1].hot.correction = hot.own * hot.correction + hot.offset


@kernel
def sweep(nodes: Sequence[Node], counterflow: bool) -> None:
    """The corrections at all nodes, from each segment's `own`, `other` and `offset`."""
    if counterflow:
        _sweep_counter(nodes)
    else:
        _sweep_parallel(nodes)


@kernel
def _march_pressures(inlets: Inlets, nodes: Sequence[Node], share: float) -> float:
    """Move the pressures by `share` of what the drops ask for. Returns the largest gap, in Pa."""
    last = len(nodes) - 1
    p_hot, p_cold, change = inlets.p_hot, inlets.p_cold, 0.0
    for i in range(last + 1):
        hot, cold = nodes[i].hot, nodes[last - i if inlets.counterflow else i].cold
        if i > 0:
            p_hot -= nodes[i - 1].hot.dp
            p_cold -= cold.dp if inlets.counterflow else nodes[i - 1].cold.dp
        change = max(change, abs(p_hot - hot.p), abs(p_cold - cold.p))
        hot.p, cold.p = mix(p_hot, hot.p, 1.0 - share), mix(p_cold, cold.p, 1.0 - share)
    return change


@kernel
def _find_heat_flows(inlets: Inlets, nodes: Sequence[Node]) -> None:
    for i in range(len(nodes) - 1):
        hot, hot_out = nodes[i].hot, nodes[i + 1].hot
        nodes[i].Q = inlets.m_hot * (hot.h - hot_out.h) - hot.leak.value * (hot_out.T - inlets.T_ambient)


@kernel
def _move(inlets: Inlets, nodes: Sequence[Node], limit: float) -> float:
    """Make the moves, scaled down so that none exceeds `limit`. Returns that scale."""
    largest = limit
    for i in range(len(nodes)):
        largest = max(largest, abs(nodes[i].hot.move), abs(nodes[i].cold.move))
    scale = limit / largest
    for i in range(len(nodes)):
        for side in (nodes[i].hot, nodes[i].cold):
            side.move *= scale
            side.h += side.move
            side.last_correction = side.correction
    _find_heat_flows(inlets, nodes)
    return scale


@kernel
def _iterate(
    exchanger: Any, nodes: Sequence[Node], fluids: Any, inlets: Inlets, rate: Rate, tactic: Tactic
) -> float:
    """Iterate from the present profiles. Returns the size of the last correction in J/kg."""
    last = len(nodes) - 1
    relaxation, miss = 1.0, math.inf
    _march_pressures(inlets, nodes, 1.0)
    for iteration in range(-tactic.ramp, tactic.iterations):
        recovery = tactic.recovery if iteration > tactic.undamped else 0.0
        rate(exchanger, nodes, fluids, recovery)
        for i in range(last):
            if iteration < 0:
                nodes[i].UA.value *= math.exp(8.0 * iteration / tactic.ramp)
            for side in (nodes[i].hot, nodes[i].cold):
                side.dp = follow(side.damped_dp, side.dp, recovery)
            _linearise(inlets, nodes[i], nodes[i + 1], recovery, tactic.inlet_limit)
        sweep(nodes, inlets.counterflow)
        squares = 0.0
        for i in range(last + 1):
            squares += nodes[i].hot.correction ** 2 + nodes[i].cold.correction ** 2
        gap = _march_pressures(inlets, nodes, 1.0 if recovery == 0.0 else 0.5)
        miss = math.sqrt(squares / last) + 0.1 * gap  # 10 Pa weigh as 1 J/kg
        if miss <= _TOLERANCE and iteration >= 0:
            relax(nodes, 1.0)  # a whole correction closes the energy balance
            _move(inlets, nodes, tactic.largest_move)
            break
        if not math.isfinite(miss):
            break
        if iteration > 0:
            relaxation = aitken(nodes, relaxation)
        relaxation = clamp(relaxation, tactic.least_relaxation, tactic.most_relaxation)
        if tactic.memory > 0 and iteration > 0:
            anderson(nodes, (iteration - 1) % tactic.memory, relaxation)
        else:
            relax(nodes, relaxation)
        relaxation *= _move(inlets, nodes, tactic.largest_move)
    return miss


@kernel
def _start_afresh(inlets: Inlets, nodes: Sequence[Node]) -> None:
    for i in range(len(nodes)):
        node = nodes[i]
        node.hot.h = node.hot.h_start = inlets.h_hot
        node.cold.h = node.cold.h_start = inlets.h_cold
        node.hot.film_share.value = node.cold.film_share.value = 0.4
        node.hot.dp = node.cold.dp = node.Q = 0.0


@kernel
def _has_caught_up(nodes: Sequence[Node]) -> bool:
    """Damping can freeze a weight far from its target, so that the corrections vanish at a false root."""
    lag = 0.0
    for i in range(len(nodes) - 1):
        left, right = nodes[i], nodes[i + 1]
        spread = (left.hot.T - left.cold.T) - (right.hot.T - right.cold.T)
        lag = max(lag, abs(left.left_weight.last_gap * spread))
    return lag <= _MOST_LAG


@kernel
def _check_freezing(diagnosis: Diagnosis, fluid: Fluid, side: Side, other: Side) -> None:
    """Note a refrigerant at the cold edge of its tables, which the other stream would cool further."""
    line = isobar(fluid, side.p)
    if side.h <= line.h_min and side.p <= fluid.p_max:  # water has a pressure beyond any table
        lowest, highest = temperature(fluid, line, line.h_min), temperature(fluid, line, line.h_max)
        within(diagnosis, SolverCause.FREEZING, min(other.T, highest), lowest, highest)


@kernel
def _is_hopeless(diagnosis: Diagnosis, nodes: Sequence[Node], hot: Fluid, cold: Fluid) -> bool:
    """Whether a flow chokes or freezes, which no tactic mends."""
    last = nodes[len(nodes) - 1]
    p_hot, p_cold = last.hot.p, min(last.cold.p, nodes[0].cold.p)
    if p_hot < hot.p_min:
        within(diagnosis, Cause.INNER_PRESSURE, p_hot, hot.p_min, hot.p_max)
    if p_cold < cold.p_min:
        within(diagnosis, Cause.INNER_PRESSURE, p_cold, cold.p_min, cold.p_max)
    for i in range(len(nodes)):
        _check_freezing(diagnosis, hot, nodes[i].hot, nodes[i].cold)
        _check_freezing(diagnosis, cold, nodes[i].cold, nodes[i].hot)
    return failed(diagnosis)


@kernel
def solve(
    exchanger: Any, nodes: Sequence[Node], fluids: Any, hot: Fluid, cold: Fluid, inlets: Inlets, rate: Rate
) -> bool:
    """From the last solution, else from the inlet states by one tactic after another.

    Against water, `cold` is the refrigerant too.
    """
    for i in range(len(nodes)):
        nodes[i].hot.m_flow, nodes[i].cold.m_flow = inlets.m_hot, inlets.m_cold
    note_inlets(exchanger.history, inlets)
    if exchanger.started and not exchanger.course.turned:
        extrapolate(exchanger.history, inlets, nodes)
        if exchanger.history.weights[0] != 0.0:  # after a jump, the last heat flows are the better guess
            _find_heat_flows(inlets, nodes)
        if _iterate(exchanger, nodes, fluids, inlets, rate, _PLAIN) <= _TOLERANCE and _has_caught_up(nodes):
            return True
    forget(exchanger.history)  # a fresh start leaves no trend to follow
    miss, lagging, fallback = math.inf, False, _PLAIN
    for tactic in _TACTICS:
        _start_afresh(inlets, nodes)
        miss = _iterate(exchanger, nodes, fluids, inlets, rate, tactic)
        if miss <= _TOLERANCE:
            if _has_caught_up(nodes):
                return True
            lagging, fallback = True, tactic
        elif tactic.ramp > 0 and not lagging and _is_hopeless(exchanger.diagnosis, nodes, hot, cold):
            return False
    if lagging:  # the solution sits on a kink, where no weight is the true one
        _start_afresh(inlets, nodes)
        miss = _iterate(exchanger, nodes, fluids, inlets, rate, fallback)
    return within(exchanger.diagnosis, Cause.CORRECTION, miss, 0.0, _TOLERANCE)
