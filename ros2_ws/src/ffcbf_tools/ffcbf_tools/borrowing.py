"""Driving one rover by raw commands, under the control of the operator's stop."""

import contextlib
from collections.abc import Iterator

from geometry_msgs.msg import TwistStamped
from std_msgs.msg import String

from ffcbf_core.firmware.modes import State
from ffcbf_core.fleet import Fleet
from ffcbf_core.graph import topics
from ffcbf_core.graph.roll import BRIDGE
from ffcbf_core.graph.signals import Permit, Request, Signal, Task
from ffcbf_ros.node import RELIABLE
from ffcbf_tools.operator import Console

_SEARCH = 6.0  # s for its controller, which need not run, and which DDS may be slow to find
_TIMEOUT = 15.0  # s for the rover to arm
_HANDOVER = 0.5  # s of zeros, in which the controller falls silent, or the rover comes to rest


class Interrupted(Exception):
    """The rover may not be driven, or no longer. The text says why."""


class Wheel:
    """A borrowed rover's `cmd_vel`. Nothing filters it, and silence brakes the rover."""

    def __init__(self, console: Console, rover: str) -> None:
        self._console, self._rover, self._overruled = console, rover, ""
        self._commands = console.node.create_publisher(TwistStamped, topics.cmd_vel(rover), 1)
        self._requests = console.node.create_subscription(
            String, topics.OPERATOR, self._on_request, RELIABLE
        )

    def drive(self, speed: float, turn_rate: float) -> None:
        """Send one command. Call it at 20 Hz, and spin the console in between."""
        if why := self._overruled or self._hindrance():
            self._send(0.0, 0.0)
            raise Interrupted(why)
        self._send(speed, turn_rate)

    def stand(self, seconds: float) -> None:
        for _ in range(round(seconds / 0.05)):
            self._send(0.0, 0.0)
            self._console.spin_until(lambda: False, 0.05)

    def close(self) -> None:
        self._console.node.destroy_publisher(self._commands)
        self._console.node.destroy_subscription(self._requests)

    def _send(self, speed: float, turn_rate: float) -> None:
        message = TwistStamped()
        message.header.stamp = self._console.node.get_clock().now().to_msg()
        message.header.frame_id = topics.BODY_FRAME
        message.twist.linear.x, message.twist.angular.z = float(speed), float(turn_rate)
        self._commands.publish(message)

    def _on_request(self, message: String) -> None:
        request, ours = Request.parse(message.data), self._console.order
        if request.meaning(self._rover) and not (ours and request.token == ours.request.token):
            self._overruled = f"the operator gave the signal `{request.signal.value}`"

    def _hindrance(self) -> str:
        roll, current = self._console.roll, self._console.roll.current
        controller, autopilot = ("controller", self._rover), ("autopilot", self._rover)
        for key in (BRIDGE, controller, autopilot):
            if key in current and current[key].values.get("permit") == Permit.STOPPED:
                return "the operator gave the signal `stop`"
        if controller in current and current[controller].values.get("task") != Task.LENT:
            return "its controller was found too late, or has restarted"
        if autopilot in roll.reports and autopilot not in current:
            return "its autopilot node is silent"
        if autopilot in current and current[autopilot].state != State.ACTIVE:
            return f"its autopilot says {current[autopilot].message}"
        if autopilot in current and (alarms := current[autopilot].alarms):
            return alarms[0].text
        if pilots := BRIDGE in current and current[BRIDGE].values.get("pilots"):
            return f"a pilot has {pilots}"
        return ""


@contextlib.contextmanager
def borrow(console: Console, fleet: Fleet, rover: str) -> Iterator[Wheel]:
    """Arm `rover` alone, and have every other wait. Afterwards all wait for a start."""
    wheel = Wheel(console, rover)
    console.spin_until(
        lambda: console.roll.settled and ("controller", rover) in console.reports, _SEARCH
    )
    if objections := console.roll.objections(Signal.LEND, fleet):
        raise Interrupted(" ".join(objections))
    try:
        answers = console.ask(Signal.LEND, fleet, _TIMEOUT, rover).answers
        if doubts := [f"{name}'s {role} {why}" for (role, name), why in answers.items() if why]:
            raise Interrupted("; ".join(doubts))
        wheel.stand(_HANDOVER)
        yield wheel
    finally:
        wheel.stand(_HANDOVER)
        wheel.close()
        if console.roll.rover_nodes(None):
            console.ask(Signal.PAUSE, None, 2.0)
