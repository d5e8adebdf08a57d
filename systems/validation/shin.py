"""Shin and Cho (2012), and the measurements of Moallem et al. that they quote."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

from fmus.catalog import MODELS
from hxcomponents.fluids.moist_air import CP_DRY_AIR

from ..studies.rating import Rating, checked_settings, rate, start, step
from .study import Study, Trend, Value, falling, mark, panels, rising, with_legends

_NAME = "MicrochannelEvaporator"
_FACE = 0.293 * 0.2108  # m2
_STEADY_AIR = {"fan.constant_flow": True}
_PAPER = {**_STEADY_AIR, "frost.model": 1}
_DENSER = (
    "The paper's frost has Hayashi's density, which falls to 5 kg/m3 at -17.5 degC. Ours has da Silva's, and "
    "is denser and conducts better; and at a constant flow its coefficient rises as the passage narrows."
)
_PAPER_WARM = (
    "The paper does not give its absorption factor, which slows growth; we take 0. Its j-factor parabola "
    "also rises again past a blockage of 0.33 and so restores capacity; we hold it there."
)
_PAPER_COLD = "Frost of 5 kg/m3 insulates strongly here; the paper gives no conductivity."
_WARM_AIR = {"air.T_in": "1.67 degC", "air.phi_in": 0.82}
# Table 4; it gives no louver angle or tube thickness.
_MOALLEM_COIL = {
    "width": 0.305,
    "tubes": 27,
    "passes": 3,
    "tube.thickness": 2e-3,
    "fin": {"depth": 25.4e-3, "pitch": 1.25e-3, "height": 9.3e-3},
    "louver": {"length": 7.7e-3, "pitch": 1.1e-3, "angle": "27 deg"},
    "air.V_flow": 1.5 * 0.305**2,
    **_WARM_AIR,
}


def _wall_at(t: float) -> dict[str, Any]:
    """Plenty of refrigerant, with no resistance of its own, holds the wall at `t` degC."""
    return {
        "ref": {"T_in": f"{t} degC", "x_in": 0.1, "m_flow": 0.03, "alpha_factor": 100.0, "dp_factor": 0.0}
    }


class _Course(NamedTuple):
    """Minute by minute from 0."""

    blockage: NDArray[np.float64]
    edge_blockage: NDArray[np.float64]
    loss: NDArray[np.float64]  # of capacity, in %


def _course(settings: dict[str, Any], minutes: int) -> _Course:
    coil, _ = start(MODELS[_NAME], checked_settings(MODELS[_NAME], settings))
    rows = [(0.0, 0.0, coil["Q_flow"])]
    for _ in range(minutes):
        step(coil, 60.0)
        rows.append((coil["frost.blockage"], coil["frost.edge_blockage"], coil["Q_flow"]))
    blockage, edge, duty = np.array(rows).T
    return _Course(blockage, edge, 100.0 * (1.0 - duty / duty[0]))


def _dry_out(rating: Rating) -> float:
    """Where along the path the quality passes 0.8; 1 if it never does."""
    return float(np.interp(0.8, rating.profiles["x"], rating.profiles["position"], right=1.0))


def _simulations(label: str, model: dict[str, Any], warm: str, cold: str) -> list[Value]:
    """`warm` and `cold` say why we differ."""
    at_d = {"ref.T_in": "-20 degC", "ref.x_in": 0.1, "air.T_in": "-12 degC", "air.V_flow": 2.0 * _FACE}
    blockage, _, loss = _course({**model, **at_d}, 10)
    rows = [
        Value(
            f"{label}: capacity lost in 120 min at A, %",
            27.9,
            _course(model, 120).loss[-1],
            "simulation",
            cause=warm,
        ),
        Value(f"{label}: blockage after 10 min at D", 0.86, blockage[-1], "simulation", cause=cold),
        Value(f"{label}: capacity lost in 10 min at D, %", 45.0, loss[-1], "simulation", cause=cold),
    ]
    for t, air, minutes in (
        (-7.5, _WARM_AIR, 27),
        (-11, _WARM_AIR, 12),
        (-17.5, {"air.T_in": "-12 degC"}, 3),
    ):
        velocity = 2.0 if t < -15 else 1.5
        blockage = _course({**model, **_wall_at(t), **air, "air.V_flow": velocity * _FACE}, 240).blockage
        ours = float(np.interp(0.5, blockage, np.arange(len(blockage))))
        quantity = f"{label}: minutes to a blockage of 0.5 at {t} degC"
        rows.append(Value(quantity, minutes, ours, "simulation", cause=cold if t < -15 else warm))
    return rows


def _moallem(fanned: dict[int, _Course], steady: _Course) -> list[Value | Trend]:
    clean_cause = (
        "The cause is not established. Our sensible heat alone matches, so the quoted figure may be from "
        "before any frost forms; Shin and Cho do not say, and the match may be chance. We also hold the "
        "whole wall at the quoted temperature, which they call that of the frost's surface, take the air "
        "speed over the whole face, and assume the louver angle."
    )
    place_cause = (
        "Shin and Cho do not say where the thickness was measured. We take the leading edge, which is what "
        "can be seen of a coil; the mean over the fins is much thinner."
    )
    fan_cause = (
        "The rig's fan decides this figure, and its curve is not given. The measurement lies between our "
        "default fan and a constant flow; we have not fitted a curve to it. Our loss is relative to the same "
        "run's clean capacity, while the source divides by that at -7 degC."
    )
    steady_cause = (
        "At a constant flow, the air speeds up in the narrowed passages, which makes good more than the "
        "frost's insulation takes. Few fans could hold that flow: see air.dp."
    )
    clean = rate(_NAME, {**_MOALLEM_COIL, **_wall_at(-7)})
    sensible = clean["air.m_flow"] * CP_DRY_AIR * (clean["air.T_in"] - clean["air.T_out"])
    rows: list[Value | Trend] = [
        Value(
            "Moallem: clean capacity at -7 degC, W",
            1320.0,
            clean["Q_flow"],
            "measurement",
            0.35,
            cause=clean_cause,
        ),
        Value(
            "The same against our sensible heat alone, W",
            1320.0,
            sensible,
            "measurement",
            cause=clean_cause,
            repeats=True,
        ),
    ]
    for t, minutes, measured in ((-9, 15, 0.74), (-7, 20, 0.5)):
        quantity = f"Moallem: blockage of the leading edge after {minutes} min at {t} degC"
        edge, mean = fanned[t].edge_blockage[minutes], fanned[t].blockage[minutes]
        rows.append(Value(quantity, measured, edge, "guide", 0.35, cause=place_cause))
        rows.append(
            Value(
                "The same against our mean blockage", measured, mean, "guide", cause=place_cause, repeats=True
            )
        )
    lost = "Moallem: capacity lost in 15 min at -9 degC, %"
    return [
        *rows,
        Value(lost, 38.5, fanned[-9].loss[15], "guide", 0.35, cause=fan_cause),
        Value(
            "The same at a constant air flow, %",
            38.5,
            steady.loss[15],
            "guide",
            cause=fan_cause,
            repeats=True,
        ),
        Trend("Moallem: the loss goes on rising for 25 min", rising(fanned[-9].loss), "guide"),
        Trend(
            "It does so at a constant air flow too", rising(steady.loss), "guide", steady_cause, repeats=True
        ),
    ]


def study() -> Study:
    fanned = {t: _course({**_MOALLEM_COIL, **_wall_at(t)}, 25) for t in (-9, -7)}
    steady = _course({**_MOALLEM_COIL, **_STEADY_AIR, **_wall_at(-9)}, 25)
    # At the paper's 6 g/s its air cannot dry the refrigerant out, so the shapes are taken at 1.9 g/s.
    drying = [
        rate(_NAME, {**_STEADY_AIR, "ref.m_flow": 1.9e-3, "segments": 24, "duration": time})
        for time in (10, 120, 240, 360)
    ]
    x, frost = drying[0].profiles["x"], drying[0].profiles["frost_thickness"]
    default = _course({}, 120)
    growth = np.diff(default.blockage[:61:10])
    fan_cause = "The paper holds the air speed, as the rows below do. With a fan curve the flow collapses."
    dry_cause = (
        "Our coil dries out only at a third of the paper's flow. At that mass flux, Cheng's dry-out starts "
        "near a quality of 0.92 where the paper has 0.8, and the wall stays below the frost point until the "
        "vapour is superheated."
    )
    energy_cause = "Dry-out at A needs 1.2 kW, and its air could give at most 1.0 kW; we conserve energy."
    rows: list[Value | Trend] = [
        *_moallem(fanned, steady),
        Value(
            "Defaults, with their fan curve: capacity lost in 120 min at A, %",
            27.9,
            default.loss[-1],
            "simulation",
            cause=fan_cause,
        ),
        *_simulations("Default frost", _STEADY_AIR, _DENSER, _DENSER),
        *_simulations("The paper's equations", _PAPER, _PAPER_WARM, _PAPER_COLD),
        Value(
            "Outlet quality of the clean coil at A",
            0.88,
            rate(_NAME)["ref.x_out"],
            "simulation",
            cause=energy_cause,
        ),
        Trend("Growth slows with time", falling(growth)),
        Trend("Frost thins past a quality of 0.74", falling(frost[(x > 0.74) & (frost > 0.0)])),
        Value(
            "Quality at which the frost vanishes",
            0.88,
            x[frost < 0.05 * frost.max()][0],
            "simulation",
            0.05,
            cause=dry_cause,
        ),
        Trend("Dry-out moves towards the outlet as frost grows", rising(map(_dry_out, drying))),
    ]

    def draw() -> Figure:
        figure, (coefficient, thickness, blockage, capacity) = panels(
            ("Figure 3: boiling at 1.9 g/s", "Quality", "Coefficient (kW/(m² K))"),
            ("Figure 4: frost at 1.9 g/s", "Quality", "Frost thickness (mm)"),
            ("Figure 7: Moallem's coil; circles are measured", "Time (min)", "Leading-edge blockage"),
            ("Figure 8", "Time (min)", "Capacity lost (%)"),
        )
        coefficient.plot(x, drying[0].profiles["alpha"] / 1e3)
        for rating in drying[1:]:
            thickness.plot(
                rating.profiles["x"],
                1e3 * rating.profiles["frost_thickness"],
                label=f"{rating['duration']:.0f} s",
            )
        for t, point in ((-9, (15, 0.74)), (-7, (20, 0.5))):
            blockage.plot(fanned[t].edge_blockage, label=f"{t} °C")
            mark(blockage, *point)
        capacity.plot(steady.loss, label="-9 °C, steady air flow")
        mark(capacity, 15, 38.5)
        capacity.plot(fanned[-9].loss, label="-9 °C, fan curve")
        return with_legends(figure)

    return Study(
        "MicrochannelEvaporator: Shin and Cho (2012), and Moallem et al. (2012)",
        "No constant is fitted. Moallem's frost did guide the louver-bridging term and the choice of the "
        "density law, so it is no independent check. Those figures are as Shin and Cho quote them, in air of "
        "1.67 degC and 82 % that starts at 1.5 m/s; we assume our default fan curve, a louver angle of 27 "
        "degrees and tubes 2 mm thick. Blockage is frost thickness over half the fin pitch. A is the default "
        "point, and D is CO2 at -20 degC against air of -12 degC, 80 % and 2 m/s.",
        rows,
        draw,
    )
