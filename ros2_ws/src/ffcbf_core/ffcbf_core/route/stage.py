"""The route stage: a `Scene` in, a `Nominal` command out."""

from collections.abc import Callable
from typing import Any

from ffcbf_core import compiled
from ffcbf_core.command import Status, Why
from ffcbf_core.route.navigator import Navigator
from ffcbf_core.route.nominal import Nominal
from ffcbf_core.sensing.scene import Scene

BLOCKED_AFTER = 6.0  # s of standing with somewhere to go
NO_WAY_AFTER = 2.0  # s, when the planner finds no way either
DITHERING = 10.0  # rad of turning on the spot, beyond which that counts as standing

PHRASES = {
    Status.DRIVING: "keeping its distance from ",
    Status.AVOIDING: "avoiding ",
    Status.YIELDING: "giving way to ",
    Status.GUARDED: "keeping room to stop short of ",
    Status.BLOCKED: "blocked by ",
}


class Route:
    """Follows the navigator's path by one of the kernels in `steering`."""

    def __init__(self, navigator: Navigator, steer: Callable[..., None], names: list[str]) -> None:
        self._navigator, self._steer, self._names = navigator, compiled.entry(steer), names
        self.nominal = navigator.nominal
        self._idle = 0.0  # s of standing with somewhere to go
        self._spun = 0.0  # rad turned either way since it last drove

    def set_goal(self, x: float, y: float) -> None:
        self._navigator.set_goal(x, y)
        self._idle = 0.0

    def steer(self, scene: Scene) -> Nominal:
        navigator = self._navigator
        self._steer(self.nominal, navigator.progress, scene, navigator.path, navigator.passages)
        return self.nominal

    def rest(self) -> None:
        """The rover stands on purpose."""
        self._idle = self._spun = 0.0

    def review(self, scene: Scene, status: Status, cause: int) -> Why:
        """Learn from the command sent, which a later stage may have shaped for `cause`."""
        own, sent, nominal, navigator = scene.own, scene.sent, self.nominal, self._navigator
        if nominal.parked and navigator.ends_at_goal:
            self.rest()
            at_rest = sent.speed == sent.turn_rate == 0.0 and abs(own.speed) < 0.1
            return Why(Status.ARRIVED if at_rest else Status.DRIVING)
        self._spun = 0.0 if sent.speed > 0.05 else self._spun + abs(sent.turn_rate) * own.dt
        active = sent.speed > 0.05 or (abs(sent.turn_rate) > 0.3 and self._spun < DITHERING)
        self._idle = 0.0 if active else self._idle + own.dt
        navigator.update(own.t, nominal.left, self._idle)

        if status is not Status.GUARDED and nominal.yields_to >= 0:
            status, cause = Status.YIELDING, nominal.yields_to
        elif cause < 0:
            cause = nominal.paced_by
        if self._idle > NO_WAY_AFTER and navigator.course.blocker >= 0:
            status, cause = Status.BLOCKED, navigator.course.blocker
        elif self._idle > BLOCKED_AFTER and cause >= 0:
            status = Status.BLOCKED
        if cause < 0:
            return Why(status)
        return Why(status, PHRASES[status] + self._names[cause], self._names[cause])

    def snapshot(self) -> dict[str, Any]:
        return {
            "course": self._navigator.snapshot(),
            "progress": compiled.dump([self._navigator.progress]),
            "idle": [self._idle, self._spun],
        }

    def restore(self, snapshot: dict[str, Any]) -> None:
        navigator = self._navigator
        navigator.restore(snapshot["course"])
        compiled.load([navigator.progress], snapshot["progress"])
        self._idle, self._spun = snapshot["idle"]
        if not 0 <= navigator.progress.leg < max(len(navigator.path) - 1, 1):
            raise ValueError("the snapshot's path is damaged")
