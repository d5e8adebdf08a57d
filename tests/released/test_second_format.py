"""Files of version 2, as release 0.2 wrote them. Never rewrite a sample."""

import json
import runpy
import shutil
from pathlib import Path

import fmpy
import pytest

import systems
from systems.plant.component import open_builder
from systems.plant.saving import restored, state_of
from systems.scenarios.loading import load_scenario

HERE = Path(__file__).parent
WRITER, FIRST = (runpy.run_path(str(HERE / name)) for name in ("second_format.py", "test_stored_formats.py"))
SAMPLES, RUNS, RIG = WRITER["SAMPLES"], WRITER["RUNS"], WRITER["RIG"]
numbers = FIRST["numbers"]


def stored(name):
    return json.loads((SAMPLES / name).read_text())


@pytest.mark.parametrize("name", ["monobloc.toml", "two_evaporators.toml"])
def test_scenario_files_run(name):
    assert "\nformat = 2\n" in (SAMPLES / name).read_text(encoding="utf-8")
    summary = systems.run(SAMPLES / name, {"duration": 60}).summary
    assert (summary["failed_steps"], summary["electricity_kWh"] > 0.0) == (0, True)


@pytest.mark.parametrize("name", ["rig-state.json", *(f"{folder}/checkpoint.json" for folder in RUNS)])
def test_a_state_opens_whole(name):
    content = stored(name)
    source, settings = RUNS.get(name.partition("/")[0], RIG)
    with open_builder() as builder:
        plant = load_scenario(source).changed(settings).plant(builder, scored="rig" in name)
        kept = state_of(restored(plant, content["plant"]))
    assert content["format"] == 2
    assert {number for number in numbers(content["plant"]) - numbers(kept) if number == number} == set()


@pytest.mark.parametrize("folder", RUNS)
def test_a_checkpoint_resumes_and_the_results_keep_their_names(folder, tmp_path):
    for name in ("checkpoint.json", "results.partial.csv"):
        shutil.copy(SAMPLES / folder / name, tmp_path)
    FIRST["assert_resumed"](systems.run(*RUNS[folder], out=tmp_path, resume=True), SAMPLES / folder)


def test_a_rigs_state_and_recording():
    replayed = systems.replay(SAMPLES / "recording.json").table
    with systems.Rig(*RIG) as rig:
        rig.restore((SAMPLES / "rig-state.json").read_bytes())
        assert rig.time == replayed["time_s"][-1] == 60.0
        assert rig.step(dt=0.1)["wine.coil_T"] == pytest.approx(replayed["sensor.wine.coil_T"][-1], abs=1.0)


def test_a_plant_fmus_scenario(tmp_path):
    exported = systems.export_plant(RIG[0], WRITER["SMALL"], out=tmp_path)
    folder = Path(fmpy.extract(exported, tmp_path / "unzipped"))
    shutil.copy(SAMPLES / "plant-scenario.json", folder / "resources" / "scenario.json")
    first = fmpy.simulate_fmu(folder, stop_time=1.0, output_interval=1.0)["sensor.wine.T"][0]
    assert first == pytest.approx(278.15 + 0.5, abs=0.1)  # the offset is the sample's fault
