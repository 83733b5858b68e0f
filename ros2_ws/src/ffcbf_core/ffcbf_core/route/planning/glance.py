"""Whether a rover that heads straight for its target can carry on without a review.

On most of a floor it can, and this tells so at a tenth of a review's cost.
"""

from ffcbf_core.compiled import kernel
from ffcbf_core.geometry import norm
from ffcbf_core.route.planning.company import BESIDE, Member
from ffcbf_core.route.planning.ground import Walls, leg_cost, wide_within
from ffcbf_core.route.planning.query import STRAIGHT_ENOUGH, Search, pose
from ffcbf_core.route.planning.ways import SOON


@kernel
def glance(
    walls: Walls, search: Search, members: list[Member], count: int, margin: float, step: float
) -> float:
    """The metres left if the line is clear and wide, and nobody has stalled. Else -1."""
    me, mover = members[0], search.mover
    for other in members[: count if me.parked else 1]:
        if other.stalled and other.distance < BESIDE:
            return -1.0
    pose(walls, search, members, count, 0, margin, False)
    dx, dy = me.goal_x - me.x, me.goal_y - me.y
    length, along = norm(dx, dy), 0.0
    cost = leg_cost(walls, search.discs, mover, me.x, me.y, me.goal_x, me.goal_y)
    if cost >= length + STRAIGHT_ENOUGH * mover.comfort:
        return -1.0
    if not me.stays and length < SOON * step and len(walls.nearest):  # it may narrow beyond
        return -1.0
    while along <= min(length, SOON * step):
        share = along / (length + 1e-9)
        wide = wide_within(walls, search.discs, mover, me.x + share * dx, me.y + share * dy)
        if wide < 0.0:
            return -1.0
        along += max(wide, step)
    return 0.0 if me.parked else length
