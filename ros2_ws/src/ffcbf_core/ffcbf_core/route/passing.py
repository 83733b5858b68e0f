"""Which side to pass on: the nearest heading that is clear, with the right-hand side preferred.

A barrier pushes a pair apart on whichever side it already leans to. In a crowd those sides
disagree, and everybody slows to a crawl. If all lean the same way, the crowd becomes a roundabout.
This only bends the nominal heading; the QP still decides each command.
"""

import math

from ffcbf_core.compiled import kernel
from ffcbf_core.geometry import clip, norm
from ffcbf_core.route.pace import keep_out
from ffcbf_core.sensing.limits import Limits
from ffcbf_core.sensing.neighbours import Neighbour, from_lead, stands
from ffcbf_core.sensing.own_state import OwnState
from ffcbf_core.sensing.sight import PASSING_RANGE

LOOK_AHEAD = 4.0  # s
BERTH = 0.6  # m between outlines, aimed for when passing a moving rover
LEAN = 0.45  # m, half of what passing on the left takes more
OPTIONS = 13  # headings tried
SPACING = 0.25  # rad between them
# Costs, against 1 - cos of the angle off the path.
CONFLICT_COST = 6.0  # per metre of berth lost, if that is now
DISCOUNT = 0.3  # 1/s, for a conflict that is later
CHANGE_COST = 0.3  # per 1 - cos of the angle off the present heading


@kernel
def lean_right(x: float, y: float, vx: float, vy: float, lean: float) -> tuple[float, float]:
    """Relative position (x, y), were the other `lean` metres to the left of the relative motion.

    With the berth widened as much, passing on the right takes no more room than before, and
    passing on the left more. Both of a pair come to the same result.
    """
    scale = lean / math.sqrt(vx * vx + vy * vy + 0.01)
    return x + scale * vy, y - scale * vx


@kernel
def _add_conflicts(
    costs: list[float],
    velocities: list[tuple[float, float]],
    other: Neighbour,
    own: OwnState,
    limits: Limits,
    horizon: float,
) -> None:
    """Charge each velocity for how deeply, and how soon, it would run into `other`."""
    cruise, its_speed = limits.cruise, norm(other.vx, other.vy) + 1e-9
    x, y, moving = from_lead(other, own, limits)
    # One that is slow, but not standing, is most likely picking up speed.
    boost = 1.0 + 0.4 * moving * max(min(cruise, 3.0 * its_speed) / its_speed - 1.0, 0.0)
    its_vx, its_vy = boost * other.vx, boost * other.vy
    horizon = min(horizon, 0.5 * (1.0 + moving) * LOOK_AHEAD)
    berth = (1.0 - moving) * keep_out(other, limits) + moving * (other.contact + BERTH)
    if norm(x, y) > berth + 2.0 * LEAN + (cruise + boost * its_speed) * horizon:
        return
    for option in range(OPTIONS):
        vx, vy = velocities[option][0] - its_vx, velocities[option][1] - its_vy
        soonest = min(-(x * vx + y * vy) / (vx * vx + vy * vy + 0.01), horizon)
        if soonest > 0.0:
            lean = LEAN * moving * min(1.0, 0.4 * soonest)  # too late to change sides
            at_x, at_y = lean_right(x, y, vx, vy, lean)
            miss = norm(at_x + vx * soonest, at_y + vy * soonest)
            depth = min(berth + lean, norm(at_x, at_y)) - miss
            if depth > 0.0:
                smooth = depth * depth / (depth + 0.1)
                costs[option] += CONFLICT_COST * smooth / (1.0 + DISCOUNT * soonest)


@kernel
def swerve(
    own: OwnState,
    limits: Limits,
    near: list[Neighbour],
    bearing: float,
    left: float,
) -> float:
    """By how much [rad] to steer left of `bearing`, with `left` metres to go."""
    cruise, middle = limits.cruise, OPTIONS // 2
    headings = [bearing + SPACING * (option - middle) for option in range(OPTIONS)]
    velocities = [(cruise * math.cos(heading), cruise * math.sin(heading)) for heading in headings]
    costs = [0.0] * OPTIONS
    for standing in False, True:
        for other in near:
            in_range = norm(other.x, other.y) < other.contact + PASSING_RANGE
            if in_range and stands(other) == standing:
                _add_conflicts(costs, velocities, other, own, limits, left / cruise)
        if costs[middle] == 0.0:  # the path goes round what stands, which only bars other headings
            return 0.0
    best = 0
    for option in range(OPTIONS):
        costs[option] -= math.cos(headings[option] - bearing)
        costs[option] -= CHANGE_COST * math.cos(headings[option] - own.lead_yaw)
        if costs[option] < costs[best]:
            best = option
    between = 0.0
    if 0 < best < OPTIONS - 1:  # the lowest point of a parabola through its neighbours
        before, after = costs[best - 1] - costs[best], costs[best + 1] - costs[best]
        between = 0.5 * (before - after) / (before + after + 1e-12)
    return SPACING * (best - middle + between)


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
