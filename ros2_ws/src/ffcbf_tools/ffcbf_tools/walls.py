"""A fleet's map as rectangles, few enough for a browser or RViz to draw many times a second."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ffcbf_core.compiled import Array
from ffcbf_core.fleet.floor_map import Cells, FloorMap

MAX_BOXES = 20_000  # a map that needs more is drawn with coarser cells


class Walls:
    """A box is its least column and row, then those just past it."""

    def __init__(self, floor: FloorMap) -> None:
        self._floor, self._occupied = floor, floor.occupied()

    def boxes(self) -> NDArray[np.intp]:
        """They cover every occupied cell, and no free one unless the cells had to be coarser."""
        cells, factor = self._occupied, 1
        while len(boxes := _boxes(cells)) > MAX_BOXES:
            for axis in (0, 1):
                cells = np.logical_or.reduceat(cells, np.arange(0, cells.shape[axis], 2), axis)
            factor *= 2
        return np.minimum(boxes * factor, (self._floor.columns, self._floor.rows) * 2)

    def corners(self) -> Array:
        """In `map`, by box and corner, anticlockwise."""
        return self._placed(self.boxes())

    def free_corners(self) -> Array:
        """The corners of the part that is free. SLAM tools leave a wide unknown border round it."""
        columns, rows = (np.flatnonzero(~self._occupied.all(axis)) for axis in (0, 1))
        if not len(rows):
            return self._floor.corners()
        return self._placed([columns[0], rows[0], columns[-1] + 1, rows[-1] + 1])

    def as_json(self) -> dict[str, Any]:
        keys = "origin", "cell_size", "columns", "rows"
        return {key: getattr(self._floor, key) for key in keys} | {"boxes": self.boxes().tolist()}

    def _placed(self, boxes: Any) -> Array:
        x, y, yaw = self._floor.origin
        turn = np.array([(math.cos(yaw), math.sin(yaw)), (-math.sin(yaw), math.cos(yaw))])
        corners = np.asarray(boxes)[..., [[0, 1], [2, 1], [2, 3], [0, 3]]]
        return np.asarray(self._floor.cell_size * corners @ turn + (x, y))


def _boxes(cells: Cells) -> NDArray[np.intp]:
    """Each row's runs of occupied cells, joined with the same run in the rows above."""
    rows, columns = np.nonzero(np.diff(cells, axis=1, prepend=False, append=False))
    runs = np.column_stack([columns[::2], rows[::2], columns[1::2], rows[::2] + 1])
    runs = runs[np.lexsort((runs[:, 1], runs[:, 2], runs[:, 0]))]
    first = np.ones(len(runs), dtype=bool)
    first[1:] = (np.diff(runs, axis=0) != (0, 1, 0, 1)).any(axis=1)
    return np.column_stack([runs[first, :2], runs[np.roll(first, -1), 2:]])
