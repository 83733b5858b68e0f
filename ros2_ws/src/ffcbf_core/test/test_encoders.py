"""What goes on setpoint_raw/local. test_firmware.py checks what the rover then does."""

import math
import random

import pytest

from ffcbf_core.errors import InputError
from ffcbf_core.firmware.encoders import BODY, WORLD, make_encoder
from ffcbf_core.fleet import build_fleet
from ffcbf_core.fleet.autopilot import FIRMWARES, require_firmware


def rover_with(autopilot=None, **limits):
    entry = {"name": "r", "start": [0, 0, 0], "waypoints": [[1, 0]], "autopilot": autopilot or {}}
    return build_fleet({"version": 1, "rovers": [entry | limits]}).rovers[0]


@pytest.mark.parametrize(
    ("firmware", "setpoint"),
    [
        ("ardurover", (BODY, 0.5, 0.0, 1.0)),
        ("px4-dasc", (WORLD, 0.0, 0.5, 1.0)),
        ("px4-1.16", (BODY, 0.4555, 0.2062, 0.0)),  # 0.425 rad to the left
        ("px4-1.17", (BODY, 0.4555, 0.2062, 0.0)),
        ("px4-legacy", (WORLD, -0.3606, 0.3464, 0.0)),  # 0.8055 rad west of north
    ],
)
def test_a_left_curve(firmware, setpoint):
    assert make_encoder(rover_with(), firmware).encode(0.5, 1.0) == pytest.approx(
        setpoint, abs=1e-4
    )


@pytest.mark.parametrize("firmware", FIRMWARES)
def test_only_newer_px4_stops_with_a_vector(firmware):
    stop = make_encoder(rover_with(), firmware).stop
    assert (stop.y, stop.yaw_rate) == (0.0, 0.0)
    assert 0.0 < stop.x <= 0.001 if firmware in ("px4-1.16", "px4-1.17") else stop.x == 0.0


@pytest.mark.parametrize("firmware", FIRMWARES)
def test_any_command_gives_a_setpoint_within_limits(firmware):
    encoder, draw = make_encoder(rover_with(), firmware), random.Random(1)
    for bad in (math.nan, math.inf, -math.inf):
        assert encoder.encode(bad, 0.5) == encoder.encode(0.5, bad) == encoder.stop
    for _ in range(500):
        speed, turn_rate = (draw.uniform(-1, 1) * 10 ** draw.uniform(-6, 9) for _ in range(2))
        setpoint = encoder.encode(speed, turn_rate)
        assert math.hypot(setpoint.x, setpoint.y) <= 1.0 + 1e-12
        assert abs(setpoint.yaw_rate) <= 1.5


def test_the_firmware_is_never_guessed():
    with pytest.raises(InputError, match=r"r: autopilot\.firmware is not set.*px4-1\.16"):
        make_encoder(rover_with())
    with pytest.raises(InputError, match="no firmware is called 'px5'"):
        make_encoder(rover_with(), "px5")


def test_v115_is_refused_unless_its_airframe_takes_commands():
    with pytest.raises(InputError, match="airframe 50003 has no offboard input"):
        make_encoder(rover_with({"firmware": "px4-1.15", "airframe": 50003}))
    with pytest.raises(InputError, match="airframe must be 50000 or 59000"):
        make_encoder(rover_with({"firmware": "px4-1.15"}))
    for firmware, airframe in (("px4-1.15", 50000), ("px4-legacy", 50003)):
        rover = rover_with({"firmware": firmware, "airframe": airframe})
        assert require_firmware(rover) == "px4-legacy"


@pytest.mark.parametrize(
    ("autopilot", "key"),
    [
        ({"firmware": "px4-1.16"}, "spot_turn_angle"),
        ({"firmware": "px4-1.17", "yaw_gain": 0.5}, "yaw_gain"),
        ({"firmware": "px4-legacy", "full_turn_rate": 1.9}, "full_turn_rate"),
    ],
)
def test_a_turn_rate_out_of_the_firmwares_reach_is_refused(autopilot, key):
    with pytest.raises(InputError, match=f"max_turn_rate 2 is above .*{key}"):
        make_encoder(rover_with(autopilot, max_turn_rate=2.0))


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("firmware", "px4"),
        ("system_id", 0),
        ("system_id", 256),
        ("system_id", True),
        ("mavros_prefix", "my mavros"),
        ("mavros_prefix", "mavros/"),
        ("yaw_gain", 0),
        ("speed_ratio", 1.2),
    ],
)
def test_a_bad_key_is_named(key, value):
    with pytest.raises(InputError, match=key):
        rover_with({key: value})
