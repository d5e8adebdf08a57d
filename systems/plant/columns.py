"""The columns of the results that hold states, and the report's panels for them."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import ClassVar, NamedTuple

from hxcomponents.fluids.moist_air import T_MELT
from hxcomponents.units import Scale

from ..files.numerals import any_unit
from .accessories import is_control
from .component import Port
from .formula import TIME
from .operation import Observer
from .readings import Choice, Reading, Value
from .refrigerant_side import RefrigerantSide
from .simulation import Simulation

_MOST_LINES = 6  # in a panel
# The variables to draw: the panel's label, their names, and the factor and offset to that label's unit
_DRAWN = (
    ("Frost (kg)", ("frost.mass",), 1.0, 0.0),
    ("Temperature (°C)", ("T", "water.T", "water.T_out", "air.T_out"), 1.0, -T_MELT),
    ("Pressure (bar)", ("ref.p_out",), 1e-5, 0.0),
)
_PANELS = {
    "degC": "Temperature (°C)",
    "bar": "Pressure (bar)",
    "kg": "Mass (kg)",
    "m3/s": "Volume flow (m³/s)",
    "rpm": "Speed (rpm)",
}


class Line(NamedTuple):
    column: str
    label: str
    factor: float = 1.0
    while_running: bool = False
    offset: float = 0.0


class _Column(NamedTuple):
    source: Reading
    factor: float
    offset: float
    while_running: bool  # else it is empty
    held: Value | None  # what it showed when the plant last ran


class _Kept(NamedTuple):
    """A variable of the held columns, as it was when the plant last ran."""

    variable: Reading
    kept: Value


class _Gauge(NamedTuple):
    place: int
    reading: Reading


class Columns(Observer):
    """The declared ones, and with `everything` each input, output and signal as well, in SI."""

    SAVED: ClassVar = {"last_run": "_last_run"}

    _side: RefrigerantSide
    _declared: Sequence[_Column]
    _kept: Sequence[_Kept]
    _ran: bool  # since the last row
    _ports: Sequence[Port]
    _gauges: Sequence[_Gauge]  # that know better than those ports
    _signals: Sequence[Reading]

    def __init__(self, simulation: Simulation, everything: bool) -> None:
        self._simulation, self._side, values = simulation, simulation.refrigerant, simulation.values
        cycle, kept, self._ran = simulation.cycle, defaultdict[str, Value](Value), False
        kept[TIME] = Value()  # for a formula's complaint
        self._held = {
            name: Value(math.nan) for name, column in cycle.columns.items() if column.at_rest == "hold"
        }
        self._declared = [
            _Column(
                cycle.formula(column.source).bound(kept.__getitem__ if name in self._held else values.cell),
                *(any_unit(column.unit)[1] if column.unit else Scale(1.0)),
                column.at_rest != "read",
                self._held.get(name),
            )
            for name, column in cycle.columns.items()
        ]
        self._kept = [_Kept(values.cell(name), value) for name, value in kept.items()]
        shown = {
            part: [
                f"{part}.{name}"
                for name, v in kind.variables.items()
                if not v.size and (v.role == "output" or (v.role == "input" and not is_control(kind)))
            ]
            for part, kind in cycle.kinds.items()
            if everything
        }
        self._variables = [name for names in shown.values() for name in names]
        self._ports = [values.port(*names) for names in shown.values() if names]
        sources = (values.cell(name).source for name in self._variables)
        self._gauges = [_Gauge(i, source) for i, source in enumerate(sources) if isinstance(source, Choice)]
        switches = [
            name for name in cycle.sources if name.endswith((".run", ".open")) and name not in self._variables
        ]
        flags = [f"{compressor.name}.running" for compressor in self._side.compressors]
        signals = [*switches, *flags, *cycle.signals] if everything else []
        self._signals, self.names = values.cells(*signals), [*cycle.columns, *self._variables, *signals]

    @property
    def _last_run(self) -> dict[str, float]:
        return {name: held.value for name, held in self._held.items()}

    @_last_run.setter
    def _last_run(self, shown: Mapping[str, float]) -> None:
        self._ran = False
        for name, held in self._held.items():
            held.value = shown.get(name, math.nan)

    def observe(self, dt: float) -> None:
        if self._side.any_flow:
            self._ran = True
            for variable, kept in self._kept:
                kept.value = variable.get()

    def fill(self, row: list[float], place: int) -> int:
        """From `place` on. Returns the next."""
        for source, factor, offset, while_running, held in self._declared:
            if held is not None:
                held.value = row[place] = (source.get() - offset) / factor if self._ran else held.value
            else:
                row[place] = (
                    math.nan
                    if while_running and not self._side.any_flow
                    else (source.get() - offset) / factor
                )
            place += 1
        self._ran, first = False, place
        for port in self._ports:
            for value in port.get():
                row[place] = value + 0.0  # never -0
                place += 1
        for gauge in self._gauges:
            row[first + gauge.place] = gauge.reading.get() + 0.0
        for i, signal in enumerate(self._signals):
            row[place + i] = signal.get()
        return place + len(self._signals)

    def panels(self) -> dict[str, list[Line]]:
        panels: dict[str, list[Line]] = {}
        for name, column in self._simulation.cycle.columns.items():
            if column.label:
                line = Line(name, column.label, while_running=column.at_rest != "read")
                panels.setdefault(_PANELS.get(column.unit, column.unit or "In SI"), []).append(line)
        for label, names, factor, offset in _DRAWN:
            drawn = [name for name in self._variables if name.partition(".")[2] in names]
            if drawn and label not in panels:
                panels[label] = [Line(name, name, factor, "ref." in name, offset) for name in drawn]
        return {
            label + " " * (first // _MOST_LINES): lines[first : first + _MOST_LINES]
            for label, lines in panels.items()
            for first in range(0, len(lines), _MOST_LINES)
        }
