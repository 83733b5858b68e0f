"""The journal's entries, and what it does when it cannot keep every call."""

import json
import math

import numpy as np
import pytest

from ffcbf_core import Controller, __version__, load_fleet
from ffcbf_core.fleet import parse_fleet
from ffcbf_core.journal import JournalledController, header, pack_poses, unpack_poses

LAB = load_fleet("lab")
STARTS = np.array([rover.start for rover in LAB.rovers])


def tick(controller, t):
    controller.observe_frame(t, STARTS)
    controller.observe_odometry(t, 0.0, 0.0)
    return controller.step(t)


def test_the_header_holds_the_fleet_and_the_version():
    info = json.loads(header(LAB))
    assert (info["format"], info["software"], parse_fleet(info["fleet"])) == (1, __version__, LAB)


def test_poses_keep_every_bit():
    poses = np.random.default_rng(0).normal(size=(7, 3))
    poses[0] = math.nan, -0.0, math.inf
    assert unpack_poses(pack_poses(poses)).tobytes() == poses.tobytes()


def test_keeping_a_journal_changes_no_command():
    plain, journalled = Controller(LAB, "rover2"), JournalledController(LAB, "rover2")
    for number in range(90):
        command = tick(journalled, number * 0.05)
        entry = json.loads(journalled.entry())
        assert command == tick(plain, number * 0.05)
        assert (entry["tick"], entry["command"]) == (
            number,
            json.loads(json.dumps(command._asdict())),
        )
        assert [call[0] for call in entry["calls"]] == ["frame", "odometry"]
        assert ("checkpoint" in entry) == (number in (39, 79))
    assert command.speed > 0


def test_a_checkpoint_holds_the_orders_in_force():
    controller = JournalledController(LAB, "rover1")
    controller.set_goal(2, 2)
    controller.set_goal(1, 2)
    with pytest.raises(ValueError, match=r"\w"):
        controller.set_goal(math.nan, 0)
    controller.hold("lunch")
    tick(controller, 0.0)
    checkpoint = json.loads(controller.entry(checkpoint=True))["checkpoint"]
    assert checkpoint["orders"] == [["goal", 1, 2], ["hold", "lunch"]]
    with pytest.raises(RuntimeError, match="no step"):
        controller.entry()


@pytest.mark.parametrize("mishap", ["stalled", "entry not taken"])
def test_calls_that_were_not_kept_are_replaced_by_a_checkpoint(mishap):
    controller = JournalledController(LAB, "rover1")
    if mishap == "stalled":
        for _ in range(10_001):
            controller.observe_odometry(0.0, 0.0, 0.0)
    else:
        tick(controller, 0.0)
    tick(controller, 0.05)
    entry = json.loads(controller.entry())
    assert (entry["calls"], "checkpoint" in entry) == (None, True)
    tick(controller, 0.1)
    assert len(json.loads(controller.entry())["calls"]) == 2
