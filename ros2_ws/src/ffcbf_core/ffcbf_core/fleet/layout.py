"""Contradictions in where things are: starts, walls, obstacles and lanes.

Goals are checked only against the arena and the map. Whether there is a way to them is for the
planner to say.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from ffcbf_core.fleet.floor_map import FloorMap
from ffcbf_core.fleet.problem import Problem
from ffcbf_core.fleet.schema import Arena, Fleet, Obstacle, Rover

Point = tuple[float, float]

TOLERANCE = 1e-9  # m; footprints may touch
SAME_LANE = math.radians(30)  # routes that meet at less than this follow one another


class _Box(NamedTuple):
    left: float
    right: float
    bottom: float
    top: float


def check_layout(fleet: Fleet) -> None:
    """Raise the first `Problem` found. Disabled rovers, still among the others, are nowhere."""
    if fleet.arena is not None:
        _check_arena(fleet.arena, fleet.rovers)
    if fleet.map is not None:
        _check_map(fleet.map, fleet.rovers)
    _check_starts(fleet)
    _check_crossings(fleet)


def _enabled(rovers: Sequence[Rover]) -> Iterator[tuple[int, Rover]]:
    return ((index, rover) for index, rover in enumerate(rovers) if rover.enabled)


def _check_arena(arena: Arena, rovers: Sequence[Rover]) -> None:
    for axis, (least, greatest) in (("x", arena.x), ("y", arena.y)):
        if least >= greatest:
            cause = f"the arena is empty: expected [least, greatest], got [{least:g}, {greatest:g}]"
            raise Problem(cause, ("arena", axis))

    def room(x: float, y: float) -> float:
        return min(x - arena.x[0], arena.x[1] - x, y - arena.y[0], arena.y[1] - y)

    for index, rover in _enabled(rovers):
        if room(*rover.start[:2]) < rover.radius - TOLERANCE:
            cause = f"{rover.name} starts outside the arena, or within its radius of a wall"
            raise Problem(cause, ("rovers", index, "start"))
        for number, waypoint in enumerate(rover.waypoints):
            if room(*waypoint) < 0:
                cause = f"this waypoint of {rover.name} is outside the arena"
                raise Problem(cause, ("rovers", index, "waypoints", number))


def _check_map(floor_map: FloorMap, rovers: Sequence[Rover]) -> None:
    places = [
        (rover, ("rovers", index, *key), point)
        for index, rover in _enabled(rovers)
        for key, point in (
            (("start",), rover.start[:2]),
            *((("waypoints", number), point) for number, point in enumerate(rover.waypoints)),
        )
    ]
    points = [point for _, _, point in places]
    rooms = floor_map.clearances(points, max(rover.radius for rover in rovers))
    for (rover, path, (x, y)), room in zip(places, rooms, strict=True):
        if room < (rover.radius - TOLERANCE if path[2] == "start" else TOLERANCE):
            [(column, row)] = floor_map.in_cells([x, y])
            if not (0 < column < floor_map.columns and 0 < row < floor_map.rows):
                where = f"outside the map, which is {floor_map.describe()}"
            elif room < TOLERANCE:
                where = "inside a wall or an unknown part of the map"
            else:
                where = f"{room:.3g} m from a wall of the map, and its radius is {rover.radius:g} m"
            what = "the start" if path[2] == "start" else "this waypoint"
            raise Problem(f"{what} of {rover.name}, ({x:g}, {y:g}), is {where}", path)


def _check_starts(fleet: Fleet) -> None:
    discs = [(each.name, each.start[:2], each.radius) for each in fleet.tracked if each.start]
    boxes = [_box([centre], radius) for _, centre, radius in discs]
    boxes += [_box(obstacle.points, obstacle.radius) for obstacle in fleet.obstacles]
    disabled = {index for index, rover in enumerate(fleet.rovers) if not rover.enabled}
    for index, other in _overlapping(boxes):
        if index >= len(fleet.rovers) or index in disabled or other in disabled:
            continue
        rover, path = fleet.rovers[index], ("rovers", index, "start")
        if other >= len(discs):
            obstacle = fleet.obstacles[other - len(discs)]
            if _clearance(rover.start[:2], obstacle) < rover.radius - TOLERANCE:
                cause = f"{rover.name} starts inside or overlapping the obstacle {obstacle.name!r}"
                raise Problem(cause, path)
            continue
        name, centre, radius = discs[other]
        apart, needed = math.dist(rover.start[:2], centre), rover.radius + radius
        if apart < needed - TOLERANCE:
            raise Problem(
                f"the starts of {rover.name} and {name} overlap: they are "
                f"{apart:.4g} m apart, and their radii add up to {needed:.4g} m",
                path,
            )


def _clearance(point: Point, obstacle: Obstacle) -> float:
    """From the point to the obstacle; not positive inside it."""
    (x, y), nearest, inside = point, math.inf, False
    for (ax, ay), (bx, by) in pairwise((*obstacle.points, obstacle.points[0])):
        dx, dy = bx - ax, by - ay
        along = ((x - ax) * dx + (y - ay) * dy) / (dx * dx + dy * dy or 1.0)
        along = min(max(along, 0.0), 1.0)
        nearest = min(nearest, math.dist(point, (ax + along * dx, ay + along * dy)))
        if (ay > y) != (by > y) and x < ax + (y - ay) * dx / dy:
            inside = not inside
    return 0.0 if inside else nearest - obstacle.radius


def _check_crossings(fleet: Fleet) -> None:
    users: dict[tuple[Point, Point], list[int]] = {}
    for index, rover in _enabled(fleet.rovers):
        if rover.lane_half_width is not None:
            next_lap = () if rover.laps == 1 else rover.waypoints[:1]
            for leg in pairwise((rover.start[:2], *rover.waypoints, *next_lap)):
                users.setdefault(leg, []).append(index)
    # Two users of a leg stand for all: whoever crosses it is not both of them.
    legs = sorted({(index, leg) for leg, on in users.items() for index in (on[0], on[-1])})
    for first, second in _overlapping([_box(leg, 1e-6) for _, leg in legs]):
        (index, leg), (other, other_leg) = legs[first], legs[second]
        point = None if index == other else _meeting(leg, other_leg)
        if point is None or any(math.dist(point, c.centre) <= c.radius for c in fleet.crossings):
            continue
        pair = fleet.rovers[index], fleet.rovers[other]
        if all(math.dist(point, rover.goal) > 1e-6 for rover in pair):
            raise Problem(
                f"the lanes of {pair[0].name} and {pair[1].name} cross at "
                f"({point[0]:.2f}, {point[1]:.2f}), where no disc of `crossings` covers them",
                ("rovers", other, "waypoints"),
            )


def _meeting(first: tuple[Point, Point], second: tuple[Point, Point]) -> Point | None:
    """Where two legs arrive at one point from different directions.

    A leg's first point does not count, so rovers may turn the same corner, or part ways.
    """
    ((ax, ay), (bx, by)), ((cx, cy), (dx, dy)) = first, second
    ux, uy, vx, vy = bx - ax, by - ay, dx - cx, dy - cy
    cross = ux * vy - uy * vx
    if abs(cross) <= math.sin(SAME_LANE) * math.hypot(ux, uy) * math.hypot(vx, vy):
        return None
    s = ((cx - ax) * vy - (cy - ay) * vx) / cross
    t = ((cx - ax) * uy - (cy - ay) * ux) / cross
    if TOLERANCE < s <= 1 + TOLERANCE and TOLERANCE < t <= 1 + TOLERANCE:
        return ax + s * ux, ay + s * uy
    return None


def _box(points: Sequence[Point], margin: float) -> _Box:
    xs, ys = zip(*points, strict=True)
    return _Box(min(xs) - margin, max(xs) + margin, min(ys) - margin, max(ys) + margin)


def _overlapping(boxes: Sequence[_Box]) -> Iterator[tuple[int, int]]:
    """Index pairs, the lower first, found by a sweep along x."""
    reaching: list[tuple[int, float, float, float]] = []
    for index, (left, right, bottom, top) in sorted(enumerate(boxes), key=lambda entry: entry[1]):
        reaching = [entry for entry in reaching if entry[1] >= left]
        for other, _, other_bottom, other_top in reaching:
            if other_bottom <= top and bottom <= other_top:
                yield min(index, other), max(index, other)
        reaching.append((index, right, bottom, top))
