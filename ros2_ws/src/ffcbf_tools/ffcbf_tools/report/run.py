"""A recording, boiled down to what the report and the pictures show."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ffcbf_core import Fleet
from ffcbf_core.fleet.schema import RoverSettings
from ffcbf_core.journal import unpack_poses
from ffcbf_tools import scene
from ffcbf_tools.recording.cdr import CmdVel, Frame, Odometry
from ffcbf_tools.recording.contents import Item, Recording
from ffcbf_tools.recording.poses import PoseOrder
from ffcbf_tools.recording.records import Decision
from ffcbf_tools.report.arrivals import Arrivals
from ffcbf_tools.report.control import Control
from ffcbf_tools.report.events import Event, EventLog
from ffcbf_tools.report.motion import Motion
from ffcbf_tools.report.series import LATEST, Grid, Series
from ffcbf_tools.scene import Actor, Goal


@dataclass
class Run:
    """`columns` holds arrays by actor and slot. A slot lasts `step` seconds."""

    recording: Recording
    actors: list[Actor]
    step: float
    columns: dict[str, NDArray[np.float32]]
    motion: Motion
    control: Control
    arrivals: Arrivals | None  # None without a fleet file
    events: list[Event]
    notes: list[str]

    @property
    def rovers(self) -> list[Actor]:
        return [actor for actor in self.actors if actor.is_rover]

    @property
    def goal_changes(self) -> list[tuple[float, int, Goal | None]]:
        return self.arrivals.changes if self.arrivals else []

    def bounds(self) -> scene.Bounds:
        """A view that shows everything."""
        seen = np.column_stack([self.columns["x"].ravel(), self.columns["y"].ravel()])
        goals = np.reshape([goal[:2] for *_, goal in self.goal_changes if goal], (-1, 2))
        return scene.bounds(self.recording.fleet, self.actors, np.vstack([seen, goals]))


def read_run(bag: str | Path, fleet: Fleet | None = None) -> Run:
    """Go through a bag. `fleet` gives sizes and routes where the bag has none, or others."""
    recording = Recording(bag, fleet)
    actors = _actors(recording)
    if not actors or not any(map(recording.rovers, (Frame, Decision))):
        raise recording.lacking("reported on", "poses or decisions")
    reader = _Reader(recording, actors)
    for time, item in items_with_frames(recording):
        reader.take(time, item)
    return reader.finish()


def items_with_frames(recording: Recording) -> Iterator[tuple[float, Item]]:
    """Every item. A bag without poses gets those that one of its controllers received."""
    deciding = recording.rovers(Decision)
    witness = deciding[0] if deciding and not recording.rovers(Frame) else None
    for time, item in recording.items((Frame, Odometry, CmdVel, Decision)):
        if isinstance(item, Decision) and item.rover == witness:
            header = recording.headers.get(item.digest)
            for call in item.calls or ():
                match call:
                    case ["frame", float(t), str(packed)] if header:
                        try:
                            poses = unpack_poses(packed).reshape(len(header.tracked), 3)
                        except ValueError:
                            continue
                        yield max(0.0, time - max(0.0, item.t - t)), Frame(header.tracked, poses)
        yield time, item


def _actors(recording: Recording) -> list[Actor]:
    if recording.fleet is None:
        frames = (item for _, item in recording.items((Frame,)) if isinstance(item, Frame))
        names = {name for frame in frames for name in frame.names} | {*recording.rovers(Decision)}
        radius = RoverSettings().radius
        return [Actor(n, radius, scene.rover_colour(i), True) for i, n in enumerate(sorted(names))]
    return scene.actors(recording.fleet)


class _Reader:
    """Hands each item to the part that keeps it."""

    def __init__(self, recording: Recording, actors: list[Actor]) -> None:
        self._recording, self._actors = recording, actors
        self._grid = Grid(recording.duration, len(actors))
        self._events = EventLog()
        self._motion = Motion(actors, recording.fleet, self._grid, self._events)
        self._control = Control(self._grid, self._events)
        self._odometry = Series(self._grid, dict.fromkeys(("ekf_speed", "ekf_turn_rate"), LATEST))
        self._order = PoseOrder([actor.name for actor in actors])
        self._rovers = {actor.name: at for at, actor in enumerate(actors) if actor.is_rover}
        self._deciding = set(recording.rovers(Decision))
        self._arrivals = Arrivals(recording.fleet, self._events) if recording.fleet else None

    def take(self, time: float, item: Item) -> None:
        if isinstance(item, Frame):
            self._motion.add(time, self._order.arrange(*item))
            if self._arrivals:
                self._arrivals.watch(time, self._motion.last_pose)
        elif (index := self._rovers.get(item.rover)) is None:
            return
        elif isinstance(item, Odometry):
            self._odometry.put(time, index, (item.speed, item.turn_rate))
        elif isinstance(item, Decision):
            self._control.add(time, index, item)
            if self._arrivals:
                self._arrivals.follow(time, index, item)
        elif item.rover not in self._deciding:
            self._control.add_command(time, index, item.speed, item.turn_rate)

    def finish(self) -> Run:
        recording = self._recording
        self._motion.finish(self._control.driven_until)
        if self._arrivals:
            self._arrivals.finish()
        parts = (self._motion.series, self._control.series, self._odometry)
        return Run(
            recording,
            self._actors,
            self._grid.step,
            {name: column for part in parts for name, column in part.columns().items()},
            self._motion,
            self._control,
            self._arrivals,
            self._events.in_order(),
            recording.notes + list(self._notes()),
        )

    def _notes(self) -> Iterator[str]:
        if self._recording.fleet is None:
            yield (
                "The bag holds no fleet file, so goals are unknown and every body is given a "
                f"radius of {self._actors[0].radius:g} m. Give the file with --fleet."
            )
        if silent := [name for name in self._rovers if name not in self._deciding]:
            whose = ", ".join(silent) if self._deciding else "any rover"
            yield f"The bag holds no decisions of {whose}: no status, barrier, data age or timing."
        if self._events.left_out:
            yield f"{self._events.left_out} later events are left out of the list."
