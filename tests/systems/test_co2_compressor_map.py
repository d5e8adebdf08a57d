"""Maps against the discharge pressure, in both operating modes, and from EnergyPlus."""

import json
import re
from functools import partial

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI

import systems
from hxcomponents import InputError
from systems.cli import main
from tests.systems.maps import NUMBERING, lines, parameters_of, terms

# A made-up CO2 compressor, in kg/h and W, against dew points in degC or the discharge pressure in bar
SUB_FLOW = [600.0, 18.0, -2.0, 0.2, -0.01, -0.01, 1e-3, 1e-4, 1e-4, -1e-4]
SUB_POWER = [700.0, -190.0, 215.0, -3.5, 4.5, 0.4, -0.01, 0.01, 0.02, -0.004]
TRANS_FLOW = [620.0, 18.5, -1.2, 0.2, -0.012, 1e-3, 1e-3, 1e-4, 1e-5, -1e-6]
TRANS_POWER = [-5000.0, -260.0, 215.0, -3.2, 3.2, -0.75, -0.01, 0.008, -0.005, 0.0012]


@pytest.fixture
def mapped(tmp_path):
    return partial(parameters_of, tmp_path / "map.csv")


def co2_gas(x):
    p = PropsSI("P", "T", x + 273.15, "Q", 1, "CO2")
    return {"refrigerant": "CO2", "ref.p_in": p, "ref.h_in": PropsSI("H", "T", x + 283.15, "P", p, "CO2")}


def co2_point(x, y):
    """`y` is a dew point, or above 40 a pressure."""
    return co2_gas(x) | {"ref.p_out": 1e5 * y if y > 40.0 else PropsSI("P", "T", y + 273.15, "Q", 1, "CO2")}


def co2_capacity(flow, ys, h_liquid):
    """Coefficients in x and in each of `ys`, or in the first and second of each pair."""
    points = [(x, *np.broadcast_to(y, 2)) for x in np.linspace(-20.0, 0.0, 6) for y in ys]
    values = [flow @ terms(x, y) / 3600 * (co2_gas(x)["ref.h_in"] - h_liquid(y)) for x, y, _ in points]
    basis = terms(*np.transpose(points)[[0, 2]]).T
    sizes = np.abs(basis).max(axis=0)
    return np.linalg.lstsq(basis / sizes, values)[0] / sizes


def saturated(y):
    return PropsSI("H", "T", y + 273.15, "Q", 0, "CO2")


def sheet(transcritical):
    """In the layout of Bitzer's export."""
    y, flow, power = ("p_HP", TRANS_FLOW, TRANS_POWER) if transcritical else ("tc", SUB_FLOW, SUB_POWER)
    capacity = [0.0] * 10 if transcritical else co2_capacity(flow, np.linspace(5.0, 25.0, 6), saturated)
    written = f"c1 + c2*to + c3*{y} + c4*to^2 + c5*to*{y} + c6*{y}^2 + c7*to^3 + c8*{y}*to^2 + c9*to*{y}^2"
    rows = [
        ["Compressor model", "", "", "9XYZ-1K"],
        ["Refrigerant", "", "", "R744"],
        ["Gas cooling outlet", "", "", "35.0 °C"]
        if transcritical
        else ["Liq. subc. (in condenser)", "", "", "0 K"],
        ["Suct. gas superheat", "", "", "10.00 K"],
        ["Operating mode", "", "", "Transcritical" if transcritical else "Subcritical"],
        ["Power supply", "", "", "400V-3-50Hz"],
        ["Capacity control", "", "", "100%"],
        ["Useful superheat", "", "", "100%"],
        [f"y = {written} + c10*{y}^3"],
        ["", *NUMBERING],
        *(["Q [W]", *capacity], ["P [W]", *power], ["m [kg/h]", *flow], ["I [A]", *np.divide(power, 600)]),
        ["Evaporating SST:", "", "", "-20°C", "~", "0°C"],
        ["High pressure:", "", "", "73.8bar(a)", "~", "110bar(a)"]
        if transcritical
        else ["Condensing SDT:", "", "", "5°C", "~", "25°C"],
    ]
    text = lines([[*row, *[""] * (11 - len(row))] for row in rows], ";")
    return re.sub(r"(?<=\d)\.(?=\d)", ",", text).replace("~", "...")


def assert_rated(parameters, x, y, rel=1e-4):
    rating = systems.rate("Compressor", parameters | co2_point(x, y))
    flow, power = (TRANS_FLOW, TRANS_POWER) if y > 40.0 else (SUB_FLOW, SUB_POWER)
    assert rating["status"] == 0
    assert 3600 * rating["ref.m_flow"] == pytest.approx(flow @ terms(x, y), rel=rel)
    assert rating["power"] == pytest.approx(power @ terms(x, y), rel=1e-4)


def test_a_transcritical_sheet_needs_only_its_speed(mapped, caplog):
    parameters = mapped(sheet(True), "", {"map.speed": 24.0}, "CO2")
    assert not caplog.text
    for x, p in ((-18.0, 75.0), (-5.0, 90.0), (-1.0, 109.0)):
        assert_rated(parameters, x, p)
    beyond = systems.rate("Compressor", parameters | co2_point(-5.0, 125.0))
    edge = systems.rate("Compressor", parameters | co2_point(-5.0, 110.0))
    assert "ref.p_out = 1.25e+07 Pa is outside 7380000 to 1.1e+07 Pa" in beyond.warning
    assert beyond["ref.m_flow"] == pytest.approx(edge["ref.m_flow"])


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.encode("cp1252"),
        lambda text: text.replace(";", "\t").replace("\n", "\r\n").encode("utf-16"),
        lambda text: text.replace(",", ".").replace(";", ",").encode("utf-8-sig"),
        str.upper,
        str.lower,
    ],
)
def test_a_sheet_reads_alike_however_it_is_saved(mapped, saved):
    text = sheet(False) + sheet(True)
    assert mapped(saved(text), "", {}, "CO2") == mapped(text, "", {}, "CO2")


def test_bare_coefficients_against_pressure_need_its_unit(mapped):
    content = lines([["P [W]", *TRANS_POWER], ["m [kg/h]", *TRANS_FLOW]])
    with pytest.raises(InputError, match="against the discharge pressure, add its unit"):
        mapped(content, "EN 12900", {}, "CO2")
    for units in ("EN 12900, bar", "degC, bar, W, kg/h"):
        assert_rated(mapped(content, units, {}, "CO2"), -5.0, 90.0)


def test_both_operating_modes_join_without_a_step(mapped):
    parameters = mapped(sheet(False) + sheet(True), "", {}, "CO2")
    assert_rated(parameters, -10.0, 20.0)
    assert_rated(parameters, -10.0, 80.0)
    ratings = [
        systems.rate("Compressor", parameters | co2_point(-10.0, p)) for p in np.arange(62.0, 77.0, 0.5)
    ]
    for name in ("ref.m_flow", "power"):
        assert np.abs(np.diff(np.log([rating[name] for rating in ratings]))).max() < 0.015
    assert ratings[14]["status"] == 1  # 69 bar lies between the two envelopes


def test_a_subcritical_co2_map_with_capacity_alone(mapped):
    content = lines([["P", *SUB_POWER], ["Q", *co2_capacity(SUB_FLOW, np.linspace(5.0, 30.0, 8), saturated)]])
    for x, y in ((-15.0, 10.0), (-5.0, 20.0)):
        assert_rated(mapped(content, "EN 12900", {}, "CO2"), x, y, rel=0.01)


def test_a_transcritical_capacity_needs_the_gas_coolers_outlet(mapped):
    capacity = co2_capacity(
        TRANS_FLOW, np.linspace(75, 120, 8), lambda p: PropsSI("H", "T", 298.15, "P", 1e5 * p, "CO2")
    )
    content = lines([["P", *TRANS_POWER], ["Q", *capacity]])
    with pytest.raises(InputError, match=r"set map\.T_liquid"):
        mapped(content, "EN 12900, bar", {}, "CO2")
    assert_rated(
        mapped("Gas cooler outlet,25 C\n" + content, "EN 12900, bar", {}, "CO2"), -5.0, 90.0, rel=3e-3
    )


def bicubic(name, coefficients, y_range):
    """EnergyPlus has the terms 1, x, x2, y, y2, xy, x3, y3, x2y, xy2."""
    fields = [name, *np.take(coefficients, [0, 1, 3, 2, 5, 4, 6, 9, 7, 8]), -20.0, 0.0, *y_range]
    return "Curve:Bicubic,\n" + ",  !- a field; or two\n".join(map(str, fields)) + ";\n"


def energyplus():
    def enthalpy(p):
        return 291650.0 + (p - 75.0) / 45.0 * (336410.0 - 291650.0)

    pairs = [(p, enthalpy(p)) for p in np.linspace(75.0, 120.0, 6)]
    return (
        bicubic("q_sub", co2_capacity(SUB_FLOW, np.linspace(5.0, 25.0, 6), saturated), (5.0, 25.0))
        + bicubic("p_sub", SUB_POWER, (5.0, 25.0))
        + bicubic("q_trans", co2_capacity(TRANS_FLOW, pairs, enthalpy), (291650.0, 336410.0))
        + bicubic("p_trans", TRANS_POWER * terms(1.0, 1e-5), (75e5, 120e5))
        + "Refrigeration:Compressor, Mine_sub, P_SUB, q_sub, 10.0, , , 0.0;\n"
        + "REFRIGERATION:COMPRESSOR, Mine_trans, p_sub, q_sub, 10,,, 0,, Transcritical, p_trans, q_trans;\n"
        + "Refrigeration:Compressor, Broken, p_sub, q_lost, , 18.3, 4.4;\n"
    )


def test_an_energyplus_data_set(mapped):
    text = energyplus()
    assert_rated(mapped(text, "", {"map.name": "mine_SUB"}, "CO2"), -10.0, 15.0, rel=2e-3)
    both = mapped(text, "", {"map.name": "trans"}, "CO2")
    assert_rated(both, -10.0, 15.0, rel=2e-3)
    assert_rated(both, -10.0, 100.0, rel=2e-3)
    for name, words in (
        ("", "3 such compressors; set map.name"),
        ("Brokn", "did you mean"),
        ("Broken", "q_lost"),
    ):
        with pytest.raises(InputError, match=words):
            mapped(text, "", {"map.name": name}, "CO2")


def test_the_command_rates_a_map(tmp_path):
    (tmp_path / "map.csv").write_text(sheet(True), encoding="cp1252")
    flags = [f"--set={key}={value}" for key, value in co2_point(-5.0, 90.0).items()]
    assert (
        main(["rate", "Compressor", f"--set=map.file={tmp_path / 'map.csv'}", *flags, f"--out={tmp_path}"])
        == 0
    )
    power = json.loads((tmp_path / "rating.json").read_text())["outputs"]["power"]
    assert power == pytest.approx(TRANS_POWER @ terms(-5.0, 90.0), rel=1e-4)


def test_a_range_of_gauge_pressures(mapped, caplog):
    def sheet(power):
        rows = [["P [W]", power, 0, 100, *[0] * 7], ["m [kg/s]", 0.1, *[0] * 9]]
        return lines(rows) + "Evaporating,-20 C,0 C\nHigh pressure,74 bar(g),104 bar(g)\n"

    absolute = mapped(sheet(0.0), "", {}, "CO2")
    assert absolute["map.envelope.pressure_max"] == pytest.approx(105.01325e5)
    assert "taken to be in absolute bar" in caplog.text
    assert mapped(sheet(101.325), "EN 12900, bar(g)", {}, "CO2") == pytest.approx(
        absolute, rel=1e-6, abs=1e-6
    )
