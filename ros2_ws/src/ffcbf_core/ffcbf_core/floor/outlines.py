"""From occupied cells to a few straight walls that enclose them all.

A wall runs from one corner of a cell to another, with what is occupied on its left. It may fill
a notch, but never cuts off a corner. So it is safe to keep clear of the walls alone, and a
passage is as wide between its tightest corners as the map has it.

The work is done in whole cells, where the test of a point's side is exact.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ffcbf_core.compiled import Array
from ffcbf_core.fleet.floor_map import Cells, FloorMap

Indices = NDArray[np.int64]
Points = NDArray[np.complex128]  # column + i row

_NOTCH_SHARE = 1 / 3  # of the tolerance; straightening gets the rest
_LONGEST_RUN = 512  # corners that one wall may replace, which bounds the depth of the search


class _Loops(NamedTuple):
    """Closed outlines, one after another."""

    corners: Points
    loop: Indices  # to which each corner belongs; never falls

    def ends(self) -> tuple[Indices, Indices]:
        """The index of each loop's first corner, and of its last."""
        first = np.flatnonzero(np.diff(self.loop, prepend=-1))
        return first, np.append(first[1:], len(self.loop)) - 1


def walls(floor_map: FloorMap, radius: float, tolerance: float) -> Array:
    """Rows of ax, ay, bx, by [m].

    Wherever a disc of at least `radius` stands, it is at most `tolerance` nearer to these than
    to the occupied cells.
    """
    size = floor_map.cell_size
    loops = _trace(_fill_pockets(floor_map.occupied(), radius / size))
    if not len(loops.corners):
        return np.empty((0, 4))
    # A disc dips into a gap of width w by w^2 / 8 radius.
    width = min(math.sqrt(8.0 * radius * _NOTCH_SHARE * tolerance), radius)
    loops = _fill_notches(loops, width / size)
    ends = np.stack(_straighten(loops, (1.0 - _NOTCH_SHARE) * tolerance / size), axis=1)
    x, y, yaw = floor_map.origin
    placed = complex(x, y) + ends * size * complex(math.cos(yaw), math.sin(yaw))
    return np.ascontiguousarray(placed).view(np.float64)


def _fill_pockets(occupied: Cells, radius: float) -> Cells:
    """Fill every enclosed space that has no room for the square within a disc of `radius`."""
    from scipy import ndimage  # a fleet without a map starts sooner for not loading this

    spaces, count = ndimage.label(~occupied)
    side = min(max(int(math.sqrt(2.0) * radius), 1), *occupied.shape)
    roomy = np.zeros(count + 1, bool)
    roomy[spaces[~ndimage.maximum_filter(occupied, side, mode="constant", cval=True)]] = True
    return np.asarray(~roomy[spaces])


def _straight_runs(occupied: Cells) -> tuple[Indices, Indices, Indices]:
    """The start, end and quarter turns from +x of each straight piece of the boundary.

    A corner is numbered row * (columns + 1) + column.
    """
    padded, stride = np.pad(occupied, 1, constant_values=True), occupied.shape[1] + 1
    below, above = padded[:-1, 1:-1], padded[1:, 1:-1]
    west, east = padded[1:-1, :-1].T, padded[1:-1, 1:].T
    pieces = []
    for turns, (left, right) in enumerate(
        ((above, below), (west, east), (below, above), (east, west))
    ):
        edges = np.pad(left & ~right, ((0, 0), (1, 1)))
        line, place = np.nonzero(edges[:, 1:] != edges[:, :-1])
        corners = place * stride + line if turns % 2 else line * stride + place
        low, high = corners[::2], corners[1::2]
        pieces.append((*((low, high) if turns < 2 else (high, low)), np.full(len(low), turns)))
    start, end, heading = map(np.concatenate, zip(*pieces, strict=True))
    return start, end, heading


def _trace(occupied: Cells) -> _Loops:
    start, end, heading = _straight_runs(occupied)
    by_key = np.argsort(4 * start + heading)
    keys = (4 * start + heading)[by_key]
    # Turning right where there is a choice joins cells that touch at a corner.
    right, left = 4 * end + (heading + 3) % 4, 4 * end + (heading + 1) % 4
    wanted = np.where(np.isin(right, keys), right, left)
    following = by_key[np.searchsorted(keys, wanted)].tolist()
    order, loop = [], []
    for first in range(len(following)):
        piece = first
        while following[piece] >= 0:
            order.append(piece)
            loop.append(first)
            following[piece], piece = -1, following[piece]
    rows, columns = np.divmod(start[order], occupied.shape[1] + 1)
    return _Loops(columns + 1j * rows, np.array(loop, dtype=np.int64))


def _fill_notches(loops: _Loops, width: float) -> _Loops:
    """Drop every inward corner whose two neighbours are within `width`, until there is none."""
    while True:
        corners, (first, last) = loops.corners, loops.ends()
        index = np.arange(len(corners))
        before, after = index - 1, index + 1
        before[first], after[last] = last, first
        turn = ((corners[after] - corners) * (corners - corners[before]).conj()).imag
        notch = (turn <= 0.0) & (np.abs(corners[after] - corners[before]) <= width)
        # Of neighbouring notches only every other one goes, as each vouches for its own gap.
        notch[first] &= ~notch[last]
        notch &= (index - np.maximum.accumulate(np.where(notch, -1, index))) % 2 == 1
        notch &= after[after] != before  # a triangle stays
        if not notch.any():
            return loops
        loops = _Loops(corners[~notch], loops.loop[~notch])


def _straighten(loops: _Loops, depth: float) -> tuple[Points, Points]:
    """The two ends of each wall: Douglas and Peucker's splitting, on all outlines at once.

    A corner may lie up to `depth` behind a wall, and not at all in front of it.
    """
    first, last = loops.ends()
    corners = np.insert(loops.corners, last + 1, loops.corners[first])  # each loop, closed
    first, last = first + np.arange(len(first)), last + np.arange(len(first)) + 1
    starts, ends = [], []
    while len(first):
        split = _worst_corners(corners, first, last, depth)
        split = np.where(last - first > _LONGEST_RUN, (first + last) // 2, split)
        done = split < 0
        starts.append(corners[first[done]])
        ends.append(corners[last[done]])
        first, last = np.append(first[~done], split[~done]), np.append(split[~done], last[~done])
    return np.concatenate(starts), np.concatenate(ends)


def _worst_corners(corners: Points, first: Indices, last: Indices, depth: float) -> Indices:
    """For each run, the farthest corner that a wall from its first to its last cannot stand for."""
    counts = last - first
    offsets = np.cumsum(counts) - counts
    run = np.repeat(np.arange(len(first)), counts)
    index = np.arange(len(run)) + (first - offsets)[run]
    chord = (corners[last] - corners[first])[run]
    point = corners[index] - corners[first][run]
    product = point * chord.conj()
    along = np.clip(product.real / np.maximum(np.abs(chord) ** 2, 1.0), 0.0, 1.0)
    distance = np.abs(point - along * chord)
    fault = np.where((product.imag < 0.0) | (distance > depth) | (chord == 0.0), distance, 0.0)
    worst = np.maximum.reduceat(fault, offsets)
    at = np.maximum.reduceat(np.where(fault == worst[run], index, -1), offsets)
    return np.where(worst > 0.0, at, -1)
