"""Positive-displacement compressor, from its swept volume and efficiencies or from a maker's map."""

import math
from enum import IntEnum
from typing import NamedTuple

from ..controls.signals import NO_LIMIT, elapsed
from ..core.kernel import kernel
from ..core.model import Model, NoSegment
from ..core.records import Array, Record, coefficients, output, parameter, signal, switch
from ..core.smoothing import clamp, smooth_max, smooth_min, smooth_step
from ..core.status import Cause, add_causes, failed, inside, within
from ..exchangers.streams import RefrigerantComponent, RefrigerantInlet, enthalpy_range, inlet_in_tables
from ..fluids import inverse, table
from ..fluids.moist_air import T_MELT
from ..fluids.table import Fluid, Isobar
from ..fluids.validity import check_equation_range
from .compressor_shell import Heating, Shell, pass_shell
from .motion import travel

_MOST_EXPANSION = 1.25  # exponent of the pressure ratio; a dry vapour stays below it
LEAST_LIFT = 15.0  # K; no map holds much below this
_CHANGEOVER = 0.03  # the least share of the pressure over which one map gives way to the other
_BAR = 1e5
_TURNING = 1.0  # 1/s; the stand-by power has faded out at this speed
_SPEED_A_STEP = 2.0  # 1/s, on a ramp
_RATIO_RANGE = 20.0
_AMBIENT = (200.0, 400.0)  # K; checked only where it counts, as a host may leave the input at 0
# With storage, the flow fades out between these pressure ratios, and these multiples of the tables' lowest
# pressure; and the discharge keeps this far within the tables, in J/kg.
_LAST_RATIO, _FULL_SUCTION, _LAST_SUCTION, _TABLE_MARGIN = 40.0, 1.15, 1.05, 1e4


class MapCause(IntEnum):
    PRESSURE = 182
    SPEED = 183
    LIFT = 184


class LimitCause(IntEnum):
    SUCTION = 193
    DISCHARGE = 194
    AMBIENT = 280


add_causes(
    {
        MapCause.PRESSURE: ("ref.p_out", "Pa", "map.envelope"),
        MapCause.SPEED: ("speed", "1/s", "map.envelope"),
        MapCause.LIFT: ("the lift between the dew points", "dK", "where a map holds"),
        LimitCause.AMBIENT: ("ambient.T", "K", "shell.capacity is set"),
        LimitCause.SUCTION: ("ref.p_in", "Pa", "the flow is cut back at the end of the property tables"),
        LimitCause.DISCHARGE: (
            "the discharge enthalpy",
            "J/kg",
            "what the tables cannot hold is lost as heat",
        ),
    }
)


class CompressorStream(RefrigerantInlet):
    p_out: float = signal(9e6, "Pa", 1e3, 1e8, "Discharge pressure")
    m_flow: float = output("kg/s", "Mass flow")
    h_out: float = output("J/kg", "Discharge specific enthalpy")
    T_out: float = output("K", "Discharge temperature")
    storage: bool = switch(False, "The ramp and the shell's heat capacity act, and a pump-down cannot fail")


class Efficiency(Record):
    volumetric: float = parameter(0.92, "1", 0.05, 1.0, "Volumetric efficiency at a pressure ratio of 1")
    isentropic: float = parameter(0.7, "1", 0.05, 1.0, "Isentropic power over shaft power")
    motor: float = parameter(0.92, "1", 0.05, 1.0, "Shaft power over electric power")
    best_ratio: float = parameter(3.0, "1", 1.0, 50.0, "Pressure ratio of the best isentropic efficiency")
    best_speed: float = parameter(50.0, "1/s", 0.1, 1e3, "Speed of the best isentropic efficiency")
    ratio_loss: float = parameter(0.0, "1", 0.0, 10.0, "Added work, per ln(ratio/best_ratio) squared")
    speed_loss: float = parameter(0.0, "1", 0.0, 10.0, "Added work, per (speed/best_speed - 1) squared")
    leakage: float = parameter(
        0.0, "1", 0.0, 1.0, "Volumetric efficiency lost per unit of pressure ratio, at best_speed"
    )


class Ambient(Record):
    T: float = signal(293.15, "K", 0.0, _AMBIENT[1], "Temperature around the shell, if shell.capacity is set")


class Energy(Record):
    stored: float = output("J", "With storage, heat in the shell above 0 degC")


class Envelope(Record):
    evaporating_min: float = parameter(248.15, "K", 150.0, 400.0, "Lowest suction dew point of the map")
    evaporating_max: float = parameter(288.15, "K", 150.0, 400.0, "Highest suction dew point of the map")
    condensing_min: float = parameter(298.15, "K", 150.0, 450.0, "Lowest discharge dew point of the map")
    condensing_max: float = parameter(338.15, "K", 150.0, 450.0, "Highest discharge dew point of the map")
    pressure_min: float = parameter(75e5, "Pa", 1e5, 1e8, "Lowest discharge pressure of a transcritical map")
    pressure_max: float = parameter(120e5, "Pa", 1e5, 1e8, "Its highest discharge pressure")
    speed_min: float = parameter(0.0, "1/s", 0.0, 1e3, "Lowest speed of the map")
    speed_max: float = parameter(1e3, "1/s", 0.0, 1e3, "Highest speed of the map")


class Transcritical(Record):
    m_flow: Array = coefficients(10, "kg/s", "The same terms, with the discharge pressure in bar as y")
    power: Array = coefficients(10, "W", "Likewise, for the electric power")


class BySpeed(Record):
    """What a map adds to flow and power in proportion to speed; with both kinds, the subcritical one."""

    m_flow: Array = coefficients(30, "kg/s", "Ten terms each for d, d2 and d3; d = speed/map.speed - 1")
    power: Array = coefficients(30, "W", "Likewise, for the electric power")


class Map(Record):
    """The ten-coefficient polynomials of AHRI 540 and EN 12900, in the dew points x and y in degC."""

    speed: float = parameter(0.0, "1/s", 0.0, 1e3, "Speed that the map holds for; 0 for no map")
    m_flow: Array = coefficients(
        10, "kg/s", "Terms 1, x, y, x2, xy, y2, x3, x2y, xy2, y3; dew points in degC"
    )
    power: Array = coefficients(10, "W", "The same terms, for the electric power")
    superheat: float = parameter(10.0, "dK", 0.0, 100.0, "Suction superheat that the map holds for")
    T_suction: float = parameter(0.0, "K", 0.0, 400.0, "Above 0: a rated suction temperature in its place")
    scale: float = parameter(1.0, "1", 1e-3, 1e3, "Size of this compressor over the mapped one's")
    envelope: Envelope
    transcritical: Transcritical
    by_speed: BySpeed


class RatedGas(NamedTuple):
    """The suction gas that the map holds for, within its envelope."""

    line: Isobar
    T_dew: float
    h: float


class Compressor(RefrigerantComponent):
    ref: CompressorStream
    speed: float = signal(24.0, "1/s", 0.0, 1e3, "Revolutions per second")
    displacement: float = parameter(1.2e-5, "m3", 1e-8, 1.0, "Swept volume per revolution")
    clearance: float = parameter(0.06, "1", 0.0, 0.5, "Clearance volume over swept volume")
    efficiency: Efficiency
    map: Map
    ramp: float = parameter(0.0, "1/s2", 0.0, 1e4, "Fastest change of speed, but for a stop; 0 for no limit")
    standby_power: float = parameter(0.0, "W", 0.0, 1e5, "Drawn at rest, as by a crankcase heater")
    shell: Shell
    ambient: Ambient
    energy: Energy
    power: float = output("W", "Electric power")
    Q_loss: float = output("W", "Heat to the surroundings; with no shell, the motor's losses")
    shaft_speed: float = output("1/s", "Actual speed")
    max_step: float = output("s", "Longest step that resolves the ramp")
    volumetric_efficiency: float = output("1", "Volumetric efficiency at this operating point")
    mean_speed: float  # over the present step


@kernel
def _ideal_compression(fluid: Fluid, suction: Isobar, h: float, discharge: Isobar) -> tuple[float, float]:
    """The isentropic work per kg, and the ratio of densities. With no lift, the gas blows through."""
    if discharge.p <= suction.p:
        return 0.0, 1.0
    rho, s = table.density(fluid, suction, h), table.entropy(fluid, suction, h)
    h_ideal = inverse.enthalpy_at_entropy(fluid, discharge, s, h + (discharge.p - suction.p) / rho)
    return h_ideal - h, table.density(fluid, discharge, h_ideal) / rho


@kernel
def ten_coefficients(c: Array, x: float, y: float, i: int) -> float:
    """The polynomial whose terms start at `c[i]`."""
    quadratic = c[i + 3] * x * x + c[i + 4] * x * y + c[i + 5] * y * y
    cubic = (c[i + 6] * x + c[i + 7] * y) * x * x + (c[i + 8] * x + c[i + 9] * y) * y * y
    return c[i] + c[i + 1] * x + c[i + 2] * y + quadratic + cubic


@kernel
def _speed_terms(c: Array, x: float, y: float, ratio: float) -> float:
    """What running at `ratio` times map.speed adds, brought back in proportion to map.speed."""
    added = 0.0
    for first in (20, 10, 0):
        added = (added + ten_coefficients(c, x, y, first)) * (ratio - 1.0)
    return added / ratio


@kernel
def _is_given(c: Array) -> bool:
    size = 0.0
    for i in range(10):
        size += abs(c[i])
    return size > 0.0


@kernel
def _at_dew_point(fluid: Fluid, line: Isobar, T: float) -> Isobar:
    return line if line.T_dew == T else table.isobar(fluid, inverse.saturation_pressure(fluid, T, 1.0))


@kernel
def _transcritical_share(rated: Map, fluid: Fluid, p: float) -> float:
    """A compressor with both kinds of map goes over from one to the other below the second's envelope."""
    if not _is_given(rated.transcritical.power):
        return 0.0
    p_start = rated.envelope.pressure_min
    if p >= p_start or not _is_given(rated.power):
        return 1.0
    p_end = inverse.saturation_pressure(fluid, rated.envelope.condensing_max, 1.0)
    return smooth_step(p, min(p_end, (1.0 - _CHANGEOVER) * p_start), p_start)


@kernel
def _flow_and_efficiency(
    compressor: Compressor, fluid: Fluid, gas: RatedGas, discharge: Isobar, transcritical: bool
) -> tuple[float, float]:
    """Of one kind of map: the mass flow as at map.speed, and the isentropic efficiency."""
    rated, envelope, diagnosis = compressor.map, compressor.map.envelope, compressor.diagnosis
    x = gas.T_dew - T_MELT
    if transcritical:
        high = table.isobar(fluid, clamp(discharge.p, envelope.pressure_min, envelope.pressure_max))
        y = high.p / _BAR
        m_flow = ten_coefficients(rated.transcritical.m_flow, x, y, 0)
        power = ten_coefficients(rated.transcritical.power, x, y, 0)
    else:
        T_high = clamp(discharge.T_dew, envelope.condensing_min, envelope.condensing_max)
        T_high = max(T_high, gas.T_dew + LEAST_LIFT)
        high, y = _at_dew_point(fluid, discharge, T_high), T_high - T_MELT
        m_flow, power = ten_coefficients(rated.m_flow, x, y, 0), ten_coefficients(rated.power, x, y, 0)
    ratio = clamp(compressor.mean_speed, envelope.speed_min, envelope.speed_max) / rated.speed
    if ratio > 0.0 and not (transcritical and _is_given(rated.power)):
        m_flow += _speed_terms(rated.by_speed.m_flow, x, y, ratio)
        power += _speed_terms(rated.by_speed.power, x, y, ratio)
    work, _ = _ideal_compression(fluid, gas.line, gas.h, high)
    isentropic = m_flow * work / (power * compressor.efficiency.motor)
    within(diagnosis, Cause.MAP_FLOW, m_flow, 0.0, 1e3)
    within(diagnosis, Cause.MAP_EFFICIENCY, isentropic, 0.02, 1.0)
    return m_flow, isentropic


@kernel
def _check_envelope(compressor: Compressor, suction: Isobar, discharge: Isobar, transcritical: bool) -> None:
    envelope, diagnosis = compressor.map.envelope, compressor.diagnosis
    within(
        diagnosis, Cause.MAP_EVAPORATING, suction.T_dew, envelope.evaporating_min, envelope.evaporating_max
    )
    if transcritical:
        within(diagnosis, MapCause.PRESSURE, discharge.p, envelope.pressure_min, envelope.pressure_max)
    else:
        T_high = discharge.T_dew
        within(diagnosis, Cause.MAP_CONDENSING, T_high, envelope.condensing_min, envelope.condensing_max)
        within(diagnosis, MapCause.LIFT, T_high - suction.T_dew, LEAST_LIFT, 300.0)
    within(diagnosis, MapCause.SPEED, compressor.mean_speed, envelope.speed_min, envelope.speed_max)


@kernel
def _from_map(
    compressor: Compressor, fluid: Fluid, suction: Isobar, discharge: Isobar, rho_in: float
) -> tuple[float, float]:
    """The volume taken in per revolution, and the isentropic efficiency.

    Outside its envelope a cubic runs wild, so the efficiencies stay as they are on the envelope's edge.
    """
    rated, envelope = compressor.map, compressor.map.envelope
    share = _transcritical_share(rated, fluid, discharge.p)
    if compressor.mean_speed > 0.0:
        _check_envelope(compressor, suction, discharge, share == 1.0)
    T_low = clamp(suction.T_dew, envelope.evaporating_min, envelope.evaporating_max)
    low = _at_dew_point(fluid, suction, T_low)
    T_gas = max(rated.T_suction, T_low) if rated.T_suction > 0.0 else T_low + rated.superheat
    gas = RatedGas(low, T_low, inverse.enthalpy_at_temperature(fluid, low, T_gas + 1e-6, low.h_vapour))
    m_flow, isentropic = 0.0, 0.0
    for transcritical in (False, True):
        weight = share if transcritical else 1.0 - share
        if weight > 0.0:
            flow, efficiency = _flow_and_efficiency(compressor, fluid, gas, discharge, transcritical)
            m_flow, isentropic = m_flow + weight * flow, isentropic + weight * efficiency
    if failed(compressor.diagnosis):
        return 0.0, 1.0
    # Dabiri and Rice (1981): three quarters of a change in suction density reach the mass flow.
    h_actual = inverse.enthalpy_at_temperature(fluid, suction, suction.T_dew + T_gas - T_low + 1e-6, gas.h)
    density_ratio = rho_in / table.density(fluid, suction, h_actual)
    correction = (1.0 + 0.75 * (density_ratio - 1.0)) / density_ratio
    return rated.scale * correction * m_flow / (table.density(fluid, low, gas.h) * rated.speed), isentropic


@kernel
def _from_efficiencies(compressor: Compressor, expansion: float) -> tuple[float, float]:
    """As `_from_map`. `expansion` is the ratio of densities."""
    efficiency, ratio = compressor.efficiency, max(compressor.ref.p_out / compressor.ref.p_in, 1.0)
    pace = compressor.mean_speed / efficiency.best_speed
    # Liquid in the suction would make the clearance gas seem to expand without bound.
    filled = efficiency.volumetric - compressor.clearance * (min(expansion, ratio**_MOST_EXPANSION) - 1.0)
    filled -= efficiency.leakage * (ratio - 1.0) / max(pace, 1e-6)
    added = efficiency.ratio_loss * math.log(ratio / efficiency.best_ratio) ** 2
    added += efficiency.speed_loss * (pace - 1.0) ** 2
    return smooth_max(filled, 0.0, 0.02) * compressor.displacement, efficiency.isentropic / (1.0 + added)


@kernel
def _turn(compressor: Compressor, dt: float) -> None:
    """A speed of 0 takes the power away, as a safety switch does, and so has no ramp."""
    asked, compressor.max_step = compressor.speed, NO_LIMIT
    if compressor.ref.storage and compressor.ramp > 0.0 and asked > 0.0:
        compressor.shaft_speed, compressor.mean_speed = travel(
            compressor.shaft_speed, asked, compressor.ramp, dt
        )
        if compressor.shaft_speed != asked:
            compressor.max_step = min(_SPEED_A_STEP / compressor.ramp, NO_LIMIT)
    else:
        compressor.shaft_speed = compressor.mean_speed = asked


@kernel
def _pumped_down(ref: CompressorStream, fluid: Fluid) -> float:
    """The share of the flow that is left. A map, or a machine with no clearance, would draw a vacuum."""
    by_ratio = 1.0 - smooth_step(ref.p_out / ref.p_in, _RATIO_RANGE, _LAST_RATIO)
    return by_ratio * smooth_step(ref.p_in / fluid.p_min, _LAST_SUCTION, _FULL_SUCTION)


@kernel
def _give_off_heat(
    compressor: Compressor, fluid: Fluid, discharge: Isobar, h: float, losses: float, dt: float
) -> float:
    """Returns the enthalpy at the outlet, of gas that was compressed to `h`."""
    ref, shell, T_ambient = compressor.ref, compressor.shell, compressor.ambient.T
    if ref.storage:
        held = smooth_min(h, discharge.h_max - _TABLE_MARGIN, _TABLE_MARGIN)
        if ref.m_flow > 0.0:
            within(compressor.diagnosis, LimitCause.DISCHARGE, h, discharge.h_min, held)
        losses, h = losses + ref.m_flow * (h - held), held
    if shell.capacity == 0.0:
        shell.T, compressor.Q_loss = T_ambient, losses
        return h
    given, stores = Heating(ref.m_flow, h, losses, T_ambient), ref.storage and compressor.started
    h = pass_shell(shell, fluid, discharge, given, shell.capacity if stores else 0.0, dt if stores else 1.0)
    compressor.Q_loss = shell.UA * (shell.T - T_ambient)
    compressor.energy.stored = shell.capacity * (shell.T - T_MELT) if ref.storage else 0.0
    return h


@kernel
def advance(compressor: Compressor, segments: list[NoSegment], fluid: Fluid, dt: float) -> None:
    ref, diagnosis = compressor.ref, compressor.diagnosis
    inlet_in_tables(compressor, ref, fluid, Cause.REF_PRESSURE, Cause.REF_ENTHALPY)
    within(diagnosis, Cause.OUTLET_PRESSURE, ref.p_out, fluid.p_min, fluid.p_max)
    if compressor.shell.capacity > 0.0:
        inside(diagnosis, LimitCause.AMBIENT, compressor.ambient.T, _AMBIENT)
    if failed(diagnosis):
        return
    _turn(compressor, elapsed(dt))
    h_in, speed = ref.h_in - compressor.h_offset, compressor.mean_speed
    suction, discharge = table.isobar(fluid, ref.p_in), table.isobar(fluid, ref.p_out)
    rho_in = table.density(fluid, suction, h_in)
    work, expansion = _ideal_compression(fluid, suction, h_in, discharge)
    if compressor.map.speed > 0.0:
        intake, isentropic = _from_map(compressor, fluid, suction, discharge, rho_in)
    else:
        intake, isentropic = _from_efficiencies(compressor, expansion)
    if ref.storage:
        intake *= _pumped_down(ref, fluid)
    h_out = h_in + work / isentropic
    compressor.volumetric_efficiency = intake / compressor.displacement
    ref.m_flow = intake * rho_in * speed
    shaft_power = ref.m_flow * (h_out - h_in)
    standby = compressor.standby_power * (1.0 - smooth_step(speed, 0.0, _TURNING))
    compressor.power = shaft_power / compressor.efficiency.motor + standby
    h_out = _give_off_heat(compressor, fluid, discharge, h_out, compressor.power - shaft_power, elapsed(dt))
    ref.h_out = h_out + compressor.h_offset
    ref.T_out = table.temperature(fluid, discharge, h_out)
    if speed > 0.0:
        if ref.storage:
            within(diagnosis, LimitCause.SUCTION, ref.p_in, _FULL_SUCTION * fluid.p_min, fluid.p_max)
        else:
            inside(diagnosis, Cause.OUTLET_ENTHALPY, ref.h_out, enthalpy_range(compressor, discharge))
        within(diagnosis, Cause.SUCTION_QUALITY, table.quality(fluid, suction, h_in), 0.99, 1.0)
        within(diagnosis, Cause.PRESSURE_RATIO, ref.p_out / ref.p_in, 1.0, _RATIO_RANGE)
        check_equation_range(diagnosis, fluid, ref.p_out, ref.T_out)


@kernel
def initialise(compressor: Compressor, segments: list[NoSegment], fluid: Fluid) -> None:
    ref, asked = compressor.ref, compressor.speed
    compressor.speed = (
        0.0 if ref.storage and ref.p_out <= ref.p_in else asked
    )  # an equalised plant is at rest
    compressor.shaft_speed, compressor.shell.T = compressor.speed, compressor.ambient.T
    advance(compressor, segments, fluid, 0.0)
    compressor.speed = asked


COMPRESSOR = Model(
    name="Compressor",
    description="Positive-displacement compressor with clearance, isentropic and motor losses",
    record=Compressor,
    initialise=initialise,
    advance=advance,
    refrigerant="CO2",
    defaults={"ref.p_in": 2.8e6, "ref.h_in": 4.5e5},
)
