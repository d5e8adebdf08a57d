"""Steps the components that carry refrigerant: what the sides with and without storage share."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import NamedTuple

from .accessories import P_HIGH, P_LOW
from .component import Port
from .piping import Machine, Passage, Piped, Piping
from .readings import Choice, Flag, Reading, Value
from .solver.allowance import Allowance
from .solver.network import Network
from .solver.trials import Trials


class _Turn(NamedTuple):
    port: Port
    reversed: float


class Mode(NamedTuple):
    machines: Sequence[Machine]
    turns: Sequence[_Turn]  # they tell each part from which end it is fed


class Seen(Flag):
    """The pressure that a switch sees in place of its gauge, in a step with no operating point."""

    pressure: Value

    def __init__(self) -> None:
        self.on, self.pressure = False, Value()

    def show(self, pressure: float) -> None:
        self.on, self.pressure.value = True, pressure


class Compressor:
    piped: Piped
    inlet: int  # the number of its passage
    low: Seen
    high: Seen
    starved: bool  # it turned against shut valves

    def __init__(self, piping: Piping, name: str) -> None:
        self.name, self.piped, self.starved = name, piping.piped[name], False
        stream, values = self.piped.passages[0].name, piping.values
        self.inlet, self.low, self.high = list(piping.passages).index(stream), Seen(), Seen()
        for own, seen, end in ((P_LOW, self.low, "p_in"), (P_HIGH, self.high, "p_out")):
            values.compute(f"{name}.{own}", Choice(seen, seen.pressure, values.cell(f"{stream}.{end}")))

    def note_driven(self, driven: bool) -> None:
        if self.piped.driven is not None:
            self.piped.driven.put(float(driven))


class RefrigerantSide(ABC):
    # Of the last step:
    mode_number: int
    any_flow: bool
    circuit: Trials | None  # that closed in it
    taken: float  # s
    _failing: bool  # as the last search ended; a step that waits for the next shares its fate
    # Of the next:
    max_step: float

    allowance: Allowance
    compressors: Sequence[Compressor]
    _piped: Sequence[Piped]
    _passages: Sequence[Passage]
    _modes: Sequence[Mode]
    _turned_for: int  # the mode

    def __init__(self, piping: Piping, networks: dict[str, Network]) -> None:
        self.piping, self.networks, self.allowance = piping, networks, piping.allowance
        values, cycle = piping.values, piping.cycle
        self._piped, self._passages = list(piping.piped.values()), list(piping.passages.values())
        self.compressors = [Compressor(piping, name) for name in piping.piped if cycle.kinds[name].compresses]
        turnable = sorted({name for names in cycle.backwards.values() for name in names})
        ports = {
            name: values.port(key) for name in turnable if cycle.is_fmu_variable(key := f"{name}.reversed")
        }
        self._modes = [
            Mode(
                piping.machines(network, mode),
                [_Turn(port, float(name in cycle.backwards.get(mode, ()))) for name, port in ports.items()],
            )
            for mode, network in networks.items()
        ]
        self.mode_number, self.circuit, self.taken, self.max_step = 0, None, 0.0, math.inf
        self._show_flags()
        self.on_restore()

    def _fit_charges(self, charge_of: Callable[[str], Reading]) -> None:
        for part in self.piping.piped:
            if not self.piping.cycle.is_fmu_variable(f"{part}.charge"):
                self.piping.values.compute(f"{part}.charge", charge_of(part))

    @property
    def mode(self) -> str:
        return list(self.networks)[self.mode_number]

    @mode.setter
    def mode(self, mode: str) -> None:
        self.mode_number = list(self.networks).index(mode)

    @property
    def flowing(self) -> list[str]:
        """The names of the streams."""
        return [passage.name for passage in self._passages if passage.on]

    @flowing.setter
    def flowing(self, names: list[str]) -> None:
        self._show(self.piping.flows(names))
        self._show_flags()

    def on_restore(self) -> None:
        self._turned_for, self._failing = -1, False
        for piped in self._piped:
            piped.settled = False

    def next_event(self) -> float:
        """The time to a part's own next switching, such as a valve's pulse."""
        return math.inf

    @abstractmethod
    def step(self, time: float, dt: float, mode: int) -> bool:
        """Takes `dt` or less; see `taken`. Returns whether the loops closed, or had no need to."""

    def _enter(self, mode: int) -> int:
        """Returns the machines that are stopped or shut."""
        self.mode_number = mode
        if mode != self._turned_for:
            self._turned_for = mode
            for port, backwards in self._modes[mode].turns:
                port.put(backwards)
        off = 0
        for machine in self._modes[mode].machines:
            if machine.is_off():
                off |= machine.piped.bit
        return off

    def _mark_stepped(self, circuit: Trials | None) -> None:
        for piped in self._piped:
            piped.stepped = False
        if circuit is not None:
            for piped in circuit.stepped:
                piped.stepped = True

    def _conclude(self, circuit: Trials | None) -> None:
        self.circuit = circuit
        for passage in self._passages:
            passage.heat = 0.0
        if circuit is not None:
            circuit.measure_heats()

    def _show(self, flows: Sequence[bool]) -> None:
        changed = False
        for i, passage in enumerate(self._passages):
            if passage.on != flows[i]:
                passage.on, changed = flows[i], True
        if changed:
            self._show_flags()

    def _show_flags(self) -> None:
        """Let the plant's variables tell what flows."""
        self.any_flow = False
        for piped in self._piped:
            self.any_flow = piped.show_flow() or self.any_flow
