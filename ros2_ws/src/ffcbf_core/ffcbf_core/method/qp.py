"""The one quadratic program of this project, on either of two solvers.

Neither solver's word is taken: DAQP drops a row that holds a NaN and reports success, and both
return a plausible point for an infeasible problem. So inputs are checked before a solve, and
the answer against its rows after it.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import daqp
import numpy as np

from ffcbf_core.compiled import Array, Matrix, Vector, entry, kernel

TOLERANCE = 1e-6  # by which an answer may miss a row, relative to the row's size
_UNBOUNDED = 1e30  # both solvers read this as infinity


class Solution(NamedTuple):
    """The minimizer, or None and the reason that there is none."""

    x: Array | None
    failure: str = ""


@kernel
def _standard_form(
    target: Vector, rows: Matrix, bounds: Vector, lower: Vector, upper: Vector
) -> tuple[bool, Array, Array, Array, Array]:
    """Whether all is finite; then H, f and the limits on (x, rows @ x), as solvers take them."""
    size = len(target)
    low, high = np.empty(size + len(bounds)), np.full(size + len(bounds), _UNBOUNDED)
    low[:size], low[size:], high[:size] = lower, bounds, upper
    finite = math.isfinite(target.sum() + rows.sum() + low.sum() + upper.sum())
    return finite, np.eye(size), -target, low, high


@kernel
def _holds(x: Vector, rows: Matrix, bounds: Vector, lower: Vector, upper: Vector) -> bool:
    holds = True
    for column in range(len(x)):
        holds &= lower[column] - TOLERANCE <= x[column] <= upper[column] + TOLERANCE
    for row in range(len(bounds)):
        value, size = 0.0, 1.0
        for column in range(len(x)):
            value, size = value + rows[row, column] * x[column], size + abs(rows[row, column])
        holds &= value >= bounds[row] - TOLERANCE * size
    return bool(holds)


def _daqp(hessian: Array, linear: Array, rows: Array, low: Array, high: Array) -> Solution:
    x, _, flag, _ = daqp.solve(hessian, linear, rows, high, low)
    if flag == 1:
        return Solution(x)
    return Solution(None, "infeasible" if flag == -1 else f"DAQP stopped with flag {flag}")


def _osqp(hessian: Array, linear: Array, rows: Array, low: Array, high: Array) -> Solution:
    import osqp  # with SciPy it takes a third of a second, so only when chosen
    from scipy import sparse

    if (low > high).any():
        return Solution(None, "infeasible")
    # Set up afresh, with a fixed schedule for rho: a warm start would make the answer depend on
    # earlier ticks, and the default schedule on the wall clock. Either would spoil replay.
    solver = osqp.OSQP(algebra="builtin")
    solver.setup(
        sparse.csc_matrix(hessian),
        linear,
        sparse.csc_matrix(np.vstack((np.eye(len(linear)), rows))),
        low,
        high,
        eps_abs=1e-8,
        eps_rel=1e-8,
        max_iter=20000,
        adaptive_rho_interval=25,
        verbose=False,
    )
    result = solver.solve(raise_error=False)
    status = result.info.status
    if status == "solved":
        return Solution(result.x)
    return Solution(None, "infeasible" if "primal infeasible" in status else f"OSQP: {status}")


SOLVERS: dict[str, Callable[[Array, Array, Array, Array, Array], Solution]] = {
    "daqp": _daqp,
    "osqp": _osqp,
}


def solve_qp(
    target: Array, rows: Array, bounds: Array, lower: Array, upper: Array, solver: str = "daqp"
) -> Solution:
    """The point nearest `target` with rows @ x >= bounds and lower <= x <= upper.

    All arrays are C-contiguous float64. Weights and soft rows are the caller's to express, by
    scaling a variable or adding one.
    """
    finite, hessian, linear, low, high = entry(_standard_form)(target, rows, bounds, lower, upper)
    if not finite:
        return Solution(None, "a row is not finite")
    solution = SOLVERS[solver](hessian, linear, rows, low, high)
    if solution.x is not None and not entry(_holds)(solution.x, rows, bounds, lower, upper):
        return Solution(None, "the solver's answer breaks a row")
    return solution
