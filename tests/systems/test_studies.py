"""Sweeps, and the tuning of defrost."""

import base64
import contextlib
import csv
import itertools
import json
import os
import re
import subprocess
import sys
import time
import tracemalloc
import warnings
from xml.etree import ElementTree

import pytest

import systems
from hxcomponents import InputError
from systems.cli import main
from systems.files.cases import count_cases, read_cases
from systems.report import html
from systems.report.axes import blank, verbatim
from systems.scenarios.loading import load_scenario
from systems.studies.workers import outcome_of, workers

SHORT = {"duration": "10 min"}
GRID = {"load.peak": ["50 kW", "100 kW"], "chilled_water.setpoint": ["6 degC", "9 degC"]}


@pytest.fixture(scope="module")
def grid():
    return systems.sweep("water-chiller", SHORT, vary=GRID, jobs=2)


def test_a_grid_gives_what_single_runs_give(grid):
    assert [(row["load.peak"], row["status"]) for row in grid] == [
        (peak, "ok") for peak in (5e4, 5e4, 1e5, 1e5)
    ]
    alone = systems.run("water-chiller", SHORT | {"load.peak": 1e5, "chilled_water.setpoint": "6 degC"})
    assert grid[2]["cop"] == alone.summary["cop"] < grid[3]["cop"]


def test_a_failed_case_is_a_row_with_its_reason(tmp_path, capsys):
    (tmp_path / "cases.csv").write_text("refrigerant;load.peak [kW]\nR134a;80,5\n=1+<b>;80\nR134a;-1\n")
    flags = [
        "--cases",
        str(tmp_path / "cases.csv"),
        "--set",
        "duration=600",
        "--jobs",
        "1",
        "--out",
        str(tmp_path),
    ]
    assert main(["sweep", "water-chiller", *flags]) == 1
    assert "3, 2 failed" in capsys.readouterr().out
    with (tmp_path / "sweep.csv").open() as file:
        good, unknown, negative = csv.DictReader(file)
    assert (good["status"], float(good["load.peak"]), unknown["status"]) == ("ok", 80500, "failed")
    assert "=1+<b>" in unknown["reason"]
    assert "outside" in negative["reason"]
    assert not unknown["refrigerant"].startswith("=")
    assert "<b>" not in (tmp_path / "sweep.html").read_text(encoding="utf-8")


def interrupt(finished, *arguments, **options):
    def stop(line):
        if line.startswith(f"Finished {finished}"):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        systems.sweep(*arguments, jobs=1, progress=stop, **options)


def test_an_interrupted_sweep_resumes_and_runs_a_damaged_line_again(tmp_path, grid):
    interrupt(3, "water-chiller", SHORT, vary=GRID, out=tmp_path)
    journal = tmp_path / "sweep.journal"
    first, second, (version, key, outcome) = map(json.loads, filter(None, journal.read_text().splitlines()))
    damaged = [[version, key, {}], [version, key, outcome | {"cop": "4,1"}], [2, key, outcome], None]
    journal.write_text("".join(f"{json.dumps(line)}\r\n" for line in [first, *damaged, second]) + '[1, "cut')
    lines = []
    rows = systems.sweep("water-chiller", SHORT, vary=GRID, out=tmp_path, jobs=1, progress=lines.append)
    assert lines == ["Finished 3 of 4 cases", "Finished 4 of 4 cases"]
    assert [row["cop"] for row in rows] == [row["cop"] for row in grid]


def test_a_case_runs_again_if_its_weather_file_has_changed(tmp_path):
    weather = tmp_path / "weather.csv"
    text = "time,temperature [degC],humidity [%]\n2024-01-01 00:00,{0},60\n2024-01-01 01:00,{0},60\n"
    settings, options = SHORT | {"weather": weather}, {"vary": {"step": [300]}, "out": tmp_path}
    weather.write_text(text.format(5))
    interrupt(1, "heat-pump", settings, **options)
    weather.write_text(text.format(-12))
    (row,) = systems.sweep("heat-pump", settings, jobs=1, **options)
    assert row["electricity_kWh"] == systems.run("heat-pump", settings).summary["electricity_kWh"]


def test_functions_of_one_name_are_not_one_case(tmp_path):
    settings = SHORT | {"defrost.min_interval": 60}
    options = {"vary": {"defrost.strategy": [lambda signals: False, lambda signals: True]}, "out": tmp_path}
    interrupt(1, "heat-pump", settings, **options)
    rows = systems.sweep("heat-pump", settings, jobs=1, **options)
    assert [row["defrost_count"] > 0 for row in rows] == [False, True]


def test_an_axis_that_is_given_twice_is_refused(tmp_path, capsys):
    flags = ["--vary", "step=100,200", "--vary", "step=300", "--set", "duration=60", "--out", str(tmp_path)]
    assert main(["sweep", "water-chiller", *flags]) == 2
    assert "step is varied twice" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({}, "needs something to vary"),
        ({"vary": {"load.peak": "50 kW"}}, "needs a list of values"),
        ({"vary": GRID, "cases": [{"load.peak": 1e4}]}, "load.peak is both varied and set by the cases"),
        ({"vary": dict.fromkeys(GRID, range(1001))}, "1 to 1,000,000 cases; this has 1,002,001"),
        ({"vary": {"load.peak": range(10**12)}}, "this has 1,000,000,000,000"),
        ({"vary": {"load.peak": itertools.count()}}, "more values than the 1,000,000 cases"),
        ({"cases": [{"load.peak": 1e4}] * 1_000_001}, "this has 1,000,001"),
    ],
)
def test_a_sweep_that_cannot_be_meant_is_refused(options, words):
    with pytest.raises(InputError, match=words):
        systems.sweep("water-chiller", **options)


def test_too_many_cases_are_refused_without_being_kept(tmp_path):
    (path := tmp_path / "cases.csv").write_text("load.peak [kW]\n" + "80\n" * 20_001)
    load_scenario("water-chiller")
    tracemalloc.start()
    with pytest.raises(InputError, match="this has 1,000,050"):
        systems.sweep("water-chiller", cases=path, vary={"step": range(1, 51)})
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2e6  # the rows alone would take 4 MB


@pytest.mark.parametrize("titles", [0, 59])
def test_cases_are_counted_as_they_are_read(tmp_path, titles):
    block = "load.peak;step\n" + "80,5;60\n\n# a remark\n" * 50
    (path := tmp_path / "cases.csv").write_text(
        "Title;\n" * titles + block.replace("\n", "\nkW;s\n", 1) + block
    )
    declared = load_scenario("water-chiller").system.settings
    assert count_cases(path, declared) == len(read_cases(path, declared)) == 100


def test_after_a_process_dies_the_rest_still_run_side_by_side(tmp_path):
    def die_once():
        if not (tmp_path / "died").exists():
            (tmp_path / "died").touch()
            os._exit(1)
        return {"reason": ""}

    def meet(own, other):
        """Succeeds only while the other one runs too."""
        (tmp_path / own).touch()
        for _ in range(1200):
            if (tmp_path / other).exists():
                return {"reason": ""}
            time.sleep(0.05)
        return {"reason": "alone"}

    with workers(2, None) as pool:
        calls = [(os._exit, 1), (die_once,), (meet, "a", "b"), (meet, "b", "a")]
        reasons = [outcome_of(future)["reason"] for future in [pool.submit(*call) for call in calls]]
    assert reasons == ["its process died: TerminatedWorkerError", "", "", ""]


@pytest.mark.slow
def test_a_case_that_kills_its_process_fails_alone():
    vary = {"defrost.strategy": ["timer", lambda signals: os._exit(1), "demand", "timer"]}
    rows = systems.sweep("heat-pump", SHORT | {"defrost.min_interval": 60}, vary=vary, jobs=2)
    assert [row["status"] for row in rows] == ["ok", "failed", "ok", "ok"]
    assert "its process died" in rows[1]["reason"]


@pytest.mark.slow
def test_a_lost_scheduler_gives_a_message_and_the_sweep_goes_on_later(tmp_path):
    def wait_for(path):
        for _ in range(1500):
            if path.exists() and path.stat().st_size:
                return
            time.sleep(0.1)
        pytest.fail(f"no {path.name}")

    def start(*arguments, **options):
        process = stack.enter_context(subprocess.Popen([sys.executable, *arguments], text=True, **options))
        stack.callback(process.kill)
        return process

    contact, peaks = tmp_path / "scheduler.json", [str(50_000 + 500 * i) for i in range(40)]
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    with contextlib.ExitStack() as stack:
        scheduler = start("-m", "dask", "scheduler", "--port", "0", "--scheduler-file", contact, *local)
        wait_for(contact)
        address = json.loads(contact.read_text())["address"]
        start("-m", "dask", "worker", address, "--nthreads", "1", "--no-nanny", *local)
        command = [
            "sweep",
            "water-chiller",
            "--set",
            "duration=1 h",
            "--vary",
            f"load.peak={','.join(peaks)}",
        ]
        program = "import sys, systems.cli; sys.exit(systems.cli.main())"
        sweep = start(
            "-c", program, *command, "--out", tmp_path, "--scheduler", address, stderr=subprocess.PIPE
        )
        wait_for(tmp_path / "sweep.journal")
        scheduler.kill()
        errors = sweep.communicate(timeout=120)[1]
    assert (sweep.returncode, "Traceback" in errors) == (2, False)
    assert f"lost the Dask scheduler at {address}" in errors
    lines, options = [], {"vary": {"load.peak": peaks}, "out": tmp_path, "jobs": 1}
    rows = systems.sweep("water-chiller", {"duration": "1 h"}, progress=lines.append, **options)
    assert {row["status"] for row in rows} == {"ok"}
    assert 0 < len(lines) < len(peaks)


def test_names_in_any_script_stay_text_in_a_chart():
    names = ["서울 냉동 창고.csv", "東京 <b>&", "القاهرة", "दिल्ली", "$5 or $6"]
    figure = blank(3.0)
    figure.subplots().plot(range(6), [*map(verbatim, names), verbatim("a\x01")])
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        drawing = base64.b64decode(re.search('base64,([^"]+)', html.image(figure, "Sites"))[1])
    texts = {text.text: text.get("style") for text in ElementTree.fromstring(drawing).findall(".//{*}text")}
    assert all("sans-serif" in texts[name] for name in names)  # so the browser looks for a font that has them


@pytest.mark.slow
def test_a_dask_cluster_gives_the_same_table(grid):
    from distributed import LocalCluster

    options = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": None, "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **options) as cluster:
        rows = systems.sweep("water-chiller", SHORT, vary=GRID, scheduler=cluster.scheduler_address)
        assert cluster.scheduler.n_tasks >= 4
    assert [row["cop"] for row in rows] == [row["cop"] for row in grid]


@pytest.mark.slow
def test_optimize_reports_a_real_run_that_beats_no_defrost(tmp_path):
    settings = {"start": "01-03", "duration": "8 h"}
    timer, optimal = systems.optimize(
        "heat-pump", settings, strategies=["optimal"], runs=3, out=tmp_path, jobs=2
    )
    assert (timer["gain_over_timer"], optimal["strategy"]) == (0.0, "optimal")

    def by_timer(interval):
        own = {"defrost.strategy": "timer", "defrost.first": interval, "defrost.interval": interval}
        return systems.run("heat-pump", settings | own).summary["electricity_kWh"]

    assert timer["electricity_kWh"] == by_timer(timer["value"]) <= by_timer("24 h")
    assert optimal["gain_over_timer"] == pytest.approx(
        1 - optimal["electricity_kWh"] / timer["electricity_kWh"]
    )
    assert "Gain over timer" in (tmp_path / "optimize.html").read_text(encoding="utf-8")


def test_optimize_on_a_plant_that_never_starts_finds_no_gain(tmp_path):
    options = {"strategies": ["timer"], "runs": 2, "jobs": 1, "out": tmp_path}
    (timer,) = systems.optimize("heat-pump", SHORT | {"start": "07-15"}, **options)
    assert "timer never defrosted" in (tmp_path / "optimize.html").read_text(encoding="utf-8")
    assert (timer["electricity_kWh"], timer["gain_over_timer"]) == (0.0, 0.0)
