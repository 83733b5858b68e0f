"""Angles and segments."""

import math

from ffcbf_core.compiled import kernel


@kernel
def norm(x: float, y: float) -> float:
    return math.sqrt(x * x + y * y)


@kernel
def longer(x: float, y: float, length: float) -> bool:
    """Whether (x, y) is longer than a `length` that is not negative. It spares the root."""
    return x * x + y * y > length * length


@kernel
def clip(value: float, low: float, high: float) -> float:
    return low if value < low else high if value > high else value


@kernel
def wrap(angle: float) -> float:
    """The same angle, within [-pi, pi)."""
    return angle if -math.pi <= angle < math.pi else (angle + math.pi) % math.tau - math.pi


@kernel
def to_segment(
    x: float, y: float, ax: float, ay: float, bx: float, by: float
) -> tuple[float, float]:
    """The vector from (x, y) to the nearest point of the segment from a to b."""
    dx, dy = bx - ax, by - ay
    share = clip(((x - ax) * dx + (y - ay) * dy) / (dx * dx + dy * dy + 1e-12), 0.0, 1.0)
    return ax + share * dx - x, ay + share * dy - y
