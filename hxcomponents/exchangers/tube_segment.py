"""One segment of refrigerant tube beside a source of uniform temperature, split at phase boundaries."""

import math
from typing import NamedTuple

from ..core.kernel import inlined, kernel
from ..core.smoothing import LEAST_FLOW, approached, clamp, flowing, mix
from ..fluids.table import Fluid, Isobar, isobar, temperature, temperature_slope
from .streams import RefrigerantStream
from .tube_flow import Channel, Heating, film_coefficient, friction, held_density, momentum_flux

_LIQUID, _TWO_PHASE, _VAPOUR = range(3)
_BENDING = 4.0  # a margin on the curvature that is assumed
_MOST_REACH = 1e3  # tolerances; so far at most can a kink mislead a straight line


class Tube(NamedTuple):
    """A segment with the refrigerant that enters it. Its properties are taken at the inlet pressure."""

    channel: Channel
    length: float
    area: float
    m_flow: float
    alpha_factor: float
    line: Isobar
    h_in: float
    T_in: float


class Transfer(NamedTuple):
    Q: float  # W into the refrigerant
    h_out: float
    alpha: float
    heating: Heating
    liquid_share: float  # of the segment's length
    two_phase_share: float


class Trial(NamedTuple):
    """A call of `transfer` in a search, whose variable was `x`."""

    x: float
    T_source: float
    Q_guess: float
    heat: Transfer


Trials = tuple[Trial, Trial]  # the last two, the older first


class Hydraulics(NamedTuple):
    dp: float
    mass: float


@kernel
def enter_tube(
    fluid: Fluid, stream: RefrigerantStream, channel: Channel, length: float, area: float, p: float, h: float
) -> Tube:
    line = isobar(fluid, p)
    return Tube(
        channel, length, area, stream.m_flow, stream.alpha_factor, line, h, temperature(fluid, line, h)
    )


@kernel
def heat_tolerance(tube: Tube, Q: float) -> float:
    """Tight enough that an outer solver's finite differences see no noise."""
    return 1e-8 * abs(Q) + 1e-5 * tube.m_flow + 1e-12


@kernel
def _zone_start(line: Isobar, zone: int) -> float:
    """The lowest enthalpy of a zone, which is the highest of the one before."""
    if zone == _LIQUID:
        return line.h_min
    if zone == _TWO_PHASE:
        return line.h_liquid
    return max(line.h_vapour, line.h_liquid) if zone == _VAPOUR else line.h_max


@kernel
def transfer(fluid: Fluid, tube: Tube, T_source: float, resistance: float, Q_guess: float) -> Transfer:
    """Heat from a source at `T_source`, behind `resistance` (K/W, up to the tube's inner wall).

    Each phase zone follows the exponential law, so the refrigerant cannot pass the source's temperature.
    Coefficients and heat capacities belong to the heat flow `Q_guess`: the caller iterates until the
    result equals it.
    """
    line, m_flow = tube.line, max(tube.m_flow, LEAST_FLOW)
    heated = T_source >= tube.T_in
    direction = 1 if heated else -1
    Q_guess = direction * max(direction * Q_guess, 0.0)
    heating = Heating(heated, abs(Q_guess) / tube.area, T_source - Q_guess * resistance)
    h_guess = tube.h_in + Q_guess / m_flow

    h, T = tube.h_in, tube.T_in
    zone = _LIQUID if h < line.h_liquid else _TWO_PHASE if h < line.h_vapour else _VAPOUR
    remaining, alpha_mean, liquid_share, two_phase_share = 1.0, 0.0, 0.0, 0.0
    while remaining > 0.0:
        low, high = _zone_start(line, zone), _zone_start(line, zone + 1)
        h_edge = high if heated else low
        h_end = clamp(h_guess, min(h, h_edge), max(h, h_edge))
        h_middle = 0.5 * (h + h_end)
        if abs(h_end - h) > 1.0:
            slope = max((temperature(fluid, line, h_end) - T) / (h_end - h), 0.0)
        else:
            slope = temperature_slope(fluid, line, h_middle)
        alpha = tube.alpha_factor * film_coefficient(fluid, line, h_middle, tube.channel, heating)
        pull = flowing(tube.m_flow) / (m_flow * (resistance + 1.0 / (alpha * tube.area)))  # J/(kg K)
        drive = max(direction * (T_source - T), 0.0)
        ntu = pull * slope * remaining
        gain = pull * remaining * drive * (approached(ntu) / ntu if ntu > 1e-12 else 1.0)
        room = max(direction * (h_edge - h), 0.0)
        share = remaining
        if gain <= room:
            h += direction * gain
        else:
            h = h_edge
            if _LIQUID <= zone + direction <= _VAPOUR:
                used = min(slope * room / drive, 1.0 - 1e-16)
                needed = room / (pull * drive) * (-math.log1p(-used) / used if used > 1e-12 else 1.0)
                share = min(needed, remaining)
                T = temperature(fluid, line, h)
        alpha_mean += share * alpha
        liquid_share += share if zone == _LIQUID else 0.0
        two_phase_share += share if zone == _TWO_PHASE else 0.0
        remaining -= share
        zone += direction
    return Transfer(tube.m_flow * (h - tube.h_in), h, alpha_mean, heating, liquid_share, two_phase_share)


@inlined
def no_trials() -> Trials:
    nothing = Trial(math.nan, 0.0, 0.0, Transfer(0.0, 0.0, 0.0, Heating(False, 0.0, 0.0), 0.0, 0.0))
    return nothing, nothing


@inlined
def _distance(tube: Tube, trial: Trial, T_change: float, Q_change: float) -> float:
    """In W: the most that such changes from a trial can do to its heat flow."""
    return abs(T_change) * trial.heat.alpha * tube.area + abs(Q_change)


@inlined
def _is_straight(tube: Tube, trials: Trials, beyond: float, T_source: float, Q_guess: float) -> bool:
    """Whether the line through both trials holds the tolerance, `beyond` their distance past the last.

    A transfer bends markedly only over a change like its own heat flow, or at a kink.
    """
    before, last = trials
    T_apart, Q_apart = last.T_source - before.T_source, last.Q_guess - before.Q_guess
    T_reach, Q_reach = T_source - last.T_source, Q_guess - last.Q_guess
    apart, reach = _distance(tube, last, T_apart, Q_apart), _distance(tube, last, T_reach, Q_reach)
    aside = _distance(tube, last, T_reach - beyond * T_apart, Q_reach - beyond * Q_apart)
    tolerance = heat_tolerance(tube, last.heat.Q)
    near = abs(beyond) < 0.1 and reach < _MOST_REACH * tolerance
    alike = before.heat.heating.heated == last.heat.heating.heated
    return near and alike and _BENDING * reach * apart < (tolerance - aside) * abs(last.heat.Q)


@inlined
def next_transfer(
    fluid: Fluid, tube: Tube, trials: Trials, x: float, T_source: float, resistance: float, Q_guess: float
) -> tuple[Transfer, Trials]:
    """`transfer` at a search's trial `x`. The last often lies so near that it needs no correlation."""
    apart = trials[1].x - trials[0].x
    beyond = (x - trials[1].x) / apart if apart != 0.0 else 1.0
    if not _is_straight(tube, trials, beyond, T_source, Q_guess):
        heat = transfer(fluid, tube, T_source, resistance, Q_guess)
        return heat, (trials[1], Trial(x, T_source, Q_guess, heat))
    before, last = trials[0].heat, trials[1].heat
    h_out = mix(last.h_out, before.h_out, -beyond)
    flux = max(mix(last.heating.flux, before.heating.flux, -beyond), 0.0)
    heat = Transfer(
        tube.m_flow * (h_out - tube.h_in),
        h_out,
        mix(last.alpha, before.alpha, -beyond),
        Heating(last.heating.heated, flux, mix(last.heating.T_wall, before.heating.T_wall, -beyond)),
        mix(last.liquid_share, before.liquid_share, -beyond),
        mix(last.two_phase_share, before.two_phase_share, -beyond),
    )
    return heat, trials


@kernel
def hydraulics(fluid: Fluid, tube: Tube, heat: Transfer) -> Hydraulics:
    """Pressure drop, by friction and acceleration, and the refrigerant that the segment holds."""
    line, channel = tube.line, tube.channel
    shares = (heat.liquid_share, heat.two_phase_share, 1.0 - heat.liquid_share - heat.two_phase_share)
    gradient, rho = 0.0, 0.0
    for zone in range(3):
        if shares[zone] > 1e-12:
            low, high = _zone_start(line, zone), _zone_start(line, zone + 1)
            h = 0.5 * (clamp(tube.h_in, low, high) + clamp(heat.h_out, low, high))
            if channel.G > 0.0:
                gradient += shares[zone] * friction(fluid, line, h, channel, heat.heating)
            rho += shares[zone] * held_density(fluid, line, h, channel)
    acceleration = momentum_flux(fluid, line, heat.h_out, channel)
    acceleration -= momentum_flux(fluid, line, tube.h_in, channel)
    return Hydraulics(gradient * tube.length + acceleration, rho * 0.25 * channel.D * tube.area)
