"""A flight controller's receiver, modes, arming and failsafes."""

import math
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Mapping

from ffcbf_core.fleet import Rover
from ffcbf_sim.firmware import loops, mavlink, steering
from ffcbf_sim.firmware.airframes import AIRFRAMES, full_effort, rover_parameters
from ffcbf_sim.firmware.chassis import GRAVITY, Wheels
from ffcbf_sim.firmware.loops import Loop
from ffcbf_sim.firmware.mavlink import Target
from ffcbf_sim.firmware.steering import Demand, Steering

DEAD_RECKONING = 5.0  # s for which an EKF stays valid without vision
_ROUNDING = 1e-9  # s


class FlightController(ABC):
    """It boots disarmed in MANUAL, with the pilot's sticks centred."""

    external_mode: str  # in which it obeys setpoints
    modes: tuple[str, ...]

    def __init__(self, law: Steering, inner: tuple[Loop, Loop], delay: float) -> None:
        self.mode, self.armed = "MANUAL", False
        self.failsafe = False  # whether one chose the mode
        self.prearm_passes = True  # battery, safety switch and the like
        self.vision_time = -math.inf  # of the last pose that the EKF fused
        self._law, self._delay = law, delay
        self._speed_loop, self._turn_loop = inner
        self._link: deque[tuple[float, Target]] = deque()
        self._target: Target | None = None
        self._target_time = -math.inf

    def receive(self, t: float, target: Target) -> None:
        """Put a setpoint on the link."""
        self._link.append((t + self._delay, target))

    def set_mode(self, t: float, mode: str) -> None:
        """A refusal is silent. While disarmed, any mode may be chosen."""
        if mode != self.external_mode or not self.armed or self._can_obey(t):
            self.mode, self.failsafe = mode, False

    def arm(self, t: float) -> bool:
        if self.prearm_passes and (self.mode != self.external_mode or self._can_obey(t)):
            self.armed = True
        return self.armed

    def update(self, t: float, yaw: float, speed: float, turn_rate: float) -> Wheels:
        """The motors' effort, given the rover's motion in ROS conventions."""
        heading = math.pi / 2 - yaw
        while self._link and self._link[0][0] <= t + _ROUNDING:
            target = self._link.popleft()[1]
            if not target.mask & mavlink.IGNORE_VELOCITY:
                self._accept(t, target, heading)
        demand = self._demand(t, heading)
        if demand is None or not self.armed:
            self._speed_loop.reset()
            self._turn_loop.reset()
            return Wheels()
        throttle = self._speed_loop.effort(demand[0], speed)
        return Wheels.mixed(throttle, self._turn_loop.effort(demand[1], -turn_rate))

    def _can_obey(self, t: float) -> bool:
        return t - self.vision_time < DEAD_RECKONING

    @abstractmethod
    def _accept(self, t: float, target: Target, heading: float) -> None: ...

    @abstractmethod
    def _demand(self, t: float, heading: float) -> Demand | None:
        """What the inner loops are to reach, or None to stop the motors."""


class Px4(FlightController):
    external_mode = "OFFBOARD"
    modes = ("MANUAL", "POSCTL", "OFFBOARD")
    disarms_on_loss = True  # COM_OBL_RC_ACT as config/firmware sets it. PX4's default is POSCTL

    def __init__(
        self, law: Steering, inner: tuple[Loop, Loop], delay: float, loss_timeout: float
    ) -> None:
        super().__init__(law, inner, delay)
        self.loss_timeout = loss_timeout  # s, COM_OF_LOSS_T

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

    def _demand(self, t: float, heading: float) -> Demand | None:
        if self._target is None:
            return None
        if self.armed and self.mode == self.external_mode and not self._can_obey(t):
            if self.disarms_on_loss:
                self.armed = False
            else:
                self.mode, self.failsafe = "POSCTL", True
        runs_on = self.mode == "POSCTL" and isinstance(self._law, steering.RoverPosControl)
        if self.mode == self.external_mode or runs_on:
            return self._law.demand(self._target, heading)
        return None


class ArduRover(FlightController):
    external_mode = "GUIDED"
    modes = ("MANUAL", "HOLD", "GUIDED")
    command_timeout = 3.0  # s

    def _accept(self, t: float, target: Target, heading: float) -> None:
        if self.mode == self.external_mode:
            self._target, self._target_time = target, t

    def _demand(self, t: float, heading: float) -> Demand | None:
        if self.armed and self.mode == self.external_mode and not self._can_obey(t):
            self.mode, self.failsafe = "HOLD", True  # the EKF's
        if self.mode != self.external_mode:
            self._target = None
        if self._target is None:
            return None
        timed_out = t - self._target_time > self.command_timeout
        return (0.0, 0.0) if timed_out else self._law.demand(self._target, heading)


def flash(
    firmware: str, rover: Rover, slowdown: float = 0.0, changes: Mapping[str, float] | None = None
) -> FlightController:
    """A flight controller with the parameters that this rover needs, but for `changes`."""
    delay = rover.command_delay * (1.0 + slowdown)
    if firmware == "px4-1.15":
        return Px4(steering.DifferentialDrive(), (Loop(), Loop()), delay, 1.0)
    values = {**AIRFRAMES[firmware], **rover_parameters(rover, firmware), **(changes or {})}
    full = full_effort(rover, firmware)
    law: Steering
    if firmware == "ardurover":
        limits = (
            math.radians(loops.limit(values["ATC_STR_RAT_MAX"])),
            GRAVITY * values["ATC_TURN_MAX_G"],
        )
        return ArduRover(
            steering.Guided(values["WP_SPEED"], *limits), loops.ardurover(values, full), delay
        )
    if firmware == "px4-dasc":
        law, inner = steering.DascRoverControl(), loops.dasc(values)
    elif firmware == "px4-legacy":
        law = steering.RoverPosControl(values["GND_MAX_ANG"], full[1])
        inner = loops.rover_pos_control(values, full[1])
    else:
        law = steering.RoverDifferential(
            values["RO_YAW_P"],
            values["RO_SPEED_LIM"],
            math.radians(values["RO_YAW_RATE_TH"]),
            values["RD_TRANS_DRV_TRN"] if firmware == "px4-1.16" else math.inf,
        )
        inner = loops.rover_differential(values, full)
    return Px4(law, inner, delay, values["COM_OF_LOSS_T"])
