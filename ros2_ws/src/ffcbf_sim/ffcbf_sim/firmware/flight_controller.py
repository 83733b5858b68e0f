"""A flight controller's receiver, modes, arming and failsafes."""

import math
from abc import ABC, abstractmethod
from collections import deque

from ffcbf_core.fleet import Rover
from ffcbf_sim.firmware import mavlink, steering
from ffcbf_sim.firmware.mavlink import Target
from ffcbf_sim.firmware.steering import Demand, Steering

DEAD_RECKONING = 5.0  # s for which an EKF stays valid without vision
_ROUNDING = 1e-9  # s


class FlightController(ABC):
    """It boots disarmed in MANUAL, with the pilot's sticks centred."""

    external_mode: str  # in which it obeys setpoints
    modes: tuple[str, ...]

    def __init__(self, law: Steering, delay: float) -> None:
        self.mode, self.armed = "MANUAL", False
        self.prearm_passes = True  # battery, safety switch and the like
        self.vision_time = -math.inf  # of the last pose that the EKF fused
        self._law, self._delay = law, delay
        self._link: deque[tuple[float, Target]] = deque()
        self._target: Target | None = None
        self._target_time = -math.inf

    def receive(self, t: float, target: Target) -> None:
        """Put a setpoint on the link."""
        self._link.append((t + self._delay, target))

    def set_mode(self, t: float, mode: str) -> None:
        """A refusal is silent. While disarmed, any mode may be chosen."""
        if mode != self.external_mode or not self.armed or self._can_obey(t):
            self.mode = mode

    def arm(self, t: float) -> bool:
        if self.prearm_passes and (self.mode != self.external_mode or self._can_obey(t)):
            self.armed = True
        return self.armed

    def update(self, t: float, yaw: float) -> tuple[float, float]:
        """The wheels' speed and turn rate. These and `yaw` are in ROS conventions."""
        heading = math.pi / 2 - yaw
        while self._link and self._link[0][0] <= t + _ROUNDING:
            target = self._link.popleft()[1]
            if not target.mask & mavlink.IGNORE_VELOCITY:
                self._accept(t, target, heading)
        speed, yaw_rate = self._demand(t, heading)
        return (speed, -yaw_rate) if self.armed else (0.0, 0.0)

    def _can_obey(self, t: float) -> bool:
        return t - self.vision_time < DEAD_RECKONING

    @abstractmethod
    def _accept(self, t: float, target: Target, heading: float) -> None: ...

    @abstractmethod
    def _demand(self, t: float, heading: float) -> Demand: ...


class Px4(FlightController):
    external_mode = "OFFBOARD"
    modes = ("MANUAL", "POSCTL", "OFFBOARD")
    loss_timeout = 1.0  # s, COM_OF_LOSS_T
    disarms_on_loss = True  # COM_OBL_RC_ACT as config/firmware sets it. PX4's default is POSCTL

    def _can_obey(self, t: float) -> bool:
        return super()._can_obey(t) and t - self._target_time < self.loss_timeout

    def _accept(self, t: float, target: Target, heading: float) -> None:
        if target.frame == mavlink.BODY_NED:  # rotated once, on arrival
            cos, sin = math.cos(heading), math.sin(heading)
            north, east = cos * target.vx - sin * target.vy, sin * target.vx + cos * target.vy
            target = target._replace(vx=north, vy=east)
        elif target.frame != mavlink.LOCAL_NED:
            return
        self._target_time = t
        if self.mode == self.external_mode:
            self._target = target

    def _demand(self, t: float, heading: float) -> Demand:
        if self._target is None:
            return 0.0, 0.0
        if self.armed and self.mode == self.external_mode and not self._can_obey(t):
            if self.disarms_on_loss:
                self.armed = False
            else:
                self.mode = "POSCTL"
        runs_on = self.mode == "POSCTL" and isinstance(self._law, steering.RoverPosControl)
        if self.mode == self.external_mode or runs_on:
            return self._law.demand(self._target, heading)
        return 0.0, 0.0


class ArduRover(FlightController):
    external_mode = "GUIDED"
    modes = ("MANUAL", "HOLD", "GUIDED")
    command_timeout = 3.0  # s

    def _accept(self, t: float, target: Target, heading: float) -> None:
        if self.mode == self.external_mode:
            self._target, self._target_time = target, t

    def _demand(self, t: float, heading: float) -> Demand:
        if self.armed and self.mode == self.external_mode and not self._can_obey(t):
            self.mode = "HOLD"  # the EKF failsafe
        if self.mode != self.external_mode or t - self._target_time > self.command_timeout:
            self._target = None
        return (0.0, 0.0) if self._target is None else self._law.demand(self._target, heading)


def flash(firmware: str, rover: Rover, slowdown: float = 0.0) -> FlightController:
    """A flight controller that is set up as the rover's entry in the fleet file says."""
    own, delay = rover.autopilot, rover.command_delay * (1.0 + slowdown)
    if firmware == "ardurover":
        return ArduRover(steering.Guided(rover.max_speed), delay)
    laws: dict[str, Steering] = {
        "px4-1.15": steering.DifferentialDrive(),
        "px4-1.16": steering.RoverDifferential(own.yaw_gain, rover.max_speed, own.spot_turn_angle),
        "px4-1.17": steering.RoverDifferential(own.yaw_gain, rover.max_speed),
        "px4-dasc": steering.DascRoverControl(),
        "px4-legacy": steering.RoverPosControl(
            own.max_steering_angle,
            own.full_turn_rate,
            own.speed_ratio or steering.RoverPosControl.speed_share,
        ),
    }
    return Px4(laws[firmware], delay)
