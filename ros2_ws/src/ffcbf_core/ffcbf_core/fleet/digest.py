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
    content = _content(fleet, "")
    content.pop("rover", None)  # each rover holds its own copy
    content.pop("disabled", None)
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:12]


def _content(value: Any, key: str) -> Any:
    if isinstance(value, FloorMap):
        return value.fingerprint()
    if isinstance(value, tuple | list):
        return [_content(item, key) for item in value]
    if not isinstance(value, Section):
        return value
    first = _FIRST_KEYS.get(key, frozenset())
    return {
        name: _content(getattr(value, name), name)
        for name, field in type(value).model_fields.items()
        if name in first or getattr(value, name) != field.get_default(call_default_factory=True)
    }
