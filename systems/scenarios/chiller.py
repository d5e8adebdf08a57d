"""A water-cooled chiller with a flooded evaporator, over a daily load profile."""

import math
from collections.abc import Mapping
from typing import Any

from hxcomponents.core.records import parameter
from hxcomponents.errors import InputError
from hxcomponents.fluids import coolant, inverse
from hxcomponents.fluids.library import Progress, load_fluid

from ..files.dates import DAY
from ..files.numerals import split_list, to_si
from ..files.settings import Setting, Text
from ..plant.declaration import Cycle
from ..plant.settings import rig_settings, run_settings
from .design import SIZED, Design, add_parts, design_settings, implied, in_ring, part_types, size_for, watts
from .scenario import System

_RATED = (277.15, 311.15)  # K, evaporating and condensing
_CARRY_OVER = 1e-3  # of liquid with the vapour; holding it keeps every tube just wetted

_DESIGN: Design = {
    "evaporator": (
        "FloodedEvaporator",
        {"water.m_flow": 4.8, "tubes": 72, "length": 3.0, "water.fouling": 1.8e-5},
    ),
    "compressor": (
        "Compressor",
        {"speed": 60.0, "displacement": SIZED, "clearance": 0.0, "efficiency.isentropic": 0.78},
    ),
    "condenser": (
        "ShellTubeCondenser",
        {"water.m_flow": 5.7, "tubes": 120, "passes": 6, "water.fouling": 4.4e-5},
    ),
    "valve": ("ExpansionValve", {"area": SIZED}),
}
_T_HIGH_CUT_OUT, _LOW_CUT_OUT = 343.15, 25.0  # K; dew points, the latter below the chilled water

# Name: source and meaning. Their order gives the Modbus addresses, so new ones go at the end.
_SENSORS = {
    "chilled_water.T_in": ("evaporator.water.T_in", "Chilled water entering the evaporator"),
    "chilled_water.T_out": ("evaporator.water.T_out", "Chilled water leaving it"),
    "cooling_water.T_in": ("condenser.water.T_in", "Cooling water entering the condenser"),
    "cooling_water.T_out": ("condenser.water.T_out", "Cooling water leaving it"),
    "suction.p": ("compressor.ref.p_in", "Suction pressure, absolute"),
    "discharge.p": ("compressor.ref.p_out", "Discharge pressure, absolute"),
    "discharge.T": ("compressor.ref.T_out", "Discharge line"),
}
_COLUMNS = {
    "speed_rpm": ("compressor.speed * compressor.running", "rpm", "Compressor", "read"),
    "m_flow_kg_s": ("compressor.ref.m_flow", "kg/s", None, "read"),
    "chilled_water_in_T_degC": ("evaporator.water.T_in", "degC", None, "read"),
    "chilled_water_out_T_degC": ("evaporator.water.T_out", "degC", "Chilled water out", "read"),
    "cooling_water_in_T_degC": ("condenser.water.T_in", "degC", None, "read"),
    "cooling_water_out_T_degC": ("condenser.water.T_out", "degC", "Cooling water out", "read"),
    "suction_p_bar": ("compressor.ref.p_in", "bar", "Suction", "empty"),
    "discharge_p_bar": ("compressor.ref.p_out", "bar", "Discharge", "empty"),
    "evaporating_T_degC": ("evaporator.ref.T_out", "degC", "Evaporating", "empty"),
    "condenser_out_T_degC": ("condenser.ref.T_out", "degC", "Liquid from the condenser", "empty"),
    "valve_opening": ("valve.opening", None, None, "empty"),
}

_SETTINGS: dict[str, Setting] = {
    **run_settings(DAY, 300.0),
    "refrigerant": Text("R1233zd(E)", "The compressor and the valve are sized for it"),
    "load.peak": watts(100e3, "Cooling load at a share of 1"),
    "load.profile": Text(
        "0.3, 0.25, 0.25, 0.35, 0.65, 0.85, 0.95, 1, 0.9, 0.6, 0.45, 0.35",
        "Shares of that, at even times from midnight through the day",
    ),
    "chilled_water.setpoint": parameter(280.15, "K", 243.15, 300.15, "Leaving the evaporator"),
    "cooling_water.full_load": parameter(
        303.15, "K", 283.15, 323.15, "Entering the condenser at a share of 1"
    ),
    "cooling_water.no_load": parameter(293.15, "K", 283.15, 323.15, "The same at a share of 0"),
    "subcooling.setpoint": parameter(1.0, "dK", 0.05, 10.0, "At the condenser's outlet"),
    "compressor.capacity": parameter(105e3, "W", 10.0, 1e8, "Cooling at full speed, between 4 and 38 degC"),
    "compressor.min_speed": parameter(6.0, "1/s", 0.1, 200.0, "It stops where half of this would do"),
    **design_settings(_DESIGN),
    **rig_settings({name: "Pa" if name.endswith(".p") else "K" for name in _SENSORS} | {"power": "W"}),
}


def declare(s: Mapping[str, Any], progress: Progress | None) -> Cycle:
    cycle, sized = Cycle(s["refrigerant"]), size_for(s, s["compressor.capacity"], *_RATED, progress)
    sizes = {"compressor.displacement": sized.displacement, "valve.area": 2.5 * sized.valve_area}
    evaporator, compressor, condenser, valve = add_parts(cycle, _DESIGN, {**s, **sizes})
    in_ring(cycle, compressor, condenser, valve, evaporator)
    T_supply, speeds = s["chilled_water.setpoint"], (s["compressor.min_speed"], s["compressor.speed"])
    cycle.hold(evaporator["water.T_out"], T_supply, by=compressor["speed"], limits=speeds, direct=False)
    cycle.hold(evaporator["ref.x_out"], 1.0 - _CARRY_OVER, by=valve["opening"])
    cycle.hold(condenser["ref.subcooling"], s["subcooling.setpoint"])
    _add_load(cycle, s)

    fluid = load_fluid(s["refrigerant"])
    low, high = (inverse.saturation_pressure(fluid, T) for T in (T_supply - _LOW_CUT_OUT, _T_HIGH_CUT_OUT))
    cycle.add("pressure_switch", "PressureSwitch", {"low.cut_out": low, "high.cut_out": high})
    cycle.connect("pressure_switch.closed", compressor["run"])

    for name, (source, meaning) in _SENSORS.items():
        cycle.sensor(name, source, description=meaning)
    count = 10.0 ** max(math.ceil(math.log10(s["compressor.capacity"] / 32767.0)), 0)
    cycle.sensor("power", "duty.electricity", count=count, description="All electricity")
    cycle.sensor("compressor.running", compressor["running"], description="1 while it runs")
    cycle.sensor("tripped", "pressure_switch.tripped", description="1 while a pressure switch holds it off")
    cycle.command("compressor.run", compressor["run"], description="The compressor runs")
    cycle.command("valve.opening", valve["opening"], description="Opening of the expansion valve")
    cycle.command("compressor.speed", compressor["speed"], limits=(0.0, 200.0), description="Its speed")
    outside: dict[str, Any] = {"disturbance": True}
    cycle.command("load.share", "load.share", limits=(0.0, 2.0), description="Of load.peak", **outside)
    cycle.command("cooling_water.T_in", condenser["water.T_in"], limits=(275.15, 333.15), **outside)
    for name, (source, unit, label, at_rest) in _COLUMNS.items():
        cycle.column(name, source, unit=unit, label=label, at_rest=at_rest)
    return cycle


def _add_load(cycle: Cycle, s: Mapping[str, Any]) -> None:
    try:
        shares = [to_si(share, "1", "," if "," in share else ".") for share in split_list(s["load.profile"])]
        if not shares or not all(0.0 <= share <= 2.0 for share in shares):
            raise InputError("each share must be between 0 and 2")
    except InputError as error:
        raise InputError(f"load.profile: {error}") from None
    for name, unit in (("load.peak", "W"), ("cooling_water.no_load", "K"), ("cooling_water.full_load", "K")):
        cycle.signal(name, s[name], unit=unit, description=_SETTINGS[name].description)
    cycle.signal("load.share", f"daily({', '.join(map(repr, shares))})", unit="1")
    cycle.duty("load", "load.share * load.peak")
    least = 0.5 * s["compressor.capacity"] * s["compressor.min_speed"] / s["compressor.speed"]
    cycle.connect(f"load.share * load.peak > '{least:.10g} W'", "compressor.run")

    # The load warms the chilled water; its heat capacity is the mean over the first 3 K.
    glycol = (s[f"evaporator.water.{key}"] for key in ("glycol", "glycol_fraction"))
    water, T = (
        coolant.new_coolant(load_fluid(s["refrigerant"]).coolants, *glycol),
        s["chilled_water.setpoint"],
    )
    cp = (coolant.coolant_enthalpy(water, T + 3.0) - coolant.coolant_enthalpy(water, T)) / 3.0
    rise = f"load.share * load.peak / (max(evaporator.water.m_flow, 1e-6) * {cp:.6g})"
    cycle.connect(f"evaporator.water.T_out.setpoint + {rise}", "evaporator.water.T_in")
    rise = "load.share * (cooling_water.full_load - cooling_water.no_load)"
    cycle.connect(f"cooling_water.no_load + {rise}", "condenser.water.T_in")


WATER_CHILLER = System(
    "water-chiller", "Water chiller", _SETTINGS, part_types(_DESIGN), declare, implied("cooling")
)
