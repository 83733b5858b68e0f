"""A map's walls against its cells, and the index against a search of everything."""

import math

import numpy as np
import pytest
from scipy import ndimage

from ffcbf_core import Controller
from ffcbf_core.fleet import build_fleet
from ffcbf_core.fleet.floor_map import FloorMap
from ffcbf_core.floor.buckets import gaps
from ffcbf_core.floor.index import Floor, clearance_along, clearance_at
from ffcbf_core.floor.outlines import walls


def cave(seed, cell=0.05, origin=(1.0, -2.0, 0.4)):
    """Smooth blobs, ragged edges, specks and hairlines, as SLAM leaves them."""
    random = np.random.default_rng(seed)
    height = ndimage.gaussian_filter(random.standard_normal((110, 140)), 9)
    height += 0.002 * (seed % 3) * random.standard_normal(height.shape)
    occupied = (height > 0.025) | (random.random(height.shape) < 0.0005)
    occupied[np.arange(20, 50), np.arange(20, 110, 3)] = True
    return FloorMap.from_cells(occupied, cell, origin)


def scatter(floor_map, count, seed):
    corner, east, _, north = floor_map.corners()
    shares = np.random.default_rng(seed).random((count, 2))
    return corner + shares @ [east - corner, north - corner]


def distances(points, table):
    table = np.pad(table, ((0, 0), (0, 5 - table.shape[1])))
    return np.array([gaps(point[None], table) for point in points])


def fleet_on(floor_map, **keys):
    points = scatter(floor_map, 200, 0)
    x, y = points[np.argmax(floor_map.clearances(points, 1.0))].tolist()
    rover = {"name": "a", "start": [x, y, 0], "waypoints": [[x, y]]}
    return build_fleet({"version": 1, "map": floor_map, "rovers": [rover]} | keys)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(("cell", "radius"), [(0.05, 0.35), (0.02, 0.11), (0.3, 0.35)])
def test_walls_hide_no_cell_and_take_no_more_than_the_tolerance(seed, cell, radius):
    floor_map = cave(seed, cell)
    points = scatter(floor_map, 1500, seed)
    true = np.array(floor_map.clearances(points, 1e3))
    free = true >= radius
    lost = true[free] - distances(points[free], walls(floor_map, radius, 0.03)).min(axis=1)
    assert free.sum() > 100
    assert lost.min() >= -1e-9
    assert lost.max() <= 0.03


@pytest.mark.parametrize("degrees", [0, 3, 20, 45, 61])
def test_a_slanted_corridor_keeps_its_width_with_far_fewer_walls_than_steps(degrees):
    cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    y, x = (np.mgrid[:200, :200] - 99.5) * 0.05
    floor_map = FloorMap.from_cells(np.abs(y * cos - x * sin) > 0.5, 0.05, (-5.0, -5.0, 0.0))
    middle = np.linspace(-3, 3, 400)[:, None] * (cos, sin)
    found = walls(floor_map, 0.35, 0.03)
    assert distances(middle, found).min() == pytest.approx(
        min(floor_map.clearances(middle, 1.0)), abs=0.002
    )
    assert len(found) <= 80


def test_a_coarse_grid_is_outlined_exactly():
    occupied = np.array([[0, 0, 0], [0, 1, 0], [0, 0, 0]], bool)
    found = walls(FloorMap.from_cells(occupied, 1.2), 0.35, 0.03)
    lengths = np.hypot(*(found[:, 2:] - found[:, :2]).T)
    assert sorted(lengths) == pytest.approx([1.2] * 4 + [3.6] * 4)


def test_a_map_with_no_free_cell_has_no_walls():
    assert walls(FloorMap.from_cells(np.ones((2, 2), bool), 1.0), 0.35, 0.03).shape == (0, 4)


def test_the_index_finds_what_a_search_of_everything_does():
    posts = [{"name": "far", "points": [[9e4, -9e4]]}, {"name": "bar", "points": [[0, 9], [9, 8]]}]
    for obstacles in (posts, [posts[1] | {"radius": 0.4}]):
        floor = Floor(fleet_on(cave(1), obstacles=obstacles), 2.0, 1.0)
        points = np.random.default_rng(0).uniform(-4, 11, (400, 2))
        everything = distances(points, floor.table)
        true, (found, which) = everything.min(axis=1), floor.nearest(points)
        near = true < 1.0
        assert found[near] == pytest.approx(true[near])
        assert everything[near, which[near]] == pytest.approx(true[near])
        assert (found >= true - 1e-9).all()
        assert [clearance_at(floor.index, *point) for point in points] == pytest.approx(found)


def test_the_clearance_along_a_segment_is_the_least_at_its_points():
    floor, random = Floor(fleet_on(cave(2)), 1.0), np.random.default_rng(0)
    for start in random.uniform(-3, 8, (60, 2)):
        end = start + random.uniform(-1.5, 1.5, 2)
        least = min(floor.nearest(np.linspace(start, end, 500))[0].min(), 0.8)
        found, which = clearance_along(floor.index, *start, *end, 0.8)
        assert least - 0.003 <= found <= least + 1e-9
        assert (which >= 0) == (found < 0.8)


def test_a_rover_sees_the_same_walls_however_large_the_map():
    def seen(repeats):
        room = np.ones((40, 40), bool)
        room[2:-2, 2:-2] = False
        floor_map = FloorMap.from_cells(np.tile(room, (repeats, repeats)), 0.05)
        rover = {"name": "a", "start": [1, 1, 0], "waypoints": [[1, 1]]}
        controller = Controller(
            build_fleet({"version": 1, "map": floor_map, "rovers": [rover]}), "a"
        )
        controller.observe_pose("a", 0.0, 1.0, 0.8, 0.0)
        controller.observe_odometry(0.0, 0.0, 0.0)
        return controller.step(0.0).clearance, len(controller.explain().bodies)

    assert seen(2) == seen(12)
    assert seen(2)[0] == pytest.approx(0.7 - 0.35)


def test_a_space_too_small_for_a_rover_gets_no_walls():
    occupied = np.ones((40, 60), bool)
    occupied[5:35, 5:35] = occupied[10:15, 45:55] = False
    assert len(walls(FloorMap.from_cells(occupied, 0.05), 0.35, 0.03)) == 4
    assert len(walls(FloorMap.from_cells(occupied, 0.05), 0.1, 0.03)) == 8
