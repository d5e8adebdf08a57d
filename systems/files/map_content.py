"""What a compressor maker's file says, whatever its layout."""

from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, NamedTuple

Quantity = Literal["m_flow", "power", "capacity"]
# A polynomial's second variable: the discharge's dew point or pressure, or the gas cooler's outlet enthalpy
Against = Literal["condensing", "pressure", "enthalpy"]
# Each term's powers of the suction dew point, that variable and speed
Terms = tuple[tuple[int, int, int], ...]


def terms(written: str) -> Terms:
    return tuple((term.count("x"), term.count("y"), term.count("n")) for term in written.split())


# By their number: AHRI 540 and EN 12900, and the two forms for variable speed
STANDARD_TERMS = {
    10: terms("1 x y xx xy yy xxx xxy xyy yyy"),
    20: terms("1 x y n xy xn yn xx yy nn xyn xxy xxn xxx xyy yyn yyy xnn ynn nnn"),
    30: terms(
        "1 x y xx yy xynn xxynn xyynn xyn xxyn xyyn xy xxy xyy xxx yyy "
        "n xn yn xxn yyn xxxn yyyn nn xnn ynn xxnn yynn xxxnn yyynn"
    ),
}


class Stated(NamedTuple):
    value: float
    unit: str  # "" for that of the polynomials


class Curve(NamedTuple):
    quantity: Quantity
    unit: str | None
    coefficients: list[float]
    terms: Terms
    against: Against | None  # None if the file does not say
    speed: Stated | None = None


@dataclass
class MapFile:
    path: Path
    curves: list[Curve] = field(default_factory=list)
    # By the last name of their setting, as "superheat" or "evaporating_min"; a file may repeat them.
    conditions: dict[str, list[Stated]] = field(default_factory=lambda: defaultdict(list))
    units: dict[str, str] = field(default_factory=dict)  # of "T" and "p", where the format fixes them
    refrigerants: list[str] = field(default_factory=list)
    unused: list[str] = field(default_factory=list)  # labels of other polynomials
    notes: list[str] = field(default_factory=list)
