"""The launch files under a real `ros2 launch`, wherever there is one."""

import os
import shutil
import signal
import subprocess

import pytest

from ffcbf_core.graph.isolation import free_udp_port

pytestmark = pytest.mark.skipif(
    shutil.which("ros2") is None, reason="`ros2` is not on PATH, and launch_ros has no wheel"
)

ROVER = "name: solo, start: [1, 1, 0], waypoints: [[2, 1]], autopilot: {firmware: ardurover}"


@pytest.fixture
def fleet(tmp_path):
    (tmp_path / "my fleet.yaml").write_text(f"version: 1\nrovers: [{{{ROVER}}}]")
    return f"fleet:={tmp_path / 'my fleet.yaml'}"


def launch(package, name, *arguments):
    return ["ros2", "launch", f"ffcbf_{package}", f"{name}.launch.py", *arguments]


@pytest.mark.parametrize(
    "file",
    [("controller", "rover"), ("vicon_bridge", "vicon"), ("sim", "sim"), ("tools", "replay")],
)
def test_every_argument_is_described(file):
    shown = subprocess.check_output(launch(*file, "--show-args"), text=True)
    assert "'fleet':" in shown
    assert "no description given" not in shown


def test_a_simulation_keeps_out_of_the_shells_domain_and_ends_by_itself(graph, fleet, tmp_path):
    graph.supervisor.run("launch", launch("sim", "sim", fleet, f"record:={tmp_path / 'bag'}"))
    done = graph.finish("launch")
    assert done.returncode == 0, done.stdout
    assert '"success": true' in done.stdout
    assert list(tmp_path.glob("bag/*.mcap"))
    assert not graph.reports


def test_a_rover_is_not_launched_on_a_guess(graph):
    graph.supervisor.run("launch", launch("controller", "rover", "fleet:=lab", "rover:=rover1"))
    done = graph.finish("launch")
    assert done.returncode != 0
    assert "autopilot.firmware is not set" in done.stdout
    assert "process started" not in done.stdout


def test_a_rover_and_the_bridge_come_up_and_end_on_ctrl_c(graph, fleet, tmp_path):
    pytest.importorskip("mavros_msgs")
    with (tmp_path / "my fleet.yaml").open("a") as file:
        file.write("\nvicon: {udp_bind: 127.0.0.1}")
    graph.supervisor.run("rover", launch("controller", "rover", fleet, "rover:=solo"))
    port = f"udp_port:={free_udp_port()}"
    graph.supervisor.run("vicon", launch("vicon_bridge", "vicon", fleet, port))
    assert graph.report("controller", "solo").values["permit"] == "idle"
    assert graph.report("autopilot", "solo").state == "waiting"
    assert graph.report("bridge").state == "silent"
    for label in ("rover", "vicon"):
        os.killpg(graph.supervisor.processes[label].pid, signal.SIGINT)
        done = graph.finish(label)
        assert done.returncode == 0, done.stdout
        assert "process has died" not in done.stdout
