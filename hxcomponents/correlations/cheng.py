"""CO2 flow boiling by flow pattern: Cheng, Ribatski, Moreno Quiben and Thome (2008).

Int. J. Heat Mass Transfer 51, 111-124 (map and friction) and 125-135 (heat transfer). The published model
jumps between some patterns. Here each border is a narrow blend; inside a pattern the values are theirs.
G is the mass flux, x the quality and D the diameter of a round channel.
"""

import math
from math import exp, log
from typing import NamedTuple

from ..core.kernel import kernel
from ..core.smoothing import clamp, mix, smooth_max, smooth_min, smooth_step
from ..fluids.table import Saturation
from .boiling import critical_heat_flux
from .single_phase import blasius, dittus_boelter, friction_gradient, prandtl, smooth_tube
from .two_phase import GRAVITY, homogeneous_volume, rouhani_axelsson

DIAMETER_RANGE = (0.6e-3, 10e-3)  # m
MASS_FLUX_RANGE = (50.0, 1500.0)  # kg/(m2 s)
HEAT_FLUX_RANGE = (1.8e3, 46e3)  # W/m2
TEMPERATURE_RANGE = (245.15, 298.15)  # K

_QUALITY_BLEND = 0.02
_MASS_FLUX_BLEND = 0.1  # relative
_WAVE_BLEND = 0.15  # of the way from the wavy to the stratified border
_TWO_PI = 2.0 * math.pi


class Borders(NamedTuple):
    """The map's borders at one void fraction."""

    stratified_angle: float  # rad of dry perimeter, were the liquid at rest
    G_wavy: float
    G_stratified: float


class Pattern(NamedTuple):
    """The wetted flow before dry-out."""

    x: float
    void: float
    x_annular: float  # intermittent flow turns annular here
    void_annular: float
    stratified_angle: float
    waviness: float  # 0 at the wavy border and above, 1 at the stratified border
    stratified: float  # weight of the stratified pattern


class Dryout(NamedTuple):
    x_start: float
    x_end: float


@kernel
def annular_quality(sat: Saturation) -> float:
    liquid, vapour = sat.liquid, sat.vapour
    ratio = exp(log(vapour.mu / liquid.mu) / 7.0 - log(vapour.rho / liquid.rho) / 1.75)
    return 1.0 / (1.8 ** (1.0 / 0.875) * ratio + 1.0)


@kernel
def borders(sat: Saturation, x: float, void: float, D: float) -> Borders:
    liquid, vapour = sat.liquid, sat.vapour
    held = 1.0 - void
    # Biberg's explicit form of half the wetted angle
    wetted = (
        math.pi * held
        + (1.5 * math.pi) ** (1.0 / 3.0) * (1.0 - 2.0 * held + held ** (1.0 / 3.0) - void ** (1.0 / 3.0))
        - held * void * (1.0 - 2.0 * held) * (1.0 + 4.0 * (held * held + void * void)) / 200.0
    )
    level = clamp(0.5 * (1.0 - math.cos(wetted)), 1e-9, 1.0 - 1e-9)
    area_liquid, area_vapour = 0.25 * math.pi * held, 0.25 * math.pi * void
    interface = 2.0 * math.sqrt(level * (1.0 - level))
    gravity = 16.0 * area_vapour**3 * GRAVITY * D * liquid.rho * vapour.rho / ((x * math.pi) ** 2 * interface)
    capillary = math.pi**2 / (25.0 * level**2) * sat.sigma / (GRAVITY * D * D * liquid.rho)
    settling = vapour.rho * max(liquid.rho - vapour.rho, 1e-6) * liquid.mu * GRAVITY
    G_cubed = 226.3**2 * area_liquid * area_vapour**2 * settling / (x * x * (1.0 - x) * math.pi**3)
    return Borders(_TWO_PI - 2.0 * wetted, math.sqrt(gravity * (capillary + 1.0)) + 50.0, G_cubed ** (1 / 3))


@kernel
def pattern(sat: Saturation, G: float, x: float, D: float) -> Pattern:
    x_annular = annular_quality(sat)
    void, void_annular = rouhani_axelsson(sat, G, x), rouhani_axelsson(sat, G, x_annular)
    here = borders(sat, x, void, D)
    # Below the annular quality, the borders that matter are the ones at that quality.
    limit = borders(sat, x_annular, void_annular, D) if x < x_annular else here
    waviness = clamp((here.G_wavy - G) / max(here.G_wavy - limit.G_stratified, 1.0), 0.0, 1.0)
    if x < x_annular:
        slug = smooth_step(G / limit.G_wavy, 1.0 - _MASS_FLUX_BLEND, 1.0)
        waviness *= 1.0 - slug * smooth_step(x_annular - x, 0.0, _QUALITY_BLEND)
    stratified = 1.0 - smooth_step(G / limit.G_stratified, 1.0, 1.0 + _MASS_FLUX_BLEND)
    return Pattern(x, void, x_annular, void_annular, here.stratified_angle, waviness, stratified)


@kernel
def dryout(sat: Saturation, G: float, D: float, heat_flux: float) -> Dryout:
    """Where the film starts to dry out and where only mist is left; the end is kept below x = 1."""
    liquid, vapour = sat.liquid, sat.vapour
    log_We = log(G * G * D / (vapour.rho * sat.sigma))
    log_Fr = log(G * G / (vapour.rho * max(liquid.rho - vapour.rho, 1e-6) * GRAVITY * D))
    log_density = log(vapour.rho / liquid.rho)
    log_flux = log(heat_flux / critical_heat_flux(sat))
    start = 0.58 * exp(0.52 - 0.236 * exp(0.17 * (log_We + log_Fr) + 0.25 * log_density + 0.27 * log_flux))
    end = 0.61 * exp(0.57 - 0.502 * exp(0.16 * log_We + 0.15 * log_Fr - 0.09 * log_density + 0.72 * log_flux))
    start = smooth_max(start, 2.0 * _QUALITY_BLEND, _QUALITY_BLEND)
    end = smooth_max(end, start + 2.0 * _QUALITY_BLEND, _QUALITY_BLEND)
    return Dryout(start, smooth_min(end, 0.999, _QUALITY_BLEND))


@kernel
def nucleate_boiling(sat: Saturation, heat_flux: float) -> float:
    """131 p_r^-0.0063 (-log10 p_r)^-0.55 M^-0.5 q^0.58, M in kg/kmol."""
    log_p = log(min(sat.p_reduced, 0.999))
    exponent = -0.0063 * log_p - 0.55 * log(-log_p / log(10.0)) + 0.58 * log(heat_flux)
    return 131.0 * exp(exponent) / math.sqrt(1e3 * sat.molar_mass)


@kernel
def _wave_angle(flow: Pattern) -> float:
    """The dry angle of stratified-wavy flow. Its onset, vertical as published, is eased in."""
    if flow.waviness == 0.0:
        return 0.0
    return flow.stratified_angle * flow.waviness**0.61 * smooth_step(flow.waviness, 0.0, _WAVE_BLEND)


@kernel
def _film_thickness(void: float, dry_angle: float, D: float) -> float:
    core = 1.0 - _TWO_PI * (1.0 - void) / (_TWO_PI - dry_angle)
    return 0.5 * D * (1.0 - math.sqrt(smooth_max(core, 1e-12, 0.02)))


@kernel
def _wetted_coefficient(sat: Saturation, G: float, x: float, D: float, heat_flux: float) -> float:
    liquid, vapour = sat.liquid, sat.vapour
    flow = pattern(sat, G, x, D)
    dry_angle = mix(_wave_angle(flow) * min(x / flow.x_annular, 1.0), flow.stratified_angle, flow.stratified)
    film = _film_thickness(flow.void, dry_angle, D)
    Re_film = 4.0 * G * (1.0 - x) * film / (liquid.mu * (1.0 - flow.void))
    convective = 0.0133 * exp(0.69 * log(Re_film) + 0.4 * log(prandtl(liquid))) * liquid.k / film
    nucleate = nucleate_boiling(sat, heat_flux)
    if x > flow.x_annular:
        thinning = max(1.0 - film / _film_thickness(flow.void_annular, dry_angle, D), 0.0)
        nucleate *= max(1.0 - 1.14 * min(D / 0.00753, 1.0) ** 2 * thinning**2.2, 0.0)
    wet = (nucleate**3 + convective**3) ** (1.0 / 3.0)
    if dry_angle == 0.0:
        return wet
    dry = dittus_boelter(G * x * D / (vapour.mu * flow.void), prandtl(vapour), True) * vapour.k / D
    return mix(wet, dry, dry_angle / _TWO_PI)


@kernel
def mist_coefficient(sat: Saturation, G: float, x: float, D: float) -> float:
    liquid, vapour = sat.liquid, sat.vapour
    Re = G * D / vapour.mu * vapour.rho * homogeneous_volume(sat, x)
    Y = max(1.0 - 0.1 * (max(liquid.rho / vapour.rho - 1.0, 0.0) * (1.0 - x)) ** 0.4, 0.1)
    return 2e-8 * exp(1.97 * log(Re) + 1.06 * log(prandtl(vapour)) - 1.83 * log(Y)) * vapour.k / D


@kernel
def _dried_share(x: float, zone: Dryout) -> float:
    """Linear from 0 to 1 across the dry-out zone, with rounded corners."""
    share = (x - zone.x_start) / (zone.x_end - zone.x_start)
    return smooth_min(smooth_max(share, 0.0, 0.1), 1.0, 0.1)


@kernel
def cheng_coefficient(
    sat: Saturation, G: float, x: float, D: float, heat_flux: float, floored: bool
) -> float:
    """Heat transfer coefficient in W/(m2 K).

    In microchannels the mist equation falls far below plain vapour. Unlike the published model, it stays
    above that if `floored`.
    """
    zone = dryout(sat, G, D, heat_flux)
    dried = _dried_share(x, zone)
    alpha = 0.0
    if dried < 1.0:
        alpha = _wetted_coefficient(sat, G, smooth_min(x, zone.x_start, _QUALITY_BLEND), D, heat_flux)
    if dried > 0.0:
        mist = mist_coefficient(sat, G, smooth_max(x, zone.x_end, 1e-3), D)
        floor = smooth_tube(sat.vapour, G, D) if floored else 0.0
        alpha = mix(alpha, smooth_max(mist, floor, 0.1 * mist), dried)
    return alpha


@kernel
def _wetted_friction(sat: Saturation, G: float, x: float, D: float) -> float:
    liquid, vapour = sat.liquid, sat.vapour
    flow = pattern(sat, G, x, D)
    G_vapour = G * x / flow.void
    Re_vapour = G_vapour * D / vapour.mu
    We_liquid = (G * (1.0 - x) / (1.0 - flow.void)) ** 2 * D / (liquid.rho * sat.sigma)
    f = f_annular = 3.128 * exp(-0.454 * log(Re_vapour) - 0.0308 * log(We_liquid))
    f_vapour = blasius(Re_vapour)
    if flow.waviness > 0.0:
        dry = _wave_angle(flow) / _TWO_PI
        f_wavy = dry**0.02 * f_vapour + (1.0 - dry) ** 0.02 * f_annular
        f = mix(f, f_wavy, smooth_step(flow.waviness, 0.0, _WAVE_BLEND))
    f = mix(f, mix(f_annular, f_vapour, flow.stratified_angle / _TWO_PI), flow.stratified)
    gradient = friction_gradient(f, G_vapour, vapour.rho, D)
    if x >= flow.x_annular:
        return gradient
    as_liquid = friction_gradient(blasius(G * D / liquid.mu), G, liquid.rho, D)
    return mix(as_liquid, gradient, flow.void / flow.void_annular)


@kernel
def cheng_friction(sat: Saturation, G: float, x: float, D: float, heat_flux: float) -> float:
    """Frictional pressure gradient in Pa/m."""
    zone = dryout(sat, G, D, heat_flux)
    dried = _dried_share(x, zone)
    gradient = 0.0
    if dried < 1.0:
        gradient = _wetted_friction(sat, G, smooth_min(x, zone.x_start, _QUALITY_BLEND), D)
    if dried > 0.0:
        x_mist = smooth_max(x, zone.x_end, 1e-3)
        f = 91.2 * (G * D / mix(sat.liquid.mu, sat.vapour.mu, x_mist)) ** -0.832
        gradient = mix(gradient, friction_gradient(f, G, 1.0 / homogeneous_volume(sat, x_mist), D), dried)
    return gradient
