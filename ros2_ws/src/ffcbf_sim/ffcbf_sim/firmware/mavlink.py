"""SET_POSITION_TARGET_LOCAL_NED, and how MAVROS fills it in."""

import struct
from typing import NamedTuple

LOCAL_NED, BODY_NED, BODY_OFFSET_NED = 1, 8, 9
IGNORE_VELOCITY = 8 | 16 | 32
IGNORE_YAW_RATE = 2048

_FLOAT32 = struct.Struct("3f")


class Target(NamedTuple):
    """A setpoint on the wire: north and east, or forward and right. Right turns are positive."""

    frame: int
    mask: int
    vx: float
    vy: float
    yaw_rate: float


def to_wire(frame: int, mask: int, x: float, y: float, yaw_rate: float) -> Target:
    """What the setpoint_raw plugin sends for these fields of a PositionTarget."""
    vx, vy = (x, -y) if frame in (BODY_NED, BODY_OFFSET_NED) else (y, x)
    turn = 0.0 if mask & IGNORE_YAW_RATE else -yaw_rate
    return Target(frame, mask, *_FLOAT32.unpack(_FLOAT32.pack(vx, vy, turn)))
