"""Faults on a live fleet: every node a real process, over DDS, with simulated firmware.

Two rovers cross at right angles, and the fault strikes as `first` drives into the path of `second`.
The drills share the five firmwares between them. A launch takes most of their time, so a fleet that
gets over one fault goes on to another. They record how long the stop command took, and
benchmarks/fault_latency.py judges that; a loaded machine must not fail a test.
"""

import dataclasses
import math
import time

import pytest

pytest.importorskip("mavros_msgs", reason="`make test` builds a subset of mavros_msgs")

from drill_rig import Drill, stamp_of
from geometry_msgs.msg import PoseStamped, TwistStamped
from mavros_msgs.srv import SetMode
from sensor_msgs.msg import MultiDOFJointState

from ffcbf_core.graph import topics
from ffcbf_core.graph.signals import Signal
from ffcbf_ros.node import SENSOR

HOUR = 3600


@pytest.fixture
def drill(graph, tmp_path, record_property):
    yield Drill(graph, tmp_path, record_property)
    graph.supervisor.stop(*graph.supervisor.processes, grace=0.5)  # no need to see them disarm


def test_controller_killed(drill):
    drill.launch("ardurover")  # which by itself would drive on for 3 s
    moment = drill.mid_crossing()
    drill.graph.kill("first/controller")
    drill.halts(drill.first, moment)
    drill.first.says("autopilot", "active: no cmd_vel")
    drill.ends_safely()


def test_bridge_killed(drill):
    drill.launch("px4-1.16")
    moment = drill.mid_crossing()
    drill.graph.kill("bridge")
    for rover in (drill.first, drill.second):
        drill.halts(rover, moment)
        rover.says("controller", "stale")
    drill.ends_safely()


def test_body_occluded(drill):
    """Once it drives again, `ffcbf stop` stops and disarms both."""
    drill.launch("px4-1.17")
    vision = drill.graph.listen(PoseStamped, drill.first.topic("vision_pose/pose"))
    moment = drill.mid_crossing()
    drill.inject(occlude=["first"])
    drill.halts(drill.first, moment)
    drill.first.says("controller", "stale")
    drill.graph.wait(lambda: time.time() - stamp_of(vision[-1][1]) > 0.5, "the relay to go quiet")
    drill.inject()
    drill.graph.wait(lambda: drill.first.speed > 0.1, "first to drive on by itself")

    result = drill.graph.ffcbf("stop")
    assert result.returncode == 0, result.stdout
    for rover in (drill.first, drill.second):
        rover.says("autopilot", "stopped")
        drill.graph.wait(lambda rover=rover: not rover.heartbeats[-1][1].armed, "the disarming")
    drill.ends_safely()


def test_odometry_stopped(drill):
    def speed_by_vicon():
        old, new = (frame.transforms[0].translation for _, frame in (poses[-26], poses[-1]))
        return math.dist((old.x, old.y), (new.x, new.y)) / 0.5

    drill.launch("px4-legacy")
    poses = drill.graph.listen(MultiDOFJointState, topics.POSES)
    moment = drill.mid_crossing()
    drill.inject(mute_odometry=["first"])
    drill.halts(drill.first, moment, speed_by_vicon)
    drill.first.says("controller", "stale")
    drill.ends_safely()


def test_pilot_takes_over(drill):
    drill.launch("px4-dasc")
    switch = drill.graph.node.create_client(SetMode, drill.first.topic("set_mode"))
    drill.graph.wait(switch.service_is_ready, "set_mode")
    moment = drill.mid_crossing()
    switch.call_async(SetMode.Request(custom_mode="MANUAL"))
    drill.first.says("autopilot", "pilot")
    drill.signal(Signal.START)
    drill.second.says("controller", "held: the fleet stands while a pilot has first")
    for rover in (drill.first, drill.second):
        drill.halts(rover, moment)
    drill.ends_safely()
    drill.graph.supervisor.stop("first/autopilot")
    heartbeat = drill.first.next_heartbeat()
    assert (heartbeat.mode, heartbeat.armed) == ("MANUAL", True)


def test_clocks_an_hour_off(drill):
    """One firmware also refuses to arm, until a second start."""

    def divert(node):
        if node.name != "bridge":
            return node
        return dataclasses.replace(node, remappings=((topics.POSES, "/true_poses"),))

    def skew(frame):
        frame.header.stamp.sec -= HOUR
        skewed.publish(frame)

    skewed = drill.graph.node.create_publisher(MultiDOFJointState, topics.POSES, 1)
    drill.graph.node.create_subscription(MultiDOFJointState, "/true_poses", skew, SENSOR)
    drill.launch("px4-1.16", reach=1.0, edit=divert)
    drill.prepare(clock_offset=HOUR, refuse_arming=["first"])
    drill.start()  # the firmware arms only if the relayed poses are stamped on its own clock
    drill.first.says("autopilot", "fault: arming refused")
    drill.graph.wait(lambda: drill.second.speed > 0.2, "second to drive")
    assert all(drill.first.is_stop(target) for _, target in drill.first.setpoints)
    assert not any(state.armed for _, state in drill.first.heartbeats)

    drill.prepare(clock_offset=HOUR)
    drill.signal(Signal.START)
    drill.arrive()


def test_an_autopilot_node_through_stop_restart_and_exit(drill):
    """The test is the controller here, and it never lets up."""
    graph, label = drill.graph, "first/autopilot"
    drill.launch(
        "ardurover",  # PX4's failsafe would disarm it for us
        edit=lambda node: node if node.label in ("simulator", "bridge", label) else None,
    )
    rover, forward = drill.first, TwistStamped()
    forward.twist.linear.x = 0.5
    commands = graph.node.create_publisher(TwistStamped, topics.cmd_vel("first"), 1)
    graph.node.create_timer(0.05, lambda: commands.publish(forward))

    rover.says("autopilot", "idle")
    assert (rover.next_heartbeat().mode, rover.heartbeats[-1][1].armed) == ("MANUAL", False)
    moment = drill.mid_crossing()
    drill.signal(Signal.STOP)
    drill.halts(rover, moment)

    graph.kill(label)
    graph.start(drill.nodes[label])
    graph.wait(lambda: not rover.heartbeats[-1][1].armed, "the new node to finish the stop")
    drill.signal(Signal.START)
    rover.says("autopilot", "stopped")

    drill.signal(Signal.RESET)
    drill.signal(Signal.START)
    graph.wait(lambda: rover.speed > 0.4, "the rover to drive again")
    graph.supervisor.processes[label].terminate()
    moment = time.time()
    result = graph.finish(label)
    assert (result.returncode, "did not confirm" in result.stdout) == (0, False), result.stdout
    assert rover.stops_since(moment)
    assert not rover.next_heartbeat().armed
