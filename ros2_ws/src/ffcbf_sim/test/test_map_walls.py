"""Whatever a driver asks for, the few walls that a rover sees keep it off the map's own cells."""

import numpy as np
import pytest
from scipy import ndimage

from ffcbf_core.fleet import build_fleet
from ffcbf_core.fleet.floor_map import FloorMap
from ffcbf_sim.runner import simulate


@pytest.mark.parametrize("seed", range(3))
def test_a_reckless_driver_touches_no_cell(seed):
    random = np.random.default_rng(seed)
    occupied = ndimage.gaussian_filter(random.standard_normal((80, 80)), 3) > 0.14
    occupied[28:52, 28:52] = False
    floor_map = FloorMap.from_cells(occupied, 0.05, (0.0, 0.0, 0.3))
    start = [*floor_map.corners().mean(axis=0).tolist(), float(seed)]
    rover = {"name": "a", "start": start, "driver": "external", "radius": 0.25}
    fleet = build_fleet(
        {"version": 1, "map": floor_map, "rovers": [rover], "simulation": {"time_limit": 30}}
    )
    path, turns = [], random.uniform(-1.5, 1.5, 31)

    def driver(world, index):
        path.append(world.state[index, :2].copy())
        return 1.0, turns[int(world.time)] + 0.5

    simulate(fleet, seed, driver=driver)
    assert np.hypot(*np.diff(path, axis=0).T).sum() > 1.0
    assert 0.0 < min(floor_map.clearances(path, 1.0)) - 0.25 < 0.15
