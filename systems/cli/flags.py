"""The hxfmu command: its subcommands and flags."""

import errno
import io
import os
import stat
import sys
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable, Sequence
from typing import Any

from hxcomponents import InputError, __version__

from ..files.numerals import to_si
from . import exchangers, exports, plants
from .terminal import Answer, ProgressLine

_SCENARIO = (
    "a built-in scenario (co2-cold-room, heat-pump, monobloc, water-chiller, co2-booster) or a TOML file"
)
_PARAMETERS = "a parameter file, as `hxfmu fit` writes"
_EXIT_STATUS = (
    "`hxfmu COMMAND --help` gives a command's flags. The exit status is 0 when done, 1 if a step, a case or "
    "a limit failed, 2 on a mistake in the input, and 130 when interrupted."
)


class _Parser(ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(allow_abbrev=False, **options)  # a later flag could make an abbreviation ambiguous

    def format_help(self) -> str:
        if any(action.metavar == "NAME" for action in self._actions):
            from fmus.catalog import MODELS  # only here, since it loads every model

            self.epilog = f"NAME is one of {', '.join(MODELS)}."
        return super().format_help()


def _seconds(text: str) -> float:
    try:
        return to_si(text, "s")
    except InputError as error:
        raise ArgumentTypeError(str(error)) from None


def _command(
    group: Any, function: Callable[[Namespace, ProgressLine], Answer], about: str, writes: str = ""
) -> ArgumentParser:
    """The subcommand that is named after `function`. It takes --out if it `writes` into a folder."""
    made: ArgumentParser = group.add_parser(function.__name__, help=about, description=about)
    made.set_defaults(command=function)
    if writes:
        made.add_argument("--out", default="out", metavar="DIR", help=f"folder for {writes} (default: out)")
    return made


def _many(command: ArgumentParser, flag: str, metavar: str | None, about: str, **more: Any) -> None:
    command.add_argument(
        flag, action="append", default=[], metavar=metavar, help=f"{about}; repeatable", **more
    )


def _settable(command: ArgumentParser, example: str, files: str = _PARAMETERS) -> ArgumentParser:
    _many(command, "--set", "KEY=VALUE", f'change a setting, as in --set "{example}" (a bare number is SI)')
    _many(command, "--parameters", "FILE", files)
    return command


def _on_scenario(command: ArgumentParser, native: bool = True) -> ArgumentParser:
    command.add_argument("scenario", metavar="SCENARIO", help=f"{_SCENARIO}; `hxfmu new` shows its settings")
    _settable(command, "duration=6 h", f"{_PARAMETERS}, or COMPONENT=FILE for one component alone")
    if native:
        command.add_argument(
            "--native", action="store_true", help='run the plant as machine code (needs the extra "native")'
        )
    return command


def _add_runs(commands: Any) -> None:
    run = _command(commands, plants.run, "simulate a scenario", "report.html, summary.json and results.csv")
    text = "go on from the checkpoint in DIR, if there is one"
    _on_scenario(run).add_argument("--resume", action="store_true", help=text)

    new = _command(commands, plants.new, "write a commented scenario file to edit")
    new.add_argument("scenario", metavar="SCENARIO", help=_SCENARIO)
    new.add_argument("file", metavar="FILE", help="the TOML file to create")
    text = "write the whole cycle, with its components, connections and controls, and not only its settings"
    new.add_argument("--full", action="store_true", help=text)


def _add_studies(commands: Any) -> None:
    sweep = _command(commands, plants.sweep, "run a grid or a table of settings", "sweep.html and sweep.csv")
    text = 'an axis of the grid, as in --vary "step=30 s,60 s" (or "A;B" if a value has commas)'
    _many(_on_scenario(sweep), "--vary", "KEY=A,B", text)
    sweep.add_argument("--cases", metavar="FILE", help="a table with a column a setting and a row a case")

    text = "tune the defrost strategies and compare them"
    tune = _on_scenario(_command(commands, plants.optimize, text, "optimize.html and optimize.csv"))
    text = "tune only this strategy and the timer (default: all three)"
    _many(tune, "--strategy", None, text, choices=("timer", "demand", "optimal"))
    text = "kelvin-hours a day that the room may spend outside its band (default: 1)"
    tune.add_argument("--max-excursion", type=float, default=1.0, metavar="KH", help=text)
    tune.add_argument("--coil", metavar="COIL", help="tune this coil's defrost alone (default: all alike)")
    tune.add_argument("--runs", type=int, default=9, metavar="N", help="runs for each strategy (default: 9)")

    text = "test a heat pump after EN 14511 and EN 14825, and map its frosting"
    season = _command(commands, plants.season, text, "season.html, season.json and two CSV tables")
    text = "water of up to 35 degC (low, the default) or 55 degC (medium)"
    _on_scenario(season).add_argument("--application", choices=("low", "medium"), help=text)
    text = 'where full capacity meets the load, as in --bivalent "average=-10 degC"'
    _many(season, "--bivalent", "CLIMATE=T", text)
    text = "the compressor's range, as in --speeds 1200rpm 6000rpm (default: that of its controls)"
    season.add_argument("--speeds", nargs=2, metavar=("LEAST", "MOST"), help=text)
    text = 'the coefficient of the cycling loss, or "measured" (default: 0.9 for water, 0.25 for air)'
    season.add_argument("--degradation", metavar="CD", help=text)
    _many(
        season,
        "--skip",
        None,
        "leave out the frosting map or the performance table",
        choices=("map", "table"),
    )

    for study in (sweep, tune, season):
        study.add_argument("--jobs", type=int, metavar="N", help="processes to use (default: all cores)")
        text = 'run on the Dask cluster at tcp://HOST:PORT (needs the extra "cluster")'
        study.add_argument("--scheduler", metavar="ADDRESS", help=text)


def _add_exchangers(commands: Any) -> None:
    text = "solve one exchanger at one point"
    rate = _command(commands, exchangers.rate, text, "rating.html, rating.json and profiles.csv")
    text = "fit an exchanger's parameters to test data"
    fit = _command(commands, exchangers.fit, text, "fit.html, fit.json and parameters.toml")
    for command in (rate, fit):
        _settable(command, "ref.T_in=-8 degC").add_argument("name", metavar="NAME", help="the FMU's name")
    fit.add_argument("data", metavar="DATA", help="a table of test points, or a time series")
    text = "a parameter to fit, such as ref.alpha_factor, or several with commas"
    _many(fit, "--fit", "PARAMETER", text, required=True)
    text = "share of the points that a second fit leaves out and predicts (default: 0.25)"
    fit.add_argument("--hold-out", type=float, default=0.25, metavar="SHARE", help=text)

    text = "compare the models with papers, measurements and TESPy"
    _command(commands, exchangers.validate, text, "validation.html and validation.csv")


def _add_exports(commands: Any) -> None:
    build = _command(commands, exports.build, "write FMUs", "NAME.fmu")
    text = "the FMUs to build (default: those that --parameters are for, or else all)"
    build.add_argument("names", nargs="*", metavar="NAME", help=text)
    text = 'FMUs that need no Python, and offer Model Exchange too (needs the extra "native")'
    build.add_argument("--native", action="store_true", help=text)
    _many(build, "--parameters", "FILE", f"{_PARAMETERS}, whose values become the FMU's defaults")

    text = "write a Modelica package, an SSP test bench, or a plant as one FMU"
    export = commands.add_parser("export", help=text, description=text)
    formats = export.add_subparsers(title="formats", required=True, metavar="FORMAT")
    text = 'write a Modelica package for Dymola and OpenModelica (needs the extra "native")'
    modelica = _command(formats, exports.modelica, text, "the package HXComponents")
    text = 'write a test bench as an SSP archive (needs the extra "native")'
    ssp = _settable(_command(formats, exports.ssp, text, "NAMETestBench.ssp"), "air.T_in=2 degC")
    text = "the FMU to test (default: %(default)s)"
    ssp.add_argument("name", nargs="?", default="MicrochannelEvaporator", metavar="NAME", help=text)
    text = "write a whole plant as one FMU"
    plant = _on_scenario(_command(formats, exports.plant, text, "the FMU"), native=False)
    text = 'an FMU that needs no Python (needs the extra "native")'
    plant.add_argument("--native", action="store_true", help=text)

    for translator in (build, plant):
        text = "with --native, add portable C99 sources, for a real-time target that compiles an FMU itself"
        translator.add_argument("--sources", action="store_true", help=text)
    for packer in (build, modelica):
        _many(packer, "--refrigerant", "R", "pack this fluid's tables beside the default one's")
    for linker in (build, modelica, ssp, plant):
        text = "native code for this platform alone (default: both)"
        _many(linker, "--platform", None, text, choices=("linux64", "win64"))


def _add_rig(commands: Any) -> None:
    text = 'run a plant in real time, on Modbus TCP or RTU (needs the extra "hil")'
    hil = _on_scenario(_command(commands, plants.hil, text, "the results, registers.csv and recording.json"))
    text = "the TCP port, or 0 for any free one (default: 5020)"
    hil.add_argument("--port", type=int, metavar="N", help=text)
    text = "the address to listen on (default: 127.0.0.1); Modbus has no authentication"
    hil.add_argument("--host", metavar="ADDRESS", help=text)
    text = "speak Modbus RTU on this serial port, such as /dev/ttyUSB0 or COM3, in place of TCP"
    hil.add_argument("--serial", metavar="DEVICE", help=text)
    hil.add_argument("--baud", type=int, metavar="N", help="its baud rate (default: 19200)")
    hil.add_argument("--parity", choices=("even", "odd", "none"), help="its parity (default: even)")
    text = "its stop bits (default: 1, or 2 with no parity)"
    hil.add_argument("--stop-bits", type=int, choices=(1, 2), help=text)
    hil.add_argument("--unit", type=int, metavar="N", help="the plant's address on it, 1 to 247 (default: 1)")
    text = "plant time over wall time (default: 1)"
    hil.add_argument("--speed", type=float, default=1.0, metavar="X", help=text)
    text = 'plant time a step, in seconds or as "10 ms" (default: 0.1 s times the speed, from 0.1 to 5 s)'
    hil.add_argument("--period", type=_seconds, metavar="TIME", help=text)
    text = "wall time without a write until the safe values hold, or 0 for never (default: 10 s)"
    hil.add_argument("--watchdog", type=_seconds, default=10.0, metavar="TIME", help=text)

    replay = _command(commands, plants.replay, "run a recording again, offline", "the results")
    replay.add_argument("file", metavar="FILE", help="the recording.json that `hxfmu hil` wrote")


def _parser() -> ArgumentParser:
    about = "Refrigeration heat exchangers as FMUs, and plants built from them."
    parser = _Parser(prog="hxfmu", description=about, epilog=_EXIT_STATUS)
    parser.add_argument("--version", action="version", version=f"hxcomponents {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")
    for add in (_add_runs, _add_studies, _add_exchangers, _add_exports, _add_rig):
        add(commands)
    return parser


def _on_device() -> bool:
    """A terminal that was closed is no longer a tty."""
    return stat.S_ISCHR(os.fstat(sys.stdout.fileno()).st_mode)


def _show(text: str) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):  # a user's path may have letters that the console lacks
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        print(text, flush=True)
    except OSError as error:
        # The reader, such as `head`, has seen enough, or the terminal is gone. Python flushes again at exit.
        if not isinstance(error, BrokenPipeError) and not (error.errno == errno.EIO and _on_device()):
            raise
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def main(argv: Sequence[str] | None = None) -> int:
    """Returns the exit status."""
    parser, progress = _parser(), ProgressLine()
    arguments = parser.parse_args(argv)
    if "command" not in arguments:
        parser.print_help(sys.stderr)
        return 2
    try:
        try:
            answer = arguments.command(arguments, progress)
        finally:
            progress.clear()
        _show(answer.text())
    except (InputError, OSError) as error:
        print(f"hxfmu: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        again = "; add --resume to go on from the last checkpoint" * ("resume" in arguments)
        print(f"hxfmu: interrupted{again}", file=sys.stderr)
        return 130
    return int(answer.failed)
