"""What the receiver and the accumulator share: an upright cylinder in which the phases separate."""

import math

from ..core.kernel import kernel
from ..core.records import output, parameter
from ..core.smoothing import mix
from ..exchangers.streams import report_outlet
from ..fluids import table
from ..fluids.table import Fluid
from .enclosure import Enclosure, Shell, book_heat, cylinder, steady_wall, wall_after, wall_source
from .outlets import Draw, Outlet, Phases, liquid_share, outflow, plain
from .volume import Contents, Flows, Outcome, fill, internal_energy, keep, store

_DRY_ALPHA, _WET_ALPHA = 30.0, 500.0  # W/(m2 K) inside, above and below the level; assumed


class Vessel(Enclosure):
    volume: float = parameter(5e-3, "m3", 1e-6, 1e3, "Inner volume")
    slenderness: float = parameter(3.0, "1", 0.05, 50.0, "Inner height over inner diameter")
    level: float = output("1", "Share of the volume that liquid fills; 0 above the critical pressure")
    contents: Contents


@kernel
def diameter(vessel: Vessel) -> float:
    return float((4.0 * vessel.volume / (math.pi * vessel.slenderness)) ** (1.0 / 3.0))


@kernel
def shell_of(vessel: Vessel) -> Shell:
    return cylinder(vessel, diameter(vessel), vessel.slenderness * diameter(vessel), 2)


@kernel
def inner_alpha(vessel: Vessel, level: float) -> float:
    return vessel.ref.alpha_factor * mix(_DRY_ALPHA, _WET_ALPHA, level)


@kernel
def level_at(fluid: Fluid, phases: Phases, h: float) -> float:
    return phases.separation * liquid_share(phases, table.density(fluid, phases.line, h))


@kernel
def _report(vessel: Vessel, fluid: Fluid, phases: Phases, h_out: float, dt: float) -> None:
    ref, contents = vessel.ref, vessel.contents
    vessel.level, vessel.wall.T = level_at(fluid, phases, contents.h), contents.T_wall
    ref.mass, ref.volume, ref.alpha = contents.mass, vessel.volume, inner_alpha(vessel, vessel.level)
    if ref.storage:
        ref.h_back_out = contents.h_inlet + vessel.h_offset
        ref.internal_energy = internal_energy(contents, vessel.volume, vessel.h_offset)
    book_heat(vessel, shell_of(vessel).capacity, dt)
    report_outlet(vessel, ref, fluid, ref.p_in, h_out)


@kernel
def hold(vessel: Vessel, fluid: Fluid, phases: Phases, h: float, h_out: float, Q: float, dt: float) -> None:
    """A steady state with contents of enthalpy `h`, which take up `Q`."""
    rho, T = table.density(fluid, phases.line, h), table.temperature(fluid, phases.line, h_out)
    fill(vessel.contents, phases.line.p, h, rho * vessel.volume, outflow(phases, plain(Draw.TOP), h, rho))
    alpha = inner_alpha(vessel, level_at(fluid, phases, h))
    vessel.contents.T_wall, vessel.Q_loss = steady_wall(vessel, shell_of(vessel), alpha, T, Q), -Q
    _report(vessel, fluid, phases, h_out, dt)


@kernel
def rest(vessel: Vessel, fluid: Fluid, phases: Phases, outlet: Outlet) -> None:
    """Filled with the inlet's state."""
    h = vessel.ref.h_in - vessel.h_offset
    hold(vessel, fluid, phases, h, outflow(phases, outlet, h, table.density(fluid, phases.line, h)), 0.0, 0.0)
    vessel.ref.m_flow_out = 0.0


@kernel
def step(vessel: Vessel, fluid: Fluid, phases: Phases, outlet: Outlet, m_vapour: float, dt: float) -> Outcome:
    """With storage. The inlet is at the top."""
    ref, contents, shell = vessel.ref, vessel.contents, shell_of(vessel)
    h_in = ref.h_in - vessel.h_offset if ref.m_flow >= 0.0 else contents.h_inlet
    flows = Flows(ref.m_flow, h_in, m_vapour, ref.h_back_in - vessel.h_offset)
    source = wall_source(vessel, shell, inner_alpha(vessel, vessel.level), contents.T_wall, dt)
    outlets = (outlet, plain(Draw.TOP))
    end = store(fluid, phases, contents, vessel.volume, outlets, flows, source, dt)
    keep(vessel.diagnosis, contents, phases.line, end)
    contents.T_wall = wall_after(vessel, shell, contents.T_wall, end.Q, dt)
    vessel.Q_loss = shell.leak * (contents.T_wall - vessel.ambient.T)
    _report(vessel, fluid, phases, end.h_out, dt)
    ref.m_flow_out = end.m_out
    return end
