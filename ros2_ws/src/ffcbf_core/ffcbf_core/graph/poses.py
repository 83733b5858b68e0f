"""Reading the fleet's poses and a rover's goal, from rclpy or from a bag."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ffcbf_core.graph.topics import MAP_FRAME

Goal = tuple[float, float, float | None]  # x, y, and the heading to park at

_UNSEEN = (math.nan, math.nan, math.nan)


def heading(rotation: Any) -> float:
    """Where a quaternion points the body's x axis, seen from above. NaN unless it is a unit one."""
    x, y, z, w = rotation.x, rotation.y, rotation.z, rotation.w
    if not 0.9 < x * x + y * y + z * z + w * w < 1.1:
        return math.nan
    return math.atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)


def read_frame(message: Any, rows: Mapping[str, int]) -> NDArray[np.float64]:
    """A MultiDOFJointState as x, y and yaw in the given rows. NaN is for not seen.

    A body that is named twice was not seen, nor was any if names and poses do not pair up.
    """
    poses = [_UNSEEN] * len(rows)
    named = set()
    if len(message.joint_names) == len(message.transforms):
        for name, transform in zip(message.joint_names, message.transforms, strict=True):
            if name in rows:
                at, yaw = transform.translation, heading(transform.rotation)
                usable = name not in named and math.isfinite(at.x + at.y + yaw)
                poses[rows[name]] = (at.x, at.y, yaw) if usable else _UNSEEN
                named.add(name)
    return np.array(poses, dtype=np.float64)


def read_goal(message: Any) -> Goal:
    """A PoseStamped. Raises ValueError, saying why, if it is no goal.

    An orientation that was left at its default, or at zeros, asks for no heading.
    """
    frame, at, rotation = message.header.frame_id, message.pose.position, message.pose.orientation
    if frame not in ("", MAP_FRAME):
        raise ValueError(f"it is in the frame {frame!r}, not in {MAP_FRAME!r}")
    x, y, z, w = rotation.x, rotation.y, rotation.z, rotation.w
    if not math.isfinite(at.x + at.y + x + y + z + w):
        raise ValueError("its pose is not finite")
    if x == y == z == 0.0 and w >= 0.0:
        return at.x, at.y, None
    # People type quaternions, and rarely to unit length.
    return at.x, at.y, math.atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)


def write_goal(message: Any, x: float, y: float, yaw: float | None = None) -> None:
    """Fill in a new PoseStamped. A heading of zero goes as w = -1, since w = 1 is the default."""
    message.header.frame_id = MAP_FRAME
    message.pose.position.x, message.pose.position.y = float(x), float(y)
    if yaw is not None:
        half = math.remainder(yaw, math.tau) / 2
        message.pose.orientation.z, message.pose.orientation.w = -math.sin(half), -math.cos(half)
