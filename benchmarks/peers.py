"""Our speed beside TESPy's and CoolProp's in one run, with the accuracy of each beside its time.

Needs TESPy (pip install tespy). Times are medians of CPU time, and inputs move at every step. The two
sides of a comparison take turns, so that a slow spell of the machine falls on both.
"""

import logging
import math
import resource
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import ExitStack
from ctypes import addressof
from typing import Any

import numpy as np
from CoolProp import CoolProp
from harness import FLAVOURS, cpu_times, moving, ports, require_solved, started, stepper, unpacked
from scipy.integrate import quad
from scipy.optimize import brentq
from tespy import components as parts
from tespy.connections import Connection
from tespy.networks import Network

import systems
from hxcomponents.core import machine_code
from hxcomponents.core.kernel import kernel
from hxcomponents.core.model import Component, Model
from hxcomponents.core.records import Record, structure, variables
from hxcomponents.fluids import table
from hxcomponents.fluids.library import load_fluid

UA, SECTIONS, TURNS = 40.0, 50, 8
RATED = {"UA": UA, "hot.dp_factor": 0.0, "cold.dp_factor": 0.0}
Inlets = dict[str, float]
missed: list[str] = []


def show(label: str, seconds: float, accuracy: str, *versus: tuple[str, float, float]) -> None:
    """Each of `versus` is a peer, its time, and how many times faster we mean to be."""
    print(f"  {label:<26}{1e3 * seconds:12.5g} ms   {accuracy}")
    for peer, theirs, target in versus:
        met = theirs / seconds >= target
        missed.extend([] if met else [label])
        print(f"{'':<46}{theirs / seconds:,.0f} x {peer}; target {target:,.0f}: {'met' if met else 'MISSED'}")


def exact_duty(inlets: Inlets) -> float:
    """The duty at which the integral of dQ / (T_hot - T_cold) is UA, on CoolProp's equation of state."""
    state = CoolProp.AbstractState("HEOS", "CO2")

    def T(side: str, Q: float) -> float:
        h = inlets[f"{side}.h_in"] + Q / inlets[f"{side}.m_flow"]
        state.update(CoolProp.HmassP_INPUTS, h, inlets[f"{side}.p_in"])
        return float(state.T())

    def needed(duty: float) -> float:
        return float(quad(lambda Q: 1.0 / (T("hot", -Q) - T("cold", duty - Q)), 0.0, duty, epsrel=1e-7)[0])

    return float(brentq(lambda duty: needed(duty) - UA, 500.0, 1000.0, xtol=1e-5))


def solved(network: Any) -> None:
    network.solve("design", print_results=False)
    network.assert_convergence()


def tespy_exchanger(fluid: str, first: Inlets) -> Callable[[list[float]], float]:
    """A function from inlets to duty. Each solve starts from the last."""
    network, exchanger = Network(iterinfo=False), parts.SectionedHeatExchanger("exchanger")
    feeds = {}
    for port, side in enumerate(("hot", "cold"), 1):
        feeds[side] = Connection(parts.Source(f"{side} in"), "out1", exchanger, f"in{port}")
        network.add_conns(feeds[side], Connection(exchanger, f"out{port}", parts.Sink(f"{side} out"), "in1"))
        feeds[side].set_attr(fluid={fluid: 1})

    def solve(row: list[float]) -> float:
        inlets = dict(zip(first, row, strict=True))
        for side, feed in feeds.items():
            feed.set_attr(m=inlets[f"{side}.m_flow"], p=inlets[f"{side}.p_in"], h=inlets[f"{side}.h_in"])
        solved(network)
        return -float(exchanger.Q.val)

    exchanger.set_attr(pr1=1, pr2=1, Q=-700.0, num_sections=SECTIONS)
    solve(list(first.values()))
    exchanger.set_attr(Q=None, UA=UA)
    solve(list(first.values()))
    return solve


def internal_exchanger() -> None:
    print(f"Internal exchanger, {SECTIONS} segments. Errors: of the duty at UA = {UA:.0f} W/K, no friction.")
    with ExitStack() as stack:
        solvers: dict[str, Any] = {}
        duties = {}
        for flavour in FLAVOURS:
            unit = stack.enter_context(unpacked("InternalHeatExchanger", flavour))
            inlets = {name: value for name, value in ports(unit[1])[0].items() if name != "ambient.T"}
            fmu = stack.enter_context(started(*unit, {"segments": SECTIONS}))
            stack.callback(require_solved, fmu, unit[1])
            outputs = ["Q_flow", "hot.p_out", "hot.h_out", "cold.p_out", "cold.h_out"]
            solvers[flavour] = stepper(fmu, unit[1], inlets, outputs)
            with started(*unit, {"segments": SECTIONS, **RATED}) as rated:
                duties[flavour] = stepper(rated, unit[1], inlets, ["Q_flow"])(list(inlets.values()))[0]
        for label, fluid in (("TESPy", "CO2"), ("TESPy, BICUBIC", "BICUBIC&HEOS::CO2")):
            solvers[label] = tespy_exchanger(fluid, inlets)
            duties[label] = solvers[label](list(inlets.values()))
        times: dict[str, list[float]] = {label: [] for label in solvers}
        for turn in range(TURNS):
            for label, solve in solvers.items():
                count = 200 if label in FLAVOURS else 2 if label == "TESPy" else 8
                times[label].extend(cpu_times(solve, moving(inlets, TURNS * count)[turn * count :][:count]))
    exact = exact_duty(inlets)
    cost = {label: float(np.median(values)) for label, values in times.items()}
    error = {label: abs(duty / exact - 1.0) for label, duty in duties.items()}
    for label in reversed(cost):
        target = 2000 if label == "native" else 1000
        peers = ("TESPy", cost["TESPy"], target), ("TESPy, BICUBIC", cost["TESPy, BICUBIC"], 100)
        show(label, cost[label], f"{100 * error[label]:.4f} %", *(peers if label in FLAVOURS else ()))
    missed.extend(flavour for flavour in FLAVOURS if error[flavour] >= error["TESPy, BICUBIC"])


def tespy_cycle() -> Callable[[int], float]:
    """A function from a step's number to the relative miss of the energy balance."""
    closer, exchanger = parts.CycleCloser("closer"), parts.SectionedHeatExchanger("exchanger")
    compressor, valve = parts.Compressor("compressor"), parts.Valve("valve")
    cooler, evaporator = parts.SimpleHeatExchanger("cooler"), parts.SimpleHeatExchanger("evaporator")
    route = [
        (closer, 1),
        (compressor, 1),
        (cooler, 1),
        (exchanger, 1),
        (valve, 1),
        (evaporator, 1),
        (exchanger, 2),
    ]
    lines = [
        Connection(source, f"out{out}", target, f"in{into}")
        for (source, out), (target, into) in zip(route, [*route[1:], route[0]], strict=True)
    ]
    network = Network(iterinfo=False)
    network.add_conns(*lines)
    compressor.set_attr(eta_s=0.7)
    cooler.set_attr(pr=1)
    evaporator.set_attr(pr=1)
    exchanger.set_attr(pr1=1, pr2=1, Q=-700.0, num_sections=SECTIONS)
    lines[2].set_attr(fluid={"CO2": 1})
    lines[5].set_attr(x=1)

    def solve(step: int) -> float:
        lines[2].set_attr(m=0.026, p=9e6 + 5e4 * math.sin(0.11 * step), T=308.0 + 0.5 * math.sin(0.15 * step))
        lines[5].set_attr(p=2.8e6 + 1.5e4 * math.sin(0.18 * step))
        solved(network)
        return abs(float((compressor.P.val + evaporator.Q.val) / cooler.Q.val) + 1.0)

    solve(0)
    exchanger.set_attr(Q=None, UA=UA)
    solve(0)
    return solve


def cycle() -> None:
    print("One step of the CO2 cycle. Errors: of the energy balance.")
    solve = tespy_cycle()
    # A heavy load keeps the compressor running, and the run ends before the first defrost.
    # The step is one that the plant does not divide, so that each is one solution of the cycle.
    settings = {"duration": "2 h", "step": 30.0, "room.load.heat": 4000.0, "defrost.first": "5 h"}
    times: dict[str, list[float]] = {"TESPy": [], **{flavour: [] for flavour in FLAVOURS}}
    errors = {"TESPy": solve(1)}
    for turn in range(3):
        times["TESPy"].extend(cpu_times(solve, range(2 + 4 * turn, 6 + 4 * turn)))
        for flavour in FLAVOURS:
            stamps: list[tuple[float, float]] = []

            def stamp(line: str, stamps: list[tuple[float, float]] = stamps) -> None:
                if line.startswith("Simulating"):
                    stamps.append((time.thread_time(), time.perf_counter()))

            result = systems.run("co2-cold-room", settings, native=flavour == "native", progress=stamp)
            if result.summary["failed_steps"]:
                raise RuntimeError("the cycle failed in some steps")
            cpu, wall = np.subtract(stamps[-1], stamps[0])  # solver_s is wall time
            running = np.count_nonzero(result.table["m_flow_kg_s"])
            times[flavour].append(result.summary["solver_s"] * cpu / wall / running)
            errors[flavour] = abs(result.summary["energy_balance_error"])
    for label, values in times.items():
        versus = [("TESPy", float(np.median(times["TESPy"])), 100)] if label in FLAVOURS else []
        show(label, float(np.median(values)), f"{errors[label]:.0e}", *versus)


class State(Record):
    p: float
    h: float
    T: float
    rho: float
    mu: float
    k: float
    cp: float


@kernel
def look_up(component: Component, states: list[State], fluid: table.Fluid) -> None:
    """A model that only looks states up, so that it is compiled as an FMU's kernels are."""
    for i in range(len(states)):
        s = states[i]
        s.T, s.rho, s.mu, s.k, s.cp = table.single_phase(fluid, table.isobar(fluid, s.p), s.h)


@kernel
def look_up_again(component: Component, states: list[State], fluid: table.Fluid, dt: float) -> None:
    look_up(component, states, fluid)


def states() -> None:
    print("A CO2 (p, h) state with transport properties, at 20 to 120 bar. Errors: 99th percentile.")
    fluid, random = load_fluid("CO2"), np.random.default_rng(1)
    drawn = zip(random.uniform(2e6, 12e6, 3000), random.uniform(1.5e5, 5.5e5, 3000), strict=True)
    points = [(p, h) for p, h in drawn if not table.is_two_phase(table.isobar(fluid, p), h)]
    model = Model("LookUps", "", Component, look_up, look_up_again, "CO2", {}, State, lambda _: len(points))
    rows, record = np.zeros((len(points), len(variables(State)))), structure(Component)()
    rows[:, :2], found = points, rows[:, 2:]
    # The machine code is called directly, since a model's step would also copy all states, to undo a failure.
    entry, arguments = (
        machine_code.load(model),
        (addressof(record), rows.ctypes.data, len(rows), addressof(fluid)),
    )
    state, reference, ours, theirs = CoolProp.AbstractState("HEOS", "CO2"), [], [], []

    def flash(point: tuple[float, float]) -> None:
        state.update(CoolProp.HmassP_INPUTS, point[1], point[0])
        reference.append(
            (state.T(), state.rhomass(), state.viscosity(), state.conductivity(), state.cpmass())
        )

    for turn in np.array_split(points, TURNS):
        theirs.append(cpu_times(flash, turn).mean())
        ours.extend(cpu_times(lambda _: entry(*arguments, 1.0), range(10)) / len(points))
    kelvin = np.percentile(np.abs(found - reference)[:, 0], 99)
    rho, *others = 100 * np.percentile(np.abs(found / reference - 1.0)[:, 1:], 99, axis=0)
    show("CoolProp HEOS", float(np.median(theirs)), "the reference")
    accuracy = f"{kelvin:.0e} K; density {rho:.0e} %; viscosity, conductivity and cp {max(others):.3f} %"
    show(
        "tables, in compiled code", float(np.median(ours)), accuracy, ("HEOS", float(np.median(theirs)), 2000)
    )


def help_text() -> None:
    def spent() -> float:
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    times = []
    for _ in range(5):
        began = spent()
        subprocess.run([sys.executable, "-m", "systems", "--help"], check=True, capture_output=True)
        times.append(spent() - began)
    met = np.median(times) < 0.5
    missed.extend([] if met else ["--help"])
    print("The command line")
    show("hxfmu --help", float(np.median(times)), f"target under 500 ms: {'met' if met else 'MISSED'}")


def main() -> int:
    logging.getLogger("TESPyLogger").setLevel(logging.ERROR)
    for comparison in (internal_exchanger, cycle, states, help_text):
        comparison()
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
