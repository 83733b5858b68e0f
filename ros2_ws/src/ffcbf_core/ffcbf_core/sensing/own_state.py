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
from ffcbf_core.sensing.track import NEVER, Track

DROOP = 0.5  # of its speed, by which a rover's command may be higher for good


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
    lead_time: float = 0.0  # s by which it is ahead of the neighbours' poses
    committed: float = 0.0  # m that it covers whatever it sends now, short of the final braking
    setpoint: float = 0.0  # m/s from which that braking starts
    left: float = 0.0  # rad by which it may yet turn either way
    right: float = 0.0
    ramp: float = 0.0  # m/s^2 at which it may raise its command: less with another rover near
    top_speed: float = 0.0  # m/s, the most that neighbours assume it to command at this tick
    in_sight: int = 0  # how many neighbours it has
    clearance: float = math.inf  # m between its outline and the nearest of them
    nearest: int = -1  # the index of that one
    suspect: int = -1  # and of the nearest rover that is not trusted


@kernel
def locate(own: OwnState, sent: CommandHistory, track: Track, limits: Limits) -> None:
    """Work out the lead pose and the committed motion.

    A first-order lag only postpones motion: what it still owes is its time constant times the
    present rate.
    """
    t, seen = own.t, min(track.time, track.yaw_time)
    own.dt = min(max(t - sent.times[sent.newest], 0.0), 2.0 * PERIOD) if sent.count else PERIOD
    own.x, own.y, own.yaw = track.x, track.y, track.yaw

    likely_age = 0.5 * (limits.latency + limits.lateness)
    distance, _, left, right = in_flight(sent, seen - likely_age - limits.rated_delay, t)
    distance += limits.rated_speed_lag * own.speed
    turn = left - right + limits.rated_turn_lag * own.turn_rate
    heading = track.yaw + 0.5 * turn
    own.lead_x, own.lead_y = distance * math.cos(heading), distance * math.sin(heading)
    own.lead_yaw = wrap(track.yaw + turn)
    own.lead_time = limits.lateness + limits.rated_delay + limits.rated_speed_lag

    _, farthest, left, right = in_flight(sent, seen - limits.latency - limits.delay, t)
    fastest = max(abs(own.speed), norm(track.vx, track.vy))
    own.committed = limits.gain * farthest + limits.speed_lag * fastest
    # If it is faster than its commands explain, it must brake from that speed all the same.
    slowed = fastest - limits.braking * (limits.speed_lag + t - seen + limits.delay)
    own.setpoint = max(setpoint_at(sent, limits, t), slowed)
    own.left = left + limits.turn_lag * max(own.turn_rate, 0.0) + limits.yaw_error
    own.right = right + limits.turn_lag * max(-own.turn_rate, 0.0) + limits.yaw_error


@kernel
def top_speed(own: OwnState, sent: CommandHistory, limits: Limits) -> float:
    """Up the ramp, and never far ahead of the wheels."""
    answers_in, wheels = limits.delay + limits.speed_lag + 2.0 * PERIOD, max(own.speed, 0.0)
    lead = min(own.ramp * answers_in + DROOP * wheels, limits.ramp * answers_in)
    ahead = max(wheels + lead, sent.speed - limits.braking * own.dt)
    capped = max(limits.speed_cap, sent.speed - limits.max_decel * own.dt)
    return min(limits.cruise, capped, sent.speed + own.ramp * own.dt, ahead)
