"""What programs may rely on. `python tests/released/record.py` adds anything new to surface.txt."""

import argparse
import dataclasses
import inspect
from pathlib import Path

import fmus
import hxcomponents
import systems
from fmus.catalog import MODELS
from fmus.references import by_reference, value_reference
from systems.cli.flags import _parser
from systems.hil.registers import RegisterMap
from systems.plant.defrost.strategies import DefrostSignals
from systems.plant.kinds import ENTRY_POINTS, find_kind
from systems.plant.terminals import plant_variables
from systems.scenarios.loading import SYSTEMS, load_scenario
from systems.studies.rating import model_settings

SURFACE = Path(__file__).with_name("surface.txt")
CYCLE = Path(__file__).with_name("format-1") / "cycle.toml"


def arguments(name, function):
    parameters = [p for p in inspect.signature(function).parameters.values() if p.kind is not p.VAR_KEYWORD]
    yield f"python {name}"
    yield f"python {name} needs {sum(parameter.default is parameter.empty for parameter in parameters)}"
    for place, parameter in enumerate(parameters):
        by_place = parameter.kind is not parameter.KEYWORD_ONLY
        optional = parameter.default is not parameter.empty
        yield f"python {name}({parameter.name})" + f" at {place}" * by_place + " optional" * optional


def python_names():
    for package in (hxcomponents, fmus, systems):
        for own in package.__all__:
            name, item = f"{package.__name__}.{own}", getattr(package, own)
            if not callable(item) or own == "InputError":
                yield f"python {name}"
                continue
            made_by_users = not inspect.isclass(item) or own in ("Cycle", "ExternalFmu", "Rig")
            yield from arguments(name, item) if made_by_users else [f"python {name}"]
            fields = (
                [field.name for field in dataclasses.fields(item)] if dataclasses.is_dataclass(item) else []
            )
            members = dict.fromkeys(fields) | dict(vars(item)) if inspect.isclass(item) else {}
            for key, member in members.items():
                if not key.startswith("_") or key in ("__getitem__", "__enter__"):
                    path = f"{name}.{key}"
                    called = inspect.isfunction(member) and not key.startswith("_")
                    yield from arguments(path, member) if called else [f"python {path}"]
    yield from (f"defrost signal {field.name}" for field in dataclasses.fields(DefrostSignals))
    yield f"entry point {ENTRY_POINTS}"


def flags(parser):
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for command in action.choices.values():
                yield from flags(command)
        else:
            for flag in action.option_strings or [action.metavar]:
                yield f"{parser.prog} {flag}"
                yield from (f"{parser.prog} {flag} {choice}" for choice in action.choices or ())


def fmu_variables():
    for model in MODELS.values():
        yield from (f"fmu {model.name} {name} {value_reference(name)}" for name in model.refrigerants)
        for reference, v in by_reference(model).items():
            if not v.size or v.name.endswith(("[1]", f"[{v.size}]")):
                yield f"fmu {model.name} {v.name} {reference} {v.role} {v.kind.__name__} {v.unit}".rstrip()


def settings(owner, declared):
    for key, setting in declared.items():
        yield f"setting {owner} {key}"
        yield from (f"setting {owner} {key} = {choice}" for choice in getattr(setting, "choices", ()))


def components():
    """What `rate` and a `Cycle` add to an FMU's variables."""
    for name, model in MODELS.items():
        yield from settings(
            name, {k: s for k, s in model_settings(model).items() if k not in model.variables}
        )
        yield from (f"port {name} {port}" for port in find_kind(name).ports)


def results():
    """Keys and columns, from one step of each plant. A cycle's other names are its FMUs' variables."""
    once = {"duration": 1}
    defrosting = once | {"defrost.strategy": "timer", "defrost.first": 0, "defrost.method": "electric"}
    lines = set(
        settings("cycle", {k: s for k, s in load_scenario(CYCLE).system.settings.items() if "." not in k})
    )
    for name, system in {**SYSTEMS, "cycle": None}.items():
        frosts = system and "defrost.strategy" in system.settings
        result = systems.run(name if system else CYCLE, defrosting if frosts else once)
        lines |= {f"summary {name} {key}" for key in result.summary}
        lines |= {
            f"summary {name} defrosts {key}" for entry in result.summary.get("defrosts", ()) for key in entry
        }
        lines |= {f"column {name} {key}" for key in result.table if "." not in key}
    lines |= {f"python systems.Result.{key}" for key in vars(result) if not key.startswith("_")}
    with systems.Rig("heat-pump", {"max_iterations": 2000}) as rig:
        lines |= {f"python systems.Rig.{key}" for key in vars(rig) if not key.startswith("_")}
        rig.step(dt=1.0)
        result = rig.result()
    lines |= {f"summary rig {key}" for key in result.summary if f"summary heat-pump {key}" not in lines}
    lines |= {
        f"summary rig scorecard {k} {part}"
        for k, line in result.summary["scorecard"].items()
        for part in line
    }
    return lines | {f"column rig {key}" for key in result.table if f"column heat-pump {key}" not in lines}


def plants():
    for name, system in SYSTEMS.items():
        yield from settings(name, system.settings)
        cycle = system.declare(system.scenario().values, None)._declared
        yield from (f"plant fmu {name} {key} {value_reference(key)}" for key in plant_variables(cycle))
        registers = RegisterMap(cycle.sensors, cycle.commands)
        yield from (f"modbus {name} {' '.join(map(str, row[:5]))}" for row in registers)


def tables():
    """The columns of sweep.csv, optimize.csv and profiles.csv."""
    (case,) = systems.sweep("water-chiller", {"duration": 1}, vary={"load.peak": [5e4]}, jobs=1)
    yield from (f"column sweep {key}" for key in case)
    (best,) = systems.optimize("heat-pump", {"duration": 1}, strategies=["timer"], runs=3, jobs=1)
    yield from (f"column optimize {key}" for key in best)
    for name in MODELS:
        yield from (f"column profiles {name} {key}" for key in systems.rate(name).profiles)


def surface():
    names = {*python_names(), *flags(_parser()), *fmu_variables()}
    return names | {*plants(), *components(), *results(), *tables()}


def recorded():
    return set(SURFACE.read_text(encoding="utf-8").splitlines())


if __name__ == "__main__":
    SURFACE.write_text("".join(f"{line}\n" for line in sorted(recorded() | surface())), encoding="utf-8")
