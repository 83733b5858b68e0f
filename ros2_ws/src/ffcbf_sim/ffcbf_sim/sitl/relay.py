"""A board whose serial port is relayed over UDP, to an autopilot that listens on this machine."""

import contextlib
import math
import socket
from collections.abc import Iterator, Sequence
from pathlib import Path

from ffcbf_core.fleet import Fleet
from ffcbf_core.graph.isolation import LOOPBACK
from ffcbf_sim.firmware.choice import Firmware
from ffcbf_sim.sitl.board import Board
from ffcbf_sim.sitl.boards import powered

NO_ODOMETRY = (math.nan,) * 5


class Relay:
    """As a drive, it leaves commands, poses and odometry to the autopilot node on `port`."""

    def __init__(self, board: Board, port: int) -> None:
        self.board = board
        self.connected = True  # clear it to pull the cable
        self._autopilot = (LOOPBACK, port)
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.bind((LOOPBACK, 0))
        self._socket.setblocking(False)

    def close(self) -> None:
        self._socket.close()

    def update(self, t: float, yaw: float, speed: float, turn_rate: float) -> tuple[float, float]:
        with contextlib.suppress(BlockingIOError):
            while True:
                packet = self._socket.recv(65536)
                if self.connected:
                    self.board.serial.write(packet)
        motion = self.board.step(yaw, speed, turn_rate)
        telemetry = self.board.serial.read()
        if telemetry and self.connected:
            self._socket.sendto(telemetry, self._autopilot)
        return motion

    def command(self, t: float, speed: float, turn_rate: float) -> None:
        pass

    def see(self, t: float, x: float, y: float, yaw: float) -> None:
        pass

    def odometry(self) -> Sequence[float]:
        return NO_ODOMETRY


@contextlib.contextmanager
def relayed(
    fleet: Fleet, firmware: Firmware, ports: Sequence[int], seed: int, logs: Path | None
) -> Iterator[list[Relay]]:
    """A drive for each rover, booted, and talking to its port. Raises FirmwareError."""
    with powered(fleet, firmware, seed, logs) as boards, contextlib.ExitStack() as stack:
        yield [
            stack.enter_context(contextlib.closing(Relay(board, port)))
            for board, port in zip(boards, ports, strict=True)
        ]
