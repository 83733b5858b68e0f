"""What the report and the markers make of maps, headings, laps, orders and alarms."""

import csv
import itertools
import json
import math

import bags
import numpy as np
import pytest
from PIL import Image

from ffcbf_core.fleet import build_fleet
from ffcbf_core.fleet.floor_map import FloorMap
from ffcbf_tools import walls
from ffcbf_tools.recording import cdr
from ffcbf_tools.report import read_run, write_picture
from ffcbf_tools.report.table import write_table
from ffcbf_tools.report.verdict import judge

SQUARE = [[3, 1], [3, 3], [1, 3], [1, 1]]
TURNED = FloorMap.from_cells(
    np.eye(8, dtype=bool)[::-1] & (np.arange(8) == 1), 0.5, (4, 0, math.pi / 2)
)


def driven(tmp_path, way, yaw=0.0, floor=None, others=(), **keys):
    """The run of a rover that starts at (1, 1), and is seen along `way`."""
    rover = {"name": "ant", "start": [1, 1, 0], **keys}
    fleet = build_fleet({"version": 1, "rovers": [rover, *others], "map": floor})
    points = np.vstack([np.linspace(a, b, 20) for a, b in itertools.pairwise(way)])
    messages = []
    for step, point in enumerate(points):
        time, frame = step * 20_000_000, cdr.Frame(["ant"], np.array([(*point, yaw)]))
        messages.append(("/vicon/poses", cdr.POSES, time, cdr.encode_frame(time, frame)))
    return read_run(bags.write(tmp_path / "bag", messages), fleet)


@pytest.mark.parametrize(
    ("way", "keys", "outcome", "detail"),
    [
        ([[1, 1], *SQUARE * 2], {"waypoints": SQUARE, "laps": 2}, "passed", None),
        ([[1, 1], *SQUARE], {"waypoints": SQUARE, "laps": 2}, "failed", "not driven its whole"),
        ([[1, 1], [1, 1]], {"waypoints": SQUARE}, "failed", "not driven its whole route"),
        (SQUARE[1:], {"waypoints": SQUARE}, "passed", None),  # recorded from half way
        ([[1, 1], *SQUARE * 2, [2, 1]], {"waypoints": SQUARE, "laps": "forever"}, "passed", "2"),
        ([[1, 1], [2, 2]], {"driver": "external"}, "passed", "has a driver of its own"),
        ([[1, 1], [2, 1]], {"waypoints": [[2, 1, 0.1]]}, "passed", None),
        ([[1, 1], [2, 1]], {"waypoints": [[2, 1, 1.0]]}, "failed", "1.00 rad off"),
        ([[1, 1], [1.95, 1]], {"waypoints": [[2, 1]], "radius": 0.06}, "failed", "0.05 m from"),
        ([[1, 1], [1.8, 1]], {"waypoints": [[2, 1]], "goal_tolerance": 0.25}, "passed", None),
    ],
)
def test_arrival_means_what_the_fleet_file_asks(tmp_path, way, keys, outcome, detail):
    verdict = judge(driven(tmp_path, way, **keys))
    assert verdict.outcome == outcome
    assert [detail in line for line in verdict.details] == ([True] if detail else [])


def test_a_disabled_rover_is_not_missed(tmp_path):
    absent = {"name": "bee", "start": [5, 5, 0], "waypoints": [[6, 5]], "enabled": False}
    run = driven(tmp_path, [[1, 1], [2, 1]], others=[absent], waypoints=[[2, 1]])
    assert judge(run) == ("passed", "ant arrived, with no contact", [])


def ordered(tmp_path, tick, *calls, messages=None):
    def order(decision):
        decision.pop("checkpoint", None)
        if (decision["rover"], decision["tick"]) == ("ant", tick):
            decision["calls"] += calls

    return read_run(bags.write(tmp_path / "bag", bags.edited(order, messages=messages)))


def test_a_rover_that_was_sent_home_is_due_at_its_start(tmp_path):
    run = ordered(tmp_path, 30, ["home"])
    assert [goal for *_, goal in run.goal_changes] == [(-1.5, 0.1, 0.0)]
    assert judge(run).details[0].startswith(("ant ends 2.9", "ant ends 3.0"))


@pytest.mark.parametrize(("status", "goal"), [("held", (-1.5, 0.1, 0.0)), ("driving", (1.5, 0.1))])
def test_after_going_home_the_route_is_due_only_from_the_next_start(tmp_path, status, goal):
    def come_home(decision):
        if decision["rover"] == "ant" and decision["tick"] >= 30:
            decision["calls"] += {30: [["home"]], 50: [["rewind"]]}.get(decision["tick"], [])
            decision["command"]["status"] = "held" if decision["tick"] < 60 else status

    assert read_run(bags.write(tmp_path / "bag", bags.edited(come_home))).arrivals.goals[0] == goal


def test_a_rover_is_excused_while_it_is_gone(tmp_path):
    def hide_bee(topic, kind, time, data):
        if topic == "/vicon/poses" and time > 1e9:
            names, poses = cdr.decode_frame(data)
            data = cdr.encode_frame(time, cdr.Frame(names[::2], poses[::2]))
        return topic, kind, time, data

    messages = [hide_bee(*message) for message in bags.read()]
    verdict = judge(ordered(tmp_path / "a", 40, ["gone", "bee"], messages=messages))
    assert verdict[1:] == (
        "All 2 rovers that have goals arrived, with no contact",
        ["bee was declared gone."],
    )
    assert judge(ordered(tmp_path / "b", 40, ["gone", "bee"])).details == []  # it was seen again


def test_an_alarms_level_comes_from_its_severity_and_not_from_its_words(tmp_path):
    def alarm(decision):
        if decision["rover"] == "ant" and 20 <= decision["tick"] <= 40:
            decision["command"]["status"] = "failed"
            decision["command"]["alarms"] = [
                ["identity", "failure", f"all is well {decision['tick']}", "bee"],
                ["of_a_later_release", "warning", "failed: contact", None],
            ]

    run = read_run(bags.write(tmp_path / "bag", bags.edited(alarm)))
    found = [(e.level, e.alarm, e.text, e.end - e.time) for e in run.events if e.level != "info"]
    assert found == [
        ("alarm", "identity", "failed: all is well 20", pytest.approx(1.0)),
        ("warning", "of_a_later_release", "failed: contact", pytest.approx(1.0)),
    ]
    write_table(run, tmp_path / "ticks.csv")
    with (tmp_path / "ticks.csv").open(newline="") as file:
        said = {row["alarms"] for row in csv.DictReader(file)}
    assert (
        "identity (failure): all is well 20; of_a_later_release (warning): failed: contact" in said
    )


def test_the_one_warning_of_a_recording_without_typed_alarms_is_an_event(tmp_path):
    def untyped(decision):
        del decision["command"]["alarms"]
        if (decision["rover"], decision["tick"]) == ("ant", 20):
            decision["command"]["reason"] = "commanded but not moving: is it armed?"

    run = read_run(bags.write(tmp_path / "bag", bags.edited(untyped)))
    assert [(e.level, e.alarm) for e in run.events if e.alarm] == [("warning", "unresponsive")]


@pytest.mark.parametrize("most", [10**6, 20])
def test_boxes_cover_the_occupied_cells(monkeypatch, most):
    monkeypatch.setattr(walls, "MAX_BOXES", most)
    random = np.random.default_rng(0)
    for density in np.linspace(0, 1, 21):
        occupied = random.random(random.integers(1, 30, 2)) < density
        boxes, covered = walls.Walls(FloorMap.from_cells(occupied, 0.1)).boxes(), 0 * occupied
        for left, low, right, high in boxes:
            covered[low:high, left:right] += 1
        assert len(boxes) <= most
        assert covered.max() <= 1
        assert (covered[occupied] if most == 20 else covered == occupied).all()


def test_a_turned_map_is_drawn_and_touched_where_it_stands(tmp_path):
    corners = [(1.0, 0.5), (1.0, 1.0), (0.5, 1.0), (0.5, 0.5)]
    assert walls.Walls(TURNED).corners() == pytest.approx(np.array([corners]))
    way = [[1, 1.6], [1, 1.2], [2, 2]]
    run = driven(tmp_path, way, floor=TURNED, start=[1, 1.6, 0], waypoints=[[2, 2]])
    assert judge(run).headline == "Contact between ant and a wall of the map"
    assert run.motion.closest.gap == pytest.approx(-0.15)
    write_picture(run, tmp_path / "run.png")
    with Image.open(tmp_path / "run.png") as picture:
        rows, columns = np.nonzero((np.asarray(picture) == (0x9A, 0xA3, 0xAF)).all(axis=2))
        assert len(rows) > 4000
        assert np.median(rows) > 0.6 * picture.height
        assert np.median(columns) < 0.25 * picture.width


def test_markers_show_the_map_a_goals_heading_and_an_alarm():
    pytest.importorskip("visualization_msgs", reason="ROS 2 is not installed")
    from ffcbf_core.graph.reports import Level, Report
    from ffcbf_tools.display.markers import map_markers, moment_markers

    rover = {"name": "ant", "start": [2, 2, 0], "waypoints": [[3, 3]]}
    fleet = build_fleet({"version": 1, "rovers": [rover], "map": TURNED})
    _, cells = map_markers(fleet)
    assert np.mean([(p.x, p.y) for p in cells.points], axis=0) == pytest.approx((0.75, 0.75))
    alarms = json.dumps([["sluggish", "warning", "it brakes late", None]])
    values = {"goal": "3 3", "goal_yaw": "1", "alarms": alarms}
    report = Report("controller", "ant", Level.WARN, "driving", "", values)
    found = moment_markers(
        fleet, np.array([rover["start"]], float), np.zeros((1, 2)), {"ant": report}
    )
    markers = {marker.ns: marker for marker in found}
    assert markers["goal_headings"].pose.orientation.z == pytest.approx(math.sin(0.5))
    assert markers["labels"].text.endswith("[sluggish]")
    assert markers["alarms"].color == markers["labels"].color
