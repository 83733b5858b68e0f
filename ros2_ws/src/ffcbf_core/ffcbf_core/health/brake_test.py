"""Weak brakes show only when used, so a rover tries them while there is still room to fail.

It does so once in a run, when something first comes within the path that weak brakes would need.
Any firm stop before that will do instead. `response.watch_brakes` measures those that fail.
"""

import math
from dataclasses import dataclass

from ffcbf_core.command import PERIOD
from ffcbf_core.compiled import kernel
from ffcbf_core.health.response import Brakes
from ffcbf_core.sensing.scene import Scene, neighbours

UNTRIED = 0.25  # of the assumed braking, which is all that is reckoned with until the test
PASSING = 0.4  # of it, which the test must beat. The lags hide the rest in so short a time
BY = 0.1  # of cruise speed, and no less than NOISE
NOISE = 0.05  # m/s
DAB = 0.35  # of cruise speed, by which the command is held below the wheels' speed
DAB_FOR = 0.65  # s; brakes that have not passed by then are asked for all they have, to be measured
ROLLS_ON = 0.6  # s for which one that it follows is taken to keep its speed
CROSSING = 0.3  # of cruise speed; one that comes or crosses faster is steered round, not braked for


@dataclass
class BrakeTest:
    """Whether one is due, and whether one is under way."""

    trusted: float = 0.5  # of cruise speed; up to that, the headway leaves room for weak brakes
    began_at: float = 0.0  # m/s; zero unless it is under way


@kernel
def _needs_brakes(scene: Scene) -> bool:
    own, limits = scene.own, scene.limits
    lag = PERIOD + limits.rated_delay + limits.rated_speed_lag
    path = limits.margin + own.speed * (lag + 0.5 * own.speed / (UNTRIED * limits.braking))
    cos, sin = math.cos(own.lead_yaw), math.sin(own.lead_yaw)
    for other in neighbours(scene):
        leaving, aside = other.vx * cos + other.vy * sin, other.vy * cos - other.vx * sin
        along, across = other.x * cos + other.y * sin, other.y * cos - other.x * sin
        spare = other.contact * other.contact - across * across
        stays_ahead = max(-leaving, abs(aside)) < CROSSING * limits.cruise and along > 0.0
        if stays_ahead and spare > 0.0 and along - math.sqrt(spare) + ROLLS_ON * leaving < path:
            return True
    return False


@kernel
def try_brakes(test: BrakeTest, brakes: Brakes, scene: Scene) -> float:
    """The most [m/s] that the rover may command for the test's sake."""
    speed, limits = scene.own.speed, scene.limits
    due = PASSING * limits.braking * max(brakes.slowing_for - limits.rated_delay, 0.0)
    passed = brakes.from_speed - speed > due + max(BY * limits.cruise, NOISE)
    if passed or brakes.share < 1.0:
        test.trusted, test.began_at = math.inf, 0.0
    elif test.began_at > 0.0 and speed < 0.35 * test.began_at:  # too slow a start to tell
        test.trusted, test.began_at = 1.3 * test.began_at / limits.cruise, 0.0
    elif test.began_at == 0.0 and speed > test.trusted * limits.cruise and _needs_brakes(scene):
        test.began_at = speed
    if test.began_at == 0.0:
        return math.inf
    return max(speed - DAB * limits.cruise, 0.0) if brakes.slowing_for < DAB_FOR else 0.0
