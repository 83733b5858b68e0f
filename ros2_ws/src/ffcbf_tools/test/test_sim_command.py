import errno
import json
import subprocess
import sys
from pathlib import Path

import pytest

from ffcbf_tools.cli import COMMANDS, main

ROVER = "{name: a, start: [1, 1, 0], waypoints: [[2, 1]]}"


@pytest.fixture(autouse=True)
def _scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "short.yaml").write_text(f"version: 1\nrovers: [{ROVER}]")


def test_a_run_leaves_its_results_and_is_never_overwritten(tmp_path, capsys):
    assert main(["sim", "lab", "--out", "out"]) == 0
    assert capsys.readouterr().out.startswith("Done: ")
    files = {path: path.read_bytes() for path in (tmp_path / "out").rglob("*") if path.is_file()}
    summary = json.loads(files[tmp_path / "out" / "summary.json"])
    assert (summary["rovers"], summary["arrived"]) == (5, 5)
    assert summary["min_distance"] >= 0.70
    assert files[tmp_path / "out" / "trajectories.png"].startswith(b"\x89PNG")
    assert b"rover5" in files[tmp_path / "out" / "report.html"]
    assert list(tmp_path.glob("out/bag/*.mcap"))

    assert main(["sim", "lab", "--out", "out"]) == 2
    assert "never overwritten" in capsys.readouterr().err
    assert all(path.read_bytes() == content for path, content in files.items())


def test_the_seed_alone_decides_a_run_and_each_gets_a_folder(tmp_path):
    for seed in "112":
        assert main(["sim", "lab", "--no-bag", "--seed", seed]) == 0
    runs = [json.loads((run / "summary.json").read_text()) for run in tmp_path.glob("runs/*")]
    assert len(runs) == 3
    assert len({(run["seed"], run["min_distance"]) for run in runs}) == 2
    assert len({run["min_distance"] for run in runs}) == 2


def test_a_large_fleet_is_not_recorded_unasked(tmp_path, capsys):
    rovers = [f"{{name: r{y}, start: [1, {y}, 0], waypoints: [[1, {y}]]}}" for y in range(31)]
    (tmp_path / "f.yaml").write_text(f"version: 1\nrovers: [{', '.join(rovers)}]")
    assert main(["sim", "f.yaml", "--out", "out"]) == 0
    assert "unless you add --bag" in capsys.readouterr().err
    assert [path.name for path in (tmp_path / "out").iterdir()] == ["summary.json"]


def test_a_full_disk_does_not_hide_the_verdict(monkeypatch, capsys):
    def full(*_arguments):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_text", full)
    assert main(["sim", "short.yaml", "--no-bag"]) == 1
    output = capsys.readouterr()
    assert output.out.startswith("Done: ")
    assert "No space left" in output.err


def test_a_run_without_arrival_fails_and_says_who(tmp_path, capsys):
    (tmp_path / "f.yaml").write_text(
        f"version: 1\nsimulation: {{time_limit: 0.5}}\nrovers: [{ROVER}]"
    )
    assert main(["sim", "f.yaml", "--no-bag"]) == 1
    assert "FAILED: 0.5 s, 0 of 1 arrived\n  a: driving" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("nowhere.yaml", "nowhere.yaml: no such file"),
        ("twins.yaml", "twins.yaml"),
        ("short.yaml --seed -1", "--seed"),
        ("short.yaml --domain 5", "--domain needs --ros"),
        ("short.yaml --out short.yaml", "is a file"),
        ("short.yaml --out short.yaml/below", "short.yaml/below: Not a directory"),
    ],
)
def test_bad_input_is_one_line_and_leaves_nothing(tmp_path, capsys, arguments, cause):
    (tmp_path / "twins.yaml").write_text(f"version: 1\nrovers: [{ROVER}, {ROVER}]")
    assert main(["sim", *arguments.split()]) == 2
    [line] = capsys.readouterr().err.splitlines()
    assert cause in line
    assert not (tmp_path / "runs").exists()


def test_without_ros_live_commands_say_so_and_the_rest_work(tmp_path):
    script = """if True:
        import sys
        for name in "rclpy std_msgs diagnostic_msgs geometry_msgs nav_msgs sensor_msgs".split():
            sys.modules[name] = None  # as if it were not installed
        from ffcbf_tools.cli import main
        print([main(line.split()) for line in sys.argv[1:]])
    """
    lines = ["sim short.yaml --ros", "stop", "start", "sim short.yaml --out out"]
    done = subprocess.run([sys.executable, "-c", script, *lines], capture_output=True, text=True)
    assert done.stdout.splitlines()[-1] == "[2, 2, 2, 0]", done.stderr
    assert done.stderr.count("this needs ROS 2") == 3


@pytest.mark.parametrize("command", COMMANDS)
def test_each_command_has_help(command, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([*command.split(), "--help"])
    assert f"usage: ffcbf {command}" in capsys.readouterr().out
