"""What the console says of a fleet, given its reports."""

import json
import math

import numpy as np
import pytest

from ffcbf_core.fleet import build_fleet
from ffcbf_core.graph.orders import Order
from ffcbf_core.graph.reports import Level, Report
from ffcbf_core.graph.roll import Roll
from ffcbf_core.graph.signals import Request, Signal
from ffcbf_tools.cli import main
from ffcbf_tools.console import notices
from ffcbf_tools.console.board import Board
from ffcbf_tools.console.orders import GoalOrder
from ffcbf_tools.preflight.judge import Finding
from ffcbf_tools.scene import Sightings, goal_in_force

FLEET = build_fleet(
    {
        "version": 1,
        "rovers": [
            {"name": "ant", "start": [-2, 0, 0], "waypoints": [[2, 0]]},
            {"name": "bee", "start": [0, -2, 1.57], "waypoints": [[0, 2]]},
        ],
    }
)
POSES = np.array([rover.start for rover in FLEET.rovers])


def controller(name, state="held", level=Level.OK, permit="idle", **values):
    return Report("controller", name, level, state, "", {"permit": permit, **values})


def shown(*reports, age=0.0, findings=None, velocities=((0.0, 0.0), (0.0, 0.0))):
    """The picture, as the page gets it, `age` seconds after the reports."""
    now = [0.0]
    roll = Roll(lambda: now[0])
    for report in reports:
        roll.hear(report)
    now[0] = age
    picture = Board(FLEET, roll, POSES, np.array(velocities)).as_json(findings)
    return json.loads(json.dumps(picture, allow_nan=False))


@pytest.mark.parametrize(
    ("ant", "bee", "headline", "next_order"),
    [
        (("held", "idle"), ("held", "idle"), "Ready to start", "start"),
        (("held", "stopped"), ("held", "stopped"), "Stopped", "reset"),
        (("held", "stopped"), ("driving", "started"), "Partly stopped: 1 may drive", ""),
        (("arrived", "started"), ("driving", "started"), "Driving: 1 of 2 arrived", ""),
        (("arrived", "started"), ("arrived", "started"), "All arrived", "home"),
    ],
)
def test_the_headline_and_the_next_order(ant, bee, headline, next_order):
    reports = [controller(n, s, permit=p) for n, (s, p) in {"ant": ant, "bee": bee}.items()]
    picture = shown(*reports, findings={})
    assert (picture["headline"]["text"], picture["next"]) == (headline, next_order)


@pytest.mark.parametrize("findings", [None, {"ant": [Finding("it is upside down")]}])
def test_a_fleet_is_not_called_ready_until_preflight_has_passed_it(findings):
    picture = shown(controller("ant"), controller("bee"), findings=findings)
    assert (picture["headline"]["text"], picture["next"]) == ("Standing by", "")


def test_a_rover_that_is_not_heard_is_not_counted_as_stopped_or_arrived():
    for state, permit, text in (
        ("arrived", "started", "Driving: 1 of 2 arrived"),
        ("held", "stopped", "Stopped, but 1 not heard"),
    ):
        headline = shown(controller("ant", state, permit=permit))["headline"]
        assert (headline["text"], headline["tone"]) == (f"{text} · alarm: bee", "alarm")


def test_a_rover_that_laps_for_ever_has_a_goal_only_when_it_is_given_one():
    rover = FLEET.rovers[0].model_copy(update={"laps": "forever"})
    assert goal_in_force(rover, controller("ant", goal="2 0")) is None
    assert goal_in_force(rover, controller("ant", goal="2 1")) == (2, 1)
    assert goal_in_force(rover, controller("ant", goal="2 0", task="home")) == (2, 0)


def test_a_silent_nodes_figures_are_gone():
    battery = Report("autopilot", "ant", Level.OK, "active", "", {"battery_voltage": "15.2"})
    reports = controller("ant", "driving", latency="0.02", goal="2 0", goal_yaw="1"), battery
    fresh, old = (shown(*reports, age=age)["bodies"][0] for age in (1.0, 2.0))
    keys = "state", "latency", "voltage", "charge", "goal"
    assert [fresh[key] for key in keys] == ["driving", 0.02, 15.2, None, [2, 0, 1]]
    assert [old[key] for key in keys] == ["silent", None, None, None, None]


def test_alarms_go_by_severity_and_are_said_once():
    late, lifted = ["pose_late", "warning", "late", None], ["moved", "failure", "lifted", None]
    picture = shown(
        controller("ant", "driving", Level.WARN, alarms=json.dumps([late])),
        controller("bee", "failed", Level.ERROR, alarms=json.dumps([lifted, late])),
    )
    assert picture["alarms"] == [
        {"text": "lifted", "tone": "alarm", "who": "bee"},
        {"text": "late", "tone": "warning", "who": "Each rover"},
    ]
    assert [body["trouble"] for body in picture["bodies"]] == ["warning", "alarm"]


def test_a_rover_that_is_gone_is_neither_drawn_nor_missed():
    velocities, findings = [(0, 0), (math.nan, math.nan)], {"bee": [Finding("not tracked")]}
    picture = shown(controller("ant", gone="bee"), velocities=velocities, findings=findings)
    assert (picture["headline"]["text"], picture["alarms"]) == ("Ready to start", [])
    assert (picture["bodies"][1]["state"], picture["bodies"][1]["pose"]) == ("gone", None)


def test_closest_approaches_come_from_the_poses_while_they_are_fresh():
    sightings = Sightings(2)
    for time in np.arange(0.0, 1.01, 0.02):
        sightings.add(time, POSES + (time - 1) * np.array([(0.5, 0, 0), (0, 0.5, 0)]))
    (near,) = shown(velocities=sightings.velocities(1.0))["approaches"]
    assert (near["gap"], near["ahead"]) == pytest.approx((-0.7, 4.0))
    picture = shown(velocities=sightings.velocities(1.3))
    assert (picture["approaches"], picture["bodies"][0]["speed"]) == ([], None)
    assert picture["alarms"][0]["text"] == "no poses come"


def test_a_fleet_is_not_called_home_while_a_rover_is_away():
    pause = Order(Request.fresh(Signal.PAUSE), FLEET, math.inf)
    pause.done = pause.confirmed = True
    assert notices.of_signal(pause, 1.0, {}).text.startswith("All are home")
    assert notices.of_signal(pause, 1.0, {"bee": "blocked"})[:2] == (
        "NOT HOME: bee (blocked).",
        "alarm",
    )


@pytest.mark.parametrize(
    ("goal", "yaw", "tone"),
    [
        ("1 2", "-3.14159", "ok"),
        ("1 2", "", "alarm"),
        ("1 2", "0", "alarm"),
        ("1 3", "3.14159", "alarm"),
    ],
)
def test_a_goal_is_confirmed_only_with_its_heading(goal, yaw, tone):
    order = GoalOrder(do="goal", seen=0, name="ant", x=1, y=2, yaw=math.pi)
    assert notices.of_goal(order, controller("ant", goal=goal, goal_yaw=yaw), 1.0).tone == tone


@pytest.mark.parametrize(
    ("words", "message"),
    [(["lab", "--port", "70000"], "--port must be"), (["nowhere.yaml"], "nowhere.yaml")],
)
def test_bad_input_gets_one_message(capsys, words, message):
    assert main(["console", *words]) == 2
    assert message in capsys.readouterr().err
