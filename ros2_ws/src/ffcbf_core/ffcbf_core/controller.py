"""One rover's controller: data in, a command out. Nodes, simulator and replay all run this."""

from typing import Any

from ffcbf_core.command import Command, Status, Why
from ffcbf_core.compiled import Array
from ffcbf_core.explanation import Explanation, explain
from ffcbf_core.fleet import Fleet, find_rover
from ffcbf_core.presets import PRESETS
from ffcbf_core.sensing.surroundings import Surroundings

_SNAPSHOT_LAYOUT = 2  # goes up when a stage changes what it keeps


class Controller:
    """Drives the rover `name` of `fleet`. The same calls in the same order give the same commands.

    Times are seconds on any one clock of the caller's. With `shared`, the caller feeds poses to
    `shared.tracker` once for all the controllers that use it.
    """

    def __init__(self, fleet: Fleet, name: str, *, shared: Surroundings | None = None) -> None:
        self._around = shared or Surroundings(fleet)
        stages = PRESETS[fleet.controller.preset](fleet, find_rover(fleet, name), self._around)
        self._sensing, self._health, self._route, self._avoidance, self._guard = stages
        self._drove = False  # at the last tick

    def step(self, t: float) -> Command:
        """The command for time `t`, always finite and within limits. Call it every 50 ms."""
        scene = self._sensing.look(float(t))
        if why := self._health.check(scene):
            return self._stand(why)
        nominal = self._route.steer(scene)
        shaped = self._avoidance.shape(scene, nominal)
        if isinstance(shaped, Why):
            return self._stand(shaped)
        speed, turn_rate, guarded_by = self._guard.check(scene, shaped[0], shaped[1])
        return self._send(speed, turn_rate, shaped[2], guarded_by)

    def observe_pose(self, name: str, t: float, x: float, y: float, yaw: float) -> None:
        """Take in the pose of any body, this rover's too. A sample that cannot be is dropped."""
        self._around.tracker.observe(name, t, x, y, yaw)

    def observe_frame(self, t: float, poses: Array) -> None:
        """Take in a row of x, y and yaw for each of `fleet.tracked`, with NaN for those unseen."""
        self._around.tracker.observe_frame(t, poses)

    def observe_odometry(self, t: float, speed: float, turn_rate: float) -> None:
        """Take in this rover's own estimate. A sample that cannot be is dropped."""
        self._sensing.observe_odometry(t, speed, turn_rate)

    def set_goal(self, x: float, y: float) -> None:
        """Replace the route by one goal. Raises ValueError, saying why, if it cannot be taken."""
        self._route.set_goal(float(x), float(y))

    def hold(self, reason: str) -> None:
        """Command zero, for this reason, until `release`."""
        self._health.hold(reason)

    def release(self) -> None:
        self._health.release()

    def explain(self) -> Explanation:
        """The workings of the last step. Call it before anything else."""
        avoidance = self._avoidance if self._drove else None
        return explain(self._sensing.scene, self._around.names, self._route.nominal, avoidance)

    def snapshot(self) -> dict[str, Any]:
        """The whole state in plain values, from which `restore` continues bit for bit."""
        return {
            "layout": _SNAPSHOT_LAYOUT,
            "sensing": self._sensing.snapshot(),
            "health": self._health.snapshot(),
            "route": self._route.snapshot(),
        }

    def restore(self, snapshot: dict[str, Any]) -> None:
        """Take over a snapshot. After a ValueError this controller is not to be used again."""
        if snapshot.get("layout") != _SNAPSHOT_LAYOUT:
            raise ValueError("the snapshot is of another version's controller")
        try:
            self._sensing.restore(snapshot["sensing"])
            self._health.restore(snapshot["health"])
            self._route.restore(snapshot["route"])
        except (KeyError, IndexError, TypeError) as error:
            raise ValueError("the snapshot is damaged") from error

    def _send(self, speed: float, turn_rate: float, avoids: int, guarded_by: int) -> Command:
        scene, nominal, self._drove = self._sensing.scene, self._route.nominal, True
        self._sensing.remember(speed, turn_rate)
        if guarded_by >= 0:
            why = self._route.review(scene, Status.GUARDED, guarded_by)
        else:
            why = self._route.review(
                scene, Status.AVOIDING if avoids >= 0 else Status.DRIVING, avoids
            )
        return Command(
            speed,
            turn_rate,
            why.status,
            self._health.warning or why.reason,
            why.neighbour,
            nominal.speed,
            nominal.turn_rate,
            scene.own.clearance,
            self._avoidance.problem.least_barrier,
            scene.own.pose_age,
            scene.own.odometry_age,
        )

    def _stand(self, why: Why) -> Command:
        own, self._drove = self._sensing.scene.own, False
        self._sensing.remember(0.0, 0.0)
        self._route.rest()
        return Command(0.0, 0.0, *why, pose_age=own.pose_age, odometry_age=own.odometry_age)
