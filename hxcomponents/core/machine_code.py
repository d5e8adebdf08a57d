"""Finding a model's machine code, and loading it into this process."""

import ctypes
import platform
import sys
import threading
from collections.abc import Callable
from pathlib import Path

from .compiler import ENTRY, compile_model, object_file, target_machine
from .model import Model
from .sources import fingerprint
from .storage import cached, read_sealed

Entry = Callable[[int, int, int, int, float], None]

# Where a pythonfmu FMU runs, with LLVM's name for it. On Windows, LLVM loads only ELF objects into a process.
HOSTS = {"linux-x86_64": "x86_64-unknown-linux-gnu", "win32-AMD64": "x86_64-pc-windows-msvc-elf"}

_SIGNATURE = ctypes.CFUNCTYPE(
    None, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_int64, ctypes.c_void_p, ctypes.c_double
)
_loaded: dict[Model, Entry] = {}
_lock = threading.Lock()


def this_host() -> str:
    """Windows names its own processor, or none in a bare environment, and not that of an emulated Python."""
    return f"{sys.platform}-{'AMD64' if '(AMD64)' in sys.version else platform.machine()}"


def code_name(model: Model, host: str | None = None) -> str:
    """Keyed on its sources: Numba's own cache misses a change to a callee in another module."""
    return f"{model.name}-{fingerprint(model)}-{host or this_host()}.code"


def object_code(model: Model, triple: str | None = None, entry: str = ENTRY) -> bytes:
    """For this process, or for a shared library on `triple`. Numba, the slow part, runs once for all."""
    name = f"{code_name(model)}.{triple}.{entry}" if triple else code_name(model)
    return cached(name, lambda: object_file(_bitcode(model), triple, entry))


def code_for_host(model: Model, host: str) -> bytes:
    """For a process on one of `HOSTS`, which then needs no Numba."""

    def emit() -> bytes:
        import llvmlite.binding as llvm

        llvm.initialize_all_targets()
        llvm.initialize_all_asmprinters()
        module, target = llvm.parse_bitcode(_bitcode(model)), llvm.Target.from_triple(HOSTS[host])
        machine = target.create_target_machine(opt=2, codemodel="large", jit=True)
        module.triple, module.data_layout = HOSTS[host], str(machine.target_data)
        return machine.emit_object(module)

    return object_code(model) if host == this_host() else cached(f"{code_name(model)}.{host}", emit)


def _bitcode(model: Model) -> bytes:
    return cached(f"{code_name(model)}.bitcode", lambda: compile_model(model))


def load(model: Model, packed: Path | None = None) -> Entry:
    """The entry of `model`: from the folder `packed`, else from the cache, else compiled now."""
    with _lock:
        if model not in _loaded:
            code = read_sealed(packed / code_name(model)) if packed else None
            _loaded[model] = _link(code or object_code(model))
        return _loaded[model]


def _link(code: bytes) -> Entry:
    import llvmlite.binding as llvm

    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), target_machine())
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    entry: Entry = _SIGNATURE(engine.get_function_address(ENTRY))
    engine.detach()  # the code must stay mapped for as long as the process lives
    return entry
