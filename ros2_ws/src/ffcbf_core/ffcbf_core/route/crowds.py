"""Which way to head so as to go round a crowd, not into it.

In a large fleet most routes pass near the middle. Rovers that each dodge only the next few fill
it faster than it drains, until all stand. So a rover looks at how full the ground is a few metres
off in each direction. As in `passing`, the right-hand side is preferred, so the streams agree.
"""

import math

from ffcbf_core.compiled import kernel
from ffcbf_core.geometry import clip, norm
from ffcbf_core.sensing.neighbours import Kind, Neighbour
from ffcbf_core.sensing.scene import Scene, neighbours

CROWD = 20  # rovers in sight; fewer sort themselves out by passing
PATCH_AHEAD, PATCH_RADIUS = 3.5, 3.0  # m; the ground looked at in each direction
PATCH_AREA = 0.5 * math.pi * PATCH_RADIUS**2  # m^2, under a weight that fades to its rim
ELBOW_ROOM = 0.3  # m between outlines, counted as taken
OPTIONS = 8  # directions tried on each side
SPACING = 0.25  # rad between them
FLOWING = 0.3  # the share of the ground that can be taken without slowing anybody
CROWD_COST = 4.0  # per share beyond that, against 1 - cos of the angle off the bearing
LEFT_COST = 0.25  # 1/rad, by which a crowd on the left counts for more


@kernel
def _taken(near: list[Neighbour], direction: float, cruise: float) -> float:
    """The share of the patch in `direction` that rovers take up.

    One that goes that way too counts for nothing, and an oncoming one twice.
    """
    cos, sin, area = math.cos(direction), math.sin(direction), 0.0
    for other in near:
        off_centre = norm(other.x - PATCH_AHEAD * cos, other.y - PATCH_AHEAD * sin) / PATCH_RADIUS
        if other.kind == Kind.ROVER and off_centre < 1.0:
            along = clip((other.vx * cos + other.vy * sin) / cruise, -1.0, 1.0)
            area += (1.0 - off_centre**2) * (1.0 - along) * (other.contact + ELBOW_ROOM) ** 2
    return area / PATCH_AREA


@kernel
def skirt(scene: Scene, bearing: float) -> float:
    """By how much [rad] to head left of `bearing`, among the neighbours of the last tick."""
    near, cruise, rovers = neighbours(scene), scene.limits.cruise, 0
    for other in near:
        rovers += other.kind == Kind.ROVER
    if rovers < CROWD:
        return 0.0
    best, least = 0.0, math.inf
    for option in range(-OPTIONS, OPTIONS + 1):
        angle = SPACING * option
        excess = max(_taken(near, bearing + angle, cruise) - FLOWING, 0.0)
        cost = CROWD_COST * excess * (1.0 + LEFT_COST * angle) - math.cos(angle)
        if cost < least:
            best, least = angle, cost
    return best
