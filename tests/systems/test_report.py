"""What a run records for its report, and how that is packed."""

import subprocess
import sys
from html.parser import HTMLParser
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import systems
from systems.plant.columns import Line
from systems.report.circuit import layout_of
from systems.report.close_up import heat_budget, typical
from systems.report.histories import drawn
from systems.report.ph_diagram import background
from systems.report.series import Series, packed
from systems.running.results import Result
from tests.systems.reports import (
    COARSE,
    MARKUP,
    ROOM,
    close_ups_of,
    data_of,
    line_of,
    room_run,
    saved,
    unpacked,
)


@pytest.fixture(scope="module")
def room():
    return room_run()


@given(st.lists(st.floats(-1e30, 1e30) | st.sampled_from([np.nan, np.inf]), min_size=1), st.floats(1e-6, 10))
def test_packed_numbers_come_back_to_half_a_step(numbers, step):
    content = packed(numbers, step)
    expected = np.where(np.isfinite(numbers), numbers, np.nan)
    np.testing.assert_allclose(unpacked(content), expected, rtol=1e-14, atol=0.7 * content["step"])


@settings(max_examples=25)
@given(st.integers(0, 1000), st.integers(300, 2000), st.integers(500, 3000))
def test_a_thinned_line_keeps_its_tolerance_its_spike_and_its_gaps(seed, most, block):
    random = np.random.default_rng(seed)
    values = np.cumsum(random.standard_normal(6000))
    spike, gap = random.integers(0, 3000), random.integers(3001, 5990)
    values[spike] += 500.0
    values[gap : gap + random.integers(1, 9)] = np.nan
    series = Series(len(values), most)
    for first in range(0, len(values), block):
        series.add(values[first : first + block])
    assert len(series.rows) <= most
    assert series.tolerance < 20.0
    line = np.interp(np.arange(len(values)), series.rows, series.values)
    np.testing.assert_allclose(line, values, rtol=0.0, atol=series.tolerance + 1e-9)
    assert line[spike] == values[spike]


def test_the_page_holds_every_row_and_asks_for_nothing_else(room, tmp_path):
    path = saved(room, tmp_path)
    history, table = data_of(path)["history"], room.table
    np.testing.assert_allclose(line_of(history["time"], 240), table["time_s"])
    (cooling, electricity), (_, mean_cop) = (panel["lines"] for panel in history["panels"][:2])
    np.testing.assert_allclose(line_of(cooling, 240), table["cooling_W"] / 1e3, atol=1e-4)
    np.testing.assert_allclose(line_of(electricity, 240), table["electricity_W"] / 1e3, atol=1e-4)
    assert line_of(mean_cop, 240)[-1] == pytest.approx(room.summary["cop"], rel=1e-4)
    text, tags = path.read_text(encoding="utf-8"), []
    parser = HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.append(dict(attributes))
    parser.feed(text)
    assert {(tag.get("src") or tag.get("href") or "data:")[:5] for tag in tags} == {"data:"}
    assert "Permission is hereby granted" in text.partition("<script")[0]


def test_a_pressure_at_rest_is_not_drawn_as_one_in_operation():
    on = np.array([0.0, 0.75, 1.0, 0.75, 0.0, 1.0, 0.0])  # it starts within one row, and stops within another
    table = {"time_s": np.arange(1.0, 8.0), "compressor_on": on, "p": np.array([11, 24, 24, 11, 11, 24, 11])}
    table |= dict.fromkeys(("cooling_W", "electricity_W", "cop"), on)
    ((_, (line,)),) = drawn([table], "cooling", {"Pressure": [Line("p", "p", while_running=True)]})
    np.testing.assert_array_equal(line, [np.nan, 24, 24, np.nan, np.nan, 24, np.nan])


def test_a_defrosts_heat_is_accounted_for(room):
    close_ups, defrosts = close_ups_of(room), room.summary["defrosts"]
    assert len(close_ups) == len(defrosts) == 4
    for close_up, defrost in zip(close_ups, defrosts, strict=True):
        sources, uses = heat_budget(close_up)
        heater = room.summary["settings"]["defrost.power"] * (defrost["end_s"] - defrost["start_s"])
        assert sources == {"From the heater": pytest.approx(heater)}
        assert sum(uses.values()) == pytest.approx(heater, rel=1e-3)
        # Ice takes 333 kJ/kg to melt, and under 100 more from -10 degC to water at 15 degC.
        melted = defrost["frost_kg"] - defrost["frost_left_kg"]
        assert 333e3 < uses["Warming and melting the frost"] / melted < 433e3


def test_of_too_many_defrosts_the_typical_one_stays(monkeypatch):
    monkeypatch.setattr("systems.plant.moments._ALL_SAMPLES", 1)
    result = systems.run("co2-cold-room", ROOM | {"duration": "6 h", "defrost.interval": "30 min"})
    close_ups, defrosts = close_ups_of(result), result.summary["defrosts"]
    assert len(close_ups) <= 7 < 10 < len(defrosts)
    frost = sorted(defrost["frost_kg"] for defrost in defrosts)
    assert frost[2] <= close_ups[typical(close_ups, defrosts)]["defrost"]["frost_kg"] <= frost[-3]


def test_a_rig_keeps_few_snapshots_and_forgets_those_that_it_takes_back(monkeypatch):
    monkeypatch.setattr("systems.plant.moments._SNAPSHOTS", 10)

    def times():
        return [taken[0] for taken in rig.result()._pictures["moments"]["snapshots"]]

    with systems.Rig("co2-cold-room", COARSE | {"duration": 10}) as rig:
        states = [(rig.save(), rig.step(dt=1.0))[0] for _ in range(80)]
        assert 5 <= len(times()) <= 11
        assert np.diff([0.0, *times(), 80.0]).max() <= 20.0
        rig.restore(states[40])
        assert 20.0 <= times()[-1] <= 40.0


@pytest.mark.parametrize(("refrigerant", "name"), [("CO2", "CO2"), ("R290", "Propane")])
def test_the_isotherms_are_coolprops(refrigerant, name):
    from CoolProp.CoolProp import PropsSI

    drawn = background(refrigerant, np.array([4e5, 18e5]) * (5 if name == "CO2" else 1), np.array([3e5, 6e5]))
    (isotherm,) = (line for line in drawn["isotherms"] if line["t"] == 20)
    p, h = 1e5 * np.array(isotherm["p"]), 1e3 * np.array(isotherm["h"])
    datum = PropsSI("H", "T", 273.15, "Q", 0, name) - 2e5
    np.testing.assert_allclose(PropsSI("T", "P", p, "H", h + datum, name), 293.15, atol=0.1)
    latent = PropsSI("H", "T", 293.15, "Q", 1, name) - PropsSI("H", "T", 293.15, "Q", 0, name)
    assert -np.diff(h).min() == pytest.approx(latent, rel=2e-3)


def test_a_boosters_parts_are_drawn_in_the_order_of_flow():
    chains = ["high cooler throttle tank", "tank:vapour_ bypass high", "tank:liquid_ valve coil high"]
    chains += ["tank:liquid_ cold_valve cold_coil low high", "other its_cooler its_valve its_coil other"]
    pipes = [
        (f"{a.replace(':', '.') if ':' in a else a + '.'}outlet", f"{b}.inlet")
        for chain in chains
        for a, b in pairwise(chain.split())
    ]
    places = {part: place for (part, _), place in layout_of(pipes).places.items()}
    assert len(places) == len(set(places.values())) == 14
    for source, target in ((a.partition(".")[0], b.partition(".")[0]) for a, b in pipes):
        assert (places[target][1] == places[source][1] + 1) != (target in ("high", "other"))
    assert places["other"][0] > max(places[part][0] for part in ("bypass", "coil", "low"))


def test_a_result_in_pandas_and_in_a_notebook(room):
    frame = room.to_pandas()
    assert [frame.index.name, *frame.columns] == list(room.table)
    assert frame["electricity_W"].mean() * 4e-3 == pytest.approx(room.summary["electricity_kWh"])
    frame.iloc[0] = -1.0
    assert room.table["electricity_W"][0] > 0.0
    view = Result(room.summary, room._rows, room._pictures | {"title": MARKUP})._repr_html_()
    assert "<script" not in view
    assert view.count("<img") == 1
    assert f"{room.summary['cop']:.2f}, on all" in view
    assert f"COP: {room.summary['cop']:.2f}" in repr(room)


def test_a_rating_in_pandas_and_in_a_notebook():
    rating = systems.rate("GasCooler")
    frame = rating.to_pandas()
    assert frame.attrs["Q_flow"] == rating["Q_flow"]
    assert 0.0 < frame.index[0] < frame.index[-1] < 1.0
    assert frame["T_ref"].iloc[0] > frame["T_ref"].iloc[-1] + 10.0
    main, _, rest = rating._repr_html_().partition("<details>")
    assert ("Q_flow" in main, "air.T_in" in main, "air.T_in" in rest, "<img" in rest) == (
        True,
        False,
        True,
        True,
    )
    machine = systems.rate("Compressor")  # it has no profiles
    assert machine.to_pandas().attrs["power"] > 0.0
    assert "<img" not in machine._repr_html_()


def test_starting_a_run_imports_neither_plotly_nor_pandas():
    program = (
        "import sys, systems.cli, systems.running.runner; print({'plotly', 'pandas'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "set()\n"
