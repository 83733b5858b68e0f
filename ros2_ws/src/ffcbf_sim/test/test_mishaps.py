"""Whole fleets in which one assumption fails. See docs/safety.md."""

import math

import numpy as np
import pytest

from ffcbf_core import Command, Controller, Status
from ffcbf_core.errors import InputError
from ffcbf_core.fleet import build_fleet
from ffcbf_sim import faults
from ffcbf_sim.faults import EVERYONE, FOR_GOOD
from ffcbf_sim.fleet_study.layouts import rover
from ffcbf_sim.fleet_study.mishaps import MISHAPS, ROUGH
from ffcbf_sim.fleet_study.trial import Trace, run_trial
from ffcbf_sim.injection import Injection, Injector
from ffcbf_sim.runner import simulate
from ffcbf_sim.world import Frame, World


def fleet_of(rovers, seconds=20.0, simulation=(), **sections):
    simulation = {"time_limit": seconds, **dict(simulation)}
    return build_fleet({"version": 1, "rovers": rovers, "simulation": simulation, **sections})


def kinds(run):
    return {str(alarm.kind) for each in run.alarms for alarm in each if "yet" not in alarm.text}


class GuardOnly(Controller):
    """Hands a driver's command straight to the guard."""

    def filter(self, t, speed, turn_rate):
        scene = self._sensing.look(t)
        if why := self._health.check(scene):
            return self._stand(why)
        speed, turn_rate, _ = self._guard.check(scene, speed, turn_rate)
        self._sensing.remember(speed, turn_rate)
        return Command(speed, turn_rate, Status.DRIVING, alarms=self._health.alarms)


def at_full_speed(world, index):
    return 9.0, 0.0


@pytest.mark.parametrize("case", MISHAPS)
def test_a_sample_of_every_mishap_ends_in_its_alarm_without_contact(case):
    for number in range(2):
        result = run_trial(MISHAPS[case], ["guarded"], 7, number)["guarded"]
        assert (result["right_alarm"], result["contact"]) == (True, False)


@pytest.mark.parametrize("case", ROUGH)
def test_rough_conditions_stop_nobody(case):
    for number in range(2):
        result = run_trial(ROUGH[case], ["guarded"], 7, number)["guarded"]
        assert (result["arrived"], result["false_stop"], result["contact"]) == (True, False, False)


@pytest.mark.parametrize(
    "fault",
    [
        faults.Late(EVERYONE, 0.0, FOR_GOOD, 0.3),
        faults.Late(1, 0.0, FOR_GOOD, 0.55),
        faults.Late(1, 3.0, FOR_GOOD, 0.4),
        faults.Sluggish(EVERYONE, 0.0, FOR_GOOD, 2.0),
        faults.Sluggish(1, 0.0, FOR_GOOD, 3.0),
        faults.LostPlate(0, 3.0, FOR_GOOD),
        faults.LostPlate(1, 3.0, FOR_GOOD),
        faults.turned(1, 0.0, FOR_GOOD, math.pi),
        faults.Exchanged(0, 0.0, FOR_GOOD, (1,)),
    ],
)
def test_drivers_who_never_brake_pile_up_at_a_wall_without_contact(fault):
    queue = [rover(k + 1, 1j - k, 1j - k, 0.0) | {"driver": "external"} for k in range(3)]
    fleet = fleet_of(queue, arena={"x": [-3, 4], "y": [0, 2]})
    keep_going = faults.LostOdometry(2, 12.0, 0.01)
    run = simulate(
        fleet, faults=[fault, keep_going], driver=at_full_speed, make_controller=GuardOnly
    )
    assert kinds(run) - {"pose_stale"}
    assert not run.world.contact


@pytest.mark.parametrize("off", [0.76, 0.8, 0.85])
def test_nobody_creeps_past_the_nose_of_one_that_lost_its_plate_at_its_start(off):
    passer = rover(2, 1 + off - 1j, 1 + off + 4j) | {"driver": "external"}
    fleet = fleet_of([rover(1, 1 + 1j, 5 + 1j), passer], 25.0)
    plate = faults.LostPlate(0, 0.0, FOR_GOOD)

    def make(fleet, name):
        return (GuardOnly if name == "rover2" else Controller)(fleet, name)

    run = simulate(fleet, faults=[plate], driver=lambda *_: (0.1, 0.0), make_controller=make)
    assert run.world.state[1, 1] > 0.0
    assert not run.world.contact


def following(gap):
    lane = {"lane_half_width": 0.6}
    return fleet_of([rover(1, 1j, 5 + 1j) | lane, rover(2, 1j - gap, 3.95 + 1j) | lane], 30.0)


@pytest.mark.parametrize("gap", [1.1, 1.5, 2.5])
def test_weak_brakes_are_found_before_the_rover_ahead_stops(gap):
    run = simulate(following(gap), faults=[faults.Sluggish(1, 0.0, FOR_GOOD, 1.0, 0.2)])
    assert kinds(run) == {"sluggish"}
    assert run.world.min_clearance > 0.1


@pytest.mark.parametrize(("gap", "dabs"), [(1.2, 1), (4.0, 0)])
def test_good_brakes_are_tried_once_and_only_behind_another_rover(gap, dabs):
    trace = Trace()
    run = simulate(following(gap), listener=trace)
    x, speed = np.array(trace.states)[:, 1, [0, 3]].T
    slowed = (np.maximum.accumulate(speed) - speed > 0.1)[x < 2.5]
    assert (np.count_nonzero(np.diff(slowed.astype(int)) > 0), kinds(run)) == (dabs, set())


@pytest.mark.parametrize("ring", [(0, 1), (0, 1, 2), (0, 2, 1)])
def test_rovers_in_a_queue_with_each_others_poses_do_not_set_off_alike(ring):
    queue = [rover(k + 1, 1j - 0.9 * k, 1j + 6 - k) | {"lane_half_width": 0.6} for k in range(3)]
    run = simulate(fleet_of(queue, 8.0), faults=[faults.Exchanged(0, 0.0, FOR_GOOD, ring[1:])])
    assert ("identity" in kinds(run), run.world.contact) == (True, False)


def test_a_rover_goes_round_where_one_that_lost_its_plate_may_have_got_to():
    fleet = fleet_of([rover(1, -3 + 1j, 5 + 1j), rover(2, 5 + 1j, -4 + 1j)], 30.0)
    run = simulate(fleet, faults=[faults.LostPlate(0, 2.5, FOR_GOOD)])
    assert (run.commands[0].status, run.world.at_goal()[1]) == (Status.FAILED, True)
    assert run.world.min_clearance > 0.2


@pytest.mark.parametrize("ahead", [2.6, 3.0, 3.4])
def test_a_rover_does_not_drive_into_the_way_of_one_that_a_pilot_races_across_it(ahead):
    fleet = fleet_of([rover(1, -2 + 1j, 5 + 1j), rover(2, ahead - 2 - 3j, ahead - 2 + 9j)])
    run = simulate(fleet, faults=[faults.Piloted(1, 1.0, 8.0, 1.0)])
    assert "rover2" in [alarm.about for alarm in run.alarms[0] if alarm.kind == "neighbour"]
    assert not run.world.contact


def test_small_robots_raise_no_alarm_and_find_a_turned_body():
    small = {"radius": 0.06, "max_speed": 0.2, "cruise_speed": 0.15, "max_turn_rate": 3.6}
    small |= {"command_delay": 0.03, "speed_lag": 0.05, "turn_lag": 0.05}
    ring = (1j + 0.5 * np.exp(0.5j * np.pi * np.arange(4))).tolist()
    rovers = [rover(k + 1, ring[k], ring[k - 2]) for k in range(4)]
    fleet = fleet_of(rovers, 40.0, {"slowdown": 0.25, "odometry_scale": 1.1}, rover=small)
    clean = simulate(fleet)
    assert (clean.summary()["success"], kinds(clean)) == (True, set())
    run = simulate(fleet, faults=[faults.turned(0, 0.0, FOR_GOOD, 0.8)])
    assert ("heading" in kinds(run), run.world.contact) == (True, False)


def test_each_rover_loses_frames_of_its_own():
    ages = []

    class Ages(Trace):
        def on_tick(self, t, index, controller, command):
            ages.append((index, round(t - command.pose_age, 3)))

    simulate(
        fleet_of([rover(1, 1, 4), rover(2, 3j, 4 + 3j)], 5.0, {"frame_loss": 0.8}), listener=Ages()
    )
    first, second = ({t for index, t in ages if index == k} for k in (0, 1))
    assert 30 < len(first) < 60
    assert len(first & second) < 0.5 * len(first)


def test_a_loop_that_is_never_driven_is_no_success():
    loop = {"name": "a", "start": [-0.55, 1, 0], "waypoints": [[4, 1], [-0.55, 1]]}
    wall = [{"name": "wall", "points": [[0, -3], [0, 3]]}]
    run = simulate(fleet_of([loop], 3.0, arena={"x": [-5, 5], "y": [-3, 3]}, obstacles=wall))
    assert run.world.at_goal().all()
    assert (run.summary()["success"], list(run.summary()["not_arrived"])) == (False, ["a"])


def test_laps_and_a_final_heading_are_due_of_an_external_driver_too():
    lone = {"name": "a", "start": [1, 1, 0], "waypoints": [[3, 1], [1, 1, 1.0]], "laps": 2}
    run = simulate(fleet_of([lone | {"driver": "external"}], 60.0))
    assert (run.summary()["success"], run.world.marshal.visited[0]) == (True, 3)
    run.world.place(0, 1.0, 1.0, 0.5)
    run.world.advance(run.world.time + 0.01)
    assert not run.world.arrived()[0]


def test_laps_for_ever_run_to_the_time_limit():
    lone = {"name": "a", "start": [1, 1, 0], "waypoints": [[2.5, 1], [1, 1]], "laps": "forever"}
    summary = simulate(fleet_of([lone], 18.0)).summary()
    assert (summary["success"], summary["duration"]) == (True, 18.0)


def injected(request):
    """The frames that pass in 2 s while rover1 is told to drive, and the world after that."""
    world = World(fleet_of([rover(1, 1 + 1j, 9 + 1j), rover(2, 3j, 9 + 3j)]))
    injector = Injector(world)
    injector.ask(Injection.parse(request, world.fleet))
    world.command(0, 0.5, 0.0)
    frames = [
        passed
        for step in range(200)
        for sample in world.advance(0.01 * (step + 1))
        if isinstance(sample, Frame)
        for passed in injector.pass_on(sample)
    ]
    return frames[-1].poses[0], world.state[0, 0]


@pytest.mark.parametrize(
    ("request_", "seen", "x"),
    [
        ("{}", (1.81, 1, 0), 1.83),
        ('{"lose_plate": ["rover1"]}', (1, 1, 0), 1.83),
        ('{"exchange": ["rover1", "rover2"]}', (0, 3, 0), 1.83),
        ('{"turn": {"rover1": 0.5}, "mirror": true}', (1.81, -1, -0.5), 1.83),
        ('{"late": 0.4}', (1.61, 1, 0), 1.83),
        ('{"lift": ["rover1"]}', (1, 1, 0), 1.0),
        ('{"sluggish": {"rover1": 2}}', (1.69, 1, 0), 1.7),
    ],
)
def test_mishaps_can_be_asked_of_the_live_simulator(request_, seen, x):
    pose, truly = injected(request_)
    assert (*pose, truly) == pytest.approx((*seen, x), abs=0.03)


@pytest.mark.parametrize("request_", ['{"lift": ["nobody"]}', '{"exchange": ["rover1"]}'])
def test_a_request_that_makes_no_sense_is_refused(request_):
    with pytest.raises(InputError):
        injected(request_)
