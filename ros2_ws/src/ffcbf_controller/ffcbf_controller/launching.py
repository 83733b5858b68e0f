"""Parts that the launch files share. Only they import this: it needs ROS's `launch`."""

import os
from typing import Any

from launch.actions import (
    LogInfo,
    RegisterEventHandler,
    SetEnvironmentVariable,
    Shutdown,
    UnsetEnvironmentVariable,
)
from launch.event_handlers import OnProcessExit, OnShutdown

from ffcbf_core.errors import InputError
from ffcbf_core.graph.isolation import Sandbox


def whole_number(name: str, text: str) -> int:
    """The value of the launch argument `name`."""
    if not text.isdecimal():
        raise InputError(f"{name} must be a whole number, not {text!r}")
    return int(text)


def sandbox_actions(domain: str) -> list[Any]:
    """Keep every process that is started after these in a sandbox. "" picks a spare domain."""
    sandbox = Sandbox(whole_number("domain", domain) if domain else None)
    environment = sandbox.environment()
    changed = {key: value for key, value in environment.items() if os.environ.get(key) != value}
    return [
        *(UnsetEnvironmentVariable(key) for key in os.environ.keys() - environment.keys()),
        *(SetEnvironmentVariable(key, value) for key, value in changed.items()),
        LogInfo(msg=f"Traffic stays on this machine, in ROS_DOMAIN_ID={sandbox.domain}"),
        RegisterEventHandler(OnShutdown(on_shutdown=lambda _event, _context: sandbox.close())),
    ]


def end_with(process: Any, label: str) -> Any:
    """An action that ends the launch when `process` ends; with an error, if that failed."""

    def on_exit(event: Any, context: Any) -> Any:
        if context.is_shutdown:
            return None
        if event.returncode != 0:  # only an exception makes `ros2 launch` exit with 1
            raise RuntimeError(f"{label} ended with status {event.returncode}")
        return Shutdown(reason=f"{label} ended")

    return RegisterEventHandler(OnProcessExit(target_action=process, on_exit=on_exit))
