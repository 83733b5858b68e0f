"""What a replay found. Its size is bounded, however long the bag."""

from typing import Literal

from pydantic import BaseModel, computed_field

from ffcbf_tools.replay.tick import TOLERANCE, Motion, Tick, difference

_MAX_LISTED = 50
Source = Literal["decision", "cmd_vel"]


class Difference(BaseModel):
    """A recorded command that the replay did not reproduce, as speed and turn rate."""

    time: float
    rover: str
    tick: int
    source: Source
    recorded: tuple[float, float]
    replayed: tuple[float, float]


class Skip(BaseModel):
    """Consecutive ticks that could not be replayed."""

    rover: str
    start: float
    end: float
    first_tick: int
    last_tick: int
    why: str


class Result(BaseModel):
    """The fields are the keys of `ffcbf replay --json`."""

    bag: str
    duration: float
    software: str | None  # that made the recording
    engine: str | None
    whole: bool  # no file is missing, cut off or damaged
    rovers: list[str]
    approximate: bool  # from poses and odometry, for want of decisions
    other_controller: bool = False  # recorded by a release that is known to command differently
    other_fleet: bool = False  # with settings that are not the recorded ones
    ticks: int = 0
    approximate_ticks: int = 0  # of those
    skipped_ticks: int = 0  # recorded, but not replayable
    lost_ticks: int = 0  # not in the bag
    restarts: int = 0
    cmd_vel_checked: int = 0
    differing_ticks: int = 0
    differing_cmd_vel: int = 0  # that differ from their own tick's decision too
    max_difference: float | None = None  # None if there was nothing to compare with
    first_difference: Difference | None = None
    skipped: list[Skip] = []
    notes: list[str] = []

    @computed_field  # type: ignore[prop-decorator]
    @property
    def differs(self) -> bool:
        """Never true of an approximate replay, which is not expected to agree."""
        return self.first_difference is not None and not self.approximate

    def compare(self, tick: Tick, recorded: Motion, source: Source) -> bool:
        """Whether the tick's replayed command differs from `recorded`."""
        replayed = tick.replayed
        if replayed is None:
            return False
        size = difference(recorded, replayed)
        self.max_difference = max(size, self.max_difference or 0.0)
        first = self.first_difference
        if size > TOLERANCE and (first is None or tick.time < first.time):
            self.first_difference = Difference(
                time=tick.time,
                rover=tick.rover,
                tick=tick.number,
                source=source,
                recorded=(recorded.speed, recorded.turn_rate),
                replayed=(replayed.speed, replayed.turn_rate),
            )
        return size > TOLERANCE

    def skip(self, rover: str, time: float, tick: int, why: str) -> None:
        self.skipped_ticks += 1
        for span in reversed(self.skipped):
            if (span.rover, span.last_tick, span.why) == (rover, tick - 1, why):
                span.end, span.last_tick = time, tick
                return
        if len(self.skipped) < _MAX_LISTED:
            self.skipped.append(
                Skip(rover=rover, start=time, end=time, first_tick=tick, last_tick=tick, why=why)
            )

    def note(self, text: str) -> None:
        if len(self.notes) < _MAX_LISTED and text not in self.notes:
            self.notes.append(text)
