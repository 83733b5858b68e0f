"""The autopilot over its direct link: real pymavlink, sockets and ptys, on the test's own clock."""

import contextlib
import math
import random
import select

import pytest
from mock_firmware import MEDIA, Cable, MockFirmware, mavlink

from ffcbf_core.firmware.autopilot import Autopilot
from ffcbf_core.firmware.direct import DirectLink
from ffcbf_core.firmware.modes import State
from ffcbf_core.firmware.ports import make_port
from ffcbf_core.firmware.px4_events import decode_event
from ffcbf_core.fleet import load_fleet

ARM_DISARM = mavlink.MAV_CMD_COMPONENT_ARM_DISARM
FLEET = load_fleet("lab")
ARMING_SUMMARIES = (  # from PX4 v1.16, readdressed to system 7: without, then with a position
    "fd1e0000e207019a0100e093a801641400000900000088000000120180000000803b0180803b018024a1",
    "fd1e0000f807019a0100e093a801b41400000e00000088000000000180000000807b7f80807b7f805060",
)


class Rig:
    """Steps of 10 ms, with poses at 50 Hz and commands at 20."""

    def __init__(self, mock, firmware):
        self.mock, self.steps, self.serial = mock, 0, mock.cable.url.startswith("/")
        link = DirectLink(make_port(mock.cable.url), 7, firmware)
        self.autopilot = Autopilot(0.0, FLEET, FLEET.rovers[0], link, firmware)
        self.command, self.x, self.speed, self.yaw = (0.0, 0.0), 1.0, 0.0, 0.0
        self.seen, self.odometry = True, None

    t = property(lambda self: self.steps / 100)
    state = property(lambda self: self.autopilot.status(self.t)[0])
    reason = property(lambda self: self.autopilot.status(self.t)[1])
    values = property(lambda self: self.autopilot.values(self.t))

    def run(self, seconds, until=lambda: False):
        for _ in range(round(seconds * 100)):
            self.steps += 1
            self.x += 0.01 * self.speed * self.mock.armed
            if self.seen and self.steps % 2 == 0:
                turn = 0.0, 0.0, math.sin(self.yaw / 2), math.cos(self.yaw / 2)
                self.autopilot.on_pose(self.t, (self.x, 2.0, 0.25), turn)
            if self.steps % 5 == 0:
                self.autopilot.on_command(self.t, *self.command)
            self.mock.step(self.t)
            if self.serial:
                select.select(
                    [], [], [], 0.0005
                )  # a pty, unlike a socket, delivers in its own time
            self.odometry = self.autopilot.poll(self.t) or self.odometry
            if until():
                break
        return self

    def start(self):
        self.run(10, until=lambda: self.values["ready"]).autopilot.start(self.t)
        assert self.run(5, until=lambda: self.state is State.ACTIVE).state is State.ACTIVE
        return self


@pytest.fixture
def rig_for(tmp_path):
    def make(firmware="px4-1.16", medium="udp-listen"):
        cable = Cable(medium, tmp_path)
        rig = Rig(MockFirmware(cable, firmware == "ardurover"), firmware)
        stack.callback(cable.unplug)
        stack.callback(rig.autopilot.close)
        return rig

    with contextlib.ExitStack() as stack:
        yield make


@pytest.mark.parametrize("medium", MEDIA)
def test_it_arms_and_after_a_lost_cable_reconnects_disarms_and_starts_again(rig_for, medium):
    rig = rig_for("ardurover", medium).start()
    assert (rig.mock.mode, rig.mock.armed) == ("GUIDED", True)
    rig.mock.cable.unplug()
    assert rig.run(4).state is State.FAULT
    assert rig.mock.cable.url in rig.reason
    rig.mock.cable.plug()
    assert not rig.run(10, until=lambda: not rig.mock.armed).run(0.5).mock.armed
    assert rig.start().mock.armed


def test_a_device_that_is_missing_or_taken_is_named(rig_for):
    rig = rig_for(medium="serial").run(0.1)
    second = make_port(rig.mock.cable.url)
    assert list(second.receive(0.0)) == []
    assert "another program has it open" in second.trouble
    rig.mock.cable.unplug()
    assert (rig.run(4).state, rig.reason) == (
        State.WAITING,
        f"{rig.mock.cable.url}: No such file or directory",
    )


def test_nothing_but_a_start_switches_or_arms(rig_for):
    commands = {message.command for message in rig_for().run(8).mock.got("COMMAND_LONG")}
    assert not commands & {ARM_DISARM, mavlink.MAV_CMD_DO_SET_MODE}


@pytest.mark.parametrize(
    ("firmware", "wire"),
    [
        ("ardurover", (8, 0.5, 0.0, -1.0)),
        ("px4-dasc", (1, 0.5, 0.0, -1.0)),
        ("px4-1.16", (8, 0.4555, -0.2062, 0.0)),
        ("px4-legacy", (1, 0.3464, -0.3606, 0.0)),
    ],
)
def test_a_left_curve_on_the_wire(rig_for, firmware, wire):
    rig = rig_for(firmware).start()
    rig.command = 0.5, 1.0
    sent = rig.run(3).mock.got("SET_POSITION_TARGET_LOCAL_NED", target_system=7, type_mask=1479)[-1]
    assert (sent.coordinate_frame, sent.vx, sent.vy, sent.yaw_rate) == pytest.approx(wire, abs=1e-4)


def test_px4s_stop_has_a_direction_and_yet_empties_the_speed_integrator(rig_for):
    stop = rig_for().start().run(1).mock.got("SET_POSITION_TARGET_LOCAL_NED")[-1]
    assert (0.0 < stop.vx <= 2**-23, stop.vy) == (True, 0.0)


def test_poses_go_out_in_ned_and_odometry_comes_back_in_the_body_frame(rig_for):
    rig = rig_for()
    rig.yaw, rig.mock.attitude = math.radians(30), (0.0, 0.0, math.radians(60))
    rig.mock.velocity, rig.mock.rates = (0.25, 0.25 * 3**0.5, 0.0), (0.0, 0.0, -0.7)
    pose = rig.run(3).mock.got("VISION_POSITION_ESTIMATE")[-1]
    assert (pose.x, pose.y, pose.z, pose.yaw) == pytest.approx((2.0, 1.0, -0.25, math.pi / 3))
    position, orientation, velocity, rates = rig.odometry
    assert position == pytest.approx((2.0, 1.0, 0.0))
    assert orientation == pytest.approx((0, 0, math.sin(math.pi / 12), math.cos(math.pi / 12)))
    assert (*velocity, *rates) == pytest.approx((0.5, 0, 0, 0, 0, 0.7), abs=1e-6)


def test_ardurover_gets_its_origin_and_streams_after_each_boot(rig_for):
    rig = rig_for("ardurover")
    for _ in range(2):
        rig.mock.reboot()
        rig.odometry = None
        assert rig.run(5).odometry
        rig.mock.heard.clear()
        assert not rig.run(5).mock.got("SET_GPS_GLOBAL_ORIGIN")


def test_another_system_is_named_and_gets_no_pose(rig_for):
    rig = rig_for(medium="udp-call")
    rig.mock.out.srcSystem = 3
    assert (rig.run(3).state, rig.odometry) == (State.WAITING, None)
    assert "from system 7" in rig.reason
    assert "only from system 3" in rig.reason
    assert rig.mock.heard
    assert not rig.mock.got("VISION_POSITION_ESTIMATE")


def test_others_on_the_link_neither_count_nor_draw_the_setpoints_away(rig_for, tmp_path):
    rig, cable = rig_for().start(), Cable("udp-listen", tmp_path)
    cable._peer = rig.mock.cable._peer
    for _ in range(100):
        for system, component in ((3, 1), (7, 154), (255, 190)):
            mavlink.MAVLink(cable, system, component).heartbeat_send(10, 12, 1, 1 << 16, 3)
        assert rig.run(0.01).state is State.ACTIVE
    assert cable.read() == b""
    cable.unplug()


@pytest.mark.parametrize(
    ("change", "words"),
    [({"ardupilot": True}, "runs ArduPilot, but"), ({"kind": 2}, "is no rover")],
)
def test_the_wrong_vehicle_is_never_commanded(rig_for, change, words):
    rig = rig_for(medium="udp-call")
    vars(rig.mock).update(change)
    rig.run(2).mock.heard.clear()
    rig.autopilot.start(rig.t)
    assert rig.run(6).state is State.FAULT
    assert words in rig.reason
    assert rig.mock.heard.keys() == {"HEARTBEAT"}


@pytest.mark.parametrize("firmware", ["px4-1.16", "ardurover"])
def test_a_refusal_is_foreseen_and_then_given_in_the_firmwares_words(rig_for, firmware):
    rig = rig_for(firmware)
    rig.mock.objection = words = "PreArm: a text that exactly fills two chunks".ljust(100, "!")
    assert rig.run(8).values["hindrance"] == f"the firmware's checks fail: {words}"
    rig.autopilot.start(rig.t)
    assert rig.run(1).reason == f"arming refused (failed). The firmware says: {words}"
    assert rig.run(10).reason.endswith(words)
    rig.mock.objection = ""
    assert rig.start().values["ready"]


def test_px4s_verdict_on_offboard_mode_counts_and_not_that_on_its_present_mode(rig_for):
    refusing, willing = (bytes.fromhex(packet) for packet in ARMING_SUMMARIES)
    assert decode_event(bytearray(refusing[:-1] + b"?")) is None
    rig = rig_for().run(3)
    for packet, objection in ((refusing, ""), (willing, "Hold needs a GPS")):
        rig.mock.objection = objection
        rig.mock.cable.write(packet)
        assert rig.run(1).values["ready"] is (packet is willing)


def test_ardurover_is_not_ready_with_its_gps_on_though_its_checks_pass_in_manual(rig_for):
    rig = rig_for("ardurover")
    rig.mock.parameters["GPS1_TYPE"] = 1
    assert "its GPS is on" in rig.run(5).values["hindrance"]
    rig.mock.parameters["GPS1_TYPE"] = 0
    assert rig.run(5).values["ready"]


def test_a_disarming_that_is_refused_is_forced_and_an_arming_never_is(rig_for):
    rig = rig_for().start().run(2)
    rig.mock.objection = "Disarming denied: not landed"
    rig.autopilot.stop(rig.t)
    assert rig.run(3).state is State.STOPPED
    rig.autopilot.reset(rig.t)
    rig.autopilot.start(rig.t)
    assert (rig.run(1).state, rig.mock.armed) == (State.FAULT, False)


def test_the_firmwares_words_are_made_printable(rig_for):
    rig = rig_for().run(2)
    rig.mock.out.statustext_send(2, b"low\x1b\t \xff")
    assert rig.run(0.1).values["firmware_says"] == "low \N{REPLACEMENT CHARACTER}"


def test_the_battery_is_reported_where_it_is_known(rig_for):
    rig = rig_for().run(3)
    assert (rig.values["battery_voltage"], rig.values["battery_remaining"]) == (15.2, 0.81)
    rig.mock.battery = 0xFFFF, -1
    assert not {"battery_voltage", "battery_remaining"} & rig.run(1).values.keys()


@pytest.mark.parametrize("medium", ["serial", "udp-listen"])
def test_noise_on_the_line_does_no_lasting_harm(rig_for, medium):
    rig, draw = rig_for(medium=medium).start(), random.Random(0)
    for _ in range(100):
        start = draw.choice([b"", b"\xfd", b"\xfe", b"\xfd\x02\0\0\0\x07\x01\x9a\x01\0"])
        rig.mock.cable.write(start + draw.randbytes(draw.randrange(60)))
        rig.run(0.01)
    rig.mock.velocity = math.nan, 0.0, 0.0
    assert (rig.run(2).state, rig.odometry.speed) == (State.ACTIVE, 0.0)


@pytest.mark.parametrize("speed", [0.02, 0.055, 0.26, 1.43])
def test_a_rover_that_moves_while_told_to_stand_is_disarmed_within_15_cm(rig_for, speed):
    rig = rig_for("ardurover").start().run(2)
    rig.speed = speed
    assert not rig.run(10).mock.armed
    assert rig.x - 1.0 < 0.15 + 0.02 * speed  # the request and its answer take a step each
    assert (rig.state, "while told to stand" in rig.reason) == (State.FAULT, True)
    rig.speed = 0.0
    assert rig.start().run(5).state is State.ACTIVE


def test_a_pilot_who_has_just_switched_modes_is_not_disarmed(rig_for):
    rig = rig_for().start().run(2)
    rig.mock.mode, rig.x, rig.speed = "MANUAL", 1.2, 1.0
    rig.run(1).autopilot.stop(rig.t)
    assert (rig.run(5).state, rig.mock.armed) == (State.PILOT, True)
    rig.mock.armed = False
    assert "told to stand" not in rig.run(2).reason


@pytest.mark.parametrize(
    ("firmware", "mode", "state", "seen"),
    [
        ("px4-1.17", "AUTO.LAND", mavlink.MAV_STATE_ACTIVE, True),
        ("ardurover", "HOLD", mavlink.MAV_STATE_CRITICAL, True),
        ("ardurover", "HOLD", mavlink.MAV_STATE_ACTIVE, False),
    ],
)
def test_a_failsafes_mode_is_no_pilot(rig_for, firmware, mode, state, seen):
    rig = rig_for(firmware).start()
    rig.command, rig.seen = (0.5, 0.0), seen
    vars(rig.run(2).mock).update(mode=mode, state=state)
    assert (rig.run(0.4).mock.armed, rig.state) == (False, State.FAULT)
    assert rig.reason.startswith(f"a failsafe chose {mode}")


@pytest.mark.parametrize(("mode", "state"), [("HOLD", 4), ("MANUAL", mavlink.MAV_STATE_CRITICAL)])
def test_a_pilot_may_hold_or_steer_out_of_a_failsafe(rig_for, mode, state):
    rig = rig_for("ardurover").start()
    vars(rig.mock).update(mode=mode, state=state)
    assert (rig.run(5).state, rig.mock.armed) == (State.PILOT, True)


@pytest.mark.parametrize(
    ("firmware", "mode", "armed"),
    [("px4-dasc", "OFFBOARD", False), ("ardurover", "HOLD", False), ("ardurover", "GUIDED", True)],
)
def test_a_gap_in_the_link_ends_the_run_if_the_firmware_minded_it(rig_for, firmware, mode, armed):
    rig = rig_for(firmware).start().run(2)
    rig.mock.cable.unplug()
    rig.run(0.8).mock.cable.plug()
    rig.mock.mode = mode
    assert rig.run(0.3).mock.armed is armed


def test_motors_that_were_cut_do_not_come_back_at_full_throttle(rig_for):
    rig = rig_for("px4-legacy").start()
    rig.mock.state = mavlink.MAV_STATE_FLIGHT_TERMINATION
    assert (rig.run(0.5).mock.armed, "cut the motors" in rig.reason) == (False, True)
