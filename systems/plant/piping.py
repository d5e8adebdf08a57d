"""The parts and streams that carry refrigerant, as they stand from step to step."""

from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

from hxcomponents.fluids import inverse, table
from hxcomponents.fluids.library import load_fluid

from .accessories import DRIVEN, PERMIT, is_valve
from .blocks import Block
from .component import Port
from .declared import Declared
from .kinds import VAPOUR, Stream
from .readings import Flag
from .solver.allowance import Allowance
from .solver.network import Network
from .variables import Cell, Variables

T_REST = 283.15  # K, where nothing tells better


def resting(cycle: Declared, part: str, stream: Stream) -> dict[str, float]:
    """The inputs of a stream with no flow."""
    if stream.draws:
        return dict.fromkeys(stream.inputs, 0.0)
    fluid = load_fluid(cycle.refrigerant_of(part, stream.prefix))
    p = inverse.saturation_pressure(fluid, min(T_REST, fluid.T_critical - 20.0))
    line = table.isobar(fluid, max(p, 1.5 * fluid.p_min))
    third = line.p if stream.sets_flow else 0.0  # no pressure difference, or no flow
    return dict(zip(stream.inputs, (line.p, line.h_vapour + 1e3, third), strict=True))


def controls_of(cycle: Declared, part: str) -> tuple[list[str], str]:
    """A machine's switches, and any input that stops it at 0."""
    kind = cycle.kinds[part]
    switches, own = (("open",), "opening") if is_valve(kind) else (("run", PERMIT), "speed")
    switches = switches[:1] if kind.pumps else switches
    return [f"{part}.{switch}" for switch in switches], f"{part}.{own}" * kind.has(own, "input")


class Passage(Flag):
    """One stream of a part. It is `on` while refrigerant flows through it."""

    heat: float  # W into the refrigerant, in the last step
    _inputs: Port
    _at_rest: Sequence[float]

    def __init__(self, values: Variables, part: str, stream: Stream) -> None:
        inputs = resting(values.cycle, part, stream)
        self.name, self.on, self.heat = f"{part}.{stream.prefix}", False, 0.0
        self._inputs, self._at_rest = values.parts[part].port(*inputs), list(inputs.values())

    def rest(self) -> None:
        self._inputs.set(self._at_rest)


class Piped:
    block: Block
    passages: Sequence[Passage]
    bit: int  # that stands for a machine in a set of them; 0 for any other part
    stepped: bool  # by the circuit, in this step
    inert: bool  # a valve or compressor that stores nothing: once idle, it has nothing more to work out
    settled: bool  # it is inert, and was idle in the last step
    running: Cell | None
    driven: Cell | None  # of a compressor
    speed: Port | None
    _asked: float  # speed

    def __init__(self, values: Variables, name: str, block: Block, bit: int) -> None:
        kind, self.block, self.bit = values.cycle.kinds[name], block, bit
        self.passages = [Passage(values, name, s) for s in (*kind.streams, *[VAPOUR] * kind.separates)]
        self.stepped = self.settled = False
        self.inert = all(stream.sets_flow for stream in kind.streams) and not block.part.has_memory
        self.running = None if "running" in kind.variables else values.cell(f"{name}.running")
        self.driven = values.cell(f"{name}.{DRIVEN}") if kind.compresses else None
        turns = (kind.compresses or kind.pumps) and kind.has("speed", "input")
        self.speed, self._asked = block.part.port("speed") if turns else None, 0.0

    def stop(self) -> None:
        if self.speed is not None:
            self._asked = self.speed.get()[0]
            self.speed.put(0.0)

    def restart(self) -> None:
        if self.speed is not None:
            self.speed.put(self._asked)

    def idle(self, time: float, dt: float) -> None:
        for passage in self.passages:
            passage.rest()
        self.stop()
        self.block.step(time, dt)
        self.restart()

    def show_flow(self) -> bool:
        """Returns whether there is any."""
        flowing = False
        for passage in self.passages:
            flowing = flowing or passage.on
        if self.running is not None:
            self.running.put(float(flowing))
        return flowing


class Machine(NamedTuple):
    """A compressor, pump or valve of one mode."""

    piped: Piped
    switches: Sequence[Cell]
    setting: Cell | None  # the input that stops it at 0
    held: bool  # that input is a hold's

    def stands_at(self) -> float:
        setting = self.setting
        return setting.get() if setting is not None and (setting.forced or not self.held) else 1.0

    def is_off(self) -> bool:
        for switch in self.switches:
            if switch.get() < 0.5:
                return True
        return self.piped.speed is not None and self.stands_at() <= 0.0


class Piping:
    """What the circuits of all modes share."""

    def __init__(self, values: Variables, blocks: dict[str, Block], allowance: Allowance) -> None:
        self.values, self.cycle, self.allowance = values, values.cycle, allowance
        kinds = values.cycle.kinds
        machines = [name for name in blocks if kinds[name].sets_flow]
        bits = {name: 1 << i for i, name in enumerate(machines)}
        self.piped = {name: Piped(values, name, block, bits.get(name, 0)) for name, block in blocks.items()}
        self.passages = {passage.name: passage for part in self.piped.values() for passage in part.passages}
        self.setpoints = list(dict.fromkeys(hold.setpoint for hold in self.cycle.holds))
        self.routings: list[Network] = []  # of each circuit so far, by its number

    def bits(self, parts: Iterable[str]) -> int:
        return sum(self.piped[part].bit for part in set(parts))

    def names(self, bits: int) -> frozenset[str]:
        return frozenset(name for name, part in self.piped.items() if part.bit & bits)

    def flows(self, streams: Collection[str]) -> list[bool]:
        return [name in streams for name in self.passages]

    def machines(self, network: Network, mode: str) -> list[Machine]:
        held, found = {hold.by for hold in self.cycle.holds if hold.mode == mode}, []
        for part in dict.fromkeys(path.part for path in network.paths if path.stream.sets_flow):
            switches, name = controls_of(self.cycle, part)
            setting = self.values.cell(name) if name else None
            found.append(Machine(self.piped[part], self.values.cells(*switches), setting, name in held))
        return found
