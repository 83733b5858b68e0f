"""Each driver's message, read from bytes that are laid out as its own package defines them."""

import struct

import pytest

from ffcbf_vicon_bridge.sources.messages import MANY_BODIES, ONE_BODY, Entry

typesys = pytest.importorskip("rosbags.typesys")

# As in motion_capture_tracking 35adc3e, mocap4r2_msgs 58db978 and ros2-vicon-receiver b337ca8.
DEFINITIONS = {
    "motion_capture_tracking_interfaces/msg/NamedPose": "string name; geometry_msgs/Pose pose",
    "motion_capture_tracking_interfaces/msg/NamedPoseArray": (
        "std_msgs/Header header; NamedPose[] poses"
    ),
    "mocap4r2_msgs/msg/Marker": (
        "int8 id_type; int32 marker_index; string marker_name; geometry_msgs/Point translation"
    ),
    "mocap4r2_msgs/msg/RigidBody": (
        "string rigid_body_name; Marker[] markers; geometry_msgs/Pose pose"
    ),
    "mocap4r2_msgs/msg/RigidBodies": (
        "std_msgs/Header header; uint32 frame_number; RigidBody[] rigidbodies"
    ),
    "vicon_receiver/msg/Position": (
        "float32 x_trans; float32 y_trans; float32 z_trans; "
        "float32 x_rot; float32 y_rot; float32 z_rot; float32 w; "
        "string segment_name; string subject_name; int32 frame_number; string translation_type"
    ),
}
POSE = (1.0, 2.0, 3.0, 0.125, 0.25, 0.5, 0.75)  # x y z, then the quaternion's x y z w
STAMP = (5, 500_000_000)
READ = (1.0, 2.0, 3.0), (0.75, 0.125, 0.25, 0.5)


def cdr(*fields, real="d"):
    data = b""
    for field in fields:
        code = real if isinstance(field, float) else "I"
        data += bytes(-len(data) % struct.calcsize(code))
        if isinstance(field, str):
            data += struct.pack("<I", len(field) + 1) + field.encode() + b"\0"
        else:
            data += struct.pack(f"<{code}", field)
    return b"\0\1\0\0" + data


CASES = {
    "geometry_msgs/msg/PoseStamped": (cdr(*STAMP, "map", *POSE), Entry("", *READ, 5.5)),
    "geometry_msgs/msg/TransformStamped": (cdr(*STAMP, "map", "R1", *POSE), Entry("", *READ, 5.5)),
    "vicon_receiver/msg/Position": (
        cdr(1000.0, 2000.0, 3000.0, *POSE[3:], "R1", "R1", 7, "Global", real="f"),
        Entry("", *READ, converted=True),
    ),
    "tf2_msgs/msg/TFMessage": (
        cdr(1, *STAMP, "/world", "/R1", *POSE),
        Entry("R1", *READ, 5.5, "world"),
    ),
    "motion_capture_tracking_interfaces/msg/NamedPoseArray": (
        cdr(*STAMP, "world", 1, "R1", *POSE),
        Entry("R1", *READ, 5.5),
    ),
    "mocap4r2_msgs/msg/RigidBodies": (
        cdr(*STAMP, "map", 7, 1, "R1.R1", 0, *POSE),
        Entry("R1.R1", *READ, 5.5),
    ),
    "sensor_msgs/msg/MultiDOFJointState": (
        cdr(*STAMP, "map", 1, "R1", 1, *POSE, 0, 0),
        Entry("R1", *READ, 5.5),
    ),
}


@pytest.fixture(scope="module")
def store():
    store, types = typesys.get_typestore(typesys.Stores.ROS2_HUMBLE), {}
    for name, fields in DEFINITIONS.items():
        types |= typesys.get_types_from_msg(fields.replace("; ", "\n"), name)
    store.register(types)
    return store


@pytest.mark.parametrize(("kind", "reader"), (ONE_BODY | MANY_BODIES).items())
def test_each_kind_gives_its_pose(store, kind, reader):
    data, expected = CASES[kind]
    assert list(reader(store.deserialize_cdr(data, kind))) == [expected]
