"""A component's parameters as a file, which `fit` writes and `run`, `rate` and `build` take."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from fmus.catalog import MODELS, find_model
from hxcomponents.core.model import Model
from hxcomponents.core.records import Variable
from hxcomponents.errors import InputError, unknown
from hxcomponents.fluids.library import Progress
from hxcomponents.units import quantity_text

from ..files.derived import derived_settings
from ..files.settings import checked_once, is_path
from ..files.toml import Entry, read_toml, toml_lines
from ..plant.arguments import spread
from ..scenarios.scenario import System
from .rating import as_fmu_parameters, inlet_values, load_refrigerants, model_settings

FORMAT = 1
_SET_BY_THE_PLANT = ("refrigerant", "h_offset", "stop_on_error")


class ParameterFile(NamedTuple):
    """Values are in SI."""

    model: str
    parameters: dict[str, Any]
    inputs: dict[str, Any]  # a working point, for an FMU to start from


def read_parameters(path: str | os.PathLike[str]) -> ParameterFile:
    content = read_toml(Path(path), FORMAT)
    try:
        for key in content:
            if key not in ParameterFile._fields:
                raise unknown("key", key, ParameterFile._fields)
        name, *tables = content.get("model"), content.get("parameters"), content.get("inputs", {})
        if not isinstance(name, str) or not all(isinstance(table, dict) for table in tables):
            raise InputError('it needs a line such as model = "GasCooler", and a table [parameters]')
        model = find_model({known.lower(): known for known in MODELS}.get(name.strip().lower(), name))
        declared = {key: setting for key, setting in model_settings(model).items() if key != "duration"}
        parameters, inputs = (checked_once(declared, spread(declared, table or {})) for table in tables)
        for key in parameters | inputs:
            if key in (inputs if is_parameter(model, key) else parameters):
                raise InputError(f"{key} belongs under [{'parameters' if key in inputs else 'inputs'}]")
        for key, value in parameters.items():
            if is_path(declared[key], value):
                parameters[key] = str(Path(path).parent / os.path.expanduser(value))
        return ParameterFile(model.name, parameters, inputs)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def is_parameter(model: Model, key: str) -> bool:
    if key in model.variables:
        return model.variables[key].role == "parameter"
    return key in model.refrigerants or key in derived_settings(model.name)


def for_model(name: str, paths: Iterable[str]) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for path in paths:
        found = read_parameters(path)
        if found.model != name:
            raise InputError(f"{path} is for {found.model}, not for {name}")
        values |= found.parameters
    return values


def fmu_defaults(paths: Iterable[str], progress: Progress | None = None) -> dict[str, dict[str, Any]]:
    """What `fmus.build` takes. An inlet that no file fixes follows the refrigerant, as it does in `rate`."""
    files, defaults = [read_parameters(path) for path in paths], {}
    for name in dict.fromkeys(file.model for file in files):
        model, own = MODELS[name], [file for file in files if file.model == name]
        values = {key: value for file in own for key, value in file.parameters.items()}
        values |= next((file.inputs for file in reversed(own) if file.inputs), {})
        load_refrigerants(model, values, progress)
        values = as_fmu_parameters(model, values) | inlet_values(model, values)
        defaults[name] = {k: v for k, v in values.items() if k in model.variables or k in model.refrigerants}
    return defaults


def for_system(system: System, choices: Iterable[str]) -> dict[str, Any]:
    """Settings from each FILE, for all components of its type, or from each COMPONENT=FILE.

    A component's refrigerant and its inputs stay the plant's.
    """
    settings: dict[str, Any] = {}
    for choice in choices:
        part, path = "", choice
        if "=" in choice and not os.path.exists(choice):
            part, path = choice.split("=", 1)
        model, values, _ = read_parameters(path)
        parts = [name for name, kind in system.parts.items() if kind == model]
        if not parts:
            raise InputError(f"{path} is for a {model}, and {system.name} has none")
        if part and part not in parts:
            raise unknown(model, part, parts)
        for name in [part] if part else parts:
            for key in [key for key in values if key.rpartition(".")[2] not in _SET_BY_THE_PLANT]:
                if f"{name}.{key}" not in system.settings and system.cycle is None and "[" in key:
                    raise InputError(
                        f"{path}: {system.name} takes no element of an array, such as {name}.{key}; "
                        "write it out as a cycle with `hxfmu new --full`"
                    )
                if f"{name}.{key}" not in system.settings:
                    raise InputError(
                        f"{path}: {system.name} sets {name}.{key} itself; take it out of the file"
                    )
                settings[f"{name}.{key}"] = values[key]
    return settings


def parameters_text(
    model: Model, values: Mapping[str, Any], intervals: Mapping[str, tuple[float, float]]
) -> str:
    declared = model_settings(model)
    parameters: list[Entry] = []
    inputs: list[Entry] = []
    for key, value in values.items():
        setting, note = declared[key], declared[key].description
        if key in intervals and isinstance(setting, Variable):
            low, high = (quantity_text(end, setting.unit, 4) for end in intervals[key])
            note = f"Fitted; 95 % interval {low} to {high}"
        (parameters if is_parameter(model, key) else inputs).append((key, setting, value, note))
    lines = [f"format = {FORMAT}", f'model = "{model.name}"', "", "[parameters]", *toml_lines(parameters)]
    if inputs:
        lines += ["", "[inputs]  # Where an FMU built from this file starts", *toml_lines(inputs)]
    return "\n".join([*lines, ""])
