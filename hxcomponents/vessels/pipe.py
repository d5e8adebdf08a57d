"""A round pipe: friction, height, heat loss, and with storage its wall's capacity and its transport delay."""

import math
from enum import IntEnum

from ..core.kernel import kernel
from ..core.model import Model
from ..core.records import parameter
from ..core.smoothing import LEAST_HEAT_FLUX, clamp
from ..core.status import add_causes, within
from ..correlations.two_phase import GRAVITY
from ..exchangers.streams import MAX_SEGMENTS, is_reversed, report_outlet
from ..exchangers.tube_flow import Channel, Heating, Method, film_coefficient, friction
from ..fluids import table
from ..fluids.table import Fluid
from .enclosure import (
    Enclosure,
    Shell,
    accepts_inlet,
    book_heat,
    cylinder,
    lagged,
    steady_source,
    steady_wall,
    wall_after,
    wall_source,
)
from .outlets import Draw, Phases, outflow, phases_at, plain, with_slip
from .volume import PASSES, Contents, Flows, fill, internal_energy, keep, settle, store

_MOST_DROP = 0.9  # of the way to the edge of the tables


class PipeCause(IntEnum):
    CHOKED = 198
    HEIGHT = 496


add_causes({PipeCause.HEIGHT: ("height", "m", "a pipe can rise or fall by its length at most")})
add_causes({PipeCause.CHOKED: ("the pressure drop", "Pa", "the flow would choke, and the drop is capped")})


class Pipe(Enclosure):
    length: float = parameter(5.0, "m", 0.01, 2e3, "Length")
    inner_diameter: float = parameter(0.014, "m", 5e-4, 1.0, "Inner diameter")
    height: float = parameter(0.0, "m", -500.0, 500.0, "Of the outlet above the inlet, while not reversed")
    segments: int = parameter(8, "", 1, MAX_SEGMENTS, "Well-mixed segments; more make a delay sharper")
    drop: float  # from the first segment's end to the last one's, whichever is the inlet


class Segment(Contents):
    alpha: float
    m_lagged: float  # towards the last segment
    # Within a step, in the direction of the march:
    m_flow: float
    m_out: float
    h_back: float


@kernel
def _section(pipe: Pipe) -> float:
    return 0.25 * math.pi * pipe.inner_diameter**2


@kernel
def _shell(pipe: Pipe) -> Shell:
    return cylinder(pipe, pipe.inner_diameter, pipe.length / pipe.segments, 0)


@kernel
def _volume(pipe: Pipe) -> float:
    """Of one segment."""
    return _section(pipe) * pipe.length / pipe.segments


@kernel
def _direction(pipe: Pipe) -> int:
    return -1 if is_reversed(pipe.ref) else 1


@kernel
def _place(pipe: Pipe, i: int) -> int:
    """Of the segment that comes `i`th from the inlet."""
    return i if _direction(pipe) > 0 else pipe.segments - 1 - i


@kernel
def _channel(pipe: Pipe, m_flow: float) -> Channel:
    return Channel(abs(m_flow) / _section(pipe), pipe.inner_diameter, Method.ROUND_TUBE.value)


@kernel
def _alpha(pipe: Pipe, fluid: Fluid, phases: Phases, h_flow: float, m_flow: float) -> float:
    """Convection alone: a pipe's heat flux is too small for bubbles to form on its wall."""
    cooling = Heating(False, LEAST_HEAT_FLUX, table.temperature(fluid, phases.line, h_flow))
    return pipe.ref.alpha_factor * film_coefficient(
        fluid, phases.line, h_flow, _channel(pipe, m_flow), cooling
    )


@kernel
def _gradient(pipe: Pipe, fluid: Fluid, p: float, h_flow: float, m_flow: float) -> float:
    """Pa/m, by friction and weight."""
    local, channel = phases_at(fluid, p), _channel(pipe, m_flow)
    rubbing = friction(fluid, local.line, h_flow, channel, Heating(False, 0.0, 0.0))
    rho = table.density(fluid, local.line, with_slip(local.line, h_flow, 1.0 / local.slip))
    rise = _direction(pipe) * pipe.height / pipe.length
    return pipe.ref.dp_factor * math.copysign(rubbing, m_flow) + rho * GRAVITY * rise


@kernel
def _pressure_drop(pipe: Pipe, segments: list[Segment], fluid: Fluid) -> float:
    """By the midpoint rule, at each segment's own pressure, so that liquid may flash and gas expand."""
    p_in, length, drop = pipe.ref.p_in, pipe.length / pipe.segments, 0.0
    for i in range(pipe.segments):
        cell = segments[_place(pipe, i)]
        half = 0.5 * length * _gradient(pipe, fluid, p_in - drop, cell.h_inlet, cell.m_flow)
        drop += length * _gradient(pipe, fluid, p_in - drop - half, cell.h_inlet, cell.m_flow)
    return drop


@kernel
def _report(pipe: Pipe, segments: list[Segment], fluid: Fluid, dt: float) -> None:
    ref, count = pipe.ref, pipe.segments
    ref.mass = ref.alpha = ref.internal_energy = pipe.wall.T = 0.0
    for i in range(count):
        cell = segments[i]
        ref.mass += cell.mass
        ref.alpha += cell.alpha / count
        pipe.wall.T += cell.T_wall / count
        if ref.storage:
            ref.internal_energy += internal_energy(cell, _volume(pipe), pipe.h_offset)
    ref.volume = count * _volume(pipe)
    if ref.storage:
        ref.h_back_out = segments[_place(pipe, 0)].h_inlet + pipe.h_offset
    book_heat(pipe, count * _shell(pipe).capacity, dt)
    p_out = ref.p_in - _direction(pipe) * pipe.drop
    h_out = segments[_place(pipe, count - 1)].h_inlet
    report_outlet(pipe, ref, fluid, p_out, h_out)


@kernel
def _steady(pipe: Pipe, segments: list[Segment], fluid: Fluid, at_rest: bool, dt: float) -> None:
    ref, shell, phases = pipe.ref, _shell(pipe), phases_at(fluid, pipe.ref.p_in)
    line, m_flow, h_flow = phases.line, max(ref.m_flow, 0.0), ref.h_in - pipe.h_offset
    pipe.Q_loss = 0.0
    for i in range(pipe.segments):
        cell, h_in = segments[_place(pipe, i)], h_flow
        h = h_in
        for _ in range(PASSES):  # the coefficient belongs to the segment's own state
            cell.alpha = _alpha(pipe, fluid, phases, h_flow, m_flow)
            if not at_rest:
                h = settle(
                    fluid, phases, plain(Draw.SLIP), m_flow, h_in, steady_source(pipe, shell, cell.alpha)
                )
                h_flow = with_slip(line, h, phases.slip)
        rho, Q = table.density(fluid, line, h), m_flow * (h_flow - h_in)
        fill(cell, line.p, h, rho * _volume(pipe), outflow(phases, plain(Draw.SLIP), h, rho))
        cell.T_wall = steady_wall(pipe, shell, cell.alpha, table.temperature(fluid, line, h_flow), Q)
        cell.m_flow, cell.m_lagged = m_flow, _direction(pipe) * m_flow
        pipe.Q_loss -= Q
    pipe.drop = _direction(pipe) * _pressure_drop(pipe, segments, fluid)
    _report(pipe, segments, fluid, dt)
    ref.m_flow_out = m_flow


@kernel
def _march(pipe: Pipe, segments: list[Segment], fluid: Fluid, phases: Phases, dt: float, final: bool) -> None:
    """From inlet to outlet. Unless `final`, it finds the flows and leaves the states alone."""
    ref, shell, outlets = pipe.ref, _shell(pipe), (plain(Draw.SLIP), plain(Draw.SLIP))
    m_flow = ref.m_flow
    h_face = ref.h_in - pipe.h_offset if m_flow >= 0.0 else ref.h_back_out - pipe.h_offset
    for i in range(pipe.segments):
        cell = segments[_place(pipe, i)]
        flows = Flows(m_flow, h_face, 0.0, cell.h_back)
        source = wall_source(pipe, shell, cell.alpha, cell.T_wall, dt)
        end = store(fluid, phases, cell, _volume(pipe), outlets, flows, source, dt)
        cell.m_flow, cell.m_out = 0.5 * (m_flow + end.m_out), end.m_out
        m_flow, h_face = end.m_out, end.h_out if end.m_out >= 0.0 else cell.h_back
        if final:
            keep(pipe.diagnosis, cell, phases.line, end)
            cell.T_wall = wall_after(pipe, shell, cell.T_wall, end.Q, dt)
            cell.m_lagged = lagged(cell.m_lagged, _direction(pipe) * cell.m_flow, dt)
            cell.alpha = _alpha(pipe, fluid, phases, end.h_out, cell.m_lagged)


@kernel
def _carry_back(pipe: Pipe, segments: list[Segment], dt: float) -> None:
    """What would flow back into each segment: its neighbour's contents, flushed by the flows found so far."""
    h = pipe.ref.h_back_in - pipe.h_offset
    for i in range(pipe.segments - 1, -1, -1):
        cell = segments[_place(pipe, i)]
        cell.h_back, back = h, max(-cell.m_out, 0.0) * dt
        h = cell.h_inlet + back / (cell.mass + back) * (h - cell.h_inlet)


@kernel
def _step(pipe: Pipe, segments: list[Segment], fluid: Fluid, dt: float) -> None:
    phases = phases_at(fluid, pipe.ref.p_in)
    _carry_back(pipe, segments, 0.0)
    _march(pipe, segments, fluid, phases, dt, False)
    _carry_back(pipe, segments, dt)
    _march(pipe, segments, fluid, phases, dt, True)
    # A burst of flow, as in a solver's trial, would choke; that must not take the pressure off the tables.
    p, asked = pipe.ref.p_in, _pressure_drop(pipe, segments, fluid)
    low, high = -_MOST_DROP * (fluid.p_max - p), _MOST_DROP * (p - fluid.p_min)
    within(pipe.diagnosis, PipeCause.CHOKED, asked, low, high)
    drop = lagged(_direction(pipe) * pipe.drop, clamp(asked, low, high), dt)
    pipe.drop = _direction(pipe) * clamp(drop, low, high)
    pipe.Q_loss = 0.0
    for i in range(pipe.segments):
        pipe.Q_loss += _shell(pipe).leak * (segments[i].T_wall - pipe.ambient.T)
    _report(pipe, segments, fluid, dt)
    pipe.ref.m_flow_out = segments[_place(pipe, pipe.segments - 1)].m_out


@kernel
def advance(pipe: Pipe, segments: list[Segment], fluid: Fluid, dt: float) -> None:
    if not accepts_inlet(pipe, fluid):
        return
    if pipe.ref.storage:
        _step(pipe, segments, fluid, dt)
    else:
        _steady(pipe, segments, fluid, False, dt)


@kernel
def initialise(pipe: Pipe, segments: list[Segment], fluid: Fluid) -> None:
    within(pipe.diagnosis, PipeCause.HEIGHT, pipe.height, -pipe.length, pipe.length)
    if accepts_inlet(pipe, fluid):
        _steady(pipe, segments, fluid, pipe.ref.storage and pipe.ref.m_flow <= 0.0, 0.0)


PIPE = Model(
    name="Pipe",
    description="Round pipe with friction, height, heat loss, wall capacity and transport delay",
    record=Pipe,
    initialise=initialise,
    advance=advance,
    refrigerant="R290",
    segment=Segment,
    segment_count=lambda pipe: pipe.segments,
    defaults={
        "wall.thickness": 1e-3,
        "wall.density": 8940.0,
        "wall.specific_heat": 385.0,
        "ref.p_in": 4e5,
        "ref.h_in": 5.8e5,
        "ref.h_back_in": 5.8e5,
        "ref.m_flow": 0.01,
    },
)
