"""Balances the flows of one mode that stores, by rolling its FMUs back and trying again."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ..component import Alone, Port
from ..piping import Piping
from ..readings import Reading
from ..solver.linear import worst
from ..solver.network import Network, Path, Slot
from ..solver.trials import Line, Trials
from .bracketing import BracketingSolver
from .equations import Inventory, StoringEquations, briefness
from .holds import Integral
from .network import StoringNetwork, stores, storing_network

_TOLERANCE = 1e-3  # of a noticeable change: 0.015 % of the usual flow, and about 7 J/kg
_MAX_MOVE = 6.0
_MAX_ITERATIONS = 14
_MAX_GROWTH = 2.0  # of the last step's changes, as a guess
_GOING_ON, _STILL, _BRACKETING = range(3)  # from the two guesses, and then from the best point


class _Contents(NamedTuple):
    """Of an exchanger's stream: its internal energy, and what would flow back out of it and into it."""

    line: Line
    port: Port
    before: list[float]


class _Taken(NamedTuple):
    place: int
    variable: Reading


class StoringCircuit(Trials):
    SAVED = ("equations", "solver", "_solution", "_dt", "_trend")

    equations: StoringEquations
    solver: BracketingSolver
    # Of the last step: its length, or 0 if none; its unknowns; the rate of each pressure's logarithm
    _dt: float
    _solution: list[float]
    _trend: list[float]
    _pressures: Sequence[int]
    _contents: Sequence[_Contents]
    _taken: Sequence[_Taken]
    _phase: int

    def __init__(
        self,
        piping: Piping,
        networks: Mapping[str, Network],
        mode: str,
        inventories: Mapping[str, Inventory],
        integrals: Mapping[str, Integral],
    ) -> None:
        cycle, network, storing = piping.cycle, networks[mode], storing_network(piping.cycle, networks, mode)
        equations = StoringEquations(piping, network, storing, inventories, integrals)
        paths, size = (
            storing.paths[: len(network.paths)],
            len(equations.unknowns) + len(equations.controllers),
        )
        super().__init__(piping, network, paths, [stage.part for stage in storing.stages], equations, size)
        self.solver = BracketingSolver(size, _TOLERANCE, _MAX_MOVE, _MAX_ITERATIONS, piping.allowance)
        self._pressures = [equations.index[path.p_in] for path in storing.paths if stores(cycle, path)]
        self._dt, self._solution, self._trend = 0.0, [0.0] * size, [0.0] * len(self._pressures)
        names = ("internal_energy", "h_back_out", "h_back_in")
        self._contents = [
            _Contents(line, piping.values.port(*(f"{path.name}.{own}" for own in names)), [0.0] * len(names))
            for path, line in zip(paths, self.lines, strict=True)
            if stores(cycle, path) and not cycle.kinds[path.part].only_carries
        ]
        self._taken, self._phase = _taken(piping, storing, equations.index), _STILL

    def enter(self) -> None:
        """Take up the state that the parts are in, as another mode or the start has left them."""
        for place, variable in self._taken:
            self.equations.values[place] = variable.get()
        self.solver.jacobian.known, self._dt = False, 0.0
        for i in range(len(self._trend)):
            self._trend[i] = 0.0

    def begin(self, time: float, off: int) -> None:
        self.equations.begin(time, off)
        for contents in self._contents:
            contents.before[:] = contents.port.get()
        self.save()

    def size_of(self, misses: list[float]) -> float:
        return worst(misses)

    def start(self, dt: float) -> None:
        """An attempt at a step of this length."""
        self.equations.dt, self.least, self.solver.max_move = dt, math.inf, _MAX_MOVE / briefness(dt)
        self._guess(dt, self._dt > 0.0)
        self._phase = _GOING_ON if self._dt > 0.0 else _STILL

    def attempt(self) -> float:
        """Step the FMUs as nearly in balance as can be found. Returns the worst miss: 0 within tolerance.

        If the solver is then `interrupted`, a later call goes on with the search.
        """
        solver = self.solver
        while self._phase != _BRACKETING:
            if solver.go_on(self):
                return 0.0
            if solver.interrupted:
                break
            if self.least < math.inf:
                self._phase = _BRACKETING
                solver.start_bracketing(self.best)
            elif self._phase == _GOING_ON:  # a part refused the guess
                self._phase = _STILL
                self._guess(self.equations.dt, False)
            else:
                return math.inf
        if self._phase == _BRACKETING and solver.bracket(self):
            return 0.0
        return self.least

    def return_to_best(self) -> bool:
        return self._at_best or self.repeat(self.best, self.equations.dt)

    def repeat(self, unknowns: list[float], dt: float) -> bool:
        self.equations.dt = dt
        return self.trial(unknowns, self._misses)

    def _guess(self, dt: float, going_on: bool) -> None:
        """That the last step's changes go on, or else that nothing changes."""
        x, growth, rate = self.solver.x, 0.0, 0.0
        self.solver.restart()
        if going_on:
            growth = min(dt / self._dt, _MAX_GROWTH)
            rate = growth * briefness(self._dt) / briefness(dt)
        for i, unknown in enumerate(self.equations.unknowns):
            x[i] = self._solution[i] * (
                rate if unknown.cushioned else 0.0 if unknown.is_pressure else min(growth, 1.0)
            )
        for controller in self.equations.controllers:
            i = controller.actuator.unknown
            if controller.waits or not going_on:
                x[i] = (
                    controller.fixed if controller.waits else controller.integral.value
                ) / controller.actuator.span
            else:
                x[i] = self._solution[i]

    def _rate(self, place: int) -> float:
        equations = self.equations
        return math.log(equations.values[place] / equations.before[place]) / equations.dt

    def change(self) -> float:
        """The largest of a stored pressure, relative to itself."""
        found = 0.0
        for place in self._pressures:
            found = max(found, abs(self._rate(place)))
        return self.equations.dt * found

    def bend(self) -> float:
        """The same for the departure from the trend."""
        found = 0.0
        for i, place in enumerate(self._pressures):
            found = max(found, abs(self._rate(place) - self._trend[i]))
        return self.equations.dt * found

    def accept(self) -> None:
        self.equations.end()
        self._dt = self.equations.dt
        self._solution[:] = self.tried
        for i, place in enumerate(self._pressures):
            self._trend[i] = self._rate(place)

    def measure_heats(self) -> None:
        """With what each exchanger stored."""
        values = self.equations.values
        for line in self.lines:
            line.passage.heat = (
                values[line.m_out] * values[line.h_out] - values[line.m_in] * values[line.h_in]
            )
        for line, port, before in self._contents:
            energy, h_back_out, h_back_in = before
            m_in, m_out = values[line.m_in], values[line.m_out]
            h_in = values[line.h_in] if m_in >= 0.0 else h_back_out
            h_out = values[line.h_out] if m_out >= 0.0 else h_back_in
            line.passage.heat = (port.get()[0] - energy) / self._dt + m_out * h_out - m_in * h_in


def _taken(piping: Piping, network: StoringNetwork, index: Mapping[Slot, int]) -> list[_Taken]:
    """Where each slot's value stands in the parts. One that stores knows best, and at its inlet."""
    storing, names = [path for path in network.paths if stores(piping.cycle, path)], dict[Slot, str]()
    others: list[Path] = [path for path in network.paths if path not in storing]
    for path in others + storing:
        names[path.m_flow] = names[path.m_out] = f"{path.name}.m_flow"
        names[path.h_out] = names[network.nodes[path.p_out].h] = f"{path.name}.h_out"
        names[path.p_out] = f"{path.part}.ref.p_out" if path.stream.draws else f"{path.name}.p_out"
    for path in storing:
        names |= {path.p_in: f"{path.name}.p_in", path.h_in: f"{path.name}.h_in"}
    return [_Taken(index[slot], Alone(piping.values.port(name))) for slot, name in names.items()]
