"""What every view of a fleet shares: colours, outlines, and the encounters worth drawing."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ffcbf_core.compiled import Array
from ffcbf_core.floor.fixtures import Capsule

_ROVER_COLOURS = (
    "#2f7ed8", "#e8871e", "#1fa67a", "#9b5fd0", "#d9538f", "#17a9c4", "#a39b1c", "#a5683f",
)  # fmt: skip
BODY_COLOUR = "#7d8794"
ALARM_COLOUR = "#d92d20"
INK = "#1d2530"

HORIZON = 5.0  # s; a later closest approach is not drawn
NEAR_MISS = 0.4  # m between footprints; nor is a wider one
MIN_CLOSING_SPEED = 0.1  # m/s; under this, noise would decide the direction
VELOCITY_WINDOW = 0.3  # s over which poses are differenced


def rover_colour(index: int) -> str:
    return _ROVER_COLOURS[index % len(_ROVER_COLOURS)]


def outline(capsule: Capsule) -> Array:
    """Points round its edge, ending where they begin."""
    heading = math.atan2(capsule.by - capsule.ay, capsule.bx - capsule.ax)
    angles = heading + np.linspace(-math.pi / 2, math.pi / 2, 16)
    cap = capsule.radius * np.column_stack([np.cos(angles), np.sin(angles)])
    a, b = np.array([(capsule.ax, capsule.ay), (capsule.bx, capsule.by)])
    return np.vstack([b + cap, a - cap, b + cap[0]])


class Approach(NamedTuple):
    """Where two bodies would be nearest, were both to hold their velocities."""

    first: int
    second: int
    first_at: Array  # x, y
    second_at: Array
    gap: float  # m between their footprints then


def approaches(positions: Array, velocities: Array, radii: Array) -> Iterator[Approach]:
    """The near misses ahead. A body whose position or velocity is NaN has none."""
    offset = positions[:, None] - positions
    relative = velocities[:, None] - velocities
    speed2 = (relative**2).sum(axis=2)
    time = -(offset * relative).sum(axis=2) / np.maximum(speed2, MIN_CLOSING_SPEED**2)
    miss = np.linalg.norm(offset + relative * time[..., None], axis=2) - radii[:, None] - radii
    near = (speed2 > MIN_CLOSING_SPEED**2) & (time > 0) & (time <= HORIZON) & (miss < NEAR_MISS)
    for i, j in np.argwhere(np.triu(near)).tolist():
        first, second = positions[[i, j]] + velocities[[i, j]] * time[i, j]
        yield Approach(i, j, first, second, float(miss[i, j]))
