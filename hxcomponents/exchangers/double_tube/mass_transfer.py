"""Condensation of a two- or three-component blend out of equilibrium, by the film model of Lee et al.

The bulk vapour is saturated and the liquid film well mixed. Only the interface is in equilibrium, and the
volatile components that it rejects must diffuse back into the vapour.
"""

from ...core.kernel import kernel
from ...core.smoothing import LEAST_MASS_FLUX, LEAST_QUALITY, approached, clamp
from ...correlations.mixtures import vapour_core_transfer
from ...fluids import equilibrium, table
from ...fluids.equilibrium import BUBBLE_H, BUBBLE_T, DEW_H, Composition, Curves, fitted
from ...fluids.table import Fluid, Isobar
from ..tube_flow import Channel
from .variables import Phases

IN_EQUILIBRIUM = Composition(1e6, 1e6)  # transfer units that leave no resistance
_GAS_CONSTANT = 8.314462  # J/(mol K)


@kernel
def has_film_model(fluid: Fluid) -> bool:
    return 2 <= fluid.blend.components <= 3


@kernel
def set_single_phase(fluid: Fluid, phases: Phases, x: float) -> None:
    z = equilibrium.nominal(fluid)
    phases.x = x
    phases.vapour_1 = phases.liquid_1 = phases.interface_1 = z.first
    phases.vapour_2 = phases.liquid_2 = phases.interface_2 = z.second
    phases.diffused_1 = phases.diffused_2 = phases.condensed_1 = phases.condensed_2 = 0.0


@kernel
def transfer_coefficients(
    fluid: Fluid, line: Isobar, h: float, channel: Channel, phases: Phases, diffusion_factor: float
) -> Composition:
    """beta of the first two components in kg/(m2 s), by Fuller's diffusivities and Wilke's rule."""
    sat, blend = table.saturation(fluid, line), fluid.blend
    x = clamp(table.quality(fluid, line, h), LEAST_QUALITY, 1.0 - LEAST_QUALITY)
    core = vapour_core_transfer(sat, max(channel.G, LEAST_MASS_FLUX), x, channel.D)
    first, second = phases.vapour_1 / blend.molar_masses[0], phases.vapour_2 / blend.molar_masses[1]
    third = max(1.0 - phases.vapour_1 - phases.vapour_2, 0.0) / blend.molar_masses[2]
    # rho D is taken from the ideal gas, as that product hardly changes with density.
    per_fuller = (
        diffusion_factor * sat.vapour.T**0.75 / (_GAS_CONSTANT * (first + second + third) * sat.vapour.mu)
    )
    D_1 = (second + third) / (second / blend.fuller[2] + third / blend.fuller[1])
    D_2 = (first + third) / (first / blend.fuller[2] + third / blend.fuller[0])
    return Composition(core * (per_fuller * D_1) ** (2.0 / 3.0), core * (per_fuller * D_2) ** (2.0 / 3.0))


@kernel
def _exchange(condensed: float, units: float) -> float:
    """Transfer units that work against the flow into the film, which thins the diffusion layer."""
    units = clamp(units, 1e-30, IN_EQUILIBRIUM.first)
    ratio = min(condensed / units, 600.0)
    return units * (ratio / -approached(-ratio) if abs(ratio) > 1e-12 else 1.0)


@kernel
def condense(
    fluid: Fluid, curves: Curves, h: float, units: Composition, before: Phases, after: Phases
) -> None:
    """One implicit step from `before` to the enthalpy `h`; `after` holds the first guess.

    `units` is beta times area over mass flow. For each component, with y the vapour's mass fraction:

        x_before (y - y_before) = exchange (y_interface - y)        the vapour's balance
        x y + (1 - x) y_liquid = y_nominal                          the whole flow's
    """
    z = equilibrium.nominal(fluid)
    if not (after.liquid_1 > 0.0 and after.liquid_2 > 0.0 and after.vapour_1 > 0.0 and after.vapour_2 > 0.0):
        set_single_phase(fluid, after, 1.0)
    liquid, vapour = Composition(after.liquid_1, after.liquid_2), Composition(after.vapour_1, after.vapour_2)
    for _ in range(40):
        h_liquid = fitted(curves, BUBBLE_H, liquid)
        x = clamp((h - h_liquid) / (fitted(curves, DEW_H, vapour) - h_liquid), 0.0, 1.0 - 1e-11)
        K = equilibrium.volatility(curves, liquid)
        interface = Composition(K.first * liquid.first, K.second * liquid.second)
        exchange_1, exchange_2 = _exchange(before.x - x, units.first), _exchange(before.x - x, units.second)
        reach_1, reach_2 = exchange_1 / (before.x + exchange_1), exchange_2 / (before.x + exchange_2)
        vapour = Composition(
            before.vapour_1 + reach_1 * (interface.first - before.vapour_1),
            before.vapour_2 + reach_2 * (interface.second - before.vapour_2),
        )
        miss_1 = x * vapour.first + (1.0 - x) * liquid.first - z.first
        miss_2 = x * vapour.second + (1.0 - x) * liquid.second - z.second
        # Newton's step, with the relative volatilities taken as constant
        a = x * reach_1 * (K.first - interface.first * (K.first - K.third)) + 1.0 - x
        b = -x * reach_1 * interface.first * (K.second - K.third)
        c = -x * reach_2 * interface.second * (K.first - K.third)
        d = x * reach_2 * (K.second - interface.second * (K.second - K.third)) + 1.0 - x
        step_1 = (d * miss_1 - b * miss_2) / (a * d - b * c)
        step_2 = (a * miss_2 - c * miss_1) / (a * d - b * c)

        settled = abs(step_1) + abs(step_2) + abs(x - after.x) < 1e-9
        after.x, after.vapour_1, after.vapour_2 = x, vapour.first, vapour.second
        after.liquid_1, after.liquid_2 = liquid.first, liquid.second
        after.interface_1, after.interface_2 = interface.first, interface.second
        condensed = before.x - x
        after.diffused_1 = (condensed + exchange_1) * (interface.first - vapour.first)
        after.diffused_2 = (condensed + exchange_2) * (interface.second - vapour.second)
        after.condensed_1 = condensed * interface.first - after.diffused_1
        after.condensed_2 = condensed * interface.second - after.diffused_2
        if settled:
            break
        liquid = Composition(
            clamp(liquid.first - step_1, 0.3 * liquid.first, 1.0),
            clamp(liquid.second - step_2, 0.3 * liquid.second, 1.0),
        )


@kernel
def interface_temperature(curves: Curves, phases: Phases) -> float:
    return fitted(curves, BUBBLE_T, Composition(phases.liquid_1, phases.liquid_2))
