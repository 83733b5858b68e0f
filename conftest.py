"""Fixtures for tests that run real nodes over DDS. Without rclpy, those tests are skipped."""

import os
import subprocess
import sys
import time
from collections import defaultdict
from importlib.util import find_spec
from pathlib import Path

import pytest

# Tests cross packages, but `colcon test` shows each package only those that it depends on.
for package in Path(__file__).parent.glob("ros2_ws/src/ffcbf_*"):
    if find_spec(package.name) is None:
        sys.path.append(str(package))
        os.environ["PYTHONPATH"] = f"{os.environ.get('PYTHONPATH', '.')}{os.pathsep}{package}"

from ffcbf_core.errors import InputError
from ffcbf_core.graph import topics
from ffcbf_core.graph.isolation import Sandbox
from ffcbf_core.graph.reports import read_reports
from ffcbf_tools.supervisor import Supervisor, find_executable

PATIENCE = 60.0  # s; only a failing test waits this long


def pytest_configure(config):
    config.addinivalue_line("markers", "live: runs real nodes; set on whatever uses these fixtures")


def pytest_itemcollected(item):
    if "ros_environment" in item.fixturenames:
        item.add_marker("live")


class Graph:
    """A private ROS domain, the processes in it, and a node of the test's own."""

    def __init__(self, supervisor, environment, node, executor):
        from diagnostic_msgs.msg import DiagnosticArray

        self.supervisor, self.environment, self.node = supervisor, environment, node
        self.start = supervisor.start
        self._executor = executor
        self._publishers = {}
        self.reports = defaultdict(list)  # by (role, subject)
        self._heard = {}  # when each last reported
        node.create_subscription(DiagnosticArray, topics.DIAGNOSTICS, self._on_reports, 100)

    def _on_reports(self, array):
        for report in read_reports(array):
            self.reports[report.role, report.subject].append(report)
            self._heard[report.role, report.subject] = time.monotonic()

    def _last_reports(self):
        """They tell a node that hangs from one that hears nothing."""
        for key, heard in self._heard.items():
            if seen := self.reports[key]:
                yield f"{len(seen)} x, {time.monotonic() - heard:.1f} s ago: {seen[-1]}"

    def report(self, role, subject=""):
        """The latest report, waiting for a first one if need be."""
        return self.wait(lambda: self.reports[role, subject], f"a report of {role} {subject}")[-1]

    def listen(self, kind, topic, qos=None):
        """A growing list of (time.monotonic(), message). Best effort unless told otherwise."""
        from rclpy.qos import QoSProfile, ReliabilityPolicy

        heard = []
        qos = qos or QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)
        self.node.create_subscription(
            kind, topic, lambda message: heard.append((time.monotonic(), message)), qos
        )
        return heard

    def publish(self, topic, message, subscribers=1):
        """Publish reliably, as soon as that many subscribers are known."""
        if topic not in self._publishers:
            self._publishers[topic] = self.node.create_publisher(type(message), topic, 10)
        publisher = self._publishers[topic]
        self.wait(lambda: publisher.get_subscription_count() >= subscribers, f"readers of {topic}")
        publisher.publish(message)

    def wait(self, condition, what="the condition", timeout=PATIENCE):
        """Serve callbacks until `condition()` is true, and return it. A node's death fails."""
        deadline = time.monotonic() + timeout
        while not (result := condition()):
            for label in self.supervisor.ended():
                log = self.supervisor.log_path(label).read_text()
                pytest.fail(f"waiting for {what}: {self.supervisor.obituary(label)}\n{log}")
            if time.monotonic() > deadline:
                last = self._last_reports()
                pytest.fail("\n".join([f"waited {timeout:g} s for {what}; last reports:", *last]))
            self._executor.spin_once(timeout_sec=0.02)
        return result

    def spin(self, seconds):
        end = time.monotonic() + seconds
        self.wait(lambda: time.monotonic() >= end, timeout=seconds + PATIENCE)

    def kill(self, label):
        """SIGKILL. `supervisor.stop(label)` is the polite way."""
        process = self.supervisor.processes.pop(label)
        process.kill()
        process.wait()

    def finish(self, label):
        """Serve callbacks until a process ends by itself: its exit status and output."""
        process = self.supervisor.processes.pop(label)
        try:
            self.wait(lambda: process.poll() is not None, f"the end of {label}")
        finally:
            process.kill()
        output = self.supervisor.log_path(label).read_text()
        return subprocess.CompletedProcess(process.args, process.wait(), output)

    def ffcbf(self, *arguments):
        """Run the command in this domain. Both of its streams are in `.stdout`."""
        self.supervisor.log_path("ffcbf").unlink(missing_ok=True)
        self.supervisor.run("ffcbf", [sys.executable, "-m", "ffcbf_tools", *map(str, arguments)])
        return self.finish("ffcbf")


@pytest.fixture
def ros_environment(tmp_path, monkeypatch):
    """Move this process and its children to a local ROS domain that nothing else uses."""
    pytest.importorskip("rclpy", reason="ROS 2 is not installed")
    try:
        find_executable("ffcbf_tools", "ffcbf_recorder_node")  # the package that is built last
    except InputError:
        pytest.skip("the nodes are not on the path: source install/setup.sh before the tests")
    from ffcbf_ros.startup import without_shared_memory

    sandbox = Sandbox()
    environment = sandbox.environment() | {"ROS_HOME": str(tmp_path / "ros")}
    environment |= without_shared_memory(environment)  # for the test's own node
    for key in os.environ.keys() - environment.keys():
        monkeypatch.delenv(key)
    for key, value in environment.items():
        monkeypatch.setenv(key, value)
    yield environment
    sandbox.close()


@pytest.fixture
def graph(ros_environment, tmp_path):
    import rclpy
    from rclpy.executors import SingleThreadedExecutor

    context = rclpy.Context()
    rclpy.init(args=[], context=context)
    node = rclpy.create_node("test", context=context, start_parameter_services=False)
    executor = SingleThreadedExecutor(context=context)
    executor.add_node(node)
    environment = {"FFCBF_FAST": "0"} | ros_environment  # nodes start sooner without Numba
    with Supervisor(tmp_path / "logs", environment) as supervisor:
        yield Graph(supervisor, environment, node, executor)
    executor.shutdown()
    node.destroy_node()
    context.shutdown()
