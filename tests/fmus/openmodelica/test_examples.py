"""The package's classes check, and its examples run."""

import re
from pathlib import Path

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from scipy.integrate import trapezoid

from fmus.catalog import MODELS
from fmus.modelica.text import written
from tests.fmus.openmodelica.tools import EVAPORATOR, assert_agrees

pytestmark = pytest.mark.slow
EXAMPLES, BOUNDARIES = (
    re.findall(r"(?m)^  model (\w+)", written(part)) for part in ("Examples", "Boundaries")
)
STORING = {"refrigerant": "R290", "ref.storage": True}


def test_every_model_checks_without_a_warning(omc):
    names = [*MODELS, *(f"Examples.{name}" for name in EXAMPLES)]
    names += (f"Boundaries.{name}" for name in BOUNDARIES)
    checks = [f'print(checkModel(HXComponents.{name}) + "\\n" + getErrorString());' for name in names]
    _, said = omc.script("print(getErrorString());", *checks)
    assert not re.search("warning|error", said, re.IGNORECASE), said
    counts = re.findall(r"has (\d+) equation\(s\) and (\d+) variable", said)
    assert [equations == variables for equations, variables in counts] == [True] * len(names), said


def test_every_example_is_simulated_here():
    simulated = re.findall(r'simulate\("HXComponents\.Examples\.(\w+)', Path(__file__).read_text())
    assert sorted(simulated) == sorted(EXAMPLES)


def test_frosting_bench(omc, replay):
    result = omc.simulate("HXComponents.Examples.FrostingTestBench")
    replay(result, "evaporator", EVAPORATOR)
    assert result["evaporator.ref_p_out"] == pytest.approx(26.4e5)
    frost = np.interp([3600.0, 4199.0, 5400.0], result["time"], result["evaporator.frost_mass"])
    assert min(frost[0], frost[2]) > 0.01 > 1e-6 > frost[1]


def test_closed_cycle(omc, replay):
    result = omc.simulate("HXComponents.Examples.ClosedCycle")
    replay(result, "compressor", "Compressor", {"displacement": 3e-6})
    replay(result, "gas_cooler", "GasCooler", {"tubes": 9})
    replay(result, "valve", "ExpansionValve", {"area": 7.5e-8})
    replay(result, "evaporator", EVAPORATOR, {"fin.pitch": 2.5e-3})
    end = {key: values[-1] for key, values in result.items()}
    assert result["high_side.p"] + result["low_side.p"] == pytest.approx(90e5 + 26.5e5, rel=1e-4)
    gained = end["evaporator.Q_flow"] + end["compressor.power"] - end["compressor.Q_loss"]
    assert gained == pytest.approx(end["gas_cooler.Q_flow"], rel=0.01)
    assert end["evaporator.ref_p_out"] == pytest.approx(end["compressor.ref_p_in"])


def test_scheduled_defrost(omc, replay):
    result = omc.simulate("HXComponents.Examples.ScheduledDefrost")
    replay(result, "evaporator", EVAPORATOR)
    replay(result, "controller", "DefrostController", {"first": 3600.0, "interval": 3600.0, "power": 300.0})
    time, phase = result["time"], result["controller.phase"]
    changes = np.flatnonzero(np.diff(phase)) + 1
    assert list(phase[changes]) == [2, 3, 4, 0] * 2
    began, ended = changes[::4], changes[1::4]
    assert time[began] == pytest.approx([3600.0, 7200.0])
    assert (result["evaporator.wall_T_min"][ended - 1] >= 281.15).all()
    assert (result["evaporator.frost_mass"][ended] == 0.0).all()
    # The coil books the heater for just as long as it was on, although it samples on a grid of its own.
    assert result["evaporator.energy_heater"][-1] == pytest.approx(300.0 * (time[ended] - time[began]).sum())


def assert_conserves(result, streams):
    """The models' own charges after each regular step, and the energy of the refrigerant over the run."""
    time = result["time"]
    stepped = np.flatnonzero((time == np.round(time)) & (np.diff(time, append=np.inf) > 0.0))
    assert np.median(np.abs(result["charge"][stepped] / result["charge"][0] - 1.0)) < 1e-4
    assert_agrees(result["charge"][-1], result["charge"][0], "the charge")
    work = trapezoid(result["compressor.power"] - result["compressor.Q_loss"], time)
    heat = ["coil.energy_ref", "condenser.energy_ref", "accumulator.energy_gained"]
    held = [f"{stream}_internal_energy" for stream in streams]
    held += [key for key in ("accumulator.energy_stored", "reverser.energy_stored") if key in result]
    gained, kept = (sum(result[key][-1] - result[key][0] for key in keys) for keys in (heat, held))
    assert work + gained == pytest.approx(kept, abs=0.005 * abs(result["condenser.energy_ref"][-1]))


def test_a_cycle_with_storage_starts_stops_and_equalises(omc, replay):
    result = omc.simulate("HXComponents.Examples.StartAndStop")
    replay(result, "compressor", "Compressor", {"refrigerant": "R290", "displacement": 6e-5})
    replay(result, "condenser", "PlateHeatExchanger", STORING | {"segments": 8})
    replay(result, "valve", "ExpansionValve", {"refrigerant": "R290", "area": 1.4e-6, "ref.backflow": True})
    replay(result, "coil", "FinTubeCoil", STORING)
    replay(result, "accumulator", "Accumulator", STORING)
    assert_conserves(result, ["condenser.ref", "coil.ref", "accumulator.ref"])

    def at(time, key):
        return np.interp(time, result["time"], result[key])

    assert at(399.0, "condenser.ref_mass") > 0.5 * result["charge"][0] < at(600.0, "coil.ref_mass")
    for port in ("condenser.ref_a", "coil.ref_a", "accumulator.ref_b"):
        assert at(600.0, f"{port}.p") == pytest.approx(PropsSI("P", "T", 280.15, "Q", 0, "R290"), rel=0.005)


def test_a_heat_pump_defrosts_by_reversal(omc, replay):
    result = omc.simulate("HXComponents.Examples.ReverseDefrost")
    replay(result, "controller", "DefrostController", {"method": 2, "first": 1500.0, "drip_time": 30.0})
    replay(result, "compressor", "Compressor", STORING | {"displacement": 6e-5, "ramp": 5.0})
    streams = {"refrigerant": "R290", "discharge.storage": True, "suction.storage": True}
    replay(result, "reverser", "FourWayValve", streams, switched="position")
    replay(result, "condenser", "PlateHeatExchanger", STORING | {"segments": 8})
    replay(result, "valve", "ExpansionValve", {"refrigerant": "R290", "area": 2.4e-6, "ref.backflow": True})
    replay(result, "coil", "FinTubeCoil", STORING, switched="air.V_flow")
    replay(result, "accumulator", "Accumulator", STORING)
    assert_conserves(
        result, ["condenser.ref", "coil.ref", "accumulator.ref", "reverser.discharge", "reverser.suction"]
    )
    phase = result["controller.phase"]
    defrost = np.flatnonzero(phase == 2)
    assert result["coil.frost_mass"][defrost[0]] > 0.5 > 1e-3 > result["coil.frost_mass"][defrost[-1]]
    assert result["coil.wall_T_min"][defrost[-1]] >= 281.15
    for part in ("coil", "condenser"):
        assert list(result[f"{part}.ref_reversed"][[defrost[0], defrost[-1], -1]]) == [0, 1, 0]
    assert result["condenser.Q_flow"][defrost[-1]] > 0.0 > result["condenser.Q_flow"][-1]
    assert (phase[-1], result["controller.timed_out"][-1]) == (0, 0)
