"""Plays a bag's poses, odometry and orders to live controllers, and keeps their clock."""

import contextlib
import time
from typing import Any

from geometry_msgs.msg import PoseStamped, Twist
from nav_msgs.msg import Odometry
from rclpy.duration import Duration
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import MultiDOFJointState
from std_msgs.msg import String

from ffcbf_core.command import Status
from ffcbf_core.graph import topics
from ffcbf_core.graph.poses import write_goal
from ffcbf_core.graph.signals import Request, Signal
from ffcbf_core.graph.stamps import NANOSECONDS, set_stamp
from ffcbf_ros.node import RELIABLE, FleetNode, run_node
from ffcbf_tools.recording import cdr
from ffcbf_tools.recording.contents import Recording
from ffcbf_tools.recording.records import Decision, parse
from ffcbf_tools.recording.storage import Stored
from ffcbf_tools.replay.graph import CLOCK, operator_topic, playable_rovers, replayed

_BEAT = 0.01  # s between messages on the clock
_MAX_STEP = 0.025  # s; a busy machine slows the replay, and opens no gap in it
_EPOCH = 1.0  # s; to ROS, a time of zero means that the clock has not been set


class PlayerNode(FleetNode):
    """It publishes only below /replay, however it is started, and never a recorded cmd_vel."""

    def __init__(self, **options: Any) -> None:
        super().__init__("player", **options)
        self._recording = Recording(self.required("bag", "the bag to play"), self.fleet)
        self._rate = self.parameter("rate", 1.0, "how much faster than life to play")
        rovers = playable_rovers(self._recording)
        self._ticker = self._publisher(Clock, replayed(CLOCK))
        self._sensors = {"": self._publisher(MultiDOFJointState, replayed(topics.POSES))}
        self._signals, self._goals, self._drivers = {}, {}, {}
        self._starts = {rover.name: Signal.START for rover in rovers}  # or HOME
        for rover in rovers:
            name = rover.name
            self._sensors[name] = self._publisher(Odometry, replayed(topics.odometry(rover)))
            self._goals[name] = self._publisher(PoseStamped, replayed(topics.goal(name)))
            if rover.driver == "external":
                topic = replayed(topics.nominal_unstamped(name))
                self._drivers[name] = self._publisher(Twist, topic)
            self._signals[name] = self._publisher(String, operator_topic(name))  # last: see _begin
        self._sent: dict[object, object] = {}  # the last order on each publisher
        self._messages = self._recording.bag.messages()
        self._next = next(self._messages, None)
        self._time, self._beat = 0.0, 0.0
        for note in self._recording.notes:
            self.get_logger().warning(note)
        self.every(_BEAT, self._on_beat)

    def _publisher(self, kind: type, topic: str) -> Any:
        return self.create_publisher(kind, topic, RELIABLE)

    def _on_beat(self) -> None:
        if not self._beat and not self._begin():
            return
        before, self._beat = self._beat, time.monotonic()
        self._time += min((self._beat - before) * self._rate, _MAX_STEP)
        clock = Clock()
        set_stamp(clock.clock, round((_EPOCH + self._time) * NANOSECONDS))
        self._ticker.publish(clock)
        while self._next is not None and self._next[0] <= self._time:
            with contextlib.suppress(ValueError):  # a message that cannot be read
                self._play(self._next[1])
            self._next = next(self._messages, None)
        if self._next is None and self.exit_status is None:
            self.get_logger().info(f"played {self._recording.duration:.1f} s")
            self.exit_status = 0

    def _begin(self) -> bool:
        """False until every controller listens.

        Having found a controller does not mean that it has found us, which can take seconds more.
        Its acknowledgement of a reset does, for that publisher and those announced before it.
        """
        outlets = [*self._sensors.values(), *self._signals.values(), *self._goals.values()]
        if not all(publisher.get_subscription_count() for publisher in outlets):
            return False
        for publisher in self._signals.values():
            self._order(publisher, String(data=Signal.RESET.value))
        if not all(p.wait_for_all_acked(Duration(seconds=0.1)) for p in self._signals.values()):
            return False
        for name in self._signals.keys() - self._recording.rovers(Decision):
            self._order(self._signals[name], String(data=Signal.START.value))
        self._beat = time.monotonic()
        return True

    def _play(self, message: Stored) -> None:
        kind, rover = self._recording.sources.get((message.topic, message.kind), (None, ""))
        if kind in (cdr.Frame, cdr.Odometry) and rover in self._sensors:
            self._sensors[rover].publish(cdr.unpack(message.data))
        elif kind is Decision and rover in self._signals:
            self._repeat(parse(Decision, cdr.decode_text(message.data)), rover)

    def _repeat(self, decision: Decision, rover: str) -> None:
        """Give the orders that led to a decision."""
        for order in decision.orders():
            match order:
                case ["home" | "rewind" as word]:
                    self._starts[rover] = Signal.HOME if word == "home" else Signal.START
                case ["gone", str(name)]:
                    self._order(
                        self._signals[rover], String(data=str(Request(Signal.GONE, body=name)))
                    )
                case ["goal", float(x), float(y), *yaw] if all(type(v) is float for v in yaw):
                    write_goal(pose := PoseStamped(), x, y, *yaw[:1])
                    self._order(self._goals[rover], pose)
        signal = Signal.RESET if decision.command.status == Status.HELD else self._starts[rover]
        self._order(self._signals[rover], String(data=signal.value))
        if decision.nominal is not None and rover in self._drivers:
            twist = Twist()
            twist.linear.x, twist.angular.z = decision.nominal
            self._drivers[rover].publish(twist)

    def _order(self, publisher: Any, message: Any) -> None:
        if self._sent.get(publisher) != message:
            self._sent[publisher] = message
            publisher.publish(message)


def main() -> int:
    return run_node(PlayerNode)
