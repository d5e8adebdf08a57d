"""How much searching a step of the host may take, so that its worst cost is known."""

import math

# Even the shortest step may take enough trials to get on with a search.
_BEYOND_A_JACOBIAN, _LEAST = 6, 12
_NOTICEABLE = 0.25  # s


class Allowance:
    """Counts trials: trips round the circuit.

    While a search goes on from step to step, the refrigerant stands still. Longer steps then make that up.
    """

    SAVED = ("cut_short", "behind", "most_behind")

    rate: float  # for each second of the plant's time; 0 for no limit
    spent: int
    cut_short: int  # steps in which a search was broken off
    behind: float  # s by which the refrigerant lags the rest of the plant
    most_behind: float
    _limit: float

    def __init__(self, rate: float) -> None:
        self.rate, self.spent, self.cut_short, self._limit = rate, 0, 0, math.inf
        self.behind = self.most_behind = 0.0

    def renew(self, span: float) -> None:
        self.spent, self._limit = 0, self.rate * span if self.rate else math.inf

    def fall_behind(self, dt: float) -> None:
        self.behind += dt
        self.most_behind = max(self.most_behind, self.behind)

    def is_late(self) -> bool:
        return self.behind > _NOTICEABLE

    def covers(self, trials: int, unknowns: int) -> bool:
        return self.spent + trials <= max(self._limit, unknowns + _BEYOND_A_JACOBIAN, _LEAST)

    def warnings(self) -> list[str]:
        text = (
            f"the refrigerant was up to {self.most_behind:.2g} s late, as max_iterations cut the search "
            f"short in {self.cut_short} steps; raise it, or lengthen the period"
        )
        return [text] * (self.most_behind > _NOTICEABLE)
