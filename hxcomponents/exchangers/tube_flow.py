"""Refrigerant in a tube: picks the correlation for each state, and joins them without jumps."""

from enum import IntEnum
from typing import NamedTuple

from ..core.kernel import inlined, kernel
from ..core.smoothing import (
    LEAST_HEAT_FLUX,
    LEAST_MASS_FLUX,
    LEAST_QUALITY,
    clamp,
    mix,
    smooth_max,
    smooth_min,
    smooth_step,
)
from ..correlations import single_phase as single
from ..correlations import two_phase
from ..correlations.boiling import gungor_winterton
from ..correlations.cheng import cheng_coefficient, cheng_friction
from ..correlations.condensation import haraguchi, haraguchi_friction, shah, shah_2009
from ..correlations.micro_fin import kedzierski_goncalves, kedzierski_lin
from ..correlations.mixtures import silver_bell_ghaly
from ..correlations.supercritical import dang_hihara
from ..fluids import table
from ..fluids.table import Fluid, Isobar, Phase, Saturation
from ..fluids.wall_states import single_phase_enthalpy

# Between these reduced pressures the subcritical correlations hand over to the supercritical one. That
# one is evaluated no closer than _CLEAR_OF_CRITICAL, where its data end (8 MPa for CO2): nearer,
# the peaks of cp and k give a segment several solutions.
_HAND_OVER = (0.92, 1.0)
_CLEAR_OF_CRITICAL = 1.075
_CLEARING_WIDTH = 0.01
_LEAST_EXCESS = 1e-3  # K between wall and bulk, over which the mean cp is taken
# Two-phase correlations do not meet the single-phase ones; they are blended in over these qualities.
_FIRST_VAPOUR = 0.02
_LAST_LIQUID = 0.95
_GUNGOR_WINTERTON_DRYOUT = 0.8  # the correlation has no dry-out; Park et al. let it fall from here
_PIERRE_BOILING = 100.0  # K_f; Pierre's friction vanishes without heat, so it is eased in up to here


class Method(IntEnum):
    """A set of correlations."""

    PARK = 0  # Dittus-Boelter, McAdams, Gungor-Winterton and Pierre
    PARK_DANG_HIHARA = 1  # the same, with Dang-Hihara above the critical pressure
    MICROCHANNEL = 2  # Gnielinski, Churchill, Dang-Hihara, and Cheng for boiling CO2
    LEE = 3  # the same in a single phase, and Haraguchi for condensation, whose glide the caller handles
    ROUND_TUBE = 4  # as MICROCHANNEL, with Shah's condensation of 2009
    MICRO_FIN = 5  # Kedzierski's boiling and condensation, on the grooved area and the hydraulic diameter


class Channel(NamedTuple):
    G: float  # kg/(m2 s)
    D: float  # hydraulic diameter
    method: int


class Heating(NamedTuple):
    """What the wall does to the fluid."""

    heated: bool
    flux: float  # W/m2, in the direction that `heated` gives
    T_wall: float


class Local(NamedTuple):
    """The flow at one place."""

    alpha: float
    friction: float  # Pa/m
    rho: float  # held per volume


@kernel
def _follows_park(channel: Channel) -> bool:
    return channel.method <= Method.PARK_DANG_HIHARA.value


@kernel
def follows_cheng(fluid: Fluid, channel: Channel) -> bool:
    """In boiling."""
    smooth = channel.method == Method.MICROCHANNEL.value or channel.method == Method.ROUND_TUBE.value
    return smooth and fluid.special == table.CO2


@kernel
def _least_flux(heating: Heating) -> float:
    return smooth_max(heating.flux, LEAST_HEAT_FLUX, LEAST_HEAT_FLUX)


@inlined
def _single_phase_coefficient(phase: Phase, channel: Channel, heated: bool) -> float:
    if not _follows_park(channel):
        return single.smooth_tube(phase, channel.G, channel.D)
    Re = channel.G * channel.D / phase.mu
    turbulent = (
        single.dittus_boelter(Re, single.prandtl(phase), heated) if Re > single.LAMINAR_REYNOLDS else 0.0
    )
    return single.through_transition(Re, turbulent) * phase.k / channel.D


@kernel
def _two_phase_coefficient(fluid: Fluid, line: Isobar, h: float, channel: Channel, heating: Heating) -> float:
    sat, x = table.saturation(fluid, line), table.quality(fluid, line, h)
    G, D = max(channel.G, LEAST_MASS_FLUX), channel.D
    x_inside = clamp(x, LEAST_QUALITY, 1.0 - LEAST_QUALITY)
    if channel.method == Method.LEE.value and not heating.heated:
        dT = smooth_max(mix(line.T_bubble, line.T_dew, x) - heating.T_wall, 0.02, 0.02)
        as_liquid = _single_phase_coefficient(sat.liquid, channel, False)
        return smooth_max(haraguchi(sat, G, min(x_inside, 0.995), D, dT), as_liquid, 0.1 * as_liquid)
    last_liquid = _LAST_LIQUID
    if channel.method == Method.MICRO_FIN.value:
        if heating.heated:
            alpha = kedzierski_lin(sat, G, x_inside, D, _least_flux(heating))
        else:
            alpha = kedzierski_goncalves(sat, G, x_inside, D)
    elif not heating.heated:
        newer = channel.method == Method.ROUND_TUBE.value
        alpha = shah_2009(sat, G, x_inside, D) if newer else shah(sat, G, x_inside, D)
    elif follows_cheng(fluid, channel):
        alpha = cheng_coefficient(sat, G, x_inside, D, _least_flux(heating), True)
    else:
        alpha = gungor_winterton(sat, G, x_inside, D, _least_flux(heating))
        last_liquid = _GUNGOR_WINTERTON_DRYOUT
    if sat.glide > 0.0:
        alpha = 1.0 / (1.0 / alpha + silver_bell_ghaly(sat, G, x_inside, D))
    laminar = single.LAMINAR_NUSSELT * mix(sat.liquid.k, sat.vapour.k, x) / D
    alpha = smooth_max(alpha, laminar, 0.2 * laminar)
    if x > last_liquid:
        as_vapour = _single_phase_coefficient(sat.vapour, channel, heating.heated)
        alpha = mix(alpha, as_vapour, smooth_step(x, last_liquid, 1.0))
    if x < _FIRST_VAPOUR:
        # Boiling starts at once, as segments are split there. If it grew with the quality, a segment could
        # either boil or not under the same conditions.
        boiling = smooth_step(heating.flux, 0.0, LEAST_HEAT_FLUX) if heating.heated else 0.0
        as_liquid = _single_phase_coefficient(sat.liquid, channel, heating.heated)
        alpha = mix(as_liquid, alpha, mix(smooth_step(x, 0.0, _FIRST_VAPOUR), 1.0, boiling))
    return alpha


@inlined
def clear_of_critical(fluid: Fluid, line: Isobar) -> Isobar:
    p = smooth_max(line.p, _CLEAR_OF_CRITICAL * fluid.p_critical, _CLEARING_WIDTH * fluid.p_critical)
    return line if p == line.p else table.isobar(fluid, p)


@kernel
def _supercritical_coefficient(
    fluid: Fluid, line: Isobar, h: float, channel: Channel, heating: Heating
) -> float:
    clear = clear_of_critical(fluid, line)
    bulk = table.single_phase(fluid, clear, h)
    if channel.method == Method.PARK.value:
        return _single_phase_coefficient(bulk, channel, heating.heated)
    excess = heating.T_wall - (bulk.T if clear.p == line.p else table.temperature(fluid, line, h))
    # The correlation is for cooling. A heated fluid gets its value for a wall at the bulk's temperature.
    excess = smooth_min(excess, -_LEAST_EXCESS, _LEAST_EXCESS)
    h_film = single_phase_enthalpy(fluid, clear, bulk.T + 0.5 * excess, h + 0.5 * bulk.cp * excess)
    h_wall = single_phase_enthalpy(fluid, clear, bulk.T + excess, h + bulk.cp * excess)
    film = table.single_phase(fluid, clear, h_film)
    return dang_hihara(bulk, film, (h_wall - h) / excess, max(channel.G, LEAST_MASS_FLUX), channel.D)


@kernel
def supercritical_weight(fluid: Fluid, p: float) -> float:
    return smooth_step(p / fluid.p_critical, _HAND_OVER[0], _HAND_OVER[1])


@kernel
def _one_way_coefficient(fluid: Fluid, line: Isobar, h: float, channel: Channel, heating: Heating) -> float:
    weight = supercritical_weight(fluid, line.p)
    alpha = 0.0
    if weight < 1.0:
        if table.is_two_phase(line, h):
            alpha = _two_phase_coefficient(fluid, line, h, channel, heating)
        else:
            alpha = _single_phase_coefficient(table.single_phase(fluid, line, h), channel, heating.heated)
    if weight > 0.0:
        alpha = mix(alpha, _supercritical_coefficient(fluid, line, h, channel, heating), weight)
    return alpha


@kernel
def _reversing(line: Isobar, h: float, channel: Channel, heating: Heating) -> bool:
    """Whether the heat is about to change direction, and the correlation with it."""
    return heating.flux < LEAST_HEAT_FLUX and (_follows_park(channel) or table.is_two_phase(line, h))


@kernel
def film_coefficient(fluid: Fluid, line: Isobar, h: float, channel: Channel, heating: Heating) -> float:
    """Heat transfer coefficient in W/(m2 K), at any state. With no heat, heating and cooling meet halfway."""
    alpha = _one_way_coefficient(fluid, line, h, channel, heating)
    if _reversing(line, h, channel, heating):
        reverse = Heating(not heating.heated, heating.flux, heating.T_wall)
        halfway = 0.5 * (alpha + _one_way_coefficient(fluid, line, h, channel, reverse))
        alpha = mix(halfway, alpha, smooth_step(heating.flux, 0.0, LEAST_HEAT_FLUX))
    return alpha


@inlined
def _single_phase_friction(phase: Phase, G: float, channel: Channel) -> float:
    Re = G * channel.D / phase.mu
    if not _follows_park(channel):
        f = single.churchill(Re)
    else:
        f = mix(16.0 / Re, single.mcadams(Re), single.turbulent_share(Re))
    return single.friction_gradient(f, G, phase.rho, channel.D)


@kernel
def _two_phase_friction(
    fluid: Fluid, sat: Saturation, x: float, G: float, channel: Channel, heating: Heating
) -> float:
    x_inside, D = clamp(x, LEAST_QUALITY, 1.0 - LEAST_QUALITY), channel.D
    gradient, weight = 0.0, 1.0 - smooth_step(sat.p_reduced, _HAND_OVER[0], _HAND_OVER[1])
    # The boiling correlations are eased in with the heat flux, so that nothing jumps as it changes sign.
    boils = heating.heated and heating.flux > 0.0
    if channel.method == Method.LEE.value:
        gradient = haraguchi_friction(sat, G, x_inside, D)
    elif boils and _follows_park(channel):
        weight *= smooth_step(two_phase.pierre_number(G, D, heating.flux), 0.0, _PIERRE_BOILING)
        gradient = two_phase.pierre(sat, G, x_inside, D, heating.flux)
    elif boils and follows_cheng(fluid, channel):
        weight *= smooth_step(heating.flux, 0.0, 20.0 * LEAST_HEAT_FLUX)
        gradient = cheng_friction(sat, G, x_inside, D, _least_flux(heating))
    else:
        weight = 0.0
    if weight < 1.0:
        gradient = mix(two_phase.muller_steinhagen_heck(sat, G, x_inside, D), gradient, weight)
    if x > _LAST_LIQUID:
        as_vapour = _single_phase_friction(sat.vapour, G, channel)
        return mix(gradient, as_vapour, smooth_step(x, _LAST_LIQUID, 1.0))
    if x < _FIRST_VAPOUR:
        as_liquid = _single_phase_friction(sat.liquid, G, channel)
        return mix(as_liquid, gradient, smooth_step(x, 0.0, _FIRST_VAPOUR))
    return gradient


@kernel
def friction(fluid: Fluid, line: Isobar, h: float, channel: Channel, heating: Heating) -> float:
    """Frictional pressure gradient in Pa/m, at any state."""
    G = max(channel.G, LEAST_MASS_FLUX)
    if table.is_two_phase(line, h):
        sat = table.saturation(fluid, line)
        gradient = _two_phase_friction(fluid, sat, table.quality(fluid, line, h), G, channel, heating)
    else:
        gradient = _single_phase_friction(table.single_phase(fluid, line, h), G, channel)
    return gradient * channel.G / G


@inlined
def _void(sat: Saturation, x: float, channel: Channel) -> float:
    if channel.method == Method.LEE.value:
        return two_phase.smith(sat, max(x, 1e-12))
    return two_phase.rouhani_axelsson(sat, max(channel.G, LEAST_MASS_FLUX), x)


@kernel
def held_density(fluid: Fluid, line: Isobar, h: float, channel: Channel) -> float:
    """Mass per volume of tube. With slip, a tube holds more liquid than the quality implies."""
    if not table.is_two_phase(line, h):
        return table.density(fluid, line, h)
    sat = table.saturation(fluid, line)
    void = _void(sat, table.quality(fluid, line, h), channel)
    return mix(sat.liquid.rho, sat.vapour.rho, void)


@inlined
def local_flow(fluid: Fluid, line: Isobar, h: float, channel: Channel, heating: Heating) -> Local:
    """`film_coefficient`, `friction` and `held_density`, from one look-up where they share it."""
    reduced = line.p / fluid.p_critical
    plain = reduced <= _HAND_OVER[0] or (
        channel.method == Method.PARK.value and reduced >= _CLEAR_OF_CRITICAL + _CLEARING_WIDTH
    )
    plain = plain and channel.G >= LEAST_MASS_FLUX and not table.is_two_phase(line, h)
    if plain and not _reversing(line, h, channel, heating):
        phase = table.single_phase(fluid, line, h)
        gradient = _single_phase_friction(phase, channel.G, channel)
        return Local(_single_phase_coefficient(phase, channel, heating.heated), gradient, phase.rho)
    return Local(
        film_coefficient(fluid, line, h, channel, heating),
        friction(fluid, line, h, channel, heating),
        held_density(fluid, line, h, channel),
    )


@inlined
def momentum_flux(fluid: Fluid, line: Isobar, h: float, channel: Channel) -> float:
    """In Pa; its rise along the tube is the pressure spent on acceleration."""
    x = table.quality(fluid, line, h)
    if not _follows_park(channel) and 1e-9 < x < 1.0 - 1e-9:
        sat = table.saturation(fluid, line)
        void = _void(sat, x, channel)
        return channel.G**2 * two_phase.momentum_volume(sat, x, void)
    return channel.G**2 / table.density(fluid, line, h)
