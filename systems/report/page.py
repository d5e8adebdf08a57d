"""The report of a run."""

from collections.abc import Iterator, Mapping
from typing import Any

from ..files.dates import DAY, time_of_year
from . import html, scripting
from .axes import duration_text
from .circuit import circuits
from .close_up import close_up_data, close_up_parts, recorded, typical
from .diagrams import cycle_data, frost_data, states_of
from .headline import headline, scorecard_rows
from .histories import history_data
from .series import packed
from .subjects import Rows

_HOW = (
    "Drag across a chart to zoom in, drag its time axis to pan, and double-click to see all. Point at it to "
    "read its values, and click to set the slider. The circuit's states are drawn while the compressor runs."
)


def report_html(summary: Mapping[str, Any], rows: Rows, pictures: Mapping[str, Any]) -> bytes:
    explorer, data = _explorer(summary, rows, pictures)
    parts = [*totals(summary, pictures["uses_weather"]), *explorer]
    if any(pictures["circuits"].values()):
        figure = circuits(pictures["circuits"], pictures["kinds"])
        parts.append(html.section("The circuit", "Each routing that ran, in the order of flow.", figure))
    if pictures["uses_weather"]:
        parts.append(
            html.heading("What was read from the weather file") + html.table(summary["weather"].items())
        )
    times = summary["extrapolated_s"]
    if outside := [(name, duration_text(time)) for name, time in times.items() if time]:
        parts.append(html.heading("Time with a correlation outside its range") + html.table(outside))
    parts += [html.settings(summary["settings"]), *scripting.scripts(data)]
    return html.page(pictures["title"], parts, scripting.head())


def totals(summary: Mapping[str, Any], uses_weather: bool) -> Iterator[str]:
    weather = f" Weather: {summary['settings']['weather']}." if uses_weather else ""
    yield html.paragraph(f"From {summary['start']} (month-day).{weather}")
    yield html.table(headline(summary))
    yield from map(html.warning, summary["warnings"])
    if "scorecard" in summary:
        header, *rows = scorecard_rows(summary)
        yield html.heading("Scorecard") + html.table(rows, header)


def _explorer(
    summary: Mapping[str, Any], rows: Rows, pictures: Mapping[str, Any]
) -> tuple[list[str], dict[str, Any]]:
    """The places that the scripts fill, and their data."""
    useful, defrosts, moments = summary["useful"], summary.get("defrosts", []), pictures["moments"]
    by_coil = {
        coil: [d for d in defrosts if d["coil"] == coil]
        for coil in dict.fromkeys(d["coil"] for d in defrosts)
    }
    history, thinned = history_data(rows, useful, pictures["panels"])
    close_ups = recorded(moments, defrosts)
    close = [taken for found in close_ups.values() for close_up in found for taken in close_up["snapshots"]]
    began = next(rows.blocks(1))[0, rows.names.index("time_s")]  # a rig may have been put elsewhere in time
    states = states_of(moments, (taken for taken in [*moments["snapshots"], *close] if taken[0] >= began))
    by_date = pictures["uses_weather"] and summary["simulated_s"] > 2.0 * DAY
    data = {
        "colours": html.COLOURS,
        "calendar": time_of_year(summary["start"]) if by_date else None,
        "history": history,
        "defrosts": [
            {"coil": coil, **{end: packed([d[f"{end}_s"] for d in own], 1e-3) for end in ("start", "end")}}
            for coil, own in by_coil.items()
        ],
        "close_ups": [
            {
                "coil": coil,
                "typical": typical(close_ups[coil], own),
                "charts": [close_up_data(close_up, useful) for close_up in close_ups[coil]],
            }
            for coil, own in by_coil.items()
            if coil in close_ups
        ],
        "cycles": list(cycle_data(states, pictures["cycles"])),
        "frost": list(frost_data(states, pictures["frost"])),
    }

    parts = ['<div id="explorer"><main>', html.heading("Capacity, COP and temperatures over time")]
    parts += [
        html.paragraph(_HOW),
        '<p id="waiting">The charts need JavaScript, in a browser of 2023 or later.</p>',
    ]
    parts.append('<div id="history"></div>')
    if thinned:
        parts.append(
            "<details><summary>This long run is drawn through its corners; results.csv has all</summary>"
            f"{html.table(thinned, ('Panel', 'Line', 'No row is farther from the line than'))}</details>"
        )
    for coil, own in by_coil.items():
        if coil in close_ups:
            parts += close_up_parts(coil, close_ups[coil], useful, len(own))
        else:
            parts.append(
                html.paragraph(f"No defrost of {coil} was recorded step by step. Zoom in on one above.")
            )
    return [*parts, "</main><aside></aside></div>"], data
