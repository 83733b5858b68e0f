"""The free floor that a calibration may use."""

import numpy as np
from numpy.typing import NDArray

from ffcbf_core.compiled import Array
from ffcbf_core.sensing.surroundings import floor_of
from ffcbf_tools.calibration.log import Log

_STEP = 0.02  # m between the points of a run that are tried
_VEER = 0.06  # m sideways for each metre, by which a straight run may stray
_HEADINGS = 48


class Space:
    """Within `reach` [m] of `origin`, and clear of walls, obstacles and the other bodies."""

    def __init__(self, log: Log, origin: complex, reach: float) -> None:
        self.origin, self.reach, self._log = origin, reach, log
        self._floor, self._margin = floor_of(log.fleet), 0.1 * log.rover.scale
        self._radii = {body.name: body.radius for body in log.fleet.tracked}

    def holds(self, place: complex) -> bool:
        """Whether it is on the floor at all: inside the arena, and on a free cell of the map."""
        fleet, point = self._log.fleet, (place.real, place.imag)
        in_arena = fleet.arena is None or fleet.arena.holds(*point)
        return in_arena and (fleet.map is None or fleet.map.clearances(point, 0.01)[0] > 0.0)

    def gaps(self, places: NDArray[np.complex128]) -> Array:
        """From the rover's outline, with its centre at each place, to the nearest thing."""
        gaps = self._floor.nearest(np.column_stack((places.real, places.imag)))[0]
        for name, (x, y, _) in self._log.others.items():
            gaps = np.minimum(gaps, np.abs(places - complex(x, y)) - self._radii[name])
        return gaps - self._log.rover.radius

    def run(self, place: complex, heading: float) -> float:
        """How far [m] the rover can drive straight on. From inside a margin it may only leave."""
        along = np.arange(0.0, 2.0 * self.reach + 1.0, _STEP)
        places = place + along * np.exp(1j * heading)
        spare = np.minimum(
            self.gaps(places) - self._margin - _VEER * along,
            self.reach - np.abs(places - self.origin),
        )
        return float(along[np.argmax(spare < min(spare[0], 0.0))]) - _STEP

    def longest_run(self, place: complex, heading: float, enough: float) -> tuple[float, float]:
        """Its heading, within half a turn of `heading`, and its length up to `enough`.

        That is the shortest of three neighbouring ones, as a rover does not aim exactly.
        """
        headings = heading + np.fft.fftfreq(_HEADINGS) * 2.0 * np.pi
        runs = np.array([self.run(place, each) for each in headings])
        runs = np.minimum(np.min([np.roll(runs, by) for by in (-1, 0, 1)], axis=0), enough)
        best = np.argmax(runs * (1.0 - 0.03 * np.abs(headings - heading)))  # it prefers not to turn
        return float(headings[best]), float(runs[best])
