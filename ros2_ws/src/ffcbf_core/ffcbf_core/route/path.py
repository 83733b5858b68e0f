"""A path as kernels follow it.

Places on a path are given as the metres that are `left` from there to its end.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from ffcbf_core import compiled
from ffcbf_core.compiled import kernel
from ffcbf_core.geometry import clip


@dataclass
class Vertex:
    """A corner of a path."""

    x: float
    y: float
    left: float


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
