"""From raw samples to clean frames at a limited rate. No I/O and no clock."""

import math
from collections import Counter
from collections.abc import Sequence

from ffcbf_core.fleet import Fleet
from ffcbf_vicon_bridge.conventions import Misfits, upright
from ffcbf_vicon_bridge.health import BodyHealth
from ffcbf_vicon_bridge.samples import Sample, body_pose, defect

# A frame has one stamp, so a pose that has waited here would age all the others.
MAX_AGE = 0.05  # s
GATHER_TIME = 0.003  # s that a frame waits for the rest of its bodies
IDLE_TIME = 0.05  # s
RECENT = 1.0  # s


class FrameBuilder:
    """Each good sample leaves at most once: a body that is not seen is left out."""

    def __init__(self, fleet: Fleet) -> None:
        self._up_axis = fleet.vicon.up_axis
        self._misfits = Misfits(fleet)
        self.health = {body.name: BodyHealth(body.marker_offset) for body in fleet.tracked}
        self._offsets = {body.name: body.marker_offset for body in fleet.tracked}
        self._drop_frozen = fleet.vicon.drop_frozen
        self._period = 1 / fleet.vicon.rate
        self._previous: dict[str, Sample] = {}
        self._pending: dict[str, Sample] = {}
        self._due = -math.inf
        self._gather_until: float | None = None

    @property
    def patience(self) -> float:
        """How long the caller may wait for samples before it calls `take` again, in s."""
        return IDLE_TIME if self._gather_until is None else GATHER_TIME

    def add(self, samples: Sequence[Sample]) -> None:
        """Take in what a source reported for one instant."""
        counts = Counter(sample.name for sample in samples)
        for sample in samples:
            cause = "name used twice" if counts[sample.name] > 1 else self._fault(sample)
            if cause:
                self.health[sample.name].reject(sample.arrival, cause)
            else:
                self.health[sample.name].accept(sample.arrival)
                self._previous[sample.name] = self._pending[sample.name] = sample

    def take(self, now: float) -> list[Sample]:
        """The bodies' poses if a frame should go out now, in the fleet's order; else nothing."""
        self._pending = {n: s for n, s in self._pending.items() if now - s.arrival <= MAX_AGE}
        if not self._pending or now < self._due:
            self._gather_until = None
            return []
        if self._gather_until is None:
            self._gather_until = now + GATHER_TIME
        if len(self._pending) < len(self._offsets) and now < self._gather_until:
            return []
        pending, self._pending, self._gather_until = self._pending, {}, None
        # The slack lets every frame of a source at this very rate through, despite its jitter.
        self._due = max(self._due + self._period, now + self._period / 4)
        return [
            body_pose(upright(pending[name], self._up_axis), offset)
            for name, offset in self._offsets.items()
            if name in pending
        ]

    def misfits(self, now: float) -> list[str]:
        """How the latest poses belie the file's `units` or `up_axis`."""
        latest = [each for each in self._previous.values() if now - each.arrival <= RECENT]
        return self._misfits.find(latest)

    def _fault(self, sample: Sample) -> str | None:
        last = self._previous.get(sample.name)
        repeated = last is not None and (
            sample.position == last.position and sample.orientation == last.orientation
        )
        return "frozen" if repeated and self._drop_frozen else defect(sample)
