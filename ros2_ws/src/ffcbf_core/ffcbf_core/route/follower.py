"""The nominal law: LQR along a path, made fit for a rover that must start, turn and stop.

The paper's law cannot steer at rest and never stands still. So steering is worked out as if at
cruise speed, the reference speed falls with the heading error, which turns the rover on the spot,
and it falls to nothing at the path's end.
"""

import math
from dataclasses import dataclass

from ffcbf_core.command import GOAL_TOLERANCE
from ffcbf_core.compiled import kernel
from ffcbf_core.geometry import clip, norm, wrap
from ffcbf_core.method.lqr import lqr_gains, lqr_inputs
from ffcbf_core.method.vehicles import unicycle
from ffcbf_core.route.nominal import Nominal
from ffcbf_core.route.pace import EASING, speed_to_stop
from ffcbf_core.route.path import Vertex, point_at
from ffcbf_core.sensing.limits import Limits
from ffcbf_core.sensing.scene import Scene
from ffcbf_core.sensing.tracking import NEVER

END_WITHIN = 0.02  # m
SPIN_BEYOND = 1.5  # rad of heading error at which the reference speed reaches zero
SPIN_BEYOND_ON_A_LINE = 0.8
POSITION_GAIN, VELOCITY_GAIN = lqr_gains(position_weight=1.0, velocity_weight=3.0)
ANY_WAY = math.inf


@dataclass
class Progress:
    """Where a rover is on its path."""

    lane_room: float  # m that the centre may stray from the path; 0 outside lanes
    leg: int = 0
    swerve: float = 0.0  # rad by which it steers left of its path
    swerve_to: float = 0.0
    parked: bool = True  # it has stopped at the end of its path
    face: float = ANY_WAY  # the yaw to which it has yet to turn there
    waiting_since: float = NEVER  # at a crossing, for rovers that do not move


@kernel
def _aim(
    progress: Progress, speed: float, path: list[Vertex], x: float, y: float
) -> tuple[float, float, float]:
    """The point of the path to steer at from (x, y), and the metres to go. Moves on a leg."""
    end = path[len(path) - 1]
    to_end = norm(end.x - x, end.y - y)
    if len(path) == 1:
        return end.x, end.y, to_end
    look = 0.08 + 0.5 * speed  # a detour is slow where it is tight, and no corner may be cut
    if progress.lane_room > 0.0:
        look = clip(1.6 * progress.lane_room, 0.15, 0.5)
    while True:
        a, b = path[progress.leg], path[progress.leg + 1]
        length = a.left - b.left
        short = ((b.x - x) * (b.x - a.x) + (b.y - y) * (b.y - a.y)) / length
        if short > 0.5 * look or progress.leg == len(path) - 2:
            abreast = b.left + min(short, length)
            aim_x, aim_y = point_at(path, progress.leg, abreast - look)
            return aim_x, aim_y, max(abreast, to_end)
        progress.leg += 1


@kernel
def _steer(limits: Limits, error: float) -> float:
    """The LQR law in the rover's own frame. The reference is abreast: only velocity is off."""
    cruise, bearing = limits.cruise, clip(error, -0.5 * math.pi, 0.5 * math.pi)
    reference = cruise * math.cos(bearing), cruise * math.sin(bearing)
    gains = POSITION_GAIN, VELOCITY_GAIN
    turn_rate, _ = lqr_inputs(unicycle(0.0, cruise), (0.0, 0.0), reference, gains)
    return clip(turn_rate, -limits.max_turn_rate, limits.max_turn_rate)


@kernel
def take_aim(nominal: Nominal, progress: Progress, scene: Scene, path: list[Vertex]) -> float:
    """Find the aim and the metres left, park or set off, and return the aim's bearing."""
    own = scene.own
    x, y = own.x + own.lead_x, own.y + own.lead_y
    nominal.aim_x, nominal.aim_y, left = _aim(progress, scene.sent.speed, path, x, y)
    nominal.left, nominal.paced_by, nominal.yields_to, nominal.yielder_count = left, -1, -1, 0
    bearing = math.atan2(nominal.aim_y - y, nominal.aim_x - x)
    overshot = abs(wrap(bearing - own.lead_yaw)) > 1.0
    if left > GOAL_TOLERANCE or not nominal.stops:
        progress.parked = False
    elif left < END_WITHIN or (overshot and left < 0.75 * GOAL_TOLERANCE):
        progress.parked = True
    return bearing


@kernel
def drive(nominal: Nominal, scene: Scene, error: float, on_a_line: bool) -> None:
    """Steer the lead pose by `error` [rad], and bring it to rest at the end if it stops there."""
    limits, left, last_speed = scene.limits, nominal.left, scene.sent.speed
    turn_rate, limit = _steer(limits, error), math.inf
    off = error / (SPIN_BEYOND_ON_A_LINE if on_a_line else SPIN_BEYOND)
    speed = limits.cruise * max(1.0 - off * off, 0.0)
    accel = 2.0 * VELOCITY_GAIN * (speed - last_speed)
    if nominal.stops:
        # Close to the end the bearing is mostly noise, and a wide turn would circle it.
        turn_rate *= min(1.0, left / GOAL_TOLERANCE)
        aligned = clip(1.0 + 2.0 * left - abs(error) / 0.6, 0.0, 1.0)
        limit = aligned * (0.02 + speed_to_stop(left, limits))
        accel = min(accel, (limit - last_speed) / EASING)
    nominal.speed, nominal.accel, nominal.turn_rate = min(speed, limit), accel, turn_rate
    nominal.speed_limit = limit
