"""The filters, marker offsets, pacing and health figures, on a made-up clock."""

import math
import random

import numpy as np
import pytest
from transforms3d.euler import euler2mat, euler2quat
from transforms3d.quaternions import mat2quat, quat2mat

from ffcbf_core.fleet import build_fleet
from ffcbf_vicon_bridge.frames import GATHER_TIME, FrameBuilder
from ffcbf_vicon_bridge.samples import Sample, body_pose

LEVEL = (1.0, 0.0, 0.0, 0.0)


def builder(names="a", **vicon):
    rovers = [{"name": n, "start": [i, 0, 0], "waypoints": [[i, 1]]} for i, n in enumerate(names)]
    return FrameBuilder(build_fleet({"version": 1, "rovers": rovers, "vicon": vicon}))


def moving(name, t):
    return Sample(name, t, (1 + t, 2.0, 0.2), LEVEL)


def relay(frames, t, *samples):
    frames.add(samples)
    return frames.take(t) or frames.take(t + GATHER_TIME)


@pytest.mark.parametrize(
    ("position", "orientation", "cause"),
    [
        ((0.0, 0.0, 0.0), LEVEL, "at the origin"),
        ((0.0, -0.0, 0.0), (0.0, 0.0, 0.0, 0.0), "at the origin"),
        ((0.0, 0.0, 0.0), (0.0, 1.0, 0.0, 0.0), "at the origin"),
        ((math.nan, 1.0, 0.2), LEVEL, "not finite"),
        ((1.0, math.inf, 0.2), LEVEL, "not finite"),
        ((1.0, 1.0, 0.2), (math.nan,) * 4, "not finite"),
        ((1e300, 1.0, 0.2), LEVEL, "out of range"),
        ((1.0, 1.0, 0.2), (0.0, 0.0, 0.0, 0.0), "not a unit quaternion"),
        ((1.0, 1.0, 0.2), (1.0, 0.0, 0.0, 0.5), "not a unit quaternion"),
    ],
)
def test_a_bad_sample_is_dropped_and_its_cause_reported(position, orientation, cause):
    frames = builder("ab")
    frame = relay(frames, 0, Sample("a", 0, position, orientation), moving("b", 0))
    assert [sample.name for sample in frame] == ["b"]
    assert cause in frames.health["a"].report("a", 0.01).reason


def test_a_frozen_pose_goes_out_once_and_tracking_resumes():
    frames, stuck = builder(), moving("a", 0)
    sent = [relay(frames, k / 50, stuck._replace(arrival=k / 50)) for k in range(50)]
    assert [len(frame) for frame in sent] == [1] + [0] * 49
    assert frames.health["a"].report("a", 1).values["dropped"] == "frozen: 49"
    assert relay(frames, 1, moving("a", 1))


def test_repeats_pass_when_the_source_is_known_to_round():
    frames, still = builder(drop_frozen=False), moving("a", 0)
    assert all(relay(frames, k / 50, still._replace(arrival=k / 50)) for k in range(10))


def test_two_objects_of_one_name_are_both_dropped():
    frames, one = builder(), moving("a", 0)
    assert not relay(frames, 0, one, one._replace(orientation=(0.0, 0.0, 0.0, 1.0)))
    assert "name used twice" in frames.health["a"].report("a", 0).reason


def test_silence_stays_silence():
    frames = builder("ab")
    assert len(relay(frames, 0, moving("a", 0), moving("b", 0))) == 2
    for t in np.arange(1, 20) / 50:
        assert [sample.name for sample in relay(frames, t, moving("b", t))] == ["b"]
    assert not relay(frames, 0.41)


def test_a_sample_that_waited_is_never_sent():
    assert not relay(builder(), 0.2, moving("a", 0))


def test_a_frame_in_two_parts_goes_out_as_one():
    frames = builder("ab")
    frames.add([moving("b", 0)])
    assert not frames.take(0)
    assert frames.patience == GATHER_TIME
    frames.add([moving("a", 0.001)])
    assert [sample.name for sample in frames.take(0.001)] == ["a", "b"]


@pytest.mark.parametrize(("given", "expected"), [(30, 30), (50, 50), (100, 50), (240, 50)])
def test_frames_go_out_at_the_rate_and_without_delay(given, expected):
    frames, rng, count = builder(), random.Random(1), 0
    for k in range(10 * given):
        t = k / given + rng.uniform(0, 0.004)
        frames.add([moving("a", t)])
        for sample in frames.take(t):
            assert sample.arrival == t
            count += 1
    assert count == pytest.approx(10 * expected, abs=1)


def test_rate_and_dropouts_are_counted():
    frames = builder()
    health = frames.health["a"]
    assert health.report("a", 0).message == "lost: never seen"
    for k in [*range(100), *range(150, 500)]:
        frames.add([moving("a", k / 100)])
    report = health.report("a", 5.0)
    assert (report.state, report.values["dropouts"]) == ("tracked", 1)
    assert report.values["rate"] == pytest.approx(100, abs=1)
    assert report.values["longest_dropout"] == pytest.approx(0.51)
    report = health.report("a", 8.0)
    assert report.message == "lost: not seen for 3.0 s"
    assert (report.values["dropouts"], report.values["rate"]) == (2, 0)


def test_a_marker_offset_is_removed_in_the_body_frame():
    facing_y = Sample("a", 0, (1.0, 2.1, 0.2), tuple(euler2quat(0, 0, math.pi / 2 + 0.3)))
    body = body_pose(facing_y, (0.1, 0.0, 0.3))
    assert body.position == pytest.approx((1.0, 2.0, 0.2))
    assert body.orientation == pytest.approx(euler2quat(0, 0, math.pi / 2))


def test_marker_offsets_hold_for_a_tilted_body():
    rng = np.random.default_rng(2)
    for _ in range(100):
        position, rotation = rng.normal(size=3), euler2mat(*rng.uniform(-3, 3, 3))
        x, y, yaw = rng.normal(size=3)
        turned = mat2quat(rotation @ euler2mat(0, 0, yaw)) * 1.005
        marker = Sample("a", 0, tuple(position + rotation @ (x, y, 0)), tuple(turned))
        body = body_pose(marker, (x, y, yaw))
        assert body.position == pytest.approx(position)
        assert math.hypot(*body.orientation) == pytest.approx(1)
        assert quat2mat(body.orientation) == pytest.approx(rotation)
