"""What the QP aims for, and the box that it must stay in."""

from typing import NamedTuple

from ffcbf_core.compiled import kernel
from ffcbf_core.geometry import clip
from ffcbf_core.guard.stopping import highest_speed
from ffcbf_core.law import Law
from ffcbf_core.method.barriers import speed_barrier
from ffcbf_core.route.follower import Nominal
from ffcbf_core.route.pace import EASING
from ffcbf_core.sensing.history import Ego, Own
from ffcbf_core.sensing.limits import Limits

TURN_ACCEL = 6.0  # rad/s^2, the most by which a guarded turn command changes
STANDSTILL = 0.04  # m/s; a rover does not set off for a speed limit below this


class Inputs(NamedTuple):
    """In m/s^2 and rad/s."""

    accel: float
    turn_rate: float
    least_accel: float
    most_accel: float
    least_turn: float
    most_turn: float


@kernel
def printed_inputs(ego: Ego, limits: Limits, law: Law, nominal: Nominal) -> Inputs:
    """The rover's limits, narrowed by the speed barrier: h_s' + gain h_s >= 0."""
    least, most = -law.max_decel, law.max_accel
    value, slope = speed_barrier(ego.speed, limits.max_speed)
    if slope > 0.0:
        least = max(least, -law.gain * value / slope)
    elif slope < 0.0:
        most = min(most, -law.gain * value / slope)
    turn = limits.max_turn_rate
    return Inputs(clip(nominal.accel, least, most), nominal.turn_rate, least, most, -turn, turn)


@kernel
def guarded_inputs(
    ego: Ego, own: Own, limits: Limits, law: Law, nominal: Nominal, speed_limit: float
) -> Inputs:
    """Inputs that ease the speed to `speed_limit`, and change the last command smoothly."""
    if ego.speed == 0.0 and speed_limit < STANDSTILL:
        speed_limit = 0.0
        if max(abs(nominal.turn_rate), abs(ego.turn_rate)) < 0.15:  # nor does it fidget
            return Inputs(0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
    dt = max(own.dt, 1e-3)
    least = max(-law.max_decel, -ego.speed / dt)
    up_the_ramp = (highest_speed(ego, own, limits) - ego.speed) / dt
    most = max(min(up_the_ramp, (speed_limit - ego.speed) / EASING), least)
    sharpest = limits.max_turn_rate * (1.0 - 0.35 * ego.speed / limits.cruise)  # gentler at speed
    least_turn = max(-sharpest, ego.turn_rate - TURN_ACCEL * dt)
    most_turn = min(sharpest, ego.turn_rate + TURN_ACCEL * dt)
    # Half-way from the last command, which keeps the noise of yaw out of it.
    turn_rate = ego.turn_rate + 0.5 * (nominal.turn_rate - ego.turn_rate)
    accel, turn_rate = clip(nominal.accel, least, most), clip(turn_rate, least_turn, most_turn)
    return Inputs(accel, turn_rate, least, most, least_turn, most_turn)
