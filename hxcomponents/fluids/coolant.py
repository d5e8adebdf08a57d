"""Water and its mixtures with glycol, as incompressible liquids. Enthalpy counts from 0 degC."""

import math
from typing import NamedTuple

from ..core.kernel import inlined, kernel
from ..core.records import Array, Record, array, structure
from ..core.smoothing import clamp
from .moist_air import T_MELT

# Each property is a polynomial in the scaled temperature, whose coefficients are polynomials in the glycol
# fraction. Above 100 degC, plain water adds a polynomial in the excess, so that it has no step there.
# They are fitted to CoolProp when a refrigerant's table is built.
LIQUIDS = ("Water", "MEG", "MPG")
DENSITY, CP, LOG_VISCOSITY, CONDUCTIVITY, FREEZING_POINT = range(5)
TERMS, FRACTION_TERMS, HOT_TERMS = 8, 6, 4
COOLANT_SIZE = 5 * TERMS
HOT_SIZE = 4 * HOT_TERMS
_HOT_START = len(LIQUIDS) * COOLANT_SIZE * FRACTION_TERMS
COOLANTS_SIZE = _HOT_START + HOT_SIZE
MAX_GLYCOL_FRACTION = 0.6
T_SCALE = 100.0  # K
T_HIGHEST = 373.15  # where CoolProp's glycols end
T_HIGHEST_WATER = 453.15  # under the pressure that keeps it liquid: 10 bar here


class Coolant(Record):
    T_freezing: float
    T_highest: float
    terms: Array = array(COOLANT_SIZE)
    hot_terms: Array = array(HOT_SIZE)  # from the first power on


class Liquid(NamedTuple):
    rho: float
    mu: float
    k: float
    cp: float


@kernel
def choose_coolant(coolant: Coolant, fits: Array, liquid: int, fraction: float) -> None:
    for i in range(COOLANT_SIZE):
        value = 0.0
        for power in range(FRACTION_TERMS - 1, -1, -1):
            value = value * fraction + fits[(liquid * COOLANT_SIZE + i) * FRACTION_TERMS + power]
        coolant.terms[i] = value
    coolant.T_freezing = coolant.terms[FREEZING_POINT * TERMS]
    coolant.T_highest = T_HIGHEST_WATER if liquid == 0 else T_HIGHEST
    for i in range(HOT_SIZE):
        coolant.hot_terms[i] = fits[_HOT_START + i] if liquid == 0 else 0.0


@kernel
def _scaled(coolant: Coolant, T: float) -> float:
    """Beyond the liquid's range, the properties stay as they are there."""
    return (clamp(T, coolant.T_freezing, coolant.T_highest) - T_MELT) / T_SCALE


@inlined
def _property(coolant: Coolant, item: int, t: float) -> float:
    value, added = 0.0, 0.0
    if t > 1.0:
        for power in range(HOT_TERMS - 1, -1, -1):
            added = (added + coolant.hot_terms[item * HOT_TERMS + power]) * (t - 1.0)
        t = 1.0
    for power in range(TERMS - 1, -1, -1):
        value = value * t + coolant.terms[item * TERMS + power]
    return value + added


@inlined
def specific_heat(coolant: Coolant, T: float) -> float:
    return _property(coolant, CP, _scaled(coolant, T))


@kernel
def liquid_at(coolant: Coolant, T: float) -> Liquid:
    t = _scaled(coolant, T)
    mu = math.exp(_property(coolant, LOG_VISCOSITY, t))
    return Liquid(
        _property(coolant, DENSITY, t), mu, _property(coolant, CONDUCTIVITY, t), _property(coolant, CP, t)
    )


@kernel
def coolant_enthalpy(coolant: Coolant, T: float) -> float:
    t, mean_cp, added = _scaled(coolant, T), 0.0, 0.0
    warm = min(t, 1.0)
    for power in range(TERMS - 1, -1, -1):
        mean_cp = mean_cp * warm + coolant.terms[CP * TERMS + power] * (1.0 / (power + 1))
    if t > 1.0:
        for power in range(HOT_TERMS - 1, -1, -1):
            added = (added + coolant.hot_terms[CP * HOT_TERMS + power] / (power + 2)) * (t - 1.0)
        added = (added + _property(coolant, CP, 1.0)) * (t - 1.0)
    return (mean_cp * warm + added) * T_SCALE + _property(coolant, CP, t) * (T - T_MELT - t * T_SCALE)


@kernel
def temperature_near(coolant: Coolant, h: float, T: float) -> float:
    """From the guess `T`."""
    for _ in range(6):
        step = (h - coolant_enthalpy(coolant, T)) / specific_heat(coolant, T)
        T += step
        if abs(step) < 1e-5:  # cp is nearly constant, so Newton's next step would be at rounding level
            break
    return T


@kernel
def coolant_temperature(coolant: Coolant, h: float) -> float:
    return temperature_near(coolant, h, T_MELT + h / specific_heat(coolant, 300.0))


def new_coolant(fits: Array, liquid: int, fraction: float) -> Coolant:
    """For use outside a model."""
    coolant = structure(Coolant)()
    choose_coolant(coolant, fits, liquid, fraction)
    return coolant
