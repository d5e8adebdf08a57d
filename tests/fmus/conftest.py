import os
import shutil
import subprocess
import sys
from contextlib import ExitStack
from functools import cache
from pathlib import Path

import fmpy
import pytest
from fmpy import fmi2

import systems
from fmus.native import linker
from hxcomponents import InputError
from hxcomponents.core.storage import cache_folder
from tests.fmus import plants
from tests.fmus.c_tools import HOST, execute

WINE = shutil.which("wine64", path=f"{os.environ.get('PATH')}:/usr/lib/wine")


class Host:
    """An FMU instance under plain fmpy, by variable name, with the host's log."""

    def __init__(self, folder, logging=True):
        self.description = fmpy.read_model_description(folder)
        self.variables = {variable.name: variable for variable in self.description.modelVariables}
        self.log, self.time = [], 0.0
        callbacks = fmi2.fmi2CallbackFunctions()
        callbacks.logger = fmi2.fmi2CallbackLoggerTYPE(
            lambda *arguments: self.log.append(arguments[-1].decode())
        )
        callbacks.allocateMemory, callbacks.freeMemory = (
            fmi2.defaultCallbacks.allocateMemory,
            fmi2.defaultCallbacks.freeMemory,
        )
        identifier = self.description.coSimulation.modelIdentifier
        self.fmu = fmi2.FMU2Slave(
            guid=self.description.guid, modelIdentifier=identifier, unzipDirectory=folder
        )
        self.fmu.instantiate(callbacks=callbacks, loggingOn=logging)

    def __getitem__(self, name):
        variable = self.variables[name]
        return getattr(self.fmu, f"get{variable.type}")([variable.valueReference])[0]

    def __setitem__(self, name, value):
        variable = self.variables[name]
        getattr(self.fmu, f"set{variable.type}")([variable.valueReference], [value])

    def start(self, values=None, stop_time=None):
        for name, value in (values or {}).items():
            self[name] = value
        self.fmu.setupExperiment(stopTime=stop_time)
        self.fmu.enterInitializationMode()
        self.fmu.exitInitializationMode()
        return self

    def step(self, dt=10.0):
        self.fmu.doStep(self.time, dt)
        self.time += dt
        return self["status"]

    def save(self):
        return self.fmu.serializeFMUstate(self.fmu.getFMUstate())

    def restore(self, state):
        self.fmu.setFMUstate(self.fmu.deSerializeFMUstate(state))

    def outputs(self):
        return {
            name: self[name]
            for name, v in self.variables.items()
            if v.causality in ("output", "local") and name != "status"
        }


@pytest.fixture(scope="session")
def platform():
    """The platform of native code that runs here."""
    try:
        linker.require_compiler()
        return linker.local_platform()
    except InputError as reason:
        pytest.skip(str(reason))


@pytest.fixture(scope="session")
def native(platform, build_all):
    return build_all(native=True, platforms=platform)


@pytest.fixture(scope="session")
def plant(tmp_path_factory):
    small = {"evaporator.segments": 2, "condenser.segments": 4}
    return systems.export_plant("heat-pump", small, out=tmp_path_factory.mktemp("plant"))


@pytest.fixture(scope="session")
def exported(platform, tmp_path_factory):
    """exported(name, **options) gives one of plants.py as a native FMU, by default for this platform."""

    @cache
    def make(name, platforms=platform, **options):
        out = tmp_path_factory.mktemp("plant")
        return plants.export(name, plants.SETTINGS[name], out, platforms=platforms, **options)

    return make


@pytest.fixture(scope="session")
def native_plant(exported):
    return exported(plants.QUASI_STEADY).path


@pytest.fixture
def flavour(built):
    """The FMUs that `load` takes a name from. A test module may override this."""
    return built


@pytest.fixture(scope="session")
def compile_c(tmp_path_factory):
    """compile_c(*arguments) gives the path of a program or library."""
    if sys.platform != "linux" or not shutil.which("cc"):
        pytest.skip("needs Linux and a C compiler")

    def make(*arguments):
        path = tmp_path_factory.mktemp("c") / "program"
        subprocess.run(["cc", f"-I{linker.fmi_headers()}", *arguments, "-o", path], check=True)
        return path

    return make


@pytest.fixture(scope="session")
def c_host(compile_c):
    return compile_c(HOST, "-ldl", "-pthread")


@pytest.fixture(scope="session")
def wine(platform, tmp_path_factory):
    """The command that runs the Windows host, and its environment."""
    if not WINE:
        pytest.skip("needs Wine (Debian's wine64)")
    folder = tmp_path_factory.mktemp("wine")
    compiler = [
        sys.executable,
        "-m",
        "ziglang",
        "cc",
        "-target",
        linker.PLATFORMS["win64"].target,
        "-O1",
        "-s",
    ]
    cache = {"ZIG_GLOBAL_CACHE_DIR": str(cache_folder() / "zig")} | dict(os.environ)
    execute(*compiler, f"-I{linker.fmi_headers()}", HOST, "-o", folder / "host.exe", env=cache)
    environment = {"WINEPREFIX": str(folder / "prefix"), "WINEDEBUG": "-all", "LC_ALL": "C.UTF-8"}
    environment["WINEDLLOVERRIDES"] = "mscoree,mshtml="  # else a new prefix offers to download them
    server = Path(WINE).with_name("wineserver")
    (folder / "prefix").mkdir()
    # A server that stays spares each run Wine's start-up. It must not inherit a pipe that is waited on.
    quiet = {"env": environment, "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    subprocess.run([server, "--persistent"], check=True, **quiet)
    try:
        subprocess.run([WINE, "wineboot"], check=True, **quiet)
        yield [WINE, folder / "host.exe"], environment
    finally:
        subprocess.run([server, "--kill"], check=False, **quiet)


@pytest.fixture
def load(flavour, tmp_path):
    """load(name or path) gives an instantiated Host."""
    with ExitStack() as stack:

        def make(name, folder=None, **options):
            folder = folder or tmp_path / f"fmu {len(list(tmp_path.iterdir()))}"
            if not folder.exists():
                fmpy.extract(flavour.get(name, name), folder)
            host = Host(str(folder), **options)
            stack.callback(host.fmu.freeInstance)
            return host

        yield make
