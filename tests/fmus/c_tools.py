"""Runs compilers and the C host."""

import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import fmpy
import numpy as np
import pytest

from fmus.native import linker

HOST = Path(__file__).with_name("host.c")
RUNS = {"reload": 2, "threads": 2, "misuse": 1}  # how often each mode prints its results
STRICT = ["-std=c99", "-Wall", "-Wextra", "-pedantic", "-Werror"]
LIBRARY = ["-shared", "-fPIC", "-lm"]
SANITIZERS = ["-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all"]


def need(*programs):
    for program in programs:
        if not shutil.which(program):
            pytest.skip(f"needs {program}")


def execute(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, errors="replace", **options)
    assert done.returncode == 0, done.stderr[-3000:]
    return done


def printed(*command, **options):
    return list(map(float, execute(*command, **options).stdout.split()))


def compiled(compiler, *arguments, headers=None):
    need(compiler)
    assert not execute(compiler, f"-I{headers or linker.fmi_headers()}", *arguments).stderr


def check_every_mode(command, actions, expected, rel=1e-9, abs=1e-9, env=None, cwd=None):
    """By default in an empty environment."""
    for mode, runs in RUNS.items():
        found = printed(*command, mode, *actions, env=env or {}, cwd=cwd)
        np.testing.assert_allclose(found, expected * runs, rtol=rel, atol=abs, err_msg=mode)


def headers_with_prefix(folder):
    """fmpy's header ignores the prefix, which the standard's puts before each name."""
    headers = shutil.copytree(linker.fmi_headers(), folder)
    plain, text = "#define fmi2FullName(name) name", (headers / "fmi2Functions.h").read_text()
    assert plain in text
    pasted = "#define JOIN(a, b) a##b\n#define JOINED(a, b) JOIN(a, b)\n"
    pasted += "#define fmi2FullName(name) JOINED(FMI2_FUNCTION_PREFIX, name)"
    (headers / "fmi2Functions.h").write_text(text.replace(plain, pasted))
    return headers


def heap_use(*command):
    need("valgrind")
    return execute("valgrind", *command).stderr.partition("total heap usage:")[2].splitlines()[0]


def compiled_by_fmpy(path, folder):
    """An FMU's folder with a binary that fmpy made of its sources, and with no resources."""
    need("cmake", "make")
    with zipfile.ZipFile(path) as whole, zipfile.ZipFile(folder / "bare.fmu", "w") as bare:
        for name in whole.namelist():
            if not name.startswith(("binaries", "resources")):
                bare.writestr(name, whole.read(name))
    execute(
        sys.executable, "-m", "fmpy", "compile", folder / "bare.fmu", "--all-warnings", "--warning-as-error"
    )
    return Path(fmpy.extract(folder / "bare.fmu", folder / "bare"))
