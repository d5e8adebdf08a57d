"""The monobloc, beside the laws and the bands of real units."""

import pytest

import systems
from benchmarks.monobloc_bands import rows


def test_it_holds_its_house_through_a_frosty_day():
    result = systems.run("monobloc", {"start": "01-05", "duration": "12 h"})
    summary, table = result.summary, result.table
    assert (summary["failed_steps"], summary["warnings"], summary["incomplete_defrosts"]) == (0, [], 0)
    assert max(summary["energy_balance_error"], summary["water_balance_error"]) < 1e-4
    assert 19.5 < summary["room_T_min_degC"] < summary["room_T_max_degC"] < 21.0
    loss = 180.0 * (table["room_T_degC"] - table["outdoor_T_degC"]).mean() - 400.0
    assert table["heating_W"].mean() == pytest.approx(loss, rel=0.1)
    assert summary["defrost_count"] >= 1
    assert all(180.0 < d["end_s"] - d["start_s"] < 420.0 for d in summary["defrosts"])


def test_it_stores_refrigerant_under_a_rig_alone():
    with systems.Rig("monobloc") as rig:
        rig.step(dt=1.0)
        assert rig.result().summary["dynamics"] == "storage"
    assert systems.run("monobloc", {"duration": 1}).summary["dynamics"] == "quasi-steady"


@pytest.mark.slow
def test_it_lies_among_real_units():
    """A band is the 5th to the 95th percentile; a single figure is a median or a correlation's."""
    for name, ours, low, high in rows({}):
        assert low < ours < high if low < high else ours == pytest.approx(low, rel=0.35), name
