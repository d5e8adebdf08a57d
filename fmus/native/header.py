"""model.h: a model's declaration as C tables, for fmi2.c."""

import ctypes
import math
from collections.abc import Iterable, Mapping

from hxcomponents.core import instance, status
from hxcomponents.core.model import Component, Model
from hxcomponents.core.records import Variable, structure, variables
from hxcomponents.fluids.table import Fluid
from hxcomponents.units import symbol

from .. import protocol
from ..references import by_reference, refrigerants_by_reference
from ..saved_state import FORMAT
from .tables import INDEX

EVENT_INTERVAL = 10.0  # s; under Model Exchange, the longest step that the slow states take
# s; over a shorter step, the rounding of a wall's temperature is a heat flow that upsets a Newton solver
LEAST_PREVIEW = 0.01

_KINDS = {float: "REAL", int: "INTEGER", bool: "BOOLEAN"}
_NAMED_SLOTS = ("status", "stop_on_error", "started")
_DIAGNOSIS = ("cause", "value", "low", "high")


def exported_name(model: Model, function: str) -> str:
    """A function of modelica.c."""
    return f"hx_{model.name}_{function}"


def definitions(name: str, constants: Mapping[str, object]) -> str:
    """As macros, with those that every FMU has."""
    slots = variables(Component)
    named = [*_NAMED_SLOTS, *(f"diagnosis.{own}" for own in _DIAGNOSIS)]
    categories = ("WARNING_CATEGORY", "RANGE_CATEGORY", "ERROR_CATEGORY", "ALL_CATEGORY")
    shared = {
        "MODEL_NAME": _string(name),
        **{category: _string(getattr(protocol, category)) for category in categories},
        "STOP_SLACK": protocol.STOP_SLACK,
        "MIN_STEP": instance.MIN_STEP,
        "MAX_STEP": instance.MAX_STEP,
        **{f"SLOT_{own.upper().replace('.', '_')}": slots[own].slot for own in named},
    }
    return "\n".join(f"#define {key} {value}" for key, value in {**shared, **constants}.items())


def model_header(model: Model, guid: str) -> str:
    constants = {
        "MODEL_GUID": _string(guid),
        "EXPORTED(function)": exported_name(model, "##function"),
        "REFRIGERANT_COUNT": len(model.refrigerants),
        "TABLE_INDEX": _string(INDEX),
        "FLUID_SIZE": ctypes.sizeof(structure(Fluid)),
        "STATE_FORMAT": FORMAT,
        "EVENT_INTERVAL": EVENT_INTERVAL,
        "INNER_PRESSURE": status.Cause.INNER_PRESSURE.value,
        "LEAST_PREVIEW": LEAST_PREVIEW,
    }
    references = (f"{key}, {variable.slot}" for key, variable in sorted(by_reference(model).items()))
    refrigerants = [
        f"{key}, {_string(name)}, {_string(model.refrigerants[name])}"
        for key, name in refrigerants_by_reference(model).items()
    ]
    wordings = (
        f"{cause.value}, {_string(name)}, {_unit(unit)}, {_string(reason)}"
        for cause, (name, unit, reason) in status.WORDING.items()
    )
    count = model.segment_count(_Formula(model, ""))
    return "\n".join(
        [
            definitions(model.name, constants),
            _table("Variable VARIABLES", map(_variable, model.slots.values())),
            _table("Variable SEGMENT_VARIABLES", map(_variable, variables(model.segment).values())),
            _table("Reference REFERENCES", references),
            _table("Refrigerant REFRIGERANTS", refrigerants or ['0, "", ""']),  # C has no empty arrays
            _table("Wording WORDINGS", wordings),
            _slot_list(model, "input"),
            "#ifdef PASSES_ARRAYS",
            *(_slot_list(model, role) for role in ("parameter", "output")),
            "#endif",
            f"static int64_t segment_count(const Slot *record) {{ (void)record; return {count}; }}\n",
        ]
    )


class _Formula:
    """Stands in for a record, and turns the arithmetic done on its fields into C."""

    def __init__(self, model: Model, text: str) -> None:
        self._model, self._text = model, text

    def __getattr__(self, field: str) -> "_Formula":
        name = f"{self._text}.{field}".lstrip(".")
        variable = self._model.slots.get(name)
        if variable and (variable.role != "parameter" or variable.kind is float):
            raise TypeError(f"the segment count of {self._model.name} uses {name}, no integer parameter")
        return _Formula(self._model, f"record[{variable.slot}].integer" if variable else name)

    def __add__(self, other: object) -> "_Formula":
        return _Formula(self._model, f"({self} + {other})")

    def __mul__(self, other: object) -> "_Formula":
        return _Formula(self._model, f"({self} * {other})")

    __radd__, __rmul__ = __add__, __mul__

    def __bool__(self) -> bool:
        raise TypeError(f"the segment count of {self._model.name} may only add and multiply")

    def __eq__(self, other: object) -> bool:
        return bool(self)

    def __str__(self) -> str:
        return self._text


def _table(declaration: str, rows: Iterable[str]) -> str:
    return f"static const {declaration}[] = {{\n" + "".join(f"    {{{row}}},\n" for row in rows) + "};"


def _slot_list(model: Model, role: str) -> str:
    slots = [variable.slot for variable in model.variables.values() if variable.role == role]
    return f"static const int {role.upper()}_SLOTS[] = {{{', '.join(map(str, [*slots, -1]))}}};"


def _variable(variable: Variable) -> str:
    numbers = (_number(value) for value in (variable.default, variable.low, variable.high))
    role = f"ROLE_{variable.role.upper()}"
    return ", ".join([_string(variable.name), _unit(variable.unit), _KINDS[variable.kind], role, *numbers])


def _number(value: float) -> str:
    return repr(float(value)) if math.isfinite(value) else repr(value).replace("inf", "INFINITY")


def _unit(unit: str) -> str:
    return _string("" if unit in ("", "1") else f" {symbol(unit)}")


def _string(text: str) -> str:
    letters = (chr(b) if 32 <= b < 127 and chr(b) not in '"\\?' else f"\\{b:03o}" for b in text.encode())
    return f'"{"".join(letters)}"'
