"""The decentralized CBF-QP: one row for each neighbour, on this rover's inputs alone.

Each row is the paper's phi_ij + gamma_ij,[i] u_i >= 0. The `paper` preset takes it as printed.
`guarded` looks from the lead pose, keeps a wider berth, leans to the right so that a head-on
pair has a side to choose, and makes the rows soft, so that there always is an answer.
"""

import math
from dataclasses import dataclass

import numpy as np

from ffcbf_core.avoidance.inputs import Inputs, printed_inputs, smooth_inputs
from ffcbf_core.compiled import Array, kernel, series
from ffcbf_core.geometry import clip, norm
from ffcbf_core.method.barriers import pair_condition
from ffcbf_core.method.vehicles import Motion, unicycle
from ffcbf_core.route.nominal import Nominal
from ffcbf_core.route.pace import keep_out
from ffcbf_core.route.passing import lean_right
from ffcbf_core.sensing.limits import Limits
from ffcbf_core.sensing.neighbours import Neighbour, from_lead
from ffcbf_core.sensing.own_state import OwnState
from ffcbf_core.sensing.scene import Scene, neighbours
from ffcbf_core.sensing.sight import ROW_REACH

SAFE_RADIUS_EXTRA = 0.06  # m; the paper's R is a safe radius, so a little more than the rover's
PAD = 0.08  # m around a moving rover's cover
LEAN = 0.2  # m; a pair that would miss by less on the left is sent right
TURN_SCALE = 0.4  # m/s; one rad/s of turn costs as much as this many m/s^2
WEAK_GRIP = 0.35  # m s; a row on which the inputs have less hold is not scaled up to full strength
SOFTNESS = 0.3  # m/s^2 by which a row gives, at the cost of one m/s^2 of input


NO_BARRIER = -1


@dataclass
class Row:
    """One neighbour's row: accel * a + turn * omega >= bound. A bound of -inf is no row."""

    accel: float = 0.0
    turn: float = 0.0
    bound: float = -math.inf
    barrier: float = math.inf  # m^2


@dataclass
class Problem:
    """A rover's QP: its settings, and all of this tick's but the rows."""

    barrier: int
    horizon: float  # s, tau_bar
    gain: float  # 1/s, slope of the class-K function
    turn_scale: float  # m/s; the weight of omega against a
    softness: float  # 0 for hard rows
    steers: bool  # whether rows act on omega too
    inputs: list[float] = series(6)  # an `Inputs`
    least_barrier: float = math.inf
    avoids: int = -1  # the neighbour whose row the target breaks most; if none, it is the answer


@kernel
def _printed_row(row: Row, other: Neighbour, motion: Motion, problem: Problem) -> None:
    vx, vy = motion.vx - other.vx, motion.vy - other.vy
    distance = other.contact + 2.0 * SAFE_RADIUS_EXTRA
    row.barrier, offset, gx, gy = pair_condition(
        problem.barrier, -other.x, -other.y, vx, vy, distance, problem.horizon, problem.gain
    )
    row.accel = gx * motion.push_x + gy * motion.push_y
    row.turn = gx * motion.steer_x + gy * motion.steer_y
    row.bound = -offset


@kernel
def _soft_row(
    row: Row,
    other: Neighbour,
    motion: Motion,
    own: OwnState,
    limits: Limits,
    problem: Problem,
    horizon: float,
) -> None:
    x, y, moving = from_lead(other, own, limits)
    horizon = min(
        horizon, 0.5 * (1.0 + moving) * problem.horizon
    )  # the path goes round what stands
    vx, vy = motion.vx - other.vx, motion.vy - other.vy
    speed2 = vx * vx + vy * vy + 1e-9
    soonest = clip(-(x * vx + y * vy) / speed2, 0.0, horizon)
    distance = keep_out(other, limits) + moving * PAD
    spare = norm(x + vx * soonest, y + vy * soonest) - distance
    weight = min(1.0, 2.0 - 2.0 * spare / ROW_REACH)  # a row fades in, so as not to jolt
    if weight <= 0.0 or soonest == 0.0:
        return
    miss = (x * vy - y * vx) / math.sqrt(speed2)  # positive when passing on the right
    if not problem.steers:  # lanes keep it off the cover's flanks
        distance -= moving * (PAD + 0.8 * other.cover)
    elif miss > -min(LEAN, -0.3 * (x * vx + y * vy) / math.sqrt(speed2)):
        lean = moving * (LEAN + max(-miss, 0.0))
        x, y = lean_right(x, y, vx, vy, lean)
        distance += lean * math.sqrt(speed2 / (speed2 + 0.01))
    row.barrier, offset, gx, gy = pair_condition(
        problem.barrier, x, y, vx, vy, distance, horizon, problem.gain
    )
    accel = gx * motion.push_x + gy * motion.push_y
    turn = 0.0 if not problem.steers else gx * motion.steer_x + gy * motion.steer_y
    scale = weight / norm(norm(accel, turn / TURN_SCALE), WEAK_GRIP)
    row.accel, row.turn = scale * accel, scale * turn
    row.bound = min(-scale * offset, limits.max_decel)


@kernel
def _shortfall(row: Row, accel: float, turn_rate: float) -> float:
    return row.bound - row.accel * accel - row.turn * turn_rate


@kernel
def _finish(problem: Problem, rows: list[Row], near: list[Neighbour], inputs: Inputs) -> None:
    """Drop the rows that hold in the whole box, and find the one that the target breaks most."""
    worst, problem.avoids, problem.least_barrier = 0.0, -1, math.inf
    for slot in range(len(near)):
        row = rows[slot]
        problem.least_barrier = min(problem.least_barrier, row.barrier)
        if row.bound == -math.inf:
            continue
        accel = inputs.least_accel if row.accel > 0.0 else inputs.most_accel
        turn_rate = inputs.least_turn if row.turn > 0.0 else inputs.most_turn
        if _shortfall(row, accel, turn_rate) <= 0.0:
            row.bound = -math.inf
            continue
        shortfall = _shortfall(row, inputs.accel, inputs.turn_rate)
        if not shortfall <= worst:  # a NaN counts, for the solve to refuse
            worst, problem.avoids = shortfall, near[slot].index
    for field in range(6):
        problem.inputs[field] = inputs[field]


@kernel
def pose_printed(problem: Problem, rows: list[Row], scene: Scene, nominal: Nominal) -> None:
    """The paper's QP as printed."""
    near, motion = neighbours(scene), unicycle(scene.own.yaw, scene.own.speed)
    for slot in range(len(near)):
        rows[slot].bound, rows[slot].barrier = -math.inf, math.inf
        if problem.barrier != NO_BARRIER:
            _printed_row(rows[slot], near[slot], motion, problem)
    _finish(problem, rows, near, printed_inputs(scene.sent, scene.limits, nominal, problem.gain))


@kernel
def pose_soft(problem: Problem, rows: list[Row], scene: Scene, nominal: Nominal) -> None:
    """The QP of a rover with delay and lag."""
    own, near, speed = scene.own, neighbours(scene), scene.sent.speed
    motion = unicycle(own.lead_yaw, speed)
    horizon = nominal.left / max(speed, 0.1) + 0.2 if nominal.stops else math.inf
    for slot in range(len(near)):
        rows[slot].bound, rows[slot].barrier = -math.inf, math.inf
        yields = near[slot].index in nominal.yielders[: nominal.yielder_count]
        if problem.barrier != NO_BARRIER and not yields:
            _soft_row(rows[slot], near[slot], motion, own, scene.limits, problem, horizon)
    _finish(problem, rows, near, smooth_inputs(scene, nominal))


@kernel
def assemble(
    problem: Problem, rows: list[Row], count: int
) -> tuple[Array, Array, Array, Array, Array]:
    """The arguments of `solve_qp`. The variables are a, `turn_scale` * omega, then any slacks."""
    slots = [slot for slot in range(count) if rows[slot].bound != -math.inf]
    size, scale, box = 2 + (problem.softness > 0.0) * len(slots), problem.turn_scale, problem.inputs
    matrix, bounds = np.zeros((len(slots), size)), np.empty(len(slots))
    for line, slot in enumerate(slots):
        matrix[line, 0], matrix[line, 1] = rows[slot].accel, rows[slot].turn / scale
        bounds[line] = rows[slot].bound
        if problem.softness > 0.0:
            matrix[line, 2 + line] = problem.softness
    target, lower, upper = np.zeros(size), np.full(size, -1e6), np.full(size, 1e6)
    target[0], lower[0], upper[0] = box[0], box[2], box[3]
    target[1], lower[1], upper[1] = scale * box[1], scale * box[4], scale * box[5]
    return target, matrix, bounds, lower, upper
