"""The floating set point of a CO2 plant's high pressure."""

from collections.abc import Mapping
from typing import Any

from hxcomponents.errors import InputError

from ..plant.declaration import Cycle


def add_floating_setpoint(cycle: Cycle, s: Mapping[str, Any], outdoors: str, setpoint: str) -> None:
    """It follows the temperature `outdoors` along one line, straight across the critical pressure."""
    T, p, slope, low, high = (
        s[f"high_pressure.{key}"] for key in ("T_reference", "reference", "slope", "min", "max")
    )
    if low > high:
        raise InputError("high_pressure.min is above high_pressure.max")
    line = {"points.x": [T, T + 10.0], "points.y": [p, p + 10.0 * slope], "extrapolate": True}
    cycle.add("high_pressure", "Curve", line | {"y_min": low, "y_max": high})
    cycle.connect(outdoors, "high_pressure.x")
    cycle.connect("high_pressure.y", setpoint)
