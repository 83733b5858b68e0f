"""A short way around things that stand still.

Barriers only push away, so they leave a rover stuck behind a parked one, or in a pocket. This is
A* over points ringed around the obstacles. Of two like ways it takes the right-hand one, as every
other rover does. Points are complex numbers.
"""

import cmath
import heapq
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ffcbf_core.compiled import Array

Points = NDArray[np.complex128]

COMFORTABLE, TIGHT, LAST_RESORT = 0.25, 0.05, 0.01  # m kept beyond what the guard demands
TIGHT_COST = 1.0  # m of detour that a rover accepts to avoid a tight way
LEFT_COST = 0.4  # m, for going left of the straight line
TURN_COST = 0.3  # m/rad, at each corner and from the heading at the start, so a choice sticks
MOST_OBSTACLES = 24  # that are ringed in one search, which bounds its time

_RING = np.exp(2j * np.pi * np.arange(12) / 12)
_WAYS_OUT = np.exp(2j * np.pi * np.arange(36) / 36)
_RING_SCALE = 1.001 / np.cos(np.pi / 12)  # so that its sides clear the circle


class Obstacles(NamedTuple):
    """Capsules from `a` to `b` that the rover's centre must stay out of."""

    a: Points
    b: Points
    radius: Array
    behind: Array  # once inside, a heading must leave the centre this far behind


class Plan(NamedTuple):
    """The points after the start. With a `blocker` they end short of the goal, or are none."""

    points: list[complex]
    blocker: int | None = None


def _offsets(points: Points, a: Points, b: Points) -> Points:
    """From the nearest point of each segment to each point, with broadcasting."""
    side, offset = b - a, points - a
    share = (offset * side.conj()).real / ((side * side.conj()).real + 1e-12)
    return np.asarray(offset - np.minimum(np.maximum(share, 0.0), 1.0) * side)


def _cross(u: Points, v: Points) -> Array:
    return np.asarray((u.conj() * v).imag)


def _passing(start: Points, ends: Points, obstacles: Obstacles) -> Array:
    """How near each line from `start` comes to each obstacle's ends; 0 if it cuts between."""
    a, b, ends = obstacles.a, obstacles.b, ends[:, None]
    distance = np.abs(_offsets(a, start, ends))
    if (a != b).any():
        distance = np.minimum(distance, np.abs(_offsets(b, start, ends)))
        splits = _cross(ends - start, a - start) * _cross(ends - start, b - start) < 0.0
        distance[splits & (_cross(b - a, start - a) * _cross(b - a, ends - a) < 0.0)] = 0.0
    return distance


class _Search:
    """One graph: the start, the goal, and rings at `margin` around the `ringed` obstacles."""

    def __init__(
        self, ends: Points, obstacles: Obstacles, margin: float, ringed: NDArray[np.intp]
    ) -> None:
        a, b, radius, _ = self.obstacles = obstacles
        walls = ringed[a[ringed] != b[ringed]]
        centres = np.concatenate((a[ringed], b[walls]))
        sizes = (np.concatenate((radius[ringed], radius[walls])) + margin) * _RING_SCALE
        rings = (centres[:, None] + sizes[:, None] * _RING).ravel()
        at_start = np.abs(_offsets(ends[:1], a, b))
        self.touching = at_start < radius - 0.01
        ways_out = np.append(_WAYS_OUT, 0.4 * _WAYS_OUT) if self.touching.any() else _RING
        ways_out = ways_out if (at_start < radius + margin).any() else ways_out[:0]
        nodes = np.concatenate((ends, ends[0] + 0.5 * ways_out, rings))
        clear = np.abs(_offsets(nodes[:, None], a, b))
        # Near the start it is enough not to get closer: that is the way out of a tight spot.
        least = np.tile(radius + margin, (len(nodes), 1))
        least[:2], least[2 : 2 + len(ways_out)] = 0.0, np.minimum(radius + margin, at_start)
        usable = np.asarray((clear >= least).all(axis=1))
        self.nodes = nodes[usable]
        self.needs = np.minimum(clear[usable], radius + margin) - 1e-6

    def _visible(self, node: int, there: Points, needs: Array) -> NDArray[np.bool_]:
        here, needs = self.nodes[node : node + 1], np.minimum(self.needs[node], needs)
        visible = np.asarray((_passing(here, there, self.obstacles) >= needs).all(axis=1))
        if node == 0 and self.touching.any():
            a, b, _, behind = self.obstacles
            headings = (there - here) / (np.abs(there - here) + 1e-12)
            away = (_offsets(here, a, b) * headings[:, None].conj()).real
            visible &= (away >= behind)[:, self.touching].all(axis=1)
        return visible

    def reachable(self, spots: Points) -> NDArray[np.bool_]:
        """Which of `spots` lie on a free line from the start, and are no tighter than it."""
        clear = np.abs(_offsets(spots[:, None], self.obstacles.a, self.obstacles.b))
        return self._visible(0, spots, clear) & (clear >= self.needs[0]).all(axis=1)

    def run(self, heading: float) -> tuple[list[complex], float]:
        """The way to the goal and its cost, or the way nearest to it and infinity."""
        nodes = self.nodes
        to_goal, costs = np.abs(nodes - nodes[1]), np.full(len(nodes), np.inf)
        parents, unvisited = np.zeros(len(nodes), dtype=np.intp), np.ones(len(nodes), dtype=bool)
        on_left = _cross(nodes[1:2] - nodes[0], nodes - nodes[0]) > 1e-9
        costs[0], queue = 0.0, [(0.0, 0)]
        while queue and unvisited[1]:
            node = heapq.heappop(queue)[1]
            if not unvisited[node]:
                continue
            unvisited[node] = False
            if node == 1:
                break
            steps = nodes - nodes[node]
            way_in = nodes[node] - nodes[parents[node]] if node else cmath.exp(1j * heading)
            turns = np.abs(np.angle(steps * way_in.conjugate()))
            offers = costs[node] + np.abs(steps) + TURN_COST * turns
            if not on_left[node]:
                offers += LEFT_COST * on_left
            better = np.flatnonzero(unvisited & (offers < costs) & (offers + to_goal < costs[1]))
            better = better[self._visible(node, nodes[better], self.needs[better])]
            costs[better], parents[better] = offers[better], node
            for entry in zip((offers + to_goal)[better].tolist(), better.tolist(), strict=True):
                heapq.heappush(queue, entry)
        node, points = int(np.where(unvisited, np.inf, to_goal).argmin()), []
        while node != 0:
            points.append(complex(nodes[node]))
            node = int(parents[node])
        return points[::-1], float(costs[1])


def _short_of(start: complex, goal: complex, obstacles: Obstacles) -> complex:
    """The last free point on the line from `start` to `goal`."""
    line = goal + (start - goal) * np.linspace(0.0, 1.0, 2 + int(abs(start - goal) / 0.1))
    clear = np.abs(_offsets(line[:, None], obstacles.a, obstacles.b)) - obstacles.radius
    free = np.flatnonzero((clear >= 2.0 * COMFORTABLE).all(axis=1))
    return complex(line[free[0]]) if len(free) else start


def plan(start: complex, heading: float, goal: complex, obstacles: Obstacles) -> Plan:
    """A way from `start` to `goal`, or as near to it as is worth going."""
    ends = np.array([start, goal])
    clear = np.abs(_offsets(ends[:, None], obstacles.a, obstacles.b)) - obstacles.radius
    if clear[1].min() < -0.03:  # the goal is taken, even allowing for its tolerance
        waiting_place = _short_of(start, goal, obstacles)
        far = abs(waiting_place - start) > 2.0 * COMFORTABLE
        points = plan(start, heading, waiting_place, obstacles).points if far else []
        return Plan(points, int(clear[1].argmin()))
    passing = _passing(ends[:1], ends[1:], obstacles)[0] - obstacles.radius
    in_the_way = passing < np.minimum(clear.min(axis=0), COMFORTABLE) - 1e-6
    if not in_the_way.any() and clear[0].min() >= 0.0:
        return Plan([goal])

    nearest = np.argsort(np.minimum(passing, clear.min(axis=0)), kind="stable")[:MOST_OBSTACLES]
    few = nearest[: 3 + int(in_the_way.sum())]
    points, cost = _Search(ends, obstacles, COMFORTABLE, few).run(heading)
    if cost > abs(goal - start) + TIGHT_COST + LEFT_COST:
        for margin, ringed in (TIGHT, few), (TIGHT, nearest), (LAST_RESORT, nearest):
            tight_points, tight_cost = _Search(ends, obstacles, margin, ringed).run(heading)
            if tight_cost + TIGHT_COST <= cost:
                points, cost = tight_points, tight_cost
            if cost < np.inf:
                break
    if cost < np.inf:
        return Plan(points)
    last = points[-1] if points else start
    passing = _passing(np.array([last]), ends[1:], obstacles)[0] - obstacles.radius
    worth_going = abs(goal - last) < abs(goal - start) - 2.0 * COMFORTABLE
    return Plan(points if worth_going else [], int(passing.argmin()))


def step_aside(start: complex, goal: complex, obstacles: Obstacles) -> complex | None:
    """A free spot a little way off, looked for from the right of the way to `goal`, clockwise."""
    search = _Search(np.array([start, goal]), obstacles, TIGHT, np.empty(0, dtype=np.intp))
    turns = cmath.exp(1j * cmath.phase(goal - start)) * _WAYS_OUT.conj()[6:-3]
    spots = start + np.concatenate((turns, 0.5 * turns))
    free = search.reachable(spots)
    return complex(spots[free.argmax()]) if free.any() else None
