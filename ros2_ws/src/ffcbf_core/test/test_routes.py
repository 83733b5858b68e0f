"""The way that a lone rover plans, against geometry that is worked out apart from the planner."""

import cmath
import math
from itertools import pairwise

import numpy as np
import pytest
from scipy import sparse

from ffcbf_core import Controller, Status
from ffcbf_core.fleet import build_fleet
from ffcbf_core.route.reach import lone_route, unreachable
from ffcbf_core.sensing.surroundings import floor_of


def xy(point):
    return [point.real, point.imag]


def fleet_of(lines, start, *waypoints, radius=0.35):
    sides = [side for line in lines for side in pairwise(line)]
    return build_fleet(
        {
            "version": 1,
            "rover": {"radius": radius},
            "obstacles": [
                {"name": f"wall{k}", "points": [xy(a), xy(b)]} for k, (a, b) in enumerate(sides)
            ],
            "rovers": [{"name": "a", "start": [*xy(start), 0], "waypoints": [*map(xy, waypoints)]}],
        }
    )


def planned(fleet):
    rover = fleet.rovers[0]
    return lone_route(fleet, rover, complex(*rover.start[:2]), complex(*rover.goal))


def room_at(fleet, points):
    return floor_of(fleet).nearest(np.column_stack((points.real, points.imag)))[0]


def box(half):
    return [half * corner for corner in (1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j, 1 + 1j)]


def thin_door(width):
    return [box(2 * width), [2j * width, 0.5j * width], [-2j * width, -0.5j * width]]


def slanted_door(width):
    post = cmath.rect(0.5 * width, 0.7)
    return [box(2 * width), [2j * width, post], [-2j * width, -post]]


def zigzag(width):
    return [
        box(2 * width),
        [width * point for point in (-0.5 - 2j, -0.5 + 1j)],
        [width * point for point in (0.5 + 2j, 0.5 - 1j)],
    ]


def across(shape, width, radius, random):
    turn, shift = cmath.rect(1.0, random.uniform(0, math.tau)), complex(*random.uniform(-9, 9, 2))
    lines = [[shift + turn * point for point in line] for line in shape(width)]
    end = turn * width * (1.3 + 1.3j)
    return fleet_of(lines, shift - end, shift + end, radius=radius)


@pytest.mark.parametrize("radius", [0.11, 0.35, 0.6])
@pytest.mark.parametrize("shape", [thin_door, slanted_door, zigzag])
def test_any_gap_with_a_tenth_of_a_metre_to_spare_on_each_side_is_found(shape, radius):
    random = np.random.default_rng(0)
    for _ in range(5):
        fleet = across(shape, 2.0 * radius + 0.2, radius, random)
        corners = planned(fleet).corners
        assert corners[-1] == pytest.approx(complex(*fleet.rovers[0].goal))
        points = np.concatenate([np.linspace(a, b, 50) for a, b in pairwise(corners)])
        assert room_at(fleet, points).min() > radius + 0.045


@pytest.mark.parametrize("shape", [thin_door, slanted_door, zigzag])
def test_a_gap_that_the_guard_would_refuse_is_no_way(shape):
    assert unreachable(across(shape, 0.75, 0.35, np.random.default_rng(0))) == [(0, 0)]


def shortest(fleet, start, goal):
    """By Dijkstra's search on a raster of 5 cm with 16 neighbours, keeping 0.1 m to spare."""
    axis = np.linspace(-4.0, 4.0, 161)
    points = (axis + 1j * axis[:, None]).ravel()
    free = np.flatnonzero(room_at(fleet, points) >= 0.45)
    edges = []
    for step in (1, 1j, 1 + 1j, -1 + 1j, 2 + 1j, 1 + 2j, -2 + 1j, -1 + 2j):
        offset = round(step.real + len(axis) * step.imag)
        nodes = free[np.isin(free + offset, free)]
        edges.append((np.full(len(nodes), 0.05 * abs(step)), nodes, nodes + offset))
    lengths, *ends = map(np.concatenate, zip(*edges, strict=True))
    graph = sparse.csr_matrix((lengths, ends), (len(points), len(points)))
    costs = sparse.csgraph.dijkstra(graph, False, np.abs(points - start).argmin())
    return costs[np.abs(points - goal).argmin()]


def test_among_random_screens_a_way_is_found_whenever_there_is_one_and_is_short():
    random, ratios = np.random.default_rng(1), []
    for _ in range(12):
        centres = random.uniform(-2.2, 2.2, (7, 2)) @ (1, 1j)
        halves = random.uniform(0.6, 1.6, 7) * np.exp(1j * random.uniform(1.6, 3.1, 7))
        screens = np.column_stack((centres - halves, centres + halves)).tolist()
        fleet = fleet_of([box(4.0), *screens], -3.4 - 3.4j, 3.4 + 3.4j)
        if (least := shortest(fleet, -3.4 - 3.4j, 3.4 + 3.4j)) < math.inf:
            assert unreachable(fleet) == []
            ratios.append(planned(fleet).length / least)
    assert len(ratios) > 8
    assert max(ratios) < 1.12


def test_the_first_waypoint_that_is_walled_off_is_named():
    assert unreachable(fleet_of([box(1.0)], -30 + 0j, 3j, 40 + 0j, 0j, 0.1j)) == [(0, 2)]


@pytest.mark.parametrize(("gap", "reached"), [(0.36, True), (0.34, True), (0.2, False)])
def test_a_goal_at_a_wall_is_reached_if_that_can_be_within_its_tolerance(gap, reached):
    assert (unreachable(fleet_of([box(3.0)], 1j, 3.0 - gap + 0j)) == []) == reached


def test_a_pocket_is_left_for_a_goal_far_beyond_all_walls():
    way = planned(fleet_of([[-2 + 2j, 2 + 2j, 2 - 2j, -2 - 2j]], 1 + 0j, 500 + 0j))
    assert way.corners[-1] == 500
    assert min(corner.real for corner in way.corners) < -2.3


def test_a_rover_with_no_way_says_so_at_once_and_stands():
    controller, commands = Controller(fleet_of([box(1.0)], -3 + 0j, 0j), "a"), []
    for tick in range(10):
        controller.observe_pose("a", 0.05 * tick, -3.0, 0.0, 0.0)
        controller.observe_odometry(0.05 * tick, 0.0, 0.0)
        commands.append(controller.step(0.05 * tick))
    assert {(c.status, c.reason) for c in commands} == {
        (Status.BLOCKED, "blocked by wall1: there is no way to its waypoint")
    }
    assert not any(command.speed for command in commands[1:])
