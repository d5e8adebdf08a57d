"""What a component can be: one of our FMUs, someone's FMU file, or one that another package provides."""

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from importlib import metadata
from pathlib import Path
from typing import NamedTuple

from fmus.catalog import MODELS
from hxcomponents.core.model import Model
from hxcomponents.core.records import Role, Variable
from hxcomponents.errors import InputError, unknown
from hxcomponents.units import Scale, to_si

from .hosting.units import check_units

ENTRY_POINTS = "hxcomponents.components"
_STREAM_UNITS = {"p": "Pa", "h": "J/kg", "m": "kg/s"}  # by a variable's initial
_EULER_STEP = 1.0  # s; a lag of 20 s then errs by 1 % of a jump at most


@dataclass(frozen=True)
class ExternalFmu:
    """Any FMI 2.0 co-simulation FMU. `mapping` gives its variables the names used here: {ours: theirs}.

    It has refrigerant ports if it then has a stream's variables, as our exchangers or our compressor do.
    With `step`, it gets steps of that length alone, whatever it declares.
    """

    path: str | os.PathLike[str]
    mapping: Mapping[str, str] = field(default_factory=dict)
    step: float | str | None = None


class Stream(NamedTuple):
    """A refrigerant path. An exchanger's takes a flow and gives a pressure; a machine's does the reverse.

    A separator has two outlets. Its stream leads to the one for liquid, and `VAPOUR` draws from that stream.
    """

    prefix: str
    sets_flow: bool
    separates: bool = False

    @property
    def draws(self) -> bool:
        return self.separates and self.prefix != "ref"

    @property
    def ports(self) -> tuple[str, str]:
        if self.separates:
            return "inlet", "vapour_outlet" if self.draws else "liquid_outlet"
        side = "" if self.prefix == "ref" else f"{self.prefix}_"
        return f"{side}inlet", f"{side}outlet"

    @property
    def inputs(self) -> list[str]:
        if self.draws:
            return [f"{self.prefix}.m_flow"]
        return [f"{self.prefix}.{name}" for name in ("p_in", "h_in", "p_out" if self.sets_flow else "m_flow")]

    @property
    def outputs(self) -> list[str]:
        if self.draws:
            return ["ref.p_out", f"{self.prefix}.h_out"]
        own = ("m_flow" if self.sets_flow else "p_out", "h_out", *["m_flow_out"] * self.separates)
        return [f"{self.prefix}.{name}" for name in own]


VAPOUR = Stream("vapour", False, separates=True)


@dataclass(frozen=True)
class Kind:
    name: str
    variables: Mapping[str, Variable]
    source: Model | Path
    aliases: Mapping[str, tuple[str, Scale]] = field(default_factory=dict)  # the FMU's own name and unit
    rolls_back: bool = True
    serialises: bool = True
    model: str = ""  # which of ours it is, also as a file
    texts: Mapping[str, str] = field(default_factory=dict)  # string parameters, but for a plain `refrigerant`
    varies_step: bool = True
    fixed_step: float | None = None  # s; an FMU that cannot vary its step may also name none
    notes: tuple[str, ...] = ()  # what was assumed in reading it
    longest_step: float = math.inf  # s; a longer one is taken in equal parts

    def has(self, name: str, role: Role) -> bool:
        return name in self.variables and self.variables[name].role == role

    @cached_property
    def streams(self) -> list[Stream]:
        prefixes = [name.removesuffix(".h_in") for name in self.variables if name.endswith(".h_in")]
        return [
            stream
            for prefix in prefixes
            for sets_flow in (False, True)
            for stream in [Stream(prefix, sets_flow, self.separates and prefix == "ref")]
            if all(self.has(name, "input") for name in stream.inputs)
            and all(self.has(name, "output") for name in stream.outputs)
        ]

    @cached_property
    def separates(self) -> bool:
        return self.has(VAPOUR.inputs[0], "input") and self.has(VAPOUR.outputs[1], "output")

    @cached_property
    def ports(self) -> list[str]:
        return [port for stream in self.streams for port in stream.ports] + [VAPOUR.ports[1]] * self.separates

    @cached_property
    def only_carries(self) -> bool:
        """A vessel, a pipe or a four-way valve: it holds refrigerant, and has no duty."""
        holds = any(not stream.sets_flow for stream in self.streams)
        return holds and bool(self.model) and "Q_flow" not in self.variables

    @cached_property
    def has_memory(self) -> bool:
        """Our models that store nothing need no rolling back, and start each trial from the one before."""
        if self.model not in MODELS or "frost.mass" in self.variables:
            return True
        if "energy.gained" in self.variables:  # a room, a building or a vessel, which always keeps this total
            return True
        return MODELS[self.model].advance.__module__.startswith("hxcomponents.controls")

    @cached_property
    def compresses(self) -> bool:
        return self.sets_flow and not self.throttles and not self.pumps

    @cached_property
    def pumps(self) -> bool:
        return self.sets_flow and not self.throttles and self.has("cavitation", "output")

    @cached_property
    def throttles(self) -> bool:
        """A valve that is given its opening, or a restriction that acts by itself and has no shaft."""
        passive = "speed" not in self.variables and any(self.has(n, "output") for n in ("position", "choked"))
        return self.sets_flow and ("opening" in self.variables or passive)

    @cached_property
    def is_check_valve(self) -> bool:
        """While it is open, both of its ends are on one side of the circuit."""
        return self.throttles and "opening_pressure" in self.variables

    @cached_property
    def sets_flow(self) -> bool:
        """A compressor, a pump or a valve."""
        return any(stream.sets_flow for stream in self.streams)


def find_kind(kind: str | os.PathLike[str] | ExternalFmu) -> Kind:
    if isinstance(kind, ExternalFmu):
        return _external(kind)
    if not isinstance(kind, str) or kind.lower().endswith(".fmu"):
        return _external(ExternalFmu(kind))
    if kind in MODELS:
        model = MODELS[kind]
        return Kind(kind, model.variables, model, model=kind, texts=_but_refrigerant(model.refrigerants))
    added = {entry.name: entry for entry in metadata.entry_points(group=ENTRY_POINTS)}
    if kind not in added:
        raise unknown("component type", kind, [*MODELS, *added])
    provided = added[kind].load()
    return replace(find_kind(provided() if callable(provided) else provided), name=kind)


def _but_refrigerant(texts: Mapping[str, str]) -> dict[str, str]:
    return {name: default for name, default in texts.items() if name != "refrigerant"}


def _external(fmu: ExternalFmu) -> Kind:
    from .hosting.description import read_description  # imports fmpy

    path = Path(fmu.path).absolute()
    found = read_description(path)
    theirs = [*found.variables, *found.texts]
    for name in fmu.mapping.values():
        if name not in theirs:
            raise unknown(f"variable of {path.name}", name, theirs)
    names = {name: name for name in theirs if name not in fmu.mapping.values()} | dict(fmu.mapping)
    numbers = {ours: found.variables[name] for ours, name in names.items() if name in found.variables}
    step = None if found.varies_step else found.default_step
    step = step if fmu.step is None else _seconds(fmu.step, path)
    # A step that the user has shortened so far is a choice, and needs no warning.
    by_euler = found.by_euler and (fmu.step is None or (step or 0.0) > _EULER_STEP)
    kind = Kind(
        path.stem,
        {ours: replace(variable, name=ours) for ours, (variable, _) in numbers.items()},
        path,
        {ours: (name, numbers[ours][1] if ours in numbers else Scale(1.0)) for ours, name in names.items()},
        found.rolls_back,
        found.serialises,
        found.model,
        _but_refrigerant({ours: found.texts[name] for ours, name in names.items() if ours not in numbers}),
        varies_step=found.varies_step and fmu.step is None,
        fixed_step=step,
        notes=(*found.notes, *[_euler_note(step or _EULER_STEP)] * by_euler),
        longest_step=_EULER_STEP if by_euler else math.inf,
    )
    for name in (name for stream in kind.streams for name in (*stream.inputs, *stream.outputs)):
        piped = Variable("output", _STREAM_UNITS[name.rpartition(".")[2][0]])
        check_units("the refrigerant", piped, f"{names[name]} of {path.name}", kind.variables[name])
    return kind


def _euler_note(step: float) -> str:
    return (
        f"its FMU integrates by Euler's method in steps of up to {step:g} s, which suit time constants of "
        f"{20 * step:g} s or more; for faster ones give it a shorter `step`, or export it from OpenModelica "
        "with --fmiFlags=s:cvode"
    )


def _seconds(step: float | str, path: Path) -> float:
    seconds = to_si(str(step), "s")
    if not 0.0 < seconds < math.inf:
        raise InputError(f"the step of {path.name} must be above 0 s")
    return seconds
