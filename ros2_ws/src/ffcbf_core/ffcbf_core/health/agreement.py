"""The cameras against the wheels: do they tell of the same motion?

Both are summed in the rover's own frame, and the sums fade with the distance driven, so the check
is as keen at any speed. Late poses look like a mismatch, so the wheels are summed once for each
lateness that the poses might have. The lateness that fits best is the one measured.
"""

import math
from dataclasses import dataclass

from ffcbf_core.compiled import kernel, series
from ffcbf_core.geometry import clip, norm, wrap
from ffcbf_core.health.odometer import Odometer, reading
from ffcbf_core.sensing.limits import Limits
from ffcbf_core.sensing.own_state import OwnState
from ffcbf_core.sensing.track import NEVER, Track

GUESSES = 10  # of the poses' delay, from none on
GUESS_STEP = 0.1  # s between them
USUAL_AGE = 0.02  # s, of a pose that is not late at all

# What the two may differ by. Lengths are in units of `slack_of`.
SCALE_ERROR = 0.2  # of the distance
SKEW = 0.17  # sideways over forward: 10 degrees
TURN_SCALE_ERROR = 0.3
TURN_SLACK = 0.25  # rad
OFF_CENTRE = 0.1  # of its radius, between the markers' origin and the point that it turns about
TIMING = 0.08  # s

FADES_OVER = 10.0  # slacks of driving
FADES_IN = 8.0  # s, at rest
SCORES_FADE_IN = 2.0  # s


@dataclass
class Tally:
    """What each witness has told lately."""

    pose_time: float = NEVER  # the last pose that was counted
    x: float = 0.0
    y: float = 0.0
    yaw: float = 0.0
    forward: float = 0.0  # m, m and rad by the cameras
    sideways: float = 0.0
    turn: float = 0.0
    travel: float = 0.0  # m forward in all, without fading
    mean_speed: float = 0.0  # by the wheels, over the same stretch
    mean_turn_rate: float = 0.0
    guess: int = 0  # the lateness in force, in steps
    # By the wheels, for each lateness.
    forwards: list[float] = series(GUESSES)
    turns: list[float] = series(GUESSES)
    distances: list[float] = series(GUESSES)  # the odometer at the last pose
    angles: list[float] = series(GUESSES)
    # Mean products of the sums: cameras and cameras, cameras and wheels, wheels and wheels.
    seen: float = 0.0
    shared: list[float] = series(GUESSES)
    driven: list[float] = series(GUESSES)


@kernel
def slack_of(limits: Limits) -> float:
    """The least distance [m] that counts as a difference."""
    return max(0.1 * limits.radius, 3.0 * limits.pose_error)


@kernel
def lateness_of(guess: int, rated: Limits) -> float:
    """By how much [s] poses of that delay exceed the fleet file's `pose_latency`."""
    return max(guess * GUESS_STEP - max(rated.latency - 2.0 * USUAL_AGE, 0.0), 0.0)


@kernel
def step_of(dx: float, dy: float, yaw: float, turn: float) -> tuple[float, float]:
    """How far forward and to the left a move is, which began at `yaw` and turned by `turn`."""
    cos, sin = math.cos(yaw + 0.5 * turn), math.sin(yaw + 0.5 * turn)
    return dx * cos + dy * sin, dy * cos - dx * sin


@kernel
def restart(tally: Tally, odometer: Odometer, track: Track, age: float) -> None:
    """Count from this pose on, which is `age` seconds old if it is not late."""
    tally.pose_time, tally.x, tally.y, tally.yaw = track.time, track.x, track.y, track.yaw
    tally.forward = tally.sideways = tally.turn = tally.travel = tally.seen = 0.0
    tally.mean_speed = tally.mean_turn_rate = 0.0
    for k in range(GUESSES):
        tally.forwards[k] = tally.turns[k] = tally.shared[k] = tally.driven[k] = 0.0
        tally.distances[k], tally.angles[k] = reading(odometer, age + k * GUESS_STEP)


@kernel
def fade_of(own: OwnState, limits: Limits, track: Track, dt: float) -> float:
    """The share of the sums that is left after `dt`."""
    speed = max(abs(own.speed), norm(track.vx, track.vy)) + 0.3 * limits.radius * abs(own.turn_rate)
    return 1.0 / (1.0 + dt * (speed / (FADES_OVER * slack_of(limits)) + 1.0 / FADES_IN))


@kernel
def count(
    tally: Tally, odometer: Odometer, track: Track, age: float, radius: float, kept: float
) -> float:
    """Add what each witness tells of the time since the last pose, to `kept` of the sums.

    Returns how far [m] forward the cameras saw it go.
    """
    dt, turn = track.time - tally.pose_time, wrap(track.yaw - tally.yaw)
    step, sideways = step_of(track.x - tally.x, track.y - tally.y, tally.yaw, turn)
    tally.pose_time, tally.x, tally.y, tally.yaw = track.time, track.x, track.y, track.yaw
    tally.travel += step
    tally.sideways = kept * tally.sideways + sideways
    forward = tally.forward = kept * tally.forward + step
    turn = tally.turn = kept * tally.turn + turn
    new, lever = dt / (dt + SCORES_FADE_IN), 0.25 * radius * radius
    tally.seen += new * (forward * forward + lever * turn * turn - tally.seen)
    forwards, turns, shared, driven = tally.forwards, tally.turns, tally.shared, tally.driven
    for k in range(GUESSES):
        distance, angle = reading(odometer, age + k * GUESS_STEP)
        ahead = kept * forwards[k] + distance - tally.distances[k]
        around = kept * turns[k] + angle - tally.angles[k]
        forwards[k], turns[k] = ahead, around
        tally.distances[k], tally.angles[k] = distance, angle
        shared[k] += new * (forward * ahead + lever * turn * around - shared[k])
        driven[k] += new * (ahead * ahead + lever * around * around - driven[k])
    return step


@kernel
def _scale(tally: Tally, k: int) -> float:
    """The cameras' motion over the wheels', as far as odometry may be off."""
    return clip(tally.shared[k] / (tally.driven[k] + 1e-12), 1.0 - SCALE_ERROR, 1.0 + SCALE_ERROR)


@kernel
def misfit(tally: Tally, own: OwnState, limits: Limits, k: int) -> float:
    """By how many times what is allowed the witnesses differ, if poses are `k` steps late."""
    slack, forward, turn = slack_of(limits), tally.forwards[k], tally.turns[k]
    stretch = max(abs(forward), abs(tally.forward))
    # A small robot cannot afford that much, and goes by the scale that its odometry has shown.
    shown = abs(1.0 - _scale(tally, k)) * stretch + SCALE_ERROR * limits.radius
    along = slack + min(SCALE_ERROR * stretch, shown)
    along += TIMING * abs(own.speed - tally.mean_speed)
    across = slack + SKEW * abs(tally.forward) + OFF_CENTRE * limits.radius * abs(tally.turn)
    around = (
        TURN_SLACK + 2.0 * limits.yaw_error + TURN_SCALE_ERROR * max(abs(turn), abs(tally.turn))
    )
    around += TIMING * abs(own.turn_rate - tally.mean_turn_rate)
    return max(
        abs(tally.forward - forward) / along,
        abs(tally.sideways) / across,
        abs(tally.turn - turn) / around,
    )


@kernel
def _unexplained(tally: Tally, k: int) -> float:
    """The mean square [m^2] of the difference, with the odometry's scale put right."""
    scale = _scale(tally, k)
    return tally.seen - scale * (2.0 * tally.shared[k] - scale * tally.driven[k])


@kernel
def revise_guess(tally: Tally, limits: Limits) -> None:
    """Take up another lateness, if the cameras have seen motion that it explains far better."""
    slack, best = slack_of(limits), tally.guess
    present = _unexplained(tally, best)
    least, floor = present, 0.015 * slack * slack
    if present <= floor:
        return
    for k in range(GUESSES):
        error = _unexplained(tally, k)
        if error < least:
            least, best = error, k
    if present > 3.0 * least + floor and least < 0.05 * tally.seen - 0.2 * floor:
        tally.guess = best
