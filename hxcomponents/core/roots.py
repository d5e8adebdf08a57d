"""A safeguarded secant search for the root of a rising function.

The caller owns the loop, so that no function has to be passed into a kernel:

    search = start_search(guess, slope, low, high)
    for _ in range(MAX_ITERATIONS):
        residual = f(search.x)
        if found(search, residual, tolerance):
            break
        search = next_trial(search, residual)
"""

import math
from typing import NamedTuple

from .kernel import inlined, kernel
from .status import Cause, Diagnosis, within

_SECANT_TRIALS = 10  # after these, every other trial bisects
MAX_ITERATIONS = 160  # enough for those bisections to exhaust a float


class Search(NamedTuple):
    x: float
    slope: float
    low: float
    high: float
    last_x: float
    last_residual: float
    trials: int


@kernel
def start_search(guess: float, slope: float, low: float, high: float) -> Search:
    """`slope` is a positive estimate of the function's slope; the root lies between `low` and `high`."""
    x = min(max(guess, low), high)
    return Search(x, slope, low, high, x, math.inf, 1)


@kernel
def found(search: Search, residual: float, tolerance: float) -> bool:
    return abs(residual) <= tolerance or search.high - search.low <= 1e-15 * abs(search.x)


@inlined
def finished(diagnosis: Diagnosis, search: Search, residual: float, tolerance: float) -> bool:
    """For a heat balance in an endless loop: whether the root is found, or given up and noted."""
    if found(search, residual, tolerance):
        return True
    return search.trials > MAX_ITERATIONS and not within(
        diagnosis, Cause.RESIDUAL, residual, -tolerance, tolerance
    )


@inlined
def next_trial(search: Search, residual: float) -> Search:
    x = search.x
    low, high = (search.low, x) if residual > 0.0 else (x, search.high)
    slope = search.slope
    if x != search.last_x:
        secant = (residual - search.last_residual) / (x - search.last_x)
        slope = secant if secant > 0.0 else 0.1 * slope  # on a flat stretch, stride out
    step = -residual / slope
    trial = x + math.copysign(max(abs(step), 4e-16 * abs(x)), step)
    if not low < trial < high or (search.trials > _SECANT_TRIALS and search.trials % 2 == 0):
        trial = 0.5 * (low + high)
    return Search(trial, slope, low, high, x, residual, search.trials + 1)
