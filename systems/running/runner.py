"""Runs a scenario from start to end."""

import math
import os
import signal
import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from hxcomponents import __version__
from hxcomponents.errors import InputError
from hxcomponents.fluids.library import Progress

from ..plant.component import open_builder
from ..plant.plant import Plant
from ..scenarios.loading import Source, load_scenario
from ..scenarios.scenario import Scenario
from .checkpoint import checkpoint_in
from .results import FORMAT, Result, Rows

MAX_STEPS = 20_000_000


def run(
    scenario: Source,
    settings: Mapping[str, Any] | None = None,
    *,
    out: str | os.PathLike[str] | None = None,
    native: bool = False,
    resume: bool = False,
    progress: Progress | None = None,
) -> Result:
    """Simulate a built-in scenario, a TOML file or a `Cycle`, with `settings` in place of its own.

    With `out`, the results are saved in that folder, and a checkpoint is kept there meanwhile, from which
    `resume` goes on. `native` runs the FMUs that need no Python. `progress` is called with short lines.
    Raises InputError for a setting or file that cannot be used.
    """
    chosen = load_scenario(scenario).changed(settings or {})
    duration, step = chosen["duration"], chosen["step"]
    count = step_count(duration, step)
    if resume and out is None:
        raise InputError("resume needs the output folder of the run")

    with open_builder(progress, native) as builder:
        plant, rows = chosen.plant(builder), Rows()
        checkpoint = (
            None
            if out is None
            else builder.stack.enter_context(checkpoint_in(Path(out), chosen, plant, rows))
        )
        earlier_s = checkpoint.resume() if checkpoint and resume else 0.0
        with interruption() as interrupted:
            started, shown = time.perf_counter() - earlier_s, -1
            for index in range(rows.count, count):
                if progress and (percent := 100 * index // count) > shown:
                    progress(f"Simulating: {percent} %")
                    shown = percent
                rows.append(plant.advance(min((index + 1) * step, duration)))
                if chosen.system.cycle and plant.never_ran():
                    raise _hopeless(plant)
                if checkpoint:
                    checkpoint.keep(
                        time.perf_counter() - started, now=bool(interrupted) or index == count - 1
                    )
                if interrupted:
                    raise KeyboardInterrupt
        result = result_of(chosen, plant, rows, time.perf_counter() - started, builder.messages)
        if checkpoint and out is not None:
            if progress:
                progress("Writing the results")
            result.save(out)
            checkpoint.clear()
    return result


def _hopeless(plant: Plant) -> InputError:
    messages = plant.builder.messages
    return InputError(
        f"the cycle found no operating point in its first {plant.failed_steps} steps; check that its "
        f"components suit each other in size{', and its charge' * bool(plant.settings['charge'])}."
        + (f" The last complaint: {messages[-1]}" if messages else "")
    )


def step_count(duration: float, step: float, name: str = "step") -> int:
    count = max(math.ceil(duration / step - 1e-9), 1)
    if count > MAX_STEPS:
        raise InputError(f"duration / {name} makes {count:,} steps, and the limit is {MAX_STEPS:,}")
    return count


def result_of(scenario: Scenario, plant: Plant, rows: Rows, solver_s: float, messages: list[str]) -> Result:
    summary = {"format": FORMAT, "version": __version__, "system": scenario.system.name, **plant.summary()}
    # The solver's trial points may draw complaints too; they matter only if a step failed.
    summary["warnings"] += dict.fromkeys(messages) if summary["failed_steps"] else []
    return Result(summary | {"solver_s": solver_s, "settings": scenario.plain()}, rows, plant.pictures())


@contextmanager
def interruption() -> Iterator[list[int]]:
    """Hold back Ctrl-C until the end of a step: inside an FMU it would be fatal, and lose the results."""
    caught: list[int] = []
    ours = threading.current_thread() is threading.main_thread()
    ours = ours and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if ours:
        signal.signal(signal.SIGINT, lambda number, frame: caught.append(number))
    try:
        yield caught
    finally:
        if ours:
            signal.signal(signal.SIGINT, signal.default_int_handler)
