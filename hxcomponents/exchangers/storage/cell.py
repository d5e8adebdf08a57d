"""A cell that stores refrigerant: its balances of mass and energy, by implicit Euler.

    shape_cell(store, ...)                          # once; then fill_steady or fill_at_rest
    feed = feed_cell(store, m_in, h_in, h_back, dt)
    Q = solve_cell(fluid, holding, store, feed, steady, T_wall)  # as often as the wall's search needs
    m_in, h_in = store.m_out, outlet_face(store, feed)           # for the next cell
    commit_cell(fluid, holding, store, steady_mass, h_steady)    # the trial becomes the state

The cell is well mixed, which a steady segment is not. Two corrections make it settle on the segment's
result. Its heat gains what the segment passes beyond a mixed cell in the same state. And its mass gains a
stagnant pocket, or loses a share of its volume, which follow the segment's charge with a lag. Both build up
only as refrigerant passes through: a coil that sloshes at standstill is nothing like a steady one.

Back-flow comes from a cell that is not solved yet, so its enthalpy is an estimate. Whatever energy the faces
carry beyond what the cell's state accounts for is kept as `unmixed`, and mixes in over the next steps.
"""

from typing import NamedTuple

from ...core.kernel import inlined, kernel
from ...core.records import Record
from ...core.roots import MAX_ITERATIONS, found, next_trial, start_search
from ...core.smoothing import LEAST_MASS_FLUX, clamp, mix, smooth_step
from ...correlations.single_phase import LAMINAR_NUSSELT
from ...fluids.table import Fluid, Isobar, density, is_two_phase, latent_share, single_phase, temperature
from .holding import Holding, held_enthalpy, outflow_enthalpy

HEAT_NOISE = 1e-7  # W; a search around `solve_cell` should ask for no less
FRICTION_LAG = 1.0  # s
_CHARGE_LAG = 2.0  # s
_RENEWALS = 3.0  # of a cell's contents, over which a flow gets established
_STALLING_TIME = 1.0  # s
_MIXING_TIME = 0.5  # s
_MIXING_EXCESS = 5.0  # K; unmixed energy moves a cell's temperature by about this much at most
_TYPICAL_CP = 2000.0  # J/(kg K)
_FADING = 0.2  # the range of quality over which boiling or condensation ends
_COLLAPSE_MARGIN = 0.7


class Contents(Record):
    mass: float
    energy: float  # J, internal
    h: float  # of what flows out, at either end
    filling: float  # the share of the volume that counts, at most 1
    pocket: float  # kg that take no part
    pocket_energy: float  # J
    unmixed: float  # J
    established: float  # from 0 at rest to 1 once a flow has lasted


class Store(Record):
    volume: float
    area: float  # of the wall
    diameter: float  # hydraulic
    resistance: float  # K/W, of the wall
    least_flow: float  # kg/s; below it, the steady segment's result fades out
    now: Contents
    # What follows from that state, and stays fixed during the next step
    h_held: float
    conductance: float  # W/K, by conduction alone
    phase_change: float  # W/K more, if it holds two phases
    two_phase: bool
    least_h_back: float
    m_recent: float  # the inflow of the last seconds
    steady_filling: float
    steady_pocket: float
    # The last trial
    next: Contents
    dt: float
    m_in: float
    m_out: float
    Q: float
    steepness: float  # of the energy balance, over the mass involved


class Feed(NamedTuple):
    dt: float
    m_in: float
    h_in: float
    h_back: float
    running: float  # how far the steady segment counts: 0 at rest and in back-flow, 1 in lasting flow


class Steady(NamedTuple):
    """What the steady segment makes of the cell's inflow. With no inflow, any finite values do."""

    Q: float  # W into the refrigerant
    h_out: float
    T_wall: float  # that goes with Q
    # W/K by forced flow, either way: alpha times the area. Where the segment was solved against the cell's
    # own wall temperature, Q has this in it, so give only the share 1 - running.
    conductance: float


@kernel
def lagged(old: float, now: float, dt: float, lag: float) -> float:
    return mix(old, now, dt / (lag + dt))


@kernel
def shape_cell(
    store: Store, volume: float, area: float, section: float, diameter: float, resistance: float
) -> None:
    store.volume, store.area, store.diameter, store.resistance = volume, area, diameter, resistance
    store.least_flow = LEAST_MASS_FLUX * section


@kernel
def _running(store: Store, m_in: float) -> float:
    return smooth_step(m_in, 0.0, store.least_flow)


@kernel
def _keeping_up(store: Store) -> float:
    """1 unless the inflow is stalling."""
    return smooth_step(store.m_in, 0.0, max(store.least_flow, 0.5 * store.m_recent))


@kernel
def _through_wall(store: Store, conductance: float) -> float:
    return conductance / (1.0 + conductance * store.resistance)


@kernel
def feed_cell(store: Store, m_in: float, h_in: float, h_back: float, dt: float) -> Feed:
    """Begin a trial. `h_in` is what the neighbour upstream takes the inlet face to carry, either way.

    `h_back` enters if the outlet's flow turns out negative: the next cell's `now.h`, or the port's.
    """
    now, trial = store.now, store.next
    # The corrections are built up from the inflow alone. Halfway is the most, as their aim is a step old.
    relaxing = dt / (_CHARGE_LAG + 2.0 * dt)
    passed = max(m_in, 0.0) * dt
    building = relaxing * passed / (passed + 2.0 * relaxing * (now.mass + store.steady_pocket))
    gap = store.steady_filling - now.filling
    trial.filling = now.filling + gap * (relaxing if gap > 0.0 else building)
    gap = store.steady_pocket - now.pocket
    if gap < 0.0:
        trial.pocket = now.pocket + relaxing * gap
        trial.pocket_energy = now.pocket_energy * (trial.pocket / now.pocket)
    else:
        trial.pocket = now.pocket + building * gap
        trial.pocket_energy = now.pocket_energy + building * gap * store.h_held
    trial.established = mix(now.established, 1.0, passed / (passed + _RENEWALS * now.mass))
    store.dt, store.m_in = dt, m_in
    return Feed(dt, m_in, h_in, h_back, trial.established * _keeping_up(store))


@inlined
def _phase_left(line: Isobar, h: float, heat: float) -> float:
    """1 while there is liquid for `heat` to boil, or vapour for it to condense if negative; 0 at the end."""
    x = latent_share(line, h)
    left = min((1.0 - x if heat > 0.0 else x) / _FADING, 1.0)
    return left * (2.0 - left)


@inlined
def _mixed_heat(
    fluid: Fluid, holding: Holding, store: Store, running: float, forced: float, h: float, T_wall: float
) -> float:
    """W into a well-mixed cell. It never rises with `h`, so the cell's balance has one root."""
    line = holding.line
    # At rest a blend has the temperature of what is held, and in flow that of what passes.
    T = temperature(fluid, line, mix(held_enthalpy(holding, h), h, running))
    sensible = _through_wall(store, max(store.conductance, forced))
    latent = max(_through_wall(store, holding.alpha * store.area) - sensible, 0.0)
    excess = T_wall - clamp(T, line.T_bubble, line.T_dew)
    return sensible * (T_wall - T) + latent * _phase_left(line, h, excess) * excess


@kernel
def _mixing_in(store: Store, dt: float) -> float:
    """J of the unmixed energy, in this step."""
    now, share = store.now, dt / (_MIXING_TIME + dt)
    capacity = share * _TYPICAL_CP * now.mass + dt * (store.conductance + store.phase_change)
    return clamp(share * now.unmixed, -_MIXING_EXCESS * capacity, _MIXING_EXCESS * capacity)


@kernel
def solve_cell(
    fluid: Fluid, holding: Holding, store: Store, feed: Feed, steady: Steady, T_wall: float
) -> float:
    """Returns the heat from the wall, and leaves the trial in `next`, `m_out` and `Q`."""
    now, trial, line, dt, running = store.now, store.next, holding.line, feed.dt, feed.running
    forced, correction = max(running, _running(store, abs(feed.m_in))) * steady.conductance, 0.0
    if running > 0.0:
        as_mixed = _mixed_heat(fluid, holding, store, running, forced, steady.h_out, steady.T_wall)
        correction = running * (steady.Q - as_mixed)
    entered, h_back = feed.m_in * dt, max(feed.h_back, store.least_h_back)
    apart = trial.pocket_energy - line.p * store.volume
    fixed, mixing = apart + now.unmixed - now.energy, _mixing_in(store, dt)
    involved = now.mass + abs(entered) + dt * store.conductance / _TYPICAL_CP
    search = start_search(trial.h, store.steepness * involved, line.h_min, line.h_max)
    iterations = 0
    while True:
        h = search.x
        held = held_enthalpy(holding, h)
        mass = trial.filling * store.volume * density(fluid, line, held)
        left = entered - (mass + trial.pocket - now.mass)
        Q = correction + _mixed_heat(fluid, holding, store, running, forced, h, T_wall)
        carried = entered * (feed.h_in if entered > 0.0 else h) - left * (h if left > 0.0 else h_back)
        # What two phases can take up would drive one phase far beyond the wall's temperature.
        mixed_in = mixing * _phase_left(line, h, mixing) if store.two_phase else mixing
        residual = mass * held + fixed - mixed_in - carried - Q * dt
        if found(search, residual, 3e-8 * involved) or iterations == MAX_ITERATIONS:
            break
        search = next_trial(search, residual)
        iterations += 1
    store.steepness = clamp(search.slope / involved, 0.05, 1e3)
    store.m_out, store.Q = left / dt, Q
    trial.h, trial.mass = h, mass + trial.pocket
    trial.energy = now.energy + entered * feed.h_in - left * outlet_face(store, feed) + Q * dt
    trial.unmixed = trial.energy - mass * held - apart
    return Q


@kernel
def outlet_face(store: Store, feed: Feed) -> float:
    """The enthalpy that crosses it in the last trial, which is the next cell's `h_in`."""
    return store.next.h if store.m_out >= 0.0 else feed.h_back


@kernel
def _look_ahead(fluid: Fluid, holding: Holding, store: Store) -> None:
    line = holding.line
    held = store.h_held = held_enthalpy(holding, store.now.h)
    store.two_phase = is_two_phase(line, held)
    if store.two_phase:
        liquid, vapour = single_phase(fluid, line, line.h_liquid), single_phase(fluid, line, line.h_vapour)
        k = mix(liquid.k, vapour.k, latent_share(line, store.now.h))
        store.phase_change = _through_wall(store, holding.alpha * store.area)
    else:
        k, store.phase_change = single_phase(fluid, line, held).k, 0.0
    store.conductance = LAMINAR_NUSSELT * k * store.area / store.diameter
    # Back-flow below some enthalpy shrinks the contents by more than its own volume, and would fill the cell
    # in no time. So it enters no colder than this, and the rest of its cold is left unmixed.
    swelling = density(fluid, line, held - 50.0) / density(fluid, line, held + 50.0) - 1.0
    least = held - _COLLAPSE_MARGIN * 100.0 / max(swelling, 1e-6)
    store.least_h_back = max(least, line.h_liquid) if held > line.h_liquid else least


@kernel
def _aim(fluid: Fluid, holding: Holding, store: Store, steady_mass: float, h_steady: float) -> None:
    store.steady_filling, store.steady_pocket, running = 1.0, 0.0, _running(store, store.m_in)
    if running > 0.0:
        mixed = store.volume * density(fluid, holding.line, held_enthalpy(holding, h_steady))
        store.steady_filling = mix(1.0, min(steady_mass / mixed, 1.0), running)
        store.steady_pocket = running * max(steady_mass - mixed, 0.0)


@kernel
def commit_cell(fluid: Fluid, holding: Holding, store: Store, steady_mass: float, h_steady: float) -> None:
    """`steady_mass` and `h_steady` are the charge and the outlet of the steady segment, in the last trial."""
    now, trial = store.now, store.next
    now.mass, now.energy, now.h, now.unmixed = trial.mass, trial.energy, trial.h, trial.unmixed
    now.filling, now.pocket, now.pocket_energy = trial.filling, trial.pocket, trial.pocket_energy
    now.established = trial.established * lagged(1.0, _keeping_up(store), store.dt, _STALLING_TIME)
    store.m_recent = lagged(store.m_recent, max(store.m_in, 0.0), store.dt, _CHARGE_LAG)
    _aim(fluid, holding, store, steady_mass, h_steady)
    _look_ahead(fluid, holding, store)


@kernel
def fill_steady(
    fluid: Fluid, holding: Holding, store: Store, m_flow: float, steady_mass: float, h_steady: float
) -> None:
    now, line = store.now, holding.line
    store.m_in = store.m_out = store.m_recent = m_flow
    now.established = 1.0 if m_flow > 0.0 else 0.0
    now.h = store.next.h = h_steady
    _aim(fluid, holding, store, steady_mass, h_steady)
    _look_ahead(fluid, holding, store)
    now.filling, now.pocket, now.unmixed = store.steady_filling, store.steady_pocket, 0.0
    now.pocket_energy = now.pocket * store.h_held
    now.mass = now.filling * store.volume * density(fluid, line, store.h_held) + now.pocket
    now.energy = now.mass * store.h_held - line.p * store.volume
    store.steepness = 1.0


@kernel
def fill_at_rest(fluid: Fluid, holding: Holding, store: Store, h: float) -> None:
    """With the density and the enthalpy of the state `h`."""
    fill_steady(fluid, holding, store, 0.0, 0.0, outflow_enthalpy(holding, h))


@kernel
def add_energy(store: Store, energy: float) -> None:
    """To the state, where it mixes in over the next steps."""
    store.now.energy += energy
    store.now.unmixed += energy
