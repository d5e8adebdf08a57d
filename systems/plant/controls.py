"""Works out a plant's controls, signals and switches before each step, each after those that it reads."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from fmus.stepping_code import scripted

from .accessories import is_control, is_safety_switch
from .blocks import Block, start
from .component import Builder
from .declared import SENSOR, Declared
from .defrost.settings import complete, controller_parameters
from .defrost.strategies import OwnStrategy, own_strategy
from .formula import earlier
from .readings import Reading, smallest
from .variables import Cell, Variables


def is_sampled(cycle: Declared, part: str) -> bool:
    """A safety switch is not: it acts on the step that trips it."""
    return is_control(cycle.kinds[part]) and not is_safety_switch(cycle.kinds[part])


class _Control(ABC):
    @abstractmethod
    def sample(self, before: float, time: float) -> None: ...


@dataclass(frozen=True)
class Signal(_Control):
    cell: Cell
    formula: Reading
    is_switch: bool = False

    def sample(self, before: float, time: float) -> None:
        value = self.formula.get()
        self.cell.put(float(value >= 0.5) if self.is_switch else value)


class _Controller(_Control):
    _block: Block

    def __init__(self, block: Block, values: Variables, strategy: OwnStrategy | None) -> None:
        self._block, self._values, self._strategy = block, values, strategy

    def sample(self, before: float, time: float) -> None:
        self._block.feed()
        self._block.step(before, time - before)
        self._ask_strategy(time)

    @scripted
    def _ask_strategy(self, time: float) -> None:
        if self._strategy:
            self._strategy.ask(self._values, time)


class Controls:
    SAVED: ClassVar = {"sampled_at": "_sampled_at", "strategies": "_strategies"}

    _sampled_at: float
    _controls: Sequence[_Control]
    _limits: Sequence[Reading]

    def __init__(self, builder: Builder, values: Variables, in_cold_room: bool) -> None:
        cycle, self._sampled_at = values.cycle, 0.0
        self.blocks: dict[str, Block] = {}
        self._strategies: dict[str, OwnStrategy] = {}
        setpoints = {hold.setpoint for hold in cycle.holds}
        formulas = {name: s.formula for name, s in cycle.signals.items() if s.formula} | {
            name: cycle.incoming(name)
            for name in cycle.sources
            if not cycle.is_fmu_variable(name) and name not in setpoints
        }
        self._controls = controls = list[_Control]()
        for name in _order(cycle, formulas):
            if name in formulas:
                is_switch = cycle.variable(name).kind is bool
                controls.append(Signal(values.cell(name), values.reading(formulas[name]), is_switch))
                controls[-1].sample(0.0, 0.0)
                continue
            given: dict[str, Any] = dict(cycle.values[name])
            if name in cycle.defrosts:
                given = controller_parameters(given) | {"coil.in_cold_room": in_cold_room}
                if strategy := own_strategy(builder, name, complete(cycle.values[name])["strategy"]):
                    self._strategies[name] = strategy
            self.blocks[name] = start(builder, values, name, given, lambda source: True)
            controls.append(_Controller(self.blocks[name], values, self._strategies.get(name)))
        self._limits = [
            values.cell(f"{name}.max_step")
            for name in self.blocks
            if cycle.kinds[name].has("max_step", "output")
        ]

    def sample(self, time: float) -> float:
        """Returns the longest step that the controls allow."""
        for control in self._controls:
            control.sample(self._sampled_at, time)
        self._sampled_at = time
        return smallest(self._limits)

    def notes(self) -> list[str]:
        return [note for strategy in self._strategies.values() for note in strategy.notes()]


def remembered(cycle: Declared) -> dict[str, str]:
    """For each last(NAME) in any formula, its key and its variable. This checks every formula, too."""
    sources = [cycle.incoming(name) for name in cycle.sources]
    sources += [signal.formula for signal in cycle.signals.values() if signal.formula]
    sources += [item.source for table in (cycle.sensors, cycle.columns) for item in table.values()]
    sources += [source for listed in (*cycle.duties.values(), *cycle.bands) for source in listed if source]
    return {earlier(name): name for source in sources for name in cycle.formula(source).earlier_names}


def _order(cycle: Declared, formulas: dict[str, str]) -> list[str]:
    """Of the signals and the sampled components. In a circle, one of them reads the other's last value."""
    parts = [part for part in cycle.kinds if is_sampled(cycle, part)]
    order: list[str] = []
    seen: set[str] = set()

    def visit(name: str) -> None:
        part = name.partition(".")[0]
        name = part if part in parts and cycle.is_fmu_variable(name) else name
        if name in seen:
            return
        seen.add(name)
        if name in formulas:
            read = cycle.formula(formulas[name]).names
        elif name in parts:
            targets = [t for t in cycle.sources if t.partition(".")[0] == name and cycle.is_fmu_variable(t)]
            read = [other for target in targets for other in cycle.formula(cycle.incoming(target)).names]
        else:
            sensor = cycle.sensors.get(name.removeprefix(SENSOR)) if name.startswith(SENSOR) else None
            read = cycle.formula(sensor.source).names if sensor else []
        for other in read:
            visit(other)
        order.extend([name] if name in formulas or name in parts else [])

    for name in (*parts, *formulas):
        visit(name)
    return order
