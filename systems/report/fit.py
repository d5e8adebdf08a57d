"""The report of a fit."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

from hxcomponents.core.model import Model

from . import html
from .axes import axis_unit, blank
from .headline import fit_rows
from .subjects import Data, Fit

Outputs = Mapping[str, NDArray[np.float64]]


def fit_html(
    model: Model,
    fit: Fit,
    data: Data,
    before: Outputs,
    after: Outputs,
    predicted: Outputs,
    held: NDArray[np.bool_],
) -> bytes:
    """`predicted` holds the outputs of the fit that did not see the rows `held`."""
    parameters, errors = fit_rows(fit)
    caption = "On the line, the model equals the measurement."
    if held.any():
        caption += " The held-out points are predicted by a second fit that did not see them."
    parts = [
        html.paragraph(f"Data: {data.table.path.name}, {len(data.conditions)} rows."),
        *map(html.warning, fit.warnings),
        html.table(parameters[1:], parameters[0]),
        html.heading("RMS errors"),
        html.table(errors[1:], errors[0]),
        html.section("Parity", caption, _parity_figure(model, data, before, after, predicted, held)),
    ]
    return html.page(f"Fit of {fit.name}", parts)


def _parity_figure(
    model: Model, data: Data, before: Outputs, after: Outputs, predicted: Outputs, held: NDArray[np.bool_]
) -> Figure:
    """A panel for each measured output, and for a time series its course beside it."""
    count = len(data.measured) * (2 if data.times else 1)
    rows = -(-count // 2)
    figure = blank(4.2 * rows)
    panels = (figure.add_subplot(rows, min(count, 2), place + 1) for place in range(count))
    for name, values in data.measured.items():
        unit = axis_unit(model.variables[name].unit)
        measured, first, fitted, tested = (
            np.array([unit.value(v) for v in series])
            for series in (values, before[name], after[name], predicted[name])
        )
        axes = next(panels)
        axes.set(xlabel=unit.label(f"Measured {name}"), ylabel=unit.label("Model"))
        axes.axline((np.nanmean(measured),) * 2, slope=1.0, color="black", linewidth=0.8)
        axes.plot(measured, first, "x", color="#aaaaaa", label="Before the fit")
        axes.plot(measured, fitted, "o", color=html.BLUE, markersize=4, label="Fitted")
        if held.any():
            axes.plot(measured[held], tested[held], "s", color=html.RED, fillstyle="none", label="Held out")
        if data.times:
            clock, course = axis_unit("s", data.times[-1]), next(panels)
            times = [clock.value(time) for time in data.times]
            course.set(xlabel=clock.label("Time"), ylabel=unit.label(name))
            course.plot(times, measured, ".", color="black", label="Measured")
            course.plot(times, fitted, color=html.BLUE, label="Fitted")
    for axes in figure.axes:
        axes.ticklabel_format(useOffset=False)
        axes.grid(alpha=0.3)
        axes.legend(fontsize=8)
    return figure
