"""From a scene to a company: the rover itself, and the bodies nearest to it."""

import math

from ffcbf_core.command import STALE_AFTER
from ffcbf_core.compiled import kernel
from ffcbf_core.geometry import norm
from ffcbf_core.route.clearance import keep_out
from ffcbf_core.route.planning.company import MOST_MEMBERS, ONWARD, Intent, Member
from ffcbf_core.sensing.neighbours import Kind
from ffcbf_core.sensing.scene import Scene, neighbours
from ffcbf_core.sensing.tracking import NEVER

CLOSE = 1.6  # m within which a rover that only creeps is planned round at once
AT_GOAL = 0.2  # radii beyond its tolerance, within which a rover that still rolls counts as parked


@kernel
def _assign(member: Member, intent: Intent) -> None:
    member.goal_x, member.goal_y, member.stays = intent.x, intent.y, intent.stays
    member.makes_way, away = intent.makes_way, norm(intent.x - member.x, intent.y - member.y)
    member.tolerance, member.onward = intent.tolerance, intent.onward
    for k in range(min(intent.onward, ONWARD)):
        member.onward_x[k], member.onward_y[k] = intent.onward_x[k], intent.onward_y[k]
    band = 0.0 if member.stands else AT_GOAL * member.radius
    member.parked = intent.stays and away < intent.tolerance + band
    member.stray = math.isnan(away) or (member.parked and not intent.makes_way)


@kernel
def _choose(members: list[Member], intents: list[Intent], scene: Scene, reach: float) -> int:
    """Note the index and distance of the nearest bodies, in that order.

    One that stands and will not make way stays in reach, however long the detour round it.
    """
    own, count, rim = scene.own, 1, 0.9 * reach
    members[0].index, members[0].distance = own.index, 0.0
    for index in range(len(scene.tracks)):
        track = scene.tracks[index]
        distance = norm(track.x - own.x, track.y - own.y)
        if distance > rim and not intents[index].makes_way and own.t - track.still_since > 3.0:
            distance = rim + 1e-3 * distance
        if distance < reach and index != own.index and track.time > NEVER and not track.gone:
            slot = min(count, MOST_MEMBERS - 1)
            while members[slot - 1].distance > distance:
                members[slot].index = members[slot - 1].index
                members[slot].distance = members[slot - 1].distance
                slot -= 1
            members[slot].index, members[slot].distance = index, distance
            count = min(count + 1, MOST_MEMBERS)
            if count == MOST_MEMBERS:
                reach = members[count - 1].distance
    return count


@kernel
def _widen(member: Member, scene: Scene) -> None:
    """A body that is hidden, or runs no controller, takes up all that the guard keeps clear of."""
    own, limits = scene.own, scene.limits
    for other in neighbours(scene):
        if other.index == member.index:
            member.x, member.y = own.x + other.cover_x, own.y + other.cover_y
            extra = 0.1 * other.roaming if other.kind == Kind.BODY else 0.0
            member.radius = keep_out(other, limits) + extra - limits.radius - limits.margin


@kernel
def survey(
    members: list[Member], intents: list[Intent], mine: Intent, scene: Scene, reach: float
) -> tuple[int, int]:
    """Fill `members` from the bodies within `reach`.

    Returns how many that is, and how many of them stand with somewhere to go.
    """
    own, count, standing = scene.own, _choose(members, intents, scene, reach), 0
    for slot in range(count):
        member = members[slot]
        track, limits = scene.tracks[member.index], scene.all_limits[member.index]
        hidden, speed = own.t - track.time > STALE_AFTER or track.frozen, norm(track.vx, track.vy)
        cruise = limits.cruise if limits.controlled else scene.limits.cruise
        ahead = 0.0 if hidden or speed < 0.1 * cruise else own.lead_time
        member.x, member.y = track.x + ahead * track.vx, track.y + ahead * track.vy
        member.heading, member.radius, member.barred = track.yaw, limits.radius, False
        member.still, member.waited = own.t - track.still_since, 0.0
        member.stalled = member.wedged = False
        # If far off and only just stopped, it will most likely be gone.
        settled = member.distance < CLOSE or member.still > (0.5 if member.distance < 3.0 else 3.0)
        member.stands = member.still > 0.5 if hidden else settled and speed < 0.15 * cruise
        if slot == 0:
            member.x, member.y = own.x + own.lead_x, own.y + own.lead_y
        _assign(member, intents[member.index] if slot else mine)
        member.nose_x = member.nose_y = member.cover = 0.0
        if limits.controlled and not hidden:
            ahead = member.cover = limits.nose
            member.nose_x, member.nose_y = ahead * math.cos(track.yaw), ahead * math.sin(track.yaw)
        elif slot > 0:
            member.goal_x, member.parked, member.stray = math.nan, False, True
            _widen(member, scene)
        standing += member.stands and not (member.parked or member.stray)
    return count, standing
