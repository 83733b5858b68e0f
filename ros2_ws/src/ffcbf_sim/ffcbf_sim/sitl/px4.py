"""PX4's SITL build, started as the hardware starts, and fed through its HIL messages."""

import math
import socket
import time
from pathlib import Path
from typing import Any

import numpy as np
from pymavlink.dialects.v20 import common as mavlink

from ffcbf_core.graph.isolation import LOOPBACK
from ffcbf_sim.firmware.chassis import GRAVITY, Wheels
from ffcbf_sim.firmware.executable import startup_files
from ffcbf_sim.plant import STEP
from ffcbf_sim.sitl.board import Board, Motion

# In place of SITL's own script, which opens ports to the network and relaxes the failsafes.
# The link streams little until it is asked to, which spares the simulator the reading.
_STARTUP = """\
. px4-alias.sh
param select parameters.bson
. ${{R}}etc/init.d/airframes/{airframe}_*
{parameters}
dataman start
{simulator} start -t {host} {port}
rc_update start
manual_control start
sensors start
commander start
ekf2 start
pwm_out_sim start -m sim
{drive}
land_detector start rover
navigator start
mavlink start -d {device} -b 921600 -m minimal -r 80000
mavlink boot_complete
touch booted
"""
_SIMULATED_HARDWARE = {
    # The simulated sensors count as calibrated. v1.13 makes three IMUs and two compasses of them.
    **{f"CAL_{kind}{n}_ID": 1310988 + 8 * n for kind in ("ACC", "GYRO") for n in range(3)},
    **{f"CAL_MAG{n}_ID": 197388 + 256 * n for n in range(2)},
    "CAL_MAG0_PRIO": 50,
    "IMU_INTEG_RATE": round(1 / STEP),
    "CBRK_SUPPLY_CHK": 894281,  # there is no battery, and no processor load to measure
    "COM_CPU_MAX": -1,
    "COM_RAM_MAX": -1,
    "PWM_MAIN_FUNC1": 101,  # the motors, where no mixer drives them
    "PWM_MAIN_FUNC2": 102,
}

_FIELD = 0.21, 0.43  # gauss, north and down
_NOISE = np.array([0.03] * 3 + [0.002] * 3 + [0.002] * 3 + [0.01])  # m/s^2, rad/s, gauss, hPa
_IMU, _COMPASS_AND_BAROMETER = 0x3F, 0x1BC0  # HIL_SENSOR_UPDATED_FLAGS
_SLOW = 5  # steps between samples of the compass, the barometer and the sticks
_CENSUS = 20  # steps between looks for new threads
_SILENCE = 10  # steps without outputs, after which the motors are off


class Px4(Board):
    """v1.16 and v1.17, on the R1's airframe."""

    _airframe, _simulator, _drive = 50001, "simulator_mavlink", "rover_differential start"
    _stick_rest = 500  # of 1000

    def _prepare(self) -> list[str]:
        self._listener = self._bind(socket.SOCK_STREAM)
        self._listener.listen()
        self._connection: socket.socket | None = None
        self._codec = mavlink.MAVLink(None, srcSystem=255)
        self._codec.robust_parsing = True
        self._random = np.random.default_rng(self._seed)
        self._wheels, self._heard = Wheels(), 0
        self._booted = False
        port = self._listener.getsockname()[1]  # also the instance: no other process has it
        for name in (f"px4_lock-{port}", f"px4-sock-{port}"):
            self._cleanup.callback(Path("/tmp", name).unlink, missing_ok=True)
        parameters = {
            **self._flash.parameters,
            **_SIMULATED_HARDWARE,
            "SYS_AUTOSTART": self._airframe,
        }
        script = _STARTUP.format(
            airframe=self._airframe,
            parameters="\n".join(
                f"param set {key} {value:.9g}" for key, value in parameters.items()
            ),
            simulator=self._simulator,
            host=LOOPBACK,
            port=port,
            drive=self._drive,
            device=self.serial.device,
        )
        (self._folder / "startup").write_text(script)
        px4 = self._flash.executable
        return [str(px4), "-d", "-i", str(port), "-s", "startup", str(startup_files(px4))]

    def _motors(self) -> Wheels:
        if self._connection is None:
            self._connection = self._accept()
        self._settle()
        try:
            data = self._connection.recv(65536)
        except (BlockingIOError, ConnectionError):
            data = b""
        for message in self._codec.parse_buffer(data) or ():
            if message.get_msgId() == mavlink.MAVLINK_MSG_ID_HIL_ACTUATOR_CONTROLS:
                self._wheels, self._heard = self._wheels_of(message.controls), self._steps
        return self._wheels if self._steps - self._heard < _SILENCE else Wheels()

    def _wheels_of(self, controls: list[float]) -> Wheels:
        return Wheels(left=controls[1], right=controls[0])

    def _accept(self) -> socket.socket:
        since = time.monotonic()
        while True:
            try:
                connection = self._cleanup.enter_context(self._listener.accept()[0])
            except TimeoutError:
                self._keep_waiting(since)
                continue
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            connection.setblocking(False)
            return connection

    def _settle(self) -> None:
        """Wait until all its threads sleep. Its outputs are no sign: disarmed, it sends none."""
        if not self._booted or self._steps % _CENSUS == 0:
            self._process.check()
            self._process.find_threads()
        if not self._booted:
            time.sleep(STEP / 2)  # its start-up script runs in real time, but needs a clock
            self._booted = (self._folder / "booted").exists()
        since, pause = time.monotonic(), 2e-4
        while self._process.busy():
            self._keep_waiting(since)
            time.sleep(pause)
            pause = min(2.0 * pause, STEP / 2)  # on a crowded machine, looking only delays it

    def _sense(self, motion: Motion) -> None:
        slow = self._steps % _SLOW == 0
        if slow and self.throttle_stick is not None and self._booted:
            target = round(self._flash.parameters.get("MAV_SYS_ID", 1))
            throttle = round(self._stick_rest + (1000 - self._stick_rest) * self.throttle_stick)
            sticks = self._codec.manual_control_encode(target, 0, 0, throttle, 0, 0)
            self.serial.write(sticks.pack(self._codec))
        north, down = _FIELD
        truth = (
            *(motion.forward, motion.rightward, -GRAVITY),
            *(0.0, 0.0, motion.yaw_rate),
            *(north * math.cos(motion.heading), -north * math.sin(motion.heading), down),
            1013.25,
        )
        self._send(
            self._codec.hil_sensor_encode(
                round(self._steps * STEP * 1e6),
                *(truth + _NOISE * self._random.standard_normal(len(truth))).tolist(),
                diff_pressure=0.0,
                pressure_alt=0.0,
                temperature=20.0,
                fields_updated=_IMU | (_COMPASS_AND_BAROMETER if slow else 0),
            )
        )

    def _send(self, message: Any) -> None:
        assert self._connection is not None
        try:
            self._connection.sendall(message.pack(self._codec))
        except OSError:
            self._process.check()
            raise self._process.failure("has hung up on the simulator") from None


class Px4Legacy(Px4):
    """v1.13, on the R1's airframe."""

    _airframe, _simulator, _stick_rest = 50003, "simulator", 0
    _drive = "mixer load /dev/pwm_output0 etc/mixers/$MIXER.main.mix\nrover_pos_control start"

    def _wheels_of(self, controls: list[float]) -> Wheels:
        locked_down = controls[0] == controls[1] == -1.0
        return Wheels() if locked_down else Wheels(controls[0], controls[1])


class Px4Dasc(Px4Legacy):
    """The DASC lab's fork, on the generic airframe, with a motor driver that does the mixing."""

    _airframe = 50000

    def _wheels_of(self, controls: list[float]) -> Wheels:
        locked_down = controls[1] == controls[3] == -1.0
        return Wheels() if locked_down else Wheels.mixed(controls[3], controls[1])
