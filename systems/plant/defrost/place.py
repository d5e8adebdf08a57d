"""Where a coil stands in its plant."""

from typing import NamedTuple

from hxcomponents.errors import InputError

from ..accessories import is_valve
from ..declared import Declared, Defrost
from ..solver.layout import Sides, sides
from ..solver.network import Network, Path
from ..solver.rings import without


class Place(NamedTuple):
    """In the first mode in which the coil evaporates."""

    mode: str
    network: Network
    loop: list[Path]
    sides: Sides
    coil: Path
    valve: Path
    others: list[Path]  # of the loop, that still flow when the valve is shut


def place_of(cycle: Declared, defrost: Defrost, networks: dict[str, Network]) -> Place:
    for mode, network in networks.items():
        coil, loop = network.path_of(defrost.coil), network.loop_of(defrost.coil)
        if coil is not None and coil in (found := sides(cycle, loop)).low:
            valve = _valve(cycle, defrost, loop, coil)
            return Place(mode, network, loop, found, coil, valve, without(loop, [valve]))
    raise InputError(f"{defrost.coil} is to be defrosted, but in no mode does it evaporate")


def _valve(cycle: Declared, defrost: Defrost, loop: list[Path], coil: Path) -> Path:
    """The given one, or else the nearest upstream that shuts the coil off."""
    upstream = [coil]
    for path in upstream:
        upstream += [other for other in loop if other.p_out == path.p_in and other not in upstream]
    for path in upstream:
        shuts = is_valve(cycle.kinds[path.part]) and coil not in without(loop, [path])
        if shuts and defrost.valve in (None, path.part):
            return path
    culprit = f"{defrost.valve} is not a valve that" if defrost.valve else "no one valve"
    raise InputError(f"{culprit} shuts off {defrost.coil}, which its defrost needs")
