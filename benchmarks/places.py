"""Public maps and instances, run to the end. They are other people's data, so name their folder.

It may hold db-CBS instances (*_unicycle_sphere.yaml), MovingAI grids with a scenario each (X.map
and X-*.scen), and map_server maps, on which starts and goals are drawn at random.
"""

import argparse
import gc
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import yaml
from scipy import ndimage

from benchmarks.harness import SEED, print_table
from ffcbf_core import Controller
from ffcbf_core.command import Command
from ffcbf_core.fleet import Fleet, build_fleet
from ffcbf_core.fleet.floor_map import FloorMap
from ffcbf_core.fleet.map_files import read_map
from ffcbf_sim.fleet_study.layouts import Data, rover
from ffcbf_sim.runner import simulate

CELL = 1.2  # m, of a MovingAI grid
GRID_ROVERS, MAP_ROVERS = 100, 20
WIDER = 0.4  # m; db-CBS bounds a robot's centre, and an arena its outline
SMALL_FLOOR, SMALL_RADIUS = 50.0, 0.11  # m^2 of free floor, below which robots have this radius
TIME_LIMIT = 600.0  # s


def boxes(path: Path) -> Data:
    """A db-CBS instance."""
    instance = yaml.safe_load(path.read_text())
    floor = instance["environment"]
    signs = 0.5 * np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])
    return {
        "arena": {
            axis: [floor["min"][k] - WIDER, floor["max"][k] + WIDER] for k, axis in enumerate("xy")
        },
        "obstacles": [
            {"name": f"box{number}", "points": (box["center"] + signs * box["size"]).tolist()}
            for number, box in enumerate(floor["obstacles"], 1)
        ],
        "rovers": [
            rover(number, complex(*each["start"][:2]), complex(*each["goal"][:2]), each["start"][2])
            for number, each in enumerate(instance["robots"], 1)
        ],
    }


def grid(path: Path, scenario: Path, count: int) -> Data:
    """The first rovers of a MovingAI scenario."""
    rovers = []
    for number, line in enumerate(scenario.read_text().splitlines()[1 : count + 1], 1):
        height, *cells = map(int, line.split()[3:8])
        start, goal = (CELL * complex(x + 0.5, height - y - 0.5) for x, y in (cells[:2], cells[2:]))
        rovers.append(rover(number, start, goal))
    return {"map": {"file": str(path), "cell_size": CELL}, "rovers": rovers}


def drawn(path: Path, count: int, random: np.random.Generator) -> Data:
    """Starts and goals anywhere in the largest space that a rover can drive through."""
    occupied, placement = read_map(path)
    floor = FloorMap.from_cells(occupied, placement["cell_size"], placement["origin"])
    room = floor.cell_size * (ndimage.distance_transform_edt(np.pad(~floor.occupied(), 1)) - 1.0)

    def largest_space(radius: float) -> np.ndarray:
        labels, _ = ndimage.label(room[1:-1, 1:-1] >= radius + 0.1)
        return np.argwhere(labels == np.bincount(labels.ravel())[1:].argmax() + 1)

    small = len(largest_space(SMALL_RADIUS)) * floor.cell_size**2 < SMALL_FLOOR
    radius, count = (SMALL_RADIUS, count // 2) if small else (0.35, count)
    x, y, yaw = floor.origin
    cells = (largest_space(radius) + 0.5) @ (1j, 1.0)
    spots = complex(x, y) + floor.cell_size * np.exp(1j * yaw) * cells

    def scatter() -> list[complex]:
        chosen: list[complex] = []
        while len(chosen) < count:
            spot = complex(random.choice(spots))
            chosen += [spot] * all(abs(spot - other) > 3.5 * radius for other in chosen)
        return chosen

    trips = zip(scatter(), scatter(), strict=True)
    settings = {"radius": radius} | ({"cruise_speed": 0.2, "max_speed": 0.26} if small else {})
    rovers = [rover(number, *trip) for number, trip in enumerate(trips, 1)]
    return {"map": str(path), "rover": settings, "rovers": rovers}


def instances(folder: Path, seed: int) -> Iterator[tuple[str, Data]]:
    for path in sorted(folder.glob("*_unicycle_sphere.yaml")):
        yield path.stem.removesuffix("_unicycle_sphere"), boxes(path)
    for path in sorted(folder.glob("*.yaml")):
        if "image" in yaml.safe_load(path.read_text()):
            yield path.stem, drawn(path, MAP_ROVERS, np.random.default_rng(seed))
    for path in sorted(folder.glob("*.map")):
        for scenario in sorted(folder.glob(f"{path.stem}-*.scen")):
            yield scenario.stem, grid(path, scenario, GRID_ROVERS)


def _row(name: str, fleet: Fleet, seed: int) -> list[object]:
    """Each rover has a controller of its own, whose every tick is timed."""
    ticks: list[float] = []

    class Timed(Controller):
        def step(self, t: float) -> Command:
            if not ticks:
                gc.freeze()  # as a node does; a full collection of all that is imported takes 0.1 s
            began = time.thread_time()
            command = super().step(t)
            ticks.append(time.thread_time() - began)
            return command

    summary = simulate(fleet, seed, make_controller=Timed).summary()
    return [
        name,
        f"{summary['arrived']} of {summary['rovers']}",
        f"{summary['duration']:.0f}",
        f"{summary['min_clearance']:.3f}",
        f"{1e6 * np.mean(ticks):.0f}",
        f"{1e3 * max(ticks):.1f}",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.places", description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("names", nargs="*", help="run only the instances that begin like these")
    parser.add_argument("--seed", type=int, default=SEED)
    args = parser.parse_args()
    rows = []
    for name, data in instances(args.folder.resolve(), args.seed):
        if name.startswith(tuple(args.names) or ""):
            fleet = build_fleet({"version": 1, "simulation": {"time_limit": TIME_LIMIT}, **data})
            rows.append(_row(name, fleet, args.seed))
    if not rows:
        parser.error(f"{args.folder} has no such instances")
    print_table(["Instance", "Home", "In s", "Clearance, m", "Mean tick, µs", "Worst, ms"], rows)


if __name__ == "__main__":
    main()
