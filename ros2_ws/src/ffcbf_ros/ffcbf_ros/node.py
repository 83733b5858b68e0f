"""What every ffcbf node needs from rclpy: parameters, a clock, reports and a main loop."""

import gc
import signal
import sys
import time
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

import rclpy
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.clock import Clock, ClockType
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from ffcbf_core.errors import InputError
from ffcbf_core.fleet import fleet_digest, load_fleet
from ffcbf_core.graph import topics
from ffcbf_core.graph.reports import Level, Report
from ffcbf_ros.startup import start_ros

try:
    from rclpy.experimental import EventsExecutor as Executor  # about half the CPU
except ImportError:  # Humble
    Executor = SingleThreadedExecutor

SENSOR = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)  # hears any publisher
# With a depth of one, the last of two publishers that keep step would hide the other.
EVERY_SENDER = QoSProfile(depth=4, reliability=ReliabilityPolicy.BEST_EFFORT)
EVERY_MESSAGE = QoSProfile(depth=200, reliability=ReliabilityPolicy.BEST_EFFORT)
RELIABLE = QoSProfile(depth=10)
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
REPORT_PERIOD = 0.2  # s

_Value = TypeVar("_Value", str, int, float, bool)
_KINDS = {str: "text", int: "a whole number", float: "a number", bool: "true or false"}


class FleetNode(Node):
    """A node that is configured by a fleet file and reports on /diagnostics."""

    def __init__(self, name: str, **options: Any) -> None:
        super().__init__(name, start_parameter_services=False, **options)
        self.fleet = load_fleet(self.required("fleet", "a fleet file's path or shipped name"))
        self.exit_status: int | None = None  # set it to end the process
        self.simulated_time = bool(self.get_parameter("use_sim_time").value)
        self.digest = fleet_digest(self.fleet)
        self._epoch = time.time() - time.monotonic()
        self._steady = Clock(clock_type=ClockType.STEADY_TIME)
        self._diagnostics = self.create_publisher(DiagnosticArray, topics.DIAGNOSTICS, RELIABLE)
        self._logged: dict[str, str] = {}

    def parameter(self, name: str, default: _Value, description: str) -> _Value:
        """Declare a read-only parameter of the default's type, and give its value."""
        about = ParameterDescriptor(description=description, read_only=True, dynamic_typing=True)
        value, kind = self.declare_parameter(name, default, about).value, type(default)
        if type(value) is not kind and (kind, type(value)) != (float, int):
            raise InputError(f"the parameter {name} must be {_KINDS[kind]}, not {value!r}")
        return kind(value)

    def required(self, name: str, description: str) -> str:
        """Declare a text parameter that has no default."""
        value = self.parameter(name, "", description)
        if not value:
            raise InputError(f"give {description}: --ros-args -p {name}:=...")
        return value

    def now(self) -> float:
        """Seconds on /clock under use_sim_time; else like the wall clock, but never stepping."""
        if self.simulated_time:
            return float(self.get_clock().now().nanoseconds / 1e9)
        return self._epoch + time.monotonic()

    def every(self, period: float, callback: Callable[[], None]) -> Any:
        """A timer on the clock of `now`.

        Each has a clock of its own. Where several on one clock are overdue, as after a slow start,
        EventsExecutor calls them many times at once, and then not for as many periods.
        """
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        clock = self.get_clock() if self.simulated_time else steady
        return self.create_timer(period, callback, clock=clock)

    def report(self, reports: Iterable[Report]) -> None:
        """Publish `reports` with the fleet's digest, and log each one whose state is new."""
        array = DiagnosticArray()
        array.header.stamp = self.get_clock().now().to_msg()
        for report in reports:
            pairs = [*report.pairs(), ("fleet", self.digest)]
            array.status.append(
                DiagnosticStatus(
                    level=bytes([report.level]),
                    name=report.name,
                    message=report.message,
                    hardware_id=report.subject,
                    values=[KeyValue(key=key, value=value) for key, value in pairs],
                )
            )
            self._log(report)
        self._diagnostics.publish(array)

    def close(self) -> None:
        """Called once however the process ends, while messages can still be sent."""

    def spin_until(self, done: Callable[[], bool], timeout: float) -> bool:
        """Serve callbacks for at most `timeout` seconds. For `close`, never for a callback."""
        deadline = time.monotonic() + timeout
        while not done() and time.monotonic() < deadline:
            self.executor.spin_once(timeout_sec=0.01)
        return done()

    def _log(self, report: Report) -> None:
        if self._logged.get(report.name) == report.state:
            return
        self._logged[report.name] = report.state
        text = f"{report.subject} {report.message}".strip()
        if report.level is Level.OK:
            self.get_logger().info(text)
        else:
            self.get_logger().warning(text)


def run_node(make_node: Callable[[], FleetNode]) -> int:
    """Run a node until it ends or is told to, and give the process's exit status."""
    # rclpy's own handlers shut the context down at once, too early for a last stop command.
    interrupts: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda number, _frame: interrupts.append(number))
    try:
        start_ros()
        node = make_node()
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    # On /clock, EventsExecutor can leave a timer that is due waiting for the next message.
    executor = SingleThreadedExecutor() if node.simulated_time else Executor()
    executor.add_node(node)
    gc.freeze()  # or a full collection walks every imported object, which costs a tick
    try:
        while not interrupts and node.exit_status is None:
            executor.spin_once(timeout_sec=0.1)  # EventsExecutor.spin() ignores timers
    finally:
        node.close()
        executor.shutdown()
        node.destroy_node()
        rclpy.try_shutdown()
    return node.exit_status or 0
