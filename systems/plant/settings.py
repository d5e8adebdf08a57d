"""The settings that every plant has."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

from hxcomponents.core.records import parameter

from ..files.dates import DAY, YEAR
from ..files.settings import Listing, Setting, Text
from ..files.weather import WEATHER_SETTINGS
from .faults import check_fault

AUTOMATIC, WARMEST = "auto", "warmest"
QUASI_STEADY, STORAGE = "quasi-steady", "storage"
STEADY, REST = "steady", "rest"
NO_LIMIT = 1e9
MAX_DEFROSTS = replace(parameter(1, "", 1, 1000, "How many coils may defrost or drip at once"), kind=int)


def run_settings(
    duration: float, step: float, start: str = "where the file begins", dynamics: str = QUASI_STEADY
) -> dict[str, Setting]:
    about = f"Date in the weather, as MM-DD or MM-DD HH:MM, or {WARMEST}; {AUTOMATIC}: {start}"
    return {
        "duration": parameter(duration, "s", 1e-3, 100 * YEAR, "Simulated time"),
        "step": parameter(step, "s", 1e-3, DAY, "Time between results; the plant steps finer where it must"),
        **WEATHER_SETTINGS,
        "start": Text(AUTOMATIC, about),
        "dynamics": Text(
            dynamics,
            f"Whether the parts store refrigerant; {AUTOMATIC}: under a rig, and not otherwise",
            (QUASI_STEADY, STORAGE, AUTOMATIC),
        ),
        "charge": parameter(0.0, "kg", 0.0, 1e6, "Of refrigerant; 0: what the first steady point holds"),
        "initial_state": Text(STEADY, "With storage: at the steady point, or at rest", (STEADY, REST)),
        "max_iterations": parameter(
            0.0,
            "1",
            0.0,
            1e9,
            "Of the cycle solver, for each simulated second, as real time needs; 0: no limit",
        ),
    }


def rig_settings(sensors: Mapping[str, str]) -> dict[str, Setting]:
    """`sensors` holds the unit of each."""
    example = 'As in [{kind = "heater-failure", start = "2 h"}]; see docs/hil.md'
    return {
        "faults": Listing(example, partial(check_fault, sensors)),
        "sensors.seed": replace(parameter(0, "", 0, 2**31, "Of the sensors' noise"), kind=int),
        "sensors.temperature_lag": parameter(10.0, "s", 0.0, 3600.0, "Time constant of a probe"),
        "sensors.temperature_noise": parameter(0.02, "dK", 0.0, 10.0, "Standard deviation"),
        "sensors.temperature_resolution": parameter(0.05, "dK", 0.0, 10.0, "Smallest step of a reading"),
        "sensors.pressure_lag": parameter(0.5, "s", 0.0, 3600.0, "Time constant of a transmitter"),
        "sensors.pressure_noise": parameter(500.0, "dPa", 0.0, 1e6, "Standard deviation"),
        "sensors.pressure_resolution": parameter(1000.0, "dPa", 0.0, 1e6, "Smallest step of a reading"),
        "limits.electricity_kWh": parameter(NO_LIMIT, "1", 0.0, NO_LIMIT, "For the whole run"),
        "limits.excursion_Kh": parameter(1.0, "1", 0.0, NO_LIMIT, "Kelvin-hours outside the accepted band"),
        "limits.flood_back_s": parameter(60.0, "1", 0.0, NO_LIMIT, "Seconds with liquid at the compressor"),
        "limits.starts_per_hour": parameter(
            12.0, "1", 0.0, NO_LIMIT, "Most compressor starts within any hour"
        ),
        "limits.pressure_trips": parameter(0.0, "1", 0.0, NO_LIMIT, "Cut-outs by the pressure switches"),
        "limits.needless_defrosts": parameter(0.0, "1", 0.0, NO_LIMIT, "Begun on a nearly clean coil"),
        "limits.incomplete_defrosts": parameter(0.0, "1", 0.0, NO_LIMIT, "Ended with frost left"),
    }
