"""The booster's circuit and controls."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

from hxcomponents.errors import InputError
from hxcomponents.fluids.library import Progress

from ...plant.declaration import Cycle
from ...plant.defrost.settings import REVERSE
from ..defrosting import own_defrost_settings
from ..design import add_parts
from ..high_pressure import add_floating_setpoint
from .rig import add_rig_and_columns
from .sizing import CASES, DESIGN, SETTINGS

# Over their set points: the suction pressure to stop and to start a stage, and a pressure to relieve
_STOP, _START, _RELIEF = 0.75, 1.1, 1.15
_RISING = (
    ("lt_suction.setpoint", "mt_suction.setpoint", "receiver.setpoint", "high_pressure.min"),
    ("inverter.min_speed", "inverter.max_speed"),
)


def declare(s: Mapping[str, Any], progress: Progress | None) -> Cycle:
    for lower, higher in (pair for keys in _RISING for pair in pairwise(keys)):
        if s[lower] >= s[higher]:
            raise InputError(f"{lower} must be below {higher}")
    for key in (f"{case}_defrost.method" for case in CASES):
        if s[key] == REVERSE:
            raise InputError(f"{key}: a booster cannot be reversed; choose electric, hot-gas or off-cycle")
    cycle = Cycle("CO2")
    add_parts(cycle, DESIGN, s)
    add_circuit(cycle, s)
    for name in SETTINGS:
        if name.startswith(("outdoor.", "shop.")) or name.endswith((".shop_air", ".coldest_air")):
            setting: Any = SETTINGS[name]
            cycle.signal(name, s[name], unit=setting.unit, description=setting.description)
    cycle.signal("shop.open", "shop.opens <= time_of_day < shop.closes", unit="1")
    for case in CASES:
        _add_case(cycle, case, s)
    _add_gas_cooler_control(cycle, s)
    _add_compressor_control(cycle, s)
    add_rig_and_columns(cycle)
    return cycle


def add_circuit(cycle: Cycle, s: Mapping[str, Any]) -> None:
    """The pipes, and what the valves and inverters hold."""
    for compressor in ("mt_lead", "mt_second"):
        cycle.connect(f"{compressor}.outlet", "gas_cooler.inlet")
        cycle.connect("bypass_valve.outlet", f"{compressor}.inlet")
    cycle.connect("gas_cooler.outlet", "high_pressure_valve.inlet")
    cycle.connect("high_pressure_valve.outlet", "receiver.inlet")
    cycle.connect("receiver.vapour_outlet", "bypass_valve.inlet")
    cycle.connect("lt_compressor.outlet", "mt_lead.inlet")
    for case in CASES:
        cycle.connect("receiver.liquid_outlet", f"{case}_valve.inlet")
        cycle.connect(f"{case}_valve.outlet", f"{case}_coil.inlet")
        cycle.connect(f"{case}_coil.outlet", "lt_compressor.inlet" if case == "frozen" else "mt_lead.inlet")
        cycle.hold(f"{case}_coil.ref.superheat", s["superheat.setpoint"], by=f"{case}_valve.opening")
    cycle.hold("gas_cooler.ref.p_out", s["high_pressure.reference"], by="high_pressure_valve.opening")
    cycle.hold("receiver.ref.p_out", s["receiver.setpoint"], by="bypass_valve.opening")
    speeds = s["inverter.min_speed"], s["inverter.max_speed"]
    for part, stage in (("mt_lead", "mt"), ("lt_compressor", "lt")):
        p = s[f"{stage}_suction.setpoint"]
        cycle.hold(f"{part}.ref.p_in", p, by=f"{part}.speed", limits=speeds, direct=False)


def _add_case(cycle: Cycle, case: str, s: Mapping[str, Any]) -> None:
    coil = f"{case}_coil"
    for own in ("T", "phi"):
        cycle.connect(f"shop.{own}", f"{case}.ambient.{own}")
        cycle.connect(f"{case}.{own}", f"{coil}.air.{own}_in")
    for own in ("Q_flow", "m_flow_vapour"):
        cycle.connect(f"{coil}.air.{own}", f"{case}.coil.{own}")
    cycle.connect(f"{case}.shop_air * max(shop.open, shop.night_share)", f"{case}.door.V_flow")
    cycle.connect(f"{case}.T", f"{case}_thermostat.T")
    cycle.connect(f"{case}_thermostat.on", f"{case}_valve.open")
    cycle.defrost(coil, name=f"{case}_defrost", **own_defrost_settings(s, f"{case}_defrost"))


def _add_gas_cooler_control(cycle: Cycle, s: Mapping[str, Any]) -> None:
    outdoors = "weather.T + outdoor.offset"
    cycle.connect(f"max({outdoors}, gas_cooler.coldest_air)", "gas_cooler.air.T_in")
    cycle.connect("weather.p", "gas_cooler.air.p")
    add_floating_setpoint(cycle, s, outdoors, "gas_cooler.ref.p_out.setpoint")


def _add_compressor_control(cycle: Cycle, s: Mapping[str, Any]) -> None:
    """The suction pressures alone start and stop the stages, so each pumps its coils down."""

    def demand(stage: str, compressor: str) -> str:
        p = f"{compressor}.ref.p_in"
        return f"{p} > {p}.setpoint * ({_STOP} if {stage}.wanted else {_START})"

    cycle.signal("lt.wanted", demand("lt", "lt_compressor"), unit="1", start=1.0)
    too_high = f"receiver.ref.p_out > {_RELIEF} * receiver.ref.p_out.setpoint"
    cycle.signal("mt.wanted", f"{demand('mt', 'mt_lead')} or lt.wanted or {too_high}", unit="1", start=1.0)
    cycle.connect("lt.wanted", "lt_compressor.run")
    cycle.connect("mt.wanted", "mt_lead.run")
    upper, lower = "mt_lead.run and mt_switch.closed", "lt_compressor.run and lt_switch.closed"
    relieving = f"gas_cooler.ref.p_out > {_RELIEF} * gas_cooler.ref.p_out.setpoint"
    cycle.connect(f"{upper} or mt_second.run and mt_switch.closed", "bypass_valve.open")
    cycle.connect(f"bypass_valve.open or {relieving}", "high_pressure_valve.open")
    # No liquid enters a coil whose compressor is wanted and cannot run, or it would flood.
    for case in CASES:
        cycle.connect(f"{upper} or not mt.wanted", f"{case}_valve.open")
    cycle.connect(f"{lower} or not lt.wanted", "frozen_valve.open")

    # The second compressor starts when the first runs out of speed, and stops when that can go no slower.
    slowest, fastest = s["inverter.min_speed"], s["inverter.max_speed"]
    zone = {"setpoint": 0.5 * (slowest + fastest), "band": 0.96 * (fastest - slowest)}
    cycle.add("staging", "CompressorStaging", zone | {"stages": 1, "start_count": 0, "off_delay": 30.0})
    cycle.connect("mt_lead.speed", "staging.measured")
    # One row of cases cannot feed both.
    cycle.connect("mt_lead.run and dairy_valve.open and meat_valve.open", "staging.enable")
    cycle.connect("staging.run1", "mt_second.run")
    for switch, compressor in (("mt", "mt_lead"), ("mt", "mt_second"), ("lt", "lt_compressor")):
        cycle.connect(f"{switch}_switch.closed", f"{compressor}.run")
