"""Telling which firmware a user's executable is, before it is run."""

import os
import sys
from pathlib import Path

from ffcbf_core.errors import InputError

# What each build holds, and no build further down the list. The oldest rover module lives on in
# v1.16 and v1.17, and v1.14 and v1.15 have neither the newer one nor the mixers of v1.13.
_MARKS = (
    (b"ArduRover V", "ardurover"),
    (b"RO_YAW_RATE_CORR", "px4-1.17"),
    (b"RO_SPEED_LIM", "px4-1.16"),
    (b"ROVER_OMG_FF", "px4-dasc"),
    (b"EKF2_EV_CTRL", "PX4 v1.14 or v1.15, which the simulator cannot run"),
    (b"GND_MAX_ANG", "px4-legacy"),
)
_LARGEST = 2**30  # bytes; a build with debug information has a quarter of this


def check_executable(firmware: str, given: str | Path) -> Path:
    """The full path of `given`. Raises InputError unless it could be this firmware's SITL build."""
    path = Path(os.path.realpath(os.path.expanduser(given)))
    problem = _problem(firmware, path)
    if problem:
        usual = "sitl/bin/ardurover" if firmware == "ardurover" else "px4_sitl_default/bin/px4"
        raise InputError(f"{given} {problem}; give the build/{usual} of {firmware}")
    return path


def startup_files(px4: Path) -> Path:
    """Where a PX4 build keeps its airframes and mixers."""
    return px4.parent.parent / "etc"


def _problem(firmware: str, path: Path) -> str:
    if sys.platform != "linux":
        return "cannot be run in step with the simulator, except on Linux"
    if not path.is_file():
        return "is not a file" if path.exists() else "does not exist"
    if not os.access(path, os.R_OK | os.X_OK):
        return "is not executable"
    with path.open("rb") as file:
        content = file.read(_LARGEST)
    if not content.startswith(b"#!"):  # a wrapper shows what it starts only when it is run
        found = next((name for mark, name in _MARKS if mark in content), "no rover firmware")
        if found != firmware:
            return f"is {found}"
    if firmware != "ardurover" and not (startup_files(path) / "init.d" / "airframes").is_dir():
        return f"lacks PX4's airframes, which belong in {startup_files(path)}"
    return ""
