"""The bridge from motion capture to /vicon/poses."""

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch_ros.actions import Node

from ffcbf_core.fleet import load_fleet, locate_fleet
from ffcbf_core.graph import nodes


def fail(event, context):
    if event.returncode != 0 and not context.is_shutdown:
        raise RuntimeError(f"the bridge ended with status {event.returncode}")


def start(context):
    given = context.launch_configurations
    fleet = locate_fleet(given["fleet"]).resolve()
    load_fleet(fleet)
    port = given["udp_port"]  # the node refuses what is no number
    bridge = nodes.bridge(
        fleet, source=given["source"], udp_port=int(port) if port.isdecimal() else port
    )
    actions = [Node(**bridge.launch_options(), on_exit=fail)]
    if given["record"]:
        actions.append(Node(**nodes.recorder(fleet, given["record"]).launch_options()))
    return actions


def generate_launch_description():
    return LaunchDescription(
        [
            DeclareLaunchArgument("fleet", description="A fleet file's path or shipped name."),
            DeclareLaunchArgument(
                "source",
                default_value="",
                description="A source of poses, if not the fleet file's vicon.source.",
            ),
            DeclareLaunchArgument(
                "udp_port",
                default_value="0",
                description="Where Tracker's stream arrives; 0 is the fleet file's vicon.udp_port.",
            ),
            DeclareLaunchArgument(
                "record", default_value="", description="A new folder for a bag of the fleet."
            ),
            OpaqueFunction(function=start),
        ]
    )
