"""Whole plants from files alone: the examples, and the built-in plants written out."""

import json
import tomllib

import fmpy
import numpy as np
import pytest
from fmpy.validation import validate_fmu

import systems
from hxcomponents import InputError
from systems.cli import main
from systems.hil.registers import RegisterMap
from systems.scenarios.loading import SYSTEMS, load_scenario

EXAMPLES = ["two_evaporators", "air_to_air"]
WARM = {"duration": "10 min", "room.T_start": "28 degC", "start": "07-05"}
SOON = {"defrost.strategy": "timer", "defrost.first": "20 min"}


@pytest.fixture(scope="module")
def example(root):
    return lambda name: root / "examples" / f"{name}.toml"


@pytest.mark.parametrize("name", SYSTEMS)
def test_a_built_in_written_out_in_full_is_the_same_plant(name, tmp_path):
    assert main(["new", name, str(tmp_path / "mine.toml"), "--full"]) == 0
    assert tomllib.loads((tmp_path / "mine.toml").read_text(encoding="utf-8"))["system"] == "cycle"
    settings = {"duration": "1 h"} | ({} if name == "water-chiller" else SOON)
    built_in, written = (systems.run(source, settings) for source in (name, tmp_path / "mine.toml"))
    assert list(written.table) == list(built_in.table)
    assert written.table["electricity_W"] == pytest.approx(built_in.table["electricity_W"], rel=1e-4)
    assert written.summary["cop"] == pytest.approx(built_in.summary["cop"], rel=1e-5)
    maps = []
    for scenario in map(load_scenario, (name, tmp_path / "mine.toml")):
        cycle = scenario.system.declare(scenario.values, None)._declared
        maps.append(list(RegisterMap(cycle.sensors, cycle.commands)))
    assert maps[0] == maps[1]


@pytest.mark.slow
def test_two_stores_defrost_in_turn_through_a_day(example):
    result = systems.run(example("two_evaporators"))
    summary, table = result.summary, result.table
    assert (summary["failed_steps"], summary["warnings"], summary["incomplete_defrosts"]) == (0, [], 0)
    assert [(d["coil"], d["start_s"] / 3600) for d in summary["defrosts"]] == [
        (("wine", "fruit")[i % 2], 3.0 * (i + 1)) for i in range(7)
    ]
    assert summary["excursion_Kh"] < 2.0
    assert max(summary["energy_balance_error"], summary["water_balance_error"]) < 1e-4
    assert table["fruit.Q_flow"][table["wine.heater.power"] > 0.0].max() > 300.0


def test_the_air_to_air_unit_heats_defrosts_by_reversing_and_cools(example):
    result = systems.run(example("air_to_air"), {"duration": "8 h"})
    summary, table = result.summary, result.table
    assert (summary["failed_steps"], summary["incomplete_defrosts"]) == (0, 0)
    assert summary["defrost_count"] >= 1
    assert summary["energy_balance_error"] < 1e-4
    # What the room got from the unit, less what the defrosts took back
    loss = 110.0 * (table["room.T"] - table["room.ambient.T"]).mean()
    assert table["heating_W"].min() < 0.0 < 0.9 * loss < table["heating_W"].mean() < 1.3 * loss
    warm = systems.run(example("air_to_air"), WARM)
    assert (warm.summary["failed_steps"], warm.table["indoor.Q_flow"].min() > 1000.0) == (0, True)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "coil"), [("two_evaporators", None), ("two_evaporators", "wine"), ("air_to_air", None)]
)
def test_the_examples_are_tuned(example, name, coil, tmp_path):
    rows = systems.optimize(example(name), {"duration": "6 h"}, runs=3, coil=coil, out=tmp_path, jobs=2)
    assert [row["strategy"] for row in rows] == ["timer", "demand", "optimal"]
    assert rows[0]["setting"] == ("wine_defrost.interval" if coil else "defrost.interval")
    # Of the grid's 0.5, 3.5 and 24 h, the stores need no half-hourly defrost; the heat pump blocks within 3.
    assert (rows[0]["value"] == pytest.approx(1800.0)) == (name == "air_to_air")
    assert "Defrost strategies" in (tmp_path / "optimize.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", [*EXAMPLES, "water-chiller"])
def test_the_plant_fmu_matches_its_rig(example, name, tmp_path):
    source, settings = (name, {}) if name in SYSTEMS else (example(name), SOON | {"defrost.first": 60})
    with systems.Rig(source, settings) as rig:
        speed = next(command for command in rig.inputs if command.endswith("speed"))
        expected = [rig.step({speed: 30.0}, 20.0) for _ in range(10)]
        assert rig.result().summary["defrost_count"] >= (name in EXAMPLES)
    path = systems.export_plant(source, settings, out=tmp_path)
    assert (path.stem, validate_fmu(str(path))) == (name.title().replace("_", "").replace("-", ""), [])
    signals = np.array(
        [(0, 30, 1), (200, 30, 1)], [("time", float), (speed, float), (f"{speed}.override", bool)]
    )
    found = fmpy.simulate_fmu(path, stop_time=200.0, output_interval=20.0, input=signals)
    assert not found["status"].any()
    for sensor in expected[0]:
        assert found[f"sensor.{sensor}"][1:].tolist() == [readings[sensor] for readings in expected]


def test_a_mode_in_a_file_is_taken_while_its_switch_is_on(example, tmp_path):
    """By hand, the routing that the four-way valve gives."""
    chain = ["compressor.outlet -> four_way.discharge_inlet", "four_way.discharge_outlet -> outdoor.outlet"]
    chain += ["outdoor.inlet -> valve.outlet", "valve.inlet -> indoor.outlet"]
    chain += ["indoor.inlet -> four_way.suction_inlet", "four_way.suction_outlet -> compressor.inlet"]
    mode = f'[[mode]]\nname = "cooling"\nwhen = "cooling.on"\nconnections = {json.dumps(chain)}\n'
    text = example("air_to_air").read_text(encoding="utf-8").replace("four_way-reversed", "cooling")
    text = text.replace('"cooling.on -> four_way.position",', "").replace("[[band]]", f"{mode}[[band]]")
    (tmp_path / "mine.toml").write_text(text, encoding="utf-8")
    by_hand, by_valve = (systems.run(path, WARM) for path in (tmp_path / "mine.toml", example("air_to_air")))
    assert by_hand.table["indoor.Q_flow"] == pytest.approx(by_valve.table["indoor.Q_flow"], rel=1e-3)


def test_the_chillers_rig_trips_on_a_shut_valve():
    with systems.Rig("water-chiller") as rig:
        assert rig.step({"load.share": 0.5}, 120.0)["chilled_water.T_out"] == pytest.approx(280.15, abs=0.1)
        assert rig.step({"valve.opening": 0.0}, 10.0)["tripped"] == 1.0
        assert not rig.result().summary["scorecard"]["pressure_trips"]["passed"]


def test_a_state_of_another_cycle_is_refused(example):
    with systems.Rig(example(EXAMPLES[0])) as first, systems.Rig(example(EXAMPLES[1])) as second:
        assert json.loads(first.save())["format"] == 2
        with pytest.raises(InputError, match="of a cycle with other components"):
            second.restore(first.save())


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('coil = "outdoor"', 'coil = "outdor"', "did you mean 'outdoor'"),
        ('coil = "outdoor"\n', "", r"\[\[defrost\]\] needs a coil"),
        ("[[defrost]]", "[defrost]", "with two brackets"),
        ("drip_time", "drip", "did you mean 'drip_time'"),
        ('drip_time = "30 s"', "reverse_mode = 2", "must be text in quotes"),
        ("[[band]]", '[[mode]]\nname = "a"\nconnections = ["room.T -> speed.y"]\n[[band]]', "routes refrig"),
        ('limits = ["0 rpm", "7200 rpm"]', 'limits = ["0 rpm"]', "must be a pair"),
        ('low = "18 degC"', 'low = "18 bar"', "wrong unit"),
    ],
)
def test_a_mistake_is_named_with_its_file(example, tmp_path, old, new, words):
    text = example("air_to_air").read_text(encoding="utf-8")
    assert old in text
    (tmp_path / "mine.toml").write_text(text.replace(old, new), encoding="utf-8")
    with pytest.raises(InputError, match=f"mine.toml.*{words}"):
        load_scenario(tmp_path / "mine.toml")
