"""The bridge node: one source of poses in, /vicon/poses and each body's health out."""

import math
import threading
import time

from builtin_interfaces.msg import Time
from geometry_msgs.msg import Transform
from sensor_msgs.msg import MultiDOFJointState

from ffcbf_core.fleet import Fleet, build_fleet
from ffcbf_core.fleet.vicon import SOURCES
from ffcbf_core.graph import topics
from ffcbf_ros.bridge import BridgeDuties
from ffcbf_ros.node import SENSOR, FleetNode, run_node
from ffcbf_vicon_bridge.frames import FrameBuilder
from ffcbf_vicon_bridge.samples import Sample
from ffcbf_vicon_bridge.sources.opening import open_source
from ffcbf_vicon_bridge.summary import summary

HEALTH_PERIOD = 0.5  # s

# Parameters that replace the key of the same name under `vicon`, unless left at these values.
OVERRIDES: dict[str, tuple[str | int, str]] = {
    "source": ("", f"one of {', '.join(SOURCES)}"),
    "udp_port": (0, "the port that Tracker sends to"),
    "udp_bind": ("", "the local address to listen on"),
    "udp_sender": ("", "the only address to accept datagrams from"),
}


class BridgeNode(FleetNode):
    """A thread waits on the source, so that a pose goes out the moment it comes in."""

    def __init__(self) -> None:
        super().__init__("bridge")
        fleet = self._with_overrides()
        self._frames = FrameBuilder(fleet)
        self._source = open_source(fleet, self)
        self._duties = BridgeDuties(self, self._report_health)
        self._poses = self.create_publisher(MultiDOFJointState, topics.POSES, SENSOR)
        self._captured = -math.inf  # when the last frame was, on the monotonic clock
        self._lock = threading.Lock()
        self._closing = threading.Event()
        self._relay = threading.Thread(target=self._relay_poses, daemon=True)
        self._relay.start()
        self.every(HEALTH_PERIOD, self._report_health)

    def close(self) -> None:
        self._closing.set()
        self._relay.join()
        self._source.close()

    def _with_overrides(self) -> Fleet:
        data = self.fleet.model_dump()
        for key, (unset, description) in OVERRIDES.items():
            if value := self.parameter(key, unset, description):  # type: ignore[type-var]
                data["vicon"][key] = value
        return build_fleet(data, "the bridge's parameters")

    def _relay_poses(self) -> None:
        try:
            while not self._closing.is_set():
                batches = self._source.read(self._frames.patience)
                with self._lock:
                    for samples in batches:
                        self._frames.add(samples)
                    frame = self._frames.take(time.monotonic())
                if frame:
                    self._poses.publish(self._message(frame))
        finally:
            if not self._closing.is_set():  # a bridge that cannot relay must not look alive
                self.exit_status = 1

    def _message(self, frame: list[Sample]) -> MultiDOFJointState:
        message = MultiDOFJointState()
        message.header.stamp = self._stamp(frame)
        message.header.frame_id = topics.MAP_FRAME
        for sample in frame:
            transform = Transform()
            p, q = transform.translation, transform.rotation
            p.x, p.y, p.z = sample.position
            q.w, q.x, q.y, q.z = sample.orientation
            message.joint_names.append(sample.name)
            message.transforms.append(transform)
        return message

    def _stamp(self, frame: list[Sample]) -> Time:
        """The earliest that is known of its oldest pose, but later than the frame before."""
        oldest = min(sample.arrival - sample.late for sample in frame)
        self._captured = max(oldest, self._captured + 1e-4)
        now, age = self.get_clock().now().nanoseconds, time.monotonic() - self._captured
        sec, nanosec = divmod(max(now - round(age * 1e9), 0), 10**9)
        return Time(sec=sec, nanosec=nanosec)

    def _report_health(self) -> None:
        with self._lock:
            now = time.monotonic()
            bodies = [health.report(name, now) for name, health in self._frames.health.items()]
            misfits = self._frames.misfits(now)
        own = summary(self._source, misfits, bodies)
        own.values.update(self._duties.values())
        self.report([own, *bodies])


def main() -> int:
    return run_node(BridgeNode)
