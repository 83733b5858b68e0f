"""The nominal law: LQR along a path, made fit for a rover that must start, turn and stop.

The paper's law cannot steer at rest and never stands still. So steering is worked out as if at
cruise speed, the reference speed falls with the heading error, which turns the rover on the spot,
and it falls to nothing at the path's end.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from ffcbf_core import jit
from ffcbf_core.command import GOAL_TOLERANCE
from ffcbf_core.ego import Ego, Own
from ffcbf_core.geometry import clip, norm, wrap
from ffcbf_core.jit import kernel
from ffcbf_core.law import Law
from ffcbf_core.limits import Limits
from ffcbf_core.lqr import lqr_inputs
from ffcbf_core.pace import EASING, speed_within
from ffcbf_core.vehicles import unicycle

Point = tuple[float, float]

END_WITHIN = 0.02  # m
SPIN_BEYOND = 1.2  # rad of heading error at which the reference speed reaches zero
SPIN_BEYOND_ON_A_LINE = 0.8


@dataclass
class Vertex:
    """A corner of a path."""

    x: float
    y: float
    left: float  # m from here to the end


class Nominal(NamedTuple):
    """What the path alone asks for."""

    speed: float  # the reference
    accel: float
    turn_rate: float
    speed_limit: float  # to stop at the end
    left: float  # m to go
    aim_x: float
    aim_y: float


def make_path(points: Sequence[Point]) -> list[Vertex]:
    """A path through `points`. One point alone is a place to head for from anywhere."""
    vertices = [Vertex(*points[-1], 0.0)]
    for after, point in pairwise(reversed(points)):
        length = norm(after[0] - point[0], after[1] - point[1])
        if length > 1e-6:
            vertices.append(Vertex(*point, vertices[-1].left + length))
    return jit.records(Vertex, vertices[::-1])


@kernel
def point_at(path: list[Vertex], leg: int, left: float) -> tuple[float, float]:
    """The point that has `left` metres to go, looked for from `leg` on."""
    while leg < len(path) - 2 and path[leg + 1].left > left:
        leg += 1
    a, b = path[leg], path[min(leg + 1, len(path) - 1)]
    share = clip((a.left - left) / (a.left - b.left + 1e-12), 0.0, 1.0)
    return a.x + share * (b.x - a.x), a.y + share * (b.y - a.y)


@kernel
def _progress(ego: Ego, path: list[Vertex], x: float, y: float, look: float) -> float:
    """Metres to go from the point of the path abreast of (x, y). Moves on to the next leg."""
    while True:
        a, b = path[ego.leg], path[ego.leg + 1]
        length = a.left - b.left
        short = ((b.x - x) * (b.x - a.x) + (b.y - y) * (b.y - a.y)) / length
        if short > 0.5 * look or ego.leg == len(path) - 2:
            return b.left + min(short, length)
        ego.leg += 1


@kernel
def follow(ego: Ego, own: Own, limits: Limits, law: Law, path: list[Vertex], stop: bool) -> Nominal:
    """Steer the lead pose along `path`, and with `stop` bring it to rest at the end."""
    x, y = own.x + own.lead_x, own.y + own.lead_y
    end = path[len(path) - 1]
    aim_x, aim_y = end.x, end.y
    left = to_end = norm(end.x - x, end.y - y)
    spin_beyond = SPIN_BEYOND
    if len(path) > 1:
        look = clip(1.6 * law.lane_room, 0.2, 0.5) if law.lane_room > 0.0 else 0.35
        abreast = _progress(ego, path, x, y, look)
        aim_x, aim_y = point_at(path, ego.leg, abreast - look)
        left, spin_beyond = max(abreast, to_end), SPIN_BEYOND_ON_A_LINE
    error = wrap(math.atan2(aim_y - y, aim_x - x) - own.lead_yaw)

    if left > GOAL_TOLERANCE or not stop:
        ego.parked = 0
    elif left < END_WITHIN or (abs(error) > 1.0 and left < 0.75 * GOAL_TOLERANCE):
        ego.parked = 1
    if ego.parked == 1:
        return Nominal(0.0, -law.max_decel, 0.0, 0.0, left, aim_x, aim_y)

    # In the rover's own frame. The reference point is abreast of it, so only velocity is off.
    gains, cruise = (law.position_gain, law.velocity_gain), limits.cruise
    bearing = clip(error, -0.5 * math.pi, 0.5 * math.pi)
    reference = cruise * math.cos(bearing), cruise * math.sin(bearing)
    turn_rate, _ = lqr_inputs(unicycle(0.0, cruise), (0.0, 0.0), reference, gains)
    speed = cruise * clip(1.0 - error * error / (spin_beyond * spin_beyond), 0.0, 1.0)
    accel = 2.0 * law.velocity_gain * (speed - ego.speed)
    limit = math.inf
    if stop:
        limit = 0.02 + speed_within(left, 2.0 * EASING, limits.braking)
        turn_rate *= min(1.0, left / GOAL_TOLERANCE)  # the bearing is mostly noise by then
        limit *= clip(1.0 + 2.0 * left - abs(error) / 0.6, 0.0, 1.0)
        accel = min(accel, (limit - ego.speed) / EASING)
    turn_rate = clip(turn_rate, -limits.max_turn_rate, limits.max_turn_rate)
    return Nominal(min(speed, limit), accel, turn_rate, limit, left, aim_x, aim_y)
