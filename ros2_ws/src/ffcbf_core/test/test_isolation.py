import socket
from contextlib import closing

import pytest

from ffcbf_core.errors import InputError
from ffcbf_core.graph import nodes
from ffcbf_core.graph.isolation import Sandbox, free_udp_ports


def spare_domain():
    with closing(Sandbox()) as sandbox:
        return sandbox.domain


def test_free_ports_differ_and_are_none_that_dds_or_the_kernel_hands_out():
    ports = free_udp_ports(200)
    assert len(set(ports)) == 200
    assert max(ports) < 7400


@pytest.mark.parametrize(("sitl", "link"), [("", "mavros"), ("px4", "mavlink")])
def test_a_simulated_autopilot_never_opens_the_fleet_files_port(sitl, link):
    simulator, *others = nodes.simulation(
        "f", ["a", "b"], udp_port=1, firmware="px4-1.16", sitl=sitl
    )
    autopilots = [node.parameters for node in others if node.name == "autopilot"]
    assert [values["link"] for values in autopilots] == [link, link]
    urls = [
        f"udp://127.0.0.1:{port}@" for port in simulator.parameters.get("fcu_ports", "").split()
    ]
    assert [values["fcu_url"] for values in autopilots if values["link"] == "mavlink"] == urls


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
