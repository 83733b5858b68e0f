"""From the fleet file's `vicon.source` to an open source."""

from typing import Any

from ffcbf_core.fleet.vicon import SDK_SOURCES
from ffcbf_vicon_bridge.sources import Source, Wanted
from ffcbf_vicon_bridge.sources.sdk import SdkSource
from ffcbf_vicon_bridge.sources.udp import UdpSource

ROS_SOURCES = ("topics", "tf")


def open_source(wanted: Wanted, node: Any) -> Source:
    """Only the `ROS_SOURCES` need a node, which the caller spins."""
    if wanted.vicon.source in ROS_SOURCES:
        from ffcbf_vicon_bridge.sources.topics import TopicSource

        return TopicSource(wanted, node)
    return SdkSource(wanted) if wanted.vicon.source in SDK_SOURCES else UdpSource(wanted)
