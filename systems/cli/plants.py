"""The subcommands that take a scenario."""

from argparse import Namespace
from pathlib import Path
from typing import Any

from hxcomponents import InputError

from ..hil.links import Link, SerialLine, TcpPort
from .settings import assigned, scenario_settings
from .terminal import Answer, ProgressLine, Table, written

_MOST_WARNINGS = 10  # sweep.csv has them all


def _of_run(summary: dict[str, Any], out: str) -> Answer:
    from ..report.headline import headline, scorecard_rows

    tables: list[Table] = [headline(summary)]
    if "scorecard" in summary:
        tables.append(scorecard_rows(summary))
    passed = summary.get("passed", not summary["failed_steps"])
    return Answer(tables, summary["warnings"], {"Report": Path(out, "report.html")}, failed=not passed)


def run(arguments: Namespace, progress: ProgressLine) -> Answer:
    from ..running import runner

    options = {"out": arguments.out, "native": arguments.native, "resume": arguments.resume}
    result = runner.run(arguments.scenario, scenario_settings(arguments), progress=progress, **options)
    return _of_run(result.summary, arguments.out)


def new(arguments: Namespace, progress: ProgressLine) -> Answer:
    from hxcomponents.core.storage import write_atomically

    from ..scenarios.loading import load_scenario
    from ..scenarios.writing import scenario_text

    path = Path(arguments.file)
    text = scenario_text(load_scenario(arguments.scenario), arguments.full, progress)
    if path.exists():
        raise InputError(f"{path} exists already; choose another name")
    write_atomically(path, text.encode())
    return written(path)


def _study_options(arguments: Namespace) -> dict[str, Any]:
    return {key: getattr(arguments, key) for key in ("out", "jobs", "scheduler", "native")}


def sweep(arguments: Namespace, progress: ProgressLine) -> Answer:
    from ..files.numerals import split_list
    from ..studies.sweep import sweep

    grid = {}
    for axis in arguments.vary:
        ((key, values),) = assigned([axis], "--vary").items()
        if key in grid:
            raise InputError(f"{key} is varied twice; give all its values in one --vary")
        grid[key] = split_list(values)
    options = _study_options(arguments) | {"cases": arguments.cases}
    rows = sweep(arguments.scenario, scenario_settings(arguments), vary=grid, progress=progress, **options)
    failures = [f"case {row['case']} failed: {row['reason']}" for row in rows if row["reason"]]
    counts = [["Cases", f"{len(rows)}, {len(failures)} failed"]]
    files = {"Report": Path(arguments.out, "sweep.html"), "Table": Path(arguments.out, "sweep.csv")}
    return Answer([counts], failures[:_MOST_WARNINGS], files, failed=bool(failures))


def optimize(arguments: Namespace, progress: ProgressLine) -> Answer:
    from ..report.headline import strategy_rows, strategy_warnings
    from ..studies.optimize import optimize

    options = _study_options(arguments) | {"max_excursion": arguments.max_excursion, "runs": arguments.runs}
    options["coil"] = arguments.coil
    if arguments.strategy:
        options["strategies"] = arguments.strategy
    rows = optimize(arguments.scenario, scenario_settings(arguments), progress=progress, **options)
    return Answer(
        [strategy_rows(rows)], strategy_warnings(rows), files={"Report": Path(arguments.out, "optimize.html")}
    )


def _link(arguments: Namespace) -> Link:
    def given(*names: str) -> dict[str, Any]:
        return {name: value for name in names if (value := getattr(arguments, name)) is not None}

    tcp, serial = given("host", "port"), given("baud", "parity", "stop_bits", "unit")
    if arguments.serial is None:
        if serial:
            raise InputError(f"--{next(iter(serial)).replace('_', '-')} needs --serial DEVICE")
        return TcpPort(**tcp)
    if tcp:
        raise InputError(f"--{next(iter(tcp))} is for Modbus TCP, and does not go with --serial")
    return SerialLine(arguments.serial, **serial)


def season(arguments: Namespace, progress: ProgressLine) -> Answer:
    from ..report.season_tables import rating_table, scop_table
    from ..studies.season.study import season

    options = {key: getattr(arguments, key) for key in ("application", "speeds", "degradation", "skip")}
    options |= _study_options(arguments) | {"bivalent": assigned(arguments.bivalent, "--bivalent")}
    found = season(arguments.scenario, scenario_settings(arguments), progress=progress, **options)
    files = {"Report": Path(arguments.out, "season.html")}
    files |= {"Table": Path(arguments.out, "performance.csv")} if found["performance"] else {}
    tables: list[Table] = [rating_table(found), scop_table(found)]
    return Answer(tables, found["warnings"], files, failed=None in found["scop"].values())


def hil(arguments: Namespace, progress: ProgressLine) -> Answer:
    from ..hil.realtime import Pace, serve
    from ..hil.rig import Rig, bounded
    from ..hil.view import View
    from ..scenarios.loading import load_scenario

    def announce(text: str) -> None:
        progress.clear()
        print(text, flush=True)

    period = min(max(0.1 * arguments.speed, 0.1), 5.0) if arguments.period is None else arguments.period
    pace = Pace(period, arguments.speed, arguments.watchdog)
    link, settings = _link(arguments), scenario_settings(arguments)
    scenario = bounded(load_scenario(arguments.scenario).changed(settings))
    with Rig(scenario, native=arguments.native, progress=progress) as rig:
        result = serve(rig, pace, link, Path(arguments.out), announce, View())
    return _of_run(result.summary, arguments.out)


def replay(arguments: Namespace, progress: ProgressLine) -> Answer:
    from ..hil.rig import replay

    return _of_run(replay(arguments.file, out=arguments.out, progress=progress).summary, arguments.out)
