"""The mark of code that is compiled."""

from collections.abc import Callable
from typing import Any, TypeVar

Function = TypeVar("Function", bound=Callable[..., Any])

KERNELS: list[Callable[..., Any]] = []
INLINED: set[Callable[..., Any]] = set()


def kernel(function: Function) -> Function:
    """Let compiled models call `function`. Called from Python, it stays plain Python.

    A kernel keeps to what Numba compiles without its runtime: numbers, NamedTuples, records that the
    caller owns and `math`. It neither allocates nor raises.
    """
    KERNELS.append(function)
    return function


def inlined(function: Function) -> Function:
    """A kernel that is copied into its callers, so that they work out only once what their calls share."""
    INLINED.add(function)
    return kernel(function)
