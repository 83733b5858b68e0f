import socket
from contextlib import closing

import pytest

from ffcbf_core.errors import InputError
from ffcbf_core.graph import nodes
from ffcbf_core.graph.isolation import Sandbox


def spare_domain():
    with closing(Sandbox()) as sandbox:
        return sandbox.domain


def test_two_sandboxes_share_neither_domain_nor_stop_latch():
    with closing(Sandbox()) as first, closing(Sandbox()) as second:
        for key in ("ROS_DOMAIN_ID", "FFCBF_STATE"):
            assert first.environment()[key] != second.environment()[key]


@pytest.mark.parametrize("spelling", ["{}", "0{}", " {} "])
def test_the_shells_own_domain_is_never_chosen(monkeypatch, spelling):
    real = spare_domain()
    monkeypatch.setenv("ROS_DOMAIN_ID", spelling.format(real))
    assert spare_domain() != real


def test_a_domain_with_a_participant_on_this_machine_is_refused():
    domain = spare_domain()
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as participant:
        participant.bind(("127.0.0.1", 7400 + 250 * domain + 14))
        assert spare_domain() != domain
        with pytest.raises(InputError, match=f"domain {domain} is in use"):
            Sandbox(domain)


def test_settings_that_lead_off_the_machine_are_dropped():
    shell = {
        "ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET",
        "ROS_STATIC_PEERS": "rover1",
        "ROS_DISCOVERY_SERVER": "bench",
        "CYCLONEDDS_URI": "lab.xml",
        "RMW_IMPLEMENTATION": "rmw_zenoh_cpp",
        "ROS_DISTRO": "humble",
    }
    with closing(Sandbox()) as sandbox:
        environment = sandbox.environment(shell)
    assert dict(shell.items() & environment.items()) == {"ROS_DISTRO": "humble"}
    assert environment["ROS_AUTOMATIC_DISCOVERY_RANGE"] == "LOCALHOST"
    assert environment["ROS_LOCALHOST_ONLY"] == "1"


def test_a_simulation_too_large_to_discover_is_refused():
    with pytest.raises(InputError, match="enough for 14 rovers"):
        nodes.simulation("f", [f"r{i}" for i in range(15)], udp_port=1, firmware="ardurover")
