"""How near a route may lead to what stands."""

import math

from ffcbf_core.compiled import kernel
from ffcbf_core.geometry import clip, norm
from ffcbf_core.sensing.limits import Limits, stopping_time
from ffcbf_core.sensing.neighbours import Neighbour, stands
from ffcbf_core.sensing.own_state import OwnState

PAD = 0.02  # m more than the guard keeps
LEAVING = 0.06  # m by which a cover must lie behind a rover that is too close to it


@kernel
def keep_out(other: Neighbour, limits: Limits) -> float:
    """How near [m] the guard lets a rover creep to the centre of `other`'s cover."""
    return other.contact + limits.margin + other.cover + other.roaming * stopping_time(limits, 0.0)


@kernel
def ease_past(own: OwnState, limits: Limits, near: list[Neighbour], lane_room: float) -> float:
    """In a lane: how far [m] to keep left of its middle, to get past what stands beside it."""
    cos, sin, push = math.cos(own.lead_yaw), math.sin(own.lead_yaw), 0.0
    for other in near:
        if stands(other):
            gap = norm(other.cover_x, other.cover_y) - keep_out(other, limits)
            beside = (other.cover_y * cos - other.cover_x * sin) / other.contact
            side = clip(4.0 * abs(beside) - 2.0, 0.0, 1.0) * math.copysign(1.0, beside)
            push -= side * clip((0.25 - gap) / 0.15, 0.0, 1.0)
    return 0.6 * lane_room * clip(push, -1.0, 1.0)
