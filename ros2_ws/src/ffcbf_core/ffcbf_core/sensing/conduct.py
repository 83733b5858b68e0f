"""Whether another rover moves as a guarded rover can. One that does not is given more room."""

import math

from ffcbf_core.compiled import kernel
from ffcbf_core.geometry import norm, wrap
from ffcbf_core.sensing.limits import FILTER_LAG, Limits
from ffcbf_core.sensing.track import NEVER, Track, trail_slot

SLIP = 0.25  # of its speed, by which a rover may seem to move sideways
SLIP_NOISE = 0.05  # m/s on top of that
OVERSPEED = 1.4  # times its cruise speed; more than a speed loop that is badly tuned gives
DISTRUSTED_FOR = 2.0  # s
HALTED_AFTER = 0.15  # s
ABRUPT = 0.4  # of `gradual_halt`
REVIVED_BY_TURN = 0.2  # rad; markers that lie on the floor neither turn nor travel
REVIVED_BY_TRAVEL = 4.0  # times `stir_of`


@kernel
def slide_of(track: Track, cos: float, sin: float) -> float:
    """Its speed [m/s] across or against the heading (cos, sin)."""
    return max(abs(track.vy * cos - track.vx * sin), -(track.vx * cos + track.vy * sin))


@kernel
def stir_of(limits: Limits) -> float:
    """The most [m] that a standing body seems to move."""
    return 1.5 * limits.pose_error + 0.002


@kernel
def gradual_halt(limits: Limits) -> float:
    """The most [m/s] that the filter shows of a rover which will stand within `stir_of`."""
    return math.sqrt(2.0 * limits.max_decel * stir_of(limits)) + FILTER_LAG * limits.max_decel


@kernel
def abruptness(track: Track, limits: Limits) -> float:
    """If it stands: by how much [m/s] it halted so suddenly that its plate may have come off."""
    stands = track.time - track.halt_since >= HALTED_AFTER
    return max(track.halt_speed - ABRUPT * gradual_halt(limits), 0.0) if stands else 0.0


@kernel
def never_set_off(track: Track, limits: Limits) -> bool:
    """Whether it still lies at the start that it should leave. Then only its plate may be there."""
    at_start = norm(track.x - limits.start_x, track.y - limits.start_y) < limits.radius
    return limits.sets_off and at_start and track.still_since <= track.since


@kernel
def _least_travel(track: Track, limits: Limits) -> float:
    """How far [m] it must have got from where it last stirred, even if it braked all the time."""
    speed = max(track.halt_speed - FILTER_LAG * limits.max_decel, 0.0)
    time = min(track.time - track.halt_since, HALTED_AFTER, speed / limits.max_decel)
    return time * (speed - 0.5 * limits.max_decel * time)


@kernel
def watch_halt(track: Track, limits: Limits) -> None:
    """After each pose: has it stopped dead? Then its markers may have fallen off."""
    stir = stir_of(limits)
    moved = norm(track.x - track.halt_x, track.y - track.halt_y)
    if track.frozen:
        turned = abs(wrap(track.yaw - track.halt_yaw))
        if moved <= REVIVED_BY_TRAVEL * stir and turned <= REVIVED_BY_TURN:
            return
    elif moved <= stir or moved < 0.8 * _least_travel(track, limits):  # then the rest is noise
        if track.time - track.halt_since >= HALTED_AFTER:
            track.frozen = track.halt_speed > gradual_halt(limits)
        return
    track.halt_since, track.halt_speed, track.frozen = track.time, norm(track.vx, track.vy), False
    track.halt_x, track.halt_y, track.halt_yaw = track.x, track.y, track.yaw


@kernel
def watch_course(track: Track, limits: Limits) -> None:
    """After each step of its trail: is it too fast, or sliding? Then nothing makes it brake."""
    if track.trail_length < 3 or track.yaw_time != track.time:
        return
    # The filter's velocity is that of about half a step ago.
    yaw = track.yaw + 0.5 * wrap(track.trail_yaw[trail_slot(track, 1)] - track.yaw)
    too_fast = norm(track.vx, track.vy) > OVERSPEED * limits.cruise + SLIP_NOISE
    if (
        too_fast
        or slide_of(track, math.cos(yaw), math.sin(yaw)) > SLIP_NOISE + SLIP * limits.cruise
    ):
        track.unruly_until = track.time + DISTRUSTED_FOR


@kernel
def forgive(track: Track) -> None:
    """Forget what it has done."""
    track.frozen, track.halt_speed, track.unruly_until = False, 0.0, NEVER
