"""A flight controller that speaks real MAVLink on a loopback socket or a pty, and does as told.

What it answers, and how it packs parameters, is as PX4 v1.16 and ArduRover 4.6 were seen to do.
"""

import contextlib
import math
import os
import socket
import struct
import threading
import time
import tty
from collections import defaultdict

from pymavlink.dialects.v20 import common as mavlink

from ffcbf_core.graph.isolation import LOOPBACK, free_udp_port

MEDIA = ("serial", "udp-listen", "udp-call", "tcp", "tcp-listen")
PX4_MODES = {"MANUAL": 1 << 16, "OFFBOARD": 6 << 16, "AUTO.LAND": 4 << 16 | 6 << 24}
ARDUROVER_MODES = {"MANUAL": 0, "HOLD": 4, "GUIDED": 15}


class Cable:
    """The firmware's end of the link. `url` is the other."""

    def __init__(self, medium, folder):
        self._medium, self._device = medium, folder / "ttyACM0"
        self._port, self._open, self._fd = free_udp_port(), [], None
        if medium.startswith("tcp"):
            with socket.create_server((LOOPBACK, 0)) as spare:
                self._port = spare.getsockname()[1]
        place = f"{LOOPBACK}:{self._port}"
        self.url = {
            "serial": f"{self._device}:921600",
            "udp-listen": f"udp://{place}@",
            "udp-call": f"udp://{LOOPBACK}:0@{place}",
            "tcp": f"tcp://{place}",
            "tcp-listen": f"tcp-l://{place}",
        }[medium]
        self.plug()

    def plug(self):
        self._peer = (LOOPBACK, self._port) if self._medium == "udp-listen" else None
        if self._medium == "serial":
            ends = os.openpty()
            tty.setraw(ends[1])
            self._device.symlink_to(os.ttyname(ends[1]))
            self._open = [os.fdopen(end, "r+b", 0) for end in ends]
            self._use(self._open[0])
        elif self._medium.startswith("udp"):
            self._open = [socket.socket(type=socket.SOCK_DGRAM)]
            self._open[0].bind((LOOPBACK, self._port if self._medium == "udp-call" else 0))
            self._use(self._open[0])
        else:
            serves = self._medium == "tcp"
            self._open = [
                socket.create_server((LOOPBACK, self._port)) if serves else socket.socket()
            ]
            self._open[0].settimeout(0 if serves else 5)

    def unplug(self):
        for handle in self._open:
            handle.close()
        self._open, self._fd = [], None
        self._device.unlink(missing_ok=True)

    def read(self):
        data = b""
        with contextlib.suppress(OSError):
            if self._open and self._fd is None:
                self._connect()
            while self._fd is not None:
                if self._medium.startswith("udp"):
                    chunk, self._peer = self._open[0].recvfrom(4096)
                elif not (chunk := os.read(self._fd, 4096)):
                    self._fd = None  # wait for the next caller
                data += chunk
        return data

    def write(self, packet):
        with contextlib.suppress(OSError):
            if self._fd is not None and not self._medium.startswith("udp"):
                os.write(self._fd, packet)
            elif self._fd is not None and self._peer:
                self._open[0].sendto(packet, self._peer)

    def _connect(self):
        if self._medium == "tcp":
            self._open.append(self._open[0].accept()[0])
        else:
            self._open[0].close()
            self._open = [socket.create_connection((LOOPBACK, self._port))]
        self._open[-1].setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._use(self._open[-1])

    def _use(self, handle):
        self._fd = handle.fileno()
        os.set_blocking(self._fd, False)


class MockFirmware:
    """Call `step` on any clock, or have `running` do it in real time."""

    def __init__(self, cable, ardupilot=False, system_id=7):
        self.cable, self.ardupilot = cable, ardupilot
        self.out = mavlink.MAVLink(cable, system_id, 1)
        self.out.robust_parsing = True
        self.modes = ARDUROVER_MODES if ardupilot else PX4_MODES
        self.kind, self.state = mavlink.MAV_TYPE_GROUND_ROVER, mavlink.MAV_STATE_STANDBY
        self.objection = ""  # to arming and disarming, unless that is forced
        self.attitude, self.rates = (0.0, 0.0, 0.0), (0.0, 0.0, 0.0)  # FRD in NED
        self.position, self.velocity = (1.0, 2.0, 0.0), (0.0, 0.0, 0.0)
        self.battery = 15200, 81  # mV, per cent
        self.parameters, self.stubborn = {}, set()  # an int is an INT32
        self.heard = defaultdict(list)  # by type
        self.reboot()

    def reboot(self):
        self.mode, self.armed, self.origin = "MANUAL", False, None
        self._booted, self._periods, self._due = None, {mavlink.MAVLINK_MSG_ID_HEARTBEAT: 1.0}, {}

    def got(self, kind, **fields):
        chosen = self.heard.get(kind, [])
        return [m for m in chosen if all(getattr(m, key) == fields[key] for key in fields)]

    def step(self, t):
        self._booted = t if self._booted is None else self._booted
        self._milliseconds = round((t - self._booted) * 1000)
        for message in self.out.parse_buffer(self.cable.read()) or ():
            self.heard[message.get_type()].append(message)
            if getattr(message, "target_system", None) == self.out.srcSystem:
                getattr(self, f"_on_{message.get_type().lower()}", id)(message)
        for kind, period in self._periods.items():
            if t >= self._due.get(kind, t):
                self._due[kind] = t + period - 0.005
                self._send(kind)

    @contextlib.contextmanager
    def running(self):
        def loop():
            while not done.wait(0.002):
                self.step(time.monotonic())

        done, thread = threading.Event(), threading.Thread(target=loop)
        self._periods[mavlink.MAVLINK_MSG_ID_HEARTBEAT] = 0.05  # so that tests are soon over
        thread.start()
        try:
            yield self
        finally:
            done.set()
            thread.join()

    def say(self, text):
        """PX4 tells only a ground station."""
        if self.ardupilot or self.got("HEARTBEAT", type=mavlink.MAV_TYPE_GCS):
            for number, start in enumerate(range(0, len(text), 50)):
                self.out.statustext_send(2, text[start : start + 50].encode(), 1, number)

    def _send(self, kind):
        if kind == mavlink.MAVLINK_MSG_ID_HEARTBEAT:
            family, flags = 3 if self.ardupilot else 12, 1 + 128 * self.armed
            self.out.heartbeat_send(self.kind, family, flags, self.modes[self.mode], self.state)
        elif kind == mavlink.MAVLINK_MSG_ID_ATTITUDE:
            self.out.attitude_send(self._milliseconds, *self.attitude, *self.rates)
        elif kind == mavlink.MAVLINK_MSG_ID_LOCAL_POSITION_NED and self._has_position():
            self.out.local_position_ned_send(self._milliseconds, *self.position, *self.velocity)
        elif kind == mavlink.MAVLINK_MSG_ID_GPS_GLOBAL_ORIGIN and self.origin:
            self.out.gps_global_origin_send(*self.origin)
        elif kind == mavlink.MAVLINK_MSG_ID_SYS_STATUS:
            verdict, gyro, (millivolts, left) = mavlink.MAV_SYS_STATUS_PREARM_CHECK, 1, self.battery
            present, health = gyro + verdict * self.ardupilot, gyro + verdict * (not self.objection)
            self.out.sys_status_send(present, present, health, 0, millivolts, -1, left, *[0] * 6)

    def _has_position(self):
        return self.origin or not self.ardupilot

    def _on_set_gps_global_origin(self, message):
        self.origin = self.origin or (message.latitude, message.longitude, message.altitude)

    def _on_command_long(self, message):
        command, value, refused = message.command, message.param1, False
        if command == mavlink.MAV_CMD_DO_SET_MODE:
            number = int(message.param2) << (0 if self.ardupilot else 16)
            [self.mode] = (name for name in self.modes if self.modes[name] == number)
        elif command == mavlink.MAV_CMD_COMPONENT_ARM_DISARM:
            refused = bool(self.objection) and message.param2 != 21196
            self.armed = self.armed if refused else bool(value)
        elif command == mavlink.MAV_CMD_SET_MESSAGE_INTERVAL:
            self._periods[int(value)] = message.param2 / 1e6
        elif command == mavlink.MAV_CMD_REQUEST_MESSAGE:
            self._send(int(value))
        self.out.command_ack_send(command, mavlink.MAV_RESULT_FAILED if refused else 0)
        if refused or command == mavlink.MAV_CMD_RUN_PREARM_CHECKS:
            self.say(self.objection)

    def _on_param_request_read(self, message):
        value, kind = self.parameters.get(message.param_id, math.nan), mavlink.MAV_PARAM_TYPE_REAL32
        if isinstance(value, int):
            kind = mavlink.MAV_PARAM_TYPE_INT32
            value = value if self.ardupilot else struct.unpack("f", struct.pack("i", value))[0]
        if message.param_id in self.parameters or self.ardupilot:
            self.out.param_value_send(message.param_id.encode(), value, kind, 0, 0)

    def _on_param_set(self, message):
        name, value = message.param_id, message.param_value
        if isinstance(self.parameters[name], int):
            value = int(value) if self.ardupilot else struct.unpack("i", struct.pack("f", value))[0]
        if name not in self.stubborn:
            self.parameters[name] = value
        if name == "SYSID_THISMAV":
            self.out.srcSystem = value
        self._on_param_request_read(message)
