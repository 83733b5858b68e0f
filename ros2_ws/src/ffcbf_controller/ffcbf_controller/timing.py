"""How well the control loop keeps time."""

from collections import deque
from itertools import pairwise

from ffcbf_core.command import PERIOD, STALE_AFTER

_WINDOW = 100  # ticks


class LoopTiming:
    """The rate, jitter and cost of the last few seconds' ticks."""

    def __init__(self) -> None:
        self._ticks: deque[float] = deque(maxlen=_WINDOW)
        self._costs: deque[float] = deque(maxlen=_WINDOW)

    def add(self, t: float, cost: float) -> None:
        self._ticks.append(t)
        self._costs.append(cost)

    def values(self) -> dict[str, float]:
        """The mean rate in Hz, and the worst error of a period and the longest step in s."""
        periods = [late - early for early, late in pairwise(self._ticks)]
        return {
            "rate": len(periods) / sum(periods) if sum(periods) > 0 else 0.0,
            "jitter": max((abs(period - PERIOD) for period in periods), default=0.0),
            "step_time": max(self._costs, default=0.0),
        }


class StallWatch:
    """Tells when a sample may have waited in a queue while the whole process stood still.

    Freshness is judged by when a callback runs, so such a sample would pass for a new one.
    """

    def __init__(self) -> None:
        self._last: float | None = None
        self._backlog_until = 0.0

    def in_backlog(self, t: float) -> bool:
        """Call this from every callback, the timer's too."""
        if self._last is not None and t - self._last > STALE_AFTER:
            self._backlog_until = t + PERIOD / 2
        self._last = t
        return t < self._backlog_until
