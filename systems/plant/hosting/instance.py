"""One instance of an FMU, called in the order that FMI 2.0 allows."""

import ctypes
import logging
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from ctypes import byref
from typing import Any, NoReturn

from hxcomponents.errors import InputError

from .driver import Driver, Port
from .folders import pythonfmu_location
from .isolation import OwnModules
from .library import Library, fmi2
from .log import Log

_WARNING, _DISCARD, _FATAL = fmi2.fmi2Warning, fmi2.fmi2Discard, fmi2.fmi2Fatal
_C_TYPES = {"Real": fmi2.fmi2Real, "Integer": fmi2.fmi2Integer, "Boolean": fmi2.fmi2Boolean}


class _FmuPort(Port):
    def __init__(self, fmu: "FmuInstance", fmi_type: str, references: Sequence[int]) -> None:
        count = len(references)
        self._fmu, self._type, self._values = fmu, fmi_type, (_C_TYPES[fmi_type] * count)()
        # These have their C types already, which spares each call their conversion.
        listed = (fmi2.fmi2ValueReference * count)(*references)
        self._arguments = (fmi2.fmi2Component(fmu.handle), listed, ctypes.c_size_t(count), self._values)
        self._set, self._get = (fmu.function(f"fmi2{verb}{fmi_type}", typed=False) for verb in ("Set", "Get"))

    def _write(self, values: Sequence[float]) -> None:
        self._values[:] = values
        if not self._fmu.halted and (status := self._set(*self._arguments)) > _WARNING:
            self._fmu.fail(f"fmi2Set{self._type}", status)

    def get(self) -> list[float]:
        if (status := self._get(*self._arguments)) > _WARNING:
            self._fmu.fail(f"fmi2Get{self._type}", status)
        return self._values[:]


class _Watch(logging.Handler):
    """Our pythonfmu FMUs write to Python's logging themselves."""

    def __init__(self, stack: ExitStack, name: str, log: Log) -> None:
        super().__init__(logging.ERROR)
        self._prefix, self._log = f"{name}: ", log
        logging.getLogger("hxcomponents").addHandler(self)
        stack.callback(logging.getLogger("hxcomponents").removeHandler, self)

    def emit(self, record: logging.LogRecord) -> None:
        if (text := record.getMessage()).startswith(self._prefix):
            self._log.latest = [text.removeprefix(self._prefix)]


class FmuInstance(Driver):
    """It is terminated and freed when `stack` closes."""

    def __init__(self, library: Library, name: str, stack: ExitStack, ours: bool) -> None:
        self.types, self._library, self._name, self._ours = library.types, library, name, ours
        self.log = Log(name, library.names, escaped=ours)
        self.halted = False  # after a discarded step it may be read, but takes no input until a state is set
        self._running = False
        self._time: float | None = None  # of the last step
        self._states: dict[int, Any] = {}
        self._modules = OwnModules(library.resources, name) if library.is_pythonfmu and not ours else None
        logs_itself = ours and library.is_pythonfmu
        if logs_itself:
            _Watch(stack, name, self.log)
        elif not ours and not library.is_pythonfmu:  # pythonfmu passes finished text, in which % is no format
            self.log.format_in_c(library.folder, stack)

        resources = library.resources
        location = pythonfmu_location(resources) if library.is_pythonfmu else resources.as_uri()
        identity = (name.encode(), fmi2.fmi2CoSimulation, library.guid.encode(), location.encode())
        instantiate = self.function("fmi2Instantiate")
        self.handle = instantiate(*identity, byref(self.log.callbacks), False, not logs_itself)
        if self.handle is None:
            raise InputError(f"the FMU of {name} could not be instantiated{self._cause()}")
        stack.callback(self._close)
        self._do_step = self.function("fmi2DoStep")

    def function(self, name: str, typed: bool = True) -> Callable[..., Any]:
        function = getattr(self._library.functions, name) if typed else self._library.functions[name]
        if self._ours:
            return function
        within = self._modules.around(function) if self._modules else function

        def call(*arguments: Any) -> Any:
            return _FATAL if self._library.corrupt else within(*arguments)

        return call

    def _call(self, name: str, *arguments: Any) -> None:
        if (status := self.function(name)(self.handle, *arguments)) > _WARNING:
            self.fail(name, status)

    def fail(self, function: str, status: int) -> NoReturn:
        self._running = False
        # Ours mend what pythonfmu's binary breaks on a failure, so their instances can still be freed.
        self._library.corrupt |= status == _FATAL and not self._ours
        if self._ours and self.log.latest:
            raise InputError(f"{self._name}: {self.log.quote()}")
        when = "" if self._time is None else f" at {self._time:g} s"
        raise InputError(f"the FMU of {self._name} failed{when} in {function}{self._cause()}")

    def _cause(self) -> str:
        return f": {self.log.quote()}" if self.log.latest else ""

    def port(self, fmi_type: str, names: Sequence[str]) -> Port:
        return self.port_at(fmi_type, [self._library.references[name] for name in names])

    def port_at(self, fmi_type: str, references: Sequence[int]) -> Port:
        return _FmuPort(self, fmi_type, references)

    def set_text(self, name: str, text: str) -> None:
        reference = fmi2.fmi2ValueReference(self._library.references[name])
        self._call("fmi2SetString", byref(reference), 1, byref(fmi2.fmi2String(text.encode())))

    def enter_initialisation(self) -> None:
        self._call("fmi2SetupExperiment", False, 0.0, 0.0, False, 0.0)
        self._call("fmi2EnterInitializationMode")

    def exit_initialisation(self) -> None:
        self._call("fmi2ExitInitializationMode")
        self._running = True

    def step(self, time: float, dt: float) -> bool:
        self._time = time
        status = self._do_step(self.handle, time, dt, False)
        if status > _DISCARD:
            self.fail("fmi2DoStep", status)
        self.halted = status == _DISCARD and not self._ours
        return status != _DISCARD

    def wants_to_end(self) -> bool:
        """After a discarded step."""
        answer = fmi2.fmi2Boolean()
        status = self.function("fmi2GetBooleanStatus")(self.handle, fmi2.fmi2Terminated, byref(answer))
        return status <= _WARNING and bool(answer.value)

    def time_reached(self) -> float | None:
        """After a discarded step, if the FMU tells."""
        answer = fmi2.fmi2Real()
        status = self.function("fmi2GetRealStatus")(self.handle, fmi2.fmi2LastSuccessfulTime, byref(answer))
        return answer.value if status <= _WARNING else None

    def get_state(self) -> Any:
        return self._new_state("fmi2GetFMUstate")

    def _new_state(self, function: str, *arguments: Any) -> Any:
        state = fmi2.fmi2FMUstate()
        self._call(function, *arguments, byref(state))
        self._states[id(state)] = state
        return state

    def set_state(self, state: Any) -> None:
        self._call("fmi2SetFMUstate", state)
        self.halted = False

    def free_state(self, state: Any) -> None:
        self.function("fmi2FreeFMUstate")(self.handle, byref(self._states.pop(id(state))))

    def serialise(self, state: Any) -> bytes:
        size = ctypes.c_size_t()
        self._call("fmi2SerializedFMUstateSize", state, byref(size))
        data = ctypes.create_string_buffer(size.value)
        self._call("fmi2SerializeFMUstate", state, data, size)
        return data.raw

    def deserialise(self, data: bytes) -> Any:
        return self._new_state(
            "fmi2DeSerializeFMUstate", ctypes.create_string_buffer(data, len(data)), len(data)
        )

    def _close(self) -> None:
        if self._running:
            with suppress(InputError):  # the results stand, and the log has passed the cause on
                self._call("fmi2Terminate")
        for state in list(self._states.values()):
            self.free_state(state)
        self.function("fmi2FreeInstance")(self.handle)
