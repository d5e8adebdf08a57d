import shutil
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import fmpy
import pytest
from fmpy import fmi2

import systems
from fmus.native import linker
from hxcomponents import InputError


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
    return compile_c(Path(__file__).with_name("host.c"), "-ldl", "-pthread")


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
