"""All that a rover has around it: tracked bodies and fixtures, numbered in that order."""

from typing import Any, TypeVar

import numpy as np

from ffcbf_core import compiled
from ffcbf_core.fleet import Fleet
from ffcbf_core.floor.fixtures import Capsule, fixtures
from ffcbf_core.sensing.sight import sight_of
from ffcbf_core.sensing.tracking import Tracker

_Record = TypeVar("_Record")


class Surroundings:
    """The part of a controller that grows with the fleet, and is the same for every rover.

    A simulator whose controllers would all get the very same frames may give them one to share.
    """

    def __init__(self, fleet: Fleet) -> None:
        self.sight = sight_of(fleet)
        self.tracker = Tracker(fleet, cell_size=self.sight)
        names, capsules = fixtures(fleet)
        self.names = self.tracker.names + names
        self.fixtures = compiled.table(Capsule, capsules)
        self.fixture_table = np.array(compiled.dump(self.fixtures)).reshape(-1, 5)
        self._slots: dict[type, list[Any]] = {}

    def slots(self, kind: type[_Record]) -> list[_Record]:
        """A record for each neighbour that a rover can have, to be filled at every tick."""
        if kind not in self._slots:
            self._slots[kind] = compiled.table(kind, [kind() for _ in self.names])
        return self._slots[kind]
