"""The route stage: a `Scene` in, a `Nominal` command out."""

import math
from collections.abc import Callable
from typing import Any

from ffcbf_core import compiled
from ffcbf_core.alarms import Alarm
from ffcbf_core.command import Status, Why
from ffcbf_core.compiled import kernel
from ffcbf_core.route.follower import ANY_WAY, Progress
from ffcbf_core.route.navigator import QUIET_FOR, WAYPOINT_WITHIN, Navigator
from ffcbf_core.route.nominal import Nominal
from ffcbf_core.route.planning.roles import HOPELESS, Role
from ffcbf_core.route.waypoints import NEAR
from ffcbf_core.route.wording import describe, describe_role
from ffcbf_core.sensing.scene import Scene

BLOCKED_AFTER = 6.0  # s of standing with somewhere to go
NO_WAY_AFTER = 2.0  # s, when the planner finds no way either
COASTS_FOR = 1.5  # s at its last speed, at most, once a rover is told to stand
DITHERING = 10.0  # rad of turning on the spot, beyond which that counts as standing


@kernel
def _is_rolling(nominal: Nominal, scene: Scene) -> bool:
    return scene.sent.speed > 0.5 * nominal.tolerance  # a second


@kernel
def _rolls_on(progress: Progress, nominal: Nominal, scene: Scene) -> bool:
    """Whether it is simply under way, as at most ticks, with nothing to learn or to explain."""
    quiet = 0.0 < progress.quiet_until - scene.own.t <= QUIET_FOR and nominal.yields_to < 0
    near = max(
        WAYPOINT_WITHIN * nominal.tolerance, 0.0 if nominal.stops else NEAR * scene.limits.radius
    )
    if quiet and _is_rolling(nominal, scene) and nominal.left >= near:
        progress.idle = progress.spun = progress.wedged = 0.0
        return True
    return False


@kernel
def _time_idling(progress: Progress, nominal: Nominal, scene: Scene, arrived: bool) -> float:
    """Returns for how long [s] the rover has stood with somewhere to go."""
    sent, dt, rolling = scene.sent, scene.own.dt, _is_rolling(nominal, scene)
    progress.spun = 0.0 if rolling or arrived else progress.spun + abs(sent.turn_rate) * dt
    active = rolling or (abs(sent.turn_rate) > 0.3 and progress.spun < DITHERING)
    progress.idle = 0.0 if active or arrived else progress.idle + dt
    return progress.idle


class Route:
    """Follows the navigator's path by one of the kernels in `steering`."""

    objection: Why | None = None  # it always has a command
    alarms: tuple[Alarm, ...] = ()

    def __init__(self, navigator: Navigator, steer: Callable[..., None], names: list[str]) -> None:
        self._navigator, self._steer, self._names = navigator, compiled.entry(steer), names
        self.nominal, self.itinerary = navigator.nominal, navigator.itinerary
        self._paused: list[float] | None = None
        self._arrived = self._new_run = False
        self._progress, self._time_idling = navigator.progress, compiled.entry(_time_idling)
        self._rolls_on = compiled.entry(_rolls_on)

    def set_goal(self, x: float, y: float, yaw: float | None) -> None:
        self.itinerary.set_goal(x, y, yaw)
        self._keep_up()

    def go_home(self) -> None:
        self.itinerary.go_home()
        self._paused = None  # an order outranks having been carried before it
        self._keep_up()

    def rewind(self) -> None:
        self.itinerary.rewind()
        self._paused = None
        self._keep_up()

    def hold(self) -> None:
        """The operator holds it. If it had arrived, what follows is a new run."""
        self._new_run = self._arrived

    def _keep_up(self) -> None:
        if self._navigator.course.revision != self.itinerary.revision:
            self._progress.idle, self._arrived, self._new_run = 0.0, False, False
        self._navigator.keep_up()

    def steer(self, scene: Scene) -> Nominal:
        navigator = self._navigator
        if self._paused:
            (x, y, roll), own = self._paused, scene.own
            if self._new_run or math.hypot(own.x - x, own.y - y) > roll:  # or it was carried
                self.itinerary.rewind_if_at_start(own.x, own.y)
                self._keep_up()
            self._paused = None
            navigator.pause()
        self._steer(self.nominal, navigator.progress, scene, navigator.path, navigator.passages)
        return self.nominal

    def pause(self, scene: Scene) -> None:
        """The rover stands, or somebody else drives it. It notes how far it may yet roll."""
        own = scene.own
        if not self._paused and math.isfinite(own.pose_age):
            self._paused = [own.x, own.y, scene.limits.radius + COASTS_FOR * abs(own.speed)]
        self._progress.idle = self._progress.spun = 0.0

    def review(self, scene: Scene, status: Status, cause: int) -> Why:
        """Learn from the command sent, which a later stage may have shaped for `cause`."""
        if self._rolls_on(self._progress, self.nominal, scene):
            self._arrived = False
            return describe(status, cause, self._names)
        own, sent, nominal, navigator = scene.own, scene.sent, self.nominal, self._navigator
        self._arrived = nominal.parked and navigator.ends_at_goal
        idle = self._time_idling(self._progress, nominal, scene, self._arrived)
        navigator.update(scene, idle)
        if not self._arrived:
            return self._explain(status, cause, idle)
        at_rest = sent.speed == sent.turn_rate == 0.0 and abs(own.speed) < 0.1
        if navigator.progress.goal_yaw != ANY_WAY:
            at_rest = at_rest and abs(own.turn_rate) < 0.1
        return describe(Status.ARRIVED if at_rest else Status.DRIVING, -1, self._names)

    def _explain(self, status: Status, cause: int, idle: float) -> Why:
        """The guard comes first, then the rover's part in the plan, then what it dodges."""
        course, nominal = self._navigator.course, self.nominal
        if course.role in HOPELESS:
            sure = course.role is Role.WALLED_OFF or idle > NO_WAY_AFTER
            if sure:
                return describe_role(course.role, self._names[course.cause])
            if nominal.parked:
                status, cause = Status.YIELDING, course.cause
        elif course.role is not Role.GOES and status is not Status.GUARDED:
            return describe_role(course.role, self._names[course.cause])
        if status is not Status.GUARDED and nominal.yields_to >= 0:
            status, cause = Status.YIELDING, nominal.yields_to
        if idle > BLOCKED_AFTER and cause >= 0:
            status = Status.BLOCKED
        return describe(status, cause, self._names)

    def snapshot(self) -> dict[str, Any]:
        return {
            "course": self._navigator.snapshot(),
            "progress": compiled.dump([self._navigator.progress]),
            "run": [self._paused, self._arrived, self._new_run],
        }

    def restore(self, snapshot: dict[str, Any]) -> None:
        navigator = self._navigator
        navigator.restore(snapshot["course"])
        compiled.load([navigator.progress], snapshot["progress"])
        self._paused, self._arrived, self._new_run = snapshot["run"]
        if not 0 <= navigator.progress.leg < max(len(navigator.path) - 1, 1):
            raise ValueError("the snapshot's path is damaged")
