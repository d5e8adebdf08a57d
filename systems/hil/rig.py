"""A plant in lock step with a controller."""

import json
import logging
import math
import os
from collections.abc import Mapping
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path
from types import TracebackType
from typing import Any

from hxcomponents.core.storage import digest
from hxcomponents.errors import InputError, unknown
from hxcomponents.fluids.library import Progress

from ..files.output import check_writable
from ..files.settings import checked
from ..files.stored import is_first_format, parse_json, typed
from ..files.text import decode, read_text
from ..plant.component import open_builder
from ..plant.declared import SENSOR
from ..plant.saving import restored, state_of
from ..plant.settings import QUASI_STEADY, STORAGE
from ..running.results import Result, Rows
from ..running.runner import result_of
from ..scenarios.loading import Source, load_scenario
from ..scenarios.migration import upgraded
from ..scenarios.scenario import Scenario
from .recording import MAX_BYTES, Changes, Entry, Recording, parse_recording

FORMAT = 2  # of a saved state
_REAL_TIME_ITERATIONS = 2000.0  # a second
_ALIKE = 1e-3  # a later release may size a compressor or a valve a little differently
_AS_RELEASED = {"dynamics": QUASI_STEADY, "charge": 0.0}  # settings that no parameter of an FMU shows
_NOT_REAL = (
    "This rig is quasi-steady: it stores no refrigerant, so its response to a valve is not real, and a valve "
    f"that shuts even briefly trips it. To tune or test a valve controller, set dynamics={STORAGE}."
)


def bounded(scenario: Scenario) -> Scenario:
    """For real time: with a limit to the solver's search, unless the scenario has its own."""
    return (
        scenario
        if scenario["max_iterations"]
        else scenario.changed({"max_iterations": _REAL_TIME_ITERATIONS})
    )


class Rig:
    """A built-in plant or a cycle, with each of its commands open to a controller of yours.

    An input that you have given stays yours until you give it as None; the built-in controls keep the rest.
    `inputs` names them, and `readings` holds the sensors' latest values. All is in SI. Use it in a `with`
    block, or `close` it.
    """

    def __init__(
        self,
        scenario: Source | Scenario,
        settings: Mapping[str, Any] | None = None,
        *,
        native: bool = False,
        progress: Progress | None = None,
    ) -> None:
        self._scenario = load_scenario(scenario).changed(settings or {})
        with ExitStack() as stack:
            self._builder = stack.enter_context(open_builder(progress, native))
            self._plant = plant = self._scenario.plant(self._builder, scored=True)
            self._declared = {
                name: replace(c.variable, name=name) for name, c in plant.cycle.commands.items()
            }
            self._rows, self._recording = Rows(), Recording()
            self._open, self._own_parameters = True, plant.simulation.parameters()
            self._readings, self._start = plant.simulation.sensors.readings(), b""
            with suppress(InputError):  # someone's FMU may be unable to; `save` and `reset` then say so
                self._start = self.save()
            self._stack = stack.pop_all()
        if plant.settings["dynamics"] != STORAGE:
            logging.getLogger("systems").warning(_NOT_REAL)

    def __enter__(self) -> "Rig":
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> None:
        self.close()

    def close(self) -> None:
        self._open = False
        self._stack.close()

    def _check_open(self) -> None:
        if not self._open:  # its FMUs are freed, and a call to one would crash the process
            raise InputError("the rig is closed")

    @property
    def inputs(self) -> tuple[str, ...]:
        return tuple(self._declared)

    @property
    def time(self) -> float:
        return self._plant.time

    @property
    def readings(self) -> dict[str, float]:
        return dict(self._readings)

    def reset(self) -> dict[str, float]:
        self.restore(self._start or self.save())
        return self.readings

    def step(
        self, commands: Mapping[str, float | str | None] | None = None, dt: float | None = None
    ) -> dict[str, float]:
        """Advance by `dt` seconds, or by the scenario's `step`. Returns the readings at the end."""
        self._check_open()
        dt = self._scenario["step"] if dt is None else dt
        if not 1e-4 <= dt <= 86400.0:
            raise InputError(f"dt = {dt} s is outside 0.0001 to 86400 s")
        changes, taken = self._changes(commands or {}), self._plant.commands
        for name, value in changes.items():
            if value is None:
                del taken[name]
            else:
                taken[name] = value
        self._recording.add(Entry(self._rows.count, float(dt), changes))
        row = self._plant.advance(self.time + float(dt))
        self._rows.append(row)
        self._readings = {name: row[SENSOR + name] for name in self._readings}
        return self.readings

    def _changes(self, commands: Mapping[str, float | str | None]) -> Changes:
        changes: Changes = {}
        for name, given in commands.items():
            if name not in self._declared:
                raise unknown("input", name, self._declared)
            if given != self._plant.commands.get(name):
                changes[name] = None if given is None else float(checked(self._declared, {name: given})[name])
        return changes

    def save(self) -> bytes:
        """The state, for `restore` on this rig or another of the same scenario."""
        self._check_open()
        steps = self._rows.count
        content = {"format": FORMAT, "system": self._scenario.system.name, "rows": steps}
        content |= {"history": self._recording.history(steps), "structure": self._structure()}
        content |= {key: self._plant.settings[key] for key in _AS_RELEASED}
        return json.dumps(content | {"plant": state_of(self._plant)}).encode()

    def _structure(self) -> str:
        return digest(line.encode() for line in sorted(self._scenario.system.structure))

    def restore(self, state: bytes) -> None:
        """The results go back with it if they led up to it, and else begin anew. An error changes nothing."""
        self._check_open()
        try:
            content = parse_json(decode(state, "the state"), FORMAT)
            if content.get("system") != self._scenario.system.name:
                raise InputError(f"it is of {content.get('system')}, not of {self._scenario.system.name}")
            for key, default in _AS_RELEASED.items():
                if (then := content.get(key, default)) != self._plant.settings[key]:
                    raise InputError(f"it is of a plant with {key} = {then}")
            steps = typed(content.get("rows"), int, "'rows'")
            saved = typed(content.get("plant"), dict, "'plant'")
            if is_first_format(content):
                saved = upgraded(saved, self._plant, json.loads(self._start or self.save())["plant"])
            elif content.get("structure") != self._structure():
                raise InputError("it is of a cycle with other components, connections or sensors")
            self._restore_plant(saved)
        except InputError as error:
            raise InputError(f"cannot restore the state: {error}") from None
        self._readings, history = self._plant.simulation.sensors.readings(), content.get("history")
        if 0 <= steps <= self._rows.count and history == self._recording.history(steps):
            self._rows.truncate(steps)
            self._recording.truncate(steps)
        else:
            self._rows.truncate(0)
            self._recording = Recording(history if steps == 0 and history is not None else digest([state]))

    def _restore_plant(self, state: dict[str, Any]) -> None:
        before = state_of(self._plant)
        try:
            restored(self._plant, state)
            # An FMU's state holds its parameters, which would replace this rig's settings unseen.
            for name, value in self._plant.simulation.parameters().items():
                if not math.isclose(value, self._own_parameters[name], rel_tol=_ALIKE):
                    raise InputError(f"it is of a plant with {name} = {value:g}")
        except (ValueError, LookupError, TypeError, AttributeError) as error:
            restored(self._plant, before)
            raise InputError(
                error if isinstance(error, InputError) else "it does not fit this plant"
            ) from None

    def result(self) -> Result:
        """The run so far. Its summary has the `scorecard`, and whether it `passed`."""
        self._check_open()
        if not self._rows.count:
            raise InputError("the rig has made no step yet")
        return result_of(self._scenario, self._plant, self._rows.copy(), 0.0, self._builder.messages)

    def record(self, path: str | os.PathLike[str]) -> None:
        """Write the scenario and every command so far to a file, for `replay`."""
        self._recording.write(Path(path), self._scenario, self._rows.count)


def replay(
    path: str | os.PathLike[str],
    *,
    out: str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
) -> Result:
    """Run a recording again, offline."""
    text = read_text(Path(path), MAX_BYTES)
    if out is not None:
        check_writable(out)
    try:
        system, settings, entries = parse_recording(text, Path(path).parent)
        with Rig(system, settings, progress=progress) as rig:
            for step, dt, changes in entries:
                try:
                    rig.step(changes, dt)
                except InputError as error:
                    raise InputError(f"at step {step}, {error}") from None
            result = rig.result()
    except InputError as error:
        raise InputError(f"cannot replay {path}: {error}") from None
    if out is not None:
        result.save(out)
    return result
