"""A grid in which each bucket lists all that is within reach of it, so a query reads just one."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ffcbf_core.compiled import Array, kernel

Indices = NDArray[np.int64]

_MOST_BUCKETS = 250_000  # past these the buckets grow, which costs time and no longer memory
_MOST_ENTRIES = 500_000  # and nine for each capsule


@dataclass
class Grid:
    """Square buckets, numbered row by row. One more, the last, stands for all that is outside."""

    x: float = 0.0  # of the bottom left corner
    y: float = 0.0
    size: float = 1.0
    columns: int = 0
    rows: int = 0


@kernel
def bucket_at(grid: Grid, x: float, y: float) -> int:
    column, row = (x - grid.x) / grid.size, (y - grid.y) / grid.size
    if 0.0 <= column < grid.columns and 0.0 <= row < grid.rows:
        return int(row) * grid.columns + int(column)
    return grid.rows * grid.columns


def buckets_at(grid: Grid, points: Array) -> Indices:
    """`bucket_at` for rows of x and y."""
    column, row = ((points - (grid.x, grid.y)) / grid.size).T
    inside = (column >= 0.0) & (column < grid.columns) & (row >= 0.0) & (row < grid.rows)
    bucket = np.floor(row) * grid.columns + np.floor(column)
    return np.where(inside, bucket, grid.rows * grid.columns).astype(np.int64)


def gaps(points: Array, capsules: Array) -> Array:
    """From each point to the surface of the capsule in the same row."""
    offset, axis = points - capsules[:, :2], capsules[:, 2:4] - capsules[:, :2]
    along = (offset * axis).sum(axis=1) / ((axis * axis).sum(axis=1) + 1e-12)
    across = offset - np.clip(along, 0.0, 1.0)[:, None] * axis
    return np.asarray(np.hypot(across[:, 0], across[:, 1]) - capsules[:, 4])


def spread(counts: Indices) -> tuple[Indices, Indices]:
    """For groups of these sizes laid end to end: each item's group, and its place within it."""
    group = np.repeat(np.arange(len(counts)), counts)
    return group, np.arange(len(group)) - (np.cumsum(counts) - counts)[group]


def fill(capsules: Array, reach: Array) -> tuple[Grid, Indices, Indices]:
    """The grid, and its lists: bucket b has `members[starts[b]:starts[b + 1]]`, in rising order."""
    if not len(capsules):
        return Grid(), np.zeros(2, np.int64), np.zeros(0, np.int64)
    ends, margin = capsules[:, :4].reshape(-1, 2, 2), (reach + capsules[:, 4])[:, None]
    low, high = ends.min(axis=1) - margin, ends.max(axis=1) + margin
    origin, size = low.min(axis=0), float(reach.min())
    while True:
        first = ((low - origin) // size).astype(np.int64)
        spans = ((high - origin) // size).astype(np.int64) - first + 1
        columns, rows = (first + spans).max(axis=0).tolist()
        counts = spans.prod(axis=1)
        if columns * rows <= _MOST_BUCKETS and counts.sum() <= _MOST_ENTRIES + 9 * len(capsules):
            break
        size *= 1.25
    member, place = spread(counts)
    cell = first[member] + np.column_stack(np.divmod(place, spans[member, 1]))
    near = gaps(origin + (cell + 0.5) * size, capsules[member]) <= (
        reach[member] + math.sqrt(0.5) * size
    )
    bucket = (cell[:, 1] * columns + cell[:, 0])[near]
    order = np.argsort(bucket, kind="stable")
    starts = np.searchsorted(bucket[order], np.arange(columns * rows + 2))
    return (
        Grid(float(origin[0]), float(origin[1]), size, columns, rows),
        starts,
        member[near][order],
    )
