"""A declared cycle, running."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, NamedTuple

from fmus.stepping_code import scripted
from hxcomponents.errors import unknown
from hxcomponents.fluids.library import load_fluid

from ..files.derived import expanded
from ..files.weather import Weather
from .accessories import is_safety_switch
from .arguments import free_input
from .blocks import Block, start
from .component import Builder, Component
from .controls import Controls, Signal, is_sampled, remembered
from .declared import MODE, NORMAL, WEATHER, Declared
from .faults import Faults
from .outside import Outside
from .piping import Piping, resting
from .readings import Reading, Sum
from .refrigerant_side import RefrigerantSide
from .sensors import Sensors
from .solver.allowance import Allowance
from .solver.network import networks
from .solver.side import SteadySide
from .storage.side import Start, StoringSide
from .variables import Variables


class _Selector(NamedTuple):
    signal: Reading
    mode: int


class Simulation:
    """What a control function sees: `time`, `mode`, and any variable as `plant[name]`.

    Before a step, the control functions act, and then the controls. Within it, the refrigerant loops are
    solved first, from their other inputs as they stood. The other components follow in the order they were
    added, each with the latest outputs, and the safety switches last.
    """

    SAVED: ClassVar = {
        "time": "time",
        "mode": "mode",
        "taken_over": "_taken_over",
        "variables": "_variables",
        "components": "_parts",
        "sensors": "sensors",
        "controls": "controls",
        "refrigerant": "refrigerant",
    }

    time: float
    values: Variables
    outside: Outside
    controls: Controls
    refrigerant: RefrigerantSide
    sensors: Sensors
    blocks: Sequence[Block]
    _mode_number: int  # that a control function has chosen
    _selectors: Sequence[_Selector]
    _remembered: Sequence[Signal]
    _setpoints: Sequence[Signal]
    _piped: Sequence[Block]
    _stepped_later: Sequence[Block]
    _trips: Reading

    def __init__(
        self,
        cycle: Declared,
        builder: Builder,
        weather: tuple[Weather, float],
        faults: Faults,
        settings: Mapping[str, Any],
        stored: Start | None = None,
    ) -> None:
        """`weather` comes with the time at which to begin. With `stored`, the parts store refrigerant."""
        self.cycle, found = cycle, networks(cycle)
        self.time, self.mode, self._mode_number = 0.0, NORMAL, list(found).index(NORMAL)
        self.values = values = Variables(cycle)
        self._parts, self.outside = values.parts, Outside(values, *weather)
        self._remembered = [
            Signal(values.cell(key), values.cell(name)) for key, name in remembered(cycle).items()
        ]
        self._remember()
        self._taken_over: dict[str, float] = {}  # by a control function
        self._assigned: dict[str, float] = {}  # by one in this step, of the inputs that some mode holds
        self._settable: set[str] = set()
        self._held = {mode: {hold.by for hold in cycle.holds if hold.mode == mode} for mode in cycle.pipes}
        self._driven = {*cycle.sources, *(name for name, signal in cycle.signals.items() if signal.formula)}
        setpoints = dict.fromkeys(hold.setpoint for hold in cycle.holds if hold.setpoint in cycle.sources)
        self._setpoints = [
            Signal(values.cell(name), values.reading(cycle.incoming(name))) for name in setpoints
        ]
        # The first that is on wins: a defrost's over any other, and else the mode that was declared last.
        selectors = [*reversed(cycle.defrost_modes.items()), *cycle.positions.items()]
        selectors += [(MODE + mode, mode) for mode in reversed(cycle.pipes)]
        self._selectors = [_Selector(values.cell(name), list(found).index(mode)) for name, mode in selectors]

        piped = [name for name, kind in cycle.kinds.items() if kind.streams]
        self.switches = [name for name, kind in cycle.kinds.items() if is_safety_switch(kind)]
        others = [n for n in cycle.kinds if n not in (*piped, *self.switches) and not is_sampled(cycle, n)]
        self.by_name = blocks = dict[str, Block]()
        # The others go first, so that a coil starts at the temperature of its room.
        for name in (*others, *piped):
            given = self._settings_of(builder, name) | (stored.inputs.get(name, {}) if stored else {})
            blocks[name] = start(builder, values, name, given, self._is_ready)
        piping = Piping(values, {name: blocks[name] for name in piped}, Allowance(settings["max_iterations"]))
        self.refrigerant = StoringSide(piping, found, stored) if stored else SteadySide(piping, found)
        for name in self.switches:
            blocks[name] = start(builder, values, name, cycle.values[name], lambda source: True)
        self.sensors = Sensors(builder, values, faults, settings)
        self.controls = Controls(builder, values, in_cold_room=settings["useful"] != "heating")
        blocks |= self.controls.blocks
        self.blocks, self._piped = list(blocks.values()), [blocks[name] for name in piped]
        self._stepped_later = [blocks[name] for name in (*others, *self.switches)]
        self._trips = self._trips_of("low", "high")
        faults.attach(values)

    def _settings_of(self, builder: Builder, name: str) -> dict[str, Any]:
        cycle = self.cycle
        kind, given = cycle.kinds[name], dict(cycle.values[name])
        for stream in kind.streams:
            refrigerant = cycle.refrigerant_of(name, stream.prefix)
            fluid = load_fluid(refrigerant, progress=builder.progress)
            own = f"{stream.prefix}.refrigerant"
            given[own if own in kind.texts else "refrigerant"] = refrigerant
            given |= resting(cycle, name, stream)
        if any(own.endswith(".refrigerant") for own in kind.texts):
            given.pop("refrigerant", None)
        return expanded(kind.model, given, fluid, kind.variables) if kind.streams else given

    def _is_ready(self, name: str) -> bool:
        """Whether a variable has its value before the controls have started."""
        cycle = self.cycle
        if name in cycle.signals:
            return cycle.signals[name].formula is None
        return name in WEATHER or (cycle.is_fmu_variable(name) and name.partition(".")[0] in self._parts)

    @property
    def _variables(self) -> dict[str, dict[str, float]]:
        return self.values.state

    @_variables.setter
    def _variables(self, state: dict[str, dict[str, float]]) -> None:
        self.values.state = state
        for block in self.blocks:
            block.sent = False

    def components(self) -> list[Component]:
        return list(self._parts.values())

    def parameters(self) -> dict[str, float]:
        """Of every component, as its FMU holds them."""
        found: dict[str, float] = {}
        for part, kind in self.cycle.kinds.items():
            names = [f"{part}.{name}" for name, v in kind.variables.items() if v.role == "parameter"]
            found.update(zip(names, self.values.port(*names).get() if names else (), strict=True))
        return found

    def max_substep(self) -> float:
        names = (f"{part}.max_substep" for part in self.cycle.kinds)
        return min(
            (self.values[name] for name in names if self.cycle.is_fmu_variable(name)), default=math.inf
        )

    def _trips_of(self, *ends: str) -> Reading:
        return Sum([self.values.cell(f"{name}.{end}.trips") for name in self.switches for end in ends])

    def trips(self, *ends: str) -> float:
        return (self._trips_of(*ends) if ends else self._trips).get()

    def __getitem__(self, name: str) -> float:
        return self.values[name]

    def __setitem__(self, name: str, value: float | None) -> None:
        if name not in self._settable:
            free_input(self.cycle, name)
            self._settable.add(name)
        if value is None:
            self._taken_over.pop(name, None)
            self._assigned.pop(name, None)
        elif name in self._driven:
            self._taken_over[name] = float(value)
            self.values.override(name).cell.force(float(value))
        else:
            self.values.assign(name, float(value))
            if any(name in held for held in self._held.values()):
                self._assigned[name] = float(value)

    @scripted
    def _call_functions(self) -> None:
        for function in self.cycle.functions:
            function(self)
        if self.mode not in self._held:
            raise unknown("mode", str(self.mode), self._held)
        self._mode_number = list(self._held).index(self.mode)
        # An input that was set for a mode which does not hold it is its hold's again in the next mode.
        for name, value in self._assigned.items():
            self._taken_over.pop(name, None)
            self._taken_over |= {name: value} if name in self._held[self.mode] else {}
        self._assigned.clear()
        for name, value in self._taken_over.items():
            if not self.values.override(name).asked:  # commands and faults come first
                self.values.override(name).ask(value)

    def _remember(self) -> None:
        for signal in self._remembered:
            signal.sample(0.0, 0.0)

    def decide(self) -> float:
        """Let the controls act, under the overrides that were asked for. Returns the longest next step."""
        self._remember()
        self._call_functions()
        for override in self.values.overrides:
            override.apply()
        allowed = self.controls.sample(self.time)
        return min(allowed, self.refrigerant.next_event())

    def feed_refrigerant(self) -> int:
        """Returns the mode that is selected."""
        for block in self._piped:
            block.feed()
        for setpoint in self._setpoints:
            setpoint.sample(0.0, 0.0)
        for signal, mode in self._selectors:
            if signal.get() >= 0.5:
                return mode
        return self._mode_number

    def step(self, dt: float) -> bool:
        """Returns whether all went well. A loop that does not close is no failure if it trips a switch.

        With storage the step may be shorter than `dt`.
        """
        self.outside.move_to(self.time + 0.5 * dt)
        mode = self.feed_refrigerant()
        closed = self.refrigerant.step(self.time, dt, mode)
        dt = self.refrigerant.taken
        trips = 0.0 if closed else self._trips.get()
        for block in self._stepped_later:
            block.feed()
            block.step(self.time, dt)
        self.time += dt
        fine = closed or self._trips.get() > trips
        for block in self.blocks:
            fine = fine and block.status < 2
            if block.status == 1:
                block.extrapolated += dt
        return fine
