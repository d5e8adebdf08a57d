"""What a compressor's start costs in a quasi-steady run, where no refrigerant has to find its place."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from hxcomponents.core.records import parameter

from ..files.settings import Setting
from .duties import COMPRESSOR, ELECTRICITY
from .readings import Reading
from .settings import STORAGE
from .simulation import Simulation

_FADED = 20.0  # time constants


def startup_setting(default: float) -> dict[str, Setting]:
    about = "Quasi-steady: each start costs the compressor's electricity for this much longer"
    return {"startup_loss": parameter(default, "s", 0.0, 3600.0, about)}


class _Compressor(NamedTuple):
    running: Reading
    power: Reading


class StartupLoss:
    """A real plant draws its full power at once, and its capacity follows with a time constant.

    The heat that it lacks must be made up later. Here the capacity is there at once, and that electricity is
    booked instead. A run that is shorter than the time constant loses less.
    """

    SAVED = ("energy", "_run_times")

    energy: float  # J
    _lag: float
    _compressors: Sequence[_Compressor]
    _times: list[float]  # s that each has run; one that runs from the first step on has not started

    def __init__(self, simulation: Simulation, settings: Mapping[str, Any]) -> None:
        self._lag = 0.0 if settings["dynamics"] == STORAGE else settings.get("startup_loss", 0.0)
        names = (own.name for own in simulation.refrigerant.compressors if self._lag)
        self._names = [name for name in names if simulation.cycle.find(f"{name}.power")]
        self._compressors = [
            _Compressor(*simulation.values.cells(f"{n}.running", f"{n}.power")) for n in self._names
        ]
        self._times, self.energy = [_FADED * self._lag] * len(self._names), 0.0

    @property
    def _run_times(self) -> dict[str, float]:
        return dict(zip(self._names, self._times, strict=True))

    @_run_times.setter
    def _run_times(self, times: Mapping[str, float]) -> None:
        self._times[:] = [times.get(name, _FADED * self._lag) for name in self._names]

    def add_to(self, flows: list[float], dt: float) -> None:
        """`flows` are the duties of the last step."""
        lag = self._lag
        for i, (running, power) in enumerate(self._compressors):
            before = self._times[i]
            self._times[i] = before + dt if running.get() else 0.0
            if running.get() and before < _FADED * lag:
                lost = power.get() * lag * math.exp(-before / lag) * -math.expm1(-dt / lag)
                self.energy += lost
                flows[COMPRESSOR] += lost / dt
                flows[ELECTRICITY] += lost / dt
