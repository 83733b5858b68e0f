"""The QP's two back ends agree, and neither can pass off a bad answer."""

import numpy as np
import pytest
from scipy.optimize import nnls

from ffcbf_core import compiled
from ffcbf_core.avoidance.problem import Problem, Row, assemble, screen
from ffcbf_core.method.qp import SOLVERS, Solution, solve_qp

both_solvers = pytest.mark.parametrize("solver", SOLVERS)


def problem(rows=(), bounds=(), target=(0.0, 0.0), lower=(-5.0, -5.0), upper=(5.0, 5.0)):
    parts = target, np.reshape(rows, (-1, 2)), bounds, lower, upper
    return [np.array(part, dtype=float) for part in parts]


def test_the_solvers_agree_on_the_optimum():
    rng = np.random.default_rng(1)
    for size, count in [(2, 6), (2, 36), (4, 12)] * 20:
        target, rows = rng.normal(0.0, 3.0, size), rng.normal(size=(count, size))
        bounds = rows @ rng.uniform(-1.0, 1.0, size) - rng.uniform(0.01, 2.0, count)
        box = np.full(size, 2.0)
        daqp, osqp = (solve_qp(target, rows, bounds, -box, box, s).x for s in ("daqp", "osqp"))
        assert osqp == pytest.approx(daqp, abs=1e-5)
        # At the optimum, x - target is a non-negative sum of the active rows' normals.
        normals = np.vstack([rows, np.eye(size), -np.eye(size)])
        slack = normals @ daqp - np.concatenate([bounds, -box, -box])
        assert slack.min() > -1e-6
        assert nnls((normals * (slack < 1e-6)[:, None]).T, daqp - target)[1] < 1e-6


@both_solvers
@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        pytest.param(problem(target=(1.0, 9.0)), (1.0, 5.0), id="no rows"),
        pytest.param(problem([1.0, 1.0], [2.0]), (1.0, 1.0), id="one row"),
        pytest.param(problem([1.0, 1.0] * 3, [2.0] * 3), (1.0, 1.0), id="a repeated row"),
        pytest.param(problem([0.0, 0.0], [-1.0]), (0.0, 0.0), id="an empty row that holds"),
        pytest.param(problem(lower=(2.0, -5.0), upper=(2.0, 5.0)), (2.0, 0.0), id="a fixed input"),
    ],
)
def test_known_answers(solver, arguments, expected):
    assert solve_qp(*arguments, solver).x == pytest.approx(expected, abs=1e-6)


@both_solvers
@pytest.mark.parametrize(
    "arguments",
    [
        pytest.param(problem([1.0, 0.0, -1.0, 0.0], [1.0, 1.0]), id="opposed rows"),
        pytest.param(problem([1.0, 1.0], [11.0]), id="a row outside the box"),
        pytest.param(problem([0.0, 0.0], [1.0]), id="an empty row that fails"),
        pytest.param(problem(lower=(1.0, 0.0), upper=(0.0, 1.0)), id="crossed limits"),
    ],
)
def test_an_infeasible_problem_is_reported(solver, arguments):
    assert solve_qp(*arguments, solver) == Solution(None, "infeasible")


@both_solvers
@pytest.mark.parametrize("value", [np.nan, np.inf, -np.inf])
@pytest.mark.parametrize("part", range(5))
def test_a_number_that_is_not_finite_is_reported(solver, part, value):
    arguments = problem([1.0, 1.0], [2.0])
    arguments[part].flat[0] = value
    assert solve_qp(*arguments, solver) == Solution(None, "a row is not finite")


@pytest.mark.parametrize("answer", [(0.0, 0.0), (6.0, 6.0), (np.nan, 3.0)])
def test_a_wrong_answer_is_not_believed(monkeypatch, answer):
    monkeypatch.setitem(SOLVERS, "wrong", lambda *_: Solution(np.array(answer)))
    solution = solve_qp(*problem([1.0, 1.0], [2.0]), "wrong")
    assert solution == Solution(None, "the solver's answer breaks a row")


def test_an_answer_that_needs_no_solver_is_the_solvers():
    random, spared = np.random.default_rng(7), 0
    for _ in range(400):
        accels, turns = np.sort(random.uniform(-1.0, 1.0, (2, 3))).tolist()
        accel, count = accels[random.integers(3)], int(random.integers(1, 4))
        box = accels[0], accels[2], turns[0], turns[2]
        soft = compiled.record(Problem(0.4, 0.3, 0.0, -1, 0.0, count, accel, turns[1], *box))
        terms = random.uniform(-1.0, 1.0, (count, 3)).tolist()
        rows = compiled.table(Row, [Row(k, 1.0, *each) for k, each in enumerate(terms)])
        expected = solve_qp(*compiled.entry(assemble)(soft, rows)).x[:2]
        if not compiled.entry(screen)(soft, rows):
            spared += soft.broken
            assert (soft.accel, 0.4 * soft.turn_rate) == pytest.approx(expected, abs=1e-6)
    assert spared > 100
