"""A maker's map, turned into the Compressor FMU's parameters."""

import math
from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from hxcomponents.core.records import Variable, parameter
from hxcomponents.errors import InputError
from hxcomponents.fluids import table
from hxcomponents.fluids.library import load_fluid
from hxcomponents.units import quantity_text

from .map_content import Curve, MapFile
from .map_energyplus import is_energyplus, read_energyplus
from .map_fit import Fitter, has_speed_terms, lacking
from .map_table import read_sheet
from .map_units import MapUnits
from .notes import NOTES
from .settings import Setting, Text
from .text import read_text

_LIQUID = {
    "map.subcooling": parameter(0.0, "dK", 0.0, 50.0, "Subcooling that its capacity holds for"),
    "map.T_liquid": parameter(
        0.0, "K", 0.0, 450.0, "Above 0: a liquid or gas cooler temperature in its place"
    ),
}
MAP_SETTINGS: dict[str, Setting] = {
    "map.file": Text("", "A maker's ten-coefficient map, in place of the efficiencies", is_path=True),
    "map.units": Text("", 'Of that file: "AHRI 540", "EN 12900", or as in "degC, kW, g/s"'),
    "map.name": Text("", "Which compressor of an EnergyPlus file"),
    **_LIQUID,
}

_RANGES = ("evaporating", "condensing", "pressure", "speed")
_KEYS = {name: f"map.{name}" for name in ("superheat", "T_suction", "subcooling", "T_liquid", "speed")} | {
    f"{name}_{end}": f"map.envelope.{name}_{end}" for name in _RANGES for end in ("min", "max")
}
# Two ways to state one condition; the second goes first.
_PAIRS = (("superheat", "T_suction"), ("subcooling", "T_liquid"))
# For a file that states none, where the parameters' defaults make no sense
_CO2_CONDENSING = {"condensing_min": 278.15, "condensing_max": 303.15}
_INVERTER_SPEEDS = {"speed_min": 30.0, "speed_max": 90.0}


def with_map(
    values: Mapping[str, Any], fluid: table.Fluid, declared: Mapping[str, Variable]
) -> dict[str, Any]:
    """A compressor's settings as its FMU takes them. What is read past or assumed is logged."""
    own = {key: value for key, value in values.items() if key not in MAP_SETTINGS}
    if not values.get("map.file"):
        return own
    content = _read(Path(values["map.file"]), values.get("map.name", ""))
    units = MapUnits(content, values.get("map.units", ""))
    rating = _Rating(content, units, values, {**declared, **_LIQUID})
    kinds: dict[bool, list[Curve]] = defaultdict(list)
    for curve in content.curves:
        unsaid = units.against_pressure or "pressure_min" in content.conditions
        kinds[unsaid if curve.against is None else curve.against != "condensing"].append(curve)
    if not kinds:
        raise lacking(content)
    _check_refrigerant(content, fluid)

    coefficients: dict[str, float] = {}
    for transcritical, curves in kinds.items():
        rating.complete(curves, transcritical, fluid)
        by_speed = rating.by_speed(curves)
        if len(by_speed) > 1 and len(kinds) > 1:
            raise InputError(
                f"{content.path}: a map may have several speeds or both operating modes, not both"
            )
        fitter = Fitter(content, units, fluid, rating.values, transcritical)
        for name, rows in fitter.fit(by_speed, rating.values["speed"]).items():
            coefficients |= _numbered(f"map.{'transcritical.' * transcritical}{name}", rows[0])
            coefficients |= _numbered(f"map.by_speed.{name}", rows[1:].ravel()) if len(by_speed) > 1 else {}
    _report(content, rating.assumed)
    return own | coefficients | {key: rating.values[name] for name, key in _KEYS.items() if key in declared}


def _read(path: Path, name: str) -> MapFile:
    text = ""
    with suppress(InputError):  # a workbook is no text, and the sheet's reader names any other cause
        text = read_text(path)
    if is_energyplus(text):
        return read_energyplus(path, text, name)
    content = read_sheet(path)
    if name:
        content.notes.append("map.name is not used, as this is no EnergyPlus file")
    return content


class _Rating:
    """The conditions that a map holds for, in SI: a changed setting, else the file's, else the default."""

    def __init__(
        self, content: MapFile, units: MapUnits, given: Mapping[str, Any], declared: Mapping[str, Variable]
    ) -> None:
        self._content, self._units, self._declared = content, units, declared
        self._running = given.get("speed", declared["speed"].default)
        self.values = {name: given.get(key, declared[key].default) for name, key in _KEYS.items()}
        self.assumed: dict[str, str] = {}
        # A plant or a stored file passes every default on, so there a default is nobody's choice.
        passed_on = {"map.scale", "map.superheat", "map.T_suction"} <= given.keys()
        self._set = {
            name for name, key in _KEYS.items() if not math.isclose(self.values[name], declared[key].default)
        }
        self._typed = {name for name, key in _KEYS.items() if key in given and not passed_on}
        self._known = self._set | self._typed
        self.values["T_gas_cooler"] = self.values["T_liquid"]
        for name, stated in content.conditions.items():
            if name != "useful_superheat":
                self._take(name, [units.in_si(name, value) for value in stated])

    def _take(self, name: str, stated: list[float]) -> None:
        value = min(stated) if name.endswith("_max") else max(stated)
        if not name.endswith(("_min", "_max")) and not math.isclose(value, min(stated), abs_tol=0.1):
            self._content.notes.append(f"it states more than one {name}, so none of them is taken")
            return
        setting = "T_liquid" if name == "T_gas_cooler" else name
        if setting not in _KEYS:
            self.values[name] = value
            return
        if complaint := self._declared[_KEYS[setting]].complaint(value):
            raise InputError(f"{self._content.path}: {complaint}")
        rivals = next((set(pair) for pair in _PAIRS if setting in pair), {setting})
        words = f"its {name} of {self._text(setting, value)}"
        differs = not math.isclose(value, self.values[name], abs_tol=0.1)
        if chosen := sorted(rivals & self._set):
            if differs and not name.endswith(("_min", "_max")):
                self._content.notes.append(f"{_KEYS[chosen[0]]} goes before {words}")
        else:
            if differs and name in self._typed:
                self._content.notes.append(f"{words} goes before the default in {_KEYS[setting]}")
            self.values[name] = value
        self._known.add(setting)

    def _text(self, name: str, value: float) -> str:
        return quantity_text(value, self._declared[_KEYS[name]].unit, 4)

    def _assume(self, *names: str, instead: Mapping[str, float] | None = None) -> None:
        for name in names:
            if name not in self._known:
                self.values[name] = (instead or {}).get(name, self.values[name])
                self.assumed[_KEYS[name]] = self._text(name, self.values[name])

    def complete(self, curves: list[Curve], transcritical: bool, fluid: table.Fluid) -> None:
        """Fill in what `curves` need, and neither the file nor a setting gives."""
        from_capacity = bool({c.speed for c in curves} - {c.speed for c in curves if c.quantity == "m_flow"})
        for difference, temperature in _PAIRS[: 1 + (from_capacity and not transcritical)]:
            if temperature not in self._known:
                self._assume(difference)
        self._assume("evaporating_min", "evaporating_max")
        if transcritical:
            self._assume("pressure_min", "pressure_max")
        else:
            self._assume(*_CO2_CONDENSING, instead=_CO2_CONDENSING if fluid.special == table.CO2 else None)
        useful = self._content.conditions.get("useful_superheat", [])
        if from_capacity and any(stated != (100.0, "%") for stated in useful):
            self._content.notes.append("all of its superheat is taken to count towards its capacity")

    def by_speed(self, curves: list[Curve]) -> dict[float, list[Curve]]:
        """`curves` by the speeds to evaluate them at. This also settles map.speed and the range of speeds."""
        values = self.values
        found: dict[float, list[Curve]] = defaultdict(list)
        if any(map(has_speed_terms, curves)):
            self._assume(*_INVERTER_SPEEDS, instead=_INVERTER_SPEEDS)
            if not all(map(has_speed_terms, curves)) or not 0.0 < values["speed_min"] < values["speed_max"]:
                raise InputError(
                    f"{self._content.path} needs speed in each polynomial, and a range of speeds above 0"
                )
            found.update(
                dict.fromkeys(np.linspace(values["speed_min"], values["speed_max"], 4).tolist(), curves)
            )
        else:
            for curve in curves:
                found[self._units.in_si("speed", curve.speed) if curve.speed else math.nan].append(curve)
        speeds, in_hertz = list(found), any(c.speed and c.speed.unit.lower() == "hz" for c in curves)
        if len(speeds) == 1:
            # A lone frequency is more often the supply's than the shaft's.
            return {self._one_speed(math.nan if in_hertz else speeds[0]): curves}
        if in_hertz:
            self._content.notes.append("its frequencies are taken as revolutions per second")
        if not all(speed > 0.0 for speed in speeds):
            raise InputError(f"{self._content.path} gives a speed for only some of its polynomials")
        values["speed_min"], values["speed_max"] = (
            max(min(speeds), values["speed_min"]),
            min(max(speeds), values["speed_max"]),
        )
        values["speed"] = values["speed"] or sorted(speeds)[len(speeds) // 2]
        return found

    def _one_speed(self, stated: float) -> float:
        if not math.isnan(stated):
            self._take("speed", [stated])
            if "speed" not in self._set and not math.isclose(stated, self._running, rel_tol=0.01):
                words = f"it holds for {self._text('speed', stated)}, and is scaled in proportion to speed"
                self._content.notes.append(words)
        elif not self.values["speed"]:
            self._known.discard("speed")
            self._assume("speed", instead={"speed": self._running})
        if not self.values["speed"]:
            raise InputError(f"{self._content.path} needs map.speed, the speed that it holds for")
        return float(self.values["speed"])


def _numbered(name: str, row: np.ndarray) -> dict[str, float]:
    return {f"{name}[{i}]": float(c) for i, c in enumerate(row, start=1)}


def _check_refrigerant(content: MapFile, fluid: table.Fluid) -> None:
    for name in content.refrigerants:
        with suppress(InputError):
            if math.isclose(load_fluid(name).molar_mass, fluid.molar_mass, rel_tol=1e-4):
                return
    if content.refrigerants:
        content.notes.append(
            f"it is for {' or '.join(content.refrigerants)}, and is run with another refrigerant"
        )


def _report(content: MapFile, assumed: Mapping[str, str]) -> None:
    notes = list(dict.fromkeys(content.notes))
    if content.unused:
        notes.append(f"not used: {', '.join(map(repr, dict.fromkeys(content.unused)))}")
    if assumed:
        notes.append(f"not stated, and so assumed: {', '.join(map(' = '.join, assumed.items()))}")
    for note in notes:
        NOTES.warning("%s: %s", content.path.name, note)
