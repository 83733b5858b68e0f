"""`ffcbf preflight` and `ffcbf status` against real nodes, over DDS."""

import functools
import json
import math
import os
import pty
import select
import signal
import subprocess
import sys

from ffcbf_core.graph import nodes, topics
from ffcbf_core.graph.isolation import free_udp_port

# Noise-free, and standing at the origin: the bridge must take it for neither frozen nor hidden.
STILL = """
version: 1
simulation: {pose_noise: 0, yaw_noise: 0, odometry_noise: 0}
rovers:
  - {name: one, subject: R1, marker_offset: [0.3, 0.2, 1], start: [0, 0, 0], waypoints: [[2, 0]]}
bodies:
  - {name: box, start: [0, 3, 0], max_speed: 0}
"""
PAIR = """
version: 1
rover: {autopilot: {firmware: ardurover}}
rovers:
  - {name: one, start: [1, 0, 0], waypoints: [[3, 0]], autopilot: {system_id: 1}}
  - {name: two, start: [1, 2, 0], waypoints: [[3, 2]], autopilot: {system_id: 2}}
"""


def watch_status(graph, words):
    """Run the live table on a terminal until it shows `words`, then press Ctrl-C."""
    ours, theirs = pty.openpty()
    command, screen = [sys.executable, "-m", "ffcbf_tools", "status"], bytearray()

    def shows():
        while select.select([ours], [], [], 0)[0]:
            screen.extend(os.read(ours, 65536))
        return words in screen

    environment = graph.environment | {"TERM": "xterm"}
    # A shell starts background jobs with Ctrl-C ignored, and children inherit that.
    heed = functools.partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen(command, stdout=theirs, env=environment, preexec_fn=heed) as status:
        try:
            graph.wait(shows, f"{words} in the live table")
            status.send_signal(signal.SIGINT)
            graph.wait(lambda: shows() and status.poll() is not None, "the end of status")
        finally:
            status.kill()
            os.close(ours)
            os.close(theirs)
    return status.returncode


def test_a_healthy_simulation_is_ready_and_shows_in_status(graph, tmp_path):
    fleet = tmp_path / "fleet.yaml"
    fleet.write_text(STILL)
    graph.start(*nodes.simulation(fleet, ["one"], udp_port=free_udp_port()))
    graph.wait(lambda: graph.report("controller", "one").state == "held")

    def output(*arguments, holding):  # on a busy machine, data is stale now and then
        result = graph.ffcbf(*arguments)
        return result.returncode == 0 and holding in result.stdout and result.stdout

    assert "one: ok\nbox: ok" in graph.wait(lambda: output("preflight", fleet, holding="Ready"))
    listed = json.loads(graph.wait(lambda: output("status", "--json", holding='"held"')))
    assert {("controller", "one"), ("bridge", "box")} <= {(r["role"], r["subject"]) for r in listed}
    assert watch_status(graph, b"one controller: waiting for the start signal") == 0


def test_each_fault_is_named_for_its_rover(graph, tmp_path):
    from geometry_msgs.msg import PoseStamped, Transform
    from nav_msgs.msg import Odometry
    from rclpy.qos import qos_profile_sensor_data as best_effort
    from sensor_msgs.msg import MultiDOFJointState
    from std_msgs.msg import Empty

    fleet, other = tmp_path / "fleet.yaml", tmp_path / "other.yaml"
    fleet.write_text(PAIR)
    other.write_text(PAIR.replace("[3, 2]", "[4, 2]"))
    graph.start(nodes.controller(other, "two"))
    node = graph.node
    poses = node.create_publisher(MultiDOFJointState, topics.POSES, best_effort)
    ekf = node.create_publisher(Odometry, "/one/mavros/local_position/odom", best_effort)
    node.create_publisher(Odometry, "/two/mavros/local_position/odom", best_effort)
    node.create_publisher(PoseStamped, "/one/mavros/vision_pose/pose", best_effort)
    node.create_subscription(PoseStamped, "/one/mavros/vision_pose/pose", lambda _: None, 10)
    for _ in range(2):
        node.create_publisher(Empty, "/uas2/mavlink_source", best_effort)
    frame, odometry = MultiDOFJointState(joint_names=["one"], transforms=[Transform()]), Odometry()
    frame.transforms[0].translation.x = 1.0
    odometry.pose.pose.orientation.z = odometry.pose.pose.orientation.w = math.sqrt(0.5)
    node.create_timer(0.02, lambda: (poses.publish(frame), ekf.publish(odometry)))
    graph.report("controller", "two")

    expected = {
        "one": [
            "disagree by 1.00 m in position",
            "disagree by 90 degrees in heading",
            "vision_pose/pose: QoS mismatch: best effort publisher and reliable subscription",
            "its controller node is not running",
            "behind this machine's clock",
        ],
        "two": [
            "/two/mavros/local_position/odom is silent",
            "its pose is not on /vicon/poses",
            "the controller has a different fleet file",
            "duplicate system id 2",
        ],
    }
    for timeout in (1, 5, 20):  # discovery takes its time on a busy machine
        result = graph.ffcbf("preflight", fleet, "--json", "--timeout", timeout)
        found = json.loads(result.stdout)["findings"]
        said = {name: "\n".join(each["text"] for each in found[name]) for name in expected}
        missing = [words for name in said for words in expected[name] if words not in said[name]]
        if not missing:
            break
    assert not missing, said
    assert result.returncode == 1
    assert "system id" not in said["one"]


def test_status_with_nobody_there(graph):
    result = graph.ffcbf("status", "--timeout", 0.2)
    assert result.returncode == 1
    assert result.stdout.startswith("No node answered")
