"""What a plant's solver asks of a refrigerant, as a model, so that a linked plant has it as machine code."""

from ..core.kernel import kernel
from ..core.model import Component, Model, NoSegment
from .inverse import enthalpy_at_temperature, saturation_pressure
from .table import Fluid, density, isobar, quality

DEW_PRESSURE, T_BUBBLE, T_DEW, H_LIQUID, H_VAPOUR, H_OF_LIQUID, H_OF_VAPOUR, DENSITY, QUALITY = range(9)


class Query(Component):
    question: int
    p: float
    other: float  # the temperature or the enthalpy
    answer: float


@kernel
def answer(fluid: Fluid, question: int, p: float, other: float) -> float:
    if question == DEW_PRESSURE:
        return saturation_pressure(fluid, other, 1.0)
    line = isobar(fluid, p)
    if question <= T_DEW:
        return line.T_bubble if question == T_BUBBLE else line.T_dew
    if question <= H_VAPOUR:
        return line.h_liquid if question == H_LIQUID else line.h_vapour
    if question <= H_OF_VAPOUR:
        guess = line.h_liquid if question == H_OF_LIQUID else line.h_vapour
        return enthalpy_at_temperature(fluid, line, other, guess)
    return density(fluid, line, other) if question == DENSITY else quality(fluid, line, other)


@kernel
def advance(query: Query, segments: list[NoSegment], fluid: Fluid, dt: float) -> None:
    query.answer = answer(fluid, query.question, query.p, query.other)


@kernel
def initialise(query: Query, segments: list[NoSegment], fluid: Fluid) -> None:
    query.answer = 0.0


QUERIES = Model("Queries", "States of a refrigerant", Query, initialise, advance)
