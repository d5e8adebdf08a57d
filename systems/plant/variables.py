"""The values of a running plant's variables."""

from collections.abc import Mapping

from .accessories import accessories
from .component import Component, Port
from .declared import Declared
from .formula import is_earlier
from .readings import Reading, Value


class Cell(Reading):
    """One variable. It is read from its `source` unless it is latched or forced.

    A latched value stands until it is put again: a signal, a switch, a set point, or an input as it was fed.
    A forced one stands over all others.
    """

    source: Reading
    latched: bool
    forced: bool
    stands: bool  # either of the two
    value: float  # that stands
    own: float  # that is latched

    def __init__(self, source: Reading) -> None:
        self.source, self.value, self.own = source, 0.0, 0.0
        self.latched = self.forced = self.stands = False

    def get(self) -> float:
        return self.value if self.stands else self.source.get()

    def put(self, value: float) -> None:
        self.own = value
        self.latched = self.stands = True
        if not self.forced:
            self.value = value

    def force(self, value: float) -> None:
        self.value = value
        self.forced = self.stands = True

    def release(self) -> None:
        self.value, self.forced, self.stands = self.own, False, self.latched


class Override:
    """Forces a variable for as long as a command, a fault or a control function asks for it anew."""

    cell: Cell
    port: Port | None  # of an input that nothing feeds
    unforced: float  # what that goes back to
    asked: bool
    _value: float

    def __init__(self, cell: Cell, port: Port | None) -> None:
        self.cell, self.port, self.unforced, self.asked, self._value = cell, port, 0.0, False, 0.0

    def ask(self, value: float) -> None:
        self.asked, self._value = True, value

    def apply(self) -> None:
        cell, port = self.cell, self.port
        if self.asked:
            if port is not None:
                if not cell.forced:
                    self.unforced = port.get()[0]
                port.put(self._value)
            cell.force(self._value)
        elif cell.forced:
            if port is not None:
                port.put(self.unforced)
            cell.release()
        self.asked = False


class Variables:
    """Any variable by name."""

    overrides: list[Override]

    def __init__(self, cycle: Declared) -> None:
        self.cycle = cycle
        self.parts: dict[str, Component] = {}
        self.overrides = []
        self._cells: dict[str, Cell] = {}
        self._overrides: dict[str, Override] = {}
        latched = {name: v.default for name, v in cycle.plant_variables().items()}
        for part, kind in cycle.kinds.items():
            added = (f"{part}.{own}" for own in accessories(kind) if own != "charge")
            latched |= {name: cycle.value_of(name) for name in added}
        for name, value in (latched | {name: cycle.value_of(name) for name in cycle.modifiers}).items():
            self._cells[name] = Cell(Value(float(value)))
            self._cells[name].put(float(value))

    def __getitem__(self, name: str) -> float:
        return self.cell(name).get()

    def cell(self, name: str) -> Cell:
        if name not in self._cells:
            default = 0.0 if is_earlier(name) else float(self.cycle.variable(name).default)
            self._cells[name] = Cell(self._probe(name) or Value(default))
        return self._cells[name]

    def cells(self, *names: str) -> list[Cell]:
        return list(map(self.cell, names))

    def reading(self, source: str) -> Reading:
        """Of a variable or a formula."""
        return self.cycle.formula(source).bound(self.cell)

    def _probe(self, name: str) -> Reading | None:
        part, _, own = name.partition(".")
        return (
            self.parts[part].probe(own) if part in self.parts and self.cycle.is_fmu_variable(name) else None
        )

    def add(self, name: str, part: Component) -> None:
        """Until now its variables had their defaults."""
        self.parts[name] = part
        for key, cell in self._cells.items():
            if key.partition(".")[0] == name:
                cell.source = self._probe(key) or cell.source

    def port(self, *names: str) -> Port:
        """For variables of one component."""
        return self.parts[names[0].partition(".")[0]].port(*(name.partition(".")[2] for name in names))

    def is_latched(self, name: str) -> bool:
        return name in self._cells and self._cells[name].latched

    def compute(self, name: str, source: Reading) -> None:
        cell = self.cell(name)
        cell.source, cell.latched, cell.stands = source, False, cell.forced

    def override(self, name: str) -> Override:
        if name not in self._overrides:
            cycle = self.cycle
            is_input = cycle.is_fmu_variable(name) and cycle.variable(name).role == "input"
            unfed = is_input and name not in cycle.sources and name not in cycle.modifiers
            self._overrides[name] = Override(self.cell(name), self.port(name) if unfed else None)
            self.overrides.append(self._overrides[name])
        return self._overrides[name]

    def assign(self, name: str, value: float) -> None:
        """Set an input that has no source."""
        cell = self.cell(name)
        if cell.forced and self.override(name).port:
            self.override(name).unforced = value
        elif cell.latched:
            cell.put(value)
        else:
            self.port(name).put(value)

    @property
    def state(self) -> dict[str, dict[str, float]]:
        forced = {name: override for name, override in self._overrides.items() if override.cell.forced}
        return {
            "latched": {name: cell.own for name, cell in sorted(self._cells.items()) if cell.latched},
            "forced": {name: override.cell.value for name, override in forced.items()},
            "unforced": {name: override.unforced for name, override in forced.items() if override.port},
        }

    @state.setter
    def state(self, state: Mapping[str, Mapping[str, float]]) -> None:
        for cell in self._cells.values():
            cell.latched = False
            cell.release()
        for name, value in state["latched"].items():
            if name not in self._cells and not is_earlier(name) and not self.cycle.find(name):
                self._cells[name] = Cell(Value(value))  # the set point of a mode that is now routed otherwise
            self.cell(name).put(value)
        for name, value in state["forced"].items():
            self.override(name).cell.force(value)
        for name, value in state["unforced"].items():
            self.override(name).unforced = value
