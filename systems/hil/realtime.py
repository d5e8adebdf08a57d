"""Paces a rig to the wall clock, with its inputs and sensors on Modbus."""

import gc
import math
import time
from array import array
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from hxcomponents.errors import InputError

from ..files.output import check_writable, write_csv
from ..plant.declared import Command
from ..running.results import Result
from ..running.runner import step_count
from .ending import Ending
from .links import Link
from .mailbox import Commands
from .modbus import Server
from .registers import STATUS, Register, RegisterMap
from .rig import Rig
from .view import View

_VIEW_INTERVAL = 0.5  # s of wall time
_AWAKE = 0.01  # s before a deadline; a core that has slept is slow to start


@dataclass(frozen=True)
class Pace:
    period: float  # s of plant time a step
    speed: float = 1.0  # plant time over wall time
    watchdog: float = 10.0  # s of wall time; 0 for none

    def __post_init__(self) -> None:
        if not (
            1e-3 <= self.period <= 3600.0 and 1e-3 <= self.speed <= 1e6 and 0.0 <= self.watchdog < math.inf
        ):
            raise InputError(
                "the period must be 1 ms to 1 h, the speed 0.001 to 1e6, and the watchdog 0 or more"
            )


class _Watchdog:
    """Puts the safe values in place of a controller that has fallen silent."""

    def __init__(self, declared: Mapping[str, Command], timeout: float) -> None:
        self.tripped, self.trips = False, 0
        self._declared, self._timeout = declared, timeout
        self._writes, self._heard = 0, time.perf_counter()

    def guard(self, commands: Commands, writes: int) -> Commands:
        now = time.perf_counter()
        if writes != self._writes:
            self._writes, self._heard = writes, now
        driven = any(
            value is not None and not self._declared[name].disturbance for name, value in commands.items()
        )
        silent = driven and 0.0 < self._timeout < now - self._heard
        self.trips += silent and not self.tripped
        self.tripped = silent
        if not silent:
            return commands
        return commands | {name: c.safe for name, c in self._declared.items() if c.safe is not None}


def serve(rig: Rig, pace: Pace, link: Link, out: Path, announce: Callable[[str], None], view: View) -> Result:
    """Run to the scenario's end or an `Ending`, and save the results, the recording and the register map."""
    plant = rig._plant
    sensors, declared = plant.cycle.sensors, plant.cycle.commands
    registers, saturated = RegisterMap(sensors, declared), set[str]()
    count = step_count(plant.settings["duration"], pace.period, "period")
    check_writable(out)
    columns = zip(*registers, strict=True)
    write_csv(out / "registers.csv", dict(zip(Register._fields, columns, strict=True)))
    costs, tick, overruns, watchdog = (
        array("d"),
        pace.period / pace.speed,
        0,
        _Watchdog(declared, pace.watchdog),
    )

    with closing(Server(registers, link)) as server, Ending() as ending, _frozen_heap():
        commands, writes = server.exchange(rig.readings, [0] * len(STATUS), {})
        with ending.on_lost_terminal():
            announce(f"Listening on {server.link}")
        started = shown = time.perf_counter()
        for index in range(1, count + 1):
            began = time.perf_counter()
            readings = rig.step(watchdog.guard(commands, writes), pace.period)
            costs.append(time.perf_counter() - began)

            deadline = started + index * tick  # so a late step is made up for, and nothing drifts
            overruns += time.perf_counter() > deadline
            if began - shown >= _VIEW_INTERVAL:
                alarm = "  WATCHDOG: safe values" if watchdog.tripped else ""
                title = f"Plant time {rig.time:.1f} s  Overruns {overruns}{alarm}"
                with ending.on_lost_terminal():
                    view.show(title, readings, sensors, plant.commands)
                shown = began
            _wait_until(deadline, ending)
            hundredths = round(100.0 * rig.time)
            status = (index, watchdog.tripped, min(overruns, 0xFFFF), hundredths >> 16, hundredths)
            acting = dict(zip(declared, plant.engine.acting(), strict=True))
            commands, writes = server.exchange(readings, status, acting)
            saturated.update(
                name for name, code in registers.sensors.items() if code.saturates(readings[name])
            )
            if ending.asked:
                break
        late_s = max(time.perf_counter() - started - len(costs) * tick, 0.0)

        rig.record(out / "recording.json")
        result = rig.result()
        median, p999, worst = np.percentile(1e3 * np.array(costs), (50, 99.9, 100)).tolist()
        for name in sorted(saturated):
            result.summary["warnings"].append(
                f"{name} was beyond its register; give the sensor a larger count"
            )
        result.summary["warnings"] += server.warnings()
        result.summary["solver_s"] = sum(costs)
        result.summary["real_time"] = {
            "period_s": pace.period,
            "speed": pace.speed,
            "late_s": late_s,
            "overruns": overruns,
            "watchdog_trips": watchdog.trips,
            "median_ms": median,
            "p999_ms": p999,
            "worst_ms": worst,
        }
        result.save(out)
    return result


@contextmanager
def _frozen_heap() -> Iterator[None]:
    """A full collection over all that was loaded would cost several periods."""
    gc.collect()
    gc.freeze()
    try:
        yield
    finally:
        gc.unfreeze()


def _wait_until(deadline: float, ending: Ending) -> None:
    while not ending.asked and (slack := deadline - time.perf_counter()) > 0.0:
        if slack > _AWAKE:
            time.sleep(min(slack - _AWAKE, 0.1))
