"""Recording, playing and drawing real nodes over DDS."""

import json
import shutil
import statistics
import sys

import bags
import numpy as np
import pytest
from mcap.reader import make_reader

from ffcbf_core.errors import InputError
from ffcbf_core.graph import nodes, topics
from ffcbf_core.graph.isolation import free_udp_port
from ffcbf_tools.replay.graph import replay_nodes
from ffcbf_tools.replay.session import Replay

SOLO = {"version": 1, "rovers": [{"name": "ant", "start": [1, 1, 0], "waypoints": [[60, 1]]}]}


def recorder_of(graph, folder):
    """Wait until the recorder of `folder` reports messages of others."""
    reports = graph.reports["recorder", ""]
    graph.wait(
        lambda: any(
            r.values["bag"] == str(folder) and int(r.values["messages"]) > 50 for r in reports
        ),
        f"a recording in {folder}",
    )


def test_a_live_run_replays_through_a_restart_a_late_start_and_a_kill(graph, tmp_path):
    from geometry_msgs.msg import PoseStamped, TwistStamped

    fleet, whole, late = bags.fleet_file(tmp_path, SOLO), tmp_path / "whole", tmp_path / "late"
    simulator, bridge, _ = nodes.simulation(fleet, ["ant"], udp_port=free_udp_port())
    controller = nodes.controller(fleet, "ant", autostart=True)
    commands = graph.listen(TwistStamped, topics.cmd_vel("ant"))

    def drive(ticks):
        commands.clear()
        graph.wait(lambda: sum(m.twist.linear.x > 0 for _, m in commands) > ticks, "driving")

    graph.start(nodes.recorder(fleet, whole), simulator, bridge, controller)
    recorder_of(graph, whole)
    goal = PoseStamped()
    goal.pose.position.x, goal.pose.position.y = 60.0, 9.0
    graph.publish(topics.goal("ant"), goal, subscribers=2)
    graph.supervisor.run("record", [sys.executable, "-m", "ffcbf_tools", "record", "--out", late])
    recorder_of(graph, late)
    drive(45)
    graph.kill("ant/controller")
    graph.start(controller)
    graph.spin(0.2)
    drive(45)
    graph.supervisor.processes["record"].terminate()
    assert graph.finish("record").returncode == 0
    graph.kill("recorder")
    drive(3)

    for folder in (whole, late):
        result = Replay(folder).finish()
        assert (result.max_difference, result.restarts, result.approximate_ticks) == (0, 1, 0)
        assert min(result.ticks, result.cmd_vel_checked) > 40
        assert result.whole == (folder == late)
    assert result.skipped[0].why == "the bag begins after the controller did"
    assert {topics.POSES, topics.DIAGNOSTICS} < {topic for topic, *_ in bags.read(late)}
    with (late / "late_0.mcap").open("rb") as file:  # a kill loses the chunk being filled
        chunks = make_reader(file).get_summary().chunk_indexes
    assert statistics.median(c.message_end_time - c.message_start_time for c in chunks) < 0.7e9


def test_a_bag_plays_into_live_controllers_that_no_rover_can_hear(graph, tmp_path):
    from geometry_msgs.msg import TwistStamped
    from visualization_msgs.msg import MarkerArray

    def hold_at_first(decision):
        if decision["t"] < 0.5:
            decision["command"]["status"] = "held"

    messages = [
        m for m in bags.edited(hold_at_first) if m[2] < 4e9 and m[0][:4] not in ("/ant", "/bee")
    ]
    player, display, controller = replay_nodes(
        str(bags.write(tmp_path / "b", messages)), None, "1", tmp_path
    )
    commands = graph.listen(TwistStamped, "/replay/cat/cmd_vel")
    drawings = graph.listen(MarkerArray, "/ffcbf/markers")
    graph.start(display, controller)
    graph.wait(lambda: graph.node.count_publishers("/ffcbf/markers"), "the display")
    graph.wait(lambda: graph.node.count_publishers("/replay/cat/cmd_vel"), "the controller")
    graph.start(player)
    graph.wait(lambda: commands, "a command")
    for name, namespace in graph.node.get_node_names_and_namespaces():
        heard = graph.node.get_subscriber_names_and_types_by_node(name, namespace)
        said = graph.node.get_publisher_names_and_types_by_node(name, namespace)
        outside = {topic for topic, _ in heard + said if not topic.startswith("/replay/")}
        assert name == "test" or outside <= {"/rosout", "/parameter_events", "/ffcbf/markers"}
    assert graph.finish(player.label).returncode == 0

    speeds = {
        m.header.stamp.sec - 1 + m.header.stamp.nanosec / 1e9: m.twist.linear.x for _, m in commands
    }
    assert 3.5 < max(speeds) < 4.1
    assert min(t for t in speeds if speeds[t] > 0) == pytest.approx(0.7, abs=0.25)
    assert max(speeds.values()) > 0.3
    markers = {(marker.ns, marker.id): marker for marker in drawings[-1][1].markers}
    footprint = markers["footprints", 2]
    assert (footprint.pose.position.x, footprint.scale.x) == pytest.approx((1.2, 0.7), abs=0.15)
    assert markers["labels", 2].text.startswith("cat\n")
    assert (markers["goals", 2].pose.position.x, len(markers["routes", 0].points)) == (1.2, 2)


def test_markers_show_a_collision_ahead_and_a_body_that_is_not_seen():
    pytest.importorskip("visualization_msgs", reason="ROS 2 is not installed")
    from ffcbf_tools.display.markers import moment_markers

    poses = np.array([(-1.0, 0.0, 0.0), (1.0, 0.5, 3.1), (0.0, 3.0, 0.0)])
    velocities = np.array([(0.5, 0.0), (-0.5, 0.0), (np.nan, np.nan)])
    markers = list(moment_markers(bags.build_fleet(bags.TRIO), poses, velocities, {}))
    (line,) = (marker for marker in markers if marker.ns == "approaches")
    assert [(p.x, p.y) for p in line.points] == [(-1, 0), (0, 0), (0, 0.5), (1, 0.5)]
    assert line.color.r > 2 * line.color.g
    assert [m.text for m in markers if m.ns == "labels"] == ["ant", "bee", "cat (not seen)"]


@pytest.mark.skipif(shutil.which("ros2") is None, reason="`ros2` is not on PATH")
def test_the_launch_file_keeps_out_of_the_shells_domain_and_ends_by_itself(graph, tmp_path):
    folder = bags.write(tmp_path / "my bag", [m for m in bags.read() if m[2] < 2e9])
    graph.supervisor.run(
        "launch", ["ros2", "launch", "ffcbf_tools", "replay.launch.py", f"bag:={folder}"]
    )
    done = graph.finish("launch")
    assert done.returncode == 0, done.stdout
    assert "played 2.0 s" in done.stdout
    assert "cat driving" in done.stdout
    assert not graph.reports


def test_an_absolute_mavros_prefix_is_moved_too(tmp_path):
    rovers = json.loads(json.dumps(bags.TRIO["rovers"]))
    rovers[0]["autopilot"] = {"mavros_prefix": "/uas1"}
    fleet = bags.build_fleet(bags.TRIO | {"rovers": rovers})
    _, _, ant, *_ = replay_nodes(str(bags.trio()[0]), fleet, "0.5", tmp_path)
    assert dict(ant.remappings)["/uas1/local_position/odom"] == "/replay/uas1/local_position/odom"


@pytest.mark.parametrize("rate", ["0", "-1", "nan", "fast", "9"])
def test_a_rate_that_cannot_be_played_is_refused(tmp_path, rate):
    with pytest.raises(InputError, match="rate must be"):
        replay_nodes(str(bags.trio()[0]), None, rate, tmp_path)


def test_record_refuses_before_it_joins_the_network(capsys, tmp_path):
    for options, cause in (
        (["--out", bags.trio()[0]], "never overwritten"),
        (["--out", tmp_path / "new", "--duration", "0"], "above zero"),
        (["--out", tmp_path / "new", "--rover", "dog"], "no rover is called 'dog'"),
    ):
        status, text = bags.ffcbf(capsys, "record", "lab", *options)
        assert (status, cause in text, (tmp_path / "new").exists()) == (2, True, False)


def test_record_ends_on_time_and_says_that_it_heard_nothing(graph, tmp_path):
    result = graph.ffcbf("record", "lab", "--out", tmp_path / "bag", "--duration", 0.3)
    assert result.returncode == 1
    assert "Nothing came on /vicon/poses, /rover1/ffcbf/decision" in result.stdout
