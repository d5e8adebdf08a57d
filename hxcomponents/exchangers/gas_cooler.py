"""Air-cooled microchannel gas cooler, which also condenses. Its surface is dry.

Only with storage does its wall hold heat.
"""

import math

from ..core.kernel import kernel
from ..core.model import Model
from ..core.records import Record, output, parameter
from ..core.roots import finished, next_trial, start_search
from ..core.status import failed, within
from ..fluids.moist_air import CP_DRY_AIR, CP_VAPOUR, T_MELT, moist_air
from ..fluids.table import Fluid
from . import microchannel
from .finned import refrigerant, storing
from .finned.causes import CoilCause
from .finned.fan import run_on_curve
from .finned.fins import core_mass_flux, surface_efficiency
from .finned.rows import fill_with_inlet_air, settle_rows
from .microchannel_variables import Coil, CoilSegment, Wall, segment_count
from .storage.cell import HEAT_NOISE, Feed, Steady, solve_cell
from .storage.holding import Holding
from .streams import inlet_air
from .tube_segment import Transfer, Tube, heat_tolerance, next_transfer, no_trials

# With storage, buoyancy moves air through a coil whose fan rests, as in the frosting coils.
_DRAUGHT = 3e-3  # m/s for each K between wall and air
_LEAST_DIFFERENCE = 0.5  # K
_WALL_RANGE = (T_MELT - 150.0, T_MELT + 600.0)
_MOST_MOVE = 0.1  # relative, of a heat flow that still hints at the next


class CoolerWall(Wall):
    extra_capacity: float = parameter(0.0, "J/K", 0.0, 1e8, "Heat capacity of headers and frame")
    capacity: float = output("J/K", "Heat capacity of the coil; it counts only with storage")


class Energy(Record):
    """With storage, air = ref + the change in stored."""

    ref: float = output("J", "With storage, heat given to the refrigerant since the start")
    air: float = output("J", "With storage, heat taken from the air since the start")
    stored: float = output("J", "With storage, enthalpy of the wall, above 0 degC")


class Cooler(Coil):
    wall: CoolerWall
    energy: Energy
    resistance: float  # K/W, from the air that enters each slab to the inner wall of all tubes


class Segment(CoilSegment):
    # With storage, as the last sweep found them
    next_T_wall: float
    Q_air: float


@kernel
def _steady(coil: Cooler, segment: Segment, fluid: Fluid, tube: Tube, guess: float) -> Transfer:
    """Find the heat flow that agrees with the coefficients it gives rise to."""
    T_air, resistance = segment.T_air, coil.resistance / segment.share
    drive = T_air.inlet - tube.T_in
    low, high = min(drive / resistance, 0.0), max(drive / resistance, 0.0)
    expected = guess * (1.0 + refrigerant.expected_move(coil.trend, segment))
    search, trials = start_search(expected, segment.slope, low, high), no_trials()
    while True:
        heat, trials = next_transfer(fluid, tube, trials, search.x, T_air.inlet, resistance, search.x)
        residual = search.x - heat.Q
        if finished(coil.diagnosis, search, residual, heat_tolerance(tube, heat.Q)):
            break
        search = next_trial(search, residual)
    refrigerant.note_move(coil.trend, segment, heat.Q / guess - 1.0 if guess != 0.0 else 0.0, _MOST_MOVE)
    segment.slope = min(max(search.slope, 0.5), 2.0)
    return heat


@kernel
def _balance_wall(
    coil: Cooler, segment: Segment, fluid: Fluid, holding: Holding, feed: Feed, steady: Steady
) -> float:
    """Find the wall temperature of a segment that stores. Returns how far it follows the air's, K for K."""
    to_air, storage = segment.share / coil.resistance, segment.share * coil.wall.capacity / feed.dt
    slope = to_air + storage + steady.conductance
    search = start_search(segment.T_wall, slope, _WALL_RANGE[0], _WALL_RANGE[1])
    while True:
        Q = solve_cell(fluid, holding, segment.store, feed, steady, search.x)
        segment.Q_air = to_air * (segment.T_air.inlet - search.x)
        residual = Q + storage * (search.x - segment.T_wall) - segment.Q_air
        tolerance = HEAT_NOISE + 1e-9 * abs(Q) + 2e-13 * slope
        if finished(coil.diagnosis, search, residual, tolerance):
            break
        search = next_trial(search, residual)
    segment.next_T_wall = search.x
    return min(to_air / search.slope, 1.0)


@kernel
def _balance(
    coil: Cooler, segment: Segment, fluid: Fluid, tube: Tube, holding: Holding, feed: Feed
) -> Transfer:
    T_air, stores = segment.T_air, refrigerant.is_storing(coil, feed.dt)
    heat = _steady(coil, segment, fluid, tube, segment.Q_guess if stores else segment.Q)
    capacity_flow = segment.m_air * (CP_DRY_AIR + segment.w_air.inlet * CP_VAPOUR)
    if stores:
        segment.Q_guess, resistance = heat.Q, coil.resistance / segment.share
        steady = Steady(heat.Q, heat.h_out, T_air.inlet - heat.Q * resistance, heat.alpha * tube.area)
        yielding = _balance_wall(coil, segment, fluid, holding, feed, steady)
        T_air.outlet = T_air.inlet - segment.Q_air / capacity_flow
        T_air.passing = 1.0 - (1.0 - yielding) / (resistance * capacity_flow)
    else:
        segment.T_wall = segment.next_T_wall = heat.heating.T_wall
        segment.Q_air, cooling = heat.Q, heat.Q / capacity_flow
        T_air.outlet = T_air.inlet - cooling
        T_air.passing = 1.0 - min(abs(cooling) / (abs(T_air.inlet - tube.T_in) + 1e-9), 1.0)
    segment.w_air.outlet = segment.w_air.inlet
    return heat


@kernel
def _march(coil: Cooler, segments: list[Segment], fluid: Fluid, dt: float) -> None:
    refrigerant.march_in_series(coil, segments, fluid, dt, _balance)


@kernel
def _with_draught(coil: Cooler, V_flow: float, dt: float) -> float:
    T_wall = T_MELT + coil.energy.stored / coil.wall.capacity if dt > 0.0 else coil.air.T_in
    still = _DRAUGHT * (abs(T_wall - coil.air.T_in) + _LEAST_DIFFERENCE) * coil.area.face
    return math.sqrt(V_flow**2 + max(still - V_flow, 0.0) ** 2)


@kernel
def _book(coil: Cooler, segments: list[Segment], fluid: Fluid, dt: float) -> float:
    """Make the last sweep the state. Returns the heat flow into the air."""
    storing.book_cells(coil, segments, fluid, dt)
    Q_air = warmth = 0.0
    for i in range(len(segments)):
        segment = segments[i]
        segment.T_wall = segment.next_T_wall
        warmth += segment.share * (segment.T_wall - T_MELT)
        Q_air += segment.Q_air
    coil.energy.stored = coil.wall.capacity * warmth
    coil.energy.air += Q_air * dt
    coil.energy.ref += coil.tally.heat
    return -Q_air


@kernel
def advance(coil: Cooler, segments: list[Segment], fluid: Fluid, dt: float) -> None:
    air = inlet_air(coil.diagnosis, coil.air)
    storing.check_inlet(coil, fluid)
    if failed(coil.diagnosis):
        return
    if storing.only_refreshes(coil, dt):
        storing.refresh(coil, fluid)
        return
    storing.open_step(coil, segments)

    coil.fan.V_flow = coil.air.V_flow
    if coil.fan.points:
        run_on_curve(coil, air, 1.0, microchannel.clean_pressure_drop)
    else:
        within(coil.diagnosis, CoilCause.FAN_SPEED, coil.fan.speed, 1.0, 1.0)
    V_flow = _with_draught(coil, coil.fan.V_flow, dt) if coil.ref.storage else coil.fan.V_flow
    coil.air.V_flow_actual = V_flow
    G = core_mass_flux(coil, air, V_flow)
    alpha = coil.air.alpha = microchannel.air_coefficient(coil, air, G)
    m_air = G * coil.free_share * coil.area.face / (1.0 + air.w)
    crossing = m_air * air.cp * coil.slabs  # W/K, summed over the slabs
    ntu = surface_efficiency(coil, alpha) * alpha * coil.area.air / crossing
    coil.resistance = 1.0 / (-crossing * math.expm1(-ntu)) + coil.wall_resistance
    for i in range(len(segments)):
        segments[i].m_air = m_air * segments[i].share * coil.slabs

    settle_rows(coil, segments, fluid, air, dt, _march)
    Q_air = _book(coil, segments, fluid, dt) if coil.ref.storage else 0.0
    coil.Q_flow = 0.0 - refrigerant.sum_refrigerant(coil, segments, fluid)
    if coil.ref.storage:
        storing.close_step(coil, segments, fluid, dt)
    else:
        Q_air = coil.Q_flow
    coil.heat_flux = coil.Q_flow / coil.area.ref
    refrigerant.report_profile(coil, segments)
    coil.air.dp = coil.air.dp_factor * microchannel.clean_pressure_drop(coil, air, coil.fan.V_flow)
    coil.air.m_flow = V_flow * air.rho / (1.0 + air.w)
    coil.air.T_out = air.T + Q_air / (m_air * air.cp)
    coil.air.w_in = coil.air.w_out = air.w

    microchannel.check_louver_range(coil, air)
    refrigerant.check_tube_ranges(coil, segments, fluid, -coil.heat_flux)


@kernel
def initialise(coil: Cooler, segments: list[Segment], fluid: Fluid) -> None:
    if microchannel.lay_out(coil, segments, False):
        coil.wall.capacity = microchannel.metal_capacity(coil) + coil.wall.extra_capacity
        storing.shape_cells(coil, segments, 0.0)
        fill_with_inlet_air(segments, moist_air(coil.air.T_in, coil.air.phi_in, coil.air.p))
        for i in range(len(segments)):
            segments[i].slope = 1.0
        advance(coil, segments, fluid, 0.0)


GAS_COOLER = Model(
    name="GasCooler",
    description="Air-cooled microchannel gas cooler and condenser, continuous across the critical pressure",
    record=Cooler,
    initialise=initialise,
    advance=advance,
    refrigerant="CO2",
    segment=Segment,
    segment_count=segment_count,
    defaults={
        "ref.m_flow": 0.025,
        "ref.p_in": 9e6,
        "ref.h_in": 5.05e5,
        "air.V_flow": 0.5,
        "air.T_in": 303.15,
        "air.phi_in": 0.4,
        "width": 0.55,
        "tubes": 34,
        "passes": 3,
        "fin.pitch": 1.2e-3,
        "louver.pitch": 1.0e-3,
    },
)
