"""Arithmetic and logic between signals, as in "max(room.T - '2 degC', 0) if fan.run else 0".

A formula is checked against a short list of Python's syntax, so it can compute a number and nothing else.
"""

import ast
import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import accumulate
from typing import Any, NamedTuple

from fmus.stepping_code import refuse
from hxcomponents.core.smoothing import clamp, mix
from hxcomponents.errors import InputError, unknown

from ..files.dates import DAY
from ..files.numerals import any_unit, read_number
from .readings import Reading, Value
from .refrigerant import Refrigerant, refrigerant_named

TIME, TIME_OF_DAY = "time", "time_of_day"

_TOKEN = re.compile(r"""'[^']*'|"[^"]*"|`([^`]*)`|(?<![\w.])([^\W\d]\w*(?:\.\w+)+(?:\[\d+\])?)""")
_SYNTAX = (
    *(ast.BinOp, ast.Add, ast.Sub, ast.Mult, ast.Div, ast.Mod, ast.Pow, ast.UnaryOp, ast.USub, ast.UAdd),
    *(ast.BoolOp, ast.And, ast.Or, ast.Not, ast.IfExp),
    *(ast.Compare, ast.Lt, ast.LtE, ast.Gt, ast.GtE, ast.Eq, ast.NotEq),
)


def _rounded(x: float, digits: float = 0.0) -> float:
    scale = math.pow(10.0, int(min(abs(digits), 300.0)))
    if digits < 0.0:
        return round(x / scale) * scale if abs(x / scale) < 1e15 else x
    return round(x * scale) / scale if abs(x * scale) < 1e15 else x


_MANY = 10_000
# Each with its least and most arguments. Those with no function are operands of their own.
_FUNCTIONS: dict[str, tuple[Callable[..., float] | None, int, int]] = {
    "min": (min, 2, _MANY),
    "max": (max, 2, _MANY),
    "abs": (abs, 1, 1),
    "clamp": (clamp, 3, 3),
    "sqrt": (math.sqrt, 1, 1),
    "exp": (math.exp, 1, 1),
    "log": (math.log, 1, 1),
    "pow": (math.pow, 2, 2),
    "round": (_rounded, 1, 2),
    "daily": (None, 1, _MANY),
    "dew_point": (None, 1, 2),
    "dew_pressure": (None, 1, 2),
    "last": (None, 1, 1),
}
SCOPE: dict[str, Any] = {
    "__builtins__": {},
    **{name: function for name, (function, _, _) in _FUNCTIONS.items()},
}


def quoted(name: str) -> str:
    """A variable's name as a formula, whatever its letters."""
    return f"`{name}`"


def earlier(name: str) -> str:
    """The key under which the values hold what `last(name)` reads."""
    return f"last({name})"


def is_earlier(name: str) -> bool:
    return name.startswith("last(")


@dataclass(frozen=True)
class _Daily(Reading):
    time_of_day: Reading
    values: Sequence[Reading]

    def get(self) -> float:
        count = len(self.values)
        position = self.time_of_day.get() / DAY * count
        place = math.floor(position)
        return mix(self.values[place % count].get(), self.values[(place + 1) % count].get(), position - place)


@dataclass(frozen=True)
class _Dew(Reading):
    refrigerant: Refrigerant
    given: Reading
    is_pressure: bool  # what is asked for
    complaint: str

    def get(self) -> float:
        given = self.given.get()
        if not given > 0.0:
            refuse(self.complaint)
        return self.refrigerant.dew_pressure(given) if self.is_pressure else self.refrigerant.T_dew(given)


class _Term(NamedTuple):
    """`tree` reads operand i as `_i.get()`. `function` takes the operands, and gives its evaluation."""

    tree: ast.expr
    operands: "list[str | _Call]"
    function: Callable[..., Callable[[], float]]


class _Call(NamedTuple):
    name: str
    arguments: list[_Term]
    refrigerant: str


class Evaluated(Reading):
    def __init__(self, text: str, term: _Term, operands: list[Reading], time: Callable[[], float]) -> None:
        self.text, self.tree, self.operands = text, term.tree, operands
        self._function, self._time = term.function(*operands), time

    def get(self) -> float:
        try:
            return self._function() + 0.0
        except InputError:
            raise
        except (ArithmeticError, ValueError) as error:
            raise InputError(f"{self.text!r} has no value at {self._time():g} s ({error})") from None


class Formula:
    """`names` are the variables that it reads as they stand, and `earlier_names` those within last()."""

    def __init__(self, text: str, refrigerant: str) -> None:
        self.text, self._refrigerant = text, refrigerant
        self.names: list[str] = []
        self.earlier_names: list[str] = []
        self._spelled: dict[str, str] = {}
        try:
            self._whole = self._term(
                ast.parse(f"({_TOKEN.sub(self._placeholder, text)}\n)", mode="eval").body
            )
        except InputError as error:
            raise InputError(f"in {text!r}: {error}") from None
        except (SyntaxError, ValueError, RecursionError, MemoryError, OverflowError):
            hint = "a number with a unit needs quotes, as in '5 degC'"
            raise InputError(f"{text!r} is neither a variable nor a formula; {hint}") from None

    def bound(self, variable: Callable[[str], Reading]) -> Reading:
        """Its value, where `variable` gives each that it reads."""
        text = _as_typed(self.text)

        def of_operand(operand: str | _Call) -> Reading:
            if isinstance(operand, str):
                return variable(operand)
            first, *others = map(of_term, operand.arguments)
            if operand.name == "daily":
                return _Daily(first, others)
            complaint = f"{text!r} has no value, as {operand.name} needs a number above 0"
            return _Dew(
                refrigerant_named(operand.refrigerant), first, operand.name == "dew_pressure", complaint
            )

        def of_term(term: _Term) -> Reading:
            operands = list(map(of_operand, term.operands))
            match term.tree:
                case ast.Constant(float(number)):
                    return Value(number)
                case ast.Call(ast.Attribute()):
                    return operands[0]
            return Evaluated(text, term, operands, lambda: variable(TIME).get())

        return of_term(self._whole)

    def _placeholder(self, token: re.Match[str]) -> str:
        if token.lastindex is None:
            return token[0]
        key = f"_name_{len(self._spelled)}"
        self._spelled[key] = token[token.lastindex]
        return key

    def _term(self, node: ast.expr) -> _Term:
        operands: list[str | _Call] = []
        tree = self._translated(node, operands)
        parameters = ", ".join(f"_{i}" for i in range(len(operands)))
        return _Term(tree, operands, eval(f"lambda {parameters}: lambda: {ast.unparse(tree)}", SCOPE))

    def _translated(self, node: Any, operands: list[str | _Call]) -> Any:
        match node:
            case ast.Name(key):
                self.names.append(self._spelled.get(key, key))
                return _read(self.names[-1], operands)
            case ast.Constant(str(text)):
                number, unit = read_number(text)
                factor, offset = any_unit(unit)[1] if unit else (1.0, 0.0)
                return ast.Constant(factor * number + offset)
            case ast.Constant(int(number) | float(number)):
                return ast.Constant(float(number))
            case ast.BinOp(left, ast.Pow(), right):  # ** would give a complex number for a negative base
                return self._call("pow", [left, right], operands)
            case ast.Call(ast.Name(name), arguments, []):
                return self._call(self._spelled.get(name, name), arguments, operands)
        if not isinstance(node, _SYNTAX):
            raise SyntaxError
        for field, inner in ast.iter_fields(node):
            items = [
                self._translated(item, operands) for item in (inner if isinstance(inner, list) else [inner])
            ]
            setattr(node, field, items if isinstance(inner, list) else items[0])
        return node

    def _call(self, name: str, arguments: list[ast.expr], operands: list[str | _Call]) -> ast.expr:
        if name not in _FUNCTIONS:
            raise unknown("function", name, _FUNCTIONS)
        _, least, most = _FUNCTIONS[name]
        if not least <= len(arguments) <= most:
            raise InputError(f"{name} cannot take {len(arguments)} arguments")
        match name, arguments:
            case "last", [ast.Name(key)]:
                self.earlier_names.append(self._spelled.get(key, key))
                return _read(earlier(self.earlier_names[-1]), operands)
            case "last", _:
                raise InputError("last takes the name of a variable")
            case "daily", _:
                call = _Call(name, list(map(self._term, (ast.Name(TIME_OF_DAY), *arguments))), "")
            case "dew_point" | "dew_pressure", [value]:
                call = _Call(name, [self._term(value)], self._refrigerant)
            case "dew_point" | "dew_pressure", [value, ast.Constant(str(fluid))]:
                call = _Call(name, [self._term(value)], fluid)
            case "dew_point" | "dew_pressure", _:
                raise InputError(f"{name} takes the refrigerant's name in quotes")
            case _:
                return ast.Call(ast.Name(name), [self._translated(node, operands) for node in arguments], [])
        return _read(call, operands)


def _as_typed(text: str) -> str:
    """Without the brackets that the wiring has put round the whole."""
    while text.startswith("(") and all(accumulate((c == "(") - (c == ")") for c in text[:-1])):
        text = text[1:-1]
    return text


def _read(operand: str | _Call, operands: list[str | _Call]) -> ast.expr:
    operands.append(operand)
    return ast.Call(ast.Attribute(ast.Name(f"_{len(operands) - 1}"), "get"), [], [])


parsed = cache(Formula)
