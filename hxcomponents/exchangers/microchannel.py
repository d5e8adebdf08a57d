"""What the evaporator and the gas cooler share: slabs of flat multi-port tubes with louvered fins.

The tubes of a pass carry equal flows, so a segment is one stretch of all the tubes of its pass. The
refrigerant works its way down the first slab, up the second, and so on.
"""

import math
from collections.abc import Sequence
from enum import IntEnum

from ..core.kernel import inlined, kernel
from ..core.records import PROFILE_STATIONS
from ..core.status import Cause, add_causes, failed, inside, within
from ..correlations import louvered_fin
from ..correlations.louvered_fin import LouveredFin
from ..fluids.moist_air import MoistAir
from .finned.fan import check_fan_curve
from .finned.fins import colburn_coefficient, core_mass_flux, core_pressure_drop
from .finned.refrigerant import ENTRANCE, EXIT, HEADER, circle, connect_pipes, loss_in_bore
from .finned.rows import in_air_order
from .microchannel_variables import LISTED_PASSES, Coil, CoilSegment
from .stations import segment_at
from .tube_flow import Method


class SlabCause(IntEnum):
    PORT_WIDTH = 424
    PORT_HEIGHT = 425
    PASS_TUBES = 426
    SLAB_TUBES = 427
    SPARE_PASS = 428


_RECTANGLE = "a rectangular port needs a width and a height, within its tube"
add_causes(
    {
        SlabCause.PORT_WIDTH: ("port.width", "m", _RECTANGLE),
        SlabCause.PORT_HEIGHT: ("port.height", "m", _RECTANGLE),
        SlabCause.PASS_TUBES: ("pass_tubes", "", "each pass of a slab needs a whole number of tubes"),
        SlabCause.SLAB_TUBES: ("the sum of a slab's pass_tubes", "", "it must equal tubes"),
        SlabCause.SPARE_PASS: ("pass_tubes", "", "it lists more passes than slabs times passes"),
    }
)


@kernel
def fin_geometry(coil: Coil) -> LouveredFin:
    fin, louver = coil.fin, coil.louver
    return LouveredFin(
        louver.pitch,
        louver.length,
        math.degrees(louver.angle),
        fin.pitch,
        fin.height,
        fin.depth,
        fin.thickness,
        coil.tube.thickness,
        4.0 * coil.free_share * coil.area.face * fin.depth * coil.slabs / coil.area.air,
    )


@kernel
def _is_round(coil: Coil) -> bool:
    return coil.port.width == 0.0 and coil.port.height == 0.0


@kernel
def port_section(coil: Coil) -> float:
    return circle(coil.port.diameter) if _is_round(coil) else coil.port.width * coil.port.height


@kernel
def metal_capacity(coil: Coil) -> float:
    """J/K of tubes and fins."""
    fin, ports = coil.fin, coil.ports * port_section(coil)
    section = fin.depth * (coil.tube.thickness + fin.height * fin.thickness / fin.pitch) - ports
    return section * coil.tubes * coil.slabs * coil.width * coil.wall.density * coil.wall.specific_heat


@kernel
def _listed(coil: Coil, slab: int, k: int) -> float:
    """What pass_tubes says of the pass `k` of a slab."""
    index = slab * coil.passes + k
    return coil.pass_tubes[index] if index < LISTED_PASSES else 0.0


@kernel
def _check_geometry(coil: Coil) -> None:
    fin, port, diagnosis = coil.fin, coil.port, coil.diagnosis
    within(diagnosis, Cause.PASSES, float(coil.passes), 1.0, float(coil.tubes))
    within(diagnosis, Cause.FIN_THICKNESS, fin.thickness, 0.0, 0.5 * fin.pitch)
    within(diagnosis, Cause.LOUVER_LENGTH, coil.louver.length, 0.0, fin.height)
    if _is_round(coil):
        within(diagnosis, Cause.PORT_DIAMETER, port.diameter, 0.0, coil.tube.thickness)
        within(diagnosis, Cause.PORTS, float(coil.ports), 1.0, fin.depth / port.diameter)
    else:
        within(diagnosis, SlabCause.PORT_WIDTH, port.width, 1e-4, fin.depth / coil.ports)
        within(diagnosis, SlabCause.PORT_HEIGHT, port.height, 1e-4, coil.tube.thickness)
    for index in range(coil.slabs * coil.passes, LISTED_PASSES):
        within(diagnosis, SlabCause.SPARE_PASS, coil.pass_tubes[index], 0.0, 0.0)
    for slab in range(coil.slabs):
        total = 0.0
        for k in range(coil.passes):
            total += _listed(coil, slab, k)
        if total > 0.0:
            for k in range(coil.passes):
                whole = max(float(int(_listed(coil, slab, k))), 1.0)
                within(diagnosis, SlabCause.PASS_TUBES, _listed(coil, slab, k), whole, whole)
            within(diagnosis, SlabCause.SLAB_TUBES, total, float(coil.tubes), float(coil.tubes))
    check_fan_curve(coil)


@kernel
def _size(coil: Coil) -> None:
    fin, port, layout = coil.fin, coil.port, coil.layout
    perimeter = math.pi * port.diameter if _is_round(coil) else 2.0 * (port.width + port.height)
    layout.rows, layout.stack, layout.method = coil.slabs, coil.tubes, Method.MICROCHANNEL.value
    layout.bore = port.diameter if _is_round(coil) else 4.0 * port_section(coil) / perimeter
    layout.hydraulic_diameter = layout.bore
    layout.fin_length, layout.fin_conductance = 0.5 * fin.height, coil.wall.conductivity * fin.thickness

    run = coil.tubes * coil.slabs * coil.width
    bare = 1.0 - fin.thickness / fin.pitch
    fin_area = 2.0 * fin.height * fin.depth * run / fin.pitch
    coil.area.ref = perimeter * coil.ports * run
    coil.area.air = fin_area + 2.0 * fin.depth * bare * run
    coil.area.face = (fin.height + coil.tube.thickness) * coil.tubes * coil.width
    coil.free_share = fin.height * bare / (fin.height + coil.tube.thickness)
    coil.fin_share = fin_area / coil.area.air
    wall = 0.5 * (coil.tube.thickness - (port.diameter if _is_round(coil) else port.height))
    coil.wall_resistance = wall / (coil.wall.conductivity * 2.0 * fin.depth * run)
    coil.j_geometry = louvered_fin.chang_wang_geometry(fin_geometry(coil))


@kernel
def _lay_pass(
    coil: Coil, segments: Sequence[CoilSegment], slab: int, k: int, before: int, tubes: int
) -> None:
    """The pass `k` of a slab, whose earlier passes have `before` tubes."""
    count, number, downwards = coil.segments, slab * coil.passes + k, slab % 2 == 0
    row = coil.slabs - 1 - slab if coil.counterflow else slab
    for along in range(count):
        index = number * count + along
        segment, place = segments[index], segments[index].place
        segment.tubes, segment.share = tubes, tubes / (coil.tubes * coil.slabs * count)
        segment.length, segment.section = coil.width / count, tubes * coil.ports * port_section(coil)
        place.top = before if downwards else coil.tubes - before - tubes
        place.bottom = place.top + tubes
        column = row * count + (along if number % 2 == 0 else count - 1 - along)
        segments[column * coil.passes + (k if downwards else coil.passes - 1 - k)].place.in_order = index
        place.ahead = (column - count) * coil.passes if row > 0 else -1  # the top of the column ahead
    if coil.header.diameter > 0.0:
        first, last = segments[number * count], segments[(number + 1) * count - 1]
        header = loss_in_bore(HEADER, coil.header.diameter, 0.0)
        first.inlet_loss = ENTRANCE / first.section**2 + (header if number == 0 else 0.0)
        last.outlet_loss = EXIT / last.section**2 + header
        volume = circle(coil.header.diameter) * tubes * (coil.fin.height + coil.tube.thickness)
        first.extra_volume += volume
        last.extra_volume += volume


@kernel
def lay_out(coil: Coil, segments: Sequence[CoilSegment], widening: bool) -> bool:
    """Check and derive the geometry. Spare tubes go to the last passes if `widening`, else to the first."""
    _check_geometry(coil)
    if failed(coil.diagnosis):
        return False
    _size(coil)
    for slab in range(coil.slabs):
        before = 0
        for k in range(coil.passes):
            tubes = int(_listed(coil, slab, k))
            if tubes == 0:
                rank = coil.passes - 1 - k if widening else k
                tubes = coil.tubes // coil.passes + (1 if rank < coil.tubes % coil.passes else 0)
            _lay_pass(coil, segments, slab, k, before, tubes)
            before += tubes
    for i in range(len(segments)):
        place = segments[i].place
        while place.ahead >= 0 and in_air_order(segments, place.ahead).place.bottom <= place.top:
            place.ahead += 1
    pipe = connect_pipes(coil)
    segments[0].extra_volume += pipe
    segments[len(segments) - 1].extra_volume += pipe
    for station in range(PROFILE_STATIONS):
        coil.layout.stations[station] = segment_at(station, len(segments))
    return True


@kernel
def louver_reynolds(coil: Coil, air: MoistAir, G: float) -> float:
    return G * coil.louver.pitch / air.mu


@inlined
def air_coefficient(coil: Coil, air: MoistAir, G: float) -> float:
    j = louvered_fin.chang_wang_j(coil.j_geometry, louver_reynolds(coil, air, G))
    return colburn_coefficient(coil, air, G, j)


@kernel
def clean_pressure_drop(coil: Coil, air: MoistAir, V_flow: float) -> float:
    G = core_mass_flux(coil, air, V_flow)
    f = louvered_fin.chang_f(fin_geometry(coil), louver_reynolds(coil, air, G))
    return core_pressure_drop(coil, air, G, f)


@kernel
def check_louver_range(coil: Coil, air: MoistAir) -> None:
    if coil.fan.V_flow == 0.0:
        return
    Re = louver_reynolds(coil, air, core_mass_flux(coil, air, coil.air.V_flow_actual))
    inside(coil.diagnosis, Cause.LOUVER_REYNOLDS, Re, louvered_fin.REYNOLDS_RANGE)
    inside(coil.diagnosis, Cause.LOUVER_PITCH, coil.louver.pitch, louvered_fin.LOUVER_PITCH_RANGE)
    inside(coil.diagnosis, Cause.LOUVER_FIN_PITCH, coil.fin.pitch, louvered_fin.FIN_PITCH_RANGE)
    inside(coil.diagnosis, Cause.LOUVER_FIN_HEIGHT, coil.fin.height, louvered_fin.FIN_HEIGHT_RANGE)
    inside(coil.diagnosis, Cause.LOUVER_FIN_DEPTH, coil.fin.depth, louvered_fin.FIN_DEPTH_RANGE)
