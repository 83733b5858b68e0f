"""One look at the company, from which the rover takes its way until the next."""

import cmath
import math
from collections.abc import Callable
from typing import Any, NamedTuple

from ffcbf_core.route.planning.company import BESIDE, Member
from ffcbf_core.route.planning.planner import Planner, Way, Work
from ffcbf_core.route.planning.roles import Role
from ffcbf_core.route.planning.turns import Move, Turns
from ffcbf_core.route.planning.ways import SOON

SLICE = 550  # units of work after which a tick does no more
MOST_ROUTES = 9  # of others, the nearest, that one review works out
NEARBY, MOST_NEARBY = 2.0, 3  # m within which rovers take turns without walls, and with how many
TIGHT_AHEAD = 5  # points of a way; with a narrow place among them, the rover keeps to its line


class Question(NamedTuple):
    """What a review needs besides the members, in plain values."""

    size: int  # of the company
    walled: bool  # the floor is; in the open, rovers dodge each other until they stall
    involved: bool  # it had a part in the last plan
    via: list[float] | None = None  # a point to head for instead of the goal
    back_out: bool = False  # it is wedged


class Verdict(NamedTuple):
    """The rover's own move. Neighbours are given by their index."""

    points: list[complex]  # from where it is
    role: Role
    cause: int
    left: float  # m of route to its target
    reaches: bool = False  # the points do
    tight: bool = False  # it must keep to them
    holds_up: int = -1  # who should be moving, at the end of the chain that it waits for
    backs_out: bool = False
    face: float | None = None  # the yaw to turn to where it stands


def _under_way(member: Member) -> bool:
    return not (member.parked or member.stray)


def _concerned(planner: Planner, question: Question, route: Way) -> bool:
    """Whether anybody may have to wait for anybody. On an open floor that is rare."""
    members, me = planner.members, planner.members[0]
    if me.stray or planner.count == 1:
        return False
    if question.involved or me.stalled or (question.walled and any(route.trail.narrow[:SOON])):
        return True
    others = (members[slot] for slot in range(1, question.size if me.parked else 0))
    return any(other.stalled and other.distance < BESIDE for other in others)


def _routes(planner: Planner, own: Way, walled: bool) -> Work[dict[int, Way]]:
    """Of those that may matter. Without walls, those that have not stalled are the barrier's."""
    members = planner.members
    reach, most = (math.inf, MOST_ROUTES) if walled else (NEARBY, MOST_NEARBY)
    slots = [slot for slot in range(1, planner.count) if members[slot].distance < reach]
    routes = {0: planner.standing(0) if members[0].parked else own}
    movers = [slot for slot in slots if _under_way(members[slot])]
    for slot in [slot for slot in movers if walled or members[slot].stalled][:most]:
        routes[slot] = yield from planner.onward((yield from planner.route(slot)))
    if any(way.length for way in routes.values()):
        parked = [slot for slot in slots if members[slot].parked and not members[slot].stray]
        routes |= {slot: planner.standing(slot) for slot in parked}
    return routes


def _pressing(planner: Planner, own: Way, other: Way) -> bool:
    """Whether the other may soon be in the rover's way, or be pushed into it."""
    if other.length and planner.members[other.slot].distance < BESIDE:
        return True
    clash = planner.clash(own, other)
    return clash is not None and clash.at < SOON


def _holds_up(moves: dict[int, Move]) -> int:
    """The first member that has a way to drive, in the chain of those that the rover waits for.

    If the chain only leads back to the rover, it is the next in it, or all would wait for ever.
    """
    slot, seen = 0, set()
    while slot in moves and slot not in seen and moves[slot].cause >= 0:
        if moves[slot].way.length > 0.3:
            break
        seen.add(slot)
        slot = moves[slot].cause
    return moves[0].cause if slot == 0 and seen else slot


def _own_route(planner: Planner, via: list[float] | None) -> Work[tuple[Way, float, bool]]:
    """The route, the metres left to the goal, and whether it is one that ends there."""
    me = planner.members[0]
    if via:
        route = yield from planner.route(0, complex(*via))
        if route.length and max(route.blocker, route.wall) < 0:
            return route, math.dist((me.x, me.y), (me.goal_x, me.goal_y)), False
    route = yield from planner.route(0)
    short = abs(route.corners[-1] - complex(me.goal_x, me.goal_y))
    return route, 0.0 if me.parked else route.length + short, short < me.tolerance


def _obstacle(planner: Planner, route: Way) -> tuple[Role, int]:
    """What keeps a route from its goal, if anything."""
    me = planner.members[0]
    if route.blocker >= 0:
        role = Role.SHUT_OUT if planner.is_on_waypoint(route.blocker, 0) else Role.BARRED
        return role, planner.members[route.blocker].index
    if not route.length and not me.parked and route.wall >= 0:
        return Role.WALLED_OFF, planner.first_wall + route.wall
    return Role.GOES, -1


def _looking_away(planner: Planner) -> float | None:
    """A parked rover's cover lies ahead of it. This yaw takes it off a stalled rover's goal."""
    me = planner.members[0]
    for other in planner.members[1 : planner.count if me.makes_way else 1]:
        if other.stalled and other.distance < 2.0 * (me.radius + other.radius):
            to_goal = complex(other.goal_x - me.x, other.goal_y - me.y)
            faces_it = me.nose_x * to_goal.real + me.nose_y * to_goal.imag > 0.0
            if faces_it and abs(to_goal) < me.radius + other.radius + 2.0 * me.cover:
                return cmath.phase(-to_goal)
    return None


def review(planner: Planner, question: Question) -> Work[Verdict]:
    members = planner.members
    route, left, reaches = yield from _own_route(planner, question.via)
    if question.back_out:
        ahead = planner.cut(route, 3.0 * planner.step)
        behind = 4.0 * ahead.corners[0] - 3.0 * ahead.corners[-1]
        if way := (yield from planner.spot(0, [ahead], range(1, planner.count), toward=behind)):
            return Verdict(way.corners, Role.GOES, -1, left, tight=True, backs_out=True)
    whole = route if question.via else (yield from planner.onward(route))
    concerned = _concerned(planner, question, whole)
    routes = (yield from _routes(planner, whole, question.walled)) if concerned else {}
    if any(_pressing(planner, routes[0], other) for other in routes.values() if other.slot):
        turns = Turns(planner, routes)
        yield from turns.settle()
        way, role, cause = turns.moves[0]
        waits_later = whole is not route and way.corners[: len(route.corners)] == route.corners
        if role is not Role.GOES and not waits_later:
            holds_up = members[cause if role is Role.STUCK else _holds_up(turns.moves)].index
            tight = way.length < 3.0 or any(way.trail.narrow[:TIGHT_AHEAD])
            verdict = Verdict(way.corners, role, members[cause].index, left, False, tight, holds_up)
            onward = route.length > 0.0 and not way.length and role is not Role.STUCK
            return (
                verdict._replace(face=cmath.phase(route.corners[1] - route.corners[0]))
                if onward
                else verdict
            )
    tight = any(route.trail.narrow[:TIGHT_AHEAD])
    verdict = Verdict(route.corners, *_obstacle(planner, route), left, reaches, tight)
    return verdict._replace(face=_looking_away(planner)) if members[0].parked else verdict


class Job:
    """A review in progress. It depends on nothing but the members and the question.

    So a snapshot holds those and the number of slices done, and restoring does them again.
    """

    def __init__(self, planner: Callable[[int], Planner], question: Question, slices: int = 0):
        self._make, self.question, self.slices = planner, question, 0
        self._planner = planner(question.size)
        self._work = review(self._planner, question)
        while self.slices < slices:
            if self.proceed():
                raise ValueError("the snapshot's plan is damaged")

    def proceed(self) -> Verdict | None:
        """Do one tick's share. With the verdict, the job is over."""
        done, self.slices = 0, self.slices + 1
        try:
            while done < SLICE:
                done += next(self._work)
        except StopIteration as end:
            self.close()
            return end.value
        return None

    def close(self) -> None:
        self._planner.close()

    def __reduce__(self) -> Any:
        return Job, (self._make, self.question, self.slices)
