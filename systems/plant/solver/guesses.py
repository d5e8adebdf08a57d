"""Starting values for a cycle, from the temperatures of the air and water around it."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ..readings import Reading, largest, smallest
from ..refrigerant import Refrigerant, refrigerant_named
from ..variables import Variables
from .layout import Sides, sides, surroundings
from .network import Network, Path, Slot, groups


class _Approach(NamedTuple):
    """K from the cold source down to evaporation, and from the warm one up to condensation."""

    below: float
    above: float


_APPROACHES = ((10.0, 10.0), (20.0, 15.0), (5.0, 5.0), (35.0, 10.0), (10.0, 30.0), (55.0, 20.0))  # in turn
_LEAST_LIFT = 15.0  # K
FLASHED = 0.3  # quality into a separator
_GRAVITY = 9.81
_CHECK_DROP = 0.03  # of the pressure, beyond what opens a check valve


class _Inlet(NamedTuple):
    p: int
    h: int
    given: Reading | None  # the pressure of its level
    low: bool  # that level is a suction side; it may be a discharge side too, or neither
    high: bool
    wet: bool


class _Separator(NamedTuple):
    p_out: int
    h_out: int
    h_in: int
    draws: bool


class _Shift(NamedTuple):
    """What a pump or a check valve does to the pressures at `places`."""

    p_in: int
    size: Reading  # its head, or its opening pressure
    sign: float
    places: Sequence[int]


class _Loop:
    _fluid: Refrigerant
    _sources: Sequence[Reading]
    _sinks: Sequence[Reading]
    _discharges: Sequence[Reading]  # pressures that are given
    _inlets: Sequence[_Inlet]
    _separators: Sequence[_Separator]
    _pumps: Sequence[_Shift]
    _checks: Sequence[_Shift]

    def __init__(
        self, values: Variables, loop: list[Path], known: Mapping[Slot, Reading], index: Mapping[Slot, int]
    ) -> None:
        cycle, kinds = values.cycle, values.cycle.kinds
        self._fluid = refrigerant_named(cycle.refrigerant_of(loop[0].part, loop[0].stream.prefix))
        level, compressors, exchangers, suction, discharge, _ = found = sides(cycle, loop)
        self._sources = values.cells(*surroundings(cycle, found.low))
        self._sinks = values.cells(
            *surroundings(cycle, [p for p in exchangers if level[p.p_in] in discharge])
        )
        given = {level[slot]: p for slot, p in known.items() if slot in level}
        self._discharges = [p for slot, p in given.items() if slot in discharge]

        checks = [path for path in loop if kinds[path.part].is_check_valve]
        throttled = {path.h_out for path in loop if kinds[path.part].throttles and path not in checks}
        compressed = {path.h_out for path in compressors}
        compressed |= {path.h_out for path in checks if path.h_in in compressed}
        self._inlets = [
            _Inlet(
                index[path.p_in],
                index[path.h_in],
                given.get(place := level[path.p_in]),
                place in suction,
                place in discharge,
                path.h_in in throttled or (place not in suction and path.h_in not in compressed),
            )
            for path in loop
        ]
        self._separators = [
            _Separator(index[path.p_out], index[path.h_out], index[path.h_in], path.stream.draws)
            for path in loop
            if path.stream.separates and any(other.h_in == path.h_out for other in loop)
        ]
        self._pumps, self._checks = _shifts(values, loop, found, known, index)

    def fill(self, state: list[float], approach: _Approach, middle: float) -> None:
        """`middle` stands in where a cascade meets another stage, and has no air or water around it."""
        fluid, has_middle = self._fluid, middle > 0.0
        source = (
            smallest(self._sources) if self._sources else middle if has_middle else fluid.T_critical - 60.0
        )
        T_low = source - approach.below
        sink = largest(self._sinks) if self._sinks or not has_middle else middle
        T_high = max(T_low + _LEAST_LIFT, sink + approach.above)
        if self._discharges:
            p_high = largest(self._discharges)
        elif T_high > fluid.T_critical - 3.0 and fluid.p_max > fluid.p_critical:
            p_high = 1.2 * fluid.p_critical
        else:
            p_high = min(fluid.dew_pressure(T_high), 0.95 * fluid.p_max)
        p_low = min(max(fluid.dew_pressure(T_low), 1.2 * fluid.p_min), 0.8 * min(p_high, fluid.p_critical))

        h_liquid = fluid.h_of_liquid(p_high, min(T_high, fluid.T_bubble(p_high)) - 3.0)
        for inlet in self._inlets:
            p = math.sqrt(p_low * p_high) if inlet.low == inlet.high else p_low if inlet.low else p_high
            p = state[inlet.p] = p if inlet.given is None else inlet.given.get()
            state[inlet.h] = h_liquid if inlet.wet else fluid.h_of_vapour(p, fluid.T_dew(p) + 5.0)
        for p_out, h_out, h_in, draws in self._separators:
            liquid, vapour = fluid.h_liquid(state[p_out]), fluid.h_vapour(state[p_out])
            state[h_out] = vapour if draws else liquid
            if draws:
                state[h_in] = liquid + FLASHED * (vapour - liquid)
        for pump in self._pumps:
            p = state[pump.p_in]
            rise = fluid.density(p, fluid.h_liquid(p)) * _GRAVITY * pump.size.get()
            for i in pump.places:
                state[i] += rise
        # A shut check valve would show the solver no slope.
        for check in self._checks:
            opening = check.size.get() + _CHECK_DROP * state[check.p_in]
            for i in check.places:
                state[i] = max(state[i] + check.sign * opening, 1.1 * fluid.p_min)


def _shifts(
    values: Variables,
    loop: list[Path],
    found: Sides,
    known: Mapping[Slot, Reading],
    index: Mapping[Slot, int],
) -> tuple[list[_Shift], list[_Shift]]:
    """Of the pumps, and of the check valves."""
    joined = groups(found.level, ((path.p_in, path.p_out) for path in found.exchangers))
    pumps, checks = [], []

    def joined_to(end: Slot) -> list[int]:
        return [index[slot] for slot in joined if joined[slot] == joined[end]]

    for path in loop:
        kind, inlet = values.cycle.kinds[path.part], index[path.p_in]
        if kind.pumps:
            throttled_after = joined[path.p_out] != joined[path.p_in]
            raised = joined_to(path.p_out) if throttled_after else [index[path.p_out]]
            pumps.append(_Shift(inlet, values.cell(f"{path.part}.rated.head"), 1.0, raised))
        elif kind.is_check_valve:
            held = any(joined.get(slot) == joined[path.p_in] for slot in known)
            opening, places = (
                values.cell(f"{path.part}.opening_pressure"),
                joined_to(path.p_out if held else path.p_in),
            )
            checks.append(_Shift(inlet, opening, -1.0 if held else 1.0, places))
    return pumps, checks


class ColdStart:
    """It has `count` guesses, each with pressures and enthalpies for every connection."""

    count: int
    state: list[float]
    _approaches: Sequence[_Approach]
    _variants: Sequence[Sequence[_Loop]]
    _around: Sequence[Reading]

    def __init__(self, values: Variables, network: Network, index: Mapping[Slot, int]) -> None:
        fixed = {slot: values.cell(hold.setpoint) for slot, hold in network.fixed.items()}
        # A pressure that a valve or an inverter holds will be near its set point.
        pressures = {name: slot for path in network.paths for name, slot in path.pressures.items()}
        held = {pressures[h.target]: values.cell(h.setpoint) for h in network.holds if h.target in pressures}
        self._variants = [
            [_Loop(values, loop, known, index) for loop in network.loops]
            for known in ([held | fixed, fixed] if held else [fixed])
        ]
        self._around = (
            values.cells(*surroundings(values.cycle, network.paths)) if len(network.loops) > 1 else []
        )
        self._approaches = list(map(_Approach._make, _APPROACHES))
        self.count, self.state = len(self._approaches) * len(self._variants), [0.0] * len(index)

    def fill(self, number: int) -> None:
        middle = 0.5 * (smallest(self._around) + largest(self._around)) if self._around else 0.0
        for loop in self._variants[number % len(self._variants)]:
            loop.fill(self.state, self._approaches[number // len(self._variants)], middle)
