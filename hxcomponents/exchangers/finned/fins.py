"""The clean fins."""

from ...core.kernel import inlined, kernel
from ...correlations.louvered_fin import fin_efficiency
from ...fluids.moist_air import MoistAir
from .variables import FinnedCoil


@kernel
def core_mass_flux(coil: FinnedCoil, air: MoistAir, V_flow: float) -> float:
    """Through the narrowest section of the clean coil; never quite zero."""
    return max(air.rho * V_flow / (coil.free_share * coil.area.face), 1e-12)


@inlined
def colburn_coefficient(coil: FinnedCoil, air: MoistAir, G: float, j: float) -> float:
    return coil.air.alpha_factor * j * G * air.cp / (1.0 + air.w) * air.prandtl ** (-2.0 / 3.0)


@kernel
def core_pressure_drop(coil: FinnedCoil, air: MoistAir, G: float, f: float) -> float:
    return f * coil.area.air / (coil.free_share * coil.area.face) * G * G / (2.0 * air.rho)


@kernel
def surface_efficiency(coil: FinnedCoil, alpha: float) -> float:
    efficiency = fin_efficiency(alpha, coil.layout.fin_conductance, 1.0, coil.layout.fin_length)
    return 1.0 - coil.fin_share * (1.0 - efficiency)
