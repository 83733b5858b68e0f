"""Real firmware in the in-process simulator, driven by the autopilot that a rover runs."""

import contextlib
import math
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from ffcbf_core.command import STALE_AFTER
from ffcbf_core.firmware.autopilot import Autopilot
from ffcbf_core.firmware.direct import DirectLink
from ffcbf_core.firmware.modes import State
from ffcbf_core.firmware.ports import make_port
from ffcbf_core.fleet import Fleet, Rover
from ffcbf_core.graph.isolation import free_udp_ports
from ffcbf_core.graph.nodes import SIMULATED_SYSTEM_ID, simulated_fcu_url
from ffcbf_sim.firmware.choice import Firmware
from ffcbf_sim.plant import STEP
from ffcbf_sim.sitl.board import Board
from ffcbf_sim.sitl.boards import powered
from ffcbf_sim.sitl.process import FirmwareError
from ffcbf_sim.sitl.relay import NO_ODOMETRY, Relay

ARMING_TIMEOUT = 60.0  # s of the firmware's time
_HEIGHT = 0.1  # m of the markers above the floor


class LockstepDrive(Relay):
    """One rover's autopilot, direct link, firmware and chassis."""

    def __init__(self, board: Board, port: int, fleet: Fleet, rover: Rover, firmware: str) -> None:
        super().__init__(board, port)
        self.rover = rover
        self.time = 0.0  # s since the link opened; the world's time begins once all are armed
        link = DirectLink(make_port(simulated_fcu_url(port)), SIMULATED_SYSTEM_ID, firmware)
        self.autopilot = Autopilot(self.time, fleet, rover, link, firmware)
        self._estimate, self._estimated = NO_ODOMETRY, -math.inf

    def close(self) -> None:
        self.autopilot.close()
        super().close()

    def status(self) -> tuple[State, str]:
        return self.autopilot.status(self.time)

    def update(self, t: float, yaw: float, speed: float, turn_rate: float) -> tuple[float, float]:
        motion = super().update(t, yaw, speed, turn_rate)
        self.time += STEP
        if odometry := self.autopilot.poll(self.time):
            (x, y, _), (*_, z, w) = odometry.position, odometry.orientation
            heading = math.remainder(2.0 * math.atan2(z, w), math.tau)
            self._estimate = x, y, heading, odometry.speed, odometry.turn_rate
            self._estimated = self.time
        return motion

    def command(self, t: float, speed: float, turn_rate: float) -> None:
        self.autopilot.on_command(self.time, speed, turn_rate)

    def see(self, t: float, x: float, y: float, yaw: float) -> None:
        orientation = 0.0, 0.0, math.sin(yaw / 2), math.cos(yaw / 2)
        self.autopilot.on_pose(self.time, (x, y, _HEIGHT), orientation)

    def odometry(self) -> Sequence[float]:
        return self._estimate if self.time - self._estimated < STALE_AFTER / 2 else NO_ODOMETRY


@contextlib.contextmanager
def real_drives(
    fleet: Fleet,
    firmware: Firmware,
    seed: int = 0,
    logs: Path | None = None,
    changes: Mapping[str, float] | None = None,
) -> Iterator[list[LockstepDrive]]:
    """A drive for each rover, booted and armed at its start. Raises FirmwareError."""
    with contextlib.ExitStack() as stack:
        boards = stack.enter_context(powered(fleet, firmware, seed, logs, changes))
        drives = []
        for board, port, rover in zip(
            boards, free_udp_ports(len(boards)), fleet.rovers, strict=True
        ):
            drive = LockstepDrive(board, port, fleet, rover, firmware.name)
            drives.append(stack.enter_context(contextlib.closing(drive)))
        _arm(drives, firmware.name)
        yield drives


def troubles(drives: Sequence[LockstepDrive]) -> str:
    """What the autopilots that no longer drive their rovers say."""
    reports = ((drive.rover.name, *drive.status()) for drive in drives)
    return "; ".join(
        f"{name}'s autopilot says {state.value}: {reason}"
        for name, state, reason in reports
        if state is not State.ACTIVE
    )


def _arm(drives: Sequence[LockstepDrive], firmware: str) -> None:
    """Each rover stands in view, and starts when its firmware is ready. Then its clock waits."""
    waiting = list(drives)
    for step in range(round(ARMING_TIMEOUT / STEP)):
        for drive in waiting:
            drive.see(0.0, *drive.rover.start)
            drive.update(0.0, drive.rover.start[2], 0.0, 0.0)
            if step % 10 == 0 and not drive.autopilot.hindrance(drive.time):
                drive.autopilot.start(drive.time)
        waiting = [drive for drive in waiting if drive.status()[0] is not State.ACTIVE]
        if not waiting:
            return
    drive = waiting[0]
    why = drive.autopilot.hindrance(drive.time) or drive.status()[1]
    raise FirmwareError(f"{drive.rover.name}'s {firmware} did not arm in {drive.time:.0f} s: {why}")
