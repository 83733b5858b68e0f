"""A controller node's memory over an hour of simulated time.

The `lab` fleet shuttles between its starts and its goals. Its first rover is driven by the real
node on /clock, with every pose and odometry message sent over DDS, as fast as the node answers.
"""

import argparse
import contextlib
import math
import os
import tempfile
import time
from pathlib import Path
from typing import Any

import psutil
import rclpy
from geometry_msgs.msg import PoseStamped, Transform, TwistStamped
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import MultiDOFJointState

from benchmarks.harness import ENGINES, print_table, verdict
from ffcbf_core import Command, Controller, Fleet, Status, load_fleet
from ffcbf_core.command import PERIOD
from ffcbf_core.compiled import Array
from ffcbf_core.graph import nodes, topics
from ffcbf_core.graph.isolation import Sandbox
from ffcbf_core.graph.stamps import set_stamp, stamp_nanoseconds
from ffcbf_ros.node import RELIABLE, SENSOR, Executor
from ffcbf_ros.startup import start_ros
from ffcbf_sim.runner import Listener, simulate
from ffcbf_sim.world import World
from ffcbf_tools.supervisor import Supervisor

TARGETS = {"0": 150, "1": 250}  # MB, by FFCBF_FAST
MARKS = (1 / 60, 1 / 6, 1 / 2, 1)  # parts of the run at which memory is read


class Remote:
    """Looks like a Controller to the simulator, and passes everything on to the node."""

    def __init__(self, fleet: Fleet) -> None:
        rover = fleet.rovers[0]
        node = self.node = rclpy.create_node("world", start_parameter_services=False)
        self._frame = MultiDOFJointState(
            joint_names=[body.name for body in fleet.tracked],
            transforms=[Transform() for _ in fleet.tracked],
        )
        self._clock, self._odometry, self._command = Clock(), Odometry(), TwistStamped()
        self._origin = 0.0  # s on /clock
        self._clocks = node.create_publisher(Clock, "/clock", SENSOR)
        self._frames = node.create_publisher(MultiDOFJointState, topics.POSES, SENSOR)
        self._odometries = node.create_publisher(Odometry, topics.odometry(rover), SENSOR)
        self._goals = node.create_publisher(PoseStamped, topics.goal(rover.name), RELIABLE)
        node.create_subscription(TwistStamped, topics.cmd_vel(rover.name), self._hear, RELIABLE)
        self._executor = Executor()
        self._executor.add_node(node)

    def connect(self) -> None:
        """Let time pass until the node ticks. The world's time begins there."""
        while not stamp_nanoseconds(self._command.header.stamp):
            self._origin += PERIOD
            if self._origin > 120:
                raise RuntimeError("the node does not come up")
            self._tell_time(0.0)
            self._executor.spin_once(timeout_sec=PERIOD)

    def observe_frame(self, t: float, poses: Array) -> None:
        for transform, (x, y, yaw) in zip(self._frame.transforms, poses.tolist(), strict=True):
            transform.translation.x, transform.translation.y = x, y
            transform.rotation.z, transform.rotation.w = math.sin(yaw / 2), math.cos(yaw / 2)
        self._tell_time(t)
        self._frames.publish(self._frame)

    def observe_odometry(self, t: float, speed: float, turn_rate: float) -> None:
        twist = self._odometry.twist.twist
        twist.linear.x, twist.angular.z = speed, turn_rate
        self._odometries.publish(self._odometry)

    def set_goal(self, x: float, y: float) -> None:
        goal = PoseStamped()
        goal.pose.position.x, goal.pose.position.y = x, y
        self._goals.publish(goal)

    def step(self, t: float) -> Command:
        deadline = time.monotonic() + 60
        self._tell_time(t)
        oldest = self._origin + t - PERIOD - 1e-6
        while stamp_nanoseconds(self._command.header.stamp) / 1e9 < oldest:
            began = time.monotonic()
            if began > deadline:
                raise RuntimeError("the node does not answer")
            self._executor.spin_once(timeout_sec=0.05)
            if time.monotonic() - began > 0.04:  # the clock's message was lost
                self._tell_time(t)
        return Command(self._command.twist.linear.x, self._command.twist.angular.z, Status.DRIVING)

    def close(self) -> None:
        self._executor.shutdown()
        self.node.destroy_node()

    def _tell_time(self, t: float) -> None:
        set_stamp(self._clock.clock, round((self._origin + t) * 1e9))
        self._clocks.publish(self._clock)

    def _hear(self, command: TwistStamped) -> None:
        self._command = command


class Shuttle(Listener):
    """Turns the fleet round whenever it has arrived, and reads the node's memory."""

    def __init__(self, controllers: dict[str, Any], node: psutil.Process, seconds: float) -> None:
        self.crossings = 0
        self.megabytes: list[float] = []
        self._controllers, self._node = controllers, node
        self._due = [mark * seconds - 1e-6 for mark in MARKS]

    def on_progress(self, world: World) -> None:
        if self._due and world.time >= self._due[0]:
            self._due.pop(0)
            self.megabytes.append(self._node.memory_info().rss / 1e6)
        if world.at_goal().all():
            self.crossings += 1
            world.goals *= -1  # each start is opposite its goal
            for controller, goal in zip(self._controllers.values(), world.goals, strict=True):
                controller.set_goal(*goal.tolist())


def measure(fast: str, seconds: float) -> Shuttle:
    fleet = load_fleet("lab")
    settings = fleet.simulation.model_copy(update={"time_limit": seconds})
    fleet = fleet.model_copy(update={"simulation": settings})
    spec = nodes.controller("lab", fleet.rovers[0].name, autostart=True, use_sim_time=True)
    controllers: dict[str, Any] = {r.name: Controller(fleet, r.name) for r in fleet.rovers}
    with (
        tempfile.TemporaryDirectory() as logs,
        Supervisor(Path(logs), os.environ | {"FFCBF_FAST": fast}) as supervisor,
        contextlib.closing(Remote(fleet)) as remote,
    ):
        supervisor.start(spec)
        remote.connect()
        controllers[spec.namespace] = remote
        shuttle = Shuttle(
            controllers, psutil.Process(supervisor.processes[spec.label].pid), seconds
        )
        run = simulate(fleet, make_controller=lambda _, name: controllers[name], listener=shuttle)
    if len(shuttle.megabytes) < len(MARKS):
        raise RuntimeError(f"the run ended early: {run.summary()}")
    return shuttle


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=60.0, help="of simulated time")
    minutes = parser.parse_args().minutes
    rows = []
    with contextlib.closing(Sandbox()) as sandbox:
        sandbox.enter()
        start_ros([])
        for name, fast in ENGINES.items():
            shuttle = measure(fast, 60 * minutes)
            *early, last = shuttle.megabytes
            cells = [*(f"{megabytes:.2f}" for megabytes in early), verdict(last, TARGETS[fast])]
            rows.append([name, *cells, shuttle.crossings])
    marks = [f"after {mark * minutes:g} min" for mark in MARKS]
    print_table(["Resident MB", *marks, "Crossings"], rows)
    return 0


if __name__ == "__main__":
    raise SystemExit(main())
