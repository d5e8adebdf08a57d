"""The subcommands that write models for other tools."""

import sys
from argparse import Namespace
from collections.abc import Iterable
from pathlib import Path

from .settings import model_settings, scenario_settings
from .terminal import Answer, ProgressLine, written


def build(arguments: Namespace, progress: ProgressLine) -> Answer:
    from fmus import build

    from ..studies.parameter_files import fmu_defaults

    defaults = fmu_defaults(arguments.parameters, progress)
    options = {
        "refrigerants": arguments.refrigerant,
        "native": arguments.native,
        "platforms": arguments.platform,
        "sources": arguments.sources,
    }
    names = arguments.names or list(defaults)
    paths = build(names, arguments.out, progress=progress, defaults=defaults, **options)
    return _exported(paths, arguments.platform, progress)


def modelica(arguments: Namespace, progress: ProgressLine) -> Answer:
    from fmus import export_modelica

    options = {"refrigerants": arguments.refrigerant, "platforms": arguments.platform}
    return _exported(
        [export_modelica(arguments.out, progress=progress, **options)], arguments.platform, progress
    )


def ssp(arguments: Namespace, progress: ProgressLine) -> Answer:
    from fmus import export_ssp

    options = {"settings": model_settings(arguments), "platforms": arguments.platform}
    path = export_ssp(arguments.name, arguments.out, progress=progress, **options)
    return _exported([path], arguments.platform, progress)


def plant(arguments: Namespace, progress: ProgressLine) -> Answer:
    from ..hil.plant_fmu import export_plant

    settings = scenario_settings(arguments)
    options = {"native": arguments.native, "platforms": arguments.platform, "sources": arguments.sources}
    path = export_plant(arguments.scenario, settings, out=arguments.out, progress=progress, **options)
    return _exported([path], arguments.platform, progress)


def _exported(paths: Iterable[Path], platforms: Iterable[str], progress: ProgressLine) -> Answer:
    """Standard output is for scripts, so the platforms go to standard error."""
    from fmus.platforms import about_platforms

    progress.clear()
    print(about_platforms(platforms), file=sys.stderr)
    return written(*paths)
