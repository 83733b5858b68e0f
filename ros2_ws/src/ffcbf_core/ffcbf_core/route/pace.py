"""Headway: the speed that the free ground ahead allows.

The future-focused barrier has no hold on a rover that follows another at the same speed, or that
creeps up on one. Without this limit the guard would do that job, and abruptly.
"""

import math

from ffcbf_core.command import PERIOD
from ffcbf_core.compiled import kernel
from ffcbf_core.geometry import norm
from ffcbf_core.sensing.limits import Limits, stopping_time
from ffcbf_core.sensing.neighbours import Kind, Neighbour
from ffcbf_core.sensing.own_state import OwnState

PAD = 0.02  # m more than the guard keeps
EASING = 0.25  # s in which the speed command closes in on a limit
STANDSTILL = 0.04  # m/s; a rover does not set off for a speed limit below this
TURN_ACCEL = 6.0  # rad/s^2, the most by which a guarded turn command changes
REACTION = 0.2  # s of headway more than the guard keeps, to make up for that
QUEUE_GAP = 0.2  # m more behind a rover that stands in the same lane
LEAVING = 0.06  # m by which a cover must lie behind a rover that is too close to it
GRAZING = 10.0  # m of free ground gained for each metre by which the heading misses a cover


@kernel
def keep_out(other: Neighbour, limits: Limits) -> float:
    """How near [m] the guard lets a rover creep to the centre of `other`'s cover."""
    return other.contact + limits.margin + other.cover + other.roaming * stopping_time(limits, 0.0)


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
    if other.kind == Kind.FIXTURE:
        slope = along + 0.05 * distance  # the guard allows for an error in yaw
        return math.inf if slope <= 0.0 else (distance - keep) * distance / slope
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
def pace(own: OwnState, limits: Limits, near: list[Neighbour], in_lane: bool) -> tuple[float, int]:
    """The speed limit, and the index of the neighbour that sets it, or -1."""
    reaction = limits.latency + PERIOD + limits.delay + limits.speed_lag + REACTION
    cos, sin = math.cos(own.lead_yaw), math.sin(own.lead_yaw)
    limit, cause = limits.cruise, -1
    enough = limit * (reaction + 0.5 * limit / limits.braking)
    for other in near:
        keep = keep_out(other, limits) + PAD
        if norm(other.cover_x, other.cover_y) < keep + enough or other.kind == Kind.BODY:
            slack = reaction + other.roaming / limits.braking
            room = _room(other, keep, cos, sin)
            if in_lane and abs(other.y * cos - other.x * sin) < 0.5 * other.contact:
                room, slack = room - QUEUE_GAP, max(slack - QUEUE_GAP / limits.cruise, 0.6 * slack)
            speed = speed_within(room, slack, limits.braking)
            if speed < limit:
                limit, cause = speed, other.index
    return limit, cause
