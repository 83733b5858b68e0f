"""Reading the fleet's pose message, from rclpy or from a bag."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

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
