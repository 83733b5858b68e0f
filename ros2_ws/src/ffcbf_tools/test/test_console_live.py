"""The console in Chromium, against real nodes."""

import json
import signal
import time
from pathlib import Path

import pytest
from browsers import ConsolePage, chromium, start_console

from ffcbf_core.graph import nodes, topics
from ffcbf_core.graph.isolation import free_udp_port
from ffcbf_tools.report import read_run

FLEET = """version: 1
arena: {x: [-3, 30], y: [-3, 30]}
rovers:
  - {name: ant, start: [1, 1, 0], waypoints: [[25, 1]]}
  - {name: bee, start: [1, 5, 0], waypoints: [[25, 5]]}
"""


def everybody(graph, permit):
    keys = ("controller", "ant"), ("controller", "bee"), ("bridge", "")
    graph.wait(lambda: all(graph.report(*key).values["permit"] == permit for key in keys), permit)


def hide(graph, *names):
    from std_msgs.msg import String

    graph.publish(topics.FAULTS, String(data=json.dumps({"occlude": names})))


def test_an_operator_runs_a_fleet_from_the_page(graph, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("fleet.yaml").write_text(FLEET)
    graph.start(*nodes.simulation("fleet.yaml", ["ant", "bee"], udp_port=free_udp_port()))
    with chromium() as browser:
        console = ConsolePage(browser, start_console(graph, "fleet.yaml"))
        console.shows("#headline", "Ready to start")
        assert " ms" in console.row("ant").inner_text()
        console.press("Record")
        console.shows("#record", "Rec 0:")
        drive_and_stop(console, graph)
        give_goals(console, graph)
        console.page.click("#record")
        console.shows("#notice", "Recorded in runs/record-")
        lose_a_rover(console, graph)
        lose_the_console(console, graph)
    assert console.complaints == []
    recorded = read_run(next(tmp_path.glob("runs/*/bag")))
    assert recorded.recording.bag.whole
    assert recorded.goal_changes[-1][2] == pytest.approx((8.0, 12.0, 0.0), abs=0.1)


def drive_and_stop(console, graph):
    console.press("Start")
    graph.wait(lambda: graph.report("simulator").number("fastest") > 0.1, "a rover to move")
    console.page.keyboard.press("Space")
    everybody(graph, "stopped")
    console.shows("#notice", "Every node confirmed the stop")
    console.press("Start")
    console.shows("#notice", "Start refused")
    console.page.evaluate(
        "seen => line.socket.send(JSON.stringify({ do: 'reset', seen }))", time.monotonic() - 3
    )
    console.shows("#notice", "held up on its way")
    everybody(graph, "stopped")
    console.press("Reset")
    everybody(graph, "idle")
    console.press("Go home")
    console.shows("#notice", "All are home")


def give_goals(console, graph):
    console.send("bee", -4.5, 12.0)
    console.shows("#notice", "outside the arena")
    console.send("bee", 8.0, 12.0, yaw=0.0)
    console.shows("#notice", "heading 0°")


def lose_a_rover(console, graph):
    hide(graph, "bee")
    graph.kill("bee/controller")
    console.shows("#alarms", "its controller was last heard")
    assert "ms" not in console.row("bee").inner_text()
    console.press("Stop")
    console.shows("#notice", "NOT CONFIRMED: bee controller is silent")
    console.press("Reset")
    console.row("bee").click()
    console.press("Declare gone")
    console.shows("#notice", "bee is declared gone")
    graph.wait(lambda: graph.report("controller", "ant").values["gone"] == "bee")
    hide(graph)
    console.shows("#rovers", "silent")


def lose_the_console(console, graph):
    process = graph.supervisor.processes["console"]
    process.send_signal(signal.SIGSTOP)  # its sockets stay open, as when Wi-Fi fades
    try:
        console.shows("#lost", "Connection lost")
        console.press("Stop")
    finally:
        process.send_signal(signal.SIGCONT)
    graph.wait(lambda: graph.report("controller", "ant").values["permit"] == "stopped")
    console.shows("#headline", "Stopped")
    process.send_signal(signal.SIGINT)
    ended = graph.finish("console")
    assert ended.returncode == 0
    assert "Traceback" not in ended.stdout
    console.shows("#lost", "Connection lost")
