"""What one search is asked, and the room in which it works."""

from dataclasses import dataclass
from enum import IntEnum

from ffcbf_core.compiled import Bundle, kernel
from ffcbf_core.geometry import norm
from ffcbf_core.route.planning.company import Member, place_discs
from ffcbf_core.route.planning.frontier import Frontier
from ffcbf_core.route.planning.ground import WALL_PAD, Disc, Mover, Walls, comfort_of, to_wall

STRAIGHT_ENOUGH = 0.1  # times its comfort: a straight line that costs so little more is taken


class Outcome(IntEnum):
    """Where a search stands."""

    RUNNING = 0
    FOUND = 1
    NONE = 2


@dataclass
class Query:
    """One search. The roadmap lies shifted by (shift_x, shift_y)."""

    x: float = 0.0
    y: float = 0.0
    heading: float = 0.0
    goal_x: float = 0.0
    goal_y: float = 0.0
    shift_x: float = 0.0
    shift_y: float = 0.0
    aside: bool = False  # it seeks a spot
    stands: bool = False
    least: float = 0.0  # m to keep from walls, but near a start or goal that has less
    target: int = -1  # the node nearest to the goal, if it has one
    wall: int = -1  # the first on the straight line to the goal
    outcome: Outcome = Outcome.RUNNING


@dataclass(frozen=True)
class Search(Bundle):
    """All that a search writes to."""

    query: Query
    mover: Mover
    discs: list[Disc]
    frontier: Frontier


@kernel
def _free_goal(walls: Walls, query: Query, me: Member) -> None:
    """Move a goal that is too near a wall, or two, by as much as its tolerance allows."""
    x, y = me.goal_x, me.goal_y
    for _ in range(2):
        gap, to_x, to_y, _ = to_wall(walls, x, y)
        short = max(me.radius + query.least - gap, 0.0) / (norm(to_x, to_y) + 1e-12)
        x, y = x - short * to_x, y - short * to_y
    moved = norm(x - me.goal_x, y - me.goal_y)
    query.goal_x, query.goal_y = (x, y) if moved < 0.9 * me.tolerance else (me.goal_x, me.goal_y)


@kernel
def pose(
    walls: Walls,
    search: Search,
    members: list[Member],
    count: int,
    slot: int,
    margin: float,
    aside: bool,
) -> None:
    """Set up the search for one of the first `count` members. The guard keeps `margin` [m]."""
    query, mover, me = search.query, search.mover, members[slot]
    query.x, query.y, query.heading, query.stands = me.x, me.y, me.heading, me.stands
    mover.radius, mover.comfort = me.radius, comfort_of(me.radius)
    mover.roomy, query.least = 2.0 * me.radius + 1.6 * mover.comfort, margin + WALL_PAD
    query.aside, mover.margin = aside, margin
    _free_goal(walls, query, me)
    at_start = to_wall(walls, me.x, me.y)[0] - me.radius
    at_goal = max(to_wall(walls, query.goal_x, query.goal_y)[0] - me.radius, margin)
    mover.least = min(query.least + 0.003, at_start, at_goal) - 0.003
    place_discs(search.discs, mover, members[:count], slot, aside)
