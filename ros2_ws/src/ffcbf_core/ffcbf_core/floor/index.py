"""All fixtures of a floor in a spatial index, so that no query's cost grows with the floor."""

import math
from dataclasses import dataclass

import numpy as np

from ffcbf_core import compiled
from ffcbf_core.compiled import Array, Bundle, kernel
from ffcbf_core.fleet import Fleet
from ffcbf_core.floor import buckets
from ffcbf_core.floor.buckets import Grid, Indices, bucket_at
from ffcbf_core.floor.fixtures import Capsule, fixture_table, fixtures
from ffcbf_core.geometry import norm, to_segment

_PAIRS_AT_ONCE = 500_000  # of a point and a fixture; bounds the memory that a query takes


@dataclass(frozen=True)
class FloorIndex(Bundle):
    """What kernels need to find the fixtures near a point."""

    capsules: list[Capsule]
    starts: list[int]
    members: list[int]
    grid: Grid
    first_wall: int  # the map's walls are the capsules from here on
    wall_reach: float  # m within which they are found


class Floor:
    """Obstacles and the arena's sides are found within `reach` [m], a map's walls `wall_reach`."""

    def __init__(self, fleet: Fleet, reach: float, wall_reach: float | None = None) -> None:
        self.names, self.table = fixture_table(fleet)
        first_wall, wall_reach = len(fixtures(fleet)[0]), wall_reach or reach
        reaches = np.where(np.arange(len(self.table)) < first_wall, reach, wall_reach)
        self._grid, self._starts, self._members = buckets.fill(self.table, reaches)
        self.fullest = int(np.diff(self._starts).max())  # the most fixtures that a query finds
        self.index = FloorIndex(
            compiled.table(Capsule, [Capsule(*row) for row in self.table.tolist()]),
            compiled.integers(self._starts.tolist()),
            compiled.integers(self._members.tolist()),
            compiled.record(self._grid),
            first_wall,
            float(wall_reach),
        )

    def nearest(self, points: Array) -> tuple[Array, Indices]:
        """For rows of x and y: the distance to the nearest fixture's surface, and which that is.

        Exact within reach. Beyond it the distance may be too large, or infinite with fixture -1.
        """
        distances, which = np.full(len(points), math.inf), np.full(len(points), -1)
        bucket = buckets.buckets_at(self._grid, points)
        counts = np.diff(self._starts)[bucket]
        found, batch = np.flatnonzero(counts), _PAIRS_AT_ONCE // (self.fullest + 1) + 1
        for begin in range(0, len(found), batch):
            rows = found[begin : begin + batch]
            point, place = buckets.spread(counts[rows])
            fixture = self._members[self._starts[bucket[rows]][point] + place]
            gaps = buckets.gaps(points[rows][point], self.table[fixture])
            groups = np.flatnonzero(place == 0)
            distances[rows] = least = np.minimum.reduceat(gaps, groups)
            which[rows] = np.maximum.reduceat(np.where(gaps == least[point], fixture, -1), groups)
        return distances, which


@kernel
def within_reach(floor: FloorIndex, x: float, y: float) -> list[int]:
    """The fixtures that may be within reach of the point, in rising order."""
    bucket = bucket_at(floor.grid, x, y)
    return floor.members[floor.starts[bucket] : floor.starts[bucket + 1]]


@kernel
def faces(wall: Capsule, x: float, y: float) -> bool:
    """Whether a wall of the map turns its free side to the point.

    If not, a wall that does is in between, and to keep clear of that one is enough.
    """
    return (wall.bx - wall.ax) * (y - wall.ay) <= (wall.by - wall.ay) * (x - wall.ax)


@kernel
def clearance_at(floor: FloorIndex, x: float, y: float) -> float:
    """From the point to the nearest fixture's surface. Exact within reach, else too large."""
    least = math.inf
    for index in within_reach(floor, x, y):
        each = floor.capsules[index]
        dx, dy = to_segment(x, y, each.ax, each.ay, each.bx, each.by)
        least = min(least, norm(dx, dy) - each.radius)
    return least


@kernel
def _between(ax: float, ay: float, bx: float, by: float, each: Capsule) -> float:
    """From the segment from a to b to the capsule's axis."""
    ux, uy, vx, vy = bx - ax, by - ay, each.bx - each.ax, each.by - each.ay
    wx, wy, cross = each.ax - ax, each.ay - ay, ux * vy - uy * vx
    on_u, on_v = wx * vy - wy * vx, wx * uy - wy * ux  # where the lines meet, times `cross`
    if on_u * (cross - on_u) > 0.0 and on_v * (cross - on_v) > 0.0:
        return 0.0
    px, py = to_segment(ax, ay, each.ax, each.ay, each.bx, each.by)
    qx, qy = to_segment(bx, by, each.ax, each.ay, each.bx, each.by)
    rx, ry = to_segment(each.ax, each.ay, ax, ay, bx, by)
    sx, sy = to_segment(each.bx, each.by, ax, ay, bx, by)
    return min(norm(px, py), norm(qx, qy), norm(rx, ry), norm(sx, sy))


@kernel
def clearance_along(
    floor: FloorIndex, ax: float, ay: float, bx: float, by: float, limit: float
) -> tuple[float, int]:
    """From the segment from a to b to the nearest fixture's surface, and which fixture that is.

    If there is none within `limit`, which must not exceed the reach, that is returned with -1.
    """
    grid, least, nearest = floor.grid, limit, -1
    west, east, south, north = min(ax, bx), max(ax, bx), min(ay, by), max(ay, by)
    first_column = max(int((west - grid.x) // grid.size), 0)
    columns = min(int((east - grid.x) // grid.size) + 1, grid.columns)
    first_row = max(int((south - grid.y) // grid.size), 0)
    for row in range(first_row, min(int((north - grid.y) // grid.size) + 1, grid.rows)):
        for bucket in range(row * grid.columns + first_column, row * grid.columns + columns):
            for index in floor.members[floor.starts[bucket] : floor.starts[bucket + 1]]:
                each = floor.capsules[index]
                apart_x = max(min(each.ax, each.bx) - east, west - max(each.ax, each.bx))
                apart_y = max(min(each.ay, each.by) - north, south - max(each.ay, each.by))
                if max(apart_x, apart_y) - each.radius < least:
                    gap = _between(ax, ay, bx, by, each) - each.radius
                    if gap < least:
                        least, nearest = gap, index
    return least, nearest
