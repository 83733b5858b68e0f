"""The wheel and the colcon workspace, each built and then used away from the sources."""

import contextlib
import json
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import urllib.error
import urllib.request
from importlib.util import find_spec
from pathlib import Path

import pytest

from ffcbf_core import __version__
from ffcbf_core.graph.isolation import Sandbox

ROOT = Path(__file__).resolve().parents[4]
SOURCE = ROOT / "ros2_ws" / "src"
LAUNCH_FILES = {"controller": "rover", "vicon_bridge": "vicon", "sim": "sim", "tools": "replay"}


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def node_executables():
    return {(path.parent.name, path.name) for path in ROOT.glob("packaging/lib/*/*")}


def check_installation(prefix, environment, folder):
    environment = environment | {"FFCBF_FAST": "0"}
    script = "from ffcbf_core import fleet; print(fleet.__file__, fleet.locate_fleet('lab'))"
    paths = run(sys.executable, "-c", script, env=environment, cwd=folder).split()
    assert all(Path(path).is_relative_to(prefix) for path in paths), paths
    check_files(Path(paths[0]).parents[2], prefix)
    (folder / "fleet.yaml").write_text(
        "version: 1\nrovers: [{name: a, start: [1, 1, 0], waypoints: [[1.5, 1]]}]"
    )
    run(prefix / "bin" / "ffcbf", "sim", "fleet.yaml", "--out", "out", env=environment, cwd=folder)
    assert json.loads((folder / "out" / "summary.json").read_text())["arrived"] == 1
    assert "<script" in (folder / "out" / "report.html").read_text()


def check_files(site, prefix):
    """Every module, and every page or other file beside them, of every package."""
    for package in SOURCE.iterdir():
        assert (prefix / "share/ament_index/resource_index/packages" / package.name).is_file()
        for path in (package / package.name).rglob("*.*"):
            assert path.suffix == ".pyc" or (site / path.relative_to(package)).is_file(), path
    for package, name in LAUNCH_FILES.items():
        assert (prefix / f"share/ffcbf_{package}/launch/{name}.launch.py").is_file()
    for path in (ROOT / "config").rglob("*.*"):
        assert (prefix / "share" / "ffcbf_core" / path.relative_to(ROOT)).is_file()
    for package, executable in node_executables():
        assert os.access(prefix / "lib" / package / executable, os.X_OK)


def check_console(prefix, environment, folder):
    command = [prefix / "bin" / "ffcbf", "console", "lab"]
    options = {"cwd": folder, "stdout": subprocess.PIPE, "text": True}
    fetch = urllib.request.build_opener(urllib.request.ProxyHandler({})).open
    with (
        contextlib.closing(Sandbox()) as sandbox,
        subprocess.Popen(command, env=sandbox.environment(environment), **options) as console,
    ):
        try:
            address = console.stdout.readline().strip()
            page = fetch(address, timeout=60).read().decode()
            assert all(part in page for part in ("class FloorView", "#stop", "rover5"))
            with pytest.raises(urllib.error.HTTPError, match="403"):
                fetch(address.partition("?")[0], timeout=60)
        finally:
            console.terminate()
    assert console.returncode == 0


def test_executables_and_versions_agree_wherever_they_are_declared():
    entry = re.compile(r'(\w+) = "?((ffcbf_\w+)\.[\w.]+:main)')
    in_wheel = set(entry.findall((ROOT / "pyproject.toml").read_text()))
    setups = [path.read_text() for path in SOURCE.glob("*/setup.py")]
    assert in_wheel == set(entry.findall("".join(setups)))
    assert {(package, name) for name, _, package in in_wheel if name != "ffcbf"} == (
        node_executables()
    )
    assert all(f'version="{__version__}"' in text for text in setups)
    assert all(f">{__version__}<" in path.read_text() for path in SOURCE.glob("*/package.xml"))


def test_the_wheel_works_anywhere(tmp_path):
    pytest.importorskip("hatchling")
    run(sys.executable, "-m", "hatchling", "build", "-t", "sdist", "-d", tmp_path, cwd=ROOT)
    prefix = tmp_path / "prefix"
    offline = ["--no-index", "--no-deps", "--no-build-isolation", "--no-cache-dir"]
    pip = [sys.executable, "-m", "pip", "install", "--ignore-installed", "--no-compile", *offline]
    run(*pip, "--prefix", prefix, next(tmp_path.glob("*.tar.gz")))
    [site] = [path.parent for path in prefix.glob("lib/python*/*/ffcbf_core")]
    path = os.pathsep.join(filter(None, [str(site), os.environ.get("PYTHONPATH")]))  # and ROS's
    environment = os.environ | {"PYTHONPATH": path, "FFCBF_FAST": "0"}
    check_installation(prefix, environment, tmp_path)
    if find_spec("rclpy"):
        check_console(prefix, environment, tmp_path)


def test_colcon_builds_the_workspace(tmp_path):
    colcon = shutil.which("colcon", path=sysconfig.get_path("scripts")) or shutil.which("colcon")
    if colcon is None:
        pytest.skip("colcon is not installed")
    run(colcon, "build", "--merge-install", "--base-paths", SOURCE, cwd=tmp_path)
    dump = "import json, os; print(json.dumps(dict(os.environ)))"
    sourced = run(
        "sh", "-c", '. install/setup.sh; "$0" -c "$1"', sys.executable, dump, cwd=tmp_path
    )
    check_installation(tmp_path / "install", json.loads(sourced), tmp_path)
