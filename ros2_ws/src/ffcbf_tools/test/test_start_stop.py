"""The operator's commands against real nodes."""

import sys

import pytest

from ffcbf_core.graph import nodes
from ffcbf_core.graph.isolation import LOOPBACK, free_udp_port

FLEET = """version: 1
rovers:
  - {name: a, start: [1, 1, 0], waypoints: [[90, 1]]}
  - {name: b, start: [1, 5, 0], waypoints: [[90, 5]]}
"""


@pytest.fixture
def fleet(tmp_path):
    (tmp_path / "fleet.yaml").write_text(FLEET)
    return tmp_path / "fleet.yaml"


def until_fastest(graph, condition):
    graph.wait(lambda: condition(float(graph.report("simulator").values["fastest"])))


def test_start_stop_and_reset(graph, fleet):
    graph.start(*nodes.simulation(fleet, ["a", "b"], udp_port=free_udp_port()))
    for role, subject in (("controller", "a"), ("controller", "b"), ("bridge", "")):
        graph.report(role, subject)
    started = graph.ffcbf("start")
    assert (started.returncode, started.stdout) == (0, "a: started\nb: started\n")
    until_fastest(graph, lambda speed: speed > 0.3)

    # b is down when the stop is given, and a mistyped file does not hold the stop back.
    graph.supervisor.stop("b/controller")
    stopped = graph.ffcbf("stop", "mistyped.yaml", "--timeout", 4)
    assert stopped.returncode == 2
    assert "a: stopped\nb: NOT CONFIRMED: controller is silent\n" in stopped.stdout
    until_fastest(graph, lambda speed: speed < 0.01)
    graph.start(nodes.controller(fleet, "b", autostart=True))
    graph.wait(lambda: graph.report("controller", "b").values["permit"] == "stopped")

    refused = graph.ffcbf("start", fleet)
    assert refused.returncode == 1
    assert "ffcbf stop --reset`: a, b" in refused.stdout
    assert graph.ffcbf("stop", fleet).returncode == 0
    assert graph.ffcbf("stop", "--reset").returncode == 0
    assert graph.report("controller", "b").reason == "waiting for the start signal"
    assert graph.ffcbf("start", fleet).returncode == 0
    until_fastest(graph, lambda speed: speed > 0.3)


def test_a_bridge_that_is_found_late_is_told_of_the_stop_and_shown(graph, fleet):
    fleet.write_text(FLEET.partition("  - {name: b")[0])
    graph.start(nodes.controller(fleet, "a"))
    for words in (["status", "--json"], ["stop"]):
        command = [sys.executable, "-m", "ffcbf_tools", *words, "--timeout", "60"]
        graph.supervisor.run(words[0], command)
    graph.wait(lambda: graph.report("controller", "a").values["permit"] == "stopped")
    graph.spin(1.5)  # longer than they wait for nodes that nothing leads them to expect
    status, stop = (graph.supervisor.processes[label] for label in ("status", "stop"))
    graph.start(nodes.bridge(fleet, source="udp", udp_port=free_udp_port(), udp_bind=LOOPBACK))
    assert (status.wait(60), stop.wait(60)) == (0, 0)
    assert '"role": "bridge"' in graph.supervisor.log_path("status").read_text()
    del graph.supervisor.processes["status"], graph.supervisor.processes["stop"]
    graph.wait(lambda: graph.report("bridge").values["permit"] == "stopped")


def test_rovers_with_different_fleet_files_are_not_started(graph, fleet):
    other = fleet.with_name("other.yaml")
    other.write_text(f"{FLEET}rover: {{radius: 0.2}}")
    graph.start(nodes.controller(fleet, "a"), nodes.controller(other, "b"))
    graph.report("controller", "a"), graph.report("controller", "b")
    refused = graph.ffcbf("start")
    assert refused.returncode == 1
    assert "The fleet files differ: a controller / b controller" in refused.stdout
    assert graph.report("controller", "a").values["permit"] == "idle"


def test_an_autopilot_node_that_is_not_heard_is_missed(graph, fleet):
    pytest.importorskip("mavros_msgs")
    graph.start(nodes.controller(fleet, "a"), nodes.autopilot(fleet, "a", firmware="ardurover"))
    graph.wait(lambda: graph.report("controller", "a").values["autopilot"] == "True")
    graph.supervisor.stop("a/autopilot")
    stopped = graph.ffcbf("stop", "--timeout", 4)
    assert stopped.returncode == 1
    assert "a: NOT CONFIRMED: autopilot is silent" in stopped.stdout


@pytest.mark.parametrize("command", ["start", "stop"])
def test_silence_is_a_failure(graph, command):
    done = graph.ffcbf(command, "--timeout", 0.2)
    assert done.returncode == 1
    assert "No rover answered" in done.stdout
