"""The state in which a plant that stores begins: its steady point, or rest with that point's charge."""

import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from hxcomponents.errors import InputError
from hxcomponents.fluids import inverse, table
from hxcomponents.fluids.library import load_fluid
from hxcomponents.fluids.table import Fluid
from hxcomponents.units import quantity_text

from ..accessories import DRIVES, PERMIT
from ..declared import Declared
from ..piping import T_REST
from ..settings import REST
from ..simulation import Simulation
from ..solver.layout import sides, surroundings
from ..solver.network import Path
from .network import circuits, stores
from .side import Start

_SETTLING = 240.0  # s, in which the walls of frosting coils follow
_SETTLING_STEP = 60.0
_FULLEST = 0.8  # share of a part's volume that liquid takes at rest
_LEVELS = (0.05, 0.95)
_TURNOVER = 60.0  # s in which a circuit's flow is taken to move its charge, if nothing tells better


def starting_state(steady: Simulation, cycle: Declared, settings: Mapping[str, Any]) -> Start:
    """`steady` is the same plant without storage, and is used up. `cycle` is wired for storage."""
    values, side = steady.values, steady.refrigerant
    loops, settled = circuits(side.networks), any(_settles(steady, forced) for forced in _switches(steady))
    given, at_rest = settings["charge"], settings["initial_state"] == REST
    if not settled and not (given and at_rest):
        raise InputError(
            "with storage a plant starts from its steady point, and none was found with its valves open"
            f"{' at this charge' * bool(given)}; mend that, or give it a charge and initial_state = {REST}"
        )
    only_steady = {hold.by for hold in steady.cycle.holds} - {hold.by for hold in cycle.holds}
    only_steady |= values.state["forced"].keys()
    inputs: dict[str, dict[str, float]] = {}
    for part in {path.part: None for loop in loops for path in loop}:
        variables = cycle.kinds[part].variables
        own = [n for n, v in variables.items() if v.role == "input" and f"{part}.{n}" not in only_steady]
        inputs[part] = dict(zip(own, values.parts[part].port(*own).get(), strict=True))
        inputs[part] |= {name: True for name in variables if name.endswith(".storage")}
    flows = []
    for loop in loops:
        held = [path for path in loop if stores(cycle, path)]
        if not held:
            raise InputError(f"no part of the circuit through {loop[0].part} can store refrigerant")
        fluid = load_fluid(cycle.refrigerant_of(loop[0].part, loop[0].stream.prefix))
        running = [path for path in held if path.name in side.flowing]
        idle = {path: _vapour(fluid, values[f"{path.name}.p_in"]) for path in held if path not in running}
        charge = sum(values[f"{path.name}.mass"] for path in running)
        charge += sum(values[f"{path.name}.volume"] * _density(fluid, *state) for path, state in idle.items())
        if at_rest:
            idle = _resting(steady, fluid, held, given or charge)
            for path in (path for path in loop if path.stream.sets_flow):
                p, h = _vapour(fluid, idle[held[0]][0])
                inputs[path.part] |= dict(zip(path.stream.inputs, (p, h, p), strict=True))
        elif given and (receivers := [path for path in held if path.stream.separates]):
            level = _level_for(steady, fluid, receivers[0], charge, given)
            inputs[receivers[0].part]["level_start"] = level
        for path, (p, h) in idle.items():
            inputs[path.part] |= dict(zip(path.stream.inputs, (p, h, 0.0), strict=True))
            inputs[path.part] |= {"vapour.m_flow": 0.0} if path.stream.separates else {}
        usual = max((values[f"{path.name}.m_flow"] for path in running), default=0.0)
        flows.append(usual or (given or charge) / _TURNOVER)
    return Start(inputs, flows, side.mode, running=not at_rest)


def _switches(steady: Simulation) -> Iterator[dict[str, float]]:
    """With every valve open: first the compressors that the controls want, but one at least on each suction
    side, and then all of them."""
    cycle, values, side = steady.cycle, steady.values, steady.refrigerant
    forced = dict.fromkeys(cycle.defrost_modes, 0.0)
    owns = ("open", PERMIT, *(f"{drive}.run" for drive in DRIVES))
    forced |= {name: 1.0 for part in cycle.kinds for own in owns if cycle.find(name := f"{part}.{own}")}
    network = list(side.networks.values())[_decide(steady, forced)]
    machines = [path for path in network.paths if cycle.find(f"{path.part}.run")]
    level = {slot: own for loop in network.loops for slot, own in sides(cycle, loop).level.items()}

    def speed(path: Path) -> float:
        return values[f"{path.part}.speed"] if cycle.is_fmu_variable(f"{path.part}.speed") else 1.0

    def started(paths: list[Path]) -> dict[str, float]:
        stuck = [f"{path.part}.speed" for path in paths if speed(path) <= 0.0]
        runs = {f"{path.part}.run": 1.0 for path in paths}
        return forced | runs | {name: cycle.value_of(name) or cycle.variable(name).default for name in stuck}

    def place(path: Path) -> tuple[Any, bool]:
        return level[path.p_in], cycle.kinds[path.part].compresses

    wanted = [path for path in machines if values[f"{path.part}.run"] >= 0.5 and speed(path) > 0.0]
    for path in machines:
        wanted += [] if any(place(other) == place(path) for other in wanted) else [path]
    yield from [started(wanted), *[started(machines)] * (len(wanted) < len(machines))]


def _decide(steady: Simulation, forced: dict[str, float]) -> int:
    """Returns the mode."""
    for name, value in forced.items():
        steady.values.override(name).ask(value)
    steady.decide()
    return steady.feed_refrigerant()


def _settles(steady: Simulation, forced: dict[str, float]) -> bool:
    """Time stands still for the controls and the rooms."""
    dt = min(_SETTLING_STEP, steady.max_substep())
    for i in range(math.ceil(_SETTLING / dt)):
        if not steady.refrigerant.step(i * dt, dt, _decide(steady, forced)):
            return False
    return bool(steady.refrigerant.flowing)


def _vapour(fluid: Fluid, p: float) -> tuple[float, float]:
    line = table.isobar(fluid, p)
    return p, inverse.enthalpy_at_temperature(fluid, line, line.T_dew + 5.0, line.h_vapour)


def _density(fluid: Fluid, p: float, h: float) -> float:
    return table.density(fluid, table.isobar(fluid, p), h)


def _level_for(steady: Simulation, fluid: Fluid, receiver: Path, held: float, wanted: float) -> float:
    values = steady.values
    line = table.isobar(fluid, values[f"{receiver.name}.p_in"])
    heavier = table.density(fluid, line, line.h_liquid) - table.density(fluid, line, line.h_vapour)
    room = max(heavier, 1e-9) * values[f"{receiver.name}.volume"]
    now = values[f"{receiver.part}.level_start"]
    least, most = (held + (level - now) * room for level in _LEVELS)
    if not least <= wanted <= most:
        raise InputError(
            f"with this charge {receiver.part} would run {'over' if wanted > held else 'dry'}; the steady "
            f"point takes {least:.3g} to {most:.3g} kg"
        )
    return now + (wanted - held) / room


def _resting(
    steady: Simulation, fluid: Fluid, paths: list[Path], charge: float
) -> dict[Path, tuple[float, float]]:
    """One pressure throughout, with the liquid in the coldest parts. A vessel counts as the next coldest."""
    values = steady.values
    around = {
        path: values[names[0].replace("wall.T_min", "air.T_in")]
        for path in paths
        if (names := surroundings(steady.cycle, [path]))
    }
    coldest = min(around.values(), default=T_REST)
    T = {path: around.get(path, coldest + 0.01) for path in paths}
    volume = {path: values[f"{path.name}.volume"] for path in paths}

    def gas(p: float) -> dict[Path, tuple[float, float]]:
        line = table.isobar(fluid, p)
        return {
            path: (
                p,
                inverse.enthalpy_at_temperature(fluid, line, max(T[path], line.T_dew + 0.01), line.h_vapour),
            )
            for path in paths
        }

    def missing(states: dict[Path, tuple[float, float]]) -> float:
        return charge - sum(volume[path] * _density(fluid, *states[path]) for path in paths)

    p = inverse.saturation_pressure(fluid, min(coldest, fluid.T_critical - 1.0))
    p = min(max(p, 1.01 * fluid.p_min), 0.99 * fluid.p_max)
    states, line = gas(p), table.isobar(fluid, p)
    if missing(states) <= 0.0:
        return gas(_root(lambda p: missing(gas(p)), 1.01 * fluid.p_min, p, charge))
    liquid, vapour = (table.density(fluid, line, h) for h in (line.h_liquid, line.h_vapour))
    fullest = vapour + _FULLEST * (liquid - vapour)

    def at_density(rho: float, h_gas: float) -> float:
        return _root(lambda h: _density(fluid, p, h) - rho, line.h_liquid, h_gas, charge)

    for path in sorted(paths, key=T.__getitem__):
        wanted = _density(fluid, *states[path]) + missing(states) / volume[path]
        states[path] = p, at_density(min(wanted, fullest), states[path][1])
        if wanted <= fullest:
            return states
    most = quantity_text(charge - missing(states), "kg", 4)
    raise InputError(f"{_no_room(charge)}: it is {100.0 * _FULLEST:.0f} % full of liquid with {most}")


def _root(function: Callable[..., float], low: float, high: float, charge: float) -> float:
    from scipy.optimize import brentq  # slow to import, and most runs never come here

    if function(low) * function(high) > 0.0:
        raise _no_room(charge)
    return float(brentq(function, low, high, rtol=1e-12))


def _no_room(charge: float) -> InputError:
    return InputError(f"the circuit cannot rest with a charge of {quantity_text(charge, 'kg', 4)}")
