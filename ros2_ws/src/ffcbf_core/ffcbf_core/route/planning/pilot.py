"""Keeps a rover's way up to date: when to look again, and what to conclude when nothing moves."""

import cmath
import dataclasses
import functools
import math
from collections.abc import Iterator
from itertools import islice, takewhile
from typing import Any

from ffcbf_core import compiled
from ffcbf_core.fleet import Fleet, Rover
from ffcbf_core.route.crowds import skirt
from ffcbf_core.route.itinerary import Itinerary, Point
from ffcbf_core.route.planning.atlas import atlas_of
from ffcbf_core.route.planning.company import BESIDE, MOST_MEMBERS, Intent, Member
from ffcbf_core.route.planning.glance import glance
from ffcbf_core.route.planning.intents import Intents, intent_of
from ffcbf_core.route.planning.patience import MOST_BACKING_OUT, Patience
from ffcbf_core.route.planning.planner import Kernels, Planner
from ffcbf_core.route.planning.review import Job, Question, Verdict
from ffcbf_core.route.planning.roles import Role
from ffcbf_core.route.planning.survey import survey
from ffcbf_core.sensing.scene import Scene
from ffcbf_core.sensing.surroundings import Surroundings
from ffcbf_core.sensing.tracking import NEVER

REVIEW_EVERY = 0.5  # s
IN_THE_OPEN = 1.0  # s, on a floor without walls, where rovers seldom wait for their turn
WEDGED_AFTER = 2.0  # s of standing with a way to drive
BACK_OUT_FOR = 4.0  # s at most
RESPONDS_WITHIN = 4.0  # s, and the time to turn round, once it is a rover's turn to move
SKIRT_FOR = 20.0  # s without getting any nearer, lest it circle a crowd that holds its goal

_kernels = functools.cache(Kernels)


class Pilot:
    """One rover's planning. Call `update` at every tick from when it is `due`."""

    def __init__(
        self, fleet: Fleet, rover: Rover, itinerary: Itinerary, around: Surroundings, scene: Scene
    ) -> None:
        self._fleet, self._itinerary, self._scene, self._sight = (
            fleet,
            itinerary,
            scene,
            around.sight,
        )
        self._atlas, self.intents = (
            atlas_of(fleet, around.floor),
            Intents(fleet, itinerary, around, scene),
        )
        size = min(MOST_MEMBERS, len(around.tracker.names))
        self._members = compiled.table(Member, [Member() for _ in range(size)])
        self._rover, self._mine = rover, Intent()
        self._mine_for: tuple[int, Point] | None = None  # the itinerary's revision and target
        self._planner = functools.partial(
            Planner, self._atlas, _kernels(), self._members, len(around.tracker.names)
        )
        self._survey, self._skirt = compiled.entry(survey), compiled.entry(skirt)
        self._every = REVIEW_EVERY if self._atlas.has_walls else IN_THE_OPEN
        self._job: Job | None = None
        self._patience, self._glance = Patience(), compiled.entry(glance)
        self.restart()

    def restart(self, passing: bool = False) -> None:
        """It has a new target, or has been held. `passing` a waypoint, it remembers who waits."""
        if self._job:
            self._job.close()
        self._patience = self._patience.carried_on() if passing else Patience()
        self._job, self._due, self._backing = None, NEVER, False
        self._role, self._straight = Role.GOES, False
        self.intents.forgive()

    @property
    def due(self) -> float:
        """When `update` next has anything to do, for a rover that is neither wedged nor there."""
        return NEVER if self._job else self._due

    def update(self, t: float, heading: float, wedged: float, at_end: bool) -> Verdict | None:
        """A new way, if there is one. `wedged` is how long [s] it has stood with a way to drive."""
        if self._job is None:
            backed = self._backing and (at_end or wedged > WEDGED_AFTER)
            if 0.0 < self._due - t <= BACK_OUT_FOR and not backed:
                return None
            question = self._ask(t, heading, wedged)
            self._due = t + (BACK_OUT_FOR if self._backing else self._every)
            if self._straight and self._carries_on(t, question):
                return None
            self._job = Job(self._planner, question)
        verdict = self._job.proceed()
        if verdict is None:
            return None
        self._job = None
        return self._conclude(t, verdict)

    def _ask(self, t: float, heading: float, wedged: float) -> Question:
        patience, atlas, members = self._patience, self._atlas, self._members
        self.intents.update()
        table, mine = self.intents.table, self._own_intent()
        count, standing = self._survey(members, table, mine, self._scene, atlas.reach)
        patience.note_waits(t, self._in_reach(count), standing)
        # Not its yaw: that swings as it dodges, and would swing the choice of a way with it.
        members[0].heading = heading
        may_back = not self._backing and patience.backed_out < MOST_BACKING_OUT
        self._backing = may_back and wedged > WEDGED_AFTER
        patience.backed_out += self._backing
        via = self._round_crowd(t) if count > 16 else None
        return Question(count, atlas.has_walls, self._role is not Role.GOES, via, self._backing)

    def _in_reach(self, count: int) -> Iterator[Member]:
        """The members with which it may come to take turns."""
        reach = math.inf if self._atlas.has_walls else BESIDE + 0.5
        return takewhile(lambda member: member.distance < reach, islice(self._members, count))

    def _own_intent(self) -> Intent:
        route = self._itinerary
        if (state := (route.revision, route.target)) != self._mine_for:
            intent = intent_of(self._rover, route.waypoints, route.passed, route.remaining)
            self._mine, self._mine_for = compiled.record(intent), state
        return self._mine

    def _carries_on(self, t: float, question: Question) -> bool:
        """Whether a review would only find the straight line again."""
        if question.via or question.back_out:
            return False
        atlas, own = self._atlas, self._scene.own
        sheet = atlas.sheet_at(own.x, own.y)[0]
        search = sheet.borrow()
        left = self._glance(
            sheet.walls, search, self._members, question.size, atlas.margin, atlas.step
        )
        sheet.spare.append(search)
        if left >= 0.0:
            self._note_progress(t, left, Role.GOES)
        return left >= 0.0 and t >= self._patience.rest_until

    def _note_progress(self, t: float, left: float, role: Role) -> None:
        # When it is its own turn, to dither is as much in vain as to drive.
        least = 0.5 * self._rover.cruise_speed if role is Role.GOES else 0.0
        resting = t < self._patience.rest_until
        driven = 0.0 if resting else max(abs(self._scene.own.speed), least) * self._every
        self._patience.note_progress(t, left, driven)

    def _round_crowd(self, t: float) -> list[float] | None:
        """A point just out of sight to head for instead, if a crowd is in the way."""
        me, reach = self._members[0], self._sight + 1.0
        here, goal = complex(me.x, me.y), complex(me.goal_x, me.goal_y)
        if abs(goal - here) <= reach or not 0.0 <= t - self._patience.nearest_at < SKIRT_FOR:
            return None
        bearing = cmath.phase(goal - here)
        angle = self._skirt(self._scene, bearing)
        point = here + cmath.rect(reach, bearing + angle)
        return [point.real, point.imag] if angle else None

    def _conclude(self, t: float, verdict: Verdict) -> Verdict:
        patience, own = self._patience, self._scene.own
        self._note_progress(t, verdict.left, verdict.role)
        if t < patience.rest_until and verdict.left:
            cause = verdict.cause if verdict.cause >= 0 else self._nearest_other()
            verdict = Verdict(verdict.points[:1], Role.STUCK, cause, verdict.left)
        index, due = verdict.holds_up, patience.watch(t, verdict.holds_up)
        if index >= 0 and index != own.index:
            turning = math.pi / self._scene.all_limits[index].max_turn_rate
            if min(due, t - self._scene.tracks[index].still_since) > RESPONDS_WITHIN + turning:
                self.intents.give_up_on(index)
        self._role, plain = verdict.role, verdict.reaches and not verdict.tight
        self._straight = plain and verdict.role is Role.GOES and len(verdict.points) == 2
        return verdict

    def _nearest_other(self) -> int:
        return self._members[1].index if len(self._members) > 1 else -1

    def snapshot(self) -> dict[str, Any]:
        job = self._job
        return {
            "patience": dataclasses.asdict(self._patience),
            "intents": self.intents.snapshot(),
            "state": [self._due, self._backing, self._role.value, self._straight],
            "members": compiled.dump(self._members[: job.question.size if job else 0]),
            "job": job and [list(job.question), job.slices],
        }

    def restore(self, snapshot: dict[str, Any]) -> None:
        self.restart()
        self._patience = Patience(**snapshot["patience"])
        self.intents.restore(snapshot["intents"])
        self._due, self._backing, role, self._straight = snapshot["state"]
        self._role, self._mine_for = Role(role), None
        if snapshot["job"]:
            question, slices = Question(*snapshot["job"][0]), snapshot["job"][1]
            if not 0 < question.size <= len(self._members):
                raise ValueError("the snapshot's plan is damaged")
            compiled.load(self._members[: question.size], snapshot["members"])
            self._job = Job(self._planner, question, slices)
