"""One body's pose as a source reported it, and what can be wrong with it."""

import math
from typing import NamedTuple

from transforms3d.euler import euler2quat
from transforms3d.quaternions import qmult, quat2mat

Position = tuple[float, float, float]  # m
Quaternion = tuple[float, float, float, float]  # w, x, y, z

UNIT_TOLERANCE = 0.01
MAX_RANGE = 1e6  # m; beyond every coordinate that a fleet file may hold


class Sample(NamedTuple):
    """A pose in the room's frame. It is on the source's axes until it is turned `upright`."""

    name: str  # as in the fleet file
    arrival: float  # s on this machine's monotonic clock
    position: Position
    orientation: Quaternion
    late: float = 0.0  # s that it is known to have been held up before it arrived


def defect(sample: Sample) -> str | None:
    """Why the sample cannot be a measurement, if it cannot."""
    if not all(map(math.isfinite, sample.position + sample.orientation)):
        return "not finite"
    if not any(sample.position):  # how the DataStream SDK reports occlusion
        return "at the origin"
    if math.hypot(*sample.position) > MAX_RANGE:
        return "out of range"
    if abs(math.hypot(*sample.orientation) - 1) > UNIT_TOLERANCE:
        return "not a unit quaternion"
    return None


def body_pose(sample: Sample, marker_offset: tuple[float, float, float]) -> Sample:
    """The pose of the body that carries the sampled object at `marker_offset` (x, y, yaw)."""
    norm = math.hypot(*sample.orientation)
    w, qx, qy, qz = (part / norm for part in sample.orientation)
    x, y, z = sample.position
    if any(marker_offset):
        ahead, left, turned = marker_offset
        w, qx, qy, qz = map(float, qmult((w, qx, qy, qz), euler2quat(0, 0, -turned)))
        x, y, z = ((x, y, z) - quat2mat((w, qx, qy, qz)) @ (ahead, left, 0)).tolist()
    return sample._replace(position=(x, y, z), orientation=(w, qx, qy, qz))
