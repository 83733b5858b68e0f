"""What a bag says about a run: its fleet, and its poses, odometry, commands and decisions."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from functools import partial
from pathlib import Path

from ffcbf_core import Fleet
from ffcbf_core.errors import InputError
from ffcbf_core.graph import topics
from ffcbf_tools.recording import cdr
from ffcbf_tools.recording.bag import Bag
from ffcbf_tools.recording.cdr import CmdVel, Frame, Odometry
from ffcbf_tools.recording.records import Decision, Header, NewerFormatError, parse, recorded_fleet

RECORDER_INFO = "/ffcbf/info"  # the recorder's own header, for a bag that no controller joined

Item = Frame | Odometry | CmdVel | Decision

# The group is the rover.
_TOPICS: dict[type, tuple[str, re.Pattern[str]]] = {
    Frame: (cdr.POSES, re.compile(f"{topics.POSES}()")),
    Odometry: (cdr.ODOMETRY, re.compile(r"/(\w+)/(?:.+/)?local_position/odom")),
    CmdVel: (cdr.CMD_VEL, re.compile(topics.cmd_vel(r"(\w+)"))),
    Decision: (cdr.TEXT, re.compile(topics.decision(r"(\w+)"))),
}
_LISTED_TOPICS = 40


class Recording:
    """A bag, gone through once to learn what it holds. `fleet` stands in for the recorded one."""

    def __init__(self, path: str | Path, fleet: Fleet | None = None) -> None:
        self.bag = Bag(path)
        self.headers: dict[str, Header] = {}  # by the fleet's digest; controllers' come first
        self._unreadable: Counter[str] = Counter()
        self._notes: list[str] = []
        self._read_headers()
        self.duration = self.bag.duration
        self._notes += self.bag.notes
        self._counts = self.bag.topics
        self.fleets = self._read_fleets()
        self.fleet = fleet or next(iter(self.fleets.values()), None)
        self.sources = self._classify_topics()  # kind of item and rover, by topic and type

    @property
    def path(self) -> Path:
        return self.bag.path

    @property
    def header(self) -> Header | None:
        return next(iter(self.headers.values()), None)

    @property
    def notes(self) -> list[str]:
        """What a reader of any result should know about the bag."""
        return self._notes + [
            f"{count} message(s) on {topic} could not be read."
            for topic, count in self._unreadable.items()
        ]

    def rovers(self, kind: type) -> list[str]:
        """The rovers for which there are items of this kind."""
        return sorted({rover for found, rover in self.sources.values() if found is kind})

    def items(
        self, kinds: Collection[type], rover: str | None = None
    ) -> Iterator[tuple[float, Item]]:
        """Time and content of each message of these kinds: for all rovers, or for one."""
        decoders = {
            source: _decoder(kind, name)
            for source, (kind, name) in self.sources.items()
            if kind in kinds and (rover is None or name in (rover, ""))
        }
        for topic, _ in decoders:
            del self._unreadable[topic]
        for time, message in self.bag.messages():
            if decode := decoders.get((message.topic, message.kind)):
                try:
                    item = decode(message.data)
                except NewerFormatError as error:
                    raise InputError(f"{self.path}: {error}") from None
                except ValueError:
                    self._unreadable[message.topic] += 1
                else:
                    yield time, item

    def lacking(self, purpose: str, needs: str) -> InputError:
        """The error for a bag that will not do: what it has, and what it lacks."""
        has = [f"{topic} ({kind}, {n} messages)" for (topic, kind), n in self._counts.items()]
        if len(has) > _LISTED_TOPICS:
            has[_LISTED_TOPICS:] = [f"and {len(has) - _LISTED_TOPICS} more topics"]
        wanted = {
            Decision: topics.decision("<rover>"),
            Frame: topics.POSES,
            Odometry: "/<rover>/mavros/local_position/odom",
        }
        lacks = [
            f"{topic} ({_TOPICS[kind][0]})"
            for kind, topic in wanted.items()
            if not self.rovers(kind)
        ]
        if self.fleet is None:
            lacks.append(f"a usable fleet file on {topics.info('<rover>')}: give one with --fleet")
        lines = [f"{self.path} cannot be {purpose}, which takes {needs}.", *self.notes]
        for title, entries in (("It has:", has), ("It lacks:", lacks)):
            lines += [title, *(f"  {entry}" for entry in entries)] if entries else []
        return InputError("\n".join(lines))

    def _read_headers(self) -> None:
        recorders: dict[str, Header] = {}
        for _, message in self.bag.messages():
            if message.topic.endswith(RECORDER_INFO) and message.kind == cdr.TEXT:
                try:
                    header = parse(Header, cdr.decode_text(message.data))
                except NewerFormatError as error:
                    raise InputError(f"{self.path}: {error}") from None
                except ValueError:
                    self._unreadable[message.topic] += 1
                else:
                    found = recorders if message.topic == RECORDER_INFO else self.headers
                    found.setdefault(header.digest, header)
        if len(self.headers) > 1:
            self._notes.append(f"The controllers ran {len(self.headers)} different fleet files.")
        for digest, header in recorders.items():
            self.headers.setdefault(digest, header)

    def _read_fleets(self) -> dict[str, Fleet]:
        fleets = {}
        for digest, header in self.headers.items():
            fleet, note = recorded_fleet(header)
            if fleet:
                fleets[digest] = fleet
            if note:
                self._notes.append(note)
        return fleets

    def _classify_topics(self) -> dict[tuple[str, str], tuple[type, str]]:
        rovers = self.fleet.rovers if self.fleet else ()
        configured = {topics.odometry(rover): rover.name for rover in rovers}
        sources: dict[tuple[str, str], tuple[type, str]] = {}
        for topic, message_type in self._counts:
            for kind, (expected_type, pattern) in _TOPICS.items():
                if message_type == expected_type and (match := pattern.fullmatch(topic)):
                    sources[topic, message_type] = kind, match[1]
            if message_type == cdr.ODOMETRY and topic in configured:
                sources[topic, message_type] = Odometry, configured[topic]
        return sources


def _decoder(kind: type, rover: str) -> Callable[[bytes], Item]:
    if kind is Frame:
        return cdr.decode_frame
    if kind is Odometry:
        return partial(cdr.decode_odometry, rover)
    if kind is CmdVel:
        return partial(cdr.decode_cmd_vel, rover)
    return lambda data: parse(Decision, cdr.decode_text(data))
