"""The controller and its mathematics. No ROS and no clock."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ffcbf_core.alarms import Alarm, AlarmKind, Severity
    from ffcbf_core.command import Command, Status
    from ffcbf_core.controller import Controller
    from ffcbf_core.fleet import Fleet, FleetError, load_fleet

__version__ = "0.1.0"
__all__ = [
    "Alarm",
    "AlarmKind",
    "Command",
    "Controller",
    "Fleet",
    "FleetError",
    "Severity",
    "Status",
    "load_fleet",
]

# Imported on first use: `ffcbf stop` should not have to wait for the solvers and Numba.
_HOMES = {
    "Alarm": "alarms",
    "AlarmKind": "alarms",
    "Command": "command",
    "Controller": "controller",
    "Fleet": "fleet",
    "FleetError": "fleet",
    "Severity": "alarms",
    "Status": "command",
    "load_fleet": "fleet",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)
