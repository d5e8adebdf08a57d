"""The double-tube condenser's variables. Refrigerant runs in the inner tube, water around it."""

from ...core.records import Array, Record, output, parameter, profile
from ...fluids.equilibrium import Curves
from ..streams import MAX_SEGMENTS, Exchanger, RefrigerantStream
from ..two_stream.cells import Holdups, WaterEnergy
from ..two_stream.course import Course
from ..two_stream.nodes import History, Node
from ..water import WaterStream

DITTUS_BOELTER = 0  # the value of water.correlation


class AnnulusWater(WaterStream):
    correlation: int = parameter(
        0,
        "",
        0,
        1,
        "0 Dittus-Boelter from Re 3000, as in the paper; 1 Petukhov, with Gnielinski's transition",
    )


class InnerTube(Record):
    inner_diameter: float = parameter(8.92e-3, "m", 5e-4, 0.5, "Inner diameter of the inner tube")
    outer_diameter: float = parameter(9.52e-3, "m", 5e-4, 0.5, "Outer diameter of the inner tube")


class Annulus(Record):
    diameter: float = parameter(16e-3, "m", 1e-3, 1.0, "Inner diameter of the outer tube")


class Wall(Record):
    conductivity: float = parameter(385.0, "W/(m.K)", 0.1, 1e4, "Thermal conductivity of the inner tube")
    density: float = parameter(8940.0, "kg/m3", 100.0, 1e5, "With storage, density of the inner tube")
    specific_heat: float = parameter(385.0, "J/(kg.K)", 10.0, 1e4, "With storage, its specific heat")


class Area(Record):
    ref: float = output("m2", "Refrigerant-side area")


class Fractions(Record):
    first: Array = profile("1", "Mass fraction of the first component")
    second: Array = profile("1", "Mass fraction of the second component")
    third: Array = profile("1", "Mass fraction of the third component")


class Fluxes(Record):
    first: Array = profile("kg/(m2.s)", "Of the first component")
    second: Array = profile("kg/(m2.s)", "Of the second component")
    third: Array = profile("kg/(m2.s)", "Of the third component")


class Profile(Record):
    p: Array = profile("Pa", "Refrigerant pressure")
    x: Array = profile("1", "Quality")
    T_vapour: Array = profile("K", "Bulk vapour; in a single phase, the refrigerant")
    T_interface: Array = profile("K", "Surface of the film; in a single phase, the refrigerant")
    T_liquid: Array = profile("K", "Bulk of the film; in a single phase, the refrigerant")
    T_wall: Array = profile("K", "Inner wall")
    T_water: Array = profile("K", "Water")
    alpha: Array = profile("W/(m2.K)", "Refrigerant-side coefficient, with the vapour's diffusion resistance")
    heat_flux: Array = profile("W/m2", "Heat flux out of the refrigerant")
    # For blends of two or three components; else 0
    vapour: Fractions
    interface: Fractions  # of the vapour there
    liquid: Fractions
    condensing: Fluxes  # from the vapour into the film
    diffusing: Fluxes  # from the interface back into the vapour


class Condenser(Exchanger):
    ref: RefrigerantStream
    water: AnnulusWater
    segments: int = parameter(24, "", 1, MAX_SEGMENTS, "Number of segments")
    length: float = parameter(3.5, "m", 1e-3, 1e3, "Tube length")
    tubes: int = parameter(1, "", 1, 10000, "Double tubes in parallel")
    UA: float = parameter(0.0, "W/K", 0.0, 1e8, "Above 0: a uniform rated value in place of the correlations")
    diffusion_factor: float = parameter(1.0, "1", 1e-3, 1e12, "Multiplies the vapour's diffusivities")
    tube: InnerTube
    annulus: Annulus
    wall: Wall
    area: Area
    profile: Profile
    energy: WaterEnergy
    wall_resistance: float  # m2 K/W of inner area
    laminar_nusselt: float  # of the annulus
    laminar_share: float  # of its hydraulic diameter: a tube so wide has its laminar friction
    history: History
    course: Course
    holdups: Holdups
    curves: Curves  # at the pressure of the segment in hand


class Phases(Record):
    """A blend at one place. A composition is the mass fractions of the first two components."""

    x: float
    vapour_1: float
    vapour_2: float
    liquid_1: float
    liquid_2: float
    interface_1: float  # the vapour that is in equilibrium with the liquid
    interface_2: float
    # Per kg of flow, over the stretch that ends here
    diffused_1: float
    diffused_2: float
    condensed_1: float
    condensed_2: float


class CondenserNode(Node):
    phases: Phases  # at the node
    middle: Phases  # halfway through the two-phase zone of its segment
