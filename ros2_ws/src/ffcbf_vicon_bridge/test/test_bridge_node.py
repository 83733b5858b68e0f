"""The bridge as a process, over real DDS."""

import itertools
import math
import socket
import struct
import time

import pytest

from ffcbf_core.graph import nodes, topics
from ffcbf_core.graph.isolation import LOOPBACK, free_udp_port

FLEET = """
version: 1
vicon: {udp_bind: 127.0.0.1, topic_pattern: "/mocap/{subject}/pose"}
rovers:
  - {name: one, subject: R1, marker_offset: [0.1, 0, 0], start: [0, 0, 0], waypoints: [[1, 0]]}
  - {name: two, start: [0, 1, 0], waypoints: [[1, 1]]}
"""


@pytest.fixture
def fleet(tmp_path):
    path = tmp_path / "fleet.yaml"
    path.write_text(FLEET)
    return path


@pytest.fixture
def frames(graph):
    from sensor_msgs.msg import MultiDOFJointState

    return graph.listen(MultiDOFJointState, topics.POSES)


def latest(frames, names):
    return frames and frames[-1][1].joint_names == names and frames[-1][1]


def test_udp_to_poses_with_occlusion_and_a_restart_of_tracker(graph, fleet, frames):
    port = free_udp_port()
    graph.start(nodes.bridge(fleet, udp_port=port))
    tracker = {"frame": 90_000, "two": 3000.0}

    def send():
        tracker["frame"] += 1
        noise = tracker["frame"] % 7 * 1e-4
        data = struct.pack("<IB", tracker["frame"], 2)
        data += struct.pack("<BH24s6d", 0, 72, b"two", tracker["two"], 0, 0, 0, 0, noise)
        data += struct.pack("<BH24s6d", 0, 72, b"R1", 1000 + noise, 2100, 200, 0, 0, math.pi / 2)
        sock.sendto(data, (LOOPBACK, port))

    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sock:
        graph.node.create_timer(0.01, send)
        frame = graph.wait(lambda: latest(frames, ["one", "two"]))
        p, q = frame.transforms[0].translation, frame.transforms[0].rotation
        assert frame.header.frame_id == "map"
        assert (p.x, p.y, p.z, q.z, q.w) == pytest.approx((1, 2, 0.2, 0.7071, 0.7071), abs=1e-4)

        assert graph.report("bridge", "one").values["marker_offset"] == "0.1 0.0 0.0"

        tracker["two"] = 0.0
        graph.wait(lambda: "at the origin" in graph.report("bridge", "two").reason)
        graph.wait(lambda: graph.report("bridge").message == "partial: no two")
        graph.wait(lambda: latest(frames, ["one"]))

        tracker.update(frame=0, two=3000.0)
        graph.wait(lambda: latest(frames, ["one", "two"]))
        graph.wait(lambda: graph.report("bridge", "two").state == "tracked")
        assert int(graph.report("bridge", "two").values["dropouts"]) >= 1
        assert all(t.translation.x for _, each in frames for t in each.transforms)


def test_driver_topics_of_either_type_any_qos_and_any_clock(graph, fleet, frames):
    from geometry_msgs.msg import PoseStamped, TransformStamped
    from rclpy.qos import qos_profile_sensor_data

    graph.start(nodes.bridge(fleet, source="topics"))
    poses = graph.node.create_publisher(PoseStamped, "/mocap/R1/pose", qos_profile_sensor_data)
    transforms = graph.node.create_publisher(TransformStamped, "/mocap/two/pose", 10)
    pose, transform, count = PoseStamped(), TransformStamped(), itertools.count()

    epoch, driver = time.monotonic() - 1000, {"held_up": 0.0}

    def send():  # one with no stamp, and one stamped in 1970
        now = time.monotonic() - epoch
        stamp = transform.header.stamp
        driver["stamp"] = max(now - driver["held_up"], driver.get("stamp", 0) + 1e-3)
        stamp.sec, stamp.nanosec = divmod(round(driver["stamp"] * 1e9), 10**9)
        pose.pose.position.x = 1.1 + next(count) * 1e-9
        transform.transform.translation.y = 3.0 + next(count) * 1e-9
        poses.publish(pose)
        transforms.publish(transform)

    graph.node.create_timer(0.01, send)
    frame = graph.wait(lambda: latest(frames, ["one", "two"]))
    one, two = (each.translation for each in frame.transforms)
    assert (one.x, two.y) == pytest.approx((1.0, 3.0), abs=1e-4)
    assert frame.header.stamp.sec == pytest.approx(
        graph.node.get_clock().now().to_msg().sec, abs=60
    )

    def age():
        stamp = frames[-1][1].header.stamp
        return time.time() - stamp.sec - stamp.nanosec / 1e9 - (time.monotonic() - frames[-1][0])

    driver["held_up"] = 0.8  # a queue builds up between the driver and the bridge
    graph.wait(lambda: age() > 0.7)
    driver["held_up"] = 0.0
    graph.wait(lambda: age() < 0.2)


@pytest.mark.parametrize(
    ("parameters", "subject", "message"),
    [
        ({"source": "datastream"}, "R1", "needs `host`"),
        ({"udp_port": 70_000}, "R1", "vicon.udp_port: must be at most 65535"),
        ({"source": "topics"}, "R 1", "'/mocap/R 1/pose', which ROS cannot use"),
    ],
)
def test_bad_settings_get_one_line(graph, fleet, parameters, subject, message):
    fleet.write_text(FLEET.replace("R1", subject))
    graph.start(nodes.bridge(fleet, **parameters))
    result = graph.finish("bridge")
    assert result.returncode == 2
    [line] = result.stdout.splitlines()
    assert message in line


def test_tf_among_other_frames_and_a_y_up_millimetre_stream_named_then_read(graph, fleet, frames):
    tf = pytest.importorskip("tf2_msgs.msg")
    from geometry_msgs.msg import TransformStamped

    publisher, count = graph.node.create_publisher(tf.TFMessage, "/tf", 100), itertools.count()
    poses = {
        ("world", "R1"): (-100, 200, -2000),
        ("odom", "two"): (5000, 200, 0),
        ("world", "box"): (900, 200, 0),
        ("R1", "laser"): (0, 0, 100),
    }

    def send():  # each by itself, as VRPN's drivers do, and facing backwards
        for (parent, child), (x, y, z) in poses.items():
            each = TransformStamped(child_frame_id=child)
            each.header.frame_id = parent
            p, q = each.transform.translation, each.transform.rotation
            p.x, p.y, p.z, q.y, q.w = x + next(count) * 1e-9, float(y), float(z), 1.0, 0.0
            publisher.publish(tf.TFMessage(transforms=[each]))

    graph.node.create_timer(0.02, send)
    graph.start(nodes.bridge(fleet, source="tf"))
    graph.wait(lambda: graph.report("bridge").state == "misread")
    report = graph.report("bridge")
    assert "millimetres" in report.reason
    assert "Y-up" in report.reason
    assert report.reason.endswith("not in the fleet file, so not avoided: box")
    assert "two hangs from 'odom'" in report.values["discarded"]

    graph.supervisor.stop("bridge")
    fleet.write_text(FLEET.replace("vicon: {", "vicon: {source: TF, up_axis: y, units: mm, "))
    graph.start(nodes.bridge(fleet))
    graph.wait(lambda: graph.report("bridge").state == "partial")
    graph.wait(lambda: frames[-1][1].transforms[0].translation.z > 0)
    [transform] = frames[-1][1].transforms
    p = transform.translation
    assert (p.x, p.y, p.z, abs(transform.rotation.z)) == pytest.approx((0, 2, 0.2, 1), abs=1e-4)
    stamps = [(each.header.stamp.sec, each.header.stamp.nanosec) for _, each in frames]
    assert stamps == sorted(set(stamps))
