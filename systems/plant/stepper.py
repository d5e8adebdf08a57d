"""A plant from one row of results to the next. This is where its stepping code begins."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from hxcomponents.core.status import Status
from hxcomponents.fluids.moist_air import T_MELT

from .balances import Balances
from .columns import Columns
from .declared import SENSOR
from .duties import ELECTRICITY, Duties
from .faults import Faults
from .operation import Bands, Compressors, Freezing, Holds, Observer, Overcharge
from .readings import Reading
from .settings import STORAGE
from .simulation import Simulation
from .startup import StartupLoss
from .trace import Trace
from .variables import Override

# A coil sees its room as it was when a step began. That is stable while it turns over only part of the air.
_AIR_CHANGES_A_STEP = 0.5
_FINE, _LATE, _FAILED = Status.FINE.value, Status.EXTRAPOLATED.value, Status.NOT_CONVERGED.value


class Command:
    """It acts while a controller under test has `taken` it."""

    override: Override
    taken: bool
    value: float

    def __init__(self, override: Override) -> None:
        self.override, self.taken, self.value = override, False, 0.0


class Stepper:
    """`row` holds means for flows, and end values for states."""

    simulation: Simulation
    commands: Sequence[Command]
    faults: Faults
    duties: Duties
    balances: Balances
    startup: StartupLoss
    columns: Columns
    trace: Trace
    totals: list[float]  # J, of each duty
    failed_steps: int
    first_failure: float
    row: list[float]
    under_way: bool  # a row has begun
    _until: float
    _span: float
    _running: float  # share of the row
    _means: list[float]
    _max_step: float
    _observers: Sequence[Observer]
    _outdoors: Reading
    _sensors: Sequence[Reading]

    def __init__(
        self, simulation: Simulation, faults: Faults, useful: str, settings: Mapping[str, Any]
    ) -> None:
        self.simulation, self.faults, values, cycle = simulation, faults, simulation.values, simulation.cycle
        self.commands = [Command(values.override(command.target)) for command in cycle.commands.values()]
        self.duties, self.balances = Duties(simulation, useful), Balances(simulation)
        self.columns = Columns(simulation, everything=settings["columns"] == "all")
        self.trace, self.startup = Trace(simulation), StartupLoss(simulation, settings)
        self.compressors = Compressors(simulation, self.trace, settings["scored"])
        self.bands, self.holds, self.freezing = Bands(simulation), Holds(simulation), Freezing(simulation)
        self.overcharge = Overcharge(simulation, stores=settings["dynamics"] == STORAGE)
        self._observers = [
            self.columns,
            self.compressors,
            self.bands,
            self.holds,
            self.freezing,
            self.overcharge,
        ]
        sensors = [SENSOR + name for name in cycle.sensors if settings["scored"]]
        self._outdoors, *self._sensors = values.cells("weather.T", *sensors)
        self.names = ["time_s", "compressor_on", *(f"{name}_W" for name in self.duties.names), "cop"]
        self.names += ["outdoor_T_degC", *self.columns.names, *sensors]
        self.totals, self._means = list(self.duties.flows), list(self.duties.flows)
        self.row, self.failed_steps, self.under_way = [0.0] * len(self.names), 0, False
        self.first_failure = self._until = self._span = self._running = 0.0
        self._max_step = _longest_step(simulation)

    def step(self, until: float) -> None:
        """One step towards the time `until`. The row is ready once it is no longer `under_way`."""
        simulation, side, began = self.simulation, self.simulation.refrigerant, self.simulation.time
        if not self.under_way or until != self._until:
            self._begin(until)
        for command in self.commands:
            if command.taken:
                command.override.ask(command.value)
        self.faults.act(began)
        allowed, remaining = simulation.decide(), until - began
        steps = max(math.ceil(remaining / min(self._max_step, side.max_step) - 1e-9), 1)
        if not simulation.step(min(remaining / steps, allowed)):
            self.first_failure = self.first_failure if self.failed_steps else began
            self.failed_steps += 1
        dt = side.taken
        self.under_way = dt < remaining - 1e-7
        simulation.time = end = began + dt if self.under_way else until
        self._book(dt)
        simulation.outside.move_to(end)
        simulation.sensors.observe(end, dt)
        for observer in self._observers:
            observer.observe(dt)
        self.trace.take(
            self.under_way, self.failed_steps, self.totals[self.duties.useful], self.totals[ELECTRICITY]
        )
        if not self.under_way:
            self._fill_row()

    def status(self, failed_before: int) -> int:
        """Of the plant's FMU, for the steps since `failed_before` had failed."""
        if self.failed_steps > failed_before:
            return _FAILED
        return _LATE if self.simulation.refrigerant.allowance.is_late() else _FINE

    def _begin(self, until: float) -> None:
        self._until, self._span, self._running, self.under_way = (
            until,
            until - self.simulation.time,
            0.0,
            True,
        )
        self.simulation.refrigerant.allowance.renew(self._span)
        for i in range(len(self._means)):
            self._means[i] = 0.0

    def _book(self, dt: float) -> None:
        self.balances.add_step(dt)
        self.duties.measure()
        self.startup.add_to(self.duties.flows, dt)
        for i, flow in enumerate(self.duties.flows):
            self.totals[i] += flow * dt
            self._means[i] += flow * dt / self._span
        self._running += self.simulation.refrigerant.any_flow * dt / self._span

    def _fill_row(self) -> None:
        row, place = self.row, 2
        row[0], row[1] = self.simulation.time, self._running
        for i in self.duties.shown:
            row[place] = self._means[i]
            place += 1
        row[place], row[place + 1] = self.duties.cop(self._means), self._outdoors.get() - T_MELT
        place = self.columns.fill(row, place + 2)
        for i, sensor in enumerate(self._sensors):
            row[place + i] = sensor.get()


def _longest_step(simulation: Simulation) -> float:
    """One sub-step a step, so that a coil's outlet state is also its mean over the step."""
    values, cycle, limits = simulation.values, simulation.cycle, [simulation.max_substep()]
    for room, kind in cycle.kinds.items():
        sources = cycle.sources.get(f"{room}.coil.Q_flow", ()) if kind.has("volume", "parameter") else ()
        coils = sorted({name.partition(".")[0] for source in sources for name in cycle.formula(source).names})
        air = sum(values[flow] for coil in coils if cycle.is_fmu_variable(flow := f"{coil}.air.V_flow"))
        if air > 0.0:
            limits.append(max(_AIR_CHANGES_A_STEP * values[f"{room}.volume"] / air, 0.1))
    return min(limits)
