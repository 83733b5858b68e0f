"""Where the tracked object sits on the rover, from the poses alone.

On a turn on the spot the object circles the centre of rotation, which gives its position. On a
straight run the centre moves along the true heading, which gives its yaw.
"""

import cmath
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ffcbf_core.compiled import Array
from ffcbf_tools.calibration.log import Log

Pose = tuple[float, float, float]


class Marker(NamedTuple):
    """The error that is left in the poses as they arrive."""

    arm: complex = 0j  # m from the centre to the reported position, in the reported frame
    yaw: float = 0.0  # rad, the reported heading less the true one

    def correct(self, poses: Array) -> tuple[NDArray[np.complex128], Array]:
        """The rover's centre and heading for rows of t, x, y and yaw."""
        centres = poses[:, 1] + 1j * poses[:, 2] - self.arm * np.exp(1j * poses[:, 3])
        return centres, poses[:, 3] - self.yaw

    def offset(self, removed: Pose) -> Pose:
        """The whole `marker_offset`, given the one that the bridge has already removed."""
        place = (self.arm + complex(*removed[:2])) * cmath.exp(1j * self.yaw)
        return place.real, place.imag, math.remainder(self.yaw + removed[2], math.tau)


def fit_marker(log: Log) -> Marker:
    """By least squares over the moves so far, of which one must be a turn."""
    moves = [(move, log.poses_between(move.start, move.end)) for move in log.moves()]
    products, weight = 0j, 0.0
    for poses in (poses for move, poses in moves if not move.speed):
        places, headings = poses[:, 1] + 1j * poses[:, 2], np.exp(1j * poses[:, 3])
        headings -= headings.mean()  # each turn has a centre of its own
        products += complex(np.vdot(headings, places - places.mean()))
        weight += float(np.vdot(headings, headings).real)
    marker, drift = Marker(products / weight), 0j
    for poses in (poses for move, poses in moves if move.speed):
        centres, headings = marker.correct(poses)
        span = min(10, len(poses) - 1)
        middles = 0.5 * (headings[span:] + headings[:-span])
        drift += complex(np.sum((centres[span:] - centres[:-span]) * np.exp(-1j * middles)))
    return marker._replace(yaw=-cmath.phase(drift))
