"""What a rover works out of itself, against what its plant then does."""

import cmath
import json

import pytest
from stage_rig import Rig, fleet_of

from ffcbf_core import compiled
from ffcbf_core.sensing.neighbours import from_lead, stands
from ffcbf_core.sensing.sight import sight_of, wall_sight_of


def steady(speed, turn_rate, **sections):
    rig = Rig(**sections)
    rig.lag = 0.2
    rig.run(4.0, speed, turn_rate)
    return rig


@pytest.mark.parametrize("turn_rate", [0.0, 0.8, -0.8])
def test_the_lead_pose_and_the_committed_motion_follow_from_delay_and_lag(turn_rate):
    rig = steady(0.5, turn_rate)
    own = rig.scene.own
    turn = turn_rate * (0.02 + 0.1 + 0.15)
    lead = cmath.rect(0.5 * (0.02 + 0.1 + 0.2), rig.yaw + 0.5 * turn)
    assert (own.lead_x, own.lead_y) == pytest.approx((lead.real, lead.imag), abs=2e-3)
    assert cmath.rect(1.0, own.lead_yaw) == pytest.approx(cmath.rect(1.0, rig.yaw + turn), abs=0.01)
    assert (own.lead_time, own.setpoint) == pytest.approx((0.3, 0.5), abs=2e-3)
    assert own.committed == pytest.approx(0.5 * (0.04 + 0.125 + 0.25), abs=3e-3)
    swing = turn_rate * (0.04 + 0.125 + 0.1875)
    assert (own.left, own.right) == pytest.approx(
        (0.03 + max(swing, 0.0), 0.03 + max(-swing, 0.0)), abs=0.01
    )


def test_an_older_pose_commits_it_to_more():
    rig = steady(0.5, 0.0)
    fresh, rig.cameras = rig.scene.own.committed, lambda *pose: None
    rig.run(0.2, 0.5)
    assert rig.scene.own.committed - fresh == pytest.approx(0.1, abs=2e-3)


def test_with_late_poses_it_looks_that_much_farther_ahead():
    rig = Rig()
    rig.late, rig.lag = 0.3, 0.2
    speed, own = rig.run(7.0, 0.3)[-1][0], rig.scene.own
    assert (own.lead_x, own.lead_time) == pytest.approx((speed * 0.62, 0.6), abs=5e-3)
    assert own.committed == pytest.approx(speed * 0.715, abs=5e-3)


def test_after_a_sudden_zero_its_setpoint_falls_no_faster_than_it_may_brake():
    rig = steady(0.6, 0.0)
    rig.run(0.25)
    assert rig.scene.own.setpoint == pytest.approx(0.6 - 0.75 * 0.2, abs=1e-6)


@pytest.mark.parametrize("witness", ["cameras", "odometry"])
def test_motion_that_either_witness_tells_of_must_be_braked(witness):
    rig = Rig()
    rig.health.hold("stopped")
    if witness == "cameras":
        rig.cameras = lambda x, y, yaw: (x + 0.8 * rig.t, y, yaw)
    else:
        rig.odometry = lambda *rates: (-0.8, 0.0)
    rig.run(1.5)
    own = rig.scene.own
    assert (own.committed, own.setpoint) == pytest.approx((0.2, 0.8 - 0.75 * 0.375), abs=5e-3)


def test_a_new_speed_cap_is_reached_by_braking():
    rig = steady(0.6, 0.0)
    rig.scene.limits.speed_cap = 0.1
    assert rig.run(0.05, 0.6)[0][0] == pytest.approx(0.55)


@pytest.mark.parametrize(
    "sample",
    [(1.1, 3.1, 0.0), (1.1, -3.1, 0.0), (1.1, 0.1, 5.1), (1.1, 0.1, -5.1), (0.9, 0.1, 0.0)],
)
def test_odometry_that_cannot_be_is_dropped(sample):
    rig = Rig()
    rig.sensing.observe_odometry(1.0, 2.9, -4.9)
    rig.sensing.observe_odometry(*sample)
    assert (rig.scene.own.odometry_time, rig.scene.own.speed) == (1.0, 2.9)


@pytest.mark.parametrize(("speed", "moving"), [(0.0, 0.0), (0.1, 0.5), (0.4, 1.0)])
def test_rows_look_from_the_lead_pose_at_a_cover_or_at_a_rover_that_moves(speed, moving):
    rig = steady(0.5, 0.0, b=lambda t: (4.0 + 0.6 * speed * t, 3.0 + 0.8 * speed * t, 0.9273))
    other, own = rig.neighbour, rig.scene.own
    ahead = (1.0 - moving) * other.cover + 0.3 * speed
    expected = own.lead_x - other.x - 0.6 * ahead, own.lead_y - other.y - 0.8 * ahead, moving
    assert from_lead(other, own, rig.scene.limits) == pytest.approx(expected, abs=3e-3)


@pytest.mark.parametrize(("y", "after"), [(3.0, 0.5), (5.0, 3.0)])
def test_a_rover_stands_once_it_has_been_still_for_long_enough(y, after):
    rig = Rig((1.0, y, 0.0))
    rig.run(after - 0.1)
    assert not stands(rig.neighbour)
    rig.run(0.3)
    assert stands(rig.neighbour)


@pytest.mark.parametrize(("radius", "still"), [(0.35, 1.0), (0.06, 0.0)])
def test_what_counts_as_moving_scales_with_the_robot(radius, still):
    rig = Rig((1.0, 3.0, 0.0), rover={"radius": radius})
    rig.run(1.0)
    rig.b = 1.04, 3.0, 0.0
    rig.run(0.05)
    assert rig.neighbour.still == pytest.approx(still)


def test_a_yaw_is_believed_once_the_rover_could_have_turned_to_it():
    rig = Rig((1.0, 3.0, 0.0))
    rig.run(0.5)
    rig.b, track = (1.0, 3.0, 1.25), rig.scene.tracks[1]
    rig.run(0.35)
    assert track.yaw == 0.0
    rig.run(0.05)
    assert track.yaw == pytest.approx(1.25)


def test_a_flipped_yaw_is_believed_once_the_rover_drives_that_way():
    rig = Rig((1.0, 3.0, 0.0))
    rig.run(0.5)
    rig.b, track = (1.0, 3.0, 3.0), rig.scene.tracks[1]
    rig.run(0.5)
    assert track.yaw_time < track.time
    rig.b = lambda t: (1.0 - 0.2 * (t - 1.0), 3.0, 3.0)
    rig.run(0.5)
    assert (track.yaw_time, track.yaw) == (track.time, pytest.approx(3.0))


def test_sight_grows_with_the_stopping_distance():
    reaction, braking = 3.05 * (0.34 + 0.375), 3.05**2 / 1.5
    fast = fleet_of(rover={"max_speed": 3.0, "cruise_speed": 2.0})
    assert sight_of(fast) == pytest.approx(0.72 + 3.0 * (reaction + braking) + 1.0)
    assert wall_sight_of(fast) == pytest.approx(0.42 + reaction + braking)
    reaction, braking = 1.05 * 0.715, 1.05**2 / 1.5
    assert sight_of(fleet_of()) == pytest.approx(0.72 + 3.8 + 2.5 * reaction + 1.5 * braking)
    assert wall_sight_of(fleet_of()) == pytest.approx(0.42 + reaction + braking)


def test_a_snapshot_carries_every_sense_over():
    rig, other = steady(0.5, 0.3, b=(3.0, 3.0, 0.0)), Rig()
    other.sensing.restore(json.loads(json.dumps(rig.sensing.snapshot())))
    other.health.restore(json.loads(json.dumps(rig.health.snapshot())))
    for each in rig, other:
        each.sensing.look(rig.t + 0.05)
    assert compiled.dump([other.scene.own]) == compiled.dump([rig.scene.own])
    assert compiled.dump([other.neighbour]) == compiled.dump([rig.neighbour])


def test_a_snapshot_carries_what_was_measured_over():
    rig, other = Rig(), Rig()
    rig.lag, rig.late = 0.5, 0.2
    rig.run(5.0, 0.6)
    other.sensing.restore(json.loads(json.dumps(rig.sensing.snapshot())))
    assert compiled.dump([other.scene.limits]) == compiled.dump([rig.scene.limits])
