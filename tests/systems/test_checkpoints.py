"""A run that is stopped, killed or out of disk loses nothing, and a damaged checkpoint is never believed."""

import json
import os
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import fmus
import systems
from hxcomponents import InputError
from systems.plant.columns import Columns, Line
from systems.plant.component import open_builder
from systems.plant.plant import Plant
from systems.plant.saving import restored, state_of
from systems.report.page import report_html
from systems.scenarios.loading import load_scenario

posix = pytest.mark.skipif(os.name != "posix", reason="needs signals, locks and file size limits")
SETTINGS = {"start": "01-03", "duration": "6 h", "evaporator.segments": 2, "condenser.segments": 4}
HELPER = Path(__file__).parents[1] / "released" / "stopped_runs.py"
EXAMPLES = Path(__file__).parents[2] / "examples"
RESULTS = ["report.html", "results.csv", "summary.json"]
STATE, ROWS = "checkpoint.json", "results.partial.csv"
# The command line, with a checkpoint after every tenth row, and a mishap at one line of progress
PROGRAM = f"""
import os, resource, signal, sys, types, systems.running.checkpoint, systems.cli, systems.running.results
systems.running.checkpoint.INTERVAL = 1e9
sys.modules["systems.report.page"] = types.SimpleNamespace(report_html=lambda *parts: b"quick")
keep, out, when, mishap = systems.running.checkpoint.Checkpoint.keep, *sys.argv[1:]
systems.running.checkpoint.Checkpoint.keep = lambda c, s, now: keep(c, s, now or c._rows.count % 10 == 0)
systems.cli.terminal.ProgressLine.__call__ = lambda self, line: line == when and exec(mishap, globals())
signal.signal(signal.SIGINT, signal.default_int_handler)
kill = lambda *arguments: os.kill(os.getpid(), 9)
fill_disk = lambda size: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))
flags = [f"--set={{key}}={{value}}" for key, value in {SETTINGS}.items()]
sys.exit(systems.cli.main(["run", "heat-pump", "--out", out, *flags]))
"""
MIDWAY, END = "Simulating: 40 %", "Writing the results"
MISHAPS = {
    "killed": (MIDWAY, "kill()", -9),
    "killed between rows and state": (MIDWAY, "systems.running.checkpoint.sealed = kill", -9),
    "killed while saving": (END, "systems.running.results.Rows.csv = lambda rows: map(kill, [0])", -9),
    "interrupted": (MIDWAY, "signal.raise_signal(signal.SIGINT)", 130),
    # The system refuses to let any file grow beyond that size.
    "disk full within a row": (MIDWAY, f"fill_disk(os.path.getsize(out + '/{ROWS}') + 100)", 2),
    "temporary folder full": (MIDWAY, "fill_disk(4000)", 2),
    "disk full while saving": (
        END,
        "systems.running.results.json_bytes = lambda s: fill_disk(4000) or b''",
        2,
    ),
}


stop_midway = runpy.run_path(str(HELPER))["stop_midway"]


@pytest.fixture(scope="module", autouse=True)
def undrawn_report():
    """It holds what it would draw, which is quicker, and can be compared."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(
            "systems.report.page.report_html", lambda summary, rows, drawn: json.dumps(drawn).encode()
        )
        yield


def run(out, settings=SETTINGS, scenario="heat-pump", **options):
    return systems.run(scenario, settings, out=out, **options)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    out = tmp_path_factory.mktemp("whole")
    result = run(out)
    assert result.summary["defrost_count"] > 0
    return result, contents(out)


@pytest.fixture(scope="module")
def stopped(tmp_path_factory):
    out = tmp_path_factory.mktemp("stopped")
    stop_midway(out, "heat-pump", SETTINGS)
    return out


def assert_resumes(out, whole):
    lines, (expected, files) = [], whole
    result = run(out, resume=True, progress=lines.append)
    assert "Simulating: 0 %" not in lines
    np.testing.assert_equal(result.table, expected.table)
    assert result.summary | {"solver_s": 0} == expected.summary | {"solver_s": 0}
    assert sorted(contents(out)) == RESULTS
    assert contents(out) | {"summary.json": b""} == files | {"summary.json": b""}


@posix
@pytest.mark.parametrize("mishap", MISHAPS)
def test_earlier_results_stay_and_the_run_resumes_to_identical_ones(tmp_path, whole, mishap):
    for name in RESULTS:
        (tmp_path / name).write_text("earlier")
    *arguments, status = MISHAPS[mishap]
    done = subprocess.run(
        [sys.executable, "-c", PROGRAM, tmp_path, *arguments], capture_output=True, text=True
    )
    assert done.returncode == status, done.stderr
    assert "Traceback" not in done.stderr
    assert ("make room" in done.stderr) == ("full" in mishap)
    assert [(tmp_path / name).read_text() for name in RESULTS] == ["earlier"] * 3
    kept = np.genfromtxt(tmp_path / ROWS, delimiter=",", skip_header=1)
    assert len(kept) >= 20
    np.testing.assert_equal(kept, np.column_stack(list(whole[0].table.values()))[: len(kept)])
    assert_resumes(tmp_path, whole)


def edited(change):
    def edit(data):
        content = json.loads(data)
        change(content)
        return json.dumps(content).encode()

    return edit


@pytest.mark.parametrize(
    ("name", "damage", "words"),
    [
        (STATE, lambda data: data[:1000], "damaged"),
        (STATE, lambda data: b"[]", "names no format"),
        (STATE, edited(lambda c: c["plant"]["simulation"].update(time="noon")), "damaged"),
        (STATE, edited(lambda c: c["plant"].pop("totals")), "damaged"),
        (STATE, edited(lambda c: c["rows"].update(count=3)), "damaged"),
        (STATE, edited(lambda c: c.update(format=3)), "has format 3"),
        (STATE, None, "checkpoint.json cannot be read"),
        (ROWS, lambda data: data[:-4], "not as the run wrote it"),
        (ROWS, lambda data: data.replace(b"\n600.0,", b"\n900.0,"), "not as the run wrote it"),
        (ROWS, lambda data: data.replace(b",", b";").replace(b".", b","), "not as the run wrote it"),
        (ROWS, None, "results.partial.csv cannot be read"),
    ],
)
def test_damage_is_named_and_nothing_is_touched(stopped, tmp_path, name, damage, words):
    shutil.copytree(stopped, tmp_path, dirs_exist_ok=True)
    (tmp_path / name).unlink()
    if damage:
        (tmp_path / name).write_bytes(damage((stopped / name).read_bytes()))
    before = contents(tmp_path)
    with pytest.raises(InputError, match=words):
        run(tmp_path, resume=True)
    assert contents(tmp_path) == before


def test_a_checkpoint_that_an_editor_laid_out_anew_resumes(stopped, tmp_path, whole):
    shutil.copy(stopped / ROWS, tmp_path)
    text = json.dumps(json.loads((stopped / STATE).read_bytes()), indent=2)
    (tmp_path / STATE).write_text(text, encoding="utf-8-sig", newline="\r\n")
    assert_resumes(tmp_path, whole)


def test_other_settings_weather_or_connections_are_refused(stopped, root, tmp_path):
    with pytest.raises(InputError, match="of a run with start = 01-03"):
        run(stopped, SETTINGS | {"start": "02-03"}, resume=True)

    weather, scenario = tmp_path / "weather.csv", tmp_path / "cycle.toml"
    weather.write_text("time,temperature [degC],humidity [%]\n2024-01-01 00:00,5,60\n2024-01-01 01:00,6,60\n")
    text, settings = (
        (root / "tests" / "released" / "format-1" / "cycle.toml").read_text(),
        {"duration": 120, "weather": weather},
    )
    scenario.write_text(text)
    stop_midway(tmp_path, scenario, settings)
    scenario.write_text(
        text.replace('by = "wine_valve.opening"', 'by = "wine_valve.opening"\nlimits = [0.1, 0.9]')
    )
    with pytest.raises(InputError, match=r"differs in wine\.ref\.superheat"):
        run(tmp_path, settings, scenario, resume=True)
    scenario.write_text(text)
    weather.write_text(weather.read_text().replace(",6,", ",7,"))
    with pytest.raises(InputError, match=r"weather\.csv has changed"):
        run(tmp_path, settings, scenario, resume=True)


def test_an_edited_defrost_function_is_refused(tmp_path):
    rule = tmp_path / "rule.py"
    settings = SETTINGS | {"duration": 600, "defrost.strategy": f"{rule}:due"}
    rule.write_text("def due(signals): return False")
    stop_midway(tmp_path, "heat-pump", settings)
    rule.write_text("def due(signals): return True")
    with pytest.raises(InputError, match=r"rule\.py has changed"):
        run(tmp_path, settings, resume=True)


def test_a_component_whose_fmu_was_built_anew_is_refused(tmp_path):
    def cycle(UA):
        made = systems.Cycle()
        made.add("store", *fmus.build("Room", tmp_path, defaults={"Room": {"UA": UA}}), {"UA": 30.0})
        return made

    stop_midway(tmp_path, cycle(10.0), {"duration": 120})
    with pytest.raises(InputError, match=r"Room\.fmu has changed"):
        run(tmp_path, {"duration": 120}, cycle(20.0), resume=True)
    assert run(tmp_path, {"duration": 120}, cycle(10.0), resume=True).summary["simulated_s"] == 120


def test_a_release_with_one_more_column_resumes_with_the_earlier_ones(stopped, tmp_path, whole, monkeypatch):
    shutil.copytree(stopped, tmp_path, dirs_exist_ok=True)
    advance, panels = Plant.advance, Columns.panels
    with monkeypatch.context() as later:
        later.setattr(Plant, "advance", lambda plant, until: {"new": 1.0, **advance(plant, until)})
        later.setattr(Columns, "panels", lambda columns: panels(columns) | {"New": [Line("new", "New")]})
        later.setattr("systems.report.page.report_html", report_html)
        run(tmp_path, resume=True)
    assert (tmp_path / "results.csv").read_bytes() == whole[1]["results.csv"]


@posix
def test_a_second_run_cannot_use_the_folder_meanwhile(tmp_path):
    refusals = []

    def intrude(line):
        if line == "Simulating: 0 %":
            command = [sys.executable, "-m", "systems", "run", "water-chiller", "--out", tmp_path]
            refusals.append(subprocess.run(command, capture_output=True, text=True))

    run(tmp_path, SETTINGS | {"duration": 300}, progress=intrude)
    assert (refusals[0].returncode, "another run is writing" in refusals[0].stderr) == (2, True)
    assert json.loads((tmp_path / "summary.json").read_text())["system"] == "heat-pump"


FORGETFUL = """
from pythonfmu import Fmi2Causality, Fmi2Slave, Real


class Forgetful(Fmi2Slave):
    def __init__(self, **arguments):
        super().__init__(**arguments)
        self.defrost = self.unsaved = 0.0
        self.register_variable(Real("defrost", causality=Fmi2Causality.output))

    def do_step(self, time, dt):
        self.unsaved += dt
        self.defrost = float(self.unsaved > 2400.0)
        return True
"""


def test_with_an_fmu_that_cannot_save_its_state_the_rows_stay_but_do_not_resume(foreign_fmu, tmp_path):
    foreign_fmu(FORGETFUL, tmp_path)
    (tmp_path / "stop.py").write_text(
        "import runpy, sys; stop = runpy.run_path(sys.argv[1])['stop_midway']\n"
        "stop('out', 'heat-pump', {'duration': '1 h', 'defrost.strategy': 'Forgetful.fmu'})"
    )
    subprocess.run([sys.executable, "stop.py", HELPER], cwd=tmp_path, check=True)
    flags = ["--set=duration=1 h", "--set=defrost.strategy=Forgetful.fmu", "--resume"]
    command = [sys.executable, "-m", "systems", "run", "heat-pump", *flags]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, "defrost.strategy cannot save its state" in done.stderr) == (2, True)
    assert (tmp_path / "out" / ROWS).read_text().count("\n") == 1 + 7


FROSTY = {"start": "01-03", "evaporator.segments": 2, "condenser.segments": 4, "step": "15 min"}


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("co2-cold-room", {"defrost.first": 300, "defrost.method": "reverse-cycle", "step": 60}),
        ("co2-cold-room", {"low_pressure.cut_out": "40 bar", "defrost.timer": "run-time", "step": 60}),
        ("heat-pump", FROSTY | {"defrost.strategy": "optimal"}),
        ("heat-pump", FROSTY | {"defrost.signal": "temperature-difference"}),
        ("heat-pump", FROSTY | {"defrost.signal": "pressure-drop", "faults": [{"kind": "heater-failure"}]}),
        ("water-chiller", {"step": "1 h"}),
        (
            EXAMPLES / "two_evaporators.toml",
            {"defrost.first": 120, "wine_defrost.method": "hot-gas", "step": 90},
        ),
        (EXAMPLES / "air_to_air.toml", {"defrost.strategy": "timer", "defrost.first": 600, "step": 120}),
    ],
)
def test_every_state_holds_all_that_its_next_step_needs(name, settings):
    """Going backwards, whatever a state lacks is left over from a later time."""
    scenario = load_scenario(name).changed(settings)
    with open_builder() as builder:
        plant = scenario.plant(builder)
        states, rows = [json.dumps(state_of(plant))], []
        for _ in range(20):
            rows.append(plant.advance(plant.time + scenario["step"]))
            states.append(json.dumps(state_of(plant)))
        for i in reversed(range(20)):
            restored(plant, json.loads(states[i]))
            np.testing.assert_equal(plant.advance(plant.time + scenario["step"]), rows[i])
            assert state_of(plant)["checksum"] == json.loads(states[i + 1])["checksum"]


def test_a_state_with_a_key_that_is_not_read_changes_nothing():
    class Before:
        SAVED = ("time", "_mass", "warm_start")
        time, _mass, warm_start = 1.0, 2.0, 3.0

    class Renamed:
        SAVED = ("time", "_frost")
        time = _frost = 0.0

    item = Renamed()
    with pytest.raises(InputError, match="it holds mass"):
        restored(item, state_of(Before()))
    assert item.time == 0.0
    item.SAVED = {"time": "time", "mass": "_frost"}
    restored(item, state_of(Before()))
    assert (item.time, item._frost) == (1.0, 2.0)
