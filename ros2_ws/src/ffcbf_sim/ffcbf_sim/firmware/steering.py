"""The firmwares' control laws, down to the speed and yaw rate that their inner loops aim for.

Headings run clockwise from north, and so do yaw rates.
"""

import math
from dataclasses import dataclass
from typing import Protocol

from ffcbf_sim.firmware.mavlink import Target

Demand = tuple[float, float]  # m/s, rad/s


class Steering(Protocol):
    def demand(self, target: Target, heading: float) -> Demand: ...


@dataclass
class RoverDifferential:
    """PX4 v1.16 and v1.17: drive at the vector's length, towards its bearing."""

    yaw_p: float  # RO_YAW_P
    speed_limit: float  # RO_SPEED_LIM
    yaw_rate_threshold: float  # RO_YAW_RATE_TH
    drive_to_turn: float = math.inf  # RD_TRANS_DRV_TRN; v1.17 never halts to turn
    turn_to_drive: float = 0.139626  # RD_TRANS_TRN_DRV
    spot_turning: bool = False

    def demand(self, target: Target, heading: float) -> Demand:
        error = math.remainder(math.atan2(target.vy, target.vx) - heading, math.tau)
        limit = self.turn_to_drive if self.spot_turning else self.drive_to_turn
        self.spot_turning = abs(error) > limit
        speed = min(math.hypot(target.vx, target.vy), self.speed_limit)
        rate = self.yaw_p * error
        return (
            0.0 if self.spot_turning else speed,
            rate if abs(rate) > self.yaw_rate_threshold else 0.0,
        )


@dataclass
class RoverPosControl:
    """PX4 up to v1.14: the vector's bearing is steering effort, whatever the heading."""

    max_angle: float  # GND_MAX_ANG
    full_yaw_rate: float  # of the chassis, at full effort

    def demand(self, target: Target, heading: float) -> Demand:
        norm = math.hypot(target.vx, target.vy)
        if norm <= 0.01:
            return 0.0, 0.0
        effort = math.atan2(target.vy, target.vx) / self.max_angle
        return norm, self.full_yaw_rate * max(-1.0, min(1.0, effort))


class DascRoverControl:
    """The DASC lab's fork: the north component is forward speed, and the yaw rate is honoured."""

    def demand(self, target: Target, heading: float) -> Demand:
        return target.vx, target.yaw_rate


class DifferentialDrive:
    """PX4 v1.15 on airframe 50003: it enters offboard mode and arms, but reads no setpoint."""

    def demand(self, target: Target, heading: float) -> Demand:
        return 0.0, 0.0


@dataclass
class Guided:
    """ArduRover: the vector's length is speed, backwards if vx is negative in whichever frame."""

    speed_limit: float  # WP_SPEED
    yaw_rate_limit: float  # ATC_STR_RAT_MAX
    sideways_limit: float  # m/s^2, ATC_TURN_MAX_G

    def demand(self, target: Target, heading: float) -> Demand:
        speed = min(math.hypot(target.vx, target.vy), self.speed_limit)
        most = min(self.yaw_rate_limit, self.sideways_limit / max(speed, 0.1))
        return -speed if target.vx < 0.0 else speed, max(-most, min(most, target.yaw_rate))
