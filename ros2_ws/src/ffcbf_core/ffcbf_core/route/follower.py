"""The nominal law: LQR along a path, made fit for a rover that must start, turn and stop.

The paper's law cannot steer at rest and never stands still. So steering is worked out as if at
cruise speed, the reference speed falls with the heading error, which turns the rover on the spot,
and it falls to nothing at the path's end.
"""

import math
from typing import NamedTuple

from ffcbf_core.command import GOAL_TOLERANCE
from ffcbf_core.compiled import kernel
from ffcbf_core.geometry import clip, norm, wrap
from ffcbf_core.law import Law
from ffcbf_core.method.lqr import lqr_inputs
from ffcbf_core.method.vehicles import unicycle
from ffcbf_core.route.pace import EASING, speed_to_stop
from ffcbf_core.route.passing import ease_past, swerve
from ffcbf_core.route.path import Vertex, point_at
from ffcbf_core.sensing.history import Ego, Own
from ffcbf_core.sensing.limits import Limits
from ffcbf_core.sensing.neighbours import Neighbour

END_WITHIN = 0.02  # m
SPIN_BEYOND = 1.5  # rad of heading error at which the reference speed reaches zero
SPIN_BEYOND_ON_A_LINE = 0.8
SWERVE_EVERY = 4  # ticks between choices of a side, and the time constant of taking one up


class Nominal(NamedTuple):
    """What the route asks for."""

    speed: float  # the reference
    accel: float
    turn_rate: float
    speed_limit: float  # to stop at the end
    left: float  # m to go
    aim_x: float
    aim_y: float


@kernel
def _aim(ego: Ego, law: Law, path: list[Vertex], x: float, y: float) -> tuple[float, float, float]:
    """The point of the path to steer at from (x, y), and the metres to go. Moves on a leg."""
    end = path[len(path) - 1]
    to_end = norm(end.x - x, end.y - y)
    if len(path) == 1:
        return end.x, end.y, to_end
    look = 0.08 + 0.5 * ego.speed  # a detour is slow where it is tight, and no corner may be cut
    if law.lane_room > 0.0:
        look = clip(1.6 * law.lane_room, 0.15, 0.5)
    while True:
        a, b = path[ego.leg], path[ego.leg + 1]
        length = a.left - b.left
        short = ((b.x - x) * (b.x - a.x) + (b.y - y) * (b.y - a.y)) / length
        if short > 0.5 * look or ego.leg == len(path) - 2:
            abreast = b.left + min(short, length)
            aim_x, aim_y = point_at(path, ego.leg, abreast - look)
            return aim_x, aim_y, max(abreast, to_end)
        ego.leg += 1


@kernel
def _steer(limits: Limits, law: Law, error: float) -> float:
    """The LQR law in the rover's own frame. The reference is abreast: only velocity is off."""
    cruise, bearing = limits.cruise, clip(error, -0.5 * math.pi, 0.5 * math.pi)
    reference = cruise * math.cos(bearing), cruise * math.sin(bearing)
    gains = law.position_gain, law.velocity_gain
    turn_rate, _ = lqr_inputs(unicycle(0.0, cruise), (0.0, 0.0), reference, gains)
    return clip(turn_rate, -limits.max_turn_rate, limits.max_turn_rate)


@kernel
def follow(
    ego: Ego,
    own: Own,
    limits: Limits,
    law: Law,
    near: list[Neighbour],
    count: int,
    path: list[Vertex],
    stop: bool,
) -> Nominal:
    """Steer the lead pose along `path`, and with `stop` bring it to rest at the end."""
    x, y = own.x + own.lead_x, own.y + own.lead_y
    aim_x, aim_y, left = _aim(ego, law, path, x, y)
    bearing = math.atan2(aim_y - y, aim_x - x)
    error = wrap(bearing - own.lead_yaw)
    if left > GOAL_TOLERANCE or not stop:
        ego.parked = 0
    elif left < END_WITHIN or (abs(error) > 1.0 and left < 0.75 * GOAL_TOLERANCE):
        ego.parked = 1
    if ego.parked == 1:
        ego.swerve = ego.swerve_to = 0.0
        return Nominal(0.0, -law.max_decel, 0.0, 0.0, left, aim_x, aim_y)

    if law.guarded == 1 and ego.newest % SWERVE_EVERY == 0:
        if law.lane_room == 0.0:
            ego.swerve_to = swerve(own, limits, law, near, count, bearing, left)
        else:
            shift = ease_past(own, limits, law, near, count) * clip(2.0 * left - 1.0, 0.0, 1.0)
            ego.swerve_to = math.atan2(shift, norm(aim_x - x, aim_y - y))
    ego.swerve += (ego.swerve_to - ego.swerve) / SWERVE_EVERY
    error = wrap(error + ego.swerve)

    turn_rate, limit = _steer(limits, law, error), math.inf
    off = error / (SPIN_BEYOND if len(path) == 1 else SPIN_BEYOND_ON_A_LINE)
    speed = limits.cruise * max(1.0 - off * off, 0.0)
    accel = 2.0 * law.velocity_gain * (speed - ego.speed)
    if stop:
        # Close to the end the bearing is mostly noise, and a wide turn would circle it.
        turn_rate *= min(1.0, left / GOAL_TOLERANCE)
        aligned = clip(1.0 + 2.0 * left - abs(error) / 0.6, 0.0, 1.0)
        limit = aligned * (0.02 + speed_to_stop(left, limits))
        accel = min(accel, (limit - ego.speed) / EASING)
    return Nominal(min(speed, limit), accel, turn_rate, limit, left, aim_x, aim_y)
