"""The encoders against the firmware models, and what the same models make of naive commands."""

import math
import re

import pytest

from ffcbf_core.firmware.encoders import BODY, VELOCITY_AND_YAW_RATE, WORLD
from ffcbf_core.fleet import build_fleet, load_fleet, locate_fleet
from ffcbf_core.fleet.autopilot import FIRMWARES, AutopilotSettings
from ffcbf_sim.firmware import make_drives
from ffcbf_sim.firmware.airframes import AIRFRAMES
from ffcbf_sim.firmware.mavlink import to_wire
from ffcbf_sim.runner import simulate
from ffcbf_sim.world import World

NORTH = math.pi / 2
HEADINGS = (0.0, 2.0, -2.6)
CALIBRATED = {"speed_ratio": 0.79}


class Rig:
    """One rover behind a firmware. None stands for the ideal plant that the guard assumes."""

    def __init__(self, firmware, yaw=0.0, chassis=1.0, changes=None, **autopilot):
        rover = {"name": "r", "start": [0, 0, yaw], "waypoints": [[1, 0]], "autopilot": autopilot}
        fleet = build_fleet({"version": 1, "rovers": [rover]})
        drives = firmware and make_drives(fleet, firmware, chassis, changes)
        self.controller = drives and drives[0].flight_controller
        self.world = World(fleet, 0, drives)
        self.state = self.world.state[0]

    def run(self, seconds, send=lambda: None):
        """Call `send` at 20 Hz. Gives the mean speed and turn rate of the last half second."""
        motion = []
        for step in range(round(seconds * 100)):
            if step % 5 == 0:
                send()
            self.world.advance(self.world.time + 0.01)
            motion.append(self.state[3:].copy())
        return tuple(sum(motion[-50:]) / 50)

    def command(self, speed, turn_rate, seconds=3.0):
        return self.run(seconds, lambda: self.world.command(0, speed, turn_rate))

    def publish(self, frame, x, y, yaw_rate, seconds=3.0):
        """Go round the encoder. In frame WORLD, this is what MAVROS's own cmd_vel topic sends."""
        target = to_wire(frame, VELOCITY_AND_YAW_RATE, x, y, yaw_rate)
        return self.run(seconds, lambda: self.controller.receive(self.world.time, target))


def near(*values, within=0.01):
    return pytest.approx(values, abs=within)


@pytest.mark.parametrize("firmware", FIRMWARES)
@pytest.mark.parametrize("yaw", HEADINGS)
def test_speed_and_turn_rate_are_followed_at_any_heading(firmware, yaw):
    rig = Rig(firmware, yaw, **CALIBRATED)
    for command in ((0.6, 0.0), (0.8, 1.45), (0.3, -0.4), (0.0, 1.0), (0.0, -0.1), (0.05, 0.0)):
        assert rig.command(*command) == near(*command, within=0.05)


@pytest.mark.parametrize("firmware", FIRMWARES)
def test_braking_out_of_a_hard_turn_ends_no_later_than_the_guard_assumes(firmware):
    stops = []
    for rig in (Rig(firmware, **CALIBRATED), Rig(None)):
        rig.command(1.0, 0.0, 2.0)
        rig.command(1.0, 1.5, 0.5)
        before = rig.state.copy()
        rig.command(0.0, 0.0)
        stops.append((math.dist(rig.state[:2], before[:2]), rig.state[2] - before[2]))
    (distance, turn), (assumed_distance, assumed_turn) = stops
    assert distance < assumed_distance
    assert 0.0 < turn < assumed_turn + 0.1


@pytest.mark.parametrize("firmware", FIRMWARES)
@pytest.mark.parametrize("yaw", HEADINGS)
def test_a_stopped_rover_stays_put(firmware, yaw):
    rig = Rig(firmware, yaw)
    rig.command(0.0, 0.0, 10.0)
    assert tuple(rig.state[:3]) == near(0.0, 0.0, yaw, within=0.0011)


@pytest.mark.parametrize("firmware", FIRMWARES)
@pytest.mark.parametrize("yaw", HEADINGS)
def test_reverse_is_obeyed_or_becomes_a_stop(firmware, yaw):
    expected = -0.4 if firmware in ("ardurover", "px4-dasc") else 0.0
    assert Rig(firmware, yaw).command(-0.4, 0.0) == near(expected, 0.0)


@pytest.mark.parametrize("firmware", ["px4-1.16", "px4-1.17"])
@pytest.mark.parametrize(
    ("stop", "changes", "creep"),
    [(1e-4, AIRFRAMES["px4-1.16"], 0.055), (1e-8, AIRFRAMES["px4-1.16"], 0.0), (1e-4, {}, 0.0)],
)
def test_the_encoders_stop_and_the_shipped_gains_each_cure_px4s_creep(
    firmware, stop, changes, creep
):
    """Real firmware crept at 55 mm/s after this drive, on a chassis with a top speed of 1.3 m/s."""
    rig = Rig(firmware, chassis=1.3 / 1.9, changes=changes)
    rig.command(0.6, 0.0, 30.0)
    assert rig.publish(BODY, stop, 0.0, 0.0) == near(creep, 0.0, within=0.003)


@pytest.mark.parametrize("firmware", FIRMWARES)
@pytest.mark.parametrize("chassis", [0.7, 1.3])
def test_the_stop_holds_on_a_chassis_that_is_not_what_the_parameters_say(firmware, chassis):
    rig = Rig(firmware, chassis=chassis)
    rig.command(0.6, 0.2, 10.0)
    assert rig.command(0.0, 0.0) == near(0.0, 0.0, within=0.0003)


@pytest.mark.parametrize(
    ("firmware", "tuned"),
    [
        ("px4-1.16", {"RO_MAX_THR_SPEED": 1.0, "RO_YAW_ACCEL_LIM": -1}),
        ("px4-1.17", {"RO_YAW_RATE_CORR": 1.5, "RO_MAX_THR_SPEED": 0}),
        ("ardurover", {"CRUISE_SPEED": 3.0, "MOT_SLEWRATE": 0, "ATC_STR_RAT_FLTT": 0}),
    ],
)
def test_the_chassis_is_the_one_that_the_rovers_own_parameters_describe(firmware, tuned):
    assert Rig(firmware, parameters=tuned).command(0.5, 0.5) == near(0.5, 0.5, within=0.02)


def test_uncalibrated_legacy_firmware_errs_on_the_slow_side():
    assert Rig("px4-legacy").command(0.6, 0.5) == near(0.475, 0.5)


@pytest.mark.parametrize("firmware", FIRMWARES)
@pytest.mark.parametrize("seed", range(2))
def test_the_lab_fleet_arrives_without_contact(firmware, seed):
    fleet = load_fleet("lab")
    summary = simulate(fleet, seed, drives=make_drives(fleet, firmware)).summary()
    assert (summary["arrived"], summary["contact"]) == (5, False), summary


def test_legacy_px4_drives_on_without_setpoints_unless_told_to_disarm():
    for disarms, speed in ((False, 0.5), (True, 0.0)):
        rig = Rig("px4-legacy", **CALIBRATED)
        rig.controller.disarms_on_loss = disarms
        rig.command(0.5, 0.0)
        assert rig.run(0.5) == near(0.5, 0.0)
        assert rig.run(10.0) == near(speed, 0.0)


def test_ardurover_holds_its_last_command_for_three_seconds():
    rig = Rig("ardurover")
    rig.command(0.5, 0.0)
    assert rig.run(2.9) == near(0.5, 0.0)
    assert rig.run(2.0) == near(0.0, 0.0)


@pytest.mark.parametrize("firmware", ["px4-1.16", "px4-1.17", "px4-legacy"])
def test_stock_px4_ignores_a_yaw_rate(firmware):
    assert Rig(firmware, NORTH).publish(WORLD, 0.0, 0.5, 1.0)[1] == pytest.approx(0.0)


@pytest.mark.parametrize("firmware", ["px4-1.16", "px4-1.17"])
@pytest.mark.parametrize("yaw", HEADINGS)
def test_zeros_swing_newer_px4_to_north(firmware, yaw):
    rig = Rig(firmware, yaw)
    rig.publish(WORLD, 0.0, 0.0, 0.0, 6.0)
    assert rig.state[2] == pytest.approx(NORTH, abs=0.03)


@pytest.mark.parametrize("firmware", ["px4-1.16", "px4-1.17"])
def test_a_backward_vector_spins_newer_px4(firmware):
    forward, turn_rate = Rig(firmware).publish(BODY, -0.5, 0.01, 0.0)
    assert forward == pytest.approx(0.0, abs=0.01)  # steering takes all that the motors have
    assert turn_rate > 4.0


def test_a_constant_vector_drives_legacy_px4_in_circles():
    assert Rig("px4-legacy").publish(WORLD, 0.5, 0.5, 0.0, 8.0)[1] == pytest.approx(
        -0.975, abs=0.01
    )


def test_in_the_world_frame_ardurover_reverses_on_y_and_not_on_x():
    assert Rig("ardurover").publish(WORLD, -0.5, 0.0, 0.0) == near(0.5, 0.0)
    assert Rig("ardurover").publish(WORLD, 0.0, -0.5, 0.0) == near(-0.5, 0.0)


def test_in_the_body_frame_the_dasc_forks_speed_depends_on_heading():
    assert Rig("px4-dasc", NORTH).publish(BODY, 0.5, 0.0, 0.0) == near(0.5, 0.0)
    assert Rig("px4-dasc", -NORTH).publish(BODY, 0.5, 0.0, 0.0) == near(-0.5, 0.0)


@pytest.mark.parametrize("firmware", ["px4-1.16", "ardurover"])
def test_arming_needs_a_valid_ekf_and_losing_it_stops_the_rover(firmware):
    rig = Rig(firmware)
    rig.controller.vision_time = 0.0
    assert rig.command(0.5, 0.0, 4.5) == near(0.5, 0.0)
    assert rig.command(0.5, 0.0, 3.0) == near(0.0, 0.0)
    rig.controller.armed, rig.controller.mode = False, rig.controller.external_mode
    assert not rig.controller.arm(rig.world.time)


@pytest.mark.parametrize(
    ("file", "parameter", "key"),
    [
        ("px4-1.16", "RO_YAW_P", "yaw_gain"),
        ("px4-1.16", "RD_TRANS_DRV_TRN", "spot_turn_angle"),
        ("px4-1.17", "RO_YAW_P", "yaw_gain"),
        ("px4-legacy", "GND_MAX_ANG", "max_steering_angle"),
    ],
)
def test_the_shipped_parameters_equal_the_fleet_files_defaults(file, parameter, key):
    text = (locate_fleet("lab").parent / "firmware" / f"{file}.txt").read_text()
    (value,) = re.findall(rf"^param set {parameter} (\S+)$", text, re.MULTILINE)
    assert float(value) == getattr(AutopilotSettings(), key)
