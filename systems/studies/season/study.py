"""`season`: its options, its points, and its files."""

import os
import re
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

from hxcomponents import __version__
from hxcomponents.core.storage import write_atomically
from hxcomponents.errors import InputError, unknown
from hxcomponents.fluids.library import Progress
from hxcomponents.fluids.moist_air import T_MELT

from ...files.numerals import to_si
from ...files.output import check_writable, write_csv, write_json
from ...plant.settings import STORAGE
from ...report.season_tables import point_name
from ...scenarios.loading import Source, load_scenario
from ..workers import workers
from .campaign import Campaign
from .climate import MEASURED, ClimateTest
from .frosting import frosting_cell
from .stand import Point, declared, measure_off
from .standard import AIR, CLIMATES, RATING_POINTS, SUPPLY, over_ice, standard_humidity
from .unit import Speeds, find_unit

FORMAT = 1
MAP, TABLE = "map", "table"
_MAP_T, _MAP_PHI = (-10.0, -7.0, -3.0, 0.0, 2.0, 5.0), (0.7, 0.85, 0.95)
_TABLE_T, _TABLE_SHARES = (-20.0, -15.0, -7.0, 2.0, 7.0, 12.0, 20.0), (0.0, 0.5, 1.0)
_TABLE_SUPPLY = {"water": (35.0, 45.0, 55.0), "air": (16.0, 20.0, 24.0)}
_MOST_PLACES = 3  # that a warning names
Quantity = float | str
Row = dict[str, Any]


def season(
    scenario: Source,
    settings: Mapping[str, Any] | None = None,
    *,
    application: str | None = None,
    bivalent: Mapping[str, Quantity] | None = None,
    speeds: Sequence[Quantity] | None = None,
    degradation: Quantity | None = None,
    skip: Collection[str] = (),
    out: str | os.PathLike[str] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    native: bool = False,
    progress: Progress | None = None,
) -> dict[str, Any]:
    """Test a heat pump after EN 14511 and EN 14825, and return what season.json holds. It certifies nothing.

    `application` is "low" (35 degC water, the default) or "medium" (55 degC). `bivalent` gives by climate the
    outdoor temperature at which full capacity meets the load. `speeds` are the compressor's least and most.
    `degradation` is the cycling coefficient, or "measured". `skip` may hold "map" and "table".
    """
    settings, limits = dict(settings or {}), _speeds(speeds)
    chosen = load_scenario(scenario).changed(settings)
    cycle, plant_settings = declared(chosen, progress)
    unit = find_unit(cycle, limits)
    application, degradation = _application(application, unit.medium), _degradation(degradation, unit.medium)
    temperatures = _bivalent(bivalent or {})
    skip = [skip] if isinstance(skip, str) else list(skip)
    for name in skip:
        if name not in (MAP, TABLE):
            raise unknown("part to skip", name, (MAP, TABLE))
    if out is not None:
        check_writable(out)

    with workers(jobs, scheduler) as pool:
        campaign = Campaign(pool, scenario, settings, native, limits, progress)
        tests = {name: ClimateTest(campaign, name, application, T) for name, T in temperatures.items()}
        rated = [campaign.start(_standard(T, SUPPLY[application])) for T in RATING_POINTS]
        resting = campaign.start(_standard(RATING_POINTS[0], SUPPLY[application]), measure_off)
        grid = [
            campaign.start(_standard(T, supply)._replace(share=share))
            for T in (() if TABLE in skip else _TABLE_T)
            for supply in _TABLE_SUPPLY[unit.medium]
            for share in (_TABLE_SHARES if unit.modulates else (1.0,))
        ]
        for test in tests.values():
            test.start()
        cells = {
            (T, phi): campaign.start(point._replace(phi=over_ice(T, phi)), frosting_cell)
            for T in (_MAP_T if cycle.defrosts and MAP not in skip else ())
            for point in [tests["average"].point(T, tests["average"].design_load)]
            for phi in _MAP_PHI
        }
        if (off := campaign.result(resting, measure_off))["reason"]:
            raise InputError(off["reason"])
        climates = {name: test.finish(degradation, off["power_W"]) for name, test in tests.items()}
        found = {
            "format": FORMAT,
            "version": __version__,
            "system": chosen.system.name,
            "heats": unit.medium,
            "application": application,
            "dynamics": plant_settings["dynamics"],
            "scop": {name: climate["scop"] for name, climate in climates.items()},
            "off_power_W": off["power_W"],
            "rating": [campaign.result(point) for point in rated],
            "climates": climates,
            "frosting": [
                {"humidity": phi, **campaign.result(point, frosting_cell)}
                for (_, phi), point in cells.items()
            ],
            "performance": [{"speed_share": point.share, **campaign.result(point)} for point in grid],
        }
    for row in _rows(found):
        row.pop("share", None)
    found |= {"warnings": _warnings(found, campaign, plant_settings), "settings": chosen.plain()}
    if out is not None:
        _save(Path(out), chosen.system.title, found)
    return found


def _standard(T: float, supply: float) -> Point:
    return Point(T, standard_humidity(T), supply)


def _speeds(given: Sequence[Quantity] | None) -> Speeds | None:
    if given is None:
        return None
    speeds = [] if isinstance(given, str) else [to_si(str(speed), "1/s") for speed in given]
    if len(speeds) != 2 or not 0.0 < speeds[0] <= speeds[1]:
        raise InputError("speeds must be the least and the most, both above 0, as in 1200 rpm and 6000 rpm")
    return speeds[0], speeds[1]


def _application(given: str | None, medium: str) -> str:
    if medium == AIR and given is not None:
        raise InputError("an application sets the water's temperature, and this unit heats air")
    if given not in (None, "low", "medium"):
        raise unknown("application", str(given), ("low", "medium"))
    return AIR if medium == AIR else given or "low"


def _degradation(given: Quantity | None, medium: str) -> Quantity | None:
    if given == MEASURED and medium == AIR:
        raise InputError("only a unit that heats water has its degradation measured by its power at rest")
    if given is None or given == MEASURED:
        return given
    if not 0.0 <= (number := to_si(str(given), "1")) <= 1.0:
        raise InputError(f"degradation must be from 0 to 1, or {MEASURED}")
    return number


def _bivalent(given: Mapping[str, Quantity]) -> dict[str, float]:
    found = {name: climate.bivalent for name, climate in CLIMATES.items()}
    for name, value in given.items():
        if name not in CLIMATES:
            raise unknown("climate", name, CLIMATES)
        found[name], climate = round(to_si(str(value), "K") - T_MELT, 6), CLIMATES[name]
        if not climate.design <= found[name] <= climate.warmest_bivalent:
            raise InputError(
                f"the bivalent temperature of the {name} climate must be from {climate.design:g} to "
                f"{climate.warmest_bivalent:g} degC; a bare number is in K"
            )
    return found


def _rows(found: Row) -> list[Row]:
    points = [row for climate in found["climates"].values() for row in climate["points"]]
    return [*found["rating"], *points, *found["frosting"], *found["performance"]]


def _warnings(found: Row, campaign: Campaign, settings: Mapping[str, Any]) -> list[str]:
    warnings = [
        f"the {name} climate has no SCOP: {c['reason']}"
        for name, c in found["climates"].items()
        if c["reason"]
    ]
    if settings["dynamics"] == STORAGE and not settings["charge"]:
        warnings.append("with storage and no charge given, each point has the charge of its own steady state")
    # A plant's warnings differ from point to point in their counts and times alone.
    alike: dict[str, tuple[str, list[tuple[float, float]]]] = {}
    said = [(text, (p.T, p.supply)) for text, points in campaign.warnings.items() for p in points]
    said += [
        (row["reason"], (row["outdoor_T_degC"], row["supply_T_degC"]))
        for row in _rows(found)
        if row["reason"]
    ]
    for text, place in said:
        alike.setdefault(re.sub(r"[\d.]+( (s|min|h|d)\b)?", "", text), (text, []))[1].append(place)
    for text, places in alike.values():
        names = [point_name(*place, found["heats"]) for place in dict.fromkeys(places)]
        more = f"; alike at {', '.join(names[1:_MOST_PLACES])}" * (len(names) > 1)
        more += f" and {len(names) - _MOST_PLACES} more" * (len(names) > _MOST_PLACES)
        warnings.append(f"at {names[0]} {text}{more}")
    return warnings


def _save(out: Path, title: str, found: Row) -> None:
    from ...report.season import season_html  # matplotlib is slow to import

    for name in ("performance", "frosting"):
        if rows := found[name]:
            keys = sorted(dict.fromkeys(key for row in rows for key in row), key=lambda key: key == "reason")
            write_csv(out / f"{name}.csv", {key: [row.get(key) for row in rows] for key in keys})
    write_atomically(out / "season.html", season_html(title, found))
    write_json(out / "season.json", found)
