"""A rover bound for the far side of a crowd."""

import numpy as np
import pytest

from ffcbf_core import Status
from ffcbf_core.fleet import build_fleet
from ffcbf_sim.fleet_study.layouts import rover
from ffcbf_sim.fleet_study.trial import Trace
from ffcbf_sim.runner import simulate


def grid(columns, rows, spacing):
    x, y = (spacing * (np.arange(count) - 0.5 * (count - 1)) for count in (columns, rows))
    return (x[:, None] + 1j * y).ravel().tolist()


AISLED = [spot + 0.65j * np.sign(spot.imag) for spot in grid(8, 8, 0.9)]
WALLS = [{"name": f"wall{k}", "points": [[-20, y], [20, y]]} for k, y in enumerate((-4.3, 4.3))]


def cross(spots, start, goal, **sections):
    """The run, and the path of the one rover that is not parked on `spots`."""
    parked = [rover(number, spot, spot, 0.0) for number, spot in enumerate(spots, 2)]
    data = {"version": 1, "rovers": [rover(1, start, goal), *parked], **sections}
    trace = Trace()
    run = simulate(build_fleet(data | {"simulation": {"time_limit": 200}}), listener=trace)
    return run, np.array([complex(*state[0, :2]) for state in trace.states])


def test_a_crowd_is_passed_on_the_right_though_an_aisle_leads_through():
    run, path = cross(AISLED, -9 + 0j, 14 + 0j)
    assert run.summary()["success"]
    assert path[abs(path.real).argmin()].imag < min(spot.imag for spot in AISLED)


def test_a_sparse_crowd_is_driven_through():
    run, path = cross(grid(6, 6, 2.4), -9 + 0j, 14 + 0j)
    assert run.summary()["success"]
    assert abs(path.imag).max() < 0.5


@pytest.mark.parametrize(
    "walls", [{"arena": {"x": [-10, 15], "y": [-4.3, 4.3]}}, {"obstacles": WALLS}]
)
def test_the_aisle_is_taken_when_walls_leave_no_way_round(walls):
    run, _ = cross(AISLED, -9 + 0j, 14 + 0j, **walls)
    assert run.summary()["success"]


def boxes(spots):
    """Bodies that run no controller, and so never make way."""
    return [
        {"name": f"box{k}", "start": [spot.real, spot.imag, 0.0], "max_speed": 0.0}
        for k, spot in enumerate(spots)
    ]


def test_a_row_of_bodies_that_stand_is_planned_round():
    run, _ = cross([], -4 + 0.1j, 4 + 0j, bodies=boxes(grid(1, 5, 1.0)))
    assert run.summary()["success"]


def test_a_goal_shut_in_by_a_crowd_is_reported_blocked():
    spots = [spot for spot in grid(11, 11, 1.2) if abs(spot) > 3.4]
    run, _ = cross([], -12 + 0j, 0j, bodies=boxes(spots))
    assert run.commands[0].status == Status.BLOCKED
    assert run.world.time < 200
