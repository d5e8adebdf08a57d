"""A cycle as users declare it: its components and connections, its controls, and what it reports."""

import os
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from hxcomponents.errors import InputError, unknown

from ..files.settings import Text, checked
from . import arguments
from .accessories import part_settings
from .arguments import Quantity
from .declared import DUTIES, MODE, NORMAL, Band, Column, Declared, Defrost, Hold
from .defrost.settings import CONTROLLER, DEFROST_SETTINGS, HOT_GAS, REVERSE
from .hosting.units import check_units
from .kinds import ExternalFmu, Kind, find_kind

_ADDITIVE_UNITS = ("W", "kg/s")
_CRACK = 2e-3  # a held valve stays this far open, as a shut branch has no superheat to hold
_AT_REST = ("read", "hold", "empty")
_OF_A_FROSTING_COIL = ("heater.power", "wall.T_min", "frost.mass", "air.V_flow")


@dataclass
class Part:
    """A component: `part.inlet` or `part.hot_outlet` is a port, and `part["air.T_in"]` a variable."""

    name: str
    _kind: Kind = field(repr=False)

    def __getattr__(self, port: str) -> str:
        if port.startswith("_") or not port.endswith(("inlet", "outlet")):
            raise AttributeError(port)
        if port not in self._kind.ports:
            raise unknown(f"port of {self.name}", port, self._kind.ports)
        return f"{self.name}.{port}"

    def __getitem__(self, variable: str) -> str:
        return f"{self.name}.{variable}"


class Cycle:
    """Declare components, connect them, say what closes each loop, and give it to `run`.

    Wherever a `source` is asked for, it may be a variable's name or a formula of variables.
    """

    def __init__(self, refrigerant: str = "CO2") -> None:
        self._declared = Declared(refrigerant)

    def add(
        self, name: str, kind: str | os.PathLike[str] | ExternalFmu, settings: Mapping[str, Any] | None = None
    ) -> Part:
        """`kind` is the name of one of our FMUs or of one that a package adds, or an FMU file."""
        found = find_kind(kind)
        known = part_settings(found) | {"refrigerant": Text(self._declared.refrigerant, "")}
        part = self._add(name, found, known, settings or {})
        self._note("add", name=name, kind=kind)
        return part

    def connect(self, source: str, target: str, *, mode: str = NORMAL) -> None:
        """An outlet to an inlet, or a source to an input. Ports may branch and merge.

        Heat and mass flows into one input add up, and a switch is on while all its sources are. Refrigerant
        connections of another `mode` form a second routing through the same components. They follow the
        flow, which may enter a component by its outlet and so pass it backwards.
        """
        declared, sides = self._declared, [self._side_of(name) for name in (source, target)]
        if any(sides):
            if sides != ["outlet", "inlet"] and (mode == NORMAL or not all(sides)):
                for name in (name for name, side in zip((source, target), sides, strict=True) if not side):
                    declared.variable(name)
                raise InputError(
                    f"cannot connect {source} to {target}: refrigerant runs from an outlet to an inlet"
                )
            declared.pipes.setdefault(mode, []).append((source, target))
            return
        giving, taking = arguments.source_variable(declared, source), arguments.free_input(declared, target)
        if giving:
            check_units(source, giving, target, taking)
        if giving and taking.kind is bool and giving.unit not in ("", "1"):
            raise InputError(f"cannot connect {source} in {giving.unit} to the switch {target}")
        if target in declared.signals:
            raise InputError(f"{target} is a signal; give it {source} as its value")
        if target in declared.sources and taking.unit not in _ADDITIVE_UNITS and taking.kind is not bool:
            raise InputError(f"{target} is connected to {declared.sources[target][0]} already")
        declared.sources.setdefault(target, []).append(source)

    def hold(
        self,
        target: str,
        value: Quantity,
        *,
        by: str | None = None,
        limits: tuple[Quantity, Quantity] | None = None,
        direct: bool | None = None,
        mode: str = NORMAL,
    ) -> None:
        """Keep the variable `target` at `value`, as an ideal controller would.

        With `by`, the solver moves that input within `limits`, and lets the target go at a limit; `direct`
        says whether the target rises with it (by default it does, except with a valve's opening). With no
        `by`, the condition closes a loop: a pressure, a subcooling, or the `charge` of any of its components.
        """
        declared = self._declared
        number, bounds = arguments.number(target, declared.variable(target), value), (0.0, 0.0)
        if not (declared.is_fmu_variable(target) or target.endswith(".charge")):
            raise InputError(
                f"only a variable of a component's FMU or a charge can be held, and not {target}"
            )
        if by is not None:
            moved = arguments.free_input(declared, by)
            if not declared.is_fmu_variable(by):
                raise InputError(f"the solver can only move an input of a component's FMU, and not {by}")
            if by in declared.sources or any((by, mode) == (hold.by, hold.mode) for hold in declared.holds):
                raise InputError(f"the cycle is over-determined: {by} is set twice")
            least = max(moved.low, _CRACK) if by.endswith(".opening") else moved.low
            bounds = arguments.limits(by, moved, limits or (least, moved.high))
        if any((target, mode) == (hold.target, hold.mode) for hold in declared.holds):
            raise InputError(f"the cycle is over-determined: {target} is held twice")
        rises = not str(by).endswith(".opening") if direct is None else direct
        setpoint = f"{target}.setpoint" if mode == NORMAL else f"{mode}.{target}.setpoint"
        declared.holds.append(Hold(target, number, by, bounds, rises, mode, setpoint))
        named = None if mode == NORMAL else mode
        self._note("hold", target=target, value=value, by=by, limits=limits, direct=direct, mode=named)

    def control(self, function: Callable[[Any], None]) -> None:
        """Call `function(plant)` before each step. It reads `plant.time` and `plant[name]`, sets inputs and
        set points as `plant[name] = value`, and may switch `plant.mode`.

        Setting an input that is held or connected takes it over, until it is set to None.
        """
        self._declared.functions.append(function)

    def signal(
        self,
        name: str,
        value: Quantity | bool,
        *,
        unit: str | None = None,
        start: Quantity | None = None,
        description: str | None = None,
    ) -> str:
        """Name a value, for use as a source. Returns the name.

        A number, as in "6 kW", or true or false, becomes a setting. A formula is worked out before each
        step; it may read its own last value, which is `start` at first.
        """
        arguments.check_name("signal", name)
        if self._declared.find(name) is not None or name.startswith(MODE):
            raise InputError(f"a signal needs a name of its own, and {name} is taken")
        self._declared.signals[name] = arguments.signal(name, value, unit, start, description)
        self._note("signal", name=name, value=value, unit=unit, start=start, description=description)
        return name

    def defrost(
        self,
        coil: Part | str,
        *,
        valve: Part | str | None = None,
        name: str | None = None,
        sensor: str | None = None,
        hot_gas_mode: str | None = None,
        reverse_mode: str | None = None,
        **settings: Any,
    ) -> Part:
        """Add a defrost controller, by default named COIL_defrost, and wire it to `coil`. Returns it.

        `settings` are its `method`, `strategy`, `interval` and so on. `valve` feeds the coil, and `sensor` is
        the source that ends a defrost. The two modes are routings of your own, in place of the usual ones.
        """
        declared = self._declared
        coil, valve = self._name_of(coil), None if valve is None else self._name_of(valve)
        if lacking := [own for own in _OF_A_FROSTING_COIL if own not in declared.kinds[coil].variables]:
            raise InputError(
                f"{coil} cannot be defrosted, as a {declared.kinds[coil].name} has no {lacking[0]}"
            )
        if any(defrost.coil == coil for defrost in declared.defrosts.values()):
            raise InputError(f"{coil} has a defrost already")
        part = self._add(name or f"{coil}_defrost", find_kind(CONTROLLER), DEFROST_SETTINGS, settings)
        modes = {method: mode for method, mode in ((HOT_GAS, hot_gas_mode), (REVERSE, reverse_mode)) if mode}
        declared.defrosts[part.name] = Defrost(coil, valve, sensor, modes)
        options = {"hot_gas_mode": hot_gas_mode, "reverse_mode": reverse_mode}
        self._note("defrost", coil=coil, valve=valve, name=name, sensor=sensor, **options)
        return part

    def sensor(
        self,
        name: str,
        source: str,
        *,
        unit: str | None = None,
        lag: Quantity | None = None,
        noise: Quantity | None = None,
        resolution: Quantity | None = None,
        count: Quantity | None = None,
        description: str | None = None,
    ) -> str:
        """A reading of the rig. Returns "sensor.NAME", under which the plant's own controls can read it.

        A formula needs its `unit`. `count` is the value of one count in its Modbus register.
        """
        arguments.check_name("sensor", name, self._declared.sensors)
        flaws = {"lag": lag, "noise": noise, "resolution": resolution}
        made = arguments.sensor(self._declared, name, source, unit, flaws, count, description)
        self._declared.sensors[name] = made
        self._note(
            "sensor", name=name, source=source, unit=unit, **flaws, count=count, description=description
        )
        return f"sensor.{name}"

    def command(
        self,
        name: str,
        target: str,
        *,
        limits: tuple[Quantity, Quantity] | None = None,
        start: Quantity | None = None,
        safe: Quantity | bool | None = None,
        disturbance: bool | None = None,
        address: int | None = None,
        count: Quantity | None = None,
        description: str | None = None,
    ) -> None:
        """An input that a controller under test may take over.

        `target` is an input, a set point, a signal, a control's output or the weather. The watchdog sets it
        to `safe`; a `disturbance` does not arm the watchdog. `start` is its start value in the plant's FMU.
        """
        arguments.check_name("command", name, self._declared.commands)
        options: dict[str, Any] = {"limits": limits, "start": start, "safe": safe, "disturbance": disturbance}
        options |= {"address": address, "count": count, "description": description}
        self._declared.commands[name] = arguments.command(self._declared, name, target, **options)
        self._note("command", name=name, target=target, **options)

    def duty(self, name: str, source: str) -> None:
        """Sum a flow in W as NAME_kWh. The setting `useful` may name it. To `electricity` and the other
        duties of every plant, it adds.
        """
        arguments.check_name("duty", name)
        found = arguments.source_variable(self._declared, source)
        if found and found.unit not in ("W", ""):
            raise InputError(f"the duty {name} must be in W, and {source} is in {found.unit}")
        if name in DUTIES[2:-1]:
            raise InputError(f"the plant works out {name} itself; add to electricity, or choose another name")
        self._declared.duties.setdefault(name, []).append(source)
        self._note("duty", name=name, source=source)

    def column(
        self,
        name: str,
        source: str,
        *,
        unit: str | None = None,
        label: str | None = None,
        at_rest: str = "read",
    ) -> None:
        """A column of the results, in `unit`. With a `label`, the report draws it.

        While no compressor runs, it is "read" as ever, or it can "hold" its last value or be "empty".
        """
        if at_rest not in _AT_REST:
            raise unknown("at_rest", at_rest, _AT_REST)
        arguments.check_name("column", name, self._declared.columns)
        arguments.check_unit(self._declared, source, unit)
        self._declared.columns[name] = Column(source, unit or "", label or "", at_rest)
        rest = None if at_rest == "read" else at_rest
        self._note("column", name=name, source=source, unit=unit, label=label, at_rest=rest)

    def band(self, source: str, *, low: Quantity | None = None, high: Quantity | None = None) -> None:
        """The temperatures that users accept, each a number or a formula; beyond them, `excursion_Kh` counts.

        With no band declared, each thermostat's own counts, and 1 K more.
        """
        arguments.check_unit(self._declared, source, "K")
        if low is None and high is None:
            raise InputError(f"the band of {source} needs a low or a high end")
        ends = (None if end is None else arguments.as_formula(source, "K", end) for end in (low, high))
        self._declared.bands.append(Band(source, *ends))
        self._note("band", source=source, low=low, high=high)

    def _add(self, name: str, kind: Kind, known: Mapping[str, Any], settings: Mapping[str, Any]) -> Part:
        declared = self._declared
        if not re.fullmatch(r"[^\W\d]\w*", name) or name in (*declared.kinds, "weather"):
            raise InputError(
                f"a component needs a name of its own, of letters, digits and _; {name!r} is not one"
            )
        try:
            typed = arguments.spread(known, settings)
            values = checked(known, typed)
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
        declared.kinds[name], declared.values[name], declared.typed[name] = kind, values, typed
        return Part(name, kind)

    def _note(self, method: str, **given: Any) -> None:
        call = {key: value for key, value in given.items() if value is not None}
        self._declared.calls.setdefault(method, []).append(call)

    def _name_of(self, part: Part | str) -> str:
        name = part.name if isinstance(part, Part) else part
        if name not in self._declared.kinds:
            raise unknown("component", name, self._declared.kinds)
        return name

    def _side_of(self, name: str) -> str | None:
        part, _, port = name.partition(".")
        if part in self._declared.kinds and port in self._declared.kinds[part].ports:
            return port.rpartition("_")[2]
        return None
