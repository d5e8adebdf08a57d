"""A plant's sensors as they really read."""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

from hxcomponents.errors import InputError
from hxcomponents.fluids.moist_air import T_MELT

from .component import Alone, Builder, Component, Port
from .declared import SENSOR, Sensor
from .faults import Fault, Faults
from .kinds import find_kind
from .readings import Reading
from .variables import Cell, Variables

_QUANTITIES = {"K": "temperature", "Pa": "pressure"}  # that have usual flaws among the settings
_FLAWS = ("lag", "noise", "resolution")
_INPUTS = ("value", "fault.offset", "fault.stuck", "fault.open")
# An open thermistor reads far too cold, and a current loop with no current reads below its range.
_T_OPEN = 173.15


class _Instrument:
    """A sensor with a flaw or a fault."""

    probe: Component
    _cell: Cell
    _source: Reading
    _faults: Sequence[Fault]
    _given: list[float]  # for _INPUTS
    _inputs: Port
    _reading: Reading

    def __init__(
        self, builder: Builder, values: Variables, name: str, flaws: dict[str, float], faults: Sequence[Fault]
    ) -> None:
        self._cell, self._faults, self._given = values.cell(SENSOR + name), faults, [0.0] * len(_INPUTS)
        self._source = values.reading(values.cycle.sensors[name].source)
        self._sense(0.0)
        given = flaws | dict(zip(_INPUTS, self._given, strict=True))
        self.probe = Component(builder, SENSOR + name, find_kind("Sensor"), given)
        self._inputs, self._reading = self.probe.port(*_INPUTS), Alone(self.probe.port("reading"))
        self._cell.put(self._reading.get())

    def _sense(self, time: float) -> None:
        offset, stuck, is_open = 0.0, False, False
        for fault in self._faults:
            if fault.is_active(time):
                offset, stuck, is_open = offset + fault.value, stuck or fault.sticks, is_open or fault.opens
        given = self._given
        given[0], given[1], given[2], given[3] = self._source.get(), offset, float(stuck), float(is_open)

    def observe(self, time: float, dt: float) -> None:
        self._sense(time)
        self._inputs.set(self._given)
        self.probe.step(time - dt, dt)
        self._cell.put(self._reading.get())


class Sensors:
    """One with a flaw or a fault is an FMU. Any other is its source, worked out whenever it is read."""

    SAVED: ClassVar = {"probes": "_probes"}

    _instruments: Sequence[_Instrument]

    def __init__(
        self, builder: Builder, values: Variables, faults: Faults, settings: Mapping[str, Any]
    ) -> None:
        self._values, cycle, instruments = values, values.cycle, {}
        for place, (name, sensor) in enumerate(cycle.sensors.items()):
            source, flaws = cycle.formula(sensor.source), _flaws(sensor, settings)
            if ahead := {SENSOR + other for other in list(cycle.sensors)[place:]}.intersection(source.names):
                raise InputError(f"the sensor {name} reads {min(ahead)}, which must be declared before it")
            if not any(flaws.values()) and name not in faults.of_sensors:
                values.compute(SENSOR + name, source.bound(values.cell))
                continue
            flaws["seed"] = (1009 * settings["sensors.seed"] + place) % 2**31
            if sensor.variable.unit == "K":
                flaws |= {"origin": T_MELT, "fault.open_reading": _T_OPEN}
            instruments[name] = _Instrument(builder, values, name, flaws, faults.of_sensors.get(name, ()))
        self._instruments = list(instruments.values())
        self._probes = {name: instrument.probe for name, instrument in instruments.items()}

    def observe(self, time: float, dt: float) -> None:
        """The step that ended at `time`."""
        for instrument in self._instruments:
            instrument.observe(time, dt)

    def readings(self) -> dict[str, float]:
        return {name: self._values[SENSOR + name] for name in self._values.cycle.sensors}


def _flaws(sensor: Sensor, settings: Mapping[str, Any]) -> dict[str, float]:
    """Its own always act, and the usual ones on a rig."""
    quantity = _QUANTITIES.get(sensor.variable.unit) if settings["scored"] else None
    return {flaw: settings[f"sensors.{quantity}_{flaw}"] for flaw in _FLAWS if quantity} | sensor.flaws
