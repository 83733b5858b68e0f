"""Starting rclpy, on a transport in which no process can hold another up."""

import contextlib
import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions

from ffcbf_core.errors import InputError

_PROFILES, _OLD_PROFILES = "FASTDDS_DEFAULT_PROFILES_FILE", "FASTRTPS_DEFAULT_PROFILES_FILE"
_OLD_DISTROS = "humble", "iron", "jazzy"  # later ones warn of the old name
_TRANSPORTS = "FASTDDS_BUILTIN_TRANSPORTS"


def without_shared_memory(environment: Mapping[str, str]) -> dict[str, str]:
    """The variables that keep Fast DDS to UDP. None, if the user has configured it.

    All who write to one process by shared memory share a lock. If one of them is killed while it
    holds that, the others' `publish` blocks for a second, and that may be a rover's stop command.
    A discovery range of LOCALHOST overrides the choice of transports, and so needs the profile.
    """
    if environment.get(_PROFILES) or environment.get(_OLD_PROFILES):
        return {}
    if environment.get(_TRANSPORTS, "UDPv4") != "UDPv4":
        return {}
    key = _OLD_PROFILES if environment.get("ROS_DISTRO") in _OLD_DISTROS else _PROFILES
    return {key: str(Path(__file__).with_name("udp_only.xml")), _TRANSPORTS: "UDPv4"}


def start_ros(arguments: list[str] | None = None) -> None:
    """Initialise rclpy, and leave the process's signals alone."""
    os.environ.update(without_shared_memory(os.environ))
    try:
        rclpy.init(args=arguments, signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:
        raise InputError(f"ROS could not start: {' '.join(str(error).split())}") from None


@contextlib.contextmanager
def command_node(name: str) -> Iterator[Any]:
    """A command's node in the shell's ROS domain, with its `executor`."""
    start_ros([])
    node = rclpy.create_node(name, start_parameter_services=False)
    executor = SingleThreadedExecutor()
    executor.add_node(node)
    try:
        yield node
    finally:
        executor.shutdown()  # left to the garbage collector, it can outlive its handles
        node.destroy_node()
        rclpy.try_shutdown()
