"""How the live simulator's time follows the wall clock when its process is held up."""

import math

from ffcbf_core.command import PERIOD, STALE_AFTER


class Pace:
    """The world's time, in seconds from the first call.

    A short hold-up is made good in full. Rovers add their odometry up by the wall clock, and would
    find that their wheels drove farther than the cameras saw. After a long one they have braked for
    want of data, and count afresh. Then the world has waited, lest they drive on blind.
    """

    def __init__(self) -> None:
        self._time, self._last = 0.0, math.inf

    def at(self, now: float) -> float:
        passed, self._last = max(now - self._last, 0.0), now
        self._time += passed if passed <= STALE_AFTER + 2.0 * PERIOD else PERIOD
        return self._time
