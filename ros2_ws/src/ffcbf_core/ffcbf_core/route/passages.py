"""Where lanes run through crossings: a rover's own, and the others' as the fleet file has them."""

import cmath
import functools
import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ffcbf_core import compiled
from ffcbf_core.compiled import series
from ffcbf_core.fleet import Fleet
from ffcbf_core.fleet.schema import Crossing

APPROACH = 2.5  # m before a crossing at which a rover starts to take turns
BEFORE, BEYOND = APPROACH + 1.0, 1.5  # m before and after one over which a way is kept
POINTS = 48
OWN = -1
_STEP = 0.05  # m, to which a passage is located


@dataclass
class Passage:
    """One rover's pass through one crossing."""

    rover: int  # its index, or OWN
    x: float  # the crossing's centre
    y: float
    radius: float
    entry: float  # m left of its path
    exit: float
    heading: float  # on entering
    spacing: float  # m between the points of its way, from before the approach to beyond the exit
    detour: float  # m by which it is longer than going straight, as a turn across traffic is
    abreast: float  # m along those at which it would pass the centre, if it went straight
    xs: list[float] = series(POINTS)
    ys: list[float] = series(POINTS)


def _passes(
    index: int, corners: Sequence[Sequence[float]], crossings: Sequence[Crossing]
) -> Iterator[Passage]:
    points = np.array([complex(x, y) for x, y in corners])
    along = np.append(0.0, np.cumsum(np.abs(np.diff(points))))
    steps = np.arange(0.0, along[-1], _STEP)
    spots = np.interp(steps, along, points)
    for crossing in crossings:
        centre = complex(*crossing.centre)
        inside = np.abs(spots - centre) < crossing.radius
        for is_inside, run in itertools.groupby(range(len(steps)), inside.__getitem__):
            first, *rest = run
            if not (is_inside and rest):
                continue
            enters, leaves = float(steps[first]), float(steps[rest[-1]])
            heading, begins = cmath.phase(spots[first + 1] - spots[first]), enters - BEFORE
            way = np.interp(np.linspace(begins, leaves + BEYOND, POINTS), along, points)
            to_centre = float(((centre - spots[first]) / cmath.rect(1.0, heading)).real)
            yield Passage(
                index,
                *crossing.centre,
                crossing.radius,
                entry=float(along[-1]) - enters,
                exit=float(along[-1]) - leaves,
                heading=heading,
                spacing=(leaves + BEYOND - begins) / (POINTS - 1),
                detour=leaves - enters - 2.0 * to_centre,
                abreast=enters + to_centre - begins,
                xs=way.real.tolist(),
                ys=way.imag.tolist(),
            )


@functools.lru_cache(maxsize=1)
def _as_filed(fleet: Fleet) -> list[Passage]:
    found: list[Passage] = []
    for index, rover in enumerate(fleet.rovers):
        if rover.lane_half_width is not None and rover.driver == "route":
            again = rover.waypoints[:1] if rover.laps != 1 else ()
            found += _passes(index, (rover.start[:2], *rover.waypoints, *again), fleet.crossings)
    return found


def find_passages(corners: Sequence[Sequence[float]], fleet: Fleet) -> list[Passage]:
    """Those of the path through `corners`, and then everybody's through the same crossings."""
    own = list(_passes(OWN, corners, fleet.crossings))
    centres = {(each.x, each.y) for each in own}
    others = [each for each in _as_filed(fleet) if (each.x, each.y) in centres] if own else []
    return compiled.table(Passage, own + others)
