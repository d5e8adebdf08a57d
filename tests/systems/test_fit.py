import json
import zipfile

import fmpy
import numpy as np
import pytest

import fmus
import systems
from fmus.native import linker
from hxcomponents import InputError
from systems.cli import main
from systems.report.headline import fit_rows
from systems.studies.parameter_files import fmu_defaults, read_parameters

TRUTH = {"air.alpha_factor": 0.7, "air.dp_factor": 1.4}
POINTS = [
    {"air.V_flow [m3/s]": flow, "air.T_in [K]": T}
    for flow in (0.15, 0.25, 0.35, 0.5)
    for T in (293.0, 298.0, 303.0, 308.0)
]
NOISE = {"Q_flow [W]": 20.0, "air.dp [Pa]": 0.3}
COARSE = {"segments": 2}


def measure(name, points, truth, outputs):
    """Exact readings, by column."""
    ratings = [
        systems.rate(name, truth | {key.split()[0]: value for key, value in point.items()})
        for point in points
    ]
    columns = {key: [point[key] for point in points] for key in points[0]}
    return columns | {key: [rating[key.split()[0]] for rating in ratings] for key in outputs}


def write(path, columns, noise=None, seed=0):
    random = np.random.default_rng(seed)
    values = [random.normal(column, (noise or {}).get(key, 0.0)) for key, column in columns.items()]
    np.savetxt(path, np.transpose(values), delimiter=",", header=",".join(columns), comments="")
    return path


@pytest.fixture(scope="module")
def exact():
    return measure("GasCooler", POINTS, TRUTH | COARSE, NOISE)


@pytest.fixture
def data(tmp_path, exact):
    return write(tmp_path / "data.csv", exact, NOISE)


def test_known_factors_come_back_from_noisy_points(data):
    found = systems.fit("GasCooler", data, TRUTH, COARSE)
    assert isinstance(found, systems.Fit)
    assert found.parameters == pytest.approx(TRUTH, rel=0.02)
    (warning,) = found.warnings  # the least air flow is below the louvers' range
    outside = sum(measure("GasCooler", POINTS, found.parameters | COARSE, ["status"])["status"])
    assert f"outside its range in {outside} of 16 rows" in warning
    assert "in row 2, the louver Reynolds number" in warning
    for heading, noise in NOISE.items():
        errors = found.errors[heading.split()[0]]
        assert errors["before"] > 10 * noise
        assert errors["fitted"] == pytest.approx(noise, rel=0.4)
        assert errors["held_out"] < 2.5 * noise


def test_the_interval_is_that_of_linear_regression_where_the_model_is_linear(tmp_path):
    unit = np.array(measure("GasCooler", POINTS, COARSE, ["air.dp [Pa]"])["air.dp [Pa]"])
    readings = np.random.default_rng(1).normal(1.4 * unit, 0.3)
    columns = {key: [point[key] for point in POINTS] for key in POINTS[0]} | {"air.dp [Pa]": readings}
    found = systems.fit("GasCooler", write(tmp_path / "dp.csv", columns), "air.dp_factor", COARSE, hold_out=0)
    (slope,), (squares,), *_ = np.linalg.lstsq(unit[:, None], readings)
    half_width = 2.131 * np.sqrt(squares / 15 / (unit @ unit))  # Student's t for 15 degrees of freedom
    assert found.parameters["air.dp_factor"] == pytest.approx(slope, rel=1e-4)
    assert np.ptp(found.intervals["air.dp_factor"]) == pytest.approx(2 * half_width, rel=0.005)
    assert found.errors["air.dp"]["held_out"] is None


def test_intervals_cover_the_truth_about_as_often_as_they_claim(tmp_path, exact):
    half, misses = {key: column[::2] for key, column in exact.items()}, []
    for seed in range(30):
        path = write(tmp_path / "data.csv", half, NOISE, seed)
        found = systems.fit("GasCooler", path, TRUTH, COARSE, hold_out=0)
        misses += [abs(found.parameters[k] - TRUTH[k]) / np.ptp(found.intervals[k]) * 2 for k in TRUTH]
    assert np.mean(np.array(misses) < 1.0) >= 0.85
    assert 0.2 < np.median(misses) < 0.5  # 0.32 for Student's t; far less if the intervals were too wide


def test_the_held_out_error_comes_from_a_fit_without_that_point(tmp_path):
    columns = measure("GasCooler", POINTS[::4], COARSE, ["air.dp [Pa]"])
    unit = np.array(columns["air.dp [Pa]"])
    readings = columns["air.dp [Pa]"] = unit * [1.5, 0.7, 1.3, 0.9]
    found = systems.fit("GasCooler", write(tmp_path / "few.csv", columns), "air.dp_factor", COARSE)
    slopes_without = (unit @ readings - unit * readings) / (unit @ unit - unit**2)
    assert pytest.approx(found.errors["air.dp"]["held_out"], rel=1e-3) in list(
        abs(slopes_without * unit - readings)
    )


def test_parameters_that_the_data_cannot_tell_apart_are_named(tmp_path):
    columns = measure("GasCooler", [POINTS[5]] * 6, TRUTH | COARSE, ["Q_flow [W]"])
    names = ["air.alpha_factor", "ref.alpha_factor", "air.dp_factor"]
    found = systems.fit("GasCooler", write(tmp_path / "one.csv", columns, NOISE), names, COARSE, hold_out=0)
    assert "cannot tell air.alpha_factor and ref.alpha_factor apart" in found.warnings[0]
    assert "the data say little about air.dp_factor" in found.warnings


@pytest.mark.parametrize(
    ("name", "varied", "truth"),
    [
        ("InternalHeatExchanger", ("hot.m_flow [kg/s]", 0.03), {"contact.conductance": 8000.0}),
        ("FloodedEvaporator", ("water.m_flow [kg/s]", 3.0), {"water.fouling": 2e-4}),  # starts on its bound
    ],
)
def test_other_kinds_of_parameter(tmp_path, name, varied, truth):
    points = [{varied[0]: varied[1] * share} for share in (0.4, 0.6, 0.8, 1.0)]
    columns = measure(name, points, truth | COARSE, ["Q_flow [W]"])
    path = write(tmp_path / "data.csv", columns, {"Q_flow [W]": 1e-3 * columns["Q_flow [W]"][0]})
    assert systems.fit(name, path, truth, COARSE).parameters == pytest.approx(truth, rel=0.03)


@pytest.fixture(scope="module")
def frosting(start):
    """A coil stepped by hand, whose air turns drier half-way."""
    coil = start("MicrochannelEvaporator", {"frost.density_factor": 1.3, "air.alpha_factor": 0.85, **COARSE})
    rows = []
    for minute in range(24):
        coil["air.phi_in"] = 0.8 if minute < 12 else 0.6
        rows.append([minute, coil["air.phi_in"], coil["Q_flow"], coil["air.dp"]])
        coil.step(60.0)
    return dict(zip(["time [min]", "air.phi_in [-]", *NOISE], np.transpose(rows), strict=True))


def test_frost_constants_come_back_from_a_time_series(tmp_path, frosting):
    path = write(tmp_path / "series.csv", frosting, {"Q_flow [W]": 3.0, "air.dp [Pa]": 0.1})
    found = systems.fit("MicrochannelEvaporator", path, ["frost.density_factor", "air.alpha_factor"], COARSE)
    assert list(found.parameters.values()) == pytest.approx([1.3, 0.85], rel=0.03)
    assert found.errors["air.dp"]["held_out"] < 0.3
    assert found.warnings == []
    wrong = systems.fit("MicrochannelEvaporator", path, "air.dp_factor", COARSE, hold_out=0)
    assert any("drift rather than scatter" in warning for warning in wrong.warnings)


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("air.T_in,Q_flow [W]\n5,1\n6,2", "row 2: air.T_in = 5 has no unit"),
        ("air.phi_in,Q_flow [W]\n0.8,1\n0.7,2", "row 2: air.phi_in = 0.8 has no unit"),
        ("air.phi_in [-],Q_flow [W]\n0.8,1\n70,2", "row 3: air.phi_in = 70 is outside 0 to 2"),
        ("air.phi_in [%],Q_flow [W]\n0.8,1\n0.7,2", "row 2: .* never passes 1 %"),
        ("tubes,Q_flow [W]\n30,1\n30.5,2", "row 3: tubes = 30.5 must be a whole number"),
        ("time,Q_flow [W]\n10:00:00,1\n10:01:00,2", "row 2: give the time as a number"),
        ("air.T_in [degC],Q_flow [W]\n5,1\n,2", "row 3: air.T_in is missing"),
        ("air.Temp_in [degC],Q_flow [W]\n5,1\n6,2", "did you mean 'air.T_in'"),
        ("ref.p_in [bar],Q_flow [W]\n90,1\n2,2", "row 3: .*ref.p_in"),
        ("time [s],Q_flow [W]\n5,1\n5,2", "row 3: the time must"),
        ("time [s],tubes,Q_flow [W]\n5,30,1\n6,40,2", "row 3: tubes cannot change"),
        ("air.T_in [degC]\n5\n6", "no measured output"),
        ("Q_flow [W]\n5000", "too few readings"),
    ],
)
def test_bad_data_names_the_file_row_and_cause(tmp_path, table, words):
    (tmp_path / "data.csv").write_text(table)
    with pytest.raises(InputError, match=f"data.csv.*{words}"):
        systems.fit("GasCooler", tmp_path / "data.csv", "air.alpha_factor")


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("segments", "not a real-valued parameter"),
        ("air.T_in", "not a real-valued parameter"),
        ([], "at least one"),
    ],
)
def test_what_cannot_be_fitted_is_named(data, name, words):
    with pytest.raises(InputError, match=words):
        systems.fit("GasCooler", data, name)


def test_errors_are_written_without_an_exponent():
    errors = {"Q_flow": {"before": 15925.0, "fitted": 618.4, "held_out": None}}
    rows = fit_rows(systems.Fit("GasCooler", {}, {}, errors, []))[1]
    assert rows[1] == ("Q_flow", "15900 W", "618 W", "none")


def test_a_loggers_code_among_the_readings_is_pointed_out(tmp_path, exact):
    flows = [*exact["Q_flow [W]"][:5], -9999.0, *exact["Q_flow [W]"][6:]]
    path = write(tmp_path / "data.csv", exact | {"Q_flow [W]": flows}, NOISE)
    warnings = systems.fit("GasCooler", path, TRUTH, COARSE, hold_out=0).warnings
    assert any("Q_flow in row 7 is far off" in warning for warning in warnings)


def test_the_command_writes_a_file_that_rate_and_run_take(tmp_path, data, capsys):
    data, out = data.rename(tmp_path / "R&D.csv"), tmp_path / "fit"
    fit = ["fit", "GasCooler", str(data), "--set", "segments=2", "--out", str(out), "--fit"]
    assert main([*fit, "air.alfa_factor"]) == 2
    assert "did you mean 'air.alpha_factor'" in capsys.readouterr().err
    assert main([*fit, ",".join(TRUTH)]) == 0
    assert "R&amp;D.csv" in (out / "fit.html").read_text()
    fitted, file = json.loads((out / "fit.json").read_text())["parameters"], str(out / "parameters.toml")
    assert read_parameters(file) == ("GasCooler", fitted | COARSE, {"air.V_flow": 0.15, "air.T_in": 293.0})

    assert main(["rate", "GasCooler", "--parameters", file, "--out", str(out)]) == 0
    rated = json.loads((out / "rating.json").read_text())["outputs"]["Q_flow"]
    assert rated == pytest.approx(systems.rate("GasCooler", TRUTH | COARSE)["Q_flow"], rel=0.005)

    short = ["--set", "duration=2 min", "--out", str(out)]
    assert main(["run", "co2-cold-room", "--parameters", file, *short]) == 0
    settings = json.loads((out / "summary.json").read_text())["settings"]
    assert {key: settings[f"gas_cooler.{key}"] for key in fitted} == fitted


OWN = {"refrigerant": "R134a", "air.alpha_factor": 0.7, "segments": 3}
OWN_FILE = """\
model = "GasCooler"
[parameters]
refrigerant = "R134a"
air.alpha_factor = 0.7
segments = 3
[inputs]
ref.p_in = "12 bar"
ref.T_in = "70 degC"
"""


@pytest.mark.parametrize("native", [False, True], ids=["pythonfmu", "native"])
def test_an_fmu_built_from_the_file_has_its_values_as_defaults(tmp_path, native):
    options = {}
    if native:
        try:
            linker.require_compiler()
            options = {"native": True, "platforms": linker.local_platform()}
        except InputError as reason:
            pytest.skip(str(reason))
    (tmp_path / "own.toml").write_text(OWN_FILE)
    flags = ["--native", "--platform", options["platforms"]] if native else []
    assert (
        main(["build", "--parameters", str(tmp_path / "own.toml"), "--out", str(tmp_path / "own"), *flags])
        == 0
    )
    (own,), (stock,) = (tmp_path / "own").iterdir(), fmus.build("GasCooler", tmp_path, **options)

    description = fmpy.read_model_description(own)
    variables = {variable.name: variable for variable in description.modelVariables}
    assert {name: variables[name].start for name in OWN} == {name: str(value) for name, value in OWN.items()}
    assert description.guid != fmpy.read_model_description(stock).guid
    page = zipfile.ZipFile(own).read("documentation/index.html").decode()
    assert "<td>air.alpha_factor</td><td>parameter</td><td>1</td><td>0.7</td>" in page
    assert "<td>R134a</td>" in page

    expected = systems.rate("GasCooler", OWN | {"ref.p_in": "12 bar", "ref.T_in": "70 degC"})["Q_flow"]
    for kind in ("CoSimulation", "ModelExchange")[: 1 + native]:
        # The stock FMU runs first in the same process, and must not lend its defaults.
        for path, heat in ((stock, systems.rate("GasCooler")["Q_flow"]), (own, expected)):
            assert fmpy.simulate_fmu(path, stop_time=10, fmi_type=kind)["Q_flow"][-1] == pytest.approx(heat)
        fmu = fmpy.instantiate_fmu(fmpy.extract(own, tmp_path / kind), description, kind)
        fluid, factor = ([variables[name].valueReference] for name in ("refrigerant", "air.alpha_factor"))
        for _ in range(2):
            assert (fmu.getString(fluid), fmu.getReal(factor)) == ([b"R134a"], [0.7])
            fmu.setString(fluid, ["CO2"])
            fmu.setReal(factor, [2.0])
            fmu.reset()
        fmu.freeInstance()


@pytest.mark.parametrize(
    ("defaults", "words"),
    [
        ({"GasCooler": {"air.alfa_factor": 1.0}}, "did you mean 'air.alpha_factor'"),
        ({"GasCooler": {"air.alpha_factor": float("nan")}}, "is outside"),
        ({"GasCooler": {"air.alpha_factor": "0.7"}}, "must be a number"),
        ({"GasCooler": {"tubes": 30.5}}, "whole number"),
        ({"GasCooler": {"refrigerant": "CO2\n"}}, "unknown refrigerant"),
        ({"GasCooler": {"ref.p_in": 1e5}}, "ref.p_in.*give inputs that suit"),
        ({"Room": {}}, "not among the FMUs to build"),
    ],
)
def test_unusable_defaults_build_nothing(tmp_path, defaults, words):
    with pytest.raises(InputError, match=words):
        fmus.build("GasCooler", tmp_path, defaults=defaults)
    assert list(tmp_path.iterdir()) == []


def test_a_cascade_is_fitted_and_its_file_keeps_both_refrigerants(tmp_path):
    name, known = "CascadeHeatExchanger", {"cold.refrigerant": "R407C", "cold.m_flow": 0.1, "segments": 5}
    points = [{"hot.m_flow [kg/s]": flow, "cold.x_in [1]": 0.3} for flow in (0.06, 0.07, 0.08, 0.09)]
    columns = measure(name, points, known | {"cold.alpha_factor": 1.3}, ["Q_flow [W]"])
    found = systems.fit(
        name, write(tmp_path / "data.csv", columns), ["cold.alpha_factor"], known, out=tmp_path
    )
    assert found.parameters["cold.alpha_factor"] == pytest.approx(1.3, rel=1e-3)
    defaults = fmu_defaults([tmp_path / "parameters.toml"])[name]
    assert defaults["cold.refrigerant"] == "R407C"
    assert systems.rate(name, defaults)["Q_flow"] == pytest.approx(columns["Q_flow [W]"][0], rel=1e-4)
