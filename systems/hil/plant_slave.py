"""What runs inside a plant's FMU. Exported FMUs import `offer` from here, so it stays here for good."""

import weakref
from functools import cache
from typing import Any

from fmus import workarounds
from fmus.base_slave import BaseSlave
from fmus.references import value_reference
from fmus.saved_state import member, packed, unpacked
from fmus.workarounds import FatalError, guarded
from hxcomponents.core.records import Variable
from hxcomponents.core.status import Status
from hxcomponents.errors import InputError

from ..files.stored import parse_json
from ..files.text import read_text
from ..plant.declared import SENSOR
from ..plant.terminals import OVERRIDE, plant_variables
from ..scenarios.loading import packed_source
from .plant_fmu import FORMAT, SCENARIO
from .rig import Rig


def offer(script: dict[str, Any], name: str) -> None:
    """All that an FMU's script does."""
    workarounds.offer(script, _slave_class(name))


@cache  # the script runs for every instance
def _slave_class(name: str) -> type:
    return type(name, (PlantSlave,), {})


class PlantSlave(BaseSlave):
    def __init__(self, **arguments: Any) -> None:
        super().__init__(**arguments)
        try:
            self._rig = self._packed_rig()
        except (InputError, OSError) as error:
            raise FatalError(str(error)) from error
        weakref.finalize(self, self._rig.close)
        variables = plant_variables(self._rig._plant.cycle)
        self._variables = {value_reference(name): variable for name, variable in variables.items()}
        self._inputs = {name: v.default for name, v in variables.items() if v.role == "input"}
        self._status = Status.FINE

    def _packed_rig(self) -> Rig:
        text = read_text(self._folder / SCENARIO)
        try:
            content = parse_json(text, FORMAT)
        except InputError as error:
            raise InputError(f"the installed hxcomponents cannot use {SCENARIO}, as {error}") from None
        settings = content["settings"]
        files = {key: str(self._folder / settings[key]) for key in content["packed"]}
        return Rig(packed_source(content, self._folder), settings | files)

    def _advance(self, dt: float) -> bool:
        rig, inputs = self._rig, self._inputs
        failed = rig._plant.failed_steps
        try:
            if dt != 0.0:
                rig.step({name: inputs[name] if inputs[name + OVERRIDE] else None for name in rig.inputs}, dt)
            self._status = Status(rig._plant.stepper.status(failed))
        except InputError as error:
            if self._status != Status.BAD_INPUT:
                self._warn(str(error))
            self._status = Status.BAD_INPUT
        return True

    def _value(self, variable: Variable) -> float:
        if variable.role == "input":
            return self._inputs[variable.name]
        if variable.name == "status":
            return self._status
        return self._rig.readings[variable.name.removeprefix(SENSOR)]

    def _assign(self, variable: Variable, value: float) -> None:
        self._inputs[variable.name] = float(value)

    @guarded
    def _get_fmu_state(self) -> bytes:
        content = {"inputs": self._inputs, "status": self._status, "rig": self._rig.save().decode()}
        return packed(type(self).__name__, content)

    @guarded
    def _set_fmu_state(self, state: bytes) -> None:
        with unpacked(type(self).__name__, state) as content:
            saved, status = member(content, "inputs", dict), member(content, "status", int)
            inputs = {name: member(saved, name, float, int, bool) for name in self._inputs if name in saved}
            self._rig.restore(member(content, "rig", str).encode())
        self._inputs, self._status = self._inputs | inputs, status

    @staticmethod
    def _fmu_state_to_bytes(state: bytes) -> bytes:
        return state
