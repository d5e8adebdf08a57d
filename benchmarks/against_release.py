"""The built-in plants beside those of release 0.1: default runs, a native run, and a first run.

It needs Linux and the git checkout. The two releases run side by side on one core, so that a busy machine
slows both alike, each as a whole process. In the default runs, today's plants get that release's frost,
weather and defrost, so that both take the same steps.
"""

import argparse
import io
import json
import os
import statistics
import subprocess
import sys
import tarfile
import tempfile
import time
from pathlib import Path

RELEASE = "fa3ea2d"
ROOT = Path(__file__).parents[1]
AS_RELEASED = {"evaporator.frost.model": 2, "weather_humidity": "dew-point-capped"}
AS_RELEASED |= {"defrost.routing": "simple", "defrost.pause": 0, "startup_loss": 0}
PROGRAM = """
import json, sys, time, systems
name, settings, began = sys.argv[1], json.loads(sys.argv[2]), []
options = {"native": True} if settings.pop("native", False) else {}
progress = lambda line: line.startswith("Simulating") and began.append(time.process_time())
cop = systems.run(name, settings, progress=progress, **options).summary["cop"]
print(time.process_time(), time.process_time() - began[0], cop)
"""


def measure(name: str, runs: dict[Path, dict[str, object]]) -> list[list[float]]:
    """The CPU time of a run in each tree, that of its stepping, and its COP."""
    processes = [
        subprocess.Popen(
            [sys.executable, "-c", PROGRAM, name, json.dumps(settings)],
            cwd=tree,
            env=os.environ | {"PYTHONPATH": str(tree)},
            stdout=subprocess.PIPE,
        )
        for tree, settings in runs.items()
    ]
    return [list(map(float, process.communicate()[0].split())) for process in processes]


def compare(label: str, name: str, runs: dict[Path, dict[str, object]], rounds: int) -> None:
    measure(name, {tree: given | {"duration": 1} for tree, given in runs.items()})  # fills the cache
    pairs = [measure(name, runs) for _ in range(rounds)]
    before, today = (statistics.median(pair[i][0] for pair in pairs) for i in (0, 1))
    whole, stepping = (statistics.median(old[i] / new[i] for old, new in pairs) for i in (0, 1))
    cops = "".join(f"{run[2]:10.4f}" for run in pairs[0])
    print(f"{label:<28}{before:9.2f}{today:10.2f}{whole:14.2f}{stepping:10.2f} {cops}", flush=True)


def first_run(tree: Path) -> tuple[float, float]:
    """The wall time and the CPU time of the README's first run from an empty cache, without the install."""
    with tempfile.TemporaryDirectory() as folder:
        environment = os.environ | {"PYTHONPATH": str(tree), "HXFMU_CACHE": f"{folder}/cache"}
        began, used = time.perf_counter(), sum(os.times()[2:4])
        command = [sys.executable, "-m", "systems", "run", "co2-cold-room"]
        subprocess.run(command, cwd=folder, env=environment, capture_output=True, check=True)
        return time.perf_counter() - began, sum(os.times()[2:4]) - used


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=5)
    rounds = parser.parse_args().rounds
    with tempfile.TemporaryDirectory() as folder:
        archive, released = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT), Path(folder)
        with tarfile.open(fileobj=io.BytesIO(archive)) as tar:
            tar.extractall(folder, filter="data")
        for label, tree in (("0.1", released), ("today", ROOT)):  # in turn, each with every core
            print(
                "First run, {}: {:.0f} s of wall time, {:.0f} s of CPU".format(label, *first_run(tree)),
                flush=True,
            )
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
        print(f"{'':<28}   0.1, s  today, s  times faster  stepping   COP, 0.1     today")
        for name in ("co2-cold-room", "heat-pump", "water-chiller"):
            compare(name, name, {released: {}, ROOT: {} if name == "water-chiller" else AS_RELEASED}, rounds)
        days: dict[str, object] = {"duration": "3 d"}
        compare(
            "co2-cold-room --native, 3 d",
            "co2-cold-room",
            {released: days, ROOT: days | {"native": True}},
            rounds,
        )


if __name__ == "__main__":
    main()
