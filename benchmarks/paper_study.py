"""How long `ffcbf study paper` takes on two workers, and whether its rows match the paper's.

FFCBF_FAST=0 measures the study without Numba.
"""

import argparse
import json
import subprocess
import sys
import time

import numpy as np

from ffcbf_core.compiled import ENGINE, Array
from ffcbf_sim.paper_study.table import RATES, Row
from ffcbf_sim.paper_study.trial import Study

TIME_TARGET = 300.0  # s, for 1000 trials a row
SUCCESS_TOLERANCE = {"0": 0.15, "ff": 0.05, "rff": 0.05}
TIME_TOLERANCE = 0.15  # of the paper's average time


def matches(row: Row) -> bool:
    paper = row["paper"]
    return bool(
        abs(row["success"] - paper["success"]) <= SUCCESS_TOLERANCE[row["barrier"]]
        and abs((row["avg_time"] or 0.0) / paper["avg_time"] - 1.0) <= TIME_TOLERANCE
        and row["unsafe"] == 0.0
    )


def passes_first(start: Array, one: int, other: int) -> bool:
    """Whether, at their starting speeds, `one` reaches the crossing of their lanes first."""
    yaw, speed = start[:, 2], start[:, 4]
    velocity = speed * np.array([np.cos(yaw), np.sin(yaw)])
    times = np.linalg.solve(velocity[:, [one, other]] * (1, -1), start[other, :2] - start[one, :2])
    return bool(times[0] < times[1])


def explain_infeasibility(row: Row) -> str:
    """Compare the ff-CBF's failures in the turn with the order in which the cars set out."""
    starts = enumerate(map(Study().start, range(row["trials"])))
    chained = {n for n, start in starts if passes_first(start, 0, 1) and passes_first(start, 1, 2)}
    failed = set(row["failed_trials"]["infeasible"])
    return (
        f"South is to pass before east, and east before north, in {len(chained)} starts. "
        f"They are {len(chained & failed)} of the ff-CBF's {len(failed)} infeasible turns."
    )


def cell(row: Row, name: str, digits: int) -> str:
    ours = "none" if row[name] is None else f"{row[name]:.{digits}f}"
    return f"{ours} ({row['paper'][name]:g})"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=1000, help="a row (default: 1000)")
    trials = parser.parse_args().trials
    command = [sys.executable, "-m", "ffcbf_tools", "study", "paper", "--json", "--jobs", "2"]
    began = time.perf_counter()
    run = subprocess.run([*command, "--trials", str(trials)], capture_output=True, text=True)
    elapsed = time.perf_counter() - began
    if run.returncode or "Resuming" in run.stderr:
        print(f"No whole study was timed; run this again.\n{run.stderr}", file=sys.stderr)
        return 1

    rows = json.loads(run.stdout)
    print("The paper's figures are in brackets.\n")
    print("| Scenario | Barrier | Success | Feasible | Deadlock | Unsafe | Time (s) | Matches |")
    print("|---|---|---|---|---|---|---|---|")
    for row in rows:
        verdict = "yes" if matches(row) else "NO"
        cells = " | ".join([*(cell(row, name, 3) for name in RATES), cell(row, "avg_time", 2)])
        print(f"| {row['scenario']} | {row['barrier']} | {cells} | {verdict} |")
    zero, ff, rff = ([row["avg_time"] or 0.0 for row in rows[kind::3]] for kind in range(3))
    ordered = all(a > b > c for a, b, c in zip(zero, ff, rff, strict=True))
    print(f"\nrff is quicker than ff, and ff than 0: {'yes' if ordered else 'NO'}.")
    print(explain_infeasibility(rows[Study().cases.index(("left_turn", "ff"))]))
    print(
        f"{len(rows) * trials} trials took {elapsed:.0f} s on the {ENGINE} engine, start-up "
        f"included (target for 6000: {TIME_TARGET:.0f} s)."
    )
    return int(not (all(map(matches, rows)) and ordered and elapsed <= TIME_TARGET))


if __name__ == "__main__":
    sys.exit(main())
