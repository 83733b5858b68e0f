"""Routes of many waypoints on an open floor, where rovers get in the way of each other's."""

import cmath
import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from ffcbf_sim.fleet_study import layouts
from ffcbf_sim.fleet_study.cases import Case, Random
from ffcbf_sim.fleet_study.layouts import Data

TIME_LIMIT = 300.0  # s


def _with_routes(data: Data, routes: Sequence[Sequence[complex]], laps: int = 1) -> Data:
    for rover, route in zip(data["rovers"], routes, strict=True):
        rover.update(waypoints=[[point.real, point.imag] for point in route], laps=laps)
    return data | {"simulation": {"time_limit": TIME_LIMIT}}


def _goals(data: Data) -> list[complex]:
    return [complex(*rover["waypoints"][-1]) for rover in data["rovers"]]


def errands(random: Random) -> Data:
    """Six rovers, each with three places to call at before its goal."""
    data = layouts.scattered(random, 6, area=6.0)
    calls = random.uniform(-3.0, 3.0, (6, 3, 2)) @ (1.0, 1.0j)
    routes = [[*each, goal] for each, goal in zip(calls.tolist(), _goals(data), strict=True)]
    return _with_routes(data, routes)


def breadcrumbs(random: Random) -> Data:
    """A swap of four along waypoints 0.3 to 1 m apart, as another planner might lay them."""
    data, count = layouts.swap(4), int(random.integers(5, 17))
    routes = [np.linspace(-goal, goal, count + 1)[1:].tolist() for goal in _goals(data)]
    return _with_routes(data, routes)


def hub(random: Random) -> Data:
    """A swap of four that must all call at one point near the middle."""
    data, middle = layouts.swap(4), complex(*random.uniform(-0.5, 0.5, 2))
    return _with_routes(data, [[middle, goal] for goal in _goals(data)])


def circuit(corners: int, laps: int, random: Random) -> Data:
    """Four rovers lap the same waypoints on a circle, each in either direction."""
    radius, rovers, routes = random.uniform(2.0, 2.6), [], []
    for number in range(4):
        start = cmath.rect(radius, 0.5 * math.pi * number)
        step = cmath.rect(1.0, float(random.choice([-1.0, 1.0])) * math.tau / corners)
        routes.append([start * step**k for k in range(1, corners + 1)])
        rovers.append(layouts.rover(number + 1, start, routes[-1][0]))
    return _with_routes({"version": 1, "rovers": rovers}, routes, laps)


TOURS = {
    "errands": Case(errands, shift=False),
    "breadcrumbs": Case(breadcrumbs),
    "hub": Case(hub),
    "square": Case(partial(circuit, 4, 2), shift=False),
    "ring": Case(partial(circuit, 16, 1), shift=False),
}
