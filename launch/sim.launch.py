"""A simulated fleet as real nodes, cut off from real rovers. It ends when all have arrived."""

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch_ros.actions import Node

from ffcbf_controller.launching import end_with, sandbox_actions, whole_number
from ffcbf_core import Controller
from ffcbf_core.fleet import load_fleet, locate_fleet
from ffcbf_core.fleet.autopilot import FIRMWARES
from ffcbf_core.graph import nodes
from ffcbf_core.graph.isolation import free_udp_port
from ffcbf_sim.firmware.choice import choose_firmware


def start(context):
    given = context.launch_configurations
    path = locate_fleet(given["fleet"]).resolve()
    fleet = load_fleet(path)
    firmware = choose_firmware(fleet, given["autopilot"], given["sitl"])
    graph = nodes.simulation(
        path,
        [rover.name for rover in fleet.rovers],
        udp_port=free_udp_port(),
        firmware=firmware.name,
        sitl=str(firmware.sitl or ""),
        seed=whole_number("seed", given["seed"]),
        supervise=True,
    )
    Controller(fleet, fleet.rovers[0].name)  # compile once, here, rather than in every node
    actions = sandbox_actions(given["domain"])
    if given["record"]:
        actions.append(Node(**nodes.recorder(path, given["record"]).launch_options()))
    for spec in graph:
        node = Node(**spec.launch_options())
        actions += [end_with(node, spec.label), node]
    return actions


def generate_launch_description():
    return LaunchDescription(
        [
            DeclareLaunchArgument(
                "fleet", default_value="lab", description="A fleet file's path or shipped name."
            ),
            DeclareLaunchArgument("seed", default_value="0", description="Of the sensors' noise."),
            DeclareLaunchArgument(
                "autopilot",
                default_value="",
                choices=["", *FIRMWARES],
                description="Run autopilot nodes against this simulated firmware.",
            ),
            DeclareLaunchArgument(
                "sitl", default_value="", description="That firmware's real SITL executable."
            ),
            DeclareLaunchArgument(
                "domain",
                default_value="",
                description="The local ROS domain to run in, if not a spare one.",
            ),
            DeclareLaunchArgument(
                "record", default_value="", description="A new folder for a bag."
            ),
            OpaqueFunction(function=start),
        ]
    )
