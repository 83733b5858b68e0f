"""One real rover: its controller, its autopilot node and, if the fleet file says how, MAVROS."""

import shlex
import sys
from pathlib import Path

from ament_index_python.packages import get_package_share_directory
from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch_ros.actions import Node

from ffcbf_controller.bringup import mavros_options, rover_nodes, starts_mavros
from ffcbf_controller.launching import end_with
from ffcbf_core.fleet import find_rover, load_fleet

FLAG = ["true", "false"]
MAVROS_LINGER = "4.5"  # s, as long as the autopilot node may take to brake and disarm


def mavros_node(rover):
    share = Path(get_package_share_directory("mavros"))
    config = Path(get_package_share_directory("ffcbf_core"), "config")
    return Node(
        **mavros_options(rover, share, config / "firmware" / "mavros_plugins.yaml"),
        exec_name="mavros",
        prefix=shlex.join([sys.executable, "-m", "ffcbf_controller.linger", MAVROS_LINGER]),
    )


def start(context):
    given = context.launch_configurations
    actions = []
    for spec in rover_nodes(
        given["fleet"],
        given["rover"],
        autopilot=given["autopilot"] == "true",
        autostart=given["autostart"] == "true",
        record=given["record"],
    ):
        node = Node(**spec.launch_options())
        # Losing the recording is no reason to stop a rover.
        actions += [node] if spec.name == "recorder" else [end_with(node, spec.label), node]
    rover = find_rover(load_fleet(given["fleet"]), given["rover"])
    if starts_mavros(rover, given["mavros"]):
        node = mavros_node(rover)
        actions += [end_with(node, "MAVROS"), node]
    return actions


def generate_launch_description():
    return LaunchDescription(
        [
            DeclareLaunchArgument("fleet", description="A fleet file's path or shipped name."),
            DeclareLaunchArgument("rover", description="This rover's name in the fleet file."),
            DeclareLaunchArgument(
                "autopilot",
                default_value="true",
                choices=FLAG,
                description="Start the autopilot node. It needs autopilot.firmware.",
            ),
            DeclareLaunchArgument(
                "mavros",
                default_value="auto",
                choices=["auto", *FLAG],
                description="Start MAVROS; auto does if there is an fcu_url and no direct link.",
            ),
            DeclareLaunchArgument(
                "autostart",
                default_value="false",
                choices=FLAG,
                description="Command motion without `ffcbf start`. Arming still needs it.",
            ),
            DeclareLaunchArgument(
                "record", default_value="", description="A new folder for a bag of this rover."
            ),
            OpaqueFunction(function=start),
        ]
    )
