"""A model as a part of a plant: an FMU that fmpy loads or, where none of ours can be, the same in process."""

import base64
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any

from hxcomponents.core.model import Model
from hxcomponents.errors import InputError
from hxcomponents.units import Scale

from .hosting.builder import Builder, open_builder
from .hosting.clock import Clock, ClockState
from .hosting.driver import DISCARDED, ConvertingPort, Driver, Fetched, Port
from .kinds import Kind
from .readings import Reading

__all__ = ["Builder", "Component", "Port", "open_builder"]

_SAME = Scale(1.0)


class _Batch(Fetched):
    """One call fetches all that was ever asked of a component."""

    def __init__(self) -> None:
        self.names: list[str] = []
        self.port: Port


class Probe(Reading):
    """A variable of a component, as its FMU has it."""

    def __init__(self, part: "Component", name: str, batch: _Batch) -> None:
        self.part, self.name, self._batch, self._place = part, name, batch, -1

    def get(self) -> float:
        batch = self._batch
        if self._place < 0:
            self._place = len(batch.names)
            batch.names.append(self.name)
            batch.port, batch.values = self.part.port(*batch.names), None
        if batch.values is None:
            batch.values = batch.port.get()
        return batch.values[self._place]


@dataclass(frozen=True)
class Alone(Reading):
    """The same in a call of its own, which is quicker between the trials of a solver."""

    port: Port

    def get(self) -> float:
        return self.port.get()[0]


class Component:
    """One initialised instance. `values` are numbers in SI, and text for the names in `kind.texts`."""

    SAVED: Mapping[str, str] = {"fmu_state": "_serialised"}

    def __init__(self, builder: Builder, name: str, kind: Kind, values: Mapping[str, Any]) -> None:
        self.name, self.kind = name, kind
        # Real numbers apart from the rest, as those need no converting
        self._inputs, self._outputs = (_Batch(), _Batch()), (_Batch(), _Batch())
        self._driver: Driver
        self._clock: Clock | None = None  # our own models take any step, and have no use for the time
        if isinstance(kind.source, Model):
            fluids = [values.get(key, default) for key, default in kind.source.refrigerants.items()]
            self._driver = builder.model_instance(kind.source, name, fluids)
        else:
            self._driver = fmu = builder.file_instance(kind.source, name, ours=bool(kind.model))
            if not kind.model:
                self._clock = Clock(
                    fmu, kind.varies_step, kind.fixed_step, kind.rolls_back, kind.longest_step
                )
                self.SAVED = {**self.SAVED, "clock": "_reading"}
        self._saved: Any = None
        self._saved_reading = ClockState()
        stores = any(key.endswith(".storage") and value for key, value in values.items())
        self.has_memory = kind.has_memory or stores
        self._status: Any = self._driver.port("Integer", ["status"]).get if kind.model else None

        said = len(builder.messages)
        inputs = {key: value for key, value in values.items() if kind.has(key, "input")}
        self._assign({key: value for key, value in values.items() if key not in inputs})
        self._driver.enter_initialisation()
        self._assign(inputs)  # the standard takes inputs only from here on
        self._driver.exit_initialisation()
        if self._status and self._status()[0] >= 2:
            unexplained = f"{name}: it cannot start from these settings"
            raise InputError(builder.messages[-1] if len(builder.messages) > said else unexplained)

    def _assign(self, values: Mapping[str, Any]) -> None:
        numbers = {key: value for key, value in values.items() if not isinstance(value, str)}
        if numbers:
            self.port(*numbers).set(list(numbers.values()))
        for key, value in values.items():
            own = self.kind.aliases.get(key, (key, _SAME))[0]
            # A circuit offers its refrigerant to every part, also to one that has no use for the name.
            if key not in numbers and (key != "refrigerant" or self._driver.types.get(own) == "String"):
                self._driver.set_text(own, value)

    @property
    def notes(self) -> list[str]:
        """What a run's warnings should say of this FMU so far. Each begins with the component's name."""
        notes = [*self.kind.notes, *(self._clock.notes() if self._clock else ())]
        return [f"{self.name}: {note}" for note in notes]

    def port(self, *names: str) -> Port:
        """For numbers in SI that are set or read together."""
        variables = [self.kind.aliases.get(name, (name, _SAME)) for name in names]
        if names and all(self._driver.types[own] == "Real" and scale == _SAME for own, scale in variables):
            port = self._driver.port("Real", [own for own, _ in variables])
        else:
            port = ConvertingPort(self._driver, variables)
        port.outdates, port.origin = self._inputs, (self, names)
        return port

    def probe(self, name: str) -> Probe:
        variable = self.kind.variables[name]
        batches = self._inputs if variable.role == "input" else self._outputs
        return Probe(self, name, batches[variable.kind is not float])

    def step(self, time: float, dt: float) -> int:
        """Returns the FMU's `status`; for an FMU without one, 3 if it does not take the step."""
        self._outputs[0].values = self._outputs[1].values = None
        if self._clock:
            return self._clock.step(time, dt)
        return self._status()[0] if self._driver.step(time, dt) else DISCARDED

    def save(self) -> None:
        self._keep(self._driver.get_state())
        if self._clock:
            self._saved_reading = self._clock.reading

    def roll_back(self) -> None:
        self.memory = self._saved
        if self._clock:
            self._clock.put_back(self._saved_reading)

    @property
    def memory(self) -> Any:
        """The driver's own form of the state. That of a model in process needs no freeing."""
        return self._driver.get_state()

    @memory.setter
    def memory(self, state: Any) -> None:
        self._driver.set_state(state)
        for batch in (*self._inputs, *self._outputs):
            batch.values = None

    def _keep(self, state: Any) -> None:
        if self._saved is not None:
            self._driver.free_state(self._saved)
        self._saved = state

    @property
    def _serialised(self) -> str:
        # An FMU that does not offer it may fail for good when asked, or hand over only part of its state.
        if not self.kind.serialises:
            raise InputError(f"the FMU of {self.name} cannot save its state")
        try:
            self.save()
            return base64.b64encode(self._driver.serialise(self._saved)).decode()
        except InputError as error:
            raise InputError(f"the FMU of {self.name} cannot save its state ({error})") from None

    @_serialised.setter
    def _serialised(self, text: str) -> None:
        try:
            self._keep(self._driver.deserialise(base64.b64decode(text)))
            if self._clock:  # unless the state goes on to tell it
                self._saved_reading = replace(self._clock.reading, time=None, end="")
            self.roll_back()
        except ValueError as error:
            raise InputError(f"the FMU of {self.name} refuses its saved state ({error})") from None

    @property
    def _reading(self) -> dict[str, Any]:
        return asdict(self._clock.reading) if self._clock else {}

    @_reading.setter
    def _reading(self, stored: dict[str, Any]) -> None:
        if self._clock:
            self._saved_reading = ClockState(**stored)
            self._clock.put_back(self._saved_reading)
