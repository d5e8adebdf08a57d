"""Packs a whole plant as one FMU: a native one, or one that runs where hxcomponents is installed."""

import json
import os
import re
import uuid
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from fmus.builder import check_native, listed
from fmus.description import model_description
from fmus.documentation import documentation_page
from fmus.formats import within, zipped
from fmus.licenses import python_licenses
from fmus.native.linker import chosen_platforms
from fmus.python_flavour import launcher
from hxcomponents.core.storage import digest, write_atomically
from hxcomponents.errors import InputError
from hxcomponents.fluids.library import Progress

from ..files.output import check_writable
from ..plant.component import open_builder
from ..plant.linked.obstacles import obstacle
from ..plant.terminals import OVERRIDE_NOTE, described
from ..scenarios.loading import Source, load_scenario, packed_scenario
from ..scenarios.scenario import Scenario, System
from .rig import Rig, bounded

SCENARIO = "scenario.json"  # in the FMU's resources
FORMAT = 2  # of that file
_SCRIPT = 'from systems.hil import plant_slave\n\nplant_slave.offer(globals(), "{name}")\n'
_NOTES = [
    "This Co-Simulation FMU runs inside a Python environment that has hxcomponents installed.",
    OVERRIDE_NOTE,
]


def export_plant(
    scenario: Source,
    settings: Mapping[str, Any] | None = None,
    *,
    out: str | os.PathLike[str] = ".",
    progress: Progress | None = None,
    native: bool = False,
    platforms: Iterable[str] = (),
    sources: bool = False,
) -> Path:
    """Write an FMU with a `Rig`'s inputs and sensors into the folder `out`. It carries the files it names.

    A `native` one needs no Python, and takes only our own components. It has binaries for `platforms`, by
    default both "linux64" and "win64". With `sources` it also holds portable C99.
    """
    platforms = listed(platforms)
    check_native(native, platforms, sources)
    platforms, chosen = chosen_platforms(platforms), load_scenario(scenario).changed(settings or {})
    name = _fmu_name(scenario, chosen.system)
    check_writable(out)
    if native:
        files = _native_files(bounded(chosen), name, platforms, sources, progress)
    else:
        files = _python_files(chosen, name, progress)
    path = Path(out, f"{name}.fmu")
    write_atomically(path, zipped(files))
    return path


def _native_files(
    chosen: Scenario, name: str, platforms: list[str], sources: bool, progress: Progress | None
) -> dict[str, bytes]:
    # The Python FMU imports this module whenever it starts, and has no use for the translators.
    from ..plant.linked.files import plant_files
    from ..plant.linked.link import Linked

    with open_builder(progress) as builder:
        plant = chosen.plant(builder.without_fmus(), scored=True)
        if cause := obstacle(plant.cycle, plant.stepper.faults, plant.settings["dynamics"]):
            raise InputError(f"this plant cannot be one native FMU, as {cause}")
        title = chosen.system.title
        return plant_files(Linked(plant.stepper, pauses=False), name, title, platforms, sources, progress)


def _python_files(chosen: Scenario, name: str, progress: Progress | None) -> dict[str, bytes]:
    with Rig(chosen, progress=progress) as rig:
        plant, saves_state = described(name, chosen.system.title, rig._plant.cycle), bool(rig._start)
    resources = _resources(chosen)
    guid = str(uuid.uuid5(uuid.NAMESPACE_OID, digest(resources.values())))
    description = model_description(plant, guid)
    for ability in () if saves_state else (b"canGetAndSetFMUstate", b"canSerializeFMUstate"):
        description = description.replace(ability + b'="true"', ability + b'="false"')
    return {
        "modelDescription.xml": description,
        "documentation/index.html": documentation_page(plant, _NOTES),
        **within("documentation/licenses", python_licenses(with_machine_code=False)),
        **launcher(name, f"hxfmu_plant_{name}", _SCRIPT.format(name=name), "hxcomponents"),
        **within("resources", resources),
    }


def _resources(chosen: Scenario) -> dict[str, bytes]:
    """The scenario, and the files that it names."""
    content, resources = packed_scenario(chosen, "an FMU"), {}
    values, files = content["settings"], chosen.files()
    for key, file in files.items():
        inside = f"{key}{Path(file).suffix}"
        resources[inside] = Path(file).read_bytes()
        if key in chosen.system.fmu_files:
            entry = content["cycle"]["components"][key]
            content["cycle"]["components"][key] = (
                inside if isinstance(entry, str) else entry | {"type": inside}
            )
        else:
            values[key] = inside + chosen[key].removeprefix(file)
    packed = [key for key in files if key not in chosen.system.fmu_files]
    return resources | {
        SCENARIO: json.dumps({"format": FORMAT, **content, "packed": packed}, indent=1).encode()
    }


def _fmu_name(scenario: Source, system: System) -> str:
    """A cycle from a file is named after that."""
    given = Path(scenario).stem if system.cycle and isinstance(scenario, str | os.PathLike) else system.name
    name = "".join(word.capitalize() for word in re.findall(r"[A-Za-z0-9]+", given)).replace("Co2", "CO2")
    return name if name[:1].isalpha() else f"Cycle{name}"
