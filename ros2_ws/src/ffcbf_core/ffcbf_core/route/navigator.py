"""Which path a rover follows: its lane, or the way that its pilot finds to the next waypoint."""

import dataclasses
import math
from dataclasses import dataclass, field
from typing import Any

from ffcbf_core import compiled
from ffcbf_core.fleet import Fleet, Rover
from ffcbf_core.route.follower import ANY_WAY, Progress
from ffcbf_core.route.itinerary import Itinerary, leg_to
from ffcbf_core.route.nominal import Nominal
from ffcbf_core.route.passages import Passage, find_passages
from ffcbf_core.route.path import make_path
from ffcbf_core.route.planning.pilot import Pilot
from ffcbf_core.route.planning.review import Verdict
from ffcbf_core.route.planning.roles import Role
from ffcbf_core.route.waypoints import NEAR, is_passed
from ffcbf_core.sensing.scene import Scene
from ffcbf_core.sensing.track import NEVER

WAYPOINT_WITHIN = 2.0  # goal tolerances
FACING = 0.8  # cosine of the angle within which a waiting rover faces the way on
QUIET_FOR = 1.0  # s, at most; a longer wait means that the clock was set back
SKIP_AFTER = 1.5  # s of standing before a waypoint that is taken


@dataclass
class Course:
    """The navigator's state, in plain values."""

    revision: int  # of the itinerary
    target: list[float]
    points: list[list[float]] = field(default_factory=list)  # of the path
    stop: bool = True  # at the path's end
    role: Role = Role.GOES
    cause: int = -1  # the neighbour to which that refers


class Navigator:
    """Keeps `path` and `passages` up to date for the tick's kernels. With no pilot, straight on."""

    def __init__(
        self, fleet: Fleet, rover: Rover, itinerary: Itinerary, pilot: Pilot | None
    ) -> None:
        self._fleet, self._rover, self.itinerary, self._pilot = fleet, rover, itinerary, pilot
        self.nominal = compiled.record(Nominal(rover.tolerance))
        self.progress = compiled.record(Progress())
        self._is_passed = compiled.entry(is_passed)
        self.resume()

    @property
    def ends_at_goal(self) -> bool:
        course = self.course
        return course.stop and course.points[-1] == course.target and not self._more_to_come()

    def resume(self, passing: bool = False) -> None:
        """Set out afresh for the itinerary's target. In a lane that is a whole lap."""
        itinerary, rover = self.itinerary, self._rover
        self.course = course = Course(itinerary.revision, list(itinerary.target))
        self.nominal.lane_room, self.passages = 0.0, compiled.table(Passage, [])
        if itinerary.in_lane and rover.lane_half_width is not None:
            lap = [list(point) for point in itinerary.waypoints]
            course.target, self.nominal.lane_room = lap[-1], rover.lane_half_width - rover.radius
            first = lap[-1] if itinerary.lap else list(rover.start[:2])
            self._follow([first, *lap], stop=itinerary.remaining < len(lap))
            self.passages = find_passages(course.points, self._fleet)
        else:
            self._follow([course.target], stop=not itinerary.remaining)
        self.progress.tight, self.progress.wedged, self.progress.quiet_until = False, 0.0, NEVER
        self._choose_heading()
        if self._pilot:
            self._pilot.restart(passing)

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
            self._choose_heading()

    def pause(self) -> None:
        """The rover has not been driving itself, so what it had concluded is out of date."""
        self.progress.wedged, self.progress.quiet_until = 0.0, NEVER
        if self._pilot:
            self._pilot.restart()

    def update(self, scene: Scene, idle: float) -> None:
        """After a tick, having stood for `idle` seconds."""
        progress, nominal, own, due = self.progress, self.nominal, scene.own, math.inf
        at_end = nominal.left < WAYPOINT_WITHIN * nominal.tolerance
        if self._more_to_come() and ((at_end and self._got_there(idle)) or self._got_by(scene)):
            for _ in self.itinerary.waypoints if self.itinerary.in_lane else (None,):
                self.itinerary.advance()
            self.resume(passing=True)
        if self._pilot and not nominal.lane_room:
            progress.wedged = progress.wedged + own.dt if idle and not nominal.parked else 0.0
            if verdict := self._pilot.update(own.t, nominal.heading, progress.wedged, at_end):
                self._take(verdict, own.lead_yaw)
            due = self._pilot.due if self.course.role is Role.GOES else NEVER
        progress.quiet_until = min(due, own.t + QUIET_FOR)

    def _take(self, verdict: Verdict, yaw: float) -> None:
        course, points = self.course, [[point.real, point.imag] for point in verdict.points]
        course.role, course.cause = verdict.role, verdict.cause
        if verdict.reaches:
            points[-1] = course.target  # which may have moved a little meanwhile
        if verdict.backs_out:
            self.progress.wedged = 0.0
        if len(points) == 2 and not verdict.tight:
            del points[0]  # so that it heads there from wherever it dodges to
        self._follow(points, stop=not (verdict.reaches and self.itinerary.remaining))
        self.progress.tight = verdict.tight
        self._choose_heading()
        may_turn = self.progress.goal_yaw == ANY_WAY
        if may_turn and verdict.face is not None and math.cos(verdict.face - yaw) < FACING:
            self.progress.face = verdict.face

    def _choose_heading(self) -> None:
        yaw = self.itinerary.yaw
        self.progress.goal_yaw = yaw if self.ends_at_goal and yaw is not None else ANY_WAY

    def _more_to_come(self) -> bool:
        return not self.course.stop if self.itinerary.in_lane else self.itinerary.remaining > 0

    def _got_there(self, idle: float) -> bool:
        """At the path's end: is that the waypoint, or as near as it gets to a body on it?"""
        course = self.course
        taken = course.role is Role.SHUT_OUT and idle > SKIP_AFTER
        return taken or math.dist(course.points[-1], course.target) == 0.0

    def _got_by(self, scene: Scene) -> bool:
        """Whether it has dodged past the waypoint. One that is a long way round is not passed."""
        route, nominal = self.itinerary, self.nominal
        if not self._pilot or nominal.lane_room or nominal.left >= NEAR * self._rover.radius:
            return False
        leg = leg_to(self._rover, route.waypoints, route.passed)
        return bool(self._is_passed(scene, scene.own.index, *leg, 0.0))

    def _follow(self, points: list[list[float]], stop: bool) -> None:
        if points != self.course.points:
            self.path = make_path(points)
            self.progress.leg = 0
        self.course.points, self.course.stop = points, stop
        self.nominal.stops = stop

    def snapshot(self) -> dict[str, Any]:
        return {
            "itinerary": self.itinerary.snapshot(),
            "course": dataclasses.asdict(self.course) | {"role": self.course.role.value},
            "pilot": self._pilot and self._pilot.snapshot(),
        }

    def restore(self, snapshot: dict[str, Any]) -> None:
        self.itinerary.restore(snapshot["itinerary"])
        self.resume()
        self.course = Course(**snapshot["course"] | {"role": Role(snapshot["course"]["role"])})
        self.path, self.nominal.stops = make_path(self.course.points), self.course.stop
        if self._pilot:
            self._pilot.restore(snapshot["pilot"])
