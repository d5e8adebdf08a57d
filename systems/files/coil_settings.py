"""A coil's circuits and its fan's curve as text, turned into the FMU's arrays."""

import re
from collections.abc import Collection, Mapping
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import Any

from hxcomponents.core.records import Variable
from hxcomponents.errors import InputError
from hxcomponents.fluids.table import Fluid

from .notes import NOTES
from .settings import Setting, Text, checked

FAN_SETTINGS: dict[str, Setting] = {
    "fan.curve.points": Text("", 'The fan\'s curve, as in "0 m3/h, 90 Pa, 70 W; 3000 m3/h, 20 Pa, 55 W"')
}
FIN_TUBE_SETTINGS: dict[str, Setting] = {
    **FAN_SETTINGS,
    "circuit.tubes": Text("", 'Your own circuits by tube number, as in "5-8 4 3; 1 2"'),
}

_ARRAYS = {"fan.curve.points": "fan.curve.", "circuit.tubes": "circuit.path"}  # how their names begin
_RUN = re.compile(r"([0-9]{1,6})(?:-([0-9]{1,6}))?")


def with_arrays(values: Mapping[str, Any], fluid: Fluid, declared: Mapping[str, Variable]) -> dict[str, Any]:
    own = {key: value for key, value in values.items() if key not in FIN_TUBE_SETTINGS}
    for key, read in (("fan.curve.points", _fan_curve), ("circuit.tubes", _circuit_path)):
        if values.get(key):
            try:
                arrays = read(values[key], own, declared)
            except InputError as error:
                raise InputError(f"{key}: {error}") from None
            for name, value in own.items():
                if name.startswith(_ARRAYS[key]) and value and value != arrays.get(name):
                    raise InputError(f"give {key} or {name}, not both")
            own |= arrays
    note_unused_curve(own)
    return own


def with_texts(
    values: Mapping[str, Any], given: Mapping[str, Any], changed: Collection[str]
) -> dict[str, Any]:
    """`values` with the texts of `given` back in place of their arrays, unless one of these is `changed`."""
    own = dict(values)
    for key, prefix in _ARRAYS.items():
        if given.get(key) and not any(name.startswith(prefix) for name in changed):
            own = {name: value for name, value in own.items() if not name.startswith(prefix)}
            own[key] = given[key]
    return own


def note_unused_curve(values: Mapping[str, Any]) -> None:
    has_curve = any(value for key, value in values.items() if key.startswith("fan.curve."))
    if has_curve and values.get("fan.constant_flow"):
        NOTES.warning("fan.constant_flow holds air.V_flow, so the fan's curve is not used")


def _parts(text: str) -> list[str]:
    return [part.strip() for part in re.split(r"[;\n]", text) if part.strip()]


def _fan_curve(text: str, values: Mapping[str, Any], declared: Mapping[str, Variable]) -> dict[str, Any]:
    points, most = [part.split(",") for part in _parts(text)], declared["fan.curve.dp[1]"].size
    if not 2 <= len(points) <= most:
        raise InputError(f"a curve takes 2 to {most} points with semicolons between them, not {len(points)}")
    for point in points:
        if len(point) not in (2, 3) or len(point) != len(points[0]):
            raise InputError(
                f"{','.join(point)!r} must be a flow, a pressure and, at every point or none, a power; "
                "write decimals with a point"
            )
    keys = ("fan.curve.V_flow[{}]", "fan.curve.dp[{}]", "fan.curve.power[{}]")
    rows = []
    for number, point in enumerate(points, start=1):
        typed = {key.format(number): cell.strip() for key, cell in zip(keys, point, strict=False)}
        rows.append((list(checked(declared, typed).values()), ",".join(point)))
    rows.sort()  # data sheets start from either end
    for (lower, first), (upper, second) in pairwise(rows):
        if lower[0] == upper[0]:
            raise InputError(f"{first!r} and {second!r} have the same flow")
        if lower[1] < upper[1]:
            raise InputError(f"the pressure rises from {first!r} to {second!r}; leave out a dip at stall")
    return {
        key.format(number): value
        for number, (row, _) in enumerate(rows, start=1)
        for key, value in zip(keys, row, strict=False)
    }


def _branch(text: str, tubes: int) -> list[int]:
    branch: list[int] = []
    for word in re.sub(r"\s*[-\N{EN DASH}]\s*", "-", text).replace(",", " ").split():
        if not (found := _RUN.fullmatch(word)):
            raise InputError(f"{word!r} is neither a tube's number nor a run such as 5-8")
        first, last = int(found[1]), int(found[2] or found[1])
        for tube in (first, last):
            if not 1 <= tube <= tubes:
                raise InputError(f"there is no tube {tube}; rows and tubes_per_row give 1 to {tubes}")
        branch += range(first, last + 1) if first <= last else range(first, last - 1, -1)
    if twice := next((tube for k, tube in enumerate(branch) if tube in branch[:k]), None):
        raise InputError(f"{text!r} passes tube {twice} twice")
    return branch


def _check_no_loop(branches: list[list[int]]) -> None:
    """Bends that share a tube's end are one junction, where each arriving tube feeds each leaving one."""
    junctions: list[tuple[set[int], set[int]]] = []
    for a, b in (bend for branch in branches for bend in pairwise(branch)):
        arriving, leaving = {a}, {b}
        for other in [junction for junction in junctions if a in junction[0] or b in junction[1]]:
            junctions.remove(other)
            arriving, leaving = arriving | other[0], leaving | other[1]
        junctions.append((arriving, leaving))
    try:
        TopologicalSorter({tube: arriving for arriving, leaving in junctions for tube in leaving}).prepare()
    except CycleError as error:
        raise InputError(
            f"the refrigerant would run in a loop: {' '.join(map(str, error.args[1]))}"
        ) from None


def _circuit_path(text: str, values: Mapping[str, Any], declared: Mapping[str, Variable]) -> dict[str, Any]:
    rows, across = (int(values.get(key, declared[key].default)) for key in ("rows", "tubes_per_row"))
    branches = [_branch(part, rows * across) for part in _parts(text)]
    path = [tube for branch in branches for tube in (*branch, 0)][:-1]
    if missing := sorted(set(range(1, rows * across + 1)) - set(path)):
        shown = ", ".join(map(str, missing[:8])) + (" and more" if len(missing) > 8 else "")
        raise InputError(f"no circuit passes tube {shown}")
    if len(path) > (most := declared["circuit.path[1]"].size):
        raise InputError(f"tubes and semicolons add up to {len(path)}, and the FMU holds {most}")
    _check_no_loop(branches)
    return {f"circuit.path[{k}]": float(tube) for k, tube in enumerate(path, start=1)}
