"""What a report needs beyond the rows: snapshots for its time slider, and defrosts step by step.

Both are bounded, however long the run. They change no result, and are no part of the plant's state.
"""

from array import array
from base64 import b64encode
from collections import deque
from collections.abc import Callable, Iterable, Mapping, Sequence
from statistics import median
from typing import Any

from .declared import Declared
from .defrost.log import DefrostLog
from .trace import ELECTRIC, FROST, NOW, ROUTING, USEFUL, Trace

_ENERGIES = ("energy.ref", "energy.air", "energy.heater", "energy.drain", "energy.stored")
_OF_COIL = ("frost.mass", "retained.mass", "wall.T", "wall.T_min", "wall.capacity", "ref.p_out", *_ENERGIES)
SAMPLE = ("time", "useful", "electricity", *_OF_COIL)  # of a close-up; the duties in J since the start

_SNAPSHOTS = 1000  # over the run's duration; a rig that goes on beyond it thins them
_ALL_SAMPLES, _SAMPLES = 3000, 300  # of all close-ups, and of one
_BEFORE, _AFTER = 180.0, 600.0  # s around a defrost
_SPACING, _LEAD_SPACING = 1.0, 10.0  # s between samples, at the least

Snapshot = list[Any]  # the time, the number of its routing, and its packed values
Defrost = Mapping[str, float]


def oddness(defrosts: Sequence[Defrost]) -> Callable[[Defrost], float]:
    """How far one is from the median of `defrosts`, in its frost and its length."""

    def measures(defrost: Defrost) -> tuple[float, float]:
        return defrost["frost_kg"], defrost["end_s"] - defrost["start_s"]

    usual = [max(median(values), 1e-9) for values in zip(*map(measures, defrosts), strict=True)]
    return lambda defrost: sum(abs(a / b - 1.0) for a, b in zip(measures(defrost), usual, strict=True))


def _packed(kind: str, values: Sequence[float]) -> str:
    """As text, a checkpoint writes them many times quicker."""
    return b64encode(array(kind, values)).decode()


class _CloseUps:
    """Of one coil. Each has its `defrost`, packed `samples`, `snapshots`, and the samples at both `ends`."""

    def __init__(
        self, log: DefrostLog, trace: Trace, snapshot: Callable[[], Snapshot], most_samples: int
    ) -> None:
        self._log, self._snapshot, self._most_samples = log, snapshot, most_samples
        self.watched = trace.watch(*(f"{log.coil}.{name}" for name in _OF_COIL))
        self.kept: list[dict[str, Any]] = []
        self.open: dict[str, Any] | None = None
        self.recent: deque[list[float]] = deque()
        self.last: list[float] = []

    def observe(self, sample: list[float]) -> None:
        time, defrosts, recent = sample[0], self._log.defrosts, self.recent
        if defrosts and (latest := defrosts[-1])["end_s"] == time:
            if self.last and self.last[0] == latest["start_s"]:
                self._begin()
            if self.open:
                self.open["defrost"], self.open["ends"][1] = dict(latest), sample
        if self.open:
            self._add(self.open, sample)
        if not recent or time >= recent[-1][0] + _LEAD_SPACING:
            recent.append(sample)
            while len(recent) > 1 and recent[1][0] <= time - _BEFORE:
                recent.popleft()
        self.last = sample

    def _begin(self) -> None:
        self._close()
        start = self.last
        lead = [_packed("d", sample) for sample in (*(s for s in self.recent if s[0] < start[0]), start)]
        self.open = {"samples": lead, "snapshots": [], "ends": [start, start]}
        self.open |= {"until": start[0], "spacing": _SPACING}

    def _add(self, close_up: dict[str, Any], sample: list[float]) -> None:
        time, samples, snapshots = sample[0], close_up["samples"], close_up["snapshots"]
        over = time >= close_up["defrost"]["end_s"] + _AFTER
        if over or time >= close_up["until"] + 0.999 * close_up["spacing"]:
            samples.append(_packed("d", sample))
            snapshots.append(self._snapshot())
            close_up["until"] = time
        if len(samples) > _SAMPLES:
            del samples[-2:0:-2], snapshots[-2:0:-2]
            close_up["spacing"] = (time - close_up["defrost"]["start_s"]) / len(samples)
        if over:
            self._close()

    def _close(self) -> None:
        """Once they are too many, the most typical and the oddest stay, and the rest spread over the run."""
        kept, defrosts = self.kept, self._log.defrosts
        kept += [self.open] if self.open else []
        self.open = None
        while len(kept) > 6 and sum(len(close_up["samples"]) for close_up in kept) > self._most_samples:
            odd = oddness(defrosts[:: len(defrosts) // 200 + 1])
            ranked = sorted(range(1, len(kept) - 1), key=lambda i: odd(kept[i]["defrost"]))
            del kept[min(ranked[3:-1], key=lambda i: kept[i + 1]["until"] - kept[i - 1]["until"])]

    def forget_after(self, time: float) -> None:
        self.kept = [close_up for close_up in self.kept if close_up["until"] <= time]
        self.open, self.last = None, []
        self.recent.clear()


class Moments:
    """A snapshot's values are 32-bit floats in Base64.

    They are each coil's FROST, and then (p, h, p, h) for each stream of its routing.
    """

    def __init__(self, cycle: Declared, trace: Trace, logs: Iterable[DefrostLog], duration: float) -> None:
        self._trace, self._coils, kinds = trace, trace.coils, cycle.kinds
        self._routings: list[list[list[str]]] = [[]]  # the name and refrigerant of each stream that flows
        self._numbers: dict[float, int] = {}  # of those, by their circuit's
        self._snapshots: list[Snapshot] = []
        self._latest: Snapshot = []  # of this step
        self._interval, self._due = duration / _SNAPSHOTS, 0.0
        logs = [log for log in logs if all(name in kinds[log.coil].variables for name in _OF_COIL)]
        self._close_ups = {
            log.coil: _CloseUps(log, trace, self._snapshot, _ALL_SAMPLES // len(logs)) for log in logs
        }

    def observe(self, step: list[float], snapshot: Callable[[], list[float]]) -> None:
        time, snapshots, self._latest = step[NOW], self._snapshots, []
        self._step, self._take = step, snapshot
        if time >= self._due:
            snapshots.append(self._snapshot())
            if len(snapshots) > _SNAPSHOTS + 1:
                del snapshots[1::2]
                self._interval *= 2.0
            self._due = (time // self._interval + 1.0) * self._interval
        for close_ups in self._close_ups.values():
            close_ups.observe([time, step[USEFUL], step[ELECTRIC], *step[close_ups.watched]])

    def _snapshot(self) -> Snapshot:
        if self._latest:
            return self._latest
        routing = self._step[ROUTING]
        if routing not in self._numbers:
            streams = self._trace.streams(routing)
            self._routings += [streams] * (streams not in self._routings)
            self._numbers[routing] = self._routings.index(streams)
        number = self._numbers[routing]
        values = self._take()[: len(FROST) * len(self._coils) + 4 * len(self._routings[number])]
        self._latest = [self._step[NOW], number, _packed("f", values)]
        return self._latest

    def forget_after(self, time: float) -> None:
        """For a plant that was put back to `time`."""
        self._snapshots, self._due = [taken for taken in self._snapshots if taken[0] <= time], time
        for close_ups in self._close_ups.values():
            close_ups.forget_after(time)

    def content(self) -> dict[str, Any]:
        """As plain data. Later steps change it, so copy what is to be kept."""
        return {
            "coils": self._coils,
            "routings": self._routings,
            "snapshots": self._snapshots,
            "interval": self._interval,
            "due": self._due,
            "close_ups": {
                coil: {"kept": c.kept, "open": c.open, "recent": list(c.recent), "last": c.last}
                for coil, c in self._close_ups.items()
            },
        }

    def resume(self, content: Mapping[str, Any]) -> None:
        self._routings, self._snapshots = content["routings"], content["snapshots"]
        self._numbers, self._interval, self._due = {}, content["interval"], content["due"]
        for coil, saved in content["close_ups"].items():
            own = self._close_ups[coil]
            own.kept, own.open, own.last = saved["kept"], saved["open"], saved["last"]
            own.recent = deque(saved["recent"])
