"""The JSON that `ffcbf_core.journal` writes, as this release reads it.

Keys that are not known here are ignored, and those that a reader can do without have defaults,
so that releases on either side of a change still open each other's recordings.
"""

import json
import math
from typing import Any, TypeVar

import yaml
from pydantic import BaseModel, FiniteFloat, ValidationError

from ffcbf_core import Fleet
from ffcbf_core.errors import InputError
from ffcbf_core.fleet import FleetError, parse_fleet
from ffcbf_core.journal import RECORDING_FORMAT


class Header(BaseModel):
    """Who made a recording, and with which fleet file."""

    format: int
    software: str
    revision: int = 1  # of the controller
    engine: str
    digest: str
    tracked: list[str]  # the order of the rows in a "frame" call
    fleet: str


class RecordedCommand(BaseModel):
    """The fields of a `Command`. The status is text, for another release may have others."""

    speed: float
    turn_rate: float
    status: str = ""
    reason: str = ""
    neighbour: str | None = None
    nominal_speed: float = math.nan
    nominal_turn_rate: float = math.nan
    clearance: float = math.inf
    barrier: float = math.inf
    pose_age: float = math.inf
    odometry_age: float = math.inf
    alarms: list[tuple[str, str, str, str | None]] = []  # kind, severity, text and about

    @property
    def state(self) -> str:
        """Status and reason as one short phrase, such as `stale: its odometry is stale`."""
        if self.reason.startswith(self.status):
            return self.reason[:300]
        return ": ".join(filter(None, (self.status, self.reason)))[:300]


class Checkpoint(BaseModel):
    """A controller just after a tick."""

    orders: list[list[Any]]  # the operator's calls in force, which every release understands
    state: Any  # its snapshot, which only a release with the same layout does


class Decision(BaseModel):
    """One tick of one controller."""

    format: int
    rover: str
    digest: str  # of the fleet
    boot: FiniteFloat  # `t` of the controller's first tick; it changes when the node restarts
    tick: int
    t: FiniteFloat  # s on the controller's own clock
    stamp: int | None = None  # ns; that of the cmd_vel message
    step_time: float | None = None  # s
    command: RecordedCommand
    nominal: tuple[float, float] | None = None  # what `filter` was asked for, if not `step`
    calls: list[list[Any]] | None  # None if the controller could not keep them
    checkpoint: Checkpoint | None = None

    def follows(self, previous: "Decision | None") -> bool:
        """Whether the same controller made `previous` one tick earlier."""
        return previous is not None and (self.boot, self.tick - 1) == (previous.boot, previous.tick)

    def orders(self) -> list[list[Any]]:
        """The calls of this tick, or at a checkpoint those of the operator's that are in force."""
        return self.checkpoint.orders if self.checkpoint else self.calls or []

    def goal(self) -> tuple[float, float] | None:
        """The goal that the operator had set by this tick, if the decision tells of one."""
        for call in reversed(self.orders()):
            match call:
                case ["goal", float(x), float(y), *_] if math.isfinite(x + y):
                    return x, y
        return None


_Record = TypeVar("_Record", Header, Decision)


class NewerFormatError(InputError):
    """A recording that only a later release can read."""


def parse(kind: type[_Record], text: str) -> _Record:
    """Raises ValueError for text that is no such record."""
    try:
        record = kind.model_validate_json(text)
    except ValidationError:
        _refuse_newer(_claimed_format(text))
        raise
    _refuse_newer(record.format)
    return record


def _claimed_format(text: str) -> int:
    try:
        return int(json.loads(text)["format"])
    except (ValueError, TypeError, KeyError, OverflowError, RecursionError):
        return RECORDING_FORMAT


def _refuse_newer(version: int) -> None:
    if version > RECORDING_FORMAT:
        raise NewerFormatError(
            f"the recording has format version {version}, and this release reads up to "
            f"{RECORDING_FORMAT}: upgrade ffcbf"
        )


def recorded_fleet(header: Header) -> tuple[Fleet | None, str | None]:
    """The fleet in `header`, less any key that this release refuses, and a note if so."""
    try:
        return parse_fleet(header.fleet, "the recorded fleet file"), None
    except FleetError as error:
        refusal = str(error)
    try:
        fleet, dropped = _without_refused_keys(yaml.safe_load(header.fleet))
    except (yaml.YAMLError, ValidationError, LookupError, TypeError, RecursionError):
        return None, f"This release cannot use {refusal}"
    how = f"without {', '.join(sorted(dropped))}" if dropped else "all the same"
    return fleet, f"This release refuses the recorded fleet file; it was read {how}."


def _without_refused_keys(data: Any) -> tuple[Fleet, set[str]]:
    try:
        return Fleet.model_validate(data), set()
    except ValidationError as error:
        places = {problem["loc"] for problem in error.errors() if problem["type"] != "too_short"}
    for *parents, key in places:
        section = data
        for parent in parents:
            section = section[parent]
        if isinstance(section, dict):
            section.pop(key, None)
    return Fleet.model_validate(data), {str(place[-1]) for place in places}
