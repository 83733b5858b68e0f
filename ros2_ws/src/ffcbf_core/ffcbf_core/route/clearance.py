"""How near a route may lead to what stands."""

import math

from ffcbf_core.compiled import kernel
from ffcbf_core.geometry import clip, norm, wrap
from ffcbf_core.route.nominal import Nominal
from ffcbf_core.sensing.limits import Limits, stopping_time
from ffcbf_core.sensing.neighbours import Kind, Neighbour, least_cover, stands
from ffcbf_core.sensing.own_state import OwnState
from ffcbf_core.sensing.scene import Scene, neighbours

PAD = 0.02  # m more than the guard keeps
LEAVING = 0.06  # m by which a cover must lie behind a rover that is too close to it
UP_AGAINST = 0.05  # m from the nearest that a rover creeps to a cover
SWINGS_OUT = 0.06  # m by which one that edges round a cover may run wide of it
IN_DOUBT = 1.5  # times a sound rover's cover at rest; nobody edges round a larger one
YAW_PAD = 0.05  # rad, a little over the default `yaw_error`, which the guard allows for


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


@kernel
def edge_round(nominal: Nominal, scene: Scene, x: float, y: float) -> float:
    """In a lane: the heading, or the tangent to a standing rover that this one is up against.

    Easing past takes a run-up, which two that have stopped in each other's way do not have.
    (x, y) is the lane's middle abreast of the rover. The lane must have room, and lead on beyond.
    """
    own, limits, heading = scene.own, scene.limits, nominal.heading
    for other in neighbours(scene):
        distance, keep = norm(other.cover_x, other.cover_y), keep_out(other, limits) + PAD
        if other.kind != Kind.ROVER or distance > keep + UP_AGAINST or not stands(other):
            continue
        if nominal.left < 2.0 * keep or other.cover > IN_DOUBT * scene.all_limits[other.index].nose:
            continue
        least_x, least_y, cover = least_cover(other)
        lane = math.atan2(nominal.aim_y - y, nominal.aim_x - x)
        beside = (own.y + least_y - y) * math.cos(lane) - (own.x + least_x - x) * math.sin(lane)
        if abs(beside) + nominal.lane_room < other.contact + limits.margin + cover + SWINGS_OUT:
            continue
        bearing = math.atan2(other.cover_y, other.cover_x)
        tangent = math.asin(min(keep / distance, 1.0)) + YAW_PAD
        if distance < keep:  # the guard lets it only leave
            tangent += math.asin(min((other.cover + LEAVING) / distance, 1.0))
        if abs(wrap(heading - bearing)) < tangent:
            heading = bearing - math.copysign(tangent, beside)
    return heading
