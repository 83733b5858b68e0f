"""From 100 rovers to 1000 at equal density: what a step and the simulator cost."""

import statistics
import tempfile
from pathlib import Path

from benchmarks import scenes
from benchmarks.harness import ENGINES, measure, print_table, verdict

COUNTS = 100, 1000
SECONDS = 8.0  # simulated, while nearly all are under way
ROUNDS = 3


def _row(what: str, rounds: list[list[float]], most: float) -> list[object]:
    few, many = map(statistics.median, zip(*rounds, strict=True))
    return [what, f"{few:.3g}", f"{many:.4g}", verdict(many / few, most)]


def main() -> None:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        paths = [scenes.save(scenes.crowd(n, 0, SECONDS), Path(folder, str(n))) for n in COUNTS]
        for engine, fast in ENGINES.items():
            rounds = [
                [
                    measure("timings.tick_times", p, [*range(20)], True, fast=fast)["median"]
                    for p in paths
                ]
                for _ in range(ROUNDS)
            ]
            rows.append(_row(f"Median step, µs, {engine}", rounds, 1.5))
    costs = [[measure("timings.crowd_cost", n, SECONDS) for n in COUNTS] for _ in range(ROUNDS)]
    for key, what in (
        ("time", "Simulation, s per simulated s"),
        ("memory", "Simulation, MB allocated"),
        ("process", "Simulation, MB of the whole process"),
    ):
        rows.append(_row(what, [[cost[key] for cost in pair] for pair in costs], 15.0))
    print_table(["Measure", "100 rovers", "1000 rovers", "Ratio"], rows)
    speeds = [
        [engine, f"{measure('timings.lab_speed', fast=fast):.0f}", "100" if fast == "1" else "-"]
        for engine, fast in ENGINES.items()
    ]
    print_table(["Engine", "`lab` in process, times real time", "At least"], speeds)


if __name__ == "__main__":
    main()
