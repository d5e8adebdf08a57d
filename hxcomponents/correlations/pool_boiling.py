"""Boiling and natural convection outside horizontal tubes. Coefficients in W/(m2 K)."""

import math

from ..core.kernel import inlined, kernel
from ..core.smoothing import mix, smooth_step
from ..fluids.table import Phase, Saturation
from .single_phase import prandtl
from .two_phase import GRAVITY

STEPHAN_ABDELSALAM_EXPONENT = 0.745
COOPER_EXPONENT = 0.67
REDUCED_PRESSURE_RANGE = (0.003, 0.78)  # of Stephan and Abdelsalam's data
COOPER_PRESSURE = (0.001, 0.9)  # reduced
CHURCHILL_CHU_RAYLEIGH = 1e12  # at most
LOW_FINS_PER_INCH = (10.0, 36.0)  # of the tubes of Kim et al.
LOW_FIN_HEAT_FLUX = (1e4, 6e4)  # W/m2
STANDARD_ROUGHNESS = 0.4e-6  # m Ra, which is Cooper's R_p of 1 um


@kernel
def departure_diameter(sat: Saturation) -> float:
    """Fritz's bubble diameter at a contact angle of 35 degrees."""
    return 0.0146 * 35.0 * math.sqrt(2.0 * sat.sigma / (GRAVITY * max(sat.liquid.rho - sat.vapour.rho, 1e-6)))


@kernel
def stephan_abdelsalam(sat: Saturation, heat_flux: float, roughness: float) -> float:
    """The form for refrigerants (1980): Nu = 207 (q d/(k T))^0.745 (rho_V/rho_L)^0.581 Pr^0.533.

    It has no roughness of its own, and takes Stephan's factor (Ra/0.4 um)^0.133.
    """
    liquid, d = sat.liquid, departure_diameter(sat)
    nusselt = 207.0 * (heat_flux * d / (liquid.k * liquid.T)) ** STEPHAN_ABDELSALAM_EXPONENT
    nusselt *= (sat.vapour.rho / liquid.rho) ** 0.581 * prandtl(liquid) ** 0.533
    return nusselt * liquid.k / d * (roughness / STANDARD_ROUGHNESS) ** 0.133


@inlined
def cooper(sat: Saturation, heat_flux: float, roughness: float) -> float:
    """Cooper (1984): 55 p_r^(0.12 - 0.2 log10 R_p) (-log10 p_r)^-0.55 M^-0.5 q^0.67; um and kg/kmol."""
    log_p = math.log(min(sat.p_reduced, 0.999))
    exponent = (0.12 - 0.2 * math.log10(roughness / STANDARD_ROUGHNESS)) * log_p
    exponent -= 0.55 * math.log(-log_p / math.log(10.0))
    return 55.0 * math.exp(exponent) * heat_flux**COOPER_EXPONENT / math.sqrt(1e3 * sat.molar_mass)


@kernel
def rayleigh(fluid: Phase, density_change: float, D: float) -> float:
    return GRAVITY * abs(density_change) * fluid.rho * D**3 / fluid.mu**2 * prandtl(fluid)


@kernel
def churchill_chu(fluid: Phase, density_change: float, D: float) -> float:
    """Natural convection on a horizontal cylinder (1975); `density_change` is from bulk to wall."""
    Ra, Pr = rayleigh(fluid, density_change, D), prandtl(fluid)
    root = 0.6 + 0.387 * Ra ** (1.0 / 6.0) / (1.0 + (0.559 / Pr) ** (9.0 / 16.0)) ** (8.0 / 27.0)
    return root * root * fluid.k / D


@kernel
def low_fin_gain(area_ratio: float, gap_over_bubble: float) -> float:
    """A finned tube's coefficient over the plain tube's, at equal heat flux on the envelope area.

    Not a published formula: our fit to the four gains that Kim et al. (1995) measured at 10-60 kW/m2.
    Open gaps work 1.2 times as well as plain area, and gaps that trap their bubbles half as well.
    """
    quality = mix(0.5, 1.2, smooth_step(gap_over_bubble, 0.48, 0.75))
    return area_ratio * mix(1.0, quality, smooth_step(area_ratio, 1.0, 1.4))
