"""Where a flight controller is, written as for MAVROS or as for pymavlink."""

import re
from enum import Enum
from typing import NamedTuple

Address = tuple[str, int]  # host, port

_EXAMPLES = "/dev/ttyACM0:921600, udp://:14540@, udp://@HOST:14550 or tcp://HOST:5760"
_PYMAVLINK = {
    "udp": "udp://{}@",
    "udpin": "udp://{}@",
    "udpout": "udp://:0@{}",
    "tcp": "tcp://{}",
    "tcpin": "tcp-l://{}",
}


class Medium(Enum):
    SERIAL = "serial"
    UDP = "udp"
    TCP = "tcp"
    TCP_SERVER = "tcp-l"


class Endpoint(NamedTuple):
    """An `fcu_url`, taken apart."""

    medium: Medium
    device: str = ""
    baud: int = 0
    flow_control: bool = False
    local: Address | None = None  # to listen on
    remote: Address | None = None  # to call; over UDP, until the flight controller is heard
    ids: tuple[int, int] | None = None  # the system and component to speak as


def parse_fcu_url(url: str) -> Endpoint:
    """Raises ValueError. What is left out takes MAVROS's default."""
    rest, _, query = url.strip().partition("?")
    scheme, separator, place = rest.partition("://")
    if not separator:
        kind, _, address = rest.partition(":")
        long_form = _PYMAVLINK[kind].format(address) if kind in _PYMAVLINK else f"serial://{rest}"
        scheme, _, place = long_form.partition("://")
    try:
        return _endpoint(scheme.lower(), place)._replace(ids=_ids(query))
    except ValueError as error:
        raise ValueError(f"cannot read {url!r}: {error}. Write it like {_EXAMPLES}") from None


def _endpoint(scheme: str, place: str) -> Endpoint:
    if scheme in ("serial", "serial-hwfc"):
        return _serial(place, flow_control=scheme == "serial-hwfc")
    place = place.removesuffix("/")
    if scheme == "tcp":
        return Endpoint(Medium.TCP, remote=_address(place, "localhost", 5760))
    if scheme == "tcp-l":
        return Endpoint(Medium.TCP_SERVER, local=_address(place, "0.0.0.0", 5760))
    if scheme != "udp":
        raise ValueError(f"the direct link speaks serial, udp, tcp and tcp-l, not {scheme}")
    local, at, remote = place.partition("@")
    if not at:
        raise ValueError("an @ must part the address to listen on from the one to call")
    called = _address(remote, "", 14550)
    return Endpoint(
        Medium.UDP, local=_address(local, "0.0.0.0", 14555), remote=called if called[0] else None
    )


def _serial(place: str, *, flow_control: bool) -> Endpoint:
    if not place.startswith("/") or not place.isprintable():
        raise ValueError("a device's path starts with /")
    # Paths under /dev/serial/by-path have colons of their own.
    with_baud = re.fullmatch(r"(.+)[:,]([0-9]+)", place)
    device, baud = (with_baud[1], int(with_baud[2])) if with_baud else (place, 57600)
    if not 1200 <= baud <= 20_000_000:
        raise ValueError(f"{baud} is no baud rate")
    return Endpoint(Medium.SERIAL, device, baud, flow_control)


def _address(text: str, host: str, port: int) -> Address:
    parts = re.fullmatch(r"((?:[\w-]{1,63}\.)*[\w-]{1,63})?(?::([0-9]{1,5})?)?", text, re.ASCII)
    if not parts or int(parts[2] or 0) > 65535:
        raise ValueError(f"{text!r} is no HOST:PORT")
    return parts[1] or host, int(parts[2] or port)


def _ids(query: str) -> tuple[int, int] | None:
    if not query:
        return None
    ids = re.fullmatch(r"ids=([0-9]{1,3}),([0-9]{1,3})", query)
    if not ids or not all(1 <= int(number) <= 255 for number in ids.groups()):
        raise ValueError("only ids=SYSTEM,COMPONENT may follow the ?, each from 1 to 255")
    return int(ids[1]), int(ids[2])
