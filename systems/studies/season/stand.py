"""One test point: constant air, a constant supply temperature, and means over whole cycles of frost."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple

from hxcomponents.errors import InputError
from hxcomponents.fluids.library import Progress
from hxcomponents.fluids.moist_air import T_MELT

from ...files.dates import HOUR
from ...files.settings import defaults
from ...files.weather import WEATHER_SETTINGS
from ...plant.component import Builder, open_builder
from ...plant.declared import WEATHER, Declared
from ...plant.defrost.settings import complete
from ...plant.plant import Plant
from ...plant.settings import AUTOMATIC, QUASI_STEADY, STEADY
from ...plant.simulation import Simulation
from ...scenarios.loading import Source, load_scenario
from ...scenarios.scenario import Scenario
from .standard import PRESSURE
from .unit import INLET, ON, REQUEST, SHARE, Speeds, find_unit, on_the_stand

LONGEST = 12 * HOUR  # a coil that needs no defrost by then is measured over this time
_LONGEST_TIMER = 48 * HOUR
_STEP = 60.0  # s at most
_SETTLING = (8, 30.0)  # steps, and s of each, in which the stand finds speed and inlet temperature
_STEADY = 600.0  # s; the length of a measurement with no frost
_NO_FROST = 1e-5  # kg
_REPEATS, _MEETS = 0.01, 0.015  # how near two cycles come to each other, and the capacity to the load
_MOST_CYCLES = 8
_FIRST_RISE = 4.0  # K, of the water; a first guess


class Point(NamedTuple):
    """Temperatures are in degC. `share` sets the speed; if it is `regulated`, it goes on to meet the load."""

    T: float
    phi: float
    supply: float
    share: float = 1.0
    load: float = math.inf
    regulated: bool = False


class Window(NamedTuple):
    """From the end of one defrost to the end of the next, or else a stretch with none."""

    duration: float
    heat: float  # J, less what the defrost took back
    electricity: float
    defrosting: float  # s, with the pauses that belong to it
    trips: float
    failed_steps: float

    @property
    def capacity(self) -> float:
        return self.heat / self.duration

    @property
    def cop(self) -> float:
        return self.heat / self.electricity if self.electricity else 0.0

    @property
    def fault(self) -> str:
        if self.trips:
            return "a pressure switch stopped the compressor"
        if self.failed_steps:
            return "the cycle found no operating point"
        return "" if self.heat > 0.0 else "it gave no heat"


def declared(scenario: Scenario, progress: Progress | None = None) -> tuple[Declared, dict[str, Any]]:
    """The plant, and its settings for the stand."""
    settings = scenario.plant_settings() | defaults(WEATHER_SETTINGS)
    if settings["useful"] != "heating":
        raise InputError(
            f"the test stand takes heat pumps, and this plant's useful duty is {settings['useful']}"
        )
    dynamics = {"dynamics": QUASI_STEADY if settings["dynamics"] == AUTOMATIC else settings["dynamics"]}
    settings |= dynamics | {"start": AUTOMATIC, "faults": [], "columns": "declared", "initial_state": STEADY}
    return scenario.system.declare(scenario.values | dynamics, progress)._declared, settings


class Stand:
    """With `by_request` the unit defrosts only when the stand tells it to."""

    def __init__(
        self, builder: Builder, scenario: Scenario, speeds: Speeds | None, point: Point, by_request: bool
    ) -> None:
        given, settings = declared(scenario)
        self.unit, self.point = find_unit(given, speeds), point
        inlet = point.supply + T_MELT - _FIRST_RISE * (self.unit.medium == "water")
        start = dict(zip(WEATHER, (point.T + T_MELT, point.phi, PRESSURE), strict=True))
        start |= {ON: 1.0, SHARE: point.share, INLET: inlet, REQUEST: 0.0}
        cycle = on_the_stand(given, self.unit, start)
        for name in cycle.defrosts if by_request else ():
            cycle.values[name]["strategy"] = "none"
        # A timer, or a strategy of the user's own, may also defrost a coil that has no frost.
        defrosts = [complete(cycle.values[name]) for name in cycle.defrosts]
        self._needs_frost = all(own["strategy"] in ("none", "demand", "optimal") for own in defrosts)
        timers = (1.1 * own["interval"] for own in defrosts if own["strategy"] == "timer")
        self._longest = min(max([LONGEST, *timers]), _LONGEST_TIMER)
        self._frost = [name for part in cycle.kinds if cycle.find(name := f"{part}.frost.mass")]
        self._active = [f"{name}.active" for name in cycle.defrosts][:1]  # the first coil sets the rhythm
        cycle.functions.append(self._watch)
        self._step = min(settings["step"], _STEP)
        self._seen = self._defrosting = 0.0
        self._was_active, self._ended = False, list[Window]()
        self.plant = Plant(builder, cycle, settings)
        self.plant.commands = {name: start.get(name, inlet) for name in cycle.commands}
        self._inlets = [INLET, *(name for name in cycle.commands if name not in start)]
        self._mark = self._totals()

    @property
    def share(self) -> float:
        return self.plant.commands[SHARE]

    @property
    def speed(self) -> float | None:
        """Of the first compressor."""
        return next((low + self.share * (high - low) for low, high in self.unit.speeds.values()), None)

    def _totals(self) -> Window:
        plant = self.plant
        energies = (plant.totals.get(duty, 0.0) for duty in ("heating", "electricity"))
        return Window._make(
            (plant.time, *energies, self._defrosting, plant.simulation.trips(), plant.failed_steps)
        )

    def _close(self) -> Window:
        before, self._mark = self._mark, self._totals()
        return Window._make(now - then for now, then in zip(self._mark, before, strict=True))

    def _watch(self, simulation: Simulation) -> None:
        """Before each of the plant's own steps, since a defrost begins and ends between the stand's."""
        active = any(simulation[name] for name in self._active)
        self._defrosting += active * (simulation.time - self._seen)
        if self._was_active and not active:
            self._ended.append(self._close())
        self._seen, self._was_active = simulation.time, active

    def _advance(self, dt: float, regulate: bool) -> None:
        plant, unit, simulation = self.plant, self.unit, self.plant.simulation
        plant.advance(plant.time + dt)
        heat, busy = simulation["duty.heating"], any(simulation[name] for name in self._active)
        if unit.medium == "water" and regulate and heat > 0.0 and not busy and not self._ended:
            flows = {part: simulation[f"{part}.water.m_flow"] for part in unit.last}
            outlet = sum(flow * simulation[f"{part}.water.T_out"] for part, flow in flows.items())
            # A unit that goes on and off must give the supply temperature on average.
            rise = (outlet / sum(flows.values()) - plant.commands[INLET]) * min(self.point.load / heat, 1.0)
            plant.commands |= dict.fromkeys(self._inlets, self.point.supply + T_MELT - rise)

    def meet_load(self, capacity: float) -> bool:
        """Corrects the speed. Returns whether it was right already, or can go no further."""
        if not self.unit.modulates or not self.point.regulated or capacity <= 0.0:
            return True
        if abs(capacity / self.point.load - 1.0) < _MEETS:
            return True
        low, high = next(limits for limits in self.unit.speeds.values() if limits[0] < limits[1])
        wanted = (low + self.share * (high - low)) * self.point.load / capacity
        before, self.plant.commands[SHARE] = self.share, min(max((wanted - low) / (high - low), 0.0), 1.0)
        return self.share == before

    def settle(self) -> Window:
        """Returns the last moment of it, in which the coil is still clean."""
        count, dt = _SETTLING
        for _ in range(count):
            self._close()
            self._advance(dt, regulate=True)
            self.meet_load(self.plant.simulation["duty.heating"])
        return self._close()

    def window(self, defrost_after: float = math.inf) -> Window:
        """`defrost_after` is the time of frosting after which the stand calls for a defrost."""
        plant = self.plant
        while not self._ended:
            since, now = plant.time - self._mark.duration, self._totals()
            clean = sum(plant.simulation[name] for name in self._frost) < _NO_FROST
            steady = clean and self._needs_frost and since >= _STEADY
            stopped = now.trips > self._mark.trips or now.failed_steps > self._mark.failed_steps
            if stopped or (not self._was_active and (steady or since >= self._longest)):
                return self._close()
            plant.commands[REQUEST] = float(since >= defrost_after - 1e-6)
            left = defrost_after - since
            self._advance(min(self._step, left) if left > 1.0 else self._step, regulate=since > 0.5 * _STEP)
        plant.commands[REQUEST] = 0.0
        return self._ended.pop(0)

    def clear(self) -> bool:
        """Defrost now, outside any measurement. Returns whether the unit can."""
        return bool(self._active) and bool(self.window(0.0).defrosting)

    def off_power(self) -> float:
        self.plant.commands[ON] = 0.0
        self.plant.advance(self.plant.time + _STEADY)
        return self.plant.simulation["duty.electricity"]


@contextmanager
def set_up(
    source: Source,
    settings: Mapping[str, Any],
    native: bool,
    speeds: Speeds | None,
    point: Point,
    by_request: bool = False,
) -> Iterator[Stand]:
    with open_builder(None, native) as builder:
        yield Stand(builder, load_scenario(source).changed(settings), speeds, point, by_request)


def measure(
    source: Source, settings: Mapping[str, Any], native: bool, speeds: Speeds | None, point: Point
) -> dict[str, Any]:
    """Runs until a cycle repeats the one before. The first, which begins with a dry coil, does not count."""
    with set_up(source, settings, native, speeds, point) as stand:
        stand.settle()
        windows, repeated, corrections = list[Window](), False, 0
        while not repeated and len(windows) < _MOST_CYCLES:
            windows.append(last := stand.window())
            if last.fault:
                return {"reason": last.fault}
            share, speed = stand.share, stand.speed
            if last.duration >= LONGEST and not last.defrosting and not stand.clear():
                windows, repeated = [last], True
            elif len(windows) < _MOST_CYCLES - 1 and not stand.meet_load(last.capacity):
                corrections = len(windows)
            elif len(windows) > max(corrections, 1):
                alike = bool(last.defrosting) == bool(windows[-2].defrosting)
                repeated = alike and math.isclose(last.cop, windows[-2].cop, rel_tol=_REPEATS)
        cycles = 1 if repeated else 2
        mean = Window._make(sum(values) / cycles for values in zip(*windows[-cycles:], strict=True))
        summary = stand.plant.summary()
        outside = [
            f"a correlation of {name} ran outside its range"
            for name, time in summary["extrapolated_s"].items()
            if time
        ]
        return {
            "reason": "",
            "capacity_W": mean.capacity,
            "power_W": mean.electricity / mean.duration,
            "cop": mean.cop,
            "speed_rpm": None if speed is None else 60.0 * speed,
            "share": share if stand.unit.modulates else 1.0,
            "interval_s": mean.duration if mean.defrosting else None,
            "defrost_s": mean.defrosting or None,
            "repeated": repeated,
            "warnings": [*summary["warnings"], *outside],
        }


def measure_off(
    source: Source, settings: Mapping[str, Any], native: bool, speeds: Speeds | None, point: Point
) -> dict[str, Any]:
    with set_up(source, settings, native, speeds, point, by_request=True) as stand:
        return {"reason": "", "power_W": stand.off_power()}
