"""A bag played into live controllers on simulated time. No rover can hear them."""

import tempfile
from pathlib import Path

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction, RegisterEventHandler
from launch.event_handlers import OnShutdown
from launch_ros.actions import Node

from ffcbf_controller.launching import end_with, sandbox_actions
from ffcbf_core import load_fleet
from ffcbf_tools.replay.graph import replay_nodes


def start(context):
    given = context.launch_configurations
    fleet = load_fleet(given["fleet"]) if given["fleet"] else None
    folder = tempfile.TemporaryDirectory(prefix="ffcbf-")
    graph = replay_nodes(given["bag"], fleet, given["rate"], Path(folder.name))
    actions = sandbox_actions(given["domain"])
    actions.append(RegisterEventHandler(OnShutdown(on_shutdown=lambda *_: folder.cleanup())))
    for spec in graph:
        node = Node(**spec.launch_options())
        actions += [end_with(node, spec.label), node]
    return actions


def generate_launch_description():
    return LaunchDescription(
        [
            DeclareLaunchArgument("bag", description="A bag's folder or file."),
            DeclareLaunchArgument(
                "fleet", default_value="", description="A fleet file, if not the recorded one."
            ),
            DeclareLaunchArgument(
                "rate", default_value="1", description="Of play; 0.5 is half speed, and 2 the most."
            ),
            DeclareLaunchArgument(
                "domain",
                default_value="",
                description="The local ROS domain to run in, if not a spare one.",
            ),
            OpaqueFunction(function=start),
        ]
    )
