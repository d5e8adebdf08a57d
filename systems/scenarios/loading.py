"""Scenarios by name, from TOML files, and from what a recording or a plant's FMU holds."""

import os
from pathlib import Path
from typing import Any

from hxcomponents.errors import InputError, unknown

from ..files.settings import checked_once, is_path
from ..files.stored import typed
from ..files.toml import read_toml
from ..plant.declaration import Cycle
from .booster import CO2_BOOSTER
from .chiller import WATER_CHILLER
from .cold_room import COLD_ROOM
from .custom import CUSTOM, custom_system
from .cycle_files import cycle_content, read_cycle
from .heat_pump import HEAT_PUMP
from .monobloc import MONOBLOC
from .scenario import Scenario

FORMAT = 2
SYSTEMS = {system.name: system for system in (COLD_ROOM, HEAT_PUMP, MONOBLOC, WATER_CHILLER, CO2_BOOSTER)}

Source = str | os.PathLike[str] | Cycle


def load_scenario(source: Source | Scenario) -> Scenario:
    """`source` is a built-in name, a TOML file, a declared cycle, or one of these that is loaded already."""
    if isinstance(source, Scenario):
        return source
    if isinstance(source, Cycle):
        return custom_system(source).scenario()
    if isinstance(source, str) and source in SYSTEMS:
        return SYSTEMS[source].scenario()
    path = Path(source)
    if not path.suffix and not path.exists():
        raise unknown("scenario", str(source), SYSTEMS)
    content = read_toml(path, FORMAT)
    try:
        if "system" not in content:
            raise InputError(f'it names no system; add a first line such as system = "{next(iter(SYSTEMS))}"')
        name = str(content.pop("system")).strip().lower()
        if name not in (*SYSTEMS, CUSTOM):
            raise unknown("system", name, (*SYSTEMS, CUSTOM))
        system = custom_system(read_cycle(content, path.parent)) if name == CUSTOM else SYSTEMS[name]
        values = checked_once(system.settings, system.prepared(content))
        for key, value in values.items():
            if is_path(system.settings[key], value):
                values[key] = str(path.parent / os.path.expanduser(value))
        return system.scenario().changed(values)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def with_absolute_paths(scenario: Scenario) -> dict[str, Any]:
    """The settings, for a file that may be read from another folder."""
    declared = scenario.system.settings
    return {
        key: str(Path(value).absolute()) if is_path(declared[key], value) else value
        for key, value in scenario.values.items()
    }


def packed_scenario(scenario: Scenario, holder: str) -> dict[str, Any]:
    """All that makes it, as JSON can hold it. `holder` names the file or FMU for an error."""
    settings, cycle = with_absolute_paths(scenario), scenario.system.cycle
    for key, value in settings.items():
        if callable(value):
            raise InputError(f"{key} is a function, which {holder} cannot carry; give it as FILE.py:FUNCTION")
    content = {"system": scenario.system.name, "settings": settings}
    return content | ({"cycle": cycle_content(cycle, holder)} if cycle else {})


def packed_source(content: dict[str, Any], folder: Path) -> Source:
    """The built-in's name or the cycle, of what `packed_scenario` gave."""
    system = typed(content.get("system"), str, "'system'")
    if system == CUSTOM:
        return read_cycle(dict(typed(content.get("cycle"), dict, "'cycle'")), folder)
    if system not in SYSTEMS:
        raise unknown("system", system, (*SYSTEMS, CUSTOM))
    return system
