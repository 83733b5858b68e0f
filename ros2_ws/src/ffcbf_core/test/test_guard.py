"""The guard in explicit scenes, under a driver who asks for full speed."""

import cmath
import math

import numpy as np
import pytest
from stage_rig import Rig

from ffcbf_core import compiled
from ffcbf_core.guard.stopping import Sector, _is_clear
from ffcbf_core.sensing.neighbours import Kind, Neighbour

WALL = [{"name": "wall", "points": [[4, -9], [4, 9]]}]


def at_cruise(**sections):
    rig = Rig(**sections)
    rig.run(3.5, 0.6)
    assert rig.speed == pytest.approx(0.6, abs=0.01)
    return rig


def put_ahead(rig, gap, across=0.0):
    """A rover that is suddenly there, facing away. Returns the next command for full speed."""
    rig.sensing.declare_gone("b")
    rig.b = rig.at.real + 0.03 + 0.7 + gap, 1.0 + across, 0.0
    return rig.run(0.05, 0.6, 0.2)[0]


def test_a_sector_is_clear_of_a_disc_just_if_all_of_its_points_are():
    random, verdicts = np.random.default_rng(0), []
    for _ in range(300):
        length, yaw, half = random.uniform((0.1, -3.0, 0.05), (1.0, 3.0, 2.0)).tolist()
        centre = cmath.rect(*random.uniform((0.62, yaw - 2.5), (1.4, yaw + 2.5)))
        fan = np.linspace(0, length, 30)[:, None] * np.exp(
            1j * (yaw + np.linspace(-half, half, 90))
        )
        spare = abs(fan - centre).min() - 0.6
        if abs(spare) > 0.005:
            path = Sector(length, math.cos(yaw), math.sin(yaw), math.cos(half), math.sin(half), 2.0)
            other = Neighbour(0, Kind.BODY, contact=0.3, cover=0.1, roaming=0.05)
            other.cover_x, other.cover_y = centre.real, centre.imag
            verdicts.append(_is_clear(path, compiled.record(other), 0.1))
            assert verdicts[-1] == (spare > 0.0)
    assert 80 < sum(verdicts) < 220


def test_at_rest_it_keeps_the_turn_of_a_command_whose_speed_is_refused():
    rig = Rig(obstacles=WALL)
    rig.at = 3.64 + 1j
    assert rig.run(0.05, 0.6, 0.7) == [(0.0, 0.7, 2)]


def test_it_holds_any_command_to_the_ramp_cruise_speed_and_turn_rate():
    commands = Rig().run(3.0, 9.0, -9.0)
    speeds = [speed for speed, _, _ in commands]
    assert speeds[:3] == pytest.approx([0.025, 0.05, 0.075])
    assert (max(speeds), {command[1:] for command in commands}) == (0.6, {(-1.5, -1)})
    assert Rig().run(0.05, -1.0, 9.0) == [(0.0, 1.5, -1)]


@pytest.mark.parametrize(("gap", "speed", "turn_rate"), [(0.58, 0.6, 0.2), (0.5, 0.55, 0.0)])
def test_a_command_passes_just_if_there_is_room_to_stop_after_it(gap, speed, turn_rate):
    assert put_ahead(at_cruise(), gap)[:2] == pytest.approx((speed, turn_rate))


def test_it_takes_the_fastest_slower_command_that_fits():
    cut = {round(put_ahead(at_cruise(), gap)[0], 3) for gap in (0.523, 0.535, 0.547, 0.56)}
    assert cut == {0.55, 0.575, 0.6}


def test_with_something_on_its_stopping_path_it_stops_at_once():
    assert put_ahead(at_cruise(), 0.3) == (0.0, 0.0, 1)


def test_with_something_only_beside_that_path_it_ramps_down():
    assert put_ahead(at_cruise(), -0.4, 0.72) == pytest.approx((0.55, 0.0, 1))


@pytest.mark.parametrize("yaw", [0.0, 0.8, -1.2])
def test_it_stops_short_of_a_wall_with_the_worst_plant_allowed(yaw):
    rig = Rig(obstacles=WALL)
    rig.at, rig.yaw, rig.delay, rig.lag, rig.braking = 2.8 + 1j, yaw, 0.125, 0.25, 0.75
    rig.run(9.0, 0.6)
    assert 4.0 - 0.35 - rig.at.real == pytest.approx(0.033, abs=0.004)
    assert rig.command[2] == 2


def test_at_a_wall_it_may_turn_on_the_spot_and_drive_along_or_away():
    rig = Rig(obstacles=WALL)
    rig.at = 3.64 + 1j
    assert set(rig.run(0.2, 0.6, 1.0)) == {(0.0, 1.0, 2)}
    assert rig.run(0.05, 0.0, 1.0) == [(0.0, 1.0, -1)]
    rig.run(3.0, 0.0, 1.0, until=lambda: rig.yaw > 1.5)
    rig.run(3.0, 0.6)
    assert (rig.speed > 0.3, rig.at.real < 3.64) == (True, True)


def test_while_it_still_rolls_it_may_not_turn_toward_what_is_near():
    rig = at_cruise(obstacles=[{"name": "wall", "points": [[-9, 1.43], [9, 1.43]]}])
    assert rig.run(0.3, 0.0, 1.5)[-1] == (0.0, 0.0, 2)
    rig.run(2.0)
    assert rig.at.imag < 1.05


@pytest.mark.parametrize("side", [1.0, -1.0])
def test_a_turn_toward_a_wall_is_refused_and_one_away_from_it_is_not(side):
    wall = [{"name": "wall", "points": [[-9, 1 + 0.43 * side], [9, 1 + 0.43 * side]]}]
    assert at_cruise(obstacles=wall).run(0.05, 0.6, 1.5 * side) == [pytest.approx((0.55, 0.0, 2))]
    assert at_cruise(obstacles=wall).run(0.05, 0.6, -1.5 * side) == [(0.6, -1.5 * side, -1)]


@pytest.mark.parametrize("facing", [0.0, 1.57, 3.14])
def test_it_can_creep_to_within_seven_centimetres_of_a_parked_rover(facing):
    rig = Rig((2.3, 1.0, facing))
    rig.run(9.0, 0.6)
    assert 0.03 < 2.3 - 0.7 - rig.at.real < 0.07


def test_it_can_drive_between_two_with_a_tenth_of_a_metre_each_side():
    rig = Rig((2.0, 1.8, 3.14), obstacles=[{"name": "wall", "points": [[0, 0.55], [9, 0.55]]}])
    rig.run(14.0, 0.6, until=lambda: rig.at.real > 3.0)
    assert rig.at.real > 3.0


@pytest.mark.parametrize(("bearing", "leaves"), [(3.14, 1), (2.0, 1), (1.6, 0), (0.5, 0)])
def test_too_close_it_drives_only_if_the_whole_cover_is_behind_it(bearing, leaves):
    spot = 1 + 1j + cmath.rect(0.71, bearing)
    rig = Rig((spot.real, spot.imag, bearing))
    rig.run(1.2)
    assert (rig.run(0.3, 0.6)[-1][0] > 0.0) == leaves


@pytest.mark.parametrize(("bearing", "leaves"), [(1.85, True), (1.65, False)])
def test_too_close_to_a_large_cover_its_far_edge_counts_too(bearing, leaves):
    spot = 1 + 1j + cmath.rect(0.71, bearing)
    rig = Rig((spot.real, spot.imag, bearing - 0.5 * math.pi))
    rig.run(0.3)  # too short for its cover to shrink
    assert rig.run(0.05, 0.6)[0][0] == 0.0
    rig.run(1.2)
    assert (rig.run(0.05, 0.6)[0][0] > 0.0) == leaves


def test_a_person_need_only_be_behind_it_however_large_the_cover():
    rig = Rig(bodies=[{"name": "person", "radius": 0.3, "max_speed": 1.0}])
    rig.others = {"person": (0.8, 2.0, 0.0)}
    rig.run(0.3)
    rig.others = {"person": None}
    assert rig.run(0.6, 0.6)[-1][0] > 0.2


def test_it_stops_outside_all_that_a_person_can_reach_meanwhile():
    rig = Rig(bodies=[{"name": "person", "radius": 0.3, "max_speed": 1.0}])
    rig.others = {"person": (3.5, 1.0, 0.0)}
    rig.run(8.0, 0.6)
    assert 3.5 - 0.65 - rig.at.real == pytest.approx(0.77, abs=0.02)
    rig.others = {"person": (3.5, 1.0, 0.0)}
    rig.run(4.0, 0.0, 1.0, until=lambda: rig.yaw > 0.5 * math.pi)
    rig.run(2.0, 0.6)
    assert rig.speed > 0.3


def test_a_rover_that_is_faster_than_it_is_told_is_guarded_at_its_real_speed():
    rig = Rig(obstacles=WALL)
    rig.gain, rig.delay, rig.lag, rig.braking = 1.3, 0.125, 0.25, 0.8
    rig.run(8.0, 0.6)
    assert rig.at.real < 4.0 - 0.35 - 0.025
