"""Y-up worlds and millimetres: turning the first upright, and telling both from the poses."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from statistics import median_high

from ffcbf_core.fleet import Fleet
from ffcbf_vicon_bridge.samples import Sample

ROOM = 3.0  # m from the origin that any lab is taken to reach
TOO_FAR = 10.0  # times a lab's reach
TOO_NEAR = 0.02  # m; no two rovers stand this near the origin
HEIGHTS = (-0.25, 0.8)  # m at which a rover's markers may be
LEVEL = math.cos(math.radians(12))  # a body's own up axis stays this near the world's
TURNED = math.cos(math.radians(25))


def upright(sample: Sample, up_axis: str) -> Sample:
    """With z up, by a quarter turn about x of the world and the body alike."""
    if up_axis == "z":
        return sample
    (x, y, z), (w, qx, qy, qz) = sample.position, sample.orientation
    return sample._replace(position=(x, -z, y), orientation=(w, qx, -qz, qy))


def scale_error(samples: Sequence[Sample], reach: float = ROOM) -> float:
    """1000 if lengths look that much too large, 0.001 if that much too small, or else 1."""
    distances = [math.hypot(*sample.position) for sample in samples]
    if distances and median_high(distances) > TOO_FAR * reach:
        return 1000.0
    return 0.001 if len(distances) > 1 and max(distances) < TOO_NEAR else 1.0


def apparent_up_axis(
    samples: Sequence[Sample], starts: Mapping[str, Sequence[float]], scale: float = 1.0
) -> str | None:
    """The axis that rovers on a floor show to be up, if some do and none shows the other."""
    votes = Counter(_vote(sample, starts.get(sample.name), scale) for sample in samples)
    del votes[None]
    return next(iter(votes)) if len(votes) == 1 else None


def _vote(sample: Sample, start: Sequence[float] | None, scale: float) -> str | None:
    # A rover turns about the up axis, so that one alone of its axes keeps its direction.
    _, qx, qy, qz = sample.orientation
    kept = {"y": 1 - 2 * (qx * qx + qz * qz), "z": 1 - 2 * (qx * qx + qy * qy)}
    # Until it has turned, only its height tells. The origin may be off the floor, though, so a
    # rover with a start must also be nearer to that when it is read the other way.
    x, y, z = (length / scale for length in sample.position)
    low = {"y": HEIGHTS[0] < y < HEIGHTS[1], "z": HEIGHTS[0] < z < HEIGHTS[1]}
    places = {"y": (x, -z), "z": (x, y)}
    away = {axis: math.dist(place, start[:2]) if start else 0.0 for axis, place in places.items()}
    for axis, other in ("yz", "zy"):
        if kept[axis] > LEVEL and kept[other] < TURNED:
            return axis
    for axis, other in ("yz", "zy"):
        if kept[axis] > LEVEL and low[axis] and not low[other] and away[axis] <= away[other]:
            return axis
    return None


class Misfits:
    """Tells how the rovers' poses belie the fleet file's `units` and `up_axis`."""

    def __init__(self, fleet: Fleet) -> None:
        self._settings = fleet.vicon
        self._starts = {rover.name: rover.start for rover in fleet.rovers}
        places = [place for rover in fleet.rovers for place in (rover.start, *rover.waypoints)]
        self._reach = max(ROOM, *(math.hypot(*place[:2]) for place in places))

    def find(self, latest: Sequence[Sample]) -> list[str]:
        """`latest` has at most one sample a body, on the source's own axes."""
        rovers = [sample for sample in latest if sample.name in self._starts]
        scale = scale_error(rovers, self._reach)
        axis = apparent_up_axis(rovers, self._starts, scale)
        found = []
        if scale > 1:
            found.append("the stream looks like millimetres: set vicon.units to mm")
        elif scale < 1 and self._settings.units == "mm":
            found.append("the stream looks like metres: set vicon.units to m")
        if axis not in (None, self._settings.up_axis):
            found.append(f"the stream looks {str(axis).upper()}-up: set vicon.up_axis to {axis}")
        return found
