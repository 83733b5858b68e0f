"""Where the bodies were and how near they came, from every recorded frame."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import cdist

from ffcbf_core import Fleet
from ffcbf_core.command import STALE_AFTER
from ffcbf_core.compiled import Array
from ffcbf_core.sensing.surroundings import floor_of
from ffcbf_tools.report.events import EventLog
from ffcbf_tools.report.series import LATEST, LEAST, Grid, Series
from ffcbf_tools.scene import Actor

_COLUMNS = {"x": LATEST, "y": LATEST, "yaw": LATEST, "gap": LEAST, "h0": LEAST}
_JUMP = 0.2  # m; a longer step to exactly the origin is a driver's way of saying "hidden"
_FAR = 1e6  # m; no pose beyond this is real


class Closest(NamedTuple):
    """The narrowest gap of a run."""

    gap: float  # m between outlines; negative is contact
    time: float
    rover: str
    other: str


class Motion:
    """Takes frames whose rows are in the order of `actors`, rovers first."""

    def __init__(self, actors: list[Actor], fleet: Fleet | None, grid: Grid, events: EventLog):
        self.series = Series(grid, _COLUMNS)
        self.closest: Closest | None = None
        self.min_distance = math.inf  # m between the centres of a rover and another body
        self.last_pose = np.full((len(actors), 3), np.nan)
        self._rovers = rovers = sum(actor.is_rover for actor in actors)
        self._events = events
        self._radii = np.array([actor.radius for actor in actors])
        self._contact = self._radii[:rovers, None] + self._radii
        self._names = [actor.name for actor in actors]
        furnished = fleet is not None and (fleet.obstacles or fleet.arena or fleet.map)
        self._floor = floor_of(fleet) if fleet and furnished else None
        self._last_seen = np.full(len(actors), np.nan)

    def add(self, time: float, poses: Array) -> None:
        at_origin = ~poses[:, :2].any(axis=1) & (np.hypot(*self.last_pose[:, :2].T) > _JUMP)
        seen = (np.abs(poses) < _FAR).all(axis=1) & ~at_origin
        poses = np.where(seen[:, None], poses, np.nan)
        rows = np.full((len(poses), len(_COLUMNS)), np.nan)
        rows[:, :3] = poses
        rows[: self._rovers, 3:] = self._measure(time, poses[:, :2])
        self.series.put(time, np.flatnonzero(seen), rows[seen])
        self._note_absences(time, seen)
        self.last_pose[seen], self._last_seen[seen] = poses[seen], time

    def finish(self, driven_until: float) -> None:
        """Poses that end after the last rover was held are no fault: the fleet was shut down."""
        end = np.nanmax([driven_until, *self._last_seen])
        self._note_absences(float(end), np.ones(len(self._last_seen), dtype=bool))
        for index in np.flatnonzero(np.isnan(self._last_seen)):
            self._events.add(0.0, "warning", self._names[index], "never seen")
        if self.closest is not None:
            gap, time, rover, other = self.closest
            text = f"closest approach of the run: {gap:.3f} m from {other}"
            self._events.add(time, "alarm" if gap < 0 else "info", rover, text)

    def _measure(self, time: float, positions: Array) -> Array:
        """Each rover's least gap and least h0 = |xi|^2 - (r_i + r_j)^2."""
        distances = np.fmin(cdist(positions[: self._rovers], positions), math.inf)  # NaN: far
        np.fill_diagonal(distances, math.inf)
        gaps = distances - self._contact
        fixture_gaps, fixtures = self._nearest_fixtures(positions[: self._rovers])
        gaps = np.column_stack([gaps, fixture_gaps])

        def name(rover: int, column: int) -> str:
            if self._floor is not None and column == len(self._names):
                return self._floor.names[fixtures[rover]]
            return self._names[column]

        self.min_distance = min(self.min_distance, float(distances.min()))
        least = gaps.min(axis=1)
        rover = int(least.argmin())
        if least[rover] < (self.closest.gap if self.closest else math.inf):
            other = name(rover, int(gaps[rover].argmin()))
            self.closest = Closest(float(least[rover]), time, self._names[rover], other)
        if least[rover] < 0:
            for first, second in np.argwhere(np.triu(gaps < 0)):
                text = f"contact with {name(first, second)}"
                self._events.add(time, "alarm", self._names[first], text)
        return np.column_stack([least, (distances**2 - self._contact**2).min(axis=1)])

    def _nearest_fixtures(self, positions: Array) -> tuple[Array, NDArray[np.int64]]:
        """Each rover's gap to a fixture, and which. One out of a rover's sight may be missed."""
        if self._floor is None:
            return np.full(len(positions), math.inf), np.full(len(positions), -1)
        distances, which = self._floor.nearest(np.nan_to_num(positions, nan=_FAR))
        return distances - self._radii[: self._rovers], which

    def _note_absences(self, time: float, back: NDArray[np.bool_]) -> None:
        absent = back & (time - self._last_seen > STALE_AFTER)
        if len(absent) > 1 and absent.all() and np.ptp(self._last_seen) == 0:
            self._events.add(float(self._last_seen[0]), "warning", None, "no poses").end = time
            return
        for index in np.flatnonzero(absent):
            since = float(self._last_seen[index])
            self._events.add(since, "warning", self._names[index], "not seen").end = time
