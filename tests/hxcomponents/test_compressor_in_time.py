"""The compressor's varying efficiencies, ramp and shell; and every machine over its whole range."""

import itertools
import math

import pytest
from CoolProp.CoolProp import PropsSI
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from benchmarks.machine_points import MACHINE_RANGES, broken_laws, machine_inputs, machine_parameters
from benchmarks.random_points import Sampler
from hxcomponents.fluids import library, table

STORAGE = {"ref.storage": True}
SHELL = {"shell.capacity": 8e3, "shell.UA": 3.0}


def test_the_ambient_input_may_stay_open_without_a_shell(start):
    assert start("Compressor", {"ambient.T": 0.0})["ref.h_out"] == start("Compressor")["ref.h_out"]
    shelled = start("Compressor", SHELL)
    shelled["ambient.T"] = 0.0
    assert shelled.step(1.0) == 2
    assert shelled.problem.message.startswith("ambient.T = 0 K is outside 200 to 400")


def test_efficiencies_fall_away_from_the_best_point(start):
    def work(compressor):
        return compressor["ref.h_out"] - 4.5e5

    losses = {"efficiency.ratio_loss": 0.2, "efficiency.speed_loss": 0.3}
    best = {"efficiency.best_ratio": 9 / 2.8, "efficiency.best_speed": 24.0}
    plain = start("Compressor")
    assert work(start("Compressor", losses | best)) == pytest.approx(work(plain))
    off = {
        "efficiency.best_ratio": 9 / 2.8 * math.e,
        "efficiency.best_speed": 48.0,
        "efficiency.leakage": 0.01,
    }
    worse = start("Compressor", losses | off)
    assert work(worse) == pytest.approx(work(plain) * (1 + 0.2 + 0.3 / 4))
    lost = plain["volumetric_efficiency"] - worse["volumetric_efficiency"]
    assert lost == pytest.approx(0.01 * (9 / 2.8 - 1) * 2)


@pytest.mark.parametrize("dt", [0.25, 20.0])
def test_speed_ramps_up_and_stops_at_once(start, dt):
    per_turn = start("Compressor")["ref.m_flow"] / 24.0
    compressor, mass = start("Compressor", STORAGE | {"ramp": 2.0, "speed": 30.0, "ref.p_out": 2.8e6}), 0.0
    compressor["ref.p_out"] = 9e6
    for _ in range(round(20.0 / dt)):
        compressor.step(dt)
        mass += compressor["ref.m_flow"] * dt
    assert mass == pytest.approx(per_turn * (30.0 * 15.0 / 2 + 30.0 * 5.0))
    compressor["speed"] = 0.0
    compressor.step(dt)
    assert compressor["ref.m_flow"] == compressor["shaft_speed"] == 0.0


def test_standby_power_is_drawn_at_rest_and_warms_the_shell(start):
    resting = start("Compressor", SHELL | {"speed": 0.0, "standby_power": 30.0})
    assert [resting[key] for key in ("power", "Q_loss", "shell.T")] == pytest.approx([30.0, 30.0, 303.15])
    assert start("Compressor", {"standby_power": 30.0})["power"] == start("Compressor")["power"]


def test_cold_shell_warms_as_an_ode_solver_on_coolprop_says(start):
    point = {
        "refrigerant": "R134a",
        "ref.p_in": 3e5,
        "ref.h_in": 4.1e5,
        "ref.p_out": 1e6,
        "displacement": 5e-5,
    }
    bare, steady = start("Compressor", point), start("Compressor", point | SHELL)
    m_flow, h_hot = bare["ref.m_flow"], bare["ref.h_out"]

    fluid = library.load_fluid("R134a")
    line = table.isobar(fluid, 1e6)
    cp = (line.h_max - line.h_vapour) / (table.temperature(fluid, line, line.h_max) - line.T_dew)

    def taken(T):
        h = brentq(
            lambda h: h_hot - h - 2 * cp * (PropsSI("T", "P", 1e6, "H", h, "R134a") - T), 2.5e5, 5e5, xtol=1
        )
        return m_flow * (h_hot - h)

    def warming(_, T):
        return [(taken(T[0]) + bare["Q_loss"] - 3.0 * (T[0] - 293.15)) / 8e3]

    expected = solve_ivp(warming, (0.0, 300.0), [293.15], rtol=1e-5).y[0, -1]
    compressor = start("Compressor", point | SHELL | STORAGE | {"speed": 0.0})
    compressor["speed"] = 24.0
    for _ in range(600):
        compressor.step(0.5)
    assert compressor["shell.T"] == pytest.approx(expected, abs=0.05)
    for _ in range(20):
        compressor.step(3600.0)
    for key in ("ref.h_out", "Q_loss", "shell.T"):
        assert compressor[key] == pytest.approx(steady[key], rel=1e-8)


@pytest.mark.parametrize(
    ("fluid", "p_out", "T"), [("CO2", 9e6, 290.0), ("R290", 2e6, 290.0), ("R717", 1.5e6, 290.0)]
)
def test_a_pump_down_ends_smoothly_even_with_no_clearance(start, fluid, p_out, T):
    values = {"refrigerant": fluid, "clearance": 0.0, "ref.p_out": p_out, "ref.p_in": p_out}
    h = PropsSI("H", "P", 0.3 * p_out, "T", T, fluid)
    compressor, shares = start("Compressor", STORAGE | values | {"ref.h_in": h}), []
    while not shares or shares[-1] > 0.0:
        compressor["ref.p_in"] *= 0.997
        assert compressor.step(1.0) < 2
        shares.append(compressor["volumetric_efficiency"])
    assert max(abs(a - b) for a, b in itertools.pairwise(shares)) < 0.05
    assert compressor["status"] == 1


@pytest.mark.parametrize("name", MACHINE_RANGES)
def test_random_points_obey_the_laws(start, name):
    sampler, solved = Sampler(3), 0
    for _ in range(12):
        parameters = machine_parameters(sampler, name)
        machine = start(name, parameters | machine_inputs(sampler, name, parameters, at_rest=True))
        for _ in range(15):
            inputs = machine_inputs(sampler, name, parameters)
            assert not broken_laws(machine, inputs, sampler.step()), parameters | inputs
            solved += machine["status"] < 2
    assert solved > 0.8 * 180
