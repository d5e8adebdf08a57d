"""The CO2 booster."""

from itertools import pairwise

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI

import systems
from hxcomponents import InputError
from systems.scenarios.booster.declaration import add_circuit
from systems.scenarios.booster.sizing import CASES, DESIGN
from systems.scenarios.loading import load_scenario

P_CRITICAL = PropsSI("pcrit", "CO2") / 1e5
GLYCOL = "INCOMP::MEG[0.5]|mass"
# UA, and the flow and temperature of the glycol that stands in for the air
RATED = {"dairy": (400.0, 0.4, 277.15), "meat": (500.0, 0.4, 274.15), "frozen": (400.0, 0.3, 252.15)}
COOLER_UA, COOLER_FLOW = 1900.0, 0.5


def rated_booster(p_high, T_water):
    """The built-in's circuit and machines, with exchangers that take a UA."""
    cycle, plates = systems.Cycle("CO2"), {"ref.dp_factor": 0.0, "segments": 20}
    for name, (kind, values) in DESIGN.items():
        if kind in ("Compressor", "ExpansionValve"):
            cycle.add(name, kind, values)
    cycle.add("receiver", "Receiver", {"ambient.alpha": 0.0})
    water = {"UA": COOLER_UA, "water.m_flow": COOLER_FLOW, "water.T_in": T_water}
    cycle.add("gas_cooler", "PlateHeatExchanger", plates | water)
    for case, (UA, m_flow, T) in RATED.items():
        glycol = {"water.glycol": 1, "water.glycol_fraction": 0.5, "water.m_flow": m_flow, "water.T_in": T}
        cycle.add(f"{case}_coil", "PlateHeatExchanger", plates | glycol | {"UA": UA})
    add_circuit(cycle, load_scenario("co2-booster").values | {"high_pressure.reference": p_high})
    return {key: column[-1] for key, column in systems.run(cycle, {"duration": 60}).table.items()}


def tespy_booster(p_high, T_water):
    """Cooling, shaft power and flash gas."""
    from tespy import components as parts
    from tespy.connections import Connection
    from tespy.networks import Network

    closer, tank = parts.CycleCloser("closer"), parts.DropletSeparator("tank")
    upper, lower = parts.Compressor("upper", eta_s=0.7), parts.Compressor("lower", eta_s=0.7)
    throttle, bypass = parts.Valve("throttle"), parts.Valve("bypass")
    liquid, suction = parts.Splitter("liquid", num_out=3), parts.Merge("suction", num_in=4)
    network, exchangers, starts = Network(iterinfo=False), {}, []

    def join(a, out, b, into, **state):
        network.add_conns(made := Connection(a, out, b, into, **state))
        return made

    def exchanger(name, side, UA, **secondary):
        made = parts.SectionedHeatExchanger(name, pr1=1, pr2=1, num_sections=50)
        join(parts.Source(f"{name} in"), "out1", made, f"in{side}", p=3e5, **secondary)
        join(made, f"out{side}", parts.Sink(f"{name} out"), "in1")
        exchangers[made] = UA
        return made

    cooler = exchanger("cooler", 2, COOLER_UA, fluid={"water": 1}, m=COOLER_FLOW, T=T_water)
    join(suction, "out1", closer, "in1", fluid={"CO2": 1}, p=26e5)
    join(closer, "out1", upper, "in1")
    join(upper, "out1", cooler, "in1", p=p_high)
    starts.append((join(cooler, "out1", throttle, "in1", T=T_water + 2.0), "T"))
    join(throttle, "out1", tank, "in1", p=36e5)
    flash = join(tank, "out2", bypass, "in1")
    join(bypass, "out1", suction, "in4")
    join(tank, "out1", liquid, "in1")
    for i, (case, (UA, m_flow, T)) in enumerate(RATED.items(), start=1):
        valve, coil = parts.Valve(f"{case} valve"), exchanger(case, 1, UA, fluid={GLYCOL: 1}, m=m_flow, T=T)
        starts.append((join(liquid, f"out{i}", valve, "in1", m=0.02), "m"))
        join(valve, "out1", coil, "in2")
        if case == "frozen":
            join(coil, "out2", lower, "in1", td_dew=6.0, p=13e5)
            join(lower, "out1", suction, f"in{i}")
        else:
            join(coil, "out2", suction, f"in{i}", td_dew=6.0)
    network.solve("design")  # at guessed flows, for starting values
    for connection, key in starts:
        connection.set_attr(**{key: None})
    for made, UA in exchangers.items():
        made.set_attr(UA=UA)
    network.solve("design")
    network.assert_convergence()
    return (
        -sum(made.Q.val for made in exchangers if made is not cooler),
        upper.P.val + lower.P.val,
        flash.m.val,
    )


@pytest.mark.slow
@pytest.mark.parametrize(("p_high", "T_water"), [(68e5, 288.15), (90e5, 303.15)])
def test_the_steady_booster_agrees_with_tespy(p_high, T_water):
    ours, (cooling, shaft, flash) = rated_booster(p_high, T_water), tespy_booster(p_high, T_water)
    cop = cooling / (shaft / 0.92)  # the motors
    print(f"COP {ours['cop']:.4f}, TESPy {cop:.4f}; cooling {ours['cooling_W']:.0f} W, TESPy {cooling:.0f} W")
    assert ours["cop"] == pytest.approx(cop, rel=0.01)
    assert (ours["cooling_W"], ours["bypass_valve.ref.m_flow"]) == pytest.approx((cooling, flash), rel=0.01)


def sound(result):
    summary = result.summary
    assert (summary["failed_steps"], summary["low_pressure_trips"], summary["high_pressure_trips"]) == (
        0,
        0,
        0,
    )
    assert max(summary["energy_balance_error"], summary["water_balance_error"]) < 1e-3
    return summary, result.table


def test_defrosts_that_fall_due_together_take_turns():
    settings = {"duration": "25 min", "defrost.first": "2 min", "defrost.max_duration": "3 min"}
    summary, _ = sound(systems.run("co2-booster", settings))
    defrosts = summary["defrosts"]
    assert sorted(defrost["coil"] for defrost in defrosts) == [f"{case}_coil" for case in sorted(CASES)]
    assert all(first["end_s"] <= second["start_s"] for first, second in pairwise(defrosts))


@pytest.mark.slow
def test_a_day_either_side_of_the_critical_pressure():
    summary, table = sound(systems.run("co2-booster", {"outdoor.offset": "5 K"}))
    assert (summary["warnings"], summary["incomplete_defrosts"]) == ([], 0)
    assert summary["defrost_count"] == 10
    assert summary["excursion_Kh"] < 1.0
    assert (
        table["gas_cooler_p_bar"].min()
        < P_CRITICAL - 2.0
        < P_CRITICAL + 2.0
        < table["gas_cooler_p_bar"].max()
    )
    assert table["receiver_p_bar"] == pytest.approx(36.0, abs=0.05)
    assert 0.1 < np.mean(table["mt_second_rpm"] > 0.0) < 0.9


@pytest.mark.slow
@pytest.mark.parametrize(
    "weather", [{"start": "01-03", "outdoor.offset": "-10 K"}, {"outdoor.offset": "22 K"}]
)
def test_it_holds_its_cases_in_frost_and_in_heat(weather):
    summary, _ = sound(systems.run("co2-booster", weather | {"duration": "3 h"}))
    assert summary["excursion_Kh"] < 1.0


def test_pressures_out_of_order_are_refused():
    with pytest.raises(InputError, match=r"mt_suction\.setpoint must be below receiver\.setpoint"):
        systems.run("co2-booster", {"receiver.setpoint": "25 bar"})


def test_a_reversed_defrost_is_refused_in_plain_words():
    with pytest.raises(InputError, match=r"meat_defrost\.method: a booster cannot be reversed"):
        systems.run("co2-booster", {"meat_defrost.method": "reverse-cycle"})
