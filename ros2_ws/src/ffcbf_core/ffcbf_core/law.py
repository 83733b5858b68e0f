"""The constants of each preset."""

import math
from dataclasses import dataclass, replace

from ffcbf_core.command import PERIOD, STALE_AFTER
from ffcbf_core.fleet import Fleet, Rover
from ffcbf_core.method.barriers import KINDS
from ffcbf_core.method.lqr import lqr_gains

NO_BARRIER = -1

# Those of the guarded preset that decide how far a rover must see.
HORIZON = 2.0  # s, tau_bar of the rows
ROW_REACH = 0.6  # m; a pair that will miss by this much more than it must has no row
PASSING_RANGE = 6.0  # m between outlines, within which a rover chooses a side to pass on


@dataclass
class Law:
    """One rover's settings, as kernels read them."""

    index: int  # of this rover among the tracked bodies
    rovers: int
    guarded: int
    barrier: int
    horizon: float  # s, tau_bar
    gain: float  # 1/s, slope of the class-K function
    sight: float  # m; rovers farther off cannot affect the command
    position_gain: float  # of the LQR law
    velocity_gain: float
    max_accel: float
    max_decel: float
    delay: float  # these three as the fleet file has them, to predict with
    speed_lag: float
    turn_lag: float
    lane_room: float  # m that the centre may stray from the route; 0 outside lanes
    latency: float
    yaw_error: float
    margin: float  # m kept on top of every stopping path


def sight_of(fleet: Fleet) -> float:
    """A distance [m] beyond which no rover of the fleet can affect another's command.

    A pair that far apart has no row, as it cannot come within reach of one inside the horizon,
    and is out of passing range. The longest stopping path of one is clear of the largest
    cover of the other. Rovers that wait at one crossing see each other.
    """
    settings = fleet.controller
    slower, weaker = 1.0 + settings.plant_margin, 1.0 - settings.plant_margin
    radius = speed = cruise = reaction = braking = 0.0
    for rover in fleet.rovers:
        top = rover.max_speed + 0.05  # and the noise of its estimate
        radius, speed = max(radius, rover.radius), max(speed, rover.max_speed)
        cruise = max(cruise, rover.cruise_speed)
        lags = slower * (rover.command_delay + rover.speed_lag)
        reaction = max(reaction, top * (settings.pose_latency + STALE_AFTER + PERIOD + lags))
        braking = max(braking, top * top / (2.0 * weaker * rover.max_decel))
    path = reaction + braking
    rows = (speed + cruise) * HORIZON + reaction + 1.5 * path + ROW_REACH
    crossing = 2.0 * max((each.radius + 1.5 for each in fleet.crossings), default=0.0)
    return 2.0 * (radius + settings.pose_error) + max(
        rows, PASSING_RANGE, crossing, 3.0 * path + 1.0
    )


def law_of(fleet: Fleet, rover: Rover, index: int, sight: float) -> Law:
    """The law that `rover` runs."""
    settings = fleet.controller
    position_gain, velocity_gain = lqr_gains(position_weight=1.0, velocity_weight=3.0)
    law = Law(
        index=index,
        rovers=len(fleet.rovers),
        guarded=1,
        barrier=KINDS.get(settings.barrier, NO_BARRIER),
        horizon=HORIZON,
        gain=1.0,
        sight=sight,
        position_gain=position_gain,
        velocity_gain=velocity_gain,
        max_accel=rover.max_accel,
        max_decel=rover.max_decel,
        delay=rover.command_delay,
        speed_lag=rover.speed_lag,
        turn_lag=rover.turn_lag,
        lane_room=(rover.lane_half_width or rover.radius) - rover.radius,
        latency=settings.pose_latency,
        yaw_error=settings.yaw_error,
        margin=2.0 * settings.pose_error + 0.01,  # the centimetre: see guard.AT_REST
    )
    if settings.preset == "paper":  # the horizon of the authors' rovers; every body has a row
        return replace(law, guarded=0, horizon=10.0, sight=math.inf)
    return law
