"""A propane air-to-water heat pump in a house. docs/monobloc.md explains how it is sized."""

from collections.abc import Mapping
from typing import Any

from hxcomponents.core.records import parameter
from hxcomponents.fluids.library import Progress

from ..files.dates import DAY, HOUR
from ..files.settings import Setting, Text
from ..plant.declaration import Cycle
from ..plant.reversal import reversed_mode
from ..plant.settings import AUTOMATIC, rig_settings, run_settings
from ..plant.startup import startup_setting
from .defrosting import PUMP_DOWN_SETTINGS, defrost_settings, own_defrost_settings
from .design import SIZED, Design, add_parts, design_settings, implied, part_types, seconds, size_for
from .house import add_house, house_settings
from .released_names import UNITS_OF_SENSORS
from .scenario import System

_RATED = (258.15, 318.15)  # K, evaporating and condensing
_VALVE_RESERVE = 2.0  # it must also pass the flow of a mild day, across half the pressure difference
_FAN = "0 m3/h, 110 Pa, 130 W; 2000 m3/h, 70 Pa, 120 W; 3400 m3/h, 35 Pa, 100 W; 4400 m3/h, 0 Pa, 75 W"

_DESIGN: Design = {
    "building": (
        "Building",
        {"UA": 180.0, "load.heat": 400.0, "emitter.UA": 420.0, "water.mass": 300.0, "water.T_start": 302.15},
    ),
    # For speed, 36 tubes of 0.95 m to a row are taken as 8 long ones, with the same face and circuits.
    "evaporator": (
        "FinTubeCoil",
        {
            "width": 4.275,
            "rows": 2,
            "tubes_per_row": 8,
            "circuits": 4,
            "fin.pitch": 2e-3,
            "fin.type": 1,
            "retained.limit": 0.009,
            "wall.extra_capacity": 1e3,
            "max_substep": 300.0,
            "fan.casing_loss": 25.0,
        },
    ),
    "compressor": (
        "Compressor",
        {
            "speed": 100.0,
            "displacement": SIZED,
            "clearance": 0.02,
            "efficiency.isentropic": 0.72,
            "efficiency.motor": 0.9,
            "efficiency.best_ratio": 2.5,
            "efficiency.ratio_loss": 0.15,
            "efficiency.speed_loss": 0.1,
            "ramp": 2.0,
            "standby_power": 10.0,
        },
    ),
    "four_way_valve": ("FourWayValve", {}),
    "condenser": (
        "PlateHeatExchanger",
        {"water.m_flow": 0.3, "plates": 24, "plate.gap": 1.5e-3, "segments": 6, "pump.power": 25.0},
    ),
    "valve": ("ExpansionValve", {"area": SIZED, "ref.backflow": True}),
    "accumulator": ("Accumulator", {"volume": 1.5e-3}),
}
_MORE_SENSORS = {
    "suction.T": ("four_way_valve.suction.T_out", "Suction line, behind the four-way valve"),
    "supply.T": ("condenser.water.T_out", "Water leaving the unit"),
}

_SETTINGS: dict[str, Setting] = {
    **run_settings(7 * DAY, 300.0, dynamics=AUTOMATIC),
    "refrigerant": Text("R290", "The compressor and the valve are sized for it"),
    **house_settings(design_water=305.15),
    **defrost_settings(
        strategy="demand",
        method="reverse-cycle",
        first=HOUR,
        interval=1.5 * HOUR,
        capacity_loss=0.3,
        end_temperature=288.15,
        max_duration=720.0,
        power=3000.0,
        drip_time=30.0,
        fan_delay=0.0,
    ),
    **PUMP_DOWN_SETTINGS,
    **startup_setting(10.0),
    "compressor.capacity": parameter(
        4400.0, "W", 10.0, 1e8, "Cooling at full speed, between -15 and 45 degC"
    ),
    "compressor.min_speed": parameter(20.0, "1/s", 1.0, 200.0, "Below this it cycles on and off"),
    "compressor.defrost_speed": parameter(60.0, "1/s", 1.0, 200.0, "Its speed in a defrost"),
    "compressor.min_off_time": seconds(300.0, "The compressor rests at least this long", most=HOUR),
    **design_settings(_DESIGN),
    "evaporator.fan.curve.points": Text(_FAN, "Flow, static pressure and power at each point, at full speed"),
    **rig_settings(UNITS_OF_SENSORS | dict.fromkeys(_MORE_SENSORS, "K")),
}


def declare(s: Mapping[str, Any], progress: Progress | None) -> Cycle:
    cycle, sized = Cycle(s["refrigerant"]), size_for(s, s["compressor.capacity"], *_RATED, progress)
    sizes = {"compressor.displacement": sized.displacement, "valve.area": _VALVE_RESERVE * sized.valve_area}
    _, coil, compressor, four_way, condenser, valve, accumulator = add_parts(cycle, _DESIGN, {**s, **sizes})
    cycle.connect(compressor.outlet, four_way.discharge_inlet)
    cycle.connect(four_way.discharge_outlet, condenser.inlet)
    cycle.connect(condenser.outlet, valve.inlet)
    cycle.connect(valve.outlet, coil.inlet)
    cycle.connect(coil.outlet, four_way.suction_inlet)
    cycle.connect(four_way.suction_outlet, accumulator.inlet)
    cycle.connect(accumulator.outlet, compressor.inlet)
    cycle.hold(coil["ref.superheat"], s["superheat.setpoint"], by=valve["opening"])
    cycle.hold(condenser["ref.subcooling"], s["subcooling.setpoint"])
    # A defrost begins with little pressure across the valve, so it stays wide open.
    mode = reversed_mode(four_way.name)
    cycle.hold(condenser["ref.superheat"], "4 K", by=valve["opening"], limits=(0.8, 1.0), mode=mode)
    cycle.defrost(coil, name="defrost", sensor="sensor.coil.T", **own_defrost_settings(s))

    for part in (compressor, accumulator):
        cycle.connect("weather.T", part["ambient.T"])
    cycle.signal("defrost_speed", s["compressor.defrost_speed"], unit="1/s", description="Of the compressor")
    add_house(cycle, s, "defrost_speed", averaged=True, without=("hot_gas.on",))
    cycle.connect("0.5 + 0.5 * compressor.speed / max_speed", coil["fan.speed"])
    for name, (source, meaning) in _MORE_SENSORS.items():
        cycle.sensor(name, source, description=meaning)
    return cycle


MONOBLOC = System(
    "monobloc", "R290 monobloc heat pump", _SETTINGS, part_types(_DESIGN), declare, implied("heating")
)
