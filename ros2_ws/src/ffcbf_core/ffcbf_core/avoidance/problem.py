"""The decentralized CBF-QP: one row for each neighbour, on this rover's inputs alone."""

import math
from dataclasses import dataclass

import numpy as np

from ffcbf_core.compiled import Array, kernel
from ffcbf_core.geometry import clip
from ffcbf_core.route.nominal import Nominal
from ffcbf_core.sensing.scene import Scene

CREEP = 0.01  # m/s; a falling speed command below this is made zero


@dataclass
class Row:
    """The paper's phi_ij + gamma_ij,[i] u_i >= 0, as accel * a + turn * omega >= bound."""

    index: int = 0  # of the neighbour
    weight: float = 1.0
    accel: float = 0.0
    turn: float = 0.0
    bound: float = -math.inf  # which is no row
    barrier: float = math.inf  # m^2


@dataclass
class Problem:
    """All of a rover's QP but the rows. Inputs are in m/s^2 and rad/s."""

    turn_scale: float  # m/s; the weight of omega against a
    softness: float  # m/s^2 by which a row gives, at the cost of one m/s^2 of input
    chosen_swerve: float = 0.0  # rad left of the nominal heading
    passes: int = -1  # the neighbour that it was chosen for
    swerve: float = 0.0  # the same, as taken up so far
    count: int = 0  # of rows
    accel: float = 0.0  # the target, and after a solve the answer
    turn_rate: float = 0.0
    least_accel: float = 0.0  # the box
    most_accel: float = 0.0
    least_turn: float = 0.0
    most_turn: float = 0.0
    least_barrier: float = math.inf
    broken: bool = False  # the target breaks a row, so it is not the answer
    cause: int = -1  # the neighbour that changes the nominal command most


@kernel
def _shortfall(row: Row, accel: float, turn_rate: float) -> float:
    return row.bound - row.accel * accel - row.turn * turn_rate


@kernel
def screen(problem: Problem, rows: list[Row]) -> bool:
    """Drop the rows that hold in the whole box, and say whether the others need a solve."""
    worst, problem.broken, problem.least_barrier = 0.0, False, math.inf
    for row in rows[: problem.count]:
        problem.least_barrier = min(problem.least_barrier, row.barrier)
        accel = problem.least_accel if row.accel > 0.0 else problem.most_accel
        turn_rate = problem.least_turn if row.turn > 0.0 else problem.most_turn
        if _shortfall(row, accel, turn_rate) <= 0.0:
            row.bound = -math.inf
            continue
        shortfall = _shortfall(row, problem.accel, problem.turn_rate)
        if not shortfall <= worst:  # a NaN counts, for the solve to refuse
            worst, problem.broken, problem.cause = shortfall, True, row.index
    return problem.broken


@kernel
def assemble(problem: Problem, rows: list[Row]) -> tuple[Array, Array, Array, Array, Array]:
    """The arguments of `solve_qp`. The variables are a, `turn_scale` * omega, then any slacks."""
    slots = [slot for slot in range(problem.count) if rows[slot].bound != -math.inf]
    size, scale = 2 + (problem.softness > 0.0) * len(slots), problem.turn_scale
    matrix, bounds = np.zeros((len(slots), size)), np.empty(len(slots))
    for line, slot in enumerate(slots):
        matrix[line, 0], matrix[line, 1] = rows[slot].accel, rows[slot].turn / scale
        bounds[line] = rows[slot].bound
        if problem.softness > 0.0:
            matrix[line, 2 + line] = problem.softness
    target, lower, upper = np.zeros(size), np.full(size, -1e6), np.full(size, 1e6)
    target[0], lower[0], upper[0] = problem.accel, problem.least_accel, problem.most_accel
    target[1] = scale * problem.turn_rate
    lower[1], upper[1] = scale * problem.least_turn, scale * problem.most_turn
    return target, matrix, bounds, lower, upper


@kernel
def command_of(problem: Problem, scene: Scene, nominal: Nominal) -> tuple[float, float, int]:
    """Speed and turn rate, by v <- v + a dt, and the neighbour that they were changed for."""
    limits, last = scene.limits, scene.sent.speed
    speed = clip(last + problem.accel * scene.own.dt, 0.0, limits.max_speed)
    if abs(speed - nominal.speed) < 1e-9:
        speed = nominal.speed
    elif speed < CREEP and speed <= last:
        speed = 0.0
    return (
        speed,
        clip(problem.turn_rate, -limits.max_turn_rate, limits.max_turn_rate),
        problem.cause,
    )
