"""The barriers' derivatives, the paper's two theorems, and the places where numbers go wrong."""

import itertools
import math

import numpy as np
import pytest

from ffcbf_core.method.barriers import (
    EPSILON,
    KINDS,
    SHARPNESS,
    BuiltIn,
    closest_time,
    ff_barrier,
    pair_condition,
    rff_barrier,
    speed_barrier,
    zero_barrier,
)

DISTANCE, HORIZON, GAIN = 2.0, 5.0, 10.0
FUNCTIONS = {
    "closest_time": lambda pair: closest_time(*pair, HORIZON),
    "zero": lambda pair: zero_barrier(*pair, DISTANCE),
    "ff": lambda pair: ff_barrier(*pair, DISTANCE, HORIZON),
    "rff": lambda pair: rff_barrier(*pair, DISTANCE, HORIZON),
}


def pair_meeting_at(rng, star):
    """A random (x, y, vx, vy) whose tau_hat* is `star`."""
    velocity = rng.uniform(-6.0, 6.0, 2)
    across = np.array([-velocity[1], velocity[0]]) / np.linalg.norm(velocity)
    time = star * (1.0 + EPSILON / (velocity @ velocity))
    return np.concatenate([rng.uniform(-6.0, 6.0) * across - time * velocity, velocity])


def sample_pairs(seed, count=100):
    """Pairs of all sorts, and pairs inside the two narrow switches of tau_hat."""
    rng = np.random.default_rng(seed)
    edges = rng.uniform(-3.0, 3.0, count) / SHARPNESS
    stars = np.concatenate([rng.uniform(-2.0, 8.0, 2 * count), edges, HORIZON + edges])
    return [pair_meeting_at(rng, star) for star in stars]


def moved(pair, accel, time):
    position, velocity = pair[:2], pair[2:]
    return np.concatenate(
        [position + (velocity + 0.5 * accel * time) * time, velocity + accel * time]
    )


def condition(kind, pair):
    return pair_condition(kind, *pair, DISTANCE, HORIZON, GAIN)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_derivatives_match_finite_differences(name):
    function, rng, step = FUNCTIONS[name], np.random.default_rng(1), 1e-7
    for pair in sample_pairs(2):
        accel = rng.uniform(-10.0, 10.0, 2)
        _, drift, gx, gy = function(pair)
        ahead, behind = (function(moved(pair, accel, time))[0] for time in (step, -step))
        expected = pytest.approx((ahead - behind) / (2.0 * step), rel=1e-4, abs=1e-4)
        assert drift + gx * accel[0] + gy * accel[1] == expected


def test_speed_barrier_is_zero_at_both_limits_and_has_the_right_slope():
    assert speed_barrier(0.0, 10.0)[0] == speed_barrier(10.0, 10.0)[0] == 0.0
    for speed in np.linspace(-1.0, 11.0, 13):
        change = speed_barrier(speed + 0.5, 10.0)[0] - speed_barrier(speed - 0.5, 10.0)[0]
        assert speed_barrier(speed, 10.0)[1] == pytest.approx(change)


def test_zero_cbf_condition_is_second_order():
    rng, step = np.random.default_rng(3), 1e-3
    for pair in sample_pairs(4, 10):
        accel = rng.uniform(-10.0, 10.0, 2)
        behind, now, ahead = (FUNCTIONS["zero"](moved(pair, accel, t))[0] for t in (-step, 0, step))
        rate, curvature = (ahead - behind) / (2 * step), (ahead - 2 * now + behind) / step**2
        _, offset, gx, gy = condition(BuiltIn.ZERO, pair)
        expected = pytest.approx(curvature + math.sqrt(60.0) * rate + 10.0 * now, abs=1e-2)
        assert offset + gx * accel[0] + gy * accel[1] == expected


def test_values_of_a_worked_example():
    pair = -12.0, 3.0, 4.0, 0.0  # passes 3 m off in 3 s
    assert FUNCTIONS["closest_time"](pair)[0] == pytest.approx(3.0, abs=1e-3)
    assert FUNCTIONS["zero"](pair)[0] == 149.0
    assert condition(BuiltIn.FF, pair)[:2] == pytest.approx((5.0, 50.0), abs=1e-3)
    assert condition(BuiltIn.RFF, pair)[0] == pytest.approx(5.0 + 0.2 * 149.0, abs=1e-2)


def test_ff_barrier_is_the_least_h0_over_the_horizon():
    times = np.linspace(0.0, HORIZON, 5001)[:, None]
    for pair in sample_pairs(5, 25):
        least = ((pair[:2] + times * pair[2:]) ** 2).sum(axis=1).min() - DISTANCE**2
        assert FUNCTIONS["ff"](pair)[0] == pytest.approx(least, abs=1e-2)


def test_theorem_1_the_derivative_is_continuous_across_the_switches():
    for edge in (0.0, HORIZON):
        stars = edge + np.linspace(-10.0, 10.0, 2001) / SHARPNESS
        pairs = [pair_meeting_at(np.random.default_rng(6), star) for star in stars]
        terms = np.array([FUNCTIONS["ff"](pair) for pair in pairs])
        assert np.abs(np.diff(terms, axis=0)).max() < 0.01


def test_theorem_1_the_ff_barrier_is_at_most_h0():
    for pair in sample_pairs(7):
        star = -(pair[:2] @ pair[2:]) / (pair[2:] @ pair[2:] + EPSILON)
        tau = FUNCTIONS["closest_time"](pair)[0]
        assert star < 0.0 or tau <= 2.0 * star  # Remark 1
        assert FUNCTIONS["ff"](pair)[0] <= FUNCTIONS["zero"](pair)[0] + 1e-9


def least_h0_under_pursuit(pair, filtered):
    """One body accelerates at the other for 3 s, as hard as the rff condition allows."""
    least, step = math.inf, 0.002
    for _ in range(1500):
        accel = -4.0 * pair[:2] / np.linalg.norm(pair[:2])
        _, offset, *gradient = condition(BuiltIn.RFF, pair)
        shortfall = -(offset + accel @ gradient)
        if filtered and shortfall > 0.0:
            accel += shortfall * np.array(gradient) / np.dot(gradient, gradient)
        pair = moved(pair, accel, step)
        least = min(least, FUNCTIONS["zero"](pair)[0])
    return least


def test_theorem_2_no_collision_while_the_rff_condition_holds():
    rng = np.random.default_rng(8)
    pairs = (pair_meeting_at(rng, rng.uniform(0.5, 2.5)) for _ in itertools.count())
    safe = (
        pair
        for pair in pairs
        if min(condition(kind, pair)[0] for kind in (BuiltIn.ZERO, BuiltIn.RFF)) > 0.0
    )
    starts = list(itertools.islice(safe, 12))
    assert sum(least_h0_under_pursuit(pair, filtered=False) < -1.0 for pair in starts) >= 4
    # The theorem is for continuous time. Steps of 2 ms may cost 0.25 mm, which is this much h_0.
    assert min(least_h0_under_pursuit(pair, filtered=True) for pair in starts) > -1e-3


def test_theorem_2_the_relaxed_safe_set_holds_no_contact():
    rng = np.random.default_rng(9)
    for _ in range(2000):
        angle, gap = rng.uniform(0.0, math.tau), DISTANCE * (1.0 - 10.0 ** rng.uniform(-6.0, 0.0))
        velocity = rng.normal(size=2) * 10.0 ** rng.uniform(-3.0, 1.0)
        assert FUNCTIONS["rff"]((gap * math.cos(angle), gap * math.sin(angle), *velocity))[0] < 0.0


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "pair",
    [
        pytest.param((3.0, 4.0, 0.0, 0.0), id="at rest"),
        pytest.param((0.0, 0.0, 0.0, 0.0), id="coincident"),
        pytest.param((-10.0, 0.0, 5.0, 0.0), id="head-on"),
        pytest.param((0.0, 3.0, 5.0, 0.0), id="horizon's start"),
        pytest.param((-HORIZON * (1.0 + EPSILON), 3.0, 1.0, 0.0), id="horizon's end"),
        pytest.param((-1e6, 0.0, 0.03, 0.0), id="far beyond the horizon"),
        pytest.param((1e6, 0.0, 0.03, 0.0), id="long past"),
        pytest.param((3.0, 4.0, 1e-300, 0.0), id="creeping"),
    ],
)
def test_nothing_overflows(pair):
    assert np.isfinite([condition(kind, pair) for kind in KINDS.values()]).all()
    assert -1.0 / SHARPNESS < FUNCTIONS["closest_time"](pair)[0] < HORIZON + 1.0 / SHARPNESS
