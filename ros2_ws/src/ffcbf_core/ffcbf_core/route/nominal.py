"""What the route stage hands on."""

import math
from dataclasses import dataclass

from ffcbf_core.compiled import series

MOST_YIELDERS = 16


@dataclass
class Nominal:
    """The command that the rover would send if nothing else moved."""

    speed: float = 0.0  # the reference
    accel: float = 0.0
    turn_rate: float = 0.0
    speed_limit: float = math.inf  # to stop at the end, or to give way
    left: float = math.inf  # m of path to go
    stops: bool = True  # at the end of those
    parked: bool = False  # it has, so there is nothing to avoid
    aim_x: float = 0.0
    aim_y: float = 0.0
    paced_by: int = -1  # indices of the neighbours that set `speed_limit`
    yields_to: int = -1
    yielders: list[int] = series(MOST_YIELDERS, 0)  # those bound to let this rover go first
    yielder_count: int = 0
