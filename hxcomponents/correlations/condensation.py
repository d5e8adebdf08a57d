"""Condensation inside tubes."""

import math
from math import exp, log

from ..core.kernel import inlined, kernel
from ..core.smoothing import smooth_step
from ..fluids.table import Saturation
from .single_phase import dittus_boelter, friction_gradient, mcadams, prandtl
from .two_phase import GRAVITY, log_martinelli, smith

HARAGUCHI_MASS_FLUX = (90.0, 430.0)  # kg/(m2 s): his data, and as far as Lee et al. apply them
SHAH_DIAMETER = (7e-3, 40e-3)  # m
SHAH_PRESSURE = (0.002, 0.44)  # reduced
SHAH_2009_DIAMETER = (2e-3, 49e-3)
SHAH_2009_PRESSURE = (0.0008, 0.9)
SHAH_2009_MASS_FLUX = (4.0, 820.0)


@inlined
def shah(sat: Saturation, G: float, x: float, D: float) -> float:
    """Shah (1979), in W/(m2 K): alpha_LO ((1 - x)^0.8 + 3.8 x^0.76 (1 - x)^0.04 / p_r^0.38).

    Data: tubes of 7-40 mm, reduced pressures of 0.002 to 0.44.
    """
    liquid = sat.liquid
    as_liquid = dittus_boelter(G * D / liquid.mu, prandtl(liquid), True) * liquid.k / D
    ln_liquid, ln_p = log(1.0 - x), log(sat.p_reduced)
    return as_liquid * (exp(0.8 * ln_liquid) + 3.8 * exp(0.76 * log(x) + 0.04 * ln_liquid - 0.38 * ln_p))


@kernel
def shah_2009(sat: Saturation, G: float, x: float, D: float) -> float:
    """Shah (2009) for horizontal tubes: his value of 1979 times (mu_L/(14 mu_V))^(0.0058 + 0.557 p_r).

    Slow vapour adds Nusselt's falling film. The published switch jumps; here it is blended within 30 % of
    the border J_g = 0.98 (Z + 0.263)^-0.62.
    """
    liquid, vapour = sat.liquid, sat.vapour
    alpha = shah(sat, G, x, D) * (liquid.mu / (14.0 * vapour.mu)) ** (0.0058 + 0.557 * sat.p_reduced)
    buoyancy = GRAVITY * max(liquid.rho - vapour.rho, 1e-6)
    Z = exp(0.8 * (log(1.0 - x) - log(x)) + 0.4 * log(sat.p_reduced))
    border = 0.98 * (Z + 0.263) ** -0.62
    falling = 1.0 - smooth_step(x * G / math.sqrt(buoyancy * D * vapour.rho) / border, 0.7, 1.3)
    if falling > 0.0:
        film = liquid.rho * buoyancy / (liquid.mu * G * (1.0 - x) * D)
        alpha += falling * 1.32 * liquid.k * film ** (1.0 / 3.0)
    return alpha


@inlined
def haraguchi_multiplier(sat: Saturation, G: float, x: float, D: float) -> float:
    """Phi_V, the root of the two-phase friction over that of the vapour alone."""
    buoyancy = GRAVITY * D * sat.vapour.rho * max(sat.liquid.rho - sat.vapour.rho, 1e-6)
    return 1.0 + 0.5 * exp(0.75 * log(G / math.sqrt(buoyancy)) + 0.35 * log_martinelli(sat, x))


@kernel
def haraguchi_friction(sat: Saturation, G: float, x: float, D: float) -> float:
    """In Pa/m."""
    alone = friction_gradient(mcadams(G * x * D / sat.vapour.mu), G * x, sat.vapour.rho, D)
    return haraguchi_multiplier(sat, G, x, D) ** 2 * alone


@kernel
def haraguchi(sat: Saturation, G: float, x: float, D: float, dT: float) -> float:
    """Haraguchi, Koyama and Fujii (1994), in W/(m2 K), with `dT` across the film:

        Nu^2 = (0.0152 (1 + 0.6 Pr^0.8) (Phi_V/X_tt) Re_L^0.77)^2 + (0.725 H (Ga Pr/Ph)^0.25)^2

    Data: R22, R134a and R123 at 90-400 kg/(m2 s) in a tube of 8.4 mm.
    """
    liquid, void = sat.liquid, smith(sat, x)
    Re, Pr = G * D / liquid.mu, prandtl(liquid)
    shear = haraguchi_multiplier(sat, G, x, D) / exp(log_martinelli(sat, x))
    forced = 0.0152 * (1.0 + 0.6 * Pr**0.8) * shear * (Re * (1.0 - x)) ** 0.77
    root = math.sqrt(void)
    H = max(void + (10.0 * ((1.0 - void) ** 0.1 - 1.0) + 1.7e-4 * Re) * root * (1.0 - root), 0.0)
    galileo = GRAVITY * (liquid.rho / liquid.mu) ** 2 * D**3
    falling = 0.725 * H * math.sqrt(math.sqrt(galileo * Pr * sat.h_latent / (liquid.cp * dT)))
    return math.sqrt(forced * forced + falling * falling) * liquid.k / D
