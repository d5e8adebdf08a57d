"""What takes the place of FMUs, tables and compiled formulas in a linked plant. parts.c has their methods."""

import ast
import copy
import ctypes
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from types import FunctionType, SimpleNamespace
from typing import Any, NamedTuple

from fmus.stepping_code import in_c, refuse
from fmus.stepping_code.image import WORD, by_class
from fmus.stepping_code.program import TREE
from fmus.stepping_code.types import Scratch
from hxcomponents.core.model import Model
from hxcomponents.core.records import structure
from hxcomponents.core.status import explain
from hxcomponents.fluids.library import table_bytes
from hxcomponents.fluids.queries import QUERIES

from ..component import Component, Port, Probe
from ..formula import SCOPE, Evaluated
from ..readings import Reading
from ..refrigerant import Table
from .interface import KINDS


class Limit(NamedTuple):
    slot: int
    low: float
    high: float


class LinkedPart:
    model: int
    memory: bytearray  # its record, and then its segments
    record_size: int
    segments: int
    tables: bytes
    limits: Sequence[Limit]  # of its inputs
    before: Scratch  # to undo a failed step
    saved: Scratch  # to roll back
    refusal: str
    # Of the last step that failed: a cause, or -1 less the slot of a refused input; and the figures
    problem: int
    value: float
    low: float
    high: float

    def __init__(self, component: Component, number: int, tables: bytes) -> None:
        self._component, self._model, self.model, self.tables = (
            component,
            _model_of(component),
            number,
            tables,
        )
        self.memory, self.record_size = bytearray(), len(component.memory.snapshot.record) // WORD
        self.read_component()
        self.segments = len(component.memory.snapshot.segments) // ctypes.sizeof(
            structure(self._model.segment)
        )
        self.limits = [
            Limit(v.slot, v.low, v.high) for v in self._model.variables.values() if v.role == "input"
        ]
        self.before, self.saved = Scratch(len(self.memory)), Scratch(len(self.memory))
        self.refusal = f"{component.name} refuses its parameters"
        self.problem, self.value, self.low, self.high = 0, 0.0, 0.0, 0.0

    def read_component(self) -> None:
        snapshot = self._component.memory.snapshot
        self.memory[:] = snapshot.record + snapshot.segments

    def write_component(self) -> None:
        state, end = self._component.memory, WORD * self.record_size
        snapshot = state.snapshot._replace(record=bytes(self.memory[:end]), segments=bytes(self.memory[end:]))
        self._component.memory = state._replace(snapshot=snapshot)

    def complaint(self) -> str | None:
        if self.problem < 0:
            variable = next(v for v in self._model.variables.values() if v.slot == -1 - self.problem)
            return f"{self._component.name}: {variable.complaint(self.value)}"
        diagnosis: Any = SimpleNamespace(cause=self.problem, value=self.value, low=self.low, high=self.high)
        return f"{self._component.name}: {explain(diagnosis)}" if self.problem else None

    @in_c
    def step(self, time: float, dt: float) -> int:
        raise NotImplementedError

    @in_c
    def save(self) -> None: ...

    @in_c
    def roll_back(self) -> None: ...


@dataclass(frozen=True)
class LinkedProbe(Reading):
    memory: bytearray
    slot: int
    kind: int

    @in_c
    def get(self) -> float:
        raise NotImplementedError

    @in_c
    def put(self, value: float) -> None: ...


class LinkedPort(NamedTuple):
    probes: Sequence[LinkedProbe]
    found: list[float]

    def get(self) -> list[float]:
        for i, probe in enumerate(self.probes):
            self.found[i] = probe.get()
        return self.found

    def set(self, values: Sequence[float]) -> None:
        for i, probe in enumerate(self.probes):
            probe.put(values[i])

    def put(self, value: float) -> None:
        self.probes[0].put(value)

    def set_from(self, values: Sequence[float], places: Sequence[int]) -> None:
        for i, probe in enumerate(self.probes):
            probe.put(values[places[i]])


class LinkedTable(NamedTuple):
    table: bytes

    @in_c
    def answer(self, question: int, p: float, other: float) -> float:
        raise NotImplementedError


@dataclass(frozen=True)
class LinkedFormula(Reading):
    """Formulas that differ only in their operands and numbers share a subclass, and so their code."""

    operands: Sequence[Reading]
    numbers: Sequence[float]
    complaint: str

    def get(self) -> float:
        raise NotImplementedError

    def defined(self, value: float) -> float:
        """Where Python raises, C gives infinity or NaN."""
        if not math.isfinite(value):
            refuse(self.complaint)
        return value


class _Shape(ast.NodeTransformer):
    def __init__(self) -> None:
        self.numbers: list[float] = []

    def visit_Constant(self, node: ast.Constant) -> ast.expr:
        assert isinstance(node.value, float)
        self.numbers.append(node.value)
        return _parsed(f"self.numbers[{len(self.numbers) - 1}]")

    def visit_BinOp(self, node: ast.BinOp) -> ast.AST:
        self.generic_visit(node)
        return (
            _parsed(f"self.defined({ast.unparse(node)})") if isinstance(node.op, ast.Div | ast.Mod) else node
        )

    def visit_Call(self, node: ast.Call) -> ast.expr:
        if isinstance(node.func, ast.Attribute):
            return _parsed(f"self.operands[{ast.unparse(node.func.value).lstrip('_')}].get()")
        node.args = list(map(self.visit, node.args))
        return (
            node
            if ast.unparse(node.func) in ("min", "max")
            else _parsed(f"self.defined({ast.unparse(node)})")
        )


def _parsed(text: str) -> ast.expr:
    return ast.parse(text, mode="eval").body


@cache
def _formula_class(shape: str) -> type[LinkedFormula]:
    get: Any = FunctionType(LinkedFormula.get.__code__, SCOPE | {"__name__": __name__}, "get")
    get.__annotations__ = {"return": float}
    setattr(get, TREE, [ast.Return(_parsed(shape))])
    # The image numbers its classes in the order of their qualified names.
    return type(
        "Formula", (LinkedFormula,), {"get": get, "__qualname__": f"Formula {shape}", "__module__": __name__}
    )


def _model_of(component: Component) -> Model:
    assert isinstance(component.kind.source, Model)
    return component.kind.source


STATIC: dict[type, type] = {Component: LinkedPart, Port: LinkedPort, Table: LinkedTable}


class StandIns:
    """`models` and `parts` grow with what it has been asked for."""

    def __init__(self) -> None:
        self.models, self.parts = [QUERIES], list[LinkedPart]()
        self._tables = cache(lambda *names: b"".join(table_bytes(name) for name in names))
        makers = {
            Component: self._part,
            Port: self._port,
            Probe: lambda probe: self._probe(probe.part, probe.name),
        }
        makers |= {Table: lambda table: LinkedTable(self._tables(table.name)), Evaluated: _formula}
        self.of = by_class(makers)

    def _part(self, component: Component) -> LinkedPart:
        model, names = _model_of(component), component.memory.snapshot.refrigerants
        self.models += [model] * (model not in self.models)
        self.parts.append(LinkedPart(component, self.models.index(model), self._tables(*names)))
        return self.parts[-1]

    def _probe(self, component: Component, name: str) -> LinkedProbe:
        variable = component.kind.variables[name]
        return LinkedProbe(self.of(component).memory, variable.slot, KINDS.index(variable.kind))

    def _port(self, port: Port) -> LinkedPort:
        component, names = port.origin
        return LinkedPort([self._probe(component, name) for name in names], [0.0] * len(names))


def _formula(formula: Evaluated) -> LinkedFormula:
    shape = _Shape()
    text = ast.unparse(shape.visit(copy.deepcopy(formula.tree)))
    return _formula_class(text)(formula.operands, shape.numbers, f"{formula.text!r} has no value")
