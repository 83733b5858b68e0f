"""Modelled flight controllers, on their chassis, as the simulated world's drives."""

import math
from collections.abc import Mapping

from ffcbf_core.firmware.encoders import VELOCITY_AND_YAW_RATE, make_encoder
from ffcbf_core.fleet import Fleet, Rover
from ffcbf_sim.firmware.chassis import Chassis
from ffcbf_sim.firmware.flight_controller import flash
from ffcbf_sim.firmware.mavlink import to_wire


class FirmwareDrive:
    """One rover's encoder, MAVROS, flight controller and chassis. The world is its EKF."""

    def __init__(
        self,
        rover: Rover,
        firmware: str,
        slowdown: float = 0.0,
        chassis: float = 1.0,
        changes: Mapping[str, float] | None = None,
    ) -> None:
        self._encoder = make_encoder(rover, firmware)
        self._chassis = Chassis(firmware, rover, chassis, slowdown)
        self.flight_controller = flash(firmware, rover, slowdown, changes)

    def command(self, t: float, speed: float, turn_rate: float) -> None:
        frame, x, y, yaw_rate = self._encoder.encode(speed, turn_rate)
        self.flight_controller.receive(t, to_wire(frame, VELOCITY_AND_YAW_RATE, x, y, yaw_rate))

    def update(self, t: float, yaw: float, speed: float, turn_rate: float) -> tuple[float, float]:
        wheels = self.flight_controller.update(t, yaw, speed, turn_rate)
        return self._chassis.respond(wheels, speed, turn_rate)

    def see(self, t: float, x: float, y: float, yaw: float) -> None:
        pass

    def odometry(self) -> None:
        return None


def make_drives(
    fleet: Fleet, firmware: str, chassis: float = 1.0, changes: Mapping[str, float] | None = None
) -> list[FirmwareDrive]:
    """A drive for each rover: armed, obeying setpoints, and with an EKF that stays valid.

    Each chassis is `chassis` times as fast as the firmware's parameters say. Those are
    the ones that the rover needs, but for `changes`.
    """
    slowdown = fleet.simulation.slowdown
    drives = [FirmwareDrive(rover, firmware, slowdown, chassis, changes) for rover in fleet.rovers]
    for drive in drives:
        controller = drive.flight_controller
        controller.mode, controller.armed = controller.external_mode, True
        controller.vision_time = math.inf
    return drives
