"""Formulas between signals."""

from contextlib import suppress

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from hypothesis import given
from hypothesis import strategies as st

from hxcomponents import InputError
from systems.plant.formula import Formula
from systems.plant.readings import Value

VALUES = {
    "time": 5.0,
    "room.T": 276.15,
    "in.run": 1.0,
    "c.x[2]": 3.0,
    "a-b.x": 4.0,
    "off": 0.0,
    "last(off)": 1.0,
}


def value_of(text, values):
    return Formula(text, "R290").bound(lambda name: Value(values[name])).get()


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("room.T - '2 degC'", 1.0),
        ("'1,5 bar' + 1.e2 + .5", 150100.5),
        ("c.x[2] ** 2 if in.run and not off else 0", 9.0),
        ("`a-b.x` / 8", 0.5),
        ("clamp(time, 0, 2) + min(1, 2, 3) + round(1.26, 1)", 4.3),
        ("(1 < time <= 5) + (time % 2 == 0)", 1.0),
        ("last(off) - off", 1.0),
        ("(round(100000.4, -5) == 1e5) + (round(0.1, 400) == 0.1)", 2.0),
        ("dew_point('3 bar')", PropsSI("T", "P", 3e5, "Q", 1, "R290")),
        ("dew_pressure('0 degC', 'CO2') / 1e5", PropsSI("P", "T", 273.15, "Q", 1, "CO2") / 1e5),
    ],
)
def test_values(text, value):
    assert value_of(text, VALUES) == pytest.approx(value, abs=2e-3)


@given(st.lists(st.floats(0.0, 2.0), min_size=1, max_size=30), st.floats(0.0, 86399.9))
def test_a_daily_profile_interpolates_as_numpy_does(shares, time):
    found = value_of(f"daily({', '.join(map(repr, shares))})", {"time_of_day": time})
    times = np.arange(len(shares)) * 86400.0 / len(shares)
    assert found == pytest.approx(np.interp(time, times, shares, period=86400.0), abs=1e-9)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("room.T > 5 degC", "needs quotes"),
        ("mni(1, 2)", "did you mean 'min'"),
        ("clamp(1, 2)", "cannot take 2 arguments"),
        ("last(1 + off)", "name of a variable"),
        ("'5 furlongs'", "furlongs"),
        ("__import__('os')", "unknown function"),
        ("(1).real", "neither a variable nor a formula"),
        ("[x for x in off]", "neither a variable nor a formula"),
        ("lambda: 1", "neither a variable nor a formula"),
        ("1), (2", "neither a variable nor a formula"),
        ("-" * 5000 + "1", "neither a variable nor a formula"),
        ("1 / off", "has no value at 5 s"),
        ("(-2) ** 0.5", "has no value"),
        ("9 ** 9 ** 9", "has no value"),
    ],
    ids=lambda text: text[:20],
)
def test_mistakes_are_named(text, words):
    with pytest.raises(InputError, match=words):
        value_of(text, VALUES)


@given(st.text("ab.()[]'`+*<=1 ,:", max_size=12))
def test_any_text_is_a_formula_or_is_refused(text):
    with suppress(InputError):
        assert isinstance(Formula(text, "R290").bound(lambda name: Value(2.0)).get(), float)
