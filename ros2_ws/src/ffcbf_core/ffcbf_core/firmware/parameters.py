"""The firmware parameters that a rover needs: config/firmware/, and what its entry implies."""

import re
from pathlib import Path

from ffcbf_core.errors import InputError
from ffcbf_core.fleet import Rover
from ffcbf_core.fleet.shipped import shipped_fleets

_LINE = re.compile(
    r"(?:param set +)?([A-Z][A-Z0-9_]{0,15})[ ,]+(-?[0-9]*\.?[0-9]+(?:e[-+]?[0-9]+)?)"
)


def needed(rover: Rover, firmware: str, *, old_estimator: bool = True) -> dict[str, float]:
    """By name. `old_estimator` tells PX4 v1.13 from later releases, and counts for px4-legacy."""
    values: dict[str, float] = {}
    for name in _files(rover, firmware, old_estimator):
        values |= read_parameters(_folder() / name)
    values |= rover.autopilot.parameters
    for name, least in _limits(rover, firmware).items():
        values[name] = max(values.get(name, least), least)
    return values | _copies(rover, firmware)


def is_for_a_port(name: str) -> bool:
    """Whether it only sets up a serial port, which a board may well lack."""
    return bool(re.match(r"MAV_\d_|SER_|SERIAL\d|SR\d_", name))


def read_parameters(path: Path) -> dict[str, float]:
    """A file of lines like `param set NAME VALUE` (PX4) or `NAME,VALUE` (ArduPilot)."""
    values = {}
    for number, line in enumerate(path.read_text(errors="replace").splitlines(), 1):
        if text := line.partition("#")[0].strip():
            match = _LINE.fullmatch(text)
            if not match or not abs(float(match[2])) < 1e38:
                raise InputError(f"{path}: line {number} is no parameter with its value")
            values[match[1]] = float(match[2])
    return values


def format_parameters(values: dict[str, float], firmware: str) -> str:
    """The text that `read_parameters`, and that firmware's own tools, read back."""
    line = "{},{}\n" if firmware == "ardurover" else "param set {} {}\n"
    return "".join(
        line.format(name, int(value) if value == int(value) else f"{value:.9g}")
        for name, value in values.items()
    )


def _folder() -> Path:
    fleets = shipped_fleets()
    if not fleets:
        raise InputError("config/firmware is not installed")
    return fleets["lab"].parent / "firmware"


def _files(rover: Rover, firmware: str, old_estimator: bool) -> list[str]:
    if firmware == "ardurover":
        direct = rover.autopilot.link == "mavlink"
        return ["ardurover.param", *["ardurover-direct.param"] * direct]
    old = firmware == "px4-dasc" or (firmware == "px4-legacy" and old_estimator)
    return ["px4-common.txt", f"px4-estimator-{'1.13' if old else '1.14'}.txt", f"{firmware}.txt"]


def _limits(rover: Rover, firmware: str) -> dict[str, float]:
    """Those that must be at least the fleet file's."""
    if firmware == "ardurover":
        return {"ATC_ACCEL_MAX": rover.max_accel, "ATC_DECEL_MAX": rover.max_decel}
    if firmware in ("px4-1.16", "px4-1.17"):
        return {"RO_ACCEL_LIM": rover.max_accel, "RO_DECEL_LIM": rover.max_decel}
    return {}


def _copies(rover: Rover, firmware: str) -> dict[str, float]:
    """Those that must equal the fleet file's."""
    own = rover.autopilot
    newer_px4 = {"RO_SPEED_LIM": rover.max_speed, "RO_YAW_P": own.yaw_gain}
    copies: dict[str, float] = {
        "ardurover": {"WP_SPEED": rover.max_speed},
        "px4-1.16": newer_px4 | {"RD_TRANS_DRV_TRN": own.spot_turn_angle},
        "px4-1.17": newer_px4,
        "px4-legacy": {"GND_MAX_ANG": own.max_steering_angle},
    }.get(firmware, {})
    if own.system_id is not None:
        copies["SYSID_THISMAV" if firmware == "ardurover" else "MAV_SYS_ID"] = own.system_id
        if firmware == "ardurover" and own.link == "mavlink":
            copies["SYSID_MYGCS"] = own.system_id  # whose heartbeat its failsafe watches
    return copies
