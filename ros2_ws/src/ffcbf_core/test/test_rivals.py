"""Commands and poses from a recording, or from two publishers at once."""

import math
import random

import numpy as np
import pytest

from ffcbf_core import load_fleet
from ffcbf_core.graph.rivals import CommandGate, PoseWatch

LAB = load_fleet("lab")
STARTS = np.array([rover.start for rover in LAB.rovers])


def test_an_old_command_is_dropped_and_named():
    gate = CommandGate("/a/cmd_vel")
    for age in (0.0, 0.9, -3600.0):
        assert gate.admit(0.0, (0.5, 0.1), age, 1) == (0.5, 0.1)
    assert gate.alarm(0.0) is None
    assert gate.admit(0.1, (1.0, 0.0), 60.0, 2) is None
    assert "/a/cmd_vel are stamped 60.0 s ago" in gate.alarm(0.2).text
    assert gate.alarm(2.0) is None


@pytest.mark.parametrize("rival", [(0.0, 0.0), (0.5, 1.0), (math.nan, 0.0), (math.inf, 0.0)])
@pytest.mark.parametrize("every", [1, 4, 20])
def test_two_publishers_in_conflict_give_zeros_until_one_ends(rival, every):
    gate, obeyed = CommandGate("/a/cmd_vel"), []
    for tick in range(120):
        t = tick * 0.05
        if tick % every == 0 and t < 3:
            gate.admit(t, rival, 0.0, 2)
        obeyed.append(gate.admit(t + 0.01, (0.5, 0.0), 0.0, 2))
    assert set(obeyed[2 * every : 60]) == {(0.0, 0.0)}
    assert obeyed[-1] == (0.5, 0.0)


def test_one_wild_publisher_and_two_that_agree_are_obeyed():
    rng, wild, twins = random.Random(0), CommandGate("/a"), CommandGate("/a")
    for tick in range(200):
        command = rng.uniform(0, 1), rng.uniform(-1, 1)
        assert wild.admit(tick * 0.05, command, 0.0, 1) == command
        command = 0.5 + 0.5 * math.sin(tick / 20), math.sin(tick / 10)
        assert [twins.admit(tick * 0.05, command, 0.0, 2) for _ in "ab"] == [command] * 2


def watched(first, second, publishers=2):
    """The alarm after a second of frames in turns, with all rovers at full speed."""
    watch = PoseWatch(LAB, "/vicon/poses")
    for tick in range(50):
        for turn, poses in enumerate((first, second)):
            watch.see(tick * 0.02 + turn * 1e-4, poses + np.array([tick * 0.02, 0, 0]), publishers)
    return watch


@pytest.mark.parametrize("change", [(0.2, 0, 0), (0, -3, 0), (0, 0, 0.6)])
def test_conflicting_poses_are_an_alarm_that_names_the_body(change):
    other = STARTS.copy()
    other[2] += change
    watch = watched(STARTS, other)
    assert (watch.alarm(1.0).kind, watch.alarm(1.0).about) == ("conflicting_publishers", "rover3")
    assert watch.alarm(2.3) is None
    assert watched(STARTS, other, publishers=1).alarm(1.0) is None


def test_publishers_that_agree_or_share_the_bodies_are_no_conflict():
    assert watched(STARTS, STARTS + np.array([0.01, 0, math.tau])).alarm(1.0) is None
    some, others = STARTS.copy(), STARTS.copy()
    some[:2], others[2:] = np.nan, np.nan
    assert watched(some, others).alarm(1.0) is None
