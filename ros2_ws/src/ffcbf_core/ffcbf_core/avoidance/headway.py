"""The stopping-distance row: the speed that the free ground ahead allows.

A future-focused barrier has no hold on a rover that follows another at the same speed, or that
creeps up on one. This row has the acceleration alone in it, so the QP takes it as a bound.
"""

import math

from ffcbf_core.command import PERIOD
from ffcbf_core.compiled import kernel
from ffcbf_core.geometry import norm
from ffcbf_core.route.clearance import LEAVING, PAD, keep_out
from ffcbf_core.route.follower import speed_within
from ffcbf_core.sensing.neighbours import Kind, Neighbour
from ffcbf_core.sensing.scene import Scene, neighbours

REACTION = 0.25  # s of headway more than the guard keeps, as the speed is eased down
QUEUE_GAP = 0.28  # m more behind a rover that stands in the same lane
GRAZING = 10.0  # m of free ground gained for each metre by which the heading misses a cover


@kernel
def room_ahead(other: Neighbour, keep: float, cos: float, sin: float) -> float:
    """How far the rover can drive on the heading (cos, sin) before `other` is in the way."""
    along = other.cover_x * cos + other.cover_y * sin
    distance = norm(other.cover_x, other.cover_y)
    if other.kind == Kind.FIXTURE:
        slope = along + 0.05 * distance  # the guard allows for an error in yaw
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
def headway(scene: Scene, in_lane: bool) -> tuple[float, int]:
    """The speed limit, and the index of the neighbour that sets it, or -1."""
    limits, cos, sin = scene.limits, math.cos(scene.own.lead_yaw), math.sin(scene.own.lead_yaw)
    reaction = limits.latency + PERIOD + limits.delay + limits.speed_lag + REACTION
    limit, cause = limits.cruise, -1
    enough = limit * (reaction + 0.5 * limit / limits.braking)
    for other in neighbours(scene):
        keep = keep_out(other, limits) + PAD
        if norm(other.cover_x, other.cover_y) < keep + enough or other.kind == Kind.BODY:
            slack = reaction + other.roaming / limits.braking
            room = room_ahead(other, keep, cos, sin)
            if in_lane and abs(other.y * cos - other.x * sin) < 0.5 * other.contact:
                room, slack = room - QUEUE_GAP, max(slack - QUEUE_GAP / limits.cruise, 0.6 * slack)
            speed = speed_within(room, slack, limits.braking)
            if speed < limit:
                limit, cause = speed, other.index
    return limit, cause
