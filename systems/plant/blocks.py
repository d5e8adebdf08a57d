"""A component with the connections into its inputs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from hxcomponents.errors import InputError

from .component import Builder, Component, Port
from .hosting.units import ForeignVariable
from .readings import Reading
from .variables import Cell, Variables

_COLDEST = 100.0  # K


class _Input(NamedTuple):
    cell: Cell
    source: Reading | None
    modifier: Reading | None  # what the FMU gets in place of the input's own value
    latches: bool


@dataclass(frozen=True)
class _Absolute(Reading):
    """A formula has no unit to check, and a difference would arrive as about -270 degC."""

    formula: Reading
    target: str
    unit: str

    def get(self) -> float:
        if (value := self.formula.get()) < _COLDEST:
            raise InputError(
                f"{self.target} is a temperature in {self.unit}, and its formula gives {value:g} K; an "
                'FMU marks a difference with relativeQuantity="true"'
            )
        return value


def _source(values: Variables, target: str) -> Reading | None:
    cycle = values.cycle
    match cycle.sources.get(target):
        case None:
            return None
        case [name] if cycle.find(name):
            return values.cell(name)
    formula, variable = values.reading(cycle.incoming(target)), cycle.variable(target)
    if isinstance(variable, ForeignVariable) and variable.measure and variable.measure.offset:
        return _Absolute(formula, target, variable.own_unit) if variable.unit == "K" else formula
    return formula


class Block:
    part: Component
    status: int  # of its last step
    extrapolated: float  # s with a correlation outside its range
    sent: bool  # the FMU still has the inputs that were last fed
    _port: Port | None
    _inputs: Sequence[_Input]
    _fed: list[float]
    _held: bool  # the solver moves one of them in some mode, so only the FMU knows its value

    def __init__(self, values: Variables, name: str, part: Component) -> None:
        cycle, self.part, self.status, self.extrapolated = values.cycle, part, 0, 0.0
        values.add(name, part)
        targets = [
            target
            for target in cycle.sources | cycle.modifiers
            if target.partition(".")[0] == name and cycle.is_fmu_variable(target)
        ]
        held = {hold.by for hold in cycle.holds}
        self._inputs = [
            _Input(
                values.cell(target),
                _source(values, target),
                values.reading(cycle.modifiers[target]) if target in cycle.modifiers else None,
                target in cycle.modifiers or target not in held,
            )
            for target in targets
        ]
        self._port = values.port(*targets) if targets else None
        self._fed, self._held, self.sent = [0.0] * len(targets), not held.isdisjoint(targets), False

    def feed(self) -> None:
        """Give it its connected inputs, in one call."""
        fed, changed = self._fed, not self.sent
        for i, (cell, source, modifier, latches) in enumerate(self._inputs):
            if source is None or cell.forced:
                value = cell.get()
            else:
                value = source.get()
                if latches:
                    cell.put(value)
            if modifier is not None:
                value = modifier.get()
            if value != fed[i]:
                fed[i], changed = value, True
        if changed and self._port is not None:
            self._port.set(fed)
            self.sent = not self._held

    def step(self, time: float, dt: float) -> int:
        self.status = self.part.step(time, dt)
        return self.status


def start(
    builder: Builder, values: Variables, name: str, given: dict[str, Any], ready: Callable[[str], bool]
) -> Block:
    """Start a component with the connected inputs whose variables are all `ready`."""
    cycle, kind = values.cycle, values.cycle.kinds[name]
    given = {
        own: value
        for own, value in given.items()
        if not values.is_latched(f"{name}.{own}") or own in kind.variables
    }
    if not kind.streams:
        given.pop("refrigerant", None)
    for target in cycle.sources:
        part, _, own = target.partition(".")
        if part == name and own in kind.variables:
            formula = cycle.formula(cycle.incoming(target))
            if all(map(ready, formula.names)):
                given[own] = formula.bound(values.cell).get()
    # A coil settles to its air only if some passes.
    still = "wall.T" in kind.variables and given.get("air.V_flow") == 0.0
    component = Component(builder, name, kind, given | ({"air.V_flow": 1.0} if still else {}))
    if still:
        component.port("air.V_flow").put(0.0)
    return Block(values, name, component)
