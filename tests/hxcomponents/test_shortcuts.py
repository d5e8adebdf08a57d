"""What makes a step quick must not show in its result."""

import math

import pytest
from CoolProp.CoolProp import PropsSI
from hypothesis import given
from hypothesis import strategies as st

from hxcomponents.core.smoothing import approached
from hxcomponents.exchangers import tube_segment
from hxcomponents.exchangers.two_stream import solver
from hxcomponents.fluids import library, table
from hxcomponents.fluids.wall_states import single_phase_enthalpy


@given(st.floats(7.9e6, 13e6), st.floats(240.0, 420.0), st.floats(1e5, 7e5))
def test_a_wall_state_is_found_from_any_guess(p, T, guess):
    fluid = library.load_fluid("CO2")
    line = table.isobar(fluid, p)
    h = single_phase_enthalpy(fluid, line, T, guess)
    assert table.temperature(fluid, line, h) == pytest.approx(T, abs=2e-9)
    assert PropsSI("T", "P", p, "H", h, "CO2") == pytest.approx(T, abs=2e-3)


@given(st.floats(-30.0, 800.0))
def test_the_quick_exponential_law_is_as_exact(ntu):
    assert approached(ntu) == pytest.approx(-math.expm1(-ntu), rel=2e-14, abs=0.0)


def wander(instance, first, step):
    for i, (name, value) in enumerate(first.items()):
        instance[name] = value * (
            1.0 + (0.03 if "flow" in name else 0.002) * math.sin((0.1 + 0.04 * i) * step)
        )


def test_a_guess_from_the_last_steps_saves_iterations_and_ends_where_a_fresh_start_does(start, monkeypatch):
    exchanger, sweeps, sweep = (
        start("InternalHeatExchanger", {"segments": 6}, interpreted=True),
        [],
        solver.sweep,
    )
    monkeypatch.setattr(solver, "sweep", lambda *arguments: sweeps.append(sweep(*arguments)))
    first = {name: exchanger[name] for name in ("hot.m_flow", "hot.p_in", "cold.m_flow", "cold.p_in")}
    counts = []
    for step in range(1, 12):
        sweeps.clear()
        wander(exchanger, first, step)
        assert exchanger.step(1.0) == 0
        counts.append(len(sweeps))
    assert max(counts[-4:]) <= counts[0] - 2
    fresh = start("InternalHeatExchanger", {"segments": 6} | {name: exchanger[name] for name in first})
    for name in ("hot.h_out", "cold.h_out", "hot.p_out", "cold.p_out"):
        assert exchanger[name] == pytest.approx(fresh[name], abs=2e-3)


@pytest.mark.parametrize("name", ["MicrochannelEvaporator", "GasCooler"])
def test_an_extrapolated_trial_is_within_the_tolerance_of_the_correlations(name, start, monkeypatch):
    misses, exact = [], tube_segment.next_transfer

    def checked(fluid, tube, trials, x, *conditions):
        heat, after = exact(fluid, tube, trials, x, *conditions)
        if after is trials:
            true = tube_segment.transfer(fluid, tube, *conditions)
            misses.append(abs(heat.Q - true.Q) / tube_segment.heat_tolerance(tube, true.Q))
        return heat, after

    for module in ("gas_cooler", "finned.frosting"):
        monkeypatch.setattr(f"hxcomponents.exchangers.{module}.next_transfer", checked)
    coil = start(name, interpreted=True)
    first = {key: coil[key] for key in ("ref.m_flow", "ref.p_in", "air.V_flow")}
    for step in range(1, 9):
        wander(coil, first, step)
        assert coil.step(1.0) < 2
    assert len(misses) > 20
    assert max(misses) < 1.0
