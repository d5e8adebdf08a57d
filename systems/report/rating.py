"""The report of one operating point."""

import textwrap

from matplotlib.figure import Figure

from fmus.catalog import MODELS

from . import html
from .axes import axis_unit, blank
from .end_face import CAPTION, end_face_figure
from .headline import main_rows, rating_rows
from .subjects import Rating

# For panels that several profiles share; any other takes its profile's description.
_QUANTITIES = {
    "K": "Temperature",
    "Pa": "Pressure",
    "W/(m2.K)": "Heat transfer coefficient",
    "kg/(m2.s)": "Mass flux",
    "1": "Mass fraction",
}
_LINE_STYLES = ("-", "--", ":")
_LABEL_WIDTH = 32  # letters along a panel's side
_COMPONENTS = ("first", "second", "third")  # of a blend


def profile_figure(rating: Rating) -> Figure:
    """One panel for each kind of quantity. Profiles that are zero throughout are left out."""
    variables, panels = MODELS[rating.name].variables, dict[tuple[str, str], list[str]]()
    for name, values in rating.profiles.items():
        if name != "position" and abs(values).max() > 1e-12:
            variable = variables[f"profile.{name}[1]"]
            shared = variable.unit != "1" or "." in name  # a quality is no mass fraction of a component
            label = _QUANTITIES.get(variable.unit, variable.description) if shared else variable.description
            panels.setdefault((variable.unit, label), []).append(name)
    rows = max(-(-len(panels) // 2), 1)
    figure = blank(3.3 * rows)
    for place, ((declared, label), names) in enumerate(panels.items(), start=1):
        axes, unit = figure.add_subplot(rows, 2, place), axis_unit(declared)
        phases = list(dict.fromkeys(name.partition(".")[0] for name in names))
        for i, name in enumerate(names):
            phase, _, component = name.partition(".")
            of_blend = component in _COMPONENTS
            colour = html.COLOURS[_COMPONENTS.index(component) if of_blend else i % len(html.COLOURS)]
            style = _LINE_STYLES[phases.index(phase)] if of_blend else "-"
            shown = [unit.value(value) for value in rating.profiles[name]]
            axes.plot(rating.profiles["position"], shown, style, color=colour, label=name)
        axes.set(xlabel="Share of the flow path", xlim=(0, 1))
        axes.set_ylabel(textwrap.fill(unit.label(label), _LABEL_WIDTH))
        axes.ticklabel_format(useOffset=False)
        axes.grid(alpha=0.3)
        if len(names) > 1:
            compact = {"fontsize": 8, "columnspacing": 0.8, "handlelength": 1.6, "handletextpad": 0.4}
            axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, frameon=False, **compact)
    return figure


def _caption(rating: Rating) -> str:
    path = "water's" if "active_share" in rating.outputs else "refrigerant's"
    path = "hot stream's" if "T_hot" in rating.profiles else path
    path = "first circuit's" if "circuit.count" in rating.outputs else path
    caption = f"Along the {path} path. A step in a line is the edge of a segment."
    if "vapour.first" in rating.profiles and rating.profiles["vapour.first"].any():
        caption += " First, second and third are the components, in the order of the blend's definition."
    return caption


def rating_tables(rating: Rating) -> str:
    """The main outputs, and the rest folded away: a coil's seventy rows would push its plots out of sight."""
    rows, header = rating_rows(rating), ("Variable", "Value", "Meaning")
    main = main_rows(rating)
    return (
        f"{html.table(main, header) if main else ''}"
        f"<details{' open' * (not main)}><summary>Every input and output</summary>"
        f"{html.table(rows, header)}</details>"
    )


def rating_html(rating: Rating) -> bytes:
    parts = [html.warning(rating.warning)] if rating.warning else []
    parts.append(rating_tables(rating))
    if "circuit.count" in rating.outputs:
        parts.append(html.section("End face", CAPTION, end_face_figure(rating)))
    if len(rating.profiles) > 1:
        parts.append(html.section("Profiles", _caption(rating), profile_figure(rating)))
    parts.append(html.settings(rating.settings))
    return html.page(rating.name, parts)
