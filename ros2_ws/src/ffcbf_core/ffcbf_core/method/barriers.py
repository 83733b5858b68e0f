"""The paper's barrier functions and their exact derivatives.

A pair's barrier depends only on relative position xi = p_i - p_j [m] and velocity nu [m/s], and
its derivative is affine in relative acceleration alpha. So each function here returns
`(value, drift, gx, gy)`, meaning d(value)/dt = drift + gx * alpha_x + gy * alpha_y, and
`vehicles` supplies alpha. `distance` is the least allowed distance between centres, the paper's 2R.
"""

import math
from enum import IntEnum

from ffcbf_core.compiled import kernel


class BuiltIn(IntEnum):
    """The paper's barriers."""

    ZERO = 0
    FF = 1
    RFF = 2


KINDS = {"0": BuiltIn.ZERO, "ff": BuiltIn.FF, "rff": BuiltIn.RFF}

SHARPNESS = 1000.0  # k in the switch K_delta, 1/s (Remark 1)
EPSILON = 1e-3  # keeps tau_hat* finite at nu = 0, and k_0 above zero (Section V-A)

Terms = tuple[float, float, float, float]


@kernel
def speed_barrier(speed: float, max_speed: float) -> tuple[float, float]:
    """h_s = (v_max - v) v, and its derivative per unit of acceleration."""
    return (max_speed - speed) * speed, max_speed - 2.0 * speed


@kernel
def zero_barrier(x: float, y: float, vx: float, vy: float, distance: float) -> Terms:
    """h_0 = |xi|^2 - (2R)^2. It has relative degree two: no acceleration enters its rate."""
    return x * x + y * y - distance * distance, 2.0 * (x * vx + y * vy), 0.0, 0.0


@kernel
def _switch(time: float) -> float:
    """tanh(k time), which is exactly 1 or -1 for all but a few milliseconds around zero."""
    return math.copysign(1.0, time) if abs(SHARPNESS * time) > 20.0 else math.tanh(SHARPNESS * time)


@kernel
def closest_time(x: float, y: float, vx: float, vy: float, horizon: float) -> Terms:
    """tau_hat [s]: the time of closest approach, smoothly clipped to [0, horizon]."""
    speed2 = vx * vx + vy * vy
    scale = 1.0 / (speed2 + EPSILON)
    star = -(x * vx + y * vy) * scale  # tau_hat*
    low = _switch(star)
    high = _switch(star - horizon)
    tau = star * 0.5 * (low - high) + horizon * 0.5 * (1.0 + high)
    # d(tau_hat)/d(tau_hat*). sech^2 is written 1 - tanh^2, because cosh overflows.
    slope = 0.5 * (low - high) + 0.5 * SHARPNESS * (
        star * (1.0 - low * low) + (horizon - star) * (1.0 - high * high)
    )
    # The paper prints tau* in this derivative where tau_hat* is meant.
    factor = -slope * scale
    return tau, factor * speed2, factor * (x + 2.0 * star * vx), factor * (y + 2.0 * star * vy)


@kernel
def _predicted(x: float, y: float, vx: float, vy: float, distance: float, time: Terms) -> Terms:
    """h_0 at the moment `time`, were both to hold their velocities."""
    tau, tau_drift, tau_gx, tau_gy = time
    miss_x, miss_y = x + vx * tau, y + vy * tau
    per_tau = 2.0 * (miss_x * vx + miss_y * vy)
    return (
        miss_x * miss_x + miss_y * miss_y - distance * distance,
        per_tau * (1.0 + tau_drift),
        2.0 * tau * miss_x + per_tau * tau_gx,
        2.0 * tau * miss_y + per_tau * tau_gy,
    )


@kernel
def ff_barrier(x: float, y: float, vx: float, vy: float, distance: float, horizon: float) -> Terms:
    """The future-focused barrier h_tau = |xi + nu tau_hat|^2 - (2R)^2."""
    return _predicted(x, y, vx, vy, distance, closest_time(x, y, vx, vy, horizon))


@kernel
def rff_barrier(x: float, y: float, vx: float, vy: float, distance: float, horizon: float) -> Terms:
    """The relaxed barrier H = h_tau + k_0 h_0, with k_0 = 0.1 max(tau_hat - 1, epsilon)."""
    time = closest_time(x, y, vx, vy, horizon)
    tau, tau_drift, tau_gx, tau_gy = time
    value, drift, gx, gy = _predicted(x, y, vx, vy, distance, time)
    h0, h0_rate, _, _ = zero_barrier(x, y, vx, vy, distance)
    k0 = 0.1 * max(tau - 1.0, EPSILON)
    per_tau = 0.1 * h0 if tau - 1.0 > EPSILON else 0.0  # k_0 moves with tau_hat
    return (
        value + k0 * h0,
        drift + k0 * h0_rate + per_tau * tau_drift,
        gx + per_tau * tau_gx,
        gy + per_tau * tau_gy,
    )


@kernel
def pair_condition(
    kind: BuiltIn,
    x: float,
    y: float,
    vx: float,
    vy: float,
    distance: float,
    horizon: float,
    gain: float,
) -> Terms:
    """A pair's CBF condition as `(value, offset, gx, gy)`: offset + g . alpha >= 0.

    `gain` is the slope of the class-K function. The 0-CBF takes the second-order condition
    h'' + sqrt(6 gain) h' + gain h >= 0, which is overdamped for every gain.
    """
    if kind == BuiltIn.ZERO:
        h0, rate, _, _ = zero_barrier(x, y, vx, vy, distance)
        offset = 2.0 * (vx * vx + vy * vy) + math.sqrt(6.0 * gain) * rate + gain * h0
        return h0, offset, 2.0 * x, 2.0 * y
    if kind == BuiltIn.FF:
        value, drift, gx, gy = ff_barrier(x, y, vx, vy, distance, horizon)
    else:
        value, drift, gx, gy = rff_barrier(x, y, vx, vy, distance, horizon)
    return value, drift + gain * value, gx, gy
