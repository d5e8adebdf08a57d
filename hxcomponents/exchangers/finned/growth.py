"""What a solved sub-step does to the layer: frost grows or shrinks, and water runs off."""

import math
from typing import NamedTuple

from ...core.kernel import inlined, kernel
from ...core.smoothing import clamp, smooth_max, smooth_min
from ...core.status import inside, within
from ...correlations import frost
from ...fluids.moist_air import CP_DRY_AIR, CP_WATER, H_SUBLIMATION, R_VAPOUR, RHO_ICE
from .causes import CoilCause
from .frost_variables import (
    DA_SILVA,
    GRADED_FROST,
    HAYASHI,
    HERMES,
    PAPER_FROST,
    SLICES,
    YONKO_SEPSY,
    FrostedCell,
    FrostingCoil,
)
from .layer import (
    LEWIS_FACTOR,
    Flows,
    conductivity_law,
    frost_conductivity,
    layer_density,
    layer_enthalpy,
    layer_temperature,
    level_at,
    max_thickness,
)

_INSULATING = 1e-4  # m; the conductivity of a thinner layer decides nothing


class Runoff(NamedTuple):
    mass: float
    enthalpy: float  # J, above water at 0 degC


@kernel
def density_law(coil: FrostingCoil) -> int:
    return coil.frost.density_law if coil.frost.model == GRADED_FROST else HAYASHI


@kernel
def _fresh_volume(coil: FrostingCoil, segment: FrostedCell, flows: Flows) -> float:
    """m3 that the layer gains per kg deposited.

    Hayashi's density is that of new crystals, beside which some of the deposit fills the pores. The other
    laws give the mean of a whole layer, and so hold that already.
    """
    law, T, floor = density_law(coil), flows.T_surface, coil.frost.min_density
    if law == DA_SILVA:
        rho_fresh = frost.da_silva_density(T, frost.dew_point(segment.w_air.inlet, coil.air.p))
    else:
        rho_fresh = frost.hermes_density(T, segment.T_wall) if law == HERMES else frost.hayashi_density(T)
    rho_fresh *= coil.frost.density_factor
    if coil.frost.model == PAPER_FROST:
        return (1.0 - coil.frost.absorption) / rho_fresh
    within(coil.diagnosis, CoilCause.FROST_FLOOR, rho_fresh, floor, math.inf)
    rho_fresh = smooth_max(rho_fresh, floor, 0.2 * floor)
    if law != HAYASHI:
        return 1.0 / rho_fresh
    rho = layer_density(segment, segment.share * coil.area.air) if segment.thickness > 0.0 else rho_fresh
    diffusing = frost.absorbed_vapour_flux(T, rho, frost_conductivity(coil, rho), flows.Q_air)
    absorbed = smooth_min(max(diffusing, 0.0) / flows.m_vapour, 1.0, 0.2)
    return (1.0 - absorbed) / rho_fresh


@inlined
def _slice_deposit(segment: FrostedCell, flows: Flows, area: float, k: int, exposed: float) -> float:
    """What drives vapour to a slice, which meets `exposed` times the mean heat flux.

    That flux, and thicker frost, warm its surface. This holds the leading edge back.
    """
    surface = segment.surface
    drive = exposed * flows.excess * surface.vapour_conductance / segment.m_air * LEWIS_FACTOR / surface.ntu
    rise = (segment.w_air.inlet - flows.excess) * H_SUBLIMATION / (R_VAPOUR * flows.T_surface**2)  # per K
    mean = surface.resistance * area
    own = mean + segment.grading[k] / surface.conductivity
    feedback = 1.0 + surface.alpha * own * (1.0 + rise * H_SUBLIMATION / CP_DRY_AIR)
    warmer = flows.Q_air / area * (exposed * own - mean) / feedback
    return max(drive - rise * warmer, 0.05 * drive)


@kernel
def _grade(segment: FrostedCell, flows: Flows, area: float, growth: float) -> None:
    """Share out a mean `growth` in thickness. The air dries on its way, so the leading edge gets most."""
    decay = math.exp(-segment.surface.ntu / (LEWIS_FACTOR * SLICES))
    weights, exposed = 0.0, 1.0
    for _ in range(SLICES):
        weights, exposed = weights + exposed / SLICES, exposed * decay
    mean, exposed = 1e-300, 1.0 / weights
    for k in range(SLICES):
        mean, exposed = mean + _slice_deposit(segment, flows, area, k, exposed) / SLICES, exposed * decay
    exposed = 1.0 / weights
    for k in range(SLICES):
        segment.grading[k] += growth * (_slice_deposit(segment, flows, area, k, exposed) / mean - 1.0)
        exposed *= decay


@kernel
def _reshape(coil: FrostingCoil, segment: FrostedCell, flows: Flows, ice: float, dt: float) -> None:
    """The thickness of the frost, as its mass becomes `ice`."""
    area, thickness = segment.share * coil.area.air, segment.thickness
    if ice < segment.ice:
        thickness *= ice / segment.ice
        for k in range(SLICES):
            segment.grading[k] *= ice / segment.ice
    elif flows.m_vapour > 0.0 and ice > segment.ice:
        growth = min(ice - segment.ice, flows.m_vapour * dt) * _fresh_volume(coil, segment, flows) / area
        if coil.frost.model == GRADED_FROST:
            _grade(segment, flows, area, growth)
        thickness += growth
    # Water that refreezes soaks into the frost, or stands as solid ice where there is none.
    thickness = max(thickness, ice / (RHO_ICE * area))
    most, mean = max_thickness(coil), 0.0
    for k in range(SLICES):
        own = thickness + segment.grading[k]
        if own > most:
            opening = max(1.0 - own / most * (1.0 - coil.frost.min_opening), 0.0)
            within(coil.diagnosis, CoilCause.FROST_CLOSED, opening, coil.frost.min_opening, 1.0)
        segment.grading[k] = clamp(own, 0.0, most)
        mean += segment.grading[k] / SLICES
    segment.thickness = mean
    for k in range(SLICES):
        segment.grading[k] -= mean


@kernel
def update_layer(coil: FrostingCoil, segment: FrostedCell, flows: Flows, above: Runoff, dt: float) -> Runoff:
    """Book a solved sub-step, with the water that has run down from `above`. Returns what runs on."""
    mass, level = max(segment.ice + segment.water + flows.m_vapour * dt, 0.0), segment.next_level
    if above.mass > 0.0:
        level = level_at((mass * layer_enthalpy(level) + above.enthalpy) / (mass + above.mass))
        mass += above.mass
    ice = mass * (1.0 - clamp(level, 0.0, 1.0))
    _reshape(coil, segment, flows, ice, dt)

    water = mass - ice
    loose = max(water - coil.retained.limit * segment.share * coil.area.air, 0.0)
    if coil.frost.model == GRADED_FROST:  # the time constant is that of the coil's whole height
        height = (segment.place.bottom - segment.place.top) / coil.layout.stack
        drained = loose * dt / (dt + height * coil.drain.time_constant)
    else:
        drained = -loose * math.expm1(-dt / coil.drain.time_constant)
    segment.ice, segment.water = ice, water - drained
    melting = 0.0 < level < 1.0 and ice > 0.0
    segment.level = segment.water / (segment.water + ice) if melting else level
    return Runoff(drained, drained * CP_WATER * layer_temperature(level))


@kernel
def check_density_law(coil: FrostingCoil, T_surface: float, T_wall: float) -> None:
    """At the mean temperatures under which frost is growing."""
    law = density_law(coil)
    if law == HERMES:
        inside(coil.diagnosis, CoilCause.FROST_TEMPERATURE, T_wall, frost.HERMES_WALL)
    else:
        limits = frost.DA_SILVA_SURFACE if law == DA_SILVA else frost.HAYASHI_SURFACE
        inside(coil.diagnosis, CoilCause.FROST_TEMPERATURE, T_surface, limits)


@kernel
def check_conductivity_law(coil: FrostingCoil) -> None:
    if coil.frost.thickness > _INSULATING:
        widest = conductivity_law(coil) == YONKO_SEPSY
        most = frost.YONKO_SEPSY_MAX_DENSITY if widest else frost.LEE_SANDERS_MAX_DENSITY
        within(coil.diagnosis, CoilCause.FROST_CONDUCTIVITY, coil.frost.density, 0.0, most)
