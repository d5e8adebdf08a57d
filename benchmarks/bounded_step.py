"""The native FMU of `monobloc` with storage, at periods of 10 ms and 1 ms: a start, a reversal and a trip.

A step is fmi2DoStep through fmpy, in CPU time of its thread. The FMU is deterministic, so each step counts
with the least of its times in `--rounds` runs, which leaves out a busy machine's interruptions. Beside each
run stands the same with no limit to the solver's search, and how far the two differ.
"""

import argparse
import tempfile
import time
from pathlib import Path
from typing import Any

import fmpy
import numpy as np
from harness import references, started

import systems
from fmus.native.linker import local_platform

SETTINGS = {"dynamics": "storage", "initial_state": "rest", "start": "01-03"}
SETTINGS |= {f"sensors.pressure_{flaw}": 0 for flaw in ("noise", "resolution")}
# By second. None hands a command back. In the end the compressor pumps down against a shut valve.
COMMANDS = {
    0: {"compressor.run": 0},
    2: {"compressor.run": 1, "compressor.speed": 70.0},
    60: {"reversing.on": 1, "fan.run": 0},
    90: {"reversing.on": None, "fan.run": None},
    120: {"valve.opening": 0.0},
}
DURATION = 200
WATCHED = ("sensor.suction.p", "sensor.discharge.p", "sensor.tripped")


def command(fmu: Any, description: Any, commands: dict[str, float | None]) -> None:
    for name, value in commands.items():
        own, switch = references(description, [name, f"{name}.override"])
        fmu.setBoolean([switch], [value is not None])
        if value is not None:
            (fmu.setReal if isinstance(value, float) else fmu.setBoolean)([own], [value])


def run(folder: str, period: float) -> tuple[np.ndarray, np.ndarray, int]:
    """The time of each step, the watched sensors at each second, and the count of failed steps."""
    description, times, readings, failed = fmpy.read_model_description(folder), [], [], 0
    status, watched = references(description, ["status"]), references(description, WATCHED)
    with started(folder, description) as fmu:
        for second in range(DURATION):
            command(fmu, description, COMMANDS.get(second, {}))
            for step in range(round(1.0 / period)):
                began = time.thread_time()
                fmu.doStep(second + step * period, period)
                times.append(time.thread_time() - began)
                failed += fmu.getInteger(status)[0] > 0
            readings.append(fmu.getReal(watched))
    return np.array(times), np.array(readings), failed


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=2)
    parser.add_argument("--periods", type=float, nargs="+", default=[0.01, 0.001], help="in s")
    arguments = parser.parse_args()
    print(
        "period, ms  search     median, ms  99.9 %   worst  worst of one run  overruns  failed  trips at, s"
    )
    with tempfile.TemporaryDirectory() as out:
        folders = {}
        for label, limit in (("unlimited", {"max_iterations": 1e9}), ("bounded", {})):
            path = systems.export_plant(
                "monobloc", SETTINGS | limit, out=out, native=True, platforms=[local_platform()]
            )
            folders[label] = fmpy.extract(path, Path(out, label))
        for period in arguments.periods:
            pressures = []
            for label, folder in folders.items():
                runs = [run(folder, period) for _ in range(arguments.rounds)]
                (first, readings, failed), times = runs[0], np.min([own[0] for own in runs], axis=0)
                median, rare, worst = 1e3 * np.percentile(times, (50, 99.9, 100))
                trip = np.flatnonzero(readings[:, 2])[:1].tolist()
                print(
                    f"{1e3 * period:10g}  {label:<10}{median:11.3f}{rare:8.2f}{worst:8.2f}"
                    f"{1e3 * first.max():18.2f}{np.sum(times > period):10}{failed:8}  {trip}",
                    flush=True,
                )
                pressures.append(readings[:, :2])
            print(
                f"{'':12}the pressures differ by {np.max(abs(pressures[1] / pressures[0] - 1.0)):.2%} at most"
            )


if __name__ == "__main__":
    main()
