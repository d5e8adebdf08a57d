"""Blends with continuous slopes. Each is exact outside its stated width."""

import math

from .kernel import kernel

# Regularisation thresholds shared by all models.
STAGNANT_FLOW = 1e-6  # kg/s; heat transfer fades out below this
LEAST_FLOW = 1e-15  # kg/s; stands in for zero in denominators
LEAST_MASS_FLUX = 1.0  # kg/(m2 s); correlations are evaluated at no less
LEAST_HEAT_FLUX = 10.0  # W/m2; boiling correlations are evaluated at no less
LEAST_QUALITY = 1e-4  # two-phase correlations keep this far from 0 and 1


@kernel
def clamp(x: float, low: float, high: float) -> float:
    return min(max(x, low), high)


@kernel
def mix(a: float, b: float, weight: float) -> float:
    """`a` at weight 0, `b` at weight 1."""
    return a + weight * (b - a)


@kernel
def smooth_step(x: float, start: float, end: float) -> float:
    """0 at `start`, 1 at `end`, level at both."""
    t = clamp((x - start) / (end - start), 0.0, 1.0)
    return t * t * (3.0 - 2.0 * t)


@kernel
def smooth_max(a: float, b: float, width: float) -> float:
    """max(a, b), rounded where they are within `width` of each other."""
    overlap = max(width - abs(a - b), 0.0)
    return max(a, b) + 0.25 * overlap * overlap / width


@kernel
def smooth_min(a: float, b: float, width: float) -> float:
    return -smooth_max(-a, -b, width)


@kernel
def approached(ntu: float) -> float:
    """1 - exp(-ntu). Where it is as exact, exp is twice as quick as expm1."""
    return 1.0 - math.exp(-ntu) if abs(ntu) > 0.02 else -math.expm1(-ntu)


@kernel
def flowing(m_flow: float) -> float:
    """1 for any real flow, 0 for none: a stream at rest passes its inlet state through."""
    return smooth_step(m_flow, 0.0, STAGNANT_FLOW)
