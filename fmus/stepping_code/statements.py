"""The body of a function of stepping code as C."""

import ast
from collections.abc import Iterator, Sequence

from .expressions import Code, Expressions, converted, item, length, operation
from .types import FLOAT, INT, OBJECT, SubsetError, Type, attributes, is_constant, is_list, type_of


def c_type(kind: Type) -> str:
    return "double" if kind == FLOAT else "void" if kind.kind == "none" else "int64_t"


def local_name(name: str) -> str:
    """Apart from C's own words, the temporaries and `m`."""
    return f"{name.strip('_')}_"


class Body(Expressions):
    result: Type

    def text(self, statements: Sequence[ast.stmt]) -> str:
        lines = list(self._block(statements))
        declarations = [f"    {c_type(kind)} {name} = 0;" for name, kind in self.declared]
        used = ", ".join(f"(void){name}" for name in ("m", *(code.text for code in self.locals.values())))
        return "\n".join([*declarations, f"    {used};", *lines])

    def _block(self, statements: Sequence[ast.stmt]) -> Iterator[str]:
        for statement in statements:
            try:
                yield from (f"    {line}" for line in list(self._statement(statement)))
            except SubsetError as error:
                error.add_note(f"in: {ast.unparse(statement).splitlines()[0]}")
                raise

    def _statement(self, node: ast.stmt) -> Iterator[str]:
        match node:
            case ast.Expr(ast.Constant()) | ast.Pass():
                pass
            case ast.Expr(call):
                yield from (f"{text};" for text in [self(call).text] if text)
            case ast.Assign([ast.Subscript(target, ast.Slice(None, None, None))], value):
                yield f"hx_copy(m, {self(target).text}, {converted(self(value), self(target).type)});"
            case ast.Assign([ast.Tuple(targets)], ast.Tuple(values)):
                yield from self._assign_all(targets, list(map(self, values)))
            case ast.Assign([target], value):
                yield from self._assign(target, self(value))
            case ast.Assign(targets, value):
                code = self(value)
                kept = self.temporary(code.type)
                yield f"{kept.text} = {code.text};"
                for target in targets:
                    yield from self._assign(target, kept)
            case ast.AnnAssign(ast.Name(name) as target, annotation, ast.expr() as value):
                kind = type_of(eval(ast.unparse(annotation), self.scope))
                assert kind is not None
                self.locals[name] = self.declare(local_name(name), kind)
                yield from self._assign(target, self(value))
            case ast.AugAssign(target, operator, value):
                yield from self._assign(target, operation(self(target), operator, self(value)))
            case ast.If(test, body, otherwise):
                yield f"if ({_bare(self.condition(test))}) {{"
                yield from self._block(body)
                if otherwise:
                    yield "} else {"
                    yield from self._block(otherwise)
                yield "}"
            case ast.While(test, body, []):
                yield f"while ({_bare(self.condition(test))}) {{"
                yield from self._block(body)
                yield "}"
            case ast.For(target, over, body, []):
                yield from self._loop(target, over, body)
            case ast.Return(value):
                yield f"return {converted(self(value), self.result)};" if value else "return;"
            case ast.Break() | ast.Continue():
                yield f"{ast.unparse(node)};"
            case _:
                raise SubsetError("this statement cannot be translated")

    def _assign_all(self, targets: Sequence[ast.expr], values: list[Code]) -> Iterator[str]:
        kept = [self.temporary(value.type) for value in values]
        yield " ".join(f"{own.text} = {value.text};" for own, value in zip(kept, values, strict=True))
        for target, own in zip(targets, kept, strict=True):
            yield from self._assign(target, own)

    def _assign(self, target: ast.expr, value: Code) -> Iterator[str]:
        if isinstance(target, ast.Tuple):
            whole = self.temporary(value.type)
            yield f"{whole.text} = {value.text};"
            if is_list(value.type):
                parts = [item(whole, str(i)) for i in range(len(target.elts))]
            else:
                parts = [self.attribute(whole, name) for name in attributes(value.type.of)]
            for inner, part in zip(target.elts, parts, strict=True):
                yield from self._assign(inner, part)
            return
        if isinstance(target, ast.Name) and target.id not in self.locals:
            self.locals[target.id] = self.declare(local_name(target.id), value.type)
        place = self(target)
        if not isinstance(target, ast.Name):
            self._check_is_state(target, place.type)
        yield f"{place.text} = {converted(value, place.type)};"

    def _check_is_state(self, target: ast.expr, kind: Type) -> None:
        """A change to anything else would be missing from a saved state."""
        assert isinstance(target, ast.Attribute | ast.Subscript)
        owner = self(target.value).type
        if is_list(kind) or (is_constant(owner.of) if owner.kind == OBJECT else owner.kind != "list"):
            raise SubsetError(f"{ast.unparse(target)} is constant")

    def _loop(self, target: ast.expr, over: ast.expr, body: Sequence[ast.stmt]) -> Iterator[str]:
        index, end, start = self.temporary(INT), self.temporary(INT), "0"
        function, arguments = (self.known(over.func), over.args) if isinstance(over, ast.Call) else (None, [])
        if function is range and len(arguments) <= 2:
            *first, last = (converted(self(argument), INT) for argument in arguments)
            start, opening = (first or [start])[0], f"{end.text} = {last};"
            taken = self._assign(target, index)
        else:
            source = self(arguments[0] if function is enumerate else over)
            if not is_list(source.type):
                raise SubsetError(f"{ast.unparse(over)} is no list")
            items = self.temporary(source.type)
            opening = f"{items.text} = {source.text}; {end.text} = {length(items)};"
            if function is enumerate and isinstance(target, ast.Tuple):
                taken = self._assign_all(target.elts, [index, item(items, index.text)])
            else:
                taken = self._assign(target, item(items, index.text))
        yield opening
        yield f"for ({index.text} = {start}; {index.text} < {end.text}; {index.text}++) {{"
        yield from (f"    {line}" for line in list(taken))
        yield from self._block(body)
        yield "}"


def _bare(condition: str) -> str:
    """Without brackets round the whole, which clang takes for a slip."""
    depth = 0
    for letter in condition[:-1]:
        depth += (letter == "(") - (letter == ")")
        if not depth:
            return condition
    return condition[1:-1] if condition.startswith("(") else condition
