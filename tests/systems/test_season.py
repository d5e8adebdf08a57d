"""The test stand and the seasonal method."""

import csv
import json

import numpy as np
import pytest
from CoolProp.CoolProp import HAPropsSI

import systems
from hxcomponents import InputError
from systems.cli import main
from systems.report.season import season_html
from systems.scenarios.loading import load_scenario
from systems.studies.season import standard
from systems.studies.season.frosting import frosting_cell
from systems.studies.season.stand import Point, declared, measure, measure_off, set_up
from systems.studies.season.standard import CLIMATES, seasonal, standard_humidity
from systems.studies.season.unit import find_unit

AIR_TO_AIR = "examples/air_to_air.toml"
FROSTING = Point(2.0, standard_humidity(2.0), 35.0)


def points(*rows):
    return [standard.TestPoint(T, 1e3 * kW, cop, degradation) for T, kW, cop, degradation in rows]


def test_the_worked_example_of_the_standard():
    """EN 14825:2018, annex H: a unit of fixed speed."""
    rows = [
        (-7, 9.55, 3.26),
        (2, 11.17, 4.0),
        (7, 12.66, 4.91),
        (12, 14.3, 5.5),
        (-10, 7.8, 2.6),
        (-6, 9.7, 3.3),
    ]
    found = seasonal(CLIMATES["average"], 11460.0, points(*((*row, 0.9) for row in rows)), False, 0.0)
    assert found.scop_on == pytest.approx(3.61, rel=0.005)


# Vaillant VWL 105/6 A at low temperature: Heat Pump Keymark, through hplib (CC BY 4.0)
CERTIFIED = {
    "average": (
        8.86,
        5.04,
        3634,
        [
            (-10, 8.93, 2.58, 0.99),
            (-7, 7.84, 3.21, 0.98),
            (2, 4.92, 5.06, 0.95),
            (7, 5.65, 6.65, 0.95),
            (12, 6.62, 8.41, 0.94),
        ],
    ),
    "warmer": (10.42, 6.39, 2180, [(2, 10.42, 3.42, 0.98), (7, 6.71, 6.07, 0.96), (12, 6.58, 8.09, 0.94)]),
    "colder": (
        7.61,
        4.35,
        4314,
        [
            (-20, 7.21, 2.14, 0.99),
            (-7, 4.5, 3.79, 0.96),
            (2, 5.0, 5.34, 0.95),
            (7, 5.67, 6.89, 0.94),
            (12, 6.6, 8.3, 0.94),
        ],
    ),
}


@pytest.mark.parametrize("climate", CERTIFIED)
def test_a_certified_unit_has_its_declared_scop(climate):
    design_kW, scop, kWh, rows = CERTIFIED[climate]
    found = seasonal(CLIMATES[climate], 1e3 * design_kW, points(*rows), False, 51.0)
    assert (found.scop, found.electricity_kWh) == pytest.approx((scop, kWh), rel=0.01)


def test_the_bin_method_at_its_limits():
    assert [sum(climate.hours) for climate in CLIMATES.values()] == [4910, 3590, 6446]
    lossless = points((-10, 10.0, 4.0, 1.0), (12, 10.0, 4.0, 1.0))
    assert seasonal(CLIMATES["average"], 1e4, lossless, False, 0.0).scop == pytest.approx(4.0)
    # Below the limit of operation the heater does it all: 1 h at -10 degC and 25 h at -9.
    late = seasonal(CLIMATES["average"], 1e4, points((-8, 10.0, 4.0, 1.0), (12, 10.0, 4.0, 1.0)), False, 0.0)
    assert late.backup_kWh == pytest.approx(10.0 * (1 + 25 * 25 / 26), rel=0.01)
    assert standard.cop_at_load(standard.TestPoint(12, 4e3, 4.0, 0.25), 1e3, True) == 4.0 * (1 - 0.25 * 0.75)


@pytest.mark.parametrize("T", [12.0, 7.0, 2.0, -7.0])
def test_humidity_is_that_of_the_wet_bulb(T):
    expected = HAPropsSI("R", "T", T + 273.15, "B", T + 272.15, "P", 101325.0)
    assert standard_humidity(T) == pytest.approx(expected, abs=2e-3)


@pytest.mark.slow
def test_the_stand_agrees_with_a_plain_run_in_constant_weather(tmp_path):
    """A lake of a buffer keeps the return temperature, and a high heating curve the full speed."""
    with set_up("heat-pump", {}, False, None, FROSTING) as stand:
        stand.settle()
        stand.window()
        inlets = []
        stand.plant.cycle.functions.append(lambda plant: inlets.append(plant["condenser.water.T_in"]))
        stand.window()
    found = measure("heat-pump", {}, False, None, FROSTING)
    weather = tmp_path / "constant.csv"
    rows = (f"2021-01-01 {hour:02}:00,2,{100 * FROSTING.phi},1013.25\n" for hour in range(24))
    weather.write_text("date,temperature [degC],humidity [%],pressure [hPa]\n" + "".join(rows))
    settings = {"weather": str(weather), "duration": "5 h", "step": 60, "backup.power": 0}
    settings |= {"building.water.mass": 1e8, "building.water.T_start": np.mean(inlets[::2][:12])}
    result = systems.run("heat-pump", settings | {"heating.min_water": "60 degC"})
    starts = [defrost["start_s"] for defrost in result.summary["defrosts"]]
    table = {key: np.array(result.table[key]) for key in result.table}
    whole = (table["time_s"] > starts[1]) & (table["time_s"] <= starts[-1])
    heat, power = (table[key][whole].mean() for key in ("heating_W", "electricity_W"))
    assert (found["capacity_W"], found["cop"]) == pytest.approx((heat, heat / power), rel=0.02)
    assert found["interval_s"] == pytest.approx(np.diff(starts[1:]).mean(), rel=0.05)
    assert np.median(table["supply_T_degC"][whole]) == pytest.approx(35.0, abs=0.5)


def test_the_speed_meets_the_load_or_stays_at_its_least():
    mild = Point(12.0, 0.5, 30.0, 0.5, 6e3, regulated=True)
    with set_up("heat-pump", {}, False, None, mild) as stand:
        stand.settle()
        water = [stand.plant.simulation[f"condenser.water.{own}"] for own in ("T_in", "T_out")]
    assert water == pytest.approx([303.15 - 6e3 / 0.3 / 4180.0, 303.15], abs=0.1)
    found, least = (measure("heat-pump", {}, False, None, mild._replace(load=load)) for load in (6e3, 1e3))
    assert found["capacity_W"] == pytest.approx(6e3, rel=0.015)
    assert (found["interval_s"], least["speed_rpm"]) == (None, 1500.0)
    assert least["capacity_W"] > 2e3


def test_a_timer_defrosts_also_where_there_is_no_frost():
    dry, timer = Point(12.0, 0.5, 35.0), {"defrost.strategy": "timer", "defrost.interval": "45 min"}
    timed, steady = (measure("heat-pump", settings, False, None, dry) for settings in (timer, {}))
    assert timed["interval_s"] == pytest.approx(2700.0, rel=0.01)
    assert timed["capacity_W"] < steady["capacity_W"]


def test_a_correlation_outside_its_range_is_named():
    mild, said = Point(12.0, 0.5, 35.0), "a correlation of evaporator ran outside its range"
    slow = measure("heat-pump", {"evaporator.air.V_flow": "1200 m3/h"}, False, None, mild)
    assert said in slow["warnings"]
    assert not any("valve" in warning for warning in slow["warnings"])


def test_a_trip_gives_a_reason_and_no_figures():
    assert measure("heat-pump", {}, False, None, Point(7.0, 0.5, 75.0)) == {
        "reason": "a pressure switch stopped the compressor"
    }


def test_power_at_rest_is_the_standby_power():
    assert (
        measure_off("heat-pump", {"compressor.standby_power": 17}, False, None, FROSTING)["power_W"] == 17.0
    )


def test_a_users_air_to_air_unit_is_found_by_its_variables(root):
    unit = find_unit(declared(load_scenario(root / AIR_TO_AIR))[0], None)
    assert (unit.outdoor, unit.medium, unit.first) == (["outdoor"], "air", ["indoor"])
    assert unit.speeds == {"compressor": (20.0, 100.0)}


@pytest.mark.parametrize(
    ("scenario", "options", "cause"),
    [
        ("water-chiller", {}, "takes heat pumps"),
        ("heat-pump", {"application": "high"}, "unknown application"),
        ("heat-pump", {"bivalent": {"average": -7}}, "a bare number is in K"),
        ("heat-pump", {"bivalent": {"mild": "0 degC"}}, "unknown climate"),
        ("heat-pump", {"speeds": ["6000 rpm", "1200 rpm"]}, "the least and the most"),
        ("heat-pump", {"degradation": 1.2}, "from 0 to 1"),
        ("heat-pump", {"skip": ["scop"]}, "unknown part"),
        ("heat-pump", {"skip": "maps"}, "did you mean 'map'"),
        (AIR_TO_AIR, {"application": "low"}, "heats air"),
        (AIR_TO_AIR, {"degradation": "measured"}, "heats water"),
    ],
)
def test_mistakes_are_named_before_any_run(root, scenario, options, cause):
    with pytest.raises(InputError, match=cause):
        systems.season(root / scenario if scenario == AIR_TO_AIR else scenario, **options)


def test_the_report_is_drawn_from_the_stored_sample(root):
    found = json.loads((root / "tests/released/format-1/season.json").read_text())
    page = season_html("<Unit>", found).decode()
    assert "&lt;Unit&gt;" in page
    assert "no certification" in page
    assert f"<td>{found['scop']['colder']:.2f}</td>" in page
    assert page.count("<img") == 3


@pytest.mark.slow
def test_no_timer_beats_the_best_interval():
    cell = frosting_cell("heat-pump", {}, False, None, FROSTING)

    def timed(interval):
        return measure(
            "heat-pump", {"defrost.strategy": "timer", "defrost.interval": interval}, False, None, FROSTING
        )["cop"]

    best = cell["best_interval_s"]
    assert timed(best) == pytest.approx(cell["best_cop"], rel=0.01)
    assert max(timed(0.6 * best), timed(1.3 * best)) < cell["best_cop"] < cell["clean_cop"]


@pytest.mark.slow
def test_a_point_survives_a_shorter_step():
    usual, fine = (measure("heat-pump", settings, False, None, FROSTING) for settings in ({}, {"step": 15}))
    assert (usual["capacity_W"], usual["cop"]) == pytest.approx((fine["capacity_W"], fine["cop"]), rel=0.02)


@pytest.mark.slow
def test_the_command_on_a_users_unit(root, tmp_path, capsys):
    options = ["--skip", "map", "--speeds", "3600 rpm", "3600 rpm", "--bivalent", "average=-5 degC"]
    assert main(["season", str(root / AIR_TO_AIR), *options, "--jobs", "1", "--out", str(tmp_path)]) == 0
    found = json.loads((tmp_path / "season.json").read_text())
    assert f"{found['scop']['average']:.2f}" in capsys.readouterr().out
    assert found["scop"]["warmer"] > found["scop"]["average"] > found["scop"]["colder"] > 1.0
    average = {row["point"]: row for row in found["climates"]["average"]["points"]}
    assert average["F"]["capacity_W"] == pytest.approx(average["F"]["load_W"])
    assert average["D"]["cop_at_load"] < 0.85 * average["D"]["cop"]
    with (tmp_path / "performance.csv").open() as table:
        rows = [row for row in csv.DictReader(table) if not row["reason"]]
    assert len(rows) > 15
    for row in rows:
        assert (
            1.0
            < float(row["cop"])
            < 293.15 / max(float(row["supply_T_degC"]) - float(row["outdoor_T_degC"]), 1.0)
        )
