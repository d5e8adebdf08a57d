"""Phase equilibrium of a two- or three-component blend, as its phases move off the nominal composition.

A composition is the mass fractions of the first two components. At each pressure, the table holds
polynomials in the shift from the nominal ones, fitted around the path of equilibrium condensation.
"""

import math
from typing import NamedTuple

from ..core.kernel import inlined, kernel
from ..core.records import Array, Record, array
from .table import EQUILIBRIUM_DEGREE, EQUILIBRIUM_SIZE, EQUILIBRIUM_TERMS, Fluid, Isobar, unsigned, weigh

# A saturated liquid's temperature, enthalpy and three log K; a saturated vapour's temperature and enthalpy.
BUBBLE_T, BUBBLE_H, LOG_K, DEW_T, DEW_H = 0, 1, 2, 5, 6


class Curves(Record):
    """The polynomials at one pressure."""

    z_first: float
    z_second: float
    terms: Array = array(EQUILIBRIUM_SIZE)


class Composition(NamedTuple):
    first: float
    second: float


class Volatility(NamedTuple):
    """Each component's mass fraction in the vapour over that in the liquid."""

    first: float
    second: float
    third: float


@kernel
def nominal(fluid: Fluid) -> Composition:
    return Composition(fluid.blend.mass_fractions[0], fluid.blend.mass_fractions[1])


@kernel
def set_pressure(curves: Curves, fluid: Fluid, line: Isobar) -> None:
    span = line.span
    first = unsigned(span.first) * EQUILIBRIUM_SIZE
    for i in range(EQUILIBRIUM_SIZE):
        curves.terms[i] = weigh(fluid.blend.equilibrium, span, first + i, EQUILIBRIUM_SIZE)
    # The table's polynomials count from the nominal blend's own saturation state.
    for item, value in (
        (BUBBLE_T, line.T_bubble),
        (BUBBLE_H, line.h_liquid),
        (DEW_T, line.T_dew),
        (DEW_H, line.h_vapour),
    ):
        curves.terms[(item + 1) * EQUILIBRIUM_TERMS - 1] = value
    curves.z_first, curves.z_second = nominal(fluid)


@inlined
def fitted(curves: Curves, item: int, y: Composition) -> float:
    """Terms run from the highest powers down: (5, 0), (4, 1), (4, 0), (3, 2) and so on."""
    i, value = item * EQUILIBRIUM_TERMS, 0.0
    for count in range(1, EQUILIBRIUM_DEGREE + 2):
        inner = 0.0
        for _ in range(count):
            inner = inner * (y.second - curves.z_second) + curves.terms[i]
            i += 1
        value = value * (y.first - curves.z_first) + inner
    return value


@inlined
def volatility(curves: Curves, liquid: Composition) -> Volatility:
    """Scaled so that the vapour's fractions add up to exactly 1."""
    first = math.exp(fitted(curves, LOG_K, liquid))
    second = math.exp(fitted(curves, LOG_K + 1, liquid))
    third = math.exp(fitted(curves, LOG_K + 2, liquid))
    total = first * liquid.first + second * liquid.second + third * (1.0 - liquid.first - liquid.second)
    return Volatility(first / total, second / total, third / total)
