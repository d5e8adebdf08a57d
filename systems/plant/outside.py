"""The clocks and the weather, as variables of a plant."""

from collections.abc import Sequence

from ..files.dates import DAY
from ..files.weather import Weather
from .declared import WEATHER
from .formula import TIME, TIME_OF_DAY
from .variables import Cell, Variables


class Outside:
    start: float  # s into the weather's year, at the plant's time 0
    _weather: Weather
    _now: list[float]
    _cells: Sequence[Cell]
    _time: Cell
    _time_of_day: Cell

    def __init__(self, values: Variables, weather: Weather, start: float) -> None:
        self._weather, self.start, self._now = weather, start, [0.0] * len(WEATHER)
        self._time, self._time_of_day, *self._cells = values.cells(TIME, TIME_OF_DAY, *WEATHER)
        self.move_to(0.0)

    def move_to(self, time: float) -> None:
        self._weather.fill(self._now, self.start + time)
        for i, cell in enumerate(self._cells):
            cell.put(self._now[i])
        self._time.put(time)
        self._time_of_day.put((self.start + time) % DAY)
