"""The moments of a run that deserve a look."""

from dataclasses import dataclass
from typing import Literal

Level = Literal["alarm", "warning", "info"]

_SAME_EPISODE = 1.0  # s; a repeat within this time lengthens an event, and adds none
_MAX_PER_LEVEL = 700


@dataclass
class Event:
    time: float
    end: float
    level: Level
    body: str | None
    text: str
    alarm: str = ""  # its kind, if a controller raised it


class EventLog:
    """Each level has its own allowance, so that chatter cannot crowd out an alarm."""

    def __init__(self) -> None:
        self.left_out = 0
        self._events: dict[Level, list[Event]] = {"alarm": [], "warning": [], "info": []}
        self._latest: dict[tuple[str | None, str], Event] = {}

    def add(self, time: float, level: Level, body: str | None, text: str, kind: str = "") -> Event:
        """Events of one body and `kind` merge. Without a kind, the text serves as one."""
        key = body, kind or text
        event = self._latest.get(key)
        if event is not None and time - event.end <= _SAME_EPISODE:
            event.end = max(event.end, time)
            return event
        event = self._latest[key] = Event(time, time, level, body, text)
        if len(self._events[level]) < _MAX_PER_LEVEL:
            self._events[level].append(event)
        else:
            self.left_out += 1
        return event

    def in_order(self) -> list[Event]:
        events = (event for level in self._events.values() for event in level)
        return sorted(events, key=lambda event: event.time)
