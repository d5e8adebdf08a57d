"""How much searching a step of the host may take, so that its worst cost is known."""

import math

# Even the shortest step may take enough trials to get on with a search.
_BEYOND_A_JACOBIAN, _LEAST = 6, 12


class Allowance:
    """Counts trials: trips round the circuit."""

    rate: float  # for each second of the plant's time; 0 for no limit
    spent: int
    cut_short: int  # steps in which a search was broken off
    _limit: float

    def __init__(self, rate: float) -> None:
        self.rate, self.spent, self.cut_short, self._limit = rate, 0, 0, math.inf

    def renew(self, span: float) -> None:
        self.spent, self._limit = 0, self.rate * span if self.rate else math.inf

    def covers(self, trials: int, unknowns: int) -> bool:
        return self.spent + trials <= max(self._limit, unknowns + _BEYOND_A_JACOBIAN, _LEAST)
