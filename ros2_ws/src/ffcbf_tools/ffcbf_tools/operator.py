"""The operator's end of a live fleet: it hears the nodes' reports and sends them signals."""

import contextlib
import math
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseStamped
from std_msgs.msg import String

from ffcbf_core.fleet import Fleet
from ffcbf_core.graph import topics
from ffcbf_core.graph.orders import Order
from ffcbf_core.graph.poses import write_goal
from ffcbf_core.graph.reports import Report, read_reports
from ffcbf_core.graph.roll import BRIDGE, Key, Roll
from ffcbf_core.graph.signals import Request, Signal
from ffcbf_ros.node import EVERY_MESSAGE, RELIABLE
from ffcbf_ros.startup import command_node
from ffcbf_tools.interrupts import whole

_REPEAT = 0.05  # s between copies of a request
_PAUSE_TIMEOUT = 5.0  # s


class Console:
    """A node that keeps the latest report of every other, and sees one order through at a time.

    One thread calls `spin_until`. Any thread may call `give` and `send_goal`, which never wait.
    """

    def __init__(self, node: Any) -> None:
        self.node, self.roll = node, Roll(time.monotonic)
        self.order: Order | None = None  # the latest
        self._lock, self._sent = threading.RLock(), -math.inf
        self._requests = node.create_publisher(String, topics.OPERATOR, RELIABLE)
        self._goals: dict[str, Any] = {}
        node.create_subscription(DiagnosticArray, topics.DIAGNOSTICS, self._hear, EVERY_MESSAGE)

    @property
    def reports(self) -> dict[Key, Report]:
        return self.roll.reports

    def age(self, key: Key) -> float:
        """Seconds since that report arrived."""
        return self.roll.age(key)

    def rover_nodes(self, fleet: Fleet | None) -> list[Key]:
        return self.roll.rover_nodes(fleet)

    def all_heard(self, fleet: Fleet | None, *, bridge: bool = False, but: str = "") -> bool:
        """Whether a fleet was found, and all its nodes but those of the rover `but`.

        DDS can find any node seconds after the others, and no report names the bridge.
        """
        rovers = {key for key in self.rover_nodes(fleet) if key[1] != but}
        wanted = rovers | {BRIDGE} if bridge else rovers
        return self.roll.settled and bool(rovers) and self.reports.keys() >= wanted

    def spin_until(self, done: Callable[[], bool], timeout: float) -> bool:
        deadline = time.monotonic() + timeout
        while not done() and (left := deadline - time.monotonic()) > 0:
            with whole():
                self.node.executor.spin_once(timeout_sec=min(left, 0.01))
                self._pursue()
        return done()

    def give(self, signal: Signal, fleet: Fleet | None, timeout: float, body: str = "") -> Order:
        """Send a signal now, and again while spinning, until all confirm or another is given."""
        with self._lock:
            self.order = Order(Request.fresh(signal, body), fleet, time.monotonic() + timeout)
            self._send(self.order)
            return self.order

    def ask(self, signal: Signal, fleet: Fleet | None, timeout: float, body: str = "") -> Order:
        """`give`, and wait for the outcome."""
        order = self.give(signal, fleet, timeout, body)
        self.spin_until(lambda: order.done, timeout + 1.0)
        return order

    def prepare_goals(self, fleet: Fleet) -> None:
        """Call it well before `send_goal`, so that the controllers have found the sender."""
        for rover in fleet.rovers:
            topic = topics.goal(rover.name)
            self._goals[rover.name] = self.node.create_publisher(PoseStamped, topic, RELIABLE)

    def send_goal(self, rover: str, x: float, y: float, yaw: float | None = None) -> None:
        """The controller's report shows it as `goal`, or says why not in `refused_goal`."""
        message = PoseStamped()
        message.header.stamp = self.node.get_clock().now().to_msg()
        write_goal(message, x, y, yaw)
        self._goals[rover].publish(message)

    def _pursue(self) -> None:
        with self._lock:
            order = self.order
            if order is None or time.monotonic() - self._sent < _REPEAT:
                return
            self._sent = time.monotonic()
            if not order.done:
                has_bridge = self.node.count_publishers(topics.STOPPED) > 0
                order.review(self.roll, bridge_exists=has_bridge)
            if not order.done:
                self._send(order)
            elif order.ends_journey(self.roll):
                self.give(Signal.PAUSE, order.fleet, _PAUSE_TIMEOUT)

    def _send(self, order: Order) -> None:
        self._sent = time.monotonic()
        self._requests.publish(String(data=str(order.copy(self.roll))))

    def _hear(self, array: Any) -> None:
        for report in read_reports(array):
            self.roll.hear(report)


@contextlib.contextmanager
def console() -> Iterator[Console]:
    """Join the shell's ROS domain."""
    with command_node("ffcbf_operator") as node:
        yield Console(node)
