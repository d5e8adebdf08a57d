"""Where a run's model instances come from."""

import logging
import os
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from tempfile import mkdtemp
from typing import TYPE_CHECKING

from fmus.builder import fmu_files
from fmus.platforms import local_binaries, this_machine
from fmus.python_flavour import compile_once, is_needed_here
from hxcomponents.core.model import Model
from hxcomponents.errors import InputError
from hxcomponents.fluids.library import Progress, load_fluid

from .driver import Driver
from .folders import suits_pythonfmu, temporary_folder

if TYPE_CHECKING:  # these import fmpy, which a run in process does without
    from .instance import FmuInstance
    from .library import Library


@dataclass
class _Unpacked:
    folder: Path
    fluids: list[str] = field(default_factory=list)
    library: "Library | None" = None


@dataclass
class Builder:
    """Where a run's FMUs come from, and where their complaints go. They live until `stack` closes."""

    stack: ExitStack
    messages: list[str]
    progress: Progress | None = None
    native: bool = False
    in_process: bool = field(default=False, init=False)  # our models run without their FMUs
    _unpacked: dict[Model, _Unpacked] = field(default_factory=dict, init=False)

    @cached_property
    def _folder(self) -> Path:
        return temporary_folder(self.stack)

    def model_instance(self, model: Model, name: str, fluids: Iterable[str]) -> Driver:
        """Of one of our models. Its FMU is packed and loaded once, however many instances there are."""
        fluids = list(fluids)
        if not (self.native or self.in_process) and (reason := self._obstacle()):
            self._fall_back(reason)
        if not self.in_process and (library := self._library(model, name, fluids)):
            from .instance import FmuInstance

            return FmuInstance(library, name, self.stack, ours=True)
        from .in_process import InProcess

        for fluid in fluids:
            load_fluid(fluid, progress=self.progress)
        compile_once(model, self.progress)
        return InProcess(model, name)

    def without_fmus(self) -> "Builder":
        """One whose models run in process."""
        other = Builder(self.stack, self.messages, self.progress)
        other.in_process = True
        return other

    def new_folder(self) -> Path:
        return Path(mkdtemp(dir=self._folder))

    def file_instance(self, path: Path, name: str, ours: bool) -> "FmuInstance":
        """Each has its own copy of the FMU, as some keep their state in static memory."""
        from .instance import FmuInstance
        from .library import Library, fmpy

        folder = self.new_folder()
        try:
            fmpy.extract(path, folder)
            library = Library(folder, self.stack)
        except Exception as error:  # fmpy raises plain Exceptions
            raise InputError(f"the FMU of {name} does not load: {error}") from None
        if library.is_pythonfmu and not suits_pythonfmu(folder):
            raise InputError(
                f"the FMU of {name} was made with pythonfmu, which cannot run from {self._folder.parent}; "
                "set TMPDIR to a folder whose path has only ASCII letters and digits"
            )
        return FmuInstance(library, name, self.stack, ours)

    def _obstacle(self) -> str | None:
        if os.environ.get("HXFMU_IN_PROCESS") == "1":
            return "HXFMU_IN_PROCESS is set"
        if local_binaries() is None:
            return f"pythonfmu has no binary for {this_machine()}"
        if not suits_pythonfmu(self._folder):
            return f"pythonfmu cannot run from {self._folder.parent}"
        return None

    def _fall_back(self, reason: str) -> None:
        self.in_process = True
        if self.progress:
            self.progress(f"Running the models in process, as {reason}")

    def _library(self, model: Model, name: str, fluids: list[str]) -> "Library | None":
        """None if pythonfmu's binary does not load, as with an old or another C library."""
        from .library import Library

        if model not in self._unpacked:
            self._unpacked[model] = _Unpacked(self._folder / str(len(self._unpacked)))
        unpacked = self._unpacked[model]
        if unpacked.library is None or not set(fluids) <= set(unpacked.fluids):
            fluids = list(dict.fromkeys([*unpacked.fluids, *fluids]))
            for inside, content in fmu_files(model, fluids, self.progress, self.native).items():
                is_table = inside.endswith((".table", "refrigerants.txt"))
                if is_table or (unpacked.library is None and is_needed_here(inside)):
                    (unpacked.folder / inside).parent.mkdir(parents=True, exist_ok=True)
                    (unpacked.folder / inside).write_bytes(content)
            unpacked.fluids = fluids
        try:
            unpacked.library = unpacked.library or Library(unpacked.folder, self.stack)
        except InputError as error:
            if self.native:
                raise InputError(f"the FMU of {name} does not load: {error}") from None
            self._fall_back(f"the FMU of {name} does not load: {error}")
        return unpacked.library


class _Messages(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self.lines: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        self.lines.append(record.getMessage())


@contextmanager
def open_builder(progress: Progress | None = None, native: bool = False) -> Iterator[Builder]:
    log, handler = logging.getLogger("hxcomponents"), _Messages()
    with ExitStack() as stack:
        log.addHandler(handler)
        stack.callback(log.removeHandler, handler)
        yield Builder(stack, handler.lines, progress, native)
