"""Fits a model's parameters to test data by least squares."""

import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from fmus.catalog import find_model
from hxcomponents.core.model import Model
from hxcomponents.core.records import Variable
from hxcomponents.core.storage import write_atomically
from hxcomponents.errors import InputError
from hxcomponents.fluids.library import Progress

from ..files.coil_settings import with_texts
from ..files.output import check_writable, write_json
from ..files.settings import find_key
from .fit_data import Data, read_data
from .fit_problem import Mask, Problem, Solution, Vector, rms
from .parameter_files import is_parameter, parameters_text
from .rating import as_fmu_parameters, checked_settings, load_refrigerants

FORMAT = 1
_COLLINEAR = 0.98  # correlation beyond which two parameters count as one
_OUTLIER = 10.0  # times the median distance of the errors from their middle; 6.7 standard deviations


@dataclass(frozen=True)
class Fit:
    """`parameters` and their 95 % `intervals` are in SI. `errors` holds each output's RMS error: `before` the
    fit, on the `fitted` points, and on points `held_out` of a second fit.
    """

    name: str
    parameters: dict[str, float]
    intervals: dict[str, tuple[float, float]]
    errors: dict[str, dict[str, float | None]]
    warnings: list[str]


def fit(
    name: str,
    data: str | os.PathLike[str],
    parameters: Iterable[str],
    settings: Mapping[str, Any] | None = None,
    *,
    hold_out: float = 0.25,
    out: str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
) -> Fit:
    """Fit `parameters` of the FMU `name` to the table `data`.

    `settings` describe the rest of the component, and where the search starts. `hold_out` is the share of
    the points that test the fit. With `out`, writes parameters.toml, fit.json and fit.html there.
    """
    model = find_model(name)
    if not 0.0 <= hold_out <= 0.5:
        raise InputError("the share of points to hold out must be 0 to 0.5")
    given, table = checked_settings(model, settings), read_data(Path(data), model)
    chosen = _chosen(model, parameters, table)
    if out is not None:
        check_writable(out)
    load_refrigerants(model, given, progress)
    # Files are read once, and what they give may be fitted. The parameter file then needs none of them.
    first = table.conditions[0]
    fixed = {key: value for key, value in as_fmu_parameters(model, given | first).items() if key not in first}
    problem = Problem(model, table, fixed, chosen, progress)

    held = _held_out(problem, hold_out)
    before = problem.predict(problem.x_start)
    best = problem.solve(np.ones_like(held))
    after = problem.predict(best.x)
    predicted = problem.predict(problem.solve(~held).x) if held.any() else after

    spread = _half_widths(best)
    low, high = (problem.values(np.clip(end, *problem.bounds)) for end in (best.x - spread, best.x + spread))
    intervals = {key: (low[key], high[key]) for key in low}
    errors = {
        key: {
            "before": rms(before[key] - values),
            "fitted": rms(after[key] - values),
            "held_out": rms((predicted[key] - values)[held]),
        }
        for key, values in table.measured.items()
    }
    result = Fit(
        model.name, problem.values(best.x), intervals, errors, _warnings(problem, best, spread, after)
    )
    if out is not None:
        from ..report.fit import fit_html  # matplotlib is slow to import

        # A built-in plant takes a fan's curve and a coil's circuits as text alone.
        described = with_texts(_described(model, fixed, table), given, result.parameters)
        text = parameters_text(model, described | result.parameters, intervals)
        write_atomically(Path(out, "parameters.toml"), text.encode())
        write_json(Path(out, "fit.json"), {"format": FORMAT, **vars(result)})
        write_atomically(
            Path(out, "fit.html"), fit_html(model, result, table, before, after, predicted, held)
        )
    return result


def _chosen(model: Model, names: Iterable[str], data: Data) -> list[Variable]:
    keys = [find_key(model.variables, name) for name in ([names] if isinstance(names, str) else names)]
    chosen = [model.variables[key] for key in dict.fromkeys(keys)]
    if not chosen:
        raise InputError("name at least one parameter to fit, such as ref.alpha_factor")
    for variable in chosen:
        if variable.role != "parameter" or variable.kind is not float:
            raise InputError(f"{variable.name} is not a real-valued parameter, so it cannot be fitted")
        if variable.name in data.conditions[0]:
            raise InputError(f"{variable.name} is a column of the data, so it cannot be fitted")
    return chosen


def _held_out(problem: Problem, share: float) -> Mask:
    """None of the rows, if the rest would be too few."""
    count = len(problem.data.conditions)
    # A series is tested on its end, as neighbouring samples tell nothing new.
    order = np.arange(count)[::-1] if problem.data.times else np.random.default_rng(0).permutation(count)
    held = np.isin(np.arange(count), order[: int(share * count)])
    return held if problem.readings(~held) > len(problem.variables) else np.zeros_like(held)


def _half_widths(best: Solution) -> Vector:
    """Of the 95 % intervals of the scaled parameters."""
    from scipy.stats import t

    return t.ppf(0.975, best.degrees_of_freedom) * np.sqrt(np.diag(best.covariance))


def _described(model: Model, fixed: dict[str, Any], data: Data) -> dict[str, Any]:
    """The tested component at its first point. A parameter that the tests vary is no property of it."""
    first = {
        key: value
        for key, value in data.conditions[0].items()
        if not is_parameter(model, key) or all(point[key] == value for point in data.conditions)
    }
    return {key: value for key, value in (fixed | first).items() if key != "duration"}


def _warnings(problem: Problem, best: Solution, spread: Vector, after: dict[str, Vector]) -> list[str]:
    names, x, found = [v.name for v in problem.variables], best.x, []
    deviations = np.sqrt(np.diag(best.covariance))
    correlation = best.covariance / np.outer(deviations, deviations)
    for i, name in enumerate(names):
        found += [
            f"the data cannot tell {name} and {names[j]} apart (correlation {correlation[i, j]:+.3f}); "
            "fix one of them"
            for j in range(i + 1, len(names))
            if abs(correlation[i, j]) > _COLLINEAR
        ]
        if spread[i] > 1.0:
            found.append(f"the data say little about {name}")
        if min(x[i] - problem.bounds[0][i], problem.bounds[1][i] - x[i]) < 1e-4:
            found.append(f"{name} ended on a bound of its range")
    for name in problem.data.measured:
        found += _residual_warnings(problem.data, name, after[name])
    if outside := problem.extrapolated(x):
        line, count = min(outside), len(problem.data.conditions)
        found.append(
            f"a correlation ran outside its range in {len(outside)} of {count} rows, so trust the fit only "
            f"near the data; in row {line}, {outside[line]}"
        )
    if not best.converged:
        found.append("the search stopped before it settled; start nearer, or fit fewer parameters")
    return found


def _residual_warnings(data: Data, name: str, predicted: Vector) -> Iterator[str]:
    """Where one output's errors are not the even scatter that least squares assumes."""
    rows = np.flatnonzero(np.isfinite(data.measured[name]))
    readings = data.measured[name][rows]
    miss = predicted[rows] - readings
    if data.times and len(miss) > 10 and miss[1:] @ miss[:-1] > 0.5 * (miss @ miss):
        yield f"the errors of {name} drift rather than scatter, so the intervals are too narrow"
    distance = np.abs(miss - np.median(miss))
    usual = max(np.median(distance), 1e-3 * np.median(np.abs(readings)))
    if len(miss) >= 8 and distance.max() > _OUTLIER * usual:
        line = data.table.rows[rows[distance.argmax()]].line
        yield f"{name} in row {line} is far off the other points; if it is no reading, empty that cell"
