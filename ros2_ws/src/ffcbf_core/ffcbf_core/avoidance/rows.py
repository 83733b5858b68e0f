"""The decentralized CBF-QP: one row for each neighbour, on this rover's inputs alone.

Each row is the paper's phi_ij + gamma_ij,[i] u_i >= 0. The `paper` preset takes it as printed.
`guarded` looks from the lead pose, keeps a wider berth, leans to the right so that a head-on
pair has a side to choose, and makes the rows soft, so that there always is an answer.
"""

import math

import numpy as np

from ffcbf_core.avoidance.inputs import Inputs
from ffcbf_core.compiled import Array, kernel
from ffcbf_core.geometry import clip, norm
from ffcbf_core.law import NO_BARRIER, ROW_REACH, Law
from ffcbf_core.method.barriers import pair_condition
from ffcbf_core.method.vehicles import Motion, unicycle
from ffcbf_core.route.pace import keep_out
from ffcbf_core.route.passing import lean_right
from ffcbf_core.sensing.history import Own
from ffcbf_core.sensing.limits import Limits
from ffcbf_core.sensing.neighbours import Neighbour, from_lead

SAFE_RADIUS_EXTRA = 0.06  # m; the paper's R is a safe radius, so a little more than the rover's
PAD = 0.08  # m around a moving rover's cover
LEAN = 0.2  # m; a pair that would miss by less on the left is sent right
TURN_SCALE = 0.4  # m/s; one rad/s of turn costs as much as this many m/s^2
WEAK_GRIP = 0.35  # m s; a row on which the inputs have less hold is not scaled up to full strength
SOFTNESS = 0.3  # m/s^2 by which a row gives, at the cost of one m/s^2 of input


@kernel
def _printed_row(other: Neighbour, motion: Motion, law: Law) -> None:
    vx, vy = motion.vx - other.vx, motion.vy - other.vy
    distance = other.contact + 2.0 * SAFE_RADIUS_EXTRA
    other.barrier, offset, gx, gy = pair_condition(
        law.barrier, -other.x, -other.y, vx, vy, distance, law.horizon, law.gain
    )
    other.row_accel = gx * motion.push_x + gy * motion.push_y
    other.row_turn = gx * motion.steer_x + gy * motion.steer_y
    other.row_bound = -offset


@kernel
def _guarded_row(
    other: Neighbour, motion: Motion, own: Own, limits: Limits, law: Law, horizon: float
) -> None:
    x, y, moving = from_lead(other, own, limits)
    horizon = min(horizon, 0.5 * (1.0 + moving) * law.horizon)  # the path goes round what stands
    vx, vy = motion.vx - other.vx, motion.vy - other.vy
    speed2 = vx * vx + vy * vy + 1e-9
    soonest = clip(-(x * vx + y * vy) / speed2, 0.0, horizon)
    distance = keep_out(other, limits, law) + moving * PAD
    spare = norm(x + vx * soonest, y + vy * soonest) - distance
    weight = min(1.0, 2.0 - 2.0 * spare / ROW_REACH)  # a row fades in, so as not to jolt
    if weight <= 0.0 or soonest == 0.0:
        return
    miss = (x * vy - y * vx) / math.sqrt(speed2)  # positive when passing on the right
    if law.lane_room > 0.0:  # lanes keep it off the cover's flanks
        distance -= moving * (PAD + 0.8 * other.cover)
    elif miss > -min(LEAN, -0.3 * (x * vx + y * vy) / math.sqrt(speed2)):
        lean = moving * (LEAN + max(-miss, 0.0))
        x, y = lean_right(x, y, vx, vy, lean)
        distance += lean * math.sqrt(speed2 / (speed2 + 0.01))
    other.barrier, offset, gx, gy = pair_condition(
        law.barrier, x, y, vx, vy, distance, horizon, law.gain
    )
    accel = gx * motion.push_x + gy * motion.push_y
    turn = 0.0 if law.lane_room > 0.0 else gx * motion.steer_x + gy * motion.steer_y
    scale = weight / norm(norm(accel, turn / TURN_SCALE), WEAK_GRIP)
    other.row_accel, other.row_turn = scale * accel, scale * turn
    other.row_bound = min(-scale * offset, law.max_decel)


@kernel
def _shortfall(other: Neighbour, accel: float, turn_rate: float) -> float:
    return other.row_bound - other.row_accel * accel - other.row_turn * turn_rate


@kernel
def fill_rows(
    near: list[Neighbour],
    count: int,
    own: Own,
    limits: Limits,
    law: Law,
    speed: float,
    left: float,
    inputs: Inputs,
) -> int:
    """Work out every row. Returns the index of the neighbour whose row the target breaks most.

    That is -1 if it breaks none, and so is the answer. `speed` is the last one commanded, and the
    rover stops in `left` metres.
    """
    motion = unicycle(own.lead_yaw, speed) if law.guarded else unicycle(own.yaw, own.speed)
    horizon = left / max(speed, 0.1) + 0.2
    worst, cause = 0.0, -1
    for slot in range(count):
        other = near[slot]
        other.row_bound, other.barrier = -math.inf, math.inf
        if law.barrier == NO_BARRIER or other.gives_way == 1:
            continue
        if law.guarded:
            _guarded_row(other, motion, own, limits, law, horizon)
        else:
            _printed_row(other, motion, law)
        if other.row_bound == -math.inf:
            continue
        accel = inputs.least_accel if other.row_accel > 0.0 else inputs.most_accel
        turn_rate = inputs.least_turn if other.row_turn > 0.0 else inputs.most_turn
        if _shortfall(other, accel, turn_rate) <= 0.0:  # it holds in the whole box
            other.row_bound = -math.inf
            continue
        shortfall = _shortfall(other, inputs.accel, inputs.turn_rate)
        if not shortfall <= worst:  # a NaN counts, for the solve to refuse
            worst, cause = shortfall, other.index
    return cause


@kernel
def assemble(
    near: list[Neighbour], count: int, law: Law, inputs: Inputs
) -> tuple[Array, Array, Array, Array, Array]:
    """The arguments of `solve_qp`. The variables are a, `turn_scale` * omega, then any slacks."""
    slots = [slot for slot in range(count) if near[slot].row_bound != -math.inf]
    size, scale = 2 + law.guarded * len(slots), turn_scale(law)
    rows, bounds = np.zeros((len(slots), size)), np.empty(len(slots))
    for row, slot in enumerate(slots):
        other = near[slot]
        rows[row, 0], rows[row, 1] = other.row_accel, other.row_turn / scale
        bounds[row] = other.row_bound
        if law.guarded:
            rows[row, 2 + row] = SOFTNESS
    target, lower, upper = np.zeros(size), np.full(size, -1e6), np.full(size, 1e6)
    target[0], lower[0], upper[0] = inputs.accel, inputs.least_accel, inputs.most_accel
    target[1] = scale * inputs.turn_rate
    lower[1], upper[1] = scale * inputs.least_turn, scale * inputs.most_turn
    return target, rows, bounds, lower, upper


@kernel
def turn_scale(law: Law) -> float:
    """The weight of omega against a. The paper weighs both alike."""
    return TURN_SCALE if law.guarded else 1.0


def binds(other: Neighbour, accel: float, turn_rate: float) -> bool:
    """Whether these inputs meet the neighbour's row with nothing to spare, or lean on its slack."""
    return other.row_accel * accel + other.row_turn * turn_rate < other.row_bound + 1e-6
