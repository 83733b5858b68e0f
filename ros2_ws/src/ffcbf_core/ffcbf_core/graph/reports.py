"""What a node says of itself on /diagnostics."""

import contextlib
import json
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any

from ffcbf_core.alarms import Alarm, Severity

SILENT_AFTER = 1.5  # s; the bridge, which reports least often, has then missed three turns

_PREFIX = "ffcbf"


class Level(IntEnum):
    """The levels of diagnostic_msgs/DiagnosticStatus."""

    OK = 0
    WARN = 1
    ERROR = 2
    STALE = 3


@dataclass(frozen=True)
class Report:
    """One DiagnosticStatus, named `ffcbf/<role>` or `ffcbf/<role>/<subject>`."""

    role: str  # controller, autopilot, bridge or simulator
    subject: str  # the rover or body that it is about, or ""
    level: Level
    state: str
    reason: str = ""
    values: dict[str, Any] = field(default_factory=dict)  # all text, once received

    @property
    def name(self) -> str:
        return "/".join(filter(None, (_PREFIX, self.role, self.subject)))

    @property
    def message(self) -> str:
        return f"{self.state}: {self.reason}" if self.reason else self.state

    @property
    def alarms(self) -> tuple[Alarm, ...]:
        """The most severe first. Those of a kind that this release does not know are left out."""
        alarms = []
        with contextlib.suppress(ValueError, TypeError):
            for fields in json.loads(self.values.get("alarms") or "[]"):
                with contextlib.suppress(ValueError):
                    alarms.append(Alarm.of(*fields))
        return tuple(alarms)

    def number(self, key: str) -> float:
        """NaN if there is no such value."""
        try:
            return float(self.values[key])
        except (KeyError, ValueError):
            return math.nan

    def pairs(self) -> Iterator[tuple[str, str]]:
        """Keys and values as they are sent."""
        for key, value in {"state": self.state, "reason": self.reason, **self.values}.items():
            yield key, f"{value:.6g}" if isinstance(value, float) else str(value)


def write_alarms(alarms: Sequence[Alarm]) -> str:
    """The value of the key `alarms`."""
    return json.dumps(alarms, ensure_ascii=False) if alarms else ""


def level_of(alarms: Sequence[Alarm]) -> Level:
    """An alarm that stands the rover is an error."""
    levels = (Level.WARN if a.severity is Severity.WARNING else Level.ERROR for a in alarms)
    return max(levels, default=Level.OK)


def read_reports(array: Any) -> Iterator[Report]:
    """Our reports in a DiagnosticArray, from rclpy or from a bag. Others' are passed over."""
    for status in array.status:
        prefix, _, rest = status.name.partition("/")
        values = {pair.key: pair.value for pair in status.values}
        if prefix == _PREFIX and "state" in values:
            role, _, subject = rest.partition("/")
            level = status.level[0] if isinstance(status.level, bytes) else status.level
            state, reason = values.pop("state"), values.pop("reason", "")
            yield Report(role, subject, Level(min(level, Level.STALE)), state, reason, values)
