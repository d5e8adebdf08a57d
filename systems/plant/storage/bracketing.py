"""Newton's method for residuals with cliffs and bumps, as when cold liquid meets vapour in a tube.

A part's outflow falls with its pressure on the whole, so along Newton's direction the miss changes its sign
somewhere. Each iteration brackets that place, where a plain step would leap to and fro across it.
"""

import math
from collections.abc import Sequence

from ..solver.allowance import Allowance
from ..solver.linear import dot, length, moved, worst
from ..solver.loop_solver import LoopSolver, Problem

# Of the probe for each iteration's Jacobian. A wide one sees past a bump, where the slope has the wrong sign.
_WIDTHS = (1.0, 0.03, 0.01, -1.0, -0.03, 0.01)
_ASTRAY = 5.0  # times the least miss so far
_TRIALS = 8  # along one direction
_ENOUGH = 0.1  # of the miss along it


class BracketingSolver(LoopSolver):
    _widths: Sequence[float]
    _stage: int  # two for each width: to measure, and to search
    _least: float  # miss
    _best: list[float]

    def __init__(
        self, size: int, tolerance: float, max_move: float, max_iterations: int, allowance: Allowance
    ) -> None:
        super().__init__(size, tolerance, max_move, max_iterations, allowance)
        self._widths, self._stage, self._least, self._best = _WIDTHS, 0, math.inf, [0.0] * size

    def start_bracketing(self, x: list[float]) -> None:
        self._stage, self._least = 0, math.inf
        self.x[:] = x

    def bracket(self, problem: Problem) -> bool:
        """As `go_on`, for when that has failed."""
        x, residuals, size = self.x, self._residuals, len(self.x)
        known = valid = False  # the residuals at x
        while self._stage < 2 * len(self._widths):
            if not self.may_try(_TRIALS + 1 if self._stage % 2 else size + 2):
                return False
            if self._stage % 2:
                known, valid = True, self._search(problem)
                x[:] = self._tried
                if valid and worst(residuals) <= self._tolerance:
                    return True
            else:
                valid = valid if known else problem.trial(x, residuals)
                if self._least < math.inf and not (valid and worst(residuals) <= _ASTRAY * self._least):
                    x[:] = self._best
                    valid = problem.trial(x, residuals)
                if not valid:
                    return False
                known = True
                if not self._aim(problem):
                    self._stage += 1
            self._stage += 1
        return False

    def _aim(self, problem: Problem) -> bool:
        """Returns whether it has found a direction."""
        miss = worst(self._residuals)
        if miss < self._least:
            self._least = miss
            self._best[:] = self.x
        if not self._measure(problem, self._widths[self._stage // 2] * min(10.0 * miss, 1.0)):
            return False
        self._elimination.factorise(self.jacobian.rows)
        self._elimination.solve(self._residuals, self._newton)
        return True

    def _try(self, problem: Problem, share: float) -> bool:
        moved(self._tried, self.x, -share, self._newton)
        return problem.trial(self._tried, self._residuals)

    def _search(self, problem: Problem) -> bool:
        """Returns whether the point tried last is valid."""
        whole = length(self._newton) or 1.0
        # Shares of the Newton step, each with the share of the miss that is left there
        short, short_left, far, far_left = 0.0, 1.0, -1.0, 0.0
        share, left, valid = min(1.0, self.max_move / whole), 0.0, False
        for trial in range(_TRIALS):
            valid, left = self._try(problem, share), -1.0
            if valid:
                self._elimination.solve(self._residuals, self._left)
                left = dot(self._left, self._newton) / (whole * whole)
            if abs(left) < _ENOUGH:
                break
            if left > 0.0:
                short, short_left = share, left
            else:
                far, far_left = share, left
            if far < 0.0:
                share = min(3.0 * share, share + self.max_move / whole)
            else:  # by turns: the secant is quick on a slope, and halving on a cliff
                weight = 0.5 if trial % 2 else short_left / (short_left - far_left)
                share = short + weight * (far - short)
        if not valid or (far < 0.0 and left > 1.0):
            return self._try(problem, short if short_left < 1.0 else 0.0)
        return True
