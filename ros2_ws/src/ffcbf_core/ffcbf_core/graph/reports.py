"""What a node says of itself on /diagnostics."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any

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

    def pairs(self) -> Iterator[tuple[str, str]]:
        """Keys and values as they are sent."""
        for key, value in {"state": self.state, "reason": self.reason, **self.values}.items():
            yield key, f"{value:.6g}" if isinstance(value, float) else str(value)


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
