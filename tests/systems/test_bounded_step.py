"""With `max_iterations`, a step's search is limited, and the plant goes the same way all the same."""

import numpy as np
import pytest

import systems
from systems.hil.rig import bounded
from systems.scenarios.loading import load_scenario

SMALL = {"evaporator.segments": 2, "gas_cooler.segments": 2, "internal_exchanger.segments": 4}
SMALL |= {f"sensors.pressure_{flaw}": 0 for flaw in ("noise", "resolution")} | {"defrost.strategy": "none"}
PERIOD = 0.01
# By step: a start, hot gas and back, and a shut valve
COMMANDS = {
    0: {"compressor.run": 1},
    100: {"hot_gas.on": 1},
    200: {"hot_gas.on": 0},
    300: {"valve.opening": 0},
}


def driven(dynamics, limit):
    """The most iterations of any step, the suction pressure at the end of each phase, and the summary."""
    with systems.Rig("co2-cold-room", SMALL | {"dynamics": dynamics, "max_iterations": limit}) as rig:
        allowance, spent, pressures = rig._plant.simulation.refrigerant.allowance, [], []
        for step in range(400):
            rig.step(COMMANDS.get(step), PERIOD)
            spent.append(allowance.spent)
            pressures.append(rig._plant.simulation["compressor.ref.p_in"])
        return max(spent), np.array(pressures[99::100]), rig.result().summary


@pytest.mark.parametrize("dynamics", ["quasi-steady", "storage"])
def test_no_step_searches_beyond_its_limit_and_the_plant_hardly_notices(dynamics):
    (most, free, whole), (limited, pressures, summary) = (driven(dynamics, limit) for limit in (0, 1200))
    assert limited <= min(20, most - 3)
    assert 0 < summary["steps_cut_short"] < 100
    assert "steps_cut_short" not in whole
    assert (summary["failed_steps"], summary["low_pressure_trips"]) == (0, whole["low_pressure_trips"])
    assert pressures == pytest.approx(free, rel=0.01)
    assert summary.get("charge_balance_error", 0.0) < 1e-4


def test_a_plant_that_falls_behind_catches_up_and_says_so():
    settings, pressures = SMALL | {"dynamics": "storage"}, []
    for limit in (0, 1):  # that leaves a step its least
        with systems.Rig("co2-cold-room", settings | {"max_iterations": limit}) as rig:
            for step in range(40):
                readings = rig.step({"compressor.run": 1, "hot_gas.on": 2 <= step < 6}, 0.5)
            pressures.append(readings["suction.p"])
            late = [text for text in rig.result().summary["warnings"] if "s late, as max_iterations" in text]
            assert len(late) == limit
    assert pressures[1] == pytest.approx(pressures[0], rel=0.05)


@pytest.mark.slow
def test_a_reversal_at_a_period_of_a_millisecond_goes_as_at_ten():
    def suction(period):
        settings = {"dynamics": "storage", "sensors.pressure_noise": 0, "max_iterations": 2000}
        with systems.Rig("examples/air_to_air.toml", settings, native=True) as rig:
            rig.step({"compressor.run": 1}, 15.0)
            for _ in range(round(3.0 / period)):
                readings = rig.step({"reversing_valve": 1}, period)
            assert rig.result().summary["failed_steps"] == 0
            return readings["suction.p"]

    assert suction(1e-3) == pytest.approx(suction(1e-2), rel=0.03)


def test_real_time_has_a_limit_unless_the_scenario_has_its_own():
    scenario = load_scenario("water-chiller")
    assert (scenario["max_iterations"], bounded(scenario)["max_iterations"]) == (0, 2000)
    assert bounded(scenario.changed({"max_iterations": 500}))["max_iterations"] == 500
