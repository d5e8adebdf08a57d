"""The heat pump and the chiller."""

import numpy as np
import pytest

import systems
from hxcomponents import InputError

ONE_DEFROST = {"defrost.strategy": "timer", "defrost.first": "1 h", "defrost.method": "reverse-cycle"}


def sound(result):
    summary = result.summary
    assert (summary["failed_steps"], summary["warnings"]) == (0, [])
    assert max(summary["energy_balance_error"], summary["water_balance_error"]) < 1e-4
    return summary, result.table


@pytest.mark.parametrize(
    "refrigerant", ["R407C", *(pytest.param(r, marks=pytest.mark.slow) for r in ("R290", "R454C"))]
)
def test_heat_pump_holds_the_house_through_a_frosty_day(refrigerant):
    settings = {"refrigerant": refrigerant, "start": "01-03", "duration": "1 d"}
    summary, table = sound(systems.run("heat-pump", settings))
    assert summary["defrost_count"] > 0
    assert 19.0 < summary["room_T_min_degC"] < summary["room_T_max_degC"] < 21.5
    water, outdoors = (table[f"{name}_T_degC"].mean() for name in ("water", "outdoor"))
    assert 0.25 < summary["cop"] / ((water + 273.15) / (water - outdoors)) < 0.55  # of Carnot's
    loss = 200.0 * (table["room_T_degC"].mean() - outdoors) - 400.0
    assert table["heating_W"].mean() == pytest.approx(loss, rel=0.1)


def test_heat_pump_cycles_at_low_load_and_calls_its_back_up_in_the_cold(tmp_path):
    summary, table = sound(systems.run("heat-pump", {"start": "08-01", "duration": "1 d"}))
    assert summary["compressor_starts"] >= 3
    assert summary["backup_kWh"] == 0.0
    assert table["water_setpoint_degC"].max() < 30.0
    rows = "".join(f"2024-01-01 {hour:02}:00,-16,60,101325\n" for hour in range(24))
    (tmp_path / "cold.csv").write_text("time,temperature [degC],relative humidity [%],pressure [Pa]\n" + rows)
    summary, table = sound(systems.run("heat-pump", {"weather": tmp_path / "cold.csv", "duration": "12 h"}))
    assert table["water_setpoint_degC"] == pytest.approx(20.0 + 19.0 * 36.0 / 30.0)
    assert np.median(table["speed_rpm"]) == pytest.approx(6000.0)
    assert summary["backup_kWh"] > 0.2 * summary["heating_kWh"]


@pytest.mark.parametrize("refrigerant", ["R1233zd(E)", "R1234ze(E)", "R134a"])
def test_chiller_follows_its_load(refrigerant):
    summary, table = sound(systems.run("water-chiller", {"refrigerant": refrigerant}))
    assert table["chilled_water_out_T_degC"] == pytest.approx(7.0, abs=0.05)
    assert summary["cooling_kWh"] == pytest.approx(summary["load_kWh"], rel=0.002)
    carnot = 280.15 / (table["cooling_water_out_T_degC"] - 7.0)
    assert (0.4 * carnot < table["cop"]).all()
    assert (table["cop"] < 0.78 * carnot).all()


@pytest.mark.parametrize("profile", ["0.2, 0.4, 0.8, 0.6", "0,2;0,4;0,8;0,6", "20 %, 40 %, 80 %, 0"])
def test_chillers_load_follows_the_time_of_day(profile):
    settings = {"load.profile": profile, "start": "07-01 12:00", "duration": 60}
    assert systems.run("water-chiller", settings).table["load_W"] == pytest.approx([80e3])


def test_a_flooded_compressor_still_has_an_operating_point():
    faults = [{"kind": kind, "start": 0} for kind in ("valve-stuck", "fan-failure")]
    assert systems.run("heat-pump", {"duration": "6 h", "faults": faults}).summary["failed_steps"] == 0


def test_a_refrigerant_that_does_not_suit_is_named():
    with pytest.raises(InputError, match="CO2 does not suit"):
        systems.run("heat-pump", {"refrigerant": "CO2"})
