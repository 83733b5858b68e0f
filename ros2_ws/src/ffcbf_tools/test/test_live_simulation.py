"""`ffcbf sim --ros`, as `make demo` runs it."""

import contextlib
import json
import os
import signal
import statistics
import subprocess
import sys
import time

import numpy as np
import psutil
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from mcap.reader import make_reader

PAIR = """version: 1
rovers:
  - {name: a, start: [1, 1, 0], waypoints: [[90, 1]]}
  - {name: b, start: [1, 5, 0], waypoints: [[90, 5]]}
"""


class Simulation:
    def __init__(self, folder, *arguments):
        self.out = folder / "out"
        command = [sys.executable, "-m", "ffcbf_tools", "sim", "--ros", "--out", self.out]
        self.process = psutil.Popen(
            [*command, *arguments],
            env=os.environ | {"FFCBF_FAST": "0", "ROS_DOMAIN_ID": "7"},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            # A shell's background job inherits an ignored SIGINT, and so would this.
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
        self.nodes = []

    def until_running(self):
        state, deadline = self.out / "logs" / "simulator.json", time.monotonic() + 120
        while not (state.exists() and json.loads(state.read_text())["phase"] == "running"):
            assert self.process.poll() is None, self.process.stdout.read()
            assert time.monotonic() < deadline
            time.sleep(0.1)
        self.nodes = self.process.children()

    def named(self, *words):
        return [node for node in self.nodes if all(w in " ".join(node.cmdline()) for w in words)]

    def finish(self):
        output = self.process.communicate(timeout=300)[0]
        assert "Traceback" not in output
        assert self.survivors() == []
        return self.process.returncode, output, json.loads((self.out / "summary.json").read_text())

    def survivors(self):
        alive = []
        for node in self.nodes:
            with contextlib.suppress(psutil.NoSuchProcess):
                alive += [node] * (node.status() != psutil.STATUS_ZOMBIE)
        return alive


@pytest.fixture
def simulate(tmp_path):
    (tmp_path / "pair.yaml").write_text(PAIR)
    started = []

    def start(*arguments):
        started.append(Simulation(tmp_path, *arguments or (tmp_path / "pair.yaml", "--no-bag")))
        started[-1].until_running()
        return started[-1]

    yield start
    for simulation in started:
        if simulation.process.poll() is None:
            simulation.process.kill()
        simulation.process.communicate()


def test_five_rovers_cross_the_lab(simulate):
    run = simulate("lab")
    controllers = run.named("ffcbf_controller_node")
    assert len(controllers) == 5
    assert len(run.named("ffcbf_sim_node")) == len(run.named("ffcbf_vicon_bridge_node")) == 1
    assert max(node.memory_info().rss for node in controllers) < 150e6
    for node in run.nodes:
        assert node.environ()["ROS_AUTOMATIC_DISCOVERY_RANGE"] == "LOCALHOST"
        assert node.environ()["ROS_DOMAIN_ID"] != "7"

    status, output, summary = run.finish()
    assert status == 0, output
    assert (summary["rovers"], summary["arrived"]) == (5, 5)
    assert summary["min_distance"] >= 0.70
    assert "0 of 5 arrived" in output  # progress
    assert (run.out / "trajectories.png").exists()
    assert (run.out / "report.html").exists()
    for number in range(1, 6):
        with next(run.out.glob("bag/*.mcap")).open("rb") as bag:
            ticks = make_reader(bag).iter_messages(topics=[f"/rover{number}/ffcbf/decision"])
            times = [json.loads(message.data[8:].rstrip(b"\0"))["t"] for _, _, message in ticks]
        assert 1 / statistics.median(np.diff(times)) == pytest.approx(20, abs=1)


def test_a_dead_node_ends_the_run_and_is_named(simulate):
    run = simulate()
    [victim] = run.named("ffcbf_controller_node", "__ns:=/b")
    victim.kill()
    status, output, summary = run.finish()
    assert (status, summary["success"]) == (1, False)
    assert "FAILED: b/controller was killed by signal 9" in output


def test_ctrl_c_ends_every_node(simulate):
    run = simulate()
    run.process.send_signal(signal.SIGINT)
    status, _, summary = run.finish()
    assert (status, summary["failure"]) == (130, "interrupted")


def test_nodes_do_not_outlive_a_killed_supervisor(simulate):
    run = simulate()
    run.process.kill()
    deadline = time.monotonic() + 60
    while run.survivors():
        assert time.monotonic() < deadline
        time.sleep(0.05)
