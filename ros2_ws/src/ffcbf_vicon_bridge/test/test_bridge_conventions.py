"""Y-up worlds and millimetres are converted when declared, and named when not."""

import math
import random

import pytest
from transforms3d.euler import euler2quat, quat2euler

from ffcbf_core.fleet import build_fleet, load_fleet
from ffcbf_vicon_bridge.frames import FrameBuilder
from ffcbf_vicon_bridge.samples import Sample

Y_UP = "the stream looks Y-up: set vicon.up_axis to y"
Z_UP = "the stream looks Z-up: set vicon.up_axis to z"
MILLIMETRES = "the stream looks like millimetres: set vicon.units to mm"
METRES = "the stream looks like metres: set vicon.units to m"


def sample(name, x, y, yaw, up="z", scale=1, height=0.2):
    """As a system with that up axis reports a rover at this pose on the floor."""
    position = (x, y, height) if up == "z" else (x, height, -y)
    turn = euler2quat(0, 0, yaw) if up == "z" else euler2quat(0, yaw, 0)
    return Sample(name, 0.0, tuple(scale * part for part in position), tuple(turn))


def builder(starts, **vicon):
    rovers = [
        {"name": f"r{i}", "start": start, "waypoints": [[0, 0]], "marker_offset": [0.1, 0, 0]}
        for i, start in enumerate(starts)
    ]
    return FrameBuilder(build_fleet({"version": 1, "rovers": rovers, "vicon": vicon}))


def test_a_y_up_pose_comes_out_upright_with_its_offset_removed():
    frames = builder([(0, 0, 0)], up_axis="Y")
    frames.add([sample("r0", 1, 2.1, math.pi / 2, "y")])
    [pose] = frames.take(0)
    assert pose.position == pytest.approx((1, 2, 0.2))
    assert quat2euler(pose.orientation) == pytest.approx((0, 0, math.pi / 2))


@pytest.mark.parametrize(
    "starts",
    [
        [(-2, 0, 0), (2, 0, math.pi)],  # only a heading tells
        [(0, -2, 0), (0, 2, 0)],  # only the heights tell
        [rover.start for rover in load_fleet("lab").rovers],
    ],
)
@pytest.mark.parametrize(
    ("vicon", "up", "scale", "expected"),
    [
        ({}, "z", 1, []),
        ({}, "y", 1, [Y_UP]),
        ({}, "z", 1000, [MILLIMETRES]),
        ({}, "y", 1000, [MILLIMETRES, Y_UP]),
        ({"up_axis": "y"}, "y", 1, []),
        ({"up_axis": "y"}, "z", 1, [Z_UP]),
        ({"units": "mm"}, "z", 0.001, [METRES]),
    ],
)
def test_a_stream_that_belies_the_file_is_named(starts, vicon, up, scale, expected):
    frames = builder(starts, **vicon)
    frames.add([sample(f"r{i}", *start, up, scale) for i, start in enumerate(starts)])
    assert frames.misfits(0.1) == expected
    assert frames.misfits(60) == []


@pytest.mark.parametrize("up", ["z", "y"])
def test_rovers_anywhere_on_a_floor_are_not_suspected(up):
    rng = random.Random(0)
    for _ in range(300):
        size, count = rng.choice([0.3, 3, 30]), rng.randint(1, 3)
        frames = builder([(i, size, 0) for i in range(count)], up_axis=up)
        places = [(rng.uniform(-size, size), rng.uniform(-size, size)) for _ in range(count)]
        yaw, height = rng.choice([0, rng.uniform(-3, 3)]), rng.uniform(0, 0.7)
        frames.add([sample(f"r{i}", *at, yaw, up, height=height) for i, at in enumerate(places)])
        assert frames.misfits(0.1) == []


def test_an_origin_on_a_table_is_not_taken_for_y_up():
    frames = builder([(1, 0.2, 0)])
    frames.add([sample("r0", 1, 0.2, 0, height=-0.9)])
    assert frames.misfits(0.1) == []
