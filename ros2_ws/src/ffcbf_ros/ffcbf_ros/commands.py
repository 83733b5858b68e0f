"""Velocity commands, as whatever obeys them should hear them."""

from collections.abc import Callable

from geometry_msgs.msg import Twist, TwistStamped

from ffcbf_core.alarms import Alarm
from ffcbf_core.graph.rivals import CommandGate
from ffcbf_core.graph.stamps import NANOSECONDS, stamp_nanoseconds
from ffcbf_ros.node import EVERY_SENDER, FleetNode


class CommandInput:
    """Drops what is stamped long ago, and passes on zeros while two publishers conflict."""

    def __init__(
        self,
        node: FleetNode,
        topic: str,
        on_command: Callable[[float, float], None],
        unstamped_topic: str = "",
    ) -> None:
        self._node, self._on_command, self._gate = node, on_command, CommandGate(topic)
        self._topics = [topic]
        node.create_subscription(TwistStamped, topic, self._on_stamped, EVERY_SENDER)
        if unstamped_topic:
            self._topics.append(unstamped_topic)
            node.create_subscription(Twist, unstamped_topic, self._on_unstamped, EVERY_SENDER)

    def alarm(self) -> Alarm | None:
        return self._gate.alarm(self._node.now())

    def _on_stamped(self, message: TwistStamped) -> None:
        stamp = stamp_nanoseconds(message.header.stamp)
        age = (self._node.get_clock().now().nanoseconds - stamp) / NANOSECONDS if stamp else 0.0
        self._on_twist(message.twist, age)

    def _on_unstamped(self, message: Twist) -> None:
        self._on_twist(message, 0.0)

    def _on_twist(self, twist: Twist, age: float) -> None:
        publishers = sum(map(self._node.count_publishers, self._topics))
        asked = twist.linear.x, twist.angular.z
        if command := self._gate.admit(self._node.now(), asked, age, publishers):
            self._on_command(*command)
