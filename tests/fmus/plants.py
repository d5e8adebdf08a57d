"""Two small plants to export as native FMUs, and a course that takes them through hard events."""

from functools import cache
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote

import fmpy
import pytest

import systems
from fmus.references import value_reference

_SHARED = {
    "max_iterations": 2000,  # as an export sets it
    "defrost.strategy": "timer",
    "defrost.first": 60,
    "defrost.max_duration": 60,
    "defrost.drip_time": 10,
    # Rounded readings would hide a difference.
    "sensors.temperature_resolution": 0,
    "sensors.pressure_resolution": 0,
}
QUASI_STEADY, STORING = "heat-pump", "monobloc"
SETTINGS = {
    QUASI_STEADY: _SHARED | {"evaporator.segments": 2, "condenser.segments": 4},
    # Noise is drawn at each of the plant's own steps. With storage, their number can hang on the last digit.
    STORING: _SHARED
    | {"sensors.temperature_noise": 0, "sensors.pressure_noise": 0}
    | {"dynamics": "storage", "initial_state": "rest", "start": "01-03", "condenser.segments": 3},
}
# The everyday run takes the first alone.
each_plant = pytest.mark.parametrize("name", [QUASI_STEADY, pytest.param(STORING, marks=pytest.mark.slow)])


class Stage(NamedTuple):
    commands: dict  # None hands one back
    steps: int
    dt: float
    refused: bool = False


COURSE = [
    Stage({"compressor.run": False}, 2, 1.0),
    Stage({"compressor.run": True}, 11, 5.0),
    Stage({"compressor.run": None}, 6, 5.0),  # the timer's defrost
    Stage({}, 20, 5.0),
    Stage({"outdoor.phi": 7.0}, 2, 5.0, refused=True),
    # A reversal in steps so short that the solver's search goes on from one to the next
    Stage({"outdoor.phi": 0.9, "compressor.run": True, "reversing.on": True, "fan.run": False}, 1, 0.01),
    *[Stage({}, 1, 0.01)] * 4,
    Stage({}, 6, 5.0),
    Stage({"reversing.on": None, "fan.run": None}, 6, 5.0),
    Stage({"valve.opening": 0.0}, 30, 5.0),  # a trip
    Stage({"valve.opening": None}, 4, 100.0),
]


class Exported(NamedTuple):
    path: Path
    folder: Path
    guid: str

    @property
    def source(self):
        return self.folder / "sources" / f"{self.path.stem}.c"

    @property
    def arguments(self):
        """The first three of host.c."""
        binary = self.folder / "binaries" / "linux64" / f"{self.path.stem}.so"
        return [binary, (self.folder / "resources").as_uri(), self.guid]

    @property
    def windows_arguments(self):
        """The same under Wine, from within the folder."""
        resources = f"file:///Z:{quote(str(self.folder))}/resources"
        return [f"binaries\\win64\\{self.path.stem}.dll", resources, self.guid]


def export(scenario, settings, out, **options):
    path = systems.export_plant(scenario, settings, out=out, native=True, **options)
    folder = Path(fmpy.extract(path, out / "Kälte 냉동 100%"))
    return Exported(path, folder, fmpy.read_model_description(folder).guid)


@cache
def _rig_run(name):
    """The sensors' readings after each stage, from a rig whose plant is stepped in Python."""
    with systems.Rig(name, SETTINGS[name]) as rig:
        readings = []
        for commands, steps, dt, refused in COURSE:
            for _ in range(0 if refused else steps):
                rig.step(commands, dt)
            readings.append(rig.readings)
        summary = rig.result().summary
    events = [summary[key] for key in ("defrost_count", "low_pressure_trips", "failed_steps")]
    assert events == [2, 1, 0]
    assert summary["steps_cut_short"]
    return readings


def _given(commands):
    for name, value in commands.items():
        yield f"switch:{value_reference(f'{name}.override')}:{int(value is not None)}"
        if value is not None:
            yield f"{'switch' if isinstance(value, bool) else 'set'}:{value_reference(name)}:{value:g}"


def course(name, stages=slice(None), between=()):
    """The actions of host.c, with `between` after each stage, and what it should print."""
    actions, expected = [], []
    for (commands, steps, dt, refused), readings in list(zip(COURSE, _rig_run(name), strict=True))[stages]:
        actions += [*_given(commands), f"step:{steps}:{dt}", *between, f"count:{value_reference('status')}"]
        actions += [f"get:{value_reference(f'sensor.{sensor}')}" for sensor in readings]
        expected += [2 * refused, *readings.values()]
    return actions, expected
