"""The cars' controller against the paper's conditions, with rates taken by finite differences."""

import itertools
import math

import numpy as np
import pytest
from scipy.optimize import minimize

from ffcbf_core.centralized import CarSettings, CentralizedController

PAIRS = list(itertools.combinations(range(3), 2))


def rates(states, inputs):
    _, _, yaw, slip, speed = states.T
    course, pace = yaw + slip, speed / np.cos(slip)
    return np.column_stack(
        [pace * np.cos(course), pace * np.sin(course), speed * np.tan(slip), inputs]
    )


def converging(rng):
    """Three cars, each heading roughly for the origin, and nominal inputs for them."""
    bearing = np.arange(3) * math.tau / 3 + rng.uniform(-0.3, 0.3, 3)
    distance, yaw = rng.uniform(3.0, 9.0, 3), bearing + math.pi + rng.uniform(-0.3, 0.3, 3)
    place = distance * np.cos(bearing), distance * np.sin(bearing)
    states = np.column_stack([*place, yaw, rng.uniform(-0.02, 0.02, 3), rng.uniform(3.0, 7.0, 3)])
    return states, rng.uniform((-0.2, -12.0), (0.2, 12.0), (3, 2))


def best_accelerations(controller, states, nominal, group):
    """The QP of one group of cars, which takes every other car's inputs to be zero."""

    def conditions(accel):
        inputs = np.zeros((3, 2))
        inputs[group] = np.column_stack([nominal[group, 0], accel])
        behind, now, ahead = (
            controller.step(states + time * rates(states, inputs), nominal).barrier
            for time in (-1e-6, 0.0, 1e-6)
        )
        involved = [i in group or j in group for i, j in PAIRS]
        return ((ahead - behind) / 2e-6 + 10.0 * now)[involved]

    offset, target = conditions(np.zeros(len(group))), nominal[group, 1]
    rows = np.column_stack([conditions(unit) - offset for unit in np.eye(len(group))])
    best = minimize(
        lambda accel: 0.5 * ((accel - target) ** 2).sum(),
        np.zeros(len(group)),
        jac=lambda accel: accel - target,
        bounds=[(-9.81, 9.81)] * len(group),
        constraints={"type": "ineq", "fun": lambda accel: offset + rows @ accel},
        tol=1e-9,
    )
    return best.x if (offset + rows @ best.x).min() > -1e-4 else np.full(len(group), np.nan)


@pytest.mark.parametrize("barrier", ["ff", "rff"])
@pytest.mark.parametrize(
    ("communicating", "groups"),
    [(None, [[0, 1, 2]]), ([0, 2], [[0, 2], [1]]), ([], [[0], [1], [2]])],
    ids=["centralized", "mixed", "decentralized"],
)
def test_each_group_gets_the_answer_of_its_own_qp(barrier, communicating, groups):
    controller = CentralizedController(3, barrier=barrier, communicating=communicating)
    rng, changed = np.random.default_rng(1), 0
    draws = (converging(rng) for _ in itertools.count())
    tight = (draw for draw in draws if -0.5 < controller.step(*draw).barrier.min() < 1.0)
    for states, nominal in itertools.islice(tight, 40):
        expected = np.empty(3)
        for group in groups:
            expected[group] = best_accelerations(controller, states, nominal, group)
        decision = controller.step(states, nominal)
        assert bool(decision.failure) == np.isnan(expected).any()
        if not decision.failure:
            assert decision.inputs[:, 1] == pytest.approx(expected, abs=1e-3)
            changed += not np.allclose(expected, nominal[:, 1].clip(-9.81, 9.81), atol=0.01)
    assert changed >= 4, "too few draws in which a row binds"


@pytest.mark.parametrize(
    ("speed", "nominal", "expected"),
    [
        (5.0, (9.0, 99.0), (math.pi / 2, 9.81)),
        (5.0, (-9.0, -99.0), (-math.pi / 2, -9.81)),
        (0.0, (0.0, -5.0), (0.0, 0.0)),
        (10.0, (0.0, 5.0), (0.0, 0.0)),
        (9.9, (0.0, 9.0), (0.0, 50.0 * 0.1 * 9.9 / 9.8)),
        (15.0, (0.0, 5.0), (0.0, -9.81)),
    ],
)
def test_a_lone_car_keeps_its_limits(speed, nominal, expected):
    decision = CentralizedController(1).step([[0, 0, 0, 0, speed]], [nominal])
    assert decision.inputs[0] == pytest.approx(expected)


def test_when_the_qp_is_infeasible_every_car_brakes():
    head_on = [[-3, 0, 0, 0, 9], [3, 0, math.pi, 0, 9]]
    decision = CentralizedController(2, barrier="0").step(head_on, np.zeros((2, 2)))
    assert decision.failure == "infeasible"
    assert decision.inputs[:, 1].tolist() == [-9.81, -9.81]
    assert decision.h0.tolist() == [32.0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"cars": 0}, "cars"),
        ({"barrier": "h"}, "barrier"),
        ({"solver": "best"}, "solver"),
        ({"communicating": [2]}, "communicating"),
        ({"settings": CarSettings(radius=0)}, "radius"),
        ({"settings": CarSettings(margin=math.nan)}, "margin"),
    ],
)
def test_bad_settings_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        CentralizedController(**{"cars": 2, **options})


@pytest.mark.parametrize(
    ("states", "message"),
    [(np.zeros((3, 5)), "expected states"), (np.full((2, 5), np.nan), "finite")],
)
def test_bad_states_are_refused(states, message):
    with pytest.raises(ValueError, match=message):
        CentralizedController(2).step(states, np.zeros((2, 2)))
