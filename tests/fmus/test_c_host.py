"""Native FMUs in the plain C host: with an empty environment, under memory checkers, and under Wine."""

import shutil
import subprocess
from pathlib import Path
from urllib.parse import quote

import fmpy
import pytest

import fmus
from fmus.catalog import MODELS
from fmus.native import linker
from fmus.native.header import model_header
from fmus.references import value_reference
from hxcomponents.core.machine_code import object_code
from tests.fmus.c_tools import HOST, check_every_mode, execute, heap_use

EVAPORATOR = "MicrochannelEvaporator"
VALGRIND = shutil.which("valgrind")
every_fmu = pytest.mark.parametrize("name", MODELS)
needs_valgrind = pytest.mark.skipif(not VALGRIND, reason="needs valgrind")


@pytest.fixture
def course(start):
    """course(name) gives the host's actions, and the values that Python's instance finds for them."""

    def make(name):
        instance, actions, expected = start(name), [], []
        defrost = {"ref.m_flow": 0.0, "air.V_flow": 0.0, "heater.power": 300.0}
        for inputs, steps in (({}, 60), (defrost, 30)) if name == EVAPORATOR else (({}, 3),):
            for key, value in inputs.items():
                instance[key] = value
                actions.append(f"set:{value_reference(key)}:{value}")
            for _ in range(steps):
                instance.step(10.0)
            outputs = [
                v.name for v in MODELS[name].variables.values() if (v.role, v.kind) == ("output", float)
            ]
            if inputs:  # with no flow, a change of 1e-15 in an input moves this coefficient by 1e-5
                outputs.remove("ref.alpha")
            actions += [f"step:{steps}:10", *(f"get:{value_reference(key)}" for key in outputs)]
            expected += [instance[key] for key in outputs]
        return actions, expected

    return make


def unpacked(path, tmp_path):
    """The host's first three arguments."""
    folder = Path(fmpy.extract(path, tmp_path / "Kälte 냉동 100%"))
    guid = fmpy.read_model_description(folder).guid
    return [folder / f"binaries/linux64/{path.stem}.so", (folder / "resources").as_uri(), guid]


@every_fmu
def test_runs_with_an_empty_environment(c_host, native, course, tmp_path, name):
    check_every_mode([c_host, *unpacked(native[name], tmp_path)], *course(name))


@pytest.mark.slow
@needs_valgrind
def test_stepping_allocates_nothing(c_host, native, tmp_path):
    command = [c_host, *unpacked(native[EVAPORATOR], tmp_path), "reload"]
    assert heap_use(*command, "step:0:10") == heap_use(*command, "step:9:10")


@pytest.mark.slow
@needs_valgrind
@every_fmu
def test_valgrind_finds_nothing(c_host, native, course, tmp_path, name):
    strict, host = [VALGRIND, "--error-exitcode=9"], [c_host, *unpacked(native[name], tmp_path)]
    actions, expected = course(name)
    # Valgrind's CPU lacks some instructions, so libm may round differently there.
    check_every_mode([*strict, "--leak-check=full", *host], actions, expected, rel=1e-6)
    execute(*strict, "--tool=helgrind", *host, "threads", *actions)


@pytest.mark.slow
def test_sanitizers_find_nothing(compile_c, native, course, tmp_path):
    """They see what valgrind cannot: overruns on the stack, and undefined arithmetic."""
    model, (_, resources, guid) = MODELS[EVAPORATOR], unpacked(native[EVAPORATOR], tmp_path)
    (tmp_path / "model.h").write_text(model_header(model, guid))
    (tmp_path / "kernels.o").write_bytes(object_code(model, linker.PLATFORMS["linux64"].triple))
    flags = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all", "-g", f"-I{tmp_path}"]
    library = compile_c(*flags, "-shared", "-fPIC", linker.SOURCES / "fmi2.c", tmp_path / "kernels.o", "-lm")
    host = compile_c(*flags, HOST, "-ldl", "-pthread")
    check_every_mode([host, library, resources, guid], *course(EVAPORATOR))


@pytest.mark.slow
def test_saved_state_survives_a_decimal_comma(c_host, native, course, tmp_path):
    if not Path("/usr/share/i18n/locales/de_DE").exists():
        pytest.skip("needs the locale sources of Debian's package locales")
    subprocess.run(["localedef", "-i", "de_DE", "-f", "UTF-8", tmp_path / "de_DE.UTF-8"], check=True)
    german = {"LOCPATH": str(tmp_path), "LC_ALL": "de_DE.UTF-8"}
    assert execute("/usr/bin/printf", "%.1f", "1", env=german).stdout == "1,0"
    check_every_mode([c_host, *unpacked(native[EVAPORATOR], tmp_path)], *course(EVAPORATOR), env=german)


@pytest.mark.slow
@every_fmu
def test_windows_binary_gives_the_same_results(wine, course, tmp_path, name):
    (host, environment), (path,) = wine, fmus.build(name, tmp_path, native=True)
    assert path.stat().st_size < 10e6
    binary, _, guid = unpacked(path, tmp_path)
    folder = binary.parents[2]
    command = [*host, f"binaries\\win64\\{name}.dll", f"file:///Z:{quote(str(folder))}/resources", guid]
    check_every_mode(command, *course(name), rel=1e-6, env=environment, cwd=folder)
