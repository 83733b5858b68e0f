"""Who goes, who waits and who makes way, as every rover works it out for those around it.

Rovers are put in an order, and each in its turn claims its route if that clashes with no earlier
claim. Whoever is on a claimed way is moved aside at once, and moves others aside in its turn. All
of it follows from poses, walls and goals, and is worked out afresh at each review. Each rover keeps
only its own move, so when two see things differently, that lasts only until one of them has moved.
"""

import math
from itertools import combinations
from typing import NamedTuple

from ffcbf_core.route.planning.planner import Planner, Way, Work
from ffcbf_core.route.planning.roles import Role
from ffcbf_core.route.planning.ways import Clash

WAITING_LINE = 0.25  # m before a clash
LETTING_OUT = 0.6  # m more before one that comes the other way, or those that wait would wall it in
LOOK_FOR_SPOT = 0.7  # m before that line
SENIORITY = 0.1  # m of lead for each second that a rover has waited
PATIENCE = 20.0  # s of waiting, after which nobody may go ahead of it any more
TIE = 0.2  # m of lead for the rover that comes first in the fleet file
MOST_RETREATS = 10  # in looking for a place where two can change their order


class Move(NamedTuple):
    """One member's part in the plan."""

    way: Way
    role: Role = Role.GOES
    cause: int = -1  # a slot


class Turns:
    """The plan for the members that have `routes`, by slot."""

    def __init__(self, planner: Planner, routes: dict[int, Way]) -> None:
        self._planner, self._members, self._routes = planner, planner.members, routes
        self.moves: dict[int, Move] = {}
        self._claims: list[Way] = []

    def settle(self) -> Work[None]:
        """Fill `moves`, at least for the first member and all that it waits for."""
        stuck = {}
        for slot in (yield from self._order()):
            if slot not in self.moves and 0 not in self.moves:
                blocker = yield from self._take_turn(slot)
                if blocker is not None:
                    stuck[slot] = Move(self._planner.standing(slot), Role.STUCK, blocker)
        self.moves = stuck | self.moves

    def _order(self) -> Work[list[int]]:
        """Each after those that go before it. In a ring, the fleet file's order decides."""
        members, routes = self._members, self._routes
        slots = sorted(routes, key=lambda slot: members[slot].index)
        after: dict[int, set[int]] = {slot: set() for slot in slots}
        for a, b in combinations(slots, 2):
            if routes[a].length or routes[b].length:
                if clash := self._planner.clash(routes[a], routes[b]):
                    first, second = (a, b) if (yield from self._leads(a, b, clash)) else (b, a)
                    after[second].add(first)
                yield 1 + (len(routes[a].trail.x) + len(routes[b].trail.x)) // 16 * bool(clash)
        order: list[int] = []
        waiting = {slot: len(firsts) for slot, firsts in after.items()}
        while waiting:
            order.append(first := min(waiting, key=waiting.__getitem__))
            del waiting[first]
            for slot in waiting:
                waiting[slot] -= first in after[slot]
        return order

    def _leads(self, a: int, b: int, clash: Clash) -> Work[bool]:
        """Whether `a` goes before `b`. Acting on the answer only makes it surer."""
        one, two, contact = self._routes[a], self._routes[b], self._contact(a, b)
        if not (one.length and two.length):  # one that has nowhere to go would never clear the way
            return one.length > 0.0
        if one.trail.stops and two.trail.stops and abs(one.corners[-1] - two.corners[-1]) < contact:
            return one.length <= two.length  # there is room for only one of them
        if clash.ends != clash.other_ends:
            return clash.other_ends
        if clash.in_the_way != clash.other_in_the_way:
            return clash.in_the_way
        if clash.in_the_way:  # the one that can get out of the way more easily does
            costs = []
            for slot, other in (a, b), (b, a):
                claim = [self._routes[other]]
                way = yield from self._planner.spot(
                    slot, claim, [other], parking=self._parking(slot, claim)
                )
                costs.append(way.length if way else math.inf)
            return costs[0] + TIE >= costs[1]
        back = self._planner.clash(self._routes[b], self._routes[a])
        lead = ((back.at if back else clash.other_at) - clash.at) * self._planner.step
        return lead + SENIORITY * (self._members[a].waited - self._members[b].waited) + TIE > 0.0

    def _contact(self, a: int, b: int) -> float:
        return self._members[a].radius + self._members[b].radius

    def _first_clash(self, way: Way, claims: list[Way]) -> tuple[Clash, int] | None:
        """With the slot of its claimant. To follow one that is under way is no clash."""
        found = []
        for claim in claims:
            if claim.slot != way.slot and (clash := self._planner.clash(way, claim)):
                behind = clash.at >= clash.other_at and not clash.in_the_way
                halts = clash.other_ends or clash.ends or self._members[claim.slot].stands
                if clash.opposed or halts or not behind:
                    found.append((clash, claim.slot))
        return min(found, default=None)

    def _take_turn(self, slot: int) -> Work[int | None]:
        """Settle the member's move. Or settle nothing, and return who cannot make way for it."""
        route, before = self._routes[slot], (dict(self.moves), list(self._claims))
        if found := self._first_clash(route, self._claims):
            clash, cause = found
            role = Role.DEFERS if clash.ends else Role.WAITS if clash.opposed else Role.QUEUES
            way = yield from self._waiting_way(route, clash, self._claims, set(self.moves))
            if (yield from self._drive(Move(way, role, cause))) is not None:
                self.moves, self._claims = before
                self.moves[slot] = Move(self._planner.standing(slot), role, cause)
            if self._members[slot].waited > PATIENCE:
                self._claims.append(route)
            return None
        blocker = yield from self._drive(Move(route))
        if blocker is not None:
            self.moves, self._claims = before
        return blocker

    def _waiting_way(
        self, route: Way, clash: Clash, claims: list[Way], barred: set[int]
    ) -> Work[Way]:
        """Up to the line before `clash`, and from near there to a spot that is off the claims."""
        slot, line = route.slot, clash.at * self._planner.step - WAITING_LINE
        line -= LETTING_OUT * clash.opposed
        if line > LOOK_FOR_SPOT:
            return self._planner.cut(route, line)
        return (yield from self._spot(slot, claims, barred)) or self._planner.standing(slot)

    def _spot(self, slot: int, claims: list[Way], barred: set[int]) -> Work[Way | None]:
        others = [claim for claim in claims if claim.slot != slot]
        kinder = [way for way in self._routes.values() if way.slot != slot and way.length]
        return self._planner.spot(
            slot, others, barred - {slot}, kinder, parking=self._parking(slot, others)
        )

    def _parking(self, slot: int, claims: list[Way]) -> list[int]:
        """Those that will park at the end of their claims, unless the member must pass there."""
        points = [complex(x, y) for x, y in zip(*self._routes[slot].trail[:2], strict=True)]
        routes = [way for way in claims if way is self._routes[way.slot] and way.length]
        return [
            way.slot
            for way in routes
            if way.trail.stops
            and all(abs(way.corners[-1] - at) > self._contact(slot, way.slot) for at in points)
        ]

    def _drive(self, move: Move) -> Work[int | None]:
        """Claim the move's way, and clear it. Returns who cannot be moved off it, if anybody."""
        way, slot, known = move.way, move.way.slot, len(self._claims) + 1
        self.moves[slot] = move
        self._claims.append(way)
        ahead = []
        for other, route in self._routes.items():
            if other not in self.moves and way.length:
                clash = self._planner.clash(route, way)
                if clash and clash.in_the_way:
                    ahead.append((clash.other_at, self._members[other].index, other))
        yield 4 * len(self._routes)
        for *_, other in sorted(ahead):
            if other not in self.moves and not (yield from self._push(other, move)):
                return other
        return (yield from self._let_out(move, self._claims[known:]))

    def _push(self, slot: int, pusher: Move) -> Work[bool]:
        """Move a member off all claims. If it is shut in, a pusher that goes must let it out."""
        cause, barred = pusher.way.slot, set(self.moves)
        for _ in range(3):
            way = yield from self._spot(slot, self._claims, barred)
            if (
                not way
                and pusher.role is Role.GOES
                and (yield from self._can_swap(slot, pusher.way))
            ):
                way = yield from self._spot(slot, self._claims, barred - {cause})
            if not way:
                break
            before = dict(self.moves), list(self._claims)
            blocker = yield from self._drive(Move(way, Role.MAKES_WAY, cause))
            if blocker is None:
                return True
            self.moves, self._claims = before
            barred.add(blocker)
        return False

    def _can_swap(self, slot: int, route: Way) -> Work[bool]:
        """Whether the rover of `route` can back off until the one in `slot` gets by it."""
        planner, pusher, claims = self._planner, route.slot, [route]
        moved, parking = {pusher: route.corners[0]}, self._parking(slot, claims)
        for _ in range(MOST_RETREATS):
            if (yield from planner.spot(slot, claims, [pusher], moved=moved, parking=parking)):
                return True
            out = yield from planner.spot(slot, claims, [], moved=moved, parking=parking)
            back = out and (yield from planner.spot(pusher, [out], [slot], moved=moved))
            if not back:
                break
            claims.append(back)
            moved[pusher] = back.corners[-1]
        return False

    def _let_out(self, move: Move, escapes: list[Way]) -> Work[int | None]:
        """Keep off the ways by which others leave the move's own, until they have."""
        way, planner = move.way, self._planner
        found = self._first_clash(way, escapes)
        if not found:
            return None
        clash, cause = found
        if move.role is not Role.GOES:
            short = planner.cut(way, clash.at * planner.step - WAITING_LINE)
            self.moves[way.slot] = move._replace(way=short)
            return None
        back = yield from self._waiting_way(way, clash, escapes, set(self.moves))
        return (yield from self._drive(Move(back, Role.LETS_OUT, cause)))
