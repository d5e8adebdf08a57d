"""Both flavours of FMU through the FMI calls, as a host sees them."""

import math
import zipfile
from contextlib import nullcontext, suppress

import fmpy
import pytest
from fmpy.fmi1 import FMICallException
from fmpy.validation import validate_fmu

import fmus
from fmus.catalog import CONTROLS, MODELS
from hxcomponents import InputError

EVAPORATOR = "MicrochannelEvaporator"
every_fmu = pytest.mark.parametrize("name", MODELS)


@pytest.fixture(params=["built", "native"], ids=["pythonfmu", "native"])
def flavour(request):
    return request.getfixturevalue(request.param)


@every_fmu
def test_passes_validation_and_simulates_with_nothing_set(flavour, name):
    fmpy.read_model_description(flavour[name], validate=True, validate_model_structure=True)
    result = fmpy.simulate_fmu(flavour[name], stop_time=60.0, output_interval=10.0)
    assert (result["status"] == 0).all()
    assert all(math.isfinite(value) for row in result for value in row)


@pytest.mark.slow
@every_fmu
def test_passes_fmpys_whole_validation(flavour, name):
    """Its parser takes 8 ms for each name; test_standard.py checks the same grammar at once."""
    assert validate_fmu(str(flavour[name])) == []


@every_fmu
def test_variables_are_described_in_full(flavour, name):
    description = fmpy.read_model_description(flavour[name])
    for variable in description.modelVariables:
        assert variable.description
        if variable.type == "Real":
            assert variable.unit or name in CONTROLS
            assert float(variable.nominal) > 0.0
            if variable.causality in ("input", "parameter"):
                assert float(variable.min) <= float(variable.start) <= float(variable.max), variable.name


def test_display_units_convert_as_the_standard_says(flavour):
    units = {unit.name: unit for unit in fmpy.read_model_description(flavour[EVAPORATOR]).unitDefinitions}
    for name, value, shown in (("K", 273.15, 0.0), ("Pa", 9e6, 90.0), ("rad", math.pi, 180.0)):
        (display,) = units[name].displayUnits
        assert display.factor * value + display.offset == pytest.approx(shown, abs=1e-9)


@every_fmu
def test_restored_state_reproduces_the_outputs_exactly(load, name):
    def course(host):
        first = next(v for v in host.variables.values() if v.causality == "input" and v.unit != "1")
        first = host.variables["demand"] if name == "PumpDown" else first  # no pressure stops it unasked
        outputs = [host.outputs()]
        for dt, swing in ((1e-3, 3.0), (7.0, -1.0), (300.0, 3.0)):
            start = float(first.start)  # it takes more to move a control than an exchanger
            value = start + swing * (start or 1.0) if name in CONTROLS else 1.01 * host[first.name]
            host[first.name] = min(max(value, float(first.min)), float(first.max))
            host.step(dt)
            outputs.append(host.outputs())
        return outputs

    host = load(name).start()
    host.step(600.0)
    state = host.fmu.getFMUstate()
    serialised = host.fmu.serializeFMUstate(state)
    expected = course(host)
    assert any(outputs != expected[0] for outputs in expected)
    host.fmu.setFMUstate(state)
    assert course(host) == expected
    other = load(name)
    other.fmu.setFMUstate(other.fmu.deSerializeFMUstate(serialised))
    assert course(other) == expected


def test_reset_gives_a_new_instance(load):
    host = load(EVAPORATOR).start()
    fresh = host.outputs()
    host.fmu.reset()
    host.start({"tubes": 24}).step(600.0)
    assert host.outputs() != fresh
    host.fmu.reset()
    assert host.start().outputs() == fresh


def test_instances_do_not_share_state(load, tmp_path):
    first, second, alone = (
        load(EVAPORATOR, tmp_path / "one"),
        load(EVAPORATOR, tmp_path / "one"),
        load(EVAPORATOR),
    )
    first.start({"air.phi_in": 1.0, "segments": 3})
    for host in (second.start(), first, alone.start()):
        host.step(300.0)
    assert second.outputs() == alone.outputs() != first.outputs()


def test_outputs_follow_inputs_during_initialisation(load):
    host = load("GasCooler")
    host.fmu.enterInitializationMode()
    warm = host["Q_flow"]
    host["air.T_in"] = 290.0
    cool = host["Q_flow"]
    host.fmu.exitInitializationMode()
    assert host["Q_flow"] == cool > warm > 0.0


@pytest.mark.parametrize(
    ("name", "value", "words"),
    [
        ("ref.m_flow", -0.01, "ref.m_flow = -0.01 kg/s is outside 0 to"),
        ("air.T_in", math.nan, "air.T_in = nan K is outside 203.15 to 353.15 K"),
        ("air.phi_in", 80.0, "air.phi_in = 80 is outside 0 to 2"),
        ("ref.p_in", 4e5, "ref.p_in = 400000 Pa is outside 54"),
        ("ref.h_in", 9e5, "ref.h_in = 900000 J/kg is outside"),
        ("ref.m_flow", 1.0, "the pressure along the tube"),
    ],
)
def test_bad_input_holds_the_outputs_is_logged_once_and_passes(load, name, value, words):
    host, undisturbed = load(EVAPORATOR).start(), load(EVAPORATOR).start()
    host.step()
    good, held = host[name], host.outputs()
    host[name] = value
    assert [host.step(), host.step()] == [2, 2]
    assert host.outputs() == held
    assert len(host.log) == 1
    assert words in host.log[0]
    host[name] = good
    assert host.step() == undisturbed.step() == undisturbed.step() == 0
    assert host.outputs() == undisturbed.outputs()


def test_bad_input_at_the_start_passes_too(load):
    host = load(EVAPORATOR).start({"ref.p_in": 1e4})
    assert host["status"] == 2
    host["ref.p_in"] = float(host.variables["ref.p_in"].start)
    undisturbed = load(EVAPORATOR).start()
    assert host.step() == undisturbed.step() == 0
    assert host["frost.mass"] == pytest.approx(undisturbed["frost.mass"])


def test_correlation_out_of_range_gives_status_1_and_results(load):
    host = load(EVAPORATOR).start({"air.V_flow": 0.01})
    assert host.step() == 1
    assert host["Q_flow"] > 0.0
    assert "louver Reynolds number" in host.log[0]


def test_stop_on_error_fails_the_step(load):
    host = load(EVAPORATOR).start({"stop_on_error": True})
    host["ref.m_flow"] = -1.0
    with pytest.raises(FMICallException, match="fmi2DoStep"):
        host.step()


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"fin.pitch": 1.65}, "fin.pitch = 1.65 m is outside"),
        ({"segments": 0}, "segments = 0 is outside"),
        ({"passes": 30}, "each pass needs a tube"),
        ({"refrigerant": "R999"}, "unknown refrigerant"),
    ],
)
def test_bad_parameter_fails_initialisation(load, values, words):
    host = load(EVAPORATOR)
    with pytest.raises(FMICallException, match="fmi2ExitInitializationMode"):
        host.start(values)
    assert words in host.log[-1]


@pytest.mark.parametrize(
    ("name", "value", "when"),
    [
        ("segments", 500, "after initialisation"),
        ("refrigerant", "R290", "after"),
        ("Q_flow", 1.0, "from outside"),
    ],
)
def test_only_inputs_change_once_running(load, name, value, when):
    host = load(EVAPORATOR).start()
    host.step()
    before = host[name]
    host[name] = before.decode() if name == "refrigerant" else before
    assert not host.log
    # pythonfmu has no failure short of fmi2Fatal
    with pytest.raises(FMICallException) if host.description.modelExchange else nullcontext():
        host[name] = value
    assert host[name] == before
    assert f"{name} cannot be set {when}" in host.log[0]


def test_parameters_are_accepted_until_the_first_step(load):
    values = {"segments": 25, "tubes": 24, "fin.pitch": 2e-3, "fan.constant_flow": True}
    for look in (True, False):
        late, early = load(EVAPORATOR).start(), load(EVAPORATOR).start(values)
        for name, value in values.items():
            late[name] = value
        assert not look or late.outputs() == pytest.approx(early.outputs(), rel=1e-9)
        assert late.step(60.0) == early.step(60.0)
        assert late.outputs() == pytest.approx(early.outputs(), rel=1e-9)


@pytest.mark.parametrize(("name", "value"), [("segments", 0), ("refrigerant", "R999")])
def test_bad_parameter_before_the_first_step_fails_that_step(load, name, value):
    host = load(EVAPORATOR).start()
    host[name] = value
    with pytest.raises(FMICallException, match="fmi2DoStep"):
        host.step()
    assert name in host.log[-1]


def test_second_initialisation_leaves_the_frost(load):
    host = load(EVAPORATOR).start()
    host.step(600.0)
    frosted = host.outputs()
    for call in (host.fmu.enterInitializationMode, host.fmu.exitInitializationMode):
        with suppress(FMICallException):
            call()
    assert host.outputs() == frosted
    assert host.log


@pytest.mark.parametrize("dt", [-1.0, math.nan, math.inf])
def test_bad_step_size(load, dt):
    assert load(EVAPORATOR).start().step(dt) == 2


def test_wrong_calls_are_survived(load):
    host = load(EVAPORATOR)
    with pytest.raises(FMICallException):
        host.step()
    if host.description.modelExchange:
        with pytest.raises(FMICallException):
            host.fmu.getReal([12345])
    else:  # pythonfmu has no failure short of fmi2Fatal
        assert math.isnan(host.fmu.getReal([12345])[0])
        host.fmu.setReal([12345], [1.0])
    assert "value reference 12345" in host.log[-1]
    assert host.start().step() == 0


def test_log_text_is_not_a_printf_format(load):
    host = load("GasCooler")
    with pytest.raises(FMICallException):
        host.start({"refrigerant": "%s%s%né"})
    assert "%%s%%s%%né" in host.log[-1]


@every_fmu
def test_carries_its_documentation(flavour, name):
    page = zipfile.ZipFile(flavour[name]).read("documentation/index.html").decode()
    for variable in fmpy.read_model_description(flavour[name]).modelVariables:
        assert f"<td>{variable.name.partition('[')[0]}" in page


def test_builds_are_reproducible_and_named_mistakes_are_caught(built, tmp_path):
    assert fmus.build(["Room"], tmp_path)[0].read_bytes() == built["Room"].read_bytes()
    with pytest.raises(InputError, match="did you mean 'GasCooler'"):
        fmus.build(["gascooler"], tmp_path)
