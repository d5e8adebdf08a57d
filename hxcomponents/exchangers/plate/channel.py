"""A fluid between two plates: picks the correlation for each state, and joins them."""

from typing import NamedTuple

from ...core.kernel import kernel
from ...core.smoothing import LEAST_MASS_FLUX, clamp, mix, smooth_max, smooth_step
from ...correlations import chevron
from ...correlations.single_phase import friction_gradient, prandtl
from ...fluids import table
from ...fluids.table import Fluid, Isobar, Phase, Saturation
from ..tube_flow import clear_of_critical, held_density, supercritical_weight
from ..two_stream.zones import Stretch
from .variables import Pack

_LAMINAR_NUSSELT = 7.54  # between flat plates; Martin's falls to 0 with the flow
_LEAST_QUALITY = 0.02  # Amalfi's coefficient falls to 0 with the quality
_LEAST_FLUX = 100.0  # W/m2; as the flux vanishes, boiling falls to 0 and the falling film grows without bound
_END_QUALITY = 0.1  # within this of either end, two-phase friction goes over to the single phase's
_REVERSAL = 0.25  # K; between streams that are closer than this, boiling and condensing blend
_WET_ONSET = 0.1  # K below the dew point, over which condensation on the wall sets in
_WET_REACH = 1e-3  # K; keeps the wet wall's share finite at the dew line


class Film(NamedTuple):
    """One stream at one place."""

    T: float
    alpha: float
    idle_alpha: float  # with no change of phase, and so with no step at the saturation lines
    wet_alpha: float  # where superheated vapour condenses on the wall
    superheat: float
    friction: float  # Pa/m
    rho: float  # held per volume


@kernel
def single_phase(pack: Pack, phase: Phase, G: float) -> tuple[float, float]:
    """The coefficient, and the friction in Pa/m."""
    D, G_least = pack.diameter, max(G, LEAST_MASS_FLUX)
    Re = G_least * D / phase.mu
    f = chevron.martin_friction(Re, pack.chevron.angle)
    nusselt = chevron.martin_nusselt(Re, prandtl(phase), f, pack.chevron.angle)
    alpha = smooth_max(nusselt, _LAMINAR_NUSSELT, 0.1 * _LAMINAR_NUSSELT) * phase.k / D
    return alpha, friction_gradient(f, G_least, phase.rho, D) * G / G_least


@kernel
def _condensing(pack: Pack, sat: Saturation, G: float, x: float, flux: float) -> float:
    """Longo et al. switch at an equivalent Reynolds number of 1600, which is about where the two meet."""
    forced = chevron.longo(sat, G, x, pack.plate.gap)
    return smooth_max(forced, chevron.nusselt_wall(sat, pack.plate.length, flux), 0.1 * forced)


@kernel
def _with_glide(pack: Pack, sat: Saturation, G: float, x: float, alpha: float) -> float:
    """Silver, Bell and Ghaly: a blend's vapour must be moved along the glide, through its own film."""
    if sat.glide == 0.0:
        return alpha
    vapour_alone = single_phase(pack, sat.vapour, G * x)[0]
    return 1.0 / (1.0 / alpha + x * sat.vapour.cp * sat.glide / (sat.h_latent * vapour_alone))


@kernel
def _least_flux(along: Stretch) -> float:
    return smooth_max(along.heating.flux, _LEAST_FLUX, _LEAST_FLUX)


@kernel
def _two_phase(pack: Pack, fluid: Fluid, along: Stretch, h: float, dT: float, factor: float) -> Film:
    line, D, angle = along.line, pack.diameter, pack.chevron.angle
    sat, x = table.saturation(fluid, line), table.quality(fluid, line, h)
    G, flux = max(along.channel.G, LEAST_MASS_FLUX), _least_flux(along)
    as_liquid, liquid_friction = single_phase(pack, sat.liquid, G)
    as_vapour, vapour_friction = single_phase(pack, sat.vapour, G)
    idle, plain = mix(as_liquid, as_vapour, x), mix(liquid_friction, vapour_friction, x)

    boiling, alpha, friction = smooth_step(dT, -_REVERSAL, _REVERSAL), 0.0, 0.0
    if boiling > 0.0:
        alpha += boiling * chevron.amalfi(sat, G, clamp(x, _LEAST_QUALITY, 1.0), D, angle, flux)
        friction += boiling * chevron.amalfi_friction(sat, G, x, D, angle)
    if boiling < 1.0:
        alpha += (1.0 - boiling) * _condensing(pack, sat, G, x, flux)
        friction += (1.0 - boiling) * chevron.tao_friction(sat, G, x, D, angle)
    alpha = smooth_max(_with_glide(pack, sat, G, x, alpha), idle, 0.1 * idle)
    weight = smooth_step(min(x, 1.0 - x), 0.0, _END_QUALITY) * (1.0 - supercritical_weight(fluid, line.p))
    friction = mix(plain, smooth_max(friction, plain, 0.1 * plain), weight) * along.channel.G / G
    T, rho = table.temperature(fluid, line, h), held_density(fluid, line, h, along.channel)
    return Film(T, factor * alpha, factor * idle, factor * alpha, 0.0, friction, rho)


@kernel
def _one_phase(pack: Pack, fluid: Fluid, along: Stretch, h: float, dT: float, factor: float) -> Film:
    line, phase = along.line, table.single_phase(fluid, along.line, h)
    alpha, friction = single_phase(pack, phase, along.channel.G)
    wet = alpha
    if h >= line.h_vapour and line.p < fluid.p_critical and dT < 0.0:
        sat, G = table.saturation(fluid, line), max(along.channel.G, LEAST_MASS_FLUX)
        condensing = _with_glide(pack, sat, G, 1.0, _condensing(pack, sat, G, 1.0, _least_flux(along)))
        wet = mix(alpha, smooth_max(condensing, alpha, 0.1 * alpha), smooth_step(-dT, 0.0, _REVERSAL))
    superheat = max(phase.T - line.T_dew, 0.0)
    return Film(phase.T, factor * alpha, factor * alpha, factor * wet, superheat, friction, phase.rho)


@kernel
def near_critical_phase(fluid: Fluid, line: Isobar, h: float) -> Phase:
    """The properties that stand in near the critical pressure; well above it, the true ones."""
    return table.single_phase(fluid, clear_of_critical(fluid, line), h)


@kernel
def refrigerant_film(pack: Pack, fluid: Fluid, along: Stretch, h: float, dT: float, factor: float) -> Film:
    """At any state. The other stream is `dT` warmer, and `factor` multiplies the coefficients."""
    if table.is_two_phase(along.line, h):
        film = _two_phase(pack, fluid, along, h, dT, factor)
    else:
        film = _one_phase(pack, fluid, along, h, dT, factor)
    weight = supercritical_weight(fluid, along.line.p)
    if weight == 0.0:
        return film
    alpha = factor * single_phase(pack, near_critical_phase(fluid, along.line, h), along.channel.G)[0]
    return Film(
        film.T,
        mix(film.alpha, alpha, weight),
        mix(film.idle_alpha, alpha, weight),
        mix(film.wet_alpha, alpha, weight),
        film.superheat,
        film.friction,
        film.rho,
    )


@kernel
def coefficient(film: Film, T_other: float, beyond: float) -> float:
    """On the film's whole temperature difference, with the resistance `beyond` it to the other stream.

    On a wall below its dew point, superheated vapour passes alpha (T - T_dew) + wet_alpha (T_dew - T_wall).
    """
    if film.wet_alpha == film.alpha:
        return film.alpha
    if_dry = (film.T - T_other) / (1.0 + film.alpha * beyond) - film.superheat
    below = if_dry * smooth_step(if_dry, 0.0, _WET_ONSET)
    below *= (1.0 + film.alpha * beyond) / (1.0 + film.wet_alpha * beyond)
    return mix(film.alpha, film.wet_alpha, below / (below + film.superheat + _WET_REACH))
