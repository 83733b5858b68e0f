"""A whole day in a lab, against simulated rovers as real nodes."""

import re
import sys
from pathlib import Path

import numpy as np
import pytest
from browsers import ConsolePage, chromium, start_console
from scipy.spatial.distance import cdist

from ffcbf_core import load_fleet
from ffcbf_core.command import Status
from ffcbf_core.graph import nodes
from ffcbf_core.graph.isolation import LOOPBACK, free_udp_port
from ffcbf_tools.report import read_run
from ffcbf_tools.report.verdict import judge

# Only the simulator reads this. `ant` answers later than a new fleet file assumes.
TRUTH = """version: 1
rovers:
  - {name: ant, start: [1, 1, 0], waypoints: [[1, 1]], command_delay: 0.2}
  - {name: bee, start: [1.9, -1.1, -1.57], waypoints: [[1.9, -1.1]]}
"""
# They lead apart: how two rovers pass depends on which heard the start first.
ROUTES = "[[1.8, 1.0], [2.0, 1.8]]", "[[1.9, -2.2]]"
NAMES = "ant", "bee"


def test_from_init_to_a_second_run(graph, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    port = free_udp_port()
    Path("truth.yaml").write_text(TRUTH)
    graph.start(nodes.simulator("truth.yaml", udp_port=port))
    set_up(graph, port)
    calibrate(graph)
    graph.start(*fleet_nodes())
    with chromium() as browser:
        console = ConsolePage(browser, start_console(graph, "fleet.yaml"))
        console.press("Record")
        assert "Ready" in succeed(graph, "preflight", "fleet.yaml")
        console.shows("#record", "Rec 0:")
        drive(console)
        assert "All are home" in succeed(graph, "home")
        drive(console)
        console.page.click("#record")
        console.shows("#notice", "Recorded in")
    assert console.complaints == []
    graph.supervisor.stop(*graph.supervisor.processes)
    compare_runs(read_run(next(tmp_path.glob("runs/record-*/bag"))))


def succeed(graph, *words):
    """Some of these drive for longer than `graph.ffcbf` would wait."""
    graph.supervisor.run(words[0], [sys.executable, "-m", "ffcbf_tools", *map(str, words)])
    graph.supervisor.processes[words[0]].wait(timeout=180)
    done = graph.finish(words[0])
    assert done.returncode == 0, done.stdout
    return done.stdout


def fleet_nodes():
    return [nodes.bridge("fleet.yaml"), *(nodes.controller("fleet.yaml", name) for name in NAMES)]


def set_up(graph, port):
    """The routes are the experiment's own, and all that is typed."""
    graph.report("simulator")
    succeed(graph, "init", "--source", "udp", "--udp-bind", LOOPBACK, "--udp-port", port)
    for found, true in zip(
        *(load_fleet(f).rovers for f in ("fleet.yaml", "truth.yaml")), strict=True
    ):
        assert (found.name, found.start) == (true.name, pytest.approx(true.start, abs=0.02))
    file, routes = Path("fleet.yaml"), iter(ROUTES)
    file.write_text(
        re.sub(r"(?m)(?<=^    waypoints: ).*", lambda _: next(routes), file.read_text())
    )


def calibrate(graph):
    graph.start(*fleet_nodes())
    words = "calibrate", "fleet.yaml", "--rover", "ant", "--yes", "--write", "--reach", 0.6
    succeed(graph, *words)
    assert 0.17 <= load_fleet("fleet.yaml").rovers[0].command_delay <= 0.3
    graph.supervisor.stop(*(node.label for node in fleet_nodes()))


def drive(console):
    console.shows("#headline", "Ready to start")
    console.press("Start")
    console.shows("#headline", "All arrived")


def compare_runs(run):
    assert judge(run) == ("passed", "All 2 rovers arrived, with no contact", [])
    assert [event for event in run.events if event.level == "alarm"] == []
    for index, rover in enumerate(run.recording.fleet.rovers):
        first, home, second = journeys(run, index)
        assert home[-1] == pytest.approx(rover.start[:2], abs=rover.tolerance + 0.01)
        apart = cdist(first, second)
        assert max(apart.min(axis=0).max(), apart.min(axis=1).max()) < 0.2
        assert cdist(rover.waypoints, second).min(axis=1).max() < 2.5 * rover.tolerance


def journeys(run, index):
    """A rover's positions from each order until it arrives, by slot."""
    arrived = run.columns["status"][index] == run.control.texts[Status.ARRIVED]
    name, positions = NAMES[index], np.column_stack([run.columns[key][index] for key in "xy"])
    orders = [e for e in run.events if e.body == name and e.text in ("started", "sent home")]
    for slot in (round(event.time / run.step) + 2 for event in orders):
        way = positions[slot : slot + arrived[slot:].argmax()]
        yield way[np.isfinite(way[:, 0])]
