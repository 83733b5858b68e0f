"""Whole fleets under the `guarded` preset, in closed loop."""

import math

import numpy as np
import pytest
from command_log import Log

from ffcbf_core import Controller, Status, load_fleet
from ffcbf_core.fleet import build_fleet
from ffcbf_sim import faults
from ffcbf_sim.fleet_study import layouts
from ffcbf_sim.fleet_study.cases import CASES
from ffcbf_sim.fleet_study.layouts import rover
from ffcbf_sim.fleet_study.tours import TOURS
from ffcbf_sim.fleet_study.trial import lane_excess, run_trial, with_law
from ffcbf_sim.runner import simulate
from ffcbf_sim.world import Frame, World

NOISELESS = {"pose_noise": 0, "yaw_noise": 0, "odometry_noise": 0}


def drive(rovers, happenings=(), **sections):
    log = Log()
    fleet = build_fleet({"version": 1, "rovers": rovers, **sections})
    return simulate(fleet, listener=log, faults=happenings), log


def tick_together(world, controllers):
    samples = world.advance(world.time + 0.05)
    for index, controller in enumerate(controllers):
        for sample in samples:
            if isinstance(sample, Frame):
                controller.observe_frame(*sample)
            else:
                controller.observe_odometry(sample.time, *sample.values[index, 3:])
        world.command(index, *controller.step(world.time)[:2])


@pytest.mark.parametrize("case", CASES)
def test_a_sample_of_every_case_arrives_without_contact(case):
    for number in range(1 if case in ("swap16", "random20") else 3):
        result = run_trial(CASES[case], ["guarded"], 7, number)["guarded"]
        assert result["arrived"]
        assert (result["contact"], result["left_lane"]) == (False, False)
        assert not result["stood_in_crossing"]


@pytest.mark.parametrize("case", TOURS)
def test_a_sample_of_every_tour_is_driven_whole(case):
    result = run_trial(TOURS[case], ["guarded"], 7, 0)["guarded"]
    assert (result["arrived"], result["contact"]) == (True, False)


# Ten trials are too few to hold the left turn to its mean of 1.35.
@pytest.mark.parametrize(
    ("case", "most"), [("lab", 1.35), ("intersection", 1.35), ("left_turn", 1.45)]
)
def test_five_rovers_are_quick_and_rarely_need_the_guard(case, most):
    results = [run_trial(CASES[case], ["guarded"], 8, number)["guarded"] for number in range(10)]
    assert np.mean([result["time_ratio"] for result in results]) < most
    assert sum(r["overrides"] for r in results) < 0.05 * sum(r["ticks"] for r in results)


@pytest.mark.parametrize(
    "layout", [*map(layouts.swap, (2, 3, 4, 8)), layouts.shipped("intersection")]
)
def test_exact_symmetry_resolves(layout):
    """No noise, and every rover ticks at the same instant."""
    fleet = build_fleet(layout | {"simulation": NOISELESS})
    world, controllers = World(fleet), [Controller(fleet, each.name) for each in fleet.rovers]
    while world.time < 60.0 and not world.at_goal().all():
        tick_together(world, controllers)
    assert world.at_goal().all()
    assert not world.contact


def test_alone_it_is_smooth_passes_its_waypoints_and_does_not_creep():
    route = [[3, 1], [3, 4], [0, 4]]
    lone = {"name": "a", "start": [0, 1, 3.0], "waypoints": route}
    run, log = drive([lone], [faults.LostOdometry(0, 40.0, 0.01)])  # keeps the run going
    states, commands = np.array(log.states)[:, 0], np.array([c[:2] for c in log.commands[0]])
    assert all(np.hypot(*(states[:, :2] - point).T).min() < 0.3 for point in route)
    assert commands[:, 0].min() == 0.0
    assert abs(np.diff(commands, axis=0)).max(axis=0) == pytest.approx([0.0, 0.0], abs=0.31)
    assert abs(np.diff(commands[:, 0])).sum() < 3.0  # up and down once, and slowing for corners
    assert not commands[-300:].any()
    assert run.commands[0].status == Status.ARRIVED


def test_a_parked_rover_never_moves_while_another_goes_round():
    run, log = drive([rover(1, -3, 3), rover(2, 0.01, 0.01)])
    assert run.summary()["success"]
    assert not any(command.speed or command.turn_rate for command in log.commands[1])


def test_a_pocket_of_parked_rovers_is_left_and_gone_round():
    pocket = (1.5 * np.exp(1j * np.linspace(-1.9, 1.9, 7)) + 0.2j).tolist()
    parked = [rover(k + 2, spot, spot) for k, spot in enumerate(pocket)]
    assert drive([rover(1, 0.2j, 4), *parked])[0].summary()["success"]


@pytest.mark.parametrize("apart", [0.9, 1.0, 1.2])
def test_close_neighbours_trade_places(apart):
    assert drive([rover(1, 1, 1 + apart), rover(2, 1 + apart, 1)])[0].summary()["success"]


@pytest.mark.parametrize("apart", [0.72, 0.8, 1.0])
def test_a_close_row_sets_off(apart):
    row = [rover(k + 1, 1 + apart * k * 1j, 6 + 1.2j * k, 0.0) for k in range(4)]
    assert drive(row)[0].summary()["success"]


@pytest.mark.parametrize(
    ("others", "sections", "blocker"),
    [
        ([rover(2, 4.1, 4.1)], {}, "rover2"),
        ([], {"obstacles": [{"name": "pen", "points": [[3, -1], [5, -1], [5, 1], [3, 1]]}]}, "pen"),
        ([rover(2, 2, 2)], {"rover": {"lane_half_width": 0.6}}, "rover2"),
        ([rover(2, 2, 2)], {"arena": {"x": [-2, 6], "y": [-0.8, 0.8]}}, "rover2"),
    ],
)
def test_a_rover_that_cannot_arrive_stops_and_says_who_blocks_it(others, sections, blocker):
    run, log = drive([rover(1, -1, 4), *others], **sections)
    last = {(*command[:3], command.neighbour) for command in log.commands[0][-100:]}
    assert last == {(0.0, 0.0, Status.BLOCKED, blocker)}
    assert not run.world.contact


def test_a_blocked_rover_drives_on_when_the_way_clears():
    leaves = faults.Carried(1, 14.0, 1.0, (4.0, 5.0, 0.0))
    run, log = drive([rover(1, -1, 4), rover(2, 4.1, 4.1)], [leaves])
    assert Status.BLOCKED in {command.status for command in log.commands[0]}
    assert run.world.at_goal()[0]


def test_a_rover_that_is_too_close_drives_away_and_gets_no_closer():
    fleet = build_fleet({"version": 1, "rovers": [rover(1, -1, 4), rover(2, 1, 1)]})
    close = fleet.rovers[0].model_copy(update={"start": (0.4, 0.0, 0.0)})
    run = simulate(fleet.model_copy(update={"rovers": (close, fleet.rovers[1])}))
    assert run.world.at_goal().all()
    assert run.world.min_distance == pytest.approx(0.6, abs=1e-6)


def test_a_rover_hidden_for_good_is_gone_round():
    run, _ = drive([rover(1, -3, 3), rover(2, 3 + 0.1j, -3)], [faults.hidden(1, 3.0, 40.0)])
    assert run.arrival_times[0] < 25.0
    assert not run.world.contact


def test_a_rover_that_dies_before_a_crossing_does_not_hold_up_the_other_road():
    log, fleet = Log(), load_fleet("intersection")
    run = simulate(fleet, listener=log, faults=[faults.LostOdometry(1, 3.2, 60.0)])
    assert max(run.arrival_times[k] for k in (0, 2, 3, 4)) < 40.0
    assert not run.world.contact


@pytest.mark.parametrize("half_width", [0.45, 0.6, 1.0])
def test_a_lane_is_kept_round_sharp_corners(half_width):
    lone = {"name": "a", "start": [0, 1, 2.5], "waypoints": [[3, 1], [3, 4], [0, 2], [0, 4]]}
    run, log = drive([lone], rover={"lane_half_width": half_width})
    assert run.summary()["success"]
    assert lane_excess(run.world.fleet, np.array(log.states)) < 0.0


def test_one_that_follows_closely_crosses_before_an_oncoming_rover_turns_left():
    turner, _, oncoming, *_ = layouts.shipped("left_turn")["rovers"]
    follower = oncoming | {"name": "follower", "start": [-0.6, 5.4, -1.571]}
    rovers = [turner, oncoming | {"waypoints": [[-0.6, -5.2]]}, follower]
    crossings = [{"centre": [0, 0], "radius": 1.7}]
    run, log = drive(rovers, rover={"lane_half_width": 0.6}, crossings=crossings)
    assert run.summary()["success"]
    assert np.array(log.states)[40:220, 2, 3].min() > 0.15


def test_four_rovers_all_turn_left():
    arc = [0.6 - 0.6j, *(-0.6 - 0.6j + 1.2 * np.exp(0.125j * math.pi * np.arange(1, 5))), -4 + 0.6j]
    rovers = [
        rover(k + 1, 1j**k * (0.6 - 4j), 1j**k * arc[0])
        | {"waypoints": [[float(z.real), float(z.imag)] for z in 1j**k * np.array(arc)]}
        for k in range(4)
    ]
    crossings = [{"centre": [0, 0], "radius": 1.7}]
    run, _ = drive(rovers, rover={"lane_half_width": 0.6}, crossings=crossings)
    assert run.summary()["success"]


def test_a_rover_is_at_rest_or_leaving_whenever_a_person_touches_it():
    """The person does not look, and walks straight at it at the most that the file allows."""
    for bearing in np.linspace(-1.5, 1.5, 7):
        person = {"name": "person", "radius": 0.3, "max_speed": 1.0, "start": [9, 9, 0]}
        fleet = build_fleet({"version": 1, "rovers": [rover(1, 1, 30)], "bodies": [person]})
        world, controller, spot = (
            World(fleet),
            Controller(fleet, "rover1"),
            2 + 6 * np.exp(1j * bearing),
        )
        while abs(toward := complex(*world.state[0, :2]) - spot) > 0.65 and world.time < 30.0:
            spot += 0.05 * toward / abs(toward)
            world.place(1, spot.real, spot.imag, 0.0)
            tick_together(world, [controller])
        assert world.time < 30.0
        assert world.state[0, 3] * -(toward * np.exp(-1j * world.state[0, 2])).real / 0.65 < 0.05


def test_sharing_one_tracker_changes_no_command():
    shared, apart, fleet = Log(), Log(), load_fleet("lab")
    simulate(fleet, listener=shared)
    simulate(fleet, listener=apart, make_controller=Controller)
    assert shared.commands == apart.commands


def test_the_paper_preset_integrates_its_acceleration_and_stops_at_the_goal():
    log, fleet = Log(), with_law(build_fleet({"version": 1, "rovers": [rover(1, 1, 5)]}), "paper")
    assert simulate(fleet, listener=log).summary()["success"]
    speeds = [command.speed for command in log.commands[0] if command.status != Status.WAITING]
    assert np.diff(speeds[:6]) == pytest.approx([0.05] * 5)  # max_accel * dt


def on_road(number, road, distance, turn=0, bay=0):
    """`distance` before the crossing, from the south if `road` is 0. A `turn` of 1 is left."""
    arc = 0.6 * (2.0 * np.exp(0.125j * math.pi * np.arange(5)) - 1.0 - 1.0j)
    points = [
        0.6 - distance * 1j,
        *(arc if turn else []),
        1j**turn * (0.6 + (5.0 - 1.2 * bay) * 1j),
    ]
    route = (1j**road * np.array(points)).tolist()
    return rover(number, *route[:2]) | {"waypoints": [[z.real, z.imag] for z in route[1:]]}


@pytest.mark.parametrize(
    "trips",
    [
        pytest.param([(0, 4.0, 1), (2, 4.0, 1)], id="two turn across each other"),
        pytest.param([(0, 4.0, 1), (2, 4.4, 1), (1, 4.2, 1)], id="and a third turns too"),
        pytest.param([(0, 2.3), (1, 3.2), (2, 3.6)], id="one sets off as others roll up"),
        pytest.param([(0, 3.0, 1), (0, 4.1), (2, 3.4), (3, 3.8)], id="one follows one that turns"),
        pytest.param(
            [(0, 3.6, 1), (2, 3.0), (2, 4.4, 0, 1), (2, 5.8, 0, 2)], id="one waits out a stream"
        ),
    ],
)
def test_crossings_that_are_easy_to_deadlock(trips):
    rovers = [on_road(k + 1, *trip) for k, trip in enumerate(trips)]
    crossings = [{"centre": [0, 0], "radius": 1.7}]
    run, _ = drive(rovers, rover={"lane_half_width": 0.6}, crossings=crossings)
    assert run.summary()["success"]


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize("short", [(0.5, 0.68), (0.66, 0.55), (0.62, 0.64)])
def test_two_that_are_wedged_in_a_crossing_edge_round_within_their_lanes(side, short):
    """Each stands in the other's way, `short` metres before the point where their lanes cross."""
    rovers = [rover(1, -short[0], 3), rover(2, -1j * side * short[1], 3j * side)]
    crossings = [{"centre": [0, 0], "radius": 1.7}]
    run, log = drive(rovers, rover={"lane_half_width": 0.6}, crossings=crossings)
    assert run.summary()["success"]
    assert lane_excess(run.world.fleet, np.array(log.states)) < 0.0


def test_a_lane_is_not_left_to_get_round_a_rover_that_stands_too_far_in():
    parked = rover(2, 0.48j, 0.48j, 0.0) | {"make_way": False}
    run, log = drive([rover(1, -2, 3) | {"lane_half_width": 0.6}, parked])
    assert log.commands[0][-1].status is Status.BLOCKED
    assert lane_excess(run.world.fleet, np.array(log.states)) < 0.0


@pytest.mark.parametrize("beside", [0.6, 0.7])
def test_a_rover_does_not_edge_on_past_its_goal(beside):
    parked = rover(2, 1j * beside, 1j * beside, 0.0) | {"make_way": False}
    run, log = drive([rover(1, -2, 0) | {"lane_half_width": 0.6}, parked])
    assert lane_excess(run.world.fleet, np.array(log.states)) < 0.0


@pytest.mark.parametrize("beside", [1.1, 1.15, 1.2, 1.25])
def test_a_lane_is_not_left_to_get_round_a_rover_that_has_failed(beside):
    oncoming = rover(2, 1 + 1j * beside, -4 + 1j * beside)
    lost = faults.LostPlate(1, 2.3, math.inf)
    run, log = drive([rover(1, -4, 4), oncoming], [lost], rover={"lane_half_width": 0.6})
    assert log.commands[1][-1].status is Status.FAILED
    assert lane_excess(run.world.fleet, np.array(log.states)) < 0.0


@pytest.mark.parametrize("half_gap", [0.72, 0.8, 0.95])
def test_a_gap_that_two_park_beside_as_it_comes_is_taken_or_gone_round(half_gap):
    sides = [
        rover(2 + k, 1 + side * 2.6j, 1 + side * half_gap * 1j) for k, side in enumerate((1, -1))
    ]
    assert drive([rover(1, -2, 4), *sides])[0].summary()["success"]


@pytest.mark.parametrize("apart", [0.8, 0.95])
def test_a_rover_is_not_pinned_between_two_that_park_facing_it(apart):
    sides = [rover(2 + k, 1 + side * 2.6j, 1 + side * apart * 1j) for k, side in enumerate((1, -1))]
    run, _ = drive([rover(1, 1, 4, 1.57), *sides], [faults.LostOdometry(0, 0.0, 9.0)])
    assert run.summary()["success"]


@pytest.mark.parametrize("yaw", [0.0, 1.57, math.pi])
def test_a_rover_between_two_like_ways_chooses_one(yaw):
    row = [rover(k + 2, 2 + 0.9j * y, 2 + 0.9j * y, 0.0) for k, y in enumerate((-1, 0, 1))]
    stay = [each | {"make_way": False} for each in row]
    run, _ = drive([rover(1, 0.9, 4, yaw), *stay], simulation=NOISELESS)
    assert run.summary()["success"]


def test_a_person_who_walks_up_and_stays_in_the_way_is_gone_round():
    person = rover(0, 6 + 1j, 2 + 1j) | {"name": "person", "radius": 0.3, "speed": 0.8}
    assert drive([rover(1, -1 + 1j, 6 + 1j)], bodies=[person])[0].summary()["success"]


@pytest.mark.parametrize(
    "settings",
    [
        {"command_delay": 0.25, "speed_lag": 0.4, "turn_lag": 0.3, "max_decel": 0.6},
        {"max_accel": 3.0},
    ],
)
def test_sluggish_or_lively_rovers_need_no_more_room_when_parked(settings):
    run, _ = drive([rover(1, -3, 1), rover(2, 2.05, 2.05, math.pi)], rover=settings)
    assert run.summary()["success"]


def test_a_route_that_is_a_loop_is_driven():
    run, log = drive([{"name": "a", "start": [1, 1, 3.0], "waypoints": [[3, 1], [1, 1]]}])
    assert run.summary()["success"]
    assert np.array(log.states)[:, 0, 0].max() > 2.8


def test_a_rover_that_stands_right_at_the_end_of_a_wall_gets_round_it():
    screen = {"name": "screen", "points": [[-0.42, -0.18], [0.79, 0.53]], "radius": 0.05}
    run, _ = drive([rover(1, 1.23 + 0.49j, -2.5, 1.5)], obstacles=[screen])
    assert run.summary()["success"]


@pytest.mark.parametrize("late", [-0.4, 0.0, 0.4])
@pytest.mark.parametrize("side", [1j, -1j])
def test_two_that_cross_do_not_escort_each_other(side, late):
    run, log = drive([rover(1, -3.5 + 0j, 3.5 + 0j), rover(2, -(3.5 + late) * side, 3.5 * side)])
    assert run.summary()["success"]
    assert max(abs(log.path(0).imag).max(), abs(log.path(1).real).max()) < 2.0


@pytest.mark.parametrize("goals", [(9.0, 2.5), (2.5, 9.0)])
def test_of_two_that_meet_the_one_with_less_to_go_gives_more_room(goals):
    _, log = drive([rover(1, -3 + 0j, goals[0] + 0j), rover(2, 3 + 0j, -goals[1] + 0j)])
    swerves = [abs(log.path(index).imag).max() for index in np.argsort(goals)]
    assert swerves[0] > 1.1 * swerves[1]
