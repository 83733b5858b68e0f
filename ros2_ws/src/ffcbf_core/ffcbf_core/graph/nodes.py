"""The plain lists of nodes that the launch files, `ffcbf sim --ros` and the tests all start."""

import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ffcbf_core.errors import InputError
from ffcbf_core.graph.isolation import LOOPBACK, MAX_PROCESSES, free_udp_ports

Parameter = str | int | float | bool

SIMULATED_SYSTEM_ID = 1  # of all real firmware in a simulation, where each has a line to itself


@dataclass(frozen=True)
class NodeSpec:
    """One process, in the terms of launch_ros."""

    package: str
    executable: str
    name: str
    namespace: str = ""
    parameters: dict[str, Parameter] = field(default_factory=dict)
    remappings: tuple[tuple[str, str], ...] = ()

    @property
    def label(self) -> str:
        """`bridge`, or `rover1/controller`."""
        return f"{self.namespace}/{self.name}".lstrip("/")

    def launch_options(self) -> dict[str, Any]:
        """Keyword arguments for launch_ros.actions.Node."""
        return {
            "package": self.package,
            "executable": self.executable,
            "name": self.name,
            "namespace": f"/{self.namespace}",
            "parameters": [self.parameters],
            "remappings": list(self.remappings),
            "output": "screen",
        }

    def ros_arguments(self) -> list[str]:
        """Names, parameters and remappings as a command line. Text is quoted, so it stays text."""
        arguments = ["--ros-args", "-r", f"__node:={self.name}", "-r", f"__ns:=/{self.namespace}"]
        for key, value in self.parameters.items():
            arguments += ["-p", f"{key}:={json.dumps(value, ensure_ascii=False)}"]
        for old, new in self.remappings:
            arguments += ["-r", f"{old}:={new}"]
        return arguments


def _node(package: str, kind: str, name: str, namespace: str, **values: Parameter) -> NodeSpec:
    return NodeSpec(f"ffcbf_{package}", f"ffcbf_{kind}_node", name, namespace, values)


def controller(fleet: str | Path, rover: str, **more: Parameter) -> NodeSpec:
    return _node(
        "controller", "controller", "controller", rover, fleet=str(fleet), rover=rover, **more
    )


def autopilot(fleet: str | Path, rover: str, **more: Parameter) -> NodeSpec:
    return _node(
        "controller", "autopilot", "autopilot", rover, fleet=str(fleet), rover=rover, **more
    )


def bridge(fleet: str | Path, **more: Parameter) -> NodeSpec:
    return _node("vicon_bridge", "vicon_bridge", "bridge", "", fleet=str(fleet), **more)


def simulator(fleet: str | Path, **more: Parameter) -> NodeSpec:
    return _node("sim", "sim", "simulator", "", fleet=str(fleet), **more)


def recorder(fleet: str | Path, bag: str | Path, rover: str = "") -> NodeSpec:
    """Records one rover, or else the whole fleet."""
    return _node(
        "tools", "recorder", "recorder", rover, fleet=str(fleet), bag=str(bag), rover=rover
    )


def simulated_fcu_url(port: int) -> str:
    """Where an autopilot listens for real firmware that the simulator runs."""
    return f"udp://{LOOPBACK}:{port}@"


def simulation(
    fleet: str | Path, rovers: list[str], *, udp_port: int, firmware: str = "", **more: Parameter
) -> list[NodeSpec]:
    """The simulator, given `more`, then the bridge and each rover's nodes.

    With `sitl` in `more`, autopilots reach the firmware directly, and otherwise by MAVROS's
    topics. Either way they never open what the fleet file names.
    """
    most = (MAX_PROCESSES - 4) // (2 if firmware else 1)  # simulator, bridge, recorder, operator
    if len(rovers) > most:
        raise InputError(
            f"local DDS discovery finds only {MAX_PROCESSES} processes, enough for {most} rovers, "
            f"and the fleet has {len(rovers)}: simulate it in process"
        )
    links: list[dict[str, Parameter]] = [{"link": "mavros"}] * len(rovers)
    if more.get("sitl"):
        ports = [port for port in free_udp_ports(len(rovers) + 1) if port != udp_port][
            : len(rovers)
        ]
        more["fcu_ports"] = " ".join(map(str, ports))
        links = [
            {
                "link": "mavlink",
                "fcu_url": simulated_fcu_url(port),
                "system_id": SIMULATED_SYSTEM_ID,
            }
            for port in ports
        ]
    nodes = [
        simulator(fleet, udp_port=udp_port, autopilot=firmware, **more),
        bridge(fleet, source="udp", udp_port=udp_port, udp_bind=LOOPBACK, udp_sender=LOOPBACK),
    ]
    for rover, link in zip(rovers, links, strict=True):
        nodes.append(controller(fleet, rover))
        if firmware:
            nodes.append(autopilot(fleet, rover, firmware=firmware, **link))
    return nodes
