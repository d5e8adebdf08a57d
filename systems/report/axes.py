"""What the figures share: their page width, and the units of their axes."""

import re
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hxcomponents.units import UNITS, from_si, symbol

from ..files.dates import DAY, HOUR

_ILLEGAL_IN_XML = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")


class AxisUnit(NamedTuple):
    """A variable's unit, and the one that a figure shows it in."""

    declared: str
    shown: str

    def value(self, si: float) -> float:
        return from_si(si, self.declared, self.shown)

    def label(self, quantity: str) -> str:
        return quantity if self.shown == "1" else f"{quantity} ({_typeset(self.shown)})"

    def text(self, si: float) -> str:
        return f"{round(self.value(si), 1):g} {_typeset(self.shown)}"


def axis_unit(unit: str, largest: float = 0.0) -> AxisUnit:
    """A time takes the unit that suits its `largest` value."""
    if unit == "s":
        steps = (("d", 4 * DAY), ("h", 2 * HOUR), ("min", 120.0))
        return AxisUnit(unit, next((shown for shown, beyond in steps if largest > beyond), "s"))
    unit = unit or "1"
    return AxisUnit(unit, UNITS[unit].display or symbol(unit))


def duration_text(seconds: float) -> str:
    return axis_unit("s", seconds).text(seconds)


def _typeset(unit: str) -> str:
    powers = re.sub(r"m([23])", lambda found: "m" + {"2": "²", "3": "³"}[found[1]], unit)
    return powers.replace("deg", "°").replace(".", "·")


def blank(height: float) -> Figure:
    """All figures are equally wide, so that their letters are equally large on the page."""
    return Figure(figsize=(10, height), layout="constrained")


def widen_if_flat(axes: Axes) -> None:
    """A steady value's rounding errors would otherwise fill the panel."""
    low, high = axes.get_ylim()
    middle = 0.5 * (low + high)
    least = max(0.01 * abs(middle), 1e-6)
    if high - low < least:
        axes.set_ylim(middle - 0.5 * least, middle + 0.5 * least)


def verbatim(text: object) -> str:
    legal = _ILLEGAL_IN_XML.sub("\N{REPLACEMENT CHARACTER}", str(text))
    return legal.replace("$", r"\$")  # matplotlib would read the rest as a formula
