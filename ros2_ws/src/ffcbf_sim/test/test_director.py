import pytest

from ffcbf_core.fleet import parse_fleet
from ffcbf_core.graph.reports import Level, Report
from ffcbf_sim.director import START_TIMEOUT, Director
from ffcbf_sim.world import World


@pytest.fixture
def world():
    rovers = "[{name: r1, start: [1, 1, 0], waypoints: [[5, 1]]}]"
    return World(parse_fleet(f"version: 1\nrovers: {rovers}"))


def controller(state="held", **values):
    values = {"pose_age": "0", "odometry_age": "0", "permit": "idle", **values}
    return Report("controller", "r1", Level.OK, state, "", values)


def started(world, **values):
    sent = []
    director = Director(world, sent.append, autopilots=False)
    world.advance(3.0)
    director.hear(controller())
    director.update()
    director.hear(controller("blocked", permit="started", token=sent[0].token, **values))
    director.update()
    return director


def test_a_fleet_without_data_is_never_started(world):
    sent = []
    director = Director(world, sent.append, autopilots=False)
    director.hear(controller(pose_age="inf"))
    director.update()
    world.advance(START_TIMEOUT + 1)
    director.update()
    assert (sent, director.phase) == ([], "finished")
    assert director.summary()["failure"] == "the fleet did not start: r1/controller has no pose"


def test_a_run_in_which_nothing_moves_fails_and_is_timed_from_its_start(world):
    director = started(world)
    world.advance(23.0)
    director.update()
    summary = director.summary()
    assert (director.phase, summary["success"], summary["duration"]) == ("finished", False, 20.0)
    assert summary["not_arrived"] == {"r1": "blocked"}


def test_a_goal_that_the_operator_moved_counts(world):
    director = started(world, goal="1 1")
    world.advance(5.0)
    director.update()
    assert (director.phase, director.summary()["success"]) == ("finished", True)
