"""Telling live input from a recording's, and noticing two publishers that contradict each other.

ROS does not say who sent a message. But when two take turns, the values jump to and fro.
"""

import math
from collections import deque

import numpy as np
from numpy.typing import NDArray

from ffcbf_core.alarms import Alarm, AlarmKind, Severity
from ffcbf_core.fleet import Fleet

OLDEST_COMMAND = 1.0  # s; it leaves room for the clocks of two machines that NTP keeps

_JUMPS = 3  # within _MEMORY make a conflict. One stray message makes two
_MEMORY = 1.2  # s; longer than the period of `ros2 topic pub`
_SPEED_JUMP = 0.1  # m/s
_TURN_JUMP = 0.3  # rad/s
_YAW_JUMP = 0.3  # rad


class _Dispute:
    """Counts the jumps on one topic."""

    def __init__(self) -> None:
        self._jumps: deque[float] = deque([-math.inf] * _JUMPS, maxlen=_JUMPS)
        self._until = -math.inf

    def jump(self, t: float) -> None:
        self._jumps.append(t)
        if self.is_open(t) or t - self._jumps[0] <= _MEMORY:
            self._until = t + _MEMORY

    def is_open(self, t: float) -> bool:
        return t < self._until


class CommandGate:
    """Stands between a topic of velocity commands and whatever obeys them."""

    def __init__(self, topic: str) -> None:
        self._topic, self._dispute = topic, _Dispute()
        self._last = self._change = (0.0, 0.0)
        self._dropped_at, self._dropped_age = -math.inf, 0.0

    def admit(
        self, t: float, command: tuple[float, float], age: float, publishers: int
    ) -> tuple[float, float] | None:
        """The speed and turn rate to obey, or None to pass this message over.

        `age` is by its stamp, and zero if it has none.
        """
        if age > OLDEST_COMMAND:
            self._dropped_at, self._dropped_age = t, age
            return None
        speed, turn_rate = command if math.isfinite(sum(command)) else (0.0, 0.0)  # as it is obeyed
        change = (speed - self._last[0]) / _SPEED_JUMP, (turn_rate - self._last[1]) / _TURN_JUMP
        self._last = speed, turn_rate
        if math.hypot(*change) > 1.0:
            turns_back = change[0] * self._change[0] + change[1] * self._change[1] < 0.0
            if turns_back and publishers > 1:
                self._dispute.jump(t)
            self._change = change
        return (0.0, 0.0) if self._dispute.is_open(t) else command

    def alarm(self, t: float) -> Alarm | None:
        """What has been wrong in the last second or so."""
        if self._dispute.is_open(t):
            text = f"two publishers give conflicting commands on {self._topic}: end one"
            return Alarm(AlarmKind.CONFLICTING_PUBLISHERS, Severity.STOP, text)
        if t - self._dropped_at < _MEMORY:
            text = (
                f"commands on {self._topic} are stamped {self._dropped_age:.1f} s ago: "
                "a recording is being played, or their sender's clock is behind"
            )
            return Alarm(AlarmKind.OLD_COMMANDS, Severity.WARNING, text)
        return None


class PoseWatch:
    """Two publishers of poses may agree, or each tell of other bodies. They may not conflict."""

    def __init__(self, fleet: Fleet, topic: str) -> None:
        self._topic, self._dispute = topic, _Dispute()
        self._names = [body.name for body in fleet.tracked]
        self._slack = np.array([min(0.1, body.radius / 2) for body in fleet.tracked])  # m
        self._speeds = np.array([1.5 * body.max_speed for body in fleet.tracked])
        rates = [1.5 * rover.max_turn_rate for rover in fleet.rovers]
        self._turn_rates = np.array(rates + [np.nan] * len(fleet.bodies))  # theirs is not used
        self._poses = np.full((len(self._names), 3), np.nan)
        self._times = np.zeros(len(self._names))
        self._about = ""

    def see(self, t: float, poses: NDArray[np.float64], publishers: int) -> None:
        """Take in a frame, with NaN for the bodies that it lacks."""
        if publishers < 2:  # the jumps of a single source are the tracker's to judge
            return
        change, dt = poses - self._poses, t - self._times
        moved = np.hypot(change[:, 0], change[:, 1])
        turned = np.abs((change[:, 2] + math.pi) % math.tau - math.pi)
        jumped = (moved > self._slack + self._speeds * dt) | (
            turned > _YAW_JUMP + self._turn_rates * dt
        )
        if jumped.any():
            self._about = self._names[int(jumped.argmax())]
            self._dispute.jump(t)
        seen = ~np.isnan(poses[:, 0])
        self._poses[seen], self._times[seen] = poses[seen], t

    def alarm(self, t: float) -> Alarm | None:
        if not self._dispute.is_open(t):
            return None
        text = (
            f"two publishers give conflicting poses on {self._topic}: "
            "end the recording, simulator or second bridge"
        )
        return Alarm(AlarmKind.CONFLICTING_PUBLISHERS, Severity.STOP, text, self._about)


class OwnTopic:
    """A controller listens to its own `cmd_vel`, where any stamp but its own is a rival's."""

    def __init__(self, topic: str) -> None:
        self._topic = topic
        self._stamps: deque[int] = deque(maxlen=64)
        self.rival_time = -math.inf  # when one was last heard

    def sent(self, stamp: int) -> None:
        self._stamps.append(stamp)

    def hear(self, t: float, stamp: int) -> None:
        if stamp not in self._stamps:
            self.rival_time = t

    def alarm(self, t: float) -> Alarm | None:
        if t - self.rival_time > _MEMORY:
            return None
        text = (
            f"another node publishes on {self._topic}: "
            "end the recording, joystick or second controller"
        )
        return Alarm(AlarmKind.CONFLICTING_PUBLISHERS, Severity.STOP, text)
