"""What a rover knows of itself: its odometry, and the commands that are still on their way.

Two things follow from them. The *lead* pose is where those commands will have taken it, and is
what route and QP steer, so that delay and lag do not make it overshoot. The *stopping path*
bounds where it goes if it sends one more command and then brakes, and is what the guard checks.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

from ffcbf_core.command import PERIOD
from ffcbf_core.compiled import kernel, series
from ffcbf_core.geometry import norm, wrap
from ffcbf_core.law import Law
from ffcbf_core.sensing.limits import Limits
from ffcbf_core.sensing.tracking import NEVER, Track

MEMORY = 40  # commands; 2 s covers the longest latency, data age and delay that a file may give
ANY_WAY = math.inf


@dataclass
class Ego:
    """A rover's own state between ticks."""

    measured_speed: float = 0.0  # the last odometry
    measured_turn_rate: float = 0.0
    speed: float = 0.0  # the last command
    turn_rate: float = 0.0
    newest: int = 0  # its slot in the four rings
    times: list[float] = series(MEMORY)
    speeds: list[float] = series(MEMORY)
    turn_rates: list[float] = series(MEMORY)
    setpoints: list[float] = series(MEMORY)  # each speed, had it fallen no faster than `braking`
    sent: int = 0  # how many slots are filled
    swerve: float = 0.0  # rad by which it steers left of its path
    swerve_to: float = 0.0
    leg: int = 0  # of the path
    parked: int = 1  # it has stopped at the end of its path
    face: float = ANY_WAY  # the yaw to which it has yet to turn there
    waiting_since: float = NEVER  # at a crossing, for rovers that do not move


class Own(NamedTuple):
    """The rover at this tick."""

    t: float
    dt: float  # since the last tick
    x: float  # as last seen
    y: float
    yaw: float
    speed: float  # as measured
    lead_x: float  # the lead pose, relative to x and y
    lead_y: float
    lead_yaw: float
    lead_time: float  # s by which it is ahead of now
    committed: float  # m that it covers whatever it sends now, short of the final braking
    setpoint: float  # m/s from which that braking starts
    left: float  # rad by which it may yet turn either way
    right: float


@kernel
def _setpoint(ego: Ego, limits: Limits, t: float) -> float:
    slowed = ego.setpoints[ego.newest] - limits.braking * max(t - ego.times[ego.newest], 0.0)
    return max(ego.speed, slowed)


@kernel
def remember(ego: Ego, limits: Limits, t: float, speed: float, turn_rate: float) -> None:
    """Note the command sent at `t`."""
    setpoint = max(speed, _setpoint(ego, limits, t))
    slot = ego.newest = (ego.newest + 1) % MEMORY
    ego.sent = min(ego.sent + 1, MEMORY)
    ego.times[slot], ego.setpoints[slot] = t, setpoint
    ego.speeds[slot], ego.turn_rates[slot] = speed, turn_rate
    ego.speed, ego.turn_rate = speed, turn_rate


@kernel
def _in_flight(ego: Ego, since: float, t: float) -> tuple[float, float, float, float]:
    """Integrals from `since` to `t` of speed, setpoint, and left and right turn rate."""
    distance = farthest = left = right = 0.0
    for age in range(ego.sent):
        slot = (ego.newest - age) % MEMORY
        held = max(t - max(ego.times[slot], since), 0.0)
        distance += held * ego.speeds[slot]
        farthest += held * ego.setpoints[slot]
        left += held * max(ego.turn_rates[slot], 0.0)
        right += held * max(-ego.turn_rates[slot], 0.0)
        t = min(t, ego.times[slot])
        if t <= since:
            break
    return distance, farthest, left, right


@kernel
def locate(ego: Ego, track: Track, limits: Limits, law: Law, t: float) -> Own:
    """Put together the last pose, the odometry and past commands.

    A first-order lag only postpones motion: what it still owes is its time constant times the
    present rate.
    """
    speed, turn_rate = ego.measured_speed, ego.measured_turn_rate
    seen = min(track.time, track.yaw_time)
    distance, _, left, right = _in_flight(ego, seen - 0.5 * law.latency - law.delay, t)
    distance += law.speed_lag * speed
    turn = left - right + law.turn_lag * turn_rate
    heading = track.yaw + 0.5 * turn

    _, farthest, left, right = _in_flight(ego, seen - law.latency - limits.delay, t)
    fastest = max(abs(speed), norm(track.vx, track.vy))
    return Own(
        t,
        min(max(t - ego.times[ego.newest], 0.0), 2.0 * PERIOD) if ego.sent else PERIOD,
        track.x,
        track.y,
        track.yaw,
        speed,
        distance * math.cos(heading),
        distance * math.sin(heading),
        wrap(track.yaw + turn),
        law.delay + law.speed_lag,
        farthest + limits.speed_lag * fastest,
        # If it is faster than its commands explain, it must brake from that speed all the same.
        max(
            _setpoint(ego, limits, t),
            fastest - limits.braking * (limits.speed_lag + t - seen + limits.delay),
        ),
        left + limits.turn_lag * max(turn_rate, 0.0) + law.yaw_error,
        right + limits.turn_lag * max(-turn_rate, 0.0) + law.yaw_error,
    )
