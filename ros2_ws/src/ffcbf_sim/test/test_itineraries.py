"""Routes as experiments need them: laps, headings, going home and running again."""

import math

import numpy as np
import pytest

from ffcbf_core import Controller, load_fleet
from ffcbf_core.fleet import build_fleet
from ffcbf_sim.fleet_study import layouts
from ffcbf_sim.runner import simulate
from ffcbf_sim.world import Frame, World

SQUARE = [[2, -2], [2, 2], [-2, 2], [-2, -2]]
SMALL = {"radius": 0.06, "max_speed": 0.2, "cruise_speed": 0.15, "max_turn_rate": 3.6}
QUICK = {"command_delay": 0.03, "speed_lag": 0.05, "turn_lag": 0.05}


class Lab:
    """One controller for each rover, and an operator."""

    def __init__(self, fleet):
        self.fleet = build_fleet({"version": 1, **fleet}) if isinstance(fleet, dict) else fleet
        self.world = World(self.fleet)
        self.crew = [Controller(self.fleet, rover.name) for rover in self.fleet.rovers]

    def run(self, seconds, each_tick=None, until_arrived=True):
        """The states at each tick."""
        world, states, end = self.world, [], self.world.time + seconds
        while world.time < end:
            samples, self.commands = world.advance(world.time + 0.05), []
            if each_tick:
                each_tick()
            for index, controller in enumerate(self.crew):
                for sample in samples:
                    if isinstance(sample, Frame):
                        controller.observe_frame(sample.time, sample.poses)
                    else:
                        controller.observe_odometry(sample.time, *sample.values[index, 3:])
                self.commands.append(controller.step(world.time))
                world.command(index, *self.commands[-1][:2])
            states.append(world.state.copy())
            if until_arrived and self.arrived:
                break
        assert not world.contact
        return np.array(states)

    @property
    def arrived(self):
        return all(command.status == "arrived" for command in self.commands)

    def tell(self, call, *arguments):
        for controller in self.crew:
            getattr(controller, call)(*arguments)

    def stop_and_start(self, carry_back=False):
        self.tell("hold", "stopped")
        self.run(2.0)
        for index, rover in enumerate(self.fleet.rovers if carry_back else ()):
            self.world.place(index, *rover.start)
        self.run(3.0)
        self.tell("release")


def lone(**entry):
    return Lab({"rovers": [{"name": "a", "start": [-2, -2, 0], **entry}]})


def visits(states, point, within=0.35):
    near = np.hypot(*(states[:, 0, :2] - point).T) < within
    return int((near[1:] & ~near[:-1]).sum())


def off(yaw, wanted):
    return abs(math.remainder(yaw - wanted, math.tau))


@pytest.mark.parametrize("lane", [None, 0.6])
def test_laps_are_driven_that_many_times(lane):
    lab = lone(waypoints=SQUARE, laps=2, lane_half_width=lane)
    states = lab.run(90.0)
    assert lab.arrived
    assert [visits(states, corner) for corner in SQUARE] == [2] * 4


def test_laps_without_end_never_arrive():
    lab = lone(waypoints=[[-1, -2], [-2, -2]], laps="forever")
    assert visits(lab.run(40.0), (-1, -2)) > 3
    assert not lab.arrived


@pytest.mark.parametrize("yaw", [-3.0, 0.2, 1.6])
def test_it_parks_at_the_goals_heading_and_then_stands_still(yaw):
    lab = lone(waypoints=[[0, -2, yaw]])
    assert off(lab.run(20.0)[-1, 0, 2], yaw) < 0.1
    lab.crew[0].set_goal(0.0, -2.0, yaw + 1.0)  # the same place
    assert off(lab.run(10.0)[-1, 0, 2], yaw + 1.0) < 0.1
    assert lab.arrived
    assert abs(lab.run(5.0, until_arrived=False)[20:, 0, 3:]).max() < 1e-3


def test_a_small_robot_drives_a_small_square():
    corners = [[0.7, 0.5], [0.7, 0.7], [0.5, 0.7], [0.5, 0.5]]
    lab = lone(start=[0.5, 0.5, 0], waypoints=corners, **SMALL, **QUICK)
    states = lab.run(30.0)
    assert lab.arrived
    assert [visits(states, corner, 0.06) for corner in corners] == [1] * 4


@pytest.mark.parametrize("jitter", [0.0, 0.02])
def test_a_goal_repeated_at_every_tick_acts_as_one(jitter):
    box = {"name": "box", "points": [[-0.5, -0.5], [0.5, -0.5], [0.5, 0.5], [-0.5, 0.5]]}
    fleet = {
        "obstacles": [box],
        "rovers": [{"name": "a", "start": [-3, 0, 0], "waypoints": [[3, 0]]}],
    }
    once, repeated, random = Lab(fleet), Lab(fleet), np.random.default_rng(0)
    once.run(30.0)
    repeated.run(30.0, lambda: repeated.crew[0].set_goal(*random.normal((3, 0), jitter)))
    assert repeated.arrived
    assert repeated.world.time == pytest.approx(once.world.time, abs=1.0)


@pytest.mark.parametrize("first_run", [12.0, 40.0])
def test_a_rover_that_is_carried_back_begins_its_route_again(first_run):
    lab = lone(waypoints=SQUARE[:3])
    lab.run(first_run)
    lab.stop_and_start(carry_back=True)
    states = lab.run(40.0)
    assert [visits(states, corner) for corner in SQUARE[:3]] == [1] * 3


def test_a_stop_on_the_way_only_pauses_the_route():
    lab = lone(waypoints=SQUARE, laps=2)
    lab.run(10.0)
    while math.dist(lab.run(0.1)[-1, 0, :2], SQUARE[3]) > 0.6:  # it is passing its start
        assert lab.world.time < 60.0
    lab.stop_and_start()
    assert visits(lab.run(90.0), SQUARE[1]) == 1


@pytest.mark.parametrize("carried", [True, False])
def test_a_fleet_in_lanes_runs_again_after_being_carried_or_driven_home(carried):
    lab = Lab(load_fleet("left_turn"))
    first = len(lab.run(60.0))
    if not carried:
        lab.tell("go_home")
        ends = lab.run(90.0)[-1]
        for rover, (x, y, yaw, *_) in zip(lab.fleet.rovers, ends, strict=True):
            assert math.dist((x, y), rover.start[:2]) < 0.1
            assert off(yaw, rover.start[2]) < 0.1
    lab.stop_and_start(carry_back=carried)
    assert len(lab.run(60.0)) == pytest.approx(first, rel=0.25)
    assert lab.world.at_goal().all()


def test_a_waypoint_behind_a_wall_is_not_skipped():
    rover = {"name": "a", "start": [-0.6, 0, 0], "waypoints": [[0.6, 0], [-0.6, 0]]}
    wall = {"name": "wall", "points": [[0, -3], [0, 3]]}
    lab = Lab({"arena": {"x": [-5, 5], "y": [-3, 3]}, "obstacles": [wall], "rovers": [rover]})
    lab.run(15.0)
    assert lab.commands[0].status == "blocked"


def test_rovers_that_all_call_at_one_point_do_not_circle_it():
    fleet = layouts.swap(4)
    for rover in fleet["rovers"]:
        rover["waypoints"].insert(0, [0, 0])
    run = simulate(build_fleet(fleet))
    assert run.summary()["success"]
    assert run.world.time < 25.0


@pytest.mark.parametrize("off", [0.0, 1.5, 2.2])  # radii from the waypoint to the parked one
@pytest.mark.parametrize("size", [SMALL | QUICK, {"radius": 0.35}, {"radius": 0.6}])
def test_a_waypoint_that_is_taken_is_called_at_from_beside_it(size, off):
    radius = size["radius"]
    route, parked = [[0, 0], [6 * radius, 9 * radius]], [0, -off * radius]
    rovers = [
        {"name": "a", "start": [-9 * radius, 0, 0], "waypoints": route, **size},
        {"name": "b", "start": [*parked, 3], "waypoints": [parked], "make_way": False, **size},
    ]
    assert simulate(build_fleet({"version": 1, "rovers": rovers})).summary()["success"]


def test_a_waypoint_that_nobody_is_on_is_turned_back_for():
    lab = lone(waypoints=[[0, -2], [3, -2]])
    lab.world.place(0, 0.5, -1.2, 0.0)  # beyond it, and not a metre from it
    assert visits(lab.run(30.0), (0, -2)) == 1
    assert lab.arrived
