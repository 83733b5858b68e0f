"""A real firmware as a flight controller: sensors in, motors out, and a serial port."""

import contextlib
import math
import socket
import tempfile
import time
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from ffcbf_core.graph.isolation import LOOPBACK
from ffcbf_sim.firmware.chassis import Chassis, Wheels
from ffcbf_sim.plant import STEP
from ffcbf_sim.sitl.process import Process, SerialPort

PATIENCE = 20.0  # s of real time for a firmware to answer
# The room's y axis points this far east of north, so that a firmware which trusts its compass
# over motion capture is found out.
ROOM_BEARING = 1.0  # rad


class Flash(NamedTuple):
    """What is put on a board."""

    label: str  # names it in messages
    executable: Path
    parameters: Mapping[str, float]
    log: Path | None = None  # for its console


class Motion(NamedTuple):
    """What a board's sensors feel, in its own axes: forward, right, down."""

    heading: float  # rad clockwise from north
    yaw_rate: float  # rad/s
    forward: float  # m/s^2
    rightward: float


class Board(ABC):
    """Its clock moves only in `step`. It works on one step while the caller gets on with others."""

    boot_time = 1.0  # s of its own, which pass as fast as they can

    def __init__(self, flash: Flash, chassis: Chassis, seed: Sequence[int] = (0,)) -> None:
        self.throttle_stick: float | None = 0.0  # -1 to 1; None with the transmitter off
        self._flash, self._chassis, self._seed = flash, chassis, seed
        self._steps = 0
        self._cleanup = contextlib.ExitStack()
        try:
            self._folder = Path(self._cleanup.enter_context(tempfile.TemporaryDirectory("-ffcbf")))
            self.serial = self._cleanup.enter_context(contextlib.closing(SerialPort()))
            log = flash.log or self._folder / "console.log"
            self._process = Process(flash.label, self._prepare(), self._folder, log)
            self._cleanup.callback(self._process.close)
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self._cleanup.close()

    def step(self, yaw: float, speed: float, turn_rate: float) -> tuple[float, float]:
        """From the rover's true motion, its speed and turn rate one step later."""
        new_speed, turn_rate = self._chassis.respond(self._motors(), speed, turn_rate)
        heading = math.pi / 2 + ROOM_BEARING - (yaw + STEP * turn_rate)
        self._steps += 1
        self._sense(Motion(heading, -turn_rate, (new_speed - speed) / STEP, -new_speed * turn_rate))
        return new_speed, turn_rate

    @abstractmethod
    def _prepare(self) -> list[str]:
        """Set up what the firmware will connect to and read, and give its command line."""

    @abstractmethod
    def _motors(self) -> Wheels:
        """Wait until the firmware is done with the last step, and give its outputs."""

    @abstractmethod
    def _sense(self, motion: Motion) -> None:
        """Start the firmware on the next step."""

    def _bind(self, kind: socket.SocketKind) -> socket.socket:
        """A socket on a spare port of this machine."""
        bound = self._cleanup.enter_context(socket.socket(socket.AF_INET, kind))
        bound.bind((LOOPBACK, 0))
        bound.settimeout(0.1)
        return bound

    def _keep_waiting(self, since: float) -> None:
        """Raise FirmwareError if there is no point."""
        self._process.check()
        if time.monotonic() - since > PATIENCE:
            raise self._process.failure(f"has not answered the simulator for {PATIENCE:g} s")
