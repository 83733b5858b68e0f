"""What a rover assumes of its neighbours, and what it promises them. See docs/safety.md."""

import cmath
import math
from itertools import pairwise

import pytest
from stage_rig import Rig

from ffcbf_core.sensing.neighbours import Kind, least_cover

PERSON = [{"name": "person", "radius": 0.3, "max_speed": 1.0}]


def driving(speed, x=1.0, y=4.0, course=0.0, yaw=0.0):
    return lambda t: (x + speed * t * math.cos(course), y + speed * t * math.sin(course), yaw)


def reach(rig):
    """How far beyond its centre the neighbour's cover extends."""
    other = rig.neighbour
    return math.hypot(other.cover_x - other.x, other.cover_y - other.y) + other.cover


def watched(b, seconds=2.0, **sections):
    rig = Rig(b, **sections)
    rig.run(seconds)
    return rig


@pytest.mark.parametrize(
    ("speed", "cover"), [(0.0, 0.1013), (0.3, 0.2896), (0.6, 0.3458), (0.8, 0.5244)]
)
def test_a_cover_is_the_disc_round_the_stopping_sector(speed, cover):
    """The values follow from the formulas of docs/safety.md."""
    other = watched(driving(speed, course=1.0, yaw=1.0)).neighbour
    assert other.cover == pytest.approx(cover, abs=2e-3)
    ahead = (other.cover_x - other.x, other.cover_y - other.y)
    assert ahead == pytest.approx((other.cover * math.cos(1.0), other.cover * math.sin(1.0)))
    assert (other.kind, other.contact, other.roaming) == (Kind.ROVER, 0.7, 0.0)
    assert math.hypot(other.vx, other.vy) == pytest.approx(speed, abs=0.01)


def test_a_cover_grows_with_the_age_of_its_pose_until_that_rover_must_have_braked():
    rig, covers = watched(driving(0.6)), []
    rig.b = None
    for _ in range(12):
        rig.run(0.05)
        covers.append(rig.neighbour.cover)
    assert all(later > sooner + 0.03 for sooner, later in pairwise(covers[:6]))
    assert covers[6:] == pytest.approx([0.66] * 6, abs=0.01)
    assert (rig.neighbour.vx, rig.neighbour.vy) == (0.0, 0.0)


def test_a_rover_that_vanishes_while_no_frames_come_may_have_driven_on_all_that_time():
    rig = watched(driving(0.6))
    rig.late, rig.b = 9.0, None
    rig.run(2.0)
    rig.late = 0.0
    rig.frames.clear()
    rig.run(3.0)
    assert reach(rig) == pytest.approx(0.63 * 2.3 + 0.54, abs=0.05)
    rig.b = 3.0, 4.0, 0.0
    rig.run(1.5)
    rig.b = None
    rig.run(3.0)
    assert reach(rig) < 0.5


def test_an_outage_adds_to_the_cover_of_one_that_was_hidden_before_it():
    rig = watched(driving(0.6))
    rig.b = None
    rig.run(1.0)
    before, rig.late = rig.neighbour.cover, 9.0
    rig.run(1.0)
    rig.late = 0.0
    rig.run(0.1)
    assert rig.neighbour.cover > before + 0.6


def test_a_rover_that_has_only_just_been_seen_is_taken_to_cruise():
    assert watched((1.0, 4.0, 0.0), 0.1).neighbour.cover > 0.33


@pytest.mark.parametrize("course", [1.5, math.pi])
def test_one_that_does_not_go_where_it_faces_may_go_anywhere(course):
    other = watched(driving(0.15, course=course)).neighbour
    assert (other.kind, other.cover_x, other.cover_y) == (Kind.ROVER, other.x, other.y)
    assert other.cover > 0.28


@pytest.mark.parametrize("b", [driving(1.0), driving(0.3, course=1.5), driving(0.3, course=3.1)])
def test_one_that_is_too_fast_or_slides_is_treated_as_a_body_for_two_seconds(b):
    rig = watched(b)
    assert (rig.neighbour.kind, rig.neighbour.roaming) == (Kind.BODY, 1.0)
    assert rig.alarms["neighbour"].about == "b"
    rig.b = driving(0.3, *(b(2.0)[0] - 0.6, b(2.0)[1]))
    rig.run(1.5)
    assert rig.neighbour.kind == Kind.BODY
    rig.run(1.0)
    assert (rig.neighbour.kind, rig.health.alarms) == (Kind.ROVER, ())


@pytest.mark.parametrize("revival", ["turn", "travel", "restart"])
def test_one_that_stops_dead_keeps_its_cover_until_it_shows_life(revival):
    rig = watched(driving(0.6))
    x, y, _ = rig.b = rig.b(rig.t)
    rig.run(5.0)
    assert reach(rig) > 0.9
    assert "stopped dead" in rig.alarms["neighbour"].text
    rig.b = x + 0.03, y, 0.1
    rig.run(1.0)
    assert reach(rig) > 0.9
    if revival == "restart":
        rig.restart()
    rig.b = x + 0.03 + 0.06 * (revival == "travel"), y, 0.1 + 0.2 * (revival == "turn")
    rig.run(1.0)
    assert reach(rig) < 0.3


@pytest.mark.parametrize("shift", [0.0, 0.008, 0.015])
def test_noise_on_a_plate_that_has_just_fallen_is_no_sign_of_life(shift):
    def falling(t):
        return 1.0 + 0.6 * min(t, 2.0) + (t > 2.01) * shift + (t > 2.11) * 0.004, 4, 0

    assert reach(watched(falling, 4.0)) > 0.8


@pytest.mark.parametrize(("speed", "cover"), [(0.1, 0.017), (0.17, 0.123), (0.26, 0.180)])
def test_the_more_abruptly_one_stops_the_more_cover_it_keeps(speed, cover):
    rig = watched(lambda t: (1.85 + speed * max(2.0 - t, 0.0), 1.0, math.pi), 4.0)
    assert (rig.neighbour.cover, rig.alarms) == (pytest.approx(cover, abs=0.003), {})


def test_one_that_brakes_as_hard_as_its_file_says_is_not_suspected():
    def braking(t):
        since = min(max(t - 1.0, 0.0), 0.6)
        return 1.0 + 0.6 * min(t, 1.0) + 0.6 * since - 0.5 * since**2, 4.0, 0.0

    rig = watched(braking, 3.0)
    assert (reach(rig) < 0.45, rig.alarms) == (True, {})


@pytest.mark.parametrize("bearing", [0.0, 1.57, -1.57, 3.14])
def test_a_standing_rovers_cover_all_but_vanishes_once_another_has_been_near(bearing):
    rig = watched((1.8, 1.0, bearing), 0.5)
    assert rig.neighbour.cover == pytest.approx(0.101, abs=0.002)
    least = rig.neighbour.shrinks_to * rig.neighbour.cover
    rig.run(0.7)
    behind_it = bearing == 0.0  # where its cover is hardly in the way
    assert rig.neighbour.cover == pytest.approx(0.072 if behind_it else 0.017, abs=0.003)
    assert least == pytest.approx(0.02, abs=0.002)


@pytest.mark.parametrize("turn", [0.7, 1.57, 2.5, -2.0])
@pytest.mark.parametrize(("course", "speed"), [(0.0, 0.0), (0.0, 0.3), (1.5, 0.15), (3.1, 0.12)])
def test_covers_and_the_ramp_are_the_same_whichever_way_the_scene_is_turned(turn, course, speed):
    def seen(angle):
        def b(t):
            at = (0.7 + 0.5j + cmath.rect(speed * (t - 2.0), 2.9 + course)) * cmath.rect(1, angle)
            return 1.0 + at.real, 1.0 + at.imag, 2.9 + angle

        rig = Rig(b)
        rig.yaw = angle
        rig.run(2.0)
        other = rig.neighbour
        centre = complex(other.cover_x, other.cover_y) / cmath.rect(1, angle)
        return centre, other.cover, other.kind, other.shrinks_to, rig.scene.own.ramp

    assert seen(turn) == pytest.approx(seen(0.0), abs=1e-6)


def test_it_is_whole_again_after_a_gap_in_the_frames_and_for_a_while():
    rig = watched((1.8, 1.0, 3.14))
    rig.b = None
    rig.run(0.45)
    assert (rig.neighbour.cover > 0.2, rig.neighbour.shrinks_to) == (True, 1.0)
    rig.b = 1.8, 1.0, 3.14
    rig.run(0.6)
    assert rig.neighbour.cover > 0.09


def test_it_is_whole_while_the_two_have_lately_been_far_apart():
    rig = Rig((1.8, 1.0, 3.14))
    rig.cameras = lambda x, y, yaw: (x - max(0.6 * (2.0 - rig.t), 0.0), y, yaw)
    rig.run(2.25)
    assert rig.neighbour.cover > 0.1
    rig.run(0.8)
    assert rig.neighbour.cover < 0.02


@pytest.mark.parametrize(
    ("b", "share"),
    [
        ((1.8, 1.0), 0.125),
        ((1.0, 1.8), 0.125),
        ((1.0, 1.9), 0.57),
        ((1.0, 2.05), 1.0),
        ((2.2, 1.0), 1.0),
        ((0.05, 1.0), 1.0),
    ],
)
def test_a_rover_keeps_its_promise_to_set_off_gently_beside_another(b, share):
    rig = watched((*b, 0.0))
    assert rig.scene.own.ramp == pytest.approx(0.5 * share, abs=0.02)
    assert rig.scene.own.top_speed == pytest.approx(0.05 * rig.scene.own.ramp)


def test_wheels_that_do_not_answer_get_only_a_crawl_beside_another():
    rig = watched((1.0, 1.8, 0.0))
    rig.gain = 0.0
    assert rig.run(3.0, 0.6)[-1][0] == pytest.approx(0.03, abs=0.002)


def test_a_bodys_cover_grows_at_its_top_speed_for_a_second_once_it_is_hidden():
    rig = Rig(bodies=PERSON)
    rig.others = {"person": (3.0, 1.0, 0.0)}
    rig.run(0.5)
    other = rig.neighbour
    assert (other.kind, other.roaming, other.cover_x) == (Kind.BODY, 1.0, 2.0)
    assert (other.contact, other.cover) == pytest.approx((0.65, 0.04))
    rig.others = {"person": None}
    rig.run(3.0)
    assert rig.neighbour.cover == pytest.approx(1.09)


def test_wheels_that_lag_far_behind_are_not_left_further_behind():
    rig = Rig()
    rig.gain = 0.3
    assert rig.run(8.0, 0.6)[-1][0] <= rig.speed + 0.5 * 0.475 + 0.05


def test_a_person_who_is_gone_is_left_out():
    rig = Rig(bodies=PERSON)
    rig.sensing.declare_gone("person")
    rig.run(0.1)
    assert (rig.scene.own.in_sight, rig.why) == (0, None)


def test_the_share_that_a_watcher_assumes_allows_for_the_cameras_errors():
    beside = watched((1.0, 1.86, 0.0))
    assert beside.scene.own.ramp == pytest.approx(0.5 * 0.32, abs=0.005)
    assert beside.neighbour.cover == pytest.approx(0.046, abs=0.002)  # as for a share of 0.5


def test_the_least_cover_lies_just_ahead_of_a_standing_rover():
    other = watched((3.0, 2.0, 0.5 * math.pi)).neighbour
    assert least_cover(other) == pytest.approx((2.0, 1.02, 0.02), abs=0.002)


def test_a_rover_that_stopped_dead_may_have_driven_on_during_an_outage():
    rig = watched(driving(0.6))
    rig.b = rig.b(rig.t)
    rig.run(1.0)
    before, rig.b, rig.late = rig.neighbour.cover, None, 9.0
    rig.run(1.0)
    rig.late = 0.0
    rig.run(0.1)
    assert rig.neighbour.cover > before + 0.6


def test_a_body_that_is_gone_is_left_out_until_it_is_seen_again():
    rig = watched((3.0, 1.0, 0.0), 0.5)
    rig.b = None
    rig.sensing.declare_gone("b")
    rig.run(0.1)
    assert (rig.scene.own.in_sight, rig.why) == (0, None)
    rig.b = -3.0, 1.0, 0.0
    rig.run(0.05)
    assert rig.neighbour.x == -4.0
    for name in "a", "nobody":
        with pytest.raises(ValueError, match=name):
            rig.sensing.declare_gone(name)


@pytest.mark.parametrize(("dx", "dy"), [(6, 0), (-6, 0), (0, 6), (0, -6), (-4, 4), (4.5, -4.5)])
def test_a_rover_in_sight_is_found_in_whichever_cell(dx, dy):
    rig = watched((1.0 + dx, 1.0 + dy, 0.0), 0.05)
    assert (rig.neighbour.x, rig.neighbour.y) == (dx, dy)
    assert rig.scene.own.clearance == pytest.approx(math.hypot(dx, dy) - 0.7)


@pytest.mark.parametrize(("start", "shrinks"), [((4.0, 1.9), False), ((4.0, 5.0), True)])
def test_one_that_never_left_its_start_keeps_its_whole_cover(start, shrinks):
    rovers = [
        {"name": "a", "start": [1, 1, 0], "waypoints": [[9, 1]]},
        {"name": "b", "start": [*start, 0], "waypoints": [[9, 5]]},
    ]
    rig = Rig((4.0, 1.9, 0.0), rovers=rovers)
    rig.at = 4.0 + 1.15j
    rig.run(2.0)
    assert (rig.neighbour.cover < 0.05) == shrinks
