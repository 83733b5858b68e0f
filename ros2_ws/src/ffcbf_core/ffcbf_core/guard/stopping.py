"""The last word on every command: is there still room to stop?

A command passes if the rover's stopping path after it keeps clear of every neighbour's cover, or
only leads away from it. Otherwise the rover brakes along the path that passed last.
docs/safety.md shows why that is enough, whatever the layers above ask for.
"""

import math
from typing import NamedTuple

from ffcbf_core.command import PERIOD
from ffcbf_core.compiled import kernel
from ffcbf_core.geometry import clip, norm
from ffcbf_core.sensing.limits import Limits, stopping_time
from ffcbf_core.sensing.neighbours import Kind, Neighbour
from ffcbf_core.sensing.own_state import OwnState
from ffcbf_core.sensing.scene import Scene, neighbours

# m/s. Below this a rover told to stand may turn as it likes: the few millimetres that it still
# rolls are part of the law's margin.
AT_REST = 0.04


class Sector(NamedTuple):
    """Holds every path from the rover that is at most `length` long and heads within the sector."""

    length: float
    x: float  # unit vector of its middle
    y: float
    cos: float  # of its half-angle
    sin: float
    duration: float  # s until the rover stands


@kernel
def stopping_path(own: OwnState, limits: Limits, speed: float, turn_rate: float) -> Sector:
    """Where the rover may go if it sends this command, and then brakes straight."""
    setpoint = max(speed, own.setpoint)
    final = max(speed, setpoint - limits.braking * PERIOD)
    ahead = setpoint * PERIOD + final * final / (2.0 * limits.braking)
    length = own.committed + limits.gain * ahead
    left = own.left + PERIOD * max(turn_rate, 0.0)
    right = own.right + PERIOD * max(-turn_rate, 0.0)
    middle, half = own.yaw + 0.5 * (left - right), min(0.5 * (left + right), math.pi)
    cos, sin = math.cos(half), math.sin(half)
    duration = stopping_time(limits, setpoint)
    return Sector(length, math.cos(middle), math.sin(middle), cos, sin, duration)


@kernel
def _most_toward(path: Sector, x: float, y: float, distance: float) -> float:
    """The largest component of (x, y) along any heading in the sector."""
    along = x * path.x + y * path.y
    if along >= distance * path.cos:
        return distance
    return along * path.cos + abs(y * path.x - x * path.y) * path.sin


@kernel
def _is_clear(path: Sector, other: Neighbour, margin: float) -> bool:
    x, y = other.cover_x, other.cover_y
    distance = norm(x, y)
    keep = other.contact + margin + other.cover + other.roaming * path.duration
    if distance >= keep + path.length:
        return True
    toward = _most_toward(path, x, y, distance)
    if other.kind == Kind.FIXTURE:  # convex, so it lies behind the tangent at its nearest point
        return path.length * toward <= distance * max(distance - keep, 0.0)
    step = clip(toward, 0.0, path.length)  # the sector's nearest point to the cover's centre
    if distance * distance - step * (2.0 * toward - step) >= keep * keep:
        return True
    # Too close already. A path that turns by less than a right angle, and on every heading has
    # the whole cover behind it, gets no closer to any point of that cover.
    behind = margin if other.kind == Kind.BODY else margin + other.cover
    return toward <= -behind and path.cos >= path.sin


@kernel
def _obstacle(path: Sector, near: list[Neighbour], margin: float) -> int:
    """The slot of the first neighbour that `path` is not clear of, or -1."""
    for slot in range(len(near)):
        if not _is_clear(path, near[slot], margin):
            return slot
    return -1


@kernel
def guard(scene: Scene, speed: float, turn_rate: float) -> tuple[float, float, int]:
    """The command to send, and the index of the neighbour that cut it back, or -1."""
    own, limits, sent, near = scene.own, scene.limits, scene.sent, neighbours(scene)
    # What neighbours assume of this rover holds whatever was asked for.
    speed = clip(speed, 0.0, own.top_speed)
    turn_rate = clip(turn_rate, -limits.max_turn_rate, limits.max_turn_rate)
    standing = abs(own.speed) < AT_REST and own.committed < 2.0 * AT_REST * limits.speed_lag + 1e-3
    if standing and speed == 0.0:
        return 0.0, turn_rate, -1
    slot = _obstacle(stopping_path(own, limits, speed, turn_rate), near, limits.margin)
    if slot < 0:
        return speed, turn_rate, -1
    other = near[slot]
    slowest = clip(sent.speed - limits.max_decel * own.dt, 0.0, speed)
    for share in (0.5, 0.0):
        slower = slowest + share * (speed - slowest)
        if _obstacle(stopping_path(own, limits, slower, turn_rate), near, limits.margin) < 0:
            return slower, turn_rate, other.index
    if standing and slowest == 0.0:
        return 0.0, turn_rate, other.index
    # Ramping down is all the braking that the argument needs. But if something stands on the
    # stopping path itself, an assumption has failed: ask for whatever the wheels can give.
    path = stopping_path(own, limits, 0.0, 0.0)
    for body in near:
        along = clip(body.x * path.x + body.y * path.y, 0.0, path.length)
        if norm(body.x - along * path.x, body.y - along * path.y) < body.contact:
            return 0.0, 0.0, body.index
    return slowest, 0.0, other.index
