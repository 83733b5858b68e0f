"""The graph on which ways are sought, built once for a floor.

Its nodes are a hexagonal lattice, and points on the ridge midway between walls wherever those are
close. The ridge is what makes it complete: a rover that fits through a gap fits along its middle,
however the gap lies to the lattice. Distances to a few landmarks guide the search.
"""

import array
import math
from dataclasses import dataclass
from typing import Any, cast

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.spatial import cKDTree

from ffcbf_core import compiled
from ffcbf_core.compiled import FAST, Array, Bundle
from ffcbf_core.floor.buckets import Grid, Indices, spread
from ffcbf_core.floor.fixtures import Capsule
from ffcbf_core.route.planning.ground import FAR, Walls

EDGE = 1.75  # spacings; links each node of the lattice to twelve
LANDMARKS = 8
MOST_NODES = 120_000  # of the lattice; on a larger floor its spacing grows


@dataclass(frozen=True)
class Roadmap(Bundle):
    """Nodes are sorted by their cell of the walls' grid, and edges by the node that they leave."""

    spacing: float  # m between nodes of the lattice: two cells
    x: list[float]
    y: list[float]
    first_node: list[int]  # of each cell
    first_edge: list[int]  # of each node
    to: list[int]
    length: list[float]
    room: list[float]  # m from the edge to the nearest wall
    part: list[int]  # nodes of different parts have no way between them
    landmarks: list[float]  # for each node, its cost to each of those in its part


def packed(values: Any) -> Any:
    """A flat array as kernels read it fastest: in plain Python, NumPy's items are slow."""
    values = np.ascontiguousarray(values)
    if FAST:
        return values
    return array.array("d" if values.dtype == np.float64 else "q", values.tobytes())


class _Outlines:
    """Points at most `step` apart on the surface of every wall."""

    def __init__(self, table: Array, step: float) -> None:
        a, b, radius = table[:, 0] + 1j * table[:, 1], table[:, 2] + 1j * table[:, 3], table[:, 4]
        counts = 2 + (np.abs(b - a) / step).astype(np.int64)
        side, place = spread(counts)
        axis = a[side] + (b - a)[side] * place / (counts[side] - 1)
        across, thick = (1j * radius * np.exp(1j * np.angle(b - a)))[side], radius[side] > 0.0
        counts = np.ceil(math.tau * radius / step).astype(np.int64)
        cap, place = spread(counts)
        rim = radius[cap] * np.exp(1j * math.tau * place / counts[cap])
        self.points = np.concatenate(
            (axis + across, (axis - across)[thick], a[cap] + rim, b[cap] + rim)
        )
        self.walls = np.concatenate((side, side[thick], cap, cap))
        self._tree = cKDTree(_rows(self.points), balanced_tree=False, compact_nodes=False)

    def nearest(self, points: Any) -> tuple[Array, Indices]:
        if not len(self.points):
            return np.full(len(points), FAR), np.zeros(len(points), dtype=np.int64)
        return cast(tuple[Array, Indices], self._tree.query(_rows(points)))


def _rows(points: Any) -> Array:
    return np.column_stack((points.real, points.imag))


def _ridge(outlines: _Outlines, corners: Any, feet: Any, radius: float, spacing: float) -> Any:
    """Where the nearest wall changes sides, between neighbouring corners of the grid."""
    ends = [
        np.concatenate((each[rows].ravel(), each[columns].ravel()))
        for rows, columns in ((np.s_[:-1], np.s_[:, :-1]), (np.s_[1:], np.s_[:, 1:]))
        for each in (corners, feet)
    ]
    p, foot_p, q, foot_q = ends
    crossed = (abs(foot_p - foot_q) > max(radius, 0.7 * spacing)) & (
        abs(p - foot_p) < radius + 1.8 * spacing
    )
    p, foot_p, q, foot_q = (each[crossed] for each in ends)
    for _ in range(5):
        middle = 0.5 * (p + q)
        foot = outlines.points[outlines.nearest(middle)[1]]
        like_p = abs(foot - foot_p) < abs(foot - foot_q)
        p, q = np.where(like_p, middle, p), np.where(like_p, q, middle)
    points = 0.5 * (p + q)
    # Thin them out, the more so the more room there is.
    room, _ = outlines.nearest(points)
    order = np.argsort(-room, kind="stable")
    points, cell = (
        points[order],
        np.where(room[order] < radius + 0.4 * spacing, 0.25, 0.6) * spacing,
    )
    cells = np.floor(points.real / cell) + 1j * np.floor(points.imag / cell) + cell
    return points[np.unique(cells, return_index=True)[1]]


def _lattice(low: complex, high: complex, spacing: float) -> Any:
    rows = np.arange(low.imag, high.imag, 0.5 * math.sqrt(3.0) * spacing)
    columns = np.arange(low.real, high.real - 0.5 * spacing, spacing)
    return (columns + (1j * rows + 0.5 * spacing * (np.arange(len(rows)) % 2))[:, None]).ravel()


def _edges(outlines: _Outlines, nodes: Any, room: Array, spacing: float, least: float) -> Any:
    """Both ends of each edge that keeps `least` from the walls, its length and its room."""
    a, b = cKDTree(_rows(nodes)).query_pairs(EDGE * spacing, output_type="ndarray").T
    length, lesser = np.abs(nodes[a] - nodes[b]), np.minimum(room[a], room[b])
    # No wall can be nearer than this to a leg whose ends both have that much room.
    bound = np.sqrt(np.maximum(lesser**2 - (0.5 * length) ** 2, 0.0))
    close = np.flatnonzero(bound < least + 0.5 * spacing)
    for share in (0.2, 0.4, 0.6, 0.8):
        between, _ = outlines.nearest(nodes[a[close]] + share * (nodes[b[close]] - nodes[a[close]]))
        lesser[close] = np.minimum(lesser[close], between)
    bound[close] = np.sqrt(np.maximum(lesser[close] ** 2 - (0.1 * length[close]) ** 2, 0.0))
    a, b, length, bound = (each[bound >= least] for each in (a, b, length, bound))
    a, b = np.append(a, b).astype(np.int64), np.append(b, a).astype(np.int64)
    order = np.argsort(a * len(nodes) + b)
    return a[order], b[order], np.tile(length, 2)[order], np.tile(bound, 2)[order]


def _landmarks(graph: Any, part: Indices) -> Array:
    """In every part at once, each landmark is the node farthest from those before it."""
    farthest = np.flatnonzero(np.diff(np.sort(part), append=-1))
    columns, apart = [], np.zeros(len(part))
    for count in range(LANDMARKS + 1):
        sources = np.lexsort((apart, part))[farthest]
        columns.append(dijkstra(graph, indices=sources, min_only=True))
        apart = columns[-1] if count < 2 else np.minimum(apart, columns[-1])
    return np.column_stack(columns[1:])


def build(
    table: Array, low: complex, high: complex, radius: float, least: float, comfort: float
) -> tuple[Roadmap, Walls]:
    """For the walls in `table`, and rovers of `radius` or more that keep `least` from them."""
    size = high - low
    spacing = max(radius + 0.05, 0.2, math.sqrt(size.real * size.imag / (0.866 * MOST_NODES)))
    spacing = max(spacing, (size.real + size.imag) / (0.1 * MOST_NODES))
    cell = 0.5 * spacing
    grid = Grid(low.real, low.imag, cell, int(size.real / cell) + 2, int(size.imag / cell) + 2)
    outlines, nodes = _Outlines(table, spacing / 7.0), _lattice(low, high, spacing)
    nearest = np.zeros(0, dtype=np.int64)
    if len(table):
        corners = low + cell * (np.arange(grid.columns) + 1j * np.arange(grid.rows)[:, None])
        _, foot = outlines.nearest(corners.ravel())
        nearest, feet = outlines.walls[foot], outlines.points[foot].reshape(corners.shape)
        nodes = np.append(nodes, _ridge(outlines, corners, feet, radius, spacing))
    cells = (nodes - low) / cell
    cells = cells.imag.astype(np.int64) * grid.columns + cells.real.astype(np.int64)
    room, _ = outlines.nearest(nodes)
    kept = np.argsort(cells, kind="stable")
    kept = kept[room[kept] >= radius + least]
    nodes, cells = nodes[kept], cells[kept]
    a, b, length, room = _edges(outlines, nodes, room[kept], spacing, radius + least)
    first_edge = np.searchsorted(a, np.arange(len(nodes) + 1))
    part, landmarks = np.zeros(len(nodes), dtype=np.int64), np.zeros(0)
    if len(table) and len(nodes):
        cost = length * (1.0 + np.maximum(1.0 - (room - radius) / comfort, 0.0) ** 2) + 1e-9
        graph = csr_matrix((cost, b, first_edge), shape=(len(nodes), len(nodes)))
        part = connected_components(graph, directed=False)[1].astype(np.int64)
        landmarks = _landmarks(graph, part).ravel()
    first_node = np.searchsorted(cells, np.arange(grid.rows * grid.columns + 1))
    columns = nodes.real, nodes.imag, first_node, first_edge, b, length, room, part, landmarks
    capsules = compiled.table(Capsule, [Capsule(*row) for row in table.tolist()])
    walls = Walls(compiled.record(grid), packed(nearest), capsules)
    return Roadmap(spacing, *map(packed, columns)), walls
