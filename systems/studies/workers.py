"""Runs cases on this machine's cores or on a Dask cluster."""

import asyncio
import logging
import os
import threading
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import CancelledError, Executor, Future
from contextlib import contextmanager
from itertools import islice
from queue import SimpleQueue
from typing import Any

from hxcomponents.errors import InputError, missing_extra

from ..running.runner import run
from ..scenarios.loading import SYSTEMS, Source
from .processes import Processes

Outcome = dict[str, Any]
Task = Callable[..., Outcome]  # takes a scenario, its settings, and whether to run native FMUs
_AHEAD = 10_000  # cases that are handed out at one time
_one_at_a_time = threading.Lock()  # loading an FMU changes the process's working folder


def _summarised(source: Source, settings: Mapping[str, Any], native: bool) -> Outcome:
    """The summary's numbers, with the `reason` if the case failed."""
    summary = run(source, settings, native=native).summary
    numbers = {
        key: value for key, value in summary.items() if isinstance(value, int | float) and key != "format"
    }
    failed = summary["failed_steps"]
    return {"reason": f"{failed} failed steps" if failed else "", **numbers}


def _run_case(source: Source, settings: Mapping[str, Any], native: bool, task: Task) -> Outcome:
    try:
        with _one_at_a_time:
            return task(source, settings, native)
    except Exception as error:  # one case must not end the others
        return {"reason": str(error) if isinstance(error, InputError) else repr(error)}


def submit(
    pool: Executor, source: Source, settings: Mapping[str, Any], native: bool, task: Task = _summarised
) -> Future[Outcome]:
    if isinstance(source, str | os.PathLike) and source not in SYSTEMS:
        source = os.path.abspath(source)  # a worker may be in another folder
    return pool.submit(_run_case, source, settings, native, task)


def outcome_of(future: Future[Outcome]) -> Outcome:
    error = future.exception()
    return future.result() if error is None else {"reason": f"its process died: {type(error).__name__}"}


@contextmanager
def _without_closing_traceback() -> Iterator[None]:
    """A Dask client that is closed while it looks for its scheduler logs a traceback."""

    def is_shown(record: logging.LogRecord) -> bool:
        return not (record.exc_info and isinstance(record.exc_info[1], asyncio.CancelledError))

    logger = logging.getLogger("distributed.client")
    logger.addFilter(is_shown)
    try:
        yield
    finally:
        logger.removeFilter(is_shown)


@contextmanager
def workers(jobs: int | None, scheduler: str | None) -> Iterator[Executor]:
    if jobs is not None and jobs < 1:
        raise InputError("jobs must be at least 1")
    if scheduler is None:
        with Processes(jobs) as pool:
            yield pool
        return
    try:
        from distributed import Client
    except ImportError:
        raise missing_extra("--scheduler", "cluster") from None
    try:
        client = Client(scheduler, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach the Dask scheduler at {scheduler}: {error}") from None
    with _without_closing_traceback(), client:
        try:
            yield client.get_executor(pure=False)
        except Exception as error:
            # Dask cancels what was running, and refuses more in several ways.
            if isinstance(error, CancelledError) or client.status != "running":
                raise InputError(
                    f"lost the Dask scheduler at {scheduler}, or it cancelled the work. Run the same command "
                    "when it is back; a sweep with an output folder then goes on where it stopped"
                ) from None
            raise


def run_cases(
    source: Source,
    cases: Mapping[int, Mapping[str, Any]],
    jobs: int | None,
    scheduler: str | None,
    native: bool,
) -> Iterator[tuple[int, Outcome]]:
    """Each case's outcome as it comes."""
    if not cases:
        return
    waiting, running = iter(cases.items()), dict[Future[Outcome], int]()
    finished: SimpleQueue[Future[Outcome]] = SimpleQueue()
    with workers(jobs, scheduler) as pool:
        for _ in cases:
            for index, case in islice(waiting, _AHEAD - len(running)):
                future = submit(pool, source, case, native)
                running[future] = index
                future.add_done_callback(finished.put)
            future = finished.get()
            yield running.pop(future), outcome_of(future)
