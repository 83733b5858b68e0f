"""Fleet-file keys for motion capture."""

import ipaddress
from typing import Annotated, Literal

from pydantic import AfterValidator, Field, model_validator

from ffcbf_core.fleet.fields import Label, Name, Number, Pose, Section, Whole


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

    source: Literal["udp", "topics", "datastream"] = "udp"
    rate: Annotated[Number, Field(ge=10, le=200)] = 50.0  # Hz of /vicon/poses, at most
    drop_frozen: bool = True
    udp_port: Annotated[Whole, Field(ge=1, le=65535)] = 51001
    udp_bind: Address = "0.0.0.0"
    udp_sender: Address | None = None
    topic_pattern: Annotated[str, AfterValidator(_one_topic_per_body)] = (
        "/vicon/{subject}/{subject}"
    )
    host: Annotated[str, Field(min_length=1, max_length=260)] | None = None

    @model_validator(mode="after")
    def _datastream_has_a_host(self) -> "ViconSettings":
        if self.source == "datastream" and self.host is None:
            raise ValueError("source datastream needs `host`, the machine that runs Tracker")
        return self


class Tracked(Section):
    """Anything that motion capture follows."""

    name: Name
    subject: Label | None = None  # its name in Tracker, if that differs
    marker_offset: Pose = (0.0, 0.0, 0.0)  # the Vicon object's pose in the body's own frame

    @property
    def vicon_name(self) -> str:
        """What Tracker calls it."""
        return self.subject or self.name
