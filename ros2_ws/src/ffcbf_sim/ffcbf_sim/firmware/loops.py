"""The firmwares' inner loops: from a speed or a yaw rate to the motors' effort."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from ffcbf_sim.plant import STEP

_FLT_EPSILON = 2.0**-23


@dataclass
class Loop:
    """Feed-forward and PI on a ramped setpoint. Units are m/s, or rad/s, and their rates."""

    feed_forward: float = 0.0  # effort per unit
    p: float = 0.0
    i: float = 0.0
    accel: float = math.inf
    decel: float = math.inf
    smoothing: float = 0.0  # s, of the setpoint
    threshold: float = 0.0  # a smaller measurement reads as zero
    rests_below: float = 0.0  # with a setpoint of zero, it lets go of a rover that is slower
    limits: tuple[float, float] = (-1.0, 1.0)
    slew: tuple[float, float] = (math.inf, math.inf)  # of a rising and a falling effort, per second

    def __post_init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self._ramped = self._setpoint = self._integral = self._effort = 0.0

    def effort(self, demand: float, measured: float) -> float:
        rate = self.accel if abs(demand) >= abs(self._ramped) else self.decel
        self._ramped = _towards(self._ramped, demand, rate)
        self._setpoint += (self._ramped - self._setpoint) * STEP / (STEP + self.smoothing)
        if abs(self._ramped) <= _FLT_EPSILON and abs(measured) < self.rests_below:
            self._integral = wanted = 0.0
        else:
            error = self._setpoint - (measured if abs(measured) > self.threshold else 0.0)
            wanted = self.feed_forward * self._setpoint + self.p * error + self._integral
            self._integral = max(-1.0, min(1.0, self._integral + self.i * error * STEP))
        lowest, highest = self.limits
        wanted = max(lowest, min(highest, wanted))
        self._effort = _towards(self._effort, wanted, self.slew[abs(wanted) < abs(self._effort)])
        return self._effort


def _towards(value: float, target: float, rate: float) -> float:
    return max(value - rate * STEP, min(value + rate * STEP, target))


def limit(value: float) -> float:
    """Both firmwares take zero or less for none."""
    return value if value > 0.0 else math.inf


def rover_differential(values: Mapping[str, float], full: tuple[float, float]) -> tuple[Loop, Loop]:
    """PX4 v1.16 and v1.17. The speed integrator is cleared only by a setpoint of exactly zero."""
    top_speed, top_yaw_rate = full
    accel, decel = limit(values["RO_ACCEL_LIM"]), limit(values["RO_DECEL_LIM"])
    speed = Loop(
        1.0 / top_speed,
        values["RO_SPEED_P"],
        values["RO_SPEED_I"],
        accel,
        decel,
        threshold=values["RO_SPEED_TH"],
        rests_below=math.inf,
        slew=(accel / top_speed, decel / top_speed),
    )
    return speed, Loop(
        1.0 / top_yaw_rate,
        values["RO_YAW_RATE_P"],
        values["RO_YAW_RATE_I"],
        math.radians(limit(values["RO_YAW_ACCEL_LIM"])),
        math.radians(limit(values["RO_YAW_DECEL_LIM"])),
        threshold=math.radians(values["RO_YAW_RATE_TH"]),
        rests_below=math.inf,
    )


def rover_pos_control(values: Mapping[str, float], full_yaw_rate: float) -> tuple[Loop, Loop]:
    """PX4 up to v1.14. With no feed-forward, speed settles short; steering is open loop."""
    speed = Loop(p=_forgetful_gain(values, "GND"), limits=(0.0, values["GND_THR_CRUISE"]))
    return speed, Loop(1.0 / full_yaw_rate)


def dasc(values: Mapping[str, float]) -> tuple[Loop, Loop]:
    """Its airframe's mixer takes 2 s from full reverse to full ahead, and 0.5 s to steer."""
    speed = Loop(values["ROVER_VEL_FF"], _forgetful_gain(values, "GND"), slew=(1.0, 1.0))
    return speed, Loop(values["ROVER_OMG_FF"], _forgetful_gain(values, "ANG"), slew=(4.0, 4.0))


def _forgetful_gain(values: Mapping[str, float], loop: str) -> float:
    """These PIDs are reset at every cycle, which they take for 10 ms, so I and D act as more P."""
    p, i, d = (values[f"{loop}_SPEED_{term}"] for term in "PID")
    return p + i * 0.01 + d / 0.01


def ardurover(values: Mapping[str, float], full: tuple[float, float]) -> tuple[Loop, Loop]:
    """Nothing ever clears the steering's integrator."""
    top_speed, top_yaw_rate = full
    speed = Loop(
        1.0 / top_speed,
        values["ATC_SPEED_P"],
        values["ATC_SPEED_I"],
        limit(values["ATC_ACCEL_MAX"]),
        limit(values["ATC_DECEL_MAX"]),
        rests_below=values["ATC_STOP_SPEED"],
        slew=(0.01 * limit(values["MOT_SLEWRATE"]),) * 2,
    )
    turn_accel = math.radians(limit(values["ATC_STR_ACC_MAX"]))
    return speed, Loop(
        1.0 / top_yaw_rate,
        values["ATC_STR_RAT_P"],
        values["ATC_STR_RAT_I"],
        turn_accel,
        turn_accel,
        smoothing=1.0 / (math.tau * limit(values["ATC_STR_RAT_FLTT"])),
    )
