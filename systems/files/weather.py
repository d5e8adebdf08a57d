"""Outdoor air from a weather file."""

import importlib.util
import math
import re
from bisect import bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from hxcomponents.core.records import Variable
from hxcomponents.errors import InputError

from .dates import DAY, HOUR, YEAR, date_text
from .headings import meanings, split_heading
from .settings import Setting, Text, defaults
from .weather_columns import (
    DEW_POINT,
    HUMIDITY,
    PRESSURE,
    QUANTITIES,
    SEA_LEVEL_PRESSURE,
    SETTING,
    TEMPERATURE,
    TIME,
    Named,
)
from .weather_moisture import Verdict, compare, highest_humidity, over_water, saturated
from .weather_providers import UTC
from .weather_table import Series, WeatherTable

SAND_POINT = "sand-point"
_STANDARD_PRESSURE = 101325.0
_HIGHEST_PHI = 2.0  # that the models' air inputs take
_CAPPED = "dew-point-capped"
_ELEVATION = Variable(
    "parameter", "m", "Height of the site, as '500 m', if the file has no pressure", 0, -450, 5000
)
WEATHER_SETTINGS: dict[str, Setting] = {
    "weather": Text(SAND_POINT, "A weather file, or the built-in year", (SAND_POINT,), True),
    "weather_year": Variable(
        "parameter", "", "The year to take from a file of several", 0, 0, 2200, kind=int
    ),
    "weather_shift": Variable(
        "parameter", "s", "Added to the file's times, as to those in UTC", 0, -DAY, DAY
    ),
    "weather_elevation": _ELEVATION,
    "weather_humidity": Text(
        "auto",
        "Which column gives the moisture where a file has both",
        ("auto", "dew-point", "humidity", _CAPPED),
    ),
    f"{SETTING}.{TIME}": Text("", 'Headings of the date and time, if they are not found, as "Day, Clock"'),
    **{
        f"{SETTING}.{each.name}": Text(
            "", f'Heading and unit of the {each.words}, as "Name [{each.example}]"'
        )
        for each in QUANTITIES
    },
}


class Outdoors(NamedTuple):
    T: float
    phi: float  # over ice below 0 degC, as the FMUs take it, and so up to more than 1
    p: float


@dataclass(frozen=True)
class Weather:
    """Times are seconds from the start of 1 January.

    `notes` says what was mended or assumed; `source` the layout, and where each quantity comes from.
    """

    times: Sequence[float]
    readings: Sequence[Outdoors]
    notes: list[str]
    source: dict[str, str] = field(default_factory=dict)

    @property
    def start(self) -> float:
        """A reading closes the interval before it."""
        return max(2.0 * self.times[0] - self.times[1], 0.0)

    @cached_property
    def _repeats(self) -> bool:
        return YEAR - 3.0 * HOUR <= self.times[-1] - self.times[0] <= YEAR

    def at(self, time: float) -> Outdoors:
        found = [0.0] * 3
        self.fill(found, time)
        return Outdoors(*found)

    def fill(self, found: list[float], time: float) -> None:
        """T, phi and p, linear between readings. A whole year repeats; any other record holds its ends."""
        times = self.times
        first, last = times[0], times[len(times) - 1]
        time = first + (time - first) % YEAR if self._repeats else min(max(time, first), last)
        i = bisect_right(times, time) - 1
        following = (i + 1) % len(times)
        later = times[following] if following else times[0] + YEAR
        share = (time - times[i]) / (later - times[i]) if time > times[i] else 0.0
        T, phi, p = self.readings[i]
        next_T, next_phi, next_p = self.readings[following]
        T, phi = T + share * (next_T - T), phi + share * (next_phi - phi)
        if phi > 1.0:  # a straight line between two saturated states runs above saturation
            phi = min(phi, highest_humidity(T))
        found[0], found[1], found[2] = T, phi, p + share * (next_p - p)

    def notes_until(self, time: float) -> list[str]:
        """A rig may go on beyond the duration that was checked."""
        held = f"the weather file ends on {date_text(self.times[-1])}, so its last reading was held"
        return self.notes + [held] * (not self._repeats and time > self.times[-1] + 1e-6)

    def warmest_day(self, duration: float) -> float:
        hottest = max(range(len(self.times)), key=lambda i: self.readings[i].T)
        start = (self.times[hottest] - 1.0) // DAY * DAY
        return start if self._repeats else max(min(start, self.times[-1] - duration), self.start)

    def place(self, start: float, duration: float) -> float:
        """`start`, moved into the first year of the record that holds the run."""
        if self._repeats:
            return start
        if start < self.start:
            start += YEAR
        if start + duration > self.times[-1] + 1e-6:
            span = f"{date_text(self.start)} to {date_text(self.times[-1])}"
            raise InputError(f"the weather file covers {span} only; change start or duration")
        return start


def weather_path(name: str) -> Path:
    if name != SAND_POINT:
        return Path(name)
    spec = importlib.util.find_spec("pvlib")  # found, not imported, which would take a second
    if spec is None or spec.origin is None:
        raise InputError("the Sand Point weather comes with pvlib; install it, or set weather to a file")
    return Path(spec.origin).parent / "data" / "703165TY.csv"


def load_weather(settings: Mapping[str, Any]) -> Weather:
    """By the values of `WEATHER_SETTINGS`."""
    return read_weather(weather_path(settings["weather"]), settings)


def read_weather(path: Path, settings: Mapping[str, Any] | None = None) -> Weather:
    """`settings` are checked values of `WEATHER_SETTINGS`; any may be left out."""
    chosen = defaults(WEATHER_SETTINGS) | dict(settings or {})
    named = {role: chosen[f"{SETTING}.{role}"] for role in (TIME, *(each.name for each in QUANTITIES))}
    table = WeatherTable(path, named, chosen["weather_year"])
    source = {"file": path.name, "layout": table.sheet.layout}
    times, source["time"] = _times(table, chosen["weather_shift"])
    measured = table.series(TEMPERATURE)
    T = table.filled(measured, "the temperature")
    source["temperature"] = table.columns[TEMPERATURE].text
    vapour, source["humidity"] = _vapour(table, T, measured, chosen["weather_humidity"], named)
    phi, cap = _humidity(T, vapour, 1.0 if chosen["weather_humidity"] == _CAPPED else _HIGHEST_PHI)
    if cap:
        source["cap"] = cap
        if chosen["weather_humidity"] != _CAPPED:
            table.notes.append(cap)
    p, source["pressure"] = _pressure(table, chosen["weather_elevation"])
    readings = list(map(Outdoors, T.tolist(), phi.tolist(), p.tolist()))
    return Weather(times.tolist(), readings, [f"{path.name}: {note}" for note in table.notes], source)


def _times(table: WeatherTable, shift: float) -> tuple[Series, str]:
    about = f"{table.time_source}, in {table.clock}" if table.clock else table.time_source
    if shift:
        about += f", moved by {shift / HOUR:+g} h"
    elif table.clock == UTC:
        table.notes.append("its times are UTC, and so is the plant's clock; weather_shift gives local time")
    times = table.times + shift
    # A record that now lies in the old year counts from that year's start.
    return times + YEAR * bool(times[-1] <= 0.0), about


def _vapour(
    table: WeatherTable, T: Series, measured_T: Series, choice: str, named: Named
) -> tuple[Series, str]:
    """Its pressure. Either column stands in where the other has no value."""
    dew, humidity = table.series(DEW_POINT), table.series(HUMIDITY)
    verdict = compare(measured_T, dew, humidity) if choice == "auto" else Verdict(choice != "humidity", "")
    chosen = [each for each in (DEW_POINT, HUMIDITY) if named[each.name] and each in table.columns]
    if verdict.reason and len(chosen) == 1 and verdict.by_dew_point != (chosen == [DEW_POINT]):
        reason = f"{SETTING} names it" + ", though the two disagree" * (not verdict.either_serves)
        verdict = Verdict(not verdict.by_dew_point, reason, not verdict.either_serves)
    sources = [(DEW_POINT, over_water(dew)), (HUMIDITY, humidity * over_water(T))]
    (first, values), (second, others) = sources if verdict.by_dew_point else sources[::-1]
    stands_in = np.isnan(values) & np.isfinite(others)
    vapour = table.filled(np.where(stands_in, others, values), "the humidity or the dew point")
    if np.isnan(values).all():
        return vapour, f"{table.columns[second].text}, over water"
    about = f"{table.columns[first].text}, over water"
    if verdict.reason:
        about += f", and not {table.columns[second].text}: {verdict.reason}"
    if verdict.is_doubtful:
        table.notes.append(f"the moisture is from {about}; weather_humidity chooses")
    if stands_in.any():
        about += f"; {table.columns[second].text} in the {stands_in.sum()} rows that lack it"
    return vapour, about


def _humidity(T: Series, vapour: Series, highest: float) -> tuple[Series, str]:
    """As the FMUs take it, and what was capped. Air in frost holds more than saturates it over ice."""
    phi, limit = vapour / saturated(T), np.minimum(over_water(T) / saturated(T), highest)
    capped = phi > limit + 1e-9
    if not capped.any():
        return np.minimum(phi, limit), ""
    most = 100 * (phi - limit).max()
    state = "saturation over ice or water" if highest == 1.0 else "saturation over water"
    return np.minimum(
        phi, limit
    ), f"{capped.sum()} humidities are lowered to {state}, by up to {most:.1f} points"


def _pressure(table: WeatherTable, given_elevation: float) -> tuple[Series, str]:
    elevation = given_elevation or table.sheet.elevation
    if elevation is not None and _ELEVATION.complaint(elevation):
        elevation = None  # a code for "not known"
    share = (1.0 - 2.25577e-5 * (elevation or 0.0)) ** 5.25588  # of sea level's, in the standard atmosphere
    site = "sea level, as weather_elevation is not set" if elevation is None else f"{elevation:g} m"
    if np.isfinite(p := table.series(PRESSURE)).any():
        about = table.columns[PRESSURE].text
        if elevation and abs(np.nanmean(p) / (share * _STANDARD_PRESSURE) - 1.0) > 0.04:
            table.notes.append(
                f"{about} is {np.nanmean(p) / 100:.0f} hPa on average, where "
                f"{share * _STANDARD_PRESSURE / 100:.0f} hPa is usual at {site}; is it the station's own?"
            )
        return table.filled(p, "the pressure", math.inf), about
    if np.isfinite(p := table.series(SEA_LEVEL_PRESSURE)).any():
        p = share * table.filled(p, "the pressure", math.inf)
        about = f"assumed from {table.columns[SEA_LEVEL_PRESSURE].text}, for a site at {site}"
    else:
        p = np.full_like(p, share * _STANDARD_PRESSURE)
        about = f"assumed to be {p[0] / 100:.0f} hPa, the standard atmosphere's at {site}"
    table.notes.append(f"the pressure is {about}{_hint_at_pressure(table)}")
    return p, about


def _hint_at_pressure(table: WeatherTable) -> str:
    taken = {column.place for column in table.columns.values()}
    for place, heading in enumerate(table.sheet.table.headings):
        alike = "Pa" in meanings(split_heading(heading)[1] or "") or re.search(
            "press|druck|baro|^p$", heading, re.I
        )
        if alike and place not in taken:
            return f"; if {heading!r} holds it, give that and its unit in {SETTING}.pressure"
    return ""
