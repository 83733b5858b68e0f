"""Noticing a rover that moves while it is told to stand. No I/O and no clock.

There is one rule: such a rover must keep getting slower. Each time that it has, it is allowed part
of the stopping path from its new speed, and the last of these allowances is the tolerance alone. So
a rover that brakes much worse than its fleet file says raises no alarm, while one that creeps,
lurches or is pushed does, however slowly it moves.
"""

import math
import statistics
from collections import deque

from ffcbf_core.command import STALE_AFTER
from ffcbf_core.fleet import Fleet, Rover
from ffcbf_core.sensing.limits import limits_of

TOLERANCE = 0.08  # m, at the centre or at the rim
STANDING = (0.01, 0.05)  # m/s, rad/s: a smaller command is one to stand
SLOWER = (0.15, 0.04)  # by this share, and by at least this many m/s
ODOMETRY_FLOOR = 0.05  # m/s and rad/s; less may be bias, which would add up
SPEED_WINDOW = 0.25  # s of poses that give a speed
TURN_BRAKING = 1.0  # rad/s^2, the weakest; the fleet file has no figure for it

_Sample = tuple[float, float, float]  # t, x, y


class _Allowance:
    """How far a point may still go, given its speed when it was last seen to slow down."""

    def __init__(self, tolerance: float, reaction: float, lag: float, braking: float) -> None:
        self._tolerance, self._reaction = tolerance, reaction  # m, s
        self._lag, self._braking = lag, braking  # s, m/s^2
        self._speed, self._settled = 0.0, -math.inf
        self.distance = tolerance

    def begin(self, t: float, speed: float) -> None:
        self._settled = t + self._reaction
        self._grant(speed)
        self.distance += speed * self._reaction

    def renew(self, t: float, speed: float) -> bool:
        """True if the point is slower than before, and so has a new allowance from here."""
        share, least = SLOWER
        if t < self._settled or speed > self._speed - max(share * self._speed, least):
            return False
        self._grant(speed)
        return True

    def _grant(self, speed: float) -> None:
        # Half the stopping path: about twice what it takes to lose the next share of speed.
        stopping = speed * self._lag + speed**2 / (2.0 * self._braking)
        self._speed, self.distance = speed, self._tolerance + 0.5 * stopping


class StandstillWatch:
    """Travel is the cameras' word, or the EKF's while they see nothing. Turning is the gyro's."""

    def __init__(self, fleet: Fleet, rover: Rover) -> None:
        limits, settings = limits_of(fleet, rover), fleet.controller
        reaction = max(0.5, 2.0 * (limits.delay + settings.pose_latency))
        tolerance = max(TOLERANCE, 4.0 * settings.pose_error)
        self._rim = rover.radius
        self._travel = _Allowance(tolerance, reaction, limits.speed_lag, limits.braking)
        self._turn = _Allowance(TOLERANCE, reaction, limits.turn_lag, TURN_BRAKING * self._rim)
        self._raw: deque[_Sample] = deque(maxlen=3)
        self._track: deque[_Sample] = deque()  # the last SPEED_WINDOW, less single wild samples
        self._odometry = (-math.inf, 0.0, 0.0)  # t, speed, turn rate
        self._command = (0.0, 0.0)  # the last one to move
        self._standing = False
        self._anchor: _Sample | None = None  # where the allowance began, once that has been seen
        self._unseen = self._turned = 0.0  # m since the last pose, rad since the allowance began

    def on_pose(self, t: float, x: float, y: float) -> None:
        if not self._seen(t):
            self._raw.clear()
            self._track.clear()
        self._raw.append((t, x, y))
        if len(self._raw) < 3:
            return
        when, x, y = map(statistics.median, zip(*self._raw, strict=True))
        self._track.append((when, x, y))
        while len(self._track) > 1 and when - self._track[1][0] >= SPEED_WINDOW:
            self._track.popleft()
        self._anchor, self._unseen = self._anchor or self._track[-1], 0.0

    def on_odometry(self, t: float, speed: float, turn_rate: float) -> None:
        if not math.isfinite(speed + turn_rate):
            return
        elapsed, self._odometry = min(t - self._odometry[0], STALE_AFTER), (t, speed, turn_rate)
        self._unseen += elapsed * speed * (abs(speed) > ODOMETRY_FLOOR)
        self._turned += elapsed * turn_rate * (abs(turn_rate) > ODOMETRY_FLOOR)

    def release(self) -> None:
        """The rover is not ours to hold: it is disarmed, or in another mode."""
        self._standing, self._command = False, (0.0, 0.0)

    def check(self, t: float, speed: float, turn_rate: float) -> str:
        """Take in the command that is sent now. Says what the rover did, if it should not have."""
        if abs(speed) >= STANDING[0] or abs(turn_rate) >= STANDING[1]:
            self._standing, self._command = False, (abs(speed), abs(turn_rate))
            return ""
        speed, turn_rate = self._motion(t)
        if not self._standing:
            self._travel.begin(t, max(speed, self._command[0]))
            self._turn.begin(t, max(turn_rate, self._command[1]) * self._rim)
        if not self._standing or self._travel.renew(t, speed):
            self._anchor, self._unseen = None, 0.0
        if not self._standing or self._turn.renew(t, turn_rate * self._rim):
            self._turned = 0.0
        self._standing = True
        if (travelled := self._travelled(t)) > self._travel.distance:
            return f"it moved {travelled:.2f} m while told to stand"
        if abs(self._turned) * self._rim > self._turn.distance:
            return f"it turned {math.degrees(abs(self._turned)):.0f} degrees while told to stand"
        return ""

    def _seen(self, t: float) -> bool:
        return bool(self._raw) and t - self._raw[-1][0] <= STALE_AFTER

    def _travelled(self, t: float) -> float:
        seen = self._track and self._anchor and math.dist(self._anchor[1:], self._track[-1][1:])
        return (seen or 0.0) + (0.0 if self._seen(t) else abs(self._unseen))

    def _motion(self, t: float) -> tuple[float, float]:
        """Speed by the witness that says more, and turn rate."""
        when, speed, turn_rate = self._odometry
        speeds = [abs(speed)] if t - when <= STALE_AFTER else []
        turn_rate = abs(turn_rate) if speeds else 0.0
        if self._seen(t) and self._track:
            first, last = self._track[0], self._track[-1]
            if last[0] - first[0] >= SPEED_WINDOW:
                speeds.append(math.dist(first[1:], last[1:]) / (last[0] - first[0]))
        return max(speeds, default=self._command[0]), turn_rate
