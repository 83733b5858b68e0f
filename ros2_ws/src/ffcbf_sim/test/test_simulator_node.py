import json
import math
import time

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from geometry_msgs.msg import TwistStamped
from nav_msgs.msg import Odometry
from sensor_msgs.msg import MultiDOFJointState
from std_msgs.msg import String

from ffcbf_core.graph import nodes, topics
from ffcbf_core.graph.isolation import free_udp_port


@pytest.fixture
def lab(graph):
    """The simulator and the real bridge, with no controller."""
    graph.start(*nodes.simulation("lab", [], udp_port=free_udp_port()))
    frames = graph.listen(MultiDOFJointState, "/vicon/poses")
    odometry = graph.listen(Odometry, "/rover1/mavros/local_position/odom")
    graph.wait(lambda: odometry and frames and len(frames[-1][1].joint_names) == 5)
    return frames, odometry


def test_a_rover_follows_cmd_vel_and_stops_when_that_does(graph, lab):
    frames, odometry = lab
    command = TwistStamped()
    command.twist.linear.x = 0.5
    sender = graph.node.create_timer(0.05, lambda: graph.publish("/rover1/cmd_vel", command, 0))
    graph.wait(lambda: odometry[-1][1].twist.twist.linear.x > 0.45, "the commanded speed")
    assert abs(odometry[-1][1].twist.twist.linear.y) < 0.05  # in the body's frame
    sender.cancel()
    graph.wait(lambda: odometry[-1][1].twist.twist.linear.x < 0.02, "the watchdog's stop")
    frame = frames[-1][1]
    at = frame.transforms[frame.joint_names.index("rover1")].translation
    assert math.atan2(at.y - 1.77, at.x + 0.71) == pytest.approx(-1.19, abs=0.1)


def test_faults_come_and_go_on_request(graph, lab):
    frames, odometry = lab
    other = graph.listen(Odometry, "/rover2/mavros/local_position/odom")
    faults = {"occlude": ["rover3"], "mute_odometry": ["rover2"], "clock_offset": 3600}
    graph.publish(topics.FAULTS, String(data=json.dumps(faults)))
    for junk in ("occlude", '{"occlude": ["nobody"]}', '{"clock_offset": 1e30}'):
        graph.publish(topics.FAULTS, String(data=junk))
    graph.wait(lambda: "rover3" not in frames[-1][1].joint_names, "the occlusion")
    graph.spin(0.3)
    other.clear()
    graph.spin(0.3)
    assert not other
    assert odometry[-1][1].header.stamp.sec - time.time() == pytest.approx(3600, abs=30)
    graph.publish(topics.FAULTS, String(data="{}"))
    graph.wait(lambda: other and "rover3" in frames[-1][1].joint_names, "the end of the faults")
