"""ArduPilot's SITL build, set up as an AION R1, and fed through its JSON model."""

import json
import math
import socket
import struct
import time

from ffcbf_core.graph.isolation import LOOPBACK
from ffcbf_sim.firmware.airframes import AIRFRAMES
from ffcbf_sim.firmware.chassis import GRAVITY, Wheels
from ffcbf_sim.plant import STEP
from ffcbf_sim.sitl.board import Board, Motion

_SIMULATED_HARDWARE = {
    # The simulated accelerometers count as calibrated.
    **{f"INS_ACC{n}OFFS_{axis}": 0.001 for n in ("", "2") for axis in "XYZ"},
    **{f"INS_ACC{n}SCAL_{axis}": 1.001 for n in ("", "2") for axis in "XYZ"},
    "LOG_BACKEND_TYPE": 0,
    "CAN_P1_DRIVER": 0,  # SITL's CAN bus is multicast to the network
    "CAN_P2_DRIVER": 0,
    "NET_ENABLE": 0,
}
_SERVOS = struct.Struct("<HHI3H")  # magic, rate, frame, and the first pulses in microseconds
_MAGICS = (18458, 29569)  # 16 and 32 channels


class ArduRover(Board):
    """It has a compass and a barometer, and no GPS."""

    boot_time = 20.0  # it watches its accelerometers, then its gyros, for 10 s each

    def _prepare(self) -> list[str]:
        self._socket = self._bind(socket.SOCK_DGRAM)
        self._peer, self._frame = (LOOPBACK, 0), -1
        port = self._socket.getsockname()[1]
        parameters = {**AIRFRAMES["ardurover"], **self._flash.parameters, **_SIMULATED_HARDWARE}
        lines = (f"{name} {value:.9g}\n" for name, value in parameters.items())
        (self._folder / "defaults.parm").write_text("".join(lines))
        # Left alone, each serial port listens to the whole network.
        devices = [f"uart:{self.serial.device}" if n == 2 else "none" for n in range(9)]
        return [
            str(self._flash.executable),
            *("--model", f"JSON:{LOOPBACK}", "--sim-port-out", str(port)),
            *("--rc-in-port", str(port)),  # so would its RC input, were this port not taken
            *("--defaults", "defaults.parm", "--speedup", "1000"),
            *(word for n, device in enumerate(devices) for word in (f"--serial{n}", device)),
        ]

    def _motors(self) -> Wheels:
        since = time.monotonic()
        while True:
            try:
                packet, peer = self._socket.recvfrom(256)
            except TimeoutError:
                packet = b""
            if len(packet) >= _SERVOS.size:
                magic, _, frame, left, _, right = _SERVOS.unpack_from(packet)
                if magic in _MAGICS and frame != self._frame:  # kept waiting, it repeats itself
                    self._peer, self._frame = peer, frame
                    return Wheels(_effort(left), _effort(right))
            self._keep_waiting(since)

    def _sense(self, motion: Motion) -> None:
        state = {
            "timestamp": self._steps * STEP,
            "imu": {
                "gyro": [0, 0, motion.yaw_rate],
                "accel_body": [motion.forward, motion.rightward, -GRAVITY],
            },
            "attitude": [0, 0, math.remainder(motion.heading, math.tau)],
            "position": [0, 0, 0],  # only a GPS would read these two
            "velocity": [0, 0, 0],
        }
        if self.throttle_stick is not None:
            pulses = [1500, 1500, round(1500 + 400 * self.throttle_stick), *[1500] * 5]
            state["rc"] = {f"rc_{n}": pulse for n, pulse in enumerate(pulses, start=1)}
        text = json.dumps(state, separators=(",", ":"))
        self._socket.sendto(f"\n{text}\n".encode(), self._peer)


def _effort(pulse: int) -> float:
    """An output that is switched off sends no pulse."""
    return (pulse - 1500) / 500 if pulse else 0.0
