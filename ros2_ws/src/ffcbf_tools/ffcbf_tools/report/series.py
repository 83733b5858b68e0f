"""Every body's measurements on one time grid, whose size has a bound."""

import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from ffcbf_core.command import PERIOD

MAX_SAMPLES = 100_000  # over all bodies; it keeps a report under 15 MB
_MAX_HOLE = 0.1  # s; a shorter lack of samples is jitter, or a slow sensor

# A slot keeps the worst value that falls in it, so a long run loses no dip and no spike.
LEAST, GREATEST, LATEST = np.fmin, np.fmax, None


class Grid:
    """Slots of one tick each, or of several if the run is long or the fleet large."""

    def __init__(self, duration: float, bodies: int) -> None:
        self.bodies = bodies
        self.step = PERIOD * max(1, math.ceil(duration / PERIOD * bodies / MAX_SAMPLES))
        self.size = int(duration / self.step + 1e-6) + 1

    def slot(self, time: float) -> int:
        return min(int(time / self.step + 1e-6), self.size - 1)


class Series:
    """Some columns that are measured together. NaN stands for no value."""

    def __init__(self, grid: Grid, columns: Mapping[str, np.ufunc | None]) -> None:
        self._grid, self._names = grid, list(columns)
        self._values = np.full((grid.size, grid.bodies, len(columns)), np.nan)
        self._filled = np.zeros((grid.size, grid.bodies), dtype=bool)
        self._reductions = [(at, how) for at, how in enumerate(columns.values()) if how]

    def put(self, time: float, bodies: int | NDArray[np.intp], rows: object) -> None:
        """Add a row for one body, or one for each of several."""
        at = self._grid.slot(time), bodies
        new = np.array(rows, dtype=float)
        if self._reductions and self._filled[at].any():
            old = self._values[at]
            for column, reduce in self._reductions:
                new[..., column] = reduce(old[..., column], new[..., column])
        self._values[at], self._filled[at] = new, True

    def columns(self) -> dict[str, NDArray[np.float32]]:
        """Each column as an array by body and slot."""
        values, filled = self._values.copy(), self._filled.copy()
        for _ in range(round(_MAX_HOLE / self._grid.step)):
            holes = filled[:-1] & ~filled[1:]
            values[1:][holes] = values[:-1][holes]
            filled[1:] |= holes
        values[~(np.abs(values) < 1e30)] = np.nan
        return {name: values[..., at].T.astype(np.float32) for at, name in enumerate(self._names)}
