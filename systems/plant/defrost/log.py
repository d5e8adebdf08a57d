"""A record of the defrosts, whoever commanded them."""

from typing import Any, ClassVar

from ..formula import quoted
from ..trace import NOW, Trace
from ..variables import Variables
from .settings import OFF_CYCLE, complete
from .wiring import routed

_NEEDLESS_BLOCKAGE = 0.05
_CLEAR_SHARE, _CLEAR_MASS = 0.05, 1e-3  # a defrost that leaves more frost than both is incomplete


class DefrostLog:
    """Of one coil."""

    SAVED: ClassVar = {
        "defrosts": "defrosts",
        "active": "_active",
        "frost": "_frost",
        "blockage": "_blockage",
    }

    def __init__(self, values: Variables, trace: Trace, controller: str) -> None:
        cycle, self._values, self._controller = values.cycle, values, controller
        self.coil = cycle.defrosts[controller].coil
        signs = [
            f"`{controller}.heater`",
            f"`{self.coil}.heater.power` > 0",
            *(f"{quoted(output)} and not `{controller}.paused`" for output in routed(cycle, controller)),
        ]
        signs += [f"`{controller}.defrosting`"] * (complete(cycle.values[controller])["method"] == OFF_CYCLE)
        self._watched = trace.watch(
            " or ".join(signs), f"{self.coil}.frost.mass", f"{self.coil}.frost.blockage"
        )
        self.defrosts: list[dict[str, float]] = []
        self._active = False
        self._frost = self._blockage = 0.0  # before the step

    def observe(self, start: float, step: list[float]) -> None:
        active, frost, blockage = step[self._watched]
        if active and not self._active:
            self.defrosts.append({"start_s": start, "frost_kg": self._frost, "blockage": self._blockage})
        if active:
            self.defrosts[-1] |= {"end_s": step[NOW], "frost_left_kg": frost}
        self._active, self._frost, self._blockage = bool(active), frost, blockage

    def incomplete(self) -> int:
        ended = self.defrosts[:-1] if self._active else self.defrosts
        return sum(d["frost_left_kg"] > max(_CLEAR_SHARE * d["frost_kg"], _CLEAR_MASS) for d in ended)

    def warnings(self) -> list[str]:
        name = self._controller
        texts = {
            "in_freezing_air": "off-cycle defrost cannot melt frost in freezing air; {} began in such air",
            "timed_out": f"{{}} defrosts reached {name}.max_duration before the coil was warm",
        }
        counts = {text: round(self._values[f"{name}.{own}"]) for own, text in texts.items()}
        return [text.format(count) for text, count in counts.items() if count]


def defrost_summary(values: Variables, logs: list[DefrostLog]) -> dict[str, Any]:
    defrosts = [{"coil": log.coil, **defrost} for log in logs for defrost in log.defrosts]
    return {
        "drained_kg": sum(values[f"{log.coil}.drain.mass"] for log in logs),
        "defrost_count": len(defrosts),
        "needless_defrosts": sum(
            bool(d["blockage"] < _NEEDLESS_BLOCKAGE) for log in logs for d in log.defrosts
        ),
        "incomplete_defrosts": sum(log.incomplete() for log in logs),
        "defrosts": sorted(defrosts, key=lambda defrost: defrost["start_s"]),
    }
