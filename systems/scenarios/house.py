"""The house that an air-to-water heat pump heats, with the controls and switches of such a unit."""

from collections.abc import Mapping
from typing import Any

from hxcomponents.core.records import parameter
from hxcomponents.errors import InputError
from hxcomponents.fluids import inverse
from hxcomponents.fluids.library import load_fluid
from hxcomponents.fluids.moist_air import CP_WATER

from ..files.settings import Setting
from ..plant.declaration import Cycle
from .defrosting import connect_demand
from .design import watts
from .released_names import add_commands_and_columns, add_sensors

_T_SWITCHES = (233.15, 238.15, 343.15)  # K; the dew points of the low cut-out, cut-in and high cut-out
_AVERAGING = 600.0  # s
_HEAT = "condenser.water.Q_flow"
_RECOVERY = 1800.0  # s in which the speed control would close an error in the water's temperature


def house_settings(design_water: float) -> dict[str, Setting]:
    return {
        "heating.setpoint": parameter(293.15, "K", 278.15, 303.15, "Indoor temperature"),
        "heating.design_outdoor": parameter(
            263.15, "K", 223.15, 283.15, "Outdoor temperature of the design point"
        ),
        "heating.design_water": parameter(design_water, "K", 295.15, 343.15, "Buffer temperature there"),
        "heating.min_water": parameter(298.15, "K", 288.15, 343.15, "Lowest set point of the buffer"),
        "heating.band": parameter(3.0, "dK", 0.2, 20.0, "Swing of the buffer while the compressor cycles"),
        "superheat.setpoint": parameter(4.0, "dK", 0.5, 30.0, "At the evaporator's outlet"),
        "subcooling.setpoint": parameter(2.0, "dK", 0.1, 30.0, "At the condenser's outlet"),
        "backup.power": watts(6000.0, "Of the electric back-up heater"),
        "backup.deficit": parameter(3.0, "dK", 0.0, 30.0, "It sets in this far below the buffer's set point"),
    }


def add_house(
    cycle: Cycle, s: Mapping[str, Any], defrost_speed: str, averaged: bool, without: tuple[str, ...] = ()
) -> None:
    """The speed control may go by an `averaged` heat. The rig lacks the commands in `without`."""
    if s["compressor.min_speed"] > s["compressor.speed"]:
        raise InputError("compressor.min_speed is above compressor.speed")
    if s["heating.design_outdoor"] >= s["heating.setpoint"]:
        raise InputError("heating.design_outdoor must be below heating.setpoint")
    fluid = load_fluid(s["refrigerant"])
    low, cut_in, high = (inverse.saturation_pressure(fluid, T) for T in _T_SWITCHES)
    limits = {"low.cut_out": low, "low.cut_in": cut_in, "high.cut_out": min(high, 0.88 * fluid.p_critical)}
    cycle.add("pressure_switch", "PressureSwitch", limits)
    cycle.connect("pressure_switch.closed", "compressor.run")

    for name, inlet in (("T", "T_in"), ("phi", "phi_in"), ("p", "p")):
        cycle.connect(f"weather.{name}", f"evaporator.air.{inlet}")
    cycle.connect("weather.T", "building.ambient.T")
    cycle.connect("building.water.T", "condenser.water.T_in")
    cycle.connect(_HEAT, "building.heating.Q_flow")
    add_sensors(cycle, "building", sink="building.water.T")
    _add_controls(cycle, s, defrost_speed, averaged)

    cycle.duty("defrost_from_water", f"-{_HEAT} if defrost.reverse or defrost.hot_gas else 0")
    cycle.band("building.T", low="heating.setpoint - 1")
    lacking = ("gas_cooler.fan", "high_pressure.setpoint", "door.open", *without)
    add_commands_and_columns(cycle, "building", without=lacking)
    cycle.column("water_T_degC", "building.water.T", unit="degC", label="Buffer")
    cycle.column("water_setpoint_degC", "heating_curve.y", unit="degC", label="Its set point")
    cycle.column("supply_T_degC", "condenser.water.T_out", unit="degC")


def _add_controls(cycle: Cycle, s: Mapping[str, Any], defrost_speed: str, averaged: bool) -> None:
    for name, unit in (("heating.setpoint", "K"), ("backup.power", "W"), ("backup.deficit", "dK")):
        cycle.signal(name, s[name], unit=unit, description=house_settings(0.0)[name].description)
    cycle.signal("min_speed", s["compressor.min_speed"], unit="1/s", description="Below this it cycles")
    cycle.signal("max_speed", s["compressor.speed"], unit="1/s", description="Of the compressor")

    # Weather compensation: a straight line from the design point to no load
    xs, ys = ([s[f"heating.design_{key}"], s["heating.setpoint"]] for key in ("outdoor", "water"))
    cycle.add(
        "heating_curve",
        "Curve",
        {"points.x": xs, "points.y": ys, "extrapolate": True, "y_min": s["heating.min_water"]},
    )
    cycle.connect("weather.T", "heating_curve.x")
    cycle.signal("deficit", "heating_curve.y - sensor.sink.T", unit="dK", description="Of the buffer")

    band = {"heating": True, "band": s["heating.band"], "min_off_time": s["compressor.min_off_time"]}
    cycle.add("thermostat", "Thermostat", band)
    cycle.connect("sensor.sink.T", "thermostat.T")
    cycle.connect("heating_curve.y", "thermostat.setpoint")
    cycle.connect("defrost.active", "thermostat.force")
    connect_demand(cycle, s, "thermostat.on")
    cycle.connect("thermostat.on", "evaporator.fan.run")

    # The speed gives the emitters' heat, and makes up the deficit, at the heat that a turn last gave.
    last_turn = f"{_HEAT} / last(compressor.speed)"
    if averaged:  # stored heat follows the speed late, and the two would swing
        cycle.signal("sampled_at", "time", unit="s")
        weight = f"(1 - exp((last(sampled_at) - time) / {_AVERAGING:g}))"
        last_turn = f"heat_per_turn + {weight} * ({last_turn} - heat_per_turn)"
    per_turn = f"{last_turn} if defrost.coil.running and {_HEAT} > 0 else heat_per_turn"
    cycle.signal(
        "heat_per_turn", per_turn, unit="J", start=1.5 * s["compressor.capacity"] / s["compressor.speed"]
    )
    needed = f"building.emitter.Q_flow + building.water.mass * {CP_WATER:g} * deficit / {_RECOVERY:g}"
    cycle.signal("heat_needed", needed, unit="W")
    speed = "clamp(heat_needed / heat_per_turn, min_speed, max_speed)"
    cycle.connect(f"{defrost_speed} if defrost.defrosting else {speed}", "compressor.speed")
    cycle.connect("last(compressor.speed) >= max_speed", "defrost.at_full_load")

    cycle.signal("backup.share", "clamp(0.5 * (deficit - backup.deficit), 0, 1)", unit="1")
    cycle.connect("backup.power * backup.share", "building.backup.power")
    # Thermostatic valves close over the kelvin above the set point.
    cycle.connect("clamp(heating.setpoint + 1 - building.T, 0, 1)", "building.emitter.opening")
