"""What the QP aims for, and the box that it must stay in."""

from typing import NamedTuple

from ffcbf_core.compiled import kernel
from ffcbf_core.geometry import clip
from ffcbf_core.method.barriers import speed_barrier
from ffcbf_core.route.nominal import Nominal
from ffcbf_core.route.pace import EASING, STANDSTILL, TURN_ACCEL
from ffcbf_core.sensing.history import CommandHistory
from ffcbf_core.sensing.limits import Limits
from ffcbf_core.sensing.scene import Scene


class Inputs(NamedTuple):
    """In m/s^2 and rad/s."""

    accel: float
    turn_rate: float
    least_accel: float
    most_accel: float
    least_turn: float
    most_turn: float


@kernel
def printed_inputs(sent: CommandHistory, limits: Limits, nominal: Nominal, gain: float) -> Inputs:
    """The rover's limits, narrowed by the speed barrier: h_s' + gain h_s >= 0."""
    least, most = -limits.max_decel, limits.max_accel
    value, slope = speed_barrier(sent.speed, limits.max_speed)
    if slope > 0.0:
        least = max(least, -gain * value / slope)
    elif slope < 0.0:
        most = min(most, -gain * value / slope)
    turn = limits.max_turn_rate
    return Inputs(clip(nominal.accel, least, most), nominal.turn_rate, least, most, -turn, turn)


@kernel
def smooth_inputs(scene: Scene, nominal: Nominal) -> Inputs:
    """Inputs that ease the speed to its limit, and change the last command smoothly."""
    own, limits, sent, speed_limit = scene.own, scene.limits, scene.sent, nominal.speed_limit
    if sent.speed == 0.0 and speed_limit < STANDSTILL:
        speed_limit = 0.0
        if max(abs(nominal.turn_rate), abs(sent.turn_rate)) < 0.15:  # nor does it fidget
            return Inputs(0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
    dt = max(own.dt, 1e-3)
    least = max(-limits.max_decel, -sent.speed / dt)
    up_the_ramp = (own.top_speed - sent.speed) / dt
    most = max(min(up_the_ramp, (speed_limit - sent.speed) / EASING), least)
    sharpest = limits.max_turn_rate * (1.0 - 0.35 * sent.speed / limits.cruise)  # gentler at speed
    least_turn = max(-sharpest, sent.turn_rate - TURN_ACCEL * dt)
    most_turn = min(sharpest, sent.turn_rate + TURN_ACCEL * dt)
    # Half-way from the last command, which keeps the noise of yaw out of it.
    turn_rate = sent.turn_rate + 0.5 * (nominal.turn_rate - sent.turn_rate)
    accel, turn_rate = clip(nominal.accel, least, most), clip(turn_rate, least_turn, most_turn)
    return Inputs(accel, turn_rate, least, most, least_turn, most_turn)
