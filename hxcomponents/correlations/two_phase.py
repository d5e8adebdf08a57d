"""Void fraction and pressure drop of two-phase flow in tubes. G is the mass flux, x the quality."""

import math
from math import log

from ..core.kernel import inlined, kernel
from ..fluids.table import Saturation
from .single_phase import churchill, friction_gradient

GRAVITY = 9.81  # m/s2
MULLER_STEINHAGEN_HECK_DIAMETER = (4e-3, 0.392)  # m


@kernel
def homogeneous_volume(sat: Saturation, x: float) -> float:
    return x / sat.vapour.rho + (1.0 - x) / sat.liquid.rho


@kernel
def buoyancy_group(sat: Saturation) -> float:
    """(g sigma (rho_L - rho_V))^0.25"""
    return math.sqrt(math.sqrt(GRAVITY * sat.sigma * max(sat.liquid.rho - sat.vapour.rho, 1e-6)))


@inlined
def rouhani_axelsson(sat: Saturation, G: float, x: float) -> float:
    """Void fraction: Steiner's (1993) form of this drift-flux model, for horizontal tubes."""
    drift = 1.18 * (1.0 - x) * buoyancy_group(sat) / (G * math.sqrt(sat.liquid.rho))
    return x / sat.vapour.rho / ((1.0 + 0.12 * (1.0 - x)) * homogeneous_volume(sat, x) + drift)


@kernel
def momentum_volume(sat: Saturation, x: float, void: float) -> float:
    """The pressure spent on acceleration is G^2 times the change in this, in m3/kg."""
    return (1.0 - x) ** 2 / (sat.liquid.rho * (1.0 - void)) + x * x / (sat.vapour.rho * void)


@inlined
def log_martinelli(sat: Saturation, x: float) -> float:
    """Of X_tt = ((1 - x)/x)^0.9 (rho_V/rho_L)^0.5 (mu_L/mu_V)^0.1"""
    liquid, vapour = sat.liquid, sat.vapour
    return 0.9 * log((1.0 - x) / x) + 0.5 * log(vapour.rho / liquid.rho) + 0.1 * log(liquid.mu / vapour.mu)


@kernel
def muller_steinhagen_heck(sat: Saturation, G: float, x: float, D: float) -> float:
    """Friction in Pa/m (1986): (A + 2 (B - A) x)(1 - x)^(1/3) + B x^3.

    A and B are the gradients with all the flow as liquid and as vapour.
    """
    as_liquid = friction_gradient(churchill(G * D / sat.liquid.mu), G, sat.liquid.rho, D)
    as_vapour = friction_gradient(churchill(G * D / sat.vapour.mu), G, sat.vapour.rho, D)
    return (as_liquid + 2.0 * (as_vapour - as_liquid) * x) * (1.0 - x) ** (1.0 / 3.0) + as_vapour * x**3


@kernel
def pierre_number(G: float, D: float, heat_flux: float) -> float:
    """K_f = (dx/dz) h_LV / g"""
    return 4.0 * heat_flux / (G * D * GRAVITY)


@kernel
def pierre(sat: Saturation, G: float, x: float, D: float, heat_flux: float) -> float:
    """Friction of boiling flow in Pa/m (1964): f G^2 v / D with f = 0.0185 (K_f/Re_LO)^0.25.

    For oil-free flow with Re_LO/K_f above 1. v is the homogeneous volume, which Pierre takes as x/rho_V.
    """
    f = 0.0185 * math.sqrt(math.sqrt(pierre_number(G, D, heat_flux) * sat.liquid.mu / (G * D)))
    return f * G * G * homogeneous_volume(sat, x) / D


@kernel
def smith(sat: Saturation, x: float) -> float:
    """Void fraction by Smith (1969), with 40 % of the liquid entrained."""
    ratio, y = sat.liquid.rho / sat.vapour.rho, (1.0 - x) / x
    return 1.0 / (1.0 + y / ratio * (0.4 + 0.6 * math.sqrt((ratio + 0.4 * y) / (1.0 + 0.4 * y))))
