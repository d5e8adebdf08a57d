"""The layer of frost and water on a segment's air side.

One enthalpy balance covers every condition. Below 0 degC the layer is frost, above it water, and at
0 degC any mixture of the two. So dry, wet and frosting operation, and the preheating, melting, draining,
drying and refreezing of a defrost, follow from the heat flows with no switching between modes.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from ...core.kernel import inlined, kernel
from ...core.smoothing import approached, clamp, mix, smooth_step
from ...correlations import frost
from ...fluids import moist_air
from ...fluids.moist_air import CP_ICE, CP_WATER, H_FUSION, RHO_ICE, T_MELT, MoistAir
from .fins import core_mass_flux, surface_efficiency
from .frost_variables import (
    GRADED_FROST,
    LEE,
    PAPER_FROST,
    SANDERS,
    SLICES,
    YONKO_SEPSY,
    FrostedCell,
    FrostingCoil,
)

Coefficient = Callable[[Any, MoistAir, float], float]  # of clean fins, at a mass flux

LEWIS_FACTOR = 0.9  # Le^(2/3) of water vapour in air
_COVERING_LAYER = 0.02  # kg/m2; a lighter layer leaves bare patches, which cannot evaporate
_DEW_BLEND = 2e-5  # kg/kg, about 0.1 K of dew point, over which deposition sets in


class Flows(NamedTuple):
    T_surface: float
    excess: float  # of the entering air's humidity ratio, over saturation at the surface
    m_vapour: float  # kg/s from the air
    Q_air: float  # W from the air, with the vapour's enthalpy
    Q_wall: float  # W on to the wall


@kernel
def layer_temperature(level: float) -> float:
    """In degC. `level` is the temperature below 0, the melted share from 0 to 1, and 1 + t above."""
    return min(level, 0.0) + max(level - 1.0, 0.0)


@kernel
def layer_enthalpy(level: float) -> float:
    return moist_air.condensed_enthalpy(layer_temperature(level), clamp(level, 0.0, 1.0))


@kernel
def level_at(enthalpy: float) -> float:
    if enthalpy < -H_FUSION:
        return (enthalpy + H_FUSION) / CP_ICE
    return 1.0 + enthalpy / (H_FUSION if enthalpy < 0.0 else CP_WATER)


@kernel
def max_thickness(coil: FrostingCoil) -> float:
    """Frost is porous and uneven, so some air always passes."""
    return (1.0 - coil.frost.min_opening) * 0.5 * min(coil.passage.gap, coil.passage.span)


@kernel
def layer_density(segment: FrostedCell, area: float) -> float:
    return min(segment.ice / (area * segment.thickness), RHO_ICE) if segment.thickness > 0.0 else 0.0


@kernel
def conductivity_law(coil: FrostingCoil) -> int:
    return coil.frost.conductivity_law if coil.frost.model == GRADED_FROST else YONKO_SEPSY


@kernel
def frost_conductivity(coil: FrostingCoil, rho: float) -> float:
    law, factor = conductivity_law(coil), coil.frost.conductivity_factor
    if law == LEE:
        return factor * frost.lee_conductivity(rho)
    return factor * (
        frost.sanders_conductivity(rho) if law == SANDERS else frost.yonko_sepsy_conductivity(rho)
    )


@kernel
def _louver_loss(coil: FrostingCoil, segment: FrostedCell) -> float:
    """What is left of the clean coefficient, as frost closes the gaps between the louvers.

    It falls along the parabola of Xia and Jacobi.
    """
    if coil.frost.model == PAPER_FROST:
        return frost.xia_jacobi_j_ratio(2.0 * segment.thickness / coil.passage.pitch)
    left = 0.0
    for k in range(SLICES):
        left += max(1.0 - 2.0 * (segment.thickness + segment.grading[k]) / coil.passage.louver_gap, 0.0) ** 2
    return mix(coil.passage.bridged_ratio, 1.0, left / SLICES)


@kernel
def describe_surfaces(
    coil: FrostingCoil, segments: Sequence[FrostedCell], air: MoistAir, coefficient: Coefficient
) -> None:
    G_before = clean = 0.0
    for i in range(len(segments)):
        segment, surface = segments[i], segments[i].surface
        area, face_share = segment.share * coil.area.air, segment.share * coil.layout.rows
        G = core_mass_flux(coil, air, segment.V_flow / face_share)
        m_air = segment.m_air = G * coil.free_share * coil.area.face * face_share / (1.0 + air.w)
        if coil.frost.model == GRADED_FROST:
            G /= segment.openness
        if G_before != G:  # without frost, all segments have the same
            G_before, clean = G, coefficient(coil, air, G)
        surface.alpha = clean * _louver_loss(coil, segment)
        surface.ntu = surface.alpha * area / (m_air * air.cp)
        surface.reached = m_air * approached(surface.ntu)
        room_left = 1.0 - smooth_step(segment.ice / (RHO_ICE * area * max_thickness(coil)), 0.5, 0.9)
        surface.vapour_conductance = m_air * approached(surface.ntu / LEWIS_FACTOR) * room_left

        surface.conductivity = frost_conductivity(coil, layer_density(segment, area))
        insulation = segment.thickness / surface.conductivity  # m2 K/W
        # The fin's share of the resistance hardly depends on the coefficient, so latent heat leaves it be.
        alpha_fin = max(1.0 / (1.0 / surface.alpha + insulation), 1.0)
        fin = (1.0 / surface_efficiency(coil, alpha_fin) - 1.0) / alpha_fin
        surface.resistance = (insulation + fin) / area
        if 0.0 < segment.level < 1.0 or 0.0 < segment.next_level < 1.0:  # else the last solution is nearer
            segment.next_level = segment.level


@kernel
def heat_conductance(segment: FrostedCell) -> float:
    """W/K, from the entering air to the layer's surface."""
    return segment.surface.reached * (moist_air.CP_DRY_AIR + segment.w_air.inlet * moist_air.CP_VAPOUR)


@inlined
def layer_flows(coil: FrostingCoil, segment: FrostedCell, level: float, per_second: float) -> Flows:
    """The flows that bring the layer to `level` within a sub-step of 1/`per_second` seconds (0: steady)."""
    T, mass = T_MELT + layer_temperature(level), segment.ice + segment.water
    excess = segment.w_air.inlet - moist_air.humidity_ratio(T, 1.0, coil.air.p)
    covered = min(mass / (_COVERING_LAYER * segment.share * coil.area.air), 1.0)
    active = mix(smooth_step(excess, 0.0, _DEW_BLEND), 1.0, covered)
    m_vapour = max(segment.surface.vapour_conductance * active * excess, -mass * per_second)
    Q_air = heat_conductance(segment) * (segment.T_air.inlet - T) + m_vapour * moist_air.vapour_enthalpy(T)
    h_layer = layer_enthalpy(level)
    Q_stored = mass * (h_layer - layer_enthalpy(segment.level)) * per_second + m_vapour * h_layer
    return Flows(T, excess, m_vapour, Q_air, Q_air - Q_stored)
