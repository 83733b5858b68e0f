"""One rover's controller: data in, a command out. Nodes, simulator and replay all run this."""

from typing import Any

from ffcbf_core.alarms import Alarm, Severity
from ffcbf_core.command import Command, Status, Why
from ffcbf_core.compiled import Array
from ffcbf_core.explanation import Explanation, explain
from ffcbf_core.fleet import Fleet, find_rover
from ffcbf_core.presets import PRESETS
from ffcbf_core.route.external import ExternalDriver
from ffcbf_core.route.nominal import Nominal
from ffcbf_core.route.stage import Route
from ffcbf_core.sensing.surroundings import Surroundings

_SNAPSHOT_LAYOUT = 5  # goes up when a stage changes what it keeps


class Controller:
    """Drives the rover `name` of `fleet`. The same calls in the same order give the same commands.

    Times are seconds on any one clock of the caller's. With `shared`, the caller feeds poses to
    `shared.tracker` once for all the controllers that use it.
    """

    def __init__(self, fleet: Fleet, name: str, *, shared: Surroundings | None = None) -> None:
        self._around, rover = shared or Surroundings(fleet), find_rover(fleet, name)
        stages = PRESETS[fleet.controller.preset](fleet, rover, self._around)
        self._sensing, self._health, self._route, self._avoidance, self._guard = stages
        self._external, self._drives_itself = (
            ExternalDriver(rover, self._around.names),
            rover.driver == "route",
        )
        self._last: tuple[Nominal, float, float] | None = None  # what the QP was given, and gave

    def step(self, t: float) -> Command:
        """The command for time `t`, always finite and within limits. Call it every 50 ms.

        For a rover with `driver: external`, this is a tick at which its driver has fallen silent,
        unless it has been sent home.
        """
        if self._drives_itself or self._route.itinerary.going_home:
            return self._decide(float(t), self._route)
        self._external.fall_silent()
        return self._decide(float(t), self._external)

    def filter(self, t: float, speed: float, turn_rate: float) -> Command:
        """In place of `step`: the safe command nearest to the caller's, in m/s and rad/s."""
        self._external.ask(float(speed), float(turn_rate))
        command = self._decide(float(t), self._external)
        self._route.pause(self._sensing.scene)
        return command

    def _decide(self, t: float, driver: Route | ExternalDriver) -> Command:
        scene = self._sensing.look(t)
        if why := self._health.check(scene) or driver.objection:
            return self._stand(why, driver.alarms)
        nominal = driver.steer(scene)
        shaped = self._avoidance.shape(scene, nominal)
        if isinstance(shaped, Alarm):
            return self._stand(Why(Status.FAILED, shaped.text, shaped.about), (shaped,))
        speed, turn_rate, avoids = shaped
        self._last = nominal, speed, turn_rate
        speed, turn_rate, guarded_by = self._guard.check(scene, speed, turn_rate)
        self._sensing.remember(speed, turn_rate)
        if guarded_by >= 0:
            why = driver.review(scene, Status.GUARDED, guarded_by)
        else:
            why = driver.review(scene, Status.AVOIDING if avoids >= 0 else Status.DRIVING, avoids)
        return self._command(speed, turn_rate, why, nominal, driver.alarms)

    @property
    def goal(self) -> tuple[float, float, float | None]:
        """Where it is bound for in the end, and the heading to park at, if any."""
        itinerary = self._route.itinerary
        return *itinerary.waypoints[-1], itinerary.yaw

    @property
    def gone(self) -> list[str]:
        """The bodies that were declared gone, and have not been seen since."""
        tracker = self._around.tracker
        return [
            name for name, track in zip(tracker.names, tracker.tracks, strict=True) if track.gone
        ]

    def observe_pose(self, name: str, t: float, x: float, y: float, yaw: float) -> None:
        """Take in the pose of any body, this rover's too. A sample that cannot be is dropped."""
        self._around.tracker.observe(name, t, x, y, yaw)

    def observe_frame(self, t: float, poses: Array) -> None:
        """Take in a row of x, y and yaw for each of `fleet.tracked`, with NaN for those unseen."""
        self._around.tracker.observe_frame(t, poses)

    def observe_odometry(self, t: float, speed: float, turn_rate: float) -> None:
        """Take in this rover's own estimate. A sample that cannot be is dropped."""
        self._sensing.observe_odometry(t, speed, turn_rate)

    def observe_goal(self, name: str, x: float, y: float) -> None:
        """Hear that another rover was sent to a goal. That may buy progress, and never safety."""
        self._route.itinerary.observe_goal(name, float(x), float(y))

    def set_goal(self, x: float, y: float, yaw: float | None = None) -> None:
        """Replace the route by one goal. Raises ValueError, saying why, if it cannot be taken."""
        self._route.set_goal(float(x), float(y), None if yaw is None else float(yaw))

    def go_home(self) -> None:
        """Drive to the start pose, as all the others are taken to do."""
        self._route.go_home()

    def rewind(self) -> None:
        """Drive the fleet file's route from its beginning, as all the others are taken to do."""
        self._route.rewind()

    def declare_gone(self, name: str) -> None:
        """Leave a body out until it is seen again. Raises ValueError if there is no such other."""
        self._sensing.declare_gone(name)

    def hold(self, reason: str) -> None:
        """Command zero, for this reason, until `release`."""
        self._health.hold(reason)
        self._route.hold()
        self._avoidance.clear_fault()

    def release(self) -> None:
        self._health.release()

    def suspend(self, alarm: Alarm | None) -> None:
        """Stand for a reason of the caller's, until None. Unlike `hold`, this clears no failure."""
        self._health.suspend(alarm)

    def explain(self) -> Explanation:
        """The workings of the last step. Call it before anything else."""
        return explain(self._sensing.scene, self._around.names, self._avoidance, self._last)

    def snapshot(self) -> dict[str, Any]:
        """The whole state in plain values, from which `restore` continues bit for bit."""
        return {
            "layout": _SNAPSHOT_LAYOUT,
            "sensing": self._sensing.snapshot(),
            "health": self._health.snapshot(),
            "route": self._route.snapshot(),
            "avoidance": self._avoidance.snapshot(),
        }

    def restore(self, snapshot: dict[str, Any]) -> None:
        """Take over a snapshot. After a ValueError this controller is not to be used again."""
        if snapshot.get("layout") != _SNAPSHOT_LAYOUT:
            raise ValueError("the snapshot is of another version's controller")
        try:
            self._sensing.restore(snapshot["sensing"])
            self._health.restore(snapshot["health"])
            self._route.restore(snapshot["route"])
            self._avoidance.restore(snapshot["avoidance"])
        except (KeyError, IndexError, TypeError) as error:
            raise ValueError("the snapshot is damaged") from error

    def _command(
        self, speed: float, turn_rate: float, why: Why, nominal: Nominal, alarms: tuple[Alarm, ...]
    ) -> Command:
        own = self._sensing.scene.own
        return Command(
            speed,
            turn_rate,
            why.status,
            self._health.warning or why.reason,
            why.neighbour,
            nominal.speed,
            nominal.turn_rate,
            own.clearance,
            self._avoidance.problem.least_barrier,
            own.pose_age,
            own.odometry_age,
            self._health.alarms + alarms,
        )

    def _stand(self, why: Why, alarms: tuple[Alarm, ...] = ()) -> Command:
        own, self._last = self._sensing.scene.own, None
        self._sensing.remember(0.0, 0.0)
        self._route.pause(self._sensing.scene)
        alarms = tuple(
            sorted(
                self._health.alarms + alarms,
                key=lambda alarm: -list(Severity).index(alarm.severity),
            )
        )
        return Command(
            0.0, 0.0, *why, pose_age=own.pose_age, odometry_age=own.odometry_age, alarms=alarms
        )
