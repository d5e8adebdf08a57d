"""The plant in lock step with a controller, and as an FMU."""

import json
import runpy

import fmpy
import numpy as np
import pytest
from fmpy.validation import validate_fmu

import systems
from hxcomponents import InputError

NAME = "co2-cold-room"
RUN = {"compressor.run": 1, "fan.run": 1}


def drive(rig, commands, seconds, dt=5.0):
    return [rig.step(commands, dt) for _ in range(round(seconds / dt))]


def failures(rig):
    return {name for name, line in rig.result().summary["scorecard"].items() if not line["passed"]}


@pytest.fixture(scope="module")
def shared_rig():
    with systems.Rig(NAME) as rig:
        yield rig


@pytest.fixture
def rig(shared_rig):
    shared_rig.reset()
    return shared_rig


def test_superheat_and_pressure_follow_the_valve(rig):
    ends = []
    for opening in (0.3, 0.42, 0.6):
        rig.reset()
        ends.append(drive(rig, RUN | {"valve.opening": opening}, 300)[-1])
    starved, fed, flooded = ends
    assert starved["superheat"] > fed["superheat"] + 5.0 > flooded["superheat"] + 7.0
    assert starved["suction.p"] < fed["suction.p"] < flooded["suction.p"]
    assert failures(rig) == {"flood_back_s"}


def test_a_shut_valve_trips_the_switch_and_the_plant_recovers(rig):
    end = drive(rig, RUN | {"valve.opening": 0.0}, 20)[-1]
    assert (end["tripped"], end["compressor.running"]) == (1.0, 0.0)
    end = drive(rig, {"valve.opening": None}, 400)[-1]
    assert (end["tripped"], end["compressor.running"]) == (0.0, 1.0)
    assert end["superheat"] == pytest.approx(5.0, abs=0.3)
    assert rig.result().summary["failed_steps"] == 0
    assert failures(rig) == {"pressure_trips"}


def test_a_stopped_gas_cooler_fan_trips_the_high_pressure_switch(rig):
    drive(rig, RUN | {"gas_cooler.fan": 0, "valve.opening": 0.45, "outdoor.T": 301.0}, 30)
    summary = rig.result().summary
    assert (summary["high_pressure_trips"], summary["failed_steps"]) == (1, 0)


@pytest.mark.parametrize(("gain", "hunts"), [(0.006, False), (0.1, True)])
def test_the_scorecard_fails_a_loop_that_hunts(rig, root, gain, hunts):
    controller = runpy.run_path(root / "examples" / "modbus_controller.py")["Controller"](gain, 1e9)
    readings, superheats = rig.readings, []
    for _ in range(80):
        opening = controller.opening(readings["superheat"], readings["compressor.running"], 5.0)
        readings = rig.step(RUN | {"valve.opening": opening}, 5.0)
        superheats.append(readings["superheat"])
    assert (np.ptp(superheats[30:]) > 3.0) == hunts
    assert rig.result().summary["passed"] != hunts


def test_sensors_lag_scatter_and_have_steps(rig):
    before = rig.readings["outdoor.T"]
    readings = np.array(
        [r["outdoor.T"] for r in drive(rig, {"outdoor.T": 303.15, "compressor.run": 0}, 400, 1.0)]
    )
    assert (303.15 - readings[9]) / (303.15 - before) == pytest.approx(np.exp(-1.0), abs=0.01)
    counts = (readings - 273.15) / 0.05
    assert counts == pytest.approx(counts.round())
    assert 0.01 < readings[200:].std() < 0.035


def test_a_state_restores_exactly_in_this_rig_and_another(rig):
    drive(rig, RUN, 60)
    state = rig.save()
    first = drive(rig, {"heater.on": 1, "valve.opening": 0.4}, 60)
    rig.restore(state)
    assert drive(rig, {"heater.on": 1, "valve.opening": 0.4}, 60) == first
    with systems.Rig(NAME) as other:
        other.restore(state)
        assert drive(other, {"heater.on": 1, "valve.opening": 0.4}, 60) == first


def test_a_state_does_not_bring_its_own_coil_into_another_rig(rig):
    with systems.Rig(NAME, {"evaporator.fin.pitch": "4 mm"}) as other:
        before = other.save()
        with pytest.raises(InputError, match=r"of a plant with evaporator\.fin\.pitch = 0\.0032"):
            other.restore(rig.save())
        assert other.save() == before


def test_a_recording_replays_to_the_same_results(rig, tmp_path):
    drive(rig, RUN | {"valve.opening": 0.4}, 60)
    drive(rig, {"valve.opening": None, "door.open": 1}, 60, dt=2.0)
    rig.record(tmp_path / "recording.json")
    np.testing.assert_equal(systems.replay(tmp_path / "recording.json").table, rig.result().table)


def test_results_and_recording_go_back_only_with_a_state_that_they_led_to(rig, tmp_path):
    drive(rig, RUN, 10)
    fork = rig.save()
    drive(rig, {"valve.opening": 0.3}, 10)
    abandoned = rig.save()
    rig.restore(fork)
    drive(rig, {"valve.opening": 0.5}, 15)
    rig.record(tmp_path / "recording.json")
    assert rig.result().table["time_s"].tolist() == [5, 10, 15, 20, 25]
    np.testing.assert_equal(systems.replay(tmp_path / "recording.json").table, rig.result().table)

    rig.restore(abandoned)
    drive(rig, {}, 5)
    assert rig.result().table["time_s"].tolist() == [25]
    with pytest.raises(InputError, match="began with the state of another run"):
        rig.record(tmp_path / "recording.json")
    rig.reset()
    drive(rig, RUN, 5)
    rig.record(tmp_path / "recording.json")
    assert systems.replay(tmp_path / "recording.json").table["time_s"].tolist() == [5]


def test_a_recording_replays_from_another_folder(root, tmp_path, monkeypatch):
    monkeypatch.chdir(root / "examples")
    with systems.Rig(NAME, {"weather": "weather.csv", "duration": "1 h"}) as rig:
        rig.step(dt=5.0)
        rig.record(tmp_path / "recording.json")
        expected = rig.result().table
    monkeypatch.chdir(tmp_path)
    np.testing.assert_equal(systems.replay("recording.json").table, expected)


def test_a_closed_rig_says_so():
    with systems.Rig(NAME) as rig:
        rig.step()
    for call in (rig.step, rig.save, rig.reset, rig.result):
        with pytest.raises(InputError, match="the rig is closed"):
            call()


RECORDING = '{"format": 1, "system": "co2-cold-room", "settings": {}, "steps": 2, "commands": [[0, 5, {}]]}'


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("]]}", "", "cut short or damaged at line 1"),
        (RECORDING, "[]", "names no format"),
        ('"format": 1', '"format": 3', "format 3, and this release reads up to format 2"),
        ('"steps": 2', '"steps": "2"', "'steps' must be a whole number"),
        ('"steps": 2', '"steps": 99999999999', "a run has 1 to 20,000,000"),
        ('"settings": {}, ', "", "'settings' is missing"),
        ("[0, 5, {}]", "", "'commands' is empty"),
        ("5, {}", "null, {}", r"command 1 must be \[step, seconds"),
        ("{}]", "{}], [2, 5, {}]", "command 2 is for step 2"),
        ("{}]", '{}], [1, 5, {"fan.run": []}]', "at step 1, fan.run = .* must be true or false"),
    ],
    ids=lambda text: text[:20],
)
def test_a_damaged_recording_is_refused_with_its_cause(tmp_path, old, new, words):
    (tmp_path / "recording.json").write_text(RECORDING.replace(old, new))
    with pytest.raises(InputError, match=f"recording.json: .*{words}"):
        systems.replay(tmp_path / "recording.json")


def test_a_recording_as_an_editor_saves_it(tmp_path):
    content = json.dumps(json.loads(RECORDING) | {"format": "1"}, indent=2).replace("\n", "\r\n")
    (tmp_path / "recording.json").write_bytes(content.encode("utf-16"))
    assert systems.replay(tmp_path / "recording.json").table["time_s"].tolist() == [5, 10]


def edited(state, **changes):
    return json.dumps(json.loads(state) | changes).encode()


def with_last_part_lost(state):
    plant = json.loads(state)["plant"]
    return edited(state, plant=plant | {list(plant)[-1]: 5})


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda state: state[:-100], "cut short"),
        (lambda state: state.replace(b'"format": 2', b'"format": 3', 1), "format 3"),
        (lambda state: edited(state, system="heat-pump"), "of heat-pump, not of co2-cold-room"),
        (lambda state: edited(state, rows=None), "'rows' is missing"),
        (with_last_part_lost, ""),
    ],
)
def test_a_damaged_state_is_refused_and_leaves_the_rig_as_it_was(rig, damage, words):
    drive(rig, RUN, 15)
    earlier = rig.save()
    drive(rig, {"door.open": 1}, 15)
    now = rig.save()
    with pytest.raises(InputError, match=f"cannot restore the state: .*{words}"):
        rig.restore(damage(earlier))
    assert rig.save() == now


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda rig: rig.step({"valve.openin": 0.5}), "did you mean"),
        (lambda rig: rig.step({"valve.opening": 1.5}), "outside"),
        (lambda rig: rig.step({"valve.opening": float("nan")}), "outside"),
        (lambda rig: rig.step(dt=0.0), "outside"),
        (lambda rig: systems.Rig("heat-pump", {"faults": [{"kind": "door-open"}]}), "has no door"),
        (lambda rig: systems.Rig(NAME, {"faults": [{"kind": "sensor-open"}]}), "needs a sensor"),
    ],
)
def test_mistakes_are_named(rig, call, words):
    with pytest.raises(InputError, match=words):
        call(rig)
    assert rig.time == 0.0


@pytest.mark.parametrize(
    ("fault", "commands", "name", "check"),
    [
        (
            {"kind": "sensor-offset", "sensor": "room.T", "offset": "3 K"},
            RUN,
            "room.T",
            lambda d: 2.9 < d < 3.1,
        ),
        ({"kind": "sensor-open", "sensor": "coil.T"}, RUN, "coil.T", lambda d: d < -80.0),
        (
            {"kind": "sensor-stuck", "sensor": "coil.T"},
            {"heater.on": 1, "compressor.run": 0, "fan.run": 0},
            "coil.T",
            lambda d: d < -3.0,
        ),
        ({"kind": "heater-failure"}, {"heater.on": 1}, "power", lambda d: d < -1700.0),
        ({"kind": "fan-failure"}, RUN, "suction.p", lambda d: d < -2e5),
        ({"kind": "valve-stuck"}, RUN | {"valve.opening": 0.4}, "superheat", lambda d: d > 10.0),
        ({"kind": "door-open"}, RUN, "room.T", lambda d: d > 0.3),
    ],
    ids=lambda value: value.get("kind", "") if isinstance(value, dict) else "",
)
def test_a_fault_shows_from_its_start(rig, fault, commands, name, check):
    def script(plant):
        first = drive(plant, commands | {"valve.opening": 0.25 if "valve.opening" in commands else None}, 30)
        return first, drive(plant, commands, 120)[-1][name]

    with systems.Rig(NAME, {"faults": [fault | {"start": "30 s"}]}) as faulty:
        (good_start, good), (bad_start, bad) = script(rig), script(faulty)
    assert bad_start[:-1] == good_start[:-1]
    assert check(bad - good)


@pytest.mark.parametrize("name", [NAME, "heat-pump"])
def test_the_plant_fmu_matches_the_scripted_run(name, tmp_path):
    rows = "".join(f"2024-01-01 0{hour}:00,3,90\n" for hour in range(4))
    weather = tmp_path / "site.csv"
    weather.write_text("time,temperature [degC],relative humidity [%]\n" + rows)
    settings = {"weather": weather, "duration": "1 h", "defrost.strategy": "timer", "defrost.first": 300}
    with systems.Rig(name, settings) as rig:
        expected = drive(rig, RUN, 200, 10.0) + drive(rig, dict.fromkeys(RUN), 400, 10.0)
        assert rig.result().summary["defrost_count"] == 1
    path = systems.export_plant(name, settings, out=tmp_path)
    weather.unlink()
    assert validate_fmu(str(path)) == []

    switches = [*RUN, *(f"{key}.override" for key in RUN)]
    signals = np.array(
        [(0, 1, 1, 1, 1), (200, 1, 1, 1, 1), (200, 0, 0, 0, 0), (600, 0, 0, 0, 0)],
        dtype=[("time", float), *((key, bool) for key in switches)],
    )
    found = fmpy.simulate_fmu(path, stop_time=600.0, output_interval=10.0, input=signals)
    assert not found["status"].any()
    for sensor in expected[0]:
        assert found[f"sensor.{sensor}"][1:].tolist() == [readings[sensor] for readings in expected]


def test_a_rig_that_outlasts_its_weather_says_so(root):
    settings = {"weather": root / "examples" / "weather.csv", "start": "01-13 23:58", "duration": 60}
    with systems.Rig("water-chiller", settings) as rig:
        for beyond in (False, True):
            rig.step(dt=100.0)
            assert any("last reading was held" in text for text in rig.result().summary["warnings"]) == beyond
