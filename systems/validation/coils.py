"""Whole coils against three sets of measurements, with nothing fitted."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from scipy.optimize import brentq

from fmus.catalog import MODELS
from hxcomponents.core.instance import Instance
from hxcomponents.errors import InputError
from hxcomponents.fluids import inverse, table
from hxcomponents.fluids.library import load_fluid
from hxcomponents.fluids.moist_air import T_MELT

from ..studies.rating import checked_settings, rate, start
from ..studies.season.standard import wet_bulb_humidity
from .study import Study, Value, panels, with_legends

_TARGET = 2.0  # K, of the root-mean-square error

# Pardo, Gaillard and Mondot (2019), doi:10.18462/iir.icr.2019.1439
_CETIAT_COIL = {
    "width": 0.813,
    "rows": 3,
    "tubes_per_row": 32,
    "circuits": 8,
    "tube": {"outer_diameter": 8.37e-3, "inner_diameter": 7.81e-3, "pitch": 25.5e-3},
    "row.pitch": 20e-3,
    "fin": {"type": 2, "pitch": 2.5e-3, "thickness": 0.08e-3},
}
_CETIAT_FACE = 0.813 * 32 * 25.5e-3  # m2
# Fluid, kg/h, inlet dew point in degC, subcooling in K, pressure drop in kPa
_CONDENSING = (
    ("R410A", 230, 46.6, 6.2, 18),
    ("R410A", 270, 48.3, 6.6, 18),
    ("R410A", 330, 50.2, 4.8, 23),
    ("R410A", 360, 51.1, 4.0, 21),
    ("R32", 230, 49.4, 4.4, 16),
    ("R32", 270, 51.5, 4.3, 17),
    ("R32", 330, 54.0, 3.3, 20),
    ("R32", 360, 56.3, 5.7, 21),
)
# Fluid, kg/h, the air's dry and wet bulb, outlet dew point in degC, superheat in K, pressure drop in kPa
_EVAPORATING = (
    ("R410A", 230, 20, 10, 1.4, 16.6, 22),
    ("R410A", 270, 20, 10, -0.3, 17.6, 36),
    ("R410A", 330, 20, 10, -2.8, 18.5, 52),
    ("R410A", 230, 16, 14, 2.6, 11.7, 20),
    ("R410A", 270, 16, 14, -1.0, 15.1, 37),
    ("R410A", 330, 16, 14, -2.7, 16.0, 52),
    ("R32", 230, 20, 10, 1.0, 12.7, 29),
    ("R32", 270, 20, 10, -4.7, 20.9, 59),
    ("R32", 330, 20, 10, -7.1, 12.5, 78),
    ("R32", 230, 16, 14, 1.0, 11.0, 29),
    ("R32", 270, 16, 14, -1.4, 12.4, 46),
    ("R32", 330, 16, 14, -5.1, 14.0, 77),
)

# Hwang, Jin, Radermacher and Hutchins (2005), as Ge and Cropper (2009) give them
_HWANG_COIL = {
    "refrigerant": "CO2",
    "ref.m_flow": 0.038,
    "width": 0.61,
    "rows": 3,
    "tubes_per_row": 18,
    "circuits": 1,
    "tube": {"outer_diameter": 7.9e-3, "inner_diameter": 7.5e-3, "pitch": 25.6e-3},
    "row.pitch": 16.7e-3,
    "fin": {"type": 3, "pitch": 1.5e-3, "thickness": 0.13e-3},
}
# By the air's temperature in degC and the pressure in MPa: the CO2's inlet and outlet at 1, 2 and 3 m/s
_HWANG = {
    (29.4, 9): ((118.1, 40.4), (109.5, 33.5), (113.5, 31.3)),
    (29.4, 10): ((124.0, 41.5), (118.0, 32.3), (117.1, 31.1)),
    (29.4, 11): ((128.8, 40.4), (123.5, 31.7), (123.1, 30.9)),
    (35.0, 9): ((121.3, 43.1), (119.4, 39.8), (118.8, 38.2)),
    (35.0, 10): ((127.7, 45.5), (122.6, 38.7), (122.2, 37.2)),
    (35.0, 11): ((133.3, 46.0), (128.9, 38.0), (128.4, 36.7)),
}

# A. Bahman, Herrick Laboratories, Purdue University
_PURDUE_COIL = {
    "refrigerant": "R407C",
    "air": {"V_flow": 0.7079, "phi_in": 0.2},
    "width": 0.4633,
    "slabs": 2,
    "tubes": 30,
    "passes": 2,
    "port": {"width": 1.87e-3, "height": 1.07e-3},
    "tube.thickness": 1.829e-3,
    "fin": {"depth": 25.4e-3, "pitch": 25.4e-3 / 13, "height": 12.4e-3, "thickness": 0.114e-3},
    "louver": {"pitch": 1.12e-3, "angle": "25 deg", "length": 0.85 * 12.4e-3},
}
# The air in degC, kg/s, then kPa and degC at the inlet and at the outlet
_PURDUE = (
    (51.67, 0.0447, 3108, 111.0, 3095, 60.57),
    (46.11, 0.0366, 2652, 107.5, 2643, 52.67),
    (40.56, 0.0349, 2333, 98.88, 2324, 46.74),
    (35.0, 0.0379, 2135, 87.93, 2124, 43.52),
    (29.44, 0.0315, 1843, 85.15, 1833, 36.29),
    (23.89, 0.0335, 1639, 73.63, 1624, 32.18),
)


def _matched(
    name: str,
    settings: dict[str, Any],
    inlet: dict[str, float],
    miss: Callable[[Instance], float],
    near: float,
) -> Instance:
    """The coil at the inlet dew point, within 8 K of `near`, at which `miss` is 0.

    `inlet` holds the inlet's temperature `T` or its enthalpy `h`.
    """
    fluid = load_fluid(settings["refrigerant"])
    coil, _ = start(MODELS[name], checked_settings(MODELS[name], {**settings, "ref.m_flow": 0.0}))
    coil["ref.m_flow"] = settings["ref.m_flow"]

    def residual(T_dew: float) -> float:
        line = table.isobar(fluid, inverse.saturation_pressure(fluid, T_dew))
        h = inlet.get("h") or inverse.enthalpy_at_temperature(fluid, line, inlet["T"], line.h_vapour)
        coil["ref.p_in"], coil["ref.h_in"] = line.p, h
        if coil.initialise() > 1 and coil.problem:
            raise InputError(coil.problem.message)
        return miss(coil)

    residual(brentq(residual, near - 8.0, near + 8.0, xtol=2e-3))
    return coil


def _at_subcooling(
    name: str, settings: dict[str, Any], t_in: float, subcooling: float, near: float
) -> Instance:
    def miss(coil: Instance) -> float:  # the quality gives it a slope where the outlet is wet
        return coil["ref.subcooling"] - 100.0 * coil["ref.x_out"] - subcooling

    return _matched(name, settings, {"T": T_MELT + t_in}, miss, T_MELT + near)


def _dew_point(coil: Instance, end: str) -> float:
    return table.isobar(load_fluid(str(coil.refrigerant)), coil[f"ref.p_{end}"]).T_dew - T_MELT


def _drop(coil: Instance) -> float:
    return 1e-3 * (coil["ref.p_in"] - coil["ref.p_out"])


def _point(quantity: str, measured: float, ours: float) -> Value:
    return Value(f"{quantity}, degC", round(measured, 2), ours, "measurement", kelvin=True)


def _statistics(label: str, points: Sequence[Value], cause: str) -> list[Value]:
    errors = np.array([point.error for point in points])
    rms = float(np.sqrt(np.mean(errors**2)))
    return [
        Value(
            f"{label}: bias, K",
            0.0,
            float(errors.mean()),
            "measurement",
            kelvin=True,
            cause=cause,
            repeats=True,
        ),
        Value(
            f"{label}: RMS error, K", 0.0, rms, "measurement", _TARGET, kelvin=True, cause=cause, repeats=True
        ),
    ]


def _mean_drop(label: str, drops: Sequence[tuple[float, float]], cause: str) -> Value:
    measured, ours = np.mean(drops, axis=0)
    return Value(f"{label}: mean pressure drop, kPa", round(measured, 1), ours, "measurement", cause=cause)


def _parity(sets: dict[str, Sequence[Value]]) -> Callable[[], Figure]:
    def draw() -> Figure:
        figure, made = panels(*((title, "Measured (°C)", "Ours (°C)") for title in sets))
        for axes, points in zip(made, sets.values(), strict=True):
            measured = [point.reference for point in points]
            ends = np.array([min(measured) - 1.0, max(measured) + 1.0])
            axes.fill_between(ends, ends - _TARGET, ends + _TARGET, alpha=0.15, label=f"± {_TARGET:g} K")
            axes.plot(measured, [point.ours for point in points], "o")
        return with_legends(figure)

    return draw


def _cetiat_condensing() -> tuple[list[Value], list[tuple[float, float]]]:
    points, drops = [], []
    air = {"V_flow": 2.15 * _CETIAT_FACE, "T_in": T_MELT + 30.0, "phi_in": 0.4}
    for fluid, flow, t_dew, subcooling, drop in _CONDENSING:
        settings = {**_CETIAT_COIL, "refrigerant": fluid, "ref.m_flow": flow / 3600, "air": air}
        coil = _at_subcooling("FinTubeCoil", settings | {"counterflow": False}, 80.0, subcooling, t_dew)
        points.append(
            _point(f"Condensing {fluid}, {flow} kg/h: inlet dew point", t_dew, _dew_point(coil, "in"))
        )
        drops.append((float(drop), _drop(coil)))
    return points, drops


def _cetiat_evaporating() -> tuple[list[Value], list[tuple[float, float]]]:
    points, drops = [], []
    for name, flow, dry, wet, t_dew, superheat, drop in _EVAPORATING:
        air = {"V_flow": 2.25 * _CETIAT_FACE, "T_in": T_MELT + dry, "phi_in": wet_bulb_humidity(dry, wet)}
        settings = {**_CETIAT_COIL, "refrigerant": name, "ref.m_flow": flow / 3600, "air": air}
        fluid = load_fluid(name)
        liquid = table.isobar(fluid, inverse.saturation_pressure(fluid, T_MELT + 30.0, 0.0)).h_liquid

        def miss(coil: Instance, superheat: float = superheat) -> float:
            return coil["ref.superheat"] - 100.0 * (1.0 - coil["ref.x_out"]) - superheat

        coil = _matched("FinTubeCoil", settings, {"h": liquid}, miss, T_MELT + t_dew + 1.5)
        quantity = f"Evaporating {name}, {flow} kg/h, air {dry}/{wet} degC: outlet dew point"
        points.append(_point(quantity, t_dew, _dew_point(coil, "out")))
        drops.append((float(drop), _drop(coil)))
    return points, drops


def cetiat() -> Study:
    (condensing, condensing_drops), (evaporating, evaporating_drops) = (
        _cetiat_condensing(),
        _cetiat_evaporating(),
    )
    header = (
        "The measured drop includes a header, whose size is not given and which we leave out. So these data "
        "do not check the drop in the tubes."
    )
    rows = [
        *_statistics("Condensing", condensing, ""),
        *_statistics("Evaporating", evaporating, ""),
        _mean_drop("Condensing", condensing_drops, header),
        _mean_drop("Evaporating", evaporating_drops, header),
        *condensing,
        *evaporating,
    ]
    return Study(
        "FinTubeCoil: Pardo, Gaillard and Mondot (2019), condensing and evaporating",
        "A coil of 96 tubes in 8 circuits with louvered fins, measured at CETIAT and quoted at second hand. "
        "The flow all but fixes the duty, so we find the saturation temperature at which the model gives "
        "the measured subcooling or superheat. Nothing is fitted. The louvers and the order of the tubes "
        "within a row are not given, so they are our defaults. The air is given by its dry and wet bulb. "
        "Eight evaporating points may have frosted, where ours is a clean coil, and the one with 270 kg/h "
        "of R32 at 20 degC contradicts its own pressure drop; all are kept.",
        rows,
        _parity({"Condensing: inlet dew point": condensing, "Evaporating: outlet dew point": evaporating}),
    )


def _hwang_points(changes: dict[str, float]) -> list[Value]:
    points = []
    for (t_air, p), ends in _HWANG.items():
        for velocity, (t_in, t_out) in enumerate(ends, start=1):
            air = {"V_flow": 0.281 * velocity, "T_in": T_MELT + t_air, "phi_in": 0.4}
            inlet = {"ref.p_in": 1e6 * p, "ref.T_in": T_MELT + t_in}
            rating = rate("FinTubeCoil", {**_HWANG_COIL, **inlet, **changes, "air": air})
            quantity = f"{p} MPa, air {t_air:g} degC at {velocity} m/s: outlet"
            points.append(_point(quantity, t_out, rating["ref.T_out"] - T_MELT))
    return points


def hwang() -> Study:
    points = _hwang_points({})
    uncut = (
        "A likely cause of the bias: slits hinder the heat that runs between rows, and our sheet is uncut."
    )
    added = (
        "Conduction through the fins was added after the model without it had missed this target. It "
        "follows from the geometry, with no constant of its own, but these points count as a guide for it."
    )
    apart = _statistics("With no heat between tubes", _hwang_points({"fin.conduction_factor": 0.0}), added)
    rows = [*_statistics("CO2 outlet", points, uncut), *(replace(r, tolerance=None) for r in apart), *points]
    return Study(
        "FinTubeCoil: Hwang, Jin, Radermacher and Hutchins (2005), a CO2 gas cooler",
        "One circuit of 54 tubes in three rows, with 38 g/s of CO2, quoted at second hand. Nothing is "
        "fitted. The source is unsure of the pitches and gives no fin type: we take 25.6 by 16.7 mm, our "
        "default slit fins and counter flow.",
        [replace(row, kind="guide") for row in rows],
        _parity({"CO2 outlet": points}),
    )


def purdue() -> Study:
    fluid, points, drops = load_fluid("R407C"), [], []
    for t_air, m_flow, p_in, t_in, p_out, t_out in _PURDUE:
        t_dew = table.isobar(fluid, 1e3 * p_in).T_dew - T_MELT
        subcooling = table.isobar(fluid, 1e3 * p_out).T_bubble - T_MELT - t_out
        settings = {**_PURDUE_COIL, "ref.m_flow": m_flow, "air.T_in": T_MELT + t_air}
        coil = _at_subcooling("GasCooler", settings, t_in, subcooling, t_dew)
        points.append(_point(f"Air at {t_air:g} degC: inlet dew point", t_dew, _dew_point(coil, "in")))
        drops.append((float(p_in - p_out), _drop(coil)))
    fittings = "The measured drop includes pipes and headers, whose sizes are not given; we leave them out."
    return Study(
        "GasCooler: Bahman at Purdue University, a microchannel condenser",
        "Two slabs with rectangular ports and two passes each condense R407C; quoted at second hand. We "
        "find the saturation temperature at which the model gives the measured subcooling. Nothing is "
        "fitted. The air's temperature is the room's set point and its flow a nominal one. We assume equal "
        "passes, counter flow, and louvers over 85 % of the fin's height.",
        [*_statistics("Condensing", points, ""), _mean_drop("Condensing", drops, fittings), *points],
        _parity({"Inlet dew point": points}),
    )
