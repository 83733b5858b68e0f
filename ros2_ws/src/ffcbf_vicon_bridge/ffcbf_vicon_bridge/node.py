"""The bridge node: one source of poses in, /vicon/poses and each body's health out."""

import threading
import time

from geometry_msgs.msg import Transform
from sensor_msgs.msg import MultiDOFJointState

from ffcbf_core.fleet import Fleet, build_fleet
from ffcbf_core.graph import topics
from ffcbf_core.graph.reports import Level, Report
from ffcbf_ros.bridge import BridgeDuties
from ffcbf_ros.node import SENSOR, FleetNode, run_node
from ffcbf_vicon_bridge.frames import FrameBuilder
from ffcbf_vicon_bridge.health import tally
from ffcbf_vicon_bridge.samples import Sample
from ffcbf_vicon_bridge.sources import Source
from ffcbf_vicon_bridge.sources.datastream import DataStreamSource
from ffcbf_vicon_bridge.sources.topics import TopicSource
from ffcbf_vicon_bridge.sources.udp import UdpSource

HEALTH_PERIOD = 0.5  # s

# Parameters that replace the key of the same name under `vicon`, unless left at these values.
OVERRIDES: dict[str, tuple[str | int, str]] = {
    "source": ("", "udp, topics or datastream"),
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
        self._source = self._open_source(fleet)
        self._duties = BridgeDuties(self)
        self._poses = self.create_publisher(MultiDOFJointState, topics.POSES, SENSOR)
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

    def _open_source(self, fleet: Fleet) -> Source:
        if fleet.vicon.source == "topics":
            return TopicSource(self, fleet.vicon.topic_pattern)
        return UdpSource(fleet) if fleet.vicon.source == "udp" else DataStreamSource(fleet)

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
        message.header.stamp = self.get_clock().now().to_msg()
        message.header.frame_id = topics.MAP_FRAME
        for sample in frame:
            transform = Transform()
            p, q = transform.translation, transform.rotation
            p.x, p.y, p.z = sample.position
            q.w, q.x, q.y, q.z = sample.orientation
            message.joint_names.append(sample.name)
            message.transforms.append(transform)
        return message

    def _report_health(self) -> None:
        with self._lock:
            now = time.monotonic()
            bodies = [health.report(name, now) for name, health in self._frames.health.items()]
        self.report([self._summary(bodies), *bodies])

    def _summary(self, bodies: list[Report]) -> Report:
        lost = [body.subject for body in bodies if body.level is not Level.OK]
        values = {
            "source": self._source.description,
            "other_subjects": ", ".join(sorted(self._source.strangers)),
            "discarded": tally(self._source.discarded),
            **self._duties.values(),
        }
        if not lost:
            return Report("bridge", "", Level.OK, "tracking", "", values)
        if len(lost) < len(bodies):
            return Report("bridge", "", Level.WARN, "partial", f"no {', '.join(lost)}", values)
        reason = f"no usable pose from {self._source.description}"
        return Report("bridge", "", Level.ERROR, "silent", reason, values)


def main() -> int:
    return run_node(BridgeNode)
