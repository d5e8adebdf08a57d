"""`hxfmu build --native --sources`: what the sources compile to, against the binary in the same FMU."""

import random
import re
import shutil
import zipfile
from functools import cache
from pathlib import Path

import fmpy
import numpy as np
import pytest
from fmpy.fmi1 import FMICallException
from fmpy.validation import validate_fmu

import fmus
from fmus.catalog import MODELS, with_role
from fmus.references import value_reference
from systems.cli import main
from tests.fmus.c_tools import (
    HOST,
    LIBRARY,
    SANITIZERS,
    STRICT,
    compiled,
    compiled_by_fmpy,
    execute,
    headers_with_prefix,
    heap_use,
    need,
    printed,
)

VALVE, EVAPORATOR = "ExpansionValve", "MicrochannelEvaporator"


@pytest.fixture(scope="module")
def unpacked(platform, tmp_path_factory):
    """unpacked(name) gives the folder of an FMU with sources. The archive lies beside it."""
    if platform != "linux64":
        pytest.skip("needs Linux")

    @cache
    def make(name):
        options = {"platforms": platform, "refrigerants": ["R290"] * (name == VALVE)}
        (path,) = fmus.build(name, tmp_path_factory.mktemp("sources"), native=True, sources=True, **options)
        return Path(fmpy.extract(path, path.with_suffix("")))

    return make


def source_of(folder):
    return folder / "sources" / f"{folder.name}.c"


def rebuilt(folder, tmp_path, compiler, *flags):
    """An FMU's folder with a binary made of its sources, and with no resources."""
    binaries = tmp_path / "rebuilt" / "binaries" / "linux64"
    binaries.mkdir(parents=True)
    shutil.copy(folder / "modelDescription.xml", binaries.parents[1])
    compiled(compiler, *flags, source_of(folder), *LIBRARY, "-o", binaries / f"{folder.name}.so")
    return binaries.parents[1]


def course(host, model, parameters):
    """Every result over steps of 1 ms to 1 min, with inputs that move at each; none if it does not start."""
    try:
        host.start(parameters)
    except FMICallException:
        return np.empty((0, 0))
    draw, rows = random.Random(1), []
    for dt in (10.0, 1e-3, 0.1, 60.0, 1.0, 10.0, 10.0, 60.0):
        for variable in with_role(model, "input"):
            if variable.kind is float:
                spread = 0.005 if variable.unit == "K" else 0.05
                moved = variable.default * draw.uniform(1.0 - spread, 1.0 + spread)
                host[variable.name] = min(max(moved, variable.low), variable.high)
        rows.append([host.step(dt), *(v for v in host.outputs().values() if not isinstance(v, str))])
    return np.array(rows, float)


def deviation(load, shipped, ours, **parameters):
    """The largest difference in any result, over that result's largest value."""
    model = MODELS[shipped.name]
    expected, found = (course(load(None, folder), model, parameters) for folder in (shipped, ours))
    assert found.shape == expected.shape
    if not parameters:
        assert expected[:, 0].max() < 2
    scale = np.maximum(np.abs(expected).max(axis=0, initial=0.0), 1e-6)
    return (np.abs(found - expected) / scale).max(initial=0.0)


@pytest.fixture
def flavour():
    return {}


def test_the_fmu_declares_its_source_for_both_interfaces(unpacked):
    path = unpacked(VALVE).with_suffix(".fmu")
    assert validate_fmu(str(path)) == []
    with zipfile.ZipFile(path) as archive:
        declared = re.findall(
            r'<SourceFiles>\s*<File name="(.*)"', archive.read("modelDescription.xml").decode()
        )
        assert declared == [f"{VALVE}.c"] * 2
        assert [name for name in archive.namelist() if name.endswith(".c")] == [f"sources/{VALVE}.c"]


def test_the_flag_needs_native_and_is_off_by_default(platform, tmp_path, capsys):
    command = ["build", "Thermostat", "--out", str(tmp_path)]
    assert main([*command, "--sources"]) == 2
    assert "add --native" in capsys.readouterr().err
    for flags in ([], ["--sources"]):
        assert main([*command, "--native", "--platform", platform, *flags]) == 0
        with zipfile.ZipFile(tmp_path / "Thermostat.fmu") as archive:
            assert ("sources/Thermostat.c" in archive.namelist()) == bool(flags)
            assert (b"SourceFiles" in archive.read("modelDescription.xml")) == bool(flags)


@pytest.mark.parametrize("compiler", ["gcc", pytest.param("clang", marks=pytest.mark.slow)])
def test_the_tables_are_compiled_in(unpacked, load, tmp_path, compiler):
    ours = rebuilt(unpacked(VALVE), tmp_path, compiler, *STRICT)
    assert deviation(load, unpacked(VALVE), ours) < 1e-9
    propane = {"refrigerant": "r-290", "ref.p_in": 15e5, "ref.p_out": 4e5, "ref.h_in": 3e5}
    flows = [load(None, folder).start(propane)["ref.m_flow"] for folder in (unpacked(VALVE), ours)]
    assert flows[1] == pytest.approx(flows[0], rel=1e-9)
    assert flows[0] > 0.0
    host = load(None, ours)
    with pytest.raises(FMICallException):
        host.start({"refrigerant": "R134a"})
    assert "only CO2, R290 was packed" in host.log[-1]


def test_two_fmus_link_into_one_program_that_opens_no_file(unpacked, start, tmp_path):
    need("nm")
    headers = headers_with_prefix(tmp_path / "headers")
    objects, arguments, expected = [], [], []
    for name, output in ((VALVE, "ref.m_flow"), ("Thermostat", "on")):
        objects.append(tmp_path / f"{name}.o")
        compiled("gcc", *STRICT, "-c", source_of(unpacked(name)), "-o", objects[-1], headers=headers)
        exported = execute("nm", "-gj", "--defined-only", objects[-1]).stdout.split()
        assert {symbol.partition("_fmi2")[0] for symbol in exported} == {name}
        assert not re.search("open|read|fscanf", execute("nm", "-uj", objects[-1]).stdout)
        arguments += [fmpy.read_model_description(unpacked(name)).guid, str(value_reference(output))]
        instance = start(name)
        instance.step(10.0)
        expected.append(instance[output])
    compiled(
        "gcc", "-DOTHER=Thermostat", HOST.with_name("two_fmus.c"), *objects, "-lm", "-o", tmp_path / "both"
    )
    assert printed(tmp_path / "both", *arguments) == pytest.approx(expected, 1e-9)


def test_fast_math_is_refused(unpacked):
    with pytest.raises(AssertionError, match="compile without -ffast-math"):
        compiled("gcc", "-ffast-math", "-fsyntax-only", source_of(unpacked("Thermostat")))


@pytest.mark.slow
@pytest.mark.parametrize("name", MODELS)
def test_every_model_compiles_without_a_warning_and_agrees(unpacked, load, tmp_path, name):
    ours = rebuilt(unpacked(name), tmp_path, "gcc", *STRICT)
    if shutil.which("clang"):
        compiled("clang", *STRICT, "-fsyntax-only", source_of(unpacked(name)))
    switches = (
        v for v in with_role(MODELS[name], "parameter") if v.kind is bool and v.name != "stop_on_error"
    )
    for parameters in ({}, *({switch.name: not switch.default} for switch in switches)):
        assert deviation(load, unpacked(name), ours, **parameters) < 1e-9, parameters


@pytest.mark.slow
def test_fmpy_compiles_it(unpacked, load, tmp_path):
    ours = compiled_by_fmpy(unpacked(VALVE).with_suffix(".fmu"), tmp_path)
    assert deviation(load, unpacked(VALVE), ours) < 1e-9


def frost_and_defrost(folder, mode):
    """The arguments of host.c from the GUID on."""
    reads = [
        f"get:{value_reference(v.name)}" for v in with_role(MODELS[EVAPORATOR], "output") if v.kind is float
    ]
    heater = f"set:{value_reference('heater.power')}"
    # With no flow, a change of 1e-15 in an input moves this coefficient by 1e-5.
    later = [read for read in reads if read != f"get:{value_reference('ref.alpha')}"]
    stops = [f"set:{value_reference(name)}:0" for name in ("ref.m_flow", "air.V_flow")]
    guid = fmpy.read_model_description(folder).guid
    return [guid, mode, "step:30:10", *reads, *stops, f"{heater}:300", "step:15:10", *later]


def assert_like_the_shipped_binary(command, c_host, folder, mode):
    arguments = frost_and_defrost(folder, mode)
    shipped = [c_host, folder / "binaries" / "linux64" / f"{EVAPORATOR}.so", (folder / "resources").as_uri()]
    expected, found = (printed(*run, *arguments) for run in (shipped, [*command, ""]))
    assert expected
    assert found == pytest.approx(expected, rel=1e-9, abs=1e-9)


@pytest.mark.slow
def test_sanitizers_find_nothing_in_the_kernels(unpacked, c_host, tmp_path):
    compiled("gcc", *SANITIZERS, source_of(unpacked(EVAPORATOR)), *LIBRARY, "-o", tmp_path / "fmu.so")
    compiled("gcc", *SANITIZERS, HOST, "-ldl", "-pthread", "-o", tmp_path / "host")
    assert_like_the_shipped_binary(
        [tmp_path / "host", tmp_path / "fmu.so"], c_host, unpacked(EVAPORATOR), "misuse"
    )


@pytest.mark.slow
def test_stepping_allocates_nothing(unpacked, c_host, tmp_path):
    compiled("gcc", source_of(unpacked(VALVE)), *LIBRARY, "-o", tmp_path / "fmu.so")
    command = [c_host, tmp_path / "fmu.so", "", fmpy.read_model_description(unpacked(VALVE)).guid, "reload"]
    assert heap_use(*command, "step:0:10") == heap_use(*command, "step:9:10")


@pytest.mark.slow
@pytest.mark.parametrize("triple", ["aarch64-linux-gnu", "arm-linux-gnueabihf"])
def test_arm_gives_the_same_results(unpacked, c_host, tmp_path, triple):
    compiler, emulator = f"{triple}-gcc", f"qemu-{triple.partition('-')[0]}"
    need(compiler, emulator)
    compiled(compiler, *STRICT, source_of(unpacked(EVAPORATOR)), *LIBRARY, "-o", tmp_path / "fmu.so")
    compiled(compiler, HOST, "-ldl", "-pthread", "-o", tmp_path / "host")
    command = [emulator, "-L", f"/usr/{triple}", tmp_path / "host", tmp_path / "fmu.so"]
    assert_like_the_shipped_binary(command, c_host, unpacked(EVAPORATOR), "reload")
