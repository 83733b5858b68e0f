"""From speed and turn rate to the setpoint that makes a given firmware do just that.

A setpoint is in ROS conventions, as MAVROS's `setpoint_raw/local` takes it: world ENU or body FLU,
left turns positive. docs/firmware.md gives the behaviour that each encoder undoes.
"""

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

from ffcbf_core.command import PERIOD
from ffcbf_core.errors import InputError
from ffcbf_core.fleet.autopilot import require_firmware
from ffcbf_core.fleet.schema import Rover

WORLD = 1  # MAV_FRAME_LOCAL_NED
BODY = 8  # MAV_FRAME_BODY_NED
VELOCITY_AND_YAW_RATE = 1479  # type_mask that ignores position, acceleration and yaw


class Setpoint(NamedTuple):
    """The fields of a PositionTarget that differ between firmwares."""

    frame: int
    x: float  # m/s
    y: float
    yaw_rate: float  # rad/s


class Encoder(ABC):
    """One firmware's dialect. Raises InputError if it cannot reach the rover's limits."""

    mode = "OFFBOARD"  # in which the firmware obeys setpoints
    reverses = False
    lurches = False  # when its motors come back after a pause in setpoints

    def __init__(self, rover: Rover) -> None:
        self._rover = rover
        self._settings = rover.autopilot

    @property
    def stop(self) -> Setpoint:
        """Stand still without turning. Not all zeros on every firmware."""
        return self._encode(0.0, 0.0)

    def encode(self, speed: float, turn_rate: float) -> Setpoint:
        """The setpoint for a command, cut to the rover's limits; the stop if it is not finite."""
        if not (math.isfinite(speed) and math.isfinite(turn_rate)):
            return self.stop
        fastest, sharpest = self._rover.max_speed, self._rover.max_turn_rate
        return self._encode(
            min(max(speed, -fastest if self.reverses else 0.0), fastest),
            min(max(turn_rate, -sharpest), sharpest),
        )

    @abstractmethod
    def _encode(self, speed: float, turn_rate: float) -> Setpoint: ...

    def _require_turn_rate(self, reachable: float, cause: str) -> None:
        if self._rover.max_turn_rate > reachable:
            raise InputError(
                f"{self._rover.name}: max_turn_rate {self._rover.max_turn_rate:g} is above the "
                f"{reachable:.2f} rad/s that {cause}"
            )


class ArduRoverEncoder(Encoder):
    """GUIDED takes speed and turn rate. Only in the body frame does x give the speed's sign."""

    mode = "GUIDED"
    reverses = True

    def _encode(self, speed: float, turn_rate: float) -> Setpoint:
        return Setpoint(BODY, speed, 0.0, turn_rate)


class DascEncoder(Encoder):
    """The DASC lab's fork reads the north component, which is ROS y, as forward speed."""

    reverses = True
    lurches = True

    def _encode(self, speed: float, turn_rate: float) -> Setpoint:
        return Setpoint(WORLD, 0.0, speed, turn_rate)


class Px4v117Encoder(Encoder):
    """PX4 steers towards the vector at RO_YAW_P times the heading error: point it off the nose."""

    # A zero vector has no direction, and PX4 would turn to north. float32 keeps this one's as well
    # as a long one's, and it is under FLT_EPSILON, at which PX4 empties its speed integrator. Above
    # that, what the integrator holds drives the rover on at speeds that PX4 measures as zero.
    _CREEP = 1e-8  # m/s
    _SLOWEST = 0.01  # m/s; a slower command would only keep the integrator from being emptied
    _WIDEST_ANGLE = 3.0  # rad; past pi the rover would turn the other way

    def __init__(self, rover: Rover) -> None:
        super().__init__(rover)
        # The error shrinks while the rover turns, until the next setpoint renews it. Leading by
        # half a period makes the mean rate right.
        self._lead = 1.0 / self._settings.yaw_gain + PERIOD / 2  # s
        self._require_turn_rate(self._WIDEST_ANGLE / self._lead, "autopilot.yaw_gain allows")

    def _encode(self, speed: float, turn_rate: float) -> Setpoint:
        length = speed if speed >= self._SLOWEST else self._CREEP
        angle = turn_rate * self._lead
        return Setpoint(BODY, length * math.cos(angle), length * math.sin(angle), 0.0)


class Px4v116Encoder(Px4v117Encoder):
    """As v1.17, but the rover halts to turn once the heading error passes RD_TRANS_DRV_TRN."""

    def __init__(self, rover: Rover) -> None:
        super().__init__(rover)
        self._require_turn_rate(
            0.95 * self._settings.spot_turn_angle / self._lead,
            "PX4 v1.16 gives without halting to turn. Lower it, or raise RD_TRANS_DRV_TRN and "
            "its copy, autopilot.spot_turn_angle",
        )


class Px4LegacyEncoder(Encoder):
    """rover_pos_control takes the vector's compass bearing as steering effort, open loop."""

    _CREEP = 0.011  # m/s; at 0.01 and below the firmware does not steer
    _LEAST_SPOT_TURN = 0.02  # rad/s; a slower turn on the spot is not worth creeping for
    _WIDEST_ANGLE = 3.14  # rad; at pi a bearing's sign is lost

    def __init__(self, rover: Rover) -> None:
        super().__init__(rover)
        self._angle_per_rate = self._settings.max_steering_angle / self._settings.full_turn_rate
        self._require_turn_rate(
            min(self._settings.full_turn_rate, self._WIDEST_ANGLE / self._angle_per_rate),
            "full steering gives (autopilot.full_turn_rate)",
        )

    def _encode(self, speed: float, turn_rate: float) -> Setpoint:
        # The speed loop is in effect proportional only, so it settles short of its setpoint.
        length = speed / (self._settings.speed_ratio or 1.0)
        if length < self._CREEP and abs(turn_rate) < self._LEAST_SPOT_TURN:
            return Setpoint(WORLD, 0.0, 0.0, 0.0)
        length, bearing = max(length, self._CREEP), -turn_rate * self._angle_per_rate
        return Setpoint(WORLD, length * math.sin(bearing), length * math.cos(bearing), 0.0)


_ENCODERS: dict[str, type[Encoder]] = {
    "px4-1.16": Px4v116Encoder,
    "px4-1.17": Px4v117Encoder,
    "px4-legacy": Px4LegacyEncoder,
    "px4-dasc": DascEncoder,
    "ardurover": ArduRoverEncoder,
}


def make_encoder(rover: Rover, firmware: str | None = None) -> Encoder:
    """The encoder for `firmware`, or for the one that the fleet file names.

    Raises InputError if none is named, if it takes no commands, or if it cannot reach the rover's
    limits. A rover that passes can be launched.
    """
    firmware = firmware or require_firmware(rover)
    if firmware not in _ENCODERS:
        raise InputError(f"no firmware is called {firmware!r}; choose from {', '.join(_ENCODERS)}")
    return _ENCODERS[firmware](rover)
