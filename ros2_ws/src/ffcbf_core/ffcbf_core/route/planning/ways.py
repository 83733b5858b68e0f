"""A way as points at even steps, and where two ways get in each other's."""

import math
from typing import NamedTuple

import numpy as np

from ffcbf_core.compiled import Array, Matrix, kernel
from ffcbf_core.geometry import norm, to_segment
from ffcbf_core.route.planning.ground import Disc, Mover, Walls, wide_within

MOST_POINTS = 64  # of a way; what lies beyond concerns nobody yet
SOON = 12  # points of a way; a clash farther on can wait for a later review
SAME_TIME = 1.2  # m; two that pass a place farther apart than this do not meet there
AHEAD_OF_TIME = 5.0  # m from which a rover claims a place where another stands
OPPOSED = -0.5  # cosine of the angle between two ways


class Trail(NamedTuple):
    """What kernels read of a way."""

    x: list[float]
    y: list[float]
    narrow: list[float]  # 1 where two cannot pass, else 0
    stops: bool  # the rover stays at the last point


class Claims(NamedTuple):
    """Ways laid end to end, to keep off. All but `x` and `y` are by way."""

    x: list[float]
    y: list[float]
    first: list[int]
    keep: list[float]  # m from its points to the outline of a rover that is out of the way
    binding: list[int]  # 0 if to stand on it is only unkind
    step: float


class Clash(NamedTuple):
    """The first stretch where two ways get in each other's. Distances are in points."""

    at: int  # along the first way; -1 if there is none
    other_at: int
    opposed: bool
    in_the_way: bool  # the first rover is on the other's way now
    other_in_the_way: bool
    ends: bool  # the first rover will stop on the other's way
    other_ends: bool


@kernel
def sample(
    walls: Walls, discs: list[Disc], mover: Mover, corners: Matrix, step: float
) -> tuple[Array, Array, Array]:
    """The x, y and narrow of a `Trail`. The last step may be short."""
    points, count, along, wide = np.empty((3, MOST_POINTS)), 0, 0.0, -1.0
    for leg in range(len(corners)):
        after = min(leg + 1, len(corners) - 1)
        x, y = float(corners[leg, 0]), float(corners[leg, 1])
        dx, dy = float(corners[after, 0]) - x, float(corners[after, 1]) - y
        length = norm(dx, dy)
        while count < MOST_POINTS and (along < length or leg == after):
            share = along / length if length > 0.0 else 0.0
            if wide < 0.0:
                wide = wide_within(walls, discs, mover, x + share * dx, y + share * dy)
            points[0, count], points[1, count] = x + share * dx, y + share * dy
            points[2, count] = wide < 0.0
            count, along, wide = count + 1, along + step, wide - step
            if leg == after:
                break
        along -= length
    return points[0, :count], points[1, :count], points[2, :count]


@kernel
def first_blocker(discs: list[Disc], mover: Mover, corners: Matrix) -> tuple[int, float]:
    """The first member on a way that will not make way, or -1, and the metres to its core."""
    member, nearest = -1, math.inf
    for slot in range(mover.discs):
        disc, along = discs[slot], 0.0
        for leg in range(len(corners) - 1 if disc.blocks else 0):
            ax, ay = float(corners[leg, 0]), float(corners[leg, 1])
            bx, by = float(corners[leg + 1, 0]), float(corners[leg + 1, 1])
            dx, dy = to_segment(disc.x, disc.y, ax, ay, bx, by)
            if norm(dx, dy) < disc.core:
                along += norm(disc.x + dx - ax, disc.y + dy - ay)
                along -= math.sqrt(disc.core * disc.core - dx * dx - dy * dy)
                if along < nearest:
                    member, nearest = disc.member, along
                break
            along += norm(bx - ax, by - ay)
    return member, nearest


@kernel
def cost_to_stand(claims: Claims, mover: Mover, x: float, y: float) -> float:
    """Infinite on a binding claim, and falling to nothing at a comfortable distance from all."""
    binding = unkind = 0.0
    for way in range(len(claims.keep)):
        keep, point = claims.keep[way] + mover.radius, claims.first[way]
        nearest = keep + 1.2 * mover.comfort
        while point < claims.first[way + 1]:
            distance = norm(claims.x[point] - x, claims.y[point] - y)
            nearest = min(nearest, distance)
            point += max(int((distance - nearest) / claims.step), 1)
        short = min(1.0 - (nearest - keep) / (1.2 * mover.comfort), 1.0)
        if not claims.binding[way]:
            unkind = max(unkind, short)
        elif nearest < keep:
            return math.inf
        else:
            binding = max(binding, short)
    return 2.0 * binding + unkind


@kernel
def _direction(trail: Trail, point: int) -> tuple[float, float]:
    before = max(min(point, len(trail.x) - 2), 0)
    after = min(before + 1, len(trail.x) - 1)
    dx, dy = trail.x[after] - trail.x[before], trail.y[after] - trail.y[before]
    length = norm(dx, dy) + 1e-9
    return dx / length, dy / length


@kernel
def find_clash(
    a: Trail, b: Trail, tight: float, apart: float, near: float, step: float, strict: bool
) -> tuple[int, int, bool, bool, bool, bool, bool]:
    """Where the ways come within `near` in a narrow place, or `tight` of where one stops.

    The result has the fields of a `Clash`, which would take longer to hand back than to find.
    A rover is in the way if the other's way comes within `apart` of where it is.
    A stretch counts only if the rovers would be there at about the same time. With `strict`,
    every place is taken to be narrow.
    """
    last_a, last_b, at, other_at, i = len(a.x) - 1, len(b.x) - 1, -1, MOST_POINTS, 0
    meet = opposed = a_in = b_in = a_ends = b_ends = False
    while i <= last_a:
        j, nearest, touched = 0, math.inf, False
        while j <= last_b:
            distance = norm(a.x[i] - b.x[j], a.y[i] - b.y[j])
            later = (j - i) * step  # by which the second rover gets there
            a_stops = a.stops and i == last_a and distance < (tight if i else apart)
            a_stops &= -SAME_TIME < later < AHEAD_OF_TIME
            b_stops = b.stops and j == last_b and distance < (tight if j else apart)
            b_stops &= -SAME_TIME < -later < AHEAD_OF_TIME
            narrow = strict or a.narrow[i] > 0.0 or b.narrow[j] > 0.0
            closes = (i > 0 or not a.stops or last_a > 0) and (j > 0 or not b.stops or last_b > 0)
            if (narrow and closes and distance < near) or a_stops or b_stops:
                at, other_at, touched = i if at < 0 else at, min(other_at, j), True
                a_ends, b_ends = a_ends or a_stops, b_ends or b_stops
                meet |= a_ends or b_ends or abs(later) < SAME_TIME
                a_in, b_in = (
                    a_in or (i == 0 and distance < apart),
                    b_in or (j == 0 and distance < apart),
                )
                (ax, ay), (bx, by) = _direction(a, i), _direction(b, j)
                opposed |= ax * bx + ay * by < OPPOSED
            skip = max(int((distance - near) / step) - 1, 1)
            nearest, j = min(nearest, distance - (skip - 1) * step), j + skip
        if not touched:
            if meet:
                break
            at, other_at, opposed, a_in, b_in = -1, MOST_POINTS, False, False, False
        i += max(int((nearest - near) / step), 1)
    return at if meet else -1, other_at, opposed, a_in, b_in, a_ends, b_ends
