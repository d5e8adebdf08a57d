"""The report of a run in a real browser."""

import json
import re
import runpy
import sys
from pathlib import Path

import numpy as np
import pytest

import systems
from systems.running.results import Result, Rows
from tests.systems.reports import (
    COARSE,
    MARKUP,
    close_ups_of,
    data_of,
    line_of,
    room_run,
    saved,
)

pytestmark = pytest.mark.slow
BROWSER = runpy.run_path(str(Path(__file__).with_name("browser.py")))
STOPPED = runpy.run_path(str(Path(__file__).parents[1] / "released" / "stopped_runs.py"))
YEAR = 365 * 86400.0


@pytest.fixture(scope="module")
def room():
    return room_run()


def tiled_year(result, noise):
    """The run over and over in rows of a minute, with one row's spike of 9 kW of electricity on 20 July."""
    count, length = round(YEAR / 60.0), result.summary["simulated_s"]
    table = np.resize(np.column_stack(list(result.table.values())), (count, len(result.table)))
    table *= 1.0 + noise * np.random.default_rng(1).standard_normal(table.shape)
    rows = Rows()
    rows.names, rows.count = list(result.table), count
    table[:, 0] = 60.0 * np.arange(1, count + 1)
    table[200 * 1440 + 719, rows.names.index("electricity_W")] = 9000.0
    rows._file.write(table.tobytes())
    defrosts = [
        defrost | {end: defrost[end] + shift for end in ("start_s", "end_s")}
        for shift in np.arange(0.0, YEAR, length).tolist()
        for defrost in result.summary["defrosts"]
    ]
    summary = result.summary | {"simulated_s": YEAR, "defrosts": defrosts, "start": "01-01 00:00"}
    return Result(summary, rows, result._pictures)


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    if not BROWSER["CHROMIUM"] or sys.platform == "win32":
        pytest.skip("needs chromium on the PATH, and a POSIX shell")
    with BROWSER["open_browser"](tmp_path_factory.mktemp("profile")) as opened:
        yield opened


PLOT = "document.querySelector('#history .js-plotly-plot')"


def view(page):
    """The range of time, which all panels must share."""
    ranges = page(
        f"Object.entries({PLOT}.layout).filter(([k]) => k.startsWith('xaxis')).map(([, a]) => a.range)"
    )
    assert len(ranges) > 2
    assert ranges == [ranges[0]] * len(ranges)
    return ranges[0]


def place(page, time):
    """Of a time in the first panel, on the screen."""
    page("document.getElementById('explorer').scrollIntoView()")
    box, (start, end) = (
        page(f"{PLOT}.querySelector('.nsewdrag').getBoundingClientRect().toJSON()"),
        view(page),
    )
    return box["x"] + box["width"] * (time - start) / (end - start), box["y"] + 0.5 * box["height"]


def zoom(page, start, end):
    page.drag(*place(page, start), place(page, end)[0])


def press(page, label):
    page(f"[...document.querySelectorAll('button')].find((b) => b.textContent == '{label}').click()")


def texts(page, selector):
    found = page(f"[...document.querySelectorAll('{selector}')].map((e) => e.textContent)")
    return [text.replace("\N{MINUS SIGN}", "-") for text in found]


def traces(page, place):
    plot = f"document.querySelectorAll('aside .js-plotly-plot')[{place}]"
    return page(f"{plot}.data.map(({{ x, y, z }}) => ({{ x, y, z }}))")


def test_the_panels_zoom_and_pan_together_and_show_values(page, room, tmp_path):
    page.open(saved(room, tmp_path))
    assert view(page) == [0, 14400]
    zoom(page, 3600, 7200)
    assert view(page) == pytest.approx([3600, 7200], abs=40)
    page.mouse("Moved", *place(page, 6600))
    row = {name: column[109] for name, column in room.table.items()}
    assert set(texts(page, "#history time")) == {"1:50 h"}
    shown = [float(text) for text in texts(page, "#history output") if text]
    for value in (row["electricity_W"] / 1e3, row["room_T_degC"], row["frost_kg"]):
        assert pytest.approx(value, rel=2e-3) in shown
    press(page, "Pan")
    zoom(page, 6000, 4200)
    assert view(page) == pytest.approx([5400, 9000], abs=60)
    middle = place(page, 7200)
    for count in (1, 2):
        for kind in ("Pressed", "Released"):
            page.mouse(kind, *middle, button="left", clickCount=count)
    assert view(page) == [0, 14400]
    assert page.problems() == []


def test_the_diagrams_follow_the_slider_through_a_defrost(page, room, tmp_path):
    page.open(saved(room, tmp_path))
    x, y = place(page, 1500)
    page.drag(x, y, x)
    (when,) = set(texts(page, "figcaption span"))
    hours, minutes, *seconds = map(int, re.findall(r"\d+", when))
    assert 3600 * hours + 60 * minutes + sum(seconds) == pytest.approx(1500, abs=30)
    pressures = [p for p in traces(page, 0)[-1]["y"] if p]
    assert max(pressures) == pytest.approx(room.table["discharge_p_bar"][24], rel=5e-3)

    press(page, "Defrost ▶")
    press(page, "Defrost ▶")
    start, end = (room.summary["defrosts"][1][key] for key in ("start_s", "end_s"))
    assert start - 900 < view(page)[0] < start < end < view(page)[1] < end + 1200
    (story,) = texts(page, "article:not([hidden]) p")
    assert f"{room.summary['defrosts'][1]['frost_kg']:.3f} kg of frost" in story
    frost = [np.max(traces(page, 1)[0]["z"])]
    page("document.querySelector('aside input').focus()")
    for _ in range(len(close_ups_of(room)[1]["snapshots"])):
        page.call("Input.dispatchKeyEvent", type="rawKeyDown", key="ArrowRight", windowsVirtualKeyCode=39)
        frost.append(np.max(traces(page, 1)[0]["z"]))
    assert frost[0] > 0.05
    assert min(frost) == 0.0
    assert len(set(frost)) > 5
    assert page.problems() == []


@pytest.mark.parametrize("noise", [0.0, 0.02])
def test_a_year_stays_small_and_keeps_one_rows_spike(page, room, tmp_path, noise):
    year = tiled_year(room, noise)
    path = saved(year, tmp_path)
    assert path.stat().st_size < 15e6
    electricity = line_of(data_of(path)["history"]["panels"][0]["lines"][1], year._rows.count)
    stated = float(re.search(r"<td>Electricity</td><td>(.*?)<", path.read_text(encoding="utf-8"))[1])
    assert stated < 1e-3 + 4.0 * noise
    np.testing.assert_allclose(electricity, year.table["electricity_W"] / 1e3, atol=1.05 * stated + 5e-4)
    page.open(path)
    assert page(f"Math.max(...{PLOT}.data[1].y)") == pytest.approx(9.0)
    assert page(f"{PLOT}.data.reduce((sum, line) => sum + line.x.length, 0)") < 50_000
    daily = page(f"{PLOT}.data[{PLOT}.data.length / 2 + 1].y")[1:199]
    np.testing.assert_allclose(daily, room.summary["electricity_kWh"] / 4.0, rtol=0.02)
    noon = 200.5 * 86400.0
    for half in (10 * 86400.0, 6 * 3600.0, 1200.0):
        zoom(page, noon - half, noon + half)
    page.mouse("Moved", *place(page, noon))
    assert (texts(page, "#history time")[0], texts(page, "#history output")[1]) == ("20 Jul 12:00", "9")
    assert page.problems() == []


@pytest.mark.parametrize("rows", [1, 5])
def test_two_loops_with_no_defrost_and_markup_in_their_texts(page, tmp_path, rows):
    cycle = systems.Cycle("R134a")
    for stage, refrigerant in (("a", "R134a"), ("b", "R290")):
        fluid = {"refrigerant": refrigerant}
        sizes = {
            "compressor": ("Compressor", {"displacement": "100 cm3"}),
            "condenser": ("DoubleTubeCondenser", {"tubes": 3, "length": 8, "water.m_flow": 0.4}),
            "valve": ("ExpansionValve", {"area": "3 mm2"}),
            "evaporator": ("FloodedEvaporator", {"tubes": 12, "water.m_flow": 0.5}),
        }
        parts = [cycle.add(f"{stage}_{name}", kind, size | fluid) for name, (kind, size) in sizes.items()]
        for part, following in zip(parts, [*parts[1:], parts[0]], strict=True):
            cycle.connect(part.outlet, following.inlet)
        cycle.hold(parts[3]["ref.x_out"], 0.995, by=parts[2]["opening"])
        cycle.hold(parts[1]["ref.subcooling"], "2 K")
    cycle.column("leaving", parts[3]["water.T_out"], unit="degC", label=MARKUP)
    result = systems.run(cycle, {"duration": 60 * rows, "step": 60})
    result._pictures["title"] = MARKUP
    page.open(saved(result, tmp_path))
    assert texts(page, "figcaption b") == ["The p-h diagram of R134a", "The p-h diagram of R290"]
    assert texts(page, "h1") == [MARKUP]
    assert MARKUP in texts(page, ".legend button")
    assert page("[document.scripts.length, document.images.length]") == [3, 1]
    assert (view(page), texts(page, ".close-up")) == ([0, 60 * rows], [])
    for diagram, stage in enumerate("ab"):
        highest = max(p for p in traces(page, diagram)[-1]["y"] if p)
        assert highest == pytest.approx(result.table[f"{stage}_compressor.ref.p_out"][-1] / 1e5, rel=1e-3)


def test_a_plant_that_never_ran(page, tmp_path):
    systems.run("co2-cold-room", COARSE | {"duration": 300, "thermostat.setpoint": "20 degC"}, out=tmp_path)
    page.open(tmp_path / "report.html")
    x, y = place(page, 120)
    page.drag(x, y, x)
    assert (texts(page, "figcaption"), texts(page, "#history output")[0], page.problems()) == ([], "0", [])


def test_two_coils(page, root, tmp_path):
    changes = {"duration": "90 min", "wine_defrost.first": "20 min", "fruit_defrost.first": "1 h"}
    page.open(saved(systems.run(root / "examples" / "two_evaporators.toml", changes), tmp_path))
    assert sorted(texts(page, "figcaption b")[1:]) == ["Frost on fruit (mm)", "Frost on wine (mm)"]
    assert texts(page, ".close-up option") == ["20 min", "60 min"]


@pytest.mark.parametrize("folder", STOPPED["RUNS"])
def test_a_run_that_release_0_1_began(page, tmp_path, folder):
    samples = STOPPED["SAMPLES"] / folder
    for name in ("checkpoint.json", "results.partial.csv"):
        (tmp_path / name).write_bytes((samples / name).read_bytes())
    chosen = json.loads((samples / "checkpoint.json").read_text())["settings"]
    systems.run(STOPPED["RUNS"][folder][0], chosen, out=tmp_path, resume=True)
    page.open(tmp_path / "report.html")
    assert view(page) == [0, chosen["duration"]]
    assert any(trace["x"] for trace in traces(page, 0)[2:])
