"""The types of stepping code, and where an object's attributes lie in its image."""

import collections.abc
import types
from dataclasses import is_dataclass
from functools import cache, cached_property
from typing import Any, NamedTuple, Union, get_args, get_origin, get_type_hints


class SubsetError(RuntimeError):
    """Something is outside the subset that can be translated."""


class Scratch(bytes):
    """Working memory for C code, which is no part of the state."""


class Type(NamedTuple):
    kind: str
    of: Any = None  # an object's class, or the type of the items


FLOAT, INT, BOOL, TEXT, NONE = map(Type, ("float", "int", "bool", "text", "none"))
MEMORY = Type("memory")  # bytes for C code; a bytearray is state
OBJECT, LIST, SEQUENCE, TABLE = "object", "list", "sequence", "table"
NUMBERS = (BOOL, INT, FLOAT)  # each can stand in for the next

_PLAIN: dict[Any, Type] = {float: FLOAT, int: INT, bool: BOOL, str: TEXT, None: NONE, type(None): NONE}
_PLAIN |= dict.fromkeys((bytes, bytearray, Scratch), MEMORY)
_LISTS = {list: LIST, collections.abc.Sequence: SEQUENCE}


def type_of(annotation: Any) -> Type | None:
    """None for one that only Python knows."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin in (Union, types.UnionType):
        given = [type_of(argument) for argument in arguments if argument is not type(None)]
        return given[0] if len(given) == 1 and given[0] and given[0].kind == OBJECT else None
    if origin in _LISTS or (origin is collections.abc.Mapping and arguments[0] is int):
        item = type_of(arguments[-1])
        return item and Type(_LISTS.get(origin, TABLE), item)
    if origin is None and annotation in _PLAIN:
        return _PLAIN[annotation]
    return Type(OBJECT, annotation) if origin is None and isinstance(annotation, type) else None


def is_list(kind: Type) -> bool:
    return kind.kind in (LIST, SEQUENCE)


def attributes(cls: type) -> dict[str, Type]:
    """In the order of their words, after the one that tells the class. A base's come first."""
    return _attributes(cls)


@cache
def _attributes(cls: Any) -> dict[str, Type]:
    hints = get_type_hints(cls)
    for name, member in vars(cls).items():
        if isinstance(member, cached_property):
            hints[name] = get_type_hints(member.func)["return"]
    return {name: kind for name, hint in hints.items() if (kind := type_of(hint))}


def is_constant(cls: type) -> bool:
    return issubclass(cls, tuple) or (is_dataclass(cls) and cls.__dataclass_params__.frozen)  # type: ignore[attr-defined]
