"""Poses from a ROS driver, which gives each body a topic or puts them all on one."""

import importlib
import math
import queue
import re
import time
from collections import defaultdict
from functools import partial
from typing import Any

from rclpy.clock import Clock, ClockType
from rclpy.exceptions import InvalidTopicNameException
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.validate_full_topic_name import validate_full_topic_name

from ffcbf_core.errors import InputError
from ffcbf_core.graph.latency import PoseAge
from ffcbf_ros.node import SENSOR
from ffcbf_vicon_bridge.samples import Sample
from ffcbf_vicon_bridge.sources import MAX_STRANGERS, Source, Wanted
from ffcbf_vicon_bridge.sources.messages import MANY_BODIES, ONE_BODY, Reader

SEARCH_PERIOD = 0.25  # s
# Other publishers share /tf, and a driver may send each body by itself: with a depth of one,
# whichever came last would crowd out the rest.
SHARED = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)


class TopicSource(Source):
    """Subscribes to each topic once it appears, with the type that its driver uses.

    A driver's stamps may come from any clock, so they only tell by how much its delay has risen.
    """

    def __init__(self, wanted: Wanted, node: Any) -> None:
        settings = wanted.vicon
        shared = settings.topic or ("/tf" if settings.source == "tf" else None)
        super().__init__(wanted, f"topics {shared or settings.topic_pattern}")
        self._node = node
        self._world_frame = settings.world_frame.lstrip("/")
        self._queue: queue.SimpleQueue[list[Sample]] = queue.SimpleQueue()
        # Simulated time keeps no pace with the clock that arrivals are on.
        self._use_stamps = settings.use_stamps and not node.get_parameter("use_sim_time").value
        self._ages: dict[str, PoseAge] = defaultdict(PoseAge)
        self._subscribed: set[str] = set()
        if shared:
            self._readers, self._qos, self._pattern = MANY_BODIES, SHARED, None
            self._subjects = {_valid(shared, "vicon.topic names"): ""}
        else:
            self._readers, self._qos = ONE_BODY, SENSOR
            self._pattern = _expression(settings.topic_pattern)
            self._subjects = _subjects_by_topic(wanted)
        self._most = len(self._subjects) + MAX_STRANGERS
        self._search = node.create_timer(
            SEARCH_PERIOD, self._look_for_topics, clock=Clock(clock_type=ClockType.STEADY_TIME)
        )

    def read(self, timeout: float) -> list[list[Sample]]:
        try:
            first = self._queue.get(timeout=timeout)
        except queue.Empty:
            return []
        return [first, *(self._queue.get() for _ in range(self._queue.qsize()))]

    def close(self) -> None:
        self._search.cancel()

    def _look_for_topics(self) -> None:
        if self._pattern:
            for topic, _ in self._node.get_topic_names_and_types():
                room = self._takes_all or len(self._subjects) < self._most
                if room and (match := self._pattern.fullmatch(topic)):
                    subject = match.groupdict().get("subject") or match["name"]
                    if subject not in self._names:  # whose one topic is known already
                        self._subjects.setdefault(topic, subject)
        for topic in self._subjects.keys() - self._subscribed:
            kinds = {each.topic_type for each in self._node.get_publishers_info_by_topic(topic)}
            if usable := sorted(kinds & self._readers.keys()):
                self._subscribe(topic, usable[0])
            else:
                for kind in kinds:
                    self.discarded[f"{topic} is a {kind}"] = 1

    def _subscribe(self, topic: str, kind: str) -> None:
        self._subscribed.add(topic)
        package, _, name = kind.split("/")
        try:
            message = getattr(importlib.import_module(f"{package}.msg"), name)
        except ImportError:
            self.discarded[
                f"{topic} needs the package {package}: source the driver's workspace"
            ] = 1
            return
        callback = partial(self._receive, self._readers[kind], self._subjects[topic])
        self._node.create_subscription(message, topic, callback, self._qos)

    def _receive(self, reader: Reader, owner: str, message: Any) -> None:
        now, samples = time.monotonic(), []
        for subject, position, orientation, stamp, parent, converted in reader(message):
            if parent in (None, self._world_frame):
                position = position if converted else self._in_metres(position)
                for sample in self._sample(owner or subject, now, position, orientation):
                    samples.append(sample._replace(late=self._delay(sample, stamp)))
            elif subject in self._names:
                self.discarded[f"{subject} hangs from {parent!a}, not from vicon.world_frame"] = 1
        if samples:
            self._queue.put(samples)

    def _delay(self, sample: Sample, stamp: float) -> float:
        rise = self._ages[sample.name].measure(sample.arrival, stamp if self._use_stamps else 0.0)
        return 0.0 if math.isnan(rise) else rise


def _subjects_by_topic(wanted: Wanted) -> dict[str, str]:
    subjects = {}
    for body in wanted.tracked:
        topic = wanted.vicon.topic_pattern.format(subject=body.vicon_name, name=body.name)
        subjects[_valid(topic, f"vicon.topic_pattern gives {body.name}")] = body.vicon_name
    return subjects


def _valid(topic: str, origin: str) -> str:
    try:
        validate_full_topic_name(topic)
    except InvalidTopicNameException as error:
        cause = str(error).splitlines()[0].rstrip(":")
        raise InputError(f"{origin} the topic {topic!r}, which ROS cannot use: {cause}") from None
    return topic


def _expression(pattern: str) -> re.Pattern[str]:
    """What matches the topic that `pattern` gives any body."""
    text = re.escape(pattern)
    for field in ("subject", "name"):
        slot = re.escape(f"{{{field}}}")
        text = text.replace(slot, rf"(?P<{field}>\w+)", 1).replace(slot, f"(?P={field})")
    return re.compile(text)
