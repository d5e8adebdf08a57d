"""The conditions of EN 14511 and EN 14825, and the bin method. Temperatures are in degC, as there.

docs/season.md names the sources.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from hxcomponents.fluids import moist_air
from hxcomponents.fluids.moist_air import T_MELT

AIR = "air"  # the application of a unit that heats air
SUPPLY = {"low": 35.0, "medium": 55.0, AIR: 20.0}  # water at the outlet, or air at the inlet
RATING_POINTS = (12.0, 7.0, 2.0, -7.0, -15.0)
PART_LOAD_POINTS = {"A": -7.0, "B": 2.0, "C": 7.0, "D": 12.0, "G": -15.0}
PRESSURE = 101325.0
_NO_LOAD, _LAST_BIN = 16.0, 15
_COLDEST_WET_BULB = -10.0  # below this the standards name no humidity


class Climate(NamedTuple):
    hours: tuple[int, ...]  # in each bin of 1 K, from the design temperature to 15 degC
    bivalent: float  # where full capacity meets the load, unless the user says otherwise
    warmest_bivalent: float
    full_load_hours: Mapping[bool, float]  # by whether the unit heats air
    thermostat_off_hours: float
    supply: Mapping[str, Mapping[float, float]]  # by application and outdoor temperature

    @property
    def design(self) -> float:
        return float(_LAST_BIN + 1 - len(self.hours))

    def part_load(self, T: float) -> float:
        return (_NO_LOAD - T) / (_NO_LOAD - self.design)

    def supply_at(self, application: str, T: float) -> float:
        if application == AIR:
            return SUPPLY[AIR]
        curve = {self.design: SUPPLY[application], **self.supply[application]}
        return float(np.interp(T, list(curve), list(curve.values())))


CLIMATES = {
    "average": Climate(
        (
            *(1, 25, 23, 24, 27, 68, 91, 89, 165, 173, 240, 280, 320),
            *(357, 356, 303, 330, 326, 348, 335, 315, 215, 169, 151, 105, 74),
        ),
        -7.0,
        2.0,
        {False: 2066.0, True: 1400.0},
        179.0,
        {"low": {-7: 34, 2: 30, 7: 27, 12: 24}, "medium": {-7: 52, 2: 42, 7: 36, 12: 30}},
    ),
    "warmer": Climate(
        (3, 22, 63, 63, 175, 162, 259, 360, 428, 430, 503, 444, 384, 294),
        2.0,
        7.0,
        {False: 1336.0, True: 1400.0},
        755.0,
        {"low": {7: 31, 12: 26}, "medium": {7: 46, 12: 34}},
    ),
    "colder": Climate(
        (
            *(1, 6, 13, 17, 19, 26, 39, 41, 35, 52, 37, 41, 43, 54, 90, 125, 169, 195, 278),
            *(306, 454, 385, 490, 533, 380, 228, 261, 279, 229, 269, 233, 230, 243, 191, 146, 150, 97, 61),
        ),
        -15.0,
        -7.0,
        {False: 2465.0, True: 2100.0},
        131.0,
        {"low": {-15: 32, -7: 30, 2: 27, 7: 25, 12: 24}, "medium": {-15: 49, -7: 44, 2: 37, 7: 32, 12: 28}},
    ),
}


class TestPoint(NamedTuple):
    """As a maker declares it."""

    T: float
    capacity: float
    cop: float
    degradation: float


class Season(NamedTuple):
    scop: float
    scop_on: float  # without the hours in which the thermostat is off
    heat_kWh: float
    electricity_kWh: float
    backup_kWh: float


def default_degradation(heats_air: bool) -> float:
    return 0.25 if heats_air else 0.9


def cop_at_load(point: TestPoint, load: float, heats_air: bool) -> float:
    """A unit whose capacity exceeds the load goes on and off."""
    ratio, loss = min(load / point.capacity, 1.0), point.degradation
    return point.cop * (1.0 - loss * (1.0 - ratio) if heats_air else ratio / (loss * ratio + 1.0 - loss))


def seasonal(
    climate: Climate, design_load: float, points: Sequence[TestPoint], heats_air: bool, off_power: float
) -> Season:
    """Powers are in W. The coldest point is the limit of operation; an electric heater gives what lacks."""
    points = sorted(points)
    known = [point.T for point in points]
    cops = [cop_at_load(point, design_load * climate.part_load(point.T), heats_air) for point in points]
    T, hours = np.arange(climate.design, _LAST_BIN + 1.0), np.array(climate.hours)
    load = design_load * np.array([climate.part_load(each) for each in T])
    slope = (cops[-1] - cops[-2]) / (known[-1] - known[-2])
    cop = np.interp(T, known, cops) + slope * np.maximum(T - known[-1], 0.0)
    pumped = np.minimum(load, np.interp(T, known, [point.capacity for point in points], left=0.0))
    demand, backup = float(hours @ load), float(hours @ (load - pumped))
    scop_on = demand / (float(hours @ (pumped / cop)) + backup)
    heat = design_load * climate.full_load_hours[heats_air]
    electricity = heat / scop_on + off_power * climate.thermostat_off_hours
    return Season(heat / electricity, scop_on, heat / 1e3, electricity / 1e3, heat * backup / demand / 1e3)


def standard_humidity(T: float) -> float:
    """Of air whose wet bulb is 1 K lower."""
    dry_bulb = max(T, _COLDEST_WET_BULB)
    return wet_bulb_humidity(dry_bulb, dry_bulb - 1.0)


def wet_bulb_humidity(dry_bulb: float, wet_bulb: float) -> float:
    """Relative, by adiabatic saturation; over ice below 0 degC, as the coils take it."""
    dry, wet = dry_bulb + T_MELT, wet_bulb + T_MELT
    saturated = moist_air.humidity_ratio(wet, 1.0, PRESSURE)
    water = moist_air.condensed_enthalpy(wet - T_MELT, float(wet > T_MELT))
    cooling = moist_air.air_enthalpy(dry, saturated) - moist_air.air_enthalpy(wet, saturated)
    return moist_air.relative_humidity(
        dry, saturated - cooling / (moist_air.vapour_enthalpy(dry) - water), PRESSURE
    )


def over_ice(T: float, phi: float) -> float:
    """A relative humidity over water, as weather services give it, as the coils take it."""
    t = min(T, 0.0)
    return phi * moist_air.saturation_pressure_over_water(t) / moist_air.saturation_pressure_over_ice(t)
