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
def _meet_alone(problem: Problem, row: Row) -> tuple[float, float]:
    """The answer if this soft row were the only one.

    The inputs move along the row's normal, as far as the box lets each, until the slack takes up
    the rest. An input that has reached the box stays there, so that takes three rounds at most.
    """
    turn = row.turn / (problem.turn_scale * problem.turn_scale)
    accel, turn_rate, push = problem.accel, problem.turn_rate, 0.0
    give, accel_free, turn_free = problem.softness * problem.softness, True, True
    for _ in range(3):
        slope = give + accel_free * row.accel * row.accel + turn_free * row.turn * turn
        push += (_shortfall(row, accel, turn_rate) - give * push) / slope
        wanted = problem.accel + push * row.accel, problem.turn_rate + push * turn
        accel = clip(wanted[0], problem.least_accel, problem.most_accel)
        turn_rate = clip(wanted[1], problem.least_turn, problem.most_turn)
        accel_free, turn_free = accel == wanted[0], turn_rate == wanted[1]
    return accel, turn_rate


@kernel
def _answer_by(problem: Problem, rows: list[Row], slot: int) -> bool:
    """Take the answer to one row if it meets all the others, as it mostly does."""
    accel, turn_rate = _meet_alone(problem, rows[slot])
    for other in range(problem.count):
        if other != slot and not _shortfall(rows[other], accel, turn_rate) <= 0.0:
            return False
    if not math.isfinite(_shortfall(rows[slot], accel, turn_rate)):
        return False
    problem.accel, problem.turn_rate = accel, turn_rate
    return True


@kernel
def screen(problem: Problem, rows: list[Row]) -> bool:
    """Drop the rows that hold in the whole box. Answer the rest, or say that it takes a solver."""
    worst, most_broken, problem.least_barrier = 0.0, -1, math.inf
    for slot, row in enumerate(rows[: problem.count]):
        problem.least_barrier = min(problem.least_barrier, row.barrier)
        accel = problem.least_accel if row.accel > 0.0 else problem.most_accel
        turn_rate = problem.least_turn if row.turn > 0.0 else problem.most_turn
        if _shortfall(row, accel, turn_rate) <= 0.0:
            row.bound = -math.inf
            continue
        shortfall = _shortfall(row, problem.accel, problem.turn_rate)
        if not shortfall <= worst:  # a NaN counts, for the solve to refuse
            worst, most_broken, problem.cause = shortfall, slot, row.index
    problem.broken, soft = most_broken >= 0, problem.softness > 0.0
    return problem.broken and not (soft and _answer_by(problem, rows, most_broken))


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
