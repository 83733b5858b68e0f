"""What the fleet file lets a controller assume of each body, itself included."""

import math
from dataclasses import dataclass

from ffcbf_core.command import PERIOD
from ffcbf_core.compiled import kernel
from ffcbf_core.fleet import Body, Fleet, Rover

FILTER_LAG = 0.15  # s by which a speed estimated from poses may trail the truth


@dataclass
class Limits:
    """Size and worst-case response. Delay, lags and braking include `plant_margin`."""

    radius: float
    max_speed: float
    starts_at_origin: bool
    latency: float  # s from the cameras to the controller
    yaw_error: float
    margin: float  # m kept on top of every stopping path
    controlled: bool = False  # it is a rover; the rest applies to rovers alone
    cruise: float = 0.0
    ramp: float = 0.0  # m/s^2 at which a guarded rover raises its speed command
    braking: float = 0.0  # m/s^2
    max_turn_rate: float = 0.0
    delay: float = 0.0
    speed_lag: float = 0.0
    turn_lag: float = 0.0
    # As the fleet file has them, to command and predict with.
    max_accel: float = 0.0
    max_decel: float = 0.0
    rated_delay: float = 0.0
    rated_speed_lag: float = 0.0
    rated_turn_lag: float = 0.0


def limits_of(fleet: Fleet, body: Rover | Body) -> Limits:
    """The limits of one of `fleet.tracked`."""
    start = body.start
    at_origin = start is not None and abs(start[0]) < 0.1 and abs(start[1]) < 0.1
    settings = fleet.controller
    kept = 2.0 * settings.pose_error + 0.01  # the centimetre: see the guard's AT_REST
    common = body.radius, body.max_speed, at_origin, settings.pose_latency, settings.yaw_error, kept
    if isinstance(body, Body):
        return Limits(*common)
    margin = settings.plant_margin
    limits = Limits(
        *common,
        controlled=True,
        cruise=body.cruise_speed,
        braking=body.max_decel * (1.0 - margin),
        max_turn_rate=body.max_turn_rate,
        delay=body.command_delay * (1.0 + margin),
        speed_lag=body.speed_lag * (1.0 + margin),
        turn_lag=body.turn_lag * (1.0 + margin),
        max_accel=body.max_accel,
        max_decel=body.max_decel,
        rated_delay=body.command_delay,
        rated_speed_lag=body.speed_lag,
        rated_turn_lag=body.turn_lag,
    )
    limits.ramp = min(0.5 * body.max_accel, _gentle_ramp(limits))
    return limits


def _gentle_ramp(limits: Limits) -> float:
    """The ramp at which a standing rover can commit to half its radius before that is seen.

    Neighbours must keep clear of that much, so a steeper one would cost room around every parked
    rover. This solves `neighbours.stopping_length`, at speed 0, for the ramp.
    """
    window, lag = limits.latency + PERIOD + limits.delay, limits.speed_lag
    linear = lag * FILTER_LAG + window * (FILTER_LAG + lag + 0.5 * window)
    square = (FILTER_LAG + lag + window) ** 2 / (2.0 * limits.braking)
    return (math.sqrt(linear**2 + 2.0 * square * limits.radius) - linear) / (2.0 * square)


@kernel
def stopping_time(limits: Limits, speed: float) -> float:
    """From this tick until the rover stands, if it brakes at the next."""
    return PERIOD + limits.delay + speed / limits.braking + 2.0 * limits.speed_lag
