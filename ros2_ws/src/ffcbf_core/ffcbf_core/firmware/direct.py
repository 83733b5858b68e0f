"""The direct link: what MAVROS does for the autopilot, done with pymavlink."""

import math
from collections.abc import Iterator
from typing import Any

from transforms3d.euler import euler2mat, euler2quat, quat2euler

from ffcbf_core.firmware.encoders import BODY, VELOCITY_AND_YAW_RATE, Setpoint
from ffcbf_core.firmware.link import (
    ORIGIN,
    WARNING,
    Action,
    Battery,
    Checks,
    Complaint,
    Event,
    Heartbeat,
    Odometry,
    Quaternion,
    Vector,
    checks_of,
    heartbeat_of,
    refusal,
)
from ffcbf_core.firmware.ports import Port
from ffcbf_core.firmware.px4_events import EVENT
from ffcbf_core.firmware.wire import Wire, mavlink

HEARTBEAT_PERIOD = 0.1  # s; ArduRover is set to stop when ours have been missing for 0.5 s
ARMED_PERIOD = 0.15  # s for which an armed rover's mode is believed. PX4 tells it once a second
UPKEEP_PERIOD = 1.0  # s between requests for what is missing
POSE_SPACING = 0.015  # s; an EKF gains nothing from more, and a serial line would fill
SUMMARY_LIFE = 7.0  # s; the autopilot asks for the checks every 3
ATTITUDE_LIFE = 0.25  # s for which an attitude may be paired with a position

_STREAMS = {  # Hz. Each kind of port has its own defaults, so ask.
    mavlink.MAVLINK_MSG_ID_LOCAL_POSITION_NED: 30,
    mavlink.MAVLINK_MSG_ID_ATTITUDE: 30,
    mavlink.MAVLINK_MSG_ID_SYS_STATUS: 2,
}
_ANSWERS = (
    mavlink.MAVLINK_MSG_ID_COMMAND_ACK,
    mavlink.MAVLINK_MSG_ID_STATUSTEXT,
    mavlink.MAVLINK_MSG_ID_GPS_GLOBAL_ORIGIN,
    mavlink.MAVLINK_MSG_ID_PARAM_VALUE,
    EVENT,
)
_GPS_TYPES = ("GPS1_TYPE", "GPS_TYPE")  # ArduPilot's parameter, from 4.6 and before
_FORCE = 21196  # disarms past the firmware's doubts, which is harmless on the ground

_GUIDED, _OFFBOARD = 15, 6
_ARDUROVER_MODES = {
    **{0: "MANUAL", 1: "ACRO", 3: "STEERING", 4: "HOLD", 5: "LOITER", 6: "FOLLOW", 7: "SIMPLE"},
    **{8: "DOCK", 9: "CIRCLE", 10: "AUTO", 11: "RTL", 12: "SMART_RTL", 16: "INITIALISING"},
    _GUIDED: "GUIDED",
}
_PX4_MODES = {
    **{1: "MANUAL", 2: "ALTCTL", 3: "POSCTL", 5: "ACRO", 7: "STABILIZED", 10: "TERMINATION"},
    _OFFBOARD: "OFFBOARD",
}
_PX4_AUTO = 4
_PX4_AUTO_MODES = {1: "READY", 2: "TAKEOFF", 3: "LOITER", 4: "MISSION", 5: "RTL", 6: "LAND"}


class DirectLink:
    """A `Link` to the flight controller `system_id` on `port`. On the wire all is NED and FRD."""

    def __init__(self, port: Port, system_id: int, firmware: str) -> None:
        self._wire = Wire(port, system_id, firmware, [*_STREAMS, *_ANSWERS])
        self._asked: dict[int, Action] = {}  # by MAV_CMD, until it is answered
        self._counts = dict.fromkeys(_STREAMS, 0)  # since the last upkeep
        self._announced = self._upkeep_time = self._pose_time = self._attitude_time = -math.inf
        self._armed, self._heartbeat_time = False, -math.inf
        self._attitude: Any = None
        self._summary = -math.inf, False  # PX4's word on arming in offboard mode, and its time
        self._text = ""  # the chunks so far of a long STATUSTEXT
        self._identified = self._heard = self._disarm_refused = False
        self._has_origin = self._gps_on = False

    @property
    def trouble(self) -> str:
        return self._wire.trouble

    def receive(self, t: float) -> list[Event]:
        events = [event for message in self._wire.receive(t) for event in self._read(t, message)]
        if t - self._announced >= HEARTBEAT_PERIOD:
            self._announced = t
            self._wire.announce()
            if self._armed and t - self._heartbeat_time >= ARMED_PERIOD:
                self.ask_heartbeat()
        if t - self._upkeep_time >= UPKEEP_PERIOD:
            self._upkeep(t)
        return events

    def send_setpoint(self, t: float, setpoint: Setpoint) -> None:
        if self._wire.mismatch:
            return
        frame, x, y, yaw_rate = setpoint
        velocity = (x, -y, 0.0) if frame == BODY else (y, x, 0.0)
        unused = (0.0, 0.0, 0.0)
        self._wire.out.set_position_target_local_ned_send(
            int(t * 1e3) % 2**32,
            *self._wire.target,
            *(frame, VELOCITY_AND_YAW_RATE, *unused, *velocity, *unused, 0.0, -yaw_rate),
        )

    def send_pose(self, t: float, position: Vector, orientation: Quaternion) -> None:
        # This message names no target, so another rover's flight controller would fuse it too.
        if not self._identified or self._wire.mismatch or t - self._pose_time < POSE_SPACING:
            return
        self._pose_time = t
        (east, north, up), (x, y, z, w) = position, orientation
        attitude = _other_convention(*quat2euler((w, x, y, z)))
        stamp = int(t * 1e6) % 2**64
        self._wire.out.vision_position_estimate_send(stamp, north, east, -up, *attitude)

    def request(self, action: Action) -> None:
        if action is Action.SET_MODE:
            number, mode = (
                mavlink.MAV_CMD_DO_SET_MODE,
                _GUIDED if self._wire.ardupilot else _OFFBOARD,
            )
            self._wire.command(number, mavlink.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED, mode)
        else:
            number = mavlink.MAV_CMD_COMPONENT_ARM_DISARM
            forced = action is Action.DISARM and self._disarm_refused
            self._wire.command(number, action is Action.ARM, _FORCE * forced)
        self._asked[number] = action

    def ask_heartbeat(self) -> None:
        self._wire.command(mavlink.MAV_CMD_REQUEST_MESSAGE, mavlink.MAVLINK_MSG_ID_HEARTBEAT)

    def ask_checks(self) -> None:
        self._wire.command(mavlink.MAV_CMD_RUN_PREARM_CHECKS)
        for name in _GPS_TYPES if self._wire.ardupilot else ():
            self._wire.out.param_request_read_send(*self._wire.target, name.encode(), -1)

    def close(self) -> None:
        self._wire.close()

    def _upkeep(self, t: float) -> None:
        """Ask for whatever is missing, which also sets up a firmware that has rebooted."""
        wire, elapsed = self._wire, t - self._upkeep_time
        if self._heard:
            for kind, rate in _STREAMS.items():
                if self._counts[kind] < 0.5 * rate * elapsed:
                    wire.command(mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, kind, 1e6 / rate)
            if self._wire.ardupilot and not self._has_origin:
                wire.out.set_gps_global_origin_send(
                    wire.target[0], *(int(1e7 * x) for x in ORIGIN), 0
                )
                kind = mavlink.MAVLINK_MSG_ID_GPS_GLOBAL_ORIGIN
                wire.command(mavlink.MAV_CMD_REQUEST_MESSAGE, kind)
        else:
            self._has_origin = False
        self._upkeep_time, self._heard, self._counts = t, False, dict.fromkeys(_STREAMS, 0)

    def _read(self, t: float, message: Any) -> Iterator[Event]:
        self._heard = self._identified
        if message.get_msgId() in self._counts:
            self._counts[message.get_msgId()] += 1
        match message.get_type():
            case "HEARTBEAT":
                heartbeat = _heartbeat(t, message, self._wire.ardupilot)
                self._identified = self._heard = True
                self._armed, self._heartbeat_time = heartbeat.armed, t
                yield heartbeat
            case "ATTITUDE":
                if self._attitude and message.time_boot_ms < self._attitude.time_boot_ms:
                    self._has_origin = False  # it has rebooted
                self._attitude, self._attitude_time = message, t
            case "LOCAL_POSITION_NED" if t - self._attitude_time < ATTITUDE_LIFE:
                yield from _odometry(message, self._attitude)
            case "SYS_STATUS":
                yield self._checks(t, message)
                yield _battery(message)
            case "ARMING_SUMMARY":
                self._summary = t, message.can_arm
            case "PARAM_VALUE" if message.param_id in _GPS_TYPES and message.param_value >= 0:
                self._gps_on = message.param_value > 0
            case "STATUSTEXT":
                yield from self._complaint(message)
            case "COMMAND_ACK":
                yield from self._answer(message)
            case "GPS_GLOBAL_ORIGIN":
                self._has_origin = bool(message.latitude or message.longitude)

    def _checks(self, t: float, status: Any) -> Checks:
        masks = status.onboard_control_sensors_present, status.onboard_control_sensors_health
        checks = checks_of(*masks, self._wire.firmware, gps_on=self._gps_on)
        when, can_arm = self._summary
        return checks._replace(passed=can_arm) if t - when < SUMMARY_LIFE else checks

    def _answer(self, ack: Any) -> Iterator[Event]:
        """Only a refusal is believed here. Success is confirmed by a heartbeat."""
        to_others = ack.target_component not in (0, self._wire.out.srcComponent)
        if to_others or ack.result == mavlink.MAV_RESULT_IN_PROGRESS:
            return
        if ack.command in self._asked:
            self.ask_heartbeat()
            action = self._asked.pop(ack.command)
            refused = ack.result != mavlink.MAV_RESULT_ACCEPTED
            self._disarm_refused = refused and action is Action.DISARM
            if refused:
                yield refusal(action, ack.result)

    def _complaint(self, message: Any) -> Iterator[Event]:
        """A long text comes in chunks, and the last is not always marked: tell all so far."""
        self._text = (self._text[:200] if message.chunk_seq else "") + message.text
        if message.severity <= WARNING:
            yield Complaint(self._text)


def _other_convention(roll: float, pitch: float, yaw: float) -> Vector:
    """Euler angles of FLU in ENU as those of FRD in NED, or the other way round."""
    return roll, -pitch, math.remainder(math.pi / 2 - yaw, math.tau)


def _heartbeat(t: float, message: Any, ardupilot: bool) -> Heartbeat:
    number = message.custom_mode
    main, sub = number >> 16 & 0xFF, number >> 24
    if ardupilot:
        mode = _ARDUROVER_MODES.get(number)
    elif main == _PX4_AUTO:
        mode = f"AUTO.{_PX4_AUTO_MODES.get(sub, sub)}"
    else:
        mode = _PX4_MODES.get(main)
    armed = bool(message.base_mode & mavlink.MAV_MODE_FLAG_SAFETY_ARMED)
    return heartbeat_of(t, armed, mode or f"CMODE({number})", message.system_status)


def _odometry(local: Any, attitude: Any) -> Iterator[Odometry]:
    angles = attitude.roll, attitude.pitch, attitude.yaw
    position, world = (local.y, local.x, -local.z), (local.vy, local.vx, -local.vz)
    rates = attitude.rollspeed, -attitude.pitchspeed, -attitude.yawspeed
    if math.isfinite(sum((*angles, *position, *world, *rates))):
        angles = _other_convention(*angles)
        w, x, y, z = euler2quat(*angles).tolist()
        forward, left, up = (euler2mat(*angles).T @ world).tolist()
        yield Odometry(position, (x, y, z, w), (forward, left, up), rates)


def _battery(status: Any) -> Battery:
    millivolts, percent = status.voltage_battery, status.battery_remaining
    return Battery(
        millivolts / 1000 if 0 < millivolts < 0xFFFF else math.nan,
        percent / 100 if 0 <= percent <= 100 else math.nan,
    )
