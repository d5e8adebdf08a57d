"""Neither flavour leaks. benchmarks/fmu_memory.py runs much longer."""

import ctypes
import gc
from itertools import pairwise

import pytest

from benchmarks.memory_use import MEASURABLE, bytes_in_use, renew

pytestmark = pytest.mark.skipif(not MEASURABLE, reason="needs Linux with glibc 2.33")
ROUNDS = 200
LEAK = 16  # bytes a round: the least that one lost allocation takes


@pytest.fixture(params=["built", "native"], ids=["pythonfmu", "native"])
def flavour(request):
    return request.getfixturevalue(request.param)


@pytest.fixture(autouse=True, scope="module")
def frozen_heap():
    """Or else each collection would walk through all that earlier tests have left."""
    gc.collect()
    gc.freeze()
    yield
    gc.unfreeze()


def growth(work):
    """Bytes a round. The least of three spells, as a cache fills once and a leak goes on."""
    marks = []
    for _ in range(4):
        for _ in range(ROUNDS):
            work()
        marks.append(bytes_in_use())
    return min(after - before for before, after in pairwise(marks)) / ROUNDS


def test_a_leak_shows():
    kept = []
    assert growth(lambda: kept.append(object())) >= LEAK
    assert growth(lambda: ctypes.pythonapi.PyMem_RawMalloc(1)) >= LEAK


def test_instances_leave_nothing_behind(load):
    fmu = load("MicrochannelEvaporator", logging=False).start().fmu

    def cycle():
        renew(fmu)
        fmu.doStep(0.0, 1.0)

    assert growth(cycle) < LEAK


def test_steps_good_and_bad_and_rollbacks_leave_nothing_behind(load):
    host = load("MicrochannelEvaporator").start()

    def steps():
        state = host.fmu.getFMUstate()
        for m_flow, status in ((0.006, 0), (-1.0, 2), (0.005, 0)):
            host["ref.m_flow"] = m_flow
            assert host.step() == status
            assert host["Q_flow"] > 0.0
        host.fmu.setFMUstate(state)
        host.fmu.freeFMUstate(state)

    assert growth(steps) < LEAK
