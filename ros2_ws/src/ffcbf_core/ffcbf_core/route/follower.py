"""The nominal law: LQR along a path, made fit for a rover that must start, turn and stop.

The paper's law cannot steer at rest and never stands still. So steering is worked out as if at
cruise speed, the reference speed falls with the heading error, which turns the rover on the spot,
and it falls to nothing at the path's end.
"""

import math
from dataclasses import dataclass

from ffcbf_core.compiled import kernel
from ffcbf_core.geometry import clip, norm, wrap
from ffcbf_core.method.lqr import lqr_gains, lqr_inputs
from ffcbf_core.method.vehicles import unicycle
from ffcbf_core.route.nominal import EASING, Nominal
from ffcbf_core.route.path import Vertex, point_at
from ffcbf_core.sensing.limits import Limits
from ffcbf_core.sensing.scene import Scene
from ffcbf_core.sensing.tracking import NEVER

POSITION_GAIN, VELOCITY_GAIN = lqr_gains(position_weight=1.0, velocity_weight=3.0)
SPIN_BEYOND = 1.5  # rad of heading error at which the reference speed reaches zero
SPIN_BEYOND_ON_A_LINE = 0.8
TURN_ACCEL = 6.0  # rad/s^2, the most by which a turn command changes
STANDSTILL = 0.4  # tolerances a second; a rover does not set off for a speed limit below this
ANY_WAY = math.inf


@dataclass
class Progress:
    """Where a rover is on its path."""

    leg: int = 0
    parked: bool = True  # it has stopped at the end of its path
    tight: bool = False  # there is no room to dodge
    goal_yaw: float = ANY_WAY  # that it must have there
    face: float = ANY_WAY  # the yaw to which it is turning there
    shift: float = 0.0  # m that it keeps left of its lane's middle
    idle: float = 0.0  # s of standing with somewhere to go
    spun: float = 0.0  # rad turned either way since it last drove
    wedged: float = 0.0  # s of standing with a way to drive
    quiet_until: float = NEVER  # if it rolls on, there is nothing to review before then
    waiting_since: float = NEVER  # at a crossing, for rovers that do not move


@kernel
def speed_within(room: float, reaction: float, braking: float) -> float:
    """The speed from which a rover stops within `room`, if it starts braking after `reaction`."""
    drop = braking * reaction
    return math.sqrt(drop * drop + 2.0 * braking * max(room, 0.0)) - drop


@kernel
def speed_to_stop(room: float, limits: Limits) -> float:
    """The speed limit that eases the lead pose to rest in `room` metres."""
    return speed_within(room, 2.0 * EASING, limits.braking)


@kernel
def _aim(
    progress: Progress, path: list[Vertex], x: float, y: float, look: float
) -> tuple[float, float, float]:
    """The point `look` metres along the path from (x, y), and the metres to go. Moves on a leg."""
    end = path[len(path) - 1]
    to_end = norm(end.x - x, end.y - y)
    if len(path) == 1:
        return end.x, end.y, to_end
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
def take_aim(nominal: Nominal, progress: Progress, scene: Scene, path: list[Vertex]) -> None:
    """Find the aim, its bearing and the metres left, and park or set off."""
    own, speed, tolerance = scene.own, scene.sent.speed, nominal.tolerance
    x, y = own.x + own.lead_x, own.y + own.lead_y
    nominal.keeps_line = progress.tight or nominal.lane_room > 0.0
    look = 0.8 * tolerance + 0.5 * speed  # where it is tight, no corner may be cut
    if not nominal.keeps_line:
        look += 0.3 * scene.limits.radius + 0.3 * speed
    if nominal.lane_room > 0.0:
        look = clip(1.6 * nominal.lane_room, 0.15, 0.5)
    nominal.aim_x, nominal.aim_y, left = _aim(progress, path, x, y, look)
    nominal.heading, nominal.left = math.atan2(nominal.aim_y - y, nominal.aim_x - x), left
    nominal.pace, nominal.speed_limit = scene.limits.cruise, math.inf
    nominal.spin_beyond = SPIN_BEYOND_ON_A_LINE if nominal.keeps_line else SPIN_BEYOND
    nominal.yields_to, nominal.ignored_count = -1, 0
    overshot = abs(wrap(nominal.heading - own.lead_yaw)) > 1.0
    if left > tolerance or not nominal.stops:
        progress.parked, progress.face = False, ANY_WAY
    elif left < tolerance * (0.9 if speed == 0.0 else 0.75 if overshot else 0.2):
        progress.parked = True  # if it stands, it may get no nearer


@kernel
def _steer(limits: Limits, error: float) -> float:
    """The LQR law in the rover's own frame. The reference is abreast: only velocity is off."""
    cruise, bearing = limits.cruise, clip(error, -0.5 * math.pi, 0.5 * math.pi)
    reference = cruise * math.cos(bearing), cruise * math.sin(bearing)
    gains = POSITION_GAIN, VELOCITY_GAIN
    turn_rate, _ = lqr_inputs(unicycle(0.0, cruise), (0.0, 0.0), reference, gains)
    return clip(turn_rate, -limits.max_turn_rate, limits.max_turn_rate)


@kernel
def command_toward(
    heading: float, nominal: Nominal, scene: Scene
) -> tuple[float, float, float, float]:
    """Reference speed, speed limit, acceleration and turn rate that take the lead pose that way."""
    limits, sent, left = scene.limits, scene.sent, nominal.left
    error = wrap(heading - scene.own.lead_yaw)
    turn_rate, limit, off = _steer(limits, error), nominal.speed_limit, error / nominal.spin_beyond
    speed = nominal.pace * max(1.0 - off * off, 0.0)
    if nominal.stops:
        # Close to the end the bearing is mostly noise, and a wide turn would circle it.
        turn_rate *= min(1.0, left / nominal.tolerance)
        aligned = clip(1.0 + 0.2 * left / nominal.tolerance - abs(error) / 0.6, 0.0, 1.0)
        limit = min(limit, aligned * (0.2 * nominal.tolerance + speed_to_stop(left, limits)))
    accel = min(2.0 * VELOCITY_GAIN * (speed - sent.speed), (limit - sent.speed) / EASING)
    # Gentler at speed, and half-way from the last command, which keeps the noise of yaw out.
    sharpest = limits.max_turn_rate * (1.0 - 0.35 * sent.speed / limits.cruise)
    turn_rate = clip(0.5 * (sent.turn_rate + turn_rate), -sharpest, sharpest)
    return min(speed, limit), limit, max(accel, -limits.max_decel), turn_rate
