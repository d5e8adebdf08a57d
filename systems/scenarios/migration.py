"""A plant's state as release 0.1 stored it, in format 1, turned into today's.

Then the controls of the built-in plants were Python; now they are components, whose states are written here.
"""

import base64
import json
from typing import Any

from fmus.saved_state import packed
from hxcomponents.errors import InputError
from hxcomponents.fluids import table
from hxcomponents.fluids.library import load_fluid

from ..plant.declared import NORMAL, SENSOR
from ..plant.plant import Plant
from ..plant.saving import WARM_START, sealed, unsealed

_UNSEEN = 1e30  # in place of infinity
_STRATEGY = {
    "next": "next_count",
    "counted": "counted",
    "clean_conductance": "clean.conductance",
    "clean_air_dp": "clean.air_dp",
    "clean_difference": "clean.difference",
    "wasted": "wasted",
    "wasting_time": "wasting_time",
}
_SEQUENCE = {
    "last_time": "clock",
    **{k: k for k in ("phase", "phase_began", "run_time", "last_T_coil", "timed_out", "in_freezing_air")},
}


def upgraded(state: Any, plant: Plant, fresh: dict[str, Any]) -> dict[str, Any]:
    """`fresh` is the state that `plant` began with. Raises InputError if `state` is not of such a plant."""
    old, new = json.loads(json.dumps(unsealed(state))), json.loads(json.dumps(unsealed(fresh)))
    try:
        _common(old, new, plant)
        commands = old.pop("commands")
        if "defrost" in old:
            _controls(old, new, commands, plant)
            _records(old, new)
        elif plant.cycle.defrosts:
            raise KeyError("defrost")
    except (KeyError, TypeError, ValueError):
        raise InputError("it is of another scenario") from None
    if old:
        raise InputError(f"it holds {next(iter(old))}, so it is of another scenario")
    return sealed(new)


def _content(component: dict[str, str]) -> dict[str, Any]:
    return json.loads(base64.b64decode(component["fmu_state"]))


def _write(component: dict[str, str], values: dict[str, float]) -> None:
    content = _content(component)
    content["values"] |= {name: min(float(value), _UNSEEN) for name, value in values.items()}
    rest = {key: value for key, value in content.items() if key not in ("crc32", "format", "model")}
    component["fmu_state"] = base64.b64encode(packed(content["model"], rest)).decode()


def _common(old: dict[str, Any], new: dict[str, Any], plant: Plant) -> None:
    before, simulation, cycle = old.pop("simulation"), new["simulation"], plant.cycle
    networks, mode = plant.simulation.refrigerant.networks, before["mode"]
    paths = networks[mode].paths if before["running"] else []
    simulation |= {"time": before["time"], "mode": NORMAL if cycle.defrosts else mode}
    simulation["components"] |= before["components"]
    simulation["controls"]["sampled_at"] = before["time"]
    simulation["refrigerant"] |= {"mode": mode, "flowing": [path.name for path in paths]}
    simulation["refrigerant"][WARM_START] = before.get(WARM_START, {})
    latched = simulation["variables"]["latched"]
    latched |= before["setpoints"]
    for name in cycle.modifiers if cycle.functions else ():  # as a control function left them
        part, _, own = name.partition(".")
        latched[name] = _content(before["components"][part])["values"][own]

    new |= {key: old.pop(key) for key in ("weather_start", "totals", "balances", "failed_steps")}
    new["commands"] = old.pop("overrides")
    new["extrapolated_s"] |= old.pop("extrapolated_s")
    compressors = [compressor.name for compressor in plant.simulation.refrigerant.compressors]
    totals, flowed = new["totals"], new["balances"]["flowed"]
    totals.setdefault("compressor", sum(flowed.get(f"{part}.power", 0.0) for part in compressors))
    running = [path.part for path in paths if path.part in compressors]
    new["compressors"] |= {"starts": old.pop("compressor_starts"), "running": running}
    new["highlights"] = old.pop("highlights")
    for moment in new["highlights"]["cycles"].values():
        moment["refrigerants"] = [cycle.refrigerant_of(path.part) for path in networks[NORMAL].paths]


def _controls(old: dict[str, Any], new: dict[str, Any], commands: dict[str, float], plant: Plant) -> None:
    simulation, sequence = new["simulation"], old.pop("defrost")
    parts, latched = simulation["components"], simulation["variables"]["latched"]
    sampled_at = simulation["controls"]["sampled_at"] = sequence["last_time"]
    latched["evaporator.fan.run"] = float(commands.get("fan.run", 1.0))
    latched |= {"heat_per_turn": old.pop("heat_per_turn")} if "heat_per_turn" in old else {}

    strategy = sequence["strategy"]
    if "controller" in strategy:
        simulation["controls"]["strategies"]["defrost"], strategy = strategy, {}
    values = {name: sequence[key] for key, name in _SEQUENCE.items()} | {
        _STRATEGY[k]: v for k, v in strategy.items()
    }
    values |= {"hot_gas": commands.get("hot_gas.on", 0.0), "reverse": commands.get("reversing.on", 0.0)}
    _write(parts["defrost"], values | {"lift": old.pop("lift"), "active": sequence["phase"] != 0})

    thermostat = old.pop("thermostat")
    _write(
        parts["thermostat"], {"on": thermostat["on"], "since_switch": sampled_at - thermostat["switched_at"]}
    )

    switches = old.pop("pressure_switches")
    rest = max(switches["open_until"] - simulation["time"], 0.0)
    cut_in = table.isobar(load_fluid(plant.cycle.refrigerant), plant.simulation["pressure_switch.low.cut_in"])
    free = (
        simulation["refrigerant"]["flowing"]
        or _content(parts["evaporator"])["values"]["wall.T_min"] > cut_in.T_dew
    )
    values = {f"{end}.trips": count for end, count in switches["trips"].items()}
    _write(
        parts["pressure_switch"],
        values | {"rest_left": rest, "tripped": rest > 1e-6, "closed": rest <= 1e-6 and bool(free)},
    )


def _records(old: dict[str, Any], new: dict[str, Any]) -> None:
    new["defrost_logs"]["defrost"], new["columns"]["last_run"] = old.pop("defrost_log"), old.pop("last_run")
    new["bands"] = {
        "T_min": old.pop("room_T_min"),
        "T_max": old.pop("room_T_max"),
        "excursion_Kh": old.pop("excursion_Kh"),
    }
    # The noise goes on from its seed, as the sensors now have a generator of their own.
    if instruments := old.pop("instruments"):
        readings, latched = instruments["readings"], new["simulation"]["variables"]["latched"]
        for name, probe in new["simulation"]["sensors"]["probes"].items():
            _write(probe, {"lagged": instruments["lagged"][name], "reading": readings[name]})
            latched[SENSOR + name] = readings[name]
        latched["duty.electricity"] = readings["power"]
        new["compressors"] |= {key: instruments["score"][key] for key in ("flood_back_s", "starts_per_hour")}
        new["compressors"]["recent_starts"] = {"compressor": instruments["starts"]}
