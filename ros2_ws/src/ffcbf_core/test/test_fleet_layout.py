"""Starts, walls, obstacles and lanes that contradict one another, and those that do not."""

import itertools
import math
import random

import pytest

from ffcbf_core.fleet import FleetError, build_fleet

SQUARE = {"name": "table", "points": [[-2, -2], [2, -2], [2, 2], [-2, 2]]}
ARENA = {"x": [-5, 5], "y": [-5, 5]}
LANES = {"lane_half_width": 0.6}
EAST, NORTH = [(-4, 0), (4, 0)], [(0, -4), (0, 4)]


def complaint(*routes, **sections):
    rovers = [
        {"name": f"r{i}", "start": [*route[0], 0], "waypoints": route[1:] or route}
        for i, route in enumerate(routes)
    ]
    try:
        build_fleet({"version": 1, "rovers": rovers, **sections})
    except FleetError as error:
        return str(error)
    return None


@pytest.mark.parametrize(
    ("routes", "sections", "message"),
    [
        ([[(0, 0)], [(0.69, 0)]], {}, "rovers[0].start: the starts of r0 and r1 overlap"),
        ([[(1, 0)]], {"bodies": [{"name": "box", "start": [1, 0.5, 0]}]}, "r0 and box overlap"),
        ([[(0, 0)]], {"obstacles": [SQUARE]}, "r0 starts inside or overlapping the obstacle"),
        ([[(2.3, 0)]], {"obstacles": [SQUARE]}, "the obstacle 'table'"),
        ([[(0, 1)]], {"obstacles": [{"name": "p", "points": [[0, 0]], "radius": 0.7}]}, "'p'"),
        ([[(6, 0), (0, 0)]], {"arena": ARENA}, "r0 starts outside the arena"),
        ([[(0, -4.8)]], {"arena": ARENA}, "within its radius of a wall"),
        ([[(0, 0), (1, 1), (0, 5.1)]], {"arena": ARENA}, "rovers[0].waypoints[1]: this waypoint"),
        ([[(0, 0)]], {"arena": ARENA | {"y": [3, -3]}}, "arena.y: the arena is empty"),
        ([EAST, NORTH], {"rover": LANES}, "the lanes of r0 and r1 cross at (0.00, 0.00)"),
        ([EAST, [(0, -4), (0, 0), (0, 4)]], {"rover": LANES}, "cross at"),
        ([EAST, [(0, -4), (0, 0), (3, 0)]], {"rover": LANES}, "cross at"),
        ([EAST, NORTH], {"rover": LANES, "crossings": [{"centre": [3, 3], "radius": 1}]}, "cross"),
    ],
)
def test_refused(routes, sections, message):
    assert message in complaint(*routes, **sections)


@pytest.mark.parametrize(
    ("routes", "sections"),
    [
        ([[(0, 0)], [(0.7, 0)]], {}),
        ([[(0, 0), (5, 5)], [(2, 0), (5, 5)], [(5, 5)]], {}),
        ([[(2.35, 0), (0, 0)], [(2.3, 2.3)]], {"obstacles": [SQUARE]}),
        ([[(0, 0)]], {"bodies": [{"name": "person"}]}),
        ([[(4.65, 0), (5, 5)]], {"arena": ARENA}),
        ([EAST, NORTH], {}),
        ([EAST, NORTH], {"rover": LANES, "crossings": [{"centre": [0, 0], "radius": 1}]}),
        ([EAST, [(-5, 0.1), (3, -0.1)]], {"rover": LANES}),
        ([[(-4, 0), (0, 0), (0, 4)], [(-5, 0), (0, 0), (0, 3)]], {"rover": LANES}),
        ([[(-4, 0), (0, 0)], [(0, -4), (0, 0)]], {"rover": LANES}),
        ([[*EAST, (0, -4), (0, 4)]], {"rover": LANES}),
    ],
)
def test_accepted(routes, sections):
    assert complaint(*routes, **sections) is None


def test_the_sweep_agrees_with_trying_every_pair():
    rng, verdicts = random.Random(6), set()
    for _ in range(200):
        starts = [(rng.uniform(0, 10), rng.uniform(0, 10)) for _ in range(10)]
        overlap = any(math.dist(*pair) < 0.7 for pair in itertools.combinations(starts, 2))
        assert (complaint(*([start] for start in starts)) is not None) == overlap
        verdicts.add(overlap)
    assert verdicts == {True, False}


def test_one_overlap_among_a_thousand_lanes():
    routes = [[(0, 2 * row), (50, 2 * row)] for row in range(1000)]
    assert complaint(*routes, rover=LANES) is None
    assert "r500 and r1000 overlap" in complaint(*routes, [(0.1, 1000)], rover=LANES)
