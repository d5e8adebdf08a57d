"""A defrost strategy of the user's own: a function or an FMU, which makes requests of the controller."""

import importlib
import runpy
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Any, ClassVar

from hxcomponents.core.records import Variable
from hxcomponents.errors import InputError

from ..component import Builder, Component
from ..hosting.units import check_units
from ..kinds import find_kind
from ..variables import Variables
from .settings import STRATEGIES


@dataclass(kw_only=True, slots=True)
class DefrostSignals:
    """What a strategy sees before each step, in SI."""

    time: float
    running: bool  # compressor and fan, in normal operation
    T_air: float
    T_coil: float  # mean
    air_dp: float
    conductance: float  # sensible capacity per K between air and coil; 0 when not running
    capacity: float  # of the evaporator
    power: float  # of the compressor
    at_full_load: bool  # a back-up heater must make up for any capacity that is lost
    lift: float  # K between the dew points of suction and discharge
    frost_mass: float
    since_defrost: float  # s since the last one ended, or since the start
    run_time: float  # s of that with the compressor running


# The controller's variable for each of those that it has
_VARIABLES = {
    "T_air": "air.T_in",
    "T_coil": "coil.T",
    "air_dp": "air.dp",
    "capacity": "coil.Q_flow",
    "power": "compressor_power",
    **{name: name for name in ("conductance", "lift", "since_defrost", "run_time")},
}


_UNITS = {"T_air": "K", "T_coil": "K", "air_dp": "dPa", "conductance": "W/K", "capacity": "W", "power": "W"}
_UNITS |= {"lift": "dK", "frost_mass": "kg", "time": "s", "since_defrost": "s", "run_time": "s"}


class OwnStrategy(ABC):
    SAVED: ClassVar[dict[str, str]] = {}

    def __init__(self, controller: str) -> None:
        self._controller = controller

    def notes(self) -> list[str]:
        return []

    @abstractmethod
    def due(self, signals: DefrostSignals) -> bool: ...

    def ask(self, values: Variables, time: float) -> None:
        """Once the controller has sampled. If a defrost is due, it samples again, with the request."""
        name = self._controller
        if values[f"{name}.active"] or (time and not values[f"{name}.since_defrost"]):
            return
        signals = DefrostSignals(
            time=time,
            running=values[f"{name}.coil.running"] >= 0.5,
            at_full_load=values[f"{name}.at_full_load"] >= 0.5,
            frost_mass=values[f"{values.cycle.defrosts[name].coil}.frost.mass"],
            **{key: values[f"{name}.{own}"] for key, own in _VARIABLES.items()},
        )
        if self.due(signals):
            request = values.port(f"{name}.request")
            standing = request.get()
            request.set([1.0])
            values.parts[name].step(time, 0.0)
            request.set(standing)


class _Function(OwnStrategy):
    def __init__(self, controller: str, function: Callable[[DefrostSignals], Any]) -> None:
        super().__init__(controller)
        self._function = function

    def due(self, signals: DefrostSignals) -> bool:
        return bool(self._function(signals))


class _Fmu(OwnStrategy):
    """It has the output `defrost`, and gets each signal that it has an input of the same name for."""

    SAVED: ClassVar = {"controller": "_fmu", "time": "_time"}

    def __init__(self, controller: str, builder: Builder, path: str) -> None:
        super().__init__(controller)
        kind = find_kind(path)
        if not kind.has("defrost", "output"):
            raise InputError(f"{path} has no output named defrost")
        self._names = [field.name for field in fields(DefrostSignals) if kind.has(field.name, "input")]
        for name in self._names:
            given = Variable("output", _UNITS.get(name, ""))
            check_units(f"the signal {name}", given, f"{name} of {path}", kind.variables[name])
        self._fmu, self._time = Component(builder, f"{controller}.strategy", kind, {}), 0.0
        self._inputs, self._output = self._fmu.port(*self._names), self._fmu.port("defrost")

    def notes(self) -> list[str]:
        return self._fmu.notes

    def due(self, signals: DefrostSignals) -> bool:
        self._inputs.set([float(getattr(signals, name)) for name in self._names])
        if signals.time > self._time:
            self._fmu.step(self._time, signals.time - self._time)
            self._time = signals.time
        return self._output.get()[0] >= 0.5


def own_strategy(builder: Builder, controller: str, chosen: Any) -> OwnStrategy | None:
    if callable(chosen):
        return _Function(controller, chosen)
    if chosen in STRATEGIES:
        return None
    if chosen.lower().endswith(".fmu"):
        return _Fmu(controller, builder, chosen)
    place, _, name = chosen.rpartition(":")
    try:
        names = runpy.run_path(place) if place.endswith(".py") else vars(importlib.import_module(place))
    except Exception as error:  # the user's own code
        cause = f"{type(error).__name__}: {error}"
        raise InputError(
            f"cannot load {controller}.strategy = {chosen} as FILE.py:FUNCTION ({cause})"
        ) from None
    if not callable(names.get(name)):
        raise InputError(f"{place} has no function {name!r}")
    return _Function(controller, names[name])
