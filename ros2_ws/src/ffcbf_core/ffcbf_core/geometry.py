"""Angles, segments, and the fixed things of an arena as capsules."""

import math
from dataclasses import dataclass

from ffcbf_core.compiled import kernel
from ffcbf_core.fleet import Fleet


@dataclass
class Capsule:
    """Everything within `radius` of the segment from a to b: a post, a wall, a polygon's side."""

    ax: float
    ay: float
    bx: float
    by: float
    radius: float


@kernel
def norm(x: float, y: float) -> float:
    return math.sqrt(x * x + y * y)


@kernel
def clip(value: float, low: float, high: float) -> float:
    return low if value < low else high if value > high else value


@kernel
def wrap(angle: float) -> float:
    """The same angle, within [-pi, pi)."""
    return (angle + math.pi) % math.tau - math.pi


@kernel
def to_segment(
    x: float, y: float, ax: float, ay: float, bx: float, by: float
) -> tuple[float, float]:
    """The vector from (x, y) to the nearest point of the segment from a to b."""
    dx, dy = bx - ax, by - ay
    share = clip(((x - ax) * dx + (y - ay) * dy) / (dx * dx + dy * dy + 1e-12), 0.0, 1.0)
    return ax + share * dx - x, ay + share * dy - y


def fixtures(fleet: Fleet) -> tuple[list[str], list[Capsule]]:
    """The sides of every obstacle and of the arena, and the name of each."""
    outlines = [(each.name, each.points, each.radius) for each in fleet.obstacles]
    if fleet.arena is not None:
        (west, east), (south, north) = fleet.arena.x, fleet.arena.y
        corners = ((west, south), (east, south), (east, north), (west, north))
        outlines.append(("the arena's wall", corners, 0.0))
    names, capsules = [], []
    for name, points, radius in outlines:
        sides = list(zip(points, points[1:] + points[:1], strict=True))
        for a, b in sides[:1] if len(points) == 2 else sides:
            names.append(name)
            capsules.append(Capsule(*a, *b, radius))
    return names, capsules
