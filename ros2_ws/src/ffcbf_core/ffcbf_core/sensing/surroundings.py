"""All that a rover has around it: tracked bodies and fixtures, numbered in that order."""

import numpy as np

from ffcbf_core import compiled
from ffcbf_core.fleet import Fleet
from ffcbf_core.geometry import Capsule, fixtures
from ffcbf_core.law import sight_of
from ffcbf_core.sensing.neighbours import Neighbour
from ffcbf_core.sensing.tracking import Tracker


class Surroundings:
    """The part of a controller that grows with the fleet, and is the same for every rover.

    A simulator whose controllers would all get the very same frames may give them one to share.
    """

    def __init__(self, fleet: Fleet) -> None:
        self.sight = sight_of(fleet)
        self.tracker = Tracker(fleet, cell_size=self.sight)
        names, capsules = fixtures(fleet)
        self.names = self.tracker.names + names
        self.fixtures = compiled.records(Capsule, capsules)
        self.fixture_table = np.array(compiled.dump(self.fixtures)).reshape(-1, 5)
        self.near = compiled.records(
            Neighbour, [Neighbour() for _ in self.names]
        )  # refilled each tick
