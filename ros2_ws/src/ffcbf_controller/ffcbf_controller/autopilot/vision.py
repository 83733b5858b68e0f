"""The rover's own pose, from motion capture to its EKF."""

import math

from geometry_msgs.msg import PoseStamped, Transform
from sensor_msgs.msg import MultiDOFJointState

from ffcbf_core.graph import topics
from ffcbf_core.graph.stamps import set_stamp, stamp_nanoseconds
from ffcbf_ros.node import RELIABLE, SENSOR, FleetNode


class VisionRelay:
    """Best effort in and reliable out, which is the only kind that MAVROS hears."""

    def __init__(self, node: FleetNode, rover: str, topic: str) -> None:
        self.relayed = -math.inf  # when the last pose went out
        self._node, self._rover = node, rover
        self._message = PoseStamped()
        self._message.header.frame_id = topics.MAP_FRAME
        self._publisher = node.create_publisher(PoseStamped, topic, RELIABLE)
        node.create_subscription(MultiDOFJointState, topics.POSES, self._on_frame, SENSOR)

    def _on_frame(self, frame: MultiDOFJointState) -> None:
        pairs = zip(frame.joint_names, frame.transforms, strict=False)
        own = [transform for name, transform in pairs if name == self._rover]
        if len(own) != 1 or not _is_pose(own[0]):
            return
        message, at = self._message, own[0].translation
        message.pose.position.x, message.pose.position.y, message.pose.position.z = at.x, at.y, at.z
        message.pose.orientation = own[0].rotation
        # The firmware is synchronized with this machine's clock, not the bridge's, and MAVROS
        # drops a pose that is stamped like the one before.
        now = self._node.get_clock().now().nanoseconds
        set_stamp(message.header.stamp, now + (now == stamp_nanoseconds(message.header.stamp)))
        self._publisher.publish(message)
        self.relayed = self._node.now()


def _is_pose(transform: Transform) -> bool:
    """False for what drivers send when they see nothing: the origin, NaN, a zero quaternion."""
    at, turn = transform.translation, transform.rotation
    unit = abs(math.hypot(turn.x, turn.y, turn.z, turn.w) - 1.0) < 0.01
    return unit and 0.0 < math.hypot(at.x, at.y, at.z) < math.inf
