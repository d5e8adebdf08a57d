"""Files as release 0.1 wrote them. Never rewrite a sample: a new format version gets a folder of its own."""

import base64
import json
import math
import runpy
import shutil
import tomllib
from pathlib import Path

import fmpy
import numpy as np
import pytest

import systems
from hxcomponents import InputError
from systems.cli import main
from systems.plant.component import open_builder
from systems.plant.saving import WARM_START, restored, sealed, state_of, unsealed
from systems.scenarios.loading import load_scenario
from systems.scenarios.migration import upgraded
from systems.studies.journal import read_journal

STOPPED = runpy.run_path(str(Path(__file__).with_name("stopped_runs.py")))
SAMPLES, SMALL, RUNS = STOPPED["SAMPLES"], STOPPED["SMALL"], STOPPED["RUNS"]


def stored(name):
    return json.loads((SAMPLES / name).read_text())


def keys(content, path=""):
    """The path of every value, also inside the FMUs' states. Only a warm start may be dropped."""
    if path.endswith("/fmu_state"):
        content = json.loads(base64.b64decode(content))
    if isinstance(content, list) and content and isinstance(content[0], dict):
        content = content[0]
    if not isinstance(content, dict):
        return {path}
    kept = [key for key in content if not key.startswith(WARM_START)]
    return {path}.union(*(keys(content[key], f"{path}/{key}") for key in kept))


@pytest.mark.parametrize("name", ["co2-cold-room", "heat-pump", "water-chiller", "cycle"])
def test_scenario_files_run(name):
    content = tomllib.loads((SAMPLES / f"{name}.toml").read_text(encoding="utf-8"))
    summary = systems.run(SAMPLES / f"{name}.toml", {"duration": 60}).summary
    assert (summary["system"], summary["failed_steps"]) == (content["system"], 0)


def numbers(content):
    """Every number but 0 and 1, also inside the FMUs' states."""
    if isinstance(content, dict):
        content = [
            json.loads(base64.b64decode(value)) if key == "fmu_state" else value
            for key, value in content.items()
        ]
    if isinstance(content, list):
        return set().union(*map(numbers, content))
    return {content} - {0, 1} if isinstance(content, float) else set()


@pytest.mark.parametrize("name", ["rig-state.json", *(f"{folder}/checkpoint.json" for folder in RUNS)])
def test_no_number_of_a_first_state_is_lost_on_the_way_to_todays(name):
    content = stored(name)
    source, settings = RUNS.get(name.partition("/")[0], ("heat-pump", SMALL))
    with open_builder() as builder:
        plant = load_scenario(source).changed(settings).plant(builder, scored="rig" in name)
        kept = numbers(state_of(restored(plant, upgraded(content["plant"], plant, state_of(plant)))))
    old = content["plant"]
    # These are worked out anew before the next step, or kept in another form: as a time since, or as 1e30.
    del old["commands"], old["simulation"]["weather"]
    old.get("thermostat", {}).pop("switched_at", None)
    for key in ("readings", "faults", "score") if old.get("instruments") else ():
        del old["instruments"][key]
    assert numbers(old) - kept <= {math.inf}


def test_a_first_state_with_more_in_it_is_refused():
    content = stored("rig-state.json")
    content["plant"] = sealed(unsealed(content["plant"]) | {"oil": 1.0})
    with systems.Rig("heat-pump", SMALL) as rig, pytest.raises(InputError, match="it holds oil"):
        rig.restore(json.dumps(content).encode())


def assert_resumed(result, folder):
    content, expected = (
        json.loads((folder / f"{name}.json").read_text()) for name in ("checkpoint", "summary")
    )
    rows = np.genfromtxt(folder / "results.partial.csv", delimiter=",", skip_header=1)
    for name, column in zip(content["rows"]["columns"], rows.T, strict=True):
        np.testing.assert_equal(result.table[name][: len(column)], column)
    assert sorted(keys(expected) - keys(result.summary)) == []
    for name in ("electricity_kWh", "cooling_kWh", "defrost_count", "failed_steps"):
        assert result.summary[name] == pytest.approx(expected[name], rel=0.05)


@pytest.mark.parametrize(("folder", "warm"), [*((folder, True) for folder in RUNS), (".", False)])
def test_a_checkpoint_resumes_and_the_results_keep_their_names(folder, warm, tmp_path):
    for name in ("checkpoint.json", "results.partial.csv"):
        shutil.copy(SAMPLES / folder / name, tmp_path)
    content = stored(f"{folder}/checkpoint.json")
    if not warm:  # as in a release with another solver
        content = unsealed(content)
        plant = unsealed(content["plant"])
        del plant["simulation"][WARM_START]
        (tmp_path / "checkpoint.json").write_text(json.dumps(sealed(content | {"plant": sealed(plant)})))
    result = systems.run(RUNS[folder][0], content["settings"], out=tmp_path, resume=True)
    assert_resumed(result, SAMPLES / folder)
    assert result.summary["energy_balance_error"] < 1e-4


def test_a_rigs_state_and_recording():
    replayed = systems.replay(SAMPLES / "recording.json").table
    with systems.Rig("heat-pump", SMALL) as rig:
        for _ in range(2):
            rig.step({"compressor.run": 1, "fan.run": 1, "compressor.speed": 50}, 60)
        rig.restore((SAMPLES / "rig-state.json").read_bytes())
        assert rig.time == replayed["time_s"][-1] == 600.0
        rig.step(dt=1.0)
        assert rig.result().table["frost_kg"][-1] == pytest.approx(replayed["frost_kg"][-1], rel=0.05)


def test_an_fmu_state(built, tmp_path):
    folder, name = fmpy.extract(built["MicrochannelEvaporator"], tmp_path), "frost.mass"
    description = fmpy.read_model_description(folder)
    fmu = fmpy.instantiate_fmu(folder, description, "CoSimulation")
    fmu.setFMUstate(fmu.deSerializeFMUstate((SAMPLES / "fmu-state.json").read_bytes()))
    fmu.doStep(600.0, 1.0)
    (mass,) = fmu.getReal([v.valueReference for v in description.modelVariables if v.name == name])
    fmu.freeInstance()
    assert 1.0 < mass / stored("fmu-state.json")["values"][name] < 1.01


def test_a_plant_fmus_scenario(tmp_path):
    folder = Path(fmpy.extract(systems.export_plant("heat-pump", out=tmp_path), tmp_path / "unzipped"))
    shutil.copy(SAMPLES / "plant-scenario.json", folder / "resources" / "scenario.json")
    assert fmpy.simulate_fmu(folder, stop_time=60.0, output_interval=60.0)["sensor.sink.T"][0] == 313.15


def test_parameters_rating_and_fit(root, tmp_path):
    flags = ["--parameters", str(SAMPLES / "parameters.toml"), "--out", str(tmp_path)]
    assert main(["rate", "GasCooler", *flags]) == 0
    data = str(root / "examples" / "gas_cooler_points.csv")
    assert main(["fit", "GasCooler", data, "--fit", "air.alpha_factor", *flags]) == 0
    rating, fit = (json.loads((tmp_path / name).read_text()) for name in ("rating.json", "fit.json"))
    assert set(rating) >= set(stored("rating.json"))
    assert set(fit) >= set(stored("fit.json"))
    factor = stored("fit.json")["parameters"]["air.alpha_factor"]
    assert rating["settings"]["air.alpha_factor"] == pytest.approx(factor)


def test_a_sweeps_journal():
    """A case's key holds the release, so only the form of a line is for good."""
    _, key, outcome = stored("sweep.journal")
    assert read_journal(SAMPLES / "sweep.journal") == {key: outcome}
    (row,) = systems.sweep("water-chiller", {"duration": 300}, vary={"load.peak": [5e4]}, jobs=1)
    assert sorted(outcome.keys() - row.keys()) == []
    assert row["cop"] == pytest.approx(outcome["cop"], rel=0.05)
