"""Steps someone's FMU to the plant's time, in steps that it accepts."""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from .driver import DISCARDED

if TYPE_CHECKING:
    from .instance import FmuInstance

MOST_DISCARDS = 10  # in a row, each followed by a shorter step
_MOST_PARTS = 2000  # calls into which discards may split one step
_SLACK = 1e-6  # of a step: sums of steps round


@dataclass(frozen=True)
class ClockState:
    """All of a clock that changes. Checkpoints store these names."""

    time: float | None = 0.0  # the FMU's own; None in a state of release 0.1, where it is the plant's
    fixed_step: float | None = None
    lag: float = 0.0  # the most that a fixed step has left it behind
    shortened: int = 0  # steps that it took only in parts
    refusal: str = ""  # the first step that it took in no way
    end: str = ""  # why it takes no more steps


class Clock:
    def __init__(
        self, fmu: "FmuInstance", varies: bool, fixed_step: float | None, rolls_back: bool, longest: float
    ) -> None:
        self._longest = longest  # of the steps that vary
        self._fmu, self._varies, self._rolls_back = fmu, varies, rolls_back
        self._assumes_step = not varies and fixed_step is None
        self.reading = ClockState(fixed_step=fixed_step)

    def put_back(self, reading: ClockState) -> None:
        """Along with the FMU's state."""
        self.reading, self._fmu.halted = reading, bool(reading.end)

    def notes(self) -> list[str]:
        now, notes = self.reading, []
        if self._assumes_step and now.fixed_step:
            notes.append(f"its FMU cannot vary its step and names none, so it keeps {now.fixed_step:g} s")
        if now.lag:
            notes.append(
                f"its FMU takes only steps of {now.fixed_step:g} s, so its outputs were up to {now.lag:g} s "
                "late; make the plant's step a multiple of that"
            )
        if now.shortened:
            notes.append(f"its FMU discarded {now.shortened} of the steps, and took them in shorter parts")
        return notes + [text for text in (now.refusal, now.end) if text] + self._fmu.log.notes()

    def step(self, time: float, dt: float) -> int:
        """Returns 0, or 3 if the FMU stays behind `time + dt` for another reason than its fixed step."""
        if self.reading.end:
            return DISCARDED
        self._fmu.log.latest.clear()  # what it said in earlier steps explains nothing in this one
        own = self.reading.time
        if own is None or (self._varies and abs(own - time) <= _SLACK * dt):
            own = time
        if self._varies:
            return self._in_parts(own, dt + (time - own))
        if self.reading.fixed_step is None:
            if dt <= 0.0:
                return 0
            self._set(fixed_step=dt)
        return self._whole_steps(own, time + dt, self.reading.fixed_step or dt)

    def _whole_steps(self, own: float, goal: float, step: float) -> int:
        count = max(math.floor((goal - own) / step + _SLACK), 0)
        reached = own + count * step
        if goal - reached <= _SLACK * step:
            reached = goal if count else own  # so that rounding does not add up
        before = self._fmu.get_state() if self._rolls_back and count else None
        try:
            for i in range(count):
                if not self._fmu.step(own + i * step, step):
                    return self._give_up(own, own + i * step, goal, before)
        finally:
            if before is not None:
                self._fmu.free_state(before)
        late = goal - reached if goal - reached > _SLACK * step else 0.0
        self._set(time=reached, lag=max(self.reading.lag, late))
        return 0

    def _in_parts(self, own: float, dt: float) -> int:
        count = max(math.ceil(dt / self._longest - _SLACK), 1)
        for i in range(count):
            if self.reading.end or self._advance(own + i * dt / count, dt / count):
                return DISCARDED
        return 0

    def _advance(self, own: float, dt: float) -> int:
        """After a discard, the standard allows a shorter step only from a state that was saved before."""
        goal, length, discards, parted = own + dt, dt, 0, False
        for part in range(_MOST_PARTS):
            if goal - own <= _SLACK * abs(dt):
                self._set(time=max(goal, own), shortened=self.reading.shortened + parted)
                return 0
            before = self._fmu.get_state() if self._rolls_back else None
            try:
                if self._fmu.step(own, length):
                    own, discards = own + length, 0
                    length = min(2.0 * length, goal - own)
                    continue
                hopeless = discards == MOST_DISCARDS or part >= _MOST_PARTS - 2
                if before is None or hopeless or self._fmu.wants_to_end():
                    return self._give_up(own, own, goal, before)
                reached = self._fmu.time_reached()
                self._fmu.set_state(before)
            finally:
                if before is not None:
                    self._fmu.free_state(before)
            useful = reached is not None and _SLACK * length < reached - own < (1.0 - _SLACK) * length
            length = reached - own if reached is not None and useful else 0.5 * length
            discards, parted = discards + 1, True
        self._set(time=own, refusal=self.reading.refusal or f"its FMU fell behind at {own:g} s")
        return DISCARDED

    def _give_up(self, saved_at: float, time: float, goal: float, before: object) -> int:
        """The step from `time` was discarded. `before` is any state of the FMU at `saved_at`."""
        ends, reached = self._fmu.wants_to_end(), self._fmu.time_reached()
        said = f" ({words})" if (words := self._fmu.log.quote()) else ""
        if not ends and before is not None:
            self._fmu.set_state(before)
            refusal = f"its FMU discarded the step from {time:g} s{said}, and stayed behind"
            self._set(time=saved_at, refusal=self.reading.refusal or refusal)
            return DISCARDED
        time = reached if reached is not None and time <= reached <= goal else time
        what = "ended itself" if ends else "discarded a step that it cannot repeat"
        self._set(time=time, end=f"its FMU {what} at {time:g} s{said}; its outputs stand still from then on")
        return 0 if ends and math.isclose(time, goal) else DISCARDED

    def _set(self, **changes: object) -> None:
        self.reading = replace(self.reading, **changes)  # type: ignore[arg-type]
