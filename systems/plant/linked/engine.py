"""Steps a plant as one native FMU, through fmpy."""

import logging
from collections.abc import Mapping

from fmus.native.linker import local_platform
from fmus.stepping_code.image import OutgrownError
from hxcomponents.errors import InputError

from ..component import Builder, Port
from ..engine import Engine
from ..hosting.instance import FmuInstance
from ..hosting.library import Library
from ..stepper import Stepper
from ..terminals import OVERRIDE
from ..trace import UNDER_WAY
from .files import runnable_files
from .link import DIRECT, Linked

_NAME = "Plant"


class LinkedEngine(Engine):
    """The FMU has the state. The Python objects that it was made from serve to read and to change that."""

    def __init__(self, stepper: Stepper, builder: Builder) -> None:
        super().__init__(stepper)
        self._builder = builder
        self._link()

    def _link(self) -> None:
        builder, stepper = self._builder, self._stepper
        self._linked, folder = Linked(stepper, pauses=True), builder.new_folder()
        for inside, content in runnable_files(
            self._linked, _NAME, "", [local_platform()], None, builder.progress
        ).items():
            (folder / inside).parent.mkdir(parents=True, exist_ok=True)
            (folder / inside).write_bytes(content)
        try:
            library = Library(folder, builder.stack)
        except InputError as error:
            raise InputError(f"the plant's FMU does not load: {error}") from None
        self._fmu = fmu = FmuInstance(library, "plant", builder.stack, ours=True)
        fmu.enter_initialisation()
        fmu.exit_initialisation()
        lists = (stepper.trace.step, stepper.trace.snapshot, stepper.row, self._linked.interface.acting)
        self._trace, self._snapshot, self._row, self._acting = map(self._window, lists)
        self._inputs = {
            name: (
                fmu.port(fmu.types[name], [name]),
                fmu.port("Boolean", [name + OVERRIDE]),
                command.variable.kind,
            )
            for name, command in stepper.simulation.cycle.commands.items()
        }
        self._up_to_date()

    def _up_to_date(self) -> None:
        self._stale = self._under_way = False
        self._given: dict[str, float | None] = {}  # to the FMU's inputs

    def _window(self, values: list[float]) -> Port:
        first = DIRECT + self._linked.image.place(values) + 1
        return self._fmu.port_at("Real", range(first, first + len(values)))

    def command(self, commands: Mapping[str, float]) -> None:
        for name, (port, switch, kind) in self._inputs.items():
            value = commands.get(name)
            if name not in self._given or value != self._given[name]:
                self._given[name] = value
                switch.put(value is not None)
                if value is not None:
                    port.put(value >= 0.5 if kind is bool else value)

    def step(self, until: float) -> list[float]:
        if not self._under_way:
            self._began = self._stepper.simulation.time
        self._stale, self._under_way = True, False
        self._fmu.step(self._began, until - self._began)
        trace = self._trace.get()
        self._under_way = bool(trace[UNDER_WAY])
        return trace

    def snapshot(self) -> list[float]:
        return self._snapshot.get()

    def row(self) -> list[float]:
        return self._row.get()

    def acting(self) -> list[float]:
        return self._acting.get()

    def _serialised(self) -> bytes:
        state = self._fmu.get_state()
        try:
            return self._fmu.serialise(state)
        finally:
            self._fmu.free_state(state)

    def fetch(self) -> None:
        if self._stale:
            self._linked.take_state(self._serialised())
            self._stale = False
            for complaint in filter(None, (part.complaint() for part in self._linked.parts)):
                if complaint not in self._builder.messages:
                    logging.getLogger("hxcomponents").warning("%s", complaint)

    def store(self) -> None:
        try:
            state = self._fmu.deserialise(self._linked.state_like(self._serialised()))
        except OutgrownError:  # as with a state in which another fault had forced a variable
            self._link()
            return
        self._fmu.set_state(state)
        self._fmu.free_state(state)
        self._up_to_date()
