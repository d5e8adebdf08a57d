"""Numbers that are worked out whenever they are read."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass


class Reading(ABC):
    @abstractmethod
    def get(self) -> float: ...


@dataclass(eq=False)
class Value(Reading):
    value: float = 0.0

    def get(self) -> float:
        return self.value


@dataclass(eq=False)
class Flag:
    on: bool = False


@dataclass(frozen=True, eq=False)
class Choice(Reading):
    flag: Flag
    on: Reading
    off: Reading

    def get(self) -> float:
        return self.on.get() if self.flag.on else self.off.get()


@dataclass(frozen=True, eq=False)
class Sum(Reading):
    terms: Sequence[Reading]

    def get(self) -> float:
        total = 0.0
        for term in self.terms:
            total += term.get()
        return total


def smallest(readings: Sequence[Reading]) -> float:
    found = math.inf
    for reading in readings:
        found = min(found, reading.get())
    return found


def largest(readings: Sequence[Reading]) -> float:
    found = -math.inf
    for reading in readings:
        found = max(found, reading.get())
    return found
