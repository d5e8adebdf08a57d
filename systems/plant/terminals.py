"""The variables of a plant's FMU: its commands, each with a switch, its sensors, and a status."""

from dataclasses import dataclass, replace
from typing import Any

from hxcomponents.core.records import Variable, output
from hxcomponents.errors import InputError

from .declared import SENSOR, Declared

OVERRIDE, STATUS = ".override", "status"
OVERRIDE_NOTE = "Each input acts only while its override switch is on. The built-in controls keep the others."


@dataclass(frozen=True)
class _Described:
    name: str
    description: str
    variables: dict[str, Variable]
    refrigerant: None = None


def reserved_names(cycle: Declared) -> list[str]:
    """Of commands, which the FMU needs for itself."""
    return [
        name
        for name in cycle.commands
        if name == STATUS or name.startswith(SENSOR) or name.endswith(OVERRIDE)
    ]


def plant_variables(cycle: Declared) -> dict[str, Variable]:
    if reserved := reserved_names(cycle):
        raise InputError(f"the plant's FMU needs the name {reserved[0]} itself; rename that command")
    variables = {name: command.variable for name, command in cycle.commands.items()}
    for name in cycle.commands:
        variables[name + OVERRIDE] = Variable("input", "", f"{name} acts", 0, 0, 1, kind=bool)
    variables |= {SENSOR + name: sensor.variable for name, sensor in cycle.sensors.items()}
    variables[STATUS] = replace(
        output("", "0 fine, 1 the refrigerant is late, 2 bad input, 3 the cycle did not close"), kind=int
    )
    return {name: replace(variable, name=name) for name, variable in variables.items()}


def described(name: str, title: str, cycle: Declared) -> Any:
    """It stands in for a model, to write the FMU's description and its page."""
    return _Described(name, f"{title}, with its controls open to the host", plant_variables(cycle))
