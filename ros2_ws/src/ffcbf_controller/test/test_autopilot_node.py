"""The autopilot node by itself. test_fault_drills.py runs it against simulated firmware."""

import math
import time

import pytest

pytest.importorskip("mavros_msgs", reason="`make test` builds a subset of mavros_msgs")

import mavros_msgs.msg
from geometry_msgs.msg import PoseStamped, Quaternion, Transform, Vector3
from mavros_msgs.msg import State
from sensor_msgs.msg import MultiDOFJointState
from std_msgs.msg import String

from ffcbf_core.graph import nodes, topics
from ffcbf_core.graph.stamps import NANOSECONDS, stamp_nanoseconds
from ffcbf_ros.node import LATCHED, RELIABLE, SENSOR


def frame(*bodies):
    """With the all-zero stamp that MAVROS would never let through."""
    transforms = [
        Transform(translation=Vector3(x=x), rotation=Quaternion(w=w)) for _, x, w in bodies
    ]
    return MultiDOFJointState(joint_names=[body[0] for body in bodies], transforms=transforms)


def test_only_its_own_good_poses_are_relayed_reliably_and_restamped(graph):
    graph.start(nodes.autopilot("lab", "rover2", firmware="ardurover", mavros_prefix="/fcu/two"))
    relayed = graph.listen(PoseStamped, "/fcu/two/vision_pose/pose", RELIABLE)
    poses = graph.node.create_publisher(MultiDOFJointState, topics.POSES, SENSOR)
    frames = [
        frame(("rover2", 0.0, 1.0)),
        frame(("rover2", math.nan, 1.0)),
        frame(("rover2", 5.0, 0.0)),
        frame(("rover2", 6.0, 1.0), ("rover2", 7.0, 1.0)),
        frame(("rover1", 8.0, 1.0)),
        frame(("rover1", 8.0, 1.0), ("rover2", 2.0, 1.0)),
    ]

    def send_next():
        frames.append(frames.pop(0))
        poses.publish(frames[-1])

    began = time.time()
    graph.node.create_timer(0.02, send_next)
    graph.wait(lambda: len(relayed) >= 8, "relayed poses")
    assert {pose.pose.position.x for _, pose in relayed} == {2.0}
    stamps = [stamp_nanoseconds(pose.header.stamp) for _, pose in relayed]
    assert stamps == sorted(set(stamps))
    assert began < stamps[0] / NANOSECONDS < time.time()


def test_a_missing_service_is_named(graph):
    state = graph.node.create_publisher(State, "/rover1/mavros/state", LATCHED)
    graph.node.create_timer(0.1, lambda: state.publish(State(connected=True, mode="MANUAL")))
    graph.start(nodes.autopilot("lab", "rover1", firmware="px4-1.17"))
    graph.wait(lambda: graph.report("autopilot", "rover1").state == "idle", "a link")
    start = String(data="start once")
    graph.node.create_timer(0.1, lambda: operator.publish(start))
    operator = graph.node.create_publisher(String, topics.OPERATOR, RELIABLE)
    graph.wait(lambda: graph.report("autopilot", "rover1").state == "fault", "it to give up")
    assert graph.report("autopilot", "rover1").reason == "MAVROS offers no /rover1/mavros/set_mode"


def test_it_does_not_guess_the_firmware(graph):
    graph.start(nodes.autopilot("lab", "rover1"))
    result = graph.finish("rover1/autopilot")
    assert result.returncode == 2
    assert result.stdout.startswith("error: rover1: autopilot.firmware is not set")


@pytest.mark.skipif(not hasattr(mavros_msgs.msg, "SysStatus"), reason="mavros_msgs is too old")
def test_what_the_firmware_says_through_mavros_is_reported(graph):
    from mavros_msgs.msg import StatusText, SysStatus
    from mavros_msgs.srv import CommandLong
    from sensor_msgs.msg import BatteryState

    def publish(name, message):
        publisher = graph.node.create_publisher(type(message), name, 1)
        graph.node.create_timer(0.1, lambda: publisher.publish(message))

    def on_command(request, answer):
        if request.command == 401:  # run the arming checks
            words.publish(StatusText(severity=2, text="PreArm: Hardware safety switch"))
        return answer

    words = graph.node.create_publisher(StatusText, "/rover1/mavros/statustext/recv", SENSOR)
    graph.node.create_service(CommandLong, "/rover1/mavros/cmd/command", on_command)
    publish("/rover1/mavros/state", State(connected=True, mode="MANUAL"))
    publish("/rover1/mavros/sys_status", SysStatus(sensors_present=1 << 28))
    publish("/rover1/mavros/battery", BatteryState(voltage=15.5, percentage=0.5))
    publish(topics.POSES, frame(("rover1", 1.0, 1.0)))
    graph.start(nodes.autopilot("lab", "rover1", firmware="ardurover"))
    expected = {
        "hindrance": "the firmware's checks fail: PreArm: Hardware safety switch",
        "battery_voltage": "15.5",
        "battery_remaining": "0.5",
    }
    graph.wait(lambda: graph.report("autopilot", "rover1").values.items() >= expected.items())
