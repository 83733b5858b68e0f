"""Ways around things that stand still."""

from itertools import pairwise

import numpy as np
import pytest

from ffcbf_core.route.planner import Obstacles, plan, step_aside


def discs(*centres, radius=0.9):
    centres = np.array(centres, dtype=complex)
    return Obstacles(centres, centres, np.full(len(centres), radius), np.full(len(centres), 0.3))


def walls(*corners, radius=0.4):
    a, b = np.array(corners[:-1], dtype=complex), np.array(corners[1:], dtype=complex)
    return Obstacles(a, b, np.full(len(a), radius), np.full(len(a), 0.05))


def clearance(points, obstacles):
    """By sampling, to be independent of the planner's geometry."""
    way = np.concatenate([np.linspace(p, q, 200) for p, q in pairwise(points)])
    sides = np.linspace(obstacles.a, obstacles.b, 200)
    return (abs(way[:, None, None] - sides) - obstacles.radius).min()


def test_a_free_line_is_taken_as_it_is():
    assert plan(0, 0.0, 6, discs(3 + 2j)) == ([6], None)


def test_of_two_like_ways_it_takes_the_right():
    points = plan(0, 0.0, 6, discs(3)).points
    assert max(point.imag for point in points[:-1]) < -0.5


def test_it_finds_the_way_out_of_a_pocket():
    pocket = walls(-1 + 1.5j, 2 + 1.5j, 2 - 1.5j, -1 - 1.5j)
    points, blocker = plan(0, 0.0, 5, pocket)
    assert (points[-1], blocker) == (5, None)
    assert clearance([0, *points], pocket) > 0.0


def test_a_tight_gap_is_used_when_there_is_no_other_way():
    ring = 3.0 * np.exp(1j * np.linspace(0.33, 2 * np.pi - 0.33, 12))
    points, blocker = plan(1j, 0.0, 6 + 2j, discs(*ring))
    assert (points[-1], blocker) == (6 + 2j, None)


def test_it_names_what_stands_on_the_goal_and_stops_short():
    points, blocker = plan(0, 0.0, 6, discs(3 + 3j, 6.2))
    assert blocker == 1
    assert 4.5 < points[-1].real < 5.2


def test_it_names_what_fences_the_goal_in():
    fence = discs(*(6 + 1.5 * np.exp(2j * np.pi * np.arange(6) / 6)))
    points, blocker = plan(0, 0.0, 6, fence)
    assert abs(points[-1] - fence.a[blocker]) < 1.3  # it waits by the one that it names


def test_from_too_close_the_first_leg_leads_away():
    assert plan(0, 0.0, 6, discs(0.75)).points[0].real < 0.0


def test_a_step_aside_goes_right_and_needs_a_free_spot():
    assert step_aside(0, 6, discs(1.0)).imag < -0.8
    assert step_aside(0, 6, discs(*np.exp(2j * np.pi * np.arange(6) / 6))) is None


@pytest.mark.parametrize("seed", range(30))
def test_no_way_enters_an_obstacle(seed):
    random = np.random.default_rng(seed)
    a = random.uniform(2.0, 8.0, 8) + 1j * random.uniform(-4.0, 4.0, 8)
    b = a + (np.arange(8) < 3) * np.exp(1j * random.uniform(0.0, 6.3, 8))
    obstacles = Obstacles(a, b, random.uniform(0.4, 0.9, 8), np.full(8, 0.3))
    points, blocker = plan(0, random.uniform(-3.0, 3.0), 10, obstacles)
    assert (points[-1], blocker) == (10, None)
    assert clearance([0, *points], obstacles) > 0.0
