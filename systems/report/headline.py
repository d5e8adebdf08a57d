"""Main figures in words, for the terminal and the report."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from fmus.catalog import MODELS
from hxcomponents.units import quantity_text

from .subjects import Fit, Rating

_MAIN = ("Q_flow", "power", "m_flow", "T_out", "p_out", "superheat", "subcooling", "dp", "mass")  # last names
# A line appears where the summary has all of its keys.
_LINES = (
    ("Simulated", "{duration} in {solver_s:.1f} s, {failed_steps} failed steps"),
    ("Cooling", "{cooling_kWh:.2f} kWh"),
    ("Net cooling", "{net_cooling_kWh:.2f} kWh, less the heat of fan and defrost"),
    ("Heating", "{heating_kWh:.2f} kWh"),
    ("Heat rejected", "{heating_kWh:.2f} kWh"),
    ("Back-up heater", "{backup_kWh:.2f} kWh of that"),
    ("Electricity", "{electricity_kWh:.2f} kWh"),
    ("COP", "{cop:.2f}, on all electricity"),
    ("Defrosts", "{defrost_count} ({needless_defrosts} needless); up to {max_frost_kg:.2f} kg of frost"),
    (
        "Defrosting took",
        "{defrost_kWh:.2f} kWh of electricity, and put {defrost_heat_kWh:.2f} kWh into the coil",
    ),
    ("Room", "{room_T_min_degC:z.1f} to {room_T_max_degC:z.1f} degC"),
    ("Balance errors", "energy {energy_balance_error:.1e}, water {water_balance_error:.1e}"),
)


def headline(summary: Mapping[str, Any]) -> list[tuple[str, str]]:
    useful = summary["useful"]
    hidden = ("Cooling", "Heat rejected") if useful == "heating" else ("Heating",)
    if useful not in ("cooling", "heating"):
        hidden = ("Heat rejected",)
    lines, duration = [], quantity_text(summary["simulated_s"], "s", digits=6)
    for label, template in _LINES:
        if label == "Electricity" and useful not in ("cooling", "heating"):
            lines.append(("Useful", f"{summary[f'{useful}_kWh']:.2f} kWh of {useful}"))
        if label not in hidden:
            with suppress(KeyError):
                lines.append((label, template.format(duration=duration, **summary)))
    if timing := summary.get("real_time"):
        cost = "median {median_ms:.2f} ms, 99.9 % under {p999_ms:.2f} ms, worst {worst_ms:.1f} ms"
        lines.append(("Step cost", cost.format(**timing)))
        lines.append(("Real time", "{overruns} overruns, {watchdog_trips} watchdog trips".format(**timing)))
    return lines


def _is_spare_circuit(rating: Rating, name: str) -> bool:
    found = re.fullmatch(r"circuit\.\w+\[(\d+)\]", name)
    return found is not None and int(found[1]) > rating["circuit.count"]


def rating_rows(rating: Rating) -> list[tuple[str, str, str]]:
    """The inputs and outputs: name, value and meaning."""
    rows = [(key, rating[key], "") for key in MODELS[rating.name].refrigerants]
    for role in ("input", "output"):
        for name, variable in MODELS[rating.name].variables.items():
            if variable.role == role and not _is_spare_circuit(rating, name):
                rows.append(
                    (name, quantity_text(rating[name], variable.unit, digits=5), variable.description)
                )
    return rows


def main_rows(rating: Rating) -> list[tuple[str, str, str]]:
    outputs = (row for row in rating_rows(rating) if row[0] in rating.outputs)
    return [row for row in outputs if row[0].rpartition(".")[2] in _MAIN]


def scorecard_rows(summary: Mapping[str, Any]) -> list[tuple[str, str, str, str]]:
    """With a header."""
    rows = [("Measure", "Value", "Limit", "Result")]
    for name, score in summary["scorecard"].items():
        limit = "none" if score["limit"] is None else f"{score['limit']:.4g}"
        rows.append((name, f"{score['value']:.4g}", limit, "pass" if score["passed"] else "FAIL"))
    return rows


def strategy_rows(rows: Sequence[Mapping[str, Any]]) -> list[tuple[str, ...]]:
    """With a header."""
    header = (
        "Strategy",
        "Best setting",
        "kWh",
        "COP",
        "Defrosts",
        "Needless",
        "Excursion",
        "Gain over timer",
    )
    return [header] + [
        (
            row["strategy"],
            f"{row['setting']} = "
            + (f"{row['value'] / 3600:.3g} h" if row["strategy"] == "timer" else f"{row['value']:.3g}"),
            f"{row['electricity_kWh']:.1f}",
            f"{row['cop']:.3f}",
            str(row["defrost_count"]),
            str(row["needless_defrosts"]),
            f"{row['excursion_Kh']:.2f} K h" + " (over the limit)" * (not row["within_limit"]),
            f"{100 * row['gain_over_timer']:+.1f} %",
        )
        for row in rows
    ]


def strategy_warnings(rows: Sequence[Mapping[str, Any]]) -> list[str]:
    text = (
        "at its best setting, {} never defrosted; tune over a longer run, in which the frost has to come off"
    )
    return [text.format(row["strategy"]) for row in rows if not row["defrost_count"]]


def fit_rows(fit: Fit) -> tuple[list[tuple[str, ...]], list[tuple[str, ...]]]:
    """The parameters and the errors, each with a header."""
    variables = MODELS[fit.name].variables
    parameters: list[tuple[str, ...]] = [("Parameter", "Value", "95 % from", "to")]
    for name, value in fit.parameters.items():
        parameters.append(
            (name, *(quantity_text(v, variables[name].unit, 4) for v in (value, *fit.intervals[name])))
        )
    errors: list[tuple[str, ...]] = [("RMS error of", "Before", "Fitted", "Held out")]
    for name, found in fit.errors.items():
        unit = {"K": "dK", "Pa": "dPa"}.get(variables[name].unit, variables[name].unit)
        errors.append((name, *(_error_text(error, unit) for error in found.values())))
    return parameters, errors


def _error_text(error: float | None, unit: str) -> str:
    """To three digits, as 1590 W and not 1.59e+03 W."""
    if error is None:
        return "none"
    number, space, symbol = quantity_text(error, unit, 3).partition(" ")
    return f"{float(number):g}{space}{symbol}"
