"""What runs on a real rover, worked out from the fleet file. rover.launch.py starts it."""

from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from ffcbf_core.errors import InputError
from ffcbf_core.firmware.encoders import make_encoder
from ffcbf_core.fleet import Rover, find_rover, load_fleet, locate_fleet
from ffcbf_core.fleet.autopilot import require_address, require_firmware
from ffcbf_core.graph import nodes, topics


def rover_nodes(
    fleet: str, name: str, *, autopilot: bool = True, autostart: bool = False, record: str = ""
) -> list[nodes.NodeSpec]:
    """The controller, and the autopilot node and a recorder if they are wanted."""
    path = locate_fleet(fleet).resolve()
    rover = find_rover(load_fleet(path), name)
    graph = [nodes.controller(path, name, autostart=autostart)]
    if autopilot:
        make_encoder(rover)  # refuses a firmware that is unnamed or cannot be driven
        if rover.autopilot.link == "mavlink":
            require_address(rover)
        graph.append(nodes.autopilot(path, name))
    if record:
        graph.append(nodes.recorder(path, record, name))
    return graph


def starts_mavros(rover: Rover, wish: str) -> bool:
    """From the launch argument `mavros`: true, false or auto."""
    if rover.autopilot.link == "mavros":
        return wish == "true" or (wish == "auto" and rover.autopilot.fcu_url is not None)
    if wish == "true":
        raise InputError(
            f"{rover.name}: mavros:=true does not go with autopilot.link: mavlink, "
            "with which the autopilot node opens fcu_url itself"
        )
    return False


def mavros_options(rover: Rover, share: Path, plugins: Path) -> dict[str, Any]:
    """Keyword arguments for launch_ros.actions.Node, for the MAVROS installed in `share`."""
    url, system_id = require_address(rover)
    family = "apm" if require_firmware(rover) == "ardurover" else "px4"
    link = {"fcu_url": url, "gcs_url": "", "tgt_system": system_id}
    return {
        "package": "mavros",
        "executable": "mavros_node",  # given no name, which would go to each of its plugins too
        "namespace": _mavros_namespace(rover, share),
        "parameters": [str(share / "launch" / f"{family}_config.yaml"), str(plugins), link],
        "output": "screen",
    }


def _mavros_namespace(rover: Rover, share: Path) -> str:
    prefix = topics.mavros(rover)
    version = ElementTree.parse(share / "package.xml").findtext("version", "0.0")
    if tuple(map(int, version.split(".")[:2])) < (2, 15):
        return prefix
    if not prefix.endswith("/mavros"):
        raise InputError(
            f"{rover.name}: autopilot.mavros_prefix must end in mavros, "
            f"because MAVROS {version} adds that to its namespace"
        )
    return prefix.removesuffix("/mavros") or "/"
