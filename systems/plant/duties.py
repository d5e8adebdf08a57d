"""A plant's flows of heat and electricity, booked by where they cross its boundary."""

from collections.abc import Sequence
from typing import NamedTuple

from hxcomponents.errors import InputError

from .accessories import DRIVES, drive_power, is_control, stores_heat
from .declared import DUTIES, DUTY, NORMAL, Declared
from .defrost.place import Place, place_of
from .defrost.wiring import routed
from .piping import Passage
from .readings import Reading, Sum
from .refrigerant_side import RefrigerantSide
from .simulation import Simulation
from .solver.layout import chains, sides
from .solver.network import Network
from .storage.side import StoringSide
from .variables import Cell

_HEATERS = {"heater.power": "heaters", "backup.power": "backup"}
COOLING, HEATING, COMPRESSOR, FANS, BACKUP, DEFROST, DEFROST_HEAT, ELECTRICITY = range(len(DUTIES))
_COOLS, _EITHER = 1, -1  # an exchanger's purpose; 0 is to heat


class _Exchanger:
    """At the boundary; or several, whose heats are netted."""

    passages: Sequence[Passage]
    purposes: Sequence[int]  # by mode
    taken: float  # W that are yet to be booked

    def __init__(self, passages: list[Passage], purposes: list[int]) -> None:
        self.passages, self.purposes, self.taken = passages, purposes, 0.0


class _Defrost(NamedTuple):
    routed: Reading  # above 0 while the refrigerant takes its way
    coil: _Exchanger | None
    low: Sequence[_Exchanger]
    high: Sequence[_Exchanger]


class _Own(NamedTuple):
    duty: int
    flow: Reading


class Duties:
    """Heat that an exchanger takes from outside is cooling, and what it gives off there is heating.

    Heat between two streams of refrigerant is neither, also where water or air carries it between stages.
    """

    flows: list[float]  # W in the last step: DUTIES, and then the declared ones
    shown: Sequence[int]  # those that the plant has
    useful: int
    _side: RefrigerantSide
    _cells: Sequence[Cell]
    _electric: Sequence[Reading]  # of compressors, fans, heaters, back-up and others
    _exchangers: Sequence[_Exchanger]
    _defrosts: Sequence[_Defrost]
    _defrost_heaters: Reading
    _defrost_power: Reading
    _own: Sequence[_Own]

    def __init__(self, simulation: Simulation, useful: str) -> None:
        self._side, cycle, values = simulation.refrigerant, simulation.cycle, simulation.values

        def total(terms: list[str]) -> Reading:
            return values.reading(" + ".join(terms) or "0")

        consumers = {part: _consumers(cycle, part) for part in cycle.kinds}
        self._electric = [
            total([term for found in consumers.values() for term in found.get(duty, ())])
            for duty in ("compressor", "fans", "heaters", "backup", "other")
        ]
        exchangers = _exchangers(cycle, self._side)
        self._exchangers = list(exchangers.values())
        places = {name: place_of(cycle, own, self._side.networks) for name, own in cycle.defrosts.items()}
        self._defrosts = [
            _Defrost(
                Sum(values.cells(*routed(cycle, name))),
                exchangers.get(place.coil.part),
                [exchangers[path.part] for path in place.sides.low if path.part in exchangers],
                [exchangers[path.part] for path in place.sides.high if path.part in exchangers],
            )
            for name, place in places.items()
        ]
        self._defrost_heaters = Sum([values.cell(f"{p.coil.part}.heater.power") for p in places.values()])
        self._defrost_power = total(
            [_power_of(cycle, consumers, name, place) for name, place in places.items()]
        )
        self.every = every = list(dict.fromkeys([*DUTIES, *cycle.duties]))
        self._own = [
            _Own(every.index(n), total(list(map(cycle.text, own)))) for n, own in cycle.duties.items()
        ]
        absent = [] if cycle.defrosts else ["defrost", "defrost_heat"]
        absent += [] if any("backup" in found for found in consumers.values()) else ["backup"]
        self.names = [name for name in every if name not in absent]
        if useful not in self.names:
            raise InputError(f"useful = {useful} is not a duty of this plant")
        self.shown, self.useful = list(map(every.index, self.names)), every.index(useful)
        self.flows, self._cells = [0.0] * len(every), [values.cell(DUTY + name) for name in every]

    def cop(self, flows: Sequence[float]) -> float:
        return flows[self.useful] / flows[ELECTRICITY] if flows[ELECTRICITY] else 0.0

    def measure(self) -> None:
        flows = self.flows
        for i in range(len(flows)):
            flows[i] = 0.0
        self._book_heats()
        compressors, fans, heaters, backup, others = self._electric
        flows[COMPRESSOR], flows[FANS], flows[BACKUP] = compressors.get(), fans.get(), backup.get()
        flows[ELECTRICITY] = flows[COMPRESSOR] + flows[FANS] + heaters.get() + flows[BACKUP] + others.get()
        flows[HEATING] += flows[BACKUP]
        flows[DEFROST_HEAT] += self._defrost_heaters.get()
        flows[DEFROST] = self._defrost_power.get()
        for i in range(ELECTRICITY + 1):
            self._cells[i].put(flows[i])
        for duty, flow in self._own:
            flows[duty] += flow.get()
            self._cells[duty].put(flows[duty])

    def _book_heats(self) -> None:
        flows = self.flows
        for exchanger in self._exchangers:
            exchanger.taken = 0.0
            for passage in exchanger.passages:
                exchanger.taken += passage.heat
        for defrost in self._defrosts:
            if defrost.routed.get():
                self._book_defrost(defrost)
        for exchanger in self._exchangers:
            purpose = exchanger.purposes[self._side.mode_number]
            if exchanger.taken > 0.0 if purpose == _EITHER else purpose == _COOLS:
                flows[COOLING] += exchanger.taken
            else:
                flows[HEATING] -= exchanger.taken

    def _book_defrost(self, defrost: _Defrost) -> None:
        """Heat that runs the wrong way in a defrost is no service to anyone."""
        for exchanger in defrost.low:
            if exchanger is defrost.coil or exchanger.taken < 0.0:
                self.flows[DEFROST_HEAT] -= exchanger.taken
                exchanger.taken = 0.0
        for exchanger in defrost.high:
            if exchanger.taken > 0.0:
                self.flows[HEATING] -= exchanger.taken * (self.useful == HEATING)
                exchanger.taken = 0.0


def _power_of(
    cycle: Declared, consumers: dict[str, dict[str, list[str]]], controller: str, place: Place
) -> str:
    """What a coil's defrost draws: its heater and fan, and all of its loop if that has no other coil."""
    parts = dict.fromkeys(path.part for path in ([place.coil] if place.others else place.loop))
    terms = [t for part in parts for duty in ("compressor", "fans") for t in consumers[part].get(duty, ())]
    under_way = " or ".join(f"`{name}`" for name in (f"{controller}.defrosting", *routed(cycle, controller)))
    return f"`{place.coil.part}.heater.power` + (({' + '.join(terms) or 0}) if {under_way} else 0)"


def _exchangers(cycle: Declared, side: RefrigerantSide) -> dict[str, _Exchanger]:
    groups = _groups(cycle, list(side.networks.values()))
    cooling = _coolers(cycle, side.networks) if isinstance(side, StoringSide) else {}
    return {
        first: _Exchanger(
            [side.piping.piped[part].passages[0] for part in groups if groups[part] == first],
            [int(cooling.get(mode, {}).get(first, _EITHER)) for mode in side.networks],
        )
        for first in dict.fromkeys(groups.values())
    }


def _coolers(cycle: Declared, networks: dict[str, Network]) -> dict[str, dict[str, bool]]:
    """By mode, whether each exchanger is there to cool. A defrost changes no one's purpose.

    Stored refrigerant moves heat either way while a plant rests, and what runs the wrong way is a loss.
    """

    def purposes(network: Network) -> dict[str, bool]:
        found = [sides(cycle, loop) for loop in network.loops]
        return {path.part: path in own.low for own in found for path in own.with_duty}

    netted = {part for chain in chains(cycle) for part in chain.parts}
    return {
        mode: {
            part: cools
            for part, cools in purposes(
                networks[NORMAL if mode in cycle.defrost_modes.values() else mode]
            ).items()
            if part not in netted
        }
        for mode in networks
    }


def _consumers(cycle: Declared, part: str) -> dict[str, list[str]]:
    """A component's electric powers as formulas, by duty."""
    kind, found = cycle.kinds[part], dict[str, list[str]]()
    if is_control(kind):
        return found
    for own, duty in {"power": "compressor" if kind.compresses else "other", **_HEATERS}.items():
        if own in kind.variables:
            found[duty] = [f"`{part}.{own}`"]
    # The drive of an exchanger that stores no heat has no effect at rest, so it is taken to stop.
    flowing = "" if stores_heat(kind) else f" * `{part}.running`"
    for drive in DRIVES:
        if cycle.find(f"{part}.{drive}.run"):
            found.setdefault("fans", []).append(drive_power(kind, part, drive) + flowing)
    return found


def _groups(cycle: Declared, networks: list[Network]) -> dict[str, str]:
    """The exchangers at the boundary. Those whose heats are netted share the name of the first."""
    groups = {
        part: part
        for part, kind in cycle.kinds.items()
        if [stream.sets_flow for stream in kind.streams] == [False] and not kind.only_carries
    }
    for chain in chains(cycle):
        stages = any(
            len({id(loop) for part in chain.parts if (loop := n.loop_of(part))}) > 1 for n in networks
        )
        for part in chain.parts:
            if chain.closed:
                groups.pop(part, None)
            elif stages and part in groups:
                groups[part] = chain.parts[0]
    return groups
