"""Whom a waiting rover watches, and plans round if that one never moves."""

import pytest

from ffcbf_core.route.planning.planner import Way
from ffcbf_core.route.planning.review import _holds_up
from ffcbf_core.route.planning.roles import Role
from ffcbf_core.route.planning.turns import Move


@pytest.mark.parametrize(
    ("plan", "watched"),  # for each slot, the metres of its way and whom it waits for
    [
        ([(2.0, 1), (3.0, -1)], 0),
        ([(0.0, 1), (0.0, 2), (3.0, -1)], 2),
        ([(0.0, 1), (1.0, 0)], 1),
        ([(0.0, 1), (0.0, 0)], 1),
        ([(0.0, 2), (0.0, 0), (0.0, 1)], 2),
    ],
)
def test_a_rover_that_stands_always_waits_on_somebody_else(plan, watched):
    moves = {
        slot: Move(Way(slot, [], length, None, None), Role.WAITS, cause)
        for slot, (length, cause) in enumerate(plan)
    }
    assert _holds_up(moves) == watched
