"""The variables of every finned coil, whichever tubes it has."""

from ...core.damping import Lagged
from ...core.records import (
    PROFILE_STATIONS,
    Array,
    Record,
    array,
    coefficients,
    output,
    parameter,
    profile,
    signal,
    switch,
)
from ..storage.cell import Store
from ..storage.stream import Tally
from ..streams import AirStream, Exchanger, RefrigerantStream

FAN_POINTS = 8


class FanCurve(Record):
    V_flow: Array = coefficients(FAN_POINTS, "m3/s", "Flow at a point of the fan's curve; all 0 for no curve")
    dp: Array = coefficients(FAN_POINTS, "dPa", "Static pressure at that point, in air of 1.2 kg/m3")
    power: Array = coefficients(FAN_POINTS, "W", "Electric power at that point")


class Fan(Record):
    constant_flow: bool = switch(False, "Hold air.V_flow however the coil clogs, in place of the fan curve")
    curve: FanCurve
    speed: float = signal(
        1.0, "1", 0.0, 3.0, "Speed over that of fan.curve; air.V_flow = 0 stops the fan too"
    )
    casing_loss: float = parameter(0.0, "1", 0.0, 1e3, "Velocity heads lost outside the core, for fan.curve")
    electric_power: float = output("W", "By fan.curve, else 0; its heat is not added to the air")
    points: int  # of the curve, if it is in use
    V_flow: float  # that the fan moves


class Header(Record):
    diameter: float = parameter(0.0, "m", 0.0, 0.5, "Bore of the headers; 0 leaves them out")


class Connection(Record):
    diameter: float = parameter(0.0, "m", 0.0, 0.5, "Bore of the inlet and outlet pipes; 0 leaves them out")
    length: float = parameter(0.0, "m", 0.0, 100.0, "Length of each of those pipes")


class Area(Record):
    ref: float = output("m2", "Refrigerant-side area")
    air: float = output("m2", "Air-side area")
    face: float = output("m2", "Face area")


class Profile(Record):
    p: Array = profile("Pa", "Refrigerant pressure")
    T_ref: Array = profile("K", "Refrigerant temperature")
    x: Array = profile("1", "Quality")
    alpha: Array = profile("W/(m2.K)", "Refrigerant-side heat transfer coefficient")
    heat_flux: Array = profile("W/m2", "Heat flux into the refrigerant")
    T_wall: Array = profile("K", "Wall temperature")


class Layout(Record):
    """The geometry as the shared kernels need it. A loss is 2 rho dp / m_flow^2, in 1/m4."""

    rows: int  # or slabs: what the air passes in series
    stack: int  # tubes in a row
    method: int  # see tube_flow.Method
    bore: float
    hydraulic_diameter: float
    inlet_loss: float
    outlet_loss: float
    fin_length: float  # of the straight fin that has the same efficiency
    fin_conductance: float  # W/K: conductivity times thickness
    bridged: bool  # segments exchange heat through the fins
    stations: Array = array(PROFILE_STATIONS)  # the segment that each station of a profile shows


class Drop(Record):
    """With storage, a pressure drop in Pa that follows friction with a lag."""

    now: float
    next: float


class Trend(Record):
    """How far the segment just solved has moved off its last solution, and how far it did the time before."""

    move: float
    last_move: float


class FinnedCoil(Exchanger):
    ref: RefrigerantStream
    air: AirStream
    fan: Fan
    header: Header
    connection: Connection
    area: Area
    profile: Profile
    layout: Layout
    free_share: float  # of the face, open to the air on a clean coil
    fin_share: float  # of the air-side area
    wall_resistance: float  # K/W, of all tubes together
    # Where the last march along the refrigerant's path ended
    p_end: float
    h_end: float
    backwards: bool  # it ran from the last segment to the first
    trend: Trend
    # With storage
    m_end: float
    h_start: float  # of what would flow back out of the first cells
    p_stored: float  # in this sub-step
    inlet_drop: Drop
    outlet_drop: Drop
    tally: Tally


class Carried(Record):
    """What other segments hand to a segment, as the air's temperature, and its course from sweep to sweep."""

    inlet: float
    outlet: float
    passing: float  # d(outlet)/d(inlet), roughly
    gap: float  # from `inlet` to what the row ahead delivers
    last_gap: float
    last_move: float
    older_change: float  # of the gap
    older_move: float


class Place(Record):
    """Where a segment lies in the air stream.

    In the air's order, segments run row by row from the air's inlet, within a row by their place along the
    tubes, and there from top to bottom.
    """

    top: int  # tubes above it
    bottom: int
    ahead: int  # the first segment that its air comes from, in the air's order; -1 in the first row
    in_order: int  # the index of the segment that has this segment's index in the air's order


class Cell(Record):
    """A stretch of tube with its fins. Segments are kept in the order of the flow, unless it is reversed."""

    share: float  # of the whole coil
    place: Place
    length: float
    section: float  # m2 open to the refrigerant
    inlet_loss: float
    outlet_loss: float
    extra_volume: float  # m3 of the bends, headers and pipes that count with it
    T_wall: float
    slope: float  # of the residual at the last solution, to start the next search
    last_move: float  # of that solution, from the one before
    # The refrigerant, on entering and on average
    m_flow: float
    p: float
    h_in: float
    T_ref: float
    x: float
    alpha: float
    Q: float  # W into the refrigerant
    h_out: float
    mass: float
    # With storage
    store: Store
    entry_drop: Drop
    passing_drop: Drop
    h_steady: float  # the outlet that the inflow would reach if nothing were stored
    Q_guess: float  # for the heat flow that its coefficients belong to
    last_alpha: float  # of the steady segment, in the last sub-step
    filling_aim: Lagged
    pocket_aim: Lagged
    # The air
    m_air: float  # kg/s of dry air
    T_air: Carried
    w_air: Carried
    # Heat that runs through the fins from the tubes around it
    bridge: float  # W/K to all of them
    T_around: Carried  # their mean wall temperature; the march finds its gap
