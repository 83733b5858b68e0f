"""Writing a rosbag2 folder that survives a kill and a full disk."""

import contextlib
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import yaml
from mcap.writer import Writer

from ffcbf_core import __version__
from ffcbf_core.errors import InputError
from ffcbf_tools.recording import cdr

FLUSH_PERIOD = 0.5  # s; half of what a kill may cost, which leaves room for a late timer


def require_unused(folder: Path) -> None:
    """Refuse a folder in which a recording could overwrite something."""
    try:
        used = folder.exists() and (not folder.is_dir() or any(folder.iterdir()))
    except OSError as error:
        raise InputError(f"cannot record in {folder}: {error.strerror}") from None
    if used:
        raise InputError(f"{folder} exists already, and a recording is never overwritten")


class BagWriter:
    """One MCAP file and its metadata.yaml. Call `flush` every FLUSH_PERIOD, and `close`.

    A failed write raises nothing. It ends the recording, and `failure` says why.
    """

    def __init__(self, folder: Path) -> None:
        require_unused(folder)
        self.folder = folder
        self.failure: str | None = None
        self.counts: Counter[tuple[str, str]] = Counter()  # messages by topic and type
        self._schemas: dict[str, int] = {}
        self._channels: dict[str, int] = {}
        self._first = self._last = 0
        self._name = f"{folder.resolve().name}_0.mcap"
        try:
            folder.mkdir(parents=True, exist_ok=True)
            self._file = (folder / self._name).open("xb")
        except OSError as error:
            raise InputError(f"cannot record in {folder}: {error.strerror}") from None
        self._mcap = Writer(self._file)
        self._mcap.start(profile="ros2", library=f"ffcbf {__version__}")

    @property
    def duration(self) -> float:
        """Seconds from the first message to the last."""
        return (self._last - self._first) / 1e9

    def write(self, topic: str, kind: str, log_time: int, data: bytes) -> None:
        """Add the CDR bytes of one message. `log_time` is in nanoseconds."""
        if self._file.closed:
            return
        self._first = min(self._first, log_time) if self.counts else log_time
        self._last = max(self._last, log_time)
        self.counts[topic, kind] += 1
        with self._ending_on_failure():
            self._mcap.add_message(self._channel(topic, kind), log_time, data, log_time)

    def flush(self) -> None:
        """Hand everything so far to the operating system."""
        if not self._file.closed:
            with self._ending_on_failure():
                self._mcap.flush()

    def close(self) -> None:
        """Add the indexes and metadata.yaml, which other tools need and ours do not."""
        if not self._file.closed:
            with self._ending_on_failure():
                self._mcap.finish()
                self._file.close()
                text = yaml.safe_dump(self._metadata(), sort_keys=False)
                (self.folder / "metadata.yaml").write_text(text, encoding="utf-8")

    @contextlib.contextmanager
    def _ending_on_failure(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self.failure = (
                f"the recording in {self.folder} ended after {self.duration:.1f} s: "
                f"{error.strerror}. What was written can still be replayed"
            )
            self._abandon()
        except KeyboardInterrupt:  # in mid-record; a file that is cut off is at least sound
            self._abandon()
            raise

    def _abandon(self) -> None:
        with contextlib.suppress(OSError):
            self._file.close()

    def _channel(self, topic: str, kind: str) -> int:
        if kind not in self._schemas:
            text = cdr.definition(kind).encode()
            self._schemas[kind] = self._mcap.register_schema(kind, "ros2msg", text)
        if topic not in self._channels:
            self._channels[topic] = self._mcap.register_channel(
                topic, "cdr", self._schemas[kind], {"offered_qos_profiles": ""}
            )
        return self._channels[topic]

    def _metadata(self) -> dict[str, object]:
        """Version 5 is the newest that Humble reads."""

        def extent() -> dict[str, object]:
            return {
                "starting_time": {"nanoseconds_since_epoch": self._first},
                "duration": {"nanoseconds": self._last - self._first},
                "message_count": self.counts.total(),
            }

        encoding = {"serialization_format": "cdr", "offered_qos_profiles": ""}
        topics = [
            {"topic_metadata": {"name": topic, "type": kind, **encoding}, "message_count": count}
            for (topic, kind), count in self.counts.items()
        ]
        return {
            "rosbag2_bagfile_information": {
                "version": 5,
                "storage_identifier": "mcap",
                **extent(),
                "topics_with_message_count": topics,
                "compression_format": "",
                "compression_mode": "",
                "relative_file_paths": [self._name],
                "files": [{"path": self._name, **extent()}],
            }
        }
