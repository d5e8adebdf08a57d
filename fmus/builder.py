"""Packs a model into an FMU of either flavour."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from hxcomponents.core.model import Model
from hxcomponents.core.storage import write_atomically
from hxcomponents.errors import InputError
from hxcomponents.fluids.library import Progress

from .catalog import MODELS, Changes, find_model, with_defaults
from .compiling import compile_ahead
from .defaults import checked_defaults
from .formats import zipped
from .native.linker import chosen_platforms, local_platform
from .native_flavour import native_files
from .python_flavour import python_files


def build(
    names: Iterable[str] = (),
    out: str | os.PathLike[str] = ".",
    *,
    refrigerants: Iterable[str] = (),
    progress: Progress | None = None,
    native: bool = False,
    platforms: Iterable[str] = (),
    defaults: Mapping[str, Mapping[str, Any]] | None = None,
    sources: bool = False,
) -> list[Path]:
    """Write `out`/NAME.fmu for each of `names`, or for every model, and return the paths.

    The tables of `refrigerants` are packed beside the default one's. Any other refrigerant needs CoolProp
    where the FMU runs. A `native` FMU needs no Python and knows only its packed refrigerants; it has
    binaries for `platforms`, by default both "linux64" and "win64". Any other FMU runs on both, wherever
    it is built. With `sources`, a native FMU also holds portable C99, for a target that compiles it.

    `defaults` holds, by FMU name, the start values of parameters and inputs in SI, and of `refrigerant`.
    """
    refrigerants, platforms = listed(refrigerants), listed(platforms)
    check_native(native, platforms, sources)
    platforms, defaults = chosen_platforms(platforms), defaults or {}
    models = [find_model(name) for name in listed(names) or MODELS]
    if unused := [name for name in defaults if find_model(name) not in models]:
        raise InputError(f"there are defaults for {unused[0]}, which is not among the FMUs to build")
    compile_ahead((model.name for model in models), progress)
    changes = {model: checked_defaults(model, defaults.get(model.name, {}), progress) for model in models}
    paths = [Path(out, f"{model.name}.fmu") for model in models]
    for model, path in zip(models, paths, strict=True):
        files = fmu_files(model, refrigerants, progress, native, platforms, changes[model], sources)
        write_atomically(path, zipped(files))
    return paths


def check_native(native: bool, platforms: list[str], sources: bool) -> None:
    if platforms and not native:
        raise InputError("only native FMUs have a choice of platforms; add --native")
    if sources and not native:
        raise InputError("only native FMUs have C sources; add --native")


def listed(names: Iterable[str]) -> list[str]:
    """A single name is not a list of letters."""
    return [names] if isinstance(names, str) else list(names)


def fmu_files(
    model: Model,
    refrigerants: Iterable[str] = (),
    progress: Progress | None = None,
    native: bool = False,
    platforms: Iterable[str] = (),
    changes: Changes = (),
    sources: bool = False,
) -> dict[str, bytes]:
    """The content of an FMU by path. Tables and machine code come from the cache, or are made now.

    Without `platforms`, an FMU gets only the machine code that runs here.
    """
    model = with_defaults(model.name, changes) if changes else model
    fluids = [*model.refrigerants.values(), *refrigerants] if model.refrigerants else []
    if native:
        return native_files(model, fluids, progress, list(platforms) or [local_platform()], sources)
    return python_files(model, fluids, progress, changes, portable=bool(platforms))
