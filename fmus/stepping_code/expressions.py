"""The expressions of stepping code as C, each with its type."""

import ast
import bisect
import builtins
import inspect
import math
from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any, NamedTuple, Protocol

from . import SCRIPTED, refuse
from .types import BOOL, FLOAT, INT, NONE, NUMBERS, OBJECT, TABLE, TEXT, SubsetError, Type, is_list

_ARITHMETIC = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.BitAnd: "&", ast.BitOr: "|"}
_COMPARISONS = {ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">=", ast.Eq: "==", ast.NotEq: "!="}
_COMPARISONS |= {ast.Is: "==", ast.IsNot: "!="}
_REAL_FUNCTIONS = (math.exp, math.expm1, math.log, math.sqrt, math.pow, math.copysign)
_TO_WHOLE = {math.floor: "floor", math.ceil: "ceil", round: "nearbyint", int: "trunc"}


class Code(NamedTuple):
    text: str
    type: Type


class Callee(NamedTuple):
    name: str
    parameters: Sequence[inspect.Parameter]
    types: Sequence[Type]
    result: Type


class Program(Protocol):
    def attribute(self, cls: type, name: str) -> tuple[str, Type]: ...

    def function(self, function: Callable[..., Any]) -> Callee: ...

    def method(self, cls: type, name: str) -> Callee | None: ...


def word(place: str, kind: Type) -> Code:
    return Code(f"m[{place}].{'real' if kind == FLOAT else 'integer'}", kind)


def item(items: Code, index: str) -> Code:
    return word(f"hx_item(m, {items.text}, {index})", items.type.of)


def length(items: Code) -> str:
    return f"m[{items.text}].integer"


def truth(code: Code) -> str:
    if is_list(code.type) or code.type == TEXT:
        return f"({length(code)} != 0)"
    return code.text if code.type == BOOL else f"({code.text} != 0)"


def converted(code: Code, kind: Type) -> str:
    given = code.type
    if given in NUMBERS and kind in NUMBERS and NUMBERS.index(given) <= NUMBERS.index(kind):
        return f"(double){code.text}" if kind == FLOAT and given != FLOAT else code.text
    if kind.kind == OBJECT and (given == NONE or (given.kind == OBJECT and issubclass(given.of, kind.of))):
        return code.text
    if given == kind or (is_list(given) and is_list(kind)):
        return code.text
    raise SubsetError(f"{given} is given for {kind}")


def common(codes: Sequence[Code]) -> Type:
    kinds = [code.type for code in codes if code.type != NONE]
    return max(kinds, key=NUMBERS.index) if set(kinds) <= set(NUMBERS) else kinds[0]


def literal(value: Any) -> Code:
    if isinstance(value, float):
        special = "NAN" if math.isnan(value) else "HUGE_VAL" if value > 0.0 else "(-HUGE_VAL)"
        return Code(
            (f"({value!r})" if value < 0.0 else repr(value)) if math.isfinite(value) else special, FLOAT
        )
    if value is None or isinstance(value, int):
        return Code(str(int(value or 0)), NONE if value is None else BOOL if isinstance(value, bool) else INT)
    raise SubsetError(f"{value!r} is no number")


class Expressions:
    """Of one function, whose global names are `scope`."""

    def __init__(self, program: Program, scope: dict[str, Any]) -> None:
        self.program, self.scope = program, scope
        self.locals: dict[str, Code] = {}
        self.declared: list[Code] = []  # the variables that are no parameters

    def declare(self, name: str, kind: Type) -> Code:
        self.declared.append(Code(name, kind))
        return self.declared[-1]

    def temporary(self, kind: Type) -> Code:
        return self.declare(f"t{len(self.declared)}", kind)

    def known(self, node: ast.expr) -> Any:
        """The value of a global name, or of an attribute of a module; else Ellipsis."""
        match node:
            case ast.Name(name) if name not in self.locals:
                return self.scope[name] if name in self.scope else getattr(builtins, name, ...)
            case ast.Attribute(owner, name) if inspect.ismodule(module := self.known(owner)):
                return getattr(module, name)
        return ...

    def __call__(self, node: ast.expr) -> Code:
        if (value := self.known(node)) is not ...:
            return literal(value)
        match node:
            case ast.Constant(value):
                return literal(value)
            case ast.Name(name) if name in self.locals:
                return self.locals[name]
            case ast.Attribute(owner, name):
                return self.attribute(self(owner), name)
            case ast.Subscript(items, index):
                return self._subscript(self(items), converted(self(index), INT))
            case ast.BinOp(left, operator, right):
                return operation(self(left), operator, self(right))
            case ast.UnaryOp(ast.Not(), operand):
                return Code(f"(!{self.condition(operand)})", BOOL)
            case ast.UnaryOp(operator, operand):
                sign, inner = {ast.USub: "-", ast.UAdd: "+", ast.Invert: "~"}[type(operator)], self(operand)
                return Code(f"({sign}{inner.text})", common([inner, literal(0)]))
            case ast.Compare(left, operators, others):
                sides = list(map(self, (left, *others)))
                pairs = zip(sides, operators, sides[1:], strict=False)
                tests = [f"({a.text} {_COMPARISONS[type(operator)]} {b.text})" for a, operator, b in pairs]
                return Code(tests[0] if len(tests) == 1 else f"({' && '.join(tests)})", BOOL)
            case ast.BoolOp(operator, values):
                codes = list(map(self, values))
                if common(codes) == BOOL:
                    return Code(self.condition(node), BOOL)
                return reduce(lambda b, a: self._either(a, isinstance(operator, ast.Or), b), reversed(codes))
            case ast.IfExp(test, yes, no):
                kind = common(codes := [self(yes), self(no)])
                return Code(
                    f"({self.condition(test)} ? {' : '.join(converted(c, kind) for c in codes)})", kind
                )
            case ast.Call(function, arguments, []):
                return self._call(function, list(map(self, arguments)))
        raise SubsetError(f"{ast.unparse(node)} cannot be translated")

    def condition(self, node: ast.expr) -> str:
        if isinstance(node, ast.BoolOp):
            joint = " || " if isinstance(node.op, ast.Or) else " && "
            return f"({joint.join(map(self.condition, node.values))})"
        return truth(self(node))

    def attribute(self, owner: Code, name: str) -> Code:
        if owner.type.kind != OBJECT:
            raise SubsetError(f"{owner.type} has no attribute {name}")
        offset, kind = self.program.attribute(owner.type.of, name)
        return word(f"{owner.text} + {offset}", kind)

    def _subscript(self, items: Code, index: str) -> Code:
        if items.type.kind == TABLE:
            return word(f"hx_entry(m, {items.text}, {index})", items.type.of)
        if not is_list(items.type):
            raise SubsetError(f"{items.type} has no items")
        return item(items, index)

    def _either(self, first: Code, is_or: bool, second: Code) -> Code:
        """Python's `or` and `and` give one of their operands."""
        kept = self.temporary(common([first, second]))
        choices = [kept.text, converted(second, kept.type)][:: 1 if is_or else -1]
        return Code(
            f"({kept.text} = {converted(first, kept.type)}, {truth(kept)} ? {' : '.join(choices)})", kept.type
        )

    def _call(self, node: ast.expr, arguments: list[Code]) -> Code:
        function = self.known(node)
        if (
            function is ...
            and isinstance(node, ast.Attribute)
            and (owner := self(node.value)).type.kind == OBJECT
        ):
            callee = self.program.method(owner.type.of, node.attr)
            return (
                _called(callee, [Code(owner.text, callee.types[0]), *arguments]) if callee else Code("", NONE)
            )
        if function is refuse:
            return Code(f"hx_refuse(m, {converted(arguments[0], TEXT)})", NONE)
        if inspect.isfunction(function):
            return (
                Code("", NONE)
                if function in SCRIPTED
                else _called(self.program.function(function), arguments)
            )
        return _built_in(function, arguments)


def _called(callee: Callee, arguments: list[Code]) -> Code:
    arguments += [literal(parameter.default) for parameter in callee.parameters[len(arguments) :]]
    passed = (converted(*pair) for pair in zip(arguments, callee.types, strict=True))
    return Code(f"{callee.name}({', '.join(['m', *passed])})", callee.result)


def _built_in(function: Any, arguments: list[Code]) -> Code:
    first = arguments[0]
    if function is len:
        return Code(length(first), INT)
    if function is bisect.bisect_right:
        return Code(f"hx_bisect(m, {first.text}, {converted(arguments[1], FLOAT)})", INT)
    kind, reals = common([*arguments, literal(0)]), [converted(code, FLOAT) for code in arguments]
    if function in (min, max):
        name = f"hx_{function.__name__}_{kind.kind}"
        return Code(
            reduce(lambda a, b: f"{name}({a}, {b})", (converted(code, kind) for code in arguments)), kind
        )
    if function in _REAL_FUNCTIONS:
        return Code(f"{function.__name__}({', '.join(reals)})", FLOAT)
    if len(arguments) == 1 and function in _TO_WHOLE:
        return Code(f"hx_whole({_TO_WHOLE[function]}({reals[0]}))", INT)
    single = {float: Code(reals[0], FLOAT), abs: Code(f"fabs({reals[0]})", FLOAT)}
    single[math.isfinite] = Code(f"(isfinite({reals[0]}) != 0)", BOOL)
    if len(arguments) == 1 and function in single:
        return single[function]
    raise SubsetError(f"{function} cannot be called")


def operation(left: Code, operator: ast.operator, right: Code) -> Code:
    kind = FLOAT if isinstance(operator, ast.Div | ast.Pow) else common([left, right, literal(0)])
    a, b = converted(left, kind), converted(right, kind)
    match operator:
        case ast.Div():
            return Code(f"({a} / {b})", kind)
        case ast.Pow():
            return Code(f"pow({a}, {b})", kind)
        case ast.Mod():
            return Code(f"hx_modulo_{kind.kind}({a}, {b})", kind)
        case ast.FloorDiv() if kind == INT:
            return Code(f"(({a} - hx_modulo_int({a}, {b})) / {b})", kind)
        case _ if type(operator) in _ARITHMETIC and kind in NUMBERS:
            # GCC takes a product of a truth value for a slip.
            a, b = (
                f"(int64_t){code.text}" if code.type == BOOL and kind == INT else text
                for code, text in ((left, a), (right, b))
            )
            return Code(f"({a} {_ARITHMETIC[type(operator)]} {b})", kind)
    raise SubsetError(f"the operator {type(operator).__name__} cannot be translated for {kind}")
