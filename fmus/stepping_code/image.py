"""Objects as one block of 64-bit words, on which their translated code runs.

A reference is the place of a word, so an image runs at any address and its state is saved by copying. Word
0 is None, the state follows, and the constants come last. An object begins with the number of its class; a
list, a text or memory with its length; a table with the count of its sorted keys, each followed by its entry.
"""

import struct
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple, Protocol

from .types import BOOL, FLOAT, INT, LIST, MEMORY, OBJECT, TABLE, TEXT, Type, attributes, is_constant

WORD = 8


class StandIns(Protocol):
    """For objects that have another form in C."""

    def __call__(self, item: Any) -> Any: ...


class OutgrownError(Exception):
    """The objects no longer have the shape of their image."""


class _Block(NamedTuple):
    item: Any
    kind: Type
    size: int  # in words


def _is_state(item: Any, kind: Type) -> bool:
    if kind.kind == OBJECT:
        return not is_constant(type(item))
    return kind.kind == LIST or isinstance(item, bytearray)


def _members(item: Any, kind: Type) -> Iterator[tuple[Any, Type]]:
    """What follows the first word."""
    if kind.kind == OBJECT:
        return ((getattr(item, name), own) for name, own in attributes(type(item)).items())
    if kind.kind == TABLE:
        return (word for key in sorted(item) for word in ((key, INT), (item[key], kind.of)))
    if kind == TEXT:
        return ((byte, INT) for byte in item.encode())
    return iter(()) if kind == MEMORY else ((member, kind.of) for member in item)


class Image:
    """Of `root` and all that it refers to. Words 1 to `state_end` are the state."""

    def __init__(self, root: Any, stand_in: StandIns) -> None:
        self._stand_in, found = stand_in, dict[int, _Block]()
        waiting = [(root, Type(OBJECT))]
        while waiting:
            item, kind = waiting.pop()
            item = stand_in(item) if kind.kind == OBJECT else item
            known = found.get(id(item))
            if item is None or (known and (kind.kind != LIST or known.kind.kind == LIST)):
                continue
            members = list(_members(item, kind))
            found[id(item)] = _Block(
                item, kind, 1 + (-(-len(item) // WORD) if kind == MEMORY else len(members))
            )
            waiting += (member for member in reversed(members) if member[1] not in (FLOAT, INT, BOOL))
        blocks = sorted(found.values(), key=lambda block: not _is_state(block.item, block.kind))
        self._state = [block for block in blocks if _is_state(block.item, block.kind)]
        classes = {type(block.item) for block in blocks if block.kind.kind == OBJECT}
        self.classes = sorted(classes, key=lambda cls: (cls.__module__, cls.__qualname__))
        self._numbers = {cls: number for number, cls in enumerate(self.classes)}
        self._places, self._items, end = dict[int, int](), {0: None}, 1
        for block in blocks:
            self._places[id(block.item)], self._items[end] = end, block.item
            end += block.size
        self.state_end = 1 + sum(block.size for block in self._state)
        self.content = bytes(WORD) + b"".join(map(self._packed, blocks))

    def place(self, item: Any) -> int:
        return self._places[id(self._stand_in(item))]

    def state(self) -> bytes:
        """As the objects have it now."""
        try:
            words = b"".join(map(self._packed, self._state))
        except KeyError:
            raise OutgrownError from None
        if len(words) != WORD * (self.state_end - 1):
            raise OutgrownError
        return words

    def take_state(self, state: bytes) -> None:
        """Give it to the objects."""
        words = memoryview(bytes(WORD) + state)
        reals, integers = words.cast("d"), words.cast("q")

        def value(place: int, kind: Type) -> Any:
            if kind == FLOAT:
                return reals[place]
            return (
                integers[place]
                if kind == INT
                else bool(integers[place])
                if kind == BOOL
                else self._items[integers[place]]
            )

        for item, kind, size in self._state:
            first = self._places[id(item)] + 1
            if kind == MEMORY:
                item[:] = words[WORD * first : WORD * first + len(item)]
            elif kind.kind == OBJECT:
                for place, (name, own) in enumerate(attributes(type(item)).items(), first):
                    now = getattr(item, name)
                    # Only an object can give way to another, and one with a stand-in never does.
                    if own in (FLOAT, INT, BOOL) or (own.kind == OBJECT and self._stand_in(now) is now):
                        setattr(item, name, value(place, own))
            elif kind.of in (FLOAT, INT, BOOL):
                item[:] = [value(place, kind.of) for place in range(first, first + size - 1)]

    def _packed(self, block: _Block) -> bytes:
        item, kind, size = block
        if kind == MEMORY:
            return struct.pack("<q", size - 1) + bytes(item).ljust(WORD * (size - 1), b"\0")
        members = list(_members(item, kind))
        first = (
            self._numbers[type(item)]
            if kind.kind == OBJECT
            else len(item)
            if kind.kind == TABLE
            else len(members)
        )
        layout = "".join("d" if own == FLOAT else "q" for _, own in members)
        return struct.pack(f"<q{layout}", first, *(self._word(*member) for member in members))

    def _word(self, value: Any, kind: Type) -> float:
        if kind in (FLOAT, INT, BOOL):
            return value
        return 0 if value is None else self.place(value) if kind.kind == OBJECT else self._places[id(value)]


def by_class(makers: Mapping[type, Any]) -> StandIns:
    """Makes the stand-in of each object once, with the function that is given for its class or a base."""
    made: dict[int, tuple[Any, Any]] = {}  # the object stays, so that no other takes its id
    bases = tuple(makers)

    def stand_in(item: Any) -> Any:
        if not isinstance(item, bases):
            return item
        if id(item) not in made:
            made[id(item)] = item, next(makers[cls] for cls in bases if isinstance(item, cls))(item)
        return made[id(item)][1]

    return stand_in
