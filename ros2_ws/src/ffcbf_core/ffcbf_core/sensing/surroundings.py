"""All that a rover has around it: tracked bodies and fixtures, numbered in that order."""

from typing import Any, TypeVar

from ffcbf_core import compiled
from ffcbf_core.fleet import Fleet
from ffcbf_core.floor.index import Floor
from ffcbf_core.sensing.sight import sight_of, wall_sight_of
from ffcbf_core.sensing.tracking import Tracker

_Record = TypeVar("_Record")
_last_floor: dict[tuple[Any, ...], Floor] = {}


def floor_of(fleet: Fleet) -> Floor:
    """The fleet's fixtures, indexed as far as rovers must see them. Kept for the next caller."""
    reaches = sight_of(fleet), wall_sight_of(fleet)
    smallest = min(rover.radius for rover in fleet.rovers)
    key = fleet.obstacles, fleet.arena, fleet.map, smallest, reaches
    if (floor := _last_floor.get(key)) is None:
        _last_floor.clear()
        floor = _last_floor[key] = Floor(fleet, *reaches)
    return floor


class Surroundings:
    """The part of a controller that grows with the fleet, and is the same for every rover.

    A simulator whose controllers would all get the very same frames may give them one to share.
    """

    def __init__(self, fleet: Fleet) -> None:
        self.sight = sight_of(fleet)
        self.tracker = Tracker(fleet, cell_size=self.sight)
        self.floor = floor_of(fleet)
        self.names = self.tracker.names + self.floor.names
        self.fixture_table = self.floor.table
        self._slots: dict[type, list[Any]] = {}

    def slots(self, kind: type[_Record]) -> list[_Record]:
        """A record for each neighbour that a rover can have, to be filled at every tick."""
        if kind not in self._slots:
            most = len(self.tracker.names) + self.floor.fullest
            self._slots[kind] = compiled.table(kind, [kind() for _ in range(most)])
        return self._slots[kind]
