"""Where the bodies were and how near they came, from every recorded frame."""

import math
from dataclasses import astuple
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import cdist

from ffcbf_core import Fleet
from ffcbf_core.command import GOAL_TOLERANCE, STALE_AFTER
from ffcbf_core.compiled import Array
from ffcbf_core.floor.fixtures import fixtures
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
        self.goals = np.array([(a.goal or (math.nan, math.nan))[:2] for a in actors[:rovers]])
        self.arrival = np.full(rovers, np.nan)  # s, from when it stayed at its goal
        self._tolerance = GOAL_TOLERANCE + (fleet.controller.pose_error if fleet else 0.0)
        self._events = events
        self._radii = np.array([actor.radius for actor in actors])
        self._contact = self._radii[:rovers, None] + self._radii
        names, capsules = fixtures(fleet) if fleet else ([], [])
        self._names = [actor.name for actor in actors] + names
        self._capsules = np.array([astuple(capsule) for capsule in capsules]).reshape(-1, 5)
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
        there = np.hypot(*(self.last_pose[: self._rovers, :2] - self.goals).T) <= self._tolerance
        self.arrival = np.where(there, np.fmin(self.arrival, time), np.nan)

    def finish(self, driven_until: float) -> None:
        """Poses that end after the last rover was held are no fault: the fleet was shut down."""
        end = np.nanmax([driven_until, *self._last_seen])
        self._note_absences(float(end), np.ones(len(self._last_seen), dtype=bool))
        for index in np.flatnonzero(np.isnan(self._last_seen)):
            self._events.add(0.0, "warning", self._names[index], "never seen")
        for index in np.flatnonzero(np.isfinite(self.arrival)):
            self._events.add(float(self.arrival[index]), "info", self._names[index], "at its goal")
        if self.closest is not None:
            gap, time, rover, other = self.closest
            text = f"closest approach of the run: {gap:.3f} m from {other}"
            self._events.add(time, "alarm" if gap < 0 else "info", rover, text)

    def _measure(self, time: float, positions: Array) -> Array:
        """Each rover's least gap and least h0 = |xi|^2 - (r_i + r_j)^2."""
        distances = np.fmin(cdist(positions[: self._rovers], positions), math.inf)  # NaN: far
        np.fill_diagonal(distances, math.inf)
        gaps = distances - self._contact
        if len(self._capsules):
            gaps = np.hstack([gaps, self._fixture_gaps(positions[: self._rovers])])
        self.min_distance = min(self.min_distance, float(distances.min()))
        least = gaps.min(axis=1)
        rover = int(least.argmin())
        if least[rover] < (self.closest.gap if self.closest else math.inf):
            other = self._names[gaps[rover].argmin()]
            self.closest = Closest(float(least[rover]), time, self._names[rover], other)
        if least[rover] < 0:
            for first, second in np.argwhere(np.triu(gaps < 0)):
                text = f"contact with {self._names[second]}"
                self._events.add(time, "alarm", self._names[first], text)
        return np.column_stack([least, (distances**2 - self._contact**2).min(axis=1)])

    def _fixture_gaps(self, positions: Array) -> Array:
        start, side = self._capsules[:, :2], self._capsules[:, 2:4] - self._capsules[:, :2]
        offset = positions[:, None] - start
        share = np.clip((offset * side).sum(axis=2) / ((side**2).sum(axis=1) + 1e-12), 0, 1)
        distances = np.linalg.norm(offset - share[..., None] * side, axis=2)
        gaps = distances - self._capsules[:, 4] - self._radii[: self._rovers, None]
        return np.fmin(gaps, math.inf)

    def _note_absences(self, time: float, back: NDArray[np.bool_]) -> None:
        absent = back & (time - self._last_seen > STALE_AFTER)
        if len(absent) > 1 and absent.all() and np.ptp(self._last_seen) == 0:
            self._events.add(float(self._last_seen[0]), "warning", None, "no poses").end = time
            return
        for index in np.flatnonzero(absent):
            since = float(self._last_seen[index])
            self._events.add(since, "warning", self._names[index], "not seen").end = time
