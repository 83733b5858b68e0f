"""Vehicle models, as barriers and the nominal law see them.

A model gives the velocity of the vehicle's centre in the world frame, and its acceleration as
drift + steer * omega + push * a, where omega [rad/s] and a [m/s^2] are the two inputs.
"""

import math
from typing import NamedTuple

from ffcbf_core.compiled import kernel


class Motion(NamedTuple):
    """World-frame velocity, and the three terms of the acceleration."""

    vx: float
    vy: float
    drift_x: float
    drift_y: float
    steer_x: float
    steer_y: float
    push_x: float
    push_y: float


@kernel
def unicycle(yaw: float, speed: float) -> Motion:
    """A skid-steer rover: omega is its turn rate."""
    cos, sin = math.cos(yaw), math.sin(yaw)
    return Motion(speed * cos, speed * sin, 0.0, 0.0, -speed * sin, speed * cos, cos, sin)


@kernel
def bicycle_yaw_rate(slip: float, speed: float, rear_length: float) -> float:
    """How fast a bicycle's body turns; `rear_length` [m] runs from its centre to the rear axle."""
    return speed * math.tan(slip) / rear_length


@kernel
def bicycle(yaw: float, slip: float, speed: float, rear_length: float) -> Motion:
    """The paper's dynamic bicycle: omega is the rate of the slip angle, speed the rear wheel's."""
    cos, sin, tan = math.cos(yaw), math.sin(yaw), math.tan(slip)
    push_x, push_y = cos - sin * tan, sin + cos * tan
    vx, vy = speed * push_x, speed * push_y
    yaw_rate = bicycle_yaw_rate(slip, speed, rear_length)
    steer = speed * (1.0 + tan * tan)
    return Motion(vx, vy, -vy * yaw_rate, vx * yaw_rate, -steer * sin, steer * cos, push_x, push_y)
