"""Going home, leaving the floor and late poses, with the simulator and the real bridge."""

import dataclasses
import json
import math
import time
from collections import deque

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from geometry_msgs.msg import PoseStamped, TwistStamped
from sensor_msgs.msg import MultiDOFJointState
from std_msgs.msg import String

from ffcbf_core.graph import nodes, topics
from ffcbf_core.graph.isolation import free_udp_port
from ffcbf_ros.node import EVERY_MESSAGE, RELIABLE, SENSOR

FLEET = """version: 1
rover: {max_turn_rate: 3.0}
rovers:
  - {name: a, start: [1, 1, 0], waypoints: [[1.4, 1]]}
  - {name: b, start: [1, 5, 0], waypoints: [[90, 5]]}
"""


@pytest.fixture
def fleet(tmp_path):
    (tmp_path / "fleet.yaml").write_text(FLEET)
    return tmp_path / "fleet.yaml"


def test_a_fleet_runs_without_a_rover_that_is_gone_comes_home_and_runs_again(graph, fleet):
    def pose():
        at = frames[-1][1].transforms[0]
        return at.translation.x, at.translation.y, 2 * math.atan(at.rotation.z / at.rotation.w)

    def run():
        graph.publish(topics.OPERATOR, String(data="start"), subscribers=2)
        graph.wait(lambda: graph.report("controller", "a").state == "arrived", "the arrival")
        assert pose()[:2] == pytest.approx((1.4, 1), abs=0.11)

    frames = graph.listen(MultiDOFJointState, topics.POSES)
    graph.start(*nodes.simulation(fleet, ["a"], udp_port=free_udp_port()))  # b's battery is flat
    graph.report("controller", "a")
    while graph.report("bridge", "b").state != "lost":
        graph.publish(topics.FAULTS, String(data=json.dumps({"occlude": ["b"]})))
        graph.spin(0.1)
    gone = graph.ffcbf("gone", "b")
    assert (gone.returncode, gone.stdout.splitlines()[0]) == (0, "a: told")
    run()

    home = graph.ffcbf("home", fleet)
    assert (home.returncode, "All are home" in home.stdout) == (0, True), home.stdout
    assert pose() == pytest.approx((1, 1, 0), abs=0.11)
    graph.wait(lambda: graph.report("controller", "a").values["permit"] == "idle")
    run()


def test_a_queue_that_was_always_there_is_measured_and_the_others_goals_are_heard(graph, fleet):
    def relay():
        while queue and queue[0][0] < time.monotonic() - delay:
            late.publish(queue.popleft()[1])

    def other_goals():
        calls = (call for _, text in decisions for call in json.loads(text.data)["calls"] or ())
        return [call[1:] for call in calls if call[0] == "other_goal"]

    queue, delay = deque(), 0.5
    late = graph.node.create_publisher(MultiDOFJointState, "/late", SENSOR)
    graph.node.create_subscription(
        MultiDOFJointState,
        topics.POSES,
        lambda m: queue.append((time.monotonic(), m)),
        EVERY_MESSAGE,
    )
    graph.node.create_timer(0.01, relay)
    commands = graph.listen(TwistStamped, topics.cmd_vel("b"))
    decisions = graph.listen(String, topics.decision("b"), RELIABLE)
    controller = nodes.controller(fleet, "b")
    graph.start(*nodes.simulation(fleet, [], udp_port=free_udp_port()))
    graph.report("bridge")
    graph.start(dataclasses.replace(controller, remappings=((topics.POSES, "/late"),)))
    # Until discovery has found the bridge, nothing tells the controller of a steady delay.
    graph.wait(lambda: graph.report("controller", "b").number("latency") >= delay, "the latency")
    graph.publish(topics.OPERATOR, String(data="start"), subscribers=2)
    graph.wait(lambda: graph.report("controller", "b").values["permit"] == "started", "the start")
    graph.wait(lambda: "s late" in graph.report("controller", "b").reason, "the alarm")
    sent = len(commands)
    graph.wait(lambda: len(commands) > sent + 10, "more commands")
    assert not any(message.twist.linear.x for _, message in commands)

    goal = PoseStamped()
    goal.pose.position.x = 3.0
    graph.publish(topics.goal("a"), goal)
    assert graph.wait(other_goals, "a's goal") == [["a", 3.0, 0.0]]
    delay = 0.0
    graph.wait(lambda: commands[-1][1].twist.linear.x > 0, "it to drive")
