"""The defrost of a built-in plant: its settings, and how the refrigerant runs in it."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from hxcomponents.core.records import parameter

from ..files.settings import Setting
from ..plant.declaration import Cycle, Part
from ..plant.defrost.routings import DRY, REEVAPORATED, T_CONDENSING, hot_gas_pressure
from ..plant.defrost.settings import DEFROST_SETTINGS, HOT_GAS, REVERSE, SIMPLE
from ..plant.reversal import LEAST_HEAD
from .design import in_ring, in_series

_OPENINGS = (0.002, 1.0)
PUMP_DOWN_SETTINGS: dict[str, Setting] = {
    "pump_down.cut_out": parameter(
        0.0, "Pa", 0.0, 1e8, "With storage, a stop first pumps down to this suction pressure; 0 for none"
    ),
    "pump_down.max_time": parameter(120.0, "s", 0.0, 3600.0, "The compressor stops by then in any case"),
}


def defrost_settings(controller: str = "defrost", **defaults: Any) -> dict[str, Setting]:
    return {
        f"{controller}.{k}": replace(s, default=defaults.get(k, s.default))
        for k, s in DEFROST_SETTINGS.items()
    }


def own_defrost_settings(settings: Mapping[str, Any], controller: str = "defrost") -> dict[str, Any]:
    return {name: settings[f"{controller}.{name}"] for name in DEFROST_SETTINGS}


def connect_demand(cycle: Cycle, settings: Mapping[str, Any], source: str) -> None:
    """`source` starts and stops the compressor, by way of a pump-down if there is to be one."""
    if not settings["pump_down.cut_out"]:
        cycle.connect(source, "compressor.run")
        return
    cycle.add("pump_down", "PumpDown", {key: settings[f"pump_down.{key}"] for key in ("cut_out", "max_time")})
    cycle.connect(source, "pump_down.demand")
    cycle.connect("compressor.ref.p_in", "pump_down.p")
    cycle.connect("pump_down.run", "compressor.run")
    cycle.connect("pump_down.open", "valve.open")


def _condense_in(cycle: Cycle, coil: Part, mode: str, T_least: float) -> None:
    """Liquid backs up in a colder coil, and keeps the pressure up."""
    cycle.hold(coil["ref.subcooling"], "1 K", mode=mode)
    cycle.connect(f"max({T_least} - {coil['wall.T']}, 1)", f"{mode}.{coil['ref.subcooling']}.setpoint")


def add_defrost(
    cycle: Cycle,
    settings: Mapping[str, Any],
    pumping: tuple[Part, ...],
    parts: tuple[Part, Part, Part],
    gas_valve: Part,
    p_dry_gas: float | None = None,
) -> None:
    """`parts` are the compressor, the coil and the condenser, which evaporates what the coil condenses.

    `pumping` is the compressor with any vessels either side of it.
    """
    (compressor, coil, condenser), own = parts, own_defrost_settings(settings)
    discharge = hot_gas_pressure(cycle._declared.refrigerant, own["routing"])
    if own["routing"] == SIMPLE:
        valve, discharge = gas_valve, p_dry_gas or discharge
        in_ring(cycle, *pumping, gas_valve, coil, mode=HOT_GAS)
        cycle.hold(coil["ref.superheat"], DRY, mode=HOT_GAS)
        in_ring(cycle, *pumping, coil, valve, condenser, mode=REVERSE)
    else:
        valve = cycle.add("liquid_valve", "ExpansionValve", {"area": settings["liquid_valve.area"]})
        in_ring(cycle, *pumping, gas_valve, coil, valve, condenser, mode=HOT_GAS)
        _condense_in(cycle, coil, HOT_GAS, T_CONDENSING)
        cycle.hold(condenser["ref.superheat"], REEVAPORATED, by=valve["opening"], mode=HOT_GAS)
        in_series(cycle, *pumping, mode=REVERSE)
        cycle.connect(pumping[-1].outlet, coil.outlet, mode=REVERSE)
        cycle.connect(coil.inlet, valve.inlet, mode=REVERSE)
        cycle.connect(valve.outlet, condenser.outlet, mode=REVERSE)
        cycle.connect(condenser.inlet, pumping[0].inlet, mode=REVERSE)
    cycle.hold(compressor["ref.p_out"], discharge, by=gas_valve["opening"], limits=(0.005, 1.0), mode=HOT_GAS)
    _condense_in(cycle, coil, REVERSE, LEAST_HEAD)
    cycle.hold(condenser["ref.superheat"], REEVAPORATED, by=valve["opening"], limits=_OPENINGS, mode=REVERSE)
    cycle.defrost(
        coil, name="defrost", sensor="sensor.coil.T", hot_gas_mode=HOT_GAS, reverse_mode=REVERSE, **own
    )
