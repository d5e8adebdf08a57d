"""What a hold becomes when refrigerant is stored: a PI controller, solved together with the step."""

import math
from collections.abc import Sequence

from ..declared import Hold
from ..piping import Passage, Piping
from ..solver.holds import FREE, Actuator, Target
from ..solver.network import Network

_GAIN = 0.1  # of the input's own value, for each noticeable change of the target (5 K, or 3 %)
_RESET_TIME = 60.0  # s
_LEAST_VALUE = 0.5  # spans; the gain falls no further, so that an input can leave 0
_SATURATION = 3.0  # noticeable changes; a flooded coil's error is far beyond them


class Integral:
    """Of one set point. It begins where the input stands."""

    known: bool = False
    value: float = 0.0


class Controller:
    target: Target
    actuator: Actuator
    integral: Integral
    waits: bool  # in this step, with its input at `fixed`
    fixed: float
    _moved: Passage | None
    _stopped_with: int  # the machine whose speed it moves
    _next: float  # the integral at the end of the step

    def __init__(
        self, piping: Piping, network: Network, hold: Hold, target: Target, integral: Integral
    ) -> None:
        assert target.actuator is not None
        assert hold.by is not None
        self.target, self.actuator, self.integral = target, target.actuator, integral
        moved, (part, _, own) = network.path_of(hold.by), hold.by.partition(".")
        self._moved = piping.passages[moved.name] if moved else None
        self._stopped_with = piping.piped[part].bit if own == "speed" else 0
        self.waits, self.fixed, self._next = False, 0.0, 0.0

    def begin(self, off: int) -> None:
        """It waits where it is while a command has its input, or nothing flows."""
        actuator, integral = self.actuator, self.integral
        if not integral.known:
            integral.known, integral.value = (
                True,
                min(max(actuator.port.get()[0], actuator.low), actuator.high),
            )
        self.waits = actuator.cell.forced or (self._moved is not None and not self._moved.on)
        self.fixed = actuator.cell.value if actuator.cell.forced else integral.value
        if off & self._stopped_with:
            self.fixed = 0.0

    def miss(self, x: Sequence[float], dt: float) -> float:
        """At the end of a trip."""
        actuator, target, wanted = self.actuator, self.target, self.fixed
        target.acts = False
        if not self.waits:
            error, integral = target.measure(), self.integral.value
            size = max(abs(integral), _LEAST_VALUE * actuator.span)
            far = error / _SATURATION
            push = -target.sign * _GAIN * size * error / math.sqrt(1.0 + far * far)
            integral += push * dt / _RESET_TIME
            wanted, self._next = integral + push, min(max(integral, actuator.low), actuator.high)
            target.limit = actuator.limit_at(wanted)
        return x[actuator.unknown] - wanted / actuator.span

    def end(self) -> None:
        """After a step that is kept. A controller may take its time; only one at its limit has missed."""
        if not self.waits:
            self.integral.value = self._next
            self.target.error *= self.target.limit != FREE
