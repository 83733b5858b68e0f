"""OSQP against DAQP on QPs of this project's sizes: the basis for the default solver.

Each sequence of problems drifts slowly, as a controller's does, which favours a warm start.
"""

import statistics
import time
from collections.abc import Callable

import numpy as np
import osqp
from scipy import sparse

from ffcbf_core.compiled import ENGINE, Array
from ffcbf_core.method.qp import solve_qp

SIZES = (2, 6), (2, 36), (4, 6)  # variables, rows
PROBLEMS = 1000
LIMIT = 2.0  # on every variable

Problem = tuple[Array, Array, Array]  # target, rows, bounds
Solver = Callable[[Array, Array, Array], Array | None]


def problems(variables: int, count: int) -> list[Problem]:
    """Feasible, for the origin satisfies every row."""
    rng = np.random.default_rng(0)
    target, rows = rng.normal(size=variables), rng.normal(size=(count, variables))
    bounds, sequence = -rng.uniform(0.1, 2.0, count), []
    for _ in range(PROBLEMS):
        target = 0.99 * target + 0.14 * rng.normal(size=target.shape)
        rows = 0.999 * rows + 0.045 * rng.normal(size=rows.shape)
        sequence.append((3.0 * target, rows, bounds))
    return sequence


def shipped(name: str, variables: int) -> Solver:
    lower, upper = np.full(variables, -LIMIT), np.full(variables, LIMIT)
    return lambda target, rows, bounds: solve_qp(target, rows, bounds, lower, upper, name).x


def warm_osqp(variables: int, count: int) -> Solver:
    """OSQP at its quickest: one workspace, a warm start, its default tolerances, and no checks."""
    box, identity = np.full(variables, LIMIT), np.eye(variables)
    pattern = sparse.csc_matrix(np.vstack((identity, np.ones((count, variables)))))
    low, high = np.append(-box, np.zeros(count)), np.append(box, np.full(count, np.inf))
    solver = osqp.OSQP()
    solver.setup(sparse.csc_matrix(identity), box, pattern, low, high, verbose=False)
    ones = np.ones((1, variables))

    def solve(target: Array, rows: Array, bounds: Array) -> Array:
        low[variables:] = bounds
        solver.update(q=-target, l=low, Ax=np.vstack((ones, rows)).ravel(order="F"))
        return np.array(solver.solve(raise_error=False).x)

    return solve


def measure(solver: Solver, sequence: list[Problem]) -> tuple[float, float, float, int]:
    """Median and 99th percentile of the time [s], the worst violation, and how many failed."""
    solver(*sequence[0])
    times, worst, failed = [], 0.0, 0
    for target, rows, bounds in sequence:
        began = time.perf_counter()
        x = solver(target, rows, bounds)
        times.append(time.perf_counter() - began)
        if x is None:
            failed += 1
        else:
            worst = max(worst, (bounds - rows @ x).max(), np.abs(x).max() - LIMIT)
    return statistics.median(times), float(np.percentile(times, 99)), worst, failed


def main() -> None:
    print(f"{PROBLEMS} problems a row, {ENGINE} engine.\n")
    print("| Variables, rows | Solver | Median | p99 | Over DAQP | Worst violation | Unsolved |")
    print("|---|---|---|---|---|---|---|")
    for variables, count in SIZES:
        sequence = problems(variables, count)
        results = {
            "`daqp`": measure(shipped("daqp", variables), sequence),
            "`osqp`": measure(shipped("osqp", variables), sequence),
            "OSQP, warm, unchecked": measure(warm_osqp(variables, count), sequence),
        }
        for name, (median, tail, worst, failed) in results.items():
            print(
                f"| {variables}, {count} | {name} | {1e6 * median:.0f} µs | {1e6 * tail:.0f} µs "
                f"| {median / results['`daqp`'][0]:.1f} | {worst:.0e} | {failed} |"
            )


if __name__ == "__main__":
    main()
