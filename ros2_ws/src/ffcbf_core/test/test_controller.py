"""The controller's contract, on data that does not answer to its commands."""

import json
import math
import os
import subprocess
import sys

import numpy as np
import pytest

from ffcbf_core import Controller, FleetError, Status, load_fleet
from ffcbf_core.fleet import build_fleet
from ffcbf_core.method import qp


def pair(**controller):
    rovers = [
        {"name": "a", "start": [1, 1, 0], "waypoints": [[9, 1]]},
        {"name": "b", "start": [4, 1, 3.14], "waypoints": [[-3, 1]]},
    ]
    return build_fleet({"version": 1, "controller": controller, "rovers": rovers})


def tick(controller, t, own=(1.0, 1.0, 0.0), other=(20.0, 20.0, 0.0), odometry=(0.0, 0.0)):
    for name, pose in (("a", own), ("b", other)):
        if pose is not None:
            controller.observe_pose(name, t, *pose)
    if odometry is not None:
        controller.observe_odometry(t, *odometry)
    return controller.step(t)


def ticks(controller, start, end, **data):
    return [tick(controller, t, **data) for t in np.arange(start, end, 0.05)]


def approach(controller, end):
    """Both close in head-on at 0.5 m/s."""
    return [
        tick(controller, t, (1 + t / 2, 1, 0), (5 - t / 2, 1.1, math.pi), (0.5, 0.0))
        for t in np.arange(0.0, end, 0.05)
    ]


def test_an_unknown_rover_is_refused():
    with pytest.raises(FleetError, match="nobody"):
        Controller(pair(), "nobody")


def test_it_waits_for_every_rover_and_says_for_whom():
    controller = Controller(pair(), "a")
    command = ticks(controller, 0.0, 5.0, other=None)[-1]
    assert command[:3] == (0.0, 0.0, Status.WAITING)
    assert (command.neighbour, command.reason) == ("b", "no pose yet of b")
    assert ticks(controller, 5.0, 5.5)[-1].speed > 0.1


@pytest.mark.parametrize(("lost", "word"), [("own", "pose"), ("odometry", "odometry")])
def test_it_brakes_on_stale_data_and_drives_on_when_it_is_back(lost, word):
    controller = Controller(pair(), "a")
    ticks(controller, 0.0, 1.01)
    commands = ticks(controller, 1.05, 2.0, **{lost: None})
    assert all(command.speed > 0.0 for command in commands[:5])  # up to 0.25 s old
    assert {command[:3] for command in commands[5:]} == {(0.0, 0.0, Status.STALE)}
    assert word in commands[-1].reason
    assert ticks(controller, 2.0, 2.5)[-1].speed > 0.1


def test_hold_stops_it_at_once_until_released():
    controller = Controller(pair(), "a")
    ticks(controller, 0.0, 1.0)
    controller.hold("tea break")
    assert tick(controller, 1.0)[:4] == (0.0, 0.0, Status.HELD, "tea break")
    controller.release()
    assert tick(controller, 1.05).speed == pytest.approx(0.025)


def test_a_rover_that_does_not_answer_is_reported_and_its_command_not_wound_up():
    command = ticks(Controller(pair(), "a"), 0.0, 5.0)[-1]
    assert command.reason.startswith("commanded but not moving")
    assert command.speed < 0.3


def test_a_rover_that_moves_against_its_heading_stays_stopped():
    controller = Controller(pair(), "a")
    for t in np.arange(0.0, 2.0, 0.05):
        tick(controller, t, own=(1.0 - 0.3 * t, 1.0, 0.0), odometry=(0.3, 0.0))
    command = ticks(controller, 2.0, 9.0, own=(0.4, 1.0, 0.0))[-1]
    assert command[:3] == (0.0, 0.0, Status.FAILED)
    assert "heading" in command.reason
    controller.hold("stopped")
    controller.release()
    assert ticks(controller, 9.0, 9.5, own=(0.4, 1.0, 0.0))[-1].speed > 0.1


def test_a_new_goal_turns_it_round_and_a_bad_one_is_refused():
    controller = Controller(pair(), "a")
    with pytest.raises(ValueError, match="not a place"):
        controller.set_goal(math.nan, 0.0)
    controller.set_goal(0.0, 3.0)
    command = ticks(controller, 0.0, 0.3)[-1]
    assert (command.speed, command.turn_rate > 0.5) == (0.0, True)
    with pytest.raises(ValueError, match="lane"):
        Controller(load_fleet("intersection"), "rover1").set_goal(0.0, 3.0)


def test_the_qp_acts_long_before_the_guard_and_leans_right():
    controller = Controller(pair(), "a")
    commands = approach(controller, 1.6)
    assert (commands[-1].status, commands[-1].neighbour) == (Status.AVOIDING, "b")
    assert commands[-1].clearance > 1.5
    [body] = controller.explain().bodies
    assert (body.name, body.binding) == ("b", True)
    assert (body.speed, body.miss_distance) == pytest.approx((0.5, 0.1), abs=0.01)
    assert body.h0 == pytest.approx(body.distance**2 - 0.49)


@pytest.mark.parametrize("preset", ["guarded", "paper"])
@pytest.mark.parametrize("x", [None, np.full(3, 50.0)])
def test_a_failed_or_wrong_solve_brakes_and_says_so(monkeypatch, preset, x):
    rovers = [
        *pair().model_dump()["rovers"],
        {"name": "c", "start": [9, 9, 0], "waypoints": [[0, 0]]},
    ]
    fleet = build_fleet({"version": 1, "controller": {"preset": preset}, "rovers": rovers})
    controller, failed = Controller(fleet, "a"), []

    def solver(hessian, linear, *rest):
        return qp.Solution(None if x is None else np.resize(x, len(linear)), "broken")

    monkeypatch.setitem(qp.SOLVERS, "daqp", solver)
    for t in np.arange(0.0, 2.0, 0.05):  # two rows bind, since one alone may need no solver
        controller.observe_pose("c", t, 5 - t / 2, 0.7, math.pi)
        command = tick(controller, t, (1 + t / 2, 1, 0), (5 - t / 2, 1.1, math.pi), (0.5, 0.0))
        failed += [command] * (command.status == "failed")
    assert {command[:2] for command in failed} == {(0.0, 0.0)}
    assert {command.neighbour for command in failed} <= {"b", "c"}
    assert "QP" in failed[0].reason


def test_both_solvers_give_the_same_commands():
    daqp, osqp = (approach(Controller(pair(solver=name), "a"), 2.5) for name in ("daqp", "osqp"))
    assert any(command.status == Status.AVOIDING for command in daqp)
    assert np.array([c[:2] for c in osqp]) == pytest.approx(
        np.array([c[:2] for c in daqp]), abs=1e-5
    )


@pytest.mark.parametrize("preset", ["guarded", "paper"])
def test_any_input_gives_a_finite_command_within_limits(preset):
    random, moved = np.random.default_rng(3), 0
    oddities = [math.nan, math.inf, -math.inf, 0.0, 1e300, -1e9, 5e-324]
    for _ in range(20):
        controller, t = Controller(pair(preset=preset), "a"), 0.0
        values = np.array([1.0, 1.0, 0.0, *random.normal(1.0, 0.5, 3), 0.0, 0.0])
        if random.random() < 0.2:
            values[3:5] = values[:2]
        for _ in range(100):
            t += random.choice([0.05, 0.05, 0.05, 0.0, 1e-9, 0.2, -0.1])
            values += random.normal(0.0, 0.01, 8) * (random.random() < 0.7)
            sample = np.append(values, t)
            if random.random() < 0.2:
                sample[random.integers(9)] = random.choice(oddities)
            command = tick(controller, sample[8], sample[:3], sample[3:6], sample[6:8])
            assert 0.0 <= command.speed <= 1.0
            assert abs(command.turn_rate) <= 1.5
            moved += command.speed > 0.0
    assert moved > 100


def test_a_restored_controller_continues_bit_for_bit():
    first, second = Controller(pair(), "a"), Controller(pair(), "a")
    approach(first, 1.5)
    second.restore(json.loads(json.dumps(first.snapshot())))
    data = {"own": (1.8, 1.0, 0.1), "other": (4.1, 1.1, 3.1)}
    assert ticks(first, 1.5, 9.0, **data) == ticks(second, 1.5, 9.0, **data)


@pytest.mark.parametrize(
    "damage",
    [
        lambda state: state.update(layout="older"),
        lambda state: state.pop("route"),
        lambda state: state["sensing"]["heads"].append([7, 99]),
        lambda state: state["sensing"]["tracks"].pop(),
    ],
)
def test_a_damaged_snapshot_is_refused(damage):
    controller = Controller(pair(), "a")
    approach(controller, 0.5)
    state = controller.snapshot()
    damage(state)
    with pytest.raises(ValueError, match=r"snapshot|records"):
        Controller(pair(), "a").restore(state)


def test_a_rover_out_of_sight_could_not_have_mattered():
    """The same crowd, to a controller that skips far rovers and to one that skips none."""
    random = np.random.default_rng(5)
    spots = [[1.6 * (k % 13) - 9.5, 1.6 * (k // 13) - 9.5] for k in range(169)]
    rovers = [
        {"name": f"r{k}", "start": [*xy, 0], "waypoints": [[30, 9]]} for k, xy in enumerate(spots)
    ]
    for _ in range(5):
        fleet = build_fleet({"version": 1, "rovers": rovers})
        near, far = Controller(fleet, "r84"), Controller(fleet, "r84")
        far._sensing.scene.own.sight = math.inf
        yaws, speeds = random.uniform(-3.0, 3.0, 169), random.uniform(0.3, 1.0, 169)
        for t in np.arange(0.0, 1.0, 0.05):
            moved = t * speeds * np.array([np.cos(yaws), np.sin(yaws)])
            commands = []
            for controller in (near, far):
                controller.observe_frame(t, np.column_stack([spots + moved.T, yaws]))
                controller.observe_odometry(t, speeds[84], 0.0)
                commands.append(controller.step(t)[:2])
            assert commands[0] == pytest.approx(commands[1], abs=1e-9)
        assert len(near.explain().bodies) < 100 < len(far.explain().bodies)


_COMMANDS = """
import json, sys
from ffcbf_core import compiled
from ffcbf_sim.fleet_study.cases import CASES
from ffcbf_sim.fleet_study.trial import draw_trial, with_law
from ffcbf_sim.runner import Listener, simulate

def signatures():
    modules = [module for name, module in sys.modules.items() if name.startswith("ffcbf_")]
    return sum(len(getattr(f, "signatures", ())) for m in modules for f in vars(m).values())

class Log(Listener):
    def __init__(self):
        self.commands, self.compiled = [], []
    def on_tick(self, t, index, controller, command):
        self.commands.append(command[:2])
        if not self.compiled:
            self.compiled.append(signatures())

commands, late = [], 0
for case, law in ("obstacles", "guarded"), ("left_turn", "guarded"), ("swap2", "paper"):
    fleet, faults, seed = draw_trial(CASES[case], 0, 0)
    brief = fleet.simulation.model_copy(update={"time_limit": 10.0})
    fleet = with_law(fleet.model_copy(update={"simulation": brief}), law)
    simulate(fleet, seed, listener=(log := Log()))
    commands, late = commands + log.commands, late + signatures() - log.compiled[0]
print(json.dumps([compiled.ENGINE, commands, late]))
"""


def test_compiled_and_plain_kernels_give_the_same_commands_and_none_compiles_in_the_loop():
    pytest.importorskip("numba")
    plain, compiled = (
        json.loads(
            subprocess.check_output(
                [sys.executable, "-c", _COMMANDS], env=os.environ | {"FFCBF_FAST": fast}
            )
        )
        for fast in "01"
    )
    assert (plain[0], compiled[0]) == ("python", "numba")
    assert np.array(compiled[1]) == pytest.approx(np.array(plain[1]), abs=1e-9)
    assert compiled[2] == 0
