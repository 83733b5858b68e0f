"""One rover's controller: data in, a command out. Nodes, simulator and replay all run this."""

import dataclasses
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ffcbf_core import jit, tick
from ffcbf_core.command import STALE_AFTER, Command, Status
from ffcbf_core.ego import MEMORY, Ego
from ffcbf_core.explanation import Explanation, explain
from ffcbf_core.fleet import Fleet, find_rover
from ffcbf_core.jit import Array
from ffcbf_core.law import Law, law_of
from ffcbf_core.navigator import Course, Navigator
from ffcbf_core.qp import solve_qp
from ffcbf_core.surroundings import Surroundings
from ffcbf_core.tick import Work
from ffcbf_core.tracking import NEVER, Track

BLOCKED_AFTER = 6.0  # s of standing with somewhere to go; a third of it when there is no way
UNRESPONSIVE_AFTER = 2.0  # s of being told to move, and not moving
_NO_ANSWER = np.zeros(2)


@dataclass
class _Memory:
    """What the controller itself carries from tick to tick."""

    odometry_time: float = NEVER
    speed: float = 0.0
    turn_rate: float = 0.0
    hold: str | None = None
    step_time: float = NEVER
    idle: float = 0.0  # s for which it has stood with somewhere to go
    unresponsive: float = 0.0  # s


_LAYOUT = " ".join(
    field.name for kind in (_Memory, Ego, Course, Track) for field in dataclasses.fields(kind)
)


class Controller:
    """Drives the rover `name` of `fleet`. The same calls in the same order give the same commands.

    Times are seconds on any one clock of the caller's. With `shared`, the caller feeds poses to
    `shared.tracker` once for all the controllers that use it.
    """

    def __init__(self, fleet: Fleet, name: str, *, shared: Surroundings | None = None) -> None:
        around = self._around = shared or Surroundings(fleet)
        tracker = self._tracker = around.tracker
        index = self._index = tracker.indices.get(name, len(fleet.rovers))
        rover = self._rover = (
            fleet.rovers[index] if index < len(fleet.rovers) else find_rover(fleet, name)
        )
        self._solver = fleet.controller.solver
        self._memory = _Memory()
        self._egos, self._works = jit.records(Ego, [Ego()]), jit.records(Work, [Work()])
        self._laws = jit.records(Law, [law_of(fleet, rover, index, around.sight)])
        self._navigator = Navigator(fleet, rover, around, self._egos, self._works, self._laws)
        self._rehearse()

    def observe_pose(self, name: str, t: float, x: float, y: float, yaw: float) -> None:
        """Take in the pose of any body, this rover's too. A sample that cannot be is dropped."""
        self._tracker.observe(name, t, x, y, yaw)

    def observe_frame(self, t: float, poses: Array) -> None:
        """Take in a row of x, y and yaw for each of `fleet.tracked`, with NaN for those unseen."""
        self._tracker.observe_frame(t, poses)

    def observe_odometry(self, t: float, speed: float, turn_rate: float) -> None:
        """Take in this rover's own estimate. A sample that cannot be is dropped."""
        memory, rover = self._memory, self._rover
        if (
            abs(speed) <= 2.0 * rover.max_speed + 1.0
            and abs(turn_rate) <= 2.0 * rover.max_turn_rate + 2.0
            and math.isfinite(t)
            and not 0.0 < memory.odometry_time - t < STALE_AFTER  # out of order
        ):
            memory.odometry_time, memory.speed, memory.turn_rate = (
                float(t),
                float(speed),
                float(turn_rate),
            )

    def set_goal(self, x: float, y: float) -> None:
        """Replace the route by one goal. Raises ValueError, saying why, if it cannot be taken."""
        self._navigator.set_goal(float(x), float(y))
        self._memory.idle = 0.0

    def hold(self, reason: str) -> None:
        """Command zero, for this reason, until `release`."""
        self._memory.hold = reason

    def release(self) -> None:
        self._memory.hold = None

    def step(self, t: float) -> Command:
        """The command for time `t`, always finite and within limits. Call it every 50 ms."""
        t, memory, tracker = float(t), self._memory, self._tracker
        pose_age, yaw_age = tick.ages(
            self._egos, tracker.tracks, self._index, t, memory.speed, memory.turn_rate
        )
        odometry_age = t - memory.odometry_time
        fresh = abs(yaw_age) <= _FRESH and abs(odometry_age) <= _FRESH
        if memory.hold is not None or not fresh or tracker.unseen(1):
            return self._halt(
                t, *self._why_not(pose_age, yaw_age, odometry_age), pose_age, odometry_age
            )

        answer = _NO_ANSWER
        if self._propose(t):
            qp = tick.problem(self._works, self._laws, self._around.near)
            solved, failure = solve_qp(*qp, self._solver)
            if solved is None:
                name = self._around.names[jit.read(Work, self._works, 0).avoids]
                reason = f"the QP has no answer ({failure}) near {name}"
                return self._halt(t, Status.FAILED, reason, name, pose_age, odometry_age)
            answer = solved
        speed, turn_rate, guarded_by, yields_to, avoids, paced_by, parked, left, *values = (
            tick.settle(
                self._egos,
                self._works,
                self._laws,
                tracker.tracks,
                tracker.limits,
                self._around.near,
                t,
                answer,
            )
        )
        navigator, names = self._navigator, self._around.names
        dt = min(max(t - memory.step_time, 0.0), STALE_AFTER)
        memory.step_time = t
        if parked and navigator.ends_at_goal:
            memory.idle = memory.unresponsive = 0.0
            there = abs(memory.speed) < 0.1
            status = Status.ARRIVED if there else Status.DRIVING
            return Command(speed, turn_rate, status, "", None, *values, pose_age, odometry_age)

        told_to_move = speed > 0.05 or abs(turn_rate) > 0.3
        moving = abs(memory.speed) > 0.03 or abs(memory.turn_rate) > 0.1
        memory.idle = 0.0 if told_to_move else memory.idle + dt
        memory.unresponsive = memory.unresponsive + dt if told_to_move and not moving else 0.0
        blocker = navigator.course.blocker
        if guarded_by >= 0:
            status, reason, cause = Status.GUARDED, "keeping room to stop short of ", guarded_by
        elif yields_to >= 0:
            status, reason, cause = Status.YIELDING, "giving way to ", yields_to
        elif avoids >= 0:
            status, reason, cause = Status.AVOIDING, "avoiding ", avoids
        else:
            status, reason, cause = Status.DRIVING, "keeping its distance from ", paced_by
        navigator.update(t, left, memory.idle, paced_by if guarded_by < 0 <= paced_by else cause)
        if blocker >= 0 and memory.idle > BLOCKED_AFTER / 3.0:
            status, reason, cause = Status.BLOCKED, "blocked by ", blocker
        elif cause >= 0 and memory.idle > BLOCKED_AFTER and yields_to < 0:
            status, reason = Status.BLOCKED, "blocked by "
        name = names[cause] if cause >= 0 else None
        reason = reason + name if name else ""
        if memory.unresponsive > UNRESPONSIVE_AFTER:
            reason = "commanded but not moving: check arming, mode, firmware and wheels"
        return Command(speed, turn_rate, status, reason, name, *values, pose_age, odometry_age)

    def explain(self) -> Explanation:
        """The workings of the last step. Call it before anything else."""
        law, work = jit.read(Law, self._laws, 0), jit.read(Work, self._works, 0)
        return explain(self._memory.step_time, self._around, law, work)

    def snapshot(self) -> dict[str, Any]:
        """The whole state in plain values, from which `restore` continues bit for bit."""
        return {
            "layout": _LAYOUT,
            "memory": dataclasses.asdict(self._memory),
            "ego": jit.dump(self._egos),
            "course": self._navigator.snapshot(),
            "tracker": self._tracker.snapshot(),
        }

    def restore(self, snapshot: dict[str, Any]) -> None:
        """Take over a snapshot. Raises ValueError for one that this version cannot use."""
        if snapshot.get("layout") != _LAYOUT:
            raise ValueError("the snapshot is of another version's controller")
        try:
            self._memory = _Memory(**snapshot["memory"])
            self._navigator.restore(snapshot["course"])
            self._tracker.restore(snapshot["tracker"])
            ego = Ego(*snapshot["ego"][0])
            legs = max(len(self._navigator.path) - 1, 1)
            if not (0 <= ego.leg < legs and 0 <= ego.newest < MEMORY and 0 <= ego.sent <= MEMORY):
                raise ValueError("the snapshot is damaged")
            jit.load(Ego, self._egos, snapshot["ego"])
        except (KeyError, IndexError, TypeError) as error:
            raise ValueError("the snapshot is damaged") from error

    def _propose(self, t: float) -> bool:
        around, tracker, navigator = self._around, self._tracker, self._navigator
        return tick.propose(
            self._egos,
            self._works,
            self._laws,
            tracker.tracks,
            tracker.limits,
            tracker.heads,
            around.fixtures,
            around.near,
            navigator.path,
            navigator.passages,
            navigator.course.stop,
            t,
        )

    def _why_not(
        self, pose_age: float, yaw_age: float, odometry_age: float
    ) -> tuple[Status, str, str | None]:
        if self._memory.hold is not None:
            return Status.HELD, self._memory.hold, None
        if unseen := self._tracker.unseen(6):
            more = " and others" if len(unseen) > 5 else ""
            return Status.WAITING, f"no pose yet of {', '.join(unseen[:5])}{more}", unseen[0]
        if self._memory.odometry_time == NEVER:
            return Status.WAITING, "no odometry yet", None
        if not abs(pose_age) <= _FRESH:
            return Status.STALE, "its own pose is stale", None
        if not abs(yaw_age) <= _FRESH:
            return Status.STALE, "its own yaw has jumped and is not believed", None
        return Status.STALE, "its odometry is stale", None

    def _halt(
        self,
        t: float,
        status: Status,
        reason: str,
        name: str | None,
        pose_age: float,
        odometry_age: float,
    ) -> Command:
        if math.isfinite(t):
            tick.halt(
                self._egos,
                self._works,
                self._laws,
                self._tracker.limits,
                t,
                status is Status.FAILED,
            )
            self._memory.step_time = t
        self._memory.idle = self._memory.unresponsive = 0.0
        return Command(0.0, 0.0, status, reason, name, pose_age=pose_age, odometry_age=odometry_age)

    def _rehearse(self) -> None:
        """Call every kernel and the solver once, so that nothing is compiled or loaded later."""
        if self._solver in _rehearsed:
            return
        tracker, near = self._tracker, self._around.near
        tracker.observe(self._rover.name, math.nan, 0.0, 0.0, 0.0)
        tracker.observe_frame(math.nan, np.zeros((len(tracker.names), 3)))
        tracker.unseen(1)
        tick.ages(self._egos, tracker.tracks, self._index, 0.0, 0.0, 0.0)
        self._propose(0.0)
        tick.problem(self._works, self._laws, near)
        solve_qp(np.zeros(2), np.ones((1, 2)), np.ones(1), -np.ones(2), np.ones(2), self._solver)
        tick.settle(
            self._egos,
            self._works,
            self._laws,
            tracker.tracks,
            tracker.limits,
            near,
            0.0,
            _NO_ANSWER,
        )
        tick.halt(self._egos, self._works, self._laws, tracker.limits, 0.0, False)
        self._egos[:] = jit.records(Ego, [Ego()])
        _rehearsed.add(self._solver)


_FRESH = STALE_AFTER + 1e-9
_rehearsed: set[str] = set()
