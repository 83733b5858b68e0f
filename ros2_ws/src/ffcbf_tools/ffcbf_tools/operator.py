"""The operator's end of a live fleet: it hears the nodes' reports and sends them signals."""

import contextlib
import math
import time
from collections.abc import Callable, Iterator
from typing import Any

import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import QoSProfile, ReliabilityPolicy
from std_msgs.msg import String

from ffcbf_core.fleet import Fleet
from ffcbf_core.graph import topics
from ffcbf_core.graph.reports import Report, read_reports
from ffcbf_core.graph.signals import Request, Signal
from ffcbf_ros.node import RELIABLE, start_ros
from ffcbf_tools.interrupts import whole

Key = tuple[str, str]  # a report's role and subject

ROVER_ROLES = ("controller", "autopilot")
_BRIDGE: Key = ("bridge", "")
_DISCOVERY = 1.0  # s allowed for finding nodes that nothing told us to expect
_REPEAT = 0.05  # s between copies of a request
_EVERY_REPORT = QoSProfile(depth=200, reliability=ReliabilityPolicy.BEST_EFFORT)


class Console:
    """A node that keeps the latest report of every other."""

    def __init__(self, node: Any) -> None:
        self.node = node
        self.reports: dict[Key, Report] = {}
        self._arrivals: dict[Key, float] = {}
        self._first_arrival = math.inf
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(node)
        self._requests = node.create_publisher(String, topics.OPERATOR, RELIABLE)
        node.create_subscription(DiagnosticArray, topics.DIAGNOSTICS, self._hear, _EVERY_REPORT)

    def age(self, key: Key) -> float:
        """Seconds since that report arrived."""
        return time.monotonic() - self._arrivals.get(key, -math.inf)

    def spin_until(self, done: Callable[[], bool], timeout: float) -> bool:
        deadline = time.monotonic() + timeout
        while not done() and time.monotonic() < deadline:
            with whole():
                self._executor.spin_once(timeout_sec=0.01)
        return done()

    def ask(self, request: Request, fleet: Fleet | None, timeout: float) -> dict[Key, str]:
        """Repeat `request` until all confirm. Gives, for each node, why it has not; or "".

        The bridge keeps a stop, so a stop or reset waits for one. That there is none is no fault.
        """
        for_bridge = request.signal is not Signal.START

        def doubts() -> dict[Key, str]:
            keys = self.rover_nodes(fleet)
            if for_bridge and self._has_bridge():
                keys.append(_BRIDGE)
            return {key: request.doubt(self.reports.get(key)) for key in keys}

        def confirmed() -> bool:
            found = self.settled and (self.bridge_heard or not for_bridge)
            return found and bool(self.rover_nodes(fleet)) and not any(doubts().values())

        deadline = time.monotonic() + timeout
        while True:
            self._requests.publish(String(data=str(request)))
            if self.spin_until(confirmed, _REPEAT) or time.monotonic() > deadline:
                return doubts()

    @property
    def settled(self) -> bool:
        """Whether every node that is there has had time to report."""
        return time.monotonic() > self._first_arrival + _DISCOVERY

    @property
    def bridge_heard(self) -> bool:
        """No node's report names the bridge, and DDS can find it seconds after the others."""
        return _BRIDGE in self.reports

    def rover_nodes(self, fleet: Fleet | None) -> list[Key]:
        """The nodes that were heard, and those that `fleet` or a controller's own leads us to."""
        keys = {key for key in self.reports if key[0] in ROVER_ROLES}
        for report in self.reports.values():
            if report.role == "controller":
                keys |= {("controller", name) for name in report.values.get("rovers", "").split()}
                if report.values.get("autopilot") == "True":
                    keys.add(("autopilot", report.subject))
        simulated = ("simulator", "") in self.reports  # it needs no autopilot nodes
        for rover in fleet.rovers if fleet else ():
            keys.add(("controller", rover.name))
            if rover.autopilot.firmware and not simulated:
                keys.add(("autopilot", rover.name))
        return sorted(keys, key=lambda key: (key[1], ROVER_ROLES.index(key[0])))

    def _has_bridge(self) -> bool:
        return self.bridge_heard or self.node.count_publishers(topics.STOPPED) > 0

    def _hear(self, array: Any) -> None:
        now = time.monotonic()
        for report in read_reports(array):
            self.reports[report.role, report.subject] = report
            self._arrivals[report.role, report.subject] = now
            self._first_arrival = min(self._first_arrival, now)


@contextlib.contextmanager
def console() -> Iterator[Console]:
    """Join the shell's ROS domain."""
    start_ros([])
    node = rclpy.create_node("ffcbf_operator", start_parameter_services=False)
    try:
        yield Console(node)
    finally:
        node.destroy_node()
        rclpy.try_shutdown()
