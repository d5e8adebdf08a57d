"""A run's time series: which lines stand in which panel, and their values."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ..plant.columns import Line
from .series import Series, Values
from .subjects import Arrays, Rows

Panels = Mapping[str, Sequence[Line]]

MOST_POINTS = 1_800_000  # of all lines; pure noise then packs to under 8 MB
_MEAN_COP = "cop since the start"  # no column's name has a space
_BLOCK = 8192  # rows


def all_panels(useful: str, own: Panels, columns: Iterable[str]) -> dict[str, list[Line]]:
    """Power and COP, and then the plant's `own`."""
    panels = {
        "Power (kW)": [
            Line(f"{useful}_W", useful.replace("_", " ").capitalize(), 1e-3),
            Line("electricity_W", "Electricity", 1e-3),
        ],
        "COP": [
            Line("cop", "While the compressor runs", while_running=True),
            Line(_MEAN_COP, "Since the start"),
        ],
        **own,
    }
    # A run that an earlier release began lacks the columns that came later.
    present = {*columns, _MEAN_COP}
    panels = {label: [line for line in lines if line.column in present] for label, lines in panels.items()}
    return {label: list(lines) for label, lines in panels.items() if lines}


def drawn(tables: Iterable[Arrays], useful: str, panels: Panels) -> Iterator[tuple[Values, list[Values]]]:
    """For each of the successive `tables`, its times and each line's values in the unit of its panel."""
    time = gained = spent = 0.0
    for table in tables:
        times, on = table["time_s"], table["compressor_on"]
        # States are those of a row's end. Where the compressor stopped within it, they are those at rest.
        stopped = (on < 0.999) & (np.append(on[1:], 1.0) == 0.0)
        running = (on > 0.5) & ~stopped
        spans = np.diff(times, prepend=time)
        gains = gained + np.cumsum(table[f"{useful}_W"] * spans)
        costs = spent + np.cumsum(table["electricity_W"] * spans)
        time, gained, spent = times[-1], gains[-1], costs[-1]
        columns = {
            **table,
            _MEAN_COP: np.divide(gains, costs, np.full_like(gains, np.nan), where=gains * costs > 0.0),
        }
        columns["cop"] = np.where(table["cop"] < 0.0, np.nan, table["cop"])  # a reversed cycle has none
        lines = [
            np.where(
                running | (not line.while_running), columns[line.column] * line.factor + line.offset, np.nan
            )
            for lines in panels.values()
            for line in lines
        ]
        yield times, lines


def history_data(rows: Rows, useful: str, own: Panels) -> tuple[dict[str, Any], list[tuple[str, str, str]]]:
    """For the page's chart; and the panel, label and tolerance of each line that had to be thinned."""
    panels = all_panels(useful, own, rows.names)
    placed = [(label.strip(), line) for label, lines in panels.items() for line in lines]
    most = MOST_POINTS // (len(placed) + 1)
    clock, series = Series(rows.count, most, 1e-12), [Series(rows.count, most) for _ in placed]
    tables = (dict(zip(rows.names, block.T, strict=True)) for block in rows.blocks(_BLOCK))
    for times, lines in drawn(tables, useful, panels):
        for one, values in zip([clock, *series], [times, *lines], strict=True):
            one.add(values)
    contents, means = (one.content() for one in series), (f"{useful}_W", "electricity_W", "cop")
    content = {
        "time": clock.content(1e-6),
        "panels": [
            {
                "title": label.strip(),
                "lines": [{"label": n.label, "mean": n.column in means, **next(contents)} for n in lines],
            }
            for label, lines in panels.items()
        ],
    }
    return content, [
        (label, line.label, f"{one.tolerance:.2g}")
        for (label, line), one in zip(placed, series, strict=True)
        if one.thinned
    ]
