"""Links a model's machine code with the C code, by the cross-compiler in the ziglang package."""

import os
import subprocess
import sys
import tempfile
import uuid
from collections.abc import Iterable, Mapping
from functools import partial
from importlib import metadata, util
from pathlib import Path
from typing import NamedTuple

from hxcomponents.core import machine_code
from hxcomponents.core.compiler import ENTRY
from hxcomponents.core.model import Model
from hxcomponents.core.sources import fingerprint
from hxcomponents.core.storage import cache_folder, cached, digest, is_cached
from hxcomponents.errors import InputError, missing_extra, unknown
from hxcomponents.fluids.library import Progress

from ..platforms import local_binaries
from .header import model_header


class Platform(NamedTuple):
    triple: str  # LLVM's name
    target: str  # Zig's name
    suffix: str


PLATFORMS = {
    "linux64": Platform("x86_64-unknown-linux-gnu", "x86_64-linux-gnu.2.17", ".so"),
    "win64": Platform("x86_64-w64-windows-gnu", "x86_64-windows-gnu", ".dll"),
}
SOURCES = Path(__file__).parent
# Without -fno-sanitize, Zig puts traps for undefined behaviour into any build.
_FLAGS = ("-shared", "-std=c11", "-O1", "-s", "-fvisibility=hidden", "-fno-sanitize=undefined")


def local_platform() -> str:
    if (name := local_binaries()) is None:
        raise InputError("native FMUs run on x86-64 Linux and Windows only; leave out --native here")
    return name


def chosen_platforms(names: Iterable[str]) -> list[str]:
    """`names`, checked; all platforms if there are none."""
    chosen = list(dict.fromkeys(names))
    for name in chosen:
        if name not in PLATFORMS:
            raise unknown("platform", name, PLATFORMS)
    return chosen or list(PLATFORMS)


def require_compiler() -> None:
    if util.find_spec("ziglang") is None:
        raise missing_extra("native code", "native")


def fmi_headers() -> Path:
    return Path(str(metadata.distribution("fmpy").locate_file("fmpy/c-code")))


def native_guid(model: Model) -> str:
    """Changes with the kernels and with the declaration."""
    build = digest([fingerprint(model).encode(), model_header(model, "").encode()])
    return str(uuid.uuid5(uuid.NAMESPACE_OID, f"{model.name} native {build}"))


def shared_library(
    model: Model, platform_name: str, progress: Progress | None = None, name: str = "", source: str = "fmi2.c"
) -> dict[str, bytes]:
    """The library `name` by file name; on Windows its import library too. From the cache, or linked now."""
    header = {"model.h": model_header(model, native_guid(model))}
    return linked(name or model.name, platform_name, SOURCES / source, header, {ENTRY: model}, progress)


def linked(
    name: str,
    platform_name: str,
    source: Path,
    headers: Mapping[str, str],
    models: Mapping[str, Model],
    progress: Progress | None = None,
) -> dict[str, bytes]:
    """The same for any C file. `headers` are generated for it, and it calls `models` by these names."""
    chosen, made = PLATFORMS[platform_name], dict[str, bytes]()
    code = [path.read_bytes() for path in sorted({*SOURCES.glob("*.c"), *source.parent.glob("*.c")})]
    texts = (*headers.values(), *map(fingerprint, models.values()), source.name, *chosen, *_FLAGS)
    key = digest([*code, *(text.encode() for text in texts)])

    def fetch(file: str) -> bytes:
        if not made:
            made.update(_link(name, chosen, source, headers, models))
        return made[file]

    files = [name + chosen.suffix, *([f"{name}.lib"] if platform_name == "win64" else [])]
    if not is_cached(f"{key}-{files[0]}"):
        require_compiler()
        if progress:
            progress(f"Compiling {name} for {platform_name}")
    return {file: cached(f"{key}-{file}", partial(fetch, file)) for file in files}


def _link(
    name: str, chosen: Platform, source: Path, headers: Mapping[str, str], models: Mapping[str, Model]
) -> dict[str, bytes]:
    with tempfile.TemporaryDirectory() as temporary:
        folder, library = Path(temporary), name + chosen.suffix
        for file, text in headers.items():
            (folder / file).write_text(text, encoding="ascii")
        for entry, model in models.items():
            (folder / f"{entry}.o").write_bytes(machine_code.object_code(model, chosen.triple, entry))
        command = [sys.executable, "-m", "ziglang", "cc", "-target", chosen.target, *_FLAGS]
        command += [
            "-I.",
            f"-I{SOURCES}",
            f"-I{fmi_headers()}",
            str(source),
            *(f"{entry}.o" for entry in models),
        ]
        command += ["-o", library]
        if chosen.suffix == ".dll":
            command.append(f"-Wl,--out-implib,{name}.lib")
        else:
            command += ["-lm", "-Wl,-z,defs", f"-Wl,-soname,{library}"]
        # Zig's C runtimes take minutes to build, so they stay; what it keeps of our own code does not.
        caches = {"ZIG_GLOBAL_CACHE_DIR": str(cache_folder() / "zig"), "ZIG_LOCAL_CACHE_DIR": temporary}
        done = subprocess.run(command, cwd=folder, env=caches | dict(os.environ), capture_output=True)
        if done.returncode:
            raise OSError(f"linking {library} failed: {done.stderr.decode(errors='replace').strip()}")
        return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}
