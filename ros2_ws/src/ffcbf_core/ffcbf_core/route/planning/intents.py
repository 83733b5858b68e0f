"""Where the other rovers are taken to be going: from the file, the operator, and what they do."""

import math
import weakref
from typing import Any

from ffcbf_core import compiled
from ffcbf_core.fleet import Fleet, Rover
from ffcbf_core.route.itinerary import Itinerary, Point, leg_to
from ffcbf_core.route.planning.company import ONWARD, Intent
from ffcbf_core.route.waypoints import is_passed
from ffcbf_core.sensing.scene import Scene
from ffcbf_core.sensing.surroundings import Surroundings

PASSED_WITHIN = 0.3  # m, and half a second at cruise speed, from a waypoint
_Tour = tuple[tuple[Point, ...], float]  # a lap's waypoints, and how many there are in all laps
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

    def __init__(
        self, fleet: Fleet, itinerary: Itinerary, around: Surroundings, scene: Scene
    ) -> None:
        self._fleet, self._itinerary, self._tracks = fleet, itinerary, scene.tracks
        self._scene, self._is_passed = scene, compiled.entry(is_passed)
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
            before = self._passed.get(index, 0)
            if (passed := int(min(self._count_on(index, lap, before), total - 1))) > before:
                self._passed[index], changed = passed, True
        if changed:
            self._rebuild()

    def _count_on(self, index: int, lap: tuple[Point, ...], passed: int) -> int:
        """How many waypoints a rover has passed by now, if it had `passed` at the last look."""
        rover, track = self._fleet.rovers[index], self._tracks[index]
        within = PASSED_WITHIN + 0.5 * rover.cruise_speed
        for _ in lap:
            if not self._is_passed(self._scene, index, *leg_to(rover, lap, passed), within):
                break
            passed += 1
        # The one after counts too, as a waypoint that is taken is passed over.
        for number in range(passed, passed + (2 if len(lap) > 2 else 1)):
            if math.dist((track.x, track.y), lap[number % len(lap)]) < within:
                return number + 1
        return passed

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
