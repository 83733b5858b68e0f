"""A simulation as ROS nodes, each a process, in a sandbox."""

import contextlib
import importlib.util
import json
import time
from pathlib import Path
from typing import Any

from ffcbf_core import Controller
from ffcbf_core.errors import InputError
from ffcbf_core.fleet import Fleet, dump_fleet
from ffcbf_core.graph import nodes
from ffcbf_core.graph.isolation import Sandbox, free_udp_port
from ffcbf_sim.firmware.choice import Firmware
from ffcbf_sim.world import World
from ffcbf_tools.interrupts import unwrapped
from ffcbf_tools.simulation.progress import Display
from ffcbf_tools.supervisor import Supervisor

_POLL = 0.1  # s


def check_live(fleet: Fleet, firmware: Firmware) -> None:
    """Refuse, before anything is written, a run that cannot come up."""
    if importlib.util.find_spec("rclpy") is None:
        raise ModuleNotFoundError(name="rclpy")
    if firmware.name and not firmware.sitl and importlib.util.find_spec("mavros_msgs") is None:
        raise InputError(
            "--autopilot with --ros needs mavros_msgs: install MAVROS, add --sitl, or omit --ros"
        )
    nodes.simulation("", [rover.name for rover in fleet.rovers], udp_port=0, firmware=firmware.name)


def run_live(
    fleet: Fleet,
    seed: int,
    firmware: Firmware,
    bag: Path | None,
    display: Display,
    *,
    logs: Path,
    sandbox: Sandbox,
) -> dict[str, Any]:
    """Run until the simulator ends, a node dies or Ctrl-C, and give the summary."""
    logs.mkdir()
    path, state = logs / "fleet.yaml", logs / "simulator.json"
    path.write_text(dump_fleet(fleet), encoding="utf-8")  # all nodes read this one copy
    graph = nodes.simulation(
        path,
        [rover.name for rover in fleet.rovers],
        udp_port=free_udp_port(),
        firmware=firmware.name,
        sitl=str(firmware.sitl or ""),
        chassis=firmware.chassis,
        logs=str(logs),
        seed=seed,
        supervise=True,
        summary=str(state),
    )
    environment = sandbox.environment() | {"ROS_LOG_DIR": str(logs / "ros")}
    with Supervisor(logs, environment) as supervisor:
        try:
            with unwrapped():  # compile once, here, rather than in every node at the same time
                Controller(fleet, fleet.rovers[0].name), World(fleet)
            supervisor.start(*([nodes.recorder(path, bag)] if bag else []), *graph)
            display.say(f"{len(supervisor.processes)} nodes in local ROS domain {sandbox.domain}")
            display.busy("waiting for the nodes")
            failure = _watch(supervisor, state, display)
        except KeyboardInterrupt:
            failure = "interrupted"
        # Rovers stop while the simulator is there to answer, and the recorder hears it all.
        display.busy("stopping the nodes")
        supervisor.stop(*(label for label in supervisor.processes if "/" in label))
    summary = _read(state)
    summary.pop("phase", None)
    return summary | ({"success": False, "failure": failure} if failure else {})


def _watch(supervisor: Supervisor, state: Path, display: Display) -> str:
    """Wait for the end. Gives what cut the run short, if anything did."""
    while True:
        ended, summary = supervisor.ended(), _read(state)
        if summary.get("phase") == "finished":
            return ""
        if "recorder" in ended:
            display.say(f"The {supervisor.obituary('recorder')}. The run goes on.")
            supervisor.stop("recorder")
        elif ended:
            return f"{supervisor.obituary(ended[0])} (see {supervisor.log_path(ended[0])})"
        if summary.get("phase", "waiting") != "waiting":
            display.show(summary)
        time.sleep(_POLL)


def _read(state: Path) -> dict[str, Any]:
    with contextlib.suppress(FileNotFoundError):
        return dict(json.loads(state.read_text()))
    return {}
