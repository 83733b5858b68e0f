"""The fixed things of an arena, as capsules."""

from dataclasses import dataclass

from ffcbf_core.fleet import Fleet


@dataclass
class Capsule:
    """Everything within `radius` of the segment from a to b: a post, a wall, a polygon's side."""

    ax: float
    ay: float
    bx: float
    by: float
    radius: float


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
