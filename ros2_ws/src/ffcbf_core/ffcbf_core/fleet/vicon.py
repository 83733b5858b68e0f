"""Fleet-file keys for motion capture."""

import ipaddress
from typing import Annotated, Literal, get_args

from pydantic import AfterValidator, Field, model_validator

from ffcbf_core.fleet.fields import AnyCase, Label, Name, Number, Pose, Section, Whole

SourceName = Literal["udp", "topics", "tf", "datastream", "optitrack", "qualisys", "vrpn"]
SOURCES = get_args(SourceName)
SDK_SOURCES = ("datastream", "optitrack", "qualisys", "vrpn")  # those that connect to a `host`


def split_host(address: str) -> tuple[str, int | None]:
    """The two parts of HOST or HOST:PORT."""
    host, colon, port = address.partition(":")
    if not host or (colon and not (port.isdecimal() and 0 < int(port) < 65536)):
        raise ValueError(f"expected `host` as HOST or HOST:PORT, got {address!r}")
    return host, int(port) if colon else None


def _ipv4(text: str) -> str:
    try:
        return str(ipaddress.IPv4Address(text))
    except ValueError:
        raise ValueError(f"expected an IPv4 address, got {text!r}") from None


def _one_topic_per_body(pattern: str) -> str:
    rest = pattern.replace("{subject}", "").replace("{name}", "")
    if rest == pattern or "{" in rest or "}" in rest:
        raise ValueError(
            f"expected a topic with {{subject}} or {{name}} in it, "
            f"such as /vrpn_mocap/{{subject}}/pose, got {pattern!r}"
        )
    return pattern


Address = Annotated[str, AfterValidator(_ipv4)]


class ViconSettings(Section):
    """Where the bridge gets its poses."""

    source: Annotated[SourceName, AnyCase] = "udp"
    up_axis: Annotated[Literal["z", "y"], AnyCase] = "z"
    units: Annotated[Literal["m", "mm"], AnyCase] = "m"  # of formats that do not fix their own
    rate: Annotated[Number, Field(ge=10, le=200)] = 50.0  # Hz of /vicon/poses, at most
    drop_frozen: bool = True
    udp_port: Annotated[Whole, Field(ge=1, le=65535)] = 51001
    udp_bind: Address = "0.0.0.0"
    udp_sender: Address | None = None
    topic_pattern: Annotated[str, AfterValidator(_one_topic_per_body)] = (
        "/vicon/{subject}/{subject}"
    )
    topic: Annotated[str, Field(min_length=1, max_length=200)] | None = None  # has every body
    world_frame: Label = "world"  # the bodies' parent on /tf
    use_stamps: bool = True  # a ROS driver's, to notice a queue before the bridge
    host: Annotated[str, Field(min_length=1, max_length=260)] | None = None

    @model_validator(mode="after")
    def _host_fits_the_source(self) -> "ViconSettings":
        if self.source in SDK_SOURCES and self.host is None:
            raise ValueError(
                f"source {self.source} needs `host`, the machine that runs the cameras' software"
            )
        if self.source in ("optitrack", "qualisys"):  # the other two have addresses of their own
            split_host(str(self.host))
        return self


class Tracked(Section):
    """Anything that motion capture follows."""

    name: Name
    subject: Label | None = None  # its name in motion capture, if that differs
    marker_offset: Pose = (0.0, 0.0, 0.0)  # the Vicon object's pose in the body's own frame

    @property
    def vicon_name(self) -> str:
        """What motion capture calls it."""
        return self.subject or self.name
