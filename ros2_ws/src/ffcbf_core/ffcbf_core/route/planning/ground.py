"""How much room there is at a point, and what a straight leg costs.

Costs are metres of detour. Walls cannot be crossed. A body that stands is a `Disc`, which can, for
a toll: it will then have to make way.
"""

import math
from dataclasses import dataclass

from ffcbf_core.compiled import Bundle, kernel
from ffcbf_core.floor.buckets import Grid
from ffcbf_core.floor.fixtures import Capsule
from ffcbf_core.geometry import norm, to_segment

WALL_PAD = 0.025  # m that a way keeps from a wall, beyond the guard's margin
BODY_PAD = 0.28  # times its comfort, likewise from a body
COMFORT = 0.25  # m from a wall's or a body's outline, beyond which more room is worth nothing
FAR = 1e6  # m


@dataclass(frozen=True)
class Walls(Bundle):
    """The nearest wall to each corner of a grid, so that any point has but four to measure."""

    grid: Grid
    nearest: list[int]
    capsules: list[Capsule]


@dataclass
class Disc:
    """A body that stands, or a goal where one will."""

    x: float = 0.0
    y: float = 0.0
    contact: float = 0.0  # m, the sum of both radii
    core: float = 0.0  # m from the centre, within which the toll is due
    toll: float = 0.0
    cover_x: float = 0.0
    cover_y: float = 0.0
    shy: float = 0.0  # m from its cover's centre, within which the mover can only creep
    berth: float = 0.0  # m beyond that, within which it is uncomfortable
    unease: float = 0.0  # how much
    creeping: float = 0.0  # the share by which a metre deep in that costs more
    member: int = 0
    blocks: bool = False  # it will not make way
    lasts: bool = False  # it is no passing traffic, so it narrows the floor as a wall does


@dataclass
class Mover:
    """The rover for which a way is sought."""

    radius: float = 0.0
    comfort: float = 0.0  # m
    roomy: float = 0.0  # m, half the width in which two such can pass
    margin: float = 0.0  # m that the guard keeps
    least: float = 0.0  # m that it must keep from walls
    discs: int = 0  # how many there are


@kernel
def to_wall(walls: Walls, x: float, y: float) -> tuple[float, float, float, int]:
    """The distance to the nearest wall's surface, the vector to its axis, and which it is."""
    grid, best = walls.grid, (FAR, FAR, 0.0, -1)
    column, row = (x - grid.x) / grid.size, (y - grid.y) / grid.size
    if len(walls.nearest) and 0.0 <= column < grid.columns - 1 and 0.0 <= row < grid.rows - 1:
        first, last = int(row) * grid.columns + int(column), -1
        for corner in (first, first + 1, first + grid.columns + 1, first + grid.columns):
            index = walls.nearest[corner]
            if index != last and index != best[3]:
                wall, last = walls.capsules[index], index
                dx, dy = to_segment(x, y, wall.ax, wall.ay, wall.bx, wall.by)
                gap = norm(dx, dy) - wall.radius
                if gap < best[0]:
                    best = gap, dx, dy, index
    return best


@kernel
def off_grid(grid: Grid, x: float, y: float) -> float:
    """How far [m] a point lies outside the grid; negative inside."""
    east, north = grid.x + (grid.columns - 1) * grid.size, grid.y + (grid.rows - 1) * grid.size
    return max(max(grid.x - x, x - east), max(grid.y - y, y - north))


@kernel
def comfort_of(radius: float) -> float:
    """Small robots need less."""
    return min(COMFORT, max(radius, 0.4 * COMFORT))


@kernel
def discomfort(spare: float, comfort: float) -> float:
    """The share by which a metre with `spare` to the nearest outline costs more."""
    short = max(1.0 - max(spare, 0.0) / comfort, 0.0)
    return short * short


@kernel
def wall_cost(
    walls: Walls, mover: Mover, ax: float, ay: float, bx: float, by: float
) -> tuple[float, int]:
    """The leg's length and discomfort among walls. Or infinity, and the wall that is too near."""
    length = norm(bx - ax, by - ay)
    cos, sin, stride = (
        (bx - ax) / (length + 1e-12),
        (by - ay) / (length + 1e-12),
        0.4 * mover.comfort,
    )
    cost, along, before, step = length, 0.0, 0.0, 0.0
    while len(walls.nearest):
        x, y = ax + along * cos, ay + along * sin
        gap, _, _, wall = to_wall(walls, x, y)
        spare = gap - mover.radius
        if wall < 0:  # the grid has a rim without walls
            spare = max(off_grid(walls.grid, x, y), 0.0) + 2.0 * mover.comfort
        elif spare < mover.least:
            return math.inf, wall
        now = discomfort(spare, mover.comfort)
        cost += 0.5 * (before + now) * step
        if along >= length:
            break
        step = max(spare - mover.comfort, stride)
        before, step, along = now, min(step, length - along), min(along + step, length)
    return cost, -1


@kernel
def _chord(radius: float, miss: float, length: float) -> float:
    return min(2.0 * math.sqrt(radius * radius - miss * miss), length)


@kernel
def is_within(disc: Disc, x: float, y: float, reach: float) -> bool:
    """Whether the disc can cost anything within `reach` of a point."""
    x, y, reach = disc.cover_x - x, disc.cover_y - y, reach + disc.shy + disc.berth
    return x * x + y * y < reach * reach


@kernel
def disc_cost(disc: Disc, comfort: float, ax: float, ay: float, bx: float, by: float) -> float:
    """The leg's discomfort beside one disc, and the toll if it enters the core."""
    dx, dy = to_segment(disc.cover_x, disc.cover_y, ax, ay, bx, by)
    miss, shell = norm(dx, dy), disc.shy + disc.berth
    if miss >= shell:
        return 0.0
    length = norm(bx - ax, by - ay)
    cost = disc.unease * _chord(shell, miss, length) * discomfort(miss - disc.shy, disc.berth)
    if miss >= disc.shy:  # the core lies within that
        return cost
    cost += disc.creeping * _chord(disc.shy, miss, length) * min((disc.shy - miss) / comfort, 1.0)
    dx, dy = to_segment(disc.x, disc.y, ax, ay, bx, by)
    return cost + disc.toll if norm(dx, dy) < disc.core <= norm(ax - disc.x, ay - disc.y) else cost


@kernel
def leg_cost(
    walls: Walls, discs: list[Disc], mover: Mover, ax: float, ay: float, bx: float, by: float
) -> float:
    """All that it costs to drive straight from a to b."""
    cost, _ = wall_cost(walls, mover, ax, ay, bx, by)
    x, y = 0.5 * (ax + bx), 0.5 * (ay + by)
    reach = 0.5 * norm(bx - ax, by - ay)
    for slot in range(mover.discs if cost < math.inf else 0):
        if is_within(discs[slot], x, y, reach):
            cost += disc_cost(discs[slot], mover.comfort, ax, ay, bx, by)
    return cost


@kernel
def _nearest(
    walls: Walls, discs: list[Disc], mover: Mover, x: float, y: float
) -> tuple[float, float, float]:
    """The distance to the nearest outline that stays where it is, and a vector toward it."""
    gap, to_x, to_y, _ = to_wall(walls, x, y)
    for slot in range(mover.discs):
        disc = discs[slot]
        if disc.lasts:
            its_gap = norm(disc.x - x, disc.y - y) - disc.contact + mover.radius
            if its_gap < gap:
                gap, to_x, to_y = its_gap, disc.x - x, disc.y - y
    return gap, to_x, to_y


@kernel
def wide_within(walls: Walls, discs: list[Disc], mover: Mover, x: float, y: float) -> float:
    """How far [m] around the point two rovers can surely pass. Negative where they cannot.

    They can if a disc as wide as a passage for two fits in, with its rim on the nearest outline.
    """
    gap, to_x, to_y = _nearest(walls, discs, mover, x, y)
    if gap >= mover.roomy:
        return gap - mover.roomy
    away = (mover.roomy - gap) / (norm(to_x, to_y) + 1e-12)
    room, _, _ = _nearest(walls, discs, mover, x - away * to_x, y - away * to_y)
    return 0.0 if room > 0.93 * mover.roomy else -1.0
