"""The real node, fed over DDS with a rover that stands at its start."""

import json
import math
import signal
import time

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from geometry_msgs.msg import PoseStamped, Transform, Twist, TwistStamped
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import MultiDOFJointState
from std_msgs.msg import String

from ffcbf_controller.timing import LoopTiming
from ffcbf_core import Controller, load_fleet
from ffcbf_core.graph import nodes
from ffcbf_core.graph.signals import Signal
from ffcbf_core.graph.stamps import set_stamp, stamp_nanoseconds
from ffcbf_ros.node import LATCHED, RELIABLE, SENSOR
from ffcbf_tools.operator import Console
from ffcbf_tools.supervisor import node_command

LABEL = "solo/controller"


class Bench:
    """Publishes the sources named in `live`, with stamps from 1970."""

    def __init__(self, graph, folder):
        self.graph, self.live = graph, {"pose", "odometry"}
        self.fleet = folder / "a fleet: #1, 'é'.yaml"
        self.fleet.write_text(
            "version: 1\nrovers: [{name: solo, start: [1, 1, 0], waypoints: [[9, 1]]}]"
        )
        self.commands = graph.listen(TwistStamped, "/solo/cmd_vel", RELIABLE)
        self._poses = graph.node.create_publisher(MultiDOFJointState, "/vicon/poses", SENSOR)
        self._odometry = graph.node.create_publisher(
            Odometry, "/solo/mavros/local_position/odom", SENSOR
        )
        graph.node.create_timer(0.02, self.feed)

    def feed(self):
        transform = Transform()
        transform.translation.x, transform.translation.y = 1.0 + 1e-4 * math.sin(time.time()), 1.0
        if "pose" in self.live:
            self._poses.publish(MultiDOFJointState(joint_names=["solo"], transforms=[transform]))
        if "odometry" in self.live:
            self._odometry.publish(Odometry())

    def start(self, **parameters):
        self.graph.start(nodes.controller(self.fleet, "solo", **parameters))

    def signal(self, text, until_heard=False):
        """A text with a token can be repeated until the controller reports that."""
        self.graph.publish("/ffcbf/operator", String(data=text))
        while until_heard and self.until(bool).values["token"] != text.split()[1]:
            self.graph.publish("/ffcbf/operator", String(data=text))

    def until(self, condition):
        """The first report from now on that meets `condition`."""
        reports = self.graph.reports["controller", "solo"]
        reports.clear()
        return self.graph.wait(lambda: next(filter(condition, reports), None))

    def until_driving(self):
        self.commands.clear()
        self.graph.wait(lambda: self.commands and self.commands[-1][1].twist.linear.x > 0.05)

    def stays_still(self):
        self.commands.clear()
        self.graph.wait(lambda: len(self.commands) >= 8)
        return all(m.twist.linear.x == m.twist.angular.z == 0 for _, m in self.commands)


@pytest.fixture
def bench(graph, tmp_path):
    return Bench(graph, tmp_path)


def kinds(report):
    return [alarm.kind for alarm in report.alarms]


def has_data(report):
    return max(float(report.values[key]) for key in ("pose_age", "odometry_age")) < 0.25


def test_it_waits_for_the_start_and_ends_with_a_stop(bench, graph):
    bench.start()
    assert bench.until(has_data).message == "held: waiting for the start signal"
    assert bench.stays_still()
    bench.signal("start")
    bench.until_driving()
    graph.supervisor.processes[LABEL].send_signal(signal.SIGINT)
    ended = graph.finish(LABEL)
    assert (ended.returncode, "Traceback" in ended.stdout) == (0, False)
    graph.wait(lambda: bench.commands[-1][1].twist.linear.x == 0, "the last command, a stop")


def test_a_recording_neither_starts_nor_steers_it(bench, graph):
    """Everything that was heard of one run is played to the next controller."""
    requests = graph.listen(String, "/ffcbf/operator", RELIABLE)
    bench.start()
    bench.until(has_data)
    # As `ffcbf start` does. That process could end before discovery has told it of the listener.
    assert Console(graph.node).ask(Signal.START, None, 60.0).confirmed
    bench.until_driving()
    recorded = [message for _, message in graph.wait(lambda: requests, "the start")]
    last_command = bench.commands[-1][1]
    graph.supervisor.stop(LABEL)
    bench.start()
    graph.spin(0.1)
    bench.until(lambda report: has_data(report) and report.values["permit"] == "idle")
    bench.signal("pause heard", until_heard=True)
    for message in recorded:
        graph.publish("/ffcbf/operator", message)
    assert bench.stays_still()

    player = graph.node.create_timer(0.05, lambda: graph.publish("/solo/cmd_vel", last_command, 0))
    bench.until(lambda report: "conflicting_publishers" in kinds(report))
    bench.signal("start")  # as if it had been typed during the recording
    player.cancel()
    assert bench.until(lambda report: not report.alarms).values["permit"] == "idle"
    bench.signal("start")
    bench.until_driving()

    rival = graph.node.create_publisher(MultiDOFJointState, "/vicon/poses", SENSOR)
    elsewhere = MultiDOFJointState(joint_names=["solo"], transforms=[Transform()])
    elsewhere.transforms[0].translation.x = 3.0
    graph.node.create_timer(0.02, lambda: rival.publish(elsewhere))
    bench.until(lambda report: "conflicting poses" in report.reason)
    assert bench.stays_still()


def test_an_external_driver_is_heard_on_both_topics_but_not_from_the_past(bench, graph):
    def drive(topic, message, speed):
        getattr(message, "twist", message).linear.x = speed
        return graph.node.create_timer(0.05, lambda: graph.publish(f"/solo/{topic}", message, 0))

    bench.fleet.write_text("version: 1\nrovers: [{name: solo, start: [1, 1, 0], driver: external}]")
    bench.start(autostart=True)
    for topic, message, speed in (
        ("cmd_vel_nominal", TwistStamped(), 0.04),
        ("cmd_vel_nominal_unstamped", Twist(), 0.03),
    ):
        driver = drive(topic, message, speed)
        bench.until(lambda report, speed=speed: report.number("speed") == speed)
        driver.cancel()
        assert bench.until(lambda r: "command_silent" in kinds(r)).number("speed") == 0
    old = TwistStamped()
    old.header.stamp.sec = int(time.time()) - 60
    drive("cmd_vel_nominal", old, 0.5)
    bench.until(lambda report: "old_commands" in kinds(report))
    assert bench.stays_still()


def test_it_waits_for_data_brakes_without_and_drives_on(bench):
    bench.live = set()
    bench.start(autostart=True)
    bench.until(lambda report: report.state == "waiting")
    assert bench.stays_still()
    for lost, kept in (("pose", "odometry"), ("odometry", "pose")):
        bench.live = {lost, kept}
        bench.until_driving()
        bench.live = {kept}
        report = bench.until(lambda r, lost=lost: float(r.values[f"{lost}_age"]) > 0.25)
        assert (report.state, float(report.values["speed"])) == ("stale", 0)


def test_a_sample_that_waited_out_a_stall_is_not_fresh(bench, graph):
    decisions = graph.listen(String, "/solo/ffcbf/decision", RELIABLE)
    bench.start(autostart=True)
    bench.until_driving()
    process = graph.supervisor.processes[LABEL]
    process.send_signal(signal.SIGSTOP)
    graph.spin(0.1)
    bench.live = set()
    graph.spin(0.5)
    decisions.clear()
    process.send_signal(signal.SIGCONT)
    graph.wait(lambda: len(decisions) >= 3)
    assert json.loads(decisions[2][1].data)["command"]["pose_age"] > 0.5


def test_a_stop_holds_across_a_restart_with_autostart(bench, graph):
    bench.start(autostart=True)
    bench.until_driving()
    bench.signal("stop")
    bench.until(lambda report: "until reset" in report.reason)
    graph.kill(LABEL)
    graph.spin(0.1)
    bench.start(autostart=True)
    assert bench.until(has_data).values["permit"] == "stopped"
    assert bench.stays_still()


@pytest.mark.parametrize("solver", ["daqp", "osqp"])
def test_it_drives_with_numba_too(bench, graph, solver):
    pytest.importorskip("numba")
    bench.fleet.write_text(f"{bench.fleet.read_text()}\ncontroller: {{solver: {solver}}}")
    Controller(load_fleet(bench.fleet), "solo")  # compiles here, where nothing times out
    headers = graph.listen(String, "/solo/ffcbf/info", LATCHED)
    node = nodes.controller(bench.fleet, "solo", autostart=True)
    graph.supervisor.run(LABEL, ["env", "FFCBF_FAST=1", *node_command(node)])
    bench.until_driving()
    assert json.loads(graph.wait(lambda: headers)[0][1].data)["engine"] == "numba"


def test_a_goal_from_rviz_is_taken_and_a_bad_one_refused(bench, graph):
    def send(frame, x, y, z=0.0):
        goal = PoseStamped()
        goal.pose.orientation.z = z
        goal.header.frame_id, goal.pose.position.x, goal.pose.position.y = frame, x, y
        graph.publish("/solo/goal_pose", goal)

    bench.start(autostart=True)
    bench.until_driving()
    send("base_link", 1.0, 5.0)
    assert bench.until(lambda r: "'base_link'" in r.values["refused_goal"]).values["goal"] == "9 1"
    send("map", math.nan, 5.0)
    refused = bench.until(lambda r: "base_link" not in r.values["refused_goal"])
    assert refused.values["refused_goal"]
    send("map", 1.0, 5.0)
    assert not bench.until(lambda r: r.values["goal"] == "1 5").values["refused_goal"]
    assert graph.report("controller", "solo").values["goal_yaw"] == ""
    graph.wait(lambda: bench.commands[-1][1].twist.angular.z > 0.2, "a turn to the left")
    send("map", 1.0, 5.0, z=1.0)
    bench.until(lambda report: report.number("goal_yaw") == pytest.approx(math.pi / 2, abs=1e-4))


def test_it_ticks_on_simulated_time_and_survives_a_rewind(bench, graph):
    def run_clock_from(seconds):
        clock, now = Clock(), seconds * 10**9
        bench.commands.clear()
        while not (bench.commands and bench.commands[-1][1].twist.linear.x > 0.05):
            now += 10**7
            assert now < (seconds + 60) * 10**9, "it never drove"
            set_stamp(clock.clock, now)
            graph.publish("/clock", clock)
            graph.spin(0.01)
        return now

    bench.start(autostart=True, use_sim_time=True)
    for seconds in (5000, 1000):
        now = run_clock_from(seconds)
        assert seconds * 10**9 < stamp_nanoseconds(bench.commands[-1][1].header.stamp) <= now
        graph.spin(0.3)
        bench.commands.clear()
        graph.spin(0.3)
        assert not bench.commands  # the clock stands still


def test_bad_input_is_one_line_and_status_2(graph):
    cases = {
        "nowhere.yaml: no such file": nodes.controller("nowhere.yaml", "rover1"),
        "rover9": nodes.controller("lab", "rover9"),
        "-p rover:=": nodes.controller("lab", ""),
        "autostart must be true or false": nodes.controller(
            "lab", "rover2", autostart="yes please"
        ),
        "no good": nodes.controller("lab", "rover3", mavros_prefix="no good"),
    }
    graph.start(*cases.values())
    for cause, spec in cases.items():
        assert graph.supervisor.processes[spec.label].wait(60) == 2
        [line] = graph.supervisor.log_path(spec.label).read_text().splitlines()
        assert cause in line


def test_loop_timing_shows_a_late_tick():
    timing = LoopTiming()
    for t, cost in [(0.0, 0.001), (0.05, 0.004), (0.13, 0.001), (0.15, 0.001)]:
        timing.add(t, cost)
    assert timing.values() == pytest.approx({"rate": 20.0, "jitter": 0.03, "step_time": 0.004})
