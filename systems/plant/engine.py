"""What steps a plant: its stepping code in Python, or the same as one native FMU."""

from collections.abc import Mapping

from .stepper import Stepper


class Engine:
    """This one runs in Python, and drives an FMU for each component."""

    def __init__(self, stepper: Stepper) -> None:
        self._stepper = stepper

    def command(self, commands: Mapping[str, float]) -> None:
        """These in place of all before."""
        for name, command in zip(
            self._stepper.simulation.cycle.commands, self._stepper.commands, strict=True
        ):
            command.taken, command.value = name in commands, commands.get(name, 0.0)

    def step(self, until: float) -> list[float]:
        """Returns the step's trace, which holds until the next."""
        self._stepper.step(until)
        return self._stepper.trace.step

    def snapshot(self) -> list[float]:
        self._stepper.trace.take_snapshot()
        return self._stepper.trace.snapshot

    def row(self) -> list[float]:
        return self._stepper.row

    def acting(self) -> list[float]:
        """The value of each command's variable."""
        return [command.override.cell.get() for command in self._stepper.commands]

    def fetch(self) -> None:
        """Bring the Python objects up to date, before they are read."""

    def store(self) -> None:
        """Go on from the Python objects, after they were changed."""
