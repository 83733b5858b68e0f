"""A bundle reads the same compiled and plain, and never points at what it does not hold."""

import copy
from dataclasses import dataclass

import numpy as np
import pytest

from ffcbf_core import compiled
from ffcbf_core.compiled import FAST, Bundle, kernel


@dataclass
class Point:
    x: float = 0.0


@dataclass(frozen=True)
class Inner(Bundle):
    counts: list[int]
    scale: float


@dataclass(frozen=True)
class Outer(Bundle):
    total: Point
    points: list[Point]
    inner: Inner
    offset: int


@kernel
def add_up(outer: Outer) -> int:
    for slot, point in enumerate(outer.points):
        outer.total.x += outer.inner.scale * outer.inner.counts[slot] * point.x
    return outer.offset + len(outer.points)


def make():
    points = compiled.table(Point, [Point(1.0), Point(10.0)])
    return Outer(compiled.record(Point()), points, Inner(compiled.integers([2, 3]), -0.5), -7)


def test_a_kernel_reads_and_writes_every_kind_of_member():
    outer = make()
    assert (compiled.entry(add_up)(outer), outer.total.x) == (-5, -16.0)


def test_a_copy_has_memory_of_its_own():
    outer = make()
    other = copy.deepcopy(outer)
    other.points[1].x = 0.0
    compiled.entry(add_up)(other)
    assert (outer.total.x, other.total.x) == (0.0, -1.0)


@pytest.mark.skipif(not FAST, reason="only compiled kernels read raw memory")
@pytest.mark.parametrize("counts", [[2, 3], np.zeros(2), np.zeros(4, np.int64)[::2]])
def test_a_member_of_another_layout_is_refused(counts):
    with pytest.raises(TypeError, match="member"):
        Inner(counts, 1.0)
