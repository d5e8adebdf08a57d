"""A plant as its FMU's host sees it. This stepping code runs only in C, where plant_fmi2.c calls it."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from fmus.references import by_reference
from fmus.stepping_code import refuse
from hxcomponents.core.records import Variable
from hxcomponents.units import symbol

from ...files.dates import DAY
from ..declared import SENSOR
from ..readings import Reading
from ..stepper import Command, Stepper
from ..terminals import OVERRIDE, STATUS, described

KINDS = (float, int, bool)  # in the order of C's Kind


class Terminal:
    """A variable of the FMU."""

    value: float
    kind: int
    is_input: bool
    name: str

    def __init__(self, variable: Variable) -> None:
        self.value, self.kind, self.name = float(variable.default), KINDS.index(variable.kind), variable.name
        self.is_input = variable.role == "input"


class _Input(NamedTuple):
    terminal: Terminal
    switch: Terminal
    command: Command
    low: float
    high: float
    complaint: str


class _Output(NamedTuple):
    terminal: Terminal
    sensor: Reading


class Interface:
    """One that `pauses` serves a run of ours. It returns after each of the plant's own steps, and is read
    directly."""

    terminals: Mapping[int, Terminal]  # by value reference
    status: Terminal
    pauses: bool
    acting: list[float]  # the value of each command's variable
    _stepper: Stepper
    _inputs: Sequence[_Input]
    _outputs: Sequence[_Output]
    _bad_step: str

    def __init__(self, stepper: Stepper, pauses: bool) -> None:
        self._stepper, self.pauses, values = stepper, pauses, stepper.simulation.values
        cycle, self._bad_step = values.cycle, f"the step size is outside 0 to {DAY:g} s"
        self.terminals = {key: Terminal(v) for key, v in by_reference(described("Plant", "", cycle)).items()}
        named = {terminal.name: terminal for terminal in self.terminals.values()}
        self._inputs = inputs = list[_Input]()
        for (name, declared), command in zip(cycle.commands.items(), stepper.commands, strict=True):
            low, high, unit = declared.variable.low, declared.variable.high, symbol(declared.variable.unit)
            complaint = f"{name} is outside {low:.7g} to {high:.7g} {unit * (unit != '1')}".rstrip()
            inputs.append(_Input(named[name], named[name + OVERRIDE], command, low, high, complaint))
        sensors = [] if pauses else [SENSOR + name for name in cycle.sensors]
        self._outputs = [_Output(named[name], values.cell(name)) for name in sensors]
        self.status, self.acting = named[STATUS], [0.0] * len(inputs)
        self.show()

    def show(self) -> None:
        for terminal, sensor in self._outputs:
            terminal.value = sensor.get()
        for i, given in enumerate(self._inputs):
            self.acting[i] = given.command.override.cell.get()

    def do_step(self, start: float, dt: float) -> None:
        """`start` is the host's time, which need not be the plant's."""
        stepper, failed = self._stepper, self._stepper.failed_steps
        if not 0.0 <= dt <= DAY:
            refuse(self._bad_step)
        for given in self._inputs:
            if given.switch.value and not given.low <= given.terminal.value <= given.high:
                refuse(given.complaint)
        for given in self._inputs:
            given.command.taken, given.command.value = given.switch.value != 0.0, given.terminal.value
        until = start + dt if self.pauses else stepper.simulation.time + dt
        while stepper.simulation.time < until:
            stepper.step(until)
            if self.pauses:
                stepper.trace.take_snapshot()
                break
        self.status.value = stepper.status(failed)
        self.show()
