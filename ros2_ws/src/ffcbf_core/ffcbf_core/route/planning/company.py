"""The bodies that a rover plans with, and what each costs a way that runs into it."""

import math
from dataclasses import dataclass

from ffcbf_core.compiled import kernel, series
from ffcbf_core.geometry import longer, norm, to_segment
from ffcbf_core.route.planning.ground import BODY_PAD, Disc, Mover

MOST_MEMBERS = 32
ONWARD = 3  # waypoints after the next that are planned for, if they are near
BESIDE = 3.5  # m within which a stalled rover may be waiting for a parked one
TRAFFIC_WITHIN, BUSY = 2.0, 2  # m, and how many that will pass within that are as bad as any more
WIDER, UNEASE = 2.0, 1.2  # what that adds to the berth round a parked rover, and to its cost
# Tolls in metres, on top of the cost of creeping through the body's cover.
MAKE_WAY = 1.5  # one that is parked, or will be
PUSH = 2.25  # one that stands for the moment
NO_WAY = 1e4  # one that will not move
CREEPING = 2.3  # beside one that stays; beside others 1.5, as they may be gone by then


@dataclass
class Intent:
    """What a rover is taken to want. NaN is a goal that nobody knows."""

    x: float = math.nan
    y: float = math.nan
    stays: bool = True  # it parks there
    makes_way: bool = False
    tolerance: float = 0.0  # m
    onward: int = 0  # how many waypoints follow, up to one more than these hold
    onward_x: list[float] = series(ONWARD)
    onward_y: list[float] = series(ONWARD)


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
    onward: int = 0  # as in its intent
    onward_x: list[float] = series(ONWARD)
    onward_y: list[float] = series(ONWARD)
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
    wedged: bool = False  # for so long that it may need more room than it seems to
    waited: float = 0.0  # s for which it has been giving way
    distance: float = 0.0  # m from the first


@kernel
def _add_disc(
    discs: list[Disc], mover: Mover, me: Member, other: Member, x: float, y: float
) -> Disc:
    """A disc whose core leaves out the mover's start, and its goal if there is room to park."""
    disc, mover.discs = discs[mover.discs], mover.discs + 1
    contact, pad = me.radius + other.radius, BODY_PAD * mover.comfort
    core, to_start = contact + mover.margin + pad, norm(me.x - x, me.y - y)
    disc.x, disc.y, disc.contact, disc.cover_x, disc.cover_y = x, y, contact, x, y
    disc.shy = core + other.cover
    if min(norm(me.goal_x - x, me.goal_y - y), to_start) < core + pad:
        core -= 0.5 * pad
    disc.core, disc.lasts, disc.blocks = min(core, to_start - 0.002), False, False
    disc.berth, disc.unease, disc.creeping, disc.toll = mover.comfort, 0.75, 1.5, PUSH
    return disc


@kernel
def _settle(disc: Disc, traffic: float) -> None:
    """It stays. In traffic a gap beside it is worth avoiding, as two may meet there."""
    disc.lasts, disc.creeping, disc.toll = True, CREEPING, MAKE_WAY
    disc.berth *= 1.0 + WIDER * traffic
    disc.unease = 0.5 + UNEASE * traffic


@kernel
def _traffic(members: list[Member], mover: int, owner: int, disc: Disc) -> float:
    """From 0 to 1: how many others will pass the disc, if they drive straight to their goals."""
    count = 0
    for slot, other in enumerate(members):
        if not (other.parked or other.stray or slot in (mover, owner)) and count < BUSY:
            dx, dy = to_segment(disc.x, disc.y, other.x, other.y, other.goal_x, other.goal_y)
            count += not longer(dx, dy, TRAFFIC_WITHIN)
    return count / BUSY


@kernel
def place_discs(
    discs: list[Disc], mover: Mover, members: list[Member], slot: int, aside: bool
) -> None:
    """What the member in `slot` must reckon with, on its route or on a way `aside`."""
    me, mover.discs = members[slot], 0
    for its_slot in range(len(members)):
        other, first = members[its_slot], mover.discs
        if its_slot == slot:
            continue
        contact = me.radius + other.radius
        apart = norm(other.goal_x - me.goal_x, other.goal_y - me.goal_y)
        shares_goal = apart < contact + mover.margin
        if other.stands or other.parked or other.barred:
            disc = _add_disc(discs, mover, me, other, other.x, other.y)
            disc.cover_x, disc.cover_y = other.x + other.nose_x, other.y + other.nose_y
            if other.parked or other.stray:
                _settle(disc, 0.0 if aside else _traffic(members, slot, its_slot, disc))
            disc.blocks = (
                other.stray or other.barred or (other.parked and shares_goal and not aside)
            )
        if other.goal_barred:
            _add_disc(discs, mover, me, other, other.goal_x, other.goal_y).blocks = True
        elif other.stays and not (other.parked or other.stray or shares_goal or aside):
            its_way = norm(other.goal_x - other.x, other.goal_y - other.y)
            my_way = norm(other.goal_x - me.x, other.goal_y - me.y)
            if its_way < max(my_way - contact, 2.0 * contact):  # it will be there first
                disc = _add_disc(discs, mover, me, other, other.goal_x, other.goal_y)
                _settle(disc, _traffic(members, slot, its_slot, disc))
                disc.toll *= 1.0 if other.makes_way else 8.0
        for disc in discs[first : mover.discs]:
            on_goal = not aside and norm(disc.x - me.goal_x, disc.y - me.goal_y) < disc.core
            disc.member = its_slot  # no detour spares it the toll of a disc on its goal
            disc.toll = 0.0 if on_goal else NO_WAY if disc.blocks else disc.toll
