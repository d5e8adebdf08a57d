"""The files of a native plant's FMU."""

from fmus.c99.packing import main_source, source_files
from fmus.c99.translator import translate, word_list
from fmus.description import model_description
from fmus.documentation import documentation_page
from fmus.formats import within
from fmus.licenses import native_licenses
from fmus.native import linker
from hxcomponents.core import machine_code
from hxcomponents.core.compiler import ENTRY
from hxcomponents.fluids.library import Progress

from ..terminals import OVERRIDE_NOTE, described
from .link import IMAGE_FILE, SOURCE, Linked


def runnable_files(
    linked: Linked, name: str, title: str, platforms: list[str], source: str | None, progress: Progress | None
) -> dict[str, bytes]:
    """The binaries depend on the plant's kinds of parts and formulas, and the image on its settings too."""
    plant = described(name, title, linked.cycle)
    files = {
        "modelDescription.xml": model_description(plant, linked.guid, True, source, exchange=False),
        f"resources/{IMAGE_FILE}": linked.image_file(),
    }
    header = {"plant.h": f"{_checksum(linked)}{linked.code}"}
    for platform in platforms:
        suffix = linker.PLATFORMS[platform].suffix
        library = linker.linked("Plant", platform, SOURCE, header, linked.models, progress)
        files[f"binaries/{platform}/{name}{suffix}"] = library[f"Plant{suffix}"]
    return files


def _checksum(linked: Linked) -> str:
    return f"#define CODE_CHECKSUM {linked.code_checksum}\n"


def plant_files(
    linked: Linked, name: str, title: str, platforms: list[str], sources: bool, progress: Progress | None
) -> dict[str, bytes]:
    source = main_source(name) if sources else None
    files = runnable_files(linked, name, title, platforms, source, progress)
    notes = [f"This FMU needs no Python. It offers Co-Simulation on {', '.join(platforms)}.", OVERRIDE_NOTE]
    if sources:
        files |= within("sources", _sources(linked, name, progress))
        notes.append(
            f"For any other platform, compile sources/{source} as C99 and link it with the maths library. "
            "That code holds the plant's data itself, and opens no file."
        )
    files["documentation/index.html"] = documentation_page(described(name, title, linked.cycle), notes)
    return files | within("documentation/licenses", native_licenses(platforms))


def _sources(linked: Linked, name: str, progress: Progress | None) -> dict[str, bytes]:
    modules = []
    for number, (entry, model) in enumerate(linked.models.items()):
        if progress:
            progress(f"Translating {model.name} to C")
        modules.append(translate(machine_code._bitcode(model), {ENTRY: entry}, prefix=f"k{number}_"))
    image = (
        "/* The plant's parts, wiring, weather and property tables, and its state at the start. */\n"
        f"static const uint64_t IMAGE[] = {word_list(linked.image_file())};\n"
    )
    headers = {"plant.h": f'{_checksum(linked)}#include "{name}_plant.h"\n', "image_file.c": _FROM_MEMORY}
    return source_files(name, SOURCE, headers, modules, image) | {f"{name}_plant.h": linked.code.encode()}


_FROM_MEMORY = """\
static bool read_image(Instance *fmu, void *target, size_t start, size_t size) {
    if (start + size > sizeof IMAGE) return explain(fmu, "the sources are damaged");
    memcpy(target, (const unsigned char *)IMAGE + start, size);
    return true;
}
"""
