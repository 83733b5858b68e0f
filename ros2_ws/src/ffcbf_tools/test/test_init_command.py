"""`ffcbf init`, against the simulator's stream, a ROS driver and a running bridge."""

import contextlib
import itertools
import math
import random
import threading

import numpy as np
import pytest

from ffcbf_core.fleet import build_fleet, dump_fleet, load_fleet, parse_fleet
from ffcbf_core.graph import nodes
from ffcbf_core.graph.isolation import LOOPBACK, free_udp_port
from ffcbf_sim.tracker import SimulatedTracker
from ffcbf_tools.cli import main
from ffcbf_tools.fleet_template import fleet_text, ros_names
from ffcbf_vicon_bridge import survey
from ffcbf_vicon_bridge.samples import Sample

POSES = {"R1 A": (-2, 0.5, 3.0), "rover2": (1.25, -1, -0.5), "7": (0, 2, 0)}


@pytest.fixture(autouse=True)
def _short_watch(monkeypatch, tmp_path):
    monkeypatch.setattr(survey, "WATCH_TIME", 0.1)
    monkeypatch.chdir(tmp_path)


def lab(port):
    rovers = [
        {"name": f"r{i}", "subject": subject, "start": pose, "waypoints": [pose[:2]]}
        for i, (subject, pose) in enumerate(POSES.items())
    ]
    vicon = {"udp_bind": LOOPBACK, "udp_port": port}
    return build_fleet({"version": 1, "rovers": rovers, "vicon": vicon})


@pytest.fixture
def port():
    """Where a Tracker sends `POSES`."""
    port, done = free_udp_port(), threading.Event()

    def stream():
        with contextlib.closing(SimulatedTracker(lab(port), port)) as tracker:
            while not done.wait(0.01):
                tracker.send(np.array(list(POSES.values()), dtype=float))

    thread = threading.Thread(target=stream)
    thread.start()
    yield port
    done.set()
    thread.join()


def init(port, *words):
    return main(
        ["init", "--source", "UDP", "--udp-bind", LOOPBACK, "--udp-port", str(port), *words]
    )


def test_the_file_has_each_body_where_it_stands_and_runs(port, tmp_path, capsys):
    assert init(port, "--firmware", "px4-1.16", "--link", "mavlink") == 0
    fleet = load_fleet("fleet.yaml")
    assert {rover.vicon_name: rover.start for rover in fleet.rovers} == POSES
    assert [rover.name for rover in fleet.rovers] == ["rover7", "R1_A", "rover2"]
    assert [rover.autopilot.system_id for rover in fleet.rovers] == [1, 2, 3]
    assert {rover.autopilot.firmware for rover in fleet.rovers} == {"px4-1.16"}
    assert (fleet.vicon.source, fleet.vicon.udp_port) == ("udp", port)
    assert "x  -2.000  y   0.500  yaw  3.000" in capsys.readouterr().out
    assert main(["check", "fleet.yaml"]) == main(["sim", "fleet.yaml", "--out", "run"]) == 0


def test_subjects_that_are_not_rovers_become_bodies(port):
    assert init(port, "--rovers", "rover2", "--out", "new/lab.yaml") == 0
    fleet = load_fleet("new/lab.yaml")
    assert [body.vicon_name for body in fleet.tracked] == ["rover2", "7", "R1 A"]
    assert len(fleet.rovers) == 1


def test_nothing_is_overwritten(port, tmp_path, capsys):
    (tmp_path / "fleet.yaml").write_text("mine")
    (tmp_path / "link.yaml").symlink_to("elsewhere")
    assert init(port) == init(port, "--out", "link.yaml") == 2
    assert capsys.readouterr().err.count("overwrites nothing") == 2
    assert (tmp_path / "fleet.yaml").read_text() == "mine"
    assert not (tmp_path / "elsewhere").exists()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--radius", "2"], "overlap"),
        (["--radius", "0"], "rover.radius"),
        (["--rovers", "R2"], "'R2' is not among 7, R1 A, rover2"),
        (["--up-axis", "x"], "--up-axis"),
        (["--source", "vrpn"], "needs `host`"),
        (["--timeout", "nan"], "--timeout"),
    ],
)
def test_bad_input_gets_one_line_and_no_file(port, tmp_path, capsys, words, message):
    assert init(port, *words) == 2
    [line] = capsys.readouterr().err.splitlines()
    assert message in line
    assert not (tmp_path / "fleet.yaml").exists()


def test_silence_says_where_it_listened(tmp_path, capsys):
    port = free_udp_port()
    assert init(port, "--timeout", "0.05") == 1
    assert f"UDP {LOOPBACK}:{port}" in capsys.readouterr().err
    assert not (tmp_path / "fleet.yaml").exists()


def test_any_subject_stays_text_and_gets_a_name_of_its_own():
    rng, parts = random.Random(0), [*"aZ09_ .:#'\"\\\n\t-{[,é車\x1b\u2028", "no", "null", "1e3"]
    for _ in range(40):
        subjects = sorted({"".join(rng.choices(parts, k=rng.randint(1, 3))) for _ in range(12)})
        sightings = [survey.Sighting(s, (i, 0, 0), False) for i, s in enumerate(subjects)]
        text = fleet_text(
            sightings, subjects, vicon={}, source_note="", autopilot={"link": "mavros"}, radius=0.3
        )
        assert [rover.vicon_name for rover in parse_fleet(text).rovers] == subjects
    assert ros_names(["a b", "a_b", "R1.R1"]) == {"a b": "a_b_2", "a_b": "a_b", "R1.R1": "R1"}


def test_a_flip_does_not_move_a_start_and_a_moving_body_is_noted():
    def at(name, x, yaw):
        return Sample(name, 0, (x, 1, 0.2), (math.cos(yaw / 2), 0, 0, math.sin(yaw / 2)))

    parked = [at("a", 1, 3.1)] * 9 + [at("a", 3, 0)]
    a, b = survey.survey(parked + [at("b", x / 20, 0) for x in range(10)]).sightings
    assert a.pose == pytest.approx((1, 1, 3.1))
    assert (a.moving, b.moving) == (False, True)


def test_a_y_up_driver_in_millimetres_is_found_unasked(graph):
    from geometry_msgs.msg import PoseStamped

    publisher = graph.node.create_publisher(PoseStamped, "/vrpn_mocap/R1/pose", 10)
    message, count = PoseStamped(), itertools.count()
    p, q = message.pose.position, message.pose.orientation
    p.y, p.z, q.y, q.w = 150.0, -2000.0, math.sin(0.5), math.cos(0.5)

    def send():
        p.x = 1000 + next(count) * 1e-6
        publisher.publish(message)

    graph.node.create_timer(0.02, send)
    result = graph.ffcbf("init", "--udp-bind", LOOPBACK, "--udp-port", free_udp_port())
    assert result.returncode == 0, result.stdout
    fleet = load_fleet("fleet.yaml")
    assert fleet.rovers[0].start == (1, 2, 1)
    assert (fleet.vicon.up_axis, fleet.vicon.units) == ("y", "mm")
    graph.start(nodes.bridge("fleet.yaml"))
    graph.wait(lambda: graph.report("bridge").message == "tracking")


def test_a_bridge_that_holds_the_port_gives_the_poses(graph, port, tmp_path):
    (tmp_path / "old.yaml").write_text(dump_fleet(lab(port)))
    graph.start(nodes.bridge(tmp_path / "old.yaml"))
    graph.wait(lambda: graph.report("bridge").state == "tracking")
    result = graph.ffcbf("init", "--udp-bind", LOOPBACK, "--udp-port", port)
    assert result.returncode == 0, result.stdout
    fleet = load_fleet("fleet.yaml")
    assert [rover.start for rover in fleet.rovers] == list(POSES.values())
    assert (fleet.vicon.source, fleet.vicon.topic, fleet.vicon.udp_port) == ("udp", None, port)
