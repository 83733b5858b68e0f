"""The fixed things of a floor, as capsules: obstacles, the arena's sides and a map's walls."""

import functools
from dataclasses import dataclass

import numpy as np

from ffcbf_core.compiled import Array
from ffcbf_core.fleet import Fleet
from ffcbf_core.floor import outlines

MAP_WALL = "a wall of the map"
WALL_TOLERANCE = 0.03  # m, the most that a map's walls take from a rover's room

_walls = functools.lru_cache(maxsize=2)(outlines.walls)


@dataclass
class Capsule:
    """Everything within `radius` of the segment from a to b: a post, a wall, a polygon's side."""

    ax: float
    ay: float
    bx: float
    by: float
    radius: float


def fixtures(fleet: Fleet) -> tuple[list[str], list[Capsule]]:
    """The sides of every obstacle and of the arena, and the name of each. Not the map's walls."""
    shapes = [(each.name, each.points, each.radius) for each in fleet.obstacles]
    if fleet.arena is not None:
        (west, east), (south, north) = fleet.arena.x, fleet.arena.y
        corners = ((west, south), (east, south), (east, north), (west, north))
        shapes.append(("the arena's wall", corners, 0.0))
    names, capsules = [], []
    for name, points, radius in shapes:
        sides = list(zip(points, points[1:] + points[:1], strict=True))
        for a, b in sides[:1] if len(points) == 2 else sides:
            names.append(name)
            capsules.append(Capsule(*a, *b, radius))
    return names, capsules


def map_walls(fleet: Fleet) -> Array:
    """Rows of ax, ay, bx, by and a radius of 0. What is occupied lies to the left of each."""
    if fleet.map is None:
        return np.empty((0, 5))
    smallest = min(fleet.rovers, key=lambda rover: rover.radius)
    # Less for small robots, but enough to smooth a staircase of cells.
    share = min(1.0, max(smallest.scale, 0.4 * fleet.map.cell_size / WALL_TOLERANCE))
    return np.pad(_walls(fleet.map, smallest.radius, share * WALL_TOLERANCE), ((0, 0), (0, 1)))


def fixture_table(fleet: Fleet) -> tuple[list[str], Array]:
    """The name of every fixture, and its row of ax, ay, bx, by and radius. The map's come last."""
    names, capsules = fixtures(fleet)
    shapes = np.array([(each.ax, each.ay, each.bx, each.by, each.radius) for each in capsules])
    walls = map_walls(fleet)
    return names + [MAP_WALL] * len(walls), np.vstack((shapes.reshape(-1, 5), walls))
