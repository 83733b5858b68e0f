"""What was sent to a rover and heard of it, timed on one clock."""

import math
from bisect import bisect_left
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from ffcbf_core.compiled import Array
from ffcbf_core.fleet import Fleet, Rover


class CalibrationError(Exception):
    """The rover cannot be measured. The text says why."""


class Move(NamedTuple):
    """One command from `start` to `stop`, and then zeros until `end` [s]."""

    start: float
    stop: float
    end: float
    speed: float
    turn_rate: float


class Log:
    """Samples carry the time of their arrival, and commands that of their sending."""

    def __init__(self, fleet: Fleet, rover: Rover) -> None:
        self.fleet, self.rover = fleet, rover
        self.now = 0.0  # whoever drives sets this before each tick
        self.commands: list[tuple[float, float, float]] = []  # t, speed, turn rate
        self.odometry: list[tuple[float, float, float]] = []  # likewise
        self.poses: list[tuple[float, float, float, float]] = []  # t, x, y, and yaw unwrapped
        self.others: dict[str, tuple[float, float, float]] = {}  # each other body's last pose

    def see(self, t: float, frame: Array) -> None:
        """Take in a row of x, y and yaw for each of `fleet.tracked`, NaN for those unseen."""
        for body, (x, y, yaw) in zip(self.fleet.tracked, frame.tolist(), strict=True):
            if not math.isfinite(x + y + yaw):
                continue
            if body.name != self.rover.name:
                self.others[body.name] = x, y, yaw
            else:
                last = self.poses[-1][3] if self.poses else yaw
                self.poses.append((t, x, y, last + math.remainder(yaw - last, math.tau)))

    def hear(self, t: float, speed: float, turn_rate: float) -> None:
        if math.isfinite(speed + turn_rate):
            self.odometry.append((t, speed, turn_rate))

    def poses_between(self, start: float, end: float = math.inf) -> Array:
        first, last = bisect_left(self.poses, (start,)), bisect_left(self.poses, (end,))
        return np.array(self.poses[first:last]).reshape(-1, 4)

    def moves(self) -> list[Move]:
        """The pattern rests between any two. One that is still going on ends now."""
        sent = [*self.commands, (self.now, 0.0, 0.0)]
        changes = [next(run) for _, run in groupby(sent, key=lambda command: command[1:])]
        ends = [t for t, _, _ in changes[2:]] + [self.now]
        return [
            Move(start, stop, end, speed, turn_rate)
            for ((start, speed, turn_rate), (stop, _, _)), end in zip(
                pairwise(changes), ends, strict=False
            )
            if speed or turn_rate
        ]
