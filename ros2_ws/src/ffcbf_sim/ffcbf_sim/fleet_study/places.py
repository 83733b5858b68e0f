"""Narrow places: doors, corridors, dead ends and rooms, drawn anew for every trial.

Each is laid out along the axes with passages 1.0 to 1.2 m wide, and then turned and shifted.
Points are complex numbers.
"""

import cmath
import math
from collections.abc import Callable, Sequence
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from ffcbf_sim.fleet_study.cases import Case, Random
from ffcbf_sim.fleet_study.layouts import SPACING, Data, rover

WIDTHS = 1.0, 1.2  # m between the walls of a passage
WALL = 0.05  # m, half the thickness of a wall
OFF_WALL = 0.7  # m from a wall's middle to a random start or goal, at least
FRAME_LOSS = 0.3
TIME_LIMIT = 300.0  # s

Box = tuple[complex, complex]  # the south-west and north-east corners


class Place(NamedTuple):
    """Walls as lines through points, and each rover's start and waypoints."""

    walls: list[list[complex]]
    trips: Sequence[Sequence[complex]]
    laps: int = 1


def _ring(*corners: complex) -> list[complex]:
    return [*corners, corners[0]]


def _fence(low: complex, high: complex) -> list[complex]:
    return _ring(low, complex(high.real, low.imag), high, complex(low.real, high.imag))


def _with_door(a: complex, b: complex, width: float, random: Random) -> list[list[complex]]:
    """The wall from `a` to `b`, with a door somewhere in its middle third."""
    door = a + (b - a) * random.uniform(1 / 3, 2 / 3)
    half = (0.5 * width + WALL) * (b - a) / abs(b - a)
    return [[a, door - half], [door + half, b]]


def _spots(random: Random, boxes: Sequence[Box]) -> list[complex]:
    """A point in each of `boxes`, clear of its sides and of the other points."""
    spots: list[complex] = []
    while len(spots) < len(boxes):
        low, high = boxes[len(spots)]
        x = random.uniform(low.real + OFF_WALL, high.real - OFF_WALL)
        spot = complex(x, random.uniform(low.imag + OFF_WALL, high.imag - OFF_WALL))
        crowded = [other for other in spots if abs(other - spot) < SPACING]
        spots = spots[: spots.index(crowded[0])] if crowded and random.random() < 0.02 else spots
        spots += [] if crowded else [spot]
    return spots


def _both_ways(random: Random, count: int, west: Box, east: Box) -> list[tuple[complex, complex]]:
    """Half of `count` rovers go east, and half west."""
    starts = _spots(random, [(west, east)[k % 2] for k in range(count)])
    goals = _spots(random, [(east, west)[k % 2] for k in range(count)])
    return list(zip(starts, goals, strict=True))


def door(count: int, random: Random, width: float) -> Place:
    """Two rooms with one door, and rovers from both sides."""
    walls = [_fence(-5 - 3.5j, 5 + 3.5j), *_with_door(-3.5j, 3.5j, width, random)]
    return Place(walls, _both_ways(random, count, (-5 - 3.5j, -1 + 3.5j), (1 - 3.5j, 5 + 3.5j)))


def corridor(count: int, random: Random, width: float) -> Place:
    """Two rooms joined by a corridor of 6 m, and rovers from both sides."""
    side = 1j * (0.5 * width + WALL)
    half = [3 + side, 3 + 3j, 8 + 3j, 8 - 3j, 3 - 3j, 3 - side]
    trips = _both_ways(random, count, (-8 - 3j, -4 + 3j), (4 - 3j, 8 + 3j))
    return Place([_ring(*half, *(-point for point in half))], trips)


def shuttle(random: Random, width: float) -> Place:
    """Steady traffic: four rovers go through the corridor and back, twice."""
    walls, trips, _ = corridor(4, random, width)
    return Place(walls, [(start, goal, start) for start, goal in trips], laps=2)


def parked_in_door(random: Random, width: float) -> Place:
    """One rover is parked in the only door, and another must get through."""
    walls, trips, _ = door(1, random, width)
    spot = 0.5 * (walls[1][1] + walls[2][0]) + random.uniform(-0.2, 0.2)
    return Place(walls, [*trips, (spot, spot)])


def bay(random: Random, width: float) -> Place:
    """Two rovers trade the ends of a closed corridor, which has one square passing bay."""
    half, at = 0.5 * width + WALL, random.uniform(-2.0, 2.0)
    side = 1j * half
    nook = [at + half + side, at + half + side + 1j * width]
    nook += [point - 2.0 * half for point in reversed(nook)]
    walls = [_ring(-4.5 - side, 4.5 - side, 4.5 + side, *nook, -4.5 + side)]
    west, east = -random.uniform(3.3, 3.9), random.uniform(3.3, 3.9)
    return Place(walls, [(west, east), (east, west)])


def tee(random: Random, width: float) -> Place:
    """Three dead ends meet, and the rover in each moves on to the next."""
    half, arms = 0.5 * width + WALL, [1 + 0j, 1j, -1 + 0j]
    lengths = random.uniform(3.0, 4.0, 3).tolist()
    outline = []
    for arm, length in zip(arms, lengths, strict=True):
        outline += [arm * complex(length, -half), arm * complex(length, half)]
        outline += [arm * complex(half, half)] if arm != arms[-1] else []
    ends = [arm * (length - 0.7) for arm, length in zip(arms, lengths, strict=True)]
    onward = int(random.choice([1, 2]))
    return Place([_ring(*outline)], [(ends[k], ends[(k + onward) % 3]) for k in range(3)])


def side_by_side(random: Random, width: float) -> Place:
    """Five rovers park in a row at a wall, with 0.1 m between outlines."""
    row = [complex(0.8 * k, WALL + 0.5 * width - 0.05) for k in range(-2, 3)]
    starts = _spots(random, [(-4 + 1.5j, 4 + 6j)] * 5)
    return Place([_fence(-4 + 0j, 4 + 6j)], list(zip(starts, row, strict=True)))


def maze(random: Random, width: float) -> Place:
    """One rover, from corner to corner of a maze of 7 by 7 cells that has no loops."""
    cells, pitch = [complex(x, y) for x in range(7) for y in range(7)], width + 2.0 * WALL
    trail, unseen, opened = [cells[0]], cells[1:], set()
    while trail:
        onward = [cell for cell in unseen if abs(cell - trail[-1]) == 1.0]
        if onward:
            trail.append(onward[random.integers(len(onward))])
            unseen.remove(trail[-1])
            opened.add(0.5 * (trail[-1] + trail[-2]))
        else:
            trail.pop()
    walls = [_fence(-0.5 - 0.5j, 6.5 + 6.5j)]
    for cell in cells:
        for half in (0.5 + 0j, 0.5j):
            if cell + 2.0 * half in cells and cell + half not in opened:
                walls.append([cell + half - 1j * half, cell + half + 1j * half])
    return Place([[pitch * point for point in wall] for wall in walls], [(0j, pitch * cells[-1])])


def rooms(count: int, random: Random, width: float) -> Place:
    """Nine rooms of 4 by 4 m with a door in every inner wall, and starts and goals anywhere."""
    walls = [_fence(0j, 12 + 12j)]
    for line in (4.0, 8.0):
        for a, b in pairwise((0.0, 4.0, 8.0, 12.0)):
            walls += _with_door(complex(line, a), complex(line, b), width, random)
            walls += _with_door(complex(a, line), complex(b, line), width, random)
    boxes = [(complex(x, y), complex(x + 4, y + 4)) for x in (0, 4, 8) for y in (0, 4, 8)] * 3
    starts, goals = (
        _spots(random, [boxes[k] for k in random.permutation(len(boxes))[:count]]) for _ in range(2)
    )
    return Place(walls, list(zip(starts, goals, strict=True)))


def layout(place: Callable[[Random, float], Place], frame_loss: float, random: Random) -> Data:
    """Fleet-file data of one draw of `place`, with the rovers in any order and facing any way."""
    walls, trips, laps = place(random, random.uniform(*WIDTHS))
    turn = cmath.rect(1.0, random.uniform(-math.pi, math.pi))
    shift = complex(*random.uniform(-10.0, 10.0, 2))

    def placed(points: Sequence[complex]) -> list[list[float]]:
        return [[at.real, at.imag] for at in (shift + turn * point for point in points)]

    rovers = []
    for number, which in enumerate(random.permutation(len(trips)), 1):
        start, *waypoints = placed(trips[which])
        entry = rover(number, complex(*start), 0j, random.uniform(-math.pi, math.pi))
        rovers.append(entry | {"waypoints": waypoints, "laps": laps})
    sides = [side for wall in walls for side in pairwise(placed(wall))]
    return {
        "version": 1,
        "simulation": {"time_limit": TIME_LIMIT * laps, "frame_loss": frame_loss},
        "obstacles": [
            {"name": f"wall{number}", "points": side, "radius": WALL}
            for number, side in enumerate(sides, 1)
        ],
        "rovers": rovers,
    }


_PLACES: dict[str, Callable[[Random, float], Place]] = {
    **{f"door{count}": partial(door, count) for count in (2, 4, 8)},
    **{f"corridor{count}": partial(corridor, count) for count in (2, 4)},
    "parked_in_door": parked_in_door,
    "bay": bay,
    "tee": tee,
    "side_by_side": side_by_side,
    "maze": maze,
    **{f"rooms{count}": partial(rooms, count) for count in (10, 20)},
    "shuttle": shuttle,
}
PLACES = {
    name + suffix: Case(partial(layout, place, frame_loss), shift=False)
    for suffix, frame_loss in (("", 0.0), ("_lossy", FRAME_LOSS))
    for name, place in _PLACES.items()
}
