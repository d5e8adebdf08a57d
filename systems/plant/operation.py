"""How well a plant was run: its rooms, its compressors' starts and trips, its water and its holds."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from itertools import compress
from typing import Any, ClassVar, NamedTuple

from hxcomponents.fluids import coolant
from hxcomponents.fluids.library import load_fluid
from hxcomponents.fluids.moist_air import T_MELT
from hxcomponents.units import quantity_text

from ..files.dates import HOUR
from .readings import Reading
from .refrigerant import Refrigerant, refrigerant_named
from .refrigerant_side import RefrigerantSide
from .simulation import Simulation
from .solver.holds import FREE, LOWER, UPPER
from .trace import NOW, Trace

_WET_SUCTION = 0.98  # quality
_PASSING = 30.0  # s; a start may bring some liquid
_TRANSCRITICAL = 320.0  # K; no cycle runs above the critical pressure of a fluid with a higher critical point
_MISSED = 0.02  # of a noticeable change: 0.1 K, or 0.06 % of a pressure
_SELDOM = 0.25  # of a hold's time; a start or a pull-down may drive its input to a limit
_ALL = 3
_TIMES = {"all": _ALL, "lower": LOWER, "upper": UPPER, "": FREE}  # FREE: the solver found no root


def _time_text(seconds: float) -> str:
    unit, size = ("h", HOUR) if seconds >= 2 * HOUR else ("min", 60.0) if seconds >= 120.0 else ("s", 1.0)
    return f"{seconds / size:.3g} {unit}"


class Observer(ABC):
    @abstractmethod
    def observe(self, dt: float) -> None:
        """After each step."""


class _Timer(Observer):
    """Counts the time in which each of some conditions holds."""

    SAVED: ClassVar = {"times": "_times"}

    _seconds: list[float]

    def __init__(self, conditions: list[str]) -> None:
        self._conditions, self._seconds = conditions, [0.0] * len(conditions)

    @property
    def _times(self) -> dict[str, float]:
        return {name: time for name, time in zip(self._conditions, self._seconds, strict=True) if time}

    @_times.setter
    def _times(self, times: Mapping[str, float]) -> None:
        self._seconds[:] = [times.get(name, 0.0) for name in self._conditions]


class _Compression(NamedTuple):
    refrigerant: Refrigerant
    running: Reading
    p_in: Reading
    h_in: Reading
    p_out: Reading

    def is_flooded(self) -> bool:
        return (
            self.running.get() != 0.0
            and self.refrigerant.quality(self.p_in.get(), self.h_in.get()) < _WET_SUCTION
        )


def _compressions(simulation: Simulation) -> dict[str, _Compression]:
    cycle, found = simulation.cycle, {}
    for part in (compressor.name for compressor in simulation.refrigerant.compressors):
        prefix = cycle.kinds[part].streams[0].prefix
        names = (f"{part}.running", *(f"{part}.{prefix}.{own}" for own in ("p_in", "h_in", "p_out")))
        found[part] = _Compression(
            refrigerant_named(cycle.refrigerant_of(part, prefix)), *simulation.values.cells(*names)
        )
    return found


class _Band(NamedTuple):
    T: Reading
    low: Reading | None
    high: Reading | None


class Bands(Observer):
    SAVED = ("T_min", "T_max", "excursion_Kh")

    T_min: float
    T_max: float
    excursion_Kh: float
    _bands: Sequence[_Band]

    def __init__(self, simulation: Simulation) -> None:
        reading = simulation.values.reading
        self._bands = [
            _Band(reading(source), reading(low) if low else None, reading(high) if high else None)
            for source, low, high in simulation.cycle.bands
        ]
        temperatures = [band.T.get() for band in self._bands]
        self.T_min, self.T_max = min(temperatures, default=0.0), max(temperatures, default=0.0)
        self.excursion_Kh = 0.0

    def observe(self, dt: float) -> None:
        for source, low, high in self._bands:
            T = source.get()
            self.T_min, self.T_max = min(self.T_min, T), max(self.T_max, T)
            beyond = max(0.0 if low is None else low.get() - T, 0.0 if high is None else T - high.get(), 0.0)
            self.excursion_Kh += beyond * dt / HOUR

    def summary(self) -> dict[str, float]:
        ends = {"room_T_min_degC": self.T_min - T_MELT, "room_T_max_degC": self.T_max - T_MELT}
        return (ends if self._bands else {}) | {"excursion_Kh": self.excursion_Kh}


class Compressors(_Timer):
    """Counts their starts, the time of flooding back, and that with no open valve."""

    SAVED: ClassVar = {
        **{
            name.lstrip("_"): name
            for name in ("starts", "starts_per_hour", "flood_back_s", "_recent_starts", "_running")
        },
        "starved_s": "_times",
    }

    flood_back_s: float
    _side: RefrigerantSide
    _watched: Sequence[_Compression]  # for flooding

    def __init__(self, simulation: Simulation, trace: Trace, scored: bool) -> None:
        compressions = _compressions(simulation)
        super().__init__(list(compressions))
        self._simulation, self._side = simulation, simulation.refrigerant
        self._watched = list(compressions.values()) if scored else []
        self._flags = trace.watch(*(f"{part}.running" for part in compressions))
        self.starts = self.starts_per_hour = 0
        self.flood_back_s = 0.0
        self._recent_starts: dict[str, list[float]] = {}  # within the last hour
        self._running: list[str] = []

    def observe(self, dt: float) -> None:
        for compression in self._watched:
            if compression.is_flooded():
                self.flood_back_s += dt
                break
        for i, compressor in enumerate(self._side.compressors):
            if compressor.starved:
                self._seconds[i] += dt

    def count_starts(self, step: list[float]) -> None:
        running, time = list(compress(self._conditions, step[self._flags])), step[NOW]
        for part in running:
            if part not in self._running:
                recent = [earlier for earlier in self._recent_starts.get(part, ()) if earlier > time - HOUR]
                self._recent_starts[part] = [*recent, time]
                self.starts += 1
                self.starts_per_hour = max(self.starts_per_hour, len(recent) + 1)
        self._running = running

    def summary(self) -> dict[str, Any]:
        simulation = self._simulation
        trips = {f"{end}_pressure_trips": round(simulation.trips(end)) for end in ("low", "high")}
        return {"compressor_starts": self.starts} | (trips if simulation.switches else {})

    def warnings(self, extrapolated_s: Mapping[str, float]) -> list[str]:
        simulation, found = self._simulation, []
        for part in self._conditions:
            mapped = simulation.cycle.is_fmu_variable(f"{part}.map.speed") and simulation[f"{part}.map.speed"]
            if mapped and extrapolated_s[part]:
                found.append(
                    f"{part} ran outside the range of its map for {_time_text(extrapolated_s[part])}"
                )
        for switch in simulation.switches:
            which = f" {switch}" if len(simulation.switches) > 1 else ""
            for end in ("low", "high"):
                if count := round(simulation[f"{switch}.{end}.trips"]):
                    found.append(f"the {end}-pressure switch{which} stopped the compressor {count} times")
            if blocked := simulation[f"{switch}.low.blocked_time"]:
                cut_in = quantity_text(simulation[f"{switch}.low.cut_in"], "Pa", 4)
                found.append(
                    f"the low-pressure switch{which} kept the compressor from starting for "
                    f"{_time_text(blocked)}, as the standstill pressure was below its cut-in of {cut_in}"
                )
        # Against shut valves, a compressor that has a switch trips it.
        return found + [
            f"{part} had no open valve for {_time_text(seconds)}, and was taken to stop"
            for part, seconds in self._times.items()
            if not simulation.trips("low")
        ]


class Overcharge(_Timer):
    """With storage, counts the time in which a compressor draws liquid or passes the critical pressure."""

    _compressions: Sequence[_Compression]

    def __init__(self, simulation: Simulation, stores: bool) -> None:
        compressions = _compressions(simulation) if stores else {}
        warnings = (
            "drew liquid for {}; check the charge, the valve, and the need of an accumulator",
            "discharged above the critical pressure for {}; is the circuit overcharged?",
        )
        super().__init__([f"{part} {warning}" for part in compressions for warning in warnings])
        self._compressions = list(compressions.values())

    def observe(self, dt: float) -> None:
        for i, compression in enumerate(self._compressions):
            fluid = compression.refrigerant
            if compression.is_flooded():
                self._seconds[2 * i] += dt
            if fluid.T_critical > _TRANSCRITICAL and compression.running.get():
                self._seconds[2 * i + 1] += dt * (compression.p_out.get() > fluid.p_critical)

    def warnings(self) -> list[str]:
        times = self._times.items()
        return [text.replace("{}", _time_text(time)) for text, time in times if time > _PASSING]


class Freezing(_Timer):
    """Counts the time in which water or glycol leaves an exchanger below its freezing point."""

    _outlets: Sequence[Reading]
    _limits: Sequence[float]

    def __init__(self, simulation: Simulation) -> None:
        cycle, limits = simulation.cycle, {}
        for part, kind in cycle.kinds.items():
            if kind.model and kind.streams and kind.has("water.glycol", "parameter"):
                glycol, share = (simulation[f"{part}.water.{own}"] for own in ("glycol", "glycol_fraction"))
                liquid = coolant.new_coolant(
                    load_fluid(cycle.refrigerant_of(part)).coolants, round(glycol), share
                )
                limits[f"{part}.water.T_out"] = liquid.T_freezing - 1e-3
        super().__init__(list(limits))
        self._outlets, self._limits = simulation.values.cells(*limits), list(limits.values())

    def observe(self, dt: float) -> None:
        for i, outlet in enumerate(self._outlets):
            if outlet.get() < self._limits[i]:
                self._seconds[i] += dt

    def warnings(self) -> list[str]:
        text = "{} was below its freezing point for {}; ice is not modelled, and could burst the exchanger"
        return [text.format(name, _time_text(time)) for name, time in self._times.items()]


class Holds(Observer):
    """Counts the time in which each hold misses its set point."""

    SAVED = ("_times",)

    _side: RefrigerantSide
    _seconds: Sequence[list[float]]  # by set point: missed with its input FREE or at either limit, and in all

    def __init__(self, simulation: Simulation) -> None:
        self._simulation, self._side = simulation, simulation.refrigerant
        self._seconds = [[0.0] * len(_TIMES) for _ in self._side.piping.setpoints]

    @property
    def _times(self) -> dict[str, dict[str, float]]:
        counted = zip(self._side.piping.setpoints, self._seconds, strict=True)
        return {name: {key: own[i] for key, i in _TIMES.items()} for name, own in counted if own[_ALL]}

    @_times.setter
    def _times(self, times: Mapping[str, Mapping[str, float]]) -> None:
        for name, own in zip(self._side.piping.setpoints, self._seconds, strict=True):
            for key, i in _TIMES.items():
                own[i] = times.get(name, {}).get(key, 0.0)

    def observe(self, dt: float) -> None:
        circuit = self._side.circuit
        if circuit is not None:
            for target in circuit.equations.targets:
                if target.acts and target.number >= 0:
                    self._seconds[target.number][_ALL] += dt
                    self._seconds[target.number][target.limit] += dt * (abs(target.error) > _MISSED)

    def summary(self) -> dict[str, Any]:
        missed = {name: times["lower"] + times["upper"] + times[""] for name, times in self._times.items()}
        return {"missed_setpoints_s": {name: time for name, time in missed.items() if time}}

    def warnings(self) -> list[str]:
        cycle, found = self._simulation.cycle, []
        # A defrost is over before it settles, and its valve is wide open for much of it.
        by = {hold.setpoint: hold.by for hold in cycle.holds if hold.mode not in cycle.defrost_modes.values()}
        for name, times in self._times.items():
            for limit in ("lower", "upper"):
                if name in by and times[limit] > _SELDOM * times["all"]:
                    share = f"{_time_text(times[limit])} of {_time_text(times['all'])}"
                    found.append(f"{name} was missed for {share}, with {by[name]} at its {limit} limit")
            if times[""] > (0.0 if name in by else _SELDOM * times["all"]):
                found.append(
                    f"{name} was missed for {_time_text(times[''])}, as the solver could not reach it"
                )
        return found
