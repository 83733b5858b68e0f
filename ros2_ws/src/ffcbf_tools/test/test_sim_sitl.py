"""`ffcbf sim --sitl`: wrong executables, and real ones where the environment names them."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

from ffcbf_sim.firmware.bench import executable_variable, real_firmware
from ffcbf_tools.cli import main


@pytest.fixture(autouse=True)
def _scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def build(content, mode=0o755, airframes=True):
    path = Path("build/bin/firmware").resolve()
    path.parent.mkdir(parents=True)
    if airframes:
        Path("build/etc/init.d/airframes").mkdir(parents=True)
    path.write_bytes(content)
    path.chmod(mode)
    return str(path)


def refusal(capsys, *arguments):
    assert main(["sim", "hardware", "--no-bag", "--out", "out", *arguments]) == 2
    (message,) = capsys.readouterr().err.splitlines()
    return message


def alive(pid):
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@pytest.mark.parametrize(
    ("name", "made", "words"),
    [
        ("px4-1.16", {"content": b"\x7fELF ArduRover V4.6.3"}, "is ardurover; give"),
        ("px4-1.16", {"content": b"\x7fELF RO_SPEED_LIM RO_YAW_RATE_CORR"}, "is px4-1.17"),
        ("px4-legacy", {"content": b"\x7fELF GND_MAX_ANG ROVER_OMG_FF"}, "is px4-dasc"),
        ("px4-legacy", {"content": b"\x7fELF GND_MAX_ANG EKF2_EV_CTRL"}, "v1.14 or v1.15"),
        ("ardurover", {"content": b"\x7fELF ArduCopter V4.6.3"}, "is no rover firmware"),
        ("ardurover", {"content": b"ArduRover V", "mode": 0o644}, "is not executable"),
        ("px4-1.16", {"content": b"RO_SPEED_LIM", "airframes": False}, "lacks PX4's airframes"),
    ],
)
def test_a_wrong_executable_is_named_before_anything_is_run_or_written(capsys, name, made, words):
    path = build(**made)
    message = refusal(capsys, "--autopilot", name, "--sitl", path)
    assert path in message
    assert words in message
    assert not Path("out").exists()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--sitl", "px4"], "--sitl needs --autopilot"),
        (["--chassis", "0.7"], "--chassis needs --autopilot"),
        (["--autopilot", "ardurover", "--sitl", ""], "--sitl is empty"),
        (["--autopilot", "ardurover", "--sitl", "nowhere"], "nowhere does not exist"),
        (["--autopilot", "ardurover", "--sitl", "."], ". is not a file"),
        (["--autopilot", "ardurover", "--chassis", "nan"], "chassis must be from"),
    ],
)
def test_bad_arguments_get_one_message(capsys, arguments, words):
    assert words in refusal(capsys, *arguments)


@pytest.mark.parametrize("name", ["px4-1.16", "ardurover"])
def test_a_firmware_that_exits_is_quoted(capsys, name):
    path = build(b"#!/bin/sh\necho no such model; exit 3")
    message = refusal(capsys, "--autopilot", name, "--sitl", path)
    assert f"rover1's {name} exited with status 3; its last words were 'no such model'" in message


def test_a_build_for_another_machine_is_refused(capsys):
    path = build(b"\x7fELF ArduRover V4.6.3")
    assert "could not be started" in refusal(capsys, "--autopilot", "ardurover", "--sitl", path)


@pytest.mark.parametrize("name", ["px4-1.16", "ardurover"])
def test_a_silent_firmware_is_given_up_and_ended_with_its_children(capsys, monkeypatch, name):
    monkeypatch.setattr("ffcbf_sim.sitl.board.PATIENCE", 0.5)
    path = build(b"#!/bin/sh\nsleep 600 &\necho $$ $!\nwait")
    assert "has not answered" in refusal(capsys, "--autopilot", name, "--sitl", path)
    pids = [int(pid) for log in Path("out/logs").iterdir() for pid in log.read_text().split()]
    until(lambda: not any(map(alive, pids)))


def test_firmware_does_not_outlive_a_simulator_that_is_killed():
    path, log = build(b"#!/bin/sh\necho $$\nexec sleep 600"), Path("out/logs/rover1.firmware.log")
    arguments = ["sim", "hardware", "--out", "out", "--autopilot", "ardurover", "--sitl", path]
    command = [sys.executable, "-m", "ffcbf_tools", *arguments]
    with subprocess.Popen(command, env=os.environ | {"TMPDIR": os.getcwd()}) as simulator:
        until(lambda: log.exists() and log.read_text().endswith("\n"))
        simulator.kill()
    until(lambda: not alive(int(log.read_text())))


@pytest.mark.parametrize("name", ["px4-1.16", "ardurover"])
def test_real_nodes_and_real_firmware_bring_both_rovers_home(name):
    pytest.importorskip("rclpy", reason="ROS 2 is not installed")
    firmware = real_firmware(name) or pytest.skip(f"{executable_variable(name)} is not set")
    arguments = ["--ros", "--autopilot", name, "--sitl", str(firmware.sitl)]
    status = main(["sim", "hardware", "--no-bag", "--out", "out", *arguments])
    summary = json.loads(Path("out/summary.json").read_text())
    assert (status, summary["arrived"], summary["contact"]) == (0, 2, False), summary
