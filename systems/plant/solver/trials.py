"""What the circuits with and without storage share: stepping their FMUs on trial, and rolling them back."""

import math
from abc import abstractmethod
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ..component import Component
from ..piping import Passage, Piped, Piping
from .allowance import Allowance
from .holds import Target
from .loop_solver import Problem
from .network import Network, Path, Slot


class Equations:
    """One trip round the parts."""

    SAVED = ("values",)

    values: list[float]  # of each slot, as the last trip left them
    before: list[float]  # as the last step did
    targets: Sequence[Target]
    time: float  # of the step
    dt: float

    def __init__(self, slots: Sequence[Slot]) -> None:
        self.index = {slot: i for i, slot in enumerate(slots)}
        self.values, self.before = [0.0] * len(slots), [0.0] * len(slots)
        self.time = self.dt = 0.0

    @abstractmethod
    def misses(self, x: list[float], misses: list[float]) -> bool:
        """Step each FMU once from the guess `x`. Returns False if one of them refuses."""


class Line(NamedTuple):
    """A stream, with its places among the values."""

    passage: Passage
    p_in: int
    h_in: int
    m_in: int
    p_out: int
    h_out: int
    m_out: int


def _line(piping: Piping, path: Path, index: Mapping[Slot, int]) -> Line:
    slots = (path.p_in, path.h_in, path.m_flow, path.p_out, path.h_out, path.m_out)
    return Line(piping.passages[path.name], *(index[slot] for slot in slots))


class Trials(Problem):
    number: int  # of its routing
    equations: Equations
    lines: Sequence[Line]
    stepped: Sequence[Piped]
    least: float  # the smallest miss so far
    best: list[float]  # the unknowns there
    tried: list[float]  # those of the last trial
    _misses: list[float]  # of a trial that is only repeated
    _at_best: bool  # which was the best
    _allowance: Allowance
    _remembering: Sequence[Component]
    _fresh: bool  # no FMU has stepped since it was saved

    def __init__(
        self,
        piping: Piping,
        network: Network,
        paths: list[Path],
        parts: list[str],
        equations: Equations,
        size: int,
    ) -> None:
        """`paths` are those of `network`, with the slots of `equations`."""
        self.network, self.number, self.equations = network, len(piping.routings), equations
        piping.routings.append(network)
        self.lines = [_line(piping, path, equations.index) for path in paths]
        self.stepped, self._allowance = [piping.piped[part] for part in parts], piping.allowance
        # A search that is broken off must leave no trace, not even in the outputs.
        components = (piped.block.part for piped in self.stepped)
        self._remembering = [part for part in components if part.has_memory or piping.allowance.rate]
        self.best, self.tried, self._misses = ([0.0] * size for _ in range(3))
        self.least, self._at_best, self._fresh = math.inf, False, True

    @abstractmethod
    def size_of(self, misses: list[float]) -> float: ...

    @abstractmethod
    def measure_heats(self) -> None:
        """Of the passages, after a step."""

    def save(self) -> None:
        for part in self._remembering:
            part.save()
        self._fresh = True

    def roll_back(self) -> None:
        if not self._fresh:
            for part in self._remembering:
                part.roll_back()
        self._fresh, self._at_best = True, False

    def give_up(self) -> None:
        self.roll_back()
        self.equations.values[:] = self.equations.before
        for target in self.equations.targets:
            target.acts = False

    def trial(self, x: list[float], residuals: list[float]) -> bool:
        self.roll_back()
        self._fresh = False
        self._allowance.spent += 1
        self.tried[:] = x
        if not self.equations.misses(x, residuals):
            return False
        size = self.size_of(residuals)
        if size < self.least:
            self.least, self._at_best = size, True
            self.best[:] = x
            self.on_best()
        return True

    def on_best(self) -> None:
        """After a trial that was the best so far."""
