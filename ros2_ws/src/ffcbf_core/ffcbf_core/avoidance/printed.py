"""The paper's decentralized QP as printed: hard rows for every body, and the speed barrier."""

from ffcbf_core.avoidance.problem import Problem, Row, screen
from ffcbf_core.compiled import kernel
from ffcbf_core.geometry import clip
from ffcbf_core.method.barriers import speed_barrier
from ffcbf_core.method.plugins import Pair
from ffcbf_core.method.vehicles import unicycle
from ffcbf_core.route.nominal import Nominal
from ffcbf_core.sensing.scene import Scene, neighbours

HORIZON = 10.0  # s, tau_bar, and the slope [1/s] of the class-K function: the authors' rovers'
GAIN = 1.0
SAFE_RADIUS_EXTRA = 0.06  # m; the paper's R is a safe radius, so a little more than the rover's


@kernel
def pose(
    problem: Problem, rows: list[Row], pairs: list[Pair], scene: Scene, nominal: Nominal
) -> int:
    """Set the target and the box, and pose a pair for each row. Returns how many those are."""
    limits, motion = scene.limits, unicycle(scene.own.yaw, scene.own.speed)
    least, most = -limits.max_decel, limits.max_accel
    value, slope = speed_barrier(scene.sent.speed, limits.max_speed)  # h_s' + gain h_s >= 0
    if slope > 0.0:
        least = max(least, -GAIN * value / slope)
    elif slope < 0.0:
        most = min(most, -GAIN * value / slope)
    problem.accel, problem.least_accel, problem.most_accel = (
        clip(nominal.accel, least, most),
        least,
        most,
    )
    problem.turn_rate, problem.count, problem.cause = nominal.turn_rate, 0, -1
    problem.least_turn, problem.most_turn = -limits.max_turn_rate, limits.max_turn_rate
    if nominal.parked:
        problem.accel = nominal.accel
        return 0
    for other in neighbours(scene):
        pair, rows[problem.count].index = pairs[problem.count], other.index
        pair.x, pair.y, pair.vx, pair.vy = (
            -other.x,
            -other.y,
            motion.vx - other.vx,
            motion.vy - other.vy,
        )
        pair.distance, pair.horizon = other.contact + 2.0 * SAFE_RADIUS_EXTRA, HORIZON
        problem.count += 1
    return problem.count


@kernel
def fill(
    problem: Problem, rows: list[Row], pairs: list[Pair], scene: Scene, nominal: Nominal
) -> bool:
    """Make rows of the barrier's answers, and say whether they need a solve."""
    motion = unicycle(scene.own.yaw, scene.own.speed)
    for slot in range(problem.count):
        row, pair = rows[slot], pairs[slot]
        row.accel = pair.gx * motion.push_x + pair.gy * motion.push_y
        row.turn = pair.gx * motion.steer_x + pair.gy * motion.steer_y
        row.bound, row.barrier = -pair.offset, pair.value
    return screen(problem, rows)
