"""What every view of a fleet shares: who is in it, its floor, and the encounters ahead."""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ffcbf_core.command import STALE_AFTER
from ffcbf_core.compiled import Array
from ffcbf_core.fleet import Fleet, Rover
from ffcbf_core.floor.fixtures import Capsule
from ffcbf_core.graph.reports import Report
from ffcbf_core.graph.signals import Task
from ffcbf_tools.walls import Walls

Goal = tuple[float, ...]  # x, y and perhaps yaw
Bounds = tuple[float, float, float, float]  # least and greatest x, then y

_ROVER_COLOURS = (
    "#2f7ed8", "#e8871e", "#1fa67a", "#9b5fd0", "#d9538f", "#17a9c4", "#a39b1c", "#a5683f",
)  # fmt: skip
BODY_COLOUR = "#7d8794"
ALARM_COLOUR = "#d92d20"
WARNING_COLOUR = "#b86a00"
INK = "#1d2530"

HORIZON = 5.0  # s; a later closest approach is not drawn
NEAR_MISS = 0.4  # m between footprints; nor is a wider one
MIN_CLOSING_SPEED = 0.1  # m/s; under this, noise would decide the direction
VELOCITY_WINDOW = 0.3  # s over which poses are differenced


def rover_colour(index: int) -> str:
    return _ROVER_COLOURS[index % len(_ROVER_COLOURS)]


@dataclass
class Actor:
    """A rover or another tracked body, as the views draw it."""

    name: str
    radius: float
    colour: str
    is_rover: bool
    route: Sequence[tuple[float, float]] = ()  # from its start; empty if unknown
    goal: Goal | None = None  # where the fleet file has it end, if anywhere
    lane_half_width: float | None = None


def actors(fleet: Fleet) -> list[Actor]:
    """In the order of `fleet.tracked`."""
    rovers = [_rover(rover, rover_colour(index)) for index, rover in enumerate(fleet.rovers)]
    return rovers + [Actor(body.name, body.radius, BODY_COLOUR, False) for body in fleet.bodies]


def _rover(rover: Rover, colour: str) -> Actor:
    route = [rover.start[:2], *rover.waypoints]
    if rover.laps != 1:
        route.append(rover.waypoints[0])  # the leg that begins a lap
    goal, lane = filed_goal(rover), rover.lane_half_width
    return Actor(rover.name, rover.radius, colour, True, route, goal, lane)


def filed_goal(rover: Rover) -> Goal | None:
    """Where the fleet file has a rover end. One that laps for ever, or is driven, has no end."""
    if rover.driver == "external" or rover.laps == "forever":
        return None
    return rover.goal if rover.goal_yaw is None else (*rover.goal, rover.goal_yaw)


def reported_goal(controller: Report) -> Goal | None:
    """The goal that a live controller says it has."""
    try:
        x, y = map(float, controller.values["goal"].split())
    except (KeyError, ValueError):
        return None
    if not math.isfinite(x + y):
        return None
    yaw = controller.number("goal_yaw")
    return (x, y, yaw) if math.isfinite(yaw) else (x, y)


def goal_in_force(rover: Rover, controller: Report) -> Goal | None:
    """`reported_goal`, unless the rover is on a route that has no end."""
    goal = reported_goal(controller)
    if goal is None or filed_goal(rover) or controller.values.get("task") == Task.HOME:
        return goal
    return goal if math.dist(goal[:2], rover.goal) > 0.01 else None


def layout(fleet: Fleet | None) -> dict[str, Any]:
    """What stands still, as JSON for web/floor.js."""
    if fleet is None:
        return {"obstacles": [], "crossings": []}
    return {
        "obstacles": [obstacle.model_dump(mode="json") for obstacle in fleet.obstacles],
        "crossings": [crossing.model_dump(mode="json") for crossing in fleet.crossings],
        "arena": fleet.arena and fleet.arena.model_dump(mode="json"),
        "map": fleet.map and Walls(fleet.map).as_json(),
    }


def bounds(fleet: Fleet | None, cast: Sequence[Actor], more: Array | Sequence[Any] = ()) -> Bounds:
    """A view that shows the floor, the routes and `more` points, of which NaN is none."""
    points: list[Any] = [point for actor in cast for point in actor.route]
    if fleet and fleet.arena:
        points += zip(fleet.arena.x, fleet.arena.y, strict=True)
    elif fleet and fleet.map:
        points += list(Walls(fleet.map).free_corners())
    everything = np.vstack([np.reshape(more, (-1, 2)), np.reshape(points, (-1, 2))])
    everything = everything[np.isfinite(everything).all(axis=1)]
    if not len(everything):
        return -1.0, 1.0, -1.0, 1.0
    margin = 1.85 * max(actor.radius for actor in cast)
    low, high = everything.min(axis=0) - margin, everything.max(axis=0) + margin
    return float(low[0]), float(high[0]), float(low[1]), float(high[1])


def outline(capsule: Capsule) -> Array:
    """Points round its edge, ending where they begin."""
    heading = math.atan2(capsule.by - capsule.ay, capsule.bx - capsule.ax)
    angles = heading + np.linspace(-math.pi / 2, math.pi / 2, 16)
    cap = capsule.radius * np.column_stack([np.cos(angles), np.sin(angles)])
    a, b = np.array([(capsule.ax, capsule.ay), (capsule.bx, capsule.by)])
    return np.vstack([b + cap, a - cap, b + cap[0]])


class Sightings:
    """Where each body of a live fleet was last seen, and how it moves."""

    def __init__(self, bodies: int) -> None:
        self.poses = np.full((bodies, 3), math.nan)
        self._seen = np.full(bodies, -math.inf)
        self._past: deque[tuple[float, Array, Array]] = deque()  # when, `_seen`, positions

    def add(self, time: float, poses: Array) -> None:
        """A frame, with NaN for those not in it."""
        seen = np.isfinite(poses[:, 0])
        self.poses[seen], self._seen[seen] = poses[seen], time
        self._past.append((time, self._seen.copy(), self.poses[:, :2].copy()))
        while not time - VELOCITY_WINDOW <= self._past[0][0] <= time:
            self._past.popleft()

    def velocities(self, time: float) -> Array:
        """NaN for a body that is not seen now."""
        velocities = np.zeros((len(self.poses), 2))
        if self._past:
            _, then, positions = self._past[0]
            with np.errstate(invalid="ignore"):  # for bodies never seen
                spans = np.maximum(self._seen - then, VELOCITY_WINDOW / 3)
                velocities = np.nan_to_num((self.poses[:, :2] - positions) / spans[:, None])
        velocities[time - self._seen > STALE_AFTER] = math.nan
        return velocities


class Approach(NamedTuple):
    """Where two bodies would be nearest, were both to hold their velocities."""

    first: int
    second: int
    first_at: Array  # x, y
    second_at: Array
    gap: float  # m between their footprints then
    ahead: float  # s until then


def approaches(positions: Array, velocities: Array, radii: Array) -> Iterator[Approach]:
    """The near misses ahead. A body whose position or velocity is NaN has none."""
    offset = positions[:, None] - positions
    relative = velocities[:, None] - velocities
    speed2 = (relative**2).sum(axis=2)
    time = -(offset * relative).sum(axis=2) / np.maximum(speed2, MIN_CLOSING_SPEED**2)
    miss = np.linalg.norm(offset + relative * time[..., None], axis=2) - radii[:, None] - radii
    near = (speed2 > MIN_CLOSING_SPEED**2) & (time > 0) & (time <= HORIZON) & (miss < NEAR_MISS)
    for i, j in np.argwhere(np.triu(near)).tolist():
        first, second = positions[[i, j]] + velocities[[i, j]] * time[i, j]
        yield Approach(i, j, first, second, float(miss[i, j]), float(time[i, j]))
