"""The paper's study: its starts, what happens in a trial, and how trials are counted."""

import itertools

import numpy as np
import pytest

from ffcbf_sim.paper_study.constants import STEP, Choices
from ffcbf_sim.paper_study.drivers import place_cars
from ffcbf_sim.paper_study.table import tabulate
from ffcbf_sim.paper_study.trial import Outcome, Study

STUDY = Study()


def traced(start, scenario, barrier, study=STUDY):
    trace = []
    outcome = study.run(start, scenario, barrier, trace)
    states = np.array([sample.states for sample in trace])
    return outcome, states, np.array([sample.decision.inputs for sample in trace])


def test_starts_fill_the_papers_ranges_and_satisfy_assumption_1():
    starts = np.array([STUDY.start(number) for number in range(100)])
    distance, speed = np.abs(starts[..., :2]).max(axis=-1), starts[..., 4]
    assert 7.0 <= distance.min() < 7.5 < 16.5 < distance.max() <= 17.0
    assert 3.0 <= speed.min() < 3.3 < 8.7 < speed.max() <= 9.0
    place = starts[..., 0] + 1j * starts[..., 1]
    ahead = place + np.linspace(0.0, 5.0, 501)[:, None, None] * speed * np.exp(1j * starts[..., 2])
    for i, j in itertools.combinations(range(4), 2):
        assert np.abs(ahead[..., i] - ahead[..., j]).min() >= 2.0


@pytest.mark.parametrize("barrier", ["0", "ff", "rff"])
def test_cars_keep_their_limits_and_leave_by_their_lanes(barrier):
    start = place_cars(np.array([12.0, 12.0, 17.0, 17.0]), np.array([6.0, 6.0, 3.0, 3.0]))
    outcome, states, inputs = traced(start, "left_turn", barrier)
    assert outcome.success
    assert outcome.time == pytest.approx((len(states) - 1) * STEP)
    assert (np.abs(inputs) <= (np.pi / 2, 9.81 + 1e-6)).all()
    assert -1e-9 <= states[..., 4].min() <= states[..., 4].max() <= 10.0
    (x, y, yaw, _, _), east, north, west = states[-1]
    assert (x, y, yaw) == pytest.approx((-3.0, 1.5, np.pi), abs=0.2)  # the turning car is last
    assert min(-east[0], -north[1], west[0]) > 3.0
    assert (east[1], north[0], west[1]) == pytest.approx((1.5, -1.5, -1.5), abs=1e-3)


def test_a_deadlock_is_three_seconds_at_rest():
    start = place_cars(np.array([17.0, 8.0, 16.0, 12.0]), np.array([3.0, 5.0, 4.5, 8.0]))
    outcome, states, _ = traced(start, "straight", "0")
    assert outcome.end == "deadlock"
    assert outcome.min_h0 > 0.0
    assert states[-301:, :, 4].max() < 0.05 <= states[-302, :, 4].max()


def test_a_slow_fleet_times_out():
    study = Study(choices=Choices(cruise_speed=0.2))
    assert study.run(study.start(0), "straight", "ff")[:2] == ("timeout", 20.0)


def test_contact_is_counted_from_the_true_distance():
    start = place_cars(np.array([-0.6, 2.9, 17.0, 17.0]), np.full(4, 3.0))
    outcome, states, _ = traced(start, "straight", "rff")
    gaps = np.linalg.norm(states[:, 0, :2] - states[:, 1, :2], axis=-1)
    assert outcome.min_h0 == pytest.approx(gaps.min() ** 2 - 4.0)
    assert outcome.min_h0 < 0.0


def test_a_turn_is_infeasible_for_ff_when_the_order_of_passing_is_fixed_against_it():
    """South is to pass before east, and east before north, which only the rff-CBF can undo."""
    start = place_cars(np.array([15.0, 16.5, 17.0, 17.0]), np.array([7.0, 5.0, 3.5, 3.0]))
    assert STUDY.run(start, "straight", "ff").success
    assert STUDY.run(start, "left_turn", "rff").success
    outcome = STUDY.run(start, "left_turn", "ff")
    assert outcome.end == "infeasible"
    assert outcome.min_h0 > 0.0


def test_a_small_study_has_the_papers_shape():
    rows = tabulate(STUDY, [STUDY.trial(number) for number in range(20)])
    assert not any(row["unsafe"] for row in rows)
    for zero, *focused in (rows[:3], rows[3:]):
        assert 0.1 <= zero["deadlock"] <= 0.6
        for row in focused:
            assert row["success"] >= 0.85
            assert row["deadlock"] == 0.0
            assert row["avg_time"] < 0.8 * zero["avg_time"]
    for row in rows:
        assert row["avg_time"] == pytest.approx(row["paper"]["avg_time"], rel=0.15)


def test_each_outcome_is_counted_where_it_belongs():
    outcomes = [
        Outcome("exited", 3.0, 0.0),
        Outcome("exited", 5.0, 1.0),
        Outcome("exited", 9.0, -1e-9),
        Outcome("infeasible", 1.0, 1.0),
        Outcome("deadlock", 7.0, 1.0),
        Outcome("timeout", 20.0, 1.0),
    ]
    study = Study(scenarios=("straight",), barriers=("ff",), communicating=())
    (row,) = tabulate(study, [[outcome] for outcome in outcomes])
    rates = [row[name] for name in ("success", "feasible", "deadlock", "unsafe")]
    assert rates == [2 / 6, 5 / 6, 2 / 6, 1 / 6]
    assert row["avg_time"] == 4.0
    assert row["failed_trials"] == {
        "unsafe": [2],
        "infeasible": [3],
        "deadlock": [4],
        "timeout": [5],
    }
    assert row["paper"] is None
