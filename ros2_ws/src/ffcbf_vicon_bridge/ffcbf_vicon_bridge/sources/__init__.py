"""Where poses come from."""

from collections import Counter
from typing import Protocol

from ffcbf_vicon_bridge.samples import Sample


class Source(Protocol):
    """Delivers the fleet's bodies unfiltered, in metres."""

    description: str  # where it listens
    discarded: Counter[str]  # input that gave no sample, by cause
    strangers: set[str]  # some subjects that it saw and the fleet file does not name

    def read(self, timeout: float) -> list[list[Sample]]:
        """Wait at most `timeout` seconds. Each inner list is from one instant, oldest first."""

    def close(self) -> None: ...


MAX_STRANGERS = 20
