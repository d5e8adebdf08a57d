"""Flow boiling of any refrigerant. Coefficients in W/(m2 K), heat flux in W/m2."""

import math

from ..core.kernel import kernel
from ..core.smoothing import mix, smooth_step
from ..fluids.table import Saturation
from .mixtures import thome_shakir
from .pool_boiling import STANDARD_ROUGHNESS, cooper
from .single_phase import dittus_boelter, prandtl
from .two_phase import GRAVITY, buoyancy_group, log_martinelli

GUNGOR_WINTERTON_DIAMETER = (2.95e-3, 32e-3)  # m


@kernel
def critical_heat_flux(sat: Saturation) -> float:
    """Kutateladze and Zuber: 0.131 rho_V^0.5 h_LV (g sigma (rho_L - rho_V))^0.25."""
    return 0.131 * math.sqrt(sat.vapour.rho) * sat.h_latent * buoyancy_group(sat)


@kernel
def gungor_winterton(sat: Saturation, G: float, x: float, D: float, heat_flux: float) -> float:
    """Flow boiling (1986) in a horizontal tube, before dry-out: E alpha_L + S alpha_pool, with

        E = 1 + 24000 Bo^1.16 + 1.37 X_tt^-0.86,    S = 1/(1 + 1.15e-6 E^2 Re_L^1.17).

    Below Fr = 0.05, E takes the factor Fr^(0.1 - 2 Fr) and S the factor Fr^0.5. The second one jumps, so
    it fades out between Fr of 0.05 and 0.1. Data: tubes of 3-32 mm; no CO2.
    For a blend, the pool term takes Thome and Shakir's factor.
    """
    liquid = sat.liquid
    Re = G * (1.0 - x) * D / liquid.mu
    boiling = heat_flux / (G * sat.h_latent)
    enhancement = 1.0 + 24000.0 * boiling**1.16 + 1.37 * math.exp(-0.86 * log_martinelli(sat, x))
    Fr = G * G / (liquid.rho**2 * GRAVITY * D)
    stratified = 1.0 - smooth_step(Fr, 0.05, 0.1)
    if Fr < 0.05:
        enhancement *= Fr ** (0.1 - 2.0 * Fr)
    suppression = mix(1.0, math.sqrt(Fr), stratified) / (
        1.0 + 1.15e-6 * enhancement**2 * math.exp(1.17 * math.log(Re))
    )
    convective = dittus_boelter(Re, prandtl(liquid), True) * liquid.k / D
    pool = cooper(sat, heat_flux, STANDARD_ROUGHNESS)
    return enhancement * convective + suppression * pool * thome_shakir(sat, pool, heat_flux)
