"""Both vehicle models against their equations of motion: alone, under barriers and under LQR."""

import math

import numpy as np
import pytest
from scipy.linalg import solve_continuous_are

from ffcbf_core.method.barriers import ff_barrier, rff_barrier
from ffcbf_core.method.lqr import lqr_gains, lqr_inputs
from ffcbf_core.method.vehicles import bicycle, unicycle

REAR, STEP = 1.3, 1e-7


class Bicycle:
    @staticmethod
    def motion(state):
        return bicycle(*state[2:], REAR)

    @staticmethod
    def rates(state, omega, accel):
        _, _, yaw, slip, speed = state
        cos, sin, tan = math.cos(yaw), math.sin(yaw), math.tan(slip)
        velocity = speed * (cos - sin * tan), speed * (sin + cos * tan)
        return np.array([*velocity, speed * tan / REAR, omega, accel])


class Unicycle:
    @staticmethod
    def motion(state):
        return unicycle(state[2], state[4])

    @staticmethod
    def rates(state, omega, accel):
        _, _, yaw, _, speed = state
        return np.array([speed * math.cos(yaw), speed * math.sin(yaw), omega, 0.0, accel])


both_models = pytest.mark.parametrize("model", [Bicycle, Unicycle])


def random_state(rng):
    return rng.uniform((-10.0, -10.0, -math.pi, -1.0, 0.1), (10.0, 10.0, math.pi, 1.0, 8.0))


def acceleration(motion, omega, accel):
    return np.array([1.0, omega, accel]) @ np.reshape(motion[2:], (3, 2))


@both_models
def test_velocity_and_acceleration_match_the_equations_of_motion(model):
    rng = np.random.default_rng(1)
    for _ in range(200):
        state, inputs = random_state(rng), rng.uniform(-3.0, 3.0, 2)
        motion, rates = model.motion(state), model.rates(state, *inputs)
        ahead, behind = (model.rates(state + time * rates, *inputs)[:2] for time in (STEP, -STEP))
        assert motion[:2] == pytest.approx(rates[:2])
        assert acceleration(motion, *inputs) == pytest.approx(
            (ahead - behind) / (2 * STEP), abs=1e-5
        )


@both_models
@pytest.mark.parametrize("barrier", [ff_barrier, rff_barrier], ids=["ff", "rff"])
def test_a_barriers_rate_between_two_vehicles_matches_finite_differences(model, barrier):
    def evaluate(states):
        one, other = (np.array([*state[:2], *model.motion(state)[:2]]) for state in states)
        return barrier(*(one - other), 2.0, 5.0)

    rng = np.random.default_rng(2)
    for _ in range(200):
        states, inputs = np.array([random_state(rng) for _ in range(2)]), rng.uniform(-3, 3, (2, 2))
        rates = np.array([model.rates(states[i], *inputs[i]) for i in range(2)])
        one, other = (acceleration(model.motion(states[i]), *inputs[i]) for i in range(2))
        _, drift, *gradient = evaluate(states)
        change = evaluate(states + STEP * rates)[0] - evaluate(states - STEP * rates)[0]
        expected = pytest.approx(change / (2 * STEP), rel=1e-4, abs=1e-4)
        assert drift + (one - other) @ gradient == expected


@both_models
def test_the_nominal_inputs_give_the_acceleration_that_lqr_asks_for(model):
    rng, gains = np.random.default_rng(3), lqr_gains(50.0, 10.0)
    for _ in range(200):
        motion, (error, reference) = model.motion(random_state(rng)), rng.normal(size=(2, 2))
        inputs = lqr_inputs(motion, tuple(error), tuple(reference), gains)
        wanted = -gains[0] * error - gains[1] * (motion[:2] - reference)
        assert acceleration(motion, *inputs) == pytest.approx(wanted)


@both_models
def test_at_rest_the_nominal_law_drives_straight_on(model):
    motion = model.motion(np.array([0.0, 0.0, 1.0, 0.3, 0.0]))
    assert lqr_inputs(motion, (3.0, -4.0), (0.0, 0.0), (2.0, 1.0)) == (0.0, 10.0)


@pytest.mark.parametrize("weights", [(1.0, 1.0), (50.0, 25.0), (0.01, 0.0)])
def test_lqr_gains_solve_the_riccati_equation(weights):
    drift, gain = np.array([[0.0, 1.0], [0.0, 0.0]]), np.array([[0.0], [1.0]])
    cost = solve_continuous_are(drift, gain, np.diag(weights), np.eye(1))
    assert lqr_gains(*weights) == pytest.approx((gain.T @ cost)[0])
