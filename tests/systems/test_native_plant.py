"""A plant as one native FMU, beside the same plant driven from Python."""

import json
import runpy
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import fmus
import systems
from fmus.native import linker
from hxcomponents import InputError
from systems.plant.linked.engine import LinkedEngine

STOPPED = runpy.run_path(str(Path(__file__).parents[1] / "released" / "stopped_runs.py"))
SMALL = {"evaporator.segments": 2, "gas_cooler.segments": 2, "internal_exchanger.segments": 4}
FAULTS = [
    {"kind": "sensor-offset", "sensor": "room.T", "offset": "1 K", "start": 300, "duration": 600},
    {"kind": "valve-stuck", "start": 200, "duration": 100},
    {"kind": "door-open", "start": 1500, "duration": 300},
]
COLD_ROOM = SMALL | {"duration": "50 min", "defrost.first": "10 min", "faults": FAULTS}
STORING = SMALL | {"dynamics": "storage", "defrost.strategy": "none"}
DEFROST = {"defrost.strategy": "timer", "defrost.first": "20 min", "duration": "1 h"}
slow = pytest.mark.slow


@pytest.fixture(autouse=True, scope="module")
def _links():
    try:
        linker.require_compiler()
        linker.local_platform()
    except InputError as reason:
        pytest.skip(str(reason))


def assert_alike(native, scripted):
    """Far closer than the 0.1 % that is promised; on Linux they have the same digits."""
    assert list(native.table) == list(scripted.table)
    for name, column in scripted.table.items():
        np.testing.assert_allclose(native.table[name], column, rtol=1e-9, atol=1e-9, err_msg=name)
    first, second = ({**run.summary, "solver_s": 0} for run in (native, scripted))
    assert json.loads(json.dumps(first), parse_float=lambda x: f"{float(x):.9g}") == json.loads(
        json.dumps(second), parse_float=lambda x: f"{float(x):.9g}"
    )


@pytest.mark.parametrize(
    ("source", "settings"),
    [
        ("co2-cold-room", COLD_ROOM),
        ("water-chiller", {"duration": "2 h"}),
        pytest.param("co2-cold-room", COLD_ROOM | {"dynamics": "storage"}, marks=slow),
        pytest.param("heat-pump", DEFROST, marks=slow),
        pytest.param("monobloc", DEFROST | {"dynamics": "storage", "initial_state": "rest"}, marks=slow),
        pytest.param("co2-booster", {"duration": "1 h"}, marks=slow),
        *(
            pytest.param(f"examples/{name}.toml", {"duration": duration}, marks=slow)
            for name, duration in [("two_evaporators", "4 h"), ("air_to_air", "2 h")]
            + [(name, 600) for name in ("cascade", "flash_tank", "pumped_overfeed")]
        ),
    ],
    ids=lambda given: given if isinstance(given, str) else given.get("dynamics", ""),
)
def test_a_native_run_gives_the_scripted_results(source, settings, tmp_path):
    lines = []
    native = systems.run(source, settings, native=True, out=tmp_path / "native", progress=lines.append)
    scripted = systems.run(source, settings, out=tmp_path / "scripted")
    assert not [line for line in lines if "for each component" in line]
    assert scripted.summary["electricity_kWh"] > 0.0
    assert_alike(native, scripted)
    assert native._pictures == scripted._pictures


@pytest.mark.parametrize("stopped_native", [True, False])
def test_a_checkpoint_opens_in_the_other_form(stopped_native, tmp_path):
    STOPPED["stop_midway"](tmp_path, "co2-cold-room", COLD_ROOM, native=stopped_native)
    assert (tmp_path / "checkpoint.json").exists()
    resumed = systems.run("co2-cold-room", COLD_ROOM, out=tmp_path, resume=True, native=not stopped_native)
    assert_alike(resumed, systems.run("co2-cold-room", COLD_ROOM, native=True))


def drive(rig):
    commands = [{"compressor.run": 1, "valve.opening": 0.3}, {"door.open": 1}, {"valve.opening": None}]
    return [rig.step(given, 2.0) for given in commands]


def test_a_rig_with_storage_saves_and_restores_in_either_form():
    with (
        systems.Rig("co2-cold-room", STORING, native=True) as native,
        systems.Rig("co2-cold-room", STORING) as rig,
    ):
        assert isinstance(native._plant.engine, LinkedEngine)
        first = drive(native)
        assert first == [pytest.approx(readings) for readings in drive(rig)]
        states = native.save(), rig.save()
        later = drive(native)
        assert later != first
        for own, state in zip((rig, native), states, strict=True):
            own.restore(state)
            assert drive(own) == [pytest.approx(readings) for readings in later]
        native.reset()
        assert drive(native) == first


def test_a_state_in_which_another_fault_acted_is_taken_up():
    failed = STORING | {"faults": [{"kind": "heater-failure"}]}
    with (
        systems.Rig("co2-cold-room", failed) as other,
        systems.Rig("co2-cold-room", STORING, native=True) as rig,
    ):
        other.step({"heater.on": 1}, 1.0)
        rig.restore(other.save())
        cold = other.step(dt=20.0)["power"]
        assert rig.step(dt=20.0)["power"] > cold + 100.0


def heated_room(*formulas):
    cycle = systems.Cycle("R290")
    cycle.add("room", "Room")
    for i, formula in enumerate(formulas):
        cycle.signal(f"s{i}", formula)
    return cycle


def test_formulas_of_every_kind():
    cycle = heated_room(
        "clamp(time % -7, -5, 2) + round(time / 3, 1) ** 2 - min(1, time, room.T) + abs(-s0) / 1e3",
        "(60 < time <= 180) + (time > 100 and 2.5 or 4) + (not time) + last(room.T) - room.T",
        "daily(1, 2 + s1, 5) * sqrt(time) + exp(-time / 60) - log(time + 1) if time != 120 else -1",
        "dew_pressure(room.T, 'CO2') / 1e5 + dew_point('3 bar' + time)",
    )
    native, scripted = (systems.run(cycle, {"duration": 300}, native=flag) for flag in (True, False))
    assert all(len(set(scripted.table[f"s{i}"])) > 2 for i in range(4))
    assert_alike(native, scripted)


@pytest.mark.parametrize("native", [False, True])
def test_a_formula_with_no_value_stops_the_run(native):
    with pytest.raises(InputError, match=r"'min\(1 / \(time - 120\), 5\)' has no value.* 120 s"):
        systems.run(heated_room("min(1 / (time - 120), 5)"), {"duration": 300}, native=native)


def with_function(tmp_path):
    cycle = heated_room()
    cycle.control(lambda plant: None)
    return cycle, {}, "control function <lambda> is Python"


def with_file(tmp_path):
    cycle = heated_room()
    cycle.add("store", fmus.build("Room", tmp_path)[0])
    return cycle, {}, "store is the FMU Room.fmu"


def with_strategy(tmp_path):
    (tmp_path / "mine.py").write_text("def due(signals):\n    return False\n")
    return (
        "co2-cold-room",
        SMALL | {"defrost.strategy": f"{tmp_path / 'mine.py'}:due"},
        "strategy is .*mine.py:due",
    )


def rack(cabinets):
    """Each cabinet's solenoid follows a clock of its own."""
    cycle = systems.Cycle("R290")
    compressor = cycle.add("compressor", "Compressor", {"displacement": 15e-6 * cabinets})
    condenser = cycle.add("condenser", "ShellTubeCondenser", {"segments": 2})
    cycle.connect(compressor.outlet, condenser.inlet)
    cycle.hold("condenser.ref.subcooling", "2 K")
    for i in range(cabinets):
        valve = cycle.add(f"valve{i}", "ExpansionValve", {"area": "0.6 mm2"})
        coil = cycle.add(f"coil{i}", "MicrochannelEvaporator", {"segments": 1, "air.T_in": "15 degC"})
        for ends in (
            (condenser.outlet, valve.inlet),
            (valve.outlet, coil.inlet),
            (coil.outlet, compressor.inlet),
        ):
            cycle.connect(*ends)
        cycle.hold(f"coil{i}.ref.superheat", "5 K", by=f"valve{i}.opening")
        cycle.connect(f"(time + {i}) % 12 < 9", f"valve{i}.open")
    return cycle


def with_many_solenoids(tmp_path):
    return rack(10), {}, "on or off in 2,048 ways"


@slow
def test_with_storage_any_number_of_solenoids_is_linked():
    settings, lines = {"dynamics": "storage", "duration": 6, "step": 1}, []
    native = systems.run(rack(13), settings, native=True, progress=lines.append)
    assert not [line for line in lines if "for each component" in line]
    assert native.summary["failed_steps"] == 0
    assert_alike(native, systems.run(rack(13), settings))


@pytest.mark.parametrize("case", [with_function, with_file, with_strategy, with_many_solenoids])
def test_what_cannot_be_linked_is_named(case, tmp_path):
    source, settings, words = case(tmp_path)
    with pytest.raises(InputError, match=f"cannot be one native FMU, as .*{words}"):
        systems.export_plant(source, settings, out=tmp_path / "out", native=True)
    assert not list((tmp_path / "out").glob("*"))


def test_a_run_then_takes_a_native_fmu_for_each_component(tmp_path):
    lines = []
    systems.run(with_function(tmp_path)[0], {"duration": 60}, native=True, progress=lines.append)
    assert [line for line in lines if "for each component, as its control function" in line]


def test_sources_need_the_native_flavour(tmp_path):
    with pytest.raises(InputError, match="add --native"):
        systems.export_plant("water-chiller", out=tmp_path, sources=True)


@slow
def test_an_export_is_the_same_every_time(tmp_path, monkeypatch):
    """Or else a saved state would not open in the FMU that the same command writes again."""
    for seed in "12":
        monkeypatch.setenv("PYTHONHASHSEED", seed)
        command = [
            "export",
            "plant",
            "examples/two_evaporators.toml",
            "--native",
            "--out",
            str(tmp_path / seed),
        ]
        subprocess.run(
            [sys.executable, "-m", "systems", *command, "--platform", linker.local_platform()], check=True
        )
    assert (tmp_path / "1/TwoEvaporators.fmu").read_bytes() == (
        tmp_path / "2/TwoEvaporators.fmu"
    ).read_bytes()
