"""Where the other rovers are taken to be going: from the file, the operator, and what they do."""

import math
import weakref
from typing import Any

from ffcbf_core import compiled
from ffcbf_core.fleet import Fleet, Rover
from ffcbf_core.route.itinerary import Itinerary, Point
from ffcbf_core.route.planning.company import ONWARD, Intent
from ffcbf_core.sensing.surroundings import Surroundings

PASSED_WITHIN = 0.3  # m, and a second at cruise speed, from a waypoint
_Tour = tuple[
    tuple[Point, ...], float
]  # the waypoints of a lap, and how many there are in all laps
_as_filed: "weakref.WeakKeyDictionary[Surroundings, Any]" = weakref.WeakKeyDictionary()


def intent_of(rover: Rover, lap: tuple[Point, ...], passed: int, remaining: float) -> Intent:
    """With `passed` waypoints behind it, and `remaining` to come after the next."""
    (x, *xs), (y, *ys) = zip(
        *(lap[(passed + k) % len(lap)] for k in range(ONWARD + 1)), strict=True
    )
    onward = int(min(remaining, ONWARD + 1))
    return Intent(x, y, not onward, rover.make_way, rover.tolerance, onward, xs, ys)


class Intents:
    """`table` has a row for each tracked body. It is shared for as long as it is the file's."""

    def __init__(self, fleet: Fleet, itinerary: Itinerary, around: Surroundings) -> None:
        self._fleet, self._itinerary, self._tracks = fleet, itinerary, around.tracker.tracks
        self._passed: dict[int, int] = {}  # waypoints, by the rovers that have several
        self._strays: dict[int, float] = {}  # with the time at which each came to stand
        self._heard = 0, 0
        self._tours: dict[int, _Tour] = {}
        if around not in _as_filed:
            self._rebuild()
            _as_filed[around] = self.table, self._tours
        self.table: list[Intent]
        self.table, self._tours = _as_filed[around]

    def give_up_on(self, index: int) -> None:
        """Take a rover to keep to no rule, until it moves."""
        self._strays[index] = self._tracks[index].still_since
        self._rebuild()

    def doubts(self, index: int) -> bool:
        return index in self._strays

    def forgive(self) -> None:
        if self._strays:
            self._strays = {}
            self._rebuild()

    def update(self) -> None:
        """Take in what the operator has said, and which waypoints the others have reached."""
        heard, tracks = self._itinerary.heard, self._tracks
        changed = heard != self._heard
        if heard[0] != self._heard[0]:
            self._passed = {}
        for index, since in list(self._strays.items()):
            if tracks[index].still_since != since:
                del self._strays[index]
                changed = True
        for index, (lap, total) in self._tours.items():
            passed, at = self._passed.get(index, 0), (tracks[index].x, tracks[index].y)
            within = PASSED_WITHIN + 0.5 * self._fleet.rovers[index].cruise_speed
            # The one after counts too, as a waypoint that is taken is passed over.
            for ahead in range(2 if len(lap) > 2 else 1):
                number = passed + ahead
                if number < total - 1 and math.dist(at, lap[number % len(lap)]) < within:
                    self._passed[index], changed = number + 1, True
                    break
        if changed:
            self._rebuild()

    def _rebuild(self) -> None:
        self._heard, self._tours = self._itinerary.heard, {}
        rows = [self._intent(index, rover) for index, rover in enumerate(self._fleet.rovers)]
        self.table = compiled.table(Intent, rows + [Intent() for _ in self._fleet.bodies])

    def _intent(self, index: int, rover: Rover) -> Intent:
        lap, laps = self._itinerary.route_of(rover)
        total = len(lap) * laps if len(lap) > 1 else 1
        if total > 1:
            self._tours[index] = lap, total
        if not lap or index in self._strays:
            return Intent()
        passed = int(min(self._passed.get(index, 0), total - 1))
        return intent_of(rover, lap, passed, total - 1 - passed)

    def snapshot(self) -> dict[str, Any]:
        return {
            "passed": [list(each) for each in self._passed.items()],
            "strays": [list(each) for each in self._strays.items()],
            "run": self._heard[0],
        }

    def restore(self, snapshot: dict[str, Any]) -> None:
        """After the itinerary."""
        self._passed, self._strays = dict(snapshot["passed"]), dict(snapshot["strays"])
        if snapshot["run"] != self._itinerary.heard[0]:
            self._passed = {}
        self._rebuild()
