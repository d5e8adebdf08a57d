"""What still flows when compressors and valves are shut."""

from collections.abc import Collection, Sequence
from itertools import compress
from typing import NamedTuple

from ..piping import Piping
from .layout import chains, sides
from .network import Network, Path


class _Ring:
    """A path flows while it lies on a ring."""

    flowing: list[bool]  # for each path
    _needs: Sequence[Sequence[Sequence[int]]]  # for each, groups of paths of which one must flow

    def __init__(self, paths: list[Path]) -> None:
        def needs(path: Path) -> list[list[int]]:
            feeders = [i for i, other in enumerate(paths) if other.p_out == path.p_in]
            drains = [i for i, other in enumerate(paths) if other.p_in == path.p_out]
            # With its liquid outlet shut, a separator would only fill.
            liquid = [i for i, other in enumerate(paths) if other.part == path.part and other != path]
            return [feeders, drains, *[liquid] * path.stream.draws]

        self._needs, self.flowing = list(map(needs, paths)), [True] * len(paths)

    def prune(self) -> None:
        changed = True
        while changed:
            changed = False
            for i, groups in enumerate(self._needs):
                for group in groups:
                    if self.flowing[i] and not self._any(group):
                        self.flowing[i], changed = False, True

    def _any(self, paths: Sequence[int]) -> bool:
        found = False
        for i in paths:
            found = found or self.flowing[i]
        return found


def without(paths: list[Path], shut: Collection[Path]) -> list[Path]:
    """The paths that still lie on a ring."""
    ring = _Ring(paths)
    ring.flowing = [path not in shut for path in paths]
    ring.prune()
    return list(compress(paths, ring.flowing))


class _Stage(NamedTuple):
    paths: Sequence[int]
    loads: Sequence[int]  # the paths that bring it heat


class Rings(_Ring):
    """Of a whole mode. An upper stage also rests with the last stage that it cools."""

    _machines: Sequence[int]  # for each path
    _upper: Sequence[_Stage]

    def __init__(self, piping: Piping, network: Network) -> None:
        super().__init__(network.paths)
        cycle, paths = piping.cycle, network.paths
        closed = [chain.parts for chain in chains(cycle) if chain.closed]

        def partners(path: Path) -> list[int]:
            parts = next((ring for ring in closed if path.part in ring), [path.part])
            return [i for i, other in enumerate(paths) if other.part in parts and other != path]

        self._machines = [piping.piped[path.part].bit for path in paths]
        self._upper = upper = list[_Stage]()
        for loop in network.loops:
            # An internal exchanger has both of its streams in this loop, and is no source of heat.
            loads = [partners(p) for p in sides(cycle, loop).low if sum(o.part == p.part for o in loop) == 1]
            if loads and all(loads):
                upper.append(_Stage(list(map(paths.index, loop)), [i for load in loads for i in load]))

    def find(self, off: int) -> None:
        for i, machine in enumerate(self._machines):
            self.flowing[i] = not off & machine
        self.prune()
        for _ in range(len(self._upper)):
            for paths, loads in self._upper:
                if not self._any(loads):
                    for i in paths:
                        self.flowing[i] = False
