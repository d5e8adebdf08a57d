"""How much faster than real time the plants step, and how time and memory follow the duration.

Each run is a process of its own with a warm cache. With --year, the heat pumps run a whole year natively.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path


def measure(scenario: str, duration: str, *flags: str) -> tuple[float, float]:
    """Prints a line. Returns the CPU time and the peak memory of the whole command."""
    with tempfile.TemporaryDirectory() as out:
        command = [sys.executable, "-m", "systems", "run", scenario, "--out", out, *flags]
        subprocess.run([*command, "--set", "duration=1"], capture_output=True, check=True)  # fills the cache
        began, ready = time.perf_counter(), 0.0
        with subprocess.Popen(
            [*command, "--set", f"duration={duration}"], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE
        ) as process:
            for line in process.stderr or ():
                if line.startswith(b"Simulating") and not ready:
                    ready = time.perf_counter() - began
            usage = os.wait4(process.pid, 0)[2]
        s = json.loads(Path(out, "summary.json").read_text())
    label = " ".join([scenario, *flags]).replace("--set ", "")
    print(
        f"{label:<48}{duration:>6}{ready:10.1f}{s['solver_s']:12.1f}"
        f"{s['simulated_s'] / s['solver_s']:12,.0f}{usage.ru_maxrss / 1024:7.0f}{s['failed_steps']:8}"
        f"{s['cop']:7.3f}{s['defrost_count']:9}{s['energy_balance_error']:9.0e}{s['water_balance_error']:8.0e}",
        flush=True,
    )
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def growth(scenario: str, runs: list[tuple[float, float]]) -> None:
    """For one step, the usual duration and ten times that. The first shows what any run costs."""
    (fixed, _), (short, small), (long, large) = runs
    print(
        f"{scenario}, ten times as long: {long / short:.1f} x the CPU time ({short:.1f} to {long:.1f} s), "
        f"or {(long - fixed) / (short - fixed):.1f} x beyond the {fixed:.1f} s of start and report; "
        f"{large / small:.2f} x the memory"
    )


def main() -> None:
    print(f"{'':<54}  ready, s stepping, s x real time     MB  failed    COP defrosts   energy   water")
    cold_room = [measure("co2-cold-room", duration) for duration in ("1 s", "1 d", "10 d")]
    measure("co2-cold-room", "10 d", "--native")
    measure("water-chiller", "1 d")
    for flags in ((), ("--native",)):
        measure("co2-booster", "1 d", *flags)
        measure("heat-pump", "7 d", *flags)
        measure("monobloc", "7 d", *flags)
        measure("co2-cold-room", "1 d", *flags, "--set", "dynamics=storage")
        measure(
            "monobloc", "1 d", *flags, "--set", "dynamics=storage", "--set", "start=01-03"
        )  # with defrosts
    for name in ("heat-pump", "monobloc") if "--year" in sys.argv else ():
        measure(name, "365 d", "--native")
    growth("co2-cold-room", cold_room)


if __name__ == "__main__":
    main()
