"""What a firmware has lately said of itself: its checks, its battery and its complaints."""

import math
from collections import deque
from typing import Any

from ffcbf_core.firmware.link import Battery, Checks, Complaint

LIFE = 5.0  # s for which any of it holds
AROUND_A_FAULT = (2.0, 2.0)  # s before and after, in which a complaint is taken to be about it
MOST_QUOTED = 4  # complaints

_UNKNOWN = Battery(math.nan, math.nan)


class Telemetry:
    def __init__(self) -> None:
        self._checks, self._checks_time = Checks(), -math.inf
        self._battery, self._battery_time = _UNKNOWN, -math.inf
        self._complaints: deque[tuple[float, str]] = deque(maxlen=32)
        self._quoted = (math.nan, "")  # a fault's time and words, kept for as long as it lasts

    def hear(self, t: float, news: Complaint | Checks | Battery) -> None:
        if isinstance(news, Checks):
            self._checks, self._checks_time = news, t
        elif isinstance(news, Battery):
            self._battery, self._battery_time = news, t
        elif text := "".join(filter(str.isprintable, news.text)).strip():
            if self._complaints and text.startswith(self._complaints[-1][1]):
                self._complaints.pop()  # its beginning
            self._complaints.append((t, text))

    def checks(self, t: float) -> Checks:
        return self._checks if t - self._checks_time <= LIFE else Checks()

    def words(self, t: float) -> str:
        """The latest complaints."""
        return self._words(t - LIFE, t)

    def words_on(self, fault_time: float) -> str:
        """The complaints about the fault of that time."""
        before, after = AROUND_A_FAULT
        words = self._words(fault_time - before, fault_time + after)
        if self._quoted[0] != fault_time or len(words) > len(self._quoted[1]):
            self._quoted = fault_time, words
        return self._quoted[1]

    def values(self, t: float) -> dict[str, Any]:
        """For a report. What is not known is left out."""
        checks = self.checks(t)
        battery = self._battery if t - self._battery_time <= LIFE else _UNKNOWN
        values = {
            "checks_passed": checks.passed,
            "transmitter": checks.transmitter,
            "battery_voltage": battery.voltage if battery.voltage > 0.0 else None,
            "battery_remaining": battery.remaining if 0.0 <= battery.remaining <= 1.0 else None,
            "firmware_says": self.words(t) or None,
        }
        return {key: value for key, value in values.items() if value is not None}

    def _words(self, since: float, until: float) -> str:
        texts = dict.fromkeys(text for t, text in self._complaints if since <= t <= until)
        return "; ".join(list(texts)[-MOST_QUOTED:])
