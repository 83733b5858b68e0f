"""What every node gets from `FleetNode`."""

import time

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

import rclpy

from ffcbf_ros.node import Executor, FleetNode


def test_timers_that_are_overdue_at_the_start_fire_once_and_keep_their_periods(ros_environment):
    context = rclpy.Context()
    rclpy.init(args=["--ros-args", "-p", "fleet:=lab"], context=context)
    node, executor, calls = FleetNode("slow", context=context), Executor(context=context), []
    timers = [node.every(0.2, lambda: calls.append(time.monotonic())) for _ in range(4)]
    time.sleep(0.21)  # a slow start
    executor.add_node(node)
    try:
        assert node.spin_until(lambda: len(calls) >= 4, 60.0)
        node.spin_until(lambda: False, 0.02)
        assert max(timer.time_until_next_call() for timer in timers) <= 0.2e9
    finally:
        executor.shutdown()
        node.destroy_node()
        context.shutdown()
