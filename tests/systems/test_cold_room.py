import base64
import csv
import json
import re

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI

import systems
from systems.plant.solver.circuit import Circuit

NAME = "co2-cold-room"


@pytest.fixture(scope="module")
def day():
    return systems.run(NAME)


def test_the_day_defrosts_and_balances(day):
    summary = day.summary
    assert (summary["simulated_s"], summary["failed_steps"], summary["warnings"]) == (86400, 0, [])
    assert summary["defrost_count"] == 4
    assert summary["energy_balance_error"] < 1e-4
    assert summary["water_balance_error"] < 1e-4
    assert -2.5 < summary["room_T_min_degC"] < summary["room_T_max_degC"] < 2.0


def test_summary_agrees_with_the_rows(day):
    for name in ("cooling", "heating", "electricity", "defrost"):
        assert day.table[f"{name}_W"].sum() * 60 / 3.6e6 == pytest.approx(day.summary[f"{name}_kWh"])
    parts = sum(day.summary[f"{name}_kWh"] for name in ("compressor", "fans", "defrost"))
    assert day.summary["cop"] == pytest.approx(day.summary["cooling_kWh"] / parts)


def test_the_plant_crosses_the_critical_pressure_at_its_set_points(day):
    table, cooling = day.table, day.table["compressor_on"] > 0.999
    pressure = table["discharge_p_bar"][cooling]
    assert pressure.min() < 73.77 < pressure.max()
    assert pressure == pytest.approx(76.0 + 1.25 * (table["outdoor_T_degC"][cooling] - 17.0), abs=0.1)
    assert table["superheat_K"][cooling] == pytest.approx(5.0, abs=0.01)


def test_frost_grows_over_hours_and_each_defrost_clears_it(day):
    table = day.table
    for defrost in day.summary["defrosts"][1:]:
        before, after = np.searchsorted(table["time_s"], (defrost["start_s"], defrost["end_s"]))
        assert table["frost_kg"][before] > 1.2 * table["frost_kg"][before - 180]
        assert table["air_flow_m3_s"][before] < 0.95 * 3300 / 3600
        assert table["frost_kg"][after] == 0.0
        modes = table["mode"][before + 1 : after + 10]
        assert list(dict.fromkeys(modes))[:2] == [2, 3]


def test_operating_point_against_a_cycle_worked_out_with_coolprop(day):
    row = {name: values[30] for name, values in day.table.items()}
    p_low, p_high = 1e5 * row["suction_p_bar"], 1e5 * row["discharge_p_bar"]
    h_out = PropsSI("H", "P", p_low, "T", 273.15 + row["evaporating_T_degC"] + 5.0, "CO2")
    h_cooled = PropsSI("H", "P", p_high, "T", 273.15 + row["gas_cooler_out_T_degC"], "CO2")
    h_discharge = PropsSI("H", "P", p_high, "T", 273.15 + row["discharge_T_degC"], "CO2")
    # The internal exchanger takes from one side of this difference what it adds to the other.
    h_suction = h_discharge - 0.92 * row["compressor_W"] / row["m_flow_kg_s"]
    assert h_suction > h_out
    assert row["m_flow_kg_s"] * (h_suction - h_cooled) == pytest.approx(row["cooling_W"], rel=0.01)
    h_ideal = PropsSI("H", "P", p_high, "S", PropsSI("S", "P", p_low, "H", h_suction, "CO2"), "CO2")
    assert (h_ideal - h_suction) / (h_discharge - h_suction) == pytest.approx(0.7, rel=0.01)


@pytest.mark.slow
@pytest.mark.parametrize(
    "finer",
    [{"step": 30}, {"evaporator.segments": 20, "gas_cooler.segments": 20, "internal_exchanger.segments": 24}],
)
def test_finer_resolution_hardly_moves_the_cop(day, finer):
    assert systems.run(NAME, finer).summary["cop"] == pytest.approx(day.summary["cop"], rel=0.01)


def test_the_energy_balance_sees_a_loop_that_does_not_close(monkeypatch):
    monkeypatch.setattr("systems.plant.solver.circuit._TOLERANCE", 5.0)
    assert systems.run(NAME, {"duration": "1 h"}).summary["energy_balance_error"] > 1e-3


def test_a_step_without_a_solution_is_counted(monkeypatch):
    monkeypatch.setattr(Circuit, "_guess", lambda self, *given: False)
    summary = systems.run(NAME, {"duration": "5 min", "step": "30 s"}).summary
    assert (summary["failed_steps"], summary["cooling_kWh"]) == (10, 0.0)
    assert "no operating point" in summary["warnings"][0]


@pytest.mark.slow
def test_without_defrost_the_coil_blocks_and_the_room_is_lost(day):
    summary = systems.run(NAME, {"defrost.strategy": "none", "duration": "36 h"}).summary
    assert (summary["defrost_count"], summary["failed_steps"]) == (0, 0)
    assert summary["max_frost_kg"] > 1.5 * day.summary["max_frost_kg"]
    assert summary["low_pressure_trips"] > 0


def test_a_weak_heater_runs_into_the_time_limit():
    summary = systems.run(NAME, {"defrost.power": 100, "duration": "6 h"}).summary
    (defrost,) = summary["defrosts"]
    assert (defrost["start_s"], defrost["end_s"]) == pytest.approx((18000, 19800))
    assert summary["incomplete_defrosts"] == 1
    assert "max_duration" in summary["warnings"][0]


@pytest.mark.parametrize(
    "settings",
    [
        {"start": "02-20"},
        {"room.T_start": "25 degC"},
        {"thermostat.setpoint": "-15 degC", "room.T_start": "-14 degC", "compressor.displacement": "18 cm3"},
        {"thermostat.setpoint": "8 degC", "room.T_start": "10 degC"},
        {"valve.area": "0.12 mm2"},
        {"high_pressure.min": "105 bar"},
        {"step": "1 h"},
        {"step": "0.5 s", "duration": "10 min", "defrost.first": "2 min"},
        {"evaporator.frost.model": 1, "evaporator.segments": 3},
    ],
    ids=str,
)
def test_other_plants_find_their_own_operating_points(settings):
    summary = systems.run(NAME, {"duration": "3 h", "defrost.first": "2 h", **settings}).summary
    assert summary["failed_steps"] == 0
    assert summary["cooling_kWh"] > 0.0
    assert summary["energy_balance_error"] < 1e-4


def test_saved_files(day, tmp_path):
    day.save(tmp_path)
    assert json.loads((tmp_path / "summary.json").read_text()) == day.summary
    with (tmp_path / "results.csv").open() as file:
        assert [float(row["cop"]) for row in csv.DictReader(file)] == pytest.approx(day.table["cop"])
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "A defrost of evaporator" in page
    (circuit,) = re.findall(r'svg\+xml;base64,([^"]+)', page.partition("<script")[0])
    assert "gas_cooler" in base64.b64decode(circuit).decode()


def test_report_of_a_plant_that_never_ran(tmp_path):
    systems.run(NAME, {"duration": 60, "thermostat.setpoint": "20 degC"}, out=tmp_path)
    assert "nan" not in (tmp_path / "results.csv").read_text()
    assert '"cycles":[]' in (tmp_path / "report.html").read_text(encoding="utf-8")
