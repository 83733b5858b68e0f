"""The paper's controller for cars (Section V-A): saturated steering, and a QP on accelerations.

Cars that communicate (the paper's A_c) share one QP. Any other car (A_n) solves its own, and
whoever cannot hear a neighbour takes that neighbour's inputs to be zero. These QPs have no
variable in common, so they are solved as the blocks of one.
"""

import math
from collections.abc import Collection
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ffcbf_core.compiled import Array, Matrix, entry, integers, kernel, table
from ffcbf_core.method.barriers import speed_barrier, zero_barrier
from ffcbf_core.method.plugins import BarrierError, Pair, load_barrier
from ffcbf_core.method.qp import SOLVERS, solve_qp
from ffcbf_core.method.vehicles import Motion, bicycle


class CarSettings(NamedTuple):
    """What all the cars have in common. The first five defaults are stated in the paper."""

    max_speed: float = 10.0  # m/s
    max_accel: float = 9.81  # m/s^2, either way
    max_slip_rate: float = math.pi / 2  # rad/s
    horizon: float = 5.0  # s
    pair_gain: float = 10.0  # 1/s, the slope of alpha_ij
    speed_gain: float = 50.0  # 1/s, the slope of alpha_i; under 1/dt, or a step can reverse a car
    radius: float = 1.0  # m, R
    rear_length: float = 1.0  # m, l_r
    margin: float = 0.01  # m, added to 2R in the barriers, which hold only in continuous time


class Decision(NamedTuple):
    """One step's answer. Pairs are in the order (0, 1), (0, 2), ..., (1, 2), ..."""

    inputs: Array  # (cars, 2): slip rate [rad/s] and acceleration [m/s^2]
    failure: str  # empty, or why the QP has no answer; then every car brakes
    barrier: Array  # (pairs,) m^2: the chosen barrier, margin included
    h0: Array  # (pairs,) m^2: the physical barrier, without the margin


class CentralizedController:
    """A safety filter for `cars` bicycle-model cars. It keeps no state between steps.

    `barrier` is "0", "ff", "rff" or a plug-in.
    `communicating` lists the cars that share their inputs: all
    by default, and none for the paper's decentralized law.
    """

    def __init__(
        self,
        cars: int,
        *,
        barrier: str = "rff",
        communicating: Collection[int] | None = None,
        settings: CarSettings | None = None,
        solver: str = "daqp",
    ) -> None:
        shared = range(cars) if communicating is None else communicating
        if cars < 1:
            raise ValueError(f"cars must be at least 1, not {cars}")
        if solver not in SOLVERS:
            raise ValueError(f"solver must be one of {list(SOLVERS)}, not {solver!r}")
        if not set(shared) <= set(range(cars)):
            raise ValueError(f"communicating must list cars 0 to {cars - 1}, not {shared}")
        self.settings = CarSettings(*map(float, settings or CarSettings()))
        for name, value in self.settings._asdict().items():
            if not (0.0 < value < math.inf or (name == "margin" and value == 0.0)):
                raise ValueError(f"{name} must be positive and finite, not {value}")
        self._groups = integers([-1 if car in shared else car for car in range(cars)])
        self._barrier, self._solver = load_barrier(barrier), solver
        self._pairs = table(Pair, [Pair() for _ in range(cars * (cars - 1) // 2)])
        self._clipped, self._pose_pairs = entry(_clipped), entry(_pose_pairs)
        self._pair_rows = entry(_pair_rows)

    def step(self, states: ArrayLike, nominal: ArrayLike) -> Decision:
        """The safe inputs nearest `nominal`.

        `states` has a row (x, y, yaw, slip, speed) per car, and `nominal` a row (slip rate,
        acceleration). Raises ValueError for another shape, or a number that is not finite.
        """
        states = np.ascontiguousarray(states, dtype=np.float64)
        nominal = np.ascontiguousarray(nominal, dtype=np.float64)
        cars = len(self._groups)
        if states.shape != (cars, 5) or nominal.shape != (cars, 2):
            raise ValueError(
                f"expected states ({cars}, 5) and nominal ({cars}, 2), "
                f"got {states.shape} and {nominal.shape}"
            )
        pairs, settings = self._pairs, self.settings
        inputs, lower, upper = self._clipped(states, nominal, settings)
        self._pose_pairs(pairs, states, inputs, settings)
        try:
            self._barrier(pairs, len(pairs), settings.pair_gain)
        except BarrierError as error:
            inputs[:, 1], unknown = lower, np.full(len(pairs), math.nan)
            return Decision(inputs, str(error), unknown, unknown)
        safe, rows, bounds, barrier, h0 = self._pair_rows(
            states, inputs, self._groups, pairs, settings
        )
        if safe:  # the nearest point of the box satisfies every row, so it is the QP's answer
            return Decision(inputs, "", barrier, h0)
        answer = solve_qp(nominal[:, 1].copy(), rows, bounds, lower, upper, self._solver)
        inputs[:, 1] = lower if answer.x is None else answer.x
        return Decision(inputs, answer.failure, barrier, h0)


@kernel
def _clipped(states: Matrix, nominal: Matrix, settings: CarSettings) -> tuple[Array, Array, Array]:
    """The nominal inputs within their limits, and each acceleration's lower and upper limit.

    A speed barrier's row holds one variable, so it is one more limit. A car too far outside
    [0, max_speed] to meet it gets back at full effort.
    """
    if not np.isfinite(states.sum() + nominal.sum()):
        raise ValueError("states and nominal inputs must be finite")
    most, cars = settings.max_accel, len(states)
    inputs, lower, upper = np.empty((cars, 2)), np.empty(cars), np.empty(cars)
    for car in range(cars):
        value, slope = speed_barrier(float(states[car, 4]), settings.max_speed)
        low, high = -most, most
        if slope > 0.0:
            low = _clip(-settings.speed_gain * value / slope, most)
        elif slope < 0.0:
            high = _clip(-settings.speed_gain * value / slope, most)
        inputs[car, 0] = _clip(float(nominal[car, 0]), settings.max_slip_rate)
        inputs[car, 1] = min(max(float(nominal[car, 1]), low), high)
        lower[car], upper[car] = low, high
    return inputs, lower, upper


@kernel
def _clip(value: float, limit: float) -> float:
    return min(max(value, -limit), limit)


class _Car(NamedTuple):
    x: float
    y: float
    motion: Motion
    slip_rate: float
    accel: float


@kernel
def _car(state: Array, inputs: Array, rear_length: float) -> _Car:
    motion = bicycle(float(state[2]), float(state[3]), float(state[4]), rear_length)
    return _Car(float(state[0]), float(state[1]), motion, float(inputs[0]), float(inputs[1]))


@kernel
def _effect(car: _Car, gx: float, gy: float) -> tuple[float, float, float]:
    """A car's part in g . alpha: its drift, its steering, and the factor on its acceleration."""
    motion = car.motion
    return (
        gx * motion.drift_x + gy * motion.drift_y,
        (gx * motion.steer_x + gy * motion.steer_y) * car.slip_rate,
        gx * motion.push_x + gy * motion.push_y,
    )


@kernel
def _pose_pairs(pairs: list[Pair], states: Matrix, inputs: Matrix, settings: CarSettings) -> None:
    cars, count = [_car(states[i], inputs[i], settings.rear_length) for i in range(len(states))], 0
    for i, one in enumerate(cars):
        for other in cars[i + 1 :]:
            pair, count = pairs[count], count + 1
            pair.x, pair.y = one.x - other.x, one.y - other.y
            pair.vx, pair.vy = one.motion.vx - other.motion.vx, one.motion.vy - other.motion.vy
            pair.distance, pair.horizon = 2.0 * settings.radius + settings.margin, settings.horizon


@kernel
def _pair_rows(
    states: Matrix, inputs: Matrix, groups: list[int], answers: list[Pair], settings: CarSettings
) -> tuple[bool, Array, Array, Array, Array]:
    """Whether `inputs` satisfy all of rows @ a >= bounds; those; each pair's barrier and h_0."""
    contact, count = 2.0 * settings.radius, len(states)
    cars = [_car(states[i], inputs[i], settings.rear_length) for i in range(count)]
    pairs = count * (count - 1) // 2
    rows, bounds = np.zeros((2 * pairs, count)), np.empty(2 * pairs)
    barrier, h0 = np.empty(pairs), np.empty(pairs)
    safe, pair, row = True, 0, 0
    for i, one in enumerate(cars):
        for j in range(i + 1, count):
            other, answer = cars[j], answers[pair]
            h0[pair] = zero_barrier(answer.x, answer.y, answer.vx, answer.vy, contact)[0]
            barrier[pair], offset, gx, gy = answer.value, answer.offset, answer.gx, answer.gy
            drift_i, steer_i, push_i = _effect(one, gx, gy)
            drift_j, steer_j, push_j = _effect(other, -gx, -gy)
            phi = offset + drift_i + drift_j
            part_i, part_j = steer_i + push_i * one.accel, steer_j + push_j * other.accel
            if groups[i] == groups[j]:
                rows[row, i], rows[row, j], bounds[row] = push_i, push_j, -phi - steer_i - steer_j
                safe = safe and phi + part_i + part_j >= 0.0
                row += 1
            else:
                rows[row, i], bounds[row] = push_i, -phi - steer_i
                rows[row + 1, j], bounds[row + 1] = push_j, -phi - steer_j
                safe = safe and phi + part_i >= 0.0 and phi + part_j >= 0.0
                row += 2
            pair += 1
    return safe, rows[:row], bounds[:row], barrier, h0
