"""One trip round the refrigerant loops of a mode: from a guess at the unknowns to how far they miss."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from ..blocks import Block
from ..component import Port
from ..piping import Piping
from ..readings import Reading
from .guesses import FLASHED
from .holds import ENTHALPY, FLOW, RELATIVE, Actuator, latent_heat, targets_of
from .linear import all_finite
from .network import Network, Stage
from .trials import Equations


class _Unknown(NamedTuple):
    place: int
    relative: float  # the noticeable change of a pressure or a flow; 0 for an enthalpy


class _Output(NamedTuple):
    place: int
    checked: bool  # the value is known, and gives a miss
    relative: float


class Inflow(NamedTuple):
    """The places of a stream's flow and enthalpy."""

    m: int
    h: int


class _Mix(NamedTuple):
    place: int
    checked: bool
    arriving: Sequence[Inflow]


class _Call(NamedTuple):
    """A stage, with places in `values` for its slots."""

    block: Block
    inputs: Port
    sources: Sequence[int]
    outputs: Port
    targets: Sequence[_Output]
    mixes: Sequence[_Mix]


class _Balance(NamedTuple):
    arriving: Sequence[int]
    leaving: Sequence[int]


class _Fixed(NamedTuple):
    place: int
    setpoint: Reading


class _Separator(NamedTuple):
    fed: int
    drawn: int


def total(values: Sequence[float], places: Sequence[int]) -> float:
    found = 0.0
    for i in places:
        found += values[i]
    return found


class SteadyEquations(Equations):
    """The unknowns are those of the network, and then the inputs that holds move."""

    actuators: Sequence[Actuator]
    stiffness: float  # of a spring that ties each of those inputs to its value among the unknowns `anchor`
    anchor: list[float]
    _h_scale: float
    _unknowns: Sequence[_Unknown]
    _fixed: Sequence[_Fixed]
    _calls: Sequence[_Call]
    _balances: Sequence[_Balance]
    _flows: Sequence[int]
    _separators: Sequence[_Separator]

    def __init__(self, piping: Piping, network: Network) -> None:
        paths = network.paths
        super().__init__(
            list(dict.fromkeys(slot for path in paths for slot in (*path.inputs, *path.outputs)))
        )
        index, cycle = self.index, piping.cycle
        refrigerants = {cycle.refrigerant_of(path.part, path.stream.prefix) for path in paths}
        self._h_scale = ENTHALPY * max(map(latent_heat, refrigerants), default=1.0)
        self._unknowns = [
            _Unknown(index[slot], RELATIVE.get(slot.quantity, 0.0)) for slot in network.unknowns
        ]
        self._fixed = [
            _Fixed(index[s], piping.values.cell(hold.setpoint)) for s, hold in network.fixed.items()
        ]
        self._calls = [self._call(piping.piped[stage.part].block, stage) for stage in network.stages]
        self._balances = [
            _Balance([index[p.m_out] for p in junction.arriving], [index[p.m_flow] for p in junction.leaving])
            for junction in network.balances
        ]
        self._flows = [i for slot, i in index.items() if slot.quantity == "m"]
        drawn = {path.part: index[path.m_flow] for path in paths if path.stream.draws}
        self._separators = [
            _Separator(index[path.m_flow], drawn[path.part])
            for path in paths
            if path.part in drawn and not path.stream.draws
        ]
        self.targets = targets_of(piping, network, network.holds, len(self._unknowns))
        self.actuators = [target.actuator for target in self.targets if target.actuator]
        self.stiffness, self.anchor = 0.0, [0.0] * (len(self._unknowns) + len(self.actuators))

    def begin(self, time: float, dt: float) -> None:
        self.time, self.dt = time, dt
        self.before[:] = self.values
        for place, setpoint in self._fixed:
            self.values[place] = setpoint.get()

    def can_ease(self) -> bool:
        """A command or a fault takes an input away from its hold."""
        for actuator in self.actuators:
            if actuator.cell.forced:
                return False
        return len(self.actuators) > 0

    def misses(self, x: list[float], misses: list[float]) -> bool:
        values, h_scale, count = self.values, self._h_scale, 0
        for i, (place, relative) in enumerate(self._unknowns):
            values[place] = math.exp(x[i] * relative) if relative else x[i] * h_scale
        for actuator in self.actuators:
            actuator.port.put(actuator.cell.value if actuator.cell.forced else actuator.value_at(x))

        for block, inputs, sources, outputs, targets, mixes in self._calls:
            inputs.set_from(values, sources)
            if block.step(self.time, self.dt) >= 2:
                return False
            found = outputs.get()
            for i, (place, checked, relative) in enumerate(targets):
                if checked:
                    scale = relative * max(values[place], 1e-9) if relative else h_scale
                    misses[count] = (found[i] - values[place]) / scale
                    count += 1
                else:
                    values[place] = found[i]
            for place, checked, inflows in mixes:
                flow = carried = 0.0
                for m, h in inflows:
                    flow, carried = flow + (values[m] + 1e-15), carried + (values[m] + 1e-15) * values[h]
                if checked:
                    misses[count] = (carried / flow - values[place]) / h_scale
                    count += 1
                else:
                    values[place] = carried / flow
        for arriving, leaving in self._balances:
            m_in = total(values, arriving)
            misses[count] = (total(values, leaving) - m_in) / (FLOW * max(m_in, 1e-9))
            count += 1
        self._miss_targets(x, misses, count)
        return all_finite(misses)

    def _miss_targets(self, x: list[float], misses: list[float], first: int) -> None:
        for i, target in enumerate(self.targets):
            actuator = target.actuator
            if actuator is None:
                misses[first + i] = target.measure()
            elif actuator.cell.forced:
                target.acts = False
                misses[first + i] = x[actuator.unknown] - actuator.cell.value / actuator.span
            else:
                # An input's unknown may pass its limits; the excess then takes the place of the error.
                value, scaled = actuator.value_at(x), x[actuator.unknown]
                excess = scaled - value / actuator.span
                if self.stiffness:
                    excess += self.stiffness * (scaled - self.anchor[actuator.unknown])
                misses[first + i] = target.measure() + target.sign * excess
                target.limit = actuator.limit_at(value)

    def unknowns_at(self, state: list[float], x: list[float]) -> None:
        """For the pressures and enthalpies in `state`, with each moved input at its given value."""
        # A flow is a share of what the compressors last delivered.
        most = -math.inf
        for i in self._flows:
            most = max(most, self.values[i])
        for i in self._flows:
            state[i] = 0.5 * most if most > 0.0 else 0.01
        for fed, drawn in self._separators:
            if self.values[drawn] > 0.0:
                state[fed] = self.values[drawn] / FLASHED  # enough for the vapour that was last drawn
        for i, (place, relative) in enumerate(self._unknowns):
            x[i] = math.log(state[place]) / relative if relative else state[place] / self._h_scale
        for actuator in self.actuators:
            x[actuator.unknown] = actuator.start / actuator.span

    def _call(self, block: Block, stage: Stage) -> _Call:
        part, paths, index, checked = block.part, stage.paths, self.index, stage.checked
        return _Call(
            block,
            part.port(*(name for path in paths for name in path.stream.inputs)),
            [index[slot] for path in paths for slot in path.inputs],
            part.port(*(name for path in paths for name in path.stream.outputs[: len(path.outputs)])),
            [
                _Output(index[s], s in checked, RELATIVE.get(s.quantity, 0.0))
                for p in paths
                for s in p.outputs
            ],
            [
                _Mix(
                    index[mix.h],
                    mix.h in checked,
                    [Inflow(index[p.m_out], index[p.h_out]) for p in mix.arriving],
                )
                for mix in stage.mixes
            ],
        )
