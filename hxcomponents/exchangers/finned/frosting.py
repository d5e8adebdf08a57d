"""Steps a coil that stores heat, frost and water: an implicit heat balance for each segment.

A sub-step is `share_air`, `describe_surfaces`, `settle_rows` with `balance`, and `book`. Only the last
changes a slow state.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

from ...core.kernel import kernel
from ...core.records import PROFILE_STATIONS
from ...core.roots import finished, next_trial, start_search
from ...core.smoothing import smooth_step
from ...core.status import Cause, failed, within
from ...correlations.frost import XIA_JACOBI_MAX_BLOCKAGE
from ...fluids import moist_air
from ...fluids.moist_air import T_MELT, MoistAir
from ...fluids.table import Fluid
from ..storage.cell import HEAT_NOISE, Feed, Steady, lagged, solve_cell
from ..storage.holding import Holding
from ..storage.stream import pressure_after
from ..streams import inlet_air
from ..tube_segment import Transfer, Tube, heat_tolerance, next_transfer, no_trials, transfer
from . import storing
from .frost_variables import GRADED_FROST, PAPER_FROST, FrostedCell, FrostingCoil
from .growth import Runoff, check_conductivity_law, check_density_law, update_layer
from .layer import Flows, heat_conductance, layer_enthalpy, layer_flows
from .refrigerant import (
    check_tube_ranges,
    expected_move,
    is_storing,
    note_move,
    report_profile,
    sum_refrigerant,
)
from .rows import fill_with_inlet_air, in_air_order

Substep = Callable[[Any, Any, Fluid, MoistAir, float], None]
RangeCheck = Callable[[Any, MoistAir], None]  # of the air side's correlations

# With storage, a boiling coefficient follows the heat flux this many seconds late. Else the wall's stored
# heat could raise it by more than it takes away, and a short step would have several solutions.
_FLUX_LAG = 0.5
_LEVEL_RANGE = (-150.0, 600.0)  # wider than any refrigerant's tables allow, and up to melting aluminium
_MOST_MOVE = 0.3  # K, of a level that still hints at the next


@kernel
def _pass_air(segment: FrostedCell, flows: Flows) -> None:
    """The air that leaves, and how it would follow the air that enters."""
    T, w, surface = segment.T_air, segment.w_air, segment.surface
    w.outlet = w.inlet - flows.m_vapour / segment.m_air
    h_out = moist_air.air_enthalpy(T.inlet, w.inlet) - flows.Q_air / segment.m_air
    T.outlet = moist_air.air_temperature(h_out, w.outlet)
    yielding = min(heat_conductance(segment) / segment.slope, 1.0)  # K of the surface for each K of the air
    T.passing = 1.0 - surface.reached / segment.m_air * (1.0 - yielding)
    w.passing = 1.0 - surface.vapour_conductance / segment.m_air if flows.m_vapour != 0.0 else 1.0


@kernel
def balance(
    coil: FrostingCoil, segment: FrostedCell, fluid: Fluid, tube: Tube, holding: Holding, feed: Feed
) -> Transfer:
    """Solve one segment at the end of a sub-step; dt = 0 asks for the steady state.

    From the layer's level follow the air's heat, the wall temperature and the heat that is left for the
    refrigerant. The search ends when the refrigerant takes just that.
    """
    dt, stores = feed.dt, is_storing(coil, feed.dt)
    per_second = 1.0 / dt if dt > 0.0 else 0.0
    storage = segment.share * coil.wall.capacity * per_second
    Q_heater = segment.share * coil.heater.power if dt > 0.0 else 0.0
    wall_resistance = coil.wall_resistance / segment.share
    entering = smooth_step(tube.m_flow, 0.0, segment.store.least_flow) if stores else 1.0
    guess = segment.next_level
    if not -1.0 < guess < 2.0:  # clear of the melting point
        guess += expected_move(coil.trend, segment)
    search, trials = start_search(guess, segment.slope, _LEVEL_RANGE[0], _LEVEL_RANGE[1]), no_trials()
    heat, idle = trials[1].heat, tube.m_flow == 0.0 and not stores
    while True:
        flows = layer_flows(coil, segment, search.x, per_second)
        T_wall = flows.T_surface - flows.Q_wall * segment.surface.resistance
        Q_left = flows.Q_wall + Q_heater - storage * (T_wall - segment.T_wall)
        Q_left += segment.bridge * (segment.T_around.inlet - T_wall)
        Q_guess = entering * lagged(segment.Q_guess, Q_left, dt, _FLUX_LAG) if stores else Q_left
        if not idle:
            heat, trials = next_transfer(fluid, tube, trials, search.x, T_wall, wall_resistance, Q_guess)
        residual = heat.Q - Q_left
        # A temperature in K is resolved to 6e-14, which short steps turn into a sizeable heat flow.
        tolerance = heat_tolerance(tube, heat.Q) + 2e-13 * search.slope
        if stores:
            steady = Steady(heat.Q, heat.h_out, T_wall, (1.0 - feed.running) * segment.last_alpha * tube.area)
            residual = solve_cell(fluid, holding, segment.store, feed, steady, T_wall) - Q_left
            tolerance += HEAT_NOISE + 1e-8 * abs(Q_left)
        if finished(coil.diagnosis, search, residual, tolerance):
            break
        search = next_trial(search, residual)
    if idle:  # it takes no heat, but has a coefficient to report
        heat = transfer(fluid, tube, T_wall, wall_resistance, 0.0)
    note_move(coil.trend, segment, search.x - segment.next_level, _MOST_MOVE)
    segment.slope, segment.next_level, segment.next_T_wall = search.slope, search.x, T_wall
    _pass_air(segment, flows)
    return heat


@kernel
def _book_air(coil: FrostingCoil, air: MoistAir, Q_air: float, m_vapour: float, dt: float) -> None:
    stream = coil.air
    stream.Q_flow, stream.m_flow_vapour = Q_air, m_vapour
    coil.energy.air += Q_air * dt
    coil.deposit.mass += m_vapour * dt
    stream.m_flow = stream.V_flow_actual * air.rho / (1.0 + air.w)
    per_kg = 1.0 / stream.m_flow if stream.m_flow > 1e-9 else 0.0
    stream.w_in, stream.w_out = air.w, air.w - m_vapour * per_kg
    stream.T_out = moist_air.air_temperature(
        moist_air.air_enthalpy(air.T, air.w) - Q_air * per_kg, stream.w_out
    )


@kernel
def book(coil: FrostingCoil, segments: Sequence[FrostedCell], fluid: Fluid, air: MoistAir, dt: float) -> None:
    """Make the last sweep the new state. The air's order is also the order in which water runs down."""
    if coil.ref.storage:
        storing.book_cells(coil, segments, fluid, dt)
        for i in range(len(segments)):
            segments[i].Q_guess = lagged(segments[i].Q_guess, segments[i].Q, dt, _FLUX_LAG)
    coil.Q_flow = sum_refrigerant(coil, segments, fluid)
    coil.energy.ref += coil.Q_flow * dt
    coil.energy.heater += coil.heater.power * dt
    coil.wall.T = coil.air.alpha = 0.0
    Q_air = m_vapour = m_frost = T_frost = T_under_frost = 0.0
    runoff = Runoff(0.0, 0.0)
    for position in range(len(segments)):
        segment = in_air_order(segments, position)
        flows = layer_flows(coil, segment, segment.next_level, 1.0 / dt if dt > 0.0 else 0.0)
        segment.T_wall = segment.next_T_wall
        within(coil.diagnosis, Cause.WALL_TEMPERATURE, segment.T_wall, T_MELT - 140.0, T_MELT + 590.0)
        runoff = update_layer(coil, segment, flows, runoff, dt)
        if segment.place.bottom == coil.layout.stack or coil.frost.model != GRADED_FROST:
            coil.drain.mass += runoff.mass
            coil.energy.drain += runoff.enthalpy
            runoff = Runoff(0.0, 0.0)
        Q_air += flows.Q_air
        m_vapour += flows.m_vapour
        coil.wall.T += segment.share * segment.T_wall
        coil.air.alpha += segment.share * segment.surface.alpha
        if flows.m_vapour > 0.0 and flows.T_surface < T_MELT:
            m_frost += flows.m_vapour
            T_frost += flows.m_vapour * flows.T_surface
            T_under_frost += flows.m_vapour * segment.T_wall
    _book_air(coil, air, Q_air, m_vapour, dt)
    if m_frost * dt > 1e-12:
        check_density_law(coil, T_frost / m_frost, T_under_frost / m_frost)


@kernel
def _report(coil: FrostingCoil, segments: Sequence[FrostedCell]) -> None:
    frost, rows = coil.frost, coil.layout.rows
    frost.mass = frost.thickness = coil.retained.mass = edge = 0.0
    coil.wall.T_min = math.inf
    coil.energy.stored = coil.wall.capacity * (coil.wall.T - T_MELT)
    for i in range(len(segments)):
        segment = segments[i]
        frost.mass += segment.ice
        frost.thickness += segment.share * segment.thickness
        if segment.place.ahead < 0:
            edge += segment.share * rows * (segment.thickness + segment.grading[0])
        coil.retained.mass += segment.water
        coil.wall.T_min = min(coil.wall.T_min, segment.T_wall)
        coil.energy.stored += (segment.ice + segment.water) * layer_enthalpy(segment.level)
    frost.blockage = 2.0 * frost.thickness / coil.passage.pitch
    frost.edge_blockage = 2.0 * edge / coil.passage.pitch
    frost.density = frost.mass / (frost.thickness * coil.area.air) if frost.thickness > 0.0 else 0.0
    coil.heat_flux = coil.Q_flow / coil.area.ref

    report_profile(coil, segments)
    for station in range(PROFILE_STATIONS):
        segment = segments[int(coil.layout.stations[station])]
        coil.profile.frost_thickness[station] = segment.thickness
        coil.profile.air_velocity[station] = segment.V_flow / (segment.share * rows * coil.area.face)


@kernel
def step(
    coil: FrostingCoil,
    segments: Sequence[FrostedCell],
    fluid: Fluid,
    dt: float,
    substep: Substep,
    check_air_side: RangeCheck,
) -> None:
    air = inlet_air(coil.diagnosis, coil.air)
    storing.check_inlet(coil, fluid)
    if storing.only_refreshes(coil, dt):
        storing.refresh(coil, fluid)
        return
    storing.open_step(coil, segments)
    # The count depends on the step alone, so that the outputs stay smooth in the inputs.
    count = max(int(dt / coil.max_substep + 1.0 - 1e-9), 1)
    for k in range(count):
        if failed(coil.diagnosis):
            return
        coil.p_stored = pressure_after(coil.tally, coil.ref, (k + 1) / count)
        substep(coil, segments, fluid, air, dt / count)
    if coil.ref.storage:
        storing.close_step(coil, segments, fluid, dt)
        coil.Q_flow = coil.tally.heat / dt if dt > 0.0 else coil.Q_flow
    _report(coil, segments)
    check_air_side(coil, air)
    if coil.frost.model == PAPER_FROST:
        within(coil.diagnosis, Cause.PAPER_BLOCKAGE, coil.frost.blockage, 0.0, XIA_JACOBI_MAX_BLOCKAGE)
    check_conductivity_law(coil)
    check_tube_ranges(coil, segments, fluid, coil.heat_flux)


@kernel
def start_clean(coil: FrostingCoil, segments: Sequence[FrostedCell]) -> None:
    """A dry coil at the air's temperature, from which to search for the steady state."""
    storing.shape_cells(coil, segments, coil.wall_resistance)
    coil.wall.T = coil.air.T_in
    t_air = coil.air.T_in - T_MELT
    fill_with_inlet_air(segments, moist_air.moist_air(coil.air.T_in, coil.air.phi_in, coil.air.p))
    for i in range(len(segments)):
        segments[i].level = t_air + (1.0 if t_air > 0.0 else 0.0)
        segments[i].T_around.inlet = coil.air.T_in
        segments[i].slope = 1e3 * segments[i].share * coil.area.ref
