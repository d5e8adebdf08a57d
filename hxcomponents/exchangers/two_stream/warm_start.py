"""The first guess of a solution, from the last few.

The change of the inlets is fitted as a sum of their last changes. The same sum of what the profiles then did
is the guess. It follows inputs that move smoothly, and those that a plant's solver tries in turn.
"""

from collections.abc import Sequence

from ...core.kernel import inlined, kernel
from ...core.records import Array
from ...core.smoothing import STAGNANT_FLOW, clamp
from .nodes import TREND, Drift, History, Inlets, Node

_ENTHALPY_SCALE = 5e4  # J/kg; a change by this counts like a doubled flow
_SMALL_CHANGE = 0.1  # beyond this, a change says little about the next
# What a past move cannot foretell: this share of its change squared, and the solver's noise
_BENDING, _NOISE = 0.003, 5e-9
_MOST_WEIGHT = 60.0


@kernel
def _drifts(history: History) -> tuple[Drift, ...]:
    return history.m_hot, history.p_hot, history.h_hot, history.m_cold, history.p_cold, history.h_cold


@kernel
def forget(history: History) -> None:
    for drift in _drifts(history):
        drift.change = 0.0
        for k in range(TREND):
            drift.earlier[k] = 0.0


@kernel
def _note(drift: Drift, value: float, scale: float) -> float:
    """Returns the change squared."""
    for k in range(TREND - 1, 0, -1):
        drift.earlier[k] = drift.earlier[k - 1]
    drift.earlier[0] = drift.change
    drift.value, drift.change = value, (value - drift.value) / scale
    return drift.change**2


@kernel
def _fit_weights(history: History) -> None:
    """Least squares with a ridge, by Gauss and Jordan."""
    products, weights = history.products, history.weights
    for row in range(TREND):
        weights[row] = 0.0
        for column in range(TREND):
            products[row * TREND + column] = 0.0
        for drift in _drifts(history):
            weights[row] += drift.earlier[row] * drift.change
            for column in range(TREND):
                products[row * TREND + column] += drift.earlier[row] * drift.earlier[column]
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
    squares = (
        _note(history.m_hot, inlets.m_hot, inlets.m_hot + STAGNANT_FLOW)
        + _note(history.p_hot, inlets.p_hot, 0.3 * inlets.p_hot)
        + _note(history.h_hot, inlets.h_hot, _ENTHALPY_SCALE)
        + _note(history.m_cold, inlets.m_cold, inlets.m_cold + STAGNANT_FLOW)
        + _note(history.p_cold, inlets.p_cold, 0.3 * inlets.p_cold)
        + _note(history.h_cold, inlets.h_cold, _ENTHALPY_SCALE)
    )
    if squares > _SMALL_CHANGE**2:
        forget(history)
    _fit_weights(history)


@inlined
def _next_move(moves: Array, weights: Array, last_move: float) -> float:
    """Also keeps `last_move`."""
    move, expected = last_move, 0.0
    for k in range(TREND):
        expected += weights[k] * move
        moves[k], move = move, moves[k]
    return expected


@kernel
def extrapolate(history: History, inlets: Inlets, nodes: Sequence[Node]) -> None:
    """Move the last solution along with the inlet enthalpies, and on by the weights of its own last moves."""
    hot_shift, weights = inlets.h_hot - nodes[0].hot.h, history.weights
    cold_shift = inlets.h_cold - nodes[len(nodes) - 1 if inlets.counterflow else 0].cold.h
    for i in range(len(nodes)):
        for side, shift in ((nodes[i].hot, hot_shift), (nodes[i].cold, cold_shift)):
            share = side.film_share
            h_move = _next_move(side.h_moves, weights, side.h - side.h_start)
            dp_move = _next_move(side.dp_moves, weights, side.dp - side.dp_start)
            share_move = _next_move(side.share_moves, weights, share.value - side.share_start)
            side.h_start, side.dp_start, side.share_start = side.h + shift, side.dp, share.value
            side.h, side.dp = side.h_start + h_move, side.dp + dp_move
            share.value = clamp(share.value + share_move, 0.0, 1.0)
