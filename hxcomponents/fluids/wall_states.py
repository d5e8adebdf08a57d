"""The enthalpy at a temperature, for a correlation that needs the states across a film."""

from ..core.kernel import inlined
from ..core.smoothing import clamp
from .inverse import enthalpy_at_temperature
from .table import COLUMNS, NODE_SIZE, TEMPERATURE, Fluid, Isobar, patch_of, position_in, unsigned, weigh

_TRIALS = 6


@inlined
def _cubic(fluid: Fluid, line: Isobar, column: int) -> tuple[float, float, float, float]:
    """Six times the temperature between `column` and the next, in rising powers of the way there."""
    stride = COLUMNS * NODE_SIZE
    i = unsigned(line.span.first * stride + column * NODE_SIZE) + TEMPERATURE
    a, b = weigh(fluid.nodes, line.span, i, stride), weigh(fluid.nodes, line.span, i + NODE_SIZE, stride)
    i += 2 * NODE_SIZE
    c, d = weigh(fluid.nodes, line.span, i, stride), weigh(fluid.nodes, line.span, i + NODE_SIZE, stride)
    return a + c + 4.0 * b, 3.0 * (c - a), 3.0 * ((a - b) + (c - b)), (d - a) + 3.0 * (b - c)


@inlined
def single_phase_enthalpy(fluid: Fluid, line: Isobar, T: float, guess: float) -> float:
    """`enthalpy_at_temperature` outside the two-phase region, by Newton's method on the spline itself."""
    patch = patch_of(line, line.T_bubble >= T)
    position = position_in(patch, guess)
    for _ in range(_TRIALS):
        position = min(position, patch.intervals - 1e-9) if position > 0.0 else 0.0
        column = int(position)
        c0, c1, c2, c3 = _cubic(fluid, line, patch.first + column)
        c0 -= 6.0 * T
        t = -c0 / (c1 + c2 + c3)
        if 0.0 <= t <= 1.0:
            for _ in range(_TRIALS):
                step = ((c0 + c1 * t) + t * t * (c2 + c3 * t)) / ((c1 + 2.0 * c2 * t) + 3.0 * c3 * (t * t))
                t -= step
                if abs(step) < 1e-6 and 0.0 <= t <= 1.0:
                    depth = ((column + t) / patch.scale + patch.root) ** 2 - patch.crowding
                    return patch.h_start + depth * (patch.h_edge - patch.h_start)
            break
        position = column + clamp(t, -8.0, 9.0)
    return enthalpy_at_temperature(fluid, line, T, guess)  # at the edges, and where the isobar is flat
