import itertools
import json
import re
from functools import partial

import fmpy
import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from hypothesis import given, settings
from hypothesis import strategies as st

import fmus
import systems
from fmus.catalog import MODELS
from hxcomponents import InputError
from hxcomponents.fluids.library import load_fluid
from systems.files.compressor_map import with_map
from tests.systems.maps import NUMBERING, lines, parameters_of, terms

# A made-up R134a compressor, in kg/s and W against dew points in degC, with every term at work
FLOW = [0.06, 2.2e-3, -1e-4, 3e-5, -1e-6, -5e-7, 2e-7, -1e-8, 1e-8, -1e-9]
POWER = [500.0, -20.0, 30.0, -0.9, 0.8, 0.1, -0.01, 0.01, 0.001, -0.0005]
POINTS = [(-15.0, 35.0), (-5.0, 55.0), (7.0, 45.0)]


def refitted(function, fahrenheit=False):
    x, y = np.transpose(list(itertools.product(np.linspace(-20, 10, 5), np.linspace(30, 55, 5))))
    shown = (1.8 * x + 32, 1.8 * y + 32) if fahrenheit else (x, y)
    return np.linalg.lstsq(terms(*shown).T, function(x, y))[0].tolist()


def dew_pressure(t):
    return PropsSI("P", "T", t + 273.15, "Q", 1, "R134a")


def suction(name, x, superheat):
    return PropsSI(name, "T", x + 273.15 + superheat, "P", dew_pressure(x), "R134a")


def capacity(x, y):
    return FLOW @ terms(x, y) * (suction("H", x, 10.0) - PropsSI("H", "T", y + 268.15, "Q", 0, "R134a"))


EN = lines([["power", *POWER], ["mass flow", *FLOW]])
AHRI = [
    ["", *(f"C{i}" for i in range(1, 11))],
    ["Power", *refitted(lambda x, y: POWER @ terms(x, y), True)],
    ["Current", *range(10)],
    ["Mass Flow", *refitted(lambda x, y: FLOW @ terms(x, y) * 7936.641, True)],
    ["Capacity", *refitted(lambda x, y: capacity(x, y) * 3.412142, True)],
]
SAVED = {
    "EN 12900": (EN, "EN 12900"),
    "AHRI 540": (lines(AHRI), "ahri-540"),
    "in columns": ("Model 1\n" + lines(zip(*AHRI, strict=True), ";").replace(".", ","), "AHRI 540"),
    "shuffled, with notes": (lines([*reversed(row), "note"] for row in AHRI), "AHRI 540"),
    "own units": (
        lines([["P [kW]", *(c / 1e3 for c in POWER)], ["m", "kg/h", *(c * 3600 for c in FLOW)]]),
        "EN 12900",
    ),
    "units as a setting": (lines([["W_dot", *POWER], ["m_dot", *(c * 1e3 for c in FLOW)]]), "°C, W, g/s"),
    "units after the labels": (
        lines(
            [["Power input kW", *(c / 1e3 for c in POWER)], ["Mass flow, g/s", *(c * 1e3 for c in FLOW)]], ";"
        ),
        "",
    ),
    "a flow known by its unit": (lines([["Pe [W]", *POWER], ["G [kg/s]", *FLOW]]), ""),
    "German": (lines([["Leistungsaufnahme", *POWER], ["Massenstrom", *FLOW]], ";"), "EN 12900"),
    "in columns, between conditions": (
        "Power supply,400 V\n"
        + lines([["", "POWER", "MASS FLOW"], ["", "W", "kg/s"], *zip(NUMBERING, POWER, FLOW, strict=True)])
        + "Superheat,10 K\nEvaporating,-25,15\n",
        "EN 12900",
    ),
    "another order of terms": (
        "y = a0 + a1*Te + a2*Te² + a3*Te³ + a4*Tc + a5*Tc² + a6*Tc³ + a7*Te*Tc + a8*Te²*Tc + a9*Te*Tc²\n"
        + lines(
            [name, *np.take(c, [0, 1, 3, 6, 2, 5, 9, 4, 7, 8])] for name, c in (("P", POWER), ("m", FLOW))
        ),
        "EN 12900",
    ),
    "capacity for mass flow": (lines([["power", *POWER], ["capacity", *refitted(capacity)]]), "EN 12900"),
}


@pytest.fixture
def mapped(tmp_path):
    return partial(parameters_of, tmp_path / "map.csv")


def inputs(x, y, superheat=10.0):
    inlet = {"ref.p_in": dew_pressure(x), "ref.h_in": suction("H", x, superheat)}
    return {"refrigerant": "R134a", **inlet, "ref.p_out": dew_pressure(y)}


@pytest.mark.parametrize("form", SAVED)
def test_every_form_of_one_map_gives_one_compressor(mapped, form):
    parameters = mapped(*SAVED[form])
    for x, y in POINTS:
        rating = systems.rate("Compressor", parameters | inputs(x, y))
        tolerance = 3e-3 if "capacity" in form else 1e-4  # a cubic only approximates the capacity
        assert rating["ref.m_flow"] == pytest.approx(FLOW @ terms(x, y), rel=tolerance)
        assert rating["power"] == pytest.approx(POWER @ terms(x, y), rel=1e-4)


def test_the_fmu_gives_the_polynomial_in_proportion_to_its_speed(mapped, tmp_path):
    values = mapped(EN, "EN 12900", {"map.speed": 48.0}) | inputs(-5.0, 40.0) | {"speed": 36.0}
    result = fmpy.simulate_fmu(fmus.build("Compressor", tmp_path)[0], stop_time=10, start_values=values)[-1]
    assert result["ref.m_flow"] == pytest.approx(0.75 * (FLOW @ terms(-5.0, 40.0)), rel=1e-4)
    assert result["power"] == pytest.approx(0.75 * (POWER @ terms(-5.0, 40.0)), rel=1e-4)


@pytest.mark.parametrize(("rated", "superheat"), [({}, 10.0), ({"map.T_suction": 293.15}, 25.0)])
def test_another_superheat_is_corrected_as_by_dabiri_and_rice(mapped, rated, superheat):
    rating = systems.rate("Compressor", mapped(EN, "EN 12900", rated) | inputs(-5.0, 40.0, 3.0))
    gain = 0.75 * (suction("D", -5.0, 3.0) / suction("D", -5.0, superheat) - 1.0)
    assert rating["ref.m_flow"] / (FLOW @ terms(-5.0, 40.0)) - 1.0 == pytest.approx(gain, rel=0.02)


@pytest.mark.parametrize(
    ("content", "units", "words"),
    [
        (EN, "", "map.csv needs compressor.map.units"),
        (EN, "degC, bar, g/s", "use W, kW"),
        (EN.replace("power", "power [bar]"), "EN 12900", "map.csv: the power has the unit 'bar'"),
        (EN.replace(",-1e-09", ""), "EN 12900", "map.csv, row 2: 'mass flow' needs .* ten"),
        (EN.replace("30.0", "30.0x"), "EN 12900", "map.csv, row 1: 'power' needs .* ten"),
        (EN.replace("500.0", "5e24"), "EN 12900", "a separator of thousands"),
        (EN + EN, "EN 12900", "map.csv, row 3: 'power' comes a second time; keep one"),
        (EN.splitlines()[0], "EN 12900", "and for the mass flow or the capacity"),
        (lines(AHRI), "degF, W, kg/h, Btu/h", "mass flow is 2.2.* times what the capacity needs"),
        (EN.replace("mass flow", "Heating capacity"), "EN 12900", "if 'Heating capacity' is one of them"),
        (EN.replace("mass flow", "Economiser flow [kg/s]"), "EN 12900", "if 'Economiser flow"),
        (lines(AHRI[:2] + AHRI[4:]) + "Mass flow,1.5,2.5,3.5\n", "AHRI 540", "row 4: 'Mass flow' needs"),
        (EN, "degC, kW, kg/s, W", "isentropic power is 0.000"),
        ("Superheat,500 K\n" + EN, "EN 12900", "map.superheat = 500 K is outside"),
        ("Condensing,110 C,130 C\n" + EN, "EN 12900", "beyond this refrigerant"),
        ("y = c1 + c2*p0 + c3*pc + c4*p0^2 + c5*p0*pc + c6*pc^2\n" + EN, "EN 12900", "suction pressure"),
        ("30 rps\n" + EN + "60 rps\n" + EN.splitlines()[0], "EN 12900", "or the capacity at 3600 rpm"),
        (EN + "60 rps\n" + EN, "EN 12900", "a speed for only some"),
    ],
    ids=lambda text: text[:15],
)
def test_a_bad_map_is_refused(mapped, content, units, words):
    with pytest.raises(InputError, match=words):
        mapped(content, units)


def test_a_plant_runs_on_a_map_from_its_settings(root, tmp_path):
    path, results = root / "examples" / "compressor_map.csv", []
    # The same map with a third more power
    rows = [line.split(",") for line in path.read_text().splitlines()]
    rows[2][1:] = [4 / 3 * float(cell) for cell in rows[2][1:]]
    (tmp_path / "worse.csv").write_text(lines(rows))
    for file in (path, tmp_path / "worse.csv"):
        chosen = {"compressor.map.file": file, "compressor.map.units": "EN 12900"}
        chosen |= {"duration": "10 min", "weather": root / "examples" / "weather.csv"}
        results.append(systems.run("heat-pump", chosen).summary)
    assert [summary["failed_steps"] for summary in results] == [0, 0]
    assert 1.15 < results[1]["electricity_kWh"] / results[0]["electricity_kWh"] < 1.4


# ---- Rating conditions, and what is reported


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ("Suct. gas superheat;;;20,00 K\nUseful superheat;;;100%", {"map.superheat": 20.0}),
        ("Superheat [K];7", {"map.superheat": 7.0}),
        ("20 °F Superheat, 15 °F Subcooling;", {"map.superheat": 100 / 9}),
        ("# R134a at 8 K of superheat;", {"map.superheat": 8.0}),
        ("Return gas temperature: 65 F;", {"map.T_suction": 291.483}),
        ("Sauggastemperatur;20,00 °C", {"map.T_suction": 293.15}),
        ("Speed;2900 rpm", {"map.speed": 2900 / 60}),
        ("Evaporating SST:;;;-30°C;...;7,5°C", {"min": 243.15, "max": 280.65}),
        ("Evaporating temperature -22 to 10 °C;", {"min": 251.15, "max": 283.15}),
        ("Min. evaporating;-10\nMax. evaporating;5", {"min": 263.15, "max": 278.15}),
        # None of these is a range of dew points.
        ("Evaporating temperature;45 °F (7,2 °C)\nCapacity;12,3 kW;", {"min": 248.15, "max": 288.15}),
        ("Evap./Cond.;7,2/54,4 °C", {"map.envelope.condensing_min": 298.15}),
        ("Evaporating pressure;1 bar;4 bar", {"min": 248.15}),
    ],
)
def test_conditions_come_from_the_sheet(mapped, words, expected):
    content = words + "\n" + lines([["power", *POWER], ["mass flow", *FLOW], ["Q", *[0] * 10]], ";")
    found = mapped(content, "EN 12900")
    for key, value in expected.items():
        assert found[key if "." in key else f"map.envelope.evaporating_{key}"] == pytest.approx(
            value, abs=1e-3
        )


def test_a_rated_liquid_temperature(mapped):
    def cooled(x, y):
        return (
            FLOW
            @ terms(x, y)
            * (suction("H", x, 10.0) - PropsSI("H", "T", 277.55, "P", dew_pressure(y), "R134a"))
        )

    content = lines([["power", *POWER], ["capacity", *refitted(cooled)]])
    for parameters in (
        mapped(content, "EN 12900", {"map.T_liquid": 277.55}),
        mapped("Liquid temperature,4.4 °C\n" + content, "EN 12900", {}),
    ):
        rating = systems.rate("Compressor", parameters | inputs(-5.0, 50.0))
        assert rating["ref.m_flow"] == pytest.approx(FLOW @ terms(-5.0, 50.0), rel=2e-3)


@pytest.mark.parametrize(
    ("before", "more", "note"),
    [
        ("", {}, "assumed: map.superheat = 10 K, map.envelope.evaporating_min = -25 degC"),
        ("", {"speed": 50.0}, "map.speed = 3000 rpm"),
        (lines([["Injection flow [kg/h]", *FLOW]]), {}, "not used: 'Injection flow [kg/h]'"),
        (lines([["Qc [W]", *POWER], ["Z", *POWER]]), {}, "not used: 'Qc [W]', 'Z'"),
        ("Superheat,5 K\nSuperheat,10 K\n", {}, "more than one superheat"),
        ("Capacity,12.3\n", {}, "not used: 'Capacity'"),
        ("Speed,2900 rpm\n", {}, "it holds for 2900 rpm, and is scaled"),
        ("Frequency,50\n", {}, "map.speed = 1440 rpm"),  # the supply's, for all we know
        (lines([["Flow at rated temp.", *FLOW]]), {}, "not used: 'Flow at rated temp.'"),
        ("Refrigerant,R290\n", {}, "it is for R290, and is run with another refrigerant"),
        ("Reference temperature,Mean temp.\n", {}, "mean temperatures are taken as dew points"),
        ("Superheat,20 K\n", {"map.superheat": 5.0}, "map.superheat goes before its superheat of 20 K"),
        ("Return gas,20 C\n", {"map.superheat": 5.0}, "map.superheat goes before its T_suction of 20 degC"),
        ("Superheat,20 K\n", {"map.superheat": 10.0}, "its superheat of 20 K goes before the default"),
        ("X = C1 + C2 S + C3 D + C4 SS + C5 SD + C6 DD + ...\n", {}, "the formula in row 1 was not read"),
        (lines([["capacity", *refitted(capacity)]]), {"map.subcooling": 15.0}, "and is taken as it is"),
    ],
)
def test_what_is_assumed_or_read_past_is_reported(mapped, caplog, before, more, note):
    mapped(before + EN, "EN 12900", more)
    assert note in caplog.text
    assert {record.name for record in caplog.records} == {"hxcomponents.notes"}


# ---- Several speeds: the R134a compressor, which leaks when slow and rubs when fast


def flow_share(n):
    return (n - 4.0) / 56.0


def power_share(n):
    return (3.0 + 0.8 * n + 0.0025 * n * n) / 60.0


def at(n):
    return {"Power": np.multiply(POWER, power_share(n)), "Flow Rate": np.multiply(FLOW, flow_share(n))}


def with_speed_terms(order, per_second):
    """`order` spells each term: S and D for the dew points, and N for the speed."""
    x, y, n = np.transpose(list(itertools.product((-20, -10, 0, 10), (30, 40, 50, 60), (30, 50, 70, 90))))
    basis = np.array(
        [
            x ** t.count("S") * y ** t.count("D") * (per_second * n) ** float(t.count("N"))
            for t in order.split()
        ]
    ).T
    sizes, values = (
        np.abs(basis).max(axis=0),
        (POWER @ terms(x, y) * power_share(n), FLOW @ terms(x, y) * flow_share(n)),
    )
    power, flow = (np.linalg.lstsq(basis / sizes / v[:, None], v / v)[0] / sizes for v in values)
    return lines([["", *(f"C{i}" for i in range(len(sizes)))], ["W_dot", *power], ["m_dot", *flow]])


SPEEDS = (30, 60, 90)
COLUMNS = [[name, n, *c] for n in SPEEDS for name, c in at(n).items()]
BY_SPEED = {
    "a row of speeds": lines(zip(["", "n", *(f"P{i}" for i in range(1, 11))], *COLUMNS, strict=True)),
    "labels on the right": lines(zip(*COLUMNS, ["", "Speed", *NUMBERING], strict=True)).replace(
        ",60,", ",6.0E+01,"
    ),
    "speeds over the columns": ",1800 rpm,,3600 rpm,,5400 rpm\n"
    + lines(zip(["", *NUMBERING], *([name, *c] for name, _, *c in COLUMNS), strict=True)),
    "a column of speeds": lines(
        [["Speed [rpm]", "", *NUMBERING], *([60 * n, name, *c] for name, n, *c in COLUMNS)]
    ),
    "in the labels": lines([f"{name} at {n} Hz", *c] for name, n, *c in COLUMNS),
    "in blocks": "".join(
        f"Speed,{n} rps\n" + lines([k, *c] for k, c in at(n).items()) for n in range(30, 91, 12)
    ),
    "30 terms": with_speed_terms(
        "1 S D SS DD SDNN SSDNN SDDNN SDN SSDN SDDN SD SSD SDD SSS DDD N SN DN SSN DDN SSSN DDDN "
        "NN SNN DNN SSNN DDNN SSSNN DDDNN",
        1,
    ),
    "20 terms": with_speed_terms("1 S D N SD SN DN SS DD NN SDN SSD SSN SSS SDD DDN DDD SNN DNN NNN", 60),
}


@pytest.mark.parametrize("form", BY_SPEED)
def test_several_speeds(mapped, form):
    parameters, rel = (
        mapped(BY_SPEED[form], "EN 12900"),
        0.02 if form == "20 terms" else 1e-4,
    )  # those are a fit
    for n in (30.0, 47.0, 90.0):
        rating = systems.rate("Compressor", parameters | inputs(-5.0, 40.0) | {"speed": n})
        assert rating["status"] == 0
        assert rating["ref.m_flow"] == pytest.approx(flow_share(n) * (FLOW @ terms(-5.0, 40.0)), rel=rel)
        assert rating["power"] == pytest.approx(power_share(n) * (POWER @ terms(-5.0, 40.0)), rel=rel)


@pytest.mark.parametrize(("n", "edge"), [(0.0, 30.0), (10.0, 30.0), (120.0, 90.0)])
def test_beyond_its_speeds_a_map_keeps_its_efficiencies_and_says_so(mapped, n, edge):
    parameters = mapped(BY_SPEED["a row of speeds"], "EN 12900", {"map.speed": 50.0})
    rating = systems.rate("Compressor", parameters | inputs(-5.0, 40.0) | {"speed": n})
    assert rating["status"] == (n > 0.0)
    assert rating["power"] == pytest.approx(
        n / edge * power_share(edge) * (POWER @ terms(-5.0, 40.0)), rel=1e-4
    )


def test_a_lift_below_any_maps_is_reported(mapped):
    assert "the lift" in systems.rate("Compressor", mapped(EN, "EN 12900") | inputs(14.0, 26.0)).warning


@settings(max_examples=60, deadline=None)
@given(st.sampled_from([*BY_SPEED.values(), SAVED["in columns, between conditions"][0]]), st.data())
def test_a_damaged_sheet_is_read_or_refused_with_a_message(tmp_path_factory, text, data):
    cells = re.split(r"([,\n])", text)
    for _ in range(2):
        place = data.draw(st.integers(0, len(cells) - 1))
        cells[place] = data.draw(
            st.sampled_from(["", "0", "\n", "n", "Q", "0 rpm", "1e300", "speed", "# x", "C3"])
        )
    path = tmp_path_factory.getbasetemp() / "damaged.csv"
    path.write_text("".join(cells))
    try:
        found = with_map(
            {"map.file": path, "map.units": "EN 12900"}, load_fluid("R134a"), MODELS["Compressor"].variables
        )
    except InputError as error:
        found = str(error)
    assert "damaged.csv" in found if isinstance(found, str) else np.isfinite(list(found.values())).all()


@pytest.mark.parametrize(("heading", "unit"), [("Speed [rpm]", ""), ("", " rpm")])
def test_a_speed_in_merged_cells_holds_for_its_whole_set(mapped, heading, unit):
    def sheet(merged):
        rows = [[heading, "Quantity", *NUMBERING]]
        for share in (0.5, 1.0):
            speed = f"{3600 * share:,g}{unit}".replace(",", " ")
            rows.append([speed, "Power", *(share * c for c in POWER)])
            rows.append(["" if merged else speed, "Mass flow", *(share * c for c in FLOW)])
        return lines(rows)

    found = mapped(sheet(merged=True), "EN 12900")
    assert found == mapped(sheet(merged=False), "EN 12900")
    assert (found["map.envelope.speed_min"], found["map.envelope.speed_max"]) == (30.0, 60.0)


def test_a_rating_keeps_the_maps_notes_and_the_values_used(tmp_path):
    (tmp_path / "map.csv").write_text("Subcooling,9 F\nEvaporating,-20 C,10 C\n" + EN)
    given = {"map.file": tmp_path / "map.csv", "map.units": "EN 12900", "map.superheat": "18 degF"}
    rating = systems.rate("Compressor", inputs(-5.0, 45.0) | given | {"speed": 48})
    rating.save(tmp_path)
    stored = json.loads((tmp_path / "rating.json").read_text())
    used = [f"map.{name}" for name in ("speed", "superheat", "subcooling", "envelope.evaporating_min")]
    assert [stored["settings"][key] for key in used] == pytest.approx([48.0, 10.0, 5.0, 253.15])
    for text in (rating.warning, stored["warning"], (tmp_path / "rating.html").read_text()):
        assert "map.speed = 2880 rpm" in text
