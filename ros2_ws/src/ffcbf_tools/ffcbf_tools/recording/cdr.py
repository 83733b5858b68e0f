"""The standard messages of a run, to and from their bytes, without ROS."""

import functools
import math
import struct
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import zstandard
from rosbags.serde import SerdeError
from rosbags.typesys import Stores, get_typestore
from rosbags.typesys.store import Typestore

from ffcbf_core.compiled import Array
from ffcbf_core.graph.poses import read_frame
from ffcbf_core.graph.stamps import NANOSECONDS, stamp_nanoseconds
from ffcbf_core.graph.topics import BODY_FRAME, MAP_FRAME
from ffcbf_tools.recording.storage import MAX_RECORD, ZSTD_MAGIC

POSES = "sensor_msgs/msg/MultiDOFJointState"
ODOMETRY = "nav_msgs/msg/Odometry"
CMD_VEL = "geometry_msgs/msg/TwistStamped"
TEXT = "std_msgs/msg/String"

_NO_COVARIANCE = np.zeros(36)


class Frame(NamedTuple):
    """The bodies seen in one motion-capture frame."""

    names: Sequence[str]
    poses: Array  # a row of x, y and yaw for each name


class Odometry(NamedTuple):
    """A rover's own estimate of its motion."""

    rover: str
    speed: float
    turn_rate: float


class CmdVel(NamedTuple):
    """A command as it went to a rover's wheels."""

    rover: str
    stamp: int  # ns
    speed: float
    turn_rate: float


@functools.cache
def _types() -> Typestore:
    """The types that a run uses are the same in Humble, Jazzy and Kilted."""
    return get_typestore(Stores.ROS2_JAZZY)


def definition(kind: str) -> str:
    """The text that lets any reader decode messages of type `kind`."""
    return _types().generate_msgdef(kind, ros_version=2)[0]


def unpack(data: bytes) -> bytes:
    """Undo rosbag2's compression of single messages. No CDR starts like a zstd frame."""
    if not data.startswith(ZSTD_MAGIC):
        return data
    try:
        return zstandard.decompress(data, MAX_RECORD)
    except (zstandard.ZstdError, MemoryError):
        raise ValueError("damaged compression") from None


def _decode(data: bytes, kind: str) -> Any:
    try:
        return _types().deserialize_cdr(unpack(data), kind)
    except (SerdeError, struct.error, AssertionError, IndexError) as error:
        raise ValueError(f"not a {kind}") from error


def decode_text(data: bytes) -> str:
    """Like every decoder here, raises ValueError for bytes that are no such message."""
    return str(_decode(data, TEXT).data)


def decode_frame(data: bytes) -> Frame:
    message = _decode(data, POSES)
    rows = {name: row for row, name in enumerate(dict.fromkeys(message.joint_names))}
    return Frame(list(rows), read_frame(message, rows).reshape(-1, 3))


def decode_odometry(rover: str, data: bytes) -> Odometry:
    twist = _decode(data, ODOMETRY).twist.twist
    return Odometry(rover, twist.linear.x, twist.angular.z)


def decode_cmd_vel(rover: str, data: bytes) -> CmdVel:
    message = _decode(data, CMD_VEL)
    stamp = stamp_nanoseconds(message.header.stamp)
    return CmdVel(rover, stamp, message.twist.linear.x, message.twist.angular.z)


def _make(kind: str, *fields: Any) -> Any:
    return _types().types[kind](*fields)


def _geometry(name: str, *fields: Any) -> Any:
    return _make(f"geometry_msgs/msg/{name}", *fields)


def _encode(kind: str, *fields: Any) -> bytes:
    return bytes(_types().serialize_cdr(_make(kind, *fields), kind))


def _header(stamp: int, frame: str) -> Any:
    time = _make("builtin_interfaces/msg/Time", *divmod(stamp, NANOSECONDS))
    return _make("std_msgs/msg/Header", time, frame)


def _rotation(yaw: float) -> Any:
    return _geometry("Quaternion", 0.0, 0.0, math.sin(yaw / 2), math.cos(yaw / 2))


def _twist(speed: float, turn_rate: float) -> Any:
    linear, angular = (speed, 0.0, 0.0), (0.0, 0.0, turn_rate)
    return _geometry("Twist", _geometry("Vector3", *linear), _geometry("Vector3", *angular))


def encode_text(text: str) -> bytes:
    return _encode(TEXT, text)


def encode_frame(stamp: int, frame: Frame) -> bytes:
    """A body whose row is NaN was not seen, and is left out."""
    seen = {
        name: _geometry("Transform", _geometry("Vector3", x, y, 0.0), _rotation(yaw))
        for name, (x, y, yaw) in zip(frame.names, frame.poses.tolist(), strict=True)
        if math.isfinite(x + y + yaw)
    }
    return _encode(POSES, _header(stamp, MAP_FRAME), list(seen), list(seen.values()), [], [])


def encode_odometry(stamp: int, state: Sequence[float]) -> bytes:
    """`state` is x, y, yaw, speed and turn rate."""
    x, y, yaw, speed, turn_rate = state
    pose = _geometry("Pose", _geometry("Point", x, y, 0.0), _rotation(yaw))
    return _encode(
        ODOMETRY,
        _header(stamp, MAP_FRAME),
        BODY_FRAME,
        _geometry("PoseWithCovariance", pose, _NO_COVARIANCE),
        _geometry("TwistWithCovariance", _twist(speed, turn_rate), _NO_COVARIANCE),
    )


def encode_cmd_vel(stamp: int, speed: float, turn_rate: float) -> bytes:
    return _encode(CMD_VEL, _header(stamp, BODY_FRAME), _twist(speed, turn_rate))
