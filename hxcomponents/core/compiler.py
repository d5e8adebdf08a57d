"""From a model's kernels to an object file that needs nothing but libm."""

import gc
import re
from typing import Any

from .model import Model
from .records import structure

ENTRY = "hx_run"  # void hx_run(record*, segments*, int64 count, fluid*, double dt); dt < 0 initialises
LIBM = frozenset(
    {"ceil", "cos", "exp", "exp2", "expm1", "floor", "fmax", "fmin", "log", "log10", "log1p", "pow"}
    | {"sin", "sincos", "sqrt", "tanh"}
)


class SubsetError(RuntimeError):
    """A kernel uses something that needs Python or Numba at run time."""


def target_machine() -> Any:
    """A generic CPU, so that the code runs, and rounds, alike on every machine of this platform."""
    import llvmlite.binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    return target.create_target_machine(opt=2, codemodel="jitdefault", jit=True)


def compile_model(model: Model) -> bytes:
    """The optimised LLVM bitcode of `model`, for any 64-bit platform. It exports `ENTRY` alone."""
    import llvmlite.binding as llvm

    collecting = gc.isenabled()
    gc.disable()  # Numba makes millions of objects that live on
    try:
        module = _lower(model)
    finally:
        if collecting:
            gc.enable()
    machine = target_machine()
    for symbol in [*module.functions, *module.global_variables]:
        if symbol.name != ENTRY and not symbol.is_declaration:
            symbol.linkage = "internal"
    # Numba's C wrapper reports exceptions through Python. That path optimises away only if no kernel
    # can raise, so the check below covers exceptions too.
    tuning = llvm.create_pipeline_tuning_options(speed_level=2)
    tuning.slp_vectorization = True
    passes = llvm.create_pass_builder(machine, tuning)
    for _ in range(2):
        passes.getModulePassManager().run(module, passes)
    _check_subset(model, module)
    return module.as_bitcode()


def object_file(bitcode: bytes, triple: str | None = None, entry: str = ENTRY) -> bytes:
    """Machine code to load into this process, or to link into a shared library for `triple` as `entry`."""
    import llvmlite.binding as llvm

    module = llvm.parse_bitcode(bitcode)
    if triple is None:
        return target_machine().emit_object(module)
    llvm.initialize_all_targets()
    llvm.initialize_all_asmprinters()
    machine = llvm.Target.from_triple(triple).create_target_machine(opt=2, reloc="pic", codemodel="small")
    module.triple, module.data_layout = triple, str(machine.target_data)
    function = module.get_function(ENTRY)
    function.name = entry
    function.visibility = "hidden"  # else one library's entry could serve another's calls
    return machine.emit_object(module)


def numpy_type(c_type: Any) -> Any:
    import numpy as np

    if hasattr(c_type, "_fields_"):
        return np.dtype([(name, numpy_type(member)) for name, member in c_type._fields_], align=True)
    return np.dtype(c_type)


def _lower(model: Model) -> Any:
    import numba

    from ..fluids.table import Fluid
    from .lowering import lower

    record_type, segment_type, fluid_type = (
        numba.types.CPointer(numba.from_dtype(numpy_type(structure(record))))
        for record in (model.record, model.segment, Fluid)
    )
    initialise, advance, carray = model.initialise, model.advance, numba.carray
    streams = len(model.stream_refrigerants)

    def with_one_fluid(record: Any, segments: Any, count: int, fluid: Any, dt: float) -> None:
        if dt < 0.0:
            initialise(carray(record, 1)[0], carray(segments, count), carray(fluid, 1)[0])
        else:
            advance(carray(record, 1)[0], carray(segments, count), carray(fluid, 1)[0], dt)

    def with_several(record: Any, segments: Any, count: int, fluids: Any, dt: float) -> None:
        if dt < 0.0:
            initialise(carray(record, 1)[0], carray(segments, count), carray(fluids, streams))
        else:
            advance(carray(record, 1)[0], carray(segments, count), carray(fluids, streams), dt)

    signature = numba.void(record_type, segment_type, numba.int64, fluid_type, numba.float64)
    return lower(with_several if streams else with_one_fluid, signature, ENTRY)


def _check_subset(model: Model, module: Any) -> None:
    symbols = [*module.functions, *module.global_variables]
    foreign = {s.name for s in symbols if s.is_declaration and not s.name.startswith("llvm.")} - LIBM
    if foreign:
        raise SubsetError(f"{model.name} needs symbols outside libm: {', '.join(sorted(foreign))}")
    if re.search(r"inttoptr \(?i64 \d", str(module)):
        raise SubsetError(f"{model.name} has an address baked in; pass large arrays as arguments")
