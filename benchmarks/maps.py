"""What a map costs: the time and memory to load it, and a tick on a small and a large one."""

import statistics
import tempfile
import time
from pathlib import Path

from benchmarks.harness import ENGINES, measure, print_table, verdict

CELL = 0.03  # m
SIDES = 10.0, 50.0  # m
FLEET = "version: 1\nmap: {}\nrovers: [{{name: a, start: [2, 3, 0], waypoints: [[7.5, 7]]}}]\n"


def write_rooms(side: float, folder: Path) -> str:
    """A fleet in rooms of 5 m with ragged walls and specks. Maps of any size begin alike."""
    import numpy as np
    from PIL import Image

    random, cells = np.random.default_rng(11), round(max(SIDES) / CELL)
    y, x = (np.mgrid[:cells, :cells] * CELL + random.normal(0.0, 0.02, (2, cells, cells))) % 5.0
    occupied = ((x < 0.2) & (abs(y - 2.5) > 0.7)) | ((y < 0.2) & (abs(x - 2.5) > 0.7))
    occupied |= (
        (random.random(x.shape) < 0.0005) & (np.minimum(x, y) < 0.9) & (np.maximum(x, y) < 1.5)
    )
    size = round(side / CELL)
    name = f"rooms{side:.0f}"
    Image.fromarray(~occupied[:size, :size][::-1]).save(folder / f"{name}.png")
    (folder / f"{name}.yaml").write_text(
        f"image: {name}.png\nresolution: {CELL}\norigin: [0, 0, 0]"
    )
    (folder / f"fleet_{name}.yaml").write_text(FLEET.format(f"{name}.yaml"))
    return str(folder / f"fleet_{name}.yaml")


def costs(path: str) -> dict[str, float]:
    """CPU seconds to a first controller, the process's peak MB, and microseconds for a tick."""
    from ffcbf_core import Command, Controller, load_fleet
    from ffcbf_sim.runner import simulate

    class Timed(Controller):
        def step(self, t: float) -> Command:
            began = time.process_time()
            command = super().step(t)
            ticks.append(1e6 * (time.process_time() - began))
            return command

    ticks: list[float] = []
    Controller(load_fleet("hardware"), "rover1")  # loads the kernels
    began = time.process_time()
    fleet = load_fleet(path)
    Controller(fleet, "a")
    load = time.process_time() - began
    peak = int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6
    if not simulate(fleet, 11, make_controller=Timed).summary()["success"]:
        raise RuntimeError("the rover did not arrive")
    return {"load": load, "peak": peak, "median": statistics.median(ticks), "worst": max(ticks)}


def main() -> None:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        paths = [write_rooms(side, Path(folder)) for side in SIDES]
        for engine, fast in ENGINES.items():
            small, large = (measure("maps.costs", path, fast=fast) for path in paths)
            rows.append(
                [
                    engine,
                    verdict(large["load"], 3.0),
                    verdict(large["peak"], 300.0),
                    *(f"{each['median']:.0f} / {each['worst']:.0f}" for each in (small, large)),
                    f"{large['median'] / small['median']:.2f}",
                ]
            )
    ticks = (f"Tick at {side:.0f} m: median / worst, µs" for side in SIDES)
    print_table(["Engine", "Load at 50 m, s", "Process, MB", *ticks, "Ratio"], rows)


if __name__ == "__main__":
    main()
