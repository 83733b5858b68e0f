"""Asking a live fleet for its fleet file."""

import contextlib
import re

from std_msgs.msg import String

from ffcbf_core import Fleet
from ffcbf_core.errors import InputError
from ffcbf_core.fleet import parse_fleet
from ffcbf_core.graph import topics
from ffcbf_ros.node import LATCHED
from ffcbf_tools.operator import console
from ffcbf_tools.recording.records import Header, parse

_PATIENCE = 10.0  # s


def running_fleet() -> Fleet:
    """The fleet of the first controller that answers in the shell's ROS domain."""
    headers: list[Header] = []
    asked: set[str] = set()

    def hear(message: String) -> None:
        with contextlib.suppress(ValueError):
            headers.append(parse(Header, message.data))

    with console() as operator:

        def answered() -> bool:
            for topic, _ in operator.node.get_topic_names_and_types():
                if topic not in asked and re.fullmatch(topics.info(r"\w+"), topic):
                    asked.add(topic)
                    operator.node.create_subscription(String, topic, hear, LATCHED)
            return bool(headers)

        if not operator.spin_until(answered, _PATIENCE):
            raise InputError("no controller is running: name the fleet file, to record without one")
    return parse_fleet(headers[0].fleet, "the running controller's fleet file")
