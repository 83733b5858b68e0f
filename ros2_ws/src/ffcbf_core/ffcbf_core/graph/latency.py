"""How old a frame is when it arrives, with no need for synchronized clocks.

A frame's arrival less its stamp is the offset between two clocks plus its age. So the age is known
once the offset is, and there are two witnesses of that:

- No frame arrives before it was sent, so the least difference seen bounds the offset from above.
  Against it a rise in delay shows, but not the part that was there from the first.
- The bridge stamps its answer to a ping after the ping left, which bounds the offset from below.
  Against that the whole age shows, too great by the quickest ping's way there.
"""

import math
from collections import deque
from typing import NamedTuple

_DRIFT = 5e-4  # s/s between two clocks, at most; NTP slews no faster
_LONGEST_QUEUE = 30.0  # s; a frame that seems older has another clock than the bridge's
_ROUNDING = 0.005  # s
# A queue keeps its order, so stamps that go back are a clock that was set. Unless the step is
# small: then old frames may be coming again by a slower way, and they count as late for a while.
_SURE_STEP = 1.5  # s
_DOUBT = 3.0  # s
_TRIPS = 50  # remembered; ten seconds of them


class _Trip(NamedTuple):
    time: float
    least_offset: float
    duration: float


class PoseAge:
    """Times are seconds: `t` on the receiver's steady clock, and stamps on the sender's."""

    def __init__(self) -> None:
        self._trips: deque[_Trip] = deque(maxlen=_TRIPS)
        self._bridge_offset, self._round_trip = math.nan, 0.0
        self.forget()

    def forget(self) -> None:
        """Take the next frame as the measure of those that follow, where no bridge knows better."""
        self._floor = math.inf  # the least difference seen
        self._time = self._stamp = math.nan  # of the last frame with a new stamp
        self._rise = self._age = 0.0
        self._step_time, self._step = math.inf, 0.0  # a step back that is in doubt

    def round_trip(self, sent: float, stamp: float, t: float) -> None:
        """A ping left at `sent`, and its answer, stamped by the bridge, arrived at `t`."""
        if t - stamp < self._bridge_offset - _ROUNDING:  # its clock was set forward
            self._trips.clear()
        self._trips.append(_Trip(t, sent - stamp, t - sent))
        self._bridge_offset = max(
            trip.least_offset - _DRIFT * (t - trip.time) for trip in self._trips
        )
        self._round_trip = min(trip.duration for trip in self._trips)

    def lose_bridge(self) -> None:
        """Its clock will drift from what was measured. The frames' floor keeps what is known."""
        self._trips.clear()
        self._bridge_offset, self._round_trip = math.nan, 0.0

    def measure(self, t: float, stamp: float) -> float:
        """The age of a frame that arrives now. NaN if it has no stamp."""
        if stamp == 0.0:
            return math.nan
        if stamp == self._stamp:  # a coarse or stopped clock says nothing new
            return self._age
        self._follow_clock(t, stamp)
        by_bridge = t - stamp - self._bridge_offset
        if -_ROUNDING <= by_bridge <= _LONGEST_QUEUE:
            self._floor, self._step_time = self._bridge_offset, math.inf
            self._age = self._rise = max(by_bridge, 0.0)
        else:
            self._age = self._rise + self._round_trip
        return self._age

    def _follow_clock(self, t: float, stamp: float) -> None:
        difference = t - stamp
        if not math.isnan(self._time):
            self._floor += _DRIFT * (t - self._time)
            step = difference - (self._time - self._stamp)
            if self._stamp - stamp > _SURE_STEP or difference - self._floor > _LONGEST_QUEUE:
                self._floor += step
            elif stamp < self._stamp and (self._step_time == math.inf or step > self._step):
                self._step_time, self._step = t, step
        if t - self._step_time > _DOUBT:
            self._floor, self._step_time = self._floor + self._step, math.inf
        self._floor = min(self._floor, difference)
        self._time, self._stamp, self._rise = t, stamp, difference - self._floor
