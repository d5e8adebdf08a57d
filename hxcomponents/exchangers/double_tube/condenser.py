"""Steps the double-tube condenser."""

import math
from typing import NamedTuple

from ...core.kernel import kernel
from ...core.records import PROFILE_STATIONS
from ...core.smoothing import LEAST_HEAT_FLUX, mix
from ...core.status import Cause, failed, within
from ...fluids import equilibrium, table
from ...fluids.coolant import coolant_enthalpy, liquid_at
from ...fluids.equilibrium import Composition
from ...fluids.table import Fluid
from ..duct_ranges import check_dittus_boelter, check_gnielinski
from ..stations import place_in_segment, segment_at
from ..streams import FlowCause, check_flow, inlet_in_tables, is_reversed, report_outlet
from ..two_stream.balance import march_water
from ..two_stream.course import set_course, shown_at
from ..two_stream.nodes import WATER_PRESSURE, Inlets
from ..two_stream.ranges import check_stream
from ..two_stream.solver import solve
from ..two_stream.storing import close_stream, close_water, open_stream, open_water, shape_stream, step_cells
from ..water import fill_water, report_water, water_is_liquid
from .mass_transfer import has_film_model, interface_temperature
from .segment import WATER_TRANSITION, annulus_flow, channel_of, lay_out, rate, resist
from .variables import DITTUS_BOELTER, Condenser, CondenserNode, Fluxes, Fractions

# The bulk of the film lies this share of the film's temperature drop below the interface. The paper leaves
# it out; it is inferred from its overall coefficients, and enters no balance.
FILM_SUBCOOLING = 0.32


class Middle(NamedTuple):
    """What the profiles show of a segment."""

    p: float
    x: float
    flux: float
    T_vapour: float
    T_interface: float
    T_liquid: float
    T_wall: float


@kernel
def _show(shown: Fractions | Fluxes, station: int, first: float, second: float, total: float) -> None:
    shown.first[station], shown.second[station] = first, second
    shown.third[station] = total - first - second


@kernel
def _report_blend(condenser: Condenser, left: CondenserNode, right: CondenserNode, station: int) -> None:
    shown, middle, end = condenser.profile, left.middle, right.phases
    _show(shown.vapour, station, middle.vapour_1, middle.vapour_2, 1.0)
    _show(shown.interface, station, middle.interface_1, middle.interface_2, 1.0)
    _show(shown.liquid, station, middle.liquid_1, middle.liquid_2, 1.0)
    scale = left.hot.m_flow * condenser.segments / condenser.area.ref
    first, second = middle.condensed_1 + end.condensed_1, middle.condensed_2 + end.condensed_2
    total = left.phases.x - end.x if first != 0.0 else 0.0
    _show(shown.condensing, station, scale * first, scale * second, scale * total)
    first, second = middle.diffused_1 + end.diffused_1, middle.diffused_2 + end.diffused_2
    _show(shown.diffusing, station, scale * first, scale * second, 0.0)


@kernel
def _middle(condenser: Condenser, fluid: Fluid, left: CondenserNode, right: CondenserNode) -> Middle:
    line, h = table.isobar(fluid, 0.5 * (left.hot.p + right.hot.p)), 0.5 * (left.hot.h + right.hot.h)
    flux = left.Q * condenser.segments / condenser.area.ref
    T_vapour = T_interface = table.temperature(fluid, line, h)
    T_wall = T_vapour - flux / left.hot.alpha
    x, two_phase = table.quality(fluid, line, h), table.is_two_phase(line, h)
    if has_film_model(fluid):
        x = left.middle.x
        if two_phase:
            vapour = Composition(left.middle.vapour_1, left.middle.vapour_2)
            equilibrium.set_pressure(condenser.curves, fluid, line)
            T_vapour = equilibrium.fitted(condenser.curves, equilibrium.DEW_T, vapour)
            T_interface = interface_temperature(condenser.curves, left.middle)
    T_liquid = mix(T_interface, T_wall, FILM_SUBCOOLING if two_phase else 0.0)
    return Middle(line.p, x, flux, T_vapour, T_interface, T_liquid, T_wall)


@kernel
def _report_profile(condenser: Condenser, nodes: list[CondenserNode], fluid: Fluid) -> None:
    shown, count = condenser.profile, condenser.segments
    middle = Middle(0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
    for at in range(PROFILE_STATIONS):
        i, station = segment_at(at, count), shown_at(condenser.course, at)
        left, right = nodes[i], nodes[i + 1]
        if at == 0 or i != segment_at(at - 1, count):
            middle = _middle(condenser, fluid, left, right)
        if has_film_model(fluid):
            _report_blend(condenser, left, right, station)
        shown.p[station], shown.x[station], shown.T_wall[station] = middle.p, middle.x, middle.T_wall
        shown.T_vapour[station], shown.T_interface[station] = middle.T_vapour, middle.T_interface
        shown.T_liquid[station] = middle.T_liquid
        shown.T_water[station] = mix(left.cold.T, right.cold.T, place_in_segment(at, count))
        shown.alpha[station], shown.heat_flux[station] = left.hot.alpha, middle.flux


@kernel
def _check_water(condenser: Condenser) -> None:
    water = condenser.water
    liquid = liquid_at(water.liquid, 0.5 * (water.T_in + water.T_out))
    G, D = annulus_flow(condenser)
    Re, Pr = G * D / liquid.mu, liquid.mu * liquid.cp / liquid.k
    if water.correlation == DITTUS_BOELTER and Re > WATER_TRANSITION[0]:
        check_dittus_boelter(condenser.diagnosis, Re, Pr, WATER_TRANSITION[1])
    else:
        check_gnielinski(condenser.diagnosis, Re, Pr, D / condenser.length)


@kernel
def _report_steady(condenser: Condenser, nodes: list[CondenserNode], fluid: Fluid) -> None:
    ref, count = condenser.ref, condenser.segments
    report_outlet(condenser, ref, fluid, nodes[count].hot.p, nodes[count].hot.h)
    condenser.Q_flow, ref.mass = ref.m_flow * (ref.h_in - ref.h_out), 0.0
    for i in range(count):
        ref.mass += nodes[i].hot.rho * 0.25 * condenser.tube.inner_diameter * condenser.area.ref / count


@kernel
def advance(condenser: Condenser, nodes: list[CondenserNode], fluid: Fluid, dt: float) -> None:
    ref, water, count, course = condenser.ref, condenser.water, condenser.segments, condenser.course
    check_flow(condenser.diagnosis, ref, FlowCause.REF)
    inlet_in_tables(condenser, ref, fluid, Cause.REF_PRESSURE, Cause.REF_ENTHALPY)
    water_is_liquid(condenser.diagnosis, water)
    if failed(condenser.diagnosis):
        return
    set_course(course, True, is_reversed(ref), False)
    h_in, counterflow = ref.h_in - condenser.h_offset, bool(course.counterflow)
    if not (ref.storage and condenser.started):
        m_flow, h_water = max(ref.m_flow, 0.0), coolant_enthalpy(water.liquid, water.T_in)
        inlets = Inlets(
            m_flow, ref.p_in, h_in, water.m_flow, WATER_PRESSURE, h_water, counterflow, water.T_in
        )
        if not solve(condenser, nodes, fluid, fluid, fluid, inlets, rate):
            return
        _report_steady(condenser, nodes, fluid)
    if ref.storage:
        hot = open_stream(condenser, nodes, ref, fluid, condenser.h_offset, True, water.T_in)
        cold = open_water(condenser, hot)
        if not step_cells(condenser, nodes, fluid, fluid, fluid, hot, cold, march_water, rate, resist, dt):
            return
        condenser.Q_flow = -close_stream(condenser, nodes, ref, fluid, hot, condenser.h_offset, dt)
        close_water(condenser, nodes, cold, dt)

    report_water(condenser.diagnosis, water, nodes[0 if counterflow else count].cold.h)
    condenser.heat_flux = condenser.Q_flow / condenser.area.ref
    ref.alpha = water.alpha = water.dp = 0.0
    for i in range(count):
        ref.alpha += nodes[i].hot.alpha / count
        water.alpha += nodes[i].cold.alpha / count
        water.dp += nodes[i].cold.dp
    _report_profile(condenser, nodes, fluid)
    if condenser.UA == 0.0 and abs(condenser.heat_flux) >= LEAST_HEAT_FLUX and ref.m_flow > 0.0:
        channel, h_out, flux = channel_of(condenser, ref.m_flow), nodes[count].hot.h, -condenser.heat_flux
        check_stream(condenser.diagnosis, fluid, channel, condenser.length, ref.p_in, h_in, h_out, flux)
        _check_water(condenser)


@kernel
def _shape_cells(condenser: Condenser, nodes: list[CondenserNode]) -> None:
    """For storage. The outer tube holds no heat."""
    inner, outer, jacket = (
        condenser.tube.inner_diameter,
        condenser.tube.outer_diameter,
        condenser.annulus.diameter,
    )
    discs, length, wall = condenser.tubes * 0.25 * math.pi, condenser.length, condenser.wall
    bore, metal, annulus = discs * inner**2, discs * (outer**2 - inner**2), discs * (jacket**2 - outer**2)
    condenser.ref.volume = bore * length
    condenser.holdups.wall_capacity = metal * length * wall.density * wall.specific_heat / condenser.segments
    shape_stream(condenser, nodes, True, bore * length, bore, inner)
    shape_stream(condenser, nodes, False, annulus * length, annulus, jacket - outer)


@kernel
def initialise(condenser: Condenser, nodes: list[CondenserNode], fluid: Fluid) -> None:
    tube, diagnosis = condenser.tube, condenser.diagnosis
    within(diagnosis, Cause.TUBE_DIAMETER, tube.inner_diameter, 0.0, 0.999 * tube.outer_diameter)
    within(diagnosis, Cause.JACKET_DIAMETER, condenser.annulus.diameter, 1.001 * tube.outer_diameter, 1.0)
    lay_out(condenser)
    fill_water(condenser.water, fluid)
    _shape_cells(condenser, nodes)
    advance(condenser, nodes, fluid, 0.0)
