"""A maker's polynomials, evaluated over their envelope and fitted anew in the Compressor FMU's terms.

The fit is exact where the file gives the mass flow, at up to four speeds.
"""

import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.polynomial import polynomial
from numpy.typing import NDArray

from hxcomponents.errors import InputError
from hxcomponents.fluids import inverse, table
from hxcomponents.fluids.moist_air import T_MELT
from hxcomponents.machines.compressor import LEAST_LIFT
from hxcomponents.units import Scale

from .map_content import STANDARD_TERMS, Curve, MapFile
from .map_units import MapUnits

Values = NDArray[np.float64]

_SPEED_DEGREE = 3
_NOTED_MISFIT = 0.01
_LARGEST = 1e12
_CLEAR_OF_CRITICAL = 1.0  # K; no cubic follows the liquid's enthalpy beyond


class Grid(NamedTuple):
    """Points of the envelope, at the rated conditions."""

    T_low: Values
    high: Values  # the discharge's dew point or pressure
    work: Values  # isentropic, per kg
    h_gas: Values
    h_liquid: Values  # NaN where the file does not say
    terms: Values


class Fitter:
    """For one kind of map. `rated` holds the conditions in SI, by the last names of their settings."""

    def __init__(
        self,
        content: MapFile,
        units: MapUnits,
        fluid: table.Fluid,
        rated: Mapping[str, float],
        transcritical: bool,
    ) -> None:
        self._content, self._units, self._fluid, self._rated = content, units, fluid, rated
        self._transcritical = transcritical
        self._grid = self._make_grid()
        self._notes: dict[str, str] = {}  # each is told once, whatever the number of speeds

    def fit(self, by_speed: Mapping[float, list[Curve]], reference: float) -> dict[str, Values]:
        """For the mass flow and the power: ten terms at the speed `reference`, then those of map.by_speed."""
        sets = [self._at_speed(speed, curves) for speed, curves in by_speed.items()]
        shifts, degree = np.array(list(by_speed)) / reference - 1.0, min(len(sets) - 1, _SPEED_DEGREE)
        fitted = {}
        for name in ("m_flow", "power"):
            given = np.array([each[name] for each in sets])
            rows = fitted[name] = np.zeros((_SPEED_DEGREE + 1, 10))
            rows[: degree + 1] = polynomial.polyfit(shifts, given, degree)
            exact, smooth = (self._grid.terms @ c for c in (given.T, polynomial.polyval(shifts, rows)))
            if (misfit := np.median(np.abs(smooth / exact - 1.0), axis=0).max()) > 0.1 * _NOTED_MISFIT:
                self._note(f"one cubic in speed misses the {name} at its {len(sets)} speeds by {misfit:.1%}")
            if degree > 0:
                rows[1] -= rows[0]  # the FMU has that much in proportion to speed already
        self._content.notes += self._notes.values()
        return fitted

    def _at_speed(self, speed: float, curves: list[Curve]) -> dict[str, Values]:
        grid, values = self._grid, {curve.quantity: self._evaluate(curve, speed) for curve in curves}
        if "power" not in values or len(values) < 2:
            raise lacking(self._content, f" at {60 * speed:g} rpm" if curves[0].speed else "")
        # A maker's envelope lacks the corners of ours, and the polynomials may be anything there.
        good = np.all([each > 0.0 for each in values.values()], axis=0)
        if not self._transcritical:
            good &= grid.high - grid.T_low >= min(LEAST_LIFT, np.median(grid.high - grid.T_low))
        if good.sum() < 0.25 * len(good):
            raise self._implausible("its polynomials are negative over most of map.envelope")
        implied = values["capacity"] / (grid.h_gas - grid.h_liquid) if "capacity" in values else None
        fitted = {"power": _least_squares(grid.terms, values["power"])}
        if "m_flow" in values:
            fitted["m_flow"] = _least_squares(grid.terms, values["m_flow"])
            if implied is not None:
                self._compare(values["m_flow"][good], implied[good])
        else:
            assert implied is not None
            fitted["m_flow"] = self._flow_from_capacity(implied, good)
        efficiency = np.median((grid.terms @ fitted["m_flow"] * grid.work / values["power"])[good])
        words = f"its isentropic power is {efficiency:.3g} of the electric power"
        if not 0.02 < efficiency < 1.0:
            raise self._implausible(words)
        if not 0.3 < efficiency < 0.85:
            self._note(f"{words}; are the units, the refrigerant and map.envelope right?")
        return fitted

    def _compare(self, m_flow: Values, implied: Values) -> None:
        if np.isnan(implied).any():
            self._note("its capacity is not checked against its mass flow, for want of map.T_liquid")
            return
        ratio = np.median(m_flow / implied)
        words = f"the mass flow is {ratio:.3g} times what the capacity needs"
        if not 0.85 < ratio < 1.15:
            raise self._implausible(words)
        if not 0.97 < ratio < 1.03:
            self._note(f"{words}, and is taken as it is; are the superheat and subcooling right?")

    def _flow_from_capacity(self, implied: Values, good: NDArray[np.bool_]) -> Values:
        if not (implied[good] > 0.0).all():
            raise InputError(
                f"{self._content.path}: to turn its capacity into a mass flow, set map.T_liquid to the "
                "temperature that the gas cooler's outlet has in the map"
            )
        relative = self._grid.terms[good] / implied[good, None]
        fitted = _least_squares(relative, np.ones(len(relative)))
        if (misfit := np.abs(relative @ fitted - 1.0).max()) > _NOTED_MISFIT:
            self._note(
                f"the mass flow is a fit, which misses its capacity by up to {misfit:.1%} in map.envelope"
            )
        return fitted

    def _evaluate(self, curve: Curve, speed: float) -> Values:
        grid, units = self._grid, self._units
        x = _shown(grid.T_low, units.of("T"))
        y = _shown(grid.high, units.of("p" if self._transcritical else "T"))
        y = grid.h_liquid if curve.against == "enthalpy" else y
        n = speed / units.of_speed_in(curve).factor if has_speed_terms(curve) else 0.0
        terms = np.column_stack([x**i * y**j * n**k for i, j, k in curve.terms])
        if max(map(abs, curve.coefficients)) > _LARGEST:
            raise InputError(
                f"{self._content.path}: the {curve.quantity} has a coefficient above {_LARGEST:g}; "
                "has a spreadsheet taken its decimal mark for a separator of thousands?"
            )
        return terms @ curve.coefficients * units.of(curve.quantity, curve.unit).factor

    def _make_grid(self) -> Grid:
        fluid, rated = self._fluid, self._rated
        T_top = min(fluid.T_critical - _CLEAR_OF_CRITICAL, table.isobar(fluid, fluid.p_max).T_dew)
        T_lows = self._axis("evaporating", table.isobar(fluid, fluid.p_min).T_dew, T_top)
        if self._transcritical:
            highs = pressures = self._axis("pressure", fluid.p_min, fluid.p_max)
        else:
            highs = self._axis("condensing", T_lows[0], T_top)
            pressures = np.array([inverse.saturation_pressure(fluid, T) for T in highs])
        lines, points = [table.isobar(fluid, p) for p in pressures], []
        liquids = list(map(self._liquid, lines))
        for T_low in T_lows:
            low = table.isobar(fluid, inverse.saturation_pressure(fluid, T_low))
            T_gas = max(rated["T_suction"] or T_low + rated["superheat"], T_low + 1e-6)
            h = inverse.enthalpy_at_temperature(fluid, low, T_gas, low.h_vapour)
            for high, line, h_liquid in zip(highs, lines, liquids, strict=True):
                work = inverse.enthalpy_at_entropy(fluid, line, table.entropy(fluid, low, h), h) - h
                points.append((T_low, high, work, h, h_liquid))
        columns = np.array(points).T
        x, y = columns[0] - T_MELT, columns[1] / 1e5 if self._transcritical else columns[1] - T_MELT
        return Grid._make([*columns, np.column_stack([x**i * y**j for i, j, _ in STANDARD_TERMS[10]])])

    def _axis(self, name: str, lowest: float, highest: float) -> Values:
        low, high = max(self._rated[f"{name}_min"], lowest), min(self._rated[f"{name}_max"], highest)
        if low >= high:
            raise InputError(
                f"{self._content.path}: map.envelope.{name}_min to {name}_max is empty, "
                "or beyond this refrigerant"
            )
        return np.linspace(low, high, 7)

    def _liquid(self, line: table.Isobar) -> float:
        """The enthalpy before the valve that the capacity holds for."""
        rated = self._rated
        if not self._transcritical:
            T = min(rated["T_liquid"] or line.T_bubble - rated["subcooling"], line.T_bubble)
        elif "enthalpy_min" in rated:
            # EnergyPlus's capacity has no pressure in it, but its curves' ranges end at the same points.
            p, h = ([rated[f"{name}_{end}"] for end in ("min", "max")] for name in ("pressure", "enthalpy"))
            return float(np.interp(line.p, p, h))
        elif not (T := rated["T_gas_cooler"]):
            return np.nan
        return inverse.enthalpy_at_temperature(self._fluid, line, T, line.h_liquid)

    def _note(self, words: str) -> None:
        self._notes.setdefault(re.sub(r"[\d.]+", "", words), words)

    def _implausible(self, words: str) -> InputError:
        message = f"{self._content.path}: {words}; are the units and the refrigerant right?"
        if self._fluid.special == table.CO2 and not self._transcritical:
            message += (
                ' For a map against the discharge pressure, add its unit to map.units: "EN 12900, bar".'
            )
        return InputError(message)


def has_speed_terms(curve: Curve) -> bool:
    return any(k for _, _, k in curve.terms)


def lacking(content: MapFile, where: str = "") -> InputError:
    message = (
        f"{content.path} needs ten coefficients for the power, and for the mass flow or the capacity{where}"
    )
    if content.unused:
        message += f"; if {' or '.join(map(repr, content.unused[:4]))} is one of them, label it so"
    return InputError(message)


def _shown(values: Values, scale: Scale) -> Values:
    return (values - scale.offset) / scale.factor


def _least_squares(terms: Values, values: Values) -> Values:
    sizes = np.abs(terms).max(axis=0)
    return np.linalg.lstsq(terms / sizes, values, rcond=None)[0] / sizes
