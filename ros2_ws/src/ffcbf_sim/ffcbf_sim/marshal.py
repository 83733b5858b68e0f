"""Whether each rover has really driven its route, judged from where it truly went."""

import math

import numpy as np
from numpy.typing import NDArray

from ffcbf_core.compiled import Array
from ffcbf_core.fleet import Fleet
from ffcbf_core.sensing.limits import limits_of

HEADING_WITHIN = 0.2  # rad
BERTH = 0.2  # radii that a rover keeps from a body, beyond the guard's margin


class Marshal:
    """Ticks off waypoints in order, lap after lap. It asks no controller.

    A waypoint is visited once the rover's outline comes within its tolerance of it, or the lane's
    edge would. If another body is on it, coming up to that body is enough.
    """

    def __init__(self, fleet: Fleet) -> None:
        rovers = self._rovers = fleet.rovers
        self._radii = np.array([body.radius for body in fleet.tracked])
        self._margin = limits_of(fleet, rovers[0]).margin
        self._goals = np.array([rover.goal for rover in rovers])
        self._yaws = np.array([math.nan if r.goal_yaw is None else r.goal_yaw for r in rovers])
        laps = [math.inf if rover.laps == "forever" else rover.laps for rover in rovers]
        # The last waypoint of the last lap is the goal, where it has to stay.
        self._due = np.array([len(rover.waypoints) for rover in rovers]) * np.array(laps) - 1.0
        self.endless = np.isinf(self._due)  # which rovers lap for ever
        self._least = np.where(self.endless, [len(rover.waypoints) for rover in rovers], self._due)
        self._touring = np.flatnonzero(self._due).tolist()
        self.visited = np.zeros(len(rovers), dtype=int)  # waypoints so far

    def watch(self, state: Array) -> None:
        """Call it once a tick."""
        for index in self._touring:
            route, visited = self._rovers[index].waypoints, self.visited[index]
            if visited < self._due[index] and self._is_at(
                state, index, route[visited % len(route)]
            ):
                self.visited[index] += 1

    def content(self, state: Array, goals: Array, at_goal: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """Which rovers have arrived, and owe no waypoint and no heading.

        A new goal replaces the file's route. Of a route without end, one whole lap is due.
        """
        if not (at_goal | self.endless).any():
            return at_goal
        sent_elsewhere = np.hypot(*(goals - self._goals).T) > 0.01  # beyond a report's rounding
        askew = np.cos(state[: len(goals), 2] - self._yaws) < math.cos(HEADING_WITHIN)
        as_filed = (self.visited >= self._least) & (self.endless | (at_goal & ~askew))
        return np.where(sent_elsewhere, at_goal, as_filed)

    def _is_at(self, state: Array, index: int, waypoint: tuple[float, float]) -> bool:
        rover = self._rovers[index]
        reach = (rover.lane_half_width or rover.radius) + rover.tolerance
        distances = np.hypot(state[:, 0] - waypoint[0], state[:, 1] - waypoint[1])
        if distances[index] <= reach:
            return True
        room = reach + BERTH * rover.radius + self._margin
        takers = distances < self._radii + room
        return bool(
            takers.any()
            and distances[index] <= reach + room + (distances + self._radii)[takers].max()
            and np.count_nonzero(takers) > takers[index]
        )
