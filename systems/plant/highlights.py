"""The moments of a run that its report draws."""

from collections.abc import Callable
from typing import Any, ClassVar

from hxcomponents.core.records import PROFILE_STATIONS

from .simulation import Simulation
from .trace import DISCHARGE, FROST, MODE, NOW, ROUTING, Trace


class Highlights:
    SAVED: ClassVar = {"frost": "frost", "cycles": "cycles", "modes": "modes"}

    def __init__(self, simulation: Simulation, trace: Trace) -> None:
        self._trace, self._modes, kinds = trace, list(simulation.cycle.pipes), simulation.cycle.kinds
        self.frost: dict[str, dict[str, Any]] = {}  # each coil when it carried the most
        self.cycles: dict[str, dict[str, Any]] = {}  # at the highest and the lowest discharge pressure
        self.modes: list[str] = []  # that ran
        self._masses = trace.watch(*(f"{coil}.frost.mass" for coil in trace.coils))
        self._shapes = [
            {key: simulation[f"{coil}.{key}"] for key in ("passes", "width") if key in kinds[coil].variables}
            for coil in trace.coils
        ]

    def most_frost(self, coil: str) -> float:
        return self.frost[coil]["mass"] if coil in self.frost else 0.0

    def observe(self, step: list[float], snapshot: Callable[[], list[float]]) -> None:
        coils, cycles, p = self._trace.coils, self.cycles, step[DISCHARGE]
        for i, mass in enumerate(step[self._masses]):
            if mass > self.most_frost(coils[i]):
                thickness = snapshot()[i * len(FROST) :][:PROFILE_STATIONS]
                self.frost[coils[i]] = {
                    "mass": mass,
                    "time": step[NOW],
                    "thickness": thickness,
                    **self._shapes[i],
                }
        if step[ROUTING] >= 0 and (mode := self._modes[int(step[MODE])]) not in self.modes:
            self.modes.append(mode)
        for label, sign in (("highest", 1.0), ("lowest", -1.0)) if p else ():
            if label not in cycles or sign * p >= sign * cycles[label]["p"]:
                ends, streams = snapshot()[len(coils) * len(FROST) :], self._trace.streams(step[ROUTING])
                lines, fluids = (
                    [ends[4 * i : 4 * i + 4] for i in range(len(streams))],
                    [f for _, f in streams],
                )
                cycles[label] = {"time": step[NOW], "p": p, "lines": lines, "refrigerants": fluids}
