"""What the controllers commanded and why, from their recorded decisions."""

import math
from collections import Counter
from collections.abc import Iterator

import numpy as np

from ffcbf_core.alarms import AlarmKind, Severity
from ffcbf_core.command import PERIOD, Status
from ffcbf_tools.recording.records import Decision
from ffcbf_tools.report.events import EventLog, Level
from ffcbf_tools.report.series import GREATEST, LATEST, LEAST, Grid, Series

_COLUMNS = {
    "speed": LATEST,
    "turn_rate": LATEST,
    "nominal_speed": LATEST,
    "nominal_turn_rate": LATEST,
    "barrier": LEAST,
    "pose_age": GREATEST,
    "odometry_age": GREATEST,
    "period": GREATEST,
    "step_time": GREATEST,
    "status": LATEST,  # these three are positions in `Control.texts`
    "reason": LATEST,
    "neighbour": LATEST,
}
_LEVELS: dict[str, Level | None] = {
    Status.DRIVING: None,
    Status.AVOIDING: None,
    Status.ARRIVED: None,  # the poses tell of arrival, in any bag
    Status.YIELDING: "info",
    Status.HELD: "info",
    Status.WAITING: "info",
    Status.GUARDED: "info",
    Status.FAILED: "alarm",
}  # any other status is a warning
_STANDING = (Status.WAITING, Status.STALE, Status.FAILED)  # of which an alarm tells more
_LATE = 2 * PERIOD
_FIRST_TICKS = 10  # in which every controller waits for its first data
_MAX_TEXTS = 5000
_MAX_TEXT = 400  # characters
_OLD_WARNING = "commanded but not moving"  # the one that recordings without typed alarms can hold


class Control:
    """Takes each rover's decisions in order."""

    def __init__(self, grid: Grid, events: EventLog) -> None:
        self.series = Series(grid, _COLUMNS)
        self.texts = {text: at for at, text in enumerate(["", *map(str, Status)])}
        self.statuses: Counter[str] = Counter()  # ticks of all rovers
        self.latest: dict[str, Decision] = {}
        self.longest_period = math.nan  # s, of a rover that was not held
        self.driven_until = 0.0  # s; the last tick of one
        self._events = events

    def add(self, time: float, index: int, decision: Decision) -> None:
        command, previous = decision.command, self.latest.get(decision.rover)
        period = decision.t - previous.t if previous and decision.follows(previous) else math.nan
        if command.status != Status.HELD:
            self.longest_period = float(np.fmax(self.longest_period, period))
            self.driven_until = time
        self.latest[decision.rover] = decision
        self.statuses[command.status] += 1
        row = (
            command.speed,
            command.turn_rate,
            command.nominal_speed,
            command.nominal_turn_rate,
            command.barrier,
            command.pose_age,
            command.odometry_age,
            period,
            decision.step_time,
            *map(self._text, (command.status, command.reason, command.neighbour or "")),
        )
        self.series.put(time, index, row)
        for level, kind, text in (*_conditions(decision), *_mishaps(previous, decision, period)):
            self._events.add(time, level, decision.rover, text, kind)
        for level, kind, about, text in _alarms(decision):
            self._events.add(
                time, level, decision.rover, text, f"{level} {kind} {about}"
            ).alarm = kind

    def add_command(self, time: float, index: int, speed: float, turn_rate: float) -> None:
        """All that is known of a rover whose decisions were not recorded."""
        self.series.put(time, index, (speed, turn_rate, *[math.nan] * (len(_COLUMNS) - 2)))

    def _text(self, text: str) -> int:
        if len(self.texts) < _MAX_TEXTS:
            self.texts.setdefault(text[:200], len(self.texts))
        return self.texts.get(text[:200], 0)


def _conditions(decision: Decision) -> Iterator[tuple[Level, str, str]]:
    command = decision.command
    if command.status == Status.WAITING and decision.tick < _FIRST_TICKS:
        return
    explained = any(severity != Severity.WARNING for _, severity, *_ in command.alarms)
    level = _LEVELS.get(command.status, "warning")
    if level and not (explained and command.status in _STANDING):
        whom = command.neighbour if command.status == Status.YIELDING else None
        yield level, f"{command.status} {whom}", command.state


def _alarms(decision: Decision) -> Iterator[tuple[Level, str, str | None, str]]:
    """Each one's level, kind, other body and text. One that stands the rover gives its status."""
    command = decision.command
    if "alarms" not in command.model_fields_set and command.reason.startswith(_OLD_WARNING):
        yield "warning", AlarmKind.UNRESPONSIVE.value, None, command.reason[:_MAX_TEXT]
    for kind, severity, text, about in command.alarms:
        if severity == Severity.STOP and decision.tick < _FIRST_TICKS:
            continue
        grave = severity == Severity.FAILURE or kind == AlarmKind.CONTACT
        said = text if severity == Severity.WARNING else f"{command.status}: {text}"
        yield "alarm" if grave else "warning", kind[:_MAX_TEXT], about, said[:_MAX_TEXT]


def _mishaps(
    previous: Decision | None, decision: Decision, period: float
) -> Iterator[tuple[Level, str, str]]:
    if previous is None:
        return
    if decision.boot != previous.boot:
        yield "warning", "restart", "its controller restarted"
    elif decision.tick > previous.tick + 1:
        yield "warning", "lost", "some of its decisions are missing from the bag"
    elif period > _LATE and decision.command.status != Status.HELD:
        yield "warning", "late", f"a late tick, {period * 1000:.0f} ms after the one before"
    if previous.command.status == Status.HELD != decision.command.status:
        yield "info", "released", "started"
