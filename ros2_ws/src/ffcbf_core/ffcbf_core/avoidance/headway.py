"""The stopping-distance row: the speed that the free ground ahead allows.

A future-focused barrier has no hold on a rover that follows another at the same speed, or that
creeps up on one. This row has the acceleration alone in it, so the QP takes it as a bound.
"""

import math

from ffcbf_core.command import PERIOD
from ffcbf_core.compiled import kernel
from ffcbf_core.geometry import norm
from ffcbf_core.route.clearance import LEAVING, PAD, YAW_PAD, keep_out
from ffcbf_core.route.follower import speed_within
from ffcbf_core.route.nominal import EASING
from ffcbf_core.sensing.covers import cover_after
from ffcbf_core.sensing.neighbours import Kind, Neighbour
from ffcbf_core.sensing.scene import Scene, neighbours

REACTION = 0.25  # s of headway more than the guard keeps, as the speed is eased down
QUEUE_GAP = 0.28  # m more behind a rover that stands in the same lane
GRAZING = 10.0  # m of free ground gained for each metre by which the heading misses a cover
BESIDE, BEHIND = 0.1, 0.18  # m that its own cover keeps off the side and the back of one ahead
KEEPS_UP = 0.4  # of that one's speed, below which it does not slow for it


@kernel
def room_ahead(other: Neighbour, keep: float, cos: float, sin: float) -> float:
    """How far the rover can drive on the heading (cos, sin) before `other` is in the way."""
    along = other.cover_x * cos + other.cover_y * sin
    distance = norm(other.cover_x, other.cover_y)
    if other.kind == Kind.FIXTURE:
        slope = along + YAW_PAD * distance
        # Half of what is left of the pad may be used, or a rover inside it could not graze past.
        spare = max(distance - keep, 0.5 * (distance - keep + PAD))
        return math.inf if slope <= 0.0 else spare * distance / slope
    if other.kind == Kind.BODY:
        return math.inf if along < -0.15 * distance else distance - keep
    if distance < keep - PAD:  # the guard lets it only leave
        return math.inf if along < -other.cover - LEAVING else 0.0
    keep = min(keep, distance)
    across = abs(other.cover_y * cos - other.cover_x * sin)
    if along <= 0.0:
        return math.inf
    if across < keep:
        return along - math.sqrt(keep * keep - across * across)
    return along + GRAZING * (across - keep)


@kernel
def _behind(scene: Scene, other: Neighbour, cos: float, sin: float, most: float) -> float:
    """The speed, up to `most`, at which the rover's cover keeps off one that moves on ahead of it.

    With a cover on its flank, that one's guard would brake, right in this one's way.
    """
    limits, its_speed, speed = scene.limits, norm(other.vx, other.vy), scene.sent.speed
    if its_speed < 0.1 * limits.cruise:
        return most
    its_cos, its_sin = other.vx / its_speed, other.vy / its_speed
    lead = other.x * its_cos + other.y * its_sin
    if lead < max(-(other.x * cos + other.y * sin), 0.0):  # so at most one of two is behind
        return most
    x, y = other.x + EASING * (other.vx - speed * cos), other.y + EASING * (other.vy - speed * sin)
    low, high, speed = KEEPS_UP * min(its_speed, most), most, most
    for _ in range(6):
        ahead, radius = cover_after(limits, 1.0, speed, PERIOD, True)
        off_x, off_y, keep = x - ahead * cos, y - ahead * sin, radius + limits.margin
        beside = norm(off_x, off_y) > keep + other.contact + BESIDE
        if beside or off_x * its_cos + off_y * its_sin > keep + BEHIND:
            low = speed
        else:
            high = speed
        if low == high:
            break
        speed = 0.5 * (low + high)
    return low


@kernel
def headway(scene: Scene, in_lane: bool) -> tuple[float, int]:
    """The speed limit, and the index of the neighbour that sets it, or -1."""
    limits, cos, sin = scene.limits, math.cos(scene.own.lead_yaw), math.sin(scene.own.lead_yaw)
    reaction = limits.latency + PERIOD + limits.delay + limits.speed_lag + REACTION
    limit, cause = limits.cruise, -1
    enough = limit * (reaction + 0.5 * limit / limits.braking)
    for other in neighbours(scene):
        keep, speed = keep_out(other, limits) + PAD, limit
        if norm(other.cover_x, other.cover_y) < keep + enough or other.kind == Kind.BODY:
            slack = reaction + other.roaming / limits.braking
            room = room_ahead(other, keep, cos, sin)
            if in_lane and abs(other.y * cos - other.x * sin) < 0.5 * other.contact:
                room, slack = room - QUEUE_GAP, max(slack - QUEUE_GAP / limits.cruise, 0.6 * slack)
            speed = speed_within(room, slack, limits.braking)
        near = norm(other.x, other.y) < keep + 2.0 * enough
        if near and other.kind == Kind.ROVER and not in_lane:
            speed = _behind(scene, other, cos, sin, speed)
        if speed < limit:
            limit, cause = speed, other.index
    return limit, cause
