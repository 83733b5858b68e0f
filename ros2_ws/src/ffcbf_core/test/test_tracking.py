"""Velocities from poses alone, and which samples are believed."""

import math

import numpy as np
import pytest

from ffcbf_core import compiled
from ffcbf_core.fleet import build_fleet
from ffcbf_core.sensing.tracking import NEVER, Track, Tracker


def tracker(start=(2.0, 1.0, 0.0)):
    rover = {"name": "a", "start": start, "waypoints": [[5, 5]]}
    return Tracker(build_fleet({"version": 1, "rovers": [rover]}), cell_size=5.0)


def track(of):
    return Track(*compiled.dump(of.tracks)[0])


def feed(into, start, end, pose):
    for t in np.arange(start, end, 0.02):
        into.observe("a", t, *(pose(t) if callable(pose) else pose))


@pytest.mark.parametrize("rate", [20, 50, 100])
def test_velocity_is_found_through_noise(rate):
    random, tracks, errors = np.random.default_rng(rate), tracker(), []
    for t in np.arange(0.0, 5.0, 1.0 / rate):
        x, y = np.array([2.0 + 0.5 * t, 1.0 - 0.3 * t]) + random.normal(0.0, 0.002, 2)
        tracks.observe("a", t, x, y, -0.54)
        errors.append(math.hypot(track(tracks).vx - 0.5, track(tracks).vy + 0.3))
    assert max(errors[rate // 2 :]) < 0.04


def test_frames_stamped_in_bursts_give_no_wild_velocity():
    tracks, speeds = tracker(), []
    for frame in range(1000):  # 4 ms apart, delivered ten at a time 0.1 ms apart
        tracks.observe("a", 0.04 * (frame // 10) + 1e-4 * (frame % 10), 2.0 + 0.0024 * frame, 1, 0)
        speeds.append(track(tracks).vx)
    assert speeds[250:] == pytest.approx([0.6] * 750, abs=0.1)


@pytest.mark.parametrize(
    "sample",
    [
        (1.0, math.nan, 1.0, 0.0),
        (1.0, 2.0, math.inf, 0.0),
        (1.0, 2.0, 1.0, math.nan),
        (math.nan, 2.0, 1.0, 0.0),
        (1.0, 1e300, 1.0, 0.0),
        (1.0, 2.0, 1.0, -1e300),
        (1.0, 0.0, 0.0, 0.0),
        (1.0, 3.0, 1.0, 0.0),
        (0.9, 2.05, 1.0, 0.0),
    ],
)
def test_a_bad_sample_is_dropped(sample):
    tracks = tracker()
    feed(tracks, 0.0, 1.0, (2.0, 1.0, 0.0))
    before = track(tracks)
    tracks.observe("a", *sample)
    after = track(tracks)
    assert (after.time, after.x, after.vx) == (before.time, 2.0, 0.0)


@pytest.mark.parametrize("x", [0.03, 2.0])
def test_the_origin_is_never_believed_however_near_or_long(x):
    tracks = tracker()
    feed(tracks, 0.0, 1.0, (x, 0.0, 0.0))
    feed(tracks, 1.0, 60.0, (0.0, 0.0, 0.0))
    assert track(tracks).time < 1.0


@pytest.mark.parametrize(("start", "believed"), [((0, 0, 0), True), ((2, 1, 0), False)])
def test_a_first_sample_at_the_origin_is_believed_only_of_one_that_starts_there(start, believed):
    tracks = tracker(start)
    feed(tracks, 0.0, 3.0, (0.0, 0.0, 0.0))
    assert (track(tracks).time != NEVER) == believed


@pytest.mark.parametrize("x", [2.8, 9.0])
def test_a_carried_rover_is_tracked_again_after_a_second_and_at_rest(x):
    tracks = tracker()
    feed(tracks, 0.0, 1.0, (2.0, 1.0, 0.0))
    feed(tracks, 1.0, 1.9, (x, 1.0, 3.0))
    assert track(tracks).x == 2.0
    feed(tracks, 1.9, 2.1, (x, 1.0, 3.0))
    assert (track(tracks).x, track(tracks).vx) == (x, 0.0)
    assert track(tracks).yaw == pytest.approx(3.0)


def test_scattered_junk_is_never_taken_for_a_carried_rover():
    random, tracks = np.random.default_rng(0), tracker()
    feed(tracks, 0.0, 1.0, (2.0, 1.0, 0.0))
    feed(tracks, 1.0, 20.0, lambda t: (*random.uniform(10.0, 50.0, 2), 0.0))
    assert track(tracks).x == 2.0


def test_a_flip_is_not_believed_even_if_the_rover_turns_on_under_it():
    tracks = tracker()
    feed(tracks, 0.0, 1.0, lambda t: (2.0, 1.0, 1.5 * t))
    feed(tracks, 1.0, 30.0, lambda t: (2.0, 1.0, 1.5 * min(t, 2.0) + math.pi))
    assert track(tracks).yaw_time < 1.0 < track(tracks).time
    tracks.observe("a", 30.0, 2.0, 1.0, 3.0)
    assert (track(tracks).yaw_time, track(tracks).yaw) == pytest.approx((30.0, 3.0))


def test_a_flip_after_an_occlusion_is_not_believed():
    tracks = tracker()
    feed(tracks, 0.0, 1.0, (2.0, 1.0, 0.3))
    feed(tracks, 6.0, 9.0, (2.05, 1.0, 0.3 - math.pi))
    assert track(tracks).yaw_time < 1.0


@pytest.mark.parametrize("jump", [-3600.0, 3600.0])
def test_tracking_goes_on_after_the_clock_is_set(jump):
    tracks = tracker()
    feed(tracks, 0.0, 1.0, (2.0, 1.0, 0.0))
    tracks.observe("a", jump, 2.0, 1.0, 0.0)
    assert track(tracks).time == track(tracks).yaw_time == jump
