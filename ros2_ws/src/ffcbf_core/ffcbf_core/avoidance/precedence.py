"""Which of two rovers in the open does more to avoid the other, by the goals that both know."""

import math

from ffcbf_core.compiled import kernel
from ffcbf_core.geometry import norm
from ffcbf_core.route.nominal import Nominal
from ffcbf_core.route.planning.company import Intent
from ffcbf_core.sensing.neighbours import Neighbour
from ffcbf_core.sensing.scene import Scene

AHEAD_BY = 5.0  # s less of driving left, from which a rover takes its greatest share in a conflict
MOST_SHARE = 2.5  # times the cost; the other's is the inverse
FROM_THE_RIGHT = 1.5  # s by which one from the right may be later at a crossing, and still go first
CROSSING = -0.6  # least cosine between two ways that cross; others are met head-on


@kernel
def time_left(scene: Scene, intents: list[Intent], index: int) -> float:
    """Seconds straight to its next waypoint, as all reckon it. NaN if nobody knows that."""
    track, intent = scene.tracks[index], intents[index]
    return norm(intent.x - track.x, intent.y - track.y) / (scene.all_limits[index].cruise + 1e-9)


@kernel
def share_of(ahead: float) -> float:
    """A fleet is done when its last rover is, so one that is `ahead` [s] gives more room."""
    if math.isnan(ahead):
        return 1.0
    more = 1.0 + (MOST_SHARE - 1.0) * min(abs(ahead) / AHEAD_BY, 1.0)
    return more if ahead > 0.0 else 1.0 / more


@kernel
def away_from(other: Neighbour, intent: Intent, scene: Scene, nominal: Nominal) -> float:
    """If it crosses the rover's way first: the side away from it, with 1 for left. Or else 0.

    Of two that cross, just one goes first, and acting on that makes it surer.
    """
    x, y = intent.x - scene.own.x - other.x, intent.y - scene.own.y - other.y
    its_left, cos, sin = norm(x, y) + 1e-9, math.cos(nominal.heading), math.sin(nominal.heading)
    x, y = x / its_left, y / its_left
    across = cos * y - sin * x
    if not (cos * x + sin * y > CROSSING and abs(across) > 0.05):  # nor if its goal is unknown
        return 0.0
    mine, its = (other.x * y - other.y * x) / across, (other.x * sin - other.y * cos) / across
    if not (0.0 < mine < nominal.left + other.contact and 0.0 < its < its_left + other.contact):
        return 0.0
    side = math.copysign(1.0, across)
    later = mine / scene.limits.cruise - its / scene.all_limits[other.index].cruise
    return side if later + side * FROM_THE_RIGHT > 0.0 else 0.0
