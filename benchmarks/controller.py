"""A whole tick, and the time to a first command, beside cbfpy and ORCA."""

import math
import tempfile
import time
from importlib.util import find_spec
from pathlib import Path

from benchmarks import scenes
from benchmarks.harness import ENGINES, SEED, measure, print_table, verdict
from ffcbf_core import Fleet, load_fleet

ROUNDS = 3  # contenders take turns, and the quickest round of each counts: noise only adds time
TARGET, AIM = 1.0, 0.5  # with `fast`, of the mean tick over ElastiQP's call
WORST = 5.0  # ms


def _step_rows(fleet: Fleet, folder: Path) -> list[list[object]]:
    neighbours = len(fleet.rovers) - 1
    path = scenes.save(fleet, folder / f"{neighbours}.pickle")
    # The five whose routes are most central, so that nearly everybody is in their sight.
    rovers = sorted(
        range(neighbours + 1),
        key=lambda k: math.hypot(*fleet.rovers[k].start[:2]) + math.hypot(*fleet.rovers[k].goal),
    )[:5]
    backends = ["qpax", "elastiqp"] if find_spec("elastiqp") else ["qpax"]
    rounds = [
        {name: measure("peers.cbfpy_time", path, rovers, name) for name in backends}
        | {"orca": measure("peers.orca_time", path, rovers)}
        | {
            fast: measure("timings.tick_times", path, rovers, fast=fast)
            for fast in ENGINES.values()
        }
        for _ in range(ROUNDS)
    ]
    peers = {name: min(r[name] for r in rounds) for name in (*backends, "orca")}
    rows = []
    for engine, fast in ENGINES.items():
        ours = {key: min(r[fast][key] for r in rounds) for key in rounds[0][fast]}
        mean, worst = ours["mean"], ours["worst"] / 1e3
        over = mean / peers.get("elastiqp", math.nan)
        rows.append(
            [
                f"{neighbours} ({ours['in_sight']:.0f})",
                engine,
                f"{mean:.1f} / {ours['median']:.1f}",
                verdict(worst, WORST) if fast == "1" else f"{worst:.2f}",
                f"{ours['avoiding']:.0%}",
                " / ".join(f"{value:.1f}" for value in peers.values()),
                f"{mean / peers['qpax']:.2f}",
                f"{verdict(over, TARGET)}, aim {AIM}" if fast == "1" else f"{over:.2f}",
            ]
        )
    return rows


def _start_up(function: str, fast: str = "1") -> float:
    start = time.time()
    return measure(function, fast=fast) - start


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        fleets = load_fleet("lab"), scenes.crowd(33, seed=SEED, seconds=180.0, area=3.0)
        rows = [row for fleet in fleets for row in _step_rows(fleet, Path(folder))]
    columns = [
        "Neighbours (in sight)",
        "Engine",
        "Tick, µs: mean / median",
        "Worst, ms",
        "Avoiding",
        "cbfpy / ElastiQP / ORCA, µs",
        "Over cbfpy",
        "Over ElastiQP",
    ]
    print_table(columns, rows)

    rounds = [
        [_start_up("peers.cbfpy_first_command")]
        + [_start_up("timings.first_command", fast) for fast in ENGINES.values()]
        for _ in range(ROUNDS)
    ]
    theirs, *ours = map(min, zip(*rounds, strict=True))
    rows = [
        [engine, f"{seconds:.2f}", f"{theirs:.2f}", verdict(seconds / theirs, 0.4)]
        for engine, seconds in zip(ENGINES, ours, strict=True)
    ]
    print_table(["Engine", "Start to first command, s", "cbfpy, s", "Ratio"], rows)


if __name__ == "__main__":
    main()
