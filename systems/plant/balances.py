"""Balances of energy and water around a whole plant, from each component's own outputs.

A flow that a connection carries from one component into another crosses no boundary and is left out, as is
the refrigerant's. So a gap in a loop or in a coupling shows as an error.
"""

import math
from collections.abc import Mapping, Sequence
from typing import ClassVar, NamedTuple

from .accessories import stores_heat
from .readings import Reading
from .simulation import Simulation
from .storage.side import StoringSide

# What enters the plant through any of our components that has these variables, with its sign
_ENERGY = {"energy.air": 1, "energy.heater": 1, "energy.gained": 1, "energy.drain": -1, "energy.stored": -1}
_ENERGY |= {"energy.water": 1, "energy.loss": -1}
_WATER = {"deposit.mass": 1, "water.gained": 1}
_WATER |= dict.fromkeys(("drain.mass", "frost.mass", "retained.mass", "water.stored"), -1)
_FLOWS = {"power": 1, "Q_loss": -1}  # of those that keep no totals
_SINKS = {"coil.Q_flow": -1, "coil.m_flow_vapour": -1, "heating.Q_flow": 1}
# A flow, and the total that sums it
_COUPLED = [("air.Q_flow", "energy.air"), ("air.m_flow_vapour", "deposit.mass")]
_COUPLED += [("water.Q_flow", "energy.water"), ("Q_flow", "energy.water"), ("Q_flow", "energy.air")]


class _Flow(NamedTuple):
    """Into the plant. A stream's heat flow takes the sign of its enthalpy's rise; with `sign` 0 it is a mass
    flow, which that rise multiplies."""

    flow: Reading
    sign: float
    h_in: Reading | None = None
    h_out: Reading | None = None


class Balances:
    SAVED: ClassVar = {"at_start": "_at_start", "flowed": "_flowed"}

    _integrands: Sequence[_Flow]
    _sums: list[float]

    def __init__(self, simulation: Simulation) -> None:
        self._values, cycle, side = simulation.values, simulation.cycle, simulation.refrigerant
        values, self._stored = simulation.values, side if isinstance(side, StoringSide) else None
        holding = {  # the refrigerant's own energy
            name: -1
            for part, kind in cycle.kinds.items()
            for stream in kind.streams
            if self._stored and cycle.is_fmu_variable(name := f"{part}.{stream.prefix}.internal_energy")
        }
        storing = [
            part
            for part, kind in cycle.kinds.items()
            if kind.model and (stores_heat(kind) or any(name.startswith(f"{part}.") for name in holding))
        ]
        steady = [p for p, kind in cycle.kinds.items() if kind.model and kind.streams and p not in storing]

        def terms(parts: list[str], signs: dict[str, int]) -> dict[str, int]:
            named = {f"{part}.{own}": sign for part in parts for own, sign in signs.items()}
            return {name: sign for name, sign in named.items() if cycle.is_fmu_variable(name)}

        self._energy, self._water = terms(storing, _ENERGY) | holding, terms(storing, _WATER)
        if self._stored:  # a compressor's shell
            self._energy |= terms([part for part in steady if cycle.kinds[part].compresses], _ENERGY)
        self._flows, self._vapour_flows = terms(steady, _FLOWS), dict[str, int]()
        # An exchanger counts Q_flow its own way; its stream tells which way the heat runs.
        self._heats = {
            f"{part}.Q_flow": f"{part}.{streams[0].prefix}"
            for part in steady
            if len(streams := cycle.kinds[part].streams) == 1 and cycle.is_fmu_variable(f"{part}.Q_flow")
        }
        summed = {
            f"{part}.{flow}": f"{part}.{total}"
            for part in storing
            for flow, total in _COUPLED
            if cycle.is_fmu_variable(f"{part}.{total}")
            and (flow != "Q_flow" or not stores_heat(cycle.kinds[part]))
        }
        summed |= {f"{part}.water.Q_flow": f"{part}.Q_flow" for part in steady}  # the same heat
        for sink, sign in terms(storing, _SINKS).items():
            is_water = sink.endswith("vapour")
            ledgers = (self._water,) if is_water else (self._energy, self._flows, self._heats)
            sources = [summed.get(source, source) for source in cycle.sources.get(sink, [])]
            if sources and all(any(source in ledger for ledger in ledgers) for source in sources):
                for ledger in ledgers:
                    for source in sources:
                        ledger.pop(source, None)
            else:
                (self._vapour_flows if is_water else self._flows)[sink] = sign
        # Of other people's components, all we know is what they do to the refrigerant.
        self._foreign = [
            f"{part}.{stream.prefix}"
            for part, kind in cycle.kinds.items()
            if not kind.model
            for stream in kind.streams
        ]
        self._at_start = {name: values[name] for name in self._energy | self._water}
        self._charges = [charge.get() for charge in self._stored.charges] if self._stored else []
        integrands = {
            name: _Flow(values.cell(name), s) for name, s in (self._flows | self._vapour_flows).items()
        }
        for name, stream in (self._heats | {f"{stream}.m_flow": stream for stream in self._foreign}).items():
            ends = values.cells(f"{stream}.h_in", f"{stream}.h_out")
            is_heat = name in self._heats
            integrands[name if is_heat else stream] = _Flow(values.cell(name), float(is_heat), *ends)
        self._names, self._integrands, self._sums = (
            list(integrands),
            list(integrands.values()),
            [0.0] * len(integrands),
        )

    @property
    def _flowed(self) -> dict[str, float]:
        return dict(zip(self._names, self._sums, strict=True))

    @_flowed.setter
    def _flowed(self, sums: Mapping[str, float]) -> None:
        self._sums[:] = [sums.get(name, 0.0) for name in self._names]

    def add_step(self, dt: float) -> None:
        for i, (flow, sign, h_in, h_out) in enumerate(self._integrands):
            if h_in is None or h_out is None:
                self._sums[i] += sign * flow.get() * dt
            else:
                rise = h_out.get() - h_in.get()
                self._sums[i] += (math.copysign(flow.get(), rise) if sign else flow.get() * rise) * dt

    def errors(self) -> dict[str, float]:
        def imbalance(totals: dict[str, int], flows: list[str], floor: float) -> float:
            """What the terms fail to cancel, over the largest of them."""
            terms = [sign * (self._values[name] - self._at_start[name]) for name, sign in totals.items()]
            terms += [self._flowed[name] for name in flows]
            return abs(sum(terms)) / max([floor, *map(abs, terms)])

        charges = zip(self._stored.charges if self._stored else (), self._charges, strict=True)
        drifts = [abs(now.get() / first - 1.0) for now, first in charges]
        return ({"charge_kg": sum(self._charges), "charge_balance_error": max(drifts)} if drifts else {}) | {
            "energy_balance_error": imbalance(
                self._energy, [*self._flows, *self._heats, *self._foreign], 1.0
            ),
            "water_balance_error": imbalance(self._water, list(self._vapour_flows), 1e-6),
        }
