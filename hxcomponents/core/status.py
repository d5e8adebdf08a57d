"""How a kernel reports trouble, having no exceptions."""

from collections.abc import Mapping
from enum import IntEnum
from typing import Any

from .kernel import kernel
from .records import Record, out_of_range


class Status(IntEnum):
    FINE = 0
    EXTRAPOLATED = 1
    BAD_INPUT = 2
    NOT_CONVERGED = 3
    BAD_PARAMETER = 4  # fails initialisation, so it never shows as an output


class Cause(IntEnum):
    """The quantity that left its range. The hundreds digit is the status that follows."""

    LOUVER_REYNOLDS = 100
    LOUVER_FIN_PITCH = 101
    LOUVER_PITCH = 102
    LOUVER_FIN_HEIGHT = 103
    LOUVER_FIN_DEPTH = 104
    BOILING_MASS_FLUX = 105
    BOILING_HEAT_FLUX = 106
    BOILING_TEMPERATURE = 107
    PAPER_BLOCKAGE = 109
    TUBE_REYNOLDS = 110
    SUPERCRITICAL_MASS_FLUX = 111
    SUCTION_QUALITY = 112
    PRESSURE_RATIO = 113
    CONDENSING_MASS_FLUX = 114
    WATER_OUTLET = 115
    FILM_REYNOLDS = 116
    POOL_PRESSURE = 117
    POOL_HEAT_FLUX = 118
    MAP_EVAPORATING = 119
    MAP_CONDENSING = 120

    REF_PRESSURE = 200
    REF_ENTHALPY = 201
    HOT_PRESSURE = 202
    HOT_ENTHALPY = 203
    COLD_PRESSURE = 204
    COLD_ENTHALPY = 205
    INNER_PRESSURE = 206
    INNER_ENTHALPY = 207
    OUTLET_PRESSURE = 208
    OUTLET_ENTHALPY = 209
    VAPOUR_PRESSURE = 210
    ROOM_TEMPERATURE = 211
    ROOM_HUMIDITY = 212
    WALL_TEMPERATURE = 213
    WATER_INLET = 214
    SHELL_PRESSURE = 215
    MAP_FLOW = 216
    MAP_EFFICIENCY = 217

    RESIDUAL = 300
    CORRECTION = 301

    PASSES = 400
    FIN_THICKNESS = 401
    LOUVER_LENGTH = 402
    PORT_DIAMETER = 403
    PORTS = 404
    CORE_DIAMETER = 405
    WOUND_DIAMETER = 406
    CONTACT_WIDTH = 407
    ANNULUS_DIAMETER = 408
    RIB_THICKNESS = 409
    TUBE_DIAMETER = 410
    JACKET_DIAMETER = 411
    TUBE_ROWS = 412
    TUBE_PITCH = 413
    LOW_FIN_THICKNESS = 414


_LOUVER = "the range of the louvered-fin correlations"
_BOILING = "the range of Cheng's CO2 boiling model"
_TABLES = "the refrigerant's property tables"

# The quantity, its unit, and where the range comes from.
WORDING: dict[Any, tuple[str, str, str]] = {
    Cause.LOUVER_REYNOLDS: ("the louver Reynolds number", "", _LOUVER),
    Cause.LOUVER_FIN_PITCH: ("fin.pitch", "m", _LOUVER),
    Cause.LOUVER_PITCH: ("louver.pitch", "m", _LOUVER),
    Cause.LOUVER_FIN_HEIGHT: ("fin.height", "m", _LOUVER),
    Cause.LOUVER_FIN_DEPTH: ("fin.depth", "m", _LOUVER),
    Cause.BOILING_MASS_FLUX: ("the mass flux", "kg/(m2.s)", _BOILING),
    Cause.BOILING_HEAT_FLUX: ("heat_flux", "W/m2", _BOILING),
    Cause.BOILING_TEMPERATURE: ("the saturation temperature", "K", _BOILING),
    Cause.PAPER_BLOCKAGE: ("frost.blockage", "", "where the j-factor fit of Shin and Cho falls with frost"),
    Cause.TUBE_REYNOLDS: ("the Reynolds number", "", "the range of the Dittus-Boelter correlation"),
    Cause.SUPERCRITICAL_MASS_FLUX: ("the mass flux", "kg/(m2.s)", "the range of Dang and Hihara's data"),
    Cause.SUCTION_QUALITY: ("the suction quality", "", "the compressor is taking in liquid"),
    Cause.PRESSURE_RATIO: ("the pressure ratio", "", "where the compressor compresses and delivers"),
    Cause.CONDENSING_MASS_FLUX: ("the mass flux", "kg/(m2.s)", "the range of Haraguchi's correlations"),
    Cause.WATER_OUTLET: ("water.T_out", "K", "the water would freeze or boil"),
    Cause.FILM_REYNOLDS: ("the film Reynolds number", "", "the range of the chosen correlation"),
    Cause.POOL_PRESSURE: ("the reduced pressure", "", "the range of the pool-boiling data"),
    Cause.POOL_HEAT_FLUX: ("heat_flux", "W/m2", "up to the critical heat flux"),
    Cause.WATER_INLET: ("water.T_in", "K", "between freezing and boiling"),
    Cause.SHELL_PRESSURE: (
        "ref.p_in",
        "Pa",
        "a shell needs a clear liquid level, below the critical pressure",
    ),
    Cause.TUBE_DIAMETER: ("tube.inner_diameter", "m", "it must leave a wall, under any fins"),
    Cause.JACKET_DIAMETER: ("annulus.diameter", "m", "it must exceed tube.outer_diameter"),
    Cause.TUBE_ROWS: ("tube_rows", "", "each row needs a tube"),
    Cause.TUBE_PITCH: ("tube.pitch", "m", "it must exceed tube.outer_diameter"),
    Cause.LOW_FIN_THICKNESS: ("fin.thickness", "m", "it must leave a gap at this fins_per_inch"),
    Cause.MAP_EVAPORATING: ("the suction dew point", "K", "map.envelope"),
    Cause.MAP_CONDENSING: ("the discharge dew point", "K", "map.envelope"),
    Cause.MAP_FLOW: ("the map's mass flow", "kg/s", "are its units and refrigerant right?"),
    Cause.MAP_EFFICIENCY: ("the map's isentropic efficiency", "", "are its units and refrigerant right?"),
    Cause.REF_PRESSURE: ("ref.p_in", "Pa", _TABLES),
    Cause.REF_ENTHALPY: ("ref.h_in", "J/kg", _TABLES),
    Cause.HOT_PRESSURE: ("hot.p_in", "Pa", _TABLES),
    Cause.HOT_ENTHALPY: ("hot.h_in", "J/kg", _TABLES),
    Cause.COLD_PRESSURE: ("cold.p_in", "Pa", _TABLES),
    Cause.COLD_ENTHALPY: ("cold.h_in", "J/kg", _TABLES),
    Cause.INNER_PRESSURE: ("the pressure along the tube", "Pa", f"{_TABLES}; is m_flow too high?"),
    Cause.INNER_ENTHALPY: ("the enthalpy along the tube", "J/kg", _TABLES),
    Cause.OUTLET_PRESSURE: ("ref.p_out", "Pa", _TABLES),
    Cause.OUTLET_ENTHALPY: ("ref.h_out", "J/kg", _TABLES),
    Cause.VAPOUR_PRESSURE: ("the air's vapour pressure", "Pa", "up to half the air pressure"),
    Cause.ROOM_TEMPERATURE: ("T", "K", "the range of the moist-air properties"),
    Cause.ROOM_HUMIDITY: ("w", "kg/kg", "coil.m_flow_vapour takes more water than the air holds"),
    Cause.WALL_TEMPERATURE: ("the wall temperature", "K", "is heater.power too high?"),
    Cause.RESIDUAL: ("the residual of the heat balance", "W", "the solver did not converge"),
    Cause.CORRECTION: ("the last correction of an enthalpy", "J/kg", "the solver did not converge"),
    Cause.PASSES: ("passes", "", "each pass needs a tube"),
    Cause.FIN_THICKNESS: ("fin.thickness", "m", "at most half of fin.pitch"),
    Cause.LOUVER_LENGTH: ("louver.length", "m", "a louver must fit within fin.height"),
    Cause.PORT_DIAMETER: ("port.diameter", "m", "a port must fit within tube.thickness"),
    Cause.PORTS: ("ports", "", "the ports must fit within fin.depth"),
    Cause.CORE_DIAMETER: ("core.inner_diameter", "m", "it must be below core.outer_diameter"),
    Cause.WOUND_DIAMETER: ("winding.inner_diameter", "m", "it must be below winding.outer_diameter"),
    Cause.CONTACT_WIDTH: ("contact.width", "m", "at most half of a wound tube's circumference"),
    Cause.ANNULUS_DIAMETER: ("annulus.diameter", "m", "it must exceed core.outer_diameter"),
    Cause.RIB_THICKNESS: ("annulus.rib_thickness", "m", "the ribs must fit around the core"),
}


def add_causes(wording: Mapping[Any, tuple[str, str, str]]) -> None:
    """For a model that keeps an enumeration of its own causes, numbered as `Cause` is."""
    for cause, words in wording.items():
        if WORDING.setdefault(cause, words) != words:
            raise ValueError(f"{cause!r} has the number of another cause")


class Diagnosis(Record):
    """The worst finding of the present call; `cause` is 0 while there is none."""

    cause: int
    value: float
    low: float
    high: float


@kernel
def within(diagnosis: Diagnosis, cause: IntEnum, value: float, low: float, high: float) -> bool:
    """Whether `value` is in range. If not, note it, unless something as bad is noted already."""
    if low <= value <= high:
        return True
    if cause.value // 100 > diagnosis.cause // 100:
        diagnosis.cause = cause.value
        diagnosis.value = value
        diagnosis.low = low
        diagnosis.high = high
    return False


@kernel
def inside(diagnosis: Diagnosis, cause: IntEnum, value: float, limits: tuple[float, float]) -> bool:
    return within(diagnosis, cause, value, limits[0], limits[1])


@kernel
def failed(diagnosis: Diagnosis) -> bool:
    return diagnosis.cause // 100 >= Status.BAD_INPUT.value


def explain(diagnosis: Diagnosis) -> str:
    name, unit, reason = WORDING[diagnosis.cause]
    return f"{out_of_range(name, diagnosis.value, diagnosis.low, diagnosis.high, unit)} ({reason})"
