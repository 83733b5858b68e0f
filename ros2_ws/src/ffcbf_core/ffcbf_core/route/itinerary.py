"""Where a rover has yet to go, and what the operator has told everybody of the others."""

import math
from enum import Enum
from typing import Any

from ffcbf_core.errors import InputError
from ffcbf_core.fleet import Fleet, Rover

Point = tuple[float, float]

AT_START = 3.0  # radii from its start, within which a rover has been put back there


def leg_to(rover: Rover, lap: tuple[Point, ...], passed: int) -> tuple[float, float, float, float]:
    """From where to where `rover` drives once `passed` waypoints are behind it."""
    before = lap[(passed - 1) % len(lap)] if passed else rover.start[:2]
    return (*before, *lap[passed % len(lap)])


class Errand(str, Enum):
    """What a rover is driving."""

    ROUTE = "route"  # the fleet file's
    GOAL = "goal"
    HOME = "home"


class Itinerary:
    """`target` is the next waypoint. `revision` changes when the way must be planned anew."""

    def __init__(self, fleet: Fleet, rover: Rover) -> None:
        self._fleet, self._rover = fleet, rover
        self._errand = self._others = Errand.ROUTE
        self._passed = self.revision = 0  # waypoints, over all laps
        self._goal = self._first_asked = rover.goal
        self._yaw: float | None = None
        self._goals: dict[str, Point] = {}  # that others were sent to
        self.heard = 0, 0  # how often the others began anew, and how many goals they were sent

    @property
    def waypoints(self) -> tuple[Point, ...]:
        """Those of one lap."""
        if self._errand is Errand.ROUTE:
            return self._rover.waypoints
        return (self._goal,)

    @property
    def target(self) -> Point:
        return self.waypoints[self._passed % len(self.waypoints)]

    @property
    def passed(self) -> int:
        """How many waypoints are behind it, over all laps."""
        return self._passed

    @property
    def lap(self) -> int:
        """How many are behind it."""
        return self._passed // len(self.waypoints)

    @property
    def remaining(self) -> float:
        """How many waypoints come after `target`; infinity for laps without end."""
        laps = self._rover.laps if self._errand is Errand.ROUTE else 1
        return (
            (laps if isinstance(laps, int) else math.inf) * len(self.waypoints) - self._passed - 1
        )

    @property
    def yaw(self) -> float | None:
        """The heading to park at, if there is one."""
        return self._rover.goal_yaw if self._errand is Errand.ROUTE else self._yaw

    @property
    def in_lane(self) -> bool:
        """A lane holds for the file's route, not for the way home."""
        return self._errand is Errand.ROUTE and self._rover.lane_half_width is not None

    @property
    def going_home(self) -> bool:
        return self._errand is Errand.HOME

    def route_of(self, other: Rover) -> tuple[tuple[Point, ...], float]:
        """The waypoints and laps that another rover was last heard to have. They may be wrong.

        There are none if it is not this planner that drives it: a user does, or it has a lane.
        """
        home = self._others is Errand.HOME
        if not home and (other.driver == "external" or other.lane_half_width is not None):
            return (), 1
        if home or other.name in self._goals:
            return (self._goals.get(other.name, other.start[:2]),), 1
        return other.waypoints, other.laps if isinstance(other.laps, int) else math.inf

    def advance(self) -> None:
        """`target` has been reached, and is not the last."""
        self._passed, self.revision = self._passed + 1, self.revision + 1

    def set_goal(self, x: float, y: float, yaw: float | None) -> None:
        """Within a radius of the goal before, this only moves it: jitter restarts nothing."""
        arena = self._fleet.arena
        if not (abs(x) < 1e5 and abs(y) < 1e5):
            raise InputError(f"the goal ({x:g}, {y:g}) is not a place")
        if yaw is not None and not abs(yaw) < 1e5:
            raise InputError(f"the goal's heading {yaw:g} is not an angle")
        if arena and not arena.holds(x, y):
            raise InputError(f"the goal ({x:g}, {y:g}) is outside the arena")
        if self._rover.lane_half_width is not None:
            raise InputError("a rover in a lane keeps to the route in the fleet file")
        moved = math.dist((x, y), self._first_asked)
        if self._errand is not Errand.GOAL or moved > self._rover.radius:
            self._begin(Errand.GOAL)
            self._first_asked = x, y
        self._goal, self._yaw = (x, y), yaw

    def observe_goal(self, name: str, x: float, y: float) -> None:
        if abs(x) < 1e5 and abs(y) < 1e5:
            self._goals[name], self.heard = (x, y), (self.heard[0], self.heard[1] + 1)

    def go_home(self) -> None:
        self._begin(Errand.HOME)
        self._goal, self._yaw = self._rover.start[:2], self._rover.start[2]
        self._send_others(Errand.HOME)
        self._goals = {}

    def rewind(self) -> None:
        self._begin(Errand.ROUTE)
        self._send_others(Errand.ROUTE)
        self._goals = {}

    def rewind_if_at_start(self, x: float, y: float) -> None:
        """The rover begins anew at (x, y). If that is its start, so does its route."""
        start, rover = self._rover.start, self._rover
        if (
            self._errand is not Errand.GOAL
            and math.dist((x, y), start[:2]) < AT_START * rover.radius
        ):
            self._errand, self._passed = Errand.ROUTE, 0
            self._send_others(Errand.ROUTE)
        self.revision += 1

    def _send_others(self, errand: Errand) -> None:
        self._others, self.heard = errand, (self.heard[0] + 1, self.heard[1])

    def _begin(self, errand: Errand) -> None:
        self._errand, self._passed, self.revision = errand, 0, self.revision + 1

    def snapshot(self) -> dict[str, Any]:
        return {
            "errands": [self._errand.value, self._others.value],
            "counts": [self._passed, self.revision, *self.heard],
            "goal": [*self._goal, *self._first_asked, self._yaw],
            "goals": {name: list(goal) for name, goal in self._goals.items()},
        }

    def restore(self, snapshot: dict[str, Any]) -> None:
        self._errand, self._others = map(Errand, snapshot["errands"])
        self._passed, self.revision, runs, goals = map(int, snapshot["counts"])
        self.heard = runs, goals
        x, y, first_x, first_y, self._yaw = snapshot["goal"]
        self._goal, self._first_asked = (x, y), (first_x, first_y)
        self._goals = {name: (x, y) for name, (x, y) in snapshot["goals"].items()}
