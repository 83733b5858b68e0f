"""What the fleet file lets a controller assume of each body, itself included."""

import math
from dataclasses import dataclass

from ffcbf_core.command import PERIOD, STALE_AFTER
from ffcbf_core.compiled import kernel
from ffcbf_core.fleet import Body, Fleet, Rover

FILTER_LAG = 0.15  # s by which a speed estimated from poses may trail the truth
SPEED_ERROR = 0.03  # m/s of noise in that estimate, unless `pose_error` says that there is less


@dataclass
class Limits:
    """Size and worst-case response. Delay, lags and braking include `plant_margin`."""

    radius: float
    max_speed: float
    start_x: float  # NaN if the file gives none
    start_y: float
    latency: float  # s from the cameras to the controller
    pose_error: float
    yaw_error: float
    margin: float  # m kept on top of every stopping path
    controlled: bool = False  # it is a rover; the rest applies to rovers alone
    sets_off: bool = False  # its route leads away from its start
    cruise: float = 0.0
    ramp: float = 0.0  # m/s^2 at which a guarded rover raises its speed command
    braking: float = 0.0  # m/s^2
    max_turn_rate: float = 0.0
    delay: float = 0.0
    speed_lag: float = 0.0
    turn_lag: float = 0.0
    speed_error: float = 0.0
    nose: float = 0.0  # m ahead of it, about, at which its cover is centred when it stands alone
    memory: float = 0.0  # s for which the ramp that it once used bears on its cover
    # As the fleet file has them, to command and predict with.
    max_accel: float = 0.0
    max_decel: float = 0.0
    rated_delay: float = 0.0
    rated_speed_lag: float = 0.0
    rated_turn_lag: float = 0.0
    # A rover's own copy follows what its health stage measures: these, and the response above.
    lateness: float = 0.0  # s by which poses are older than their times say; part of `latency`
    gain: float = 1.0  # its speed over its command, if more than one
    speed_cap: float = math.inf


def limits_of(fleet: Fleet, body: Rover | Body) -> Limits:
    """The limits of one of `fleet.tracked`."""
    start = body.start[:2] if body.start else (math.nan, math.nan)
    settings = fleet.controller
    kept = 2.0 * settings.pose_error + 0.01  # the centimetre: see the guard's AT_REST
    errors = settings.pose_error, settings.yaw_error
    common = body.radius, body.max_speed, *start, settings.pose_latency, *errors, kept
    if isinstance(body, Body):
        return Limits(*common)
    margin = settings.plant_margin
    limits = Limits(
        *common,
        controlled=True,
        sets_off=any(math.dist(start, point) > body.radius for point in body.waypoints),
        cruise=body.cruise_speed,
        braking=body.max_decel * (1.0 - margin),
        max_turn_rate=body.max_turn_rate,
        delay=body.command_delay * (1.0 + margin),
        speed_lag=body.speed_lag * (1.0 + margin),
        turn_lag=body.turn_lag * (1.0 + margin),
        speed_error=min(SPEED_ERROR, 0.01 + 3.0 * settings.pose_error),
        max_accel=body.max_accel,
        max_decel=body.max_decel,
        rated_delay=body.command_delay,
        rated_speed_lag=body.speed_lag,
        rated_turn_lag=body.turn_lag,
    )
    linear, square = _standing_length(limits)
    # Neighbours must keep clear of what a standing rover can commit to before that is seen. So
    # its ramp is no steeper than makes that half its radius.
    steepest = (math.sqrt(linear**2 + 2.0 * square * limits.radius) - linear) / (2.0 * square)
    ramp = limits.ramp = min(0.5 * body.max_accel, steepest)
    reaction = limits.latency + PERIOD + limits.delay + limits.speed_lag
    limits.nose = 0.7 * (reaction * limits.speed_error + ramp * (linear + ramp * square))
    limits.memory = reaction + STALE_AFTER
    return limits


def _standing_length(limits: Limits) -> tuple[float, float]:
    """`covers.stopping_length` at speed 0, as the factors of the ramp and of its square."""
    window, lag = limits.latency + PERIOD + limits.delay, limits.speed_lag
    linear = lag * FILTER_LAG + window * (FILTER_LAG + lag + 0.5 * window)
    return linear, (FILTER_LAG + lag + window) ** 2 / (2.0 * limits.braking)


@kernel
def stopping_time(limits: Limits, speed: float) -> float:
    """From this tick until the rover stands, if it brakes at the next."""
    return PERIOD + limits.delay + speed / limits.braking + 2.0 * limits.speed_lag
