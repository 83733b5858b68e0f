import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from ffcbf_controller.bringup import mavros_options, rover_nodes, starts_mavros
from ffcbf_core.errors import InputError
from ffcbf_core.fleet import load_fleet

LINKED = "firmware: ardurover, fcu_url: '/dev/ttyACM0:921600', system_id: 3"


def fleet_file(folder, autopilot):
    rover = f"name: r1, start: [1, 1, 0], waypoints: [[2, 1]], autopilot: {{{autopilot}}}"
    (folder / "fleet.yaml").write_text(f"version: 1\nrovers: [{{{rover}}}]")
    return str(folder / "fleet.yaml")


def mavros(folder, autopilot, version="2.12.0"):
    (folder / "package.xml").write_text(f"<package><version>{version}</version></package>")
    rover = load_fleet(fleet_file(folder, autopilot)).rovers[0]
    return mavros_options(rover, folder, Path("plugins.yaml"))


@pytest.mark.parametrize(
    ("autopilot", "cause"),
    [("", "firmware is not set"), ("firmware: px4-1.15, airframe: 50003", "no offboard input")],
)
def test_hardware_is_not_launched_on_a_guess(tmp_path, autopilot, cause):
    fleet = fleet_file(tmp_path, autopilot)
    with pytest.raises(InputError, match=cause):
        rover_nodes(fleet, "r1")
    assert [node.label for node in rover_nodes(fleet, "r1", autopilot=False)] == ["r1/controller"]


def test_a_rover_waits_for_the_start_and_records_only_itself(tmp_path):
    controller, autopilot, recorder = rover_nodes(fleet_file(tmp_path, LINKED), "r1", record="bag")
    assert controller.parameters["autostart"] is False
    assert autopilot.executable == "ffcbf_autopilot_node"
    assert (recorder.parameters["rover"], recorder.parameters["bag"]) == ("r1", "bag")


@pytest.mark.parametrize(("version", "namespace"), [("2.9.0", "/r1/mavros"), ("2.15.1", "/r1")])
def test_mavros_serves_the_same_prefix_in_each_release(tmp_path, version, namespace):
    options = mavros(tmp_path, LINKED, version)
    assert options["namespace"] == namespace
    assert options["parameters"] == [
        str(tmp_path / "launch" / "apm_config.yaml"),
        "plugins.yaml",
        {"fcu_url": "/dev/ttyACM0:921600", "gcs_url": "", "tgt_system": 3},
    ]


@pytest.mark.parametrize(
    ("autopilot", "cause"),
    [
        ("firmware: px4-1.16, system_id: 3", "fcu_url is not set"),
        ("firmware: px4-1.16, fcu_url: /dev/ttyS0", "system_id is not set"),
        (f"{LINKED}, mavros_prefix: fcu", "must end in mavros"),
    ],
)
def test_mavros_is_not_started_half_configured(tmp_path, autopilot, cause):
    with pytest.raises(InputError, match=cause):
        mavros(tmp_path, autopilot, "2.15.0")


def test_a_lingering_command_hears_of_ctrl_c_late():
    command = [sys.executable, "-m", "ffcbf_controller.linger", "0.5", "sh", "-c", "echo; exec cat"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        interrupted = time.monotonic()
        process.send_signal(signal.SIGINT)
        assert process.wait(30) == 128 + signal.SIGTERM
    assert time.monotonic() - interrupted >= 0.5


def test_the_direct_link_starts_no_mavros_and_needs_an_address(tmp_path):
    def rover(autopilot):
        return load_fleet(fleet_file(tmp_path, autopilot)).rovers[0]

    direct = rover(f"{LINKED}, link: mavlink")
    assert [starts_mavros(each, "auto") for each in (rover(LINKED), direct)] == [True, False]
    with pytest.raises(InputError, match="opens fcu_url itself"):
        starts_mavros(direct, "true")
    with pytest.raises(InputError, match="fcu_url is not set"):
        rover_nodes(fleet_file(tmp_path, "firmware: ardurover, link: mavlink"), "r1")
