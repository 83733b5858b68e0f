"""What the route stage hands on."""

import math
from dataclasses import dataclass

from ffcbf_core.compiled import kernel, series

EASING = 0.25  # s in which the speed command closes in on a limit
MOST_IGNORED = 16


@dataclass
class Nominal:
    """The command that the rover would send if nothing else moved, and the intent behind it."""

    tolerance: float  # m within which a goal is reached; the scale of all small distances
    planned: bool = True  # the route goes round what stands. A user's own command does not
    speed: float = 0.0  # the reference
    accel: float = 0.0
    turn_rate: float = 0.0
    heading: float = 0.0  # where it wants to go, and how fast once it faces that way
    pace: float = 0.0
    spin_beyond: float = 1.5  # rad off `heading` at which it turns on the spot
    speed_limit: float = math.inf  # that avoidance must keep to as well
    easing: float = EASING
    left: float = math.inf  # m of path to go
    stops: bool = True  # at the end of those
    parked: bool = False  # it has, so there is nothing to avoid
    keeps_line: bool = False  # avoidance may change its speed, and not its heading
    lane_room: float = 0.0  # m that its centre may stray from the path; 0 outside lanes
    aim_x: float = 0.0
    aim_y: float = 0.0
    yields_to: int = -1  # the index of the neighbour that sets `speed_limit`
    ignored: list[int] = series(MOST_IGNORED, 0)
    ignored_count: int = 0


@kernel
def ignore(nominal: Nominal, index: int) -> None:
    """Spare a neighbour the barrier at this tick: it is bound to wait, or to keep its line."""
    if nominal.ignored_count < MOST_IGNORED:
        nominal.ignored[nominal.ignored_count] = index
        nominal.ignored_count += 1
