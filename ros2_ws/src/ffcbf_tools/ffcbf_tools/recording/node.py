"""The recorder: a process of its own, so that no disk can hold up a control loop."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseStamped, TwistStamped
from nav_msgs.msg import Odometry
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import MultiDOFJointState
from std_msgs.msg import String

from ffcbf_core.fleet import Rover, find_rover
from ffcbf_core.graph import topics
from ffcbf_core.graph.reports import Level, Report
from ffcbf_core.journal import header
from ffcbf_ros.node import LATCHED, FleetNode, run_node
from ffcbf_tools.recording import cdr
from ffcbf_tools.recording.contents import RECORDER_INFO
from ffcbf_tools.recording.writer import FLUSH_PERIOD, BagWriter

# Deep queues ride out a slow disk. Best effort hears any publisher and costs it no retries.
_ANY = QoSProfile(depth=200, reliability=ReliabilityPolicy.BEST_EFFORT)
_EVERY = QoSProfile(depth=200)


def _subscriptions(rovers: tuple[Rover, ...]) -> Iterator[tuple[type, str, QoSProfile]]:
    yield MultiDOFJointState, topics.POSES, _ANY
    yield DiagnosticArray, topics.DIAGNOSTICS, _ANY
    yield String, topics.OPERATOR, _ANY
    for rover in rovers:
        yield String, topics.info(rover.name), LATCHED
        yield String, topics.decision(rover.name), _EVERY
        yield TwistStamped, topics.cmd_vel(rover.name), _ANY
        yield Odometry, topics.odometry(rover), _ANY
        yield PoseStamped, topics.goal(rover.name), _ANY


class RecorderNode(FleetNode):
    """Writes a fleet's topics to a bag, as bytes, stamped with their arrival."""

    def __init__(self, **options: Any) -> None:
        super().__init__("recorder", **options)
        folder = self.required("bag", "a new folder to record in")
        only = self.parameter("rover", "", "record this rover alone")
        rovers = (find_rover(self.fleet, only),) if only else self.fleet.rovers
        self.bag = BagWriter(Path(folder).expanduser())
        for message_class, topic, qos in _subscriptions(rovers):
            package = message_class.__module__.partition(".")[0]
            write = partial(self._write, topic, f"{package}/msg/{message_class.__name__}")
            self.create_subscription(message_class, topic, write, qos, raw=True)
        self.create_timer(FLUSH_PERIOD, self._flush, clock=self._steady)

    def close(self) -> None:
        self.spin_until(lambda: False, 0.2)  # the last messages of nodes that just ended
        self.bag.close()

    def _write(self, topic: str, kind: str, data: bytes) -> None:
        now = round(self.now() * 1e9)
        if not now:  # simulated time has not begun; the bag's own must not start at zero
            return
        if not self.bag.counts:
            self.bag.write(RECORDER_INFO, cdr.TEXT, now, cdr.encode_text(header(self.fleet)))
        self.bag.write(topic, kind, now, data)

    def _flush(self) -> None:
        self.bag.flush()
        values = {"bag": str(self.bag.folder), "messages": self.bag.counts.total()}
        if self.bag.failure:
            self.report([Report("recorder", "", Level.ERROR, "failed", self.bag.failure, values)])
        else:
            self.report([Report("recorder", "", Level.OK, "recording", values=values)])


def main() -> int:
    return run_node(RecorderNode)
