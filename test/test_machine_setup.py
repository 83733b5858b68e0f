"""What `make install` and CI are made of: the scripts, the pins and the declared dependencies."""

import ast
import os
import re
import subprocess
import sys
from importlib.metadata import packages_distributions
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

ROOT = Path(__file__).parents[1]
SOURCE = ROOT / "ros2_ws" / "src"
PROJECT = (ROOT / "pyproject.toml").read_text()
# Each is in ros/rosdistro (8468e88) for Humble, Jazzy and Kilted. Look up a new one first.
ROSDEP_KEYS = {
    *("ament_index_python", "launch", "launch_ros", "rclpy", "rosbag2_storage_mcap"),
    *("builtin_interfaces", "rcl_interfaces", "rosgraph_msgs", "std_msgs", "tf2_msgs"),
    *("diagnostic_msgs", "geometry_msgs", "nav_msgs", "sensor_msgs", "visualization_msgs"),
    *("geographic_msgs", "mavros", "mavros_extras", "mavros_msgs"),
    *(f"python3-{name}" for name in ("matplotlib", "numpy", "pytest", "scipy", "serial", "yaml")),
}


def canonical(name):
    return re.sub(r"[-_.]+", "-", name).lower()


def floors():
    found = re.findall(r'"([\w.-]+)(?:\[\w+\])?>=([\d.]+)', PROJECT)
    return {canonical(name): version for name, version in found}


def pins(name):
    return dict(re.findall(r"^([\w-]+)==([^\s;]+)", (ROOT / name).read_text(), re.MULTILINE))


def test_the_lowest_pins_are_the_floors_and_the_newest_cover_them():
    def series(version):  # a first release may have no wheel, so the patch level may differ
        return [*map(int, version.split(".")), 0][:2]

    lowest, allowed = pins("constraints-lowest.txt"), floors()
    assert allowed["numpy"] == "1.21"
    assert allowed.keys() <= pins("constraints.txt").keys()
    higher = {name for name in allowed if series(lowest[name]) != series(allowed[name])}
    assert higher == set(), "run `make pins`, or raise these floors"


def test_every_library_that_is_imported_is_declared():
    imported = set()
    for path in SOURCE.glob("*/ffcbf_*/**/*.py"):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                imported |= {alias.name.partition(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                imported.add(node.module.partition(".")[0])
    libraries = imported - ROSDEP_KEYS - set(sys.stdlib_module_names)
    libraries -= {path.name for path in SOURCE.iterdir()}
    declared, providers = {*floors(), "distributed", "pydantic-core"}, packages_distributions()
    assert "numpy" in libraries
    assert [
        name for name in libraries if not declared & {*map(canonical, providers.get(name, [name]))}
    ] == []


@pytest.mark.parametrize(
    "path", sorted(SOURCE.glob("*/package.xml")), ids=lambda path: path.parent.name
)
def test_rosdep_knows_every_key(path):
    keys = {each.text for each in ElementTree.parse(path).getroot() if each.tag.endswith("depend")}
    assert keys - ROSDEP_KEYS <= {package.name for package in SOURCE.iterdir()}
    assert ("mavros" in keys) == ("mavros_extras" in keys)  # which has the vision plugin


def test_beside_ros_numpy_keeps_its_major_version_and_the_build_tools_are_left_alone():
    script = ROOT / "packaging" / "pins-beside-ros.sh"
    lines = subprocess.check_output([script, sys.executable], text=True).splitlines()
    assert [
        line for line in lines if line.startswith(("numpy", "empy", "setuptools", "colcon"))
    ] == [f"numpy=={np.__version__[0]}.*"]
    assert any(line.startswith("rich==") for line in lines)


def test_the_line_to_source_brings_ros_and_lets_its_python_find_ffcbf(tmp_path):
    if not Path(sys.prefix, "bin", "activate").exists():
        pytest.skip("this is no virtual environment")
    ros = tmp_path / "a ros's prefix"
    (ros / "share" / "rclpy").mkdir(parents=True)
    (ros / "setup.sh").write_text("export ROS_DISTRO=some AMENT_PREFIX_PATH=/ros")
    script = subprocess.check_output(
        [sys.executable, ROOT / "packaging" / "setup_script.py", "--beside-ros"],
        env=os.environ | {"AMENT_PREFIX_PATH": f"{tmp_path}:{ros}"},
    )
    (tmp_path / "setup.sh").write_bytes(script)
    program = "import os, ffcbf_core.fleet; print(os.environ['AMENT_PREFIX_PATH'])"
    shell = 'set -u; . ./setup.sh; . ./setup.sh; command -v ffcbf; "$0" -S -c "$1"'
    said = subprocess.check_output(
        ["sh", "-c", shell, os.path.realpath(sys.executable), program],
        cwd=tmp_path,
        env={"PATH": os.defpath, "FFCBF_FAST": "0"},
        text=True,
    )
    assert said.splitlines() == [f"{sys.prefix}/bin/ffcbf", f"{sys.prefix}:/ros"]


@pytest.fixture
def apt_packages(tmp_path):
    """Runs the script on a machine that has nothing yet: its result, and what it asked for."""
    programs = {
        "sudo": 'exec "$@"',
        "dpkg-query": "exit 1",
        "apt-get": 'echo "$@" >> asked',
        "GeoidEval": "test -e geoid",
        "geographiclib-get-geoids": 'test -z "$ONLINE" || touch geoid',
    }
    for name, body in programs.items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{body}\n")
        (tmp_path / name).chmod(0o755)
    (tmp_path / "asked").touch()

    def run(*arguments, online="yes"):
        environment = {"PATH": f"{tmp_path}:{os.defpath}", "ROS_DISTRO": "humble", "ONLINE": online}
        command = [ROOT / "packaging" / "apt-packages.sh", *arguments]
        done = subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        return done, (tmp_path / "asked").read_text().split()

    return run


def test_a_rover_gets_mavros_with_its_vision_plugin_and_geoid(apt_packages, tmp_path):
    done, asked = apt_packages("rover")
    assert done.returncode == 0
    assert {"ros-humble-mavros", "ros-humble-mavros-extras", "python3-venv"} <= set(asked)
    assert (tmp_path / "geoid").exists()


def test_a_geoid_that_did_not_arrive_is_a_failure(apt_packages):
    done, _ = apt_packages("rover", online="")
    assert done.returncode == 1
    assert "geoid" in done.stderr


@pytest.mark.parametrize("role", ["rover", "bench"])
def test_a_direct_link_needs_no_mavros_and_a_bench_can_play_mcap(apt_packages, role):
    done, asked = apt_packages(role, "mavlink", online="")
    assert done.returncode == 0
    assert not any("mavros" in word for word in asked)
    assert ("ros-humble-rosbag2-storage-mcap" in asked) == (role == "bench")


def test_a_mistyped_role_installs_nothing(apt_packages):
    done, asked = apt_packages("rovers")
    assert (done.returncode, asked) == (2, [])
