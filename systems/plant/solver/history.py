"""Starting values for a cycle, from its own earlier steps."""

from typing import Any, ClassVar

from .loop_solver import Jacobian, LoopSolver


class History:
    SAVED: ClassVar = {
        "solver": "_solver",
        "last": "_plain_last",
        "recent": "_recent",
        "entry": "_plain_entry",
    }

    has_last: bool
    _solver: LoopSolver
    _last: list[float]
    _before: list[float]  # the solution before the last
    _in_a_row: int  # how many of those two led up to this step
    _has_entry: bool
    _entry: list[float]  # the solution of the last step after a pause
    _entry_jacobian: Jacobian

    def __init__(self, solver: LoopSolver) -> None:
        size, self._solver = len(solver.x), solver
        self._last, self._before, self._entry = ([0.0] * size for _ in range(3))
        self._entry_jacobian = Jacobian(size)
        self.forget()

    def forget(self) -> None:
        self.has_last = self._has_entry = self._solver.jacobian.known = False
        self._in_a_row = 0

    def guess_ahead(self) -> bool:
        """Gives the solver a guess from the trend, or from the last start. Returns whether there is one."""
        solver = self._solver
        if self._in_a_row == 2:
            for i, last in enumerate(self._last):
                solver.x[i] = 2.0 * last - self._before[i]
            return True
        if self._has_entry and not self._in_a_row:
            solver.jacobian.copy(self._entry_jacobian)
            solver.x[:] = self._entry
            return True
        return False

    def guess_last(self) -> bool:
        if self.has_last:
            self._solver.x[:] = self._last
        return self.has_last

    def solved(self) -> None:
        if not self._in_a_row:
            self._has_entry = True
            self._entry[:] = self._solver.x
            self._entry_jacobian.copy(self._solver.jacobian)
        self._before[:] = self._last
        self._last[:] = self._solver.x
        self.has_last, self._in_a_row = True, min(self._in_a_row + 1, 2)

    def stalled(self, point: list[float]) -> None:
        self._last[:] = point
        self.has_last, self._in_a_row = True, 1

    def pause(self) -> None:
        """The next step will not continue the last ones."""
        self._in_a_row = 0

    @property
    def _plain_last(self) -> list[float] | None:
        return self._last if self.has_last else None

    @_plain_last.setter
    def _plain_last(self, last: list[float] | None) -> None:
        self.has_last, self._last[:] = last is not None, last or self._last

    @property
    def _recent(self) -> list[list[float]]:
        return [self._before, self._last][2 - self._in_a_row :]

    @_recent.setter
    def _recent(self, solutions: list[list[float]]) -> None:
        self._in_a_row, self._before[:] = len(solutions), solutions[0] if solutions else self._before

    @property
    def _plain_entry(self) -> dict[str, Any]:
        return {"solution": self._entry, "jacobian": self._entry_jacobian.plain} if self._has_entry else {}

    @_plain_entry.setter
    def _plain_entry(self, entry: dict[str, Any]) -> None:
        self._has_entry = bool(entry)
        if entry:
            self._entry[:], self._entry_jacobian.plain = entry["solution"], entry["jacobian"]
