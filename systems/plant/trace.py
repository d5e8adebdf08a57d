"""What each step tells to the records that grow with a run, and so cannot be stepping code."""

from collections.abc import Sequence
from typing import NamedTuple

from hxcomponents.core.records import PROFILE_STATIONS

from .component import Port
from .readings import Reading, largest
from .refrigerant_side import RefrigerantSide
from .simulation import Simulation

# ROUTING is the number of the circuit that closed, or -1. DISCHARGE is the highest pressure in it, and 0 in a
# defrost or with no flow.
NOW, UNDER_WAY, FAILED, USEFUL, ELECTRIC, ROUTING, MODE, DISCHARGE = range(8)
FROST = (*(f"profile.frost_thickness[{i + 1}]" for i in range(PROFILE_STATIONS)), "frost.thickness")


class _Coil(NamedTuple):
    mass: Reading
    frost: Port


class Trace:
    step: list[float]  # the values named above, and then those that are watched
    snapshot: list[float]  # each coil's FROST, and then (p, h, p, h) for each stream of the routing
    _simulation: Simulation
    _side: RefrigerantSide
    _watched: Sequence[Reading]
    _defrosting: Sequence[Reading]
    _coils: Sequence[_Coil]

    def __init__(self, simulation: Simulation) -> None:
        self._simulation, self._side, values = simulation, simulation.refrigerant, simulation.values
        self.coils = [
            name for name, kind in values.cycle.kinds.items() if kind.model and FROST[0] in kind.variables
        ]
        self._coils = [
            _Coil(values.cell(f"{c}.frost.mass"), values.parts[c].port(*FROST)) for c in self.coils
        ]
        self._watched, self._defrosting = [], values.cells(*values.cycle.defrost_modes)
        streams = max(len(network.paths) for network in self._side.networks.values())
        self.step, self.snapshot = (
            [0.0] * (DISCHARGE + 1),
            [0.0] * (len(FROST) * len(self.coils) + 4 * streams),
        )

    def watch(self, *sources: str) -> slice:
        """Their place in `step` from now on."""
        self._watched = [*self._watched, *map(self._simulation.values.reading, sources)]
        self.step += [0.0] * len(sources)
        return slice(len(self.step) - len(sources), len(self.step))

    def streams(self, routing: float) -> list[list[str]]:
        """The name and the refrigerant of each."""
        paths = self._side.piping.routings[int(routing)].paths if routing >= 0 else []
        return [[p.name, self._simulation.cycle.refrigerant_of(p.part, p.stream.prefix)] for p in paths]

    def take(self, under_way: bool, failed_steps: int, useful: float, electricity: float) -> None:
        step, circuit, discharge = self.step, self._side.circuit, 0.0
        if circuit is not None and self._side.any_flow and largest(self._defrosting) <= 0.0:
            for line in circuit.lines:
                discharge = max(discharge, circuit.equations.values[line.p_out])
        step[NOW], step[UNDER_WAY], step[FAILED] = self._simulation.time, under_way, failed_steps
        step[USEFUL], step[ELECTRIC], step[DISCHARGE] = useful, electricity, discharge
        step[ROUTING], step[MODE] = -1 if circuit is None else circuit.number, self._side.mode_number
        for i, reading in enumerate(self._watched):
            step[DISCHARGE + 1 + i] = reading.get()

    def take_snapshot(self) -> None:
        snapshot, circuit, place = self.snapshot, self._side.circuit, 0
        for mass, frost in self._coils:
            frosted = mass.get() != 0.0
            for thickness in frost.get():
                snapshot[place] = thickness if frosted else 0.0
                place += 1
        if circuit is not None:
            values = circuit.equations.values
            for line in circuit.lines:
                snapshot[place], snapshot[place + 1] = values[line.p_in], values[line.h_in]
                snapshot[place + 2], snapshot[place + 3] = values[line.p_out], values[line.h_out]
                place += 4
