"""The container files pass their linters and agree with the project. No image is built."""

import re
import shutil
import subprocess
import sysconfig
from pathlib import Path

import pytest
import yaml

ROOT = Path(__file__).parents[1]
DOCKERFILE = (ROOT / "docker/Dockerfile").read_text()
SERVICES = yaml.safe_load((ROOT / "docker/compose.yaml").read_text())["services"]


@pytest.mark.parametrize(
    "command",
    [
        "hadolint --failure-threshold style docker/Dockerfile",
        "check-jsonschema --builtin-schema vendor.compose-spec docker/compose.yaml",
    ],
)
def test_lint(command):
    name, *arguments = command.split()
    linter = shutil.which(name, path=sysconfig.get_path("scripts")) or shutil.which(name)
    if linter is None:
        pytest.skip(f"{name} is not installed; it comes with the `test` extra")
    result = subprocess.run([linter, *arguments], cwd=ROOT, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr


def test_what_is_copied_exists_and_is_in_the_build_context():
    lines = re.findall(r"^COPY (?!--from)(.*) \S+$", DOCKERFILE, re.MULTILINE)
    sources = {source for line in lines for source in line.split()}
    context = re.findall(r"!(\S+)", (ROOT / "docker/Dockerfile.dockerignore").read_text())
    assert sources == set(context)
    assert sources >= set(re.findall(r'readme = "(.*)"', (ROOT / "pyproject.toml").read_text()))
    assert [source for source in sources if not (ROOT / source).exists()] == []


@pytest.mark.parametrize("name", SERVICES)
def test_each_service_runs_unprivileged_and_launches_what_exists(name):
    service = SERVICES[name]
    [stage] = re.findall(rf"AS {service['build']['target']}\n(.*?)(?:\nFROM|\Z)", DOCKERFILE, re.S)
    assert re.findall(r"^USER (\d+)", stage, re.MULTILINE)[-1] != "0"
    assert not service.get("privileged")
    if launch := re.match(r"ros2 launch (\S+) (\S+)", service["command"]):
        text = (ROOT / "ros2_ws/src" / launch[1] / "launch" / launch[2]).read_text()
        declared = re.findall(r'DeclareLaunchArgument\(\s*"(\w+)"', text)
        assert set(re.findall(r"(\w+):=", service["command"])) <= set(declared)


@pytest.mark.parametrize("name", SERVICES)
def test_each_service_can_get_data_from_the_host_s_nodes(name):
    service = SERVICES[name]
    assert service["environment"]["FASTDDS_BUILTIN_TRANSPORTS"] == "UDPv4"
    assert (service["ipc"], service["network_mode"]) == ("host", "host")
    assert service["user"].startswith("${LAB_UID")


def test_the_images_run_with_the_numba_cache_that_was_filled():
    filling, running = DOCKERFILE.split("ffcbf_core.warm")
    settings = re.compile(r"NUMBA_\w+=\S+")
    assert settings.findall(filling) == settings.findall(running) != []
