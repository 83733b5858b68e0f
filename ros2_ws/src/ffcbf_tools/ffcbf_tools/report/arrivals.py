"""Where each rover was sent, and whether and when it got there."""

import math

import numpy as np

from ffcbf_core import Fleet
from ffcbf_core.command import Status
from ffcbf_core.compiled import Array
from ffcbf_sim.marshal import HEADING_WITHIN, Marshal
from ffcbf_tools.recording.records import Decision
from ffcbf_tools.report.events import EventLog
from ffcbf_tools.scene import Goal, filed_goal

_AT_START = 3.0  # radii


class Arrivals:
    """Judges by the recorded poses, and by the simulator's rule. It believes no controller."""

    def __init__(self, fleet: Fleet, events: EventLog) -> None:
        self._rovers, self._events, self._marshal = fleet.rovers, events, Marshal(fleet)
        self.goals = [filed_goal(rover) for rover in fleet.rovers]
        self._ordered = self.goals.copy()
        self.changes: list[tuple[float, int, Goal | None]] = []  # time, rover, goal
        self.times = np.full(len(fleet.rovers), np.nan)  # s, from when it stayed at its goal
        self._targets = np.array([_target(goal) for goal in self.goals])
        self._ends = np.array([rover.goal for rover in fleet.rovers])
        self._starts = np.array([rover.start[:2] for rover in fleet.rovers])
        self._near = np.array([_AT_START * rover.radius for rover in fleet.rovers])
        self._tolerances = (
            np.array([r.tolerance for r in fleet.rovers]) + fleet.controller.pose_error
        )
        # A bag that begins after a rover has set out cannot show that it drove its whole route.
        self._from_start = np.zeros(len(fleet.rovers), dtype=bool)
        self._unseen = np.ones(len(fleet.rovers), dtype=bool)
        self._poses = np.full((len(fleet.rovers), 3), np.nan)
        self._gone: dict[str, Array] = {}  # where each was last seen

    def watch(self, time: float, poses: Array) -> None:
        """Take the last known pose of every body."""
        self._marshal.watch(poses)
        own = self._poses = poses[: len(self._rovers)].copy()
        self._from_start |= self._unseen & (np.hypot(*(own[:, :2] - self._starts).T) < self._near)
        self._unseen = np.isnan(own[:, 0])
        there = np.hypot(*(own - self._targets)[:, :2].T) <= self._tolerances
        askew = np.cos(own[:, 2] - self._targets[:, 2]) < math.cos(HEADING_WITHIN)
        goals = np.where(np.isnan(self._targets[:, :2]), self._ends, self._targets[:, :2])
        driven = self._marshal.content(own, goals, there) | ~self._from_start
        self.times = np.where(there & ~askew & driven, np.fmin(self.times, time), np.nan)

    def follow(self, time: float, index: int, decision: Decision) -> None:
        """Take the operator's orders from a rover's decision."""
        rover, goal = self._rovers[index], self._ordered[index]
        if decision.tick == 0:  # a controller that restarts has the fleet file's goal again
            goal = filed_goal(rover)
        for call in decision.orders():
            match call:
                case ["goal", *place] if len(place) in (2, 3) and all(map(_is_number, place)):
                    goal = tuple(place)
                case ["home"]:
                    goal = rover.start
                case ["rewind"]:
                    goal = filed_goal(rover)
                case ["gone", str(name)]:
                    self._declare_gone(time, name)
        self._ordered[index] = goal
        # A rover that has come home is given its route again, but owes it only once it is started.
        waits = goal == filed_goal(rover) and decision.command.status == Status.HELD
        if goal != self.goals[index] and not waits:
            self._send(time, index, goal)

    def finish(self) -> None:
        for index in np.flatnonzero(np.isfinite(self.times)):
            self._events.add(
                float(self.times[index]), "info", self._rovers[index].name, "at its goal"
            )

    def excuse(self, index: int) -> str:
        """Why a rover is not expected at any goal; "" if it is."""
        rover = self._rovers[index]
        if np.array_equal(self._gone.get(rover.name, ()), self._poses[index], equal_nan=True):
            return "was declared gone"
        if self.goals[index] is not None:
            return ""
        if rover.driver == "external":
            return "has a driver of its own"
        return (
            f"laps without end, and finished {self._marshal.visited[index] // len(rover.waypoints)}"
        )

    def shortfall(self, index: int) -> str:
        """Why a rover that has a goal has not arrived."""
        offset = self._poses[index] - self._targets[index]
        distance, turn = math.hypot(*offset[:2]), abs(math.remainder(offset[2], math.tau))
        if math.isnan(distance):
            return "was never seen"
        if distance > self._tolerances[index]:
            return f"ends {distance:.2f} m from its goal"
        if turn > HEADING_WITHIN:
            return f"ends {turn:.2f} rad off its goal's heading"
        return "is at its goal, but has not driven its whole route"

    def _send(self, time: float, index: int, goal: Goal | None) -> None:
        rover = self._rovers[index]
        self.goals[index], self._targets[index] = goal, _target(goal)
        self.changes.append((time, index, goal))
        if goal is None or goal == filed_goal(rover):
            self._marshal.visited[index], self._unseen[index] = 0, True
            self._from_start[index], text = False, "begins its route again"
        else:
            text = "sent home" if goal == rover.start else "new goal ({:g}, {:g})".format(*goal)
        self._events.add(time, "info", rover.name, text, "goal")

    def _declare_gone(self, time: float, name: str) -> None:
        for rover, pose in zip(self._rovers, self._poses, strict=True):
            if rover.name == name and not np.array_equal(self._gone.get(name, ()), pose, True):
                self._gone[name] = pose
                self._events.add(time, "info", name, "declared gone")


def _target(goal: Goal | None) -> Goal:
    """x, y and yaw, with NaN for what is not asked."""
    return (*(goal or ()), math.nan, math.nan, math.nan)[:3]


def _is_number(value: object) -> bool:
    return isinstance(value, float) and math.isfinite(value)
