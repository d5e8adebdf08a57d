"""`hxfmu export plant --native --sources`: what the sources compile to, against the shipped binary."""

import re
import zipfile

import pytest
from fmpy import extract, read_model_description
from fmpy.validation import validate_fmu

import fmus
import systems
from fmus.native.linker import fmi_headers
from fmus.references import value_reference
from tests.fmus.c_tools import (
    HOST,
    LIBRARY,
    SANITIZERS,
    STRICT,
    compiled,
    compiled_by_fmpy,
    execute,
    headers_with_prefix,
    need,
    printed,
)
from tests.fmus.plants import QUASI_STEADY, SETTINGS, course, each_plant

pytestmark = pytest.mark.slow


@pytest.fixture
def agrees(c_host, exported):
    """agrees(name, *command) runs the course in a host and a library, with no resources."""

    def check(name, *command):
        fmu, (actions, _) = exported(name, sources=True), course(name, between=["move"])
        expected = printed(c_host, *fmu.arguments, "once", *actions)
        assert printed(*command, "", fmu.guid, "once", *actions) == pytest.approx(expected, 1e-9, 1e-9)

    return check


def test_the_fmu_declares_its_one_source(exported):
    path = exported(QUASI_STEADY, sources=True).path
    assert validate_fmu(str(path)) == []
    with zipfile.ZipFile(path) as archive:
        assert re.findall(rb'<File name="(.*)"', archive.read("modelDescription.xml")) == [b"HeatPump.c"]
        assert [name for name in archive.namelist() if name.endswith(".c")] == ["sources/HeatPump.c"]


@each_plant
def test_sanitizers_find_nothing_and_no_index_leaves_its_list(exported, tmp_path, name):
    fmu = exported(name, sources=True)
    compiled("gcc", *STRICT, *SANITIZERS, "-DCHECK_INDICES", fmu.source, *LIBRARY, "-o", tmp_path / "fmu.so")
    compiled("gcc", *SANITIZERS, HOST, "-ldl", "-pthread", "-o", tmp_path / "host")
    actions, expected = course(name, between=["move"])
    found = printed(tmp_path / "host", tmp_path / "fmu.so", "", fmu.guid, "misuse", *actions)
    assert found == pytest.approx(expected, 1e-9, 1e-9)


@each_plant
def test_clang_agrees(exported, c_host, agrees, tmp_path, name):
    compiled("clang", *STRICT, exported(name, sources=True).source, *LIBRARY, "-o", tmp_path / "fmu.so")
    agrees(name, c_host, tmp_path / "fmu.so")


def test_clang_fuses_no_product_with_a_sum(exported):
    """It does by default wherever the processor can, as any aarch64 does."""
    need("clang")
    source = exported(QUASI_STEADY, sources=True).source
    code = execute("clang", f"-I{fmi_headers()}", "-S", "-emit-llvm", "-o-", source).stdout
    assert " fmul " in code
    assert "fmuladd" not in code


def test_fmpy_compiles_it(exported, c_host, agrees, tmp_path):
    folder = compiled_by_fmpy(exported(QUASI_STEADY, sources=True).path, tmp_path)
    # fmpy leaves the maths library for the host to bring.
    agrees(QUASI_STEADY, "env", "LD_PRELOAD=libm.so.6", c_host, folder / "binaries/linux64/HeatPump.so")


@pytest.mark.parametrize("triple", ["aarch64-linux-gnu", "arm-linux-gnueabihf"])
def test_arm_agrees(exported, agrees, tmp_path, triple):
    compiler, emulator = f"{triple}-gcc", f"qemu-{triple.partition('-')[0]}"
    need(compiler, emulator)
    source = exported(QUASI_STEADY, sources=True).source
    compiled(compiler, *STRICT, source, *LIBRARY, "-o", tmp_path / "fmu.so")
    compiled(compiler, HOST, "-ldl", "-pthread", "-o", tmp_path / "host")
    agrees(QUASI_STEADY, emulator, "-L", f"/usr/{triple}", tmp_path / "host", tmp_path / "fmu.so")


def test_it_links_beside_one_of_its_components_and_opens_no_file(exported, start, platform, tmp_path):
    need("nm")
    plant, headers = exported(QUASI_STEADY, sources=True), headers_with_prefix(tmp_path / "headers")
    (path,) = fmus.build("ExpansionValve", tmp_path, native=True, sources=True, platforms=platform)
    valve, own = extract(path, tmp_path / "valve"), tmp_path / "plant.o"
    compiled("gcc", *STRICT, "-c", plant.source, "-o", own, headers=headers)
    symbols = execute("nm", "-gj", "--defined-only", own).stdout.split()
    assert {symbol.partition("_fmi2")[0] for symbol in symbols} == {"HeatPump"}
    assert not re.search("open|read|fscanf", execute("nm", "-uj", own).stdout)
    files = [HOST.with_name("two_fmus.c"), f"{valve}/sources/ExpansionValve.c", own]
    compiled("gcc", "-DOTHER=HeatPump", *files, "-lm", "-o", tmp_path / "both", headers=headers)
    instance = start("ExpansionValve")
    instance.step(10.0)
    with systems.Rig(QUASI_STEADY, SETTINGS[QUASI_STEADY]) as rig:
        expected = [instance["ref.m_flow"], rig.step(dt=10.0)["suction.p"]]
    arguments = [read_model_description(valve).guid, value_reference("ref.m_flow")]
    arguments += [plant.guid, value_reference("sensor.suction.p")]
    assert printed(tmp_path / "both", *map(str, arguments)) == pytest.approx(expected, 1e-9)
