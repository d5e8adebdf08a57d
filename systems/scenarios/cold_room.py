"""A cold room on a transcritical CO2 plant. docs/cold-room.md explains how it is sized."""

import math
from collections.abc import Mapping
from typing import Any

from hxcomponents.core.records import parameter
from hxcomponents.fluids.library import Progress

from ..files.dates import DAY, HOUR
from ..files.settings import Setting
from ..plant.declaration import Cycle
from ..plant.settings import STORAGE, WARMEST, rig_settings, run_settings
from ..plant.startup import startup_setting
from .defrosting import PUMP_DOWN_SETTINGS, add_defrost, connect_demand, defrost_settings
from .design import Design, add_parts, design_settings, implied, in_series, part_types, seconds
from .gas_volumes import volume_settings, with_volumes
from .high_pressure import add_floating_setpoint
from .released_names import UNITS_OF_SENSORS, add_commands_and_columns, add_sensors
from .scenario import System

_DESIGN: Design = {
    "room": (
        "Room",
        {
            "T_start": 273.15,
            "volume": 100.0,
            "UA": 35.0,
            "goods.capacity": 3e6,
            "goods.conductance": 3000.0,
            "goods.wet_share": 0.01,
            "load.heat": 900.0,
            "load.moisture": 0.0,
            "door.V_flow": 25.0 / HOUR,
        },
    ),
    "evaporator": (
        "MicrochannelEvaporator",
        {
            "air.V_flow": 3300.0 / HOUR,
            "width": 1.1,
            "tubes": 48,
            "passes": 4,
            "ports": 8,
            "port.diameter": 1e-3,
            "tube.thickness": 2e-3,
            "fin.pitch": 3.2e-3,
            "fin.height": 10e-3,
            "fin.depth": 50e-3,
            "fin.thickness": 0.15e-3,
            "louver.pitch": 2e-3,
            "louver.length": 8.5e-3,
            "louver.angle": math.radians(25.0),
            "wall.extra_capacity": 5e3,
            "max_substep": 60.0,
            "fan.power": 120.0,
        },
    ),
    "compressor": ("Compressor", {"speed": 1450.0 / 60.0, "displacement": 10e-6}),
    "gas_cooler": (
        "GasCooler",
        {
            "air.V_flow": 900.0 / HOUR,
            "width": 0.45,
            "tubes": 21,
            "passes": 3,
            "segments": 10,
            "fan.power": 60.0,
        },
    ),
    "internal_exchanger": (
        "InternalHeatExchanger",
        {
            "segments": 12,
            "length": 0.5,
            "dang_hihara": True,
            "ambient.alpha": 8.0,
        },
    ),
    "valve": ("ExpansionValve", {"area": 4e-7}),
    "defrost_valve": ("ExpansionValve", {"area": 2e-6}),
}

_SETTINGS: dict[str, Setting] = {
    **run_settings(DAY, 60.0, "the warmest day"),
    "thermostat.setpoint": parameter(272.15, "K", 228.15, 298.15, "Room temperature"),
    "thermostat.band": parameter(2.0, "dK", 0.1, 20.0, "From switching on to switching off"),
    "superheat.setpoint": parameter(5.0, "dK", 0.5, 30.0, "At the evaporator's outlet"),
    "high_pressure.reference": parameter(76e5, "Pa", 20e5, 140e5, "Discharge pressure at T_reference"),
    "high_pressure.T_reference": parameter(290.15, "K", 233.15, 333.15, "An outdoor temperature"),
    "high_pressure.slope": parameter(1.25e5, "Pa/K", 0.0, 10e5, "Rise with the outdoor temperature"),
    "high_pressure.min": parameter(50e5, "Pa", 20e5, 140e5, "Keeps enough pressure across the valve"),
    "high_pressure.max": parameter(110e5, "Pa", 20e5, 140e5, "Highest set point"),
    "low_pressure.cut_out": parameter(12e5, "Pa", 7e5, 60e5, "Suction pressure that stops the compressor"),
    "low_pressure.cut_in": parameter(18e5, "Pa", 7e5, 60e5, "Standstill pressure that lets it start again"),
    "high_pressure.cut_out": parameter(
        125e5, "Pa", 20e5, 200e5, "Discharge pressure that stops the compressor"
    ),
    **defrost_settings(strategy="timer", method="electric", first=5 * HOUR, interval=6 * HOUR, power=1800.0),
    "liquid_valve.area": parameter(4e-7, "m2", 1e-10, 1.0, "It meters the liquid in a defrost"),
    **PUMP_DOWN_SETTINGS,
    **startup_setting(55.0),
    "compressor.min_off_time": seconds(180.0, "The compressor rests at least this long", most=HOUR),
    "room.door.open_flow": parameter(
        0.15, "m3/s", 0.0, 100.0, "More outside air, while a rig holds the door open"
    ),
    **volume_settings(suction=2e-3, discharge=4e-3),
    **design_settings(_DESIGN),
    **rig_settings(UNITS_OF_SENSORS),
}


def declare(s: Mapping[str, Any], progress: Progress | None) -> Cycle:
    cycle = Cycle("CO2")
    room, evaporator, compressor, gas_cooler, internal, valve, defrost_valve = add_parts(cycle, _DESIGN, s)
    pumping = with_volumes(cycle, s, compressor)
    in_series(cycle, *pumping, gas_cooler)
    cycle.connect(gas_cooler.outlet, internal.hot_inlet)
    cycle.connect(internal.hot_outlet, valve.inlet)
    cycle.connect(valve.outlet, evaporator.inlet)
    cycle.connect(evaporator.outlet, internal.cold_inlet)
    cycle.connect(internal.cold_outlet, pumping[0].inlet)
    cycle.hold(evaporator["ref.superheat"], s["superheat.setpoint"], by=valve["opening"])
    cycle.hold(compressor["ref.p_out"], s["high_pressure.reference"])  # a receiver takes up the charge
    add_defrost(cycle, s, pumping, (compressor, evaporator, gas_cooler), defrost_valve, p_dry_gas=90e5)

    for name, inlet in (("T", "T_in"), ("phi", "phi_in"), ("p", "p")):
        cycle.connect(f"weather.{name}", gas_cooler[f"air.{inlet}"])
        cycle.connect(f"weather.{name}", room[f"ambient.{name}"])
        cycle.connect("weather.p" if name == "p" else room[name], evaporator[f"air.{inlet}"])
    cycle.connect("weather.T", internal["ambient.T"])
    cycle.connect(evaporator["air.Q_flow"], room["coil.Q_flow"])
    cycle.connect(evaporator["air.m_flow_vapour"], room["coil.m_flow_vapour"])
    cycle.signal("door.open", False, description="The door stands open")
    cycle.signal("door.leak", s["room.door.V_flow"], unit="m3/s", description="Outside air at all times")
    cycle.signal(
        "door.open_flow", s["room.door.open_flow"], unit="m3/s", description="More, while it is open"
    )
    cycle.connect("door.leak + door.open_flow * door.open", room["door.V_flow"])
    _add_controls(cycle, s)

    fan = "evaporator.fan.electric_power or evaporator.fan.power * evaporator.fan.run"
    cycle.duty("net_cooling", f"duty.cooling - ({fan}) - duty.defrost_heat")
    add_commands_and_columns(cycle, "room", without=("backup.share",))
    cycle.column("gas_cooler_out_T_degC", gas_cooler["ref.T_out"], unit="degC", at_rest="hold")
    cycle.column("room_phi", room["phi"])
    cycle.column("goods_T_degC", room["goods.T"], unit="degC")
    return cycle


def _add_controls(cycle: Cycle, s: Mapping[str, Any]) -> None:
    limits = {f"low.{key}": s[f"low_pressure.{key}"] for key in ("cut_out", "cut_in")}
    cycle.add("pressure_switch", "PressureSwitch", limits | {"high.cut_out": s["high_pressure.cut_out"]})
    add_sensors(cycle, "room", sink="gas_cooler.ref.T_out")
    band = {key: s[f"thermostat.{key}"] for key in ("setpoint", "band")}
    cycle.add("thermostat", "Thermostat", band | {"min_off_time": s["compressor.min_off_time"]})
    cycle.connect("sensor.room.T", "thermostat.T")
    cycle.connect("defrost.active", "thermostat.force")
    connect_demand(cycle, s, "thermostat.on")
    if s["dynamics"] == STORAGE:  # a solenoid, or the charge would flood the cold coil at every stop
        cycle.connect("compressor.run", "valve.open")
    cycle.connect("pressure_switch.closed", "compressor.run")
    add_floating_setpoint(cycle, s, "weather.T", "compressor.ref.p_out.setpoint")


COLD_ROOM = System(
    "co2-cold-room", "CO2 cold room", _SETTINGS, part_types(_DESIGN), declare, implied("cooling"), WARMEST
)
