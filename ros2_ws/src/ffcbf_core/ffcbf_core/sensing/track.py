"""What is kept of one body: its last pose, its velocity, its trail, and how it has behaved.

Velocity comes from a Kalman filter of constant velocity, never from the difference of two
samples, whose stamps may come in bursts.
"""

import math
from dataclasses import dataclass

from ffcbf_core.compiled import kernel, series

NEVER = -math.inf
TRAIL = 8  # poses
TRAIL_STEP = 0.2  # s between them

# Of the filter. Their ratio makes velocity trail a steady acceleration by about 0.12 s at 50 Hz.
POSITION_VARIANCE = 1e-4  # m^2
ACCELERATION_DENSITY = 0.04  # m^2/s^3


@dataclass
class Track:
    """One body's estimate. Times are on the caller's clock."""

    time: float = NEVER  # of the last believed position
    x: float = 0.0
    y: float = 0.0
    yaw_time: float = NEVER
    yaw: float = 0.0
    since: float = NEVER  # when the filter was last started
    smooth_x: float = 0.0
    smooth_y: float = 0.0
    vx: float = 0.0
    vy: float = 0.0
    p_xx: float = 0.0  # covariance of position and velocity, the same for both axes
    p_xv: float = 0.0
    p_vv: float = 0.0
    still_since: float = NEVER  # it has stayed near (still_x, still_y) from then on
    still_x: float = 0.0
    still_y: float = 0.0
    doubt_since: float = NEVER  # the current run of rejected samples that agree with each other
    doubt_time: float = NEVER
    doubt_x: float = 0.0
    doubt_y: float = 0.0
    jumped_at: float = NEVER  # when such a run was last believed
    any_yaw: bool = False  # the next one is believed, whatever it is
    missed: bool = False  # a frame has come without it since `time`
    blind: float = 0.0  # s since `time` in which no frame came, so that it may have driven on
    gone: bool = False  # the operator says that it has left the floor
    cell: int = -1
    next_in_cell: int = -1
    # Its conduct.
    halt_since: float = (
        NEVER  # it has not stirred from this pose since then, when it had this speed
    )
    halt_x: float = 0.0
    halt_y: float = 0.0
    halt_yaw: float = 0.0
    halt_speed: float = 0.0
    frozen: bool = False  # that halt was too sudden for a rover
    unruly_until: float = NEVER
    # The first pose of each of the last steps of time, in a ring.
    trail_step: float = NEVER  # the number of the newest step
    trail_length: int = 0  # how many in a row are there
    trail_time: list[float] = series(TRAIL)
    trail_x: list[float] = series(TRAIL)
    trail_y: list[float] = series(TRAIL)
    trail_yaw: list[float] = series(TRAIL)


@kernel
def start_filter(track: Track, t: float, x: float, y: float) -> None:
    track.since, track.smooth_x, track.smooth_y, track.vx, track.vy = t, x, y, 0.0, 0.0
    track.p_xx, track.p_xv, track.p_vv = POSITION_VARIANCE, 0.0, 0.25
    track.trail_step, track.trail_length = NEVER, 0


@kernel
def update_filter(track: Track, dt: float, x: float, y: float) -> None:
    noise = ACCELERATION_DENSITY * dt
    p_xx = track.p_xx + dt * (2.0 * track.p_xv + dt * (track.p_vv + noise / 3.0))
    p_xv = track.p_xv + dt * (track.p_vv + noise / 2.0)
    gain_x, gain_v = p_xx / (p_xx + POSITION_VARIANCE), p_xv / (p_xx + POSITION_VARIANCE)
    error_x, error_y = x - track.smooth_x - track.vx * dt, y - track.smooth_y - track.vy * dt
    track.smooth_x, track.smooth_y = x - (1.0 - gain_x) * error_x, y - (1.0 - gain_x) * error_y
    track.vx += gain_v * error_x
    track.vy += gain_v * error_y
    track.p_vv += noise - gain_v * p_xv
    track.p_xx, track.p_xv = (1.0 - gain_x) * p_xx, (1.0 - gain_x) * p_xv


@kernel
def trail_slot(track: Track, steps_ago: int) -> int:
    return int((track.trail_step - steps_ago) % TRAIL)


@kernel
def extend_trail(track: Track) -> bool:
    """Add the last pose if it is the first of its step of time, and say whether it was."""
    step = float(math.floor(track.time / TRAIL_STEP))
    if step == track.trail_step:
        return False
    track.trail_length = min(track.trail_length + 1, TRAIL) if step == track.trail_step + 1 else 1
    track.trail_step = step
    slot = trail_slot(track, 0)
    track.trail_time[slot], track.trail_yaw[slot] = track.time, track.yaw
    track.trail_x[slot], track.trail_y[slot] = track.x, track.y
    return True
