"""Stepping code: plain typed Python that also runs, translated to C, on an image of its own objects.

It keeps to a subset in which nothing is allocated:

- Values are `float`, `int`, `bool`, objects (or None), lists of a fixed length, and tables by an integer key.
  Text can only be passed on to `refuse`.
- It sees those attributes of an object that its class annotates. A method may be overridden.
- Statements are assignments, `a[:] = b`, `if`, `while`, and `for` over a list, `range` or `enumerate`.
  Expressions have numbers, operators, calls, and the usual functions of `math`. Indices count from 0 upwards.
- It makes no object, list or tuple, and catches no exception. `__init__` is plain Python, and may.

A `list`, and an object that is neither a NamedTuple nor frozen, is state. The rest is constant.
"""

from collections.abc import Callable
from typing import NoReturn, TypeVar

from hxcomponents.errors import InputError

Function = TypeVar("Function", bound=Callable[..., object])

SCRIPTED: set[object] = set()
IN_C: set[object] = set()


def scripted(function: Function) -> Function:
    """Marks what has work to do only where Python runs. The translation leaves its calls out."""
    SCRIPTED.add(function)
    return function


def in_c(function: Function) -> Function:
    """Marks a method whose body is written in C, as Class_method."""
    IN_C.add(function)
    return function


def refuse(cause: str) -> NoReturn:
    raise InputError(cause)
