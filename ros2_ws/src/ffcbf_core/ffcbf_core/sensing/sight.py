"""How far a rover must see."""

from ffcbf_core.command import PERIOD, STALE_AFTER
from ffcbf_core.fleet import Fleet

# The later stages look no farther than these.
HORIZON = 2.0  # s, tau_bar of the rows
ROW_REACH = 0.6  # m; a pair that will miss by this much more than it must has no row
PASSING_RANGE = 6.0  # m between outlines, within which a rover chooses a side to pass on


def sight_of(fleet: Fleet) -> float:
    """A distance [m] beyond which no rover of the fleet can affect another's command.

    A pair that far apart has no row, as it cannot come within reach of one inside the horizon,
    and is out of passing range. The longest stopping path of one is clear of the largest
    cover of the other. Rovers that wait at one crossing see each other.
    """
    radius, speed, cruise, reaction, braking = _worst_case(fleet)
    path = reaction + braking
    rows = (speed + cruise) * HORIZON + reaction + 1.5 * path + ROW_REACH
    crossing = 2.0 * max((each.radius + 1.5 for each in fleet.crossings), default=0.0)
    return 2.0 * (radius + fleet.controller.pose_error) + max(
        rows, PASSING_RANGE, crossing, 3.0 * path + 1.0
    )


def wall_sight_of(fleet: Fleet) -> float:
    """A distance [m] beyond which a map's wall cannot affect a command.

    It is clear of the longest stopping path, and of a row, which looks half as far ahead at
    what stands.
    """
    radius, _, cruise, reaction, braking = _worst_case(fleet)
    kept = radius + 2.0 * fleet.controller.pose_error + 0.05
    return kept + max(reaction + braking, 0.5 * HORIZON * cruise + ROW_REACH)


def _worst_case(fleet: Fleet) -> tuple[float, float, float, float, float]:
    """The greatest radius, speed, cruise speed, and distances to react and to brake in."""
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
    return radius, speed, cruise, reaction, braking
