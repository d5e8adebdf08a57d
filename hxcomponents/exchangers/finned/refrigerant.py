"""The refrigerant's way through segments in series, and the bends, headers and pipes between them."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from ...core.kernel import kernel
from ...core.records import PROFILE_STATIONS
from ...core.smoothing import clamp
from ...core.status import Cause, within
from ...fluids.table import Fluid, density, isobar, quality, temperature
from ..storage.cell import Feed, feed_cell
from ..storage.holding import TUBE_MASS_FLUX, Holding, holding_at
from ..storage.stream import lagged_drop
from ..streams import check_in_tables, report_outlet
from ..tube_flow import Channel
from ..tube_ranges import check_tube_range
from ..tube_segment import Transfer, Tube, hydraulics
from .variables import Cell, Drop, FinnedCoil, Trend

# Velocity heads, of the homogeneous flow
ENTRANCE, EXIT, HEADER = 0.5, 1.0, 1.0
FITTING_FRICTION = 0.005  # Fanning's factor in bends and short pipes: a smooth tube's at Re = 60,000

# Solves a segment for the step of its feed, and with storage its cell too. Returns the steady result.
Balance = Callable[[Any, Any, Fluid, Tube, Holding, Feed], Transfer]


class Reached(NamedTuple):
    m_flow: float
    p: float
    h: float
    drop: float  # before ref.dp_factor
    gross_drop: float  # with each segment's counted as positive, where condensing recovers pressure


@kernel
def circle(diameter: float) -> float:
    return 0.25 * math.pi * diameter * diameter


@kernel
def loss_in_bore(heads: float, diameter: float, length: float) -> float:
    """Of a pipe with its friction; a diameter of 0 leaves it out."""
    if diameter == 0.0:
        return 0.0
    return (heads + 4.0 * FITTING_FRICTION * length / diameter) / circle(diameter) ** 2


@kernel
def connect_pipes(coil: FinnedCoil) -> float:
    """Set the losses of the inlet and the outlet pipe. Returns the volume of each."""
    pipe = coil.connection
    coil.layout.inlet_loss = loss_in_bore(EXIT, pipe.diameter, pipe.length)
    coil.layout.outlet_loss = loss_in_bore(ENTRANCE, pipe.diameter, pipe.length)
    return circle(pipe.diameter) * pipe.length


@kernel
def is_storing(coil: FinnedCoil, dt: float) -> bool:
    """A coil with storage starts from the steady solution, which dt = 0 asks for."""
    return dt > 0.0 and bool(coil.ref.storage)


@kernel
def in_flow_order(coil: FinnedCoil, span: tuple[int, int], k: int) -> int:
    """The segment of `span` that the refrigerant passes after `k` others."""
    return span[1] - 1 - k if coil.backwards else span[0] + k


@kernel
def local_drop(fluid: Fluid, p: float, h: float, loss: float, m_flow: float) -> float:
    return 0.5 * loss * m_flow * abs(m_flow) / density(fluid, isobar(fluid, p), h) if loss > 0.0 else 0.0


@kernel
def _pressure_after(coil: FinnedCoil, lag: Drop, fluid: Fluid, p: float, drop: float, dt: float) -> float:
    if not is_storing(coil, dt):
        lag.next = coil.ref.dp_factor * drop
    else:
        lag.next = lagged_drop(fluid, p, lag.now, coil.ref.dp_factor * drop, dt)
    return p - lag.next


@kernel
def channel_of(coil: FinnedCoil, segment: Cell) -> Channel:
    return Channel(abs(segment.m_flow) / segment.section, coil.layout.hydraulic_diameter, coil.layout.method)


@kernel
def holding_of(coil: FinnedCoil, fluid: Fluid) -> Holding:
    return holding_at(fluid, coil.p_stored, coil.layout.hydraulic_diameter, TUBE_MASS_FLUX)


@kernel
def enter_coil(coil: FinnedCoil, fluid: Fluid, dt: float) -> Reached:
    ref, layout = coil.ref, coil.layout
    m_flow, p, h = max(ref.m_flow, 0.0), ref.p_in, ref.h_in - coil.h_offset
    if is_storing(coil, dt):
        m_flow, p, h = ref.m_flow, coil.p_stored, coil.tally.h_in
    drop = local_drop(fluid, p, h, layout.outlet_loss if coil.backwards else layout.inlet_loss, m_flow)
    return Reached(m_flow, _pressure_after(coil, coil.inlet_drop, fluid, p, drop, dt), h, drop, drop)


@kernel
def leave_coil(coil: FinnedCoil, fluid: Fluid, m_flow: float, p: float, h: float, dt: float) -> None:
    loss = coil.layout.inlet_loss if coil.backwards else coil.layout.outlet_loss
    coil.p_end = _pressure_after(coil, coil.outlet_drop, fluid, p, local_drop(fluid, p, h, loss, m_flow), dt)
    coil.m_end, coil.h_end = m_flow, h


@kernel
def expected_move(trend: Trend, segment: Cell) -> float:
    """A segment's solution moves like its neighbour's, and differs from it much as it did the last time."""
    repeats = clamp(trend.move / trend.last_move, 0.0, 2.0) if trend.last_move != 0.0 else 0.0
    return trend.move + repeats * (segment.last_move - trend.last_move)


@kernel
def note_move(trend: Trend, segment: Cell, move: float, most: float) -> None:
    """A move beyond `most` says little of the next."""
    trend.move, trend.last_move = move if abs(move) < most else 0.0, segment.last_move
    segment.last_move = trend.move


@kernel
def march_along(
    coil: FinnedCoil,
    segments: Sequence[Cell],
    span: tuple[int, int],
    fluid: Fluid,
    ends: tuple[float, float, float, float],
    dt: float,
    balance: Balance,
) -> Reached:
    """Solve the segments of `span`. No slow state changes.

    `ends` are the flow, pressure and enthalpy at its inlet, and the enthalpy of any back-flow at its outlet.
    """
    (m_flow, p, h, h_back), ref = ends, coil.ref
    storing, count = is_storing(coil, dt), span[1] - span[0]
    holding = holding_of(coil, fluid) if storing else Holding(isobar(fluid, p), 1.0, 0.0, 0.0)
    feed = Feed(dt, m_flow, h, h_back, 1.0)
    drop = gross_drop = coil.trend.move = coil.trend.last_move = 0.0
    for k in range(count):
        segment = segments[in_flow_order(coil, span, k)]
        if storing:
            h = h if m_flow >= 0.0 else segment.store.now.h
            h_next = segments[in_flow_order(coil, span, k + 1)].store.now.h if k + 1 < count else h_back
            feed = feed_cell(segment.store, m_flow, h, h_next, dt)
        loss_in, loss_out = segment.inlet_loss, segment.outlet_loss
        if coil.backwards:
            loss_in, loss_out = loss_out, loss_in
        entering = local_drop(fluid, p, h, loss_in, m_flow)
        p = _pressure_after(coil, segment.entry_drop, fluid, p, entering, dt)
        line, area = isobar(fluid, p), segment.share * coil.area.ref
        segment.m_flow, segment.p, segment.h_in = m_flow, p, h
        segment.T_ref = temperature(fluid, line, h)
        channel = channel_of(coil, segment)
        tube = Tube(channel, segment.length, area, max(m_flow, 0.0), ref.alpha_factor, line, h, segment.T_ref)
        heat = balance(coil, segment, fluid, tube, holding, feed)
        flow, h = hydraulics(fluid, tube, heat), heat.h_out
        segment.alpha, segment.Q, segment.h_out, segment.h_steady = heat.alpha, heat.Q, h, h
        segment.mass = flow.mass * (1.0 + segment.extra_volume / (segment.section * segment.length))
        passing, leaving = flow.dp if m_flow >= 0.0 else -flow.dp, 0.0
        if loss_out > 0.0:
            leaving = 0.5 * loss_out * m_flow * abs(m_flow) / density(fluid, line, h)
        p = _pressure_after(coil, segment.passing_drop, fluid, p, passing + leaving, dt)
        drop += entering + passing + leaving
        gross_drop += abs(entering) + abs(passing) + abs(leaving)
        if storing:
            store = segment.store
            m_flow, h, segment.Q, segment.h_out = store.m_out, store.next.h, store.Q, store.next.h
    return Reached(m_flow, p, h, drop, gross_drop)


@kernel
def march_in_series(
    coil: FinnedCoil, segments: Sequence[Cell], fluid: Fluid, dt: float, balance: Balance
) -> None:
    start, span = enter_coil(coil, fluid, dt), (0, len(segments))
    ends = (start.m_flow, start.p, start.h, coil.ref.h_back_in - coil.h_offset)
    end = march_along(coil, segments, span, fluid, ends, dt, balance)
    coil.h_start = segments[len(segments) - 1 if coil.backwards else 0].h_out
    leave_coil(coil, fluid, end.m_flow, end.p, end.h, dt)


@kernel
def sum_refrigerant(coil: FinnedCoil, segments: Sequence[Cell], fluid: Fluid) -> float:
    """Report the stream after the last march. Returns the heat that it has taken up."""
    ref, Q = coil.ref, 0.0
    ref.mass = ref.alpha = 0.0
    for i in range(len(segments)):
        segment = segments[i]
        line = isobar(fluid, segment.p)
        check_in_tables(coil.diagnosis, fluid, line, segment.p, segment.h_in)
        within(coil.diagnosis, Cause.INNER_ENTHALPY, segment.h_out, line.h_min + 1e-6, line.h_max - 1e-6)
        segment.x = quality(fluid, line, 0.5 * (segment.h_in + segment.h_out))
        ref.mass += segment.mass
        ref.alpha += segment.share * segment.alpha
        Q += segment.Q
    report_outlet(coil, ref, fluid, coil.p_end, coil.h_end)
    return Q


@kernel
def check_tube_ranges(coil: FinnedCoil, segments: Sequence[Cell], fluid: Fluid, flux: float) -> None:
    """`flux` is the coil's mean, into the refrigerant."""
    for i in range(len(segments)):
        segment = segments[i]
        if coil.diagnosis.cause:
            break  # only the first finding is kept
        if coil.ref.storage and segment.m_flow < segment.store.least_flow:
            continue  # at rest or in back-flow, none of these correlations counts
        h, channel = 0.5 * (segment.h_in + segment.h_out), channel_of(coil, segment)
        check_tube_range(coil.diagnosis, fluid, segment.p, h, channel, coil.layout.bore, flux)


@kernel
def report_profile(coil: FinnedCoil, segments: Sequence[Cell]) -> None:
    shown = coil.profile
    for station in range(PROFILE_STATIONS):
        segment = segments[int(coil.layout.stations[station])]
        shown.p[station] = segment.p
        shown.T_ref[station] = segment.T_ref
        shown.x[station] = segment.x
        shown.alpha[station] = segment.alpha
        shown.heat_flux[station] = segment.Q / (segment.share * coil.area.ref)
        shown.T_wall[station] = segment.T_wall
