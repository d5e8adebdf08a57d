"""The least-squares problem of a fit."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hxcomponents.core.instance import Instance
from hxcomponents.core.model import Model
from hxcomponents.core.records import Variable
from hxcomponents.errors import InputError
from hxcomponents.fluids.library import Progress

from .fit_data import Data
from .rating import inlet_values, start, step

Vector = NDArray[np.float64]
Mask = NDArray[np.bool_]  # of the data's rows
_LEAST_SCATTER = 1e-6  # relative; exact data must not get endless weight
_DELTA = 1e-3  # of a scaled parameter, for the finite differences


class Solution(NamedTuple):
    x: Vector
    covariance: Vector
    degrees_of_freedom: int
    converged: bool


def rms(errors: Vector) -> float | None:
    return float(np.sqrt(np.nanmean(errors**2))) if np.isfinite(errors).any() else None


class Problem:
    """Positive parameters are fitted by their logarithm, and the others in units of their range."""

    def __init__(
        self,
        model: Model,
        data: Data,
        fixed: dict[str, Any],
        variables: list[Variable],
        progress: Progress | None,
    ) -> None:
        self.model, self.data, self.fixed, self.variables = model, data, fixed, variables
        self._progress = progress
        starts = [fixed.get(v.name, v.default) for v in variables]
        self._units = [
            None if at > 0.0 and v.low >= 0.0 else min(0.01 * (v.high - v.low), 1e3)
            for v, at in zip(variables, starts, strict=True)
        ]
        self.x_start = self._scaled(starts)
        self.bounds = self._scaled([v.low for v in variables]), self._scaled([v.high for v in variables])
        self._runs = 0
        self._last: tuple[bytes, dict[str, Vector]] = (b"", {})
        if self.readings(np.ones(len(data.conditions), bool)) <= len(variables):
            raise InputError(f"{data.table.path} has too few readings to fit {len(variables)} parameters")

    def _scaled(self, values: list[float]) -> Vector:
        return np.array(
            [
                v / unit if unit else math.log(max(v, 1e-30))
                for v, unit in zip(values, self._units, strict=True)
            ]
        )

    def values(self, x: Vector) -> dict[str, float]:
        found = (
            at * unit if unit else math.exp(at) for at, unit in zip(x.tolist(), self._units, strict=True)
        )
        return {
            v.name: min(max(value, v.low), v.high) for v, value in zip(self.variables, found, strict=True)
        }

    def readings(self, rows: Mask) -> int:
        return int(sum(np.isfinite(values[rows]).sum() for values in self.data.measured.values()))

    def predict(self, x: Vector) -> dict[str, Vector]:
        if self._last[0] != x.tobytes():
            self._last = x.tobytes(), self._simulate(x)
        return self._last[1]

    def _simulate(self, x: Vector) -> dict[str, Vector]:
        self._runs += 1
        if self._progress and self._runs % 10 == 0:
            self._progress(f"Fitting: {self._runs} passes over the data")
        data, rows = self.data, []
        try:
            for instance in self._instances(x):
                rows.append([instance[name] for name in data.measured])
        except InputError as error:
            raise data.table.error(data.table.rows[len(rows)], str(error)) from None
        return dict(zip(data.measured, np.array(rows).T, strict=True))

    def _instances(self, x: Vector) -> Iterator[Instance]:
        """The model at each row in turn."""
        given, times = self.fixed | self.values(x), self.data.times
        points = [given | point for point in self.data.conditions]
        return _series(self.model, points, times) if times else _steady(self.model, points)

    def extrapolated(self, x: Vector) -> dict[int, str]:
        """By the line of each row at which a correlation is outside its range, which range that is."""
        pairs = zip(self.data.table.rows, self._instances(x), strict=True)
        return {row.line: instance.problem.message for row, instance in pairs if instance.problem}

    def solve(self, rows: Mask) -> Solution:
        """Each output is weighted by its own scatter, which a first round estimates."""
        from scipy.optimize import least_squares

        used = {name: rows & np.isfinite(values) for name, values in self.data.measured.items()}
        used = {name: mask for name, mask in used.items() if mask.any()}

        def errors_at(at: Vector) -> dict[str, Vector]:
            predicted = self.predict(at)
            return {name: (predicted[name] - self.data.measured[name])[mask] for name, mask in used.items()}

        # scipy's first step is as long as its starting vector, so the search counts from one below the start.
        x, origin = self.x_start, self.x_start - 1.0
        low, high = (bound - origin for bound in self.bounds)

        def residuals(at: Vector, scatter: dict[str, float]) -> Vector:
            try:
                return np.concatenate([miss / scatter[name] for name, miss in errors_at(origin + at).items()])
            except InputError:  # the model has no solution there, so the search must turn back
                return np.full(self.readings(rows), 1e6)

        def jacobian(at: Vector, scatter: dict[str, float]) -> Vector:
            here, steps = residuals(at, scatter), np.where(at + _DELTA < high, _DELTA, -_DELTA)
            return np.column_stack(
                [(residuals(at + move, scatter) - here) / move.sum() for move in np.diag(steps)]
            )

        floors = {
            name: _LEAST_SCATTER * np.nanmax(np.abs(self.data.measured[name])) + 1e-300 for name in used
        }
        for _ in range(2 if len(used) > 1 else 1):
            scatter = {name: max(rms(miss) or 0.0, floors[name]) for name, miss in errors_at(x).items()}
            solved = least_squares(
                residuals,
                np.clip(x - origin, low, high),
                jacobian,
                (low, high),
                xtol=1e-6,
                ftol=1e-6,
                max_nfev=40,
                args=(scatter,),
            )
            x = origin + solved.x
        dof = len(solved.fun) - len(x)
        _, singular, axes = np.linalg.svd(solved.jac, full_matrices=False)
        variance = max(solved.fun @ solved.fun / dof, 1e-12)
        covariance = variance * (axes.T / np.maximum(singular, 1e-9) ** 2) @ axes
        return Solution(x, covariance, dof, solved.success)


def _steady(model: Model, points: list[dict[str, Any]]) -> Iterator[Instance]:
    for point in points:
        instance, values = start(model, point)
        if values["duration"] > 0.0:
            step(instance, values["duration"])
        yield instance


def _series(model: Model, points: list[dict[str, Any]], times: list[float]) -> Iterator[Instance]:
    """From a clean coil at time 0. Each row's inputs hold until the next row."""
    instance, _ = start(model, points[0])
    for point, before, time in zip(points, [0.0, *times], times, strict=False):
        if time > before:
            step(instance, time - before)
        yield instance
        for name, value in (point | inlet_values(model, point)).items():
            if name in model.variables and model.variables[name].role == "input":
                instance[name] = value
