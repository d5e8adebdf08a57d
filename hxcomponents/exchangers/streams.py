"""The variables that exchangers share: their streams, and what every one of them reports."""

from enum import IntEnum

from ..core.kernel import kernel
from ..core.model import Component
from ..core.records import Record, output, parameter, signal, switch
from ..core.status import Cause, Diagnosis, add_causes, inside, within
from ..fluids.moist_air import (
    T_MELT,
    MoistAir,
    moist_air,
    saturated_vapour_pressure,
    saturation_pressure_over_ice,
    saturation_pressure_over_water,
)
from ..fluids.table import Fluid, Isobar, isobar, quality, temperature
from ..fluids.validity import check_equation_range

MAX_SEGMENTS = 2000
_MAX_FLOW = 1e3  # kg/s


class AirCause(IntEnum):
    HUMIDITY = 230


class FlowCause(IntEnum):
    """By the name of the stream."""

    REF = 231
    HOT = 232
    COLD = 233


_FORWARD = "only with storage can it flow backwards"
add_causes(
    {
        AirCause.HUMIDITY: ("air.phi_in", "", "up to saturation over water"),
        FlowCause.REF: ("ref.m_flow", "kg/s", _FORWARD),
        FlowCause.HOT: ("hot.m_flow", "kg/s", _FORWARD),
        FlowCause.COLD: ("cold.m_flow", "kg/s", _FORWARD),
    }
)


class RefrigerantInlet(Record):
    p_in: float = signal(3e6, "Pa", 1e3, 1e8, "Inlet pressure")
    h_in: float = signal(3e5, "J/kg", -1e8, 1e8, "Inlet specific enthalpy")


class RefrigerantStream(RefrigerantInlet):
    m_flow: float = signal(0.01, "kg/s", -_MAX_FLOW, _MAX_FLOW, "Mass flow; negative only with storage")
    p_out: float = output("Pa", "Outlet pressure")
    h_out: float = output("J/kg", "Outlet specific enthalpy")
    T_out: float = output("K", "Outlet temperature")
    x_out: float = output("1", "Outlet quality; above the critical pressure, 0 if dense and 1 if not")
    superheat: float = output("dK", "Outlet temperature above the dew (or pseudo-critical) point, or 0")
    subcooling: float = output("dK", "Outlet temperature below the bubble (or pseudo-critical) point, or 0")
    mass: float = output("kg", "Refrigerant charge")
    alpha: float = output("W/(m2.K)", "Area-mean heat transfer coefficient")
    alpha_factor: float = parameter(1.0, "1", 1e-3, 1e3, "Multiplies the heat transfer coefficient")
    dp_factor: float = parameter(1.0, "1", 0.0, 1e2, "Multiplies the pressure drop; 0 for none")
    storage: bool = switch(False, "It stores mass and energy, at the inlet pressure; else it is quasi-steady")
    reversed: float = signal(0.0, "1", 0.0, 1.0, "From 0.5 on, inlet and outlet swap ends")
    m_flow_out: float = output("kg/s", "Mass flow at the outlet; with storage it differs from m_flow")
    h_back_in: float = signal(3e5, "J/kg", -1e8, 1e8, "With storage, of what flows back in at the outlet")
    h_back_out: float = output("J/kg", "With storage, of what flows back out at the inlet in the next step")
    internal_energy: float = output("J", "With storage, of the refrigerant charge")
    volume: float = output("m3", "That the refrigerant fills")


class AirStream(Record):
    V_flow: float = signal(0.1, "m3/s", 0.0, 1e3, "Volume flow through the clean coil, at the inlet state")
    T_in: float = signal(273.15, "K", 203.15, 353.15, "Inlet temperature")
    phi_in: float = signal(
        0.8, "1", 0.0, 2.0, "Inlet relative humidity; over ice below 0 degC, so fog exceeds 1"
    )
    p: float = signal(101325.0, "Pa", 5e4, 2e5, "Pressure")
    T_out: float = output("K", "Mixed outlet temperature")
    w_in: float = output("kg/kg", "Inlet humidity ratio, per kg of dry air")
    w_out: float = output("kg/kg", "Mixed outlet humidity ratio, per kg of dry air")
    dp: float = output("dPa", "Pressure drop across the core")
    V_flow_actual: float = output("m3/s", "Volume flow that passes the coil")
    m_flow: float = output("kg/s", "Mass flow of dry air")
    alpha: float = output("W/(m2.K)", "Area-mean heat transfer coefficient")
    alpha_factor: float = parameter(1.0, "1", 1e-3, 1e3, "Multiplies the heat transfer coefficient")
    dp_factor: float = parameter(1.0, "1", 0.0, 1e2, "Multiplies the pressure drop; 0 for none")


class RefrigerantComponent(Component):
    h_offset: float = parameter(
        0.0, "J/kg", -1e7, 1e7, "The host's enthalpy less CoolProp's, applied at every port"
    )


class Exchanger(RefrigerantComponent):
    Q_flow: float = output("W", "Heat flow on the refrigerant side, positive in normal duty")
    heat_flux: float = output("W/m2", "Mean heat flux, on the area that the refrigerant's alpha refers to")


@kernel
def enthalpy_range(component: RefrigerantComponent, line: Isobar) -> tuple[float, float]:
    """Of the tables at one pressure, as the host counts enthalpy."""
    return line.h_min + component.h_offset, line.h_max + component.h_offset


@kernel
def inlet_in_tables(
    component: RefrigerantComponent, inlet: RefrigerantInlet, fluid: Fluid, pressure: Cause, enthalpy: Cause
) -> bool:
    if not within(component.diagnosis, pressure, inlet.p_in, fluid.p_min, fluid.p_max):
        return False
    line = isobar(fluid, inlet.p_in)
    T = temperature(fluid, line, inlet.h_in - component.h_offset)
    check_equation_range(component.diagnosis, fluid, inlet.p_in, T)
    return inside(component.diagnosis, enthalpy, inlet.h_in, enthalpy_range(component, line))


@kernel
def check_flow(diagnosis: Diagnosis, stream: RefrigerantStream, cause: FlowCause) -> bool:
    """Refuse a negative flow without storage."""
    return within(diagnosis, cause, stream.m_flow, -_MAX_FLOW if stream.storage else 0.0, _MAX_FLOW)


@kernel
def is_reversed(stream: RefrigerantStream) -> bool:
    return stream.reversed >= 0.5


@kernel
def check_in_tables(diagnosis: Diagnosis, fluid: Fluid, line: Isobar, p: float, h: float) -> None:
    """Note a state along the tube that has reached the edge of the tables."""
    within(diagnosis, Cause.INNER_PRESSURE, p, fluid.p_min, fluid.p_max)
    within(diagnosis, Cause.INNER_ENTHALPY, h, line.h_min + 1e-6, line.h_max - 1e-6)


@kernel
def report_outlet(
    exchanger: RefrigerantComponent, stream: RefrigerantStream, fluid: Fluid, p: float, h: float
) -> None:
    """With storage, the caller then sets `m_flow_out`."""
    check_flow(exchanger.diagnosis, stream, FlowCause.REF)
    line = isobar(fluid, p)
    check_in_tables(exchanger.diagnosis, fluid, line, p, h)
    stream.m_flow_out = stream.m_flow
    stream.p_out = p
    stream.h_out = h + exchanger.h_offset
    stream.T_out = temperature(fluid, line, h)
    check_equation_range(exchanger.diagnosis, fluid, p, stream.T_out)
    stream.x_out = quality(fluid, line, h)
    stream.superheat = max(stream.T_out - line.T_dew, 0.0)
    stream.subcooling = max(line.T_bubble - stream.T_out, 0.0)


@kernel
def inlet_air(diagnosis: Diagnosis, air: AirStream) -> MoistAir:
    if air.phi_in > 1.0:
        t = min(air.T_in - T_MELT, 0.0)
        most = saturation_pressure_over_water(t) / saturation_pressure_over_ice(t)
        # A host that interpolates between two saturated states overshoots a little.
        within(diagnosis, AirCause.HUMIDITY, air.phi_in, 0.0, most + 0.02)
    p_vapour = air.phi_in * saturated_vapour_pressure(air.T_in, air.p)
    within(diagnosis, Cause.VAPOUR_PRESSURE, p_vapour, 0.0, 0.5 * air.p)
    return moist_air(air.T_in, air.phi_in, air.p)
