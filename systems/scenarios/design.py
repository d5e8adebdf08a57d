"""Helps a built-in plant turn its design into settings, and those into components."""

import math
from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

from hxcomponents.core.records import Variable, parameter
from hxcomponents.errors import InputError
from hxcomponents.fluids import inverse, table
from hxcomponents.fluids.library import Progress, load_fluid
from hxcomponents.fluids.moist_air import T_MELT

from ..files.settings import Setting
from ..plant.accessories import part_settings
from ..plant.declaration import Cycle, Part
from ..plant.declared import NORMAL
from ..plant.kinds import find_kind

SIZED = math.nan  # in a design: worked out from other settings, and so none itself
# A component's type, and where it differs from that FMU's defaults. The inputs listed are settings too.
Design = Mapping[str, tuple[str, Mapping[str, float]]]


def design_settings(design: Design) -> dict[str, Setting]:
    settings: dict[str, Setting] = {}
    for part, (kind, chosen) in design.items():
        for name, setting in part_settings(find_kind(kind)).items():
            if not isinstance(setting, Variable):
                settings[f"{part}.{name}"] = setting
            elif (name in chosen or setting.role == "parameter") and not setting.size:
                default = chosen.get(name, setting.default)
                if not math.isnan(default):
                    settings[f"{part}.{name}"] = replace(setting, default=default)
    return settings


def implied(useful: str) -> dict[str, Any]:
    """The settings of a cycle that a built-in plant does not offer."""
    return {"useful": useful, "columns": "declared", "max_defrosts": 1}


def part_types(design: Design) -> dict[str, str]:
    return {part: kind for part, (kind, _) in design.items()}


def add_parts(cycle: Cycle, design: Design, values: Mapping[str, Any]) -> list[Part]:
    parts = []
    for part, (kind, _) in design.items():
        keys = {name: f"{part}.{name}" for name in part_settings(find_kind(kind))}
        parts.append(
            cycle.add(part, kind, {name: values[key] for name, key in keys.items() if key in values})
        )
    return parts


def in_ring(cycle: Cycle, *parts: Part, mode: str = NORMAL) -> None:
    in_series(cycle, *parts, parts[0], mode=mode)


def in_series(cycle: Cycle, *parts: Part, mode: str = NORMAL) -> None:
    for part, following in pairwise(parts):
        cycle.connect(part.outlet, following.inlet, mode=mode)


class Sizes(NamedTuple):
    displacement: float
    valve_area: float  # that passes the design flow fully open
    hot_gas_area: float  # the same for the discharge gas


def size_for(
    settings: Mapping[str, Any],
    capacity: float,
    T_evaporating: float,
    T_condensing: float,
    progress: Progress | None,
) -> Sizes:
    """For a cooling `capacity` at the compressor's speed, with 5 K of superheat and saturated liquid."""
    fluid = load_fluid(settings["refrigerant"], progress=progress)
    low, high = (
        table.isobar(fluid, inverse.saturation_pressure(fluid, T)) for T in (T_evaporating, T_condensing)
    )
    if (
        abs(low.T_dew - T_evaporating) + abs(high.T_dew - T_condensing) > 0.1
        or high.p > 0.85 * fluid.p_critical
    ):
        raise InputError(
            f"{settings['refrigerant']} does not suit this plant, which evaporates at "
            f"{T_evaporating - T_MELT:g} and condenses at {T_condensing - T_MELT:g} degC"
        )
    h = inverse.enthalpy_at_temperature(fluid, low, T_evaporating + 5.0, low.h_vapour)
    m_flow = capacity / (h - high.h_liquid)
    swept = 0.85 * table.density(fluid, low, h) * max(settings["compressor.speed"], 1e-3)
    drop = min(high.p - low.p, 0.6 * high.p)
    liquid, gas = (table.density(fluid, high, at) for at in (high.h_liquid, high.h_vapour))
    return Sizes(
        m_flow / swept, m_flow / math.sqrt(2.0 * liquid * drop), m_flow / math.sqrt(2.0 * gas * drop)
    )


def watts(default: float, description: str) -> Variable:
    return parameter(default, "W", 0.0, 1e8, description)


def seconds(default: float, description: str, most: float) -> Variable:
    return parameter(default, "s", 0.0, most, description)
