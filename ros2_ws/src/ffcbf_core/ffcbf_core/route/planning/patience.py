"""What a rover remembers from one review to the next: who has waited, and what has not worked."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field

from ffcbf_core.route.planning.company import Member
from ffcbf_core.sensing.tracking import NEVER

SETTING_OFF = 1.0  # s after a start in which to stand is no sign of anything
STALLED_AFTER = 1.5  # s of standing with somewhere to go
WEDGED_AFTER = 3.5  # s
STALLED_FOR = 5.0  # s after it has moved again
MOST_WAITED = 60.0  # s
MOST_BACKING_OUT = 6  # times without getting any nearer
NEARER_BY = 1.0  # m
IN_VAIN = 20.0  # m driven without getting any nearer, before it takes a rest
REST = 10.0  # s the first time, and four times as long at each of the next


@dataclass
class Patience:
    """In plain values. Times are on the caller's clock."""

    started: float = NEVER  # its first review since it was held or given a goal
    looked: float = NEVER  # its last
    # A rover's index, the s that it has waited and has stood, and when it was stalled and wedged.
    waits: list[list[float]] = field(default_factory=list)
    watched: int = -1  # the rover that should be moving
    watched_since: float = NEVER
    nearest: float = math.inf  # m of route to go, at its best so far
    nearest_at: float = NEVER
    in_vain: float = 0.0  # m driven since
    backed_out: int = 0  # times since
    rests: int = 0
    rest_until: float = NEVER

    def carried_on(self) -> "Patience":
        """For the way to the next waypoint."""
        return Patience(self.started, self.looked, self.waits)

    def note_waits(self, t: float, members: Iterable[Member], standing: int) -> None:
        """Fill in the members' `stalled` and `waited`. All rovers come to about the same."""
        if not self.started <= self.looked <= t or self.started == NEVER:
            self.started, self.looked, self.waits = t, t, []
        dt, self.looked = t - self.looked, t
        if not (standing or self.waits):
            return
        known, self.waits = {int(row[0]): row for row in self.waits}, []
        for member in members:
            if not member.parked and (member.stands or member.index in known) and not member.stray:
                wait = known.get(member.index) or [member.index, 0.0, 0.0, NEVER, NEVER]
                if self._note_wait(t, dt, member, wait):
                    self.waits.append(wait)

    def _note_wait(self, t: float, dt: float, member: Member, wait: list[float]) -> bool:
        """Bring one row of `waits` up to date, and say whether it is worth keeping."""
        _, waited, slow, stalled_at, wedged_at = wait
        slow = max(slow + dt, member.still) if member.stands else 0.0
        slow = min(slow, t - self.started - SETTING_OFF)
        if slow > STALLED_AFTER:
            waited, stalled_at = min(max(waited + dt, slow), MOST_WAITED), t
        else:
            waited = max(waited - 2.0 * dt, 0.0)
        wedged_at = t if slow > WEDGED_AFTER else wedged_at
        member.waited, member.stalled = waited, t < stalled_at + STALLED_FOR
        member.wedged, wait[1:] = t < wedged_at + STALLED_FOR, (waited, slow, stalled_at, wedged_at)
        return member.stands or member.stalled or waited > 0.0

    def watch(self, t: float, index: int) -> float:
        """For how long [s] it has been this rover's turn to move."""
        if index != self.watched:
            self.watched, self.watched_since = index, t
        return t - self.watched_since

    def note_progress(self, t: float, left: float, driven: float) -> None:
        """With `left` metres of route to go, and `driven` since the last time."""
        self.in_vain += driven
        if left < self.nearest - NEARER_BY or left == 0.0:
            self.nearest, self.nearest_at, self.in_vain = left, t, 0.0
            self.backed_out = self.rests = 0
        elif self.in_vain > IN_VAIN + 2.0 * max(left - self.nearest, 0.0):
            self.in_vain, self.rest_until = 0.0, t + REST * 4.0**self.rests
            self.rests += 1
