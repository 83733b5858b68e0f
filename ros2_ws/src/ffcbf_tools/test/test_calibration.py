"""The calibration's pattern and fit, on simulated rovers with hidden values."""

import cmath
import copy
import math

import numpy as np
import pytest

from ffcbf_core.fleet import build_fleet
from ffcbf_sim.world import World
from ffcbf_tools.calibration import advice
from ffcbf_tools.calibration.log import CalibrationError, Log
from ffcbf_tools.calibration.marker import Marker, fit_marker
from ffcbf_tools.calibration.measure import fit, safe_values
from ffcbf_tools.calibration.picture import draw_fit
from ffcbf_tools.calibration.simulated import drive

KEYS = ("command_delay", "speed_lag", "turn_lag", "max_accel", "max_decel")
SMALL = {"radius": 0.06, "max_speed": 0.25, "max_turn_rate": 3.6}


def fleet_of(more=(), **sections):
    rover = {"name": "ant", "start": [0.5, -0.3, 0.7], "waypoints": [[0.5, -0.3]]}
    return build_fleet({"version": 1, "rovers": [rover, *more], **sections})


def log_of(fleet):
    return Log(fleet, fleet.rovers[0])


def drive_hidden(truth, simulation=None, shared=None, floor=None, offset=(0, 0, 0)):
    """The rover has the values `truth`, and the pattern is told the defaults."""
    shared, floor = shared or {}, floor or {}
    world = World(fleet_of(rover=shared | truth, simulation=simulation, **floor), 0)
    log = log_of(fleet_of(rover=shared, **floor))
    return world, log, drive(log, world, offset)


@pytest.mark.parametrize(
    ("values", "simulation", "offset", "shared"),
    [
        ((0.1, 0.2, 0.15, 1.0, 1.0), {"pose_latency": 0.02}, (0, 0, 0), {}),
        ((0.3, 0.4, 0.35, 0.6, 0.5), {"pose_latency": 0.15}, (0.2, -0.1, 3.0), {}),
        (
            (0.05, 0.15, 0.3, 1.3, 0.5),
            {"limits_on": "setpoint", "speed_gain": 0.85, "odometry_scale": 1.1},
            (-0.05, 0.08, -1.6),
            {"max_speed": 0.6},
        ),
        ((0.03, 0.05, 0.05, 0.5, 0.6), {"pose_noise": 0.0005}, (0.01, 0.02, 0.5), SMALL),
    ],
)
def test_hidden_values_are_found_and_err_to_the_safe_side(values, simulation, offset, shared):
    truth = dict(zip(KEYS, values, strict=True))
    world, log, path = drive_hidden(truth, simulation, shared=shared, offset=offset)
    best, settings = fit(log), world.fleet.simulation
    found = safe_values(log, best)
    truth["max_accel"] = min(truth["max_accel"], log.rover.max_accel)
    for key, true in (truth | {"pose_latency": settings.pose_latency}).items():
        assert found[key] == pytest.approx(true, rel=0.15, abs=0.02), key
        assert key == "max_accel" or (found[key] <= true) == (key == "max_decel"), key
    assert (best.speed.gain, best.turn.gain) == pytest.approx([settings.speed_gain] * 2, rel=0.03)
    assert best.marker.offset((0, 0, 0)) == pytest.approx(offset, abs=0.007)
    assert math.dist(path[0, :2], path[-1, :2]) < log.rover.tolerance
    assert np.hypot(*(path[:, :2] - path[0, :2]).T).max() < 1.5


def test_an_offset_adds_to_the_one_that_was_already_removed():
    true, removed = (0.1, -0.2, 2.5), (-0.05, 0.1, -2.0)
    yaw = true[2] - removed[2]  # as reported, of a rover at the origin that faces along x
    place = complex(*true[:2]) - complex(*removed[:2]) * cmath.exp(1j * yaw)
    assert Marker(place * cmath.exp(-1j * yaw), yaw).offset(removed) == pytest.approx(true)


@pytest.mark.parametrize("yaw_offset", [1.6, 3.1])
def test_a_sluggish_rover_with_a_turned_body_touches_nothing_in_a_cramped_room(yaw_offset):
    floor = {
        "arena": {"x": [-1.3, 1.1], "y": [-1.5, 0.35]},
        "obstacles": [{"name": "post", "points": [[-0.9, 0.1]], "radius": 0.1}],
        "more": [{"name": "bee", "start": [-0.6, -1.0, 0], "waypoints": [[-0.6, -1.0]]}],
    }
    truth = {"command_delay": 0.3, "speed_lag": 0.4, "max_decel": 0.3}
    world, log, _ = drive_hidden(truth, floor=floor, offset=(0.1, 0.05, yaw_offset))
    assert world.min_clearance > 0.05
    assert "room for only" in " ".join(advice.remarks(log.rover, fit(log)))


def mirrored(frame):
    frame.poses[:, 1:] *= -1


def exchanged(frame):
    frame.poses[:] = frame.poses[::-1].copy()


def hidden_later(frame):
    if frame.time > 11:
        frame.poses[0] = math.nan


@pytest.mark.parametrize(
    ("cameras", "cause"),
    [(mirrored, "wrong way"), (exchanged, "bee did: are"), (hidden_later, "lost it")],
)
def test_it_gives_up_at_once_and_names_the_cause(cameras, cause):
    fleet = fleet_of(more=[{"name": "bee", "start": [3, 3, 0], "waypoints": [[3, 3]]}])
    world = World(fleet, 0)
    with pytest.raises(CalibrationError, match=cause):
        drive(log_of(fleet), world, cameras=cameras)
    assert world.time < (11.5 if cameras is hidden_later else 5)


@pytest.mark.parametrize(("yaw", "blamed"), [(3.0, True), (0.1, False)])
def test_a_runaway_is_stopped_and_a_turned_body_is_still_measured(yaw, blamed):
    fleet = fleet_of()
    world, log = World(fleet, 0), log_of(fleet)
    obey = world.command
    world.command = lambda index, speed, turn_rate: obey(index, 4 * speed, turn_rate)
    with pytest.raises(CalibrationError, match="when told"):
        drive(log, world, (0.1, 0, yaw))
    marker = advice.turned_marker(log)
    assert bool(marker) == blamed
    assert not blamed or marker.offset((0, 0, 0)) == pytest.approx((0.1, 0, yaw), abs=0.03)


def test_a_start_that_was_read_from_wrong_poses_is_corrected():
    _, log, _ = drive_hidden({}, offset=(0.0, 0.1, 1.0))
    marker = fit_marker(log)
    assert "start" not in advice.marker_keys(log, marker, (0, 0, 0))
    as_read = log.poses[0][1:]
    log.rover = log.rover.model_copy(update={"start": as_read, "waypoints": (as_read[:2],)})
    keys = advice.marker_keys(log, marker, (0, 0, 0))
    assert keys["start"] == pytest.approx([0.5, -0.3, 0.7], abs=0.005)
    assert keys["waypoints"] == [keys["start"][:2]]


def test_it_does_not_set_off_beside_a_wall():
    fleet = fleet_of(arena={"x": [-3, 0.9], "y": [-3, 3]})
    world = World(fleet, 0)
    with pytest.raises(CalibrationError, match="free floor all round"):
        drive(log_of(fleet), world)
    assert world.state[0, :2].tolist() == [0.5, -0.3]


def test_gains_become_keys_only_where_an_encoder_has_them(tmp_path):
    legacy = {"autopilot": {"firmware": "px4-legacy", "speed_ratio": 0.9}}
    _, log, _ = drive_hidden({}, {"speed_gain": 0.8}, shared=legacy)
    best, plain_log = fit(log), copy.copy(log)
    plain = plain_log.rover = fleet_of().rovers[0]
    assert advice.rover_keys(log, best, {}, (0, 0, 0))["autopilot"] == pytest.approx(
        {"speed_ratio": 0.72, "full_turn_rate": 3.12}, rel=0.01
    )
    assert "autopilot" not in advice.rover_keys(plain_log, best, {}, (0, 0, 0))
    assert "Its speed is 80% of the command. Tune" in next(advice.remarks(plain, best))
    draw_fit(log, best, tmp_path / "fit.png")
    assert (tmp_path / "fit.png").read_bytes().startswith(b"\x89PNG")


def test_one_rover_does_not_lower_the_latency_that_another_measured():
    bee = [{"name": "bee", "start": [3, 3, 0], "waypoints": [[3, 3]]}]
    stated, measured = {"pose_latency": 0.1}, {"pose_latency": 0.03}
    assert advice.controller_keys(fleet_of(more=bee, controller=stated), measured) == stated
    assert advice.controller_keys(fleet_of(controller=stated), measured) == measured
    assert advice.controller_keys(fleet_of(more=bee), measured) == measured
