"""No ffcbf process can be held up by one that was killed."""

import os
from pathlib import Path

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from ffcbf_core.graph import nodes
from ffcbf_core.graph.isolation import free_udp_port
from ffcbf_ros.startup import without_shared_memory
from ffcbf_tools.supervisor import Supervisor


def test_a_node_takes_no_lock_that_it_shares_with_another_process(graph, tmp_path):
    """Fast DDS maps a file with such a lock for each port that it reads or writes."""
    plain = {key: value for key, value in os.environ.items() if not key.startswith("FAST")}
    with Supervisor(tmp_path / "plain", plain | {"FFCBF_FAST": "0"}) as supervisor:
        supervisor.start(nodes.simulator("lab", udp_port=free_udp_port()))
        graph.report("simulator")
        mapped = Path(f"/proc/{supervisor.processes['simulator'].pid}/maps").read_text()
    assert "rclpy" in mapped
    assert [line for line in mapped.splitlines() if "/dev/shm/" in line and "_port" in line] == []


@pytest.mark.parametrize(
    "own",
    [
        {"FASTDDS_DEFAULT_PROFILES_FILE": "lab.xml"},
        {"FASTRTPS_DEFAULT_PROFILES_FILE": "lab.xml"},
        {"FASTDDS_BUILTIN_TRANSPORTS": "DEFAULT"},
    ],
)
def test_a_users_own_choice_of_transport_stands(own):
    assert without_shared_memory(own) == {}
