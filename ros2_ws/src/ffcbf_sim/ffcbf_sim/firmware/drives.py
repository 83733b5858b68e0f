"""Flight controllers as the simulated world's drives."""

import math

from ffcbf_core.firmware.encoders import VELOCITY_AND_YAW_RATE, make_encoder
from ffcbf_core.fleet import Fleet, Rover
from ffcbf_sim.firmware.flight_controller import flash
from ffcbf_sim.firmware.mavlink import to_wire


class FirmwareDrive:
    """One rover's encoder, MAVROS and flight controller."""

    def __init__(self, rover: Rover, firmware: str, slowdown: float = 0.0) -> None:
        self._encoder = make_encoder(rover, firmware)
        self.flight_controller = flash(firmware, rover, slowdown)

    def command(self, t: float, speed: float, turn_rate: float) -> None:
        frame, x, y, yaw_rate = self._encoder.encode(speed, turn_rate)
        self.flight_controller.receive(t, to_wire(frame, VELOCITY_AND_YAW_RATE, x, y, yaw_rate))

    def update(self, t: float, yaw: float, speed: float, turn_rate: float) -> tuple[float, float]:
        return self.flight_controller.update(t, yaw)


def make_drives(fleet: Fleet, firmware: str) -> list[FirmwareDrive]:
    """A drive for each rover: armed, obeying setpoints, and with an EKF that stays valid."""
    drives = [FirmwareDrive(rover, firmware, fleet.simulation.slowdown) for rover in fleet.rovers]
    for drive in drives:
        controller = drive.flight_controller
        controller.mode, controller.armed = controller.external_mode, True
        controller.vision_time = math.inf
    return drives
