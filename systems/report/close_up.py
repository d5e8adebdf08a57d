"""A coil's defrosts step by step, and where their energy went."""

import base64
from collections.abc import Iterator, Mapping, Sequence
from html import escape
from typing import Any

import numpy as np

from hxcomponents.fluids.moist_air import T_MELT

from ..plant.moments import SAMPLE, oddness
from . import html
from .axes import duration_text
from .series import Series, Values

CloseUp = Mapping[str, Any]
_WH = 3600.0  # J
_NEGLIGIBLE = 5e-4  # of the heat


def recorded(moments: Mapping[str, Any], defrosts: Sequence[Mapping[str, Any]]) -> dict[str, list[CloseUp]]:
    """By coil, in the order of time. A rig that was put back may hold some of another history."""
    found: dict[str, list[CloseUp]] = {}
    for coil, record in moments["close_ups"].items():
        own = [defrost for defrost in defrosts if defrost["coil"] == coil]
        close_ups = [
            c for c in [*record["kept"], record["open"]] if c and {"coil": coil, **c["defrost"]} in own
        ]
        found |= {coil: close_ups} if close_ups else {}
    return found


def typical(close_ups: Sequence[CloseUp], defrosts: Sequence[Mapping[str, Any]]) -> int:
    """The place of the one nearest to the median of all the coil's `defrosts`."""
    odd = oddness(defrosts)
    return min(range(len(close_ups)), key=lambda i: (_cut_short(close_ups[i]), odd(close_ups[i]["defrost"])))


def _cut_short(close_up: CloseUp) -> bool:
    return close_up["until"] <= close_up["defrost"]["end_s"]


def _ends(close_up: CloseUp) -> list[dict[str, float]]:
    return [dict(zip(SAMPLE, sample, strict=True)) for sample in close_up["ends"]]


def heat_budget(close_up: CloseUp) -> tuple[dict[str, float], dict[str, float]]:
    """Where the coil's heat came from, and where it went, in J. Each term is from the coil's own totals."""
    before, after = _ends(close_up)
    change = {name: after[name] - before[name] for name in SAMPLE}
    metal = after["wall.capacity"] * change["wall.T"]
    water = change["energy.stored"] - metal + change["energy.drain"]
    # Into the coil, with its name as a source and as a use
    terms = (
        (change["energy.heater"], "From the heater", ""),
        (-change["energy.ref"], "From the refrigerant", "Back into the refrigerant"),
        (-water, "From water that froze or cooled", "Warming and melting the frost"),
        (-metal, "From the coil's metal", "Warming the coil's metal"),
        (change["energy.air"], "From the air", "Lost to the air, as heat and vapour"),
    )
    least = _NEGLIGIBLE * max(abs(heat) for heat, _, _ in terms)
    return (
        {source: heat for heat, source, _ in terms if heat > least},
        {use: -heat for heat, _, use in terms if -heat > least},
    )


def _budget_table(close_up: CloseUp) -> str:
    sources, uses = heat_budget(close_up)
    total, rows = sum(sources.values()), []
    for terms, colour in ((sources, html.RED), (uses, html.BLUE)):
        for name, heat in terms.items():
            bar = f'<div style="width:{min(100 * heat / total, 100):.1f}%;background:{colour}"></div>'
            cells = f"<td>{heat / _WH:,.1f} Wh</td><td>{100 * heat / total:.0f} %</td>"
            rows.append(f"<tr><th>{escape(name)}</th>{cells}<td>{bar}</td></tr>")
    return f'<table class="budget">{"".join(rows)}</table>' if total > 0.0 else ""


def _description(close_up: CloseUp, useful: str) -> str:
    defrost, (before, after) = close_up["defrost"], _ends(close_up)
    length = defrost["end_s"] - defrost["start_s"]
    spent, gained = ((after[name] - before[name]) / _WH for name in ("electricity", "useful"))
    duty = f"{abs(gained):,.0f} Wh of {useful.replace('_', ' ')}"
    return (
        f"It began with {defrost['frost_kg']:.3f} kg of frost, which blocked "
        f"{100 * defrost['blockage']:.0f} % of the fin gap. After {duration_text(length)}"
        f"{', when the run ended' * _cut_short(close_up)}, {defrost['frost_left_kg']:.3f} kg was left and "
        f"the coldest spot was at {after['wall.T_min'] - T_MELT:z.1f} °C. Meanwhile the whole plant drew "
        f"{spent:,.0f} Wh of electricity, and {'took back' if gained <= -0.5 else 'gave'} {duty}."
    )


def close_up_parts(coil: str, close_ups: Sequence[CloseUp], useful: str, count: int) -> Iterator[str]:
    """The script shows one of the articles at a time. The coil had `count` defrosts."""
    yield html.heading(f"A defrost of {coil}, close up")
    caption = "The Defrost buttons above also choose one here. " * (count > 1)
    caption += "The typical one is nearest to the median in frost and length. " * (count > 1)
    caption += f"Of {count:,} defrosts, {len(close_ups)} were kept. " * (len(close_ups) < count)
    yield html.paragraph(
        f"{caption}Minutes count from its start, and dots mark the steps that were recorded."
    )
    articles = (
        f"<article hidden>{html.paragraph(_description(close_up, useful))}{_budget_table(close_up)}</article>"
        for close_up in close_ups
    )
    yield f'<div class="close-up"><nav></nav>{"".join(articles)}</div>'


def close_up_data(close_up: CloseUp, useful: str) -> dict[str, Any]:
    """A chart like the run's own."""
    samples = np.array([np.frombuffer(base64.b64decode(sample)) for sample in close_up["samples"]])
    table = dict(zip(SAMPLE, samples.T, strict=True))

    def content(values: Values, step: float | None = None) -> dict[str, Any]:
        series = Series(len(values), len(values))
        series.add(values)
        return series.content(step)

    def state(label: str, name: str, factor: float = 1.0, offset: float = 0.0) -> dict[str, Any]:
        return {"label": label, "mean": False, **content(factor * table[name] + offset)}

    def power(label: str, joules: Values) -> dict[str, Any]:
        kilowatts = np.r_[np.nan, 1e-3 * np.diff(joules) / np.diff(table["time"])]
        return {"label": label, "mean": True, **content(kilowatts)}

    panels = {
        "Power (kW)": [
            power(useful.replace("_", " ").capitalize(), table["useful"]),
            power("Electricity", table["electricity"]),
            power("Into the coil, from heater and refrigerant", table["energy.heater"] - table["energy.ref"])
            | {"dash": "dash"},
        ],
        "Coil temperature (°C)": [
            state("Coldest spot", "wall.T_min", offset=-T_MELT),
            state("Mean", "wall.T", offset=-T_MELT),
        ],
        "On the coil (kg)": [state("Frost and ice", "frost.mass"), state("Liquid water", "retained.mass")],
        "Pressure (bar)": [state("At the coil's outlet", "ref.p_out", 1e-5)],
    }
    return {
        "start": close_up["defrost"]["start_s"],
        "end": close_up["defrost"]["end_s"],
        "time": content(table["time"], 1e-6),
        "panels": [{"title": title, "lines": lines} for title, lines in panels.items()],
    }
