"""The balances of mass and energy of one volume in phase equilibrium, at a given pressure.

Unlike an exchanger's cell, it lets its phases separate, has up to three ports that each draw their own
phase, and has no steady segment to settle on.
"""

from typing import NamedTuple

from ..core.kernel import kernel
from ..core.records import Record
from ..core.roots import MAX_ITERATIONS, found, next_trial, start_search
from ..core.smoothing import LEAST_FLOW, clamp
from ..core.status import Cause, Diagnosis, within
from ..fluids import table
from ..fluids.table import Fluid, Isobar
from .enclosure import Source
from .outlets import Draw, Outlet, Phases, outflow, plain

PASSES = 4  # over a steady state whose inner coefficient depends on it; a fixed number keeps it smooth
_MIXING_TIME = 0.2  # s
_MIXING_STEPS = 4.0  # the fewest that do not oscillate
_SLOPE_SPAN = 2e3  # J/kg


class Contents(Record):
    """Its energy is mass h - p volume + unmixed."""

    p: float
    h: float
    mass: float
    unmixed: float  # J that back flow has brought, and that join the rest over the next steps
    h_inlet: float  # of what flows back out at the inlet
    T_wall: float


class Flows(NamedTuple):
    m_in: float
    h_in: float  # at the inlet face, whichever way the flow goes
    m_vapour: float  # drawn at the top
    h_back: float  # of what flows back in at the outlet


class Outcome(NamedTuple):
    h: float
    mass: float
    unmixed: float
    m_out: float
    h_out: float
    h_inlet: float
    h_vapour: float
    Q: float


@kernel
def settle(fluid: Fluid, phases: Phases, outlet: Outlet, m_flow: float, h_in: float, source: Source) -> float:
    """The contents' enthalpy at which the outflow carries away the inflow and the heat."""
    line, pull = phases.line, source.conductance / max(m_flow, LEAST_FLOW)
    search = start_search(
        h_in, 1.0 + pull * table.temperature_slope(fluid, line, h_in), line.h_min, line.h_max
    )
    for _ in range(MAX_ITERATIONS):
        h = search.x
        h_out = outflow(phases, outlet, h, table.density(fluid, line, h))
        residual = h_out - h_in - pull * (source.T - table.temperature(fluid, line, h_out))
        if found(search, residual, 1e-9):
            break
        search = next_trial(search, residual)
    return search.x


@kernel
def _collapsing(fluid: Fluid, line: Isobar, h: float) -> float:
    """Inflow much colder than this would condense more of contents at `h` than it replaces."""
    growth = table.density(fluid, line, h) / table.density(fluid, line, h + _SLOPE_SPAN) - 1.0
    return h - 0.9 * _SLOPE_SPAN / max(growth, 1e-9)


@kernel
def store(
    fluid: Fluid,
    phases: Phases,
    old: Contents,
    volume: float,
    outlets: tuple[Outlet, Outlet],
    flows: Flows,
    source: Source,
    dt: float,
) -> Outcome:
    """One implicit Euler step. `outlets` says what leaves at the outlet, and what flows back at the inlet.

    Back flow has enthalpies that were fixed before the step. Mixed in at once, these could give the step
    several solutions, or make long steps diverge. So the step takes tamer ones, and keeps the difference
    as `unmixed`.
    """
    line, m_in = phases.line, flows.m_in
    h_back = max(
        flows.h_back, _collapsing(fluid, line, old.h), _collapsing(fluid, line, min(old.h, line.h_liquid))
    )
    held = 0.5 * (old.mass + max(-m_in, 0.0) * dt)
    mixed = old.unmixed * dt / (_MIXING_TIME + _MIXING_STEPS * dt)
    mixed = clamp(mixed, min(held * (line.h_min - old.h), 0.0), max(held * (line.h_max - old.h), 0.0))
    work = (line.p - old.p) * volume
    passing = old.mass + (abs(m_in) + abs(flows.m_vapour)) * dt
    slope = passing + source.conductance * dt * table.temperature_slope(fluid, line, old.h)
    search = start_search(old.h, slope, line.h_min, line.h_max)
    end = Outcome(old.h, old.mass, old.unmixed, 0.0, old.h, old.h, old.h, 0.0)
    for _ in range(MAX_ITERATIONS):
        h = search.x
        rho = table.density(fluid, line, h)
        mass = rho * volume
        m_out = m_in - flows.m_vapour - (mass - old.mass) / dt
        h_out, h_inlet = outflow(phases, outlets[0], h, rho), outflow(phases, outlets[1], h, rho)
        Q = source.conductance * (source.T - table.temperature(fluid, line, h_out))
        h_vapour = outflow(phases, plain(Draw.TOP), h, rho)
        entering, leaving = flows.h_in if m_in >= 0.0 else h_inlet, h_out if m_out >= 0.0 else h_back
        unmixed = dt * (m_in * (flows.h_in - entering) + min(m_out, 0.0) * (h_back - flows.h_back))
        end = Outcome(h, mass, old.unmixed - mixed + unmixed, m_out, h_out, h_inlet, h_vapour, Q)
        carried = m_in * (entering - h) - m_out * (leaving - h) - flows.m_vapour * (h_vapour - h)
        residual = old.mass * (h - old.h) - work - mixed - dt * (carried + Q)
        if found(search, residual, 1e-11 * passing):
            break
        search = next_trial(search, residual)
    return end


@kernel
def fill(contents: Contents, p: float, h: float, mass: float, h_inlet: float) -> None:
    contents.p, contents.h, contents.mass, contents.h_inlet = p, h, mass, h_inlet


@kernel
def keep(diagnosis: Diagnosis, contents: Contents, line: Isobar, end: Outcome) -> None:
    within(diagnosis, Cause.INNER_ENTHALPY, end.h, line.h_min + 1e-6, line.h_max - 1e-6)
    fill(contents, line.p, end.h, end.mass, end.h_inlet)
    contents.unmixed = end.unmixed


@kernel
def internal_energy(contents: Contents, volume: float, h_offset: float) -> float:
    return contents.mass * (contents.h + h_offset) - contents.p * volume + contents.unmixed
