"""The promises that every guarded rover keeps, and the cover that follows from them.

A neighbour's commands are unknown, but its limits are not. Its *cover* is a disc that holds its
stopping path whatever it has been told since it was last seen: see docs/safety.md.
"""

import math

from ffcbf_core.command import PERIOD
from ffcbf_core.compiled import kernel
from ffcbf_core.geometry import clip, norm
from ffcbf_core.sensing.limits import FILTER_LAG, Limits
from ffcbf_core.sensing.track import TRAIL, TRAIL_STEP, Track, trail_slot

CREEP_SHARE = 0.125  # of its ramp, which is all that a rover uses with another beside its nose
EASES_OVER = 1.5  # times `nose`: the spare room in which that share rises to one


@kernel
def stopping_length(limits: Limits, ramp: float, speed: float, unseen: float) -> float:
    """How far [m] a rover that had `speed` may go before it stands.

    It has been commanded up `ramp` for `unseen` seconds, and starts to brake at its next tick.
    """
    window = unseen + PERIOD + limits.delay
    top = max(limits.cruise, speed)
    now = speed + ramp * FILTER_LAG
    setpoint = now + ramp * limits.speed_lag  # a lag trails a ramp by its time constant
    peak = min(top, setpoint + ramp * window)
    return (
        limits.speed_lag * min(top, now)
        + window * min(top, setpoint + 0.5 * ramp * window)
        + peak * peak / (2.0 * limits.braking)
    )


@kernel
def cover_after(
    limits: Limits, share: float, speed: float, age: float, heading_known: bool
) -> tuple[float, float]:
    """How far ahead [m] of a rover's last pose its cover is centred, and the cover's radius.

    It has been driven for `age` seconds since that pose, with `share` of its ramp.
    """
    unseen, fastest = limits.latency + age, min(speed, limits.max_speed) + limits.speed_error
    length = stopping_length(limits, share * limits.ramp, fastest, unseen)
    turning = unseen + PERIOD + limits.delay + limits.turn_lag
    spread = limits.max_turn_rate * turning + limits.yaw_error
    # The least disc around the sector of that length and half-angle.
    if not heading_known or spread >= 0.5 * math.pi:
        return 0.0, length
    if spread >= 0.25 * math.pi:
        return length * math.cos(spread), length * math.sin(spread)
    radius = 0.5 * length / math.cos(spread)
    return radius, radius


@kernel
def ramp_share(limits: Limits, from_nose: float, radius: float) -> float:
    """The share of its ramp that a rover may use, with another of `radius` that far from its nose.

    Its nose is the centre of the cover that it has when it stands alone.
    """
    spare = from_nose - limits.nose - limits.radius - radius - limits.margin
    return clip(CREEP_SHARE + spare / (EASES_OVER * limits.nose), CREEP_SHARE, 1.0)


@kernel
def is_near(limits: Limits, radius: float, x: float, y: float) -> bool:
    """Whether one of `radius` at (x, y) from a rover could lower its share, however it faces."""
    reach = (2.0 + EASES_OVER) * limits.nose + limits.radius + radius + limits.margin
    return x * x + y * y < reach * reach


@kernel
def _from_nose(nose: float, x: float, y: float, yaw: float) -> float:
    """From the nose of a rover that faces `yaw`, to the point (x, y) off its centre."""
    return norm(x - nose * math.cos(yaw), y - nose * math.sin(yaw))


@kernel
def promised_share(
    track: Track, limits: Limits, watcher: Track, radius: float, slack: float
) -> float:
    """The most of its ramp that the rover of `track` can have used lately, with `watcher` near.

    That goes by the farthest apart that their trails have been, and `slack` [m] more.
    """
    farthest = _from_nose(limits.nose, watcher.x - track.x, watcher.y - track.y, track.yaw)
    if ramp_share(limits, farthest + slack, radius) == 1.0:
        return 1.0
    steps = min(math.ceil(limits.memory / TRAIL_STEP) + 1, TRAIL - 1)
    newest = min(track.trail_step, watcher.trail_step)
    if newest - steps < max(
        track.trail_step - track.trail_length, watcher.trail_step - watcher.trail_length
    ):
        return 1.0
    for ago in range(steps):
        slot = trail_slot(track, ago + int(track.trail_step - newest))
        x, y = (
            watcher.trail_x[slot] - track.trail_x[slot],
            watcher.trail_y[slot] - track.trail_y[slot],
        )
        farthest = max(farthest, _from_nose(limits.nose, x, y, track.trail_yaw[slot]))
    return ramp_share(limits, farthest + slack, radius)
