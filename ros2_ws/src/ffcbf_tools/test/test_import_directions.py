"""Who may import whom, and that package.xml and pyproject.toml say so."""

import ast
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

SOURCE = Path(__file__).resolve().parents[2]
PACKAGES = sorted(path.parent.name for path in SOURCE.glob("*/package.xml"))
BENCH_ONLY = {"matplotlib", "PIL", "dask", "distributed", "joblib", "rosbags", "mcap", "rich"}
CORE = SOURCE / "ffcbf_core" / "ffcbf_core"
# Each part of the core may import only those before it.
LAYERS = ["errors", "compiled", "geometry", "alarms", "command", "method", "fleet", "floor"]
STAGES = ["sensing", "health", "route", "avoidance", "guard"]
TICK = [*LAYERS, *STAGES, "presets", "explanation", "controller"]


def modules(*paths):
    found = set()
    for node in (node for path in paths for node in ast.walk(ast.parse(path.read_bytes()))):
        if isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom) and node.level == 0:
            found |= {f"{node.module}.{alias.name}" for alias in node.names}
    return found


def imports(*paths):
    return {name.partition(".")[0] for name in modules(*paths)}


def package_imports(package):
    return imports(*(SOURCE / package / package).rglob("*.py")) - {package}


def is_ros(name):
    return name.startswith(("rcl", "launch", "ament")) or name.endswith(("_msgs", "_interfaces"))


@pytest.mark.parametrize("package", ["ffcbf_controller", "ffcbf_vicon_bridge", "ffcbf_sim"])
def test_node_packages_import_only_what_they_share(package):
    assert package_imports(package) & set(PACKAGES) == {"ffcbf_core", "ffcbf_ros"}


@pytest.mark.parametrize("part", TICK)
def test_no_part_of_a_tick_imports_a_later_one_or_anything_outside_the_tick(part):
    files = [*CORE.glob(f"{part}.py"), *CORE.glob(f"{part}/**/*.py")]
    assert files
    used = {name.split(".")[1] for name in modules(*files) if name.startswith("ffcbf_core.")}
    assert used <= set(TICK[: TICK.index(part) + 1])


def test_the_core_has_no_ros_no_clock_and_no_other_package():
    found = package_imports("ffcbf_core")
    assert "numpy" in found
    assert not {name for name in found if is_ros(name) or name in [*PACKAGES, "time", "datetime"]}


def test_only_the_autopilot_node_needs_mavros_on_a_rover():
    files = (SOURCE / "ffcbf_controller" / "ffcbf_controller").rglob("*.py")
    assert {path.parent.name for path in files if "mavros_msgs" in imports(path)} == {"autopilot"}


def test_a_rover_loads_no_bench_library():
    used = package_imports("ffcbf_core") | package_imports("ffcbf_controller")
    assert used & BENCH_ONLY == {"PIL"}  # to read a map, and loaded only then
    script = "import sys, ffcbf_core.journal, ffcbf_controller.bringup; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not set(loaded) & BENCH_ONLY


@pytest.mark.parametrize("package", PACKAGES)
def test_package_xml_names_each_ros_package_that_is_used(package):
    manifest = ElementTree.parse(SOURCE / package / "package.xml")
    declared = {element.text for element in manifest.iter("exec_depend")}
    used = package_imports(package) | imports(*(SOURCE / package).glob("launch/*.py"))
    used = {name for name in used - {package} if is_ros(name) or name in PACKAGES}
    assert used - declared == set()
