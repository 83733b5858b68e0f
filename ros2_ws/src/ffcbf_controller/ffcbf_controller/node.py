"""One rover's controller as a ROS node: poses and odometry in, `cmd_vel` out."""

import contextlib
import importlib
import math
import sys
import time
from typing import Any

from geometry_msgs.msg import PoseStamped, TwistStamped
from nav_msgs.msg import Odometry
from rclpy.duration import Duration
from rclpy.qos import QoSProfile
from sensor_msgs.msg import MultiDOFJointState
from std_msgs.msg import String

from ffcbf_controller.timing import LoopTiming, StallWatch
from ffcbf_core.command import PERIOD, Command, Status
from ffcbf_core.compiled import FAST
from ffcbf_core.fleet import find_rover
from ffcbf_core.graph import topics
from ffcbf_core.graph.poses import read_frame
from ffcbf_core.graph.reports import Level, Report
from ffcbf_core.graph.signals import Permit, Request, Signal
from ffcbf_core.graph.stamps import set_stamp
from ffcbf_core.journal import JournalledController, header
from ffcbf_ros.node import (
    LATCHED,
    RELIABLE,
    REPORT_PERIOD,
    SENSOR,
    FleetNode,
    run_node,
)
from ffcbf_ros.signals import follow_operator

_HOLDS = {
    Permit.IDLE: "waiting for the start signal",
    Permit.STOPPED: "stopped by the operator, until reset",
}
_LEVELS = {
    Status.WAITING: Level.WARN,
    Status.BLOCKED: Level.WARN,
    Status.STALE: Level.ERROR,
    Status.FAILED: Level.ERROR,
}
_REPORTED = ("speed", "turn_rate", "clearance", "barrier", "pose_age", "odometry_age")


class ControllerNode(FleetNode):
    """Samples are timed by their arrival here, so no other machine's clock matters."""

    def __init__(self, **options: Any) -> None:
        super().__init__("controller", **options)
        name = self.required("rover", "the name of the rover to drive")
        autostart = self.parameter("autostart", False, "drive without waiting for a start")
        prefix = self.parameter("mavros_prefix", "", "overrides the fleet file's")
        self._rover = find_rover(self.fleet, name)
        self._rows = {body.name: row for row, body in enumerate(self.fleet.tracked)}
        self._latch = follow_operator(
            self, f"{name}-controller", self._on_request, rover=name, autostart=autostart
        )
        self._begin()

        self._commands = self.create_publisher(TwistStamped, topics.cmd_vel(name), 1)
        self._decisions = self.create_publisher(
            String, topics.decision(name), QoSProfile(depth=100)
        )
        self._recorders = 0
        self.create_publisher(String, topics.info(name), LATCHED).publish(
            String(data=header(self.fleet))
        )
        odometry = topics.odometry(self._rover, prefix)
        self.create_subscription(MultiDOFJointState, topics.POSES, self._on_poses, SENSOR)
        self.create_subscription(Odometry, odometry, self._on_odometry, SENSOR)
        self.create_subscription(PoseStamped, topics.goal(name), self._on_goal, RELIABLE)
        self._setpoints = topics.mavros(self._rover, "setpoint_raw/local", prefix)
        self._autopilot_seen = False
        self.every(PERIOD, self._on_timer)

    def close(self) -> None:
        try:
            self._controller.hold("the controller is shutting down")
            self._tick()
        except Exception:  # the controller itself is why we are closing
            self._send(0.0, 0.0)
            raise
        finally:
            self._commands.wait_for_all_acked(Duration(seconds=0.2))

    def _begin(self) -> None:
        self._controller = JournalledController(self.fleet, self._rover.name)
        self._timing, self._stalls = LoopTiming(), StallWatch()
        self._goal, self._refused_goal = self._rover.goal, ""
        self._latest = self._reported_at = -math.inf
        self._status: Status | None = None
        self._obey()

    def _time(self) -> float:
        t = self.now()
        if t < self._latest:  # simulated time was rewound, so all that we know is of the future
            self._begin()
        self._latest = t
        return t

    def _obey(self) -> None:
        if self._latch.permit is Permit.STARTED:
            self._controller.release()
        else:
            self._controller.hold(_HOLDS[self._latch.permit])

    def _on_request(self, request: Request) -> None:
        self._obey()
        if request.signal is Signal.STOP:
            self._status = None  # so that the report goes out at once
            self._tick()

    def _on_poses(self, message: MultiDOFJointState) -> None:
        t = self._time()
        if not self._stalls.in_backlog(t):
            self._controller.observe_frame(t, read_frame(message, self._rows))

    def _on_odometry(self, message: Odometry) -> None:
        t, twist = self._time(), message.twist.twist
        if not self._stalls.in_backlog(t):
            self._controller.observe_odometry(t, twist.linear.x, twist.angular.z)

    def _on_goal(self, message: PoseStamped) -> None:
        frame, goal = message.header.frame_id, (message.pose.position.x, message.pose.position.y)
        try:
            if frame not in ("", topics.MAP_FRAME):
                raise ValueError(f"it is in the frame {frame!r}, not in {topics.MAP_FRAME!r}")
            self._controller.set_goal(*goal)
        except ValueError as error:
            self._refused_goal = str(error)
            self.get_logger().warning(f"goal refused: {error}")
        else:
            self._goal, self._refused_goal = goal, ""

    def _on_timer(self) -> None:
        t = self._time()
        self._stalls.in_backlog(t)
        self._timing.add(t, self._tick())

    def _tick(self) -> float:
        """Decide, send, and only then tell of it. Gives the seconds that deciding took."""
        t, began = self._time(), time.perf_counter()
        command = self._controller.step(t)
        cost = time.perf_counter() - began
        stamp = self._send(command.speed, command.turn_rate)

        before, self._recorders = self._recorders, self._decisions.get_subscription_count()
        entry = self._controller.entry(stamp, cost, checkpoint=self._recorders > before)
        self._decisions.publish(String(data=entry))
        if command.status is not self._status or t - self._reported_at > REPORT_PERIOD - PERIOD / 2:
            self._status, self._reported_at = command.status, t
            self.report([self._describe(command)])
        return cost

    def _send(self, speed: float, turn_rate: float) -> int:
        message, stamp = TwistStamped(), int(self.get_clock().now().nanoseconds)
        set_stamp(message.header.stamp, stamp)
        message.header.frame_id = topics.BODY_FRAME
        message.twist.linear.x, message.twist.angular.z = float(speed), float(turn_rate)
        self._commands.publish(message)
        return stamp

    def _has_autopilot(self) -> bool:
        """Whether there is or was an autopilot node, which an operator must then hear from too."""
        if not self._autopilot_seen:
            senders = self.get_publishers_info_by_topic(self._setpoints)
            self._autopilot_seen = any("autopilot" in sender.node_name for sender in senders)
        return self._autopilot_seen

    def _describe(self, command: Command) -> Report:
        values = {
            **self._latch.values(),
            "neighbour": command.neighbour or "",
            **{key: float(getattr(command, key)) for key in _REPORTED},
            **self._timing.values(),
            "goal": "{:g} {:g}".format(*self._goal),
            "refused_goal": self._refused_goal,
            "rovers": " ".join(rover.name for rover in self.fleet.rovers),
            "autopilot": self._has_autopilot(),
        }
        level = _LEVELS.get(command.status, Level.OK)
        if self._refused_goal or command.reason.startswith("commanded but not moving"):
            level = max(level, Level.WARN)
        name = self._rover.name
        return Report("controller", name, level, command.status.value, command.reason, values)


def _spare_numba_its_blas() -> None:
    """Numba loads SciPy's BLAS, 15 MB, if it finds one when it starts. No kernel calls it."""
    blas = "scipy.linalg.cython_blas"
    if FAST and blas not in sys.modules:
        sys.modules[blas] = None  # type: ignore[assignment]
        with contextlib.suppress(ImportError):
            importlib.import_module("numba.np.arraymath")
        del sys.modules[blas]


def main() -> int:
    _spare_numba_its_blas()
    return run_node(ControllerNode)
