"""The booster's components, and its settings."""

from typing import Any, NamedTuple

from hxcomponents.core.records import parameter
from hxcomponents.fluids.moist_air import T_MELT

from ...files.dates import DAY, HOUR
from ...files.settings import Setting
from ...plant.defrost.settings import DEFROST_SETTINGS
from ...plant.settings import AUTOMATIC, rig_settings, run_settings
from ..defrosting import defrost_settings
from ..design import Design, design_settings, seconds
from .rig import UNITS_OF_SENSORS


class Case(NamedTuple):
    """A row of display cases, with one valve, coil, thermostat and defrost."""

    T: float  # degC
    length: float  # m, of the coil
    fin_pitch: float
    UA: float  # W/K to the shop
    lights: float  # W
    shop_air: float  # m3/h that enter while the shop is open
    valve_area: float
    defrost: dict[str, Any]


CASES = {
    "dairy": Case(
        4.0, 3.0, 5e-3, 170.0, 900.0, 130.0, 2e-6,
        {"method": "off-cycle", "first": 2 * HOUR, "interval": 6 * HOUR, "end_temperature": T_MELT + 2.0},
    ),
    "meat": Case(
        1.0, 3.75, 5e-3, 140.0, 700.0, 80.0, 2e-6,
        {"first": 4 * HOUR, "interval": 6 * HOUR, "power": 2500.0},
    ),
    "frozen": Case(
        -21.0, 3.75, 7e-3, 45.0, 350.0, 12.0, 6e-7,
        {"first": 5.5 * HOUR, "interval": 12 * HOUR, "power": 2500.0},
    ),
}  # fmt: skip


def _case_parts(name: str, case: Case) -> Design:
    cabinet = {
        "T_start": T_MELT + case.T + 1.0,
        "phi_start": 0.7,
        "volume": 120.0,  # its air's heat capacity stands for shelves and panels too
        "UA": case.UA,
        "load.heat": case.lights,
        "goods.capacity": 2e6,
        "goods.conductance": 3000.0,
        "goods.wet_share": 0.0,
    }
    coil = {
        "air.V_flow": 0.2 * case.length,
        "width": case.length,
        "rows": 4,
        "tubes_per_row": 4,
        "circuits": 2,
        "tube.outer_diameter": 9.52e-3,
        "tube.inner_diameter": 8.2e-3,
        "tube.pitch": 31.75e-3,
        "row.pitch": 27.5e-3,
        "fin.pitch": case.fin_pitch,
        "fin.thickness": 0.2e-3,
        "max_substep": 60.0,
        "fan.power": 30.0 * case.length,
    }
    return {
        name: ("Room", cabinet),
        f"{name}_coil": ("FinTubeCoil", coil),
        f"{name}_valve": ("ExpansionValve", {"area": case.valve_area}),
        f"{name}_thermostat": ("Thermostat", {"setpoint": T_MELT + case.T, "min_off_time": 120.0}),
    }


DESIGN: Design = {
    "mt_lead": ("Compressor", {"displacement": 40e-6, "speed": 25.0}),
    "mt_second": ("Compressor", {"displacement": 26e-6, "speed": 1450.0 / 60.0}),
    "lt_compressor": ("Compressor", {"displacement": 25e-6, "speed": 25.0}),
    "gas_cooler": (
        "GasCooler",
        {"air.V_flow": 2.4, "width": 1.4, "tubes": 72, "passes": 3, "segments": 4, "fan.power": 500.0},
    ),
    "high_pressure_valve": ("ExpansionValve", {"area": 3e-6}),
    "receiver": ("Receiver", {"volume": 0.06, "wall.thickness": 8e-3, "insulation.thickness": 0.02}),
    "bypass_valve": ("ExpansionValve", {"area": 8e-6}),
    **{part: made for name, case in CASES.items() for part, made in _case_parts(name, case).items()},
    "mt_switch": ("PressureSwitch", {"low.cut_out": 14e5, "low.cut_in": 16e5, "high.cut_out": 120e5}),
    "lt_switch": ("PressureSwitch", {"low.cut_out": 7e5, "low.cut_in": 8.5e5, "high.cut_out": 52e5}),
}


def _pressure(bar: float, description: str) -> Setting:
    return parameter(1e5 * bar, "Pa", 7e5, 140e5, description)


# As in any cycle with several defrosts, `defrost.NAME` changes them all.
SHORTHANDS = {f"defrost.{own}": [f"{name}_defrost.{own}" for name in CASES] for own in DEFROST_SETTINGS}

SETTINGS: dict[str, Setting] = {
    **run_settings(DAY, 60.0, "the warmest day", AUTOMATIC),
    "outdoor.offset": parameter(0.0, "dK", -30.0, 30.0, "Added to the weather's temperature"),
    "shop.T": parameter(293.15, "K", 278.15, 308.15, "Air around the cases"),
    "shop.phi": parameter(0.45, "1", 0.0, 1.0, "Its relative humidity"),
    "shop.opens": seconds(7 * HOUR, "Time of day", most=DAY),
    "shop.closes": seconds(22 * HOUR, "Time of day", most=DAY),
    "shop.night_share": parameter(0.4, "1", 0.0, 1.0, "Of the air that enters the cases, while it is closed"),
    **{
        f"{name}.shop_air": parameter(
            case.shop_air / HOUR, "m3/s", 0.0, 10.0, "Enters while the shop is open"
        )
        for name, case in CASES.items()
    },
    "superheat.setpoint": parameter(6.0, "dK", 0.5, 30.0, "At each coil's outlet"),
    "mt_suction.setpoint": _pressure(26.0, "Of the chilled cases"),
    "lt_suction.setpoint": _pressure(13.0, "Of the frozen cases"),
    "receiver.setpoint": _pressure(36.0, "What the bypass valve holds"),
    "high_pressure.reference": _pressure(76.0, "Gas cooler's pressure at T_reference"),
    "high_pressure.T_reference": parameter(295.15, "K", 233.15, 333.15, "An outdoor temperature"),
    "high_pressure.slope": parameter(1.5e5, "Pa/K", 0.0, 10e5, "Rise with the outdoor temperature"),
    "high_pressure.min": _pressure(52.0, "Keeps enough pressure across the high-pressure valve"),
    "high_pressure.max": _pressure(105.0, "Highest set point"),
    "gas_cooler.coldest_air": parameter(
        279.15, "K", 233.15, 303.15, "Dampers keep its air this warm, or the receiver would lose its pressure"
    ),
    "inverter.min_speed": parameter(10.0, "1/s", 1.0, 100.0, "Of mt_lead and lt_compressor"),
    "inverter.max_speed": parameter(35.0, "1/s", 1.0, 100.0, "Of mt_lead and lt_compressor"),
    **defrost_settings(),
    **{
        key: setting
        for name, case in CASES.items()
        for key, setting in defrost_settings(f"{name}_defrost", **case.defrost).items()
    },
    **design_settings(DESIGN),
    **rig_settings(UNITS_OF_SENSORS),
}
