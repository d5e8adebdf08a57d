"""The examples that are built around a vessel: a flash tank, a cascade and pumped overfeed."""

import pytest
from CoolProp.CoolProp import PropsSI

import systems


@pytest.fixture(scope="module")
def end_of(root):
    def run(name, settings):
        result = systems.run(root / "examples" / f"{name}.toml", settings)
        summary = result.summary
        assert (summary["failed_steps"], summary["warnings"]) == (0, [])
        assert max(summary["energy_balance_error"], summary["water_balance_error"]) < 1e-4
        return {key: column[-1] for key, column in result.table.items()}

    return run


def test_the_flash_tank_cycle_is_that_of_the_textbook_and_beats_one_stage(end_of):
    end = end_of("flash_tank", {"duration": 60, "tank.ambient.alpha": 0})
    low, middle, high = end["low_stage.ref.p_in"], end["tank.ref.p_out"], end["high_stage.ref.p_out"]
    suction, condensed = end["evaporator.ref.h_out"], end["condenser.ref.h_out"]

    def compressed(h, p_from, p_to):
        return h + (PropsSI("H", "P", p_to, "S", PropsSI("S", "P", p_from, "H", h, "R290"), "R290") - h) / 0.7

    flashed = PropsSI("Q", "P", middle, "H", condensed, "R290")
    first = compressed(suction, low, middle)
    mixed = (1.0 - flashed) * first + flashed * PropsSI("H", "P", middle, "Q", 1.0, "R290")
    second, single = compressed(mixed, middle, high), compressed(suction, low, high)
    cop = (second - condensed) / (second - mixed + (1.0 - flashed) * (first - suction))
    assert end["tank.vapour.m_flow"] / end["tank.ref.m_flow"] == pytest.approx(flashed, rel=1e-3)
    assert end["heating_W"] / end["compressor_W"] == pytest.approx(0.92 * cop, rel=1e-3)
    assert cop > 1.05 * (single - condensed) / (single - suction)


@pytest.mark.slow
def test_the_cascade_lifts_the_heat_of_its_lower_stage(end_of):
    end = end_of("cascade", {"duration": "10 min"})
    assert 2.0 < end["co2_condensing_degC"] - end["nh3_evaporating_degC"] < 8.0
    for receiver, fluid in (("receiver", "CO2"), ("nh3_receiver", "Ammonia")):
        bubble = PropsSI("H", "P", end[f"{receiver}.ref.p_out"], "Q", 0.0, fluid)
        assert end[f"{receiver}.ref.h_out"] == pytest.approx(bubble, abs=50.0)
    assert end["heating_W"] == pytest.approx(end["cooling_W"] + 0.92 * end["compressor_W"], rel=0.01)


@pytest.mark.slow
def test_overfeed_returns_wet_and_the_compressor_draws_dry_vapour(end_of):
    end = end_of("pumped_overfeed", {"duration": "1 h"})
    p = end["separator.ref.p_out"]
    liquid, vapour = (PropsSI("H", "P", p, "Q", x, "Ammonia") for x in (0.0, 1.0))
    assert end["compressor.ref.h_in"] == pytest.approx(vapour, abs=50.0)
    boiled = end["cooling_W"] / (vapour - liquid)
    assert end["circulation_ratio"] == pytest.approx(end["pump.ref.m_flow"] / boiled, rel=0.02)
    assert 3.5 < end["circulation_ratio"] < 4.5


@pytest.mark.slow
def test_started_from_rest_the_flash_tank_cycle_meets_its_steady_point(root):
    steady, stored = (
        systems.run(root / "examples" / "flash_tank.toml", settings)
        for settings in ({}, {"dynamics": "storage", "initial_state": "rest"})
    )
    assert stored.summary["charge_balance_error"] < 1e-4
    for key in ("heating_W", "compressor_W", "tank_p_bar", "tank.level"):
        assert stored.table[key][-1] == pytest.approx(steady.table[key][-1], rel=1e-3), key


def test_a_vessel_counts_its_heat_once_however_often_a_step_is_tried(root):
    settings = {"duration": 60, "step": 30, "tank.ambient.T": "40 degC"}
    table = systems.run(root / "examples" / "flash_tank.toml", settings).table
    assert table["tank.Q_loss"][0] < -0.1
    assert table["tank.energy.gained"][-1] == pytest.approx(-30.0 * sum(table["tank.Q_loss"]), rel=1e-6)
