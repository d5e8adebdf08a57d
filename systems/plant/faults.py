"""Faults that begin and end on schedule."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from hxcomponents.core.records import parameter
from hxcomponents.errors import InputError, unknown
from hxcomponents.units import UNITS

from ..files.settings import Setting, Text, checked
from .accessories import as_setting
from .declared import Declared
from .variables import Override, Variables

_FOR_GOOD = 1e12  # s
_DOOR = "door.open"  # the command that the fault door-open forces
# The input of a component that each kind stops or jams
_INPUTS = {
    "valve-stuck": "opening",
    "fan-failure": "fan.run",
    "heater-failure": "heater.power",
    "pump-failure": "pump.run",
    "compressor-failure": "run",
}
KINDS = ("sensor-stuck", "sensor-offset", "sensor-open", *_INPUTS, "door-open", "command-stuck")


def check_fault(sensors: Mapping[str, str], given: Mapping[str, Any]) -> dict[str, Any]:
    """`sensors` holds the unit of each."""
    declared: dict[str, Setting] = {
        "kind": Text("", "", KINDS),
        "start": parameter(0.0, "s", 0.0, _FOR_GOOD, ""),
        "duration": parameter(_FOR_GOOD, "s", 0.0, _FOR_GOOD, ""),
    }
    kind = checked(declared, {"kind": given.get("kind", "")})["kind"]
    if kind.startswith("sensor"):
        if given.get("sensor") not in list(sensors):
            raise InputError(f"{kind} needs a sensor, one of {', '.join(sensors)}")
        declared["sensor"] = Text("", "")
    if kind == "sensor-offset":
        unit = sensors[given["sensor"]]
        declared["offset"] = parameter(0.0, f"d{unit}" if f"d{unit}" in UNITS else unit, -1e7, 1e7, "")
    if kind == "command-stuck":
        declared |= {"command": Text("", ""), "value": as_setting(parameter(0.0, "", -1e12, 1e12, ""))}
        given = {key: float(value) if isinstance(value, bool) else value for key, value in given.items()}
    if lacking := [key for key in ("offset", "command", "value") if key in declared and key not in given]:
        raise InputError(f"{kind} needs its {lacking[0]}")
    if kind in _INPUTS:
        declared["component"] = Text("", "")
    return {"start": 0.0, "duration": _FOR_GOOD} | checked(declared, given)


class Fault(NamedTuple):
    start: float
    end: float
    value: float  # a sensor's offset, or what a variable is forced to
    sticks: bool  # at the value that it had
    opens: bool  # a sensor's circuit

    def is_active(self, time: float) -> bool:
        return self.start - 1e-9 <= time < self.end - 1e-9


class _Faulty:
    """A variable that faults force. Of several at once, the last in the schedule counts."""

    stuck: bool
    position: float  # of a jammed valve
    _override: Override
    _faults: Sequence[Fault]

    def __init__(self, override: Override, faults: Sequence[Fault]) -> None:
        self._override, self._faults, self.stuck, self.position = override, faults, False, 0.0

    def act(self, time: float) -> None:
        last: Fault | None = None
        for fault in self._faults:
            if fault.is_active(time):
                last = fault
        if last is not None and last.sticks and not self.stuck:
            self.position = self._override.cell.get()
        self.stuck = last is not None and last.sticks
        if last is not None:
            self._override.ask(self.position if last.sticks else last.value)


class Faults:
    SAVED = ("_stuck",)

    _faulty: Sequence[_Faulty]

    def __init__(self, cycle: Declared, schedule: list[dict[str, Any]]) -> None:
        self.of_sensors: dict[str, list[Fault]] = {}
        self.of_inputs: dict[str, list[Fault]] = {}
        for fault in schedule:
            times, kind = (fault["start"], fault["start"] + fault["duration"]), fault["kind"]
            if "sensor" in fault:
                made = Fault(*times, fault.get("offset", 0.0), kind == "sensor-stuck", kind == "sensor-open")
                self.of_sensors.setdefault(fault["sensor"], []).append(made)
                continue
            try:
                name, value = _effect(cycle, fault)
            except InputError as error:
                raise InputError(f"faults: {error}") from None
            self.of_inputs.setdefault(name, []).append(Fault(*times, value or 0.0, value is None, False))

    def attach(self, values: Variables) -> None:
        self._faulty = [_Faulty(values.override(name), faults) for name, faults in self.of_inputs.items()]

    def act(self, time: float) -> None:
        for faulty in self._faulty:
            faulty.act(time)

    @property
    def _stuck(self) -> dict[str, float]:
        return {name: f.position for name, f in zip(self.of_inputs, self._faulty, strict=True) if f.stuck}

    @_stuck.setter
    def _stuck(self, positions: Mapping[str, float]) -> None:
        for name, faulty in zip(self.of_inputs, self._faulty, strict=True):
            faulty.stuck, faulty.position = name in positions, positions.get(name, 0.0)


def _effect(cycle: Declared, fault: Mapping[str, Any]) -> tuple[str, float | None]:
    """The variable that it forces, and to what; None for where it stood."""
    kind = fault["kind"]
    if kind not in _INPUTS:
        name = fault.get("command", _DOOR)
        if name not in cycle.commands:
            raise (
                unknown("command", name, cycle.commands)
                if "command" in fault
                else InputError(f"this plant has no door, which is a command named {_DOOR}")
            )
        command, value = cycle.commands[name], fault.get("value", 1.0)
        if not command.variable.low <= value <= command.variable.high:
            raise InputError(f"{name} cannot be stuck at {value:g}, which is outside its limits")
        return command.target, value
    own = _INPUTS[kind]
    able = [part for part, found in cycle.kinds.items() if found.streams and cycle.find(f"{part}.{own}")]
    defrosted = [part for part in able if any(part in (d.coil, d.valve) for d in cycle.defrosts.values())]
    chosen = [fault["component"]] if "component" in fault else defrosted or able
    if len(chosen) != 1 or chosen[0] not in able:
        raise InputError(
            f"{kind} needs a component, one of {', '.join(able)}"
            if able
            else f"nothing here can have a {kind}"
        )
    return f"{chosen[0]}.{own}", None if kind == "valve-stuck" else 0.0
