"""What all the cells of a stream share, since they store at one pressure."""

import math
from typing import NamedTuple

from ...core.kernel import inlined, kernel
from ...core.smoothing import mix, smooth_min
from ...correlations.pool_boiling import STANDARD_ROUGHNESS, cooper
from ...correlations.two_phase import GRAVITY, buoyancy_group
from ...fluids.table import Fluid, Isobar, Saturation, is_two_phase, isobar, latent_share, saturation
from ..tube_flow import supercritical_weight

TUBE_MASS_FLUX = 150.0  # kg/(m2 s), typical of a coil
# At rest, boiling and condensation have the coefficient of this heat flux and this temperature difference.
_POOL_FLUX = 2000.0  # W/m2
_FILM_EXCESS = 5.0  # K


class Holding(NamedTuple):
    line: Isobar
    slip: float  # the vapour's velocity over the liquid's, at quality 0
    slip_rise: float  # from there to quality 1
    alpha: float  # W/(m2 K), of boiling and condensation at rest


@kernel
def _phase_change_at_rest(sat: Saturation, diameter: float) -> float:
    """The lesser of Cooper's pool boiling and Chato's film, so that heat has no kink at equilibrium."""
    pool, liquid = cooper(sat, _POOL_FLUX, STANDARD_ROUGHNESS), sat.liquid
    draining = GRAVITY * liquid.rho * max(liquid.rho - sat.vapour.rho, 0.0) * sat.h_latent * liquid.k**3
    film = 0.555 * math.sqrt(math.sqrt(draining / (liquid.mu * diameter * _FILM_EXCESS)))
    return smooth_min(pool, film, 0.1 * min(pool, film) + 1e-9)


@kernel
def holding_at(fluid: Fluid, p: float, diameter: float, mass_flux: float) -> Holding:
    """The slip is that of Rouhani and Axelsson at `mass_flux`: a typical value, which must not vary."""
    line = isobar(fluid, p)
    if p >= fluid.p_critical:
        return Holding(line, 1.0, 0.0, 0.0)
    sat = saturation(fluid, line)
    drift = 1.18 * buoyancy_group(sat) * math.sqrt(sat.liquid.rho) / mass_flux
    alpha = (1.0 - supercritical_weight(fluid, p)) * _phase_change_at_rest(sat, diameter)
    return Holding(line, 1.12 + drift, 0.12 * max(sat.liquid.rho / sat.vapour.rho - 1.0, 0.0), alpha)


@inlined
def held_enthalpy(holding: Holding, h: float) -> float:
    """Of what a cell holds while `h` flows out of it. The liquid is slower, so more of it stays."""
    line = holding.line
    if not is_two_phase(line, h):
        return h
    x = latent_share(line, h)
    return mix(line.h_liquid, line.h_vapour, x / (x + (holding.slip + holding.slip_rise * x) * (1.0 - x)))


@kernel
def outflow_enthalpy(holding: Holding, held: float) -> float:
    """Inverse of `held_enthalpy`."""
    line = holding.line
    if not is_two_phase(line, held):
        return held
    x = latent_share(line, held)
    a, c = x * holding.slip_rise, x * holding.slip
    b = 1.0 - x + c - a
    return mix(line.h_liquid, line.h_vapour, 2.0 * c / (b + math.sqrt(b * b + 4.0 * a * c)))
