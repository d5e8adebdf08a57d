"""Which machines pass nothing in a plant that stores, and which streams count as running."""

from collections.abc import Sequence
from typing import NamedTuple

from ..accessories import is_valve, stores_heat
from ..piping import Piping
from ..solver.network import Network
from ..solver.rings import Rings


class _Stream(NamedTuple):
    passage: int
    needs_feed: bool  # a valve, or a coil that frosts: it rests when its own branch is shut
    compressor: int


class Moving:
    """A compressor may run against shut valves. It stops with a stage that it depends on."""

    flows: list[bool]  # for each passage of the plant
    _streams: Sequence[_Stream]
    _valves: int
    _fed: Rings
    _driven: Rings
    _asked: int
    _off: int

    def __init__(self, piping: Piping, network: Network) -> None:
        kinds, passages = piping.cycle.kinds, list(piping.passages)
        self._streams = [
            _Stream(
                passages.index(path.name),
                is_valve(kinds[path.part]) or stores_heat(kinds[path.part]),
                piping.piped[path.part].bit * kinds[path.part].compresses,
            )
            for path in network.paths
        ]
        self._valves = piping.bits(path.part for path in network.paths if is_valve(kinds[path.part]))
        self._fed, self._driven = Rings(piping, network), Rings(piping, network)
        self.flows, self._asked, self._off = piping.flows(()), -1, 0

    def find(self, asked: int) -> int:
        """For the machines that are switched off. Returns those, and the ones that stop with them."""
        if asked != self._asked:
            self._asked = self._off = asked
            self._fed.find(asked)
            self._driven.find(asked & ~self._valves)
            for i, (passage, needs_feed, compressor) in enumerate(self._streams):
                self.flows[passage] = self._fed.flowing[i] if needs_feed else self._driven.flowing[i]
                if not self._driven.flowing[i]:
                    self._off |= compressor
        return self._off
