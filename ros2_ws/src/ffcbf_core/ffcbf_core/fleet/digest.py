"""A short fingerprint of what a fleet means, which stays the same from release to release.

A key of the first release always counts. Any later key counts only where it differs from its
default, so adding one changes the digest of no file, and old recordings still match theirs.
"""

import hashlib
import json
from typing import Any

from ffcbf_core.fleet.fields import Section
from ffcbf_core.fleet.floor_map import FloorMap
from ffcbf_core.fleet.schema import Fleet

# By the key that leads to their section. Never add to these.
_FIRST_KEYS = {
    section: frozenset(keys.split())
    for section, keys in {
        "": "version controller simulation vicon rovers bodies obstacles arena crossings",
        "rovers": "name subject marker_offset radius max_speed cruise_speed max_accel max_decel "
        "max_turn_rate command_delay speed_lag turn_lag lane_half_width autopilot start waypoints",
        "autopilot": "firmware airframe system_id fcu_url mavros_prefix yaw_gain spot_turn_angle "
        "max_steering_angle full_turn_rate speed_ratio",
        "bodies": "name subject marker_offset radius max_speed start waypoints speed",
        "obstacles": "name points radius",
        "arena": "x y",
        "crossings": "centre radius",
        "controller": "preset barrier solver pose_latency pose_error yaw_error plant_margin",
        "simulation": "pose_rate pose_latency pose_noise yaw_noise odometry_rate odometry_noise "
        "slowdown limits_on time_limit",
        "vicon": "source rate drop_frozen udp_port udp_bind udp_sender topic_pattern host",
    }.items()
}


def fleet_digest(fleet: Fleet) -> str:
    """Twelve hex digits, equal for two files that mean the same, however they are written."""
    # Each rover holds its own copy of the shared settings.
    content = _counted(fleet, fleet.model_dump(mode="json", exclude={"rover", "disabled"}), "")
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:12]


def _counted(value: Any, plain: Any, key: str) -> Any:
    """What counts of `plain`, which is `value` as JSON data."""
    if isinstance(value, FloorMap):
        return value.fingerprint()
    if isinstance(value, tuple | list):
        return [_counted(*pair, key) for pair in zip(value, plain, strict=True)]
    if not isinstance(value, Section):
        return plain
    first, fields = _FIRST_KEYS.get(key, frozenset()), type(value).model_fields
    return {
        name: _counted(getattr(value, name), each, name)
        for name, each in plain.items()
        if name in first
        or getattr(value, name) != fields[name].get_default(call_default_factory=True)
    }
