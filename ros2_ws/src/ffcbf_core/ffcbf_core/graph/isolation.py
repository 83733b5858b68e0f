"""Keeping a simulation's traffic away from real rovers."""

import errno
import itertools
import os
import random
import socket
import tempfile
from collections.abc import Mapping

from ffcbf_core.errors import InputError
from ffcbf_core.graph.signals import STATE_VARIABLE

LOOPBACK = "127.0.0.1"
MAX_DOMAIN = 231  # the last whose ports all exist
MAX_PROCESSES = 32  # local discovery looks no further
_DOMAINS = range(101, 60, -1)  # their ports lie below Linux's ephemeral range
_SPARE_PORTS = range(2000, 7400)  # below those of every domain, and so below that range too

# Each of these can lead DDS to another machine, whatever the discovery range says.
_WAYS_OUT = (
    "ROS_STATIC_PEERS",
    "ROS_DISCOVERY_SERVER",
    "ROS_SUPER_CLIENT",
    "ROS2_EASY_MODE",
    "FASTDDS_ENVIRONMENT_FILE",
    "FASTDDS_DEFAULT_PROFILES_FILE",
    "FASTRTPS_DEFAULT_PROFILES_FILE",
    "CYCLONEDDS_URI",
    "NDDS_DISCOVERY_PEERS",
)


class Sandbox:
    """A ROS domain that is local to this machine and that nothing else on it uses.

    Staying local is not enough: on a rover, the real autopilot node is local too. So the
    domain is never the shell's own, unless it is asked for, and never one that is in use.
    """

    def __init__(self, domain: int | None = None) -> None:
        if domain is not None and not 0 <= domain <= MAX_DOMAIN:
            raise InputError(f"the domain must be from 0 to {MAX_DOMAIN}, not {domain}")
        own = os.environ.get("ROS_DOMAIN_ID", "").strip().lstrip("0")
        choices = [d for d in _DOMAINS if str(d) != own] if domain is None else [domain]
        self.domain, self._claim = _claim_first(choices)
        self._state = tempfile.TemporaryDirectory(prefix="ffcbf-")

    def environment(self, base: Mapping[str, str] = os.environ) -> dict[str, str]:
        """`base`, changed so that a process started with it lives in the sandbox."""
        result = {key: value for key, value in base.items() if key not in _WAYS_OUT}
        if "zenoh" in result.get("RMW_IMPLEMENTATION", ""):  # its router forwards everything
            result["RMW_IMPLEMENTATION"] = "rmw_fastrtps_cpp"
        if result.get("ROS_DISTRO") == "humble":
            result["ROS_LOCALHOST_ONLY"] = "1"
        return result | {
            "ROS_DOMAIN_ID": str(self.domain),
            "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST",
            "SKIP_DEFAULT_XML_FILE": "1",  # Fast DDS reads profiles in the working directory
            STATE_VARIABLE: self._state.name,
        }

    def enter(self) -> None:
        """Move this process into the sandbox. Call it before ROS starts."""
        environment = self.environment()
        os.environ.clear()
        os.environ.update(environment)

    def close(self) -> None:
        self._claim.close()
        self._state.cleanup()


def free_udp_port() -> int:
    return free_udp_ports(1)[0]


def free_udp_ports(count: int) -> list[int]:
    """Different ports, which the kernel and DDS will not hand out before they are bound."""
    ports = filter(_is_free, random.SystemRandom().sample(_SPARE_PORTS, len(_SPARE_PORTS)))
    return list(itertools.islice(ports, count))


def _claim_first(domains: list[int]) -> tuple[int, socket.socket]:
    """Hold a spare port of the first free domain. The kernel lets go of it when we die."""
    for domain in domains:
        # RTPS gives each domain 250 ports. Participants take theirs in pairs from the tenth.
        base = 7400 + 250 * domain
        claim = _bind(base + 9)
        if claim is None:
            continue
        if all(_is_free(port) for port in range(base + 10, base + 130, 2)):
            return domain, claim
        claim.close()
    which = f"ROS domain {domains[0]}" if len(domains) == 1 else "every spare ROS domain"
    raise InputError(f"{which} is in use on this machine, and a simulation needs one to itself")


def _is_free(port: int) -> bool:
    probe = _bind(port)
    if probe is not None:
        probe.close()
    return probe is not None


def _bind(port: int) -> socket.socket | None:
    probe = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    try:
        probe.bind((LOOPBACK, port))
    except OSError as error:
        probe.close()
        if error.errno != errno.EADDRINUSE:
            raise
        return None
    return probe
