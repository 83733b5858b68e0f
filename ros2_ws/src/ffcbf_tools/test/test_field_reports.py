"""Failures from docs/field-reports.md that span several parts, and that page's list of tests."""

import math
import random
import re
from pathlib import Path

import pytest

from ffcbf_core import Controller
from ffcbf_core.fleet import build_fleet
from ffcbf_sim.firmware import make_drives
from ffcbf_sim.firmware.flight_controller import flash
from ffcbf_sim.runner import simulate

ROOT = Path(__file__).resolve().parents[4]
OWN = {"name": "own", "start": [1, 1, 0], "waypoints": [[4, 1]]}
OTHER = {"name": "other", "start": [1, 3, 0], "waypoints": [[4, 3]]}


def watch_other(samples):
    """What a controller believes of `other` after each tick, given its (t, x, yaw) in order."""
    controller = Controller(build_fleet({"version": 1, "rovers": [OWN, OTHER]}), "own")
    beliefs, next_tick = [], 0.5
    for t, x, yaw in samples:
        controller.observe_pose("own", t, 1.0, 1.0, 0.0)
        controller.observe_pose("other", t, x, 3.0, yaw)
        controller.observe_odometry(t, 0.0, 0.0)
        if t >= next_tick:
            controller.step(t)
            beliefs += [body for body in controller.explain().bodies if body.name == "other"]
            next_tick += 0.05
    assert len(beliefs) > 20
    return beliefs


def test_poses_in_bursts_give_the_right_speed():
    """Five frames taken 4 ms apart arrive 0.1 ms apart."""
    noise = random.Random(0)
    samples = [
        (0.02 * (n // 5) + 0.0001 * (n % 5), 1.0 + 0.5 * 0.004 * n + noise.gauss(0, 0.001), 0.0)
        for n in range(500)
    ]
    for belief in watch_other(samples):
        assert belief.speed == pytest.approx(0.5, abs=0.1)


def test_an_orientation_that_alternates_is_not_believed():
    samples = [(0.02 * n, 1.0 + 0.006 * n, math.pi * (n > 20 and n % 2)) for n in range(100)]
    for belief in watch_other(samples):
        assert belief.yaw == pytest.approx(0.0, abs=0.05)


def test_a_rover_upgraded_to_v115_unawares_is_reported():
    fleet = build_fleet({"version": 1, "rovers": [OWN], "simulation": {"time_limit": 8}})
    drives = make_drives(fleet, "px4-legacy")
    upgraded = drives[0].flight_controller = flash("px4-1.15", fleet.rovers[0])
    upgraded.mode, upgraded.armed, upgraded.vision_time = "OFFBOARD", True, math.inf
    run = simulate(fleet, drives=drives)
    assert upgraded.armed
    assert run.commands[0].reason.startswith("commanded but not moving")


def test_every_test_that_the_page_names_exists():
    named = set(re.findall(r"`(test_\w+)`", (ROOT / "docs/field-reports.md").read_text()))
    files = [*ROOT.glob("ros2_ws/src/*/test/test_*.py"), *ROOT.glob("test/test_*.py")]
    defined = {name for file in files for name in re.findall(r"def (test_\w+)", file.read_text())}
    assert named
    assert named - defined == set()
