"""The bodies that a rover plans with: itself, and those nearest to it."""

import math
from dataclasses import dataclass

from ffcbf_core.command import STALE_AFTER
from ffcbf_core.compiled import kernel
from ffcbf_core.geometry import norm
from ffcbf_core.route.clearance import keep_out
from ffcbf_core.route.planning.ground import BODY_PAD, Disc, Mover
from ffcbf_core.sensing.neighbours import Kind
from ffcbf_core.sensing.scene import Scene, neighbours
from ffcbf_core.sensing.tracking import NEVER

MOST_MEMBERS = 32
AT_GOAL = 0.5  # radii from its goal, within which a rover counts as parked
# Tolls: the metres of detour that are worth driving rather than through the body.
MAKE_WAY = 6.0  # one that is parked, or will be
PUSH = 2.5  # one that stands for the moment
NO_WAY = 1e4  # one that will not move


@dataclass
class Intent:
    """What a rover is taken to want. NaN is a goal that nobody knows."""

    x: float = math.nan
    y: float = math.nan
    stays: bool = True  # it parks there
    makes_way: bool = False


@dataclass
class Member:
    """One of the company. The first is the rover that plans."""

    index: int = 0  # among the tracked bodies
    x: float = 0.0  # where the commands on their way will have taken it
    y: float = 0.0
    heading: float = 0.0
    radius: float = 0.0
    goal_x: float = 0.0
    goal_y: float = 0.0
    stays: bool = True
    makes_way: bool = False
    still: float = 0.0  # s for which it has not moved
    stands: bool = False  # long enough to be planned round
    parked: bool = False
    stray: bool = False  # it keeps to no rule: its goal is unknown, or it does not respond
    barred: bool = False  # the search at hand may not move it
    stalled: bool = False  # it stood lately, with somewhere to go
    waited: float = 0.0  # s for which it has been giving way
    distance: float = 0.0  # m from the first


@kernel
def _assign(member: Member, intent: Intent) -> None:
    member.goal_x, member.goal_y, member.stays = intent.x, intent.y, intent.stays
    member.makes_way, away = intent.makes_way, norm(intent.x - member.x, intent.y - member.y)
    member.parked = intent.stays and away < AT_GOAL * member.radius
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
        hidden, speed = own.t - track.time > STALE_AFTER, norm(track.vx, track.vy)
        ahead = 0.0 if hidden or speed < 0.1 * limits.cruise else own.lead_time
        member.x, member.y = track.x + ahead * track.vx, track.y + ahead * track.vy
        member.heading, member.radius, member.barred = track.yaw, limits.radius, False
        member.still, member.stalled, member.waited = own.t - track.still_since, False, 0.0
        # If far off and only just stopped, it will most likely be gone.
        settled = member.still > (0.5 if member.distance < 3.0 else 3.0)
        member.stands = settled and (hidden or speed < 0.1)
        if slot == 0:
            member.x, member.y = own.x + own.lead_x, own.y + own.lead_y
        _assign(member, intents[member.index] if slot else mine)
        if slot > 0 and (hidden or not limits.controlled):
            member.goal_x, member.parked, member.stray = math.nan, False, True
            _widen(member, scene)
        standing += member.stands and not (member.parked or member.stray)
    return count, standing


@kernel
def _add_disc(
    discs: list[Disc], mover: Mover, me: Member, x: float, y: float, contact: float, margin: float
) -> Disc:
    """A disc whose core leaves out the mover's start, and its goal if there is room to park."""
    disc, mover.discs = discs[mover.discs], mover.discs + 1
    to_goal = norm(me.goal_x - x, me.goal_y - y) - 0.5 * BODY_PAD
    core = contact + margin + BODY_PAD
    if to_goal < core:
        core = max(to_goal, core - 0.5 * BODY_PAD)
    disc.x, disc.y, disc.contact = x, y, contact
    disc.core = min(core, norm(me.x - x, me.y - y) - 0.002)
    return disc


@kernel
def place_discs(
    discs: list[Disc], mover: Mover, members: list[Member], slot: int, margin: float, aside: bool
) -> None:
    """What the member in `slot` must reckon with, on its route or on a way `aside`."""
    me, mover.discs = members[slot], 0
    for its_slot in range(len(members)):
        other = members[its_slot]
        if its_slot == slot:
            continue
        contact = me.radius + other.radius
        shares_goal = other.stays and me.stays
        shares_goal &= norm(other.goal_x - me.goal_x, other.goal_y - me.goal_y) < contact + margin
        if other.stands or other.parked or other.barred:
            disc = _add_disc(discs, mover, me, other.x, other.y, contact, margin)
            disc.member, disc.lasts = its_slot, other.parked or other.stray
            on_goal = not aside and norm(other.x - me.goal_x, other.y - me.goal_y) < disc.core
            taken = on_goal and other.parked and (shares_goal or not me.stays)
            disc.blocks = other.stray or other.barred or taken
            disc.toll = NO_WAY if disc.blocks else MAKE_WAY if other.parked else PUSH
            if on_goal:  # no detour spares it that
                disc.toll = 0.0
        if other.stays and not (other.parked or other.stray or shares_goal or aside):
            its_way = norm(other.goal_x - other.x, other.goal_y - other.y)
            my_way = norm(other.goal_x - me.x, other.goal_y - me.y)
            if its_way < max(my_way - contact, 2.0 * contact):  # it will be there first
                disc = _add_disc(discs, mover, me, other.goal_x, other.goal_y, contact, margin)
                disc.member, disc.lasts, disc.blocks = its_slot, True, False
                disc.toll = MAKE_WAY if other.makes_way else 4.0 * MAKE_WAY
                if norm(disc.x - me.goal_x, disc.y - me.goal_y) < disc.core:
                    disc.toll = 0.0
