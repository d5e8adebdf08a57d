"""A hold as a solver sees it: the gauge of its target, the input that it moves, and their scales."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from hxcomponents.units import UNITS

from ..component import Alone, Port
from ..declared import Declared, Hold
from ..piping import Piping
from ..readings import Reading, Sum, Value
from ..refrigerant import refrigerant_named
from ..thermostatic import IMBALANCE, Imbalance, is_thermostatic
from ..variables import Cell, Variables
from .network import Network, charges

# Unknowns and misses count in noticeable changes.
FLOW = 0.15
RELATIVE = {"p": 0.03, "m": FLOW}  # of a pressure or flow, relative to itself
ENTHALPY = 0.025  # of the latent heat
_KELVIN = 5.0
_OTHER = 0.03  # of any other target
_LATENT_KELVIN = 200.0  # latent heat over cp, roughly; continues a superheat or subcooling below zero
_MIDDLING = 0.3  # of the critical pressure
FREE, LOWER, UPPER = range(3)  # where an input stands


class Actuator(NamedTuple):
    """An input that a hold moves."""

    cell: Cell
    port: Port
    low: float
    high: float
    span: float  # a noticeable change
    start: float
    unknown: int

    def value_at(self, x: Sequence[float]) -> float:
        return min(max(x[self.unknown] * self.span, self.low), self.high)

    def limit_at(self, value: float) -> int:
        return LOWER if value <= self.low else UPPER if value >= self.high else FREE


class Target:
    actuator: Actuator | None
    number: int  # of its set point; -1 for a receiver's level, which has none
    sign: float  # 1 if it rises with the input
    acts: bool  # in the last trip; and then:
    error: float  # in noticeable changes
    limit: int  # that its input is at
    _gauge: Reading
    _setpoint: Reading
    _scale: float

    def __init__(self, piping: Piping, network: Network, hold: Hold, unknown: int) -> None:
        values = piping.values
        self.actuator = _actuator(values, hold, unknown) if hold.by else None
        self.number = piping.setpoints.index(hold.setpoint) if hold.setpoint else -1
        self.sign, self.acts, self.error, self.limit = 1.0 if hold.direct else -1.0, False, 0.0, FREE
        self._gauge, self._scale = _gauge(values, network, hold.target), _scale(values.cycle, hold)
        self._setpoint = values.cell(hold.setpoint) if hold.setpoint else Value(0.0)

    def measure(self) -> float:
        """At the end of a trip."""
        self.acts, self.error = True, (self._gauge.get() - self._setpoint.get()) / self._scale
        return self.error


def targets_of(piping: Piping, network: Network, holds: list[Hold], first_unknown: int) -> list[Target]:
    unknowns = (first_unknown + sum(bool(other.by) for other in holds[:i]) for i in range(len(holds)))
    return [Target(piping, network, hold, unknown) for hold, unknown in zip(holds, unknowns, strict=True)]


def _actuator(values: Variables, hold: Hold, unknown: int) -> Actuator:
    assert hold.by is not None
    part, _, own = hold.by.partition(".")
    (low, high), default = hold.limits, values.cycle.variable(hold.by).default
    span = min(0.05 * (high - low), 0.1 * abs(default) or 1.0)
    start = min(max(values.cycle.values[part].get(own, default), low), high)
    return Actuator(values.cell(hold.by), values.port(hold.by), low, high, span, start, unknown)


def _scale(cycle: Declared, hold: Hold) -> float:
    unit = cycle.variable(hold.target).unit
    return _KELVIN if unit in ("K", "dK") else _OTHER * (abs(hold.value) or UNITS[unit or "1"].nominal)


@dataclass(frozen=True)
class _Continued(Reading):
    """One scale through liquid, two-phase and vapour, so that the solver always sees a slope."""

    outlet: Port
    origin: float
    factor: float

    def get(self) -> float:
        subcooling, x, superheat = self.outlet.get()
        return (x + (superheat - subcooling) / _LATENT_KELVIN - self.origin) * self.factor


_CONTINUED = {"subcooling": (0.0, -_LATENT_KELVIN), "x_out": (0.0, 1.0), "superheat": (1.0, _LATENT_KELVIN)}


def _gauge(values: Variables, network: Network, target: str) -> Reading:
    part, _, own = target.partition(".")
    prefix, _, quantity = own.rpartition(".")
    kind = values.cycle.kinds[part]
    if own == IMBALANCE and is_thermostatic(kind):
        return Imbalance(values, part, _LATENT_KELVIN)
    if own not in kind.variables:
        return Sum([Alone(values.port(mass)) for mass in charges(values.cycle, network, target)])
    names = [f"{prefix}.{name}" for name in _CONTINUED]
    if own in names and all(name in kind.variables for name in names):
        return _Continued(values.parts[part].port(*names), *_CONTINUED[quantity])
    return Alone(values.port(target))


def vapour_enthalpy(name: str) -> float:
    refrigerant = refrigerant_named(name)
    return refrigerant.h_vapour(_MIDDLING * refrigerant.p_critical)


def latent_heat(name: str) -> float:
    refrigerant = refrigerant_named(name)
    return vapour_enthalpy(name) - refrigerant.h_liquid(_MIDDLING * refrigerant.p_critical)
