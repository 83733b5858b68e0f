"""A path as kernels follow it, and where it runs through crossings.

Places on a path are given as the metres that are `left` from there to its end.
"""

import cmath
import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

from ffcbf_core import compiled
from ffcbf_core.compiled import kernel
from ffcbf_core.fleet.schema import Crossing
from ffcbf_core.geometry import clip

_STEP = 0.05  # m, to which a passage is located


@dataclass
class Vertex:
    """A corner of a path."""

    x: float
    y: float
    left: float


@dataclass
class Passage:
    """One pass through a crossing."""

    x: float  # the crossing's centre
    y: float
    radius: float
    entry: float  # m left
    exit: float
    heading: float  # on entering
    cuts_across: int  # it turns over the oncoming lane: left, where traffic keeps right


def make_path(points: Sequence[Sequence[float]]) -> list[Vertex]:
    """A path through `points`. One point alone is a place to head for from anywhere."""
    vertices = [Vertex(float(points[-1][0]), float(points[-1][1]), 0.0)]
    for x, y in reversed(points):
        after = vertices[-1]
        if (length := math.hypot(after.x - x, after.y - y)) > 1e-6:
            vertices.append(Vertex(float(x), float(y), after.left + length))
    return compiled.table(Vertex, vertices[::-1])


@kernel
def point_at(path: list[Vertex], leg: int, left: float) -> tuple[float, float]:
    """The point that has `left` metres to go, looked for from `leg` on."""
    while leg < len(path) - 2 and path[leg + 1].left > left:
        leg += 1
    a, b = path[leg], path[min(leg + 1, len(path) - 1)]
    share = clip((a.left - left) / (a.left - b.left + 1e-12), 0.0, 1.0)
    return a.x + share * (b.x - a.x), a.y + share * (b.y - a.y)


def find_passages(path: list[Vertex], crossings: Sequence[Crossing]) -> list[Passage]:
    """Where `path` goes through each crossing."""
    length = path[0].left
    steps = range(math.ceil(length / _STEP) if crossings else 0)
    points = [complex(*point_at(path, 0, length - _STEP * step)) for step in steps]
    found = []
    for crossing in crossings:
        centre = complex(*crossing.centre)
        inside = [abs(point - centre) < crossing.radius for point in points]
        for is_inside, run in itertools.groupby(steps, inside.__getitem__):
            first, *rest = run
            if is_inside and rest:
                last = rest[-1]
                way_in, way_out = points[first + 1] - points[first], points[last] - points[last - 1]
                centre_side = math.copysign(1.0, ((centre - points[first]) / way_in).imag)
                cuts_across = cmath.phase(way_out / way_in) * centre_side > 0.5
                span = length - _STEP * first, length - _STEP * last
                shape = cmath.phase(way_in), int(cuts_across)
                found.append(Passage(*crossing.centre, crossing.radius, *span, *shape))
    return compiled.table(Passage, found)
