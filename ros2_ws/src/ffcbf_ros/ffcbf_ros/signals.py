"""A node's end of the operator's signals."""

from collections.abc import Callable

from rclpy.node import Node
from std_msgs.msg import Bool, String

from ffcbf_core.graph import topics
from ffcbf_core.graph.signals import Latch, Request, Signal, latch_path
from ffcbf_ros.node import LATCHED, RELIABLE

_BAG_PLAYER = "rosbag2_player"  # the node of `ros2 bag play`


def is_played(node: Node, topic: str) -> bool:
    """Whether a recording is known to be played on `topic`."""
    senders = node.get_publishers_info_by_topic(topic)
    return any(sender.node_name.startswith(_BAG_PLAYER) for sender in senders)


def follow_operator(
    node: Node,
    name: str,
    on_request: Callable[[Request], None],
    *,
    rover: str = "",
    autostart: bool = False,
    has_rival: Callable[[], bool] = lambda: False,
) -> Latch:
    """The latch of the node `name`. `on_request` hears each request once, after it took effect.

    A request without keys may be typed or recorded. It is believed unless there are signs of a
    recording: its player, or a rival on the node's other topics. A stop is always believed.
    """
    latch = Latch(latch_path(name, node.context.get_domain_id()), rover, autostart=autostart)

    def on_text(message: String) -> None:
        request = Request.parse(message.data)
        plain = request.keys is None and request.signal is not Signal.STOP
        if plain and (has_rival() or is_played(node, topics.OPERATOR)):
            node.get_logger().warning(
                f"{request.signal.value} ignored: it may come from a recording",
                throttle_duration_sec=5.0,
            )
        elif latch.receive(request):
            on_request(request)

    def on_stopped(message: Bool) -> None:
        if latch.relay(message.data):
            on_request(Request(Signal.STOP))

    node.create_subscription(String, topics.OPERATOR, on_text, RELIABLE)
    node.create_subscription(Bool, topics.STOPPED, on_stopped, LATCHED)
    return latch
