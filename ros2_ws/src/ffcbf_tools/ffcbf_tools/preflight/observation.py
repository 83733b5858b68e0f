"""What a few seconds of listening to a live fleet turned up."""

from dataclasses import dataclass, field
from typing import NamedTuple

from ffcbf_core.graph.reports import Report


class Fix(NamedTuple):
    """A pose in `map`."""

    arrival: float  # s on this machine's monotonic clock
    x: float
    y: float
    yaw: float


class Mismatch(NamedTuple):
    """Two nodes on one topic that DDS will not connect."""

    publisher: str
    subscriber: str
    cause: str


class Wiring(NamedTuple):
    """The nodes on one topic, by full name. The observer is not among them."""

    publishers: tuple[str, ...] = ()
    subscribers: tuple[str, ...] = ()
    mismatches: tuple[Mismatch, ...] = ()


@dataclass
class Observation:
    duration: float  # s over which the samples were gathered
    frames: int = 0  # messages on /vicon/poses
    vicon: dict[str, list[Fix]] = field(default_factory=dict)  # by body, in order of arrival
    ekf: dict[str, list[Fix]] = field(default_factory=dict)
    skew: dict[str, float] = field(default_factory=dict)  # s, odometry stamps less our clock
    topics: dict[str, Wiring] = field(default_factory=dict)
    reports: dict[tuple[str, str], Report] = field(default_factory=dict)  # by role and subject

    def wiring(self, topic: str) -> Wiring:
        return self.topics.get(topic, Wiring())
