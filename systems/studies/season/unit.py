"""Finds the heat pump in a plant, and takes it out of its house."""

from collections.abc import Mapping
from typing import NamedTuple

from hxcomponents.core.records import signal
from hxcomponents.errors import InputError

from ...plant.accessories import DRIVES, is_control, is_safety_switch, is_valve, stores_heat
from ...plant.declared import MODE, NORMAL, WEATHER, Command, Declared, Signal
from ...plant.defrost.place import place_of
from ...plant.formula import quoted
from ...plant.reversal import with_routings
from ...plant.solver.layout import sides
from ...plant.solver.network import networks
from ...plant.solver.rings import without

# What the stand sets: whether the unit runs, its speeds between least (0) and most (1), the temperature that
# enters on the warm side, and a call for a defrost
ON, SHARE, INLET, REQUEST = "stand.on", "stand.share", "stand.inlet", "stand.request"
_INDOOR_PHI = 0.5
Speeds = tuple[float, float]


class Unit(NamedTuple):
    mode: str
    outdoor: list[str]  # the coils that fresh air enters
    medium: str  # that it heats: water or air
    first: list[str]  # the exchangers that this enters
    last: list[str]  # and those that it leaves
    speeds: dict[str, Speeds]  # by compressor
    switches: list[str]  # that a thermostat may have

    @property
    def modulates(self) -> bool:
        return any(low < high for low, high in self.speeds.values())


def find_unit(given: Declared, speeds: Speeds | None) -> Unit:
    """`speeds` are the least and the most of every compressor, in place of what the plant tells."""
    cycle = with_routings(given)
    found = networks(cycle)
    mode = next((place_of(cycle, defrost, found).mode for defrost in cycle.defrosts.values()), NORMAL)
    network = found[mode]
    loops = [sides(cycle, loop) for loop in network.loops]

    def having(side: str, own: str) -> list[str]:
        parts = (path.part for loop in loops for path in getattr(loop, side))
        return [part for part in parts if cycle.kinds[part].has(own, "input")]

    def fed_by(parts: list[str], medium: str) -> dict[str, str]:
        outlets = {f"{part}.{medium}.T_out": part for part in parts}
        sources = {part: cycle.sources.get(f"{part}.{medium}.T_in", [""])[0] for part in parts}
        return {part: outlets[source] for part, source in sources.items() if source in outlets}

    coils, media = having("low", "air.T_in"), {m: having("high", f"{m}.T_in") for m in ("water", "air")}
    if not coils:
        raise InputError("the test stand takes heat pumps that draw on outdoor air, and no coil here does")
    if bool(media["water"]) == bool(media["air"]):
        raise InputError("the test stand takes a heat pump that heats either water or air")
    medium = "water" if media["water"] else "air"
    sinks, chained = media[medium], fed_by(media[medium], medium)
    compressors = [path.part for loop in loops for path in loop.compressors]
    switches = [f"{part}.run" for part in compressors]
    switches += [name for part in coils + sinks for own in DRIVES if cycle.find(name := f"{part}.{own}.run")]
    for path in network.paths:
        left = {other.part for other in without(network.paths, [path])}
        if is_valve(cycle.kinds[path.part]) and not left.issuperset(coils + sinks):
            switches.append(f"{path.part}.open")
    held = {hold.by for hold in cycle.holds if hold.mode == mode}
    return Unit(
        mode,
        [part for part in coils if part not in fed_by(coils, "air")],
        medium,
        [part for part in sinks if part not in chained],
        [part for part in sinks if part not in chained.values()],
        {
            part: speeds or _speeds(cycle, f"{part}.speed")
            for part in compressors
            if cycle.kinds[part].has("speed", "input") and f"{part}.speed" not in held
        },
        switches,
    )


def _speeds(cycle: Declared, speed: str) -> Speeds:
    if speed not in cycle.sources:
        return cycle.value_of(speed), cycle.value_of(speed)
    read = cycle.formula(cycle.incoming(speed)).names
    limits = [("min_speed", "max_speed")] * all(name in read for name in ("min_speed", "max_speed"))
    for part, _, own in (name.partition(".") for name in read):
        if own == "y" and is_control(cycle.kinds[part]) and {"y_min", "y_max"} <= cycle.values[part].keys():
            limits.append((f"{part}.y_min", f"{part}.y_max"))
    if len(limits) != 1 or not 0.0 < cycle.value_of(limits[0][0]) <= cycle.value_of(limits[0][1]):
        raise InputError(f"the controls do not tell the least and the most of {speed}; give them as speeds")
    return cycle.value_of(limits[0][0]), cycle.value_of(limits[0][1])


def on_the_stand(given: Declared, unit: Unit, start: Mapping[str, float]) -> Declared:
    """The stand takes the place of house, thermostat and back-up heater. Defrost and safety switches stay.

    `start` holds the weather and the stand's signals. Each becomes a command of the same name.
    """
    cycle = given.copy()
    cycle.functions, cycle.commands, cycle.bands = [], {}, []
    for name in (ON, SHARE, INLET, REQUEST):
        cycle.signals[name] = Signal(None, signal(start[name], "", 0.0, 1e3, "Set by the test stand"))
    for name in start:
        cycle.commands[name] = Command(name, cycle.variable(name), None, True, len(cycle.commands), None)

    zones = [part for part, kind in cycle.kinds.items() if stores_heat(kind) and not kind.streams]
    positions = with_routings(given).positions
    for target in list(cycle.sources):
        if target.partition(".")[0] in zones or target.startswith(MODE) or target in positions:
            del cycle.sources[target]
    for part in zones:
        cycle.values[part].pop("backup.power", None)
    if unit.mode != NORMAL:
        cycle.sources[MODE + unit.mode] = ["1"]

    def fix(target: str, value: float) -> None:
        part, _, own = target.partition(".")
        if cycle.is_fmu_variable(target):
            cycle.sources.pop(target, None)
            cycle.values[part][own] = value

    for part in unit.outdoor:
        for weather, own in zip(WEATHER, ("T_in", "phi_in", "p"), strict=True):
            fix(f"{part}.air.{own}", start[weather])
    for part in unit.first:
        fix(f"{part}.air.phi_in", _INDOOR_PHI)
        target = f"{part}.{unit.medium}.T_in"
        for source in cycle.sources.get(target, ()):
            if source.partition(".")[0] in zones and cycle.is_fmu_variable(source):
                # Whatever else reads the house's temperature gets the stand's.
                cycle.commands[source] = cycle.commands[INLET]._replace(target=source)
        cycle.sources[target] = [INLET]

    guards = {f"{part}.closed" for part, kind in cycle.kinds.items() if is_safety_switch(kind)}
    for switch in unit.switches:
        cycle.sources[switch] = [
            ON,
            *(source for source in cycle.sources.get(switch, ()) if source in guards),
        ]
    defrosting = " or ".join(quoted(f"{name}.defrosting") for name in cycle.defrosts) or "0"
    for part, (low, high) in unit.speeds.items():
        own, asked = cycle.incoming(f"{part}.speed"), f"{low!r} + {high - low!r} * {quoted(SHARE)}"
        connected = f"{part}.speed" in cycle.sources
        cycle.sources[f"{part}.speed"] = [f"{own} if {defrosting} else {asked}" if connected else asked]
    for name in cycle.defrosts:
        cycle.sources[f"{name}.request"] = [f"{cycle.incoming(f'{name}.request')} or {quoted(REQUEST)}"]
    return cycle
