"""The package in a real OpenModelica, and its FMUs to compare with."""

from pathlib import Path

import numpy as np
import pytest

import fmus
from fmus.catalog import CONTROLS, MODELS, with_role
from fmus.modelica.text import identifier, string
from tests.fmus.openmodelica.tools import Omc, assert_agrees


@pytest.fixture(scope="session")
def omc(platform, tmp_path_factory):
    """With the Standard Library, the package and circuits.mo loaded."""
    omc = Omc(tmp_path_factory)
    package = fmus.export_modelica(
        tmp_path_factory.mktemp("package"), refrigerants="R134a", platforms=platform
    )
    omc.opening.append('loadModel(Modelica, {"4.0.0"});')
    omc.opening += (
        f"loadFile({string(str(p))});" for p in (package, Path(__file__).with_name("circuits.mo"))
    )
    return omc


@pytest.fixture
def replay(load):
    """replay(result, part, name, parameters) gives the FMU a part's inputs, and compares the outputs.

    In the instants at which the input `switched` jumps, the part already shows the answer to its new value.
    """

    def compare(result, part, name, parameters=None, switched=None):
        model, host, parameters = MODELS[name], load(name), parameters or {}
        # The start, and each later row after which the part's states advanced
        moved = np.flatnonzero(np.diff(result[f"{part}.moves"]))
        rows = [0, *(row for row in moved if result["time"][row] > 0.0)]
        assert len(rows) > 5

        def course(key, shift=0):
            return result[f"{part}.{identifier(key)}"][np.array(rows) + shift]

        def given(variable):
            if variable.name.partition(".")[0].replace("vapour", "ref") in storing:
                return course(variable.name, after)  # the mean over the step
            return np.maximum(course(variable.name), 0.0 if variable.unit == "kg/s" else variable.low)

        # A control or a model that stores shows the outcome of a step after its event, and any other before.
        streams = [key.removesuffix(".m_flow_out") for key in model.variables if key.endswith(".m_flow_out")]
        storing = [stream for stream in streams if parameters.get(f"{stream}.storage")]
        after = np.sign(rows) if storing or name in CONTROLS else 0
        inputs = {variable.name: given(variable) for variable in with_role(model, "input")}
        outputs = [v for v in with_role(model, "output") if v.kind is float]
        expected = []
        for i, time in enumerate(result["time"][rows]):
            for key, values in inputs.items():
                host[key] = values[i]
            assert (host.step(time - host.time) if i else host.start(parameters)["status"]) < 2
            expected.append([host[variable.name] for variable in outputs])
        kept = course(switched) == course(switched, after) if switched else np.ones(len(rows), bool)
        assert (~kept).sum() <= 2
        for variable, values in zip(outputs, np.transpose(expected), strict=True):
            key = variable.name
            origin = (
                inputs[key.replace("_out", "_in")]
                if key.endswith(".p_out")
                else 273.15 * (variable.unit == "K")
            )
            assert_agrees((course(key, after) - origin)[kept], (values - origin)[kept], f"{part}.{key}")
        assert result[f"{part}.status"].max() < 2

    return compare
