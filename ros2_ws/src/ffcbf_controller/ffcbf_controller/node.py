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
from ffcbf_core.command import PERIOD, Status
from ffcbf_core.compiled import FAST
from ffcbf_core.fleet import find_rover
from ffcbf_core.graph import topics
from ffcbf_core.graph.helm import Helm
from ffcbf_core.graph.poses import read_frame, read_goal
from ffcbf_core.graph.signals import Request, Signal
from ffcbf_core.graph.stamps import NANOSECONDS, set_stamp, stamp_nanoseconds
from ffcbf_core.journal import header
from ffcbf_ros.commands import CommandInput
from ffcbf_ros.node import (
    EVERY_SENDER,
    LATCHED,
    RELIABLE,
    REPORT_PERIOD,
    SENSOR,
    FleetNode,
    run_node,
)
from ffcbf_ros.signals import follow_operator, is_played


class ControllerNode(FleetNode):
    """Converts between messages and a `Helm`."""

    def __init__(self, **options: Any) -> None:
        super().__init__("controller", **options)
        name = self.required("rover", "the name of the rover to drive")
        self._autostart = self.parameter("autostart", False, "drive without waiting for a start")
        prefix = self.parameter("mavros_prefix", "", "overrides the fleet file's")
        self._rover = find_rover(self.fleet, name)
        self._rows = {body.name: row for row, body in enumerate(self.fleet.tracked)}
        self._latch = follow_operator(
            self,
            f"{name}-controller",
            self._on_request,
            rover=name,
            autostart=self._autostart,
            has_rival=lambda: self._helm.has_rival(self.now()),
        )
        self._begin()
        self._commands = self.create_publisher(TwistStamped, topics.cmd_vel(name), 1)
        self._decisions = self.create_publisher(
            String, topics.decision(name), QoSProfile(depth=100)
        )
        self._pings = self.create_publisher(String, topics.PING, SENSOR)
        self.create_publisher(String, topics.info(name), LATCHED).publish(
            String(data=header(self.fleet))
        )
        self._recorders, self._has_autopilot = 0, False
        self._driver = self._listen_to_driver(name) if self._rover.driver == "external" else None
        self._listen(name, topics.odometry(self._rover, prefix))
        self.every(PERIOD, self._on_timer)

    def close(self) -> None:
        try:
            self._helm.controller.hold("the controller is shutting down")
            self._tick()
        except Exception:  # the controller itself is why we are closing
            self._send(0.0, 0.0)
            raise
        finally:
            self._commands.wait_for_all_acked(Duration(seconds=0.2))

    def _listen(self, name: str, odometry: str) -> None:
        self.create_subscription(MultiDOFJointState, topics.POSES, self._on_poses, EVERY_SENDER)
        self.create_subscription(Odometry, odometry, self._on_odometry, SENSOR)
        self.create_subscription(PoseStamped, topics.goal(name), self._on_goal, RELIABLE)
        self.create_subscription(String, topics.echo(name), self._on_echo, SENSOR)
        self.create_subscription(String, topics.autopilot_state(name), self._on_autopilot, SENSOR)
        self.create_subscription(TwistStamped, topics.cmd_vel(name), self._on_cmd_vel, EVERY_SENDER)

    def _listen_to_driver(self, name: str) -> CommandInput:
        def on_command(speed: float, turn_rate: float) -> None:
            if not self._stalls.in_backlog(t := self._time()):
                self._helm.hear_driver(t, speed, turn_rate)

        return CommandInput(self, topics.nominal(name), on_command, topics.nominal_unstamped(name))

    def _begin(self) -> None:
        self._helm = Helm(self.fleet, self._rover, self._latch, autostart=self._autostart)
        self._timing, self._stalls = LoopTiming(), StallWatch()
        self._latest = self._reported_at = self._pinged_at = -math.inf
        self._pose_sources = 0
        self._status: Status | None = None

    def _time(self) -> float:
        t = self.now()
        if t < self._latest:  # simulated time was rewound, so all that we know is of the future
            self._begin()
        self._latest = t
        return t

    def _on_request(self, request: Request) -> None:
        t = self._time()
        self._helm.hear_operator(t, request)
        self._status = None  # so that the next tick reports
        if request.signal is Signal.STOP:
            self._tick()

    def _on_poses(self, message: MultiDOFJointState) -> None:
        t, stamp = self._time(), stamp_nanoseconds(message.header.stamp) / NANOSECONDS
        if not self._pose_sources:
            self._look_for_sources(t)
        if not self._stalls.in_backlog(t):
            self._helm.hear_frame(t, stamp, read_frame(message, self._rows), self._pose_sources)

    def _on_odometry(self, message: Odometry) -> None:
        t, twist = self._time(), message.twist.twist
        if not self._stalls.in_backlog(t):
            self._helm.controller.observe_odometry(t, twist.linear.x, twist.angular.z)

    def _on_goal(self, message: PoseStamped) -> None:
        t = self._time()
        try:
            if is_played(self, topics.goal(self._rover.name)):
                raise ValueError("it may come from a recording")
            self._helm.hear_goal(t, read_goal(message))
        except ValueError as error:
            self._helm.refused_goal = str(error)
        if why := self._helm.refused_goal:
            self.get_logger().warning(f"goal refused: {why}", throttle_duration_sec=1.0)

    def _on_echo(self, message: String) -> None:
        t = self._time()
        self._helm.hear_echo(t, message.data)

    def _on_autopilot(self, message: String) -> None:
        self._helm.autopilot, self._has_autopilot = message.data, True

    def _on_cmd_vel(self, message: TwistStamped) -> None:
        t = self._time()
        self._helm.cmd_vel.hear(t, stamp_nanoseconds(message.header.stamp))

    def _on_timer(self) -> None:
        t = self._time()
        self._stalls.in_backlog(t)
        self._timing.add(t, self._tick())
        if t - self._pinged_at > REPORT_PERIOD - PERIOD / 2:
            self._pinged_at = t
            self._look_for_sources(t)
            self._pings.publish(String(data=self._helm.bridge.ping(self._time())))

    def _look_for_sources(self, t: float) -> None:
        self._pose_sources = self.count_publishers(topics.POSES)
        if self.count_publishers(topics.echo(self._rover.name)):
            self._helm.bridge.expect(t)

    def _tick(self) -> float:
        """Decide, send, and only then tell of it. Gives the seconds that deciding took."""
        t, began = self._time(), time.perf_counter()
        helm = self._helm
        command = helm.decide(t, self._driver.alarm() if self._driver else None)
        cost = time.perf_counter() - began
        stamp = None if helm.keeps_silent(t) else self._send(command.speed, command.turn_rate)

        before, self._recorders = self._recorders, self._decisions.get_subscription_count()
        entry = helm.entry(stamp, cost, checkpoint=self._recorders > before)
        self._decisions.publish(String(data=entry))
        if command.status is not self._status or t - self._reported_at > REPORT_PERIOD - PERIOD / 2:
            self._status, self._reported_at = command.status, t
            more = {**self._timing.values(), "autopilot": self._has_autopilot}
            self.report([helm.describe(t, command, more)])
        return cost

    def _send(self, speed: float, turn_rate: float) -> int:
        message, stamp = TwistStamped(), int(self.get_clock().now().nanoseconds)
        set_stamp(message.header.stamp, stamp)
        message.header.frame_id = topics.BODY_FRAME
        message.twist.linear.x, message.twist.angular.z = float(speed), float(turn_rate)
        self._helm.cmd_vel.sent(stamp)
        self._commands.publish(message)
        return stamp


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
