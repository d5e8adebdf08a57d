"""The reports of a sweep and of a tuning of the defrost."""

from collections.abc import Mapping, Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

from hxcomponents.units import quantity_text

from ..scenarios.scenario import Scenario
from . import html
from .axes import axis_unit, blank, duration_text, verbatim
from .headline import strategy_rows, strategy_warnings

Row = Mapping[str, Any]

_METRICS = {"cop": "COP", "electricity_kWh": "Electricity (kWh)", "defrost_count": "Defrosts"}
_MOST_ROWS = 500
_MOST_KEYS = 6
_STYLES = [(colour, marker) for marker in "os" for colour in html.COLOURS]


def sweep_html(title: str, keys: list[str], units: Mapping[str, str], rows: Sequence[Row]) -> bytes:
    """`keys` are the varied settings, and `units` has those that are numbers."""
    solved = [row for row in rows if row["status"] == "ok"]
    parts = [html.paragraph(f"{len(solved)} of {len(rows)} cases succeeded.")]
    if solved:
        parts.append(html.image(_sweep_figure(keys, units, solved), "Results against each varied setting"))
    headings = {"case": "Case", **{key: key for key in keys}, **_METRICS}
    if len(solved) < len(rows):
        headings["reason"] = "Why it failed"
    cells = ([_cell(row, key, units) for key in headings] for row in rows[:_MOST_ROWS])
    parts.append(html.table(cells, list(headings.values())))
    parts.append(html.paragraph("sweep.csv holds every case and figure, in SI units."))
    return html.page(f"Sweep: {title}", parts)


def _cell(row: Row, key: str, units: Mapping[str, str]) -> str:
    value = row.get(key, "")
    return quantity_text(value, units.get(key, ""), 4) if isinstance(value, float) else str(value)


def _sweep_figure(keys: list[str], units: Mapping[str, str], rows: Sequence[Row]) -> Figure:
    """A strip of panels for each varied setting, with a line for each combination of the others."""
    metrics = [name for name in _METRICS if any(row[name] for row in rows)] or ["cop"]
    drawn = keys[:_MOST_KEYS]
    figure = blank(3.6 * len(drawn))
    for strip, key in zip(figure.subfigures(len(drawn), squeeze=False).flat, drawn, strict=True):
        others = [other for other in keys if other != key]
        groups: dict[str, list[Row]] = {}
        for row in sorted(rows, key=lambda row: row[key]) if key in units else rows:
            groups.setdefault(", ".join(_cell(row, other, units) for other in others), []).append(row)
        for axes, metric in zip(strip.subplots(1, len(metrics), squeeze=False).flat, metrics, strict=True):
            _sweep_panel(axes, key, units.get(key), metric, list(groups.values()))
        if 1 < len(groups) <= len(_STYLES):
            labels = [verbatim(label) for label in groups]
            columns = max(min(len(labels), 100 // (max(map(len, labels)) + 8)), 1)
            options = {"title": ", ".join(others), "ncols": columns, "frameon": False}
            strip.legend(strip.axes[0].lines, labels, loc="outside upper center", **options)
    return figure


def _sweep_panel(axes: Axes, key: str, declared: str | None, metric: str, groups: list[list[Row]]) -> None:
    """`declared` is the unit of `key`, or None if its values are words."""
    styles = _STYLES if len(groups) <= len(_STYLES) else _STYLES[:1]  # too many for a legend
    axes.set_prop_cycle(color=[colour for colour, _ in styles], marker=[marker for _, marker in styles])
    if declared is None:
        for group in groups:
            axes.plot([verbatim(row[key]) for row in group], [row[metric] for row in group], linestyle="")
        axes.set(xlabel=key, xmargin=0.25)
        axes.tick_params(axis="x", labelrotation=20)
    else:
        unit = axis_unit(declared, max(group[-1][key] for group in groups))
        for group in groups:
            axes.plot([unit.value(row[key]) for row in group], [row[metric] for row in group])
        axes.set_xlabel(unit.label(key))
    axes.set_ylabel(_METRICS[metric])
    axes.ticklabel_format(axis="y", useOffset=False)
    if metric == "defrost_count":
        axes.yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.grid(alpha=0.3)


def optimize_html(
    scenario: Scenario,
    rows: Sequence[Row],
    trials: Mapping[str, Mapping[float, Row]],
    limit: float,
    metric: str,
) -> bytes:
    """`rows` has each strategy's best, the timer's first; `trials` has every run by strategy and value."""
    figure = blank(4.0)
    for axes, row in zip(figure.subplots(1, len(rows), sharey=True, squeeze=False).flat, rows, strict=True):
        declared = getattr(scenario.system.settings[row["setting"]], "unit", "1")
        _tuning_panel(axes, row, declared, trials[row["strategy"]], limit, metric)
        axes.axhline(rows[0][metric], color=html.GREY, linestyle=":", label="Best timer")
    figure.axes[0].set_ylabel(_METRICS[metric])
    marks = {str(line.get_label()): line for axes in figure.axes for line in axes.lines}
    figure.legend(marks.values(), marks, loc="outside upper center", ncols=len(marks), frameon=False)

    method = scenario[f"{rows[0]['setting'].partition('.')[0]}.method"]
    table, duration = strategy_rows(rows), scenario["duration"]
    about = f"Each run lasts {duration_text(duration)}, with {method} "
    about += f"defrost. The limit on its excursions is {limit:.4g} K h."
    parts = [
        html.paragraph(about),
        *map(html.warning, strategy_warnings(rows)),
        html.table(table[1:], table[0]),
        html.section("The runs", "Each point is one simulation.", figure),
    ]
    return html.page(f"Defrost strategies: {scenario.system.title}", parts)


def _tuning_panel(
    axes: Axes, best: Row, declared: str, trials: Mapping[float, Row], limit: float, metric: str
) -> None:
    solved = {value: outcome for value, outcome in trials.items() if not outcome["reason"]}
    unit = axis_unit(declared, max(solved))
    within = [value for value, outcome in solved.items() if outcome["excursion_Kh"] <= limit]
    for values, marker, colour, label in (
        (within, "o", html.BLUE, "Within the limit"),
        ([value for value in solved if value not in within], "x", html.RED, "Too much excursion"),
    ):
        if values:
            found = [solved[value][metric] for value in values]
            axes.plot([unit.value(value) for value in values], found, marker, color=colour, label=label)
    # The search is even in the logarithm.
    axes.set(title=best["strategy"], xlabel=unit.label(best["setting"]), xscale="log")
    axes.xaxis.set_major_locator(
        LogLocator(subs=(1, 2, 3, 5, 8) if max(solved) < 10 * min(solved) else (1, 2, 5))
    )
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.grid(alpha=0.3)
