"""What keeps a plant from being one native FMU."""

from pathlib import Path

from ..declared import Declared
from ..defrost.settings import STRATEGIES, complete
from ..faults import Faults
from ..piping import controls_of
from ..settings import STORAGE
from ..terminals import reserved_names

_MOST_CASES = 1024  # of machines that are on or off, over all modes; each has equations of its own
_MOST_MACHINES = 62  # bits of an integer


def switched(cycle: Declared, faults: Faults, mode: str) -> list[str]:
    """The compressors, pumps and valves of a mode that anything can switch, stop or shut."""
    moved = {*cycle.sources, *faults.of_inputs, *(command.target for command in cycle.commands.values())}
    parts = dict.fromkeys(port.partition(".")[0] for pipe in cycle.pipes[mode] for port in pipe)
    controls = {part: controls_of(cycle, part) for part in parts if cycle.kinds[part].sets_flow}
    return [part for part, (switches, own) in controls.items() if not moved.isdisjoint([*switches, own])]


def obstacle(cycle: Declared, faults: Faults, dynamics: str) -> str | None:
    """In words that follow "as"."""
    for function in cycle.functions:
        return f"its control function {getattr(function, '__name__', type(function).__name__)} is Python"
    for part, kind in cycle.kinds.items():
        if isinstance(kind.source, Path):
            return f"{part} is the FMU {kind.source.name}, and none of the built-in components"
    for name in cycle.defrosts:
        strategy = complete(cycle.values[name])["strategy"]
        if callable(strategy) or strategy not in STRATEGIES:
            return (
                f"{name}.strategy is {getattr(strategy, '__name__', strategy)}, and none of the built-in ones"
            )
    for name in reserved_names(cycle):
        return f"the FMU needs the name {name} itself; rename that command"
    if sum(kind.sets_flow for kind in cycle.kinds.values()) > _MOST_MACHINES:
        return f"it has over {_MOST_MACHINES} compressors, pumps and valves"
    cases = sum(2 ** len(switched(cycle, faults, mode)) for mode in cycle.pipes)
    if dynamics != STORAGE and cases > _MOST_CASES:
        ways = f"its compressors, pumps and valves can be on or off in {cases:,} ways"
        return f"{ways}, and the limit is {_MOST_CASES:,} without dynamics = {STORAGE}"
    return None
