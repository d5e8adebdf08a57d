"""Refrigerant along one segment, which is split into zones where it changes phase.

A segment's UA gives its heat flow from the log-mean of the temperature differences at its two nodes.
Each zone needs its own length for its share of that heat, at its own coefficients and differences.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from ...core.kernel import inlined, kernel
from ...core.smoothing import clamp, mix, smooth_step
from ...fluids import table
from ...fluids.coolant import Coolant, specific_heat, temperature_near
from ...fluids.table import Fluid, Isobar, is_two_phase, temperature, temperature_slope
from ..streams import RefrigerantStream
from ..tube_flow import Channel, Heating, Local, momentum_flux
from .nodes import Node, Side, side_of

_LEAST_DIFFERENCE = 1e-3  # K; keeps the logarithmic means finite at a pinch
_FAINT_DIFFERENCE = 0.01  # K; below this the correlations see less heat flux
_LEAST_RISE = 1e-3  # J/kg; a secant over less is lost in rounding
_CROSSING_SCALE = 0.3  # K; temperatures that cross by this inside a segment halve its conductance


class Stretch(NamedTuple):
    """One stream along a segment, from the left node to the right one."""

    line: Isobar
    channel: Channel
    heating: Heating
    h_left: float
    h_right: float


@kernel
def look_up(fluid: Fluid, nodes: Sequence[Node], first: bool) -> None:
    """One stream at all nodes. In short loops, the processor works on several nodes at once."""
    last = len(nodes) - 1
    for i in range(last + 1):
        side, beyond = side_of(nodes[i], first), side_of(nodes[min(i + 1, last)], first)
        side.distance = table.critical_distance(fluid, side.p)
        side.mean_distance = table.critical_distance(fluid, 0.5 * (side.p + beyond.p))
    for i in range(last + 1):
        side = side_of(nodes[i], first)
        line = table.isobar_at(fluid, side.p, side.distance)
        if not line.h_min <= side.h <= line.h_max:
            side.h = clamp(side.h, line.h_min, line.h_max)
        side.T, side.slope = table.temperature_and_slope(fluid, line, side.h)


@kernel
def look_up_water(liquid: Coolant, nodes: Sequence[Node]) -> None:
    for i in range(len(nodes)):
        side = nodes[i].cold
        side.h = clamp(side.h, -1e6, 2e6)
        side.T = temperature_near(liquid, side.h, side.T)
        side.slope = 1.0 / specific_heat(liquid, side.T)


@inlined
def stretch(
    fluid: Fluid, left: Side, right: Side, channel: Channel, area: float, dT: float, Q: float
) -> Stretch:
    """The other stream is `dT` warmer and gave `Q` in the last iteration."""
    T_wall = 0.5 * (left.T + right.T) + dT * left.film_share.value
    # Where the temperatures cross within a segment, Q need not vanish as the correlations change direction.
    flux = max(Q if dT >= 0.0 else -Q, 0.0) / area * smooth_step(abs(dT), 0.0, _FAINT_DIFFERENCE)
    heating = Heating(dT >= 0.0, flux, T_wall)
    line = table.isobar_at(fluid, 0.5 * (left.p + right.p), left.mean_distance)
    return Stretch(line, channel, heating, left.h, right.h)


@inlined
def next_boundary(stream: Stretch, start: float) -> float:
    """The share of the segment's heat at which `stream` next changes phase, or 1.

    Above the critical pressure it is split at the critical enthalpy, or its zones would merge with a jump.
    """
    end, rise = 1.0, stream.h_right - stream.h_left
    if rise != 0.0:
        for h in (stream.line.h_liquid, stream.line.h_vapour):
            share = (h - stream.h_left) / rise
            if start < share < end:
                end = share
    return end


@kernel
def enthalpy_at(stream: Stretch, share: float) -> float:
    return mix(stream.h_left, stream.h_right, share)


@kernel
def bend(fluid: Fluid, stream: Stretch, share: float) -> float:
    """How far the temperature lies off the straight line between the segment's ends."""
    left = temperature(fluid, stream.line, stream.h_left)
    right = temperature(fluid, stream.line, stream.h_right)
    return temperature(fluid, stream.line, enthalpy_at(stream, share)) - mix(left, right, share)


@kernel
def _log_mean(a: float, b: float) -> float:
    a, b = math.sqrt(a * a + _LEAST_DIFFERENCE**2), math.sqrt(b * b + _LEAST_DIFFERENCE**2)
    return (a - b) / math.log(a / b) if abs(a - b) > 1e-6 * a else 0.5 * (a + b)


@kernel
def may_cross(left: Node, right: Node) -> bool:
    """Whether the streams' temperatures overlap at all within a segment."""
    lowest_hot, highest_hot = min(left.hot.T, right.hot.T), max(left.hot.T, right.hot.T)
    return lowest_hot < max(left.cold.T, right.cold.T) and highest_hot > min(left.cold.T, right.cold.T)


@kernel
def crossing(dT: float, dT_left: float, dT_right: float) -> float:
    """How far the difference `dT` inside a segment is reversed, beyond what its ends show."""
    sign = 1.0 if dT_left + dT_right >= 0.0 else -1.0
    return max(min(sign * dT_left, sign * dT_right, 0.0) - sign * dT, 0.0)


@kernel
def pinch_factor(crossed: float) -> float:
    """The nodes of a long segment cannot see a pinch between them, and would pass heat from cold to hot."""
    return 1.0 / (1.0 + (crossed / _CROSSING_SCALE) ** 2)


@kernel
def add_zone(side: Side, alpha: float, flow: Local, weight: float) -> None:
    side.alpha += weight * alpha
    side.dp += weight * flow.friction
    side.rho += weight * flow.rho


@kernel
def zone_weight(share: float, dT_start: float, dT_end: float, dT_left: float, dT_right: float) -> float:
    """What a zone's resistance counts for in the segment's, if it passes `share` of the heat."""
    return share * _log_mean(dT_left, dT_right) / _log_mean(dT_start, dT_end)


@kernel
def _two_phase_ends(fluid: Fluid, along: Stretch) -> tuple[float, float]:
    line, channel, left, right = along.line, along.channel, along.h_left, along.h_right
    gain = momentum_flux(fluid, line, right, channel) - momentum_flux(fluid, line, left, channel)
    return temperature(fluid, line, right) - temperature(fluid, line, left), gain


@inlined
def _between_ends(fluid: Fluid, along: Stretch) -> tuple[float, float]:
    """The rise in temperature and in momentum flux, from left to right."""
    line, left, right = along.line, along.h_left, along.h_right
    if is_two_phase(line, left) or is_two_phase(line, right):
        return _two_phase_ends(fluid, along)
    T_left, T_right, rho_left, rho_right = table.temperatures_and_densities(fluid, line, left, right)
    return T_right - T_left, along.channel.G**2 / rho_right - along.channel.G**2 / rho_left


@inlined
def finish_side(
    fluid: Fluid,
    side: Side,
    along: Stretch,
    stream: RefrigerantStream,
    path: float,
    weight: float,
    forward: bool,
) -> None:
    """Turn the sums over zones into the segment's coefficient, pressure drop and mean density."""
    (warming, gain), rise = _between_ends(fluid, along), along.h_right - along.h_left
    if abs(rise) > _LEAST_RISE:
        side.mean_slope = max(warming / rise, 0.0)
    else:
        side.mean_slope = temperature_slope(fluid, along.line, along.h_left)
    side.alpha /= weight
    side.rho /= weight
    side.dp = stream.dp_factor * (side.dp / weight * path + (gain if forward else -gain))
