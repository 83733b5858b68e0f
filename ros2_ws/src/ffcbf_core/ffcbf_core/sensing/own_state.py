"""What a rover knows of itself, from its last pose, its odometry and its commands.

Two things follow from them. The *lead* pose is where the commands on their way will have taken
it, and is what route and QP steer, so that delay and lag do not make it overshoot. The motion
that it is *committed* to begins its stopping path, which is what the guard checks.
"""

import math
from dataclasses import dataclass

from ffcbf_core.command import PERIOD
from ffcbf_core.compiled import kernel
from ffcbf_core.geometry import norm, wrap
from ffcbf_core.sensing.history import CommandHistory, in_flight, setpoint_at
from ffcbf_core.sensing.limits import Limits
from ffcbf_core.sensing.tracking import NEVER, Track


@dataclass
class OwnState:
    """The rover at this tick."""

    index: int  # among the tracked bodies
    sight: float  # m; rovers farther off cannot affect its command
    odometry_time: float = NEVER
    speed: float = 0.0  # by the last odometry
    turn_rate: float = 0.0
    t: float = NEVER
    dt: float = PERIOD  # since the last tick
    pose_age: float = math.inf
    yaw_age: float = math.inf
    odometry_age: float = math.inf
    x: float = 0.0  # as last seen
    y: float = 0.0
    yaw: float = 0.0
    lead_x: float = 0.0  # the lead pose, relative to x and y
    lead_y: float = 0.0
    lead_yaw: float = 0.0
    lead_time: float = 0.0  # s by which it is ahead of now
    committed: float = 0.0  # m that it covers whatever it sends now, short of the final braking
    setpoint: float = 0.0  # m/s from which that braking starts
    left: float = 0.0  # rad by which it may yet turn either way
    right: float = 0.0
    top_speed: float = 0.0  # m/s, the most that neighbours assume it to command at this tick
    in_sight: int = 0  # how many neighbours it has
    clearance: float = math.inf  # m between its outline and the nearest of them


@kernel
def locate(own: OwnState, sent: CommandHistory, track: Track, limits: Limits) -> None:
    """Work out the lead pose and the committed motion.

    A first-order lag only postpones motion: what it still owes is its time constant times the
    present rate.
    """
    t, seen = own.t, min(track.time, track.yaw_time)
    own.dt = min(max(t - sent.times[sent.newest], 0.0), 2.0 * PERIOD) if sent.count else PERIOD
    own.x, own.y, own.yaw = track.x, track.y, track.yaw

    distance, _, left, right = in_flight(sent, seen - 0.5 * limits.latency - limits.rated_delay, t)
    distance += limits.rated_speed_lag * own.speed
    turn = left - right + limits.rated_turn_lag * own.turn_rate
    heading = track.yaw + 0.5 * turn
    own.lead_x, own.lead_y = distance * math.cos(heading), distance * math.sin(heading)
    own.lead_yaw = wrap(track.yaw + turn)
    own.lead_time = limits.rated_delay + limits.rated_speed_lag

    _, farthest, left, right = in_flight(sent, seen - limits.latency - limits.delay, t)
    fastest = max(abs(own.speed), norm(track.vx, track.vy))
    own.committed = farthest + limits.speed_lag * fastest
    # If it is faster than its commands explain, it must brake from that speed all the same.
    slowed = fastest - limits.braking * (limits.speed_lag + t - seen + limits.delay)
    own.setpoint = max(setpoint_at(sent, limits, t), slowed)
    own.left = left + limits.turn_lag * max(own.turn_rate, 0.0) + limits.yaw_error
    own.right = right + limits.turn_lag * max(-own.turn_rate, 0.0) + limits.yaw_error
    own.top_speed = _top_speed(own, sent, limits)


@kernel
def _top_speed(own: OwnState, sent: CommandHistory, limits: Limits) -> float:
    """Up the ramp, and never far ahead of the wheels."""
    lead = limits.ramp * (limits.delay + limits.speed_lag + 2.0 * PERIOD)
    ahead = max(max(own.speed, 0.0) + lead, sent.speed - limits.braking * own.dt)
    return min(limits.cruise, sent.speed + limits.ramp * own.dt, ahead)
