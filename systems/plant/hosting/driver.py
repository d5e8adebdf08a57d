"""What a component asks of a running model, whether that is an FMU or runs in this process."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any

from hxcomponents.units import Scale

DISCARDED = 3  # the `status` of a step that was not taken


class Fetched:
    """The values of some variables, for as long as they hold."""

    values: list[float] | None = None


class Port(ABC):
    """Variables that are set or read together."""

    outdates: Sequence[Fetched] = ()  # by `set`
    origin: tuple[Any, Sequence[str]]  # the component, and its names for them

    @abstractmethod
    def _write(self, values: Sequence[float]) -> None: ...

    @abstractmethod
    def get(self) -> list[float]: ...

    def set(self, values: Sequence[float]) -> None:
        for fetched in self.outdates:
            fetched.values = None
        self._write(values)

    def put(self, value: float) -> None:
        self.set((value,))

    def set_from(self, values: Sequence[float], places: Sequence[int]) -> None:
        self.set([values[i] for i in places])


class Driver(ABC):
    """One instance of a model. A call that fails raises InputError, with the model's own words."""

    types: Mapping[str, str]  # Real, Integer, Boolean or String, by the model's name for the variable

    @abstractmethod
    def port(self, fmi_type: str, names: Sequence[str]) -> Port:
        """For variables of one type, in the model's own units."""

    @abstractmethod
    def set_text(self, name: str, text: str) -> None: ...

    @abstractmethod
    def enter_initialisation(self) -> None: ...

    @abstractmethod
    def exit_initialisation(self) -> None: ...

    @abstractmethod
    def step(self, time: float, dt: float) -> bool:
        """Returns False if the model discards the step."""

    @abstractmethod
    def get_state(self) -> Any: ...

    @abstractmethod
    def set_state(self, state: Any) -> None: ...

    @abstractmethod
    def free_state(self, state: Any) -> None: ...

    @abstractmethod
    def serialise(self, state: Any) -> bytes: ...

    @abstractmethod
    def deserialise(self, data: bytes) -> Any: ...


class ConvertingPort(Port):
    """For integers, switches, and other people's units. It makes one call for each type."""

    def __init__(self, driver: Driver, variables: Sequence[tuple[str, Scale]]) -> None:
        self._count = len(variables)
        places: dict[str, list[tuple[int, float, float]]] = {}
        for i, (name, scale) in enumerate(variables):
            places.setdefault(driver.types[name], []).append((i, *scale))
        self._groups = [
            (fmi_type, driver.port(fmi_type, [variables[i][0] for i, _, _ in group]), group)
            for fmi_type, group in places.items()
        ]

    def _write(self, values: Sequence[float]) -> None:
        for fmi_type, port, group in self._groups:
            if fmi_type == "Real":
                port.set([(values[i] - offset) / factor for i, factor, offset in group])
            elif fmi_type == "Boolean":
                port.set([bool(values[i] >= 0.5) for i, _, _ in group])
            else:
                port.set([round(values[i]) for i, _, _ in group])

    def get(self) -> list[float]:
        values = [0.0] * self._count
        for fmi_type, port, group in self._groups:
            found = map(bool, port.get()) if fmi_type == "Boolean" else port.get()
            for (i, factor, offset), value in zip(group, found, strict=True):
                values[i] = factor * value + offset
        return values
