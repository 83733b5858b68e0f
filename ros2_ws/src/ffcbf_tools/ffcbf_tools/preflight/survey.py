"""Listening to a live fleet. Nothing is sent to it."""

import itertools
import math
import time
from collections.abc import Iterator
from functools import partial
from typing import Any

from nav_msgs.msg import Odometry
from rclpy.qos import QoSCompatibility, QoSProfile, ReliabilityPolicy, qos_check_compatible
from sensor_msgs.msg import MultiDOFJointState

from ffcbf_core.fleet import Fleet
from ffcbf_core.graph import topics
from ffcbf_core.graph.poses import heading, read_frame
from ffcbf_core.graph.stamps import NANOSECONDS, stamp_nanoseconds
from ffcbf_tools.operator import Console
from ffcbf_tools.preflight.observation import Fix, Mismatch, Observation, Wiring

WINDOW = 2.0  # s of samples to judge by
# The ends of the topics whose wiring matters. Each MAVROS has over a hundred more.
_JUDGED = (
    topics.POSES,
    "/cmd_vel",
    "/cmd_vel_nominal",
    "/cmd_vel_nominal_unstamped",
    "/local_position/odom",
    "/setpoint_raw/local",
    "/vision_pose/pose",
    "/state",
    "/mavlink_source",
)
_EVERY_SAMPLE = QoSProfile(depth=20, reliability=ReliabilityPolicy.BEST_EFFORT)


def survey(console: Console, fleet: Fleet, timeout: float) -> Observation:
    """Wait up to `timeout` seconds for every part of the fleet to be heard, then listen."""
    ears = Survey(console, fleet)
    console.spin_until(ears.hears_all, timeout)
    ears.take()
    console.spin_until(lambda: False, WINDOW)
    return ears.take()


class Survey:
    """Gathers samples while the console spins."""

    def __init__(self, console: Console, fleet: Fleet) -> None:
        self._console, self._fleet, node = console, fleet, console.node
        self._heard, self._since = Observation(0.0), time.monotonic()
        self._rows = {body.name: row for row, body in enumerate(fleet.tracked)}
        node.create_subscription(MultiDOFJointState, topics.POSES, self._on_poses, _EVERY_SAMPLE)
        for rover in fleet.rovers:
            callback = partial(self._on_odometry, rover.name)
            node.create_subscription(Odometry, topics.odometry(rover), callback, _EVERY_SAMPLE)

    def hears_all(self) -> bool:
        console, rovers = self._console, {rover.name for rover in self._fleet.rovers}
        streaming = self._heard.frames > 0 and self._heard.ekf.keys() >= rovers - console.roll.gone
        return streaming and console.all_heard(self._fleet, bridge=True)

    def take(self) -> Observation:
        """What has come since the last call."""
        seen, self._heard, node = self._heard, Observation(0.0), self._console.node
        before, self._since = self._since, time.monotonic()
        seen.duration, seen.reports = self._since - before, self._console.roll.current
        names = (name for name, _ in node.get_topic_names_and_types() if name.endswith(_JUDGED))
        seen.topics = {name: _wiring(node, name) for name in names}
        return seen

    def _on_poses(self, message: MultiDOFJointState) -> None:
        self._heard.frames += 1
        for name, pose in zip(self._rows, read_frame(message, self._rows).tolist(), strict=True):
            if not math.isnan(pose[0]):
                self._heard.vicon.setdefault(name, []).append(Fix(time.monotonic(), *pose))

    def _on_odometry(self, name: str, message: Odometry) -> None:
        pose = message.pose.pose
        fix = Fix(time.monotonic(), pose.position.x, pose.position.y, heading(pose.orientation))
        self._heard.ekf.setdefault(name, []).append(fix)
        self._heard.skew[name] = stamp_nanoseconds(message.header.stamp) / NANOSECONDS - time.time()


def _wiring(node: Any, topic: str) -> Wiring:
    publishers, subscribers = (
        [end for end in ends if end.node_name != node.get_name()]
        for ends in (
            node.get_publishers_info_by_topic(topic),
            node.get_subscriptions_info_by_topic(topic),
        )
    )
    mismatches = [
        Mismatch(_full_name(publisher), _full_name(subscriber), cause)
        for publisher, subscriber in itertools.product(publishers, subscribers)
        for cause in _incompatibilities(publisher, subscriber)
    ]
    return Wiring(
        tuple(map(_full_name, publishers)), tuple(map(_full_name, subscribers)), tuple(mismatches)
    )


def _incompatibilities(publisher: Any, subscriber: Any) -> Iterator[str]:
    if publisher.topic_type != subscriber.topic_type:
        yield f"type mismatch: {publisher.topic_type} against {subscriber.topic_type}"
    verdict, reasons = qos_check_compatible(publisher.qos_profile, subscriber.qos_profile)
    if verdict == QoSCompatibility.ERROR:
        for reason in reasons.split(";"):
            if reason.strip().startswith("ERROR:"):
                yield f"QoS mismatch: {reason.partition(':')[2].strip().lower()}"


def _full_name(end: Any) -> str:
    return f"{end.node_namespace.rstrip('/')}/{end.node_name}"
