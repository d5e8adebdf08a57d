"""Rules of FMI 2.0 that neither its schema nor fmpy's validation covers. Numbers are its sections."""

import re
import zipfile
from contextlib import nullcontext
from itertools import groupby

import pytest
from fmpy.fmi1 import FMICallException
from lxml import etree

from fmus.licenses import native_licenses
from fmus.native.linker import fmi_headers

EVAPORATOR = "MicrochannelEvaporator"
PART = r"[A-Za-z_][A-Za-z0-9_]*(\[\d+(,\d+)*\])?"


@pytest.fixture(params=["built", "native", "plant", "native_plant"])
def flavour(request):
    paths = request.getfixturevalue(request.param)
    return paths if isinstance(paths, dict) else {"HeatPump": paths}


@pytest.fixture
def any_name(flavour):
    return next(iter(flavour))


def description(path):
    return etree.fromstring(zipfile.ZipFile(path).read("modelDescription.xml"))


def test_variables_and_structure(flavour):
    """2.2.7 and 2.2.8"""
    allowed = {  # causality, variability, initial, and whether there is a start
        ("parameter", "fixed", "exact", True),
        *(("input", variability, None, True) for variability in ("continuous", "discrete")),
        *((c, v, "calculated", False) for c in ("output", "local") for v in ("continuous", "discrete")),
    }
    for path in flavour.values():
        root = description(path)
        scalars = list(root.find("ModelVariables"))
        for scalar in scalars:
            variability, start = scalar.get("variability", "continuous"), scalar[0].get("start")
            assert (scalar.get("causality"), variability, scalar.get("initial"), bool(start)) in allowed
            assert scalar[0].tag == "Real" or variability != "continuous"
        assert len({scalar.get("valueReference") for scalar in scalars}) == len(scalars)
        outputs, inputs = (
            [str(i) for i, scalar in enumerate(scalars, 1) if scalar.get("causality") == causality]
            for causality in ("output", "input")
        )
        assert root.xpath("//Outputs/*/@index") == root.xpath("//InitialUnknowns/*/@index") == outputs
        direct = " ".join(inputs) if root.find("ModelExchange") is not None else ""
        assert set(root.xpath("//Outputs/*/@dependencies")) == {direct}


def test_start_values_are_those_in_the_code(load, flavour):
    """2.2.7"""
    parse = {"Real": float, "Integer": int, "Boolean": lambda text: text == "true", "String": str.encode}
    for name in flavour:
        host = load(name).start()
        for variable in host.variables.values():
            if variable.start is not None:
                assert host[variable.name] == parse[variable.type](variable.start), variable.name


def test_names_form_a_tree_with_whole_arrays(flavour):
    """2.2.9"""
    for name, path in flavour.items():
        root = description(path)
        assert root.get("variableNamingConvention") == ("flat" if name == "HeatPump" else "structured")
        names = root.xpath("//ScalarVariable/@name")
        assert all(re.fullmatch(rf"{PART}(\.{PART})*", name) for name in names)
        runs = [key for key, _ in groupby(name.partition("[")[0] for name in names)]
        assert len(runs) == len(set(runs))


def test_step_past_the_stop_time_fails_until_a_reset(load, any_name):
    """2.1.6"""
    host = load(any_name).start(stop_time=0.3)
    for _ in range(3):
        host.step(0.1)
    assert host.time > 0.3
    before = host.outputs()
    with pytest.raises(FMICallException):
        host.step(0.1)
    assert "passes the stop time of 0.3 s" in host.log[-1]
    assert host.outputs() == before
    host.fmu.reset()
    host.time = 0.0
    assert host.start().step(10.0) == 0


def test_negative_step_is_bad_input(load, any_name):
    """4.2.2"""
    assert load(any_name).start().step(-1.0) == 2


def test_wrong_reference_or_type_is_logged_and_changes_nothing(load, any_name):
    """2.1.2"""
    host = load(any_name).start()
    real = next(v for v in host.variables.values() if (v.causality, v.type) == ("input", "Real"))
    for kind, value in (("Integer", 7), ("Boolean", True), ("String", "text")):
        with (
            nullcontext()
            if host.description.coSimulation.needsExecutionTool
            else pytest.raises(FMICallException)
        ):
            getattr(host.fmu, f"set{kind}")([real.valueReference], [value])
    assert f"value reference {real.valueReference}" in host.log[0]
    assert host[real.name] == float(real.start)


@pytest.mark.parametrize("flavour", ["built", "native"], indirect=True)
def test_each_declared_log_category_lets_its_own_messages_through(load, flavour):
    """2.1.5 and 2.2.4"""
    expected = {
        "logCorrelationRange": ["louver"],
        "logStatusWarning": ["ref.m_flow"],
        "logStatusError": [],
        "logAll": ["louver", "ref.m_flow"],
    }
    for category in description(flavour[EVAPORATOR]).xpath("//Category/@name"):
        host = load(EVAPORATOR, logging=False)
        host.fmu.setDebugLogging(True, [category])
        host.start({"air.V_flow": 0.01})["ref.m_flow"] = -1.0
        host.step()
        assert re.findall("louver|ref.m_flow", "".join(line[:20] for line in host.log)) == expected[category]


def test_archive_licences_and_dependencies(flavour, root):
    """2.3"""
    for path in flavour.values():
        archive = zipfile.ZipFile(path)
        for entry in archive.infolist():
            assert (entry.compress_type, entry.flag_bits) == (zipfile.ZIP_DEFLATED, 0)
            assert entry.extract_version <= 20
            assert re.fullmatch(
                r"modelDescription.xml|(binaries|resources|documentation)/[ -\[\]-~]+", entry.filename
            )
        entry = archive.read("documentation/licenses/license.txt").decode()
        assert (root / "LICENSE").read_text() in entry
        others = re.findall(r"(?m)^  (\S+\.txt):", entry)
        needs_python = description(path).find("CoSimulation").get("needsExecutionTool") == "true"
        assert {"FMI.txt", "PythonFMU.txt" if needs_python else "Zig.txt"} <= set(others)
        assert all(b"Copyright" in archive.read(f"documentation/licenses/{name}") for name in others)
        assert ("documentation/externalDependencies.txt" in archive.namelist()) == needs_python


def test_windows_binary_brings_its_run_times_licence(platform):
    assert b"mingw-w64 project" in native_licenses(["win64"])["MinGW-w64.txt"]


def test_binary_has_every_function_of_its_interfaces(load, any_name):
    """2.3"""
    host = load(any_name)
    header = (fmi_headers() / "fmi2Functions.h").read_text()
    names = re.findall(r"FMI2_Export \w+TYPE +(\w+);", header)
    if not host.description.modelExchange:
        del names[names.index("fmi2EnterEventMode") : names.index("fmi2SetRealInputDerivatives")]
    assert len(names) == (44 if host.description.modelExchange else 34)
    assert [name for name in names if not hasattr(host.fmu.dll, name)] == []
