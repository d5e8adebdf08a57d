"""The internal exchanger's passages, and the resistances between its streams and to the surroundings."""

import math

from ...core.kernel import inlined, kernel
from ...core.status import Cause, failed, within
from ...correlations.louvered_fin import fin_efficiency
from .variables import InternalExchanger, Passage

_SOLID = 0.999  # a tube needs some wall


@kernel
def _round_tubes(passage: Passage, count: float, inner: float, outer: float, stretch: float) -> None:
    passage.diameter = inner
    passage.flow_area = count * 0.25 * math.pi * inner**2
    passage.stretch = stretch
    passage.perimeter = passage.base = count * math.pi * inner * stretch
    passage.fin_perimeter = passage.fin_length = 0.0
    passage.fin_thickness = outer - inner  # twice the wall, as only one face is wetted


@kernel
def _finned_beside_strips(passage: Passage, covered: float, free_arc: float) -> None:
    """Contact strips cover the share `covered` of the wall; each arc between them is two fins."""
    passage.base = covered * passage.perimeter
    passage.fin_perimeter = passage.perimeter - passage.base
    passage.fin_length = 0.5 * free_arc


@kernel
def _outer_conductance(exchanger: InternalExchanger, diameter: float) -> float:
    """W/(m K) through a sleeve of insulation around `diameter`, and on to the surroundings."""
    insulation = exchanger.insulation
    outside = diameter + 2.0 * insulation.thickness
    film = exchanger.ambient.alpha * math.pi * outside
    return film / (1.0 + film * math.log(outside / diameter) / (2.0 * math.pi * insulation.conductivity))


@kernel
def _lay_out_winding(exchanger: InternalExchanger) -> None:
    core, winding, strip = exchanger.core, exchanger.winding, exchanger.contact.width
    hot, cold, diagnosis = exchanger.hot_passage, exchanger.cold_passage, exchanger.diagnosis
    stretch = 1.0 / math.cos(winding.angle)
    girth, small_girth = math.pi * core.outer_diameter, math.pi * winding.outer_diameter
    within(diagnosis, Cause.WOUND_DIAMETER, winding.inner_diameter, 0.0, _SOLID * winding.outer_diameter)
    within(diagnosis, Cause.CONTACT_WIDTH, strip, 0.0, 0.5 * small_girth)
    if failed(diagnosis):
        return
    # Strips that would overlap cover the core completely.
    joined = min(winding.tubes * strip * stretch, girth)  # m2 of contact per metre
    strip = joined / (winding.tubes * stretch)

    _round_tubes(cold, float(winding.tubes), winding.inner_diameter, winding.outer_diameter, stretch)
    _finned_beside_strips(cold, strip / small_girth, _mid_wall(cold) * (1.0 - strip / small_girth))
    free_arc = _mid_wall(hot) * (1.0 - joined / girth) / (winding.tubes * stretch)
    _finned_beside_strips(hot, joined / girth, free_arc)
    walls = 0.5 * (hot.fin_thickness + cold.fin_thickness) / exchanger.wall.conductivity
    exchanger.wall_resistance = (walls + 1.0 / exchanger.contact.conductance) / joined

    # The two streams share the sleeve by the surface that each exposes to it.
    sleeve = _outer_conductance(exchanger, core.outer_diameter + 2.0 * winding.outer_diameter)
    hot_exposed, cold_exposed = girth - joined, winding.tubes * stretch * small_girth - joined
    hot.leak = sleeve * hot_exposed / (hot_exposed + cold_exposed)
    cold.leak = sleeve - hot.leak


@kernel
def _mid_wall(tube: Passage) -> float:
    """Circumference in the middle of a round tube's wall."""
    return math.pi * (tube.diameter + 0.5 * tube.fin_thickness)


@kernel
def _lay_out_annulus(exchanger: InternalExchanger) -> None:
    core, annulus, cold = exchanger.core, exchanger.annulus, exchanger.cold_passage
    girth, ribs = math.pi * core.outer_diameter, annulus.ribs * annulus.rib_thickness
    within(exchanger.diagnosis, Cause.ANNULUS_DIAMETER, annulus.diameter, core.outer_diameter / _SOLID, 1.0)
    thickest = 0.9 * girth / max(annulus.ribs, 1)
    within(exchanger.diagnosis, Cause.RIB_THICKNESS, annulus.rib_thickness, 0.0, thickest)
    if failed(exchanger.diagnosis):
        return
    gap = 0.5 * (annulus.diameter - core.outer_diameter)
    shell = math.pi * annulus.diameter - ribs
    cold.stretch = 1.0
    cold.flow_area = 0.25 * math.pi * (annulus.diameter**2 - core.outer_diameter**2) - ribs * gap
    cold.base = girth - ribs
    cold.perimeter = cold.base + 2.0 * annulus.ribs * gap + shell
    cold.diameter = 4.0 * cold.flow_area / cold.perimeter
    # A rib and the stretch of outer tube that it feeds count as one fin.
    cold.fin_perimeter = cold.perimeter - cold.base if annulus.ribs > 0 else 0.0
    cold.fin_length = 0.5 * cold.fin_perimeter / max(annulus.ribs, 1)
    cold.fin_thickness = annulus.rib_thickness
    cold.leak = _outer_conductance(exchanger, annulus.diameter + 2.0 * annulus.rib_thickness)
    conduction = 2.0 * math.pi * exchanger.wall.conductivity
    exchanger.wall_resistance = math.log(core.outer_diameter / core.inner_diameter) / conduction


@kernel
def lay_out(exchanger: InternalExchanger) -> bool:
    """Check and derive the geometry."""
    core = exchanger.core
    if within(
        exchanger.diagnosis, Cause.CORE_DIAMETER, core.inner_diameter, 0.0, _SOLID * core.outer_diameter
    ):
        _round_tubes(exchanger.hot_passage, 1.0, core.inner_diameter, core.outer_diameter, 1.0)
        if exchanger.coaxial:
            _lay_out_annulus(exchanger)
        else:
            _lay_out_winding(exchanger)
    exchanger.area.hot = exchanger.hot_passage.perimeter * exchanger.length
    exchanger.area.cold = exchanger.cold_passage.perimeter * exchanger.length
    return not failed(exchanger.diagnosis)


@kernel
def metal_section(exchanger: InternalExchanger) -> float:
    """m3 of tubes and ribs per metre."""
    core, winding, annulus = exchanger.core, exchanger.winding, exchanger.annulus
    if exchanger.coaxial:
        whole = 0.25 * math.pi * (annulus.diameter + 2.0 * annulus.rib_thickness) ** 2
    else:
        wound = winding.tubes * exchanger.cold_passage.stretch * winding.outer_diameter**2
        whole = 0.25 * math.pi * (core.outer_diameter**2 + wound)
    cold = exchanger.cold_passage
    return whole - exchanger.hot_passage.flow_area - cold.flow_area * cold.stretch


@inlined
def film_resistance(exchanger: InternalExchanger, passage: Passage, alpha: float) -> float:
    """K m/W from a stream to the wall that it shares with the other."""
    efficiency = fin_efficiency(alpha, exchanger.wall.conductivity, passage.fin_thickness, passage.fin_length)
    return 1.0 / (alpha * (passage.base + efficiency * passage.fin_perimeter))


@kernel
def leak_conductance(passage: Passage, alpha: float) -> float:
    """W/(m K) from a stream to the surroundings."""
    return passage.leak / (1.0 + passage.leak / (alpha * passage.perimeter))
