"""A thermostatic valve in a plant.

Signals arrive a step late, and with no lag in the loop the valve would swing from step to step. So the
quasi-steady solver moves the valve, and hands it the temperature and pressure of the same trip, until they
balance. With storage the bulb lags, and only the pressure must not be late.
"""

from collections.abc import Sequence

from .component import Alone, Component, Port
from .declared import Declared, Hold
from .kinds import Kind
from .readings import Reading
from .variables import Variables

IMBALANCE, _TRIAL = "imbalance", "trial_position"
_SENSED = ("bulb.T", "equaliser.p")
_STROKE = (1e-3, 1.0)  # the solver needs some flow


def is_thermostatic(kind: Kind) -> bool:
    return kind.throttles and kind.has(IMBALANCE, "output") and kind.has(_TRIAL, "input")


def balance_thermostatic_valves(cycle: Declared) -> None:
    for part, kind in cycle.kinds.items():
        if not is_thermostatic(kind):
            continue
        sensed = _sensed_in_loop(cycle, part)
        if late := [
            f"{part}.{own}" for own in _SENSED if f"{part}.{own}" in cycle.sources and own not in sensed
        ]:
            cycle.notes.append(
                f"{' and '.join(late)} must come straight from a component with refrigerant, or else the "
                "valve acts a step late and may swing"
            )
        target, by = f"{part}.{IMBALANCE}", f"{part}.{_TRIAL}"
        if not sensed or by in cycle.sources or any(hold.by == by for hold in cycle.holds):
            continue
        cycle.values[part] = {_TRIAL: 0.5, **cycle.values[part]}
        for mode, pipes in cycle.pipes.items():
            if any(port.startswith(f"{part}.") for port, _ in pipes):
                cycle.holds.append(Hold(target, 0.0, by, _STROKE, False, mode, f"{target}.setpoint"))


def loose_bulbs(cycle: Declared) -> list[str]:
    return [
        f"{part}.bulb.T is neither set nor connected, so it keeps its default"
        for part, kind in cycle.kinds.items()
        if is_thermostatic(kind)
        and "bulb.T" not in cycle.values[part]
        and f"{part}.bulb.T" not in cycle.sources
    ]


def equalise_at_once(cycle: Declared) -> None:
    """With storage: the valve takes its own outlet pressure, less the last step's drop to the equaliser."""
    for part, kind in cycle.kinds.items():
        if is_thermostatic(kind) and (source := _sensed_in_loop(cycle, part).get("equaliser.p")):
            cycle.sources[f"{part}.equaliser.p"] = ["0"]
            cycle.sources[f"{part}.equaliser.drop"] = [f"`{part}.ref.p_out` - `{source}`"]


def _sensed_in_loop(cycle: Declared, part: str) -> dict[str, str]:
    """The valve's inputs that a component with refrigerant gives, with their sources."""
    found = {}
    for own in _SENSED:
        match cycle.sources.get(f"{part}.{own}"):
            case [name] if cycle.is_fmu_variable(name) and cycle.kinds[name.partition(".")[0]].streams:
                found[own] = name
    return found


class Imbalance(Reading):
    """To be read at the end of a trip. A wet outlet that shuts the valve counts as colder, for a slope."""

    _valve: Component
    _inputs: Port
    _outputs: Port
    _sources: Sequence[Reading]
    _sensed: list[float]
    _quality: Reading | None
    _latent_kelvin: float

    def __init__(self, values: Variables, part: str, latent_kelvin: float) -> None:
        self._valve, sensed = values.parts[part], _sensed_in_loop(values.cycle, part)
        quality = sensed.get("bulb.T", "").removesuffix(".T_out") + ".x_out"
        self._quality = Alone(values.port(quality)) if values.cycle.is_fmu_variable(quality) else None
        self._sources = [Alone(values.port(name)) for name in sensed.values()]
        self._sensed, self._latent_kelvin = [0.0] * len(sensed), latent_kelvin
        self._inputs = self._valve.port(*sensed)
        self._outputs = self._valve.port(IMBALANCE, "position", "opening_superheat")

    def get(self) -> float:
        for i, source in enumerate(self._sources):
            self._sensed[i] = source.get()
        self._inputs.set(self._sensed)
        self._valve.step(0.0, 0.0)
        imbalance, position, span = self._outputs.get()
        # It may be open with a wet outlet, as with the bulb on a condenser in a reversed circuit.
        if imbalance + position * span > 0.0 or self._quality is None:
            return imbalance
        return imbalance - self._latent_kelvin * (1.0 - self._quality.get())
