"""Taking turns and making way, in closed loop."""

import json
from itertools import pairwise

import numpy as np
import pytest
from command_log import Log

from ffcbf_core import Controller, Status, load_fleet
from ffcbf_core.fleet import build_fleet
from ffcbf_sim.fleet_study.layouts import rover
from ffcbf_sim.fleet_study.places import PLACES
from ffcbf_sim.fleet_study.trial import draw_trial
from ffcbf_sim.runner import simulate


def walls(*lines):
    sides = [side for line in lines for side in pairwise(line)]
    points = [[[end.real, end.imag] for end in side] for side in sides]
    return {"obstacles": [{"name": f"wall{k}", "points": side} for k, side in enumerate(points)]}


ROOMS = {"arena": {"x": [-4, 4], "y": [-3, 3]}}
ONE_DOOR = ROOMS | walls([-3j, -0.55j], [0.55j, 3j])
TWO_DOORS = ROOMS | walls([-3j, -0.55j], [0.55j, 1.9j])
TUBE = {"arena": {"x": [-4, 4], "y": [-0.55, 0.55]}}
BAY = {"arena": {"x": [-4, 4], "y": [-0.55, 1.65]}} | walls(
    [-4 + 0.55j, -0.55 + 0.55j, -0.55 + 1.65j], [4 + 0.55j, 0.55 + 0.55j, 0.55 + 1.65j]
)
CORRIDOR = {"arena": {"x": [-6, 6], "y": [-2.5, 2.5]}} | walls(
    *([-2 + 2.5j * s, -2 + 0.55j * s, 2 + 0.55j * s, 2 + 2.5j * s] for s in (1, -1))
)


def drive(floor, *trips, prepare=lambda controller, name: None, seconds=90, **extras):
    """`extras` are further keys of rovers, by name. Each rover has a controller of its own."""
    rovers = [rover(number, *trip) for number, trip in enumerate(trips, 1)]
    rovers = [each | extras.get(each["name"], {}) for each in rovers]
    data = {"version": 1, "rovers": rovers, "simulation": {"time_limit": seconds}, **floor}

    def make(fleet, name):
        controller = Controller(fleet, name)
        prepare(controller, name)
        return controller

    log = Log()
    run = simulate(build_fleet(data), make_controller=make, listener=log)
    assert not run.world.contact
    return run, log


def hold_rover2(controller, name):
    if name == "rover2":
        controller.hold("for the test")


@pytest.mark.parametrize("name", ["doorway", "office"])
def test_the_shipped_places_are_cleared(name):
    assert simulate(load_fleet(name)).summary()["success"]


@pytest.mark.parametrize("case", ["tee", "side_by_side", "maze", "corridor4_lossy"])
def test_a_draw_of_a_study_case_is_cleared(case):
    fleet, _, seed = draw_trial(PLACES[case], 7, 0)
    assert simulate(fleet, seed).summary()["success"]


def test_the_rover_nearer_to_a_corridor_goes_first_and_the_other_waits_outside():
    run, log = drive(CORRIDOR, (4.8, -4.5), (-3.5, 4.5))
    assert run.summary()["success"]
    first, second = log.path(1).real, log.path(0).real
    assert second[first < 2.0].min() > 2.35
    assert (Status.YIELDING, "giving way to rover2, as there is no room to pass it") in log.said(0)
    assert Status.YIELDING not in {status for status, _ in log.said(1)}


def test_of_two_that_meet_in_a_corridor_the_one_nearer_its_end_backs_out():
    run, log = drive(CORRIDOR, (1.5, -4.5), (0.2, 4.5))
    assert run.summary()["success"]
    assert log.path(0).real.max() > 2.3
    assert log.path(1).real.min() > 0.1


def test_an_exact_tie_at_a_door_is_broken():
    assert drive(ONE_DOOR, (-2.5, 2.5), (2.5, -2.5))[0].summary()["success"]


@pytest.mark.parametrize(
    "trips",
    [
        [(-3.4, 3.4), (3.4, -3.4)],
        [(-3.4, 3.4), (-2.0, 2.0)],  # the one ahead must park short of the other
        [(1.5, 3.4), (2.6, 2.4)],  # and is shut in by it
    ],
)
def test_a_bay_lets_two_change_their_order(trips):
    assert drive(BAY, *trips)[0].summary()["success"]


def test_a_rover_parked_in_the_only_door_makes_way_and_returns():
    run, log = drive(ONE_DOOR, (-3, 3), (0.01, 0.01))
    assert run.summary()["success"]
    assert abs(log.path(1)).max() > 0.75
    assert (Status.YIELDING, "making way for rover1") in log.said(1)


def test_a_neighbour_that_parked_a_little_off_makes_room_for_a_close_goal():
    floor = {"arena": {"x": [-3, 3], "y": [-0.5, 3]}}
    run, _ = drive(floor, (0.01 + 1.1j, 0.01), (0.74, 0.81), (-0.79, -0.79))
    assert run.summary()["success"]


@pytest.mark.parametrize("makes_way", [True, False])
def test_neighbours_that_face_a_close_goal_look_away_if_they_may(makes_way):
    floor = {"arena": {"x": [-3, 3], "y": [-0.5, 3]}}
    facing = {
        name: {"start": [x, 0, yaw], "make_way": makes_way}
        for name, x, yaw in (("rover2", 0.8, np.pi), ("rover3", -0.76, 0.0))
    }
    run, _ = drive(floor, (0.01 + 1.5j, 0.01), (0.8, 0.8), (-0.76, -0.81), seconds=25, **facing)
    turned = np.cos(run.world.state[1:, 2] - (np.pi, 0.0)).min() < 0.0
    assert turned == makes_way
    assert run.summary()["success"] or not makes_way


def test_a_parked_rover_stays_if_there_is_another_door():
    run, log = drive(TWO_DOORS, (-3, 3), (0.01, 0.01))
    assert run.summary()["success"]
    assert not any(command.speed or command.turn_rate for command in log.commands[1])


def test_a_rover_that_may_not_make_way_blocks():
    run, log = drive(ONE_DOOR, (-3, 3), (0.01, 0.01), rover2={"make_way": False})
    assert run.commands[0].reason == "blocked by rover2, which does not make way"
    assert not any(command.speed or command.turn_rate for command in log.commands[1])


def test_a_held_rover_in_a_door_is_gone_round():
    run, _ = drive(TWO_DOORS, (-3, 3), (0.01, -3 - 2j), prepare=hold_rover2)
    assert run.world.at_goal()[0]


def test_a_held_rover_in_the_only_door_is_named():
    run, _ = drive(ONE_DOOR, (-3, 3), (0.01, -3 - 2j), prepare=hold_rover2)
    assert (run.commands[0].status, run.commands[0].neighbour) == (Status.BLOCKED, "rover2")


def test_a_goal_that_only_one_controller_knows_costs_time_alone():
    def send_elsewhere(controller, name):
        if name == "rover2":
            controller.set_goal(-4.5, 1.5)

    _, log = drive(CORRIDOR, (-3.5, 4.5), (3.5, 5 + 1.5j), prepare=send_elsewhere)
    assert abs(log.path(0)[-1] - 4.5) < 0.1
    assert abs(log.path(1)[-1] - (-4.5 + 1.5j)) < 0.1


@pytest.mark.parametrize("trips", [[(-3, 3), (3, -3)], [(-3, 2), (0.01, 0.01)]])
def test_a_hopeless_case_ends_in_blocked_and_at_rest(trips):
    run, _ = drive(TUBE, *trips)
    assert run.world.time < 50.0
    assert (run.commands[0].status, run.commands[0].neighbour) == (Status.BLOCKED, "rover2")


def test_nobody_waits_for_ever_against_a_stream():
    """Five circle through the corridor one way, and back by a second one."""
    floor = {"arena": {"x": [-5.5, 5.5], "y": [-0.55, 4.0]}} | walls(
        [-2.5 + 0.55j, 2.5 + 0.55j, 2.5 + 2.9j, -2.5 + 2.9j, -2.5 + 0.55j]
    )
    ring = [-3.2 + 0j, 0j, 3.2 + 0j, 3.2 + 3.45j, 0 + 3.45j, -3.2 + 3.45j]
    laps = {
        f"rover{k + 2}": {
            "waypoints": [[z.real, z.imag] for z in ring[k + 1 :] + ring[: k + 1]],
            "laps": "forever",
        }
        for k in range(5)
    }
    trips = [(4.9 + 0.2j, -4.9 + 0.2j), *((ring[k], ring[k + 1]) for k in range(5))]
    _, log = drive(floor, *trips, seconds=75, **laps)
    assert abs(log.path(0) - trips[0][1]).min() < 0.1


def test_a_snapshot_from_the_middle_of_a_review_continues_bit_for_bit():
    fleet, resumed = load_fleet("office"), []

    class Restored(Controller):
        def step(self, t):
            state = json.loads(json.dumps(self.snapshot()))
            resumed.append(bool(state["route"]["course"]["pilot"]["job"]))
            self.restore(state)
            return super().step(t)

    short = fleet.simulation.model_copy(update={"time_limit": 7.0})
    fleet, plain, restored = fleet.model_copy(update={"simulation": short}), Log(), Log()
    simulate(fleet, make_controller=Controller, listener=plain)
    simulate(fleet, make_controller=Restored, listener=restored)
    assert any(resumed)
    assert restored.commands == plain.commands


def test_one_that_waits_for_a_door_leaves_room_to_come_out_of_it():
    run, log = drive(ONE_DOOR, (-2, 3 + 2j), (3.2, -3))
    assert run.summary()["success"]
    assert abs(log.path(1)[log.path(0).real < 0.0]).min() > 2.2
