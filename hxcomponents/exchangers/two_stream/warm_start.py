"""The first guess of a solution, from the last few.

The change of the inlets is fitted as a sum of their last changes. The same sum of what the profiles then did
is the guess. It follows inputs that move smoothly, and those that a plant's solver tries in turn.
"""

from collections.abc import Sequence

from ...core.kernel import inlined, kernel
from ...core.records import Array
from ...core.smoothing import STAGNANT_FLOW, clamp
from .nodes import INLETS, TREND, History, Inlets, Node, Trend

_ENTHALPY_SCALE = 5e4  # J/kg; a change by this counts like a doubled flow
_SMALL_CHANGE = 0.1  # beyond this, a change says little about the next
# What a past move cannot foretell: this share of its change squared, and the solver's noise
_BENDING, _NOISE = 0.003, 5e-9
_MOST_WEIGHT = 60.0


@kernel
def forget(history: History) -> None:
    for i in range((TREND + 1) * INLETS):
        history.changes[i] = 0.0


@kernel
def _note(history: History, i: int, value: float, scale: float) -> None:
    history.inlets[i], history.changes[i] = value, (value - history.inlets[i]) / scale


@kernel
def _product(history: History, first: int, second: int) -> float:
    total = 0.0
    for i in range(INLETS):
        total += history.changes[first * INLETS + i] * history.changes[second * INLETS + i]
    return total


@kernel
def _fit_weights(history: History) -> None:
    """Least squares with a ridge, by Gauss and Jordan."""
    products, weights = history.products, history.weights
    for row in range(TREND):
        weights[row] = _product(history, 0, row + 1)
        for column in range(TREND):
            products[row * TREND + column] = _product(history, row + 1, column + 1)
        products[row * TREND + row] += (_BENDING * products[row * TREND + row] + _NOISE) ** 2
    for pivot in range(TREND):
        for row in range(TREND):
            factor = products[row * TREND + pivot] / products[pivot * TREND + pivot] if row != pivot else 0.0
            weights[row] -= factor * weights[pivot]
            for column in range(TREND):
                products[row * TREND + column] -= factor * products[pivot * TREND + column]
    total = 0.0
    for row in range(TREND):
        weights[row] /= products[row * TREND + row]
        total += abs(weights[row])
    for row in range(TREND):
        weights[row] *= _MOST_WEIGHT / max(total, _MOST_WEIGHT)


@kernel
def note_inlets(history: History, inlets: Inlets) -> None:
    """Record them, and set the weights."""
    for i in range(TREND * INLETS - 1, -1, -1):
        history.changes[i + INLETS] = history.changes[i]
    _note(history, 0, inlets.m_hot, inlets.m_hot + STAGNANT_FLOW)
    _note(history, 1, inlets.p_hot, 0.3 * inlets.p_hot)
    _note(history, 2, inlets.h_hot, _ENTHALPY_SCALE)
    _note(history, 3, inlets.m_cold, inlets.m_cold + STAGNANT_FLOW)
    _note(history, 4, inlets.p_cold, 0.3 * inlets.p_cold)
    _note(history, 5, inlets.h_cold, _ENTHALPY_SCALE)
    if _product(history, 0, 0) > _SMALL_CHANGE**2:
        forget(history)
    _fit_weights(history)


@inlined
def _continued(trend: Trend, weights: Array, value: float, shift: float) -> float:
    move, guess = value - trend.start, value + shift
    trend.start = guess
    for k in range(TREND):
        guess += weights[k] * move
        trend.moves[k], move = move, trend.moves[k]
    return guess


@kernel
def extrapolate(history: History, inlets: Inlets, nodes: Sequence[Node]) -> None:
    """Move the last solution along with the inlet enthalpies, and on by the weights of its own last moves."""
    hot_shift, weights = inlets.h_hot - nodes[0].hot.h, history.weights
    cold_shift = inlets.h_cold - nodes[len(nodes) - 1 if inlets.counterflow else 0].cold.h
    for i in range(len(nodes)):
        for side, shift in ((nodes[i].hot, hot_shift), (nodes[i].cold, cold_shift)):
            side.h = _continued(side.h_trend, weights, side.h, shift)
            side.dp = _continued(side.dp_trend, weights, side.dp, 0.0)
            share = _continued(side.share_trend, weights, side.film_share.value, 0.0)
            side.film_share.value = clamp(share, 0.0, 1.0)
