"""The bodies that a rover plans with, and what each costs a way that runs into it."""

import math
from dataclasses import dataclass

from ffcbf_core.compiled import kernel
from ffcbf_core.geometry import norm
from ffcbf_core.route.planning.ground import BODY_PAD, Disc, Mover

MOST_MEMBERS = 32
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
    tolerance: float = 0.0  # m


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
    tolerance: float = 0.0
    nose_x: float = 0.0  # its cover when it stands, relative to it
    nose_y: float = 0.0
    cover: float = 0.0
    stays: bool = True
    makes_way: bool = False
    still: float = 0.0  # s for which it has not moved
    stands: bool = False  # long enough to be planned round
    parked: bool = False
    stray: bool = False  # it keeps to no rule: its goal is unknown, or it does not respond
    barred: bool = False  # the search at hand may not move it
    goal_barred: bool = False  # nor pass its goal, as there may be no way back
    stalled: bool = False  # it stood lately, with somewhere to go
    waited: float = 0.0  # s for which it has been giving way
    distance: float = 0.0  # m from the first


@kernel
def _add_disc(
    discs: list[Disc], mover: Mover, me: Member, other: Member, x: float, y: float, margin: float
) -> Disc:
    """A disc whose core leaves out the mover's start, and its goal if there is room to park."""
    disc, mover.discs = discs[mover.discs], mover.discs + 1
    contact = me.radius + other.radius
    core, to_start = contact + margin + BODY_PAD, norm(me.x - x, me.y - y)
    if min(norm(me.goal_x - x, me.goal_y - y), to_start) < core + BODY_PAD:
        core -= 0.5 * BODY_PAD
    disc.x, disc.y, disc.contact, disc.cover_x, disc.cover_y = x, y, contact, x, y
    disc.shy = contact + other.cover + margin + BODY_PAD
    disc.core = min(core, to_start - 0.002)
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
            disc = _add_disc(discs, mover, me, other, other.x, other.y, margin)
            disc.cover_x, disc.cover_y = other.x + other.nose_x, other.y + other.nose_y
            disc.member, disc.lasts = its_slot, other.parked or other.stray
            on_goal = not aside and norm(other.x - me.goal_x, other.y - me.goal_y) < disc.core
            taken = on_goal and other.parked and (shares_goal or not me.stays)
            disc.blocks = other.stray or other.barred or taken
            disc.toll = NO_WAY if disc.blocks else MAKE_WAY if other.parked else PUSH
            if on_goal:  # no detour spares it that
                disc.toll = 0.0
        if other.goal_barred:
            disc = _add_disc(discs, mover, me, other, other.goal_x, other.goal_y, margin)
            disc.member, disc.lasts, disc.blocks, disc.toll = its_slot, False, True, NO_WAY
        elif other.stays and not (other.parked or other.stray or shares_goal or aside):
            its_way = norm(other.goal_x - other.x, other.goal_y - other.y)
            my_way = norm(other.goal_x - me.x, other.goal_y - me.y)
            if its_way < max(my_way - contact, 2.0 * contact):  # it will be there first
                disc = _add_disc(discs, mover, me, other, other.goal_x, other.goal_y, margin)
                disc.member, disc.lasts, disc.blocks = its_slot, True, False
                disc.toll = MAKE_WAY if other.makes_way else 4.0 * MAKE_WAY
                if norm(disc.x - me.goal_x, disc.y - me.goal_y) < disc.core:
                    disc.toll = 0.0
