"""The nominal law of the paper's appendix: LQR on a double integrator, mapped to the inputs."""

import math

from ffcbf_core.compiled import kernel
from ffcbf_core.method.vehicles import Motion

SINGULAR_SPEED = 1e-2  # m/s; below it the matrix S is taken to have no inverse


def lqr_gains(position_weight: float, velocity_weight: float) -> tuple[float, float]:
    """Position and velocity gains of one axis, for R = I: the Riccati equation in closed form."""
    position_gain = math.sqrt(position_weight)
    return position_gain, math.sqrt(velocity_weight + 2.0 * position_gain)


@kernel
def lqr_inputs(
    motion: Motion,
    position_error: tuple[float, float],
    reference_velocity: tuple[float, float],
    gains: tuple[float, float],
) -> tuple[float, float]:
    """Nominal `(omega, a)`. `position_error` is the vehicle's position minus the reference's."""
    ax = -gains[0] * position_error[0] - gains[1] * (motion.vx - reference_velocity[0])
    ay = -gains[0] * position_error[1] - gains[1] * (motion.vy - reference_velocity[1])
    # S has the columns steer and push; its determinant is -v sec^2(slip).
    determinant = motion.steer_x * motion.push_y - motion.steer_y * motion.push_x
    if abs(determinant) < SINGULAR_SPEED:
        return 0.0, math.sqrt(ax * ax + ay * ay)
    ax -= motion.drift_x
    ay -= motion.drift_y
    return (
        (ax * motion.push_y - ay * motion.push_x) / determinant,
        (ay * motion.steer_x - ax * motion.steer_y) / determinant,
    )
