"""Where poses come from."""

import time
from abc import ABC, abstractmethod
from collections import Counter
from typing import NamedTuple

from ffcbf_core.fleet import Fleet
from ffcbf_core.fleet.vicon import Tracked, ViconSettings
from ffcbf_vicon_bridge.samples import Position, Quaternion, Sample, defect

MAX_STRANGERS = 20
STRANGER_MEMORY = 2.0  # s


class Everything(NamedTuple):
    """In place of a fleet: every subject that the source reports, under its own name."""

    vicon: ViconSettings
    tracked: tuple[Tracked, ...] = ()


Wanted = Fleet | Everything


class Source(ABC):
    """Delivers the wanted bodies unfiltered, in metres, on the source's own axes."""

    def __init__(self, wanted: Wanted, description: str) -> None:
        self.description = description  # where it listens
        self.discarded: Counter[str] = Counter()  # input that gave no sample, by cause
        self._names = {body.vicon_name: body.name for body in wanted.tracked}  # by subject
        self._per_metre = 1000.0 if wanted.vicon.units == "mm" else 1.0
        self._takes_all = isinstance(wanted, Everything)
        self._strangers: dict[str, float] = {}  # when each was last seen

    @abstractmethod
    def read(self, timeout: float) -> list[list[Sample]]:
        """Wait at most `timeout` seconds. Each inner list is from one instant, oldest first."""

    @abstractmethod
    def close(self) -> None: ...

    @property
    def strangers(self) -> set[str]:
        """Some subjects in view that the fleet file does not name, in printable form."""
        return {ascii(subject)[1:-1] for subject in self._strangers_at(time.monotonic())}

    def _sample(
        self, subject: str, arrival: float, position: Position, orientation: Quaternion
    ) -> list[Sample]:
        """The subject's sample, or none if it is a stranger."""
        sample = Sample(self._names.get(subject, subject), arrival, position, orientation)
        if self._takes_all or subject in self._names:
            return [sample]
        if defect(sample) is None:  # an occluded one is not on the floor
            present = self._strangers_at(arrival)
            if subject in present or len(present) < MAX_STRANGERS:
                self._strangers = present | {subject: arrival}  # whole, for another thread reads it
        return []

    def _in_metres(self, position: Position) -> Position:
        """For the formats that do not fix their unit."""
        x, y, z = (length / self._per_metre for length in position)
        return x, y, z

    def _strangers_at(self, now: float) -> dict[str, float]:
        return {name: t for name, t in self._strangers.items() if now - t < STRANGER_MEMORY}
