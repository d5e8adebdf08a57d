import pytest

import systems
from hxcomponents import InputError
from systems.cli import main
from systems.files import toml
from systems.scenarios.loading import load_scenario
from systems.studies.parameter_files import for_system, read_parameters

CLEAN = """\
system = "co2-cold-room"
duration = "1.5 h"  # short, for a test
[thermostat]
setpoint = "-2.5 °C"
[evaporator]
air.alpha_factor = 0.875
"""
EXPECTED = {"duration": 5400.0, "thermostat.setpoint": 270.65, "evaporator.air.alpha_factor": 0.875}
PARAMETERS = 'model = "MicrochannelEvaporator"\n[parameters]\nfin.pitch = "2.5 mm"\n'
SAVED = {
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "cp1252")},
    "cp949": ("# 냉장실\n" + CLEAN.replace("°C", "℃")).encode("cp949"),
    "CRLF": CLEAN.replace("\n", " \r\n\r\n"),
    "capitals": CLEAN.upper(),
    "decimal commas": CLEAN.replace(".5", ",5").replace(".875", ",875"),
    "from a word processor": CLEAN.replace(' "', "\N{NO-BREAK SPACE}“").replace('"', "”"),
}


@pytest.fixture
def save(tmp_path):
    def write(content):
        (tmp_path / "mine.toml").write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / "mine.toml"

    return write


@pytest.mark.parametrize("form", SAVED)
def test_a_scenario_reads_the_same_however_it_is_saved(save, form):
    scenario = load_scenario(save(SAVED[form]))
    assert {key: scenario[key] for key in EXPECTED} == pytest.approx(EXPECTED)


@pytest.mark.parametrize(
    ("typed", "watts"),
    [
        ("1,5 kW", 1500),
        ("0,125kW", 125),
        ("1 500 W", 1500),
        ("1.234,5", 1234.5),
        ("1,234.5 W", 1234.5),
        ("1,5e3", 1500),
    ],
)
def test_a_typed_value_may_have_commas_where_they_leave_no_doubt(typed, watts):
    assert load_scenario("heat-pump").changed({"backup.power": typed})["backup.power"] == watts


def test_commas_that_are_not_decimal_stay(save):
    content = 'a = [1,5]\nb = {c = 1,5 = 2}\nd = "1,2,3"\ne = "1,500 W"\nf = "2,5.csv"'
    expected = {"a": [1, 5], "b": {"c": 1, "5": 2}, "d": "1,2,3", "e": "1,500 W", "f": "2,5.csv"}
    assert toml.read_toml(save(content), 1) == expected


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("setpoint", "setpiont", "did you mean 'thermostat.setpoint'"),
        ("co2-cold-room", "co2-coldroom", "did you mean 'co2-cold-room'"),
        ('"-2.5 °C"', "5", "a bare number is SI"),
        ('"1.5 h"', "1.5 h", "line 2.* needs 'quotes'"),
        ('"1.5 h"', '"1,500 s"', "decimal comma or thousands; write 1.500 or 1500"),
        ("0.875", "1,500", "decimal comma or thousands"),
        ("0.875", "nan", "is outside"),
        ("0.875", "9" * 5000, "digits"),
        ("0.875", "1\nsegments = 2001", "segments = 2001 is outside 1 to 2000"),
        ('"co2-cold-room"', "co2-cold-room", "line 1.* needs 'quotes'"),
        ("system", "My room\nsystem", "line 1.* starts with #"),
        ("duration", "DURATION = 60\nduration", "duration is set twice"),
        ("system", "format = 3\nsystem", "format 3, and this release reads up to format 2"),
        ("system", "#" * toml.MAX_BYTES, "larger than the limit of 2 MB"),
    ],
    ids=lambda text: text[:20],
)
def test_a_mistake_is_named_with_its_file(save, old, new, words):
    with pytest.raises(InputError, match=f"mine.toml.*{words}"):
        load_scenario(save(CLEAN.replace(old, new)))


@pytest.mark.parametrize("typed", [r'"C:\new\site.epw"', r'"C:\\new\\site.epw"', r"'C:\new\site.epw'"])
def test_a_windows_path_keeps_its_backslashes(save, typed):
    content = toml.read_toml(save(f"format = 1.0\nweather = {typed}  # mine\non = True"), 1)
    assert content == {"weather": r"C:\new\site.epw", "on": True}


def test_too_many_steps_are_refused_before_anything_is_read():
    with pytest.raises(InputError, match="the limit is 20,000,000"):
        systems.run("co2-cold-room", {"duration": "365 d", "step": "1 s", "weather": "missing.csv"})


def test_paths_count_from_the_scenario_file(save, tmp_path):
    assert load_scenario(save('weather = "site.epw"\n' + CLEAN))["weather"] == str(tmp_path / "site.epw")


def test_a_tilde_that_names_no_user_is_part_of_the_file_name(save, tmp_path):
    scenario = load_scenario(save('system = "heat-pump"\nweather = "~site.csv"'))
    assert scenario["weather"] == str(tmp_path / "~site.csv")


def test_a_parameter_file_as_people_save_it(save):
    found = read_parameters(save(PARAMETERS.upper().replace(".5", ",5").encode("utf-16")))
    assert found == ("MicrochannelEvaporator", {"fin.pitch": 0.0025}, {})


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (PARAMETERS.replace("pitch", "pich"), "did you mean 'fin.pitch'"),
        (PARAMETERS.replace("channel", "chanel"), "did you mean 'MicrochannelEvaporator'"),
        (PARAMETERS + "[input]", "did you mean 'inputs'"),
        (PARAMETERS + "air.V_flow = 1", r"air.V_flow belongs under \[inputs\]"),
        (PARAMETERS + "[inputs]\ntubes = 8", r"tubes belongs under \[parameters\]"),
        ("[parameters]", "needs a line such as model"),
    ],
)
def test_mistakes_in_a_parameter_file(save, content, words):
    with pytest.raises(InputError, match=f"mine.toml.*{words}"):
        read_parameters(save(content))


def test_a_plant_takes_the_parameters_and_keeps_its_fluid_and_inputs(save):
    room = load_scenario("co2-cold-room").system
    path = save(PARAMETERS + 'refrigerant = "R290"\n[inputs]\nair.V_flow = 0.01')
    assert for_system(room, [str(path)]) == {"evaporator.fin.pitch": 0.0025}
    assert for_system(room, [f"evaporator={path}"]) == {"evaporator.fin.pitch": 0.0025}


def test_a_fitted_coil_with_a_fan_curve_goes_into_a_plant(root, save, tmp_path):
    room, curve = load_scenario("co2-cold-room").system, "0 m3/h, 90 Pa; 1500 m3/h, 0 Pa"
    data, settings = root / "examples" / "gas_cooler_points.csv", {"fan.curve.points": curve, "segments": 2}
    systems.fit("GasCooler", data, ["air.alpha_factor"], settings, hold_out=0.0, out=tmp_path)
    assert for_system(room, [str(tmp_path / "parameters.toml")])["gas_cooler.fan.curve.points"] == curve
    with pytest.raises(InputError, match=r"takes no element of an array.*new --full"):
        for_system(room, [str(save(PARAMETERS + "pass_tubes = [20, 28]"))])


def test_a_parameter_that_cannot_act_is_not_dropped_in_silence(save, capsys):
    path = str(save('model = "Compressor"\n[parameters]\ndisplacement = "20 cm3"'))
    assert main(["run", "heat-pump", "--parameters", path]) == 2
    assert "sets compressor.displacement itself" in capsys.readouterr().err
    assert main(["rate", "GasCooler", "--parameters", path]) == 2
    assert "is for Compressor, not for GasCooler" in capsys.readouterr().err
