"""The states of a refrigerant that a plant needs while it steps."""

from functools import cache

from hxcomponents.fluids import queries
from hxcomponents.fluids.library import load_fluid


class Table:
    def __init__(self, name: str) -> None:
        self.name, self._fluid = name, load_fluid(name)

    def answer(self, question: int, p: float, other: float) -> float:
        return queries.answer(self._fluid, question, p, other)


class Refrigerant:
    p_min: float
    p_max: float
    p_critical: float
    T_critical: float
    _table: Table

    def __init__(self, name: str) -> None:
        self._table, fluid = Table(name), load_fluid(name)
        self.p_min, self.p_max = fluid.p_min, fluid.p_max
        self.p_critical, self.T_critical = fluid.p_critical, fluid.T_critical

    def dew_pressure(self, T: float) -> float:
        return self._table.answer(queries.DEW_PRESSURE, 0.0, T)

    def T_bubble(self, p: float) -> float:
        return self._table.answer(queries.T_BUBBLE, p, 0.0)

    def T_dew(self, p: float) -> float:
        return self._table.answer(queries.T_DEW, p, 0.0)

    def h_liquid(self, p: float) -> float:
        return self._table.answer(queries.H_LIQUID, p, 0.0)

    def h_vapour(self, p: float) -> float:
        return self._table.answer(queries.H_VAPOUR, p, 0.0)

    def h_of_liquid(self, p: float, T: float) -> float:
        return self._table.answer(queries.H_OF_LIQUID, p, T)

    def h_of_vapour(self, p: float, T: float) -> float:
        return self._table.answer(queries.H_OF_VAPOUR, p, T)

    def density(self, p: float, h: float) -> float:
        return self._table.answer(queries.DENSITY, p, h)

    def quality(self, p: float, h: float) -> float:
        return self._table.answer(queries.QUALITY, p, h)


refrigerant_named = cache(Refrigerant)
