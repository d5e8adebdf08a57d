"""The tutorial's code runs, and what its text says of the results holds."""

import code
import contextlib
import re
import runpy
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest
from CoolProp.CoolProp import PropsSI

from systems.cli import main

TUTORIAL = runpy.run_path(str(Path(__file__).parents[1] / "docs" / "tutorial.py"))
PAGE = TUTORIAL["PAGE"].read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def followed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tutorial")
    return folder, *TUTORIAL["follow"](PAGE, folder)


def for_the_freezer():
    """The page with the changes that its last section lists, and with shorter runs."""
    page, changes = PAGE.split("## With your own coil")
    swaps = {"1 d": "4 h", "3, 6, 12": "3,", "0.01, 0.1, 0.4": "0.1,"}
    for row in re.findall(r"(?m)^\| \d \|.*", changes):
        old, new = (re.findall("`(.*?)`", cell) for cell in row.split("|")[3:5])
        swaps |= dict(zip(old, new, strict=True)) if old else {}
    for old, new in swaps.items():
        page, count = re.subn(rf"(?<![\w.-]){re.escape(old)}(?![\w.])", new, page)
        assert count, old
    sheet = re.search(r"(?ms)^```py\n(.*?)^```", changes)[1]
    page = page.replace("}\n```", f"}}\n{sheet}```", 1)
    return re.sub(r"(?s)factors = .*?```", "fitted = sheet\n```", page, count=1)


@pytest.fixture(scope="module")
def freezer(tmp_path_factory):
    folder = tmp_path_factory.mktemp("freezer")
    return folder, *TUTORIAL["follow"](for_the_freezer(), folder)


def test_its_blocks_can_be_pasted_at_the_prompt():
    """Before Python 3.13, a blank line ends a function there, and a loop needs one after it."""
    errors, console = [], code.InteractiveConsole()
    console.runcode, console.write = lambda _: None, errors.append
    blocks = [text for kind, text in TUTORIAL["BLOCK"].findall(PAGE) if kind == "python"]
    for line in "\n".join(blocks).splitlines():
        console.push(line)
    assert len(blocks) > 5
    assert errors == []


@pytest.mark.slow
def test_it_prints_what_it_shows(followed):
    def numbers(page):
        """Up to the first run of the plant; later ones hang on when a switch trips."""
        texts = [text for kind, text in TUTORIAL["BLOCK"].findall(page) if kind == "text"]
        return [float(number) for number in re.findall(r"\d+\.?\d*", "".join(texts[:3]))]

    assert len(numbers(PAGE)) > 10
    assert numbers(followed[2]) == pytest.approx(numbers(PAGE), rel=0.02)
    for name in re.findall(r"`(out/[\w/-]+\.html)`", PAGE):
        assert (followed[0] / name).exists()


@pytest.mark.slow
def test_the_coil_is_rated_at_the_data_sheets_conditions(followed):
    rating = followed[1]["rating"]
    assert PropsSI("T", "P", rating["ref.p_out"], "Q", 1, "R290") == pytest.approx(265.15, abs=0.01)
    assert rating["ref.T_out"] == pytest.approx(270.15, abs=0.02)
    assert rating["ref.h_in"] == pytest.approx(PropsSI("H", "T", 308.15, "Q", 0, "R290"), rel=1e-4)


@pytest.mark.slow
def test_the_fit_finds_the_factors_that_the_points_were_made_with(followed):
    expected = {"air.alpha_factor": 0.85, "air.dp_factor": 1.2}
    assert followed[1]["found"].parameters == pytest.approx(expected, rel=0.03)


@pytest.mark.slow
def test_the_store_needs_its_defrost_every_six_hours(followed):
    iced, days = followed[1]["iced"], {hours: day.summary for hours, day in followed[1]["days"].items()}
    assert iced.table["store.T"][-1] > 273.15
    assert "low-pressure switch" in iced.summary["warnings"][0]
    assert [day["failed_steps"] for day in (iced.summary, *days.values())] == [0] * 4
    assert days[6]["excursion_Kh"] < 0.1 < 1.0 < days[12]["excursion_Kh"]
    assert days[3]["electricity_kWh"] == pytest.approx(days[6]["electricity_kWh"], rel=0.03)


@pytest.mark.slow
def test_the_middle_gain_is_the_good_one(followed):
    results = list(followed[1]["trials"].values())
    low, middle = (abs(r.to_pandas().loc[600:, "coil.ref.superheat"] - 7.0).max() for r in results[:2])
    assert middle < 0.4 < low
    assert [(r.summary["passed"], r.summary["failed_steps"]) for r in results] == [
        (True, 0),
        (True, 0),
        (False, 0),
    ]
    assert "high-pressure switch" in results[2].summary["warnings"][0]


@pytest.mark.slow
def test_the_freezers_sizes_suit_its_coil(freezer):
    names = freezer[1]
    assert names["rating"]["Q_flow"] == pytest.approx(13e3, abs=500.0)
    dew_point = PropsSI("T", "P", names["rating"]["ref.p_out"], "Q", 1, "R449A.mix")
    assert dew_point == pytest.approx(245.15, abs=0.05)
    day, trial = names["days"][3].summary, names["trials"][0.1].summary
    assert (day["warnings"], day["defrost_count"], day["incomplete_defrosts"]) == ([], 1, 0)
    assert trial["passed"]


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("omc"), reason="needs omc on the PATH")
@pytest.mark.parametrize("coil", ["followed", "freezer"])
def test_openmodelica_gives_the_rated_capacity(coil, request):
    folder, names, page = request.getfixturevalue(coil)
    export, simulate = map(shlex.split, re.findall(r"(?ms)^```sh\n(.*?)^```", page)[-1].splitlines())
    with contextlib.chdir(folder):
        assert main([*export[1:], "--platform", "linux64"]) == 0
    said = subprocess.run(simulate, cwd=folder, capture_output=True, text=True, timeout=600).stdout
    assert "The simulation finished successfully" in said
    capacity, frost = map(float, said.split()[-2:])
    assert capacity == pytest.approx(names["rating"]["Q_flow"], rel=1e-3)
    assert frost == pytest.approx(3600.0 * names["rating"]["air.m_flow_vapour"], rel=0.3)
