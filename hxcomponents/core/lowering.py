"""Numba as a front end: it types the kernels and writes them as LLVM code, and optimises nothing.

Left to itself, it would optimise every kernel for this machine's processor and make machine code of it, each
time with all the kernels that it calls. None of that would be used.
"""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import llvmlite.binding as llvm
import numba
from numba.core import cgutils, codegen, compiler
from numba.extending import register_jitable

from .kernel import INLINED, KERNELS

# Else LLVM turns loops that fill or copy into calls of the C library.
_OWN_LOOPS = [f'"no-builtin-{name}"' for name in ("memset", "memcpy", "memmove")]
_registered: set[Callable[..., Any]] = set()


class _Library(codegen.CodeLibrary):
    """The code of one kernel, and the libraries of what it calls."""

    codegen = SimpleNamespace(set_env=lambda name, environment: None)  # nothing is run in Numba

    def __init__(self, generator: Any) -> None:
        super().__init__(generator, "kernel")
        self.modules: list[Any] = []
        self.callees: list[Any] = []

    def add_ir_module(self, module: Any) -> None:
        for function in module.functions:
            if not function.is_declaration:
                set.update(function.attributes, _OWN_LOOPS)  # past llvmlite's list of known attributes
        self.modules.append(llvm.parse_assembly(cgutils.normalize_ir_text(str(module))))

    def add_linking_library(self, library: Any) -> None:
        library._ensure_finalized()
        self.callees.append(library)

    def finalize(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0

    def get_function(self, name: str) -> Any:
        raise NotImplementedError("a kernel's code is read only once it is linked")

    get_llvm_str = get_asm_str = get_function


class _Pipeline(compiler.Compiler):
    def __init__(self, typing: Any, target: Any, library: Any, *others: Any) -> None:
        super().__init__(typing, target, _Library(target.codegen()), *others)


def lower(function: Callable[..., Any], signature: Any, name: str) -> Any:
    """An LLVM module with `function` as the C function `name`, and with all that it calls."""
    for kernel in KERNELS:
        if kernel not in _registered:
            register_jitable(
                pipeline_class=_Pipeline,
                forceinline=kernel in INLINED,
                error_model="numpy",  # no exceptions
                _nrt=False,  # no reference counts
                no_cpython_wrapper=True,
                no_cfunc_wrapper=True,
            )(kernel)
            _registered.add(kernel)
    # carray needs reference counting switched on, though its views own nothing and the counts fold away.
    entry = numba.cfunc(signature, pipeline_class=_Pipeline, error_model="numpy")(function)
    whole, libraries = llvm.parse_assembly(""), [entry._library]
    for library in libraries:
        if isinstance(library, _Library):
            modules = library.modules
            libraries += [callee for callee in dict.fromkeys(library.callees) if callee not in libraries]
        else:  # of Numba's own functions, such as min
            modules = [library._get_module_for_linking()]
        for module in modules:
            whole.link_in(module, preserve=True)
    whole.get_function(entry.native_name).name = name
    return whole
