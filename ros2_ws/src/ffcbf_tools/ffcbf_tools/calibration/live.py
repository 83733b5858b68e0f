"""Driving the pattern on a live rover."""

import math
import time
from typing import Any

from nav_msgs.msg import Odometry
from sensor_msgs.msg import MultiDOFJointState

from ffcbf_core.command import PERIOD
from ffcbf_core.graph import topics
from ffcbf_core.graph.poses import read_frame
from ffcbf_ros.node import SENSOR
from ffcbf_tools.borrowing import borrow
from ffcbf_tools.calibration.log import CalibrationError, Log
from ffcbf_tools.calibration.marker import Pose
from ffcbf_tools.calibration.pattern import Pattern
from ffcbf_tools.operator import Console

_PATIENCE = 15.0  # s to find the rover


class LiveRover:
    """Fills `log` with what is heard of its rover, for as long as the console spins."""

    def __init__(self, console: Console, log: Log) -> None:
        self._console, self._log, self._name = console, log, log.rover.name
        self._rows = {body.name: row for row, body in enumerate(log.fleet.tracked)}
        subscribe = console.node.create_subscription
        subscribe(MultiDOFJointState, topics.POSES, self._on_poses, SENSOR)
        subscribe(Odometry, topics.odometry(log.rover), self._on_odometry, SENSOR)

    def find(self) -> None:
        """Wait for its poses and odometry."""
        log = self._log
        self._console.spin_until(lambda: min(len(log.poses), len(log.odometry)) > 10, _PATIENCE)
        for samples, topic in (
            (log.poses, topics.POSES),
            (log.odometry, topics.odometry(log.rover)),
        ):
            if not samples:
                raise CalibrationError(f"nothing of it came on {topic}; see `ffcbf preflight`")

    def drive(self, reach: float) -> None:
        """Borrow the rover and drive the whole pattern. However that ends, it is left standing.

        Raises CalibrationError, or Interrupted if the rover is not to be had.
        """
        log, console = self._log, self._console
        with borrow(console, log.fleet, self._name) as wheel:
            due = log.now = time.monotonic()
            for speed, turn_rate in Pattern(log, reach).commands():
                wheel.drive(speed, turn_rate)
                log.commands.append((time.monotonic(), speed, turn_rate))
                due = max(due + PERIOD, time.monotonic() + 0.2 * PERIOD)
                console.spin_until(lambda: False, due - time.monotonic())
                log.now = time.monotonic()

    def removed_offset(self) -> Pose:
        """The `marker_offset` in the bridge's fleet file, which may be older than ours."""
        report = self._console.reports.get(("bridge", self._name))
        if report is None or "marker_offset" not in report.values:
            return self._log.rover.marker_offset
        x, y, yaw = map(float, report.values["marker_offset"].split())
        return x, y, yaw

    def link_latency(self) -> float:
        """Seconds from the bridge to the rover's controller, if one runs."""
        report = self._console.reports.get(("controller", self._name))
        latency = report.number("latency") if report else math.nan
        return latency if math.isfinite(latency) else 0.0

    def _on_poses(self, message: Any) -> None:
        self._log.see(time.monotonic(), read_frame(message, self._rows))

    def _on_odometry(self, message: Any) -> None:
        twist = message.twist.twist
        self._log.hear(time.monotonic(), twist.linear.x, twist.angular.z)
