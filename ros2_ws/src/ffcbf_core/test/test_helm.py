"""What the controller node decides, with a bridge and a rover that are a few lines each."""

import json
import math
from collections import deque

import numpy as np
import pytest

from ffcbf_core.fleet import build_fleet, fleet_digest
from ffcbf_core.graph.echo import Bulletin
from ffcbf_core.graph.helm import Helm
from ffcbf_core.graph.signals import Latch, Request

STEP = 0.01  # s
BRIDGE_CLOCK = 1.7e9  # s ahead of the rover's


class Bench:
    """Rover `a`, which obeys at once, and `b`, which stands. The way to `a` takes `delay`."""

    def __init__(self, folder, **own):
        rovers = [
            {"name": "a", "start": [1, 1, 0], "waypoints": [[30, 1]]} | own,
            {"name": "b", "start": [1, 4, 0], "waypoints": [[9, 4]]},
        ]
        self.fleet = build_fleet({"version": 1, "rovers": rovers})
        self._latch = Latch(folder / "stop", "a")
        self.helm = Helm(self.fleet, self.fleet.rovers[0], self._latch)
        self.bridge = Bulletin(fleet_digest(self.fleet))
        self.poses = np.array([rover.start for rover in self.fleet.rovers])
        self.delay, self.steps, self.calls = 0.0, 0, []
        self.each_tick = lambda: None
        self.command = self._decide()
        self._queue = deque()

    @property
    def t(self):
        return self.steps * STEP

    @property
    def report(self):
        return self.helm.describe(self.t, self.command, {})

    def signal(self, text):
        request = Request.parse(text)
        if self.bridge:
            self.bridge.hear_operator(self.t, request)
        if self._latch.receive(request):
            self.helm.hear_operator(self.t, request)

    def run(self, seconds, until=lambda: False):
        """Gives the highest speed commanded."""
        fastest = 0.0
        for _ in range(round(seconds / STEP)):
            self._step()
            if self.steps % 5 == 0:
                self.each_tick()
                self.command = self._decide()
                fastest = max(fastest, self.command.speed)
                if until():
                    break
        return fastest

    def _decide(self):
        command = self.helm.decide(self.t)
        self.entry = json.loads(self.helm.entry(None, 0.0, checkpoint=False))
        self.calls += self.entry["calls"]
        return command

    def _step(self):
        self.steps += 1
        (speed, turn_rate, *_), yaw, t = self.command, self.poses[0, 2], self.t
        self.poses[0] += STEP * np.array([speed * math.cos(yaw), speed * math.sin(yaw), turn_rate])
        self.helm.controller.observe_odometry(t, speed, turn_rate)
        if self.steps % 2 == 0:
            self._queue.append((t + self.delay, t + BRIDGE_CLOCK, self.poses.copy()))
        if self.steps % 20 == 1 and self.bridge:
            nonce = json.loads(self.helm.bridge.ping(t))["nonce"]
            self._queue.append((t + self.delay, None, self.bridge.echo(nonce, t + BRIDGE_CLOCK)))
        while self._queue and self._queue[0][0] <= t + 1e-9:
            _, stamp, content = self._queue.popleft()
            if stamp:
                self.helm.hear_frame(t, stamp, content, 1)
            else:
                self.helm.hear_echo(t, content)


@pytest.fixture
def bench(tmp_path):
    return Bench(tmp_path)


@pytest.fixture
def driving(bench):
    bench.signal("start")
    assert bench.run(1.0) > 0
    return bench


def kinds(bench):
    return [alarm.kind for alarm in bench.report.alarms]


@pytest.mark.parametrize("has_bridge", [True, False])
def test_it_brakes_within_350_ms_of_a_queue_says_why_and_drives_on(driving, has_bridge):
    driving.bridge, driving.delay = driving.bridge if has_bridge else None, 0.4
    driving.run(0.3)
    assert driving.run(3.0) == 0
    assert (driving.report.state, "pose_late" in kinds(driving)) == ("stale", True)
    assert driving.entry["command"]["alarms"][-1][:2] == ["pose_late", "stop"]
    assert "arrive 0.40 s late" in driving.report.reason
    assert driving.report.number("latency") == pytest.approx(0.4, abs=0.01)
    driving.delay = 0.0
    assert driving.run(1.5) > 0


@pytest.mark.parametrize("answers_from", [0.0, 0.4, 1.0])
def test_poses_that_were_late_from_the_first_never_move_it(bench, answers_from):
    """Those that came before the bridge's first answer passed for fresh."""
    bridge, bench.bridge, bench.delay = bench.bridge, None, 0.4
    bench.helm.bridge.expect(0.0)
    bench.signal("start")
    assert bench.run(answers_from) == 0
    bench.bridge = bridge
    assert bench.run(4.0) == 0


def test_poses_that_are_a_little_late_are_dated_back(driving):
    driving.delay = 0.14
    driving.run(1.0)
    assert 0.12 <= driving.command.pose_age <= 0.145
    assert (driving.command.speed > 0, "pose_late" in kinds(driving)) == (True, True)


def test_it_waits_only_so_long_for_a_bridge_that_does_not_answer(bench):
    bench.bridge = None
    bench.helm.bridge.expect(0.0)
    bench.signal("start")
    assert (bench.run(2.5), bench.run(1.5) > 0) == (0, True)


def test_another_fleet_file_than_the_bridges_stands_it_until_that_is_gone_and_reset(bench):
    bench.bridge = Bulletin("0123")
    bench.signal("start")
    assert (bench.run(1.0), kinds(bench)) == (0, ["fleet_differs"])
    bench.bridge = None
    assert bench.run(2.0) == 0
    for word in ("stop", "reset", "start"):
        bench.signal(word)
    assert bench.run(1.0) > 0


def test_an_echo_that_answers_no_ping_of_ours_is_not_believed(driving):
    for text in (Bulletin("0123").echo("recorded", 5.0), "", "[]", '{"nonce": 1}'):
        driving.helm.hear_echo(driving.t, text)
    driving.run(0.05)
    assert driving.command.speed > 0


def test_the_fleet_stands_while_a_pilot_has_a_rover(driving):
    driving.bridge.hear_autopilot(driving.t, "b", piloted=True)
    driving.run(0.25)
    assert (driving.run(2.0), driving.report.alarms[0].about) == (0, "b")
    driving.bridge.hear_autopilot(driving.t, "b", piloted=False)
    assert driving.run(1.0) > 0


def test_a_pilot_who_falls_silent_holds_the_fleet_until_the_operator_acts():
    bridge = Bulletin("f")
    bridge.hear_autopilot(0.0, "b", piloted=True)
    for t, text in ((1.0, "reset"), (9.0, "start")):
        bridge.hear_operator(t, Request.parse(text))
    assert bridge.pilots == ["b"]
    bridge.hear_operator(9.0, Request.parse("gone body=b"))
    assert bridge.pilots == []


def test_it_waits_for_its_autopilot_to_arm(bench):
    bench.helm.autopilot = "starting"
    assert (bench.run(0.5), kinds(bench)) == (0, [])
    bench.signal("start")
    assert (bench.run(0.5), bench.report.reason) == (0, "its autopilot's state is starting")
    bench.helm.autopilot = "active"
    assert bench.run(0.5) > 0


def test_stale_poses_are_named_before_the_autopilot_fault_that_they_cause(driving):
    driving.helm.autopilot, driving.delay = "fault", 9.0
    driving.run(0.5)
    assert (driving.report.state, kinds(driving)[-1]) == ("stale", "not_ready")


def test_a_rival_on_cmd_vel_stands_it_and_its_goals_are_refused(driving):
    driving.helm.cmd_vel.sent(7)
    driving.helm.cmd_vel.hear(driving.t, 7)
    assert not driving.helm.has_rival(driving.t)
    driving.helm.cmd_vel.hear(driving.t, 8)
    driving.helm.hear_goal(driving.t, (5.0, 5.0, None))
    assert (driving.run(1.0), kinds(driving)) == (0, ["conflicting_publishers"])
    assert driving.report.values["goal"] == "30 1"
    assert driving.run(1.0) > 0
    assert "hold" not in [call[0] for call in driving.calls[2:]]  # which would clear a failure


def test_a_lent_rover_leaves_cmd_vel_to_its_borrower_while_that_lives_and_until_a_stop(driving):
    helm = driving.helm
    driving.signal("lend body=a")
    assert not helm.keeps_silent(driving.t)
    driving.each_tick = lambda: helm.cmd_vel.hear(driving.t, 8)
    assert (driving.run(0.5), kinds(driving)) == (0, [])
    assert (helm.keeps_silent(driving.t), helm.keeps_silent(driving.t + 0.3)) == (True, False)
    driving.signal("stop")
    assert not helm.keeps_silent(driving.t)


def test_goals_come_once_each_and_its_own_only_if_it_missed_them(bench):
    def goals():
        bench.calls.clear()
        bench.run(0.5)
        return [call for call in bench.calls if "goal" in call[0]]

    bench.bridge.hear_goal(-9.0, "a", (2.0, 2.0, None))  # from before the controller began
    bench.bridge.hear_goal(-9.0, "b", (5.0, 6.0, 1.0))
    assert (goals(), goals()) == ([["other_goal", "b", 5.0, 6.0]], [])
    bench.bridge.hear_goal(bench.t, "a", (3.0, 2.0, 1.0))
    assert goals() == [["goal", 3.0, 2.0, 1.0]]
    bench.helm.hear_goal(bench.t, (4.0, 2.0, None))
    bench.bridge.hear_goal(bench.t, "a", (3.5, 2.0, None))  # an older one, still on its way
    assert goals() == [["goal", 4.0, 2.0]]


def test_it_goes_home_and_then_runs_its_route_again(tmp_path):
    bench = Bench(tmp_path, waypoints=[[2, 1]])

    def drive(signal):
        bench.signal(signal)
        bench.run(40.0, until=lambda: bench.command.status == "arrived")
        return bench.poses[0, 0], bench.poses[0, 1], math.remainder(bench.poses[0, 2], math.tau)

    assert drive("start")[:2] == pytest.approx((2, 1), abs=0.1)
    assert drive("home") == pytest.approx((1, 1, 0), abs=0.1)
    bench.helm.hear_goal(bench.t, (5.0, 5.0, None))
    assert bench.report.values["refused_goal"] == "the rover is going home"
    bench.signal("pause")
    assert (bench.run(0.5), bench.report.values["goal"]) == (0, "2 1")
    assert drive("start")[:2] == pytest.approx((2, 1), abs=0.1)


@pytest.mark.parametrize(
    ("orders", "visits_waypoint", "end"),
    [
        (["start"], True, (3, 1)),
        (["home"], False, (1, 1)),
        (["home", "pause", "start"], True, (3, 1)),
        ([(2.0, 1.0, None), "start"], False, (2, 1)),
    ],
)
def test_what_it_does_after_being_carried_back(tmp_path, orders, visits_waypoint, end):
    bench, sideways = Bench(tmp_path, waypoints=[[2, 2], [3, 1]]), []

    def drive(signal):
        bench.signal(signal)
        bench.run(0.1 if signal == "pause" else 40.0, lambda: bench.command.status == "arrived")

    drive("start")
    bench.signal("stop")
    bench.poses[0] = math.nan
    bench.run(1.0)
    bench.poses[0] = 1.02, 0.97, 0.1
    bench.run(2.0)
    bench.signal("reset")
    bench.each_tick = lambda: sideways.append(bench.poses[0, 1])
    for order in orders:
        drive(order) if isinstance(order, str) else bench.helm.hear_goal(bench.t, order)
    assert (max(sideways) > 1.5) == visits_waypoint
    assert bench.poses[0, :2] == pytest.approx(end, abs=0.1)


def test_a_rover_that_is_gone_is_not_waited_for_until_it_is_seen(bench):
    bench.poses[1] = math.nan
    bench.signal("start")
    assert bench.run(0.5) == 0
    bench.signal("gone body=nobody")
    bench.signal("gone body=b")
    assert (bench.run(0.5) > 0, bench.report.values["gone"]) == (True, "b")
    bench.poses[1] = 1, 4, 0
    bench.run(0.1)
    assert bench.report.values["gone"] == ""


def test_an_external_driver_is_obeyed_until_it_is_silent_for_250_ms(tmp_path):
    bench = Bench(tmp_path, driver="external")
    bench.signal("start")
    assert bench.run(0.5) == 0
    bench.each_tick = lambda: bench.helm.hear_driver(bench.t, 0.1, 0.0)
    bench.run(1.0)
    bench.each_tick = lambda: None
    bench.run(0.2)
    assert bench.command.speed == 0.1
    bench.run(0.05)
    assert (bench.command.speed, kinds(bench)) == (0, ["command_silent"])
