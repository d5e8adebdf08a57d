"""Closes the refrigerant loops of one routing at every step, by rolling their FMUs back and trying again."""

import math
from collections.abc import Sequence

from ..piping import Piping
from .equations import SteadyEquations
from .guesses import ColdStart
from .history import History
from .linear import length
from .loop_solver import LoopSolver
from .network import Network
from .trials import Trials

_TOLERANCE = 2e-4  # of a noticeable change: 6 ppm of pressure, 1 J/kg, 1 mK
_MAX_MOVE, _MAX_ITERATIONS = 6.0, 70
_STALLED = 0.02  # will do where the root falls into a small jump of a component's outputs
_WARM, _EASED = 2, 2  # attempts of these kinds


class Circuit(Trials):
    """It tries guesses from its own history, then cold ones, and last eased ones.

    Those are for targets that have gone flat, as the superheat of a starved coil does. A weakening spring
    ties each input to its last value, so it creeps as under a real controller.

    All that it saves is a warm start: without it, the same loops close to the same tolerance.
    """

    SAVED = ("history", "equations")

    equations: SteadyEquations
    history: History
    solver: LoopSolver
    nearest: list[float]  # the values at the best point
    _cold: ColdStart
    _attempt: int
    _easing: int  # how many springs it has come through in this attempt
    _stiffnesses: Sequence[float]

    def __init__(self, piping: Piping, network: Network) -> None:
        equations, parts = SteadyEquations(piping, network), [stage.part for stage in network.stages]
        size = len(network.unknowns) + len(equations.actuators)
        super().__init__(piping, network, network.paths, parts, equations, size)
        self.solver = LoopSolver(size, _TOLERANCE, _MAX_MOVE, _MAX_ITERATIONS, piping.allowance)
        self.history, self._cold = History(self.solver), ColdStart(piping.values, network, equations.index)
        self.nearest = list(equations.values)
        self._attempt = self._easing = 0
        self._stiffnesses = [4.0 * 0.6**i for i in range(14)]

    def size_of(self, misses: list[float]) -> float:
        return length(misses)

    def on_best(self) -> None:
        self.nearest[:] = self.equations.values

    def measure_heats(self) -> None:
        values = self.equations.values
        for line in self.lines:
            line.passage.heat = values[line.m_in] * (values[line.h_out] - values[line.h_in])

    def pause(self) -> None:
        self.history.pause()
        self.solver.interrupted = False

    def run(self, time: float, dt: float) -> bool:
        """Step the FMUs with the loops closed. If they do not close, nothing has stepped.

        If the solver is then `interrupted`, the next step goes on with the search.
        """
        self.save()
        self.equations.begin(time, dt)
        if not self.solver.interrupted:
            self.least, self._attempt, self._easing = math.inf, 0, 0
        if self._search():
            self.history.solved()
            return True
        if self.solver.interrupted:
            self.give_up()
            return False
        # The best point may be an eased one: the loops are closed there, and a hold lags its set point.
        self.equations.stiffness = 0.0
        if self.least < _STALLED and self.trial(self.best, self._misses):
            self.history.stalled(self.best)
            return True
        self.roll_back()
        return False

    def _search(self) -> bool:
        solver, equations, plain = self.solver, self.equations, _WARM + self._cold.count
        while self._attempt < plain + (_EASED if equations.can_ease() else 0):
            eased = self._attempt >= plain and self._easing < len(self._stiffnesses)
            equations.stiffness = self._stiffnesses[self._easing] if eased else 0.0
            if not solver.interrupted:
                if not (self._easing or self._guess(plain)):
                    self._attempt += 1
                    continue
                equations.anchor[:] = solver.x
                solver.restart()
                if not solver.may_try(1):
                    return False
            if solver.go_on(self):
                if not eased:
                    return True
                self._easing += 1
            elif solver.interrupted:
                return False
            else:
                self._attempt, self._easing = self._attempt + 1, 0
        return False

    def _guess(self, plain: int) -> bool:
        """Returns whether this attempt has one."""
        history, attempt = self.history, self._attempt
        if attempt < _WARM:
            return history.guess_last() if attempt else history.guess_ahead()
        self.solver.jacobian.known = False
        if attempt == plain and history.guess_last():
            return True
        self.roll_back()  # a guess reads how warm the parts are
        self._cold.fill(attempt - _WARM if attempt < plain else attempt - plain - history.has_last)
        self.equations.unknowns_at(self._cold.state, self.solver.x)
        return True
