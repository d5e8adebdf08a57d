"""The enthalpy of what flows backwards into a part's outlet: that which it had at the start of the step."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ..declared import Declared
from ..solver.equations import Inflow
from ..solver.holds import vapour_enthalpy
from ..solver.network import Path, Slot
from .network import StoringNetwork, stores

TRACE = 1e-9  # kg/s; weighs the streams at a junction when nothing flows


class _Onward(NamedTuple):
    m: int
    through: "Behind | None"  # of a part that stores nothing


class Behind(NamedTuple):
    """What meets at the outlet of a stream."""

    h_out: int
    h_vapour: float
    others: Sequence[Inflow]
    onward: Sequence[_Onward]

    def enthalpy(self, values: Sequence[float], returning: Sequence[float]) -> float:
        """`returning` has, at the place of each storing part's inflow, what would flow back out there."""
        # If nothing can flow back, only a trial does; cold liquid would put a cliff in the solver's way.
        flow = TRACE**3
        carried = flow * max(values[self.h_out], self.h_vapour)
        for m, h in self.others:
            weight = max(values[m], 0.0) + TRACE**2
            flow, carried = flow + weight, carried + weight * values[h]
        for m, through in self.onward:
            weight = max(-values[m], 0.0) + TRACE
            offered = returning[m] if through is None else through.enthalpy(values, returning)
            flow, carried = flow + weight, carried + weight * offered
        return carried / flow


def lets_back(cycle: Declared, path: Path) -> bool:
    return bool(cycle.values[path.part].get(f"{path.stream.prefix}.backflow"))


def behind(
    cycle: Declared,
    network: StoringNetwork,
    index: Mapping[Slot, int],
    path: Path,
    passed: tuple[Path, ...] = (),
) -> Behind:
    node, onward = network.nodes[path.p_out], []
    for other in node.leaving:
        if stores(cycle, other):
            onward.append(_Onward(index[other.m_flow], None))
        elif other not in passed and (not other.stream.sets_flow or lets_back(cycle, other)):
            onward.append(
                _Onward(index[other.m_flow], behind(cycle, network, index, other, (*passed, other)))
            )
    others = [Inflow(index[other.m_out], index[other.h_out]) for other in node.arriving if other is not path]
    h_vapour = vapour_enthalpy(cycle.refrigerant_of(path.part, path.stream.prefix))
    return Behind(index[path.h_out], h_vapour, others, onward)
