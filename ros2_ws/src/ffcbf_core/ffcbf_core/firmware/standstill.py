"""Noticing a rover that moves while it is told to stand. No I/O and no clock.

There is one rule: such a rover must keep getting slower. Each time that it has, it is allowed the
stopping path from its new speed, and at a crawl just the tolerance. So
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
SLOWER = 0.85  # of the speed before
CRAWL = 0.1  # m/s, from which any rover stops well within the tolerance
ODOMETRY_FLOOR = 0.05  # m/s and rad/s; less may be bias, which would add up
DRIFT = 0.05  # m/s^2 at which an EKF's speed may go wrong while it gets no poses
SPEED_WINDOW = 0.4  # s of poses that give a speed
TURN_BRAKING = 1.0  # rad/s^2, the weakest; the fleet file has no figure for it

_Sample = tuple[float, float, float]  # t, x, y


class _Allowance:
    """How far a point may still go, given its speed when it was last seen to slow down."""

    def __init__(self, tolerance: float, reaction: float, lag: float, braking: float) -> None:
        self._tolerance, self._reaction = tolerance, reaction  # m, s
        self._lag, self._braking = lag, braking  # s, m/s^2
        self._speed, self._settled = 0.0, -math.inf
        self.distance, self.granted = tolerance, -math.inf

    def begin(self, t: float, speed: float) -> None:
        self._settled = t + self._reaction
        # Half the stopping path is about twice what it takes to lose the first share of speed.
        self._grant(t, speed, speed * self._reaction + 0.5 * self._stopping(speed))

    def renew(self, t: float, speed: float) -> bool:
        """True if the point is slower than before, and so has a new allowance from here."""
        if t < self._settled or speed >= min(max(SLOWER * self._speed, CRAWL), self._speed):
            return False
        speed = speed if speed >= CRAWL else 0.0  # or noise would go on renewing a creep
        self._grant(t, speed, self._stopping(speed))
        return True

    def _grant(self, t: float, speed: float, distance: float) -> None:
        self.granted, self._speed, self.distance = t, speed, self._tolerance + distance

    def _stopping(self, speed: float) -> float:
        return speed * self._lag + speed**2 / (2.0 * self._braking)


class _Track:
    """The last SPEED_WINDOW of an unbroken run of poses, less single wild samples."""

    def __init__(self) -> None:
        self.time = -math.inf  # of the latest pose
        self.samples: deque[_Sample] = deque()
        self._raw: deque[_Sample] = deque(maxlen=3)

    def add(self, t: float, x: float, y: float) -> None:
        if not self.alive(t):
            self._raw.clear()
            self.samples.clear()
        self.time = t
        self._raw.append((t, x, y))
        if len(self._raw) == 3:
            when, x, y = map(statistics.median, zip(*self._raw, strict=True))
            self.samples.append((when, x, y))
            while len(self.samples) > 1 and when - self.samples[1][0] >= SPEED_WINDOW:
                self.samples.popleft()

    def alive(self, t: float) -> bool:
        return t - self.time <= STALE_AFTER

    def speed(self, t: float) -> float | None:
        if not (self.alive(t) and self.samples):
            return None
        (then, *old), (now, *new) = self.samples[0], self.samples[-1]
        return math.dist(old, new) / (now - then) if now - then >= SPEED_WINDOW else None


class StandstillWatch:
    """Travel is the cameras' word, or the EKF's while they see nothing. Turning is the gyro's."""

    def __init__(self, fleet: Fleet, rover: Rover) -> None:
        limits, settings = limits_of(fleet, rover), fleet.controller
        reaction = max(0.5, 2.0 * (limits.delay + settings.pose_latency))
        tolerance = max(TOLERANCE, 4.0 * settings.pose_error)
        self._rim = rover.radius
        self._travel = _Allowance(tolerance, reaction, limits.speed_lag, limits.braking)
        self._turn = _Allowance(TOLERANCE, reaction, limits.turn_lag, TURN_BRAKING * self._rim)
        self._track = _Track()
        self._odometry = (-math.inf, 0.0, 0.0)  # t, speed, turn rate
        self._command = (0.0, 0.0)  # the last one to move
        self._standing = False
        self._anchor: list[float] | None = None  # the first place seen since `_travel` was granted
        self._seen = self._unseen = 0.0  # m from the anchor to the last pose, and since that pose
        self._turned = 0.0  # rad since `_turn` was granted

    def on_pose(self, t: float, x: float, y: float) -> None:
        self._track.add(t, x, y)
        if self._track.samples:
            when, *place = self._track.samples[-1]
            if when >= self._travel.granted:
                self._anchor = self._anchor or place
                self._seen = math.dist(self._anchor, place)
            self._unseen = 0.0

    def on_odometry(self, t: float, speed: float, turn_rate: float) -> None:
        if not math.isfinite(speed + turn_rate):
            return
        elapsed, self._odometry = min(t - self._odometry[0], STALE_AFTER), (t, speed, turn_rate)
        drift = DRIFT * (t - self._track.time) if self._track.time > -math.inf else 0.0
        self._unseen += elapsed * speed * (abs(speed) > ODOMETRY_FLOOR + drift)
        self._turned += elapsed * turn_rate * (abs(turn_rate) > ODOMETRY_FLOOR)

    def release(self) -> None:
        """The rover is not ours to hold: it is disarmed, or in another mode."""
        self._standing, self._command = False, (0.0, 0.0)

    def check(self, t: float, speed: float, turn_rate: float) -> str:
        """Take in the command that is sent now. Says what the rover did, if it should not have."""
        if abs(speed) >= STANDING[0] or abs(turn_rate) >= STANDING[1]:
            self._standing, self._command = False, (abs(speed), abs(turn_rate))
            return ""
        measured, turning = self._motion(t)
        begins, self._standing = not self._standing, True
        if begins:
            self._travel.begin(t, max(measured or 0.0, self._command[0]))
            self._turn.begin(t, max(turning or 0.0, self._command[1]) * self._rim)
        if begins or (measured is not None and self._travel.renew(t, measured)):
            self._anchor, self._seen, self._unseen = None, 0.0, 0.0
        if begins or (turning is not None and self._turn.renew(t, turning * self._rim)):
            self._turned = 0.0
        return "" if measured is None else self._verdict(t)

    def _verdict(self, t: float) -> str:
        in_view = self._track.alive(t)
        travelled = self._seen + (0.0 if in_view else abs(self._unseen))
        if travelled > self._travel.distance:
            witness = "" if in_view else ", by its odometry"
            return f"it moved {travelled:.2f} m while told to stand{witness}"
        if abs(self._turned) * self._rim > self._turn.distance:
            return f"it turned {math.degrees(abs(self._turned)):.0f} degrees while told to stand"
        return ""

    def _motion(self, t: float) -> tuple[float | None, float | None]:
        """The speed, by the witness that says more, and the turn rate. None without a witness."""
        (when, speed, turn_rate), by_poses = self._odometry, self._track.speed(t)
        if t - when > STALE_AFTER:
            return by_poses, None
        return max(abs(speed), by_poses or 0.0), abs(turn_rate)
