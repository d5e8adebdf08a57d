"""What the gauges read where no refrigerant flows. The FMUs cannot say, as they store none.

Each side of a circuit at rest has the saturation pressure of its coldest place.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from .piping import T_REST, Passage, Piping
from .readings import Choice, Reading, Value, smallest
from .refrigerant import Refrigerant, refrigerant_named
from .solver.layout import sides, surroundings
from .solver.network import Network

_SPACING = 0.25  # K


@dataclass(frozen=True)
class _Temperature(Reading):
    """No side is below the low one, as the gas would pass the compressor."""

    around: Sequence[Reading]
    low_side: Sequence[Reading]  # what surrounds the evaporators

    def get(self) -> float:
        if self.around and self.low_side:
            return max(smallest(self.around), smallest(self.low_side))
        return smallest(self.around) if self.around else smallest(self.low_side) if self.low_side else T_REST


class _Saturation:
    """The tables are slow to invert in Python, so this interpolates, to a few parts in a million."""

    _refrigerant: Refrigerant
    _pressures: list[float]  # 0 until they are needed

    def __init__(self, name: str) -> None:
        self._refrigerant = refrigerant_named(name)
        self._pressures = [0.0] * (math.ceil(self._refrigerant.T_critical / _SPACING) + 2)

    def pressure(self, T: float) -> float:
        position = min(max(T / _SPACING, 1.0), len(self._pressures) - 2.0)
        node = math.floor(position)
        below, above = self._at(node), self._at(node + 1)
        return below * math.pow(above / below, position - node)

    def _at(self, node: int) -> float:
        if not self._pressures[node]:
            self._pressures[node] = self._refrigerant.dew_pressure(node * _SPACING)
        return self._pressures[node]


class _Gauge(NamedTuple):
    passage: Passage
    pressure: Reading


@dataclass(frozen=True)
class _Pressure(Reading):
    gauges: Sequence[_Gauge]  # of each path that ends on this side
    T: _Temperature
    saturation: _Saturation

    def get(self) -> float:
        for passage, pressure in self.gauges:
            if passage.on:  # a shut branch is still open to the rest of its side
                return pressure.get()
        return self.saturation.pressure(self.T.get())


def fit_gauges(piping: Piping, networks: dict[str, Network]) -> None:
    """From now on, the variables of a path with no flow tell of its standstill."""
    values, cycle = piping.values, piping.cycle
    gauges: dict[str, tuple[Passage, Reading]] = {}  # as in the first mode that has the path
    curves: dict[str, _Saturation] = {}
    for loop in (loop for network in networks.values() for loop in network.loops):
        found, name = sides(cycle, loop), cycle.refrigerant_of(loop[0].part, loop[0].stream.prefix)
        curve, low_side = (
            curves.setdefault(name, _Saturation(name)),
            values.cells(*surroundings(cycle, found.low)),
        )
        levels = {}
        for level in dict.fromkeys(found.level.values()):
            ends = [
                (path, key)
                for path in loop
                for key, slot in path.pressures.items()
                if found.level[slot] == level
            ]
            around = surroundings(
                cycle, [path for path in found.exchangers if found.level[path.p_in] == level]
            )
            levels[level] = _Pressure(
                [_Gauge(piping.passages[path.name], values.cell(key)) for path, key in ends],
                _Temperature(values.cells(*around), low_side),
                curve,
            )
        for path in (path for path in loop if not path.stream.draws):
            own, outlet = values.cells(*surroundings(cycle, [path])), levels[found.level[path.p_out]]
            readings: dict[str, Reading] = {key: levels[found.level[s]] for key, s in path.pressures.items()}
            readings[f"{path.name}.T_out"] = _Temperature(own, ()) if own else outlet.T
            readings |= dict.fromkeys((f"{path.name}.superheat", f"{path.name}.subcooling"), Value(0.0))
            gauges = {
                key: (piping.passages[path.name], reading) for key, reading in readings.items()
            } | gauges
    for key, (passage, reading) in gauges.items():
        if cycle.is_fmu_variable(key):
            cell = values.cell(key)
            cell.source = Choice(passage, cell.source, reading)
