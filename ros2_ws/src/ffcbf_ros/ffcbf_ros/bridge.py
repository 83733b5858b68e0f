"""What the bridge does for the fleet, besides publishing poses."""

import contextlib
from collections.abc import Callable
from functools import partial

from geometry_msgs.msg import PoseStamped
from std_msgs.msg import Bool, String

from ffcbf_core.firmware.modes import State
from ffcbf_core.graph import topics
from ffcbf_core.graph.echo import Bulletin, Ping
from ffcbf_core.graph.poses import read_goal
from ffcbf_core.graph.signals import Permit, Request
from ffcbf_core.graph.stamps import NANOSECONDS
from ffcbf_ros.node import EVERY_MESSAGE, LATCHED, RELIABLE, SENSOR, FleetNode
from ffcbf_ros.signals import follow_operator, is_played


class BridgeDuties:
    """Keeps the stop for nodes that were down, and answers the controllers' pings.

    Make it before the publisher of poses: a controller that has found that then knows of this.
    Only the bridge listens to every rover's topics, so a controller has as few in any fleet.
    """

    def __init__(self, node: FleetNode, report: Callable[[], None]) -> None:
        """`report` publishes the bridge's report, which confirms a request to its sender."""
        self._node, self._report, self._bulletin = node, report, Bulletin(node.digest)
        self._stopped = node.create_publisher(Bool, topics.STOPPED, LATCHED)
        self._latch = follow_operator(node, "bridge", self._on_request)
        self._echoes = {}
        self._nonces: dict[str, str] = {}  # of each rover's latest ping
        for name in (rover.name for rover in node.fleet.rovers):
            self._echoes[name] = node.create_publisher(String, topics.echo(name), SENSOR)
            on_state, on_goal = partial(self._on_state, name), partial(self._on_goal, name)
            node.create_subscription(String, topics.autopilot_state(name), on_state, SENSOR)
            node.create_subscription(PoseStamped, topics.goal(name), on_goal, RELIABLE)
        node.create_subscription(String, topics.PING, self._on_ping, EVERY_MESSAGE)
        self._publish_stop()

    def values(self) -> dict[str, str]:
        """For the bridge's report."""
        return {**self._latch.values(), "pilots": " ".join(self._bulletin.pilots)}

    def _publish_stop(self) -> None:
        self._stopped.publish(Bool(data=self._latch.permit is Permit.STOPPED))

    def _on_request(self, request: Request) -> None:
        self._publish_stop()
        self._bulletin.hear_operator(self._node.now(), request)
        self._report()

    def _on_state(self, rover: str, message: String) -> None:
        before = self._bulletin.pilots
        self._bulletin.hear_autopilot(self._node.now(), rover, piloted=message.data == State.PILOT)
        if self._bulletin.pilots != before:  # news that must not wait for the next pings
            for name in self._nonces:
                self._answer(name)

    def _on_goal(self, rover: str, message: PoseStamped) -> None:
        if not is_played(self._node, topics.goal(rover)):
            with contextlib.suppress(ValueError):  # its own controller says why
                self._bulletin.hear_goal(self._node.now(), rover, read_goal(message))

    def _on_ping(self, message: String) -> None:
        try:
            ping = Ping.model_validate_json(message.data)
        except ValueError:
            return
        if ping.rover in self._echoes:  # any other has no pose from this bridge, and so stands
            self._nonces[ping.rover] = ping.nonce
            self._answer(ping.rover)

    def _answer(self, rover: str) -> None:
        stamp = self._node.get_clock().now().nanoseconds / NANOSECONDS
        self._echoes[rover].publish(String(data=self._bulletin.echo(self._nonces[rover], stamp)))
