"""A bag as one stream of messages, however it is stored and whatever is left of it."""

import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import yaml

from ffcbf_core.errors import InputError
from ffcbf_tools.recording.storage import DamageError, Stored, read_file

_SUFFIXES = (".mcap", ".db3", ".mcap.zstd", ".db3.zstd")
# A computer without a clock battery sets its time after booting, perhaps in mid-recording.
_JUMP_FORWARD, _JUMP_BACK = 3600 * 10**9, -(10**9)  # ns


class Bag:
    """A rosbag2 folder, a run's folder with `bag/` inside, or a bare file.

    `topics`, `duration` and `notes` describe what `messages` has gone through.
    """

    def __init__(self, path: str | Path) -> None:
        self.path = Path(path)
        self.topics: Counter[tuple[str, str]] = Counter()  # messages by topic and type
        self.duration = 0.0  # s
        self.notes: list[str] = []
        self.whole = True
        try:
            self._files = self._find_files()
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}") from None

    def messages(self) -> Iterator[tuple[float, Stored]]:
        """Every message with its time, in seconds from the first."""
        self.topics, self.notes, self.duration = Counter(), [], 0.0
        faults = [f"{name} is missing" for name in self._missing_files()]
        origin = previous = None
        for path in self._files:
            try:
                for message in read_file(path):
                    if origin is None or previous is None:
                        origin = previous = message.log_time
                    step, previous = message.log_time - previous, message.log_time
                    if not _JUMP_BACK < step < _JUMP_FORWARD:
                        origin += step
                        self._note_jump(step)
                    time = max(0, message.log_time - origin) / 1e9
                    self.duration = max(self.duration, time)
                    self.topics[message.topic, message.kind] += 1
                    yield time, message
            except DamageError as error:
                faults.append(f"{path.name} {error}")
            except OSError as error:
                raise InputError(f"{path}: {error.strerror}") from None
        self._note_faults(faults)

    def _note_jump(self, step: int) -> None:
        if len(self.notes) < 10:
            self.notes.append(
                f"The recorder's clock jumped by {step / 1e9:+.0f} s at {self.duration:.2f} s; "
                "times here leave the jump out."
            )

    def _note_faults(self, faults: list[str]) -> None:
        self.whole = not faults
        if not self.topics:
            raise InputError(f"{self.path} holds no messages" + "".join(f"; {f}" for f in faults))
        if faults:
            self.notes.append(
                f"{'; '.join(faults)}: recovered {self.topics.total()} messages "
                f"covering {self.duration:.2f} s."
            )

    def _find_files(self) -> list[Path]:
        if self.path.name == "metadata.yaml" and self.path.is_file():
            self.path = self.path.parent
        if self.path.is_file():
            return [self.path]
        for folder in (self.path, self.path / "bag"):
            if folder is self.path or folder.is_dir():
                files = [path for path in folder.iterdir() if path.name.endswith(_SUFFIXES)]
                if files:
                    self.path = folder
                    # While a recorder compresses a file, the plain one is the complete one.
                    kept = [path for path in files if path.with_suffix("") not in files]
                    return sorted(kept, key=_split_order)
        raise InputError(f"{self.path} is not a bag: it holds no .mcap or .db3 file")

    def _missing_files(self) -> list[str]:
        """The one thing that metadata.yaml is asked: it is often absent, or out of date."""
        try:
            metadata = yaml.safe_load((self.path / "metadata.yaml").read_bytes())
            paths = metadata["rosbag2_bagfile_information"]["relative_file_paths"]
            listed = [Path(path).name for path in paths]
        except (OSError, yaml.YAMLError, RecursionError, KeyError, TypeError, ValueError):
            return []
        found = {path.name.removesuffix(".zstd") for path in self._files}
        return [name for name in listed if name.removesuffix(".zstd") not in found]


def _split_order(path: Path) -> list[str]:
    """Puts run_2 before run_10."""
    return [part.zfill(20) for part in re.split(r"(\d+)", path.name)]
