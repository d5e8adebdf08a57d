"""What a notebook shows of a run or a rating. It holds no script, so it also shows where none may run."""

from collections.abc import Mapping
from html import escape
from typing import Any

from . import charts, html
from .axes import axis_unit
from .page import totals
from .rating import profile_figure, rating_tables
from .subjects import Rating, Rows

_MOST_POINTS = 4000


def run_view(summary: Mapping[str, Any], rows: Rows, pictures: Mapping[str, Any]) -> str:
    clock, table = axis_unit("s", summary["simulated_s"]), rows.thinned(_MOST_POINTS)
    figure = charts.history(table, summary["useful"], pictures["panels"], summary.get("defrosts", []), clock)
    means = f"Each point is the mean of {-(-rows.count // _MOST_POINTS)} rows. " * (rows.count > _MOST_POINTS)
    parts = [
        f"<h3>{escape(pictures['title'])}</h3>",
        *totals(summary, pictures["uses_weather"]),
        html.image(figure, "Capacity, COP and temperatures over time"),
        html.paragraph(f"{means}save(folder) writes a report to zoom in; to_pandas() gives the rows."),
    ]
    return "".join(parts)


def rating_view(rating: Rating) -> str:
    parts = [f"<h3>{escape(rating.name)}</h3>", html.warning(rating.warning) if rating.warning else ""]
    parts.append(rating_tables(rating))
    if len(rating.profiles) > 1:
        parts.append(html.image(profile_figure(rating), "Profiles"))
    return "".join(parts)
