"""A plant over time: its weather, its steps, its totals and its summary."""

import copy
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, ClassVar

from fmus.compiling import compile_ahead

from ..files.dates import date_text, time_of_year
from ..files.notes import noted
from ..files.weather import Weather
from ..files.weather_cache import weather_of
from .component import Builder
from .declared import NORMAL, WEATHER, Declared
from .defrost.log import DefrostLog, defrost_summary
from .engine import Engine
from .faults import Faults
from .highlights import Highlights
from .linked.obstacles import obstacle
from .moments import Moments
from .settings import AUTOMATIC, NO_LIMIT, QUASI_STEADY, STORAGE, WARMEST
from .simulation import Simulation
from .stepper import Stepper
from .storage.side import Start
from .storage.start import starting_state
from .trace import FAILED, NOW, UNDER_WAY
from .wiring import wired

KWH = 3.6e6
_HOPELESS = 5  # failed steps with no good one before
_OF_STEPPER = (
    "faults",
    "balances",
    "failed_steps",
    "first_failure",
    "columns",
    "compressors",
    "bands",
    "holds",
)


class Plant:
    """`settings` are those of settings.py, and `useful`, `columns`, `max_defrosts` and `title`.

    A plant that is `scored`, or has faults, has the usual flaws in its sensors, and a scorecard.
    """

    SAVED: ClassVar = {
        "simulation": "simulation",
        "weather_start": "simulation.outside.start",
        "commands": "commands",
        "totals": "totals",
        "extrapolated_s": "_extrapolated",
        "allowance": "simulation.refrigerant.allowance",
        "highlights": "_highlights",
        "defrost_logs": "_logs",
        **{name: f"stepper.{name}" for name in (*_OF_STEPPER, "startup", "freezing", "overcharge")},
    }

    def __init__(
        self, builder: Builder, declared: Declared, settings: Mapping[str, Any], scored: bool = False
    ) -> None:
        self.builder, self.scored = builder, scored or bool(settings["faults"])
        self.settings = settings = {**settings, "scored": self.scored}
        spelled = {name.lower().replace("_", "-"): name for name in declared.duties}
        self.useful = spelled.get(settings["useful"], settings["useful"])
        self.weather = weather_of(settings)
        weather = self.weather, self.weather.place(self._start(), settings["duration"])
        self.cycle = cycle = wired(declared, settings)
        self.commands: dict[str, float] = {}  # that a controller under test has taken over
        self._commanded: dict[str, float] | None = None  # as the engine has them
        faults = Faults(cycle, settings["faults"])
        compile_ahead(
            (kind.name for kind in cycle.kinds.values() if kind.name == kind.model), builder.progress
        )
        hosts = builder.without_fmus() if builder.native and self._can_link(faults) else builder
        with noted(cycle.notes):
            stores = settings["dynamics"] == STORAGE
            stored = self._stored_at_start(hosts, declared, weather) if stores else None
            self.simulation = simulation = Simulation(cycle, hosts, weather, faults, settings, stored)
        self.stepper = stepper = Stepper(simulation, faults, self.useful, settings)
        self._logs = {name: DefrostLog(simulation.values, stepper.trace, name) for name in cycle.defrosts}
        self._highlights = Highlights(simulation, stepper.trace)
        self.moments = Moments(cycle, stepper.trace, self._logs.values(), settings["duration"])
        self.engine = Engine(stepper)
        if hosts is not builder:
            from .linked.engine import LinkedEngine  # imports fmpy and the translator

            self.engine = LinkedEngine(stepper, builder)

    def _can_link(self, faults: Faults) -> bool:
        cause = obstacle(self.cycle, faults, self.settings["dynamics"])
        if cause and self.builder.progress:
            self.builder.progress(f"Running a native FMU for each component, as {cause}")
        return not cause

    def _start(self) -> float:
        start = self.settings["start"].lower()
        if start == WARMEST:
            return self.weather.warmest_day(self.settings["duration"])
        return self.weather.start if start == AUTOMATIC else time_of_year(self.settings["start"])

    def _stored_at_start(self, builder: Builder, declared: Declared, weather: tuple[Weather, float]) -> Start:
        settings = {**self.settings, "dynamics": QUASI_STEADY, "max_iterations": 0.0}
        steady = wired(replace(declared, functions=[]), settings)
        with noted([]):
            simulation = Simulation(steady, builder, weather, Faults(steady, []), settings)
            return starting_state(simulation, self.cycle, settings)

    def on_save(self) -> None:
        self.engine.fetch()

    def on_restore(self) -> None:
        self.simulation.outside.move_to(self.time)
        self.moments.forget_after(self.time)
        self.stepper.under_way, self._commanded = False, None
        self.engine.store()

    @property
    def time(self) -> float:
        return self.simulation.time

    @property
    def failed_steps(self) -> int:
        return self.stepper.failed_steps

    @property
    def totals(self) -> dict[str, float]:
        """J"""
        duties = self.stepper.duties
        return {name: self.stepper.totals[i] for name, i in zip(duties.names, duties.shown, strict=True)}

    @totals.setter
    def totals(self, totals: Mapping[str, float]) -> None:
        self.stepper.totals[:] = [totals.get(name, 0.0) for name in self.stepper.duties.every]

    @property
    def _extrapolated(self) -> dict[str, float]:
        return {name: self.simulation.by_name[name].extrapolated for name in self.cycle.kinds}

    @_extrapolated.setter
    def _extrapolated(self, times: Mapping[str, float]) -> None:
        for name, block in self.simulation.by_name.items():
            block.extrapolated = times.get(name, 0.0)

    def advance(self, until: float) -> dict[str, float]:
        """Step to the time `until`. Returns a row of results: means for flows, end values for states."""
        engine, stepper = self.engine, self.stepper
        if self.commands != self._commanded:
            engine.command(self.commands)
            self._commanded = dict(self.commands)
        while True:
            began, step = self.simulation.time, engine.step(until)
            self.simulation.time, stepper.failed_steps = step[NOW], int(step[FAILED])
            stepper.compressors.count_starts(step)
            self._highlights.observe(step, engine.snapshot)
            for log in self._logs.values():
                log.observe(began, step)
            self.moments.observe(step, engine.snapshot)
            if not step[UNDER_WAY]:
                return dict(zip(stepper.names, engine.row(), strict=True))

    def never_ran(self) -> bool:
        """Whether it is no use to go on."""
        hopeless = self.failed_steps >= _HOPELESS and not self.stepper.compressors.starts
        if hopeless:
            self.engine.fetch()  # for the parts' complaints
        return hopeless

    def warnings(self) -> list[str]:
        self.engine.fetch()
        simulation = self.simulation
        failures = (
            f"{self.failed_steps} steps failed: the cycle found no operating point and had no flow, or a "
            "component did not take the step"
        )
        if self.settings["dynamics"] == STORAGE:
            failures = (
                f"{self.failed_steps} steps failed, the first at {self.stepper.first_failure:g} s: the flows "
                "could not be balanced, so the refrigerant's parts stood still and showed their last values"
            )
        return [
            *self.weather.notes_until(simulation.outside.start + self.time),
            *dict.fromkeys(self.cycle.notes),
            *[failures] * bool(self.failed_steps),
            *simulation.refrigerant.allowance.warnings(),
            *self.stepper.compressors.warnings(self._extrapolated),
            *(warning for log in self._logs.values() for warning in log.warnings()),
            *self.stepper.holds.warnings(),
            *self.stepper.freezing.warnings(),
            *self.stepper.overcharge.warnings(),
            *(note for part in simulation.components() for note in part.notes),
            *simulation.controls.notes(),
        ]

    def summary(self) -> dict[str, Any]:
        self.engine.fetch()
        logs, allowance = list(self._logs.values()), self.simulation.refrigerant.allowance
        summary = {
            **{f"{name}_kWh": total / KWH for name, total in self.totals.items()},
            "startup_kWh": self.stepper.startup.energy / KWH,
            "useful": self.useful,
            "dynamics": self.settings["dynamics"],
            "cop": self.stepper.duties.cop(self.stepper.totals),
            "defrost_count": 0,
            **self.stepper.balances.errors(),
            "failed_steps": self.failed_steps,
            **({"steps_cut_short": allowance.cut_short} if allowance.rate else {}),
            **self.stepper.compressors.summary(),
            "extrapolated_s": dict(self._extrapolated),
            **self.stepper.holds.summary(),
            "warnings": self.warnings(),
            "weather": dict(self.weather.source),
            "start": date_text(self.simulation.outside.start),
            "simulated_s": self.time,
            **(self.stepper.bands.summary() if logs or self.cycle.bands else {}),
        }
        if logs:
            summary["max_frost_kg"] = max(self._highlights.most_frost(log.coil) for log in logs)
            summary |= defrost_summary(self.simulation.values, logs)
        return summary | (self._scorecard(summary) if self.scored else {})

    def _scorecard(self, summary: dict[str, Any]) -> dict[str, Any]:
        found = summary | {
            "pressure_trips": round(self.simulation.trips()),
            "flood_back_s": self.stepper.compressors.flood_back_s,
            "starts_per_hour": self.stepper.compressors.starts_per_hour,
        }
        limits = {k.removeprefix("limits."): v for k, v in self.settings.items() if k.startswith("limits.")}
        card = {
            name: {
                "value": found[name],
                "limit": limit if limit < NO_LIMIT else None,
                "passed": found[name] <= limit,
            }
            for name, limit in limits.items()
            if name in found
        }
        return {
            "scorecard": card,
            "passed": all(line["passed"] for line in card.values()) and not self.failed_steps,
        }

    def pictures(self) -> dict[str, Any]:
        """What the report draws beyond the summary and the rows."""
        cycle, highlights = self.cycle, self._highlights
        read = [name for target in cycle.sources for name in cycle.formula(cycle.incoming(target)).names]
        return {
            "title": self.settings["title"],
            "uses_weather": any(name in WEATHER for name in read),
            "panels": self.stepper.columns.panels(),
            "frost": dict(highlights.frost),
            "cycles": dict(highlights.cycles),
            "moments": copy.deepcopy(self.moments.content()),
            "circuits": {mode: cycle.pipes[mode] for mode in highlights.modes or [NORMAL]},
            "kinds": {name: kind.name for name, kind in cycle.kinds.items()},
        }
