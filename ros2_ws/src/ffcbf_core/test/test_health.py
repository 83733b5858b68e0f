"""Each check of the health stage, on a rover whose driver asks for full speed."""

import json
import math

import numpy as np
import pytest
from stage_rig import Rig

from ffcbf_core import Alarm, AlarmKind, Severity

SMALL = {
    "radius": 0.06,
    "max_speed": 0.2,
    "cruise_speed": 0.15,
    "command_delay": 0.05,
    "speed_lag": 0.05,
}


def cruising(speed=0.6, **sections):
    rig = Rig(**sections)
    rig.run(3.0, speed)
    assert rig.alarms == {}
    return rig


def fails(rig, *command):
    """The alarm that it fails with, and how far it went until it stood."""
    start = rig.at
    rig.run(6.0, *command, until=lambda: rig.status == "failed")
    assert rig.status == "failed"
    alarm = rig.health.alarms[0]
    assert (alarm.severity, alarm.text) == (Severity.FAILURE, rig.why.reason)
    assert not any(any(each[:2]) for each in rig.run(0.7, *command))
    return alarm, abs(rig.at - start)


def freeze(rig):
    plate = rig.at.real, rig.at.imag, rig.yaw
    rig.cameras = lambda *pose: plate


@pytest.mark.parametrize(
    ("speed", "settings", "within"), [(0.6, {}, 0.38), (0.05, {}, 0.12), (0.15, SMALL, 0.09)]
)
def test_a_lost_plate_stops_it_at_any_speed_and_size(speed, settings, within):
    rig = cruising(speed, rover=settings)
    freeze(rig)
    alarm, went = fails(rig, speed)
    assert (alarm.kind, went < within) == (AlarmKind.MARKERS_LOST, True)


@pytest.mark.parametrize("command", [(0.6, 0.0), (0.0, 1.0)])
def test_a_plate_that_was_never_on_stops_its_first_move(command):
    rig = Rig()
    freeze(rig)
    alarm, went = fails(rig, *command)
    assert (alarm.kind, went < 0.15, rig.yaw < 0.9) == (AlarmKind.MARKERS_LOST, True, True)


@pytest.mark.parametrize("speed", [0.02, 0.06])
def test_a_plate_that_is_lost_as_it_creeps_up_to_a_wall_does_not_let_it_touch(speed):
    rig = Rig(obstacles=[{"name": "wall", "points": [[1.6, -9], [1.6, 9]]}])
    rig.run(15.0, speed, until=lambda: rig.at.real > 1.19)
    freeze(rig)
    rig.run(10.0, speed)
    assert 1.2 < rig.at.real < 1.25


def test_odometry_that_drifts_at_rest_is_not_taken_for_motion():
    rig = Rig()
    rig.gain, rig.odometry = 0.0, lambda *rates: (0.02, 0.0)
    rig.run(5.0)
    rig.run(3.0, 0.6)
    assert rig.alarms == {}


def test_odometry_that_comes_round_to_a_plate_on_the_floor_does_not_acquit_it():
    rig = Rig()
    freeze(rig)
    rig.run(2.0, 0.6, until=lambda: rig.why)
    gone = rig.at.real - 1.0
    rig.odometry = lambda *rates: (-gone / 0.5, 0.0)
    rig.run(0.5, 0.6)
    rig.odometry = lambda *rates: (0.0, 0.0)
    alarm, went = fails(rig, 0.6)
    assert (alarm.kind, went < 0.01) == (AlarmKind.MARKERS_LOST, True)


@pytest.mark.parametrize("speed", [0.08, 0.6])
@pytest.mark.parametrize(("degrees", "within"), [(20, 0.7), (-45, 0.25), (90, 0.15), (180, 0.15)])
def test_a_body_that_is_defined_askew_is_found_and_measured(degrees, within, speed):
    rig = Rig()
    rig.cameras = lambda x, y, yaw: (x, y, yaw + math.radians(degrees))
    alarm, went = fails(rig, speed)
    assert (alarm.kind, went < within) == (AlarmKind.HEADING, True)
    assert f"about {degrees} degrees" in alarm.text.replace("-180", "180")


def test_a_mirrored_world_shows_at_the_first_turn():
    rig = Rig()
    rig.cameras = lambda x, y, yaw: (x, -y, -yaw)
    alarm, _ = fails(rig, 0.3, 0.5)
    assert (alarm.kind, "mirrored" in alarm.text, rig.yaw < 0.5) == ("world_frame", True, True)


def test_a_y_up_stream_is_named():
    rig = Rig((5.0, 0.2, 0.0))
    rig.cameras = lambda x, y, yaw: (x, 0.2, 0.0)
    assert "Y-up" in fails(rig, 0.3, 0.5)[0].text


def test_a_y_up_stream_is_named_before_any_move_if_it_makes_rovers_touch():
    rig = Rig((1.3, 0.2, math.pi), bodies=[{"name": "box"}])
    rig.cameras, rig.others = (lambda x, y, yaw: (x, 0.2, 0.0)), {"box": (5.0, 0.3, 0.0)}
    rig.run(0.1)
    assert [alarm.kind for alarm in rig.health.alarms] == ["world_frame", "contact"]
    rig.others = {"box": (5.0, 0.3, 0.2)}
    rig.run(0.1)
    assert [alarm.kind for alarm in rig.health.alarms] == ["contact"]


@pytest.mark.parametrize("side", [1.0, -1.0])
@pytest.mark.parametrize(
    ("scale", "passes"), [(1.3, True), (0.8, True), (1.9, False), (0.4, False)]
)
def test_a_turn_may_differ_by_a_third(side, scale, passes):
    rig = Rig()
    rig.odometry = lambda speed, turn_rate: (speed, scale * turn_rate)
    rig.run(3.0, 0.0, side)
    assert ("motion" not in rig.alarms) == passes


@pytest.mark.parametrize(("bodies", "text"), [(0, "of b"), (5, "of b, c0, c1, c2, c3 and others")])
def test_it_names_the_first_few_that_it_waits_for(bodies, text):
    rig = Rig(None, bodies=[{"name": f"c{k}"} for k in range(bodies)])
    rig.run(0.05)
    assert (rig.status, rig.why.reason) == ("waiting", f"no pose yet {text}")


def test_a_pose_from_the_future_is_stale():
    rig = Rig()
    rig.run(0.2)
    rig.sensing.observe_odometry(rig.t - 1.0, 0.0, 0.0)
    assert rig.health.check(rig.sensing.look(rig.t - 1.0)).reason == "its own pose is stale"


def test_millimetres_are_named():
    rig = Rig((4000.0, 0.0, 0.0))
    rig.cameras = lambda x, y, yaw: (1000 * x, 1000 * y, yaw)
    alarm, went = fails(rig, 0.6)
    assert ("millimetres" in alarm.text, went < 0.1) == (True, True)


@pytest.mark.parametrize("drives_too", [0.0, 1.0])
def test_exchanged_subjects_are_named(drives_too):
    rig = Rig()
    rig.cameras = lambda x, y, yaw: (1.0 + drives_too * (min(x, 1.2) - 1.0), 5.0, 0.0)
    rig.b = lambda t: (rig.at.real, 1.0, rig.yaw)
    alarm, _ = fails(rig, 0.6)
    assert (alarm.kind, alarm.about) == (AlarmKind.IDENTITY, "b")
    assert alarm.text.startswith("b's body moves as a is driven")


@pytest.mark.parametrize(("y", "kind"), [(3.0, "identity"), (-1.0, "world_frame")])
def test_where_it_began_tells_a_mirror_from_a_rover_that_steers_the_other_way(y, kind):
    rig = Rig()
    rig.cameras = lambda x, truly, yaw: (x, y + 1.0 - truly, -yaw)
    assert fails(rig, 0.3, 0.5)[0].kind == kind


def test_a_rover_that_merely_drives_alongside_is_not_blamed():
    rig = Rig(lambda t: (1.0 + 0.6 * t, 3.0, 0.0))
    rig.run(3.0, 0.6)
    freeze(rig)
    assert fails(rig, 0.6)[0].kind == AlarmKind.MARKERS_LOST


def test_markers_that_change_places_under_way_fail_it_before_it_moves_again():
    rig = cruising(b=(3.0, 4.0, 0.0))
    rig.cameras, rig.b = (lambda *pose: (3.0, 4.0, 0.0)), lambda t: (rig.at.real, 1.0, rig.yaw)
    alarm, went = fails(rig, 0.6)
    assert (alarm.kind, alarm.about, went < 0.4) == (AlarmKind.IDENTITY, "b", True)
    assert rig.alarms["pose_rejected"].severity == Severity.STOP


def test_carried_in_view_it_fails_and_held_it_may_be_carried():
    rig = Rig()
    rig.health.hold("stopped")
    rig.cameras = lambda x, y, yaw: (x, y + 0.3 * rig.t, yaw)
    rig.run(2.0)
    assert rig.alarms == {}
    rig.health.release()
    assert fails(rig)[0].kind == AlarmKind.MOVED


def test_put_down_elsewhere_it_sets_off_gently_again():
    rig = cruising()
    rig.cameras = lambda *pose: None
    rig.run(1.0, 0.6)
    assert (rig.status, rig.health.alarms[0].kind) == ("stale", AlarmKind.POSE_STALE)
    rig.cameras, rig.at, rig.yaw = (lambda *pose: pose), 8 + 8j, 2.0
    rig.run(2.0, 0.6, until=lambda: not rig.why)
    assert rig.run(0.7, 0.6)[-1][0] == pytest.approx(0.27, abs=0.005)
    assert rig.run(1.5, 0.6)[-1][0] == 0.6


@pytest.mark.parametrize("scale", [0.5, 1.8])
def test_odometry_that_is_far_off_fails_it(scale):
    rig = Rig()
    rig.odometry = lambda speed, turn_rate: (scale * speed, turn_rate)
    assert fails(rig, 0.6)[0].kind == AlarmKind.MOTION


def test_a_glitch_that_ends_is_forgiven():
    rig = cruising(0.3)
    rig.cameras = lambda x, y, yaw: (x, y + 0.13, yaw)
    rig.run(0.2, 0.3)
    assert (rig.status, rig.command[0]) == ("stale", 0.0)
    rig.cameras = lambda *pose: pose
    assert rig.run(3.0, 0.3)[-1][0] == 0.3


@pytest.mark.parametrize(("gap", "speed"), [(9.0, 0.27), (0.15, 0.15), (0.04, 0.06)])
def test_a_first_move_is_gentle_and_more_so_with_anything_behind_it(gap, speed):
    rig = Rig(obstacles=[{"name": "post", "points": [[0.65 - gap, 1]]}])
    rig.gain = 0.5
    rig.run(0.05)
    assert rig.scene.limits.speed_cap == pytest.approx(speed, abs=0.005)
    assert max(each[0] for each in rig.run(0.7, 0.6)) < speed + 0.03


@pytest.mark.parametrize("late", [0.2, 0.3, 0.5])
def test_late_poses_are_measured_and_it_slows_and_still_stops_short_of_a_wall(late):
    rig = Rig(obstacles=[{"name": "wall", "points": [[4, -9], [4, 9]]}])
    rig.late = late
    top = max(each[0] for each in rig.run(14.0, 0.6)[60:])
    alarm = rig.health.alarms[0]
    assert (alarm.kind, alarm.severity) == (AlarmKind.POSE_LATE, Severity.WARNING)
    assert f"about {late} s" in alarm.text
    assert (0.2 < top < 0.55, 3.5 < rig.at.real < 3.63) == (True, True)


@pytest.mark.parametrize("late", [0.0, 0.15, 0.3])
def test_a_delay_that_the_fleet_file_allows_is_no_alarm(late):
    rig = Rig(controller={"pose_latency": 0.3})
    rig.late = late
    for command in (0.6, 0.0), (0.3, 1.0), (0.0, 0.0):
        rig.run(2.5, *command)
    assert set(rig.alarms) <= {"unseen"}


def test_with_late_poses_its_neighbours_covers_are_larger():
    rig = Rig((3.0, 4.0, 0.0))
    rig.late = 0.3
    rig.run(5.0, 0.6)
    assert rig.neighbour.cover > 0.28


@pytest.mark.parametrize("after", [0.0, 3.0])
def test_poses_that_are_far_too_late_stop_it(after):
    rig = Rig()
    rig.run(after, 0.6)
    rig.late = 0.8
    rig.run(4.0, 0.6, until=lambda: rig.status == "failed")
    assert fails(rig, 0.6)[0].kind == AlarmKind.POSE_LATE


@pytest.mark.parametrize(("delay", "lag", "speed"), [(0.2, 0.4, 0.45), (0.5, 0.15, 0.4)])
def test_a_slow_answer_is_measured_and_it_slows(delay, lag, speed):
    rig = Rig()
    rig.delay, rig.lag = delay, lag
    assert rig.run(5.0, 0.6)[-1][0] == pytest.approx(speed, abs=0.05)
    [alarm] = rig.health.alarms
    assert (alarm.kind, alarm.severity) == (AlarmKind.SLUGGISH, Severity.WARNING)
    assert float(alarm.text.split()[4]) == pytest.approx(delay + lag, abs=0.11)
    limits = rig.scene.limits
    assert delay + lag < limits.delay + limits.speed_lag < delay + lag + 0.2
    assert limits.ramp < 0.33
    assert limits.rated_delay + limits.rated_speed_lag == pytest.approx(delay + lag, abs=0.12)


def test_a_slow_turn_is_measured():
    rig = Rig(rover={"speed_lag": 0.5})
    rig.lag = 0.55
    for turn_rate in 1.0, -1.0:
        rig.run(2.0, 0.0, turn_rate)
    assert rig.health.warning.startswith("its turn rate answers in 0.6")
    assert rig.scene.limits.turn_lag == pytest.approx(0.5, abs=0.06)


def test_if_no_speed_is_safe_it_stops():
    rig = Rig()
    rig.delay, rig.lag = 0.4, 1.5
    rig.run(6.0, 0.6, until=lambda: rig.status == "failed")
    assert "no speed is safe" in fails(rig, 0.6)[0].text


def test_weak_brakes_are_measured_at_the_first_stop_and_forgiven_after_a_good_one():
    rig = cruising()
    rig.braking = 0.25
    rig.run(2.5)
    assert rig.scene.limits.braking == pytest.approx(0.27, abs=0.04)
    assert rig.run(4.0, 0.6)[-1][0] == pytest.approx(0.38, abs=0.04)
    assert "brakes at 0." in rig.health.warning
    rig.braking = 2.0
    rig.run(2.5)
    assert rig.scene.limits.braking > 0.6


@pytest.mark.parametrize("speed", [0.4, -0.4])
def test_a_rover_that_drives_untold_is_an_alarm_while_it_lasts(speed):
    rig = Rig()
    rig.run(0.5)
    rig.delay, rig.target = 99.0, (speed, 0.0)
    rig.run(0.9)
    assert rig.why is None
    rig.run(0.4)
    assert (rig.status, rig.health.alarms[0].kind) == ("stale", AlarmKind.RUNAWAY)
    rig.target = 0.0, 0.0
    rig.run(1.0)
    assert rig.why is None


@pytest.mark.parametrize("gain", [0.75, 1.25])
@pytest.mark.parametrize("scale", [0.9, 1.1])
def test_what_real_firmware_and_sensors_do_raises_no_alarm(gain, scale):
    random, rig = np.random.default_rng(0), Rig()
    rig.cameras = lambda *pose: tuple(pose + random.normal((0, 0, 0.05), (0.003, 0.003, 0.01)))
    rig.odometry = lambda *rates: tuple(scale * random.normal(rates, 0.01) + (0.01, 0.0))
    rig.gain = 0.0  # it takes its time to arm
    rig.run(2.4, 0.6, 0.3)
    rig.gain = gain
    for command in (0.6, 0.0), (0.6, 1.0), (0.0, 0.0), (0.0, -1.5), (0.1, 0.0), (0.0, 0.0):
        rig.run(2.0, *command)
    assert rig.alarms == {}


def test_one_that_never_answers_is_a_warning():
    rig = Rig()
    rig.gain = 0.0
    rig.run(3.7, 0.6)
    assert (rig.why, rig.health.alarms[0].kind) == (None, AlarmKind.UNRESPONSIVE)


@pytest.mark.parametrize("spot", [-0.1 + 1j, 5.1 + 1j, 1 - 0.1j, 1 + 5.1j])
def test_outside_the_arena_it_stands(spot):
    rig = Rig((3.0, 3.0, 0.0), arena={"x": [0, 5], "y": [0, 5]})
    rig.at = spot
    assert set(rig.run(0.2, 0.6, 1.0)) == {(0.0, 0.0, -1)}
    assert (rig.status, rig.health.alarms[0].kind) == ("blocked", AlarmKind.OUTSIDE_ARENA)


@pytest.mark.parametrize(("x", "touches"), [(1.69, True), (1.72, False)])
def test_contact_is_an_alarm(x, touches):
    rig = Rig((x, 1.0, 0.0))
    rig.run(0.1)
    assert [alarm[::3] for alarm in rig.health.alarms] == [("contact", "b")] * touches
    assert (rig.why, rig.health.warning) == (None, "")


def test_only_a_stop_and_a_start_clear_a_failure_and_all_that_was_measured():
    rig = Rig()
    rig.late = 0.8
    rig.run(4.0, 0.6, until=lambda: rig.status == "failed")
    fails(rig, 0.6)
    rig.late = 0.0
    rig.health.suspend(Alarm(AlarmKind.FLEET_DIFFERS, Severity.STOP, "another fleet"))
    rig.run(0.1)
    assert [alarm.kind for alarm in rig.health.alarms[:2]] == ["pose_late", "fleet_differs"]
    rig.health.suspend(None)
    rig.health.release()
    assert (rig.run(1.0, 0.6)[-1][0], rig.status) == (0.0, "failed")
    rig.restart()
    assert (rig.run(3.0, 0.6)[-1][0], rig.alarms) == (0.6, {})


def test_a_rover_turned_round_while_hidden_is_believed_after_a_stop_and_a_start():
    rig = Rig()
    rig.run(0.5)
    rig.cameras = lambda *pose: None
    rig.run(1.0)
    rig.cameras, rig.yaw = (lambda *pose: pose), 3.0
    rig.run(2.0, 0.6)
    assert (rig.status, rig.health.alarms[0].kind) == ("stale", AlarmKind.YAW_REJECTED)
    rig.restart()
    assert (rig.run(3.0, 0.6)[-1][0], rig.alarms) == (0.6, {})


def test_held_it_still_lists_what_would_stop_it():
    rig = Rig(None)
    rig.health.hold("stopped")
    rig.odometry = lambda *rates: None
    rig.run(0.1)
    assert rig.status == "held"
    assert [alarm.kind for alarm in rig.health.alarms] == ["unseen", "odometry_stale"]


def test_a_snapshot_keeps_a_failure():
    rig, other = Rig(), Rig()
    freeze(rig)
    alarm, _ = fails(rig, 0.6)
    other.health.restore(json.loads(json.dumps(rig.health.snapshot())))
    other.run(0.05)
    assert other.health.alarms == (alarm,)


def test_a_queue_along_the_x_axis_is_not_taken_for_a_y_up_stream():
    rovers = [
        {"name": name, "start": [x, 0.5, 0], "waypoints": [[x + 9, 0.5]]}
        for name, x in (("a", 1), ("b", -2), ("c", -4))
    ]
    rig = Rig((-2.0, 0.5, 0.0), rovers=rovers)
    rig.at, rig.others = 1 + 0.5j, {"c": (-4.0, 0.5, 0.0)}
    rig.run(3.0, 0.4)
    freeze(rig)
    assert fails(rig, 0.4)[0].kind == AlarmKind.MARKERS_LOST


def test_a_plate_that_settles_a_little_after_its_fall_is_still_a_lost_plate():
    rig = cruising(0.3)
    x, fell = rig.at.real, rig.t
    rig.cameras = lambda *pose: (x + 0.02 * (rig.t > fell + 0.7), 1.0, 0.0)
    assert fails(rig, 0.3)[0].kind == AlarmKind.MARKERS_LOST


@pytest.mark.parametrize("side", [1.0, -1.0])
def test_a_body_that_is_turned_against_a_spin_is_not_taken_for_a_lost_plate(side):
    rig = cruising(0.3)
    rig.run(1.5)
    rig.run(0.5, 0.0, 1.5 * side)
    rig.cameras = lambda x, y, yaw: (x, y, yaw - 0.96 * side)
    assert fails(rig, 0.0, 1.5 * side)[0].kind == AlarmKind.HEADING


def test_a_body_that_faces_backward_is_named_from_a_crawl():
    rig = Rig((1.74, 1.0, 0.0))
    rig.cameras = lambda x, y, yaw: (x, y, yaw + 2.8)
    alarm, went = fails(rig, 0.04)
    assert (alarm.kind, went < 0.05) == (AlarmKind.HEADING, True)


def test_standing_wheels_under_a_body_on_anothers_mirrored_start_are_no_mirror():
    rovers = [
        {"name": name, "start": [1, y, 0], "waypoints": [[9, y]]}
        for name, y in (("a", 1), ("b", -1))
    ]
    rig = Rig((1.0, 1.0, 0.0), rovers=rovers)
    rig.cameras = lambda *pose: (1.0 + 0.1 * min(rig.t, 1.2), -1.0, 0.0)
    alarm, _ = fails(rig)
    assert (alarm.kind, alarm.about) == (AlarmKind.IDENTITY, "b")


def test_on_anothers_start_its_first_move_is_a_crawl():
    rig = Rig()
    rig.at = 1 + 3j
    assert max(command[0] for command in rig.run(0.9, 0.6)) == pytest.approx(0.12)


@pytest.mark.parametrize(("braking", "least", "warns"), [(2.0, 0.3, False), (0.2, 0.0, True)])
def test_it_tries_its_brakes_once_when_a_wall_first_comes_near(braking, least, warns):
    rig = cruising(obstacles=[{"name": "wall", "points": [[6, -9], [6, 9]]}])
    rig.braking, caps = braking, []
    for _ in range(130):
        rig.run(0.05, 0.6)
        caps.append((rig.at.real, rig.scene.limits.speed_cap))
    first, *_ = dab = [each for each in caps if each[1] < 0.45]
    assert 6.0 - 0.35 - first[0] == pytest.approx(1.2, abs=0.15)
    assert min(cap for _, cap in dab) == pytest.approx(least, abs=0.05 * (least > 0))
    assert (rig.scene.limits.braking < 0.4) == warns


@pytest.mark.parametrize("side", [1.0, -1.0])
def test_one_that_does_not_answer_a_turn_either_way_is_a_warning(side):
    rig = Rig()
    rig.gain = 0.0
    rig.run(4.5, 0.0, side)
    assert AlarmKind.UNRESPONSIVE in rig.alarms


def test_creeping_on_after_a_dead_stop_is_no_doubt():
    rig = cruising()
    rig.gain = rig.speed = 0.0  # as at a cable on the floor
    rig.run(0.1, 0.6)
    rig.run(2.0)
    assert rig.scene.tracks[0].frozen
    rig.gain, start = 1.0, rig.at
    rig.run(5.0, 0.03)
    assert abs(rig.at - start) > 0.1
    assert AlarmKind.MOTION not in rig.alarms


def test_creeping_to_and_fro_on_one_spot_is_no_doubt():
    rig = cruising()
    rig.run(3.0)
    for _ in range(12):
        rig.run(0.4, 0.02)
        rig.run(0.6)
        rig.run(2.1, 0.0, 1.5)
        rig.run(0.6)
    assert rig.alarms == {}
