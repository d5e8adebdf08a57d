"""One trip round the parts of a mode that stores: from a guess at the unknowns to how far they miss."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ..blocks import Block
from ..component import Alone, Port
from ..piping import Piping
from ..readings import Reading
from ..solver.equations import Inflow, total
from ..solver.holds import ENTHALPY, RELATIVE, latent_heat, targets_of
from ..solver.linear import all_finite
from ..solver.network import Network, Path, Slot
from ..solver.trials import Equations
from .backflow import TRACE, Behind, behind, lets_back
from .holds import Controller, Integral
from .network import Node, Stage, StoringNetwork, stores

_RESPONSE = 1.0  # s; in shorter steps a pressure's unknown is its rate of change
_TRICKLE = 0.02  # noticeable flows
_SEEPAGE = 1e-3  # noticeable flows for a noticeable change of pressure, where nothing else would settle it


class Inventory:
    """Of the streams that share a charge."""

    horizon: float  # s; a miss that lasts this long is a small part of the charge
    owed: float  # kg that earlier steps left unbalanced
    lost: float  # kg/s at its junctions, in the last trip

    def __init__(self, flow: float, horizon: float) -> None:
        self.flow, self.horizon = flow, horizon  # the usual flow
        self.owed = self.lost = 0.0


class Unknown(NamedTuple):
    place: int
    is_pressure: bool
    cushioned: bool


class _Flows(NamedTuple):
    """At a junction."""

    arriving: Sequence[int]
    leaving: Sequence[int]

    def surplus(self, values: Sequence[float]) -> float:
        return total(values, self.arriving) - total(values, self.leaving)


class _Derived(NamedTuple):
    place: int
    others: _Flows


class _Output(NamedTuple):
    place: int
    checked: bool  # it is a pressure that is known already


class _Through(NamedTuple):
    """A stream that stores nothing."""

    m_in: int
    m_out: int


class _Outlet(NamedTuple):
    machine: int  # that a junction's stream leaves through
    drives: int  # the compressors and pumps of its circuit


class _Mix(NamedTuple):
    place: int
    checked: bool
    streams: Sequence[Inflow]
    returning: Sequence[int]
    outlets: Sequence[_Outlet]


class _Call(NamedTuple):
    """A stage, with places in `values` for its slots."""

    derived: Sequence[_Derived]
    block: Block
    machine: int
    inputs: Port
    sources: Sequence[int]
    given: list[float]
    forward_only: Sequence[int]  # of the inputs, the flows of parts that store nothing
    outputs: Port
    targets: Sequence[_Output]
    through: Sequence[_Through]
    mixes: Sequence[_Mix]


class _Balance(NamedTuple):
    flows: _Flows
    scale: float
    inventory: Inventory
    for_all: bool  # it gives way to the balance of its whole circuit
    loose: int  # the place of its pressure, if nothing cushions that; else -1


class _Held(NamedTuple):
    """What would flow back out of an inlet."""

    enthalpy: Reading
    m_in: int
    h_in: int  # -1 unless the inlet is shut


class _Back(NamedTuple):
    port: Port
    behind: Behind


class StoringEquations(Equations):
    """The unknowns are changes since the last step, and then the inputs that holds move."""

    unknowns: Sequence[Unknown]
    controllers: Sequence[Controller]
    _off: int  # machines
    _scales: Sequence[float]
    _calls: Sequence[_Call]
    _balances: Sequence[_Balance]
    _held: Sequence[_Held]
    _backs: Sequence[_Back]
    _returning: list[float]  # at the place of each inflow
    _arrived: list[float]  # at each junction whose enthalpy is an unknown

    def __init__(
        self,
        piping: Piping,
        mode: Network,
        network: StoringNetwork,
        inventories: Mapping[str, Inventory],
        integrals: Mapping[str, Integral],
    ) -> None:
        """`inventories` are by stream, and `integrals` by set point."""
        paths, cycle, port = network.paths, piping.cycle, piping.values.port
        slots = {s: p for p in paths for s in (p.p_in, p.h_in, p.m_flow, p.p_out, p.h_out, p.m_out)}
        slots |= {node.h: (node.arriving + node.leaving)[0] for node in network.nodes.values()}
        super().__init__(list(slots))
        self._piping, self._off, index = piping, 0, self.index
        self._returning, self._arrived = list(self.values), list(self.values)
        drives = [path for path in paths if cycle.kinds[path.part].compresses or cycle.kinds[path.part].pumps]
        self._drives = {
            path.name: piping.bits(d.part for d in drives if inventories[d.name] is inventories[path.name])
            for path in paths
        }

        def noticeable(slot: Slot, path: Path) -> float:
            if slot.quantity == "h":
                return ENTHALPY * latent_heat(cycle.refrigerant_of(path.part, path.stream.prefix))
            return RELATIVE[slot.quantity] * (inventories[path.name].flow if slot.quantity == "m" else 1.0)

        self._scales = [noticeable(slot, path) for slot, path in slots.items()]
        self.unknowns = [
            Unknown(index[s], s.quantity == "p", s in network.cushioned) for s in network.unknowns
        ]
        self._calls = [self._call(stage) for stage in network.stages]
        self._backs = [
            _Back(port(f"{path.name}.h_back_in"), behind(cycle, network, index, path))
            for path in paths
            if stores(cycle, path) or lets_back(cycle, path)
        ]
        self._held = [
            _Held(
                Alone(port(f"{path.name}.h_back_out")),
                index[path.m_flow],
                -1 if network.nodes[path.p_in].arriving else index[path.h_in],
            )
            for path in paths
            if stores(cycle, path)
        ]
        # One junction's balance gives way to that of its whole circuit, and so takes what is owed. A suction
        # side always can, as it is never full of liquid.
        suction = {path.p_in for path in paths if cycle.kinds[path.part].compresses}
        self._balances = balances = list[_Balance]()
        for node in sorted(
            network.balances, key=lambda n: (n.p not in network.cushioned, n.p not in suction)
        ):
            flows, inventory = self._flows_at(node), inventories[slots[node.p].name]
            for_all = all(other.inventory is not inventory for other in balances)
            scale, loose = self._scales[(flows.arriving or flows.leaving)[0]], node.p not in network.cushioned
            balances.append(_Balance(flows, scale, inventory, for_all, index[node.p] if loose else -1))

        holds = [hold for hold in mode.holds if hold.by]
        self.targets = targets_of(piping, mode, holds, len(self.unknowns))
        self.controllers = [
            Controller(piping, mode, hold, target, integrals[hold.setpoint])
            for hold, target in zip(holds, self.targets, strict=True)
        ]

    def begin(self, time: float, off: int) -> None:
        self.time, self._off = time, off
        self.before[:] = self.values
        for enthalpy, m_in, h_in in self._held:
            self._returning[m_in] = enthalpy.get()
            if h_in >= 0:
                self.values[h_in] = self._returning[m_in]
        for back in self._backs:
            back.port.put(back.behind.enthalpy(self.values, self._returning))
        for controller in self.controllers:
            controller.begin(off)

    def end(self) -> None:
        """After a step that is kept."""
        for call in self._calls:
            for mix in call.mixes:
                if mix.checked:
                    self.values[mix.place] = self._arrived[mix.place]
        for controller in self.controllers:
            controller.end()

    def misses(self, x: list[float], misses: list[float]) -> bool:
        values, before, scales, count = self.values, self.before, self._scales, 0
        brief = briefness(self.dt)
        for i, (place, is_pressure, cushioned) in enumerate(self.unknowns):
            if is_pressure:
                growth = x[i] * scales[place] * (brief if cushioned else 1.0)
                values[place] = before[place] * math.exp(min(growth, 9.0))
            else:
                values[place] = before[place] + x[i] * scales[place]
        for controller in self.controllers:
            controller.actuator.port.put(
                controller.fixed if controller.waits else controller.actuator.value_at(x)
            )

        for call in self._calls:
            if not self._step(call):
                return False
            found = call.outputs.get()
            for i, (place, checked) in enumerate(call.targets):
                if checked:
                    misses[count] = (found[i] / values[place] - 1.0) / (scales[place] * brief)
                    count += 1
                else:
                    values[place] = found[i]
            for m_in, m_out in call.through:
                values[m_in] = values[m_out] = 0.0 if self._off & call.machine else values[m_in]
            for mix in call.mixes:
                if mix.checked:
                    misses[count] = self._miss_of(mix)
                    count += 1
                else:
                    values[mix.place] = self._mixed(mix)
        self._miss_balances(misses, count)
        for i, controller in enumerate(self.controllers):
            misses[count + len(self._balances) + i] = controller.miss(x, self.dt)
        return all_finite(misses)

    def _step(self, call: _Call) -> bool:
        values, given = self.values, call.given
        for place, others in call.derived:
            values[place] = others.surplus(values)
        for i, place in enumerate(call.sources):
            given[i] = values[place]
        for i in call.forward_only:
            given[i] = max(given[i], 0.0)
        call.inputs.set(given)
        return call.block.step(self.time, self.dt) < 2

    def _mixed(self, mix: _Mix) -> float:
        values = self.values
        if len(mix.streams) == 1 and not mix.returning:
            return values[mix.streams[0].h]
        flow = carried = 0.0
        for m, h in mix.streams:
            weight = max(values[m], 0.0) + TRACE
            flow, carried = flow + weight, carried + weight * values[h]
        for m in mix.returning:
            weight = max(-self.before[m], 0.0)
            flow, carried = flow + weight, carried + weight * self._returning[m]
        return carried / flow

    def _miss_of(self, mix: _Mix) -> float:
        """With no flow an outlet's enthalpy is fitful and of no account, so it may lag a step."""
        flow, driven, place = 0.0, False, mix.place
        for machine, drives in mix.outlets:
            driven = driven or (not self._off & machine and drives & ~self._off != 0)
        if driven:
            for stream in mix.streams:
                flow += max(self.values[stream.m], 0.0)
        trickles = flow / (_TRICKLE * self._scales[mix.streams[0].m])
        lagging = 1.0 / (1.0 + trickles * trickles)
        mixed = self._arrived[place] = self._mixed(mix)
        return (mixed + lagging * (self.before[place] - mixed) - self.values[place]) / self._scales[place]

    def _miss_balances(self, misses: list[float], first: int) -> None:
        values, dt = self.values, self.dt
        for balance in self._balances:
            balance.inventory.lost = 0.0
        for i, balance in enumerate(self._balances):
            misses[first + i] = balance.flows.surplus(values)
            balance.inventory.lost += misses[first + i]
        for i, balance in enumerate(self._balances):
            inventory, loose = balance.inventory, balance.loose
            if balance.for_all:  # this keeps the charge, so in a long step it counts as a mass
                surplus = inventory.lost + inventory.owed / max(dt, inventory.horizon)
                misses[first + i] = surplus / balance.scale * (1.0 + dt / inventory.horizon)
                continue
            misses[first + i] /= balance.scale
            if loose >= 0:
                misses[first + i] -= (
                    _SEEPAGE * math.log(values[loose] / self.before[loose]) / self._scales[loose]
                )

    def _flows_at(self, node: Node, but: Slot | None = None) -> _Flows:
        leaving = [self.index[path.m_flow] for path in node.leaving if path.m_flow != but]
        return _Flows([self.index[path.m_out] for path in node.arriving], leaving)

    def _call(self, stage: Stage) -> _Call:
        piped, index, cycle = self._piping.piped[stage.part], self.index, self._piping.cycle
        inputs, sources, forward_only, outputs, targets, through = [], list[Slot](), [], [], [], []
        for path in stage.paths:
            prefix, machine = path.stream.prefix, path.stream.sets_flow
            inputs += path.stream.inputs
            sources += path.inputs
            outputs += path.stream.outputs[:2]
            targets += [path.m_flow if machine else path.p_out, path.h_out]
            if stores(cycle, path) or (path.stream.separates and not path.stream.draws):
                outputs.append(f"{prefix}.m_flow_out")
                targets.append(path.m_out)
            else:
                through.append(_Through(index[path.m_flow], index[path.m_out]))
                forward_only += [] if machine or path.stream.draws else [len(sources) - 1]
        return _Call(
            [_Derived(index[slot], self._flows_at(node, but=slot)) for slot, node in stage.derived],
            piped.block,
            piped.bit,
            piped.block.part.port(*inputs),
            [index[slot] for slot in sources],
            [0.0] * len(sources),
            forward_only,
            piped.block.part.port(*outputs),
            [_Output(index[slot], slot in stage.checked) for slot in targets],
            through,
            [self._mix(node, node.h in stage.checked) for node in stage.mixes],
        )

    def _mix(self, node: Node, checked: bool) -> _Mix:
        index, piping = self.index, self._piping
        return _Mix(
            index[node.h],
            checked,
            [Inflow(index[path.m_out], index[path.h_out]) for path in node.arriving],
            [index[p.m_flow] for p in node.leaving if len(node.leaving) > 1 and stores(piping.cycle, p)],
            [_Outlet(piping.piped[path.part].bit, self._drives[path.name]) for path in node.leaving],
        )


def briefness(dt: float) -> float:
    """The share of its change in a long step that a stored pressure can make in this one."""
    return dt / (dt + _RESPONSE)
