"""The quasi-steady side: the parts that flow step with their loops closed, and the rest idle."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from itertools import product
from typing import Any, ClassVar, NamedTuple

from fmus.stepping_code import refuse
from hxcomponents.errors import InputError

from ..accessories import DRIVES, P_HIGH, P_LOW, is_valve, stores_heat
from ..piping import Passage, Piping
from ..readings import Reading, Sum, largest
from ..refrigerant_side import Compressor, RefrigerantSide, Seen
from ..saving import WARM_START
from ..standstill import fit_gauges
from .circuit import Circuit
from .circuits import Circuits
from .layout import sides
from .network import Network, charges

_NEARLY_SHUT = 0.02  # an opening at which the compressor pumps the coil down
_RUNAWAY = 1e9  # Pa, of a compressor with nowhere to put its heat


class _Lifeline(NamedTuple):
    """Where a pressure runs to once all these fans and pumps are off, on a side with no mass to take heat."""

    seen: Seen
    pressure: float
    drives: Sequence[Reading]


class _Ends(NamedTuple):
    compressor: Compressor
    p_in: int
    p_out: int
    valves: int  # of its loop


class _Routing(NamedTuple):
    """A mode, less the branches that are shut."""

    flows: Sequence[bool]  # for each passage of the plant
    circuit: Circuit | None = None
    refusal: str = ""  # why it has no circuit, although some flows
    idle: Sequence[Passage] = ()  # of components whose other stream flows
    lifelines: Sequence[_Lifeline] = ()
    ends: Sequence[_Ends] = ()


class _Routings(dict[int, _Routing]):
    """For each set of machines that are off, made when it is first needed."""

    def __init__(self, make: Callable[[int], _Routing]) -> None:
        self._make = make

    def __missing__(self, off: int) -> _Routing:
        self[off] = self._make(off)
        return self[off]


class _Charge(Reading):
    _side: RefrigerantSide
    _by_mode: Sequence[Reading]

    def __init__(self, side: RefrigerantSide, part: str) -> None:
        values, self._side = side.piping.values, side
        self._by_mode = [Sum(values.cells(*charges(values.cycle, n, part))) for n in side.networks.values()]

    def get(self) -> float:
        return self._by_mode[self._side.mode_number].get()


class SteadySide(RefrigerantSide):
    SAVED: ClassVar = {"mode": "mode", "flowing": "flowing", "seen": "_seen", WARM_START: "_warm_start"}

    _routings: Sequence[Mapping[int, _Routing]]  # by mode
    _none: Sequence[bool]
    _running: Circuit | None  # whose history leads up to this step

    def __init__(self, piping: Piping, networks: dict[str, Network]) -> None:
        super().__init__(piping, networks)
        self._circuits, self._made = Circuits(piping, networks), dict[str, _Routing]()
        self._routings = [_Routings(partial(self._routing, mode)) for mode in networks]
        self._none, self._running = piping.flows(()), None
        self._fit_charges(partial(_Charge, self))
        fit_gauges(piping, networks)

    @property
    def _warm_start(self) -> dict[str, Any]:
        return self._circuits.warm_start()

    @_warm_start.setter
    def _warm_start(self, state: dict[str, Any]) -> None:
        self._running = self._circuits.start_from(state)

    def _switches(self) -> dict[str, Seen]:
        ends = (
            (c.name, own, seen) for c in self.compressors for own, seen in ((P_LOW, c.low), (P_HIGH, c.high))
        )
        return {f"{name}.{own}": seen for name, own, seen in ends}

    @property
    def _seen(self) -> dict[str, float]:
        return {name: seen.pressure.value for name, seen in self._switches().items() if seen.on}

    @_seen.setter
    def _seen(self, pressures: dict[str, float]) -> None:
        for name, seen in self._switches().items():
            seen.on, seen.pressure.value = name in pressures, pressures.get(name, 0.0)

    def foresee(self, mode: int, switched: Iterable[str]) -> None:
        """Make each routing that these machines can bring about, as a linked plant can make nothing."""
        bits = {self.piping.piped[part].bit for part in switched}
        bits |= {m.piped.bit for m in self._modes[mode].machines if m.is_off() or m.stands_at() <= 0.0}
        for chosen in product(*((0, bit) for bit in sorted(bits))):
            self._routings[mode][sum(chosen)]

    def _routing(self, mode: str, off: int) -> _Routing:
        name, paths = self._circuits.flowing(mode, off)
        if name not in self._made:
            flows = self.piping.flows([path.name for path in paths])
            try:
                self._made[name] = self._routing_of(self._circuits[name], flows) if paths else _Routing(flows)
            except InputError as error:
                self._made[name] = _Routing(flows, refusal=str(error))
        return self._made[name]

    def _routing_of(self, circuit: Circuit, flows: list[bool]) -> _Routing:
        piping, cycle, index = self.piping, self.piping.cycle, circuit.equations.index
        compressors, lifelines, ends = {own.name: own for own in self.compressors}, [], []
        for loop in circuit.network.loops:
            found, valves = (
                sides(cycle, loop),
                piping.bits(p.part for p in loop if is_valve(cycle.kinds[p.part])),
            )
            own = [
                _Ends(compressors[p.part], index[p.p_in], index[p.p_out], valves) for p in found.compressors
            ]
            ends += own
            for is_high, side in ((True, found.high), (False, found.low)):
                # An internal exchanger takes no heat out of its loop.
                parts = [p.part for p in side if sum(other.part == p.part for other in found.exchangers) == 1]
                drives = [name for part in parts for d in DRIVES if cycle.find(name := f"{part}.{d}.run")]
                if (
                    parts
                    and len(drives) == len(parts)
                    and not any(stores_heat(cycle.kinds[p]) for p in parts)
                ):
                    switches = (end.compressor.high if is_high else end.compressor.low for end in own)
                    lifelines += [
                        _Lifeline(s, _RUNAWAY * is_high, piping.values.cells(*drives)) for s in switches
                    ]
        flowing = [line.passage for line in circuit.lines]
        idle = [passage for piped in circuit.stepped for passage in piped.passages if passage not in flowing]
        return _Routing(flows, circuit, "", idle, lifelines, ends)

    def step(self, time: float, dt: float, mode: int) -> bool:
        """If the loops do not close, they rest for this step."""
        off, throttled, shut, self.taken = self._enter(mode), 0, 0, dt
        time, dt = time - self.allowance.behind, dt + self.allowance.behind
        for machine in self._modes[mode].machines:
            if machine.piped.driven is None and not off & machine.piped.bit:
                throttled |= machine.piped.bit * (machine.stands_at() < _NEARLY_SHUT)
                shut |= machine.piped.bit * (machine.stands_at() <= 0.0)
        driven, routing = self._routings[mode][off].flows, self._routings[mode][off | shut]
        if routing.refusal:
            refuse(routing.refusal)
        circuit = routing.circuit
        if self._running is not None and self._running is not circuit:
            self._running.pause()
        self._running = circuit
        for compressor in self.compressors:
            compressor.low.on = compressor.high.on = False
        closed = circuit is None or self._close(routing, circuit, throttled, time, dt)
        if circuit is not None and circuit.solver.interrupted:
            self.allowance.cut_short += 1
            self.allowance.fall_behind(self.taken)
            for piped in self._piped:  # they stand still until the search is over
                piped.block.status = 0
            return not self._failing

        self.allowance.behind, self._failing = 0.0, not closed
        self._mark_stepped(circuit if closed else None)
        for piped in self._piped:
            if piped.settled and closed and not piped.stepped:
                piped.block.status = 0
            elif not piped.stepped:
                piped.idle(time, dt)
            piped.settled = piped.inert and not piped.stepped
        for compressor in self.compressors:
            compressor.note_driven(driven[compressor.inlet])
            compressor.starved = driven[compressor.inlet] and not routing.flows[compressor.inlet]
            if compressor.starved and not compressor.low.on:
                compressor.low.show(0.0)
        self._conclude(circuit if closed else None)
        self._show(routing.flows if closed else self._none)
        return closed

    def _close(self, routing: _Routing, circuit: Circuit, throttled: int, time: float, dt: float) -> bool:
        """If the loops do not close, the switches see where the real plant's pressures would be."""
        runs_away = False
        for seen, pressure, drives in routing.lifelines:
            if largest(drives) < 0.5:
                seen.show(pressure)
                runs_away = True
        if not runs_away:
            for passage in routing.idle:
                passage.rest()
            if circuit.run(time, dt) or circuit.solver.interrupted:
                return True
            for compressor, p_in, p_out, valves in routing.ends:
                if throttled & valves == valves:
                    compressor.low.show(0.0)
                elif circuit.least < math.inf:
                    compressor.low.show(circuit.nearest[p_in])
                    compressor.high.show(min(circuit.nearest[p_out], _RUNAWAY))
        circuit.pause()
        return False
