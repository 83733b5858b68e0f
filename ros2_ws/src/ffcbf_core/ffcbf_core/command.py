"""What a controller answers at each tick."""

import math
from enum import Enum
from typing import NamedTuple

from ffcbf_core.alarms import Alarm

PERIOD = 0.05  # s between ticks
STALE_AFTER = 0.25  # s; a rover brakes when its own pose or odometry is older
GOAL_TOLERANCE = 0.1  # m


class Status(str, Enum):
    """Why a rover does what it does. Members compare equal to their text."""

    DRIVING = "driving"  # following its route
    AVOIDING = "avoiding"  # the QP changed the nominal command
    YIELDING = "yielding"  # letting another through a crossing first
    GUARDED = "guarded"  # the guard cut the QP's command back
    ARRIVED = "arrived"
    BLOCKED = "blocked"  # no way to the goal
    WAITING = "waiting"  # for the first data of some body
    HELD = "held"  # by the operator: not started, or stopped
    STALE = "stale"  # its own pose or odometry is too old
    FAILED = "failed"  # the QP had no answer, or an alarm needs the operator

    def __str__(self) -> str:
        return str(self.value)


class Why(NamedTuple):
    """A stage's account of a command."""

    status: Status
    reason: str = ""
    neighbour: str | None = None


class Command(NamedTuple):
    """Speed and turn rate to send, and how they came about."""

    speed: float  # m/s, within [0, max_speed]
    turn_rate: float  # rad/s, left positive
    status: Status
    reason: str = ""
    neighbour: str | None = None  # the body or obstacle that binds, blocks or is waited for
    nominal_speed: float = 0.0  # what the route alone asked for
    nominal_turn_rate: float = 0.0
    clearance: float = math.inf  # m between footprints, to the nearest body in range
    barrier: float = math.inf  # m^2, the least value of the QP's barrier (H, unless chosen else)
    pose_age: float = math.inf  # s
    odometry_age: float = math.inf  # s
    alarms: tuple[Alarm, ...] = ()  # the most severe first
