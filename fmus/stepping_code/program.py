"""The C code for an image: the methods that are asked for, and all that they call."""

import ast
import inspect
import textwrap
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache
from typing import Any, get_type_hints

from . import IN_C, SCRIPTED
from .expressions import Callee, Code
from .statements import Body, c_type, local_name
from .types import NONE, OBJECT, SubsetError, Type, attributes, type_of

TREE = "tree"  # the attribute of a generated function that holds its statements


@cache
def _statements(function: Callable[..., Any]) -> list[ast.stmt]:
    if hasattr(function, TREE):
        return getattr(function, TREE)
    (definition,) = ast.parse(textwrap.dedent(inspect.getsource(function))).body
    assert isinstance(definition, ast.FunctionDef)
    return definition.body


class Program:
    """`classes` are those of the image, in order. `stand_ins` holds the class that serves for another."""

    def __init__(self, classes: Sequence[type], stand_ins: Mapping[type, type]) -> None:
        self._classes, self._stand_ins = classes, stand_ins
        self._names: dict[Any, str] = {}
        self._offsets: dict[str, int] = {}
        self._callees: dict[Any, Callee] = {}
        self._waiting: list[tuple[Callable[..., Any], Callee]] = []
        self._definitions: list[str] = []

    def text(self, methods: Iterable[tuple[type, str]], laid_out: Iterable[type]) -> str:
        """A method becomes Class_method, and an attribute of `laid_out` the offset Class_name."""
        for cls, name in methods:
            self.method(cls, name)
        for cls in laid_out:
            for name in attributes(cls):
                self.attribute(cls, name)
        while self._waiting:
            self._translate(*self._waiting.pop())
        offsets = "".join(f"    {name} = {offset},\n" for name, offset in sorted(self._offsets.items()))
        heads = "".join(f"{_head(callee)};\n" for callee in self._callees.values())
        return "\n".join([f"enum {{\n{offsets}}};\n", heads, *self._definitions])

    def attribute(self, cls: type, name: str) -> tuple[str, Type]:
        cls = self._stand_ins.get(cls, cls)
        if name not in attributes(cls):
            raise SubsetError(f"{cls.__name__} annotates no attribute {name} of a known type")
        offset = self._name((cls, name), f"{cls.__name__}_{name}")
        self._offsets[offset] = 1 + list(attributes(cls)).index(name)
        return offset, attributes(cls)[name]

    def function(self, function: Callable[..., Any], owner: type | None = None) -> Callee:
        if function not in self._callees:
            home = owner.__name__ if owner else function.__module__.rpartition(".")[2]
            callee = _signature(self._name(function, f"{home}_{function.__name__}"), function, owner)
            self._callees[function] = callee
            self._waiting += [(function, callee)] * (function not in IN_C)
        return self._callees[function]

    def method(self, cls: type, name: str) -> Callee | None:
        """Of whichever class an object of `cls` turns out to have. None for one that is left out."""
        own = self._stand_ins.get(cls, cls)
        if getattr(own, name) in SCRIPTED:
            return None
        cases: dict[Any, list[int]] = {}
        for number, found in enumerate(self._classes):
            if issubclass(found, own):
                cases.setdefault(getattr(found, name), []).append(number)
        if len(cases) == 1:
            return self._implementation(self._classes[next(iter(cases.values()))[0]], name)
        if (own, name, OBJECT) not in self._callees:
            chosen = self._name((own, name, OBJECT), f"any_{own.__name__}_{name}")
            callee = self._callees[own, name, OBJECT] = _signature(chosen, getattr(own, name), own)
            self._definitions.append(self._dispatch(callee, name, list(cases.values())))
        return self._callees[own, name, OBJECT]

    def _implementation(self, cls: type, name: str) -> Callee:
        return self.function(getattr(cls, name), next(base for base in cls.__mro__ if name in vars(base)))

    def _dispatch(self, callee: Callee, name: str, cases: list[list[int]]) -> str:
        """With no case, the image has no such object, and nothing calls it."""
        names = ["m", *(local_name(parameter.name) for parameter in callee.parameters)]
        lines = [", ".join(f"(void){name}" for name in names) + ";", f"switch (m[{names[1]}].integer) {{"]
        for numbers in cases:
            call = f"{self._implementation(self._classes[numbers[0]], name).name}({', '.join(names)})"
            labels = " ".join(f"case {number}:" for number in numbers)
            lines.append(f"{labels} {call}; return;" if callee.result == NONE else f"{labels} return {call};")
        lines += [f"default: return{' 0' * (callee.result != NONE)};", "}"]
        return f"{_head(callee)} {{\n" + "".join(f"    {line}\n" for line in lines) + "}\n"

    def _translate(self, function: Callable[..., Any], callee: Callee) -> None:
        body = Body(self, function.__globals__)
        body.result = callee.result
        for parameter, kind in zip(callee.parameters, callee.types, strict=True):
            body.locals[parameter.name] = Code(local_name(parameter.name), kind)
        try:
            self._definitions.append(f"{_head(callee)} {{\n{body.text(_statements(function))}\n}}\n")
        except SubsetError as error:
            error.add_note(f"of {function.__module__}.{function.__qualname__}")
            raise

    def _name(self, key: Any, wanted: str) -> str:
        if key not in self._names:
            name = wanted.lstrip("_")
            while name in self._names.values():
                name += "_"
            self._names[key] = name
        return self._names[key]


def _signature(name: str, function: Callable[..., Any], owner: type | None) -> Callee:
    hints, parameters = get_type_hints(function), list(inspect.signature(function).parameters.values())
    hints = {parameters[0].name: owner} | hints if owner else hints
    *types, result = (type_of(hints.get(key, ...)) for key in (*(p.name for p in parameters), "return"))
    known = [kind for kind in types if kind]
    if result is None or len(known) < len(types):
        raise SubsetError(f"{function.__qualname__} takes or returns a type that cannot be translated")
    return Callee(name, parameters, known, result)


def _head(callee: Callee) -> str:
    pairs = zip(callee.parameters, callee.types, strict=True)
    parameters = "".join(f", {c_type(kind)} {local_name(parameter.name)}" for parameter, kind in pairs)
    return f"static {c_type(callee.result)} {callee.name}(Word *m{parameters})"
