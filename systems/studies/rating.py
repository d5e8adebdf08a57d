"""One component at one operating point."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from fmus.catalog import find_model
from hxcomponents import __version__
from hxcomponents.core.instance import MAX_STEP, Instance
from hxcomponents.core.model import Model
from hxcomponents.core.records import PROFILE_STATIONS, Variable, parameter
from hxcomponents.core.status import Status
from hxcomponents.errors import InputError
from hxcomponents.fluids import inverse, table
from hxcomponents.fluids.library import Progress, load_fluid
from hxcomponents.fluids.names import fluid_key

from ..files.coil_settings import note_unused_curve
from ..files.derived import derived_settings, expanded
from ..files.notes import noted
from ..files.output import csv_line, json_bytes
from ..files.settings import Setting, Text, checked, defaults
from ..plant.arguments import spread
from ..running.results import write_together

if TYPE_CHECKING:
    import pandas

FORMAT = 1
_LEAST_LIFT = 20.0  # K, between the dew points at a machine's inlet and at an outlet that nobody has set


@dataclass(frozen=True)
class Rating:
    """`rating[name]` is any input, parameter or output of the FMU, in SI.

    `profiles` holds the FMU's `profile.` arrays, and `position`, from 0 to 1 along the flow path.
    """

    name: str
    settings: dict[str, Any]
    outputs: dict[str, float]
    profiles: dict[str, NDArray[np.float64]]
    warning: str | None

    def __getitem__(self, name: str) -> Any:
        return self.outputs[name] if name in self.outputs else self.settings[name]

    def to_pandas(self) -> "pandas.DataFrame":
        """A copy of `profiles`, with `position` as its index, and `outputs` as its `attrs`."""
        import pandas  # slow to import

        frame = pandas.DataFrame(self.profiles, copy=True).set_index("position")
        frame.attrs = dict(self.outputs)
        return frame

    def __repr__(self) -> str:
        from ..report.headline import main_rows

        rows = [f"{name}: {value}" for name, value, _ in main_rows(self)]
        return "\n".join([self.name, *rows, *[f"Warning: {self.warning}"] * bool(self.warning)])

    def _repr_html_(self) -> str:
        from ..report.notebook import rating_view

        return rating_view(self)

    def save(self, out: str | os.PathLike[str]) -> None:
        """Write rating.json, profiles.csv and rating.html into the folder `out`."""
        from ..report.rating import rating_html  # matplotlib is slow to import

        content: dict[str, Any] = {
            "format": FORMAT,
            "version": __version__,
            "name": self.name,
            "warning": self.warning,
        }
        content |= {"outputs": self.outputs, "settings": self.settings}
        profiles = map(csv_line, [self.profiles, *zip(*self.profiles.values(), strict=True)])
        page = rating_html(self)
        write_together(
            out, {"rating.json": [json_bytes(content)], "profiles.csv": profiles, "rating.html": [page]}
        )


@cache
def _streams(model: Model) -> list[str]:
    return [name.removesuffix(".h_in") for name in model.variables if name.endswith(".h_in")]


def _own_key(model: Model, stream: str, key: str) -> str:
    """The name of a stream's `refrigerant` or `h_offset`, which most models have once for all streams."""
    return f"{stream}.{key}" if model.stream_refrigerants else key


def load_refrigerants(model: Model, given: Mapping[str, Any], progress: Progress | None) -> None:
    """Builds any table that is missing, which takes long enough to be shown."""
    for key, default in model.refrigerants.items():
        load_fluid(given.get(key, default), progress=progress)


@cache
def model_settings(model: Model) -> dict[str, Setting]:
    """What `rate` takes: the FMU's inputs and parameters, and other ways to give them."""
    settings: dict[str, Setting] = {
        name: variable
        for name, variable in model.variables.items()
        if variable.role in ("input", "parameter")
    }
    settings |= {key: Text(name, "The refrigerant's name") for key, name in model.refrigerants.items()}
    for stream in _streams(model):
        settings[f"{stream}.T_in"] = parameter(273.15, "K", 50.0, 1000.0, "Inlet temperature")
        settings[f"{stream}.x_in"] = parameter(0.0, "1", 0.0, 1.0, "Inlet quality")
    settings["duration"] = parameter(0.0, "s", 0.0, MAX_STEP, "Time at this point, for frost to grow")
    return {**settings, **derived_settings(model.name)}


def checked_settings(model: Model, settings: Mapping[str, Any] | None) -> dict[str, Any]:
    declared = model_settings(model)
    return checked(declared, spread(declared, settings or {}))


def rate(name: str, settings: Mapping[str, Any] | None = None, *, progress: Progress | None = None) -> Rating:
    """Solve the FMU `name` with `settings` in place of its defaults.

    A refrigerant inlet takes two of `p_in`, `T_in`, `x_in` and `h_in`, the last only with the first.
    Raises InputError if the point has no solution.
    """
    model = find_model(name)
    notes: list[str] = []
    with noted(notes):
        instance, values = start(model, checked_settings(model, settings), progress)
        note_unused_curve(values)
    if values["duration"] > 0.0:
        step(instance, values["duration"])
    outputs = {key: instance[key] for key, variable in model.variables.items() if variable.role == "output"}
    profiles = {"position": (np.arange(PROFILE_STATIONS) + 0.5) / PROFILE_STATIONS}
    for key, variable in model.variables.items():
        if variable.role == "profile" and key.endswith("[1]"):
            stations = instance.reals[variable.slot : variable.slot + PROFILE_STATIONS]
            profiles[key.removeprefix("profile.").removesuffix("[1]")] = np.array(stations)
    warnings = [instance.problem.message, *notes] if instance.problem else notes
    return Rating(name, values, outputs, profiles, ". ".join(warnings) or None)


def start(
    model: Model, given: dict[str, Any], progress: Progress | None = None
) -> tuple[Instance, dict[str, Any]]:
    """An initialised instance for checked settings, and all of its settings with the inlets as (p, h)."""
    values, instance = _defaults(model) | given, Instance(model)
    load_refrigerants(model, given, progress)
    others = [f"{stream}.{key}_in" for stream in _streams(model) for key in "Tx"]
    values = {key: value for key, value in values.items() if key not in others} | inlet_values(model, given)
    used = as_fmu_parameters(model, given, model_settings(model))
    # A map's conditions and envelope as they were used; its coefficients stay in its file.
    values |= {key: value for key, value in used.items() if key.startswith("map.") and "[" not in key}
    for key, value in (values | used).items():
        if key in model.variables or key in model.refrigerants:
            instance[key] = value
    _require_solution(instance, instance.initialise())
    return instance, values


@cache
def _defaults(model: Model) -> dict[str, Any]:
    return defaults(model_settings(model))


def as_fmu_parameters(
    model: Model, given: Mapping[str, Any], wanted: Mapping[str, Setting] | None = None
) -> dict[str, Any]:
    """`given` with the FMU's own parameters in place of settings that stand for many, as a map does.

    Numbers among `wanted` that a map settles come back too, even if the FMU lacks them.
    """
    if not any(key in given for key in derived_settings(model.name)):
        return dict(given)
    fluid = load_fluid(given.get("refrigerant", model.refrigerant))
    numbers = {key: setting for key, setting in (wanted or {}).items() if isinstance(setting, Variable)}
    return expanded(model.name, dict(given), fluid, {**numbers, **model.variables})


def inlet_values(model: Model, given: Mapping[str, Any]) -> dict[str, float]:
    """Pressure and enthalpy of each refrigerant inlet, however `given` fixes it; and a machine's outlet."""
    values = {}
    for stream in _streams(model):
        values[f"{stream}.p_in"], h = _inlet(model, stream, given)
        offset = given.get(_own_key(model, stream, "h_offset"), 0.0)
        values[f"{stream}.h_in"] = given.get(f"{stream}.h_in", h + offset)
        outlet = model.variables.get(f"{stream}.p_out")
        if outlet and outlet.role == "input" and outlet.name not in given:
            values[outlet.name] = _default_outlet(model, stream, values[f"{stream}.p_in"], given)
    return values


def step(instance: Instance, dt: float) -> None:
    _require_solution(instance, instance.step(dt))


def _require_solution(instance: Instance, status: Status) -> None:
    if status >= Status.BAD_INPUT and instance.problem:
        raise InputError(instance.problem.message)


def _inlet(model: Model, stream: str, given: Mapping[str, Any]) -> tuple[float, float]:
    key = _own_key(model, stream, "refrigerant")
    refrigerant = given.get(key, model.refrigerants[key])
    fluid = load_fluid(refrigerant)
    p, h, T, x = (given.get(f"{stream}.{key}_in") for key in "phTx")
    named = [f"{stream}.{key}_in" for key in "phTx" if f"{stream}.{key}_in" in given]
    if len(named) > 2 or (h is not None and (T is not None or x is not None)):
        raise InputError(f"{', '.join(named)} do not fix an inlet; give p_in and one other, or T_in and x_in")
    if T is not None and x is not None:
        p = inverse.saturation_pressure(fluid, T, x)
    if p is None or (h is None and T is None and x is None):
        p, h_default = _default_inlet(model, stream, p, refrigerant)
        h = h_default if h is None else h
    line = table.isobar(fluid, p)
    if x is not None:
        if p >= fluid.p_critical:
            raise InputError(f"{stream}.x_in has no meaning above the critical pressure; give {stream}.T_in")
        h = inverse.enthalpy_at_quality(fluid, line, x)
    elif T is not None:
        if p < fluid.p_critical and line.T_dew - line.T_bubble < 0.02 and abs(T - line.T_dew) < 0.005:
            raise InputError(f"{stream}.T_in is the saturation temperature; give {stream}.x_in as well")
        h = inverse.enthalpy_at_temperature(fluid, line, T, line.h_vapour)
    assert h is not None
    if T is not None and p == line.p and abs(table.temperature(fluid, line, h) - T) > 1e-3:
        raise InputError(f"{stream}.T_in = {T:.5g} K is outside the refrigerant's tables for this inlet")
    return p, h


def _default_outlet(model: Model, stream: str, p_in: float, given: Mapping[str, Any]) -> float:
    """The FMU's own; for another refrigerant, the same dew point, unless that is too near the inlet's."""
    key = _own_key(model, stream, "refrigerant")
    own_in, own_out = (model.variables[f"{stream}.p_{end}"].default for end in ("in", "out"))
    default = model.refrigerants[key]
    if fluid_key(refrigerant := given.get(key, default)) == fluid_key(default):
        return own_out
    fluid = load_fluid(refrigerant)
    T, T_in = table.isobar(load_fluid(default), own_out).T_dew, table.isobar(fluid, p_in).T_dew
    T = max(T, T_in + _LEAST_LIFT) if own_out > own_in else min(T, T_in - _LEAST_LIFT)
    coldest = table.isobar(fluid, fluid.p_min).T_dew + 1.0
    return inverse.saturation_pressure(fluid, min(max(T, coldest), fluid.T_critical - 10.0))


def _default_inlet(model: Model, stream: str, p: float | None, refrigerant: str) -> tuple[float, float]:
    """The FMU's own; for another refrigerant, the same dew point, and the same quality or superheat."""
    p_own, h_own = (model.variables[f"{stream}.{key}_in"].default for key in "ph")
    default = model.refrigerants[_own_key(model, stream, "refrigerant")]
    if fluid_key(refrigerant) == fluid_key(default):
        return p or p_own, h_own
    own, fluid = load_fluid(default), load_fluid(refrigerant)
    before = table.isobar(own, p_own)
    p = p or inverse.saturation_pressure(fluid, min(before.T_dew, fluid.T_critical - 10.0))
    line, T = table.isobar(fluid, p), table.temperature(own, before, h_own)
    if table.is_two_phase(before, h_own):
        return p, inverse.enthalpy_at_quality(fluid, line, table.quality(own, before, h_own))
    T = line.T_dew + T - before.T_dew if h_own >= before.h_vapour else line.T_bubble + T - before.T_bubble
    return p, inverse.enthalpy_at_temperature(fluid, line, T, line.h_vapour)
