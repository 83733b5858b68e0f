"""A simulated flight controller's parameters: its airframe's, and then the rover's."""

from ffcbf_core.firmware.parameters import needed
from ffcbf_core.fleet import Rover

_R1_TOP_SPEED = 1.9  # m/s, as PX4 has it
_BEST_RATIO = 0.85  # of legacy PX4; the gain for a better one would make the rover surge

_PX4_R1 = {  # 50001
    "RO_MAX_THR_SPEED": _R1_TOP_SPEED,
    "RD_WHEEL_TRACK": 0.3,
    "RO_SPEED_P": 0.1,
    "RO_SPEED_I": 0.01,
    "RO_SPEED_TH": 0.1,
    "RO_YAW_RATE_P": 0.1,
    "RO_YAW_RATE_I": 0.1,
    "RO_YAW_RATE_TH": 3,
    "RO_YAW_ACCEL_LIM": 600,
    "RO_YAW_DECEL_LIM": 600,
}
_PX4_GENERIC = {  # 50000, on the DASC lab's fork
    "ROVER_VEL_FF": 1.0,
    "ROVER_OMG_FF": 1.0,
    "GND_SPEED_P": 0.25,
    "GND_SPEED_I": 3,
    "GND_SPEED_D": 0.001,
    "ANG_SPEED_P": 2,
    "ANG_SPEED_I": 3,
    "ANG_SPEED_D": 0.001,
}
_ARDUROVER_R1 = {  # AION_R1_Rover.param, which a build does not carry
    "SERVO1_FUNCTION": 73,
    "SERVO1_MIN": 1000,
    "SERVO1_MAX": 2000,
    "SERVO3_FUNCTION": 74,
    "SERVO3_MIN": 1000,
    "SERVO3_MAX": 2000,
    "CRUISE_SPEED": 1.0,
    "CRUISE_THROTTLE": 70,
    "WP_SPEED": 1.0,
    "ATC_ACCEL_MAX": 0.75,
    "ATC_DECEL_MAX": 1.5,
    "ATC_SPEED_P": 0.5,
    "ATC_SPEED_I": 0.5,
    "ATC_SPEED_D": 0.018,
    "ATC_STR_ACC_MAX": 120,
    "ATC_STR_RAT_MAX": 120,
    "ATC_STR_RAT_FF": 0.25,
    "ATC_STR_RAT_P": 0.13,
    "ATC_STR_RAT_I": 0.13,
    "ATC_STR_RAT_FLTD": 2,
    "ATC_STR_RAT_FLTT": 2,
    "ATC_TURN_MAX_G": 0.3,
    "COMPASS_USE2": 0,
    "COMPASS_USE3": 0,
    "ATC_STOP_SPEED": 0.1,
    "MOT_SLEWRATE": 100,
}

# Only what bears on the drive and its loops.
AIRFRAMES: dict[str, dict[str, float]] = {
    "px4-1.16": _PX4_R1 | {"RD_MAX_THR_YAW_R": 0.7},
    "px4-1.17": _PX4_R1 | {"RO_YAW_RATE_CORR": 2.7},
    "px4-legacy": {},
    "px4-dasc": _PX4_GENERIC,
    "ardurover": _ARDUROVER_R1,
}


def rover_parameters(rover: Rover, firmware: str) -> dict[str, float]:
    """Those that the rover needs, with the gain at which its `speed_ratio` would be measured."""
    values, own = needed(rover, firmware), rover.autopilot
    if firmware == "px4-legacy" and own.speed_ratio and "GND_SPEED_P" not in own.parameters:
        ratio = min(own.speed_ratio, _BEST_RATIO)
        values["GND_SPEED_P"] = ratio / (1.0 - ratio) / _R1_TOP_SPEED
    return values


def full_effort(rover: Rover, firmware: str) -> tuple[float, float]:
    """The speed (m/s) and turn rate (rad/s) that the rover's feed-forward expects of its motors."""
    own = {name: value for name, value in rover_parameters(rover, firmware).items() if value > 0}
    values = AIRFRAMES[firmware] | own
    if firmware == "ardurover":
        speed = 100.0 * values["CRUISE_SPEED"] / values["CRUISE_THROTTLE"]
        return speed, 1.0 / values["ATC_STR_RAT_FF"]
    if firmware == "px4-dasc":
        return 1.0 / values["ROVER_VEL_FF"], 1.0 / values["ROVER_OMG_FF"]
    if firmware == "px4-legacy":  # which has no feed-forward
        return _R1_TOP_SPEED, rover.autopilot.full_turn_rate
    speed = values["RO_MAX_THR_SPEED"]
    turning = (
        values["RD_MAX_THR_YAW_R"] if firmware == "px4-1.16" else speed / values["RO_YAW_RATE_CORR"]
    )
    return speed, 2.0 * turning / values["RD_WHEEL_TRACK"]
