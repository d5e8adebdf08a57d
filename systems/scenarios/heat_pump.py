"""An air-to-water heat pump in a house. docs/heat-pump.md explains how it is sized and controlled."""

import math
from collections.abc import Mapping
from typing import Any

from hxcomponents.core.records import parameter
from hxcomponents.fluids.library import Progress

from ..files.dates import DAY, HOUR
from ..files.settings import Setting, Text
from ..plant.declaration import Cycle
from ..plant.settings import STORAGE, rig_settings, run_settings
from ..plant.startup import startup_setting
from .defrosting import PUMP_DOWN_SETTINGS, add_defrost, defrost_settings
from .design import (
    SIZED,
    Design,
    add_parts,
    design_settings,
    implied,
    in_ring,
    part_types,
    seconds,
    size_for,
    watts,
)
from .gas_volumes import volume_settings, with_volumes
from .house import add_house, house_settings
from .released_names import UNITS_OF_SENSORS
from .scenario import System

_RATED = (258.15, 318.15)  # K, evaporating and condensing

_DESIGN: Design = {
    "building": ("Building", {"load.heat": 400.0, "water.T_start": 305.15}),
    "evaporator": (
        "MicrochannelEvaporator",
        {
            "air.V_flow": 3600.0 / HOUR,
            "segments": 8,
            "width": 0.9,
            "tubes": 70,
            "passes": 2,
            "ports": 12,
            "port.diameter": 1.2e-3,
            "tube.thickness": 2e-3,
            "fin.pitch": 2.2e-3,
            "fin.height": 10e-3,
            "fin.depth": 25e-3,
            "fin.thickness": 0.12e-3,
            "louver.pitch": 1.8e-3,
            "louver.length": 8.5e-3,
            "louver.angle": math.radians(25.0),
            "wall.extra_capacity": 3e3,
            "max_substep": 300.0,
            "fan.power": 70.0,
        },
    ),
    "compressor": (
        "Compressor",
        {"speed": 100.0, "displacement": SIZED, "clearance": 0.02, "efficiency.isentropic": 0.68},
    ),
    "condenser": (
        "DoubleTubeCondenser",
        {"water.m_flow": 0.3, "tubes": 2, "length": 12.0, "segments": 8, "pump.power": SIZED},
    ),
    "valve": ("ExpansionValve", {"area": SIZED}),
    "defrost_valve": ("ExpansionValve", {"area": SIZED}),
}

_SETTINGS: dict[str, Setting] = {
    **run_settings(7 * DAY, 300.0),
    "refrigerant": Text("R407C", "The compressor and the valves are sized for it"),
    **house_settings(design_water=312.15),
    "pump.power": watts(40.0, "Electric power, while the compressor runs"),
    **defrost_settings(
        strategy="demand", method="reverse-cycle", first=HOUR, interval=1.5 * HOUR, power=3000.0
    ),
    "liquid_valve.area": parameter(
        0.0, "m2", 0.0, 1.0, "It meters the liquid in a defrost; 0 for half of the expansion valve's"
    ),
    **PUMP_DOWN_SETTINGS,
    **startup_setting(30.0),
    "compressor.capacity": parameter(
        4000.0, "W", 10.0, 1e8, "Cooling at full speed, between -15 and 45 degC"
    ),
    "compressor.min_speed": parameter(25.0, "1/s", 1.0, 200.0, "Below this it cycles on and off"),
    "compressor.min_off_time": seconds(300.0, "The compressor rests at least this long", most=HOUR),
    **volume_settings(suction=6e-3, discharge=1e-3),
    **design_settings(_DESIGN),
    **rig_settings(UNITS_OF_SENSORS),
}


def declare(s: Mapping[str, Any], progress: Progress | None) -> Cycle:
    cycle, sized = Cycle(s["refrigerant"]), size_for(s, s["compressor.capacity"], *_RATED, progress)
    sizes = {"compressor.displacement": sized.displacement, "valve.area": 3.0 * sized.valve_area}
    sizes |= {"defrost_valve.area": 3.0 * sized.hot_gas_area, "condenser.pump.power": s["pump.power"]}
    sizes |= {"valve.ref.backflow": True} if s["dynamics"] == STORAGE else {}  # to equalise either way
    _, evaporator, compressor, condenser, valve, defrost_valve = add_parts(cycle, _DESIGN, {**s, **sizes})
    pumping = with_volumes(cycle, s, compressor)
    in_ring(cycle, *pumping, condenser, valve, evaporator)
    cycle.hold(evaporator["ref.superheat"], s["superheat.setpoint"], by=valve["opening"])
    cycle.hold(condenser["ref.subcooling"], s["subcooling.setpoint"])

    liquid = {"liquid_valve.area": s["liquid_valve.area"] or 0.5 * sizes["valve.area"]}
    add_defrost(cycle, {**s, **liquid}, pumping, (compressor, evaporator, condenser), defrost_valve)
    add_house(cycle, s, defrost_speed="max_speed", averaged=s["dynamics"] == STORAGE)
    return cycle


HEAT_PUMP = System(
    "heat-pump", "Air-to-water heat pump", _SETTINGS, part_types(_DESIGN), declare, implied("heating")
)
