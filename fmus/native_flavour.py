"""The files of a native FMU."""

from hxcomponents.core import machine_code
from hxcomponents.core.compiler import ENTRY
from hxcomponents.core.model import Model
from hxcomponents.fluids.library import Progress

from .c99.packing import main_source, property_tables, source_files
from .c99.translator import translate
from .description import model_description
from .documentation import documentation_page
from .formats import within
from .licenses import native_licenses
from .native import linker
from .native.header import EVENT_INTERVAL, model_header
from .native.tables import table_files


def native_files(
    model: Model, fluids: list[str], progress: Progress | None, platforms: list[str], sources: bool = False
) -> dict[str, bytes]:
    guid, source = linker.native_guid(model), main_source(model.name) if sources else None
    files = {"modelDescription.xml": model_description(model, guid, native=True, source=source)}
    files |= within("resources", table_files(fluids, progress))
    for name in platforms:
        binary = model.name + linker.PLATFORMS[name].suffix
        files[f"binaries/{name}/{binary}"] = linker.shared_library(model, name, progress)[binary]
    notes = [
        f"This FMU needs no Python. It offers Co-Simulation and Model Exchange on {', '.join(platforms)}.",
        "Under Model Exchange the outputs follow the inputs directly. The slow states advance with each "
        f"step that the host completes, and at a time event every {EVENT_INTERVAL:g} s.",
    ]
    if fluids:
        notes.append(f"It holds the tables of {'; '.join(dict.fromkeys(fluids))}, and takes no other fluid.")
    if sources:
        if progress:
            progress(f"Translating {model.name} to C")
        kernels = translate(machine_code._bitcode(model), {ENTRY: ENTRY})
        interface, header = linker.SOURCES / "fmi2.c", {"model.h": model_header(model, guid)}
        tables = property_tables(fluids, progress)
        files |= within("sources", source_files(model.name, interface, header, [kernels], tables))
        notes.append(
            f"For any other platform, compile sources/{source} as C99 and link it with the maths library. "
            "That code holds any tables itself, and opens no file."
        )
    files["documentation/index.html"] = documentation_page(model, notes)
    return files | within("documentation/licenses", native_licenses(platforms))
