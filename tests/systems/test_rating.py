import json
import shutil
from pathlib import Path

import pytest
from CoolProp.CoolProp import PropsSI

import systems
from fmus.catalog import MODELS
from hxcomponents import InputError
from systems.cli import main
from systems.report import rating as report
from systems.report.axes import blank, widen_if_flat
from systems.studies.parameter_files import fmu_defaults, read_parameters

EVAPORATOR = "MicrochannelEvaporator"


@pytest.mark.parametrize(
    ("given", "state"),
    [
        ({"ref.T_in": "-8 degC", "ref.x_in": 0.3}, ("T", 265.15, "Q", 0.3)),
        ({"ref.p_in": "28 bar", "ref.x_in": "30 %"}, ("P", 28e5, "Q", 0.3)),
        ({"ref.p_in": "28 bar", "ref.T_in": "-20 degC"}, ("P", 28e5, "T", 253.15)),
    ],
)
def test_inlets_by_temperature_or_quality(given, state):
    rating = systems.rate(EVAPORATOR, given)
    assert [rating["ref.p_in"], rating["ref.h_in"]] == pytest.approx(
        list(PropsSI(["P", "H"], *state, "CO2")), rel=1e-5
    )


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"ref.h_in": 2e5, "ref.x_in": 0.1}, "do not fix an inlet"),
        ({"ref.p_in": "90 bar", "ref.x_in": 0.5}, "above the critical pressure"),
        ({"ref.T_in": "-10 degC"}, "give ref.x_in as well"),
        ({"ref.T_in": "50 degC", "ref.x_in": 0.5}, "above the critical pressure"),
        ({"ref.p_in": "2 bar"}, "ref.p_in = 200000 Pa is outside"),
    ],
)
def test_inlets_that_do_not_exist(given, words):
    with pytest.raises(InputError, match=words):
        systems.rate(EVAPORATOR, given)


@pytest.mark.parametrize("name", [EVAPORATOR, "GasCooler", "InternalHeatExchanger"])
@pytest.mark.parametrize("refrigerant", ["R290", "R407C", "R448A", "R717"])
def test_other_refrigerants_with_one_setting(name, refrigerant):
    flows = {
        key: 0.002 for key in ("ref.m_flow", "hot.m_flow", "cold.m_flow") if key in MODELS[name].variables
    }
    assert systems.rate(name, {"refrigerant": refrigerant, **flows})["Q_flow"] > 0.0


def test_a_blend_warms_along_its_glide_in_the_evaporator():
    rating = systems.rate(EVAPORATOR, {"refrigerant": "R407C", "ref.dp_factor": 0, "ref.m_flow": 0.005})
    assert rating["ref.x_out"] < 1.0
    assert rating["ref.T_out"] == pytest.approx(
        PropsSI("T", "P", rating["ref.p_in"], "H", rating["ref.h_out"], "R407C.mix"), abs=0.02
    )
    assert rating["ref.T_out"] > rating.profiles["T_ref"][0] + 2.0


@pytest.mark.parametrize("name", MODELS)
def test_command_prints_a_table_and_writes_the_plots(name, tmp_path, capsys):
    assert main(["rate", name, "--set", "duration=5 min", "--out", str(tmp_path)]) == 0
    assert "status" in capsys.readouterr().out
    assert json.loads((tmp_path / "rating.json").read_text())["outputs"]["status"] == 0
    assert ("<img" in (tmp_path / "rating.html").read_text(encoding="utf-8")) == (
        "Q_flow" in MODELS[name].variables
    )


def test_the_page_opens_with_the_main_outputs_and_folds_the_rest():
    shown, folded = report.rating_html(systems.rate("GasCooler")).decode().split("<details", 1)
    assert "Q_flow" in shown
    assert "area.air" not in shown
    assert "area.air" in folded


def test_the_prompt_shows_the_main_outputs_and_the_warning():
    shown = repr(systems.rate("GasCooler", {"air.V_flow": 0.1})).splitlines()
    assert len(shown) < 20
    assert shown[1].startswith("Q_flow: ")
    assert shown[-1].startswith("Warning: the louver Reynolds number")


def test_a_profile_in_a_unit_with_no_label_takes_its_description(monkeypatch):
    monkeypatch.delitem(report._QUANTITIES, "Pa")
    figure = report.profile_figure(systems.rate("GasCooler"))
    assert "Refrigerant pressure (bar)" in [axes.get_ylabel() for axes in figure.axes]


MAP = Path(__file__).parents[2] / "examples" / "compressor_map.csv"
# At dew points of 0 and 40 degC, only the terms C1, C3, C6 and C10 of that map are left.
MAP_POWER = -6.45 + 68.506 * 40 - 0.19618 * 40**2 - 0.00085093 * 40**3
MAP_POINT = {
    "ref.p_in": PropsSI("P", "T", 273.15, "Q", 1, "R407C.mix"),
    "ref.T_in": 283.15,
    "ref.p_out": PropsSI("P", "T", 313.15, "Q", 1, "R407C.mix"),
}
MAPPED = {"refrigerant": "R407C", "map.file": str(MAP), "map.units": "EN 12900", "map.superheat": 10}


def test_a_compressor_is_rated_by_its_map_and_shows_what_was_given():
    rating = systems.rate("Compressor", MAPPED | MAP_POINT)
    assert rating["power"] == pytest.approx(MAP_POWER, rel=1e-3)
    assert (rating["map.file"], rating["map.power[1]"]) == (str(MAP), 0.0)
    assert systems.rate("Compressor", rating.settings).outputs == rating.outputs


def test_a_parameter_file_finds_its_map_beside_it(tmp_path):
    shutil.copy(MAP, tmp_path / "mine.csv")
    lines = ['refrigerant = "R407C"', 'map.file = "mine.csv"', 'map.units = "EN 12900"']
    (tmp_path / "mine.toml").write_text("\n".join(['model = "Compressor"', "[parameters]", *lines]))
    defaults = fmu_defaults([tmp_path / "mine.toml"])["Compressor"]
    assert defaults["map.power[3]"] == pytest.approx(68.506)
    assert "map.file" not in defaults


def test_a_fit_starts_from_a_map_and_its_file_needs_none(tmp_path):
    row = ",".join(map(str, [*MAP_POINT.values(), MAP_POWER + 100.0]))
    (tmp_path / "data.csv").write_text(f"ref.p_in [Pa],ref.T_in [K],ref.p_out [Pa],power [W]\n{row}\n{row}\n")
    found = systems.fit("Compressor", tmp_path / "data.csv", ["map.power[1]"], MAPPED, out=tmp_path)
    assert found.parameters["map.power[1]"] == pytest.approx(93.55, abs=2.0)
    stored = read_parameters(tmp_path / "parameters.toml").parameters
    assert "map.file" not in stored
    assert systems.rate("Compressor", stored | MAP_POINT)["power"] == pytest.approx(
        MAP_POWER + 100.0, abs=0.1
    )


def test_each_stream_of_a_cascade_is_given_in_its_own_refrigerant():
    point = {"hot.refrigerant": "R407C", "hot.T_in": 300.0, "cold.refrigerant": "CO2", "cold.x_in": 0.2}
    rating = systems.rate("CascadeHeatExchanger", point)
    # The default inlets keep their dew points.
    for stream, own, other in (("hot", "CO2", "R407C.mix"), ("cold", "R290", "CO2")):
        default = MODELS[rating.name].variables[f"{stream}.p_in"].default
        T_dew = PropsSI("T", "P", rating[f"{stream}.p_in"], "Q", 1, other)
        assert T_dew == pytest.approx(PropsSI("T", "P", default, "Q", 1, own), abs=0.02)
    assert rating["cold.h_in"] == pytest.approx(PropsSI("H", "P", rating["cold.p_in"], "Q", 0.2, "CO2"), 1e-5)
    with pytest.raises(InputError, match=r"hot\.refrigerant|cold\.refrigerant"):
        systems.rate("CascadeHeatExchanger", {"refrigerant": "CO2"})


def test_a_difference_in_celsius_is_refused_with_its_value_in_kelvin():
    with pytest.raises(InputError, match='write "5 K"'):
        systems.rate("Compressor", {"map.superheat": "5 degC"})


@pytest.mark.parametrize(
    ("name", "inlet", "T_dew"),
    [
        ("Compressor", {"ref.T_in": "50 degC", "ref.x_in": 1}, 343.15),
        ("ExpansionValve", {}, PropsSI("T", "P", 28e5, "Q", 1, "CO2")),
    ],
)
def test_a_default_outlet_follows_the_refrigerant(name, inlet, T_dew):
    rating = systems.rate(name, {"refrigerant": "R134a", **inlet})
    assert rating["ref.p_out"] == pytest.approx(PropsSI("P", "T", T_dew, "Q", 1, "R134a"), rel=1e-4)
    assert rating["ref.m_flow"] > 0.0


@pytest.mark.parametrize(("values", "span"), [([4.40649076, 4.40649077], 0.044), ([4.0, 5.0], 1.1)])
def test_a_flat_line_gets_an_axis_of_one_per_cent(values, span):
    axes = blank(2.0).subplots()
    axes.plot(values)
    widen_if_flat(axes)
    low, high = axes.get_ylim()
    assert low < min(values) < max(values) < high == pytest.approx(low + span, abs=1e-3)
