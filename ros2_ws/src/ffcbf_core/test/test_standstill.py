"""The standstill watch, on chassis that brake in every way and on ones that do not stand."""

import math
import random
from collections import deque

import pytest

from ffcbf_core.firmware.standstill import StandstillWatch
from ffcbf_core.fleet import load_fleet

FLEET = load_fleet("lab")  # 0.1 s of delay, 0.2 s of lag, 1 m/s^2
STEP = 0.01
STOP = 3.0  # s, when the command falls to zero


def trial(seed, speed, turn_rate=0.0, *, push=None, worse=1.0, seconds=8.0, **sensing):
    """The alarm and the distance driven until it, or until the end.

    `push` gives the speed and turn rate that the chassis aims for in place of a stop, by time.
    """
    draw, watch = random.Random(seed), StandstillWatch(FLEET, FLEET.rovers[0])
    latency, loss = sensing.get("latency", 0.02), sensing.get("loss", 0.0)
    hidden, burst = sensing.get("hidden", (0, 0)), sensing.get("burst", 1)
    x = y = yaw = ramp = v = w = driven = 0.0
    frames = deque()
    for step in range(round(seconds / STEP)):
        t = step * STEP
        obeying = t >= STOP + 0.1 * worse
        aim = (push(t) if push else (0.0, 0.0)) if obeying else (speed, turn_rate)
        ramp += max(-STEP / worse, min(aim[0] - ramp, 3 * STEP))
        v += (ramp - v) * STEP / (0.2 * worse)
        w += max(-2 * STEP, min((aim[1] - w) * STEP / (0.15 * worse), 5 * STEP))
        x, y, yaw = x + v * STEP * math.cos(yaw), y + v * STEP * math.sin(yaw), yaw + w * STEP
        driven += abs(v) * STEP
        if step % 2 == 0 and draw.random() >= loss and not hidden[0] <= t < hidden[1]:
            wild = 3.0 * (step % 100 == 0)
            frames.append((t + latency, x + wild + draw.gauss(0, 0.003), y + draw.gauss(0, 0.003)))
        while step % burst == 0 and frames and frames[0][0] <= t:
            watch.on_pose(t, *frames.popleft()[1:])
        if step % 3 == 0 and sensing.get("odometry", True):
            drift = 0.03 * (t - hidden[0]) * (hidden[0] <= t < hidden[1])
            watch.on_odometry(
                t, 0.9 * v + drift + draw.gauss(0.01, 0.01), w + draw.gauss(0.01, 0.01)
            )
        if alarm := watch.check(t, *((speed, turn_rate) if t < STOP else (0.0, 0.0))):
            return alarm, driven
    return "", driven


@pytest.mark.parametrize("seed", range(60))
def test_braking_is_no_alarm_however_poor_the_chassis_and_the_poses(seed):
    draw = random.Random(seed)
    gap = STOP + draw.uniform(-0.5, 1.5)
    alarm, _ = trial(
        seed,
        draw.choice([0.0, 1.0, draw.random()]),
        draw.choice([0.0, 1.5, draw.uniform(-1.5, 1.5)]),
        worse=draw.uniform(0.3, 1.6),
        latency=draw.uniform(0.0, 0.2),
        loss=draw.choice([0.0, 0.5]),
        burst=draw.choice([1, 10]),
        hidden=(gap, gap + draw.choice([0.0, 0.2, 1.0, 4.0])),
        odometry=draw.random() < 0.8,
    )
    assert alarm == ""


def test_noise_and_bias_do_not_add_up_on_a_parked_rover():
    assert trial(0, 0.6, seconds=200)[0] == ""


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("creep", [-0.025, 0.02, 0.055])
def test_a_stop_that_does_not_hold_is_noticed_within_15_cm(creep, seed):
    alarm, driven = trial(seed, 0.6, push=lambda t: (creep, 0.0), seconds=20)
    assert alarm.startswith("it moved")
    assert driven - trial(0, 0.6)[1] < 0.15


@pytest.mark.parametrize("speed", [0.055, 0.26, 1.43, -0.5])
def test_a_lurch_is_noticed_within_15_cm(speed):
    alarm, driven = trial(0, 0.6, push=lambda t: (speed * (t > 6), 0.0), seconds=12)
    assert alarm.startswith("it moved")
    assert driven - trial(0, 0.6)[1] < 0.15


def test_a_rover_that_does_not_brake_at_all_is_noticed_about_where_it_should_have_stood():
    alarm, driven = trial(0, 0.6, push=lambda t: (0.6, 0.0))
    assert alarm.startswith("it moved")
    assumed = 0.6 * 1.25 * (0.1 + 0.2) + 0.6**2 / (2 * 0.75)  # the stop, with the plant's margin
    assert driven - trial(0, 0.6, seconds=STOP)[1] < assumed + 0.15


def test_while_it_is_hidden_its_odometry_tells():
    alarm, driven = trial(0, 0.0, push=lambda t: (0.5 * (t > 5), 0.0), hidden=(4.0, 9.0))
    assert (alarm.endswith("by its odometry"), driven < 0.15) == (True, True)


def test_a_gap_in_the_odometry_is_not_taken_for_the_end_of_a_turn():
    watch = StandstillWatch(FLEET, FLEET.rovers[0])
    for step in range(300):
        t = step * STEP
        watch.on_pose(t, 0.0, 0.0)
        if not 1.0 < t < 2.0:
            watch.on_odometry(t, 0.0, 1.2 if t < 2.2 else 0.0)
        assert watch.check(t, 0.0, 1.2 if t < 1.0 else 0.0) == ""


def test_a_pirouette_is_noticed():
    assert trial(0, 0.6, push=lambda t: (0.0, 0.3))[0].startswith("it turned")
