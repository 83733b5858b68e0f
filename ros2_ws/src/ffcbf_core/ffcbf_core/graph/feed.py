"""Frames on their way from the topic to the controller: timed, and watched for a rival."""

import math
import statistics
from collections import deque

import numpy as np
from numpy.typing import NDArray

from ffcbf_core.alarms import Alarm, AlarmKind, Severity
from ffcbf_core.command import STALE_AFTER
from ffcbf_core.fleet import Fleet
from ffcbf_core.graph import topics
from ffcbf_core.graph.latency import PoseAge
from ffcbf_core.graph.rivals import PoseWatch

_BEFORE_THE_STAMP = 0.02  # s from the cameras to the bridge, which no stamp shows
_NOTABLE = 0.1  # s beyond the allowance, from which lateness is an alarm
_WINDOW = 15  # frames


class PoseFeed:
    """The controller allows every pose `pose_latency`. One that took longer is dated back."""

    def __init__(self, fleet: Fleet) -> None:
        self.ages, self.watch = PoseAge(), PoseWatch(fleet, topics.POSES)
        self._allowance = allowance(fleet)
        self._recent: deque[float] = deque(maxlen=_WINDOW)
        self._arrival = self._dated = -math.inf

    def date(
        self, t: float, stamp: float, poses: NDArray[np.float64], publishers: int
    ) -> float | None:
        """The time to give with a frame that arrives at `t`. None if one as new was given."""
        self.watch.see(t, poses, publishers)
        age, self._arrival = self.ages.measure(t, stamp), t
        if math.isnan(age):
            self._recent.clear()
        else:
            self._recent.append(age)
            t -= max(age - self._allowance, 0.0)
        if t < self._dated:
            return None
        self._dated = t
        return t

    def latency(self, t: float) -> float:
        """The median age of the last frames on arrival. NaN if none come, or they lack stamps."""
        known = self._recent and t - self._arrival <= STALE_AFTER
        return statistics.median(self._recent) if known else math.nan

    def lateness(self, t: float) -> Alarm | None:
        """It only names the cause: the dates of the poses are what slows or stands the rover."""
        latency = self.latency(t)
        if not latency - self._allowance > _NOTABLE:
            return None
        severity = Severity.STOP if latency - self._allowance > STALE_AFTER else Severity.WARNING
        text = f"its poses arrive {latency:.2f} s late: look for a queue in the network"
        return Alarm(AlarmKind.POSE_LATE, severity, text)


def allowance(fleet: Fleet) -> float:
    """The seconds of `pose_latency` that are left for the way from the bridge to a rover."""
    whole = fleet.controller.pose_latency
    return whole - min(_BEFORE_THE_STAMP, whole / 2)
