"""The real autopilot node on a serial line, on a rover that has no mavros_msgs."""

import sys

import pytest
from mock_firmware import Cable, MockFirmware

from ffcbf_core.graph import nodes, topics

FLEET = """
version: 1
rovers:
  - name: one
    start: [1, 2, 0]
    waypoints: [[3, 2]]
    max_speed: 0.6
    autopilot: {{firmware: ArduRover, link: {}, fcu_url: "{}", system_id: 7}}
"""
WITHOUT_MAVROS = """
import sys
sys.modules["mavros_msgs"] = None
from ffcbf_controller.autopilot.node import main
sys.exit(main())
"""


@pytest.fixture
def mock(tmp_path):
    cable = Cable("serial", tmp_path)
    with MockFirmware(cable, ardupilot=True).running() as running:
        yield running
    cable.unplug()


def launch(graph, path, link, url):
    path.write_text(FLEET.format(link, url))
    arguments = nodes.autopilot(path, "one").ros_arguments()
    graph.supervisor.run("one/autopilot", [sys.executable, "-c", WITHOUT_MAVROS, *arguments])


def test_it_relays_poses_odometry_and_live_commands_and_disarms_on_exit(graph, mock, tmp_path):
    from geometry_msgs.msg import Transform, TwistStamped
    from nav_msgs.msg import Odometry
    from sensor_msgs.msg import MultiDOFJointState
    from std_msgs.msg import String

    def report():
        return graph.report("autopilot", "one")

    def sent_speed():
        return mock.got("SET_POSITION_TARGET_LOCAL_NED")[-1].vx

    launch(graph, tmp_path / "fleet.yaml", "MAVLink", mock.cable.url)
    odometry = graph.listen(Odometry, "/one/mavros/local_position/odom")
    frame, command = (
        MultiDOFJointState(joint_names=["one"], transforms=[Transform()]),
        TwistStamped(),
    )
    frame.transforms[0].translation.x, command.twist.linear.x = 1.0, 0.25
    poses = graph.node.create_publisher(MultiDOFJointState, topics.POSES, 1)
    commands = graph.node.create_publisher(TwistStamped, topics.cmd_vel("one"), 1)
    graph.node.create_timer(0.04, lambda: (poses.publish(frame), commands.publish(command)))
    graph.wait(lambda: report().values["ready"] == "True" and odometry, "readiness")
    message = odometry[-1][1]
    assert (message.header.frame_id, message.child_frame_id) == ("map", "base_link")
    assert (message.pose.pose.position.x, mock.got("VISION_POSITION_ESTIMATE")[-1].y) == (2.0, 1.0)
    graph.wait(lambda: report().values.get("battery_remaining") == "0.81", "the battery")

    graph.publish(topics.OPERATOR, String(data="start"))
    graph.wait(lambda: sent_speed() == 0.25, "the command")
    command.header.stamp.sec = graph.node.get_clock().now().to_msg().sec - 600
    graph.wait(lambda: sent_speed() == 0.0 and "stamped" in report().values["alarms"], "the drop")
    graph.supervisor.processes["one/autopilot"].terminate()
    assert (graph.finish("one/autopilot").returncode, mock.armed) == (0, False)


def test_the_mavros_link_says_what_is_missing(graph, tmp_path):
    launch(graph, tmp_path / "fleet.yaml", "mavros", "/dev/null")
    result = graph.finish("one/autopilot")
    assert (result.returncode, result.stdout.count("\n")) == (2, 1)
    assert "autopilot.link to mavlink" in result.stdout
