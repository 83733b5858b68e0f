"""Fleets to try, as plain fleet-file data."""

import functools
import math
from typing import Any

import numpy as np

from ffcbf_core.fleet import load_fleet

Data = dict[str, Any]

AREA_PER_ROVER = 5.0  # m^2, in random layouts
SPACING = 1.2  # m between any two random starts, and between any two random goals

_load = functools.cache(load_fleet)


def shipped(name: str) -> Data:
    return _load(name).model_dump(mode="json")


def rover(number: int, start: complex, goal: complex, yaw: float | None = None) -> Data:
    """An entry of `rovers`. Unless told otherwise, it faces its goal."""
    yaw = float(np.angle(goal - start)) if yaw is None else yaw
    return {
        "name": f"rover{number}",
        "start": [start.real, start.imag, yaw],
        "waypoints": [[goal.real, goal.imag]],
    }


def swap(count: int) -> Data:
    """Rovers evenly round a circle, each bound for the opposite side."""
    radius = max(2.5, count / 4.0)
    starts = (radius * np.exp(2j * np.pi * np.arange(count) / count)).tolist()
    return {"version": 1, "rovers": [rover(k + 1, at, -at) for k, at in enumerate(starts)]}


def crossing_pair(random: np.random.Generator) -> Data:
    """Two rovers whose ways cross at any angle from 23 to 137 degrees, at about the same time."""
    along = complex(np.exp(1j * random.uniform(0.4, 2.4) * random.choice([-1.0, 1.0])))
    start = -random.uniform(2.5, 4.5) * along
    rovers = [rover(1, -3.5 + 0j, 3.5 + 0j), rover(2, start, start + 7.0 * along)]
    return {"version": 1, "rovers": rovers}


def _scatter(random: np.random.Generator, count: int, side: float) -> list[complex]:
    points = np.empty(0, dtype=complex)
    while len(points) < count:
        point = complex(*random.uniform(-side / 2, side / 2, 2))
        if (np.abs(points - point) >= SPACING).all():
            points = np.append(points, point)
    return [complex(point) for point in points]


def scattered(random: np.random.Generator, count: int, area: float = AREA_PER_ROVER) -> Data:
    """Starts, headings and goals drawn anywhere in a square."""
    side = math.sqrt(count * area)
    starts, goals = _scatter(random, count, side), _scatter(random, count, side)
    yaws = random.uniform(-math.pi, math.pi, count).tolist()
    rovers = [rover(k + 1, starts[k], goals[k], yaws[k]) for k in range(count)]
    return {"version": 1, "rovers": rovers}


def parked(random: np.random.Generator) -> Data:
    """Four rovers swap across five that are parked at random in the middle."""
    data = swap(4)
    data["rovers"] = [
        rover(k + 1, 1.6 * complex(*each["start"][:2]), -1.6 * complex(*each["start"][:2]))
        for k, each in enumerate(data["rovers"])
    ]
    for spot in _scatter(random, 5, 3.6):
        data["rovers"].append(rover(len(data["rovers"]) + 1, spot, spot, random.uniform(-3, 3)))
    return data


def mixed(random: np.random.Generator) -> Data:
    """A swap of six rovers, no two alike."""
    data = swap(6)
    for each in data["rovers"]:
        cruise = random.uniform(0.3, 0.9)
        each.update(
            radius=random.uniform(0.2, 0.5),
            cruise_speed=cruise,
            max_speed=cruise + 0.3,
            max_accel=random.uniform(0.6, 1.5),
            max_decel=random.uniform(0.7, 2.0),
            max_turn_rate=random.uniform(1.0, 2.5),
            command_delay=random.uniform(0.05, 0.2),
            speed_lag=random.uniform(0.1, 0.3),
            turn_lag=random.uniform(0.08, 0.25),
        )
    return data


def furnished(random: np.random.Generator) -> Data:
    """A swap of four between walls, around a post and a screen."""
    data = swap(4)
    centre = complex(*random.uniform(-0.3, 0.3, 2))
    half = 0.7 * complex(np.exp(1j * random.uniform(0, math.pi)))
    post = 2.4 * complex(np.exp(1j * math.pi * (0.25 + 0.5 * random.integers(4))))
    screen = [[end.real, end.imag] for end in (centre - half, centre + half)]
    data["arena"] = {"x": [-3.5, 3.5], "y": [-3.5, 3.5]}
    data["obstacles"] = [
        {"name": "screen", "points": screen, "radius": 0.05},
        {"name": "post", "points": [[post.real, post.imag]], "radius": 0.2},
    ]
    return data


def visited(random: np.random.Generator) -> Data:
    """The lab, with a person who walks through the middle of it and out again."""
    data = shipped("lab")
    start = 5.5 * complex(np.exp(1j * random.uniform(-math.pi, math.pi)))
    person = rover(0, start, -1.2 * start) | {"name": "person", "radius": 0.3, "max_speed": 1.0}
    data["bodies"] = [person | {"speed": random.uniform(0.5, 1.0)}]
    return data


def roads(random: np.random.Generator) -> Data:
    """Six rovers at a four-way crossing, each going straight, left or right, then into a bay."""
    lane, rovers, queued, bays = random.uniform(0.55, 0.8), [], [0] * 4, [0] * 4
    quarter = np.exp(0.125j * math.pi * np.arange(5))
    for number in range(1, 7):
        road, turn = int(random.integers(4)), int(random.choice([0, 0, 1, -1]))
        # Drawn for a rover that comes from the south, then rotated.
        start = complex(lane, -4.0 - 1.4 * queued[road])
        bend = {
            0: [],
            1: lane * (2.0 * quarter - 1.0 - 1.0j),
            -1: (lane + 0.5) * (1.0 - 1.0j) - 0.5 * quarter.conj(),
        }[turn]
        out = (road + turn) % 4
        bay = complex(lane, 3.5 + 1.3 * bays[out]) + np.array([0.0, 0.4 + 0.4j, 1.4 + 0.4j])
        route = 1j**road * np.array([start, *bend, *(1j**turn * bay)])
        points = [[float(point.real), float(point.imag)] for point in route]
        rovers.append(rover(number, *route[:2].tolist()) | {"waypoints": points[1:]})
        queued[road] += 1
        bays[out] += 1
    return {
        "version": 1,
        "crossings": [{"centre": [0.0, 0.0], "radius": lane + 1.1}],
        "rovers": [each | {"lane_half_width": lane} for each in rovers],
    }


def left_turn(random: np.random.Generator) -> Data:
    """The shipped crossing, with the left turn made by any one of its five rovers."""
    data, bend = shipped("intersection"), np.array(shipped("left_turn")["rovers"][0]["waypoints"])
    turner = data["rovers"][random.integers(5)]
    route = (bend @ (1.0, 1.0j)) * 1j ** round(turner["start"][2] / (0.5 * math.pi) - 1.0)
    turner["waypoints"] = [[point.real, point.imag] for point in route.tolist()]
    return data


def convoy(random: np.random.Generator) -> Data:
    """Five rovers nose to tail in one lane. The first stops soonest, and the others behind it."""
    heading = complex(np.exp(1j * random.uniform(-math.pi, math.pi)))
    apart, length = random.uniform(1.05, 1.5), random.uniform(3.5, 5.0)
    starts = [0.5j + (2.0 - apart * k) * heading for k in range(5)]
    goals = [0.5j + (2.0 + length - 1.05 * k) * heading for k in range(5)]
    rovers = [rover(k + 1, starts[k], goals[k]) for k in range(5)]
    return {"version": 1, "rovers": [each | {"lane_half_width": 0.6} for each in rovers]}
