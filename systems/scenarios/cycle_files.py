"""A cycle's structure as plain data, in the form that a scenario file has: read, and written."""

import inspect
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from hxcomponents.errors import InputError, unknown

from ..files.settings import flatten, is_path
from ..files.stored import typed
from ..plant.declaration import Cycle
from ..plant.declared import MODE, NORMAL
from ..plant.defrost.settings import DEFROST_SETTINGS
from ..plant.kinds import ExternalFmu

# Each list of tables holds the arguments of the method of that name. They are read in this order.
BEFORE_CONNECTIONS = ("hold", "signal", "defrost", "duty", "sensor")
AFTER_CONNECTIONS = ("command", "column", "band")
_TEXTS = ("name", "target", "source", "by", "mode", "coil", "valve", "sensor", "unit", "label", "at_rest")
_TYPES = dict.fromkeys((*_TEXTS, "description", "hot_gas_mode", "reverse_mode"), str)
_TYPES |= {"limits": list, "direct": bool, "disturbance": bool, "address": int}  # type: ignore[dict-item]


def read_cycle(content: dict[str, Any], folder: Path) -> Cycle:
    """Takes the structure out of `content`, and leaves the settings."""
    cycle = Cycle(typed(content.get("refrigerant", "CO2"), str, "refrigerant"))
    components = typed(content.pop("components", None), dict, "[components]")
    for name, entry in components.items():
        _add(cycle, name, {"type": entry} if isinstance(entry, str) else entry, folder)

    def tables(key: str) -> Iterator[dict[str, Any]]:
        # A component or a signal may have that name too, and then a table of its settings.
        if isinstance(content.get(key), dict) and key not in components and _lacks_brackets(content[key]):
            raise InputError(f"write [[{key}]] with two brackets, as there may be several")
        listed = content.pop(key) if isinstance(content.get(key), list) else []
        yield from (typed(table, dict, f"[[{key}]]") for table in listed)

    modes = list(tables("mode"))
    for mode in modes:
        _only(mode, ["name", "connections", "when"], "key of [[mode]]")
        name = typed(mode.get("name"), str, "the name of [[mode]]")
        for source, target in _connections(mode.get("connections"), f"connections of the mode {name}"):
            if not target.endswith(("inlet", "outlet")):
                raise InputError(f"the mode {name} routes refrigerant; move {source} -> {target} out of it")
            cycle.connect(source, target, mode=name)
    for method in BEFORE_CONNECTIONS:
        for table in tables(method):
            _call(cycle, method, table, folder)
    for source, target in _connections(content.pop("connections", None), "connections"):
        cycle.connect(source, target)
    for mode in (mode for mode in modes if "when" in mode):
        cycle.connect(typed(mode["when"], str, f"when of the mode {mode['name']}"), MODE + mode["name"])
    for method in AFTER_CONNECTIONS:
        for table in tables(method):
            _call(cycle, method, table, folder)
    return cycle


def _lacks_brackets(table: dict[str, Any]) -> bool:
    return any(isinstance(table.get(own), str) for own in ("name", "target", "coil", "source"))


def _add(cycle: Cycle, name: str, entry: Any, folder: Path) -> None:
    typed(entry, dict, f"components.{name}")
    _only(entry, ["type", "mapping", "step", "refrigerant", "start"], f"key of components.{name}")
    kind = typed(entry.get("type"), str, f"components.{name}.type")
    if kind.lower().endswith(".fmu"):
        pairs = flatten(typed(entry.get("mapping", {}), dict, "mapping"))
        mapping = {key: typed(own, str, f"the mapping of {key}") for key, own in pairs}
        kind = ExternalFmu(folder / kind, mapping, entry.get("step"))
    start = typed(entry.get("start", {}), dict, f"components.{name}.start")
    cycle.add(name, kind, start | {key: entry[key] for key in ("refrigerant",) if key in entry})


def _connections(listed: Any, what: str) -> Iterator[tuple[str, str]]:
    for chain in typed(listed, list, what):
        source, arrow, target = typed(chain, str, "a connection").partition("->")
        if not arrow or "->" in target:
            raise InputError(f'write the connection {chain!r} as "a.outlet -> b.inlet"')
        yield source.strip(), target.strip()


def _call(cycle: Cycle, method: str, table: dict[str, Any], folder: Path) -> None:
    function = getattr(cycle, method)
    parameters = {k: p for k, p in inspect.signature(function).parameters.items() if p.kind != p.VAR_KEYWORD}
    _only(table, [*parameters, *(DEFROST_SETTINGS if method == "defrost" else ())], f"key of [[{method}]]")
    which = f"[[{method}]] {table.get(next(iter(parameters)), '')}".strip()
    for key, parameter in parameters.items():
        if key in table:
            typed(table[key], _TYPES.get(key, object), f"{key} of {which}")
        elif parameter.default is parameter.empty:
            raise InputError(f"{which} needs a {key}")
    strategy = table.get("strategy")
    if isinstance(strategy, str) and "." in strategy and is_path(DEFROST_SETTINGS["strategy"], strategy):
        table = table | {"strategy": str(folder / os.path.expanduser(strategy))}
    function(**table)


def _only(table: dict[str, Any], keys: list[str], what: str) -> None:
    for key in table:
        if key not in keys:
            raise unknown(what, key, keys)


def cycle_content(cycle: Cycle, holder: str) -> dict[str, Any]:
    """What `read_cycle` reads. The settings of components and defrosts are left to the scenario's."""
    declared = cycle._declared
    if declared.functions:
        raise InputError(
            f"the cycle has a control function, which {holder} cannot carry; use controls and formulas"
        )
    components = {}
    for call in declared.calls.get("add", ()):
        name, kind = call["name"], call["kind"]
        if isinstance(kind, os.PathLike) or (isinstance(kind, str) and kind.lower().endswith(".fmu")):
            kind = ExternalFmu(kind)
        entry = {"type": kind}
        if isinstance(kind, ExternalFmu):
            entry = {
                "type": str(declared.kinds[name].source),
                "mapping": dict(kind.mapping),
                "step": kind.step,
            }
        given = declared.values[name]
        entry["refrigerant"] = given.get("refrigerant")
        entry["start"] = {own: value for own, value in given.items() if f"{name}.{own}" in declared.sources}
        entry = {key: value for key, value in entry.items() if value}
        components[name] = entry if len(entry) > 1 else entry["type"]
    signals = [(source, target) for target, sources in declared.sources.items() for source in sources]
    pipes = {mode: [f"{a} -> {b}" for a, b in listed] for mode, listed in declared.pipes.items()}
    content = {
        "refrigerant": declared.refrigerant,
        "connections": pipes.pop(NORMAL) + [f"{source} -> {target}" for source, target in signals],
        "components": components,
        "mode": [{"name": mode, "connections": listed} for mode, listed in pipes.items()],
    }
    for method in (*BEFORE_CONNECTIONS, *AFTER_CONNECTIONS):
        content[method] = [
            {key: list(value) if isinstance(value, tuple) else value for key, value in call.items()}
            for call in declared.calls.get(method, ())
        ]
    return {key: value for key, value in content.items() if value or key == "connections"}
