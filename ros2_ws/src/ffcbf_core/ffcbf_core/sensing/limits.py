"""What the fleet file lets a controller assume of each body, itself included."""

import math
from dataclasses import dataclass

from ffcbf_core.command import PERIOD
from ffcbf_core.fleet import Body, Fleet, Rover

FILTER_LAG = 0.15  # s by which a speed estimated from poses may trail the truth


@dataclass
class Limits:
    """Size and worst-case response. Delay, lags and braking include `plant_margin`."""

    radius: float
    max_speed: float
    starts_at_origin: int
    controlled: int = 0  # 1 for a rover; the rest applies to rovers alone
    cruise: float = 0.0
    ramp: float = 0.0  # m/s^2 at which a guarded rover raises its speed command
    braking: float = 0.0  # m/s^2
    max_turn_rate: float = 0.0
    delay: float = 0.0
    speed_lag: float = 0.0
    turn_lag: float = 0.0


def limits_of(fleet: Fleet, body: Rover | Body) -> Limits:
    """The limits of one of `fleet.tracked`."""
    start = body.start
    at_origin = start is not None and abs(start[0]) < 0.1 and abs(start[1]) < 0.1
    if isinstance(body, Body):
        return Limits(body.radius, body.max_speed, int(at_origin))
    margin = fleet.controller.plant_margin
    limits = Limits(
        radius=body.radius,
        max_speed=body.max_speed,
        starts_at_origin=int(at_origin),
        controlled=1,
        cruise=body.cruise_speed,
        braking=body.max_decel * (1.0 - margin),
        max_turn_rate=body.max_turn_rate,
        delay=body.command_delay * (1.0 + margin),
        speed_lag=body.speed_lag * (1.0 + margin),
        turn_lag=body.turn_lag * (1.0 + margin),
    )
    limits.ramp = min(0.5 * body.max_accel, _gentle_ramp(limits, fleet.controller.pose_latency))
    return limits


def _gentle_ramp(limits: Limits, latency: float) -> float:
    """The ramp at which a standing rover can commit to half its radius before that is seen.

    Neighbours must keep clear of that much, so a steeper one would cost room around every parked
    rover. This solves `neighbours.stopping_length`, at speed 0, for the ramp.
    """
    window, lag = latency + PERIOD + limits.delay, limits.speed_lag
    linear = lag * FILTER_LAG + window * (FILTER_LAG + lag + 0.5 * window)
    square = (FILTER_LAG + lag + window) ** 2 / (2.0 * limits.braking)
    return (math.sqrt(linear**2 + 2.0 * square * limits.radius) - linear) / (2.0 * square)
