"""Headway: the speed that the free ground ahead allows.

The future-focused barrier has no hold on a rover that follows another at the same speed, or that
creeps up on one. Without this limit the guard would do that job, and abruptly.
"""

import math

from ffcbf_core.command import PERIOD
from ffcbf_core.compiled import kernel
from ffcbf_core.geometry import norm
from ffcbf_core.guard.stopping import stopping_time
from ffcbf_core.law import Law
from ffcbf_core.sensing.history import Own
from ffcbf_core.sensing.limits import Limits
from ffcbf_core.sensing.neighbours import BODY, FIXTURE, Neighbour

PAD = 0.02  # m more than the guard keeps
EASING = 0.25  # s in which the speed command closes in on a limit
REACTION = 0.2  # s of headway more than the guard keeps, to make up for that
QUEUE_GAP = 0.2  # m more behind a rover that stands in the same lane
LEAVING = 0.06  # m by which a cover must lie behind a rover that is too close to it
GRAZING = 10.0  # m of free ground gained for each metre by which the heading misses a cover


@kernel
def keep_out(other: Neighbour, limits: Limits, law: Law) -> float:
    """How near [m] the guard lets a rover creep to the centre of `other`'s cover."""
    return other.contact + law.margin + other.cover + other.roaming * stopping_time(limits, 0.0)


@kernel
def speed_within(room: float, reaction: float, braking: float) -> float:
    """The speed from which a rover stops within `room`, if it starts braking after `reaction`."""
    drop = braking * reaction
    return math.sqrt(drop * drop + 2.0 * braking * max(room, 0.0)) - drop


@kernel
def speed_to_stop(room: float, limits: Limits) -> float:
    """The speed limit that eases the lead pose to rest in `room` metres."""
    return speed_within(room, 2.0 * EASING, limits.braking)


@kernel
def _room(other: Neighbour, keep: float, cos: float, sin: float) -> float:
    """How far the rover can drive on the heading (cos, sin) before `other` is in the way."""
    along = other.cover_x * cos + other.cover_y * sin
    distance = norm(other.cover_x, other.cover_y)
    if other.kind == FIXTURE:
        slope = along + 0.05 * distance  # the guard allows for an error in yaw
        return math.inf if slope <= 0.0 else (distance - keep) * distance / slope
    if other.kind == BODY:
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
def pace(
    own: Own, limits: Limits, law: Law, near: list[Neighbour], count: int
) -> tuple[float, int]:
    """The speed limit, and the index of the neighbour that sets it, or -1."""
    reaction = law.latency + PERIOD + limits.delay + limits.speed_lag + REACTION
    cos, sin = math.cos(own.lead_yaw), math.sin(own.lead_yaw)
    limit, cause = limits.cruise, -1
    enough = limit * (reaction + 0.5 * limit / limits.braking)
    for slot in range(count):
        other = near[slot]
        keep = keep_out(other, limits, law) + PAD
        if norm(other.cover_x, other.cover_y) < keep + enough or other.kind == BODY:
            slack = reaction + other.roaming / limits.braking
            room = _room(other, keep, cos, sin)
            if law.lane_room > 0.0 and abs(other.y * cos - other.x * sin) < 0.5 * other.contact:
                room, slack = room - QUEUE_GAP, max(slack - QUEUE_GAP / limits.cruise, 0.6 * slack)
            speed = speed_within(room, slack, limits.braking)
            if speed < limit:
                limit, cause = speed, other.index
    return limit, cause
