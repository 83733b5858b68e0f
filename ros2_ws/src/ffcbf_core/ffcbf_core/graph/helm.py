"""All that the controller node decides, with no ROS and no clock."""

import contextlib
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ffcbf_core.alarms import Alarm, AlarmKind, Severity
from ffcbf_core.command import STALE_AFTER, Command, Status
from ffcbf_core.firmware.modes import State
from ffcbf_core.fleet import Fleet, Rover, fleet_digest
from ffcbf_core.graph import topics
from ffcbf_core.graph.echo import BridgeContact
from ffcbf_core.graph.feed import PoseFeed
from ffcbf_core.graph.poses import Goal
from ffcbf_core.graph.reports import Level, Report, level_of, write_alarms
from ffcbf_core.graph.rivals import OwnTopic
from ffcbf_core.graph.signals import Latch, Permit, Request, Signal, Task
from ffcbf_core.journal import JournalledController

_HOLDS = {
    Permit.IDLE: "waiting for the start signal",
    Permit.STOPPED: "stopped by the operator, until reset",
}
_LENT = "lent to a program that writes its cmd_vel"
_LEVELS = {
    Status.WAITING: Level.WARN,
    Status.BLOCKED: Level.WARN,
    Status.STALE: Level.ERROR,
    Status.FAILED: Level.ERROR,
}
_REPORTED = ("speed", "turn_rate", "clearance", "barrier", "pose_age", "odometry_age")
_ECHO_LAG = 2.0  # s for which a goal in an echo may be older than one that came directly


class Helm:
    """Tell it what the node hears, and call `decide` at each tick.

    The operator holds and releases the controller. Whatever else keeps the rover from driving
    only suspends it, since that must clear no alarm.
    """

    def __init__(self, fleet: Fleet, rover: Rover, latch: Latch, *, autostart: bool = False):
        self._fleet, self._rover, self._latch, self._autostart = fleet, rover, latch, autostart
        self.controller = JournalledController(fleet, rover.name)
        self._poses = PoseFeed(fleet)
        self.bridge = BridgeContact(rover.name, fleet_digest(fleet), self._poses.ages)
        self.cmd_vel = OwnTopic(topics.cmd_vel(rover.name))
        self.autopilot = ""  # the state of the autopilot node, if there is one
        self.refused_goal = ""  # why the last was not taken
        self._goal_time = self._asked_at = -math.inf
        self._asked = (0.0, 0.0)  # by an external driver
        self._late: Alarm | None = None
        self._remarks: tuple[Alarm, ...] = ()  # alarms that explain, and change no command
        self._suspension: Alarm | None = None
        self._homeward = False
        self._obey()

    def hear_operator(self, t: float, request: Request) -> None:
        """Call it with each request that the latch took."""
        if request.signal is Signal.GONE:
            with contextlib.suppress(ValueError):  # it is this rover, or not of this fleet
                self.controller.declare_gone(request.body)
        elif request.signal is Signal.RESET:  # what has fallen silent is forgotten
            self.bridge.reset(t)
            self._poses.ages.forget()
            self.autopilot = ""
        if request.meaning(self._rover.name):
            self._obey()

    def hear_frame(
        self, t: float, stamp: float, poses: NDArray[np.float64], publishers: int
    ) -> None:
        dated = self._poses.date(t, stamp, poses, publishers)
        if dated is not None:
            self.controller.observe_frame(dated, poses)

    def hear_echo(self, t: float, text: str) -> None:
        for name, goal in self.bridge.hear(t, text):
            if name != self._rover.name:
                with contextlib.suppress(ValueError):  # its own controller refuses it too
                    self.controller.observe_goal(name, *goal[:2])
            elif t - self._goal_time > _ECHO_LAG:  # its sender found only the bridge in time
                self._take(t, goal)

    def hear_goal(self, t: float, goal: Goal) -> None:
        self._goal_time = t
        self._take(t, goal)

    def hear_driver(self, t: float, speed: float, turn_rate: float) -> None:
        self._asked_at, self._asked = t, (speed, turn_rate)

    def has_rival(self, t: float) -> bool:
        """Whether another node speaks for this rover, as a recording would."""
        return not self._doing(Task.LENT) and self.cmd_vel.alarm(t) is not None

    def keeps_silent(self, t: float) -> bool:
        """Whether `cmd_vel` is a borrower's for now. If that falls silent, zeros take its place."""
        return self._doing(Task.LENT) and t - self.cmd_vel.rival_time < STALE_AFTER

    def decide(self, t: float, driver_alarm: Alarm | None = None) -> Command:
        """`driver_alarm` is what is wrong on an external driver's topics."""
        if (suspension := self._reason_to_stand(t, driver_alarm)) != self._suspension:
            self._suspension = suspension
            self.controller.suspend(suspension)
        self._late = self._poses.lateness(t)
        self._remarks = tuple(a for a in (self._late, driver_alarm) if a and a != suspension)
        if t - self._asked_at < STALE_AFTER and not self._homeward:
            return self.controller.filter(t, *self._asked)
        return self.controller.step(t)

    def entry(self, stamp: int | None, step_time: float, *, checkpoint: bool) -> str:
        """The journal's entry for the latest command."""
        return self.controller.entry(stamp, step_time, checkpoint, self._remarks)

    def describe(self, t: float, command: Command, more: dict[str, Any]) -> Report:
        """The node's report on its latest command."""
        late, alarms = self._late, command.alarms + self._remarks
        x, y, yaw = self.controller.goal
        values = {
            **self._latch.values(),
            "alarms": write_alarms(alarms),
            "neighbour": command.neighbour or "",
            **{key: float(getattr(command, key)) for key in _REPORTED},
            "latency": self._poses.latency(t),
            "goal": f"{x:g} {y:g}",
            "goal_yaw": "" if yaw is None else yaw,
            "refused_goal": self.refused_goal,
            "rovers": " ".join(rover.name for rover in self._fleet.rovers),
            "bodies": " ".join(body.name for body in self._fleet.bodies),
            "gone": " ".join(self.controller.gone),
            **more,
        }
        level = _LEVELS.get(command.status) or level_of(alarms)
        if self.refused_goal:
            level = max(level, Level.WARN)
        reason = late.text if late and command.status is Status.STALE else command.reason
        return Report("controller", self._rover.name, level, command.status.value, reason, values)

    def _doing(self, task: Task) -> bool:
        return self._latch.permit is Permit.STARTED and self._latch.task is task

    def _obey(self) -> None:
        was_homeward, self._homeward = self._homeward, self._doing(Task.HOME)
        if self._latch.permit is not Permit.STARTED or self._doing(Task.LENT):
            self.controller.hold(_HOLDS.get(self._latch.permit, _LENT))
        else:
            self.controller.release()
        if self._homeward and not was_homeward:
            self.controller.go_home()
        elif was_homeward and not self._homeward:
            self.controller.rewind()

    def _take(self, t: float, goal: Goal) -> None:
        try:
            if self.has_rival(t):
                raise ValueError("it may come from a recording")
            if self._homeward:
                raise ValueError("the rover is going home")
            if self._rover.driver == "external":
                raise ValueError("the rover has `driver: external`, and follows cmd_vel_nominal")
            self.controller.set_goal(*goal)
        except ValueError as error:
            self.refused_goal = str(error)
        else:
            self.refused_goal = ""

    def _reason_to_stand(self, t: float, driver: Alarm | None) -> Alarm | None:
        faults = (
            self._poses.watch.alarm(t),
            self.cmd_vel.alarm(t) if self.has_rival(t) else None,
            driver if driver and driver.severity is Severity.STOP else None,
            self.bridge.alarm(),
        )
        if fault := next(filter(None, faults), None):
            return fault
        if self._latch.permit is not Permit.STARTED:
            return None
        if self.bridge.is_awaited(t):
            return Alarm(AlarmKind.NOT_READY, Severity.WARNING, "waiting for the bridge's answer")
        # Commands that the wheels cannot follow yet would pass for a fault of the rover.
        if self.autopilot not in ("", State.ACTIVE) and not self._autostart:
            text = f"its autopilot's state is {self.autopilot}"
            return Alarm(AlarmKind.NOT_READY, Severity.WARNING, text)
        return None
