"""Stepping code gives in C what it gives in Python, which is the reference here."""

import ctypes
import math
import struct
from abc import ABC, abstractmethod
from bisect import bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import given
from hypothesis import strategies as st

import fmus.stepping_code
from fmus.stepping_code import refuse, scripted
from fmus.stepping_code.image import WORD, Image, OutgrownError
from fmus.stepping_code.program import Program
from fmus.stepping_code.types import SubsetError
from hxcomponents import InputError

LIMIT = 3


class Shape(ABC):
    @abstractmethod
    def size(self, x: float) -> float: ...


@dataclass(frozen=True)
class Line(Shape):
    slope: float

    def size(self, x: float) -> float:
        return self.slope * x


class Counter(Shape):
    calls: int = 0

    def size(self, x: float) -> float:
        self.calls += 1
        return self.calls


class Link(NamedTuple):
    weight: float
    following: "Link | None"

    def total(self, scale: float = 2.0) -> float:
        return scale * self.weight + (0.0 if self.following is None else self.following.total(-scale))


class Bench:
    found: list[float]
    copy: list[float]
    chosen: Shape | None
    shapes: Sequence[Shape]
    knots: Sequence[float]
    table: Mapping[int, Link]
    flag: bool
    complaint: str

    def __init__(self):
        self.found, self.copy, self.chosen, self.flag = [0.0] * 16, [0.0] * 16, None, False
        self.shapes, self.knots, self.complaint = [Line(-1.5), Counter()], (-5.0, 0.0, 0.0, 7.5), "zu groß"
        self.table = {key: Link(key / 3, Link(1.0, None)) for key in (2, 0, 1)}

    @scripted
    def note(self) -> None:
        self.noted = {"any": "Python"}

    def work(self, a: float, b: float, n: int) -> None:
        found = self.found
        self.note()
        if a > 1e5:
            refuse(self.complaint)
        found[0], found[1], found[2] = min(a, b, 1), max(b, a), abs(a) ** 0.5
        found[3] = a % b if b else a or n
        found[4] = n % LIMIT + n // -LIMIT * 0.5 + n / 2
        found[5] = (a < b <= 2.0) + (a and b) - (not n) * (n & 6 | 1)
        found[6] = math.floor(a) + math.ceil(b) * 0.5 + round(a) * 0.25 + int(b)
        found[7] = bisect_right(self.knots, a)
        found[8] = self.table[n % LIMIT].total()
        a, b = b, a
        found[9] = found[10] = math.copysign(a, b)
        for i, shape in enumerate(self.shapes):
            if i == n:
                continue
            found[11 + i] += shape.size(a)
            self.chosen = shape
        while found[13] < 50.0:
            found[13] += 7.0
            if found[13] > b:
                break
        weight, following = self.table[1]
        found[14] = weight if following is self.table[1].following and self.knots else -1.0
        self.flag = self.flag != (a > b)
        self.copy[:] = found


HOST = """
#include <math.h>
#include <setjmp.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include "%s"
%s
static jmp_buf back;
static int64_t said;
static void hx_refuse(Word *m, int64_t text) { said = m[text].integer; longjmp(back, 1); }
static void hx_give_up(Word *m, const char *cause) { (void)m, (void)cause; abort(); }
int64_t work(Word *m, int64_t root, double a, double b, int64_t n) {
    if (setjmp(back)) return said;
    Bench_work(m, root, a, b, n);
    return 0;
}
"""


def image_of(item):
    return Image(item, lambda own: own)


def code_of(item, method):
    return Program(image_of(item).classes, {}).text([(type(item), method)], [])


@pytest.fixture(scope="module")
def in_c(compile_c, tmp_path_factory):
    source = tmp_path_factory.mktemp("stepping") / "bench.c"
    source.write_text(
        HOST % (Path(fmus.stepping_code.__file__).with_name("support.c"), code_of(Bench(), "work"))
    )
    flags = ("-std=c99", "-Wall", "-Wextra", "-pedantic", "-Werror", "-DCHECK_INDICES", "-shared", "-fPIC")
    work = ctypes.CDLL(str(compile_c(source, *flags, "-lm"))).work
    work.argtypes = [ctypes.c_char_p, ctypes.c_int64, ctypes.c_double, ctypes.c_double, ctypes.c_int64]

    def run(bench, calls):
        image = image_of(bench)
        memory = ctypes.create_string_buffer(image.content)
        answers = [work(memory, image.place(bench), *arguments) for arguments in calls]
        assert memory.raw[WORD * image.state_end : -1] == image.content[WORD * image.state_end :]
        image.take_state(memory.raw[WORD : WORD * image.state_end])
        return answers

    return run


numbers = st.floats(-100.0, 100.0) | st.sampled_from([0.0, 0.5, -2.5, 2.0])


@given(st.lists(st.tuples(numbers, numbers, st.integers(-9, 9)), min_size=1, max_size=4))
def test_it_does_in_c_what_it_does_in_python(in_c, calls):
    ours, reference = Bench(), Bench()
    assert not any(in_c(ours, calls))
    for arguments in calls:
        reference.work(*arguments)
    assert (ours.found, ours.copy, ours.flag) == (reference.found, reference.found, reference.flag)
    assert ours.shapes[1].calls == reference.shapes[1].calls
    assert ours.shapes.index(ours.chosen) == reference.shapes.index(reference.chosen)


def test_a_refusal_leaves_at_once_with_its_text(in_c):
    bench = Bench()
    assert in_c(bench, [(1e6, 1.0, 1)]) == [len("zu groß".encode())]
    assert not any(bench.found)
    with pytest.raises(InputError, match="zu groß"):
        bench.work(1e6, 1.0, 1)


def test_the_state_follows_its_objects_until_they_change_shape():
    bench = Bench()
    image = image_of(bench)
    bench.found[0] = 1.25
    assert struct.pack("<d", 1.25) in image.state()
    assert struct.pack("<d", 7.5) not in image.state()  # a constant
    bench.found.append(0.0)
    with pytest.raises(OutgrownError):
        image.state()


class Slips(Bench):
    def allocates(self) -> None:
        self.found[0] = len([1.0, 2.0])

    def changes_a_constant(self) -> None:
        self.knots[0] = 1.0

    def replaces_a_list(self) -> None:
        self.found = self.copy

    def narrows(self) -> None:
        count = 0
        count += 0.5

    def reads_what_is_not_annotated(self) -> None:
        self.found[0] = self.noted

    def catches(self) -> None:
        try:
            self.flag = True
        finally:
            self.flag = False


@pytest.mark.parametrize(
    ("method", "words"),
    [
        ("allocates", "cannot be translated"),
        ("changes_a_constant", "is constant"),
        ("replaces_a_list", "is constant"),
        ("narrows", "is given for"),
        ("reads_what_is_not_annotated", "annotates no attribute noted"),
        ("catches", "cannot be translated"),
    ],
)
def test_what_is_outside_the_subset_is_named(method, words):
    with pytest.raises(SubsetError, match=words) as caught:
        code_of(Slips(), method)
    assert method in caught.value.__notes__[-1]
