"""How well each body is being tracked."""

import math
from collections import Counter, deque

from ffcbf_core.graph.reports import Level, Report

DROPOUT_AFTER = 0.1  # s without a good sample
RATE_WINDOW = 2.0  # s


class BodyHealth:
    """Counts one body's samples. Times are arrivals on the monotonic clock."""

    def __init__(self, marker_offset: tuple[float, float, float]) -> None:
        self._marker_offset = " ".join(map(repr, marker_offset))  # for `ffcbf calibrate`
        self._recent: deque[float] = deque()  # never empty again after the first good sample
        self._first = self._last = -math.inf
        self._gaps = 0
        self._longest_gap = 0.0
        self._dropped: Counter[str] = Counter()
        self._last_dropped = (-math.inf, "")

    def accept(self, arrival: float) -> None:
        if not self._recent:
            self._first = arrival
        elif (gap := arrival - self._last) > DROPOUT_AFTER:
            self._gaps += 1
            self._longest_gap = max(self._longest_gap, gap)
        self._last = arrival
        self._recent.append(arrival)
        while self._recent[0] < arrival - RATE_WINDOW:
            self._recent.popleft()

    def reject(self, arrival: float, cause: str) -> None:
        self._dropped[cause] += 1
        self._last_dropped = (arrival, cause)

    def report(self, name: str, now: float) -> Report:
        """The dropouts include one that is still going on."""
        age = now - self._last
        ongoing = bool(self._recent) and age > DROPOUT_AFTER
        values = {
            "rate": self._rate(now),
            "age": age,
            "dropouts": self._gaps + ongoing,
            "longest_dropout": max(self._longest_gap, age if ongoing else 0.0),
            "dropped": tally(self._dropped),
            "marker_offset": self._marker_offset,
        }
        if age <= DROPOUT_AFTER:
            return Report("bridge", name, Level.OK, "tracked", "", values)
        when, cause = self._last_dropped
        if when > max(self._last, now - RATE_WINDOW):
            reason = f"its samples are dropped ({cause})"
        else:
            reason = f"not seen for {age:.1f} s" if ongoing else "never seen"
        return Report("bridge", name, Level.WARN, "lost", reason, values)

    def _rate(self, now: float) -> float:
        start = max(now - RATE_WINDOW, self._first)
        count = sum(arrival > start for arrival in self._recent)
        return count / (now - start) if now > start else 0.0


def tally(counts: Counter[str]) -> str:
    """For example `frozen: 12, not finite: 1`."""
    return ", ".join(f"{cause}: {count}" for cause, count in sorted(dict(counts).items()))
