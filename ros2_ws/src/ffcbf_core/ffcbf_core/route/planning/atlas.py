"""The roadmaps of a fleet's floor, which all its controllers in one process share."""

import functools
import math
from typing import Any, NamedTuple

import numpy as np

from ffcbf_core import compiled
from ffcbf_core.compiled import Array
from ffcbf_core.fleet import Fleet
from ffcbf_core.floor.index import Floor
from ffcbf_core.route.planning.company import MOST_MEMBERS
from ffcbf_core.route.planning.frontier import make_frontier
from ffcbf_core.route.planning.ground import WALL_PAD, Disc, Mover, Walls, comfort_of, off_grid
from ffcbf_core.route.planning.query import Query, Search
from ffcbf_core.route.planning.roadmap import Roadmap, build
from ffcbf_core.route.planning.ways import MOST_POINTS
from ffcbf_core.sensing.limits import limits_of

RIM = 10.0  # spacings of roadmap around the outermost walls
WINDOW = 22.0  # spacings from the middle of the open floor's roadmap to its edge


class Sheet(NamedTuple):
    """A roadmap, and the searches on it that nobody is using."""

    roadmap: Roadmap
    walls: Walls
    spare: list[Search]

    def borrow(self) -> Search:
        """Append it to `spare` when done."""
        try:
            return self.spare.pop()
        except IndexError:
            discs = compiled.table(Disc, [Disc() for _ in range(2 * MOST_MEMBERS)])
            frontier = make_frontier(len(self.roadmap.x) + 1)
            return Search(compiled.record(Query()), compiled.record(Mover()), discs, frontier)


def _sheet(table: Array, low: complex, high: complex, radius: float, margin: float) -> Sheet:
    sheet = Sheet(*build(table, low, high, radius, margin + WALL_PAD, comfort_of(radius)), [])
    sheet.spare.append(sheet.borrow())
    return sheet


def _walled(walls: Array, rim: float, radius: float, margin: float) -> Sheet:
    ends, rim = walls[:, :4].reshape(-1, 2), rim + walls[:, 4].max()
    low, high = complex(*(ends.min(axis=0) - rim)), complex(*(ends.max(axis=0) + rim))
    return _sheet(walls, low, high, radius, margin)


@functools.lru_cache(maxsize=4)
def _open(half: float, radius: float, margin: float) -> Sheet:
    return _sheet(np.zeros((0, 5)), -half * (1 + 1j), half * (1 + 1j), radius, margin)


class Atlas:
    """One sheet for the walls in `table`, and one that is laid anywhere on the open floor.

    `radius` is that of the smallest rover, and `margin` what the guard keeps.
    """

    def __init__(self, table: Array, enclosed: bool, radius: float, margin: float) -> None:
        self.margin, self._spacing = margin, max(radius + 0.05, 0.2)
        self.comfort = comfort_of(radius)
        self.step = 0.6 * self._spacing  # m between the points of a way
        self.reach = (MOST_POINTS if len(table) else 0.5 * MOST_POINTS) * self.step
        self._open = _open(max(WINDOW * self._spacing, 7.0), radius, margin)
        rim = (3.0 if enclosed else RIM) * self._spacing
        self._walled = _walled(table, rim, radius, margin) if len(table) else None
        self._inset, self._off_grid = 0.3 * rim, compiled.entry(off_grid)

    @property
    def has_walls(self) -> bool:
        return self._walled is not None

    def onto_walled_sheet(self, point: complex) -> complex:
        """The nearest point from which the walls are planned round. None lie in between."""
        if not self._walled:
            return point
        grid, inset = self._walled.walls.grid, 1.01 * self._inset
        x = min(max(point.real - grid.x, inset), (grid.columns - 1) * grid.size - inset)
        y = min(max(point.imag - grid.y, inset), (grid.rows - 1) * grid.size - inset)
        return complex(grid.x + x, grid.y + y)

    def sheet_at(self, x: float, y: float) -> tuple[Sheet, float, float]:
        """The sheet for a rover at (x, y), and its shift: whole periods, so that all lie alike."""
        walled = self._walled
        if walled and self._off_grid(walled.walls.grid, x, y) < -self._inset:
            return walled, 0.0, 0.0
        across = self._open.roadmap.spacing
        up = math.sqrt(3.0) * across
        return self._open, across * round(x / across), up * round(y / up)


_last_atlas: list[tuple[Floor, tuple[Any, ...], Atlas]] = []


def atlas_of(fleet: Fleet, floor: Floor) -> Atlas:
    """For the fleet's floor, as `floor_of` gives it. Kept for the next caller."""
    for its_floor, (rovers, settings), atlas in _last_atlas:
        if its_floor is floor and rovers is fleet.rovers and settings is fleet.controller:
            return atlas
    radius = min(rover.radius for rover in fleet.rovers)
    margin, enclosed = limits_of(fleet, fleet.rovers[0]).margin, bool(fleet.arena or fleet.map)
    atlas = _atlas(floor, enclosed, radius, margin)
    _last_atlas[:] = [(floor, (fleet.rovers, fleet.controller), atlas)]
    return atlas


@functools.lru_cache(maxsize=1)
def _atlas(floor: Floor, enclosed: bool, radius: float, margin: float) -> Atlas:
    return Atlas(floor.table, enclosed, radius, margin)
