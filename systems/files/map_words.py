"""The words of a compressor maker's sheet: labels, rating conditions, and the polynomial written out."""

import re
import unicodedata
from collections.abc import Iterator
from typing import Literal, NamedTuple

from hxcomponents.errors import InputError

from .headings import meanings, plain, split_heading
from .map_content import Against, Quantity, Stated, Terms
from .numerals import read_number
from .text import NARROW

Kind = Quantity | Literal["irrelevant", "other"]

# The first that is found in a label counts.
_LABELS: dict[Kind, str] = {
    "irrelevant": r"^(?!.*(flow|capacit|power)).*(current|amps|ampere|stromaufnahme|efficien|temp|전류)|"
    r"^(i|a|strom|cop.?|eer|tdis(ch)?)$",
    # These look like a flow, power or capacity, but are not the suction's, the motor's or the evaporator's.
    "other": r"heat|heiz|cond|verfl|shaft|mech|welle|eco(?!mp)|inj|interm|oil|water|air|vol|factor|supply|"
    r"control|temp|efficien|apparent|reactive|loss|ratio$|specific|^q(dot)?[ch]|난방",
    "m_flow": r"flow|massenstrom|d[eé]bit|portata|caudal|^m(dot)?(r|ref|suc|evap)?$|유량|流量",
    "capacity": r"capacit|cooling|refrigerat|k(ä|ae?)lteleistung|frigorifi|^q(dot)?(0|o|e|evp|evap)?(dot)?$|"
    r"능력|制冷量",
    "power": r"power|input|watts|leistungsaufnahme|absorb|assorb|^[pw](dot)?(c|e|el|in|comp)?(dot)?$|"
    r"전력|입력|功率",
}
_LONGEST = 400  # characters of a row that is searched for words

_NUMBER = r"(?<![\w.,])(?<![a-z]-)[-+]?\d+(?:[.,]\d+)*(?:[eE][-+]?\d+)?"
_SPEED_UNIT = r"rpm|rps|hz|1/s|1/min|r/min|rev/s"
_UNIT = rf"(?:(?:[°º]|deg)\s?[cfk]|[cfk]|(?:bar|psi)(?:\s?\(?[ag]\)?)?|[km]?pa|%|{_SPEED_UNIT})(?!\w)"
_VALUE = re.compile(rf"({_NUMBER})\s*(?:({_UNIT})|(?![\w.,]*\w))", re.I)
_LONE_UNIT = re.compile(rf"(?<![\w.]){_UNIT}", re.I)
_SPEED = re.compile(rf"(?:@|\bat)?\s*[(\[]?({_NUMBER})\s*({_SPEED_UNIT})\b[)\]]?", re.I)
_SPEED_LABEL = re.compile(
    rf"n|(compressor|rated|shaft|rotation(al)?)?(speed|frequency)|drehzahl|{_SPEED_UNIT}"
)
_CONDITION = re.compile(
    r"(?P<useful_superheat>useful superheat|nutzbare überhitzung)"
    r"|(?P<superheat>(?:(?:suct\w*\.?|return) (?:gas )?)?super[ -]?heat|überhitzung)"
    r"|(?P<subcooling>sub[ -]?cool|subc\.|unterkühlung)"
    r"|(?P<T_suction>return gas|suct\w*\.? (?:gas|vapou?r) temp|sauggastemp)"
    r"|(?P<T_liquid>liq\w*\.? temp|flüssigkeitstemp)"
    r"|(?P<T_gas_cooler>gas ?cool\w* (?:outlet|exit)|gaskühleraustritt)"
    r"|(?P<evaporating>evap\w*\.?(?: sst)?|\bsst\b|verdampfung)"
    r"|(?P<condensing>condensing(?: sdt)?|\bcond\.|\bsdt\b|verflüssigung)"
    r"|(?P<pressure>(?:high|discharge) pressure|hochdruck)"
    r"|(?P<speed>speed|drehzahl)",
    re.I,
)
_RANGES = ("evaporating", "condensing", "pressure", "speed")
# The others' are temperatures.
_UNITS_OF = {"useful_superheat": "", "pressure": "bar|psi|pa", "speed": _SPEED_UNIT}

_VARIABLES = {
    "x": r"t[o0es]|tev(a?p)?|s|sst|x",
    "condensing": r"t[cd]|tco?nd?|d|sdt",
    "pressure": r"p(hp|c|d|gc|dis|2)?|hp",
    "y": "y",
    "n": r"n|f|rpm|rps|speed",
}
_TERM = re.compile(r"[a-z]_?(\d+)((?:\*[a-z][a-z_]*0?(?:\^?[123])?)*)")


class Label(NamedTuple):
    kind: Kind | None
    unit: str | None
    speed: Stated | None


class Formula(NamedTuple):
    terms: Terms
    against: Against | None


def read_label(cell: str) -> Label:
    """Of "P [kW]", "Mass flow, g/s", "Capacity (heating)" or "Capacity at 60 rps"."""
    cell = unicodedata.normalize("NFC", cell[:_LONGEST].translate(NARROW))
    speed = _SPEED.search(cell)
    name, unit = split_heading(_SPEED.sub("", cell).strip(" :"))
    first, _, last = name.rpartition(" ")
    if unit is None and first and meanings(last).keys() & {"W", "kg/s"}:
        name, unit = first, last
    elif unit and (_kind(unit) == "other" or re.fullmatch("(?i)cooling|electric(al)?|input", unit)):
        name, unit = f"{name} {unit}", None
    kind = _kind(name) or ("m_flow" if unit and "kg/s" in meanings(unit) else None)
    return Label(kind, unit, _stated(*speed.groups()) if speed else None)


def _kind(name: str) -> Kind | None:
    return next((kind for kind, pattern in _LABELS.items() if re.search(pattern, plain(name))), None)


def _stated(number: str, unit: str | None) -> Stated:
    return Stated(read_number(number)[0], unit or "")


def speed_unit(label: str) -> str | None:
    """The unit that a label of speeds gives, if only "". None for any other label."""
    name, unit = split_heading(label.lower().strip(" :"))
    if not (_SPEED_LABEL.fullmatch(plain(name)) or _SPEED_LABEL.fullmatch(name)):
        return None
    return unit or (name if re.fullmatch(_SPEED_UNIT, name) else "Hz" if "frequency" in name else "")


def read_speed(cell: str, unit: str | None = None) -> Stated | None:
    """Of "3600 rpm"; or of a bare number, if `unit` is not None."""
    cell = re.sub(r"(?<=\b\d)\s(?=\d{3}\b)", "", cell)  # as "1 800"
    if match := _SPEED.fullmatch(cell):
        return _stated(*match.groups())
    return _stated(cell, unit) if unit is not None and re.fullmatch(_NUMBER, cell) else None


def read_conditions(text: str) -> Iterator[tuple[str, Stated]]:
    """Of "Superheat [K]: 10", "20 F superheat, 15 F subcooling" or "Evaporating SST: -20 C ... 0 C"."""
    text = unicodedata.normalize("NFC", text[:_LONGEST].translate(NARROW))
    text = text.replace("\N{EN DASH}", "-").replace("Â°", "°")  # the latter is UTF-8 read as Windows-1252
    labels = list(_CONDITION.finditer(text))
    edges = [0, *(edge for label in labels for edge in label.span()), len(text)]
    gaps = [text[start:end] for start, end in zip(edges[::2], edges[1::2], strict=True)]
    values_lead = bool(labels) and not _VALUE.search(gaps[-1])
    for label, before, after in zip(labels, gaps, gaps[1:], strict=False):
        key, gap = str(label.lastgroup), before if values_lead else after
        values = list(_VALUE.finditer(re.sub(r"(?<=[\dCF])-(?=\d)|\.{2,}|…", " ", gap)))
        if values_lead:
            values = [v for v in values[-1:] if v[2] and v.string[v.end() :].strip().lower() in ("", "of")]
        unit = next(iter(_LONE_UNIT.findall(re.sub(_NUMBER, " ", gap))), "")
        stated = [_stated(value[1], value[2] or unit) for value in values]
        if any(
            value.unit and not re.search(_UNITS_OF.get(key, "[cfk]$"), value.unit.lower()) for value in stated
        ):
            continue  # as an evaporating pressure
        if key not in _RANGES:
            yield from ((key, value) for value in stated[:1])
        elif len(stated) == 2 and _is_range(*stated) and not re.search(r"\d\W?\w?\s*/\s*\W?\d", gap):
            yield from zip((f"{key}_min", f"{key}_max"), sorted(stated), strict=True)
        elif len(stated) == 1 and (end := re.search(r"\b(min|max)", f"{before[-12:]} {after}".lower())):
            yield f"{key}_{end[1]}", stated[0]


def _is_range(first: Stated, second: Stated) -> bool:
    """Not "45 F (7.2 C)"."""
    return first.value != second.value and plain(first.unit) == plain(second.unit)


def is_formula(text: str) -> bool:
    return "=" in text and text.count("+") >= 5


def read_formula(text: str) -> Formula | None:
    """Of "y = c1 + c2*to + c3*p_HP + ...", or None if it is written in another way."""
    text = unicodedata.normalize("NFKC", text.rpartition("=")[2]).lower().replace("**", "^")
    text = re.sub(r"[\s()]", "", re.sub("[·\N{MULTIPLICATION SIGN}]", "*", text))
    parts = [_TERM.fullmatch(part) for part in text.split("+")]
    powers: dict[int, dict[str, int]] = {}
    for part in parts:
        if part is None:
            return None
        term = powers.setdefault(int(part[1]), {})
        for name, power in re.findall(r"\*([a-z][a-z_]*0?)\^?(\d?)", part[2]):
            role = next((r for r, pattern in _VARIABLES.items() if re.fullmatch(pattern, plain(name))), None)
            if role is None:
                if re.fullmatch("p[o0es]|pev(ap)?|psuc|plp", plain(name)):
                    raise InputError(f"a polynomial in the suction pressure, {name}, cannot be used")
                return None
            term[role] = term.get(role, 0) + int(power or 1)
    ordered = [powers[number] for number in sorted(powers)]
    seconds: tuple[Against, ...] = ("pressure", "condensing")
    return Formula(
        tuple((t.get("x", 0), sum(t.get(r, 0) for r in (*seconds, "y")), t.get("n", 0)) for t in ordered),
        next((role for role in seconds if any(role in term for term in ordered)), None),
    )
