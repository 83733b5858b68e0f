import math
import random
from types import SimpleNamespace as Message

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from ffcbf_core.alarms import Alarm, AlarmKind, Severity
from ffcbf_core.fleet import load_fleet
from ffcbf_core.graph import topics
from ffcbf_core.graph.poses import heading, read_frame, read_goal, write_goal
from ffcbf_core.graph.reports import Level, Report, write_alarms
from ffcbf_core.graph.stamps import set_stamp, stamp_nanoseconds


def transform(x, y, rotation=(0.0, 0.0, 0.0, 1.0)):
    return Message(
        translation=Message(x=x, y=y), rotation=Message(**dict(zip("xyzw", rotation, strict=True)))
    )


def test_stamps_keep_every_nanosecond():
    rng, stamp = random.Random(0), Message()
    for nanoseconds in (rng.randrange(-(10**18), 2 * 10**18) for _ in range(100)):
        set_stamp(stamp, nanoseconds)
        assert 0 <= stamp.nanosec < 10**9
        assert stamp_nanoseconds(stamp) == nanoseconds


def test_heading_is_that_of_the_body_x_axis_on_a_tilted_rover():
    for rotation in Rotation.from_rotvec(np.random.default_rng(0).normal(size=(100, 3))):
        ahead = rotation.apply([1, 0, 0])
        yaw = heading(transform(0, 0, rotation.as_quat()).rotation)
        assert yaw == pytest.approx(math.atan2(ahead[1], ahead[0]))


def test_a_frame_keeps_only_usable_poses():
    named = [
        ("good", transform(1.0, 2.0)),
        ("twice", transform(3.0, 3.0)),
        ("stranger", transform(5.0, 5.0)),
        ("twice", transform(4.0, 4.0)),
        ("zero", transform(6.0, 6.0, (0.0, 0.0, 0.0, 0.0))),
        ("infinite", transform(math.inf, 0.0)),
    ]
    names, transforms = zip(*named, strict=True)
    rows = {name: row for row, name in enumerate(["twice", "zero", "infinite", "hidden", "good"])}
    poses = read_frame(Message(joint_names=names, transforms=transforms), rows)
    assert np.isnan(poses[:4]).all()
    assert poses[4].tolist() == [1.0, 2.0, 0.0]
    assert np.isnan(read_frame(Message(joint_names=names, transforms=transforms[1:]), rows)).all()


@pytest.mark.parametrize(
    ("prefix", "root"), [("", "/rover1/mavros"), ("fcu", "/rover1/fcu"), ("/mavros/", "/mavros")]
)
def test_the_mavros_prefix_is_relative_to_the_rover(prefix, root):
    assert topics.odometry(load_fleet("lab").rovers[0], prefix) == f"{root}/local_position/odom"


def pose_stamped(frame="", rotation=(0.0, 0.0, 0.0, 1.0)):
    body = transform(1.0, 2.0, rotation)
    pose = Message(position=body.translation, orientation=body.rotation)
    return Message(header=Message(frame_id=frame), pose=pose)


@pytest.mark.parametrize(
    ("rotation", "yaw"),
    [((0, 0, 0, 1), None), ((0, 0, 0, 0), None), ((0, 0, 1, 1), math.pi / 2), ((0, 0, 0, -1), 0)],
)
def test_a_default_or_zero_orientation_is_no_heading(rotation, yaw):
    assert read_goal(pose_stamped("map", rotation)) == pytest.approx((1.0, 2.0, yaw))


@pytest.mark.parametrize("yaw", [None, 0.0, 1e-300, -2.0, 3.0, math.tau])
def test_a_goal_that_is_written_is_read(yaw):
    write_goal(message := pose_stamped(), 3.0, -4.0, yaw)
    assert read_goal(message) == pytest.approx((3.0, -4.0, yaw and math.remainder(yaw, math.tau)))


def test_a_goal_in_another_frame_or_not_finite_is_refused():
    with pytest.raises(ValueError, match="'odom'"):
        read_goal(pose_stamped("odom"))
    with pytest.raises(ValueError, match="not finite"):
        read_goal(pose_stamped("map", (0, 0, math.nan, 1)))


def test_alarms_survive_a_report_and_damaged_ones_are_left_out():
    def read(text):
        return Report("controller", "a", Level.OK, "held", "", {"alarms": text}).alarms

    alarm = Alarm(AlarmKind.CONTACT, Severity.FAILURE, 'it touches "bé"', "bé")
    assert read(write_alarms([alarm])) == (alarm,)
    assert read(write_alarms([("of_tomorrow", "stop", "", None), alarm])) == (alarm,)
    assert [read(text) for text in ("", "[", "3", "[3]", '{"a": 1}')] == [()] * 5
