"""Closes an algebraic loop whose residuals are costly: Newton's method with a Jacobian that is reused."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar

from .allowance import Allowance
from .linear import Elimination, dot, length, moved, square, worst

_PROBE = 1e-3
_LEAST_MOVE = 1e-4
_SETBACKS = 2  # poor moves that a Jacobian is forgiven


class Problem(ABC):
    @abstractmethod
    def trial(self, x: list[float], residuals: list[float]) -> bool:
        """Fills in the residuals at `x`. Returns False if a component refuses its inputs."""


class Jacobian:
    rows: Sequence[list[float]]
    known: bool

    def __init__(self, size: int) -> None:
        self.rows, self.known = square(size), False

    def copy(self, other: "Jacobian") -> None:
        self.known = other.known
        for i, row in enumerate(other.rows):
            self.rows[i][:] = row

    def learn(self, move: list[float], before: list[float], after: list[float]) -> None:
        """Broyden's update, from the residuals at both ends of a move."""
        size = dot(move, move)
        for i, row in enumerate(self.rows):
            moved(row, row, (after[i] - before[i] - dot(row, move)) / size, move)

    @property
    def plain(self) -> list[list[float]] | None:
        return [list(row) for row in self.rows] if self.known else None

    @plain.setter
    def plain(self, rows: list[list[float]] | None) -> None:
        self.known = rows is not None
        for own, row in zip(self.rows, rows or (), strict=False):
            own[:] = row


class LoopSolver:
    """Unknowns and residuals are scaled by the caller, so that 1 is a noticeable change in each.

    The Jacobian carries over from one solution to the next with Broyden's updates, and is measured
    anew only when it stops giving progress.
    """

    SAVED: ClassVar = {"jacobian": "_plain"}

    x: list[float]  # the guess, and then the best point so far
    jacobian: Jacobian
    max_move: float
    interrupted: bool  # the allowance ran out
    _allowance: Allowance
    _tolerance: float
    _max_iterations: int
    _iterations: int
    _reach: float
    _setbacks: int
    _fresh: bool  # the Jacobian was measured at x
    _elimination: Elimination
    _residuals: list[float]
    _newton: list[float]  # against the direction to go in
    _left: list[float]  # the same at the point tried
    _tried: list[float]
    _found: list[float]  # the residuals there
    _move: list[float]

    def __init__(
        self, size: int, tolerance: float, max_move: float, max_iterations: int, allowance: Allowance
    ) -> None:
        self._tolerance, self._max_iterations, self._allowance = tolerance, max_iterations, allowance
        self.max_move = self._reach = max_move
        self.jacobian, self._elimination = Jacobian(size), Elimination(size)
        self.interrupted = self._fresh = False
        self._iterations = self._setbacks = 0
        vectors = ([0.0] * size for _ in range(7))
        self.x, self._residuals, self._newton, self._left, self._tried, self._found, self._move = vectors

    @property
    def _plain(self) -> list[list[float]] | None:
        return self.jacobian.plain

    @_plain.setter
    def _plain(self, rows: list[list[float]] | None) -> None:
        self.jacobian.plain = rows

    def may_try(self, trials: int) -> bool:
        """One more is left for the caller."""
        self.interrupted = not self._allowance.covers(trials + 1, len(self.x))
        return not self.interrupted

    def restart(self) -> None:
        """From the guess in `x`."""
        self._iterations, self._reach, self._setbacks, self._fresh = 0, self.max_move, 0, False

    def go_on(self, problem: Problem) -> bool:
        """Returns whether `x` has become a root. The last trial was then there."""
        jacobian, self.interrupted = self.jacobian, False
        if not problem.trial(self.x, self._residuals):
            return False
        while self._iterations < self._max_iterations:
            if worst(self._residuals) <= self._tolerance:
                return True
            if not self.may_try(1 if jacobian.known else len(self.x) + 1):
                return False
            self._iterations += 1
            if not jacobian.known:
                jacobian.known, self._fresh, self._setbacks = self._measure(problem, _PROBE), True, 0
            if not (jacobian.known and self._elimination.factorise(jacobian.rows)):
                jacobian.known = False
                if self._fresh:
                    break
            elif not self._iterate(problem):
                break
        jacobian.known = False
        return False

    def _iterate(self, problem: Problem) -> bool:
        """Returns False if it is no use to go on."""
        self._elimination.solve(self._residuals, self._newton)
        whole = length(self._newton)
        share = -min(1.0, self._reach / whole)
        for i, newton in enumerate(self._newton):
            self._move[i] = share * newton
        moved(self._tried, self.x, 1.0, self._move)
        left = math.inf
        if problem.trial(self._tried, self._found):
            # Progress is judged by the Newton step that is left, which no scaling of the residuals can skew.
            self._elimination.solve(self._found, self._left)
            left = length(self._left)
            if left < whole or not self._fresh:
                self.jacobian.learn(self._move, self._residuals, self._found)
                self._fresh = False
        if left < whole:
            self.x[:] = self._tried
            self._residuals[:] = self._found
            self._reach = min(2.0 * self._reach, self.max_move)
            self._setbacks += left > whole - 0.3 * min(whole, self._reach)
        else:
            self._reach = 0.4 * min(whole, self._reach)
            self._setbacks += 1
            if self._fresh and self._reach < _LEAST_MOVE:
                return False
        if self._setbacks > _SETBACKS and not self._fresh:
            self.jacobian.known = False
        return True

    def _measure(self, problem: Problem, width: float) -> bool:
        for j in range(len(self.x)):
            self._tried[:] = self.x
            self._tried[j] += width
            if not problem.trial(self._tried, self._found):
                return False
            for i, row in enumerate(self.jacobian.rows):
                row[j] = (self._found[i] - self._residuals[i]) / width
        return True
