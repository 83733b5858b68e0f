"""`Controller.filter`: anybody's commands, in closed loop."""

import math

import numpy as np
import pytest

from ffcbf_core import AlarmKind, Controller
from ffcbf_core.fleet import build_fleet
from ffcbf_sim.fleet_study import layouts
from ffcbf_sim.fleet_study.cases import Case, draw
from ffcbf_sim.world import Frame, World

ALONE = {"version": 1, "rovers": [{"name": "a", "start": [1, 1, 0], "driver": "external"}]}


def run(fleet, driver, seconds, filtered=None, until_home=False):
    """`driver(world, index)` gives the wish of each of `filtered`; the others drive themselves."""
    fleet = build_fleet(fleet) if isinstance(fleet, dict) else fleet
    world, crew = World(fleet), [Controller(fleet, rover.name) for rover in fleet.rovers]
    log = []
    while world.time < seconds and not (until_home and world.at_goal().all()):
        samples = world.advance(world.time + 0.05)
        for index, controller in enumerate(crew):
            for sample in samples:
                if isinstance(sample, Frame):
                    controller.observe_frame(sample.time, sample.poses)
                else:
                    controller.observe_odometry(sample.time, *sample.values[index, 3:])
            wish = driver(world, index) if filtered is None or index in filtered else None
            command = controller.filter(world.time, *wish) if wish else controller.step(world.time)
            world.command(index, command.speed, command.turn_rate)
            if index == 0:
                log.append((wish, command))
    return world, log


def toward(world, index, point):
    x, y, yaw = world.state[index, :3]
    error = math.remainder(math.atan2(point[1] - y, point[0] - x) - yaw, math.tau)
    return math.dist((x, y), point), error


def straight(gain, slows):
    def driver(world, index):
        distance, error = toward(world, index, world.goals[index])
        speed = min(0.6, distance) * (max(math.cos(error), 0.0) if slows or distance < 1 else 1.0)
        return (speed, gain * error) if distance > 0.05 else (0.0, 0.0)

    return driver


@pytest.mark.parametrize("wish", [(0.5, 0.0), (0.6, -1.5), (0.02, 0.05), (0.005, 0.0), (0.0, 1.0)])
def test_a_safe_command_passes_unchanged_once_the_ramp_has_caught_up(wish):
    _, log = run(ALONE, lambda *_: wish, 6.0)
    assert {command[:4] for _, command in log[-40:]} == {(*wish, "driving", "")}


def test_so_does_one_that_changes_gently_and_a_sudden_stop():
    def driver(world, index):
        t = world.time
        return (0.4 + 0.1 * math.sin(t), 0.8 * math.cos(2 * t)) if t < 9.0 else (0.0, 0.5)

    _, log = run(ALONE, driver, 10.0)
    assert all(command[:2] == wish for wish, command in log[80:])


def test_what_stands_beside_its_way_changes_nothing_and_a_wall_ahead_stops_it():
    other = {"name": "b", "start": [4, 2.3, 0], "waypoints": [[4, 2.3]]}
    fleet = ALONE | {"rovers": [*ALONE["rovers"], other], "arena": {"x": [0, 8], "y": [0, 4]}}
    world, log = run(fleet, lambda *_: (0.5, 0.0), 20.0, filtered=[0])
    assert {command[:2] for _, command in log[80:200]} == {(0.5, 0.0)}
    assert log[-1][1][:3] == (0.0, 0.0, "avoiding")
    assert 0.0 < world.min_clearance < 0.15


@pytest.mark.parametrize(("gain", "slows"), [(2.0, True), (1.0, False), (4.0, False)])
@pytest.mark.parametrize("filtered", [None, [0, 1, 4]])
def test_six_that_steer_straight_at_opposite_goals_get_through(gain, slows, filtered):
    world, _ = run(layouts.swap(6), straight(gain, slows), 45.0, filtered, until_home=True)
    assert world.at_goal().all()
    assert not world.contact


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("layout", [layouts.mixed, layouts.furnished])
def test_no_command_stream_causes_contact(layout, seed):
    random = np.random.default_rng(seed)
    fleet, _ = draw(Case(layout, slowdown=0.25), random)
    oddities = [math.nan, math.inf, -5.0, 1e300, -1e300, 0.0]

    def hostile(world, index):
        victim = (index + 1 + int(world.time / 4)) % len(fleet.rovers)
        wish = [9.0, 6.0 * toward(world, index, world.state[victim, :2])[1]]
        if random.random() < 0.02:
            wish[random.integers(2)] = random.choice(oddities)
        return wish

    world, log = run(fleet, hostile, 20.0)
    assert not world.contact
    assert max(command.speed for _, command in log) > 0.2


@pytest.mark.parametrize(
    ("wish", "kind"),
    [
        ((math.nan, 0.0), AlarmKind.COMMAND_INVALID),
        ((0.3, math.inf), AlarmKind.COMMAND_INVALID),
        (None, AlarmKind.COMMAND_SILENT),
        ((-0.3, 0.0), AlarmKind.REVERSE_REFUSED),
    ],
)
def test_a_bad_command_stops_it_and_says_why_until_a_good_one_comes(wish, kind):
    _, log = run(ALONE, lambda world, _: wish if 3.0 < world.time < 4.0 else (0.3, 0.0), 7.0)
    for _, command in log[61:78]:
        assert command[:2] == (0.0, 0.0)
        assert [(alarm.kind, alarm.text) for alarm in command.alarms] == [(kind, command.reason)]
    assert (log[-1][1].speed, log[-1][1].alarms) == (0.3, ())
