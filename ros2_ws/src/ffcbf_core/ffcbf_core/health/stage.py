"""The health stage: may the rover drive, and within which limits?"""

import math
from collections.abc import Iterator
from typing import Any

from ffcbf_core import compiled
from ffcbf_core.alarms import Alarm, AlarmKind, Severity
from ffcbf_core.command import Status, Why
from ffcbf_core.fleet import Fleet
from ffcbf_core.health import wording
from ffcbf_core.health.agreement import GUESSES, Tally
from ffcbf_core.health.brake_test import BrakeTest
from ffcbf_core.health.diagnosis import Diagnosis, y_up
from ffcbf_core.health.examination import LATEST_POSE, Chart, Symptom, Vitals, examine
from ffcbf_core.health.odometer import Odometer
from ffcbf_core.health.response import Brakes, Response
from ffcbf_core.sensing.scene import Scene
from ffcbf_core.sensing.surroundings import Surroundings
from ffcbf_core.sensing.track import NEVER

_URGENCY = {Severity.FAILURE: 0, Severity.STOP: 1, Severity.WARNING: 2}
_OF_ITS_SURROUNDINGS = (AlarmKind.NEIGHBOUR, AlarmKind.CONTACT)


class Health:
    """Checks the safety argument's assumptions, and stands a rover for which they fail."""

    def __init__(self, fleet: Fleet, around: Surroundings) -> None:
        self._tracker, self._names, self._arena = around.tracker, around.names, fleet.arena
        self._diagnosis = Diagnosis(fleet, around.tracker.names)
        self._chart, self._examine = self._blank_chart(), compiled.entry(examine)
        self._hold: str | None = None
        self._suspension: Alarm | None = None
        self._failure: Alarm | None = None
        self.alarms: tuple[Alarm, ...] = ()  # after `check`, the most severe first
        self.warning = ""  # the first of them, if it is of the rover itself

    def hold(self, reason: str) -> None:
        """The operator's stop. It clears every alarm, and all that was measured."""
        if self._hold is None:
            self._chart, self._failure = self._blank_chart(), None
        self._hold = reason

    def release(self) -> None:
        if self._hold is not None:
            self._tracker.start_afresh()
        self._hold = None

    def suspend(self, alarm: Alarm | None) -> None:
        """Stand for a reason of the node's own, or with None no longer. It clears no failure."""
        self._suspension = alarm

    def check(self, scene: Scene) -> Why | None:
        """The most pressing reason to stand, if there is any."""
        unseen = self._tracker.unseen(6)
        on_duty = self._hold is None and not (self._suspension or self._failure or unseen)
        symptoms = self._examine(self._chart, scene, on_duty)
        if on_duty and not symptoms:
            self.alarms, self.warning = (), ""
            return None
        found = [wording.unseen(unseen)] if unseen else []
        found += self._alarms_of(symptoms, scene)
        self._failure = self._failure or self._failure_of(symptoms, scene)
        standing = [alarm for alarm in (self._failure, self._suspension) if alarm]
        self.alarms = tuple(sorted(standing + found, key=lambda alarm: _URGENCY[alarm.severity]))
        own = (alarm.text for alarm in self.alarms if alarm.kind not in _OF_ITS_SURROUNDINGS)
        self.warning = next(own, "")
        return self._why()

    def _why(self) -> Why | None:
        if self._hold is not None:
            if any(alarm.kind is AlarmKind.YAW_REJECTED for alarm in self.alarms):
                self._tracker.start_afresh()  # held, it may be turned by hand
            return Why(Status.HELD, self._hold)
        if self._failure:
            return Why(Status.FAILED, self._failure.text, self._failure.about)
        if not self.alarms:
            return None
        if (first := self.alarms[0]) is self._suspension:  # it hides no graver cause
            return Why(Status.HELD, first.text, first.about)
        if first.severity is Severity.WARNING:
            return None
        if first.kind is AlarmKind.UNSEEN or first is wording.NO_ODOMETRY:
            return Why(Status.WAITING, first.text, first.about)
        return Why(Status.BLOCKED if first is wording.OUTSIDE else Status.STALE, first.text)

    def _failure_of(self, symptoms: int, scene: Scene) -> Alarm | None:
        if symptoms & (Symptom.UNFIT | Symptom.MISMATCH) and scene.limits.lateness > LATEST_POSE:
            return wording.late(scene, unfit=True)
        if symptoms & Symptom.UNFIT:
            return wording.sluggish(self._chart, scene, unfit=True)
        if symptoms & Symptom.MISMATCH:
            return self._diagnosis.mismatch(self._chart, scene)
        return self._diagnosis.jump(self._chart, scene) if symptoms & Symptom.JUMPED else None

    def _alarms_of(self, symptoms: int, scene: Scene) -> Iterator[Alarm]:
        own, track = scene.own, scene.tracks[scene.own.index]
        if symptoms & Symptom.STALE and track.time != NEVER:
            x, y = (track.doubt_x, track.doubt_y) if track.missed else (track.x, track.y)
            if own.odometry_time == NEVER:
                yield wording.NO_ODOMETRY
            else:
                yield self._diagnosis.millimetres(scene, x, y) or wording.stale(scene)
        if symptoms & Symptom.OUTSIDE:
            yield self._diagnosis.millimetres(scene, own.x, own.y) or wording.OUTSIDE
        if symptoms & Symptom.DOUBT:
            yield wording.DOUBT
        if symptoms & Symptom.RUNAWAY:
            yield wording.RUNAWAY
        spun = symptoms & Symptom.STALE and track.yaw_time != track.time
        if (spun or symptoms & Symptom.CONTACT) and (alarm := y_up(scene)):
            yield alarm
        if symptoms & Symptom.CONTACT:
            yield wording.contact(self._names[own.nearest])
        if symptoms & Symptom.UNRESPONSIVE:
            yield wording.UNRESPONSIVE
        if symptoms & Symptom.LATE and not symptoms & Symptom.UNFIT:
            yield wording.late(scene, unfit=False)
        if symptoms & Symptom.SLUGGISH and not symptoms & Symptom.UNFIT:
            yield wording.sluggish(self._chart, scene, unfit=False)
        if symptoms & Symptom.SUSPECT:
            yield wording.suspect(scene, self._names[own.suspect])

    def _blank_chart(self) -> Chart:
        arena, everywhere = self._arena, (-math.inf, math.inf)
        vitals = Vitals(*(arena.x + arena.y if arena else everywhere * 2))
        records = vitals, Odometer(), Tally(), Response(), Response(), Brakes(), BrakeTest()
        return Chart(*map(compiled.record, records))  # type: ignore[arg-type]

    def snapshot(self) -> dict[str, Any]:
        return {
            "hold": self._hold,
            "alarms": [self._suspension, self._failure],
            "chart": compiled.dump(self._chart.parts()),
        }

    def restore(self, snapshot: dict[str, Any]) -> None:
        self._hold = snapshot["hold"]
        self._suspension, self._failure = (each and Alarm.of(*each) for each in snapshot["alarms"])
        compiled.load(self._chart.parts(), snapshot["chart"])
        if not (0 <= self._chart.tally.guess < GUESSES and 0.0 < self._chart.odometer.clock < 1e12):
            raise ValueError("the snapshot's health is damaged")
