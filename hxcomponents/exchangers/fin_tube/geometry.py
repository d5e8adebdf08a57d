"""The sizes of a round-tube coil, and its air side's correlations."""

import math

from ...core.kernel import inlined, kernel
from ...core.smoothing import clamp
from ...core.status import Cause, inside, within
from ...correlations import micro_fin, plate_fin
from ...correlations.plate_fin import LOUVERED, PLAIN, SLIT, WAVY, Bank, limits_of, nearest
from ...fluids.moist_air import MoistAir
from ..finned.fan import check_fan_curve
from ..finned.fins import colburn_coefficient, core_mass_flux, core_pressure_drop
from ..finned.refrigerant import circle
from ..tube_flow import Method
from .causes import FinTubeCause
from .variables import MICRO_FIN, FinTube

_FLOW_EXPONENT = 1.6  # Wang's f falls about as Re^-0.4
_BRIDGING_REYNOLDS = 1000.0  # where cut fins are compared with plain ones


@kernel
def collar(coil: FinTube) -> float:
    return coil.tube.outer_diameter + 2.0 * coil.fin.thickness


@kernel
def tube_section(coil: FinTube) -> float:
    bore = coil.tube.inner_diameter
    return micro_fin.grooved_section(bore) if coil.tube.type == MICRO_FIN else circle(bore)


@kernel
def is_staggered(coil: FinTube) -> bool:
    return bool(coil.staggered) and coil.rows > 1


@kernel
def check_geometry(coil: FinTube) -> None:
    tube, diagnosis = coil.tube, coil.diagnosis
    within(diagnosis, FinTubeCause.BORE, tube.inner_diameter, 0.0, 0.999 * tube.outer_diameter)
    if tube.type == MICRO_FIN:
        within(diagnosis, FinTubeCause.GROOVED_BORE, tube.inner_diameter, micro_fin.LEAST_ROOT_DIAMETER, 1.0)
    within(diagnosis, Cause.FIN_THICKNESS, coil.fin.thickness, 0.0, 0.5 * coil.fin.pitch)
    within(diagnosis, FinTubeCause.TUBES_TOUCH, tube.pitch, 1.1 * collar(coil), math.inf)
    within(diagnosis, FinTubeCause.ROWS_TOUCH, coil.row.pitch, 1.01 * collar(coil), math.inf)
    check_fan_curve(coil)


@kernel
def _fin_shape(coil: FinTube) -> float:
    if coil.fin.type == WAVY:
        return coil.wave.height / coil.wave.length
    if coil.fin.type == LOUVERED:
        return coil.louver.height / coil.louver.pitch
    return coil.slit.width / coil.slit.height if coil.fin.type == SLIT else 0.0


@kernel
def _areas(Dc: float, Pt: float, Pl: float, Fp: float, gap: float, slope: float) -> tuple[float, float]:
    """Of the fins and of the tube between them, for each metre of tube."""
    return 2.0 * (Pt * Pl - circle(Dc)) * math.sqrt(1.0 + slope * slope) / Fp, math.pi * Dc * gap / Fp


@kernel
def _find_tested(coil: FinTube) -> None:
    """The fits run wild beyond their data. So the coil is scaled to a tested collar, and then trimmed."""
    tested, kind = coil.tested, coil.fin.type
    Dc = tested.collar = nearest(collar(coil), plate_fin.COLLAR, kind)
    scale = Dc / collar(coil)
    Pt = tested.tube_pitch = nearest(max(scale * coil.tube.pitch, 1.7 * Dc), plate_fin.TUBE_PITCH, kind)
    Pl = tested.row_pitch = nearest(max(scale * coil.row.pitch, 0.55 * Pt), plate_fin.ROW_PITCH, kind)
    Fp = tested.pitch = nearest(scale * coil.fin.pitch, plate_fin.FIN_PITCH, kind)
    tested.gap = Fp * (1.0 - coil.fin.thickness / coil.fin.pitch)
    tested.rows = min(float(coil.rows), plate_fin.MAX_ROWS)
    tested.shape = nearest(_fin_shape(coil), plate_fin.SHAPE, kind)
    tested.slits = clamp(float(coil.slit.count), plate_fin.SLITS[0], plate_fin.SLITS[1])
    fins, bare = _areas(Dc, Pt, Pl, Fp, tested.gap, tested.shape if kind == WAVY else 0.0)
    tested.hydraulic_diameter = 4.0 * (Pt - Dc) * tested.gap / Fp * Pl / (fins + bare)
    tested.area_ratio = (fins + bare) / (math.pi * Dc)


@kernel
def _bank(coil: FinTube, kind: int) -> Bank:
    t = coil.tested
    return Bank(
        kind,
        t.rows,
        t.collar,
        t.tube_pitch,
        t.row_pitch,
        t.pitch,
        t.gap,
        t.hydraulic_diameter,
        t.area_ratio,
        t.shape,
        t.slits,
    )


@kernel
def _size_passage(coil: FinTube) -> None:
    fin, passage, Pt, Dc = coil.fin, coil.passage, coil.tube.pitch, collar(coil)
    passage.pitch, passage.gap, passage.span = fin.pitch, fin.pitch - fin.thickness, Pt - Dc
    if is_staggered(coil):
        passage.span = min(passage.span, 2.0 * (math.sqrt(0.25 * Pt * Pt + coil.row.pitch**2) - Dc))
    passage.flow_exponent = _FLOW_EXPONENT
    passage.louver_gap, passage.bridged_ratio = passage.gap, 1.0
    if fin.type == LOUVERED or fin.type == SLIT:  # frost turns them into plain fins
        height = coil.louver.height if fin.type == LOUVERED else coil.slit.height
        passage.louver_gap = max(height - fin.thickness, 1e-5)
        plain = plate_fin.wang_j(_bank(coil, PLAIN), _BRIDGING_REYNOLDS)
        passage.bridged_ratio = min(plain / plate_fin.wang_j(_bank(coil, fin.type), _BRIDGING_REYNOLDS), 1.0)


@kernel
def size(coil: FinTube) -> None:
    tube, fin, wall, layout, passage = coil.tube, coil.fin, coil.wall, coil.layout, coil.passage
    _find_tested(coil)
    _size_passage(coil)
    grooved, bore = tube.type == MICRO_FIN, tube.inner_diameter
    perimeter = micro_fin.grooved_perimeter(bore) if grooved else math.pi * bore
    layout.rows, layout.stack = coil.rows, coil.tubes_per_row
    layout.method = Method.MICRO_FIN.value if grooved else Method.ROUND_TUBE.value
    layout.bore, layout.hydraulic_diameter = bore, 4.0 * tube_section(coil) / perimeter
    layout.fin_length = plate_fin.schmidt_length(collar(coil), tube.pitch, coil.row.pitch, is_staggered(coil))
    layout.fin_conductance = fin.conductivity * fin.thickness

    run, slope = coil.rows * coil.tubes_per_row * coil.width, _fin_shape(coil) if fin.type == WAVY else 0.0
    fins, bare = _areas(collar(coil), tube.pitch, coil.row.pitch, fin.pitch, passage.gap, slope)
    coil.area.ref, coil.area.air = perimeter * run, (fins + bare) * run
    coil.area.face = coil.tubes_per_row * tube.pitch * coil.width
    coil.free_share = passage.span / tube.pitch * passage.gap / fin.pitch
    coil.fin_share = fins / (fins + bare)
    coil.wall_resistance = math.log(tube.outer_diameter / bore) / (2.0 * math.pi * wall.conductivity * run)
    tubes = (circle(tube.outer_diameter) - tube_section(coil)) * wall.density * wall.specific_heat
    sheet = (0.5 * fins + bare) * fin.thickness * fin.density * fin.specific_heat
    wall.capacity = (tubes + sheet) * run + wall.extra_capacity


@kernel
def _reynolds(coil: FinTube, air: MoistAir, G: float) -> float:
    return G * collar(coil) / air.mu


@inlined
def air_coefficient(coil: FinTube, air: MoistAir, G: float) -> float:
    j = plate_fin.wang_j(_bank(coil, coil.fin.type), _reynolds(coil, air, G))
    return colburn_coefficient(coil, air, G, j if coil.staggered else j * plate_fin.in_line_ratio(coil.rows))


@kernel
def clean_pressure_drop(coil: FinTube, air: MoistAir, V_flow: float) -> float:
    G = core_mass_flux(coil, air, V_flow)
    return core_pressure_drop(
        coil, air, G, plate_fin.wang_f(_bank(coil, coil.fin.type), _reynolds(coil, air, G))
    )


@kernel
def check_air_side(coil: FinTube, air: MoistAir) -> None:
    if coil.fan.V_flow == 0.0:
        return
    diagnosis, kind = coil.diagnosis, coil.fin.type
    Re = _reynolds(coil, air, core_mass_flux(coil, air, coil.air.V_flow_actual))
    inside(diagnosis, FinTubeCause.REYNOLDS, Re, limits_of(plate_fin.REYNOLDS, kind))
    inside(diagnosis, FinTubeCause.COLLAR, collar(coil), limits_of(plate_fin.COLLAR, kind))
    inside(diagnosis, FinTubeCause.TUBE_PITCH, coil.tube.pitch, limits_of(plate_fin.TUBE_PITCH, kind))
    inside(diagnosis, FinTubeCause.ROW_PITCH, coil.row.pitch, limits_of(plate_fin.ROW_PITCH, kind))
    if coil.tested.collar == collar(coil):  # each pitch may be in range while their proportions are not
        within(diagnosis, FinTubeCause.TUBE_PITCH, coil.tube.pitch, 1.7 * collar(coil), math.inf)
        within(diagnosis, FinTubeCause.ROW_PITCH, coil.row.pitch, 0.55 * coil.tube.pitch, math.inf)
    inside(diagnosis, FinTubeCause.FIN_PITCH, coil.fin.pitch, limits_of(plate_fin.FIN_PITCH, kind))
    if kind == WAVY:  # the wide pitches were measured on wide collars alone
        within(diagnosis, FinTubeCause.FIN_PITCH, coil.fin.pitch, 0.0, 0.47 * collar(coil))
    within(diagnosis, FinTubeCause.ROWS, float(coil.rows), 1.0, plate_fin.MAX_ROWS)
    inside(diagnosis, FinTubeCause.FIN_SHAPE, _fin_shape(coil), limits_of(plate_fin.SHAPE, kind))
    if kind == SLIT:
        inside(diagnosis, FinTubeCause.SLITS, float(coil.slit.count), plate_fin.SLITS)
    if coil.rows > 1:
        within(diagnosis, FinTubeCause.IN_LINE, float(coil.staggered), 1.0, 1.0)
