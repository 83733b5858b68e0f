"""The fleet file's `map`: a grid of free and occupied cells, held whole.

A fleet carries the cells themselves, so that a copy of it, as in a bag, needs no other file.
"""

import base64
import hashlib
import math
import zlib
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import Field, ValidationInfo, model_validator

from ffcbf_core.fleet.fields import Number, Pose, Section, Whole
from ffcbf_core.fleet.map_files import MAX_CELLS, check_cells, check_corners, read_map

Cells = NDArray[np.bool_]


class FloorMap(Section):
    """Row 0 is the bottom one. Whatever is unknown, or beyond the edge, is occupied."""

    file: str = ""  # where the cells came from, as the fleet file names it
    cell_size: Annotated[Number, Field(ge=0.001, le=100)]  # m
    origin: Pose = (0.0, 0.0, 0.0)  # of the outer corner of the bottom left cell
    columns: Annotated[Whole, Field(ge=1, le=MAX_CELLS)]
    rows: Annotated[Whole, Field(ge=1, le=MAX_CELLS)]
    cells: str = Field(repr=False)  # a bit for each, row by row, deflated, in base64

    @classmethod
    def from_cells(
        cls, occupied: Cells, cell_size: float, origin: Pose = (0.0, 0.0, 0.0)
    ) -> "FloorMap":
        """A map of `occupied[row, column]`."""
        return cls(cell_size=cell_size, origin=origin, **_packed(occupied))

    def occupied(self) -> Cells:
        """By row and column."""
        bits = np.unpackbits(np.frombuffer(self._bits(), np.uint8), count=self.rows * self.columns)
        return bits.view(np.bool_).reshape(self.rows, self.columns)

    def in_cells(self, points: ArrayLike) -> NDArray[np.float64]:
        """Rows of x and y as columns and rows, with fractions."""
        x, y, yaw = self.origin
        cos, sin = math.cos(yaw) / self.cell_size, math.sin(yaw) / self.cell_size
        return (np.asarray(points, float).reshape(-1, 2) - (x, y)) @ [[cos, -sin], [sin, cos]]

    def clearances(self, points: ArrayLike, reach: float) -> list[float]:
        """From each point to the nearest occupied cell, up to `reach` [m]; 0 inside one."""
        occupied, span, found = self.occupied(), reach / self.cell_size, []
        for column, row in self.in_cells(points).tolist():
            nearest = max(min(span, column, row, self.columns - column, self.rows - row), 0.0)
            left, bottom = max(int(column - nearest), 0), max(int(row - nearest), 0)
            if nearest > 0.0:
                window = occupied[bottom : int(row + nearest) + 1, left : int(column + nearest) + 1]
                offsets = np.abs(np.argwhere(window) - (row - bottom - 0.5, column - left - 0.5))
                nearest = np.hypot(*np.maximum(offsets - 0.5, 0.0).T).min(initial=nearest)
            found.append(float(nearest) * self.cell_size)
        return found

    def corners(self) -> NDArray[np.float64]:
        """x and y of its four corners, anticlockwise from the origin."""
        x, y, yaw = self.origin
        cos, sin = math.cos(yaw) * self.cell_size, math.sin(yaw) * self.cell_size
        cells = np.array([(0, 0), (self.columns, 0), (self.columns, self.rows), (0, self.rows)])
        return np.asarray(cells @ [[cos, sin], [-sin, cos]] + (x, y))

    def describe(self) -> str:
        """Its size and place, in words."""
        (west, south), (east, north) = self.corners().min(axis=0), self.corners().max(axis=0)
        return (
            f"{self.columns} by {self.rows} cells of {self.cell_size:g} m, "
            f"from ({west:.4g}, {south:.4g}) to ({east:.4g}, {north:.4g})"
        )

    def fingerprint(self) -> list[Any]:
        """What the map means, whatever file it came from and whichever zlib packed it."""
        content = hashlib.sha256(self._bits()).hexdigest()
        return [self.cell_size, *(value + 0.0 for value in self.origin), self.columns, content]

    def _bits(self) -> bytes:
        size = (self.rows * self.columns + 7) // 8
        try:
            bits = zlib.decompressobj().decompress(base64.b64decode(self.cells), size + 1)
        except (zlib.error, ValueError):
            bits = b""
        if len(bits) != size:
            raise ValueError("`cells` is damaged; remove all but `file` to read the map again")
        return bits

    @model_validator(mode="before")
    @classmethod
    def _read_the_file(cls, data: Any, info: ValidationInfo) -> Any:
        data = {"file": data} if isinstance(data, str | Path) else data
        if not isinstance(data, dict) or "cells" in data or data.keys() - cls.model_fields.keys():
            return data
        if not isinstance(data.get("file"), str | Path) or not data["file"]:
            raise ValueError("expected a file's name, or {file: NAME, cell_size: METRES}")
        folder = Path((info.context or {}).get("folder") or "")
        occupied, placing = read_map(folder / Path(data["file"]).expanduser())
        given = {key: value for key, value in data.items() if value is not None}
        if twice := sorted(placing.keys() & given.keys()):
            raise ValueError(f"remove `{twice[0]}`: a map_server file states its own")
        if "cell_size" not in placing | given:
            raise ValueError("a MovingAI grid has no scale: write {file: NAME, cell_size: METRES}")
        return given | placing | _packed(occupied) | {"file": str(data["file"])}

    @model_validator(mode="after")
    def _cells_are_whole(self) -> "FloorMap":
        check_cells(self.columns, self.rows)
        check_corners(self.occupied())
        return self


def _packed(occupied: Cells) -> dict[str, Any]:
    rows, columns = occupied.shape
    cells = base64.b64encode(zlib.compress(np.packbits(occupied).tobytes())).decode("ascii")
    return {"columns": columns, "rows": rows, "cells": cells}
