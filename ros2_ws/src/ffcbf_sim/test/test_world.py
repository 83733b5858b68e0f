"""The simulated plant and sensors."""

import math

import numpy as np
import pytest

from ffcbf_core.fleet import build_fleet
from ffcbf_sim.fleet_study import layouts
from ffcbf_sim.world import Frame, Odometry, World


def lone(seed=0, **simulation):
    rovers = [layouts.rover(1, 1, 9)]
    return World(build_fleet({"version": 1, "rovers": rovers, "simulation": simulation}), seed)


def test_a_command_acts_after_the_delay_and_through_the_lag():
    world = lone()
    world.command(0, 0.1, 1.0)
    world.advance(0.1)
    assert not world.state[0, 3:].any()
    world.advance(0.4)
    expected = 0.1 * (1 - math.exp(-0.3 / 0.2)), 1 - math.exp(-0.3 / 0.15)
    assert world.state[0, 3:] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("simulation", "distance"),
    [
        ({}, 0.1 + 0.5 + 0.02),  # delay, v^2 / 2b, and b tau^2 / 2
        ({"limits_on": "setpoint"}, 0.1 + 0.5 + 0.2),
        ({"limits_on": "setpoint", "slowdown": 0.25}, 0.125 + 0.5 / 0.75 + 0.25),
    ],
)
def test_stopping_distance_from_full_speed(simulation, distance):
    world = lone(**simulation)
    world.command(0, 5.0, 0.0)
    world.advance(6.0)
    before = world.state[0, 0]
    world.command(0, 0.0, 0.0)
    world.advance(12.0)
    assert world.state[0, 0] - before == pytest.approx(distance, abs=0.015)


def test_sensors_have_their_rate_latency_and_noise():
    world = lone(pose_latency=0.1, pose_noise=0.003)
    world.command(0, 0.5, 0.0)
    world.advance(4.0)
    start, samples = world.state[0, 0], world.advance(14.0)
    frames = [sample for sample in samples if isinstance(sample, Frame)]
    assert (len(frames), sum(isinstance(s, Odometry) for s in samples)) == (500, 300)
    errors = [frame.poses[0, 0] - start - 0.5 * (frame.time - 4.0) for frame in frames]
    assert (np.mean(errors), np.std(errors)) == pytest.approx((-0.05, 0.003), abs=5e-4)


def test_the_seed_decides_the_noise():
    first, again, other = (lone(seed).advance(1.0)[-1][1] for seed in (1, 1, 2))
    assert (first == again).all()
    assert (first != other).any()


def test_closest_distance_agrees_with_checking_every_pair():
    random = np.random.default_rng(0)
    world, least = World(build_fleet(layouts.scattered(random, 30))), math.inf
    for index in range(30):
        world.command(index, random.uniform(0.0, 0.3), random.uniform(-1.0, 1.0))
    for step in range(300):
        world.advance(0.01 * step)
        points = world.state[:, 0] + 1j * world.state[:, 1]
        least = min(least, abs(points[:, None] - points)[np.triu_indices(30, 1)].min())
    assert (world.min_distance, world.min_clearance) == pytest.approx((least, least - 0.7))


def test_touching_a_wall_is_contact():
    arena = {"x": [0, 3], "y": [-1, 1]}
    world = World(build_fleet({"version": 1, "rovers": [layouts.rover(1, 1, 2)], "arena": arena}))
    world.command(0, 0.5, 0.0)
    world.advance(3.0)
    assert not world.contact
    world.advance(4.0)
    assert world.contact
