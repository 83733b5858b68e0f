"""Which path a rover follows: the next waypoint, a way around what stands, or a step aside."""

import cmath
import dataclasses
import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ffcbf_core import compiled
from ffcbf_core.compiled import Array, kernel
from ffcbf_core.fleet import Fleet, Rover
from ffcbf_core.route import planner
from ffcbf_core.route.clearance import LEAVING, PAD, keep_out
from ffcbf_core.route.crowds import skirt
from ffcbf_core.route.follower import ANY_WAY, Progress
from ffcbf_core.route.itinerary import Itinerary
from ffcbf_core.route.nominal import Nominal
from ffcbf_core.route.path import Passage, find_passages, make_path
from ffcbf_core.sensing.neighbours import Kind, stands
from ffcbf_core.sensing.scene import Scene, neighbours
from ffcbf_core.sensing.surroundings import Surroundings
from ffcbf_core.sensing.tracking import NEVER

WAYPOINT_WITHIN = 2.0  # goal tolerances
SKIP_WITHIN = 2.5  # m; a taken waypoint counts as passed from this near
REVIEW_EVERY = 0.5  # s
STUCK_AFTER = 1.5  # s of standing with somewhere to go
STEP_ASIDE_FOR = 5.0  # s at most
MOST_STEPS_ASIDE = 6  # without getting any nearer
SKIRT_FOR = 20.0  # s without getting any nearer, lest it circle a crowd that holds its goal


@dataclass
class Course:
    """The navigator's state, in plain values."""

    revision: int  # of the itinerary
    target: list[float]
    points: list[list[float]] = field(default_factory=list)  # of the path
    stop: bool = True  # at the path's end
    review_at: float = NEVER
    blocker: int = -1  # what keeps the path from reaching the waypoint
    aside_until: float = NEVER
    aside_at: float = NEVER  # when it last stepped aside
    asides: int = 0
    nearest: float = math.inf  # m from the waypoint, when that count was last cleared
    nearest_at: float = NEVER


@kernel
def _standing(scene: Scene, everyone: bool) -> Array:
    """The bodies worth going around.

    Each row is a body's index, and its cover's x, y, keep-out radius and `Obstacles.behind`.
    """
    me, limits = scene.own, scene.limits
    table, rows = np.empty((me.in_sight, 5)), 0
    for other in neighbours(scene):
        if other.kind != Kind.FIXTURE and (everyone or stands(other)):
            keep = keep_out(other, limits) + PAD
            table[rows, 0], table[rows, 3] = other.index, keep + 0.1 * other.roaming
            table[rows, 1], table[rows, 2] = me.x + other.cover_x, me.y + other.cover_y
            table[rows, 4] = 0.3 * keep if other.kind == Kind.BODY else other.cover + LEAVING + 0.03
            rows += 1
    return table[:rows]


class Navigator:
    """Keeps `path`, `passages` and `course.stop` up to date for the tick's kernels."""

    def __init__(
        self, fleet: Fleet, rover: Rover, around: Surroundings, scene: Scene, plans: bool
    ) -> None:
        self._fleet, self._around, self._scene, self._plans = fleet, around, scene, plans
        self._standing, self._skirt = compiled.entry(_standing), compiled.entry(skirt)
        self.itinerary, self._rover = Itinerary(fleet, rover), rover
        self.nominal = compiled.record(Nominal(rover.tolerance))
        self.progress = compiled.record(Progress())
        self._fixture_margin = rover.radius + scene.limits.margin + PAD
        self.resume()

    @property
    def ends_at_goal(self) -> bool:
        return self.course.stop and self.course.points[-1] == self.course.target

    def resume(self) -> None:
        """Set out afresh for the itinerary's target. In a lane that is a whole lap."""
        itinerary, rover = self.itinerary, self._rover
        self.course = course = Course(itinerary.revision, list(itinerary.target))
        self.nominal.lane_room, self.passages = 0.0, compiled.table(Passage, [])
        if itinerary.in_lane and rover.lane_half_width is not None:
            lap = [list(point) for point in itinerary.waypoints]
            course.target, self.nominal.lane_room = lap[-1], rover.lane_half_width - rover.radius
            first = lap[-1] if itinerary.lap else list(rover.start[:2])
            self._follow([first, *lap], stop=itinerary.remaining < len(lap))
            self.passages = find_passages(self.path, self._fleet.crossings)
        else:
            self._follow([course.target], stop=not itinerary.remaining)
        self.progress.goal_yaw = ANY_WAY if itinerary.yaw is None else itinerary.yaw

    def keep_up(self) -> None:
        """Follow a change of the itinerary, which may only have moved the goal a little."""
        course, itinerary = self.course, self.itinerary
        if course.revision != itinerary.revision:
            self.resume()
        elif not itinerary.in_lane:
            if self.ends_at_goal:
                leg, points = self.progress.leg, [*course.points[:-1], list(itinerary.target)]
                self._follow(points, stop=True)
                self.progress.leg = min(leg, max(len(self.path) - 2, 0))
            course.target = list(itinerary.target)
            self.progress.goal_yaw = ANY_WAY if itinerary.yaw is None else itinerary.yaw

    def update(self, t: float, left: float, idle: float) -> None:
        """After a tick with `left` metres of path to go, having stood for `idle` seconds."""
        course = self.course
        at_end = left < WAYPOINT_WITHIN * self._rover.tolerance
        if course.aside_until != NEVER:
            stuck = min(idle, t - course.aside_at) > STUCK_AFTER
            if not (at_end or stuck) and course.aside_at <= t < course.aside_until:
                return
            course.aside_until = course.review_at = NEVER
        elif at_end and self._more_to_come() and self._done_with_waypoint(idle):
            for _ in self.itinerary.waypoints if self.itinerary.in_lane else (None,):
                self.itinerary.advance()
            self.resume()
            course = self.course
        due = (
            self._plans
            and not self.nominal.lane_room
            and not 0.0 < course.review_at - t <= 2.0 * REVIEW_EVERY
        )
        if due and not (idle > STUCK_AFTER and self._step_aside(t, idle)):
            self._review(t)

    def _more_to_come(self) -> bool:
        return not self.course.stop if self.itinerary.in_lane else self.itinerary.remaining > 0

    def _done_with_waypoint(self, idle: float) -> bool:
        """At the path's end: is that the waypoint, or as near as it gets to a body on it?"""
        short = math.dist(self.course.points[-1], self.course.target)
        taken = 0 <= self.course.blocker < len(self._fleet.tracked) and short < SKIP_WITHIN
        return short == 0.0 or (taken and idle > STUCK_AFTER)

    def _follow(self, points: list[list[float]], stop: bool) -> None:
        if points != self.course.points:
            self.path = make_path(points)
            self.progress.leg = 0
        self.course.points, self.course.stop = points, stop
        self.nominal.stops = stop

    def _obstacles(self, everyone: bool) -> tuple[complex, float, planner.Obstacles, list[int]]:
        around, tracker = self._around, self._around.tracker
        x, y, bodies = self._scene.own.x, self._scene.own.y, self._standing(self._scene, everyone)
        # Not its yaw: that swings as it turns toward a way, and would swing the choice with it.
        heading = math.atan2(self.nominal.aim_y - y, self.nominal.aim_x - x)
        centres, fixed = bodies[:, 1] + 1j * bodies[:, 2], around.fixture_table
        obstacles = planner.Obstacles(
            np.concatenate((centres, fixed[:, 0] + 1j * fixed[:, 1])),
            np.concatenate((centres, fixed[:, 2] + 1j * fixed[:, 3])),
            np.concatenate((bodies[:, 3], fixed[:, 4] + self._fixture_margin)),
            np.concatenate((bodies[:, 4], 0.15 * (fixed[:, 4] + self._fixture_margin))),
        )
        indices = [*map(int, bodies[:, 0]), *range(len(tracker.names), len(around.names))]
        return complex(x, y), heading, obstacles, indices

    def _round_crowd(self, t: float, here: complex, waypoint: complex) -> list[complex]:
        """A point just out of sight to head for instead, if a crowd is in the way."""
        reach, bearing = self._around.sight + 1.0, cmath.phase(waypoint - here)
        if abs(waypoint - here) <= reach or not 0.0 <= t - self.course.nearest_at < SKIRT_FOR:
            return []
        angle, arena = self._skirt(self._scene, bearing), self._fleet.arena
        point = here + cmath.rect(reach, bearing + angle)
        return [point] if angle and (not arena or arena.holds(point.real, point.imag)) else []

    def _review(self, t: float) -> None:
        course = self.course
        here, heading, obstacles, indices = self._obstacles(everyone=False)
        waypoint = complex(*course.target)
        if abs(waypoint - here) < course.nearest - 1.0:
            course.nearest, course.nearest_at, course.asides = abs(waypoint - here), t, 0
        for target in (*self._round_crowd(t, here, waypoint), waypoint):
            plan = planner.Plan([target])
            if indices:
                plan = planner.plan(here, heading, target, obstacles)
            if plan.blocker is None:
                break
        blocked = plan.blocker is not None
        course.blocker = -1 if plan.blocker is None else indices[plan.blocker]
        course.review_at = t + REVIEW_EVERY * (1 + blocked)
        points = plan.points if len(plan.points) == 1 else [here, *plan.points]
        stop = blocked or not self.itinerary.remaining
        self._follow([[point.real, point.imag] for point in points], stop)

    def _waits(self, t: float, idle: float) -> bool:
        """Whether the blocker is a rover that stopped lately: it may be waiting for this one."""
        course = self.course
        if course.blocker >= len(self._fleet.rovers):
            return False
        stopped_at = self._scene.tracks[course.blocker].still_since
        return stopped_at >= max(course.aside_at, t - idle - 2.0 * STUCK_AFTER)

    def _step_aside(self, t: float, idle: float) -> bool:
        """Back out of a way that proved too tight, or make room for a rover that waits too."""
        course = self.course
        if course.asides >= MOST_STEPS_ASIDE or (course.blocker >= 0 and not self._waits(t, idle)):
            return False
        here, _, obstacles, _ = self._obstacles(everyone=True)
        spot = planner.step_aside(here, complex(*course.target), obstacles)
        if spot is None:
            return False
        course.aside_at, course.aside_until = t, t + STEP_ASIDE_FOR
        course.asides += 1
        self._follow([[spot.real, spot.imag]], stop=False)
        return True

    def snapshot(self) -> dict[str, Any]:
        return {"itinerary": self.itinerary.snapshot(), "course": dataclasses.asdict(self.course)}

    def restore(self, snapshot: dict[str, Any]) -> None:
        self.itinerary.restore(snapshot["itinerary"])
        self.resume()
        self.course = Course(**snapshot["course"])
        self.path, self.nominal.stops = make_path(self.course.points), self.course.stop
