"""Steps the components that carry refrigerant when they store it, and chooses the length of the step."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, NamedTuple

from ..declared import NORMAL
from ..piping import Piping
from ..readings import Choice, Flag, Reading, Sum, Value, smallest
from ..refrigerant_side import RefrigerantSide
from ..saving import put_back, stored
from ..solver.network import Network
from .circuit import StoringCircuit
from .equations import Inventory
from .holds import Integral
from .moving import Moving
from .network import circuits, stores

# A step is as long as these allow. Implicit Euler errs by half of a pressure's departure from its trend.
_MAX_BEND = 0.004
_MAX_CHANGE = 0.05
_TOO_COARSE = 3.0  # times as much, and the step is taken again
_AFTER_SWITCHING = 0.25  # s
_FINE = 0.02  # s; no step is cut below this for accuracy
_SHORTEST = 1e-3  # s
# A new mode joins parts of unlike pressure at once, so the flow between them grows without bound as the step
# shrinks. No real valve is quicker than the first of these, so shorter steps are joined for the second.
_CHANGE_OVER, _AFTERMATH = 0.00999, 1.0  # s
# A step that cannot be balanced will do if it misses by little mass, which the next ones make up.
_LITTLE = 2e-3  # s of a noticeable flow: 0.3 ms of the usual one
_MOST_OWED = 0.3  # the same, where no step does better
# A stall is a step that had to be cut to a crawl. Too many within about a second fail.
_CRAWL, _FORGOTTEN, _MOST_STALLS = 0.1, 1.0, 30
_SHARE_OF_TURNOVER, _LONGEST_HORIZON = 0.2, 10.0  # 1, s; keeps the charge within 0.003 %
_LONGEST = 300.0  # s


class Start(NamedTuple):
    inputs: dict[str, dict[str, float]]  # and parameters, with which each component is initialised
    flows: list[float]  # the usual one of each circuit
    mode: str = NORMAL
    running: bool = True


class _Solenoid(NamedTuple):
    machine: int
    shut: Flag


class StoringSide(RefrigerantSide):
    """Every stream takes part in every step, so the gauges always read what the parts hold."""

    SAVED: ClassVar = {
        "mode": "mode",
        "flowing": "flowing",
        "shut": "_shut",
        "max_step": "max_step",
        "integrals": "_plain_integrals",
        "owed": "_owed",
        "stalls": "_stalls",
        "jolted": "_jolted",
        "circuits": "_states",
    }

    _circuits: Sequence[StoringCircuit]  # by mode
    _moving: Sequence[Moving]  # the same
    _inventories: Sequence[Inventory]
    _solenoids: Sequence[_Solenoid]
    _limits: Sequence[Reading]
    _off: int  # in the last step
    _entered: int  # the mode of that step
    _stalls: float
    _suspended: bool  # a search ran out of its allowance, and goes on in the next step
    _waits: bool  # for that, or for a longer step
    _jolted: float  # s that are left of the _AFTERMATH
    _least: float  # the miss of the best attempt that failed in this step, as a mass; and of that attempt:
    _least_dt: float
    _least_at: Sequence[list[float]]  # by mode

    def __init__(self, piping: Piping, networks: dict[str, Network], start: Start) -> None:
        super().__init__(piping, networks)
        cycle, values, loops = piping.cycle, piping.values, circuits(networks)
        self.charges = [
            Sum([values.cell(f"{p.name}.mass") for p in loop if stores(cycle, p)]) for loop in loops
        ]
        self._inventories = [
            Inventory(flow, min(_SHARE_OF_TURNOVER * charge.get() / flow, _LONGEST_HORIZON))
            for flow, charge in zip(start.flows, self.charges, strict=True)
        ]
        shares = {path.name: own for own, loop in zip(self._inventories, loops, strict=True) for path in loop}
        self._integrals = {setpoint: Integral() for setpoint in piping.setpoints}
        self._circuits = [
            StoringCircuit(piping, networks, mode, shares, self._integrals) for mode in networks
        ]
        self._moving = [Moving(piping, network) for network in networks.values()]
        self._limits = [
            values.cell(f"{p}.max_step") for p in piping.piped if cycle.kinds[p].has("max_step", "output")
        ]
        owners = {
            path.part: charge
            for loop, charge in zip(loops[::-1], self.charges[::-1], strict=True)
            for path in loop
        }
        self._fit_charges(lambda part: owners.get(part) or Value(0.0))
        self._solenoids = solenoids = list[_Solenoid]()
        for part, piped in piping.piped.items():  # a valve's FMU does not know of its solenoid
            if piped.bit and cycle.is_fmu_variable(f"{part}.ref.m_flow"):
                solenoids.append(_Solenoid(piped.bit, Flag()))
                flow = values.cell(f"{part}.ref.m_flow")
                flow.source = Choice(solenoids[-1].shut, Value(0.0), flow.source)
        self._least_at = [list(circuit.best) for circuit in self._circuits]
        self._least = self._least_dt = self._stalls = self._jolted = 0.0
        self._suspended = self._waits = False
        self._off, self._entered, self.max_step, self.mode = 0, -1, _AFTER_SWITCHING, start.mode
        self.flowing = [path.name for path in networks[start.mode].paths] if start.running else []

    @property
    def _shut(self) -> list[str]:
        return sorted(self.piping.names(self._off))

    @_shut.setter
    def _shut(self, parts: list[str]) -> None:
        self._switch_off(self.piping.bits(parts))

    @property
    def _plain_integrals(self) -> dict[str, float]:
        return {name: integral.value for name, integral in self._integrals.items() if integral.known}

    @_plain_integrals.setter
    def _plain_integrals(self, known: Mapping[str, float]) -> None:
        for name, integral in self._integrals.items():
            integral.known, integral.value = name in known, known.get(name, 0.0)

    @property
    def _owed(self) -> list[float]:
        return [inventory.owed for inventory in self._inventories]

    @_owed.setter
    def _owed(self, masses: list[float]) -> None:
        for inventory, mass in zip(self._inventories, masses, strict=True):
            inventory.owed = mass

    @property
    def _states(self) -> dict[str, Any]:
        entered = self._entered
        return {list(self.networks)[entered]: stored(self._circuits[entered])} if entered >= 0 else {}

    @_states.setter
    def _states(self, state: Mapping[str, Any]) -> None:
        self._entered, self._suspended = -1, False
        for mode, circuit in state.items():
            self._entered = list(self.networks).index(mode)
            put_back(self._circuits[self._entered], circuit)

    def next_event(self) -> float:
        return max(smallest(self._limits), _CHANGE_OVER if self._jolted > 0.0 else 0.0)

    def _switch_off(self, off: int) -> None:
        self._off = off
        for machine, shut in self._solenoids:
            shut.on = off & machine != 0

    def step(self, time: float, dt: float, mode: int) -> bool:
        """If the flows do not balance, or have yet to, nothing steps."""
        asked = self._enter(mode)
        circuit = self._circuits[mode]
        off = self._moving[mode].find(asked)
        if mode != self._entered:
            circuit.enter()
            self._jolted = _AFTERMATH * (self._entered >= 0)
        if mode != self._entered or off != self._off:
            dt = self.max_step = min(dt, _AFTER_SWITCHING)
            self._suspended = False
        self._entered = mode
        self._switch_off(off)
        self._show(self._moving[mode].flows)

        for piped in self._piped:
            if off & piped.bit:
                piped.stop()
        circuit.begin(time - self.allowance.behind, off)
        closed = self._balance(circuit, dt)
        self._mark_stepped(circuit)
        for piped in self._piped:
            if off & piped.bit:
                piped.restart()
            if not piped.stepped:
                piped.idle(time, self.taken)
            elif not closed:
                piped.block.status = 0
        for compressor in self.compressors:
            compressor.note_driven(compressor.piped.stepped and not off & compressor.piped.bit)
        if self._waits:
            return not self._failing
        self._failing = not closed
        self._conclude(circuit if closed else None)
        return closed

    def _search(self, circuit: StoringCircuit, asked: float) -> float:
        """Leaves the parts stepped by `asked` or less. Returns how coarse that step is: 1 is just right."""
        kept, equations = self._least_at[self._entered], circuit.equations
        if self._suspended and equations.dt <= asked * (1.0 + 1e-6):
            equations.dt = min(equations.dt, asked)
        else:
            self._least, self._least_dt = math.inf, 0.0
            circuit.start(asked)
        while True:
            dt = equations.dt
            miss = circuit.attempt() * dt
            if 0.0 < miss <= _LITTLE and not circuit.return_to_best():
                miss = math.inf
            self._suspended = miss > _LITTLE and circuit.solver.interrupted
            if self._suspended:
                return 1.0
            if miss > _LITTLE:
                if miss <= self._least:
                    self._least, self._least_dt = miss, dt
                    kept[:] = circuit.best
                if dt > _SHORTEST:
                    circuit.start(max(0.25 * dt, _SHORTEST))
                    continue
                # A part's contents jump here, and no shorter step helps: take the one that misses least.
                if self._least <= _MOST_OWED and not circuit.repeat(kept, min(self._least_dt, asked)):
                    self._least = math.inf
                return 1.0
            coarseness = max(circuit.change() / _MAX_CHANGE, math.sqrt(circuit.bend() / _MAX_BEND), 1e-9)
            if coarseness < _TOO_COARSE or dt <= _FINE:
                self._least = 0.0
                return coarseness
            circuit.start(max(dt / coarseness, _FINE))

    def _wait(self, circuit: StoringCircuit, dt: float) -> bool:
        circuit.give_up()
        self.allowance.fall_behind(dt)
        self.taken, self._waits = dt, True
        return False

    def _balance(self, circuit: StoringCircuit, asked: float) -> bool:
        allowance, aimed = self.allowance, asked
        least, self._waits = _CHANGE_OVER if self._jolted > 0.0 else 0.0, False
        if asked + allowance.behind < least:
            return self._wait(circuit, asked)
        if allowance.behind:
            longest = max(min(self.max_step, self.next_event()), 2.0 * least)
            aimed = max(asked, min(asked + allowance.behind, longest))
        coarseness = self._search(circuit, aimed)
        allowance.cut_short += circuit.solver.interrupted
        if self._suspended:
            return self._wait(circuit, asked)
        dt = circuit.equations.dt
        stalled = self._least > 0.0 or (self._least_dt > 0.0 and dt <= _CRAWL)
        self._stalls = self._stalls + 1.0 if stalled else self._stalls * math.exp(-dt / _FORGOTTEN)
        if self._least > _MOST_OWED or (stalled and self._stalls > _MOST_STALLS):
            circuit.give_up()
            # Time must go on, ever faster, or a plant that cannot be balanced would never come to its end.
            self.taken, self.max_step = asked, min(2.0 * max(asked, self.max_step), _LONGEST)
            allowance.behind = 0.0
            return False
        circuit.accept()
        self._jolted = max(self._jolted - dt, 0.0)
        for inventory in self._inventories:
            inventory.owed += dt * inventory.lost
            inventory.lost = 0.0
        # A step that others cut short says nothing against a longer one.
        grown = 2.0 * dt if dt < aimed else max(2.0 * dt, self.max_step)
        self.taken, self.max_step = min(dt, asked), min(max(min(dt / coarseness, grown), _FINE), _LONGEST)
        allowance.behind = max(allowance.behind - (dt - self.taken), 0.0)
        return True
