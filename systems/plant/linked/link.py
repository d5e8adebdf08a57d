"""A plant that has started, as an image of its objects and the C code that steps it."""

import struct
import uuid
import zlib
from functools import cached_property
from pathlib import Path

import fmus.stepping_code
from fmus.native.header import definitions
from fmus.stepping_code.image import WORD, Image
from fmus.stepping_code.program import Program
from hxcomponents.core.model import Model
from hxcomponents.core.sources import fingerprint
from hxcomponents.core.storage import digest
from hxcomponents.fluids.queries import QUERIES

from ..simulation import Simulation
from ..solver.side import SteadySide
from ..stepper import Stepper
from .interface import Interface, Terminal
from .obstacles import switched
from .stand_ins import STATIC, Limit, LinkedPart, LinkedProbe, LinkedTable, StandIns

SOURCE = Path(__file__).with_name("plant_fmi2.c")
IMAGE_FILE = "plant.image"
FORMAT = 1  # of that file, and of a serialised state
DIRECT = 1 << 31  # plus the place of a word, this is its value reference in an FMU that pauses
_IMAGE_HEAD = "<qqqqq40s"  # checksum, format, that of the code, where the state ends, and the image; the GUID
_STATE_HEAD = "<qqqqd"  # checksum, format, that of the GUID, mode, time


def _checked(head: str, *fields: object, body: bytes) -> bytes:
    rest = struct.pack(head, 0, FORMAT, *fields)[WORD:] + body
    return struct.pack("<q", zlib.crc32(rest)) + rest


def _foresee(stepper: Stepper) -> None:
    side, cycle = stepper.simulation.refrigerant, stepper.simulation.cycle
    if isinstance(side, SteadySide):
        for number, mode in enumerate(side.networks):
            side.foresee(number, switched(cycle, stepper.faults, mode))


class Linked:
    """Its components must run in process. With `pauses` it serves a run of ours; see `Interface`."""

    def __init__(self, stepper: Stepper, pauses: bool) -> None:
        _foresee(stepper)
        self.cycle, self.interface, stand_ins = (
            stepper.simulation.cycle,
            Interface(stepper, pauses),
            StandIns(),
        )
        self.image, self.parts = Image(self.interface, stand_ins.of), stand_ins.parts
        self.models: dict[str, Model] = {f"hx_run_{model.name}": model for model in stand_ins.models}

    @cached_property
    def code(self) -> str:
        """All of the C code but the models' and the FMI functions."""
        called = [(Interface, "do_step"), (LinkedPart, "save"), (LinkedPart, "roll_back")]
        laid_out = (Interface, Stepper, Simulation, Terminal, LinkedPart, Limit, LinkedProbe, LinkedTable)
        program = Program(self.image.classes, STATIC).text(called, laid_out)
        arguments = "void *record, void *segments, int64_t count, void *tables, double dt"
        cases = "".join(
            f"    case {i}: {entry}(record, segments, count, tables, dt); break;\n"
            for i, entry in enumerate(self.models)
        )
        slots = {
            f"QUERY_{name.upper()}": QUERIES.slots[name].slot for name in ("question", "p", "other", "answer")
        }
        constants: dict[str, object] = {
            **slots,
            "QUERY_SIZE": len(QUERIES.slots),
            "ROOT": self.image.place(self.interface),
        }
        constants |= {"FORMAT": FORMAT, "DIRECT": f"{DIRECT}u", "IMAGE_FILE": f'"{IMAGE_FILE}"'}
        return "\n".join(
            [
                definitions("Plant", constants),
                Path(fmus.stepping_code.__file__).with_name("support.c").read_text(encoding="ascii"),
                "#ifndef KERNELS_IN_C",
                *(f"void {entry}({arguments});" for entry in self.models),
                "#endif",
                f"static void run_model(int64_t model, {arguments}) {{",
                f"    switch (model) {{\n{cases}    }}\n}}\n",
                program,
                SOURCE.with_name("parts.c").read_text(encoding="ascii"),
            ]
        )

    @cached_property
    def code_checksum(self) -> int:
        """By which the code tells an image that was made for it."""
        return zlib.crc32("".join([self.code, *map(fingerprint, self.models.values())]).encode())

    @cached_property
    def guid(self) -> str:
        return str(uuid.uuid5(uuid.NAMESPACE_OID, f"{self.code_checksum} {digest([self.image.content])}"))

    def image_file(self) -> bytes:
        image = self.image
        fields = (self.code_checksum, image.state_end, len(image.content) // WORD, self.guid.encode())
        return _checked(_IMAGE_HEAD, *fields, body=image.content)

    def take_state(self, serialised: bytes) -> None:
        """Give the FMU's state to the plant's objects."""
        self.image.take_state(serialised[struct.calcsize(_STATE_HEAD) :])
        for part in self.parts:
            part.write_component()

    def state_like(self, serialised: bytes) -> bytes:
        """That of the plant's objects, for the FMU that wrote `serialised`. Raises OutgrownError."""
        for part in self.parts:
            part.read_component()
        _, _, *fields = struct.unpack_from(_STATE_HEAD, serialised)
        return _checked(_STATE_HEAD, *fields, body=self.image.state())
