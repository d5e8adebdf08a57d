"""A native plant's FMU in other hosts than ours, against a rig of the same scenario."""

import math
import shutil
import sys
import textwrap

import pytest
from fmpy.fmi1 import FMICallException
from fmpy.validation import validate_fmu

import fmus
import systems
from fmus.references import value_reference
from tests.fmus.c_tools import check_every_mode, execute, heap_use, need, printed
from tests.fmus.plants import COURSE, QUASI_STEADY, SETTINGS, STORING, course, each_plant, export

AMID_THE_REVERSAL = 6  # stages
# Another maths library rounds differently. With storage that can change which steps the plant takes.
OTHER_MATHS = {QUASI_STEADY: {"rel": 1e-6, "abs": 1e-6}, STORING: {"rel": 1e-2, "abs": 0.2}}


@pytest.fixture
def flavour():
    return {}


@pytest.fixture(scope="module")
def twin(platform, tmp_path_factory):
    """The quasi-steady plant with one other setting, which leaves its binary as it is."""
    settings = SETTINGS[QUASI_STEADY] | {"evaporator.segments": 3}
    return export(QUASI_STEADY, settings, tmp_path_factory.mktemp("twin"), platforms=platform)


@each_plant
def test_validation_passes(exported, name):
    assert validate_fmu(str(exported(name).path)) == []


@each_plant
def test_runs_in_the_c_host_with_an_empty_environment(c_host, exported, name):
    check_every_mode([c_host, *exported(name).arguments], *course(name), rel=1e-12)


@each_plant
def test_a_serialised_state_is_all_that_a_new_instance_needs(c_host, exported, name):
    actions, expected = course(name, between=["move"])
    assert printed(c_host, *exported(name).arguments, "once", *actions) == pytest.approx(expected, rel=1e-12)


def test_a_refused_input_is_told_once(c_host, exported):
    said = execute(c_host, *exported(QUASI_STEADY).arguments, "once", "log", *course(QUASI_STEADY)[0]).stderr
    assert said == "fmu: outdoor.phi is outside 0 to 1 at 187 s\n"


@each_plant
def test_odd_steps_and_inputs_leave_a_plant_that_runs(load, exported, name):
    host = load(None, exported(name).folder).start({"compressor.run": True, "compressor.run.override": True})
    assert host.step(30.0) == 0
    before = host.outputs()
    for dt in (-1.0, 86401.0, math.nan, -math.inf):
        host.fmu.doStep(host.time, dt)
        assert (host["status"], host.outputs()) == (2, before)
    host["load.heat.override"] = True
    for value in (math.nan, math.inf, -math.inf):
        host["load.heat"] = value
        assert (host.step(), host.outputs()) == (2, before)
    host["load.heat.override"] = False
    assert (host.step(0.0), host.outputs()) == (0, before)
    for dt in (1e-300, 1e-14, 1e-12, 1e-9, 1e-6, 1e-4):  # such as a host's rounding leaves over
        assert host.step(dt) == 0, dt
        assert host["sensor.suction.p"] == pytest.approx(before["sensor.suction.p"], rel=0.02), dt
        assert host["sensor.discharge.p"] == pytest.approx(before["sensor.discharge.p"], rel=0.02), dt
    assert host.step(1.0) == 0
    assert all(map(math.isfinite, host.outputs().values()))


def test_instances_of_one_fmu_and_of_another_do_not_disturb_each_other(load, exported, twin):
    def readings(disturbed):
        host = load(None, exported(QUASI_STEADY).folder).start()
        stop = {"valve.opening": 0.0, "valve.opening.override": True}
        others = [load(None, fmu.folder).start(stop) for fmu in (exported(QUASI_STEADY), twin) * disturbed]
        for _ in range(5):
            for each in (host, *others):
                each.step()
            yield host.outputs()
        assert [other["sensor.tripped"] for other in others] == [1.0, 1.0] * disturbed

    assert list(readings(True)) == list(readings(False))


def flipped(content, place):
    return content[:place] + bytes([content[place] ^ 1]) + content[place + 1 :]


def test_a_damaged_or_foreign_image_is_refused(c_host, exported, twin, tmp_path):
    binary, _, guid = exported(QUASI_STEADY).arguments
    good, other = ((f.folder / "resources/plant.image").read_bytes() for f in (exported(QUASI_STEADY), twin))

    def refusal():
        with pytest.raises(AssertionError, match=r"line \d+: fmu") as failure:  # no instance, and no crash
            execute(c_host, binary, tmp_path.as_uri(), guid, "once")
        return str(failure.value)

    assert "cannot open plant.image" in refusal()
    cases = [(good[:size], "cut short") for size in (0, 50, len(good) - 1)]
    cases += [(flipped(good, place), "damaged") for place in (0, 8, 16, 24, 39, 40, 99, len(good) - 1)]
    cases += [(bytes(len(good)), "not this binary's"), (other, "another export of this plant")]
    for content, words in cases:
        (tmp_path / "plant.image").write_bytes(content)
        assert words in refusal()


def test_a_damaged_or_foreign_state_is_refused_and_changes_nothing(load, exported, twin, platform, tmp_path):
    (room,) = fmus.build("Room", tmp_path, native=True, platforms=platform)
    host, other = (load(None, fmu.folder).start() for fmu in (exported(QUASI_STEADY), twin))
    good = host.save()
    host.step()
    before = host.save()
    cases = [(good[:size], "cut short") for size in (1, 39, 40, len(good) - 1)]
    cases += [(flipped(good, place), "damaged") for place in (0, 24, 40, len(good) - 1)]
    cases += [(foreign.save(), "not of this FMU") for foreign in (other, load(room).start())]
    for state, words in cases:
        with pytest.raises(FMICallException):
            host.restore(state)
        assert words in host.log[-1]
    handle = other.fmu.getFMUstate()
    for call in (
        lambda: host.fmu.setFMUstate(handle),
        lambda: host.fmu.serializeFMUstate(handle),
        lambda: host.fmu.fmi2GetFMUstate(host.fmu.component, handle),
    ):
        host.log.clear()
        with pytest.raises(FMICallException):
            call()
        assert "the state of another FMU" in host.log[-1]
    assert host.save() == before != good


@pytest.mark.slow
@each_plant
def test_stepping_allocates_nothing_and_valgrind_finds_nothing(c_host, exported, name):
    command = ["--error-exitcode=9", "--leak-check=full", c_host, *exported(name).arguments, "once"]
    work, _ = course(name, slice(4, 10) if name == STORING else slice(None))  # valgrind is slow
    # Printing takes a buffer.
    idle, busy = ([*actions, f"count:{value_reference('status')}"] for actions in ([], work))
    assert heap_use(*command, *idle) == heap_use(*command, *busy)


@each_plant
def test_a_stack_of_128_kb_is_enough(c_host, exported, name):
    need("prlimit")
    actions, expected = course(name)
    command = [shutil.which("prlimit"), f"--stack={128 * 1024}", c_host, *exported(name).arguments]
    assert printed(*command, "once", *actions, env={}) == pytest.approx(expected, rel=1e-12)


@pytest.mark.slow
@each_plant
def test_windows_binary_agrees_and_trades_states_with_linux(wine, c_host, exported, name):
    (host, environment), fmu = wine, exported(name, ("linux64", "win64"))
    windows = [*host, *fmu.windows_arguments]
    linux, options = [c_host, *fmu.arguments], {"env": environment, "cwd": fmu.folder}
    check_every_mode(windows, *course(name), **OTHER_MATHS[name], **options)
    (early, _), (late, expected) = (
        course(name, slice(*ends)) for ends in ((AMID_THE_REVERSAL,), (AMID_THE_REVERSAL, len(COURSE)))
    )
    for writer, reader in ((linux, windows), (windows, linux)):
        execute(*writer, "once", *early, "save:state", **options)
        found = printed(*reader, "once", "open:state", *late, **options)
        assert found == pytest.approx(expected, **OTHER_MATHS[name])
        (fmu.folder / "state").unlink()


@pytest.mark.slow
def test_a_formula_with_no_value_gives_up_the_step_on_both_platforms(wine, c_host, tmp_path):
    """That takes a longjmp from deep within the step."""
    cycle = systems.Cycle("R290")
    room = cycle.add("room", "Room")
    cycle.signal("x", 1.0)
    cycle.command("x", "x")
    cycle.signal("root", "sqrt(x)")
    cycle.sensor("root", "root")
    cycle.sensor("air", room["T"])
    (host, environment), fmu = wine, export(cycle, {}, tmp_path)
    actions = ["log", f"switch:{value_reference('x.override')}:1"]
    for x in (4, -1, -2, 9):
        actions += [f"set:{value_reference('x')}:{x}", "step:1:10", f"count:{value_reference('status')}"]
        actions.append(f"get:{value_reference('sensor.root')}")
    for command in ([c_host, *fmu.arguments], [*host, *fmu.windows_arguments]):
        done = execute(*command, "once", *actions, env=environment, cwd=fmu.folder)
        assert done.stdout.split() == ["0", "2", "2", "2", "2", "2", "0", "3"]
        assert done.stderr.splitlines() == ["fmu: 'sqrt(x)' has no value at 10 s"]


@pytest.mark.slow
def test_both_plants_run_side_by_side_in_libcosim(exported):
    pytest.importorskip("libcosimpy")
    script = """
        import sys
        from libcosimpy.CosimExecution import CosimExecution
        from libcosimpy.CosimObserver import CosimObserver
        from libcosimpy.CosimSlave import CosimLocalSlave
        execution, observer = CosimExecution.from_step_size(5e9), CosimObserver.create_last_value()
        execution.add_observer(observer)
        phi, switch, *sensors = map(int, sys.argv[3:])
        slaves = [CosimLocalSlave(path, f"plant{i}") for i, path in enumerate(sys.argv[1:3])]
        indices = [execution.add_local_slave(slave) for slave in slaves]
        for index in indices:
            assert execution.real_initial_value(index, phi, 0.95)
            assert execution.boolean_initial_value(index, switch, True)
        assert execution.step(40)
        for index in indices:
            print(*(f"value={value}" for value in observer.last_real_values(index, sensors)))
    """
    names, sensors, expected = (QUASI_STEADY, STORING), ["coil.T", "suction.p", "discharge.p", "power"], []
    for name in names:
        with systems.Rig(name, SETTINGS[name]) as rig:
            for _ in range(40):
                rig.step({"outdoor.phi": 0.95}, 5.0)
            assert rig.result().summary["defrost_count"] == 1
            expected += [rig.readings[sensor] for sensor in sensors]
    variables = ["outdoor.phi", "outdoor.phi.override", *(f"sensor.{sensor}" for sensor in sensors)]
    arguments = [*(exported(name).path for name in names), *(str(value_reference(v)) for v in variables)]
    words = execute(sys.executable, "-c", textwrap.dedent(script), *arguments).stdout.split()
    assert [float(word[6:]) for word in words if word.startswith("value=")] == pytest.approx(expected, 1e-12)
