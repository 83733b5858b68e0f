"""The commands that measure a rover, which trust none of the values that they are to find.

It turns on the spot first, which needs no room and shows where its centre is. A creep of a few
centimetres shows which way it faces. Then come straight runs along the longest free line. Each is
stopped early enough for the stopping distance that the one before has shown, scaled up by the
square of the speed. At the end it returns to where it stood.
"""

import cmath
import math
from collections.abc import Callable, Iterator

import numpy as np

from ffcbf_core.command import PERIOD
from ffcbf_tools.calibration.log import CalibrationError, Log
from ffcbf_tools.calibration.marker import Marker, fit_marker
from ffcbf_tools.calibration.space import Space

Commands = Iterator[tuple[float, float]]  # a speed and a turn rate for each tick

REACH = 1.5  # m from where it stands that its centre may go, unless told otherwise
TOP_SHARE = 0.8  # of the file's limits, so that a rover that overdoes it is not clipped

_TURNS = (0.5, -1.0)  # shares of the top turn rate
_RUNS = (0.5, 1.0, 1.0)  # and of the top speed
_HOLD = 1.2  # s for which a command is held once the rover has been seen to answer it
_SILENCE = 0.3  # s without a pose
_PATIENCE = 3.0  # s for a rover to set off, and twice that to come to rest
_UNKNOWN_STOP = 1.0  # s of travel that the first stop may take
_SAFETY = 1.25  # on each stopping distance
_AIM = 0.06  # rad
_NOT_MOVING = "Are its wheels on the floor, and is `subject` its own body?"


class Pattern:
    """Take a command from `commands` at every tick. It raises CalibrationError on any doubt."""

    def __init__(self, log: Log, reach: float = REACH) -> None:
        self._log, self._rover, self._reach = log, log.rover, reach
        self._marker = Marker()
        self._top_speed = TOP_SHARE * log.rover.max_speed
        self._top_turn = TOP_SHARE * min(log.rover.max_turn_rate, math.pi)
        self._creep = min(0.15, 0.3 * log.rover.max_speed)
        self._turn_gain = 1.0
        self._last_stop = self._creep, self._creep * _UNKNOWN_STOP  # from m/s, within m

    def commands(self) -> Commands:
        """Whoever sends them adds each to the log."""
        yield from self._rest()
        stood = self._log.poses_between(self._log.now - 0.3).mean(axis=0, keepdims=True)
        for share in _TURNS:
            yield from self._spin(share * self._top_turn)
        self._marker = fit_marker(self._log)
        space = Space(self._log, self._pose()[0], self._reach)
        yield from self._find_the_front(space)
        for share in _RUNS:
            speed = share * self._top_speed
            hold = _HOLD + speed / self._rover.max_accel
            enough = speed * hold + _SAFETY * self._stopping_distance(speed)
            heading, length = space.longest_run(*self._pose(), enough)
            yield from self._aim(heading)
            yield from self._run(space, min(speed, self._speed_within(0.6 * length)), hold)
        [place], [heading] = self._marker.correct(stood)
        yield from self._return(space, place, heading)

    def _spin(self, turn_rate: float) -> Commands:
        (first, heading), began = self._pose(), self._log.now

        def has_turned() -> bool:
            place, now = self._pose()
            # The markers may circle the centre, at a little more than the radius.
            if abs(place - first) > 0.15 + min(abs(now - heading), 2.0) * 1.5 * self._rover.radius:
                raise CalibrationError("it drove off when told to turn: is a motor reversed?")
            if (now - heading) * math.copysign(1.0, turn_rate) < -0.3:
                raise CalibrationError(
                    "it turned the wrong way: left and right are swapped in the firmware, "
                    "or the cameras' world is mirrored"
                )
            return (now - heading) * math.copysign(1.0, turn_rate) > 0.1

        yield from self._answer(0.0, turn_rate, has_turned)
        for _ in range(round(_HOLD / PERIOD)):
            has_turned()
            yield 0.0, turn_rate
        asked = turn_rate * (self._log.now - began)
        yield from self._rest()
        self._turn_gain = (self._pose()[1] - heading) / asked

    def _find_the_front(self, space: Space) -> Commands:
        first, length = self._pose()[0], 0.4 * self._creep
        needed, gap = length + self._last_stop[1], float(space.gaps(np.array([first]))[0])
        if not space.holds(first):
            raise CalibrationError("it stands outside the arena, or in a wall of the map")
        if gap < needed:
            raise CalibrationError(
                f"it needs {needed:.2f} m of free floor all round, and has {gap:.2f} m: move it"
            )
        yield from self._answer(self._creep, 0.0, lambda: abs(self._pose()[0] - first) > length)
        yield from self._stop()

    def _run(self, space: Space, speed: float, hold: float, length: float = math.inf) -> Commands:
        """Straight on for `hold` seconds, or less if it must stop to stay within `length` [m]."""
        first = self._pose()[0]

        def must_stop() -> bool:
            place, heading = self._pose()
            if (seen := self._speed()) > 1.7 * speed + 0.1:
                raise CalibrationError(f"it drove at {seen:.2f} m/s when told {speed:.2f}")
            stopping = self._stopping_distance(max(speed, seen))
            return abs(place - first) >= length or space.run(place, heading) < _SAFETY * stopping

        def has_moved() -> bool:
            return abs(self._pose()[0] - first) > 0.015 or must_stop()

        if must_stop():
            return
        yield from self._answer(speed, 0.0, has_moved)
        until = self._log.now + hold
        while self._log.now < until and not must_stop():
            yield speed, 0.0
        yield from self._stop()

    def _return(self, space: Space, place: complex, heading: float) -> Commands:
        for _ in range(3):
            if abs(way := place - self._pose()[0]) < 0.5 * self._rover.tolerance:
                break
            yield from self._aim(cmath.phase(way))
            speed, stop = self._last_stop
            slower = min(speed, self._top_speed, max(self._creep, 0.5 * abs(way)))
            # Some of a stop grows with the speed, and some with its square.
            length = abs(way) - stop * (slower / speed) ** 1.3
            yield from self._run(space, slower, 3.0 * abs(way) / slower, max(length, 0.015))
        yield from self._aim(heading)

    def _aim(self, heading: float) -> Commands:
        """Delay and lag only postpone a turn, so a timed pulse turns by the right angle."""
        for _ in range(3):
            angle = math.remainder(heading - self._pose()[1], math.tau)
            if abs(angle) < _AIM:
                return
            pulse = angle / self._turn_gain
            ticks = max(math.ceil(abs(pulse) / self._top_turn / PERIOD), 5)
            for _ in range(ticks):
                self._pose()
                yield 0.0, pulse / (ticks * PERIOD)
            yield from self._rest()

    def _answer(self, speed: float, turn_rate: float, answered: Callable[[], bool]) -> Commands:
        """Send a command until the cameras show its effect."""
        others, until = dict(self._log.others), self._log.now + _PATIENCE
        yield speed, turn_rate
        while not answered():
            if self._log.now > until:
                now = self._log.others
                moved = [name for name, was in others.items() if math.dist(now[name], was) > 0.2]
                hint = f"{moved[0]} did: are their bodies exchanged?" if moved else _NOT_MOVING
                raise CalibrationError(f"the cameras did not see it move. {hint}")
            yield speed, turn_rate

    def _stop(self) -> Commands:
        place, speed = self._pose()[0], self._speed()
        yield from self._rest()
        self._last_stop = max(speed, 0.5 * self._creep), abs(self._pose()[0] - place)
        self._marker = fit_marker(self._log)

    def _rest(self) -> Commands:
        began = self._log.now
        while self._log.now < began + 0.8 or not self._stands():
            if self._log.now > began + 2.0 * _PATIENCE:
                raise CalibrationError("it does not come to rest when told to")
            yield 0.0, 0.0

    def _stopping_distance(self, speed: float) -> float:
        last, distance = self._last_stop
        return distance * max(speed / last, (speed / last) ** 2)

    def _speed_within(self, distance: float) -> float:
        """From which it stops within `distance`, though never slower than its creep."""
        last, stop = self._last_stop
        ratio = max(distance, 0.0) / (_SAFETY * stop + 1e-6)
        return max(last * min(ratio, math.sqrt(ratio)), self._creep)

    def _pose(self) -> tuple[complex, float]:
        """Its centre and heading as last seen, and as well as they are known."""
        if not self._log.poses or self._log.now - self._log.poses[-1][0] > _SILENCE:
            raise CalibrationError("motion capture lost it")
        [centre], [heading] = self._marker.correct(np.array(self._log.poses[-1:]))
        return complex(centre), float(heading)

    def _rates(self, seconds: float) -> tuple[float, float]:
        """The size of its speed and turn rate over the last moments, by the cameras."""
        self._pose()
        poses = self._log.poses_between(self._log.poses[-1][0] - seconds)
        ages = poses[:, 0] - poses[:, 0].mean()
        centres, headings = self._marker.correct(poses)
        weights = ages / (ages @ ages + 1e-9)
        return float(abs(weights @ centres)), float(abs(weights @ headings))

    def _speed(self) -> float:
        return self._rates(0.25)[0]

    def _stands(self) -> bool:
        speed, turn_rate = self._rates(0.4)
        return speed < 0.012 and turn_rate < 0.03
