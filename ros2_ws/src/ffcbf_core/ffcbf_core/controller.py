"""One rover's controller: data in, a command out. Nodes, simulator and replay all run this."""

import dataclasses
import math
from typing import Any

import numpy as np

from ffcbf_core import compiled, tick
from ffcbf_core.command import STALE_AFTER, Command, Status
from ffcbf_core.compiled import Array
from ffcbf_core.explanation import Explanation, explain
from ffcbf_core.fleet import Fleet, find_rover
from ffcbf_core.health import vitals
from ffcbf_core.health.vitals import FRESH, Vitals
from ffcbf_core.law import Law, law_of
from ffcbf_core.method.qp import solve_qp
from ffcbf_core.route.navigator import Course, Navigator
from ffcbf_core.sensing.history import MEMORY, Ego
from ffcbf_core.sensing.surroundings import Surroundings
from ffcbf_core.sensing.tracking import Track
from ffcbf_core.tick import Work

_LAYERS = Status.DRIVING, Status.AVOIDING, Status.YIELDING, Status.GUARDED  # as `tick` numbers them
_LAYOUT = " ".join(
    field.name for kind in (Vitals, Ego, Course, Track) for field in dataclasses.fields(kind)
)
_NO_ANSWER = np.zeros(2)
_rehearsed: set[str] = set()


class Controller:
    """Drives the rover `name` of `fleet`. The same calls in the same order give the same commands.

    Times are seconds on any one clock of the caller's. With `shared`, the caller feeds poses to
    `shared.tracker` once for all the controllers that use it.
    """

    def __init__(self, fleet: Fleet, name: str, *, shared: Surroundings | None = None) -> None:
        self._rover, self._solver = find_rover(fleet, name), fleet.controller.solver
        self._around = shared or Surroundings(fleet)
        self._tracker = self._around.tracker
        self._index = self._tracker.indices[name]
        self._vitals, self._ages = Vitals(), (math.inf, math.inf)
        self._egos, self._works = compiled.records(Ego, [Ego()]), compiled.records(Work, [Work()])
        self._laws = compiled.records(
            Law, [law_of(fleet, self._rover, self._index, self._around.sight)]
        )
        # What both halves of a tick begin their arguments with.
        self._records = (
            self._egos,
            self._works,
            self._laws,
            self._tracker.tracks,
            self._tracker.limits,
            self._around.near,
        )
        self._navigator = Navigator(fleet, self._rover, self._around, self._records)
        if self._solver not in _rehearsed:
            self._rehearse()

    def observe_pose(self, name: str, t: float, x: float, y: float, yaw: float) -> None:
        """Take in the pose of any body, this rover's too. A sample that cannot be is dropped."""
        self._tracker.observe(name, t, x, y, yaw)

    def observe_frame(self, t: float, poses: Array) -> None:
        """Take in a row of x, y and yaw for each of `fleet.tracked`, with NaN for those unseen."""
        self._tracker.observe_frame(t, poses)

    def observe_odometry(self, t: float, speed: float, turn_rate: float) -> None:
        """Take in this rover's own estimate. A sample that cannot be is dropped."""
        mine, rover = self._vitals, self._rover
        if (
            abs(speed) <= 2.0 * rover.max_speed + 1.0
            and abs(turn_rate) <= 2.0 * rover.max_turn_rate + 2.0
            and math.isfinite(t)
            and not 0.0 < mine.odometry_time - t < STALE_AFTER  # out of order
        ):
            mine.odometry_time = float(t)
            mine.speed, mine.turn_rate = float(speed), float(turn_rate)

    def set_goal(self, x: float, y: float) -> None:
        """Replace the route by one goal. Raises ValueError, saying why, if it cannot be taken."""
        self._navigator.set_goal(float(x), float(y))
        self._vitals.idle = 0.0

    def hold(self, reason: str) -> None:
        """Command zero, for this reason, until `release`."""
        self._vitals.hold, self._vitals.astray = reason, 0.0

    def release(self) -> None:
        self._vitals.hold = None

    def step(self, t: float) -> Command:
        """The command for time `t`, always finite and within limits. Call it every 50 ms."""
        t = float(t)
        if (halted := self._check(t)) is not None:
            return halted
        answer = _NO_ANSWER
        if self._propose(t):
            problem = tick.problem(self._works, self._laws, self._around.near)
            solved, failure = solve_qp(*problem, self._solver)
            if solved is None:
                name = self._around.names[compiled.read(Work, self._works, 0).avoids]
                reason = f"the QP has no answer ({failure}) near {name}"
                return self._halt(t, Status.FAILED, reason, name, proposed=True)
            answer = solved
        speed, turn_rate, layer, cause, left, off_heading, figures = tick.settle(
            *self._records, t, answer
        )
        mine = self._vitals
        if layer == tick.PARKED and self._navigator.ends_at_goal:
            mine.rest(t)
            at_rest = speed == turn_rate == 0.0 and abs(mine.speed) < 0.1
            status = Status.ARRIVED if at_rest else Status.DRIVING
            return Command(speed, turn_rate, status, "", None, *figures, *self._ages)
        mine.note(t, speed, turn_rate, off_heading)
        self._navigator.update(t, left, mine.idle)
        return Command(speed, turn_rate, *self._describe(layer, cause), *figures, *self._ages)

    def explain(self) -> Explanation:
        """The workings of the last step. Call it before anything else."""
        law, work = compiled.read(Law, self._laws, 0), compiled.read(Work, self._works, 0)
        return explain(self._vitals, self._around, law, work)

    def snapshot(self) -> dict[str, Any]:
        """The whole state in plain values, from which `restore` continues bit for bit."""
        return {
            "layout": _LAYOUT,
            "vitals": dataclasses.asdict(self._vitals),
            "ego": compiled.dump(self._egos),
            "course": self._navigator.snapshot(),
            "tracker": self._tracker.snapshot(),
        }

    def restore(self, snapshot: dict[str, Any]) -> None:
        """Take over a snapshot. After a ValueError this controller is not to be used again."""
        if snapshot.get("layout") != _LAYOUT:
            raise ValueError("the snapshot is of another version's controller")
        try:
            self._vitals = Vitals(**snapshot["vitals"])
            self._navigator.restore(snapshot["course"])
            self._tracker.restore(snapshot["tracker"])
            ego, legs = Ego(*snapshot["ego"][0]), max(len(self._navigator.path) - 1, 1)
            if not (0 <= ego.leg < legs and 0 <= ego.newest < MEMORY and 0 <= ego.sent <= MEMORY):
                raise ValueError("the snapshot is damaged")
            compiled.load(Ego, self._egos, snapshot["ego"])
        except (KeyError, IndexError, TypeError) as error:
            raise ValueError("the snapshot is damaged") from error

    def _check(self, t: float) -> Command | None:
        """The command to stand, if there is any reason not to drive."""
        mine, tracker = self._vitals, self._tracker
        pose_age, yaw_age = tick.begin(
            self._egos, tracker.tracks, self._index, t, mine.speed, mine.turn_rate
        )
        self._ages = pose_age, t - mine.odometry_time
        fresh = abs(yaw_age) <= FRESH and abs(self._ages[1]) <= FRESH
        unseen = tracker.unseen(6)
        if fresh and not unseen and mine.hold is None and mine.astray <= vitals.ASTRAY_AFTER:
            return None
        return self._halt(t, *mine.why_not(unseen, pose_age, yaw_age), proposed=False)

    def _propose(self, t: float) -> bool:
        navigator = self._navigator
        return tick.propose(
            *self._records,
            self._tracker.heads,
            self._around.fixtures,
            navigator.path,
            navigator.passages,
            navigator.course.stop,
            t,
        )

    def _describe(self, layer: int, cause: int) -> tuple[Status, str, str | None]:
        status, idle = _LAYERS[max(layer, 0)], self._vitals.idle
        if idle > vitals.NO_WAY_AFTER and self._navigator.course.blocker >= 0:
            status, cause = Status.BLOCKED, self._navigator.course.blocker
        elif idle > vitals.BLOCKED_AFTER and cause >= 0:
            status = Status.BLOCKED
        name = self._around.names[cause] if cause >= 0 else None
        if self._vitals.unresponsive > vitals.UNRESPONSIVE_AFTER:
            return status, vitals.UNRESPONSIVE, name
        return status, "" if name is None else vitals.PHRASES[status] + name, name

    def _halt(
        self, t: float, status: Status, reason: str, name: str | None, proposed: bool
    ) -> Command:
        if math.isfinite(t):
            tick.halt(self._egos, self._works, self._laws, self._tracker.limits, t, proposed)
            self._vitals.rest(t)
        pose_age, odometry_age = self._ages
        return Command(0.0, 0.0, status, reason, name, pose_age=pose_age, odometry_age=odometry_age)

    def _rehearse(self) -> None:
        """Call every kernel and the solver once, so that nothing is compiled or loaded later."""
        tracker = self._tracker
        tracker.observe(self._rover.name, math.nan, 0.0, 0.0, 0.0)
        tracker.observe_frame(math.nan, np.zeros((len(tracker.names), 3)))
        self._check(0.0)
        self._propose(0.0)
        tick.problem(self._works, self._laws, self._around.near)
        solve_qp(np.zeros(2), np.ones((1, 2)), np.ones(1), -np.ones(2), np.ones(2), self._solver)
        tick.settle(*self._records, 0.0, _NO_ANSWER)
        self._navigator.rehearse()
        self._vitals, self._egos[:] = Vitals(), compiled.records(Ego, [Ego()])
        self._works[:] = compiled.records(Work, [Work()])
        _rehearsed.add(self._solver)
