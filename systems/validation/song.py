"""The frost that Song and Deng (2019) melted off the outdoor coil of a 6.5 kW heat pump."""

from dataclasses import replace

from matplotlib.figure import Figure

from fmus.catalog import MODELS

from ..studies.rating import checked_settings, start, step
from .study import Study, Value, mark, panels, with_legends

_MELTED = 921.0  # g, their Table 5.4, case 1
_USUAL = -8  # degC
# Their Table 3.4: three circuits, each 152.4 mm high
COIL = {
    "width": 0.59,
    "rows": 2,
    "tubes_per_row": 18,
    "circuits": 3,
    "tube": {"outer_diameter": 10e-3, "inner_diameter": 9e-3, "pitch": 25.4e-3},
    "row.pitch": 22e-3,
    "fin": {"pitch": 2.1e-3, "thickness": 0.115e-3},
    "air": {"T_in": "0.5 degC", "phi_in": 0.9, "V_flow": 1.3 * 0.59 * 0.4572},
}


def _frost(t_evaporating: int, frost: dict[str, int]) -> list[float]:
    """In g, every 5 min from 0 to an hour."""
    model = MODELS["FinTubeCoil"]
    ref = {"x_in": 0.2, "m_flow": 0.025, "T_in": f"{t_evaporating} degC"}
    settings = {**COIL, "refrigerant": "R22", "ref": ref, "frost": frost, "max_substep": 30.0}
    coil, _ = start(model, checked_settings(model, settings))
    masses = [0.0]
    for _ in range(12):
        step(coil, 300.0)
        masses.append(1e3 * coil["frost.mass"])
    return masses


def study() -> Study:
    runs = {t: _frost(t, {}) for t in (_USUAL, -6, -12)}
    others = {
        "Hayashi's density": {"density_law": 1, "conductivity_law": 1},
        "Hermes's density": {"density_law": 2, "conductivity_law": 1},
        "the frost of release 0.1": {"model": 2},
    }
    assumed = (
        "The evaporating temperature and the fan are not known to us, and 2 K move the result by more than "
        "the miss. The -8 degC was chosen without regard to the result."
    )
    laws = "The assumed conditions leave too much room for this test to tell the laws apart."
    first = Value("Frost after an hour, g", _MELTED, runs[_USUAL][-1], "measurement", 0.35, cause=assumed)
    again = replace(first, tolerance=None, repeats=True)
    rows = [first]
    rows += [
        replace(again, quantity=f"The same, evaporating at {t} degC", ours=runs[t][-1])
        for t in runs
        if t != _USUAL
    ]
    rows += [
        replace(again, quantity=f"The same with {label}", ours=_frost(_USUAL, frost)[-1], cause=laws)
        for label, frost in others.items()
    ]

    def draw() -> Figure:
        figure, (axes,) = panels(("Frost on the coil; the circle is measured", "Time (min)", "Mass (g)"))
        for t, masses in runs.items():
            axes.plot(range(0, 61, 5), masses, label=f"{t} °C")
            if t == _USUAL:
                mark(axes, 60, _MELTED)
        return with_legends(figure)

    return Study(
        "FinTubeCoil: Song and Deng (2019), frost on a heat pump's coil",
        "Two rows with plain fins at 2.1 mm gave 870 to 960 g of melt after about an hour. Nothing is "
        "fitted, but we have only excerpts of the book, without the test's conditions. We assume air of "
        "0.5 degC and 90 % that starts at 1.3 m/s, our default fan curve, 25 g/s of R22 at -8 degC, and six "
        "tubes to a row in each circuit.",
        rows,
        draw,
    )
