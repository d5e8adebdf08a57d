"""The runs behind the samples in format-2. Run as a script, this writes any sample that is missing."""

import runpy
import shutil
import tempfile
import zipfile
from pathlib import Path

import systems
from systems.cli import main

HERE = Path(__file__).parent
SAMPLES = HERE / "format-2"
STOPPED = runpy.run_path(str(HERE / "stopped_runs.py"))
SMALL = {"wine.segments": 1, "fruit.segments": 1, "condenser.segments": 4}
FAULTS = [
    {"kind": "valve-stuck", "component": "fruit_valve", "start": 60},
    {"kind": "sensor-offset", "sensor": "wine.T", "offset": 0.5},
]
# By the sample's folder. Each stops within a defrost.
RUNS = {
    "stopped-cycle": (
        SAMPLES / "two_evaporators.toml",
        SMALL | {"duration": "20 min", "step": "2 min", "wine_defrost.first": "8 min", "faults": FAULTS},
    ),
    "stopped-storage": (
        "monobloc",
        {"dynamics": "storage", "start": "01-03", "duration": "20 min", "step": "2 min"}
        | {"defrost.strategy": "timer", "defrost.first": "11 min"},
    ),
}
RIG = (
    SAMPLES / "two_evaporators.toml",
    SMALL | {"dynamics": "storage", "max_iterations": 2000, "faults": FAULTS},
)
COMMANDS = [{"wine.solenoid": 1, "speed": 30.0}, {"wine.defrost": 1}, {"speed": None}]


def write(folder):
    """A sample that is there stays as it is."""
    for name, (source, settings) in RUNS.items():
        STOPPED["stop_midway"](folder / name, source, settings)
        summary = systems.run(source, settings, out=folder / "whole").summary
        assert summary["defrost_count"]
        shutil.copy(folder / "whole" / "summary.json", folder / name)
    shutil.rmtree(folder / "whole")
    with systems.Rig(*RIG) as rig:
        for commands in COMMANDS:
            rig.step(commands, 20.0)
        (folder / "rig-state.json").write_bytes(rig.save())
        rig.record(folder / "recording.json")
    fmu = systems.export_plant(*RIG, out=folder)
    with zipfile.ZipFile(fmu) as archive:
        (folder / "plant-scenario.json").write_bytes(archive.read("resources/scenario.json"))
    fmu.unlink()
    main(["new", "monobloc", "--full", str(folder / "monobloc.toml")])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        write(Path(temporary))
        for path in Path(temporary).iterdir():
            if not (SAMPLES / path.name).exists():
                shutil.move(path, SAMPLES)
