"""Between ROS's messages and the autopilot's plain values."""

from typing import Any

from nav_msgs.msg import Odometry as OdometryMessage

from ffcbf_core.firmware.link import Odometry, Quaternion, Vector
from ffcbf_core.graph import topics


def own_pose(frame: Any, rover: str) -> tuple[Vector, Quaternion] | None:
    """One rover's pose in a MultiDOFJointState, if it is there exactly once."""
    pairs = zip(frame.joint_names, frame.transforms, strict=False)
    own = [transform for name, transform in pairs if name == rover]
    return (_vector(own[0].translation), _quaternion(own[0].rotation)) if len(own) == 1 else None


def fill_pose(pose: Any, position: Vector, orientation: Quaternion) -> None:
    turn = pose.orientation
    _fill(pose.position, position)
    turn.x, turn.y, turn.z, turn.w = orientation


def read_odometry(message: OdometryMessage) -> Odometry:
    pose, twist = message.pose.pose, message.twist.twist
    position, orientation = _vector(pose.position), _quaternion(pose.orientation)
    return Odometry(position, orientation, _vector(twist.linear), _vector(twist.angular))


def odometry_message(odometry: Odometry, stamp: Any) -> OdometryMessage:
    """As MAVROS would publish it."""
    message = OdometryMessage(child_frame_id=topics.BODY_FRAME)
    message.header.stamp, message.header.frame_id = stamp, topics.MAP_FRAME
    fill_pose(message.pose.pose, odometry.position, odometry.orientation)
    _fill(message.twist.twist.linear, odometry.velocity)
    _fill(message.twist.twist.angular, odometry.rates)
    return message


def _vector(field: Any) -> Vector:
    return field.x, field.y, field.z


def _quaternion(field: Any) -> Quaternion:
    return field.x, field.y, field.z, field.w


def _fill(field: Any, vector: Vector) -> None:
    field.x, field.y, field.z = vector
