"""Our models where no FMU of them can be loaded: the slave that the FMU would run, called directly."""

import inspect
import os
from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import Any

from fmus.formats import TYPE_NAMES
from fmus.references import value_reference
from fmus.slave import Slave
from hxcomponents.core.model import Model
from hxcomponents.errors import InputError

from .driver import Driver, Port


def _unguarded(slave: Slave, method: str) -> Callable[..., Any]:
    """With no binary to protect, an exception or Ctrl-C may pass as it is."""
    return partial(inspect.unwrap(getattr(type(slave), method)), slave)


class _SlavePort(Port):
    def __init__(self, slave: Slave, fmi_type: str, references: list[int]) -> None:
        self._set, self._get = (_unguarded(slave, f"{verb}_{fmi_type.lower()}") for verb in ("set", "get"))
        self._references = references

    def _write(self, values: Sequence[float]) -> None:
        self._set(self._references, values)

    def get(self) -> list[float]:
        return self._get(self._references)


@cache
def _slave_class(model: Model) -> type[Slave]:
    return type(model.name, (Slave,), {"model": model})


class InProcess(Driver):
    def __init__(self, model: Model, name: str) -> None:
        self.types = {key: TYPE_NAMES[variable.kind] for key, variable in model.variables.items()}
        self.types |= dict.fromkeys(model.refrigerants, "String")
        # Nothing is packed, so tables and machine code come from the cache.
        self._name, self._slave = name, _slave_class(model)(instance_name=name, resources=os.devnull)
        self._methods = cache(partial(_unguarded, self._slave))

    def _call(self, method: str, *arguments: Any) -> Any:
        try:
            return self._methods(method)(*arguments)
        except InputError as error:
            raise InputError(f"{self._name}: {error}") from None

    def port(self, fmi_type: str, names: Sequence[str]) -> Port:
        return _SlavePort(self._slave, fmi_type, list(map(value_reference, names)))

    def set_text(self, name: str, text: str) -> None:
        self._call("set_string", [value_reference(name)], [text])

    def enter_initialisation(self) -> None:
        self._slave.setup_experiment(0.0, None, None)
        self._slave.enter_initialization_mode()

    def exit_initialisation(self) -> None:
        self._call("exit_initialization_mode")

    def step(self, time: float, dt: float) -> bool:
        return self._call("do_step", time, dt)

    def get_state(self) -> Any:
        return self._call("_get_fmu_state")

    def set_state(self, state: Any) -> None:
        self._call("_set_fmu_state", state)

    def free_state(self, state: Any) -> None:
        """Python does."""

    def serialise(self, state: Any) -> bytes:
        return self._slave._fmu_state_to_bytes(state)

    def deserialise(self, data: bytes) -> Any:
        return self._slave._fmu_state_from_bytes(data)
