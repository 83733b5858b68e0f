"""Real nodes over DDS: what a controller costs, and how many of them this machine carries.

Figures are taken while the fleet drives. Tick times are the stamps that controllers put on
`cmd_vel`, so the observer's own delays are not in them.
"""

import argparse
import contextlib
import functools
import json
import math
import os
import struct
import tempfile
import time
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import psutil
import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import TwistStamped
from nav_msgs.msg import Odometry
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import MultiDOFJointState
from std_msgs.msg import String

from benchmarks.harness import ENGINES, print_table
from ffcbf_core import Controller
from ffcbf_core.command import PERIOD
from ffcbf_core.fleet import Fleet, build_fleet, dump_fleet, load_fleet
from ffcbf_core.graph import nodes, topics
from ffcbf_core.graph.isolation import Sandbox, free_udp_port
from ffcbf_ros.node import Executor
from ffcbf_ros.startup import start_ros
from ffcbf_tools.supervisor import Supervisor

WINDOW = 10.0  # s, less than the quickest crossing takes
LOOP = "Commands", "p99 jitter", "CPU"
TRAFFIC = "Poses in", "Reports out", "Decisions out", "On board"


def circle(count: int) -> Fleet:
    """Rovers a metre and a half apart on a circle, each bound for the opposite side."""
    radius, rovers = max(3.0, 1.5 * count / math.tau), []
    for number in range(count):
        angle = math.tau * number / count
        x, y = radius * math.cos(angle), radius * math.sin(angle)
        start = [x, y, angle - math.pi]
        rovers.append({"name": f"rover{number + 1}", "start": start, "waypoints": [[-x, -y]]})
    return build_fleet({"version": 1, "rovers": rovers})


class Observer:
    """Notes each rover's tick times, and the bytes of the first rover's topics."""

    def __init__(self, fleet: Fleet) -> None:
        self.node = rclpy.create_node("observer", start_parameter_services=False)
        self.ticks: dict[str, list[float]] = defaultdict(list)
        self.bytes: Counter[str] = Counter()
        self.messages: Counter[str] = Counter()
        first = fleet.rovers[0]
        for rover in fleet.rovers:
            self._listen(TwistStamped, topics.cmd_vel(rover.name), self._on_command, rover.name)
        self._listen(MultiDOFJointState, topics.POSES, self._count, "Poses in")
        self._listen(Odometry, topics.odometry(first), self._count, "On board")
        self._listen(String, topics.decision(first.name), self._count, "Decisions out")
        self._listen(DiagnosticArray, topics.DIAGNOSTICS, self._on_reports, first.name)
        self._first = first.name
        self._executor = Executor()
        self._executor.add_node(self.node)

    def spin(self, seconds: float) -> None:
        end = time.monotonic() + seconds
        while time.monotonic() < end:
            self._executor.spin_once(timeout_sec=0.1)

    def close(self) -> None:
        self._executor.shutdown()
        self.node.destroy_node()

    def _listen(self, kind: type, topic: str, callback: Any, key: str) -> None:
        qos = QoSProfile(depth=200, reliability=ReliabilityPolicy.BEST_EFFORT)
        self.node.create_subscription(kind, topic, functools.partial(callback, key), qos, raw=True)

    def _count(self, key: str, data: bytes) -> None:
        self.bytes[key] += len(data)
        self.messages[key] += 1

    def _on_reports(self, rover: str, data: bytes) -> None:
        if f"controller/{rover}\0".encode() in data:
            self._count("Reports out", data)

    def _on_command(self, rover: str, data: bytes) -> None:
        seconds, nanoseconds = struct.unpack_from("<iI", data, 4)  # after CDR's own header
        self.ticks[rover].append(seconds + 1e-9 * nanoseconds)
        if rover == self._first:
            self._count("On board", data)


@contextlib.contextmanager
def running(fleet: Fleet, fast: str) -> Iterator[tuple[Supervisor, Observer, Path]]:
    """The graph of `ffcbf sim --ros --no-bag`, from when the fleet has started."""
    with tempfile.TemporaryDirectory() as folder, contextlib.closing(Observer(fleet)) as observer:
        path, state = Path(folder, "fleet.yaml"), Path(folder, "state.json")
        path.write_text(dump_fleet(fleet))
        names = [rover.name for rover in fleet.rovers]
        with Supervisor(Path(folder), os.environ | {"FFCBF_FAST": fast}) as supervisor:
            supervisor.start(
                *nodes.simulation(
                    path, names, udp_port=free_udp_port(), supervise=True, summary=str(state)
                )
            )
            while not (state.exists() and json.loads(state.read_text())["phase"] == "running"):
                if ended := supervisor.ended():
                    raise RuntimeError(supervisor.obituary(ended[0]))
                observer.spin(0.2)
            yield supervisor, observer, state


def measure(fleet: Fleet, fast: str) -> dict[str, str]:
    """The worst controller's figures."""
    with running(fleet, fast) as (supervisor, observer, state):
        controllers = [
            psutil.Process(process.pid)
            for label, process in supervisor.processes.items()
            if label.endswith("controller")
        ]
        observer.ticks.clear()
        observer.bytes.clear()
        observer.messages.clear()
        psutil.cpu_percent()
        for process in controllers:
            process.cpu_percent()
        observer.spin(WINDOW)
        periods = [np.diff(observer.ticks[rover.name]) for rover in fleet.rovers]
        jitter = max(np.percentile(abs(each - PERIOD), 99) for each in periods)
        return {
            "Commands": f"{min(1 / each.mean() for each in periods):.2f} Hz",
            "p99 jitter": f"{1000 * jitter:.1f} ms",
            "CPU": f"{max(process.cpu_percent() for process in controllers):.1f} %",
            "Memory": f"{max(process.memory_info().rss for process in controllers) / 1e6:.0f} MB",
            "Frames": f"{observer.messages['Poses in'] / WINDOW:.0f} Hz",
            "Machine busy": f"{psutil.cpu_percent():.0f} %",
            "Contact": "YES" if json.loads(state.read_text())["contact"] else "no",
            **{key: f"{observer.bytes[key] / WINDOW / 1000:.1f} kB/s" for key in TRAFFIC},
        }


def tabulate(heading: str, runs: dict[Any, dict[str, str]], columns: list[str]) -> None:
    rows = [[name, *(run[column] for column in columns)] for name, run in runs.items()]
    print_table([heading, *columns], rows)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rovers", type=int, nargs="*", default=[5, 10, 15, 20, 28])
    counts = parser.parse_args().rovers
    Controller(load_fleet("lab"), "rover1")  # compiles once, for all the nodes
    with contextlib.closing(Sandbox()) as sandbox:
        sandbox.enter()
        start_ros([])
        runs = {name: measure(load_fleet("lab"), fast) for name, fast in ENGINES.items()}
        tabulate("`lab`", runs, [*LOOP, "Memory"])
        if counts:
            runs = {count: measure(circle(count), "1") for count in counts}
            tabulate("Rovers", runs, [*LOOP, "Frames", "Machine busy", "Contact", *TRAFFIC])
    return 0


if __name__ == "__main__":
    raise SystemExit(main())
