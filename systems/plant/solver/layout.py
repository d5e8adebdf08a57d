"""The shape of a routing: its pressure levels, its stages, and the holds that still apply in it."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from ..declared import Declared, Hold
from .network import Network, Path, Slot, groups

_SECONDARY = ("water", "air")
_SURROUNDINGS = ("wall.T_min", "air.T_in", "water.T_in")


class Sides(NamedTuple):
    """Of one loop. Exchangers join ports into one pressure level; compressors and valves part them."""

    level: dict[Slot, Slot]
    compressors: list[Path]
    exchangers: list[Path]
    suction: set[Slot]
    discharge: set[Slot]
    with_duty: list[Path]  # the exchangers, less vessels and pipes

    @property
    def low(self) -> list[Path]:
        """The exchangers that take heat up. Between two stages, those are the ones behind a valve."""
        below = (
            path for path in self.with_duty if self.level[path.p_in] not in self.discharge - self.suction
        )
        return [
            path for path in below if self.level[path.p_in] not in self.discharge or not self._is_hot(path)
        ]

    def _is_hot(self, path: Path) -> bool:
        """Whether discharge gas reaches it."""
        reached = [compressor.p_out for compressor in self.compressors]
        for place in reached:
            reached += [
                other.p_out for other in self.exchangers if other.p_in == place and other.p_out not in reached
            ]
        return path.p_in in reached

    @property
    def high(self) -> list[Path]:
        return [path for path in self.with_duty if self.level[path.p_in] in self.discharge - self.suction]


def sides(cycle: Declared, loop: list[Path]) -> Sides:
    exchangers = [path for path in loop if not path.stream.sets_flow]
    within = [path for path in loop if cycle.kinds[path.part].is_check_valve or cycle.kinds[path.part].pumps]
    level = groups((path.p_in for path in loop), ((path.p_in, path.p_out) for path in exchangers + within))
    compressors = [path for path in loop if cycle.kinds[path.part].compresses]
    suction, discharge = {level[c.p_in] for c in compressors}, {level[c.p_out] for c in compressors}
    with_duty = [path for path in exchangers if not cycle.kinds[path.part].only_carries]
    return Sides(level, compressors, exchangers, suction, discharge, with_duty)


def surroundings(cycle: Declared, paths: list[Path]) -> list[str]:
    """The variables that tell how warm these exchangers are when nothing flows."""
    names = (
        next((f"{path.part}.{n}" for n in _SURROUNDINGS if n in cycle.kinds[path.part].variables), None)
        for path in paths
    )
    return [name for name in names if name]


def joined(paths: list[Path]) -> list[tuple[str, str]]:
    """The connections between `paths`."""
    return [(a.outlet, b.inlet) for a in paths for b in paths if a.p_out == b.p_in]


class Chain(NamedTuple):
    """Exchangers that one stream of water or air passes in turn. A closed one never leaves the plant."""

    parts: list[str]
    closed: bool


def chains(cycle: Declared) -> Iterator[Chain]:
    piped = [part for part, kind in cycle.kinds.items() if kind.streams]
    links = [
        (before, part)
        for part in piped
        for fluid in _SECONDARY
        for before in piped
        if cycle.sources.get(f"{part}.{fluid}.T_in") == [f"{before}.{fluid}.T_out"]
    ]
    leaders = groups((part for link in links for part in link), links)
    for leader in dict.fromkeys(leaders.values()):
        parts = [part for part in leaders if leaders[part] == leader]
        yield Chain(parts, all(part in ends for part in parts for ends in zip(*links, strict=True)))


def holds_within(network: Network, holds: list[Hold], paths: list[Path]) -> list[Hold]:
    """Those that still apply. A pressure or a charge is read at another place where it has to be."""
    kept = []
    for hold in holds:
        path, loop = network.path_of(hold.target), network.loop_of(hold.target)
        assert path is not None
        if hold.by is not None and network.path_of(hold.by) not in paths:
            continue
        slot = path.pressures.get(hold.target)
        places = [name for other in paths for name, at in other.pressures.items() if at == slot]
        if hold.target.endswith(".charge"):
            places = [f"{other.part}.charge" for other in paths if other in loop]
        if path in paths or places:
            kept.append(hold if path in paths else replace(hold, target=places[0]))
    return kept
