"""A circuit for each routing that a plant takes: a mode, less the branches that are shut."""

from collections.abc import Mapping
from itertools import compress
from typing import Any

from hxcomponents.errors import InputError

from ..piping import Piping
from ..saving import put_back, stored
from .circuit import Circuit
from .layout import holds_within, joined
from .network import Network, Path, network_of
from .rings import Rings

_WITHOUT = " without "


class Circuits:
    def __init__(self, piping: Piping, networks: dict[str, Network]) -> None:
        self._piping, self._cycle, self.networks = piping, piping.cycle, networks
        self._rings = {mode: Rings(piping, network) for mode, network in networks.items()}
        self._circuits: dict[str, Circuit] = {}

    def flowing(self, mode: str, off: int) -> tuple[str, list[Path]]:
        """The name of the routing with these compressors and valves shut, and its paths."""
        network = self.networks[mode]
        self._rings[mode].find(off)
        paths = list(compress(network.paths, self._rings[mode].flowing))
        lost = ", ".join(path.name for path in network.paths if path not in paths)
        return f"{mode}{_WITHOUT}{lost}" if lost else mode, paths

    def __getitem__(self, routing: str) -> Circuit:
        if routing not in self._circuits:
            mode, _, lost = (routing, "", "") if routing in self.networks else routing.rpartition(_WITHOUT)
            network = self.networks[mode]
            if lost:
                paths = [path for path in network.paths if path.name not in lost.split(", ")]
                holds = holds_within(
                    network, [hold for hold in self._cycle.holds if hold.mode == mode], paths
                )
                try:
                    network = network_of(
                        self._cycle, joined(paths), holds, self._cycle.backwards.get(mode, ())
                    )
                except InputError as error:
                    raise InputError(f"with no flow through {lost}, {error}") from None
            self._circuits[routing] = Circuit(self._piping, network)
        return self._circuits[routing]

    def warm_start(self) -> dict[str, Any]:
        used = ((routing, circuit) for routing, circuit in sorted(self._circuits.items()))
        return {routing: stored(circuit) for routing, circuit in used if any(circuit.equations.values)}

    def start_from(self, state: Mapping[str, Any]) -> Circuit | None:
        """Returns the circuit that ran in the last step."""
        running = None
        for circuit in self._circuits.values():
            circuit.pause()
            circuit.history.forget()
            circuit.equations.values[:] = [0.0] * len(circuit.equations.values)
        for routing, saved in state.items():
            # An earlier release may have routed this mode through other parts.
            if len(saved["equations"]["values"]) == len(self[routing].equations.values):
                put_back(self[routing], saved)
                running = self[routing] if saved["history"]["recent"] else running
        return running
