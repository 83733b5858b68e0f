"""The bodies in each kind of ROS message that motion-capture drivers publish. No ROS."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from ffcbf_vicon_bridge.samples import Position, Quaternion


class Entry(NamedTuple):
    subject: str  # "" where the topic alone says whose pose it is
    position: Position
    orientation: Quaternion
    stamp: float = 0.0  # s on the driver's clock, or 0 for none
    parent: str | None = None  # its frame, where one topic mixes frames
    converted: bool = False  # to metres, from a unit that the message type fixes


def _entry(subject: str, p: Any, q: Any, header: Any, parent: str | None = None) -> Entry:
    stamp = header.stamp.sec + header.stamp.nanosec / 1e9
    return Entry(subject, (p.x, p.y, p.z), (q.w, q.x, q.y, q.z), stamp, parent)


def _pose(message: Any) -> Iterable[Entry]:
    yield _entry("", message.pose.position, message.pose.orientation, message.header)


def _transform(message: Any) -> Iterable[Entry]:
    yield _entry("", message.transform.translation, message.transform.rotation, message.header)


def _vicon_position(m: Any) -> Iterable[Entry]:
    position = (m.x_trans / 1000, m.y_trans / 1000, m.z_trans / 1000)
    yield Entry("", position, (m.w, m.x_rot, m.y_rot, m.z_rot), converted=True)


def _tf(message: Any) -> Iterable[Entry]:
    for each in message.transforms:
        # tf2 takes a leading slash, which ROS 1 drivers sent, as none.
        child, parent = each.child_frame_id.lstrip("/"), each.header.frame_id.lstrip("/")
        yield _entry(
            child, each.transform.translation, each.transform.rotation, each.header, parent
        )


def _named_poses(message: Any) -> Iterable[Entry]:
    for each in message.poses:
        yield _entry(each.name, each.pose.position, each.pose.orientation, message.header)


def _rigid_bodies(message: Any) -> Iterable[Entry]:
    for each in message.rigidbodies:
        yield _entry(
            each.rigid_body_name, each.pose.position, each.pose.orientation, message.header
        )


def _joints(message: Any) -> Iterable[Entry]:
    for name, each in zip(message.joint_names, message.transforms, strict=False):
        yield _entry(name, each.translation, each.rotation, message.header)


Reader = Callable[[Any], Iterable[Entry]]

ONE_BODY: dict[str, Reader] = {
    "geometry_msgs/msg/PoseStamped": _pose,
    "geometry_msgs/msg/TransformStamped": _transform,
    "vicon_receiver/msg/Position": _vicon_position,
}
MANY_BODIES: dict[str, Reader] = {
    "tf2_msgs/msg/TFMessage": _tf,
    "motion_capture_tracking_interfaces/msg/NamedPoseArray": _named_poses,
    "mocap4r2_msgs/msg/RigidBodies": _rigid_bodies,
    "sensor_msgs/msg/MultiDOFJointState": _joints,  # what a bridge itself publishes
}
