"""Routes and spots for any member of a company, as work that can be spread over ticks."""

import cmath
import math
from collections.abc import Collection, Generator, Iterable
from itertools import accumulate, pairwise
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ffcbf_core import compiled
from ffcbf_core.route.planning import query, search, ways
from ffcbf_core.route.planning.atlas import Atlas
from ffcbf_core.route.planning.company import ONWARD, Member
from ffcbf_core.route.planning.ground import BODY_PAD, comfort_of
from ffcbf_core.route.planning.query import Outcome, Search
from ffcbf_core.route.planning.roadmap import packed
from ffcbf_core.route.planning.ways import MOST_POINTS, Claims, Clash, Trail

_Result = TypeVar("_Result")
Work = Generator[int, None, _Result]  # yields the units of work done since it last did
_Supposed = tuple[int, dict[str, Any]]  # a member's slot, and values for some of its fields

CHUNK = 100  # units of work between chances to stop
PULLING = 200  # units, about, to pull a way that was searched for straight
MOST_FOR_OTHERS = 8000  # units for a spot or another's route; then there is taken to be none
FORESIGHT = 7.0  # m of route, beyond which no further waypoint is planned for
SHORT_OF = 0.4  # m before a body that will not make way, at which a route ends
CALLS_AT = 0.5  # radii instead, if that body is on a waypoint that the rover need only pass
_NO_FLOATS, _NO_INTS = packed(np.zeros(0)), packed(np.zeros(0, np.int64))
_NO_CLAIMS = Claims(_NO_FLOATS, _NO_FLOATS, _NO_INTS, _NO_FLOATS, _NO_INTS, 1.0)


class Way(NamedTuple):
    """Where one member would drive."""

    slot: int
    corners: list[complex]  # from where it is
    length: float
    trail: Trail
    box: tuple[float, float, float, float]  # m: it lies within this west, east, south and north
    blocker: int = -1  # the slot of the body at which it ends short of the goal
    wall: int = -1  # the first on the straight line to the goal


class Kernels:
    """The planner's kernels, compiled before the control loop begins."""

    def __init__(self) -> None:
        self.pose, self.begin = compiled.entry(query.pose), compiled.entry(search.begin)
        self.offer_to_stay = compiled.entry(search.offer_to_stay)
        self.advance = compiled.entry(search.advance)
        self.corners_found = compiled.entry(search.corners_found)
        self.sample, self.find_clash = compiled.entry(ways.sample), compiled.entry(ways.find_clash)
        self.first_blocker = compiled.entry(ways.first_blocker)


def finish(work: Work[_Result]) -> _Result:
    """Do all of it now."""
    while True:
        try:
            next(work)
        except StopIteration as end:
            return end.value


def _length(corners: list[complex]) -> float:
    return sum(abs(b - a) for a, b in pairwise(corners))


def _apart(way: Way, other: Way) -> float:
    """The least distance [m] between two ways, by their boxes."""
    (west, east, south, north), box = way.box, other.box
    return max(west - box[1], box[0] - east, south - box[3], box[2] - north)


def _place(point: complex) -> dict[str, float]:
    return {"x": point.real, "y": point.imag}


def _joined(parts: list[Any]) -> Any:
    return packed(np.concatenate(parts))


class Planner:
    """Plans for the first `count` of `members`, which it leaves as they are. Close it when done."""

    def __init__(
        self, atlas: Atlas, kernels: Kernels, members: list[Member], first_wall: int, count: int
    ) -> None:
        self.members, self.count, self.step, self.first_wall = (
            members,
            count,
            atlas.step,
            first_wall,
        )
        self._run, self._margin, self._comfort = kernels, atlas.margin, atlas.comfort
        self._sheet, shift_x, shift_y = atlas.sheet_at(members[0].x, members[0].y)
        self._search: Search = self._sheet.borrow()
        self._search.query.shift_x, self._search.query.shift_y = shift_x, shift_y

    def close(self) -> None:
        self._sheet.spare.append(self._search)

    def standing(self, slot: int) -> Way:
        """The way of a member that stays where it is."""
        x, y = self.members[slot].x, self.members[slot].y
        trail = Trail(packed([x]), packed([y]), packed([0.0]), True)
        return Way(slot, [complex(x, y)], 0.0, trail, (x, x, y, y))

    def route(self, slot: int, via: complex | None = None) -> Work[Way]:
        """The way to the member's goal, or to `via`, as far as it is open."""
        member, job = self.members[slot], self._search
        self._pose(slot, False)
        if via is not None:
            job.query.goal_x, job.query.goal_y = via.real, via.imag
        corners = yield from self._find(_NO_CLAIMS, MOST_FOR_OTHERS if slot else math.inf)
        if corners is None:
            return self.standing(slot)._replace(wall=job.query.wall)
        way = self._way(slot, corners, member.stays and via is None, job.query.wall)
        blocker, distance = self._run.first_blocker(job.discs, job.mover, corners)
        if blocker >= 0:
            if member.onward and self.is_on_waypoint(blocker, slot):
                distance = max(distance - CALLS_AT * member.radius, 0.0)
            else:
                distance = distance - SHORT_OF if distance - SHORT_OF > SHORT_OF else 0.0
            way = self.cut(way, distance)._replace(blocker=blocker)
        return way

    def is_on_waypoint(self, slot: int, of: int) -> bool:
        """Whether one member leaves no room on the point for which another is bound."""
        body, bound = self.members[slot], self.members[of]
        apart = math.dist((body.x, body.y), (bound.goal_x, bound.goal_y)) - body.radius
        return apart < bound.radius + self._margin + BODY_PAD * comfort_of(bound.radius)

    def onward(self, way: Way) -> Work[Way]:
        """A route, carried on through the member's following waypoints as far as that matters."""
        member = self.members[way.slot]
        if not member.onward or way.blocker >= 0 or not way.length:
            return way
        corners, length, stops = way.corners, way.length, False
        for k in range(min(member.onward, ONWARD)):
            if length > FORESIGHT:
                break
            there = _place(corners[-1]) | {"heading": cmath.phase(corners[-1] - corners[-2])}
            there |= {"goal_x": member.onward_x[k], "goal_y": member.onward_y[k]}
            self._pose(way.slot, False, [(way.slot, there)])
            rows = yield from self._find(_NO_CLAIMS, MOST_FOR_OTHERS)
            if rows is None:
                break
            more = [complex(x, y) for x, y in rows.tolist()]
            corners, length = corners + more[1:], length + _length(more)
            stops = k + 1 == member.onward
        if corners is way.corners:
            return way
        return self._way(way.slot, np.array([(z.real, z.imag) for z in corners]), stops)

    def spot(
        self,
        slot: int,
        clear_of: Iterable[Way],
        barred: Collection[int],
        kinder: Iterable[Way] = (),
        moved: dict[int, complex] | None = None,
        parking: Collection[int] = (),
        toward: complex | None = None,
    ) -> Work[Way | None]:
        """The way to the best spot that is `clear_of` some ways, and if it can be, of others.

        It leads through none of the members in `barred`, nor the goals of those in `parking`.
        Those in `moved` are taken to be there. It leans `toward` a point, or else the goal.
        """
        claims = self._claims([(way, 1) for way in clear_of] + [(way, 0) for way in kinder])
        supposed: list[_Supposed] = [(each, {"barred": True}) for each in barred]
        supposed += [(each, {"goal_barred": True}) for each in parking]
        supposed += [(each, _place(at)) for each, at in (moved or {}).items()]
        self._pose(slot, True, supposed)
        if toward is not None:
            self._search.query.goal_x, self._search.query.goal_y = toward.real, toward.imag
        corners = yield from self._find(claims, MOST_FOR_OTHERS)
        return None if corners is None else self._way(slot, corners, True)

    def cut(self, way: Way, length: float) -> Way:
        """The first `length` metres of a way, to the nearest point of its trail before that."""
        points = max(int(length / self.step), 0) + 1
        corners, left = way.corners[:1], (points - 1) * self.step
        for a, b in pairwise(way.corners):
            if left > 1e-9:
                corners.append(b if abs(b - a) <= left else a + (b - a) * left / abs(b - a))
            left -= abs(b - a)
        x, y, narrow, _ = way.trail
        trail = Trail(x[:points], y[:points], narrow[:points], points <= len(x))
        return Way(way.slot, corners, min(way.length, (points - 1) * self.step), trail, way.box)

    def clash(self, way: Way, other: Way) -> Clash | None:
        """Where `way` first gets in the way of `other`. Two that are stalled cannot pass at all."""
        a, b = self.members[way.slot], self.members[other.slot]
        contact, comfort = a.radius + b.radius, self._comfort
        if _apart(way, other) >= contact + self._margin + comfort:  # as most are
            return None
        strict = a.stalled and b.stalled
        roomier = contact + self._margin + 2.0 * BODY_PAD * comfort
        short = max(a.wedged * other.length, b.wedged * way.length) < comfort + contact
        # Rovers that park side by side would otherwise push each other out in turn.
        if a.wedged != b.wedged and short and abs(way.corners[-1] - other.corners[-1]) > roomier:
            tight = apart = roomier
        else:  # two that are close already may draw apart
            tight = contact + self._margin + 0.5 * BODY_PAD * comfort
            apart = min(tight, abs(way.corners[0] - other.corners[0]) - 0.01)
        near = max(contact + 0.75 * comfort, tight)
        found = self._run.find_clash(way.trail, other.trail, tight, apart, near, self.step, strict)
        return Clash(*found) if found[0] >= 0 else None

    def _pose(self, slot: int, aside: bool, supposed: Iterable[_Supposed] = ()) -> None:
        """Set up the search, as if some members were as `supposed`."""
        walls, margin, before = self._sheet.walls, self._margin, []
        for each, fields in supposed:
            member = self.members[each]
            for name, value in fields.items():
                before.append((member, name, getattr(member, name)))
                setattr(member, name, value)
        self._run.pose(walls, self._search, self.members, self.count, slot, margin, aside)
        for member, name, value in reversed(before):
            setattr(member, name, value)

    def _claims(self, claimed: list[tuple[Way, int]]) -> Claims:
        trails, keep = (
            [way.trail for way, _ in claimed],
            self._margin + 1.25 * BODY_PAD * self._comfort,
        )
        return Claims(
            _joined([trail.x for trail in trails]),
            _joined([trail.y for trail in trails]),
            packed([0, *accumulate(len(trail.x) for trail in trails)]),
            packed([self.members[way.slot].radius + keep for way, _ in claimed]),
            packed([binding for _, binding in claimed]),
            self.step,
        )

    def _find(self, claims: Claims, most: float) -> Work[Any]:
        """The corners of the way that the search was posed for, or None."""
        run, job, (roadmap, walls, _) = self._run, self._search, self._sheet
        work = done = run.begin(roadmap, walls, job)
        if job.query.aside:
            run.offer_to_stay(roadmap, walls, job, claims)
        while job.query.outcome == Outcome.RUNNING and done < most:
            yield work
            work = run.advance(roadmap, walls, job, claims, CHUNK)
            done += work
        yield work + min(done, PULLING)
        if job.query.outcome != Outcome.FOUND:
            return None
        return run.corners_found(roadmap, walls, job, 0.75 * MOST_POINTS * self.step)

    def _way(self, slot: int, rows: Any, stops: bool, wall: int = -1) -> Way:
        job, points = self._search, rows.tolist()
        corners = [complex(x, y) for x, y in points]
        x, y, narrow = self._run.sample(self._sheet.walls, job.discs, job.mover, rows, self.step)
        trail = Trail(packed(x), packed(y), packed(narrow), stops and len(x) < MOST_POINTS)
        xs, ys = zip(*points, strict=True)
        box = min(xs), max(xs), min(ys), max(ys)
        return Way(slot, corners, _length(corners), trail, box, -1, wall)
