"""Poses from a ROS driver that gives each body a topic."""

import queue
import time
from collections import Counter
from functools import partial
from typing import Any

from geometry_msgs.msg import PoseStamped, TransformStamped
from rclpy.exceptions import InvalidTopicNameException
from rclpy.validate_full_topic_name import validate_full_topic_name

from ffcbf_core.errors import InputError
from ffcbf_ros.node import SENSOR, FleetNode
from ffcbf_vicon_bridge.samples import Sample

TYPES = {
    "geometry_msgs/msg/PoseStamped": PoseStamped,
    "geometry_msgs/msg/TransformStamped": TransformStamped,
}
SEARCH_PERIOD = 0.25  # s


class TopicSource:
    """Subscribes to each body's topic once it appears, with the type that its driver uses.

    The driver's stamps are ignored: they come from another clock, or from bursts of arrivals.
    """

    def __init__(self, node: FleetNode, pattern: str) -> None:
        self.description = f"topics {pattern}"
        self.discarded: Counter[str] = Counter()
        self.strangers: set[str] = set()
        self._node = node
        self._queue: queue.SimpleQueue[Sample] = queue.SimpleQueue()
        self._unheard = {}
        for body in node.fleet.tracked:
            topic = pattern.format(subject=body.vicon_name, name=body.name)
            try:
                validate_full_topic_name(topic)
            except InvalidTopicNameException as error:
                raise InputError(
                    f"vicon.topic_pattern gives {body.name} the topic {topic!r}, "
                    f"which ROS cannot use: {str(error).splitlines()[0].rstrip(':')}"
                ) from None
            self._unheard[body.name] = topic
        self._search = node.every(SEARCH_PERIOD, self._subscribe)

    def read(self, timeout: float) -> list[list[Sample]]:
        try:
            first = self._queue.get(timeout=timeout)
        except queue.Empty:
            return []
        return [[first], *([self._queue.get()] for _ in range(self._queue.qsize()))]

    def close(self) -> None:
        self._search.cancel()

    def _subscribe(self) -> None:
        for name, topic in list(self._unheard.items()):
            kinds = {each.topic_type for each in self._node.get_publishers_info_by_topic(topic)}
            if usable := sorted(kinds & TYPES.keys()):
                callback = partial(self._receive, name)
                self._node.create_subscription(TYPES[usable[0]], topic, callback, SENSOR)
                del self._unheard[name]
            else:
                for kind in kinds:
                    self.discarded[f"{topic} is a {kind}"] = 1

    def _receive(self, name: str, message: Any) -> None:
        if isinstance(message, PoseStamped):
            p, q = message.pose.position, message.pose.orientation
        else:
            p, q = message.transform.translation, message.transform.rotation
        self._queue.put(Sample(name, time.monotonic(), (p.x, p.y, p.z), (q.w, q.x, q.y, q.z)))
