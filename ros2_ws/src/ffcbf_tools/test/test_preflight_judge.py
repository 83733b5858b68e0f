"""Each thing that can be wrong, put into an otherwise healthy observation."""

import math
from dataclasses import replace

import pytest

from ffcbf_core.alarms import Alarm, AlarmKind, Severity
from ffcbf_core.fleet import build_fleet, fleet_digest
from ffcbf_core.graph.reports import Level, Report, write_alarms
from ffcbf_tools.preflight.judge import BRIDGE, judge, latencies
from ffcbf_tools.preflight.observation import Fix, Mismatch, Observation, Wiring

ODOMETRY = "/a/mavros/local_position/odom"


def fleet_with(**autopilot):
    rovers = [
        {"name": name, "start": [n, 0, 0], "waypoints": [[n, 1]], "autopilot": {"system_id": n}}
        for n, name in enumerate("ab", 1)
    ]
    shared = {"autopilot": autopilot}
    return build_fleet({"version": 1, "rover": shared, "rovers": rovers, "bodies": [{"name": "c"}]})


FLEET = fleet_with(firmware="ardurover")


def fixes(rate, x=0.0, yaw=3.1):
    """Two seconds at 1 m/s."""
    return [Fix(k / rate, x + k / rate, 2.0, yaw) for k in range(2 * rate)]


def healthy(fleet=FLEET):
    seen = Observation(2.0, frames=100)
    seen.topics["/vicon/poses"] = Wiring(("/bridge",), ("/a/controller",))
    keys = [("bridge", name) for name in ("", "a", "b", "c")]
    seen.vicon = {name: fixes(50) for name in "abc"}
    for name in "ab":
        seen.ekf[name] = fixes(30, x=0.03, yaw=-3.1)
        keys += [("controller", name), ("autopilot", name)]
        mavros, ours = (f"/{name}/mavros",), (f"/{name}/autopilot",)
        seen.topics[f"/{name}/mavros/local_position/odom"] = Wiring(mavros, ours)
        seen.topics[f"/{name}/mavros/vision_pose/pose"] = Wiring(ours, mavros)
    values = {"fleet": fleet_digest(fleet), "permit": "idle"}
    seen.reports = {key: Report(*key, Level.OK, "fine", "", dict(values)) for key in keys}
    return seen


def said(seen, fleet=FLEET, blocking=True):
    return {
        name: "; ".join(each.text for each in found if each.blocking == blocking)
        for name, found in judge(fleet, seen).items()
        if any(each.blocking == blocking for each in found)
    }


def complain(seen, key, reason):
    seen.reports[key] = replace(seen.reports[key], level=Level.WARN, state="bad", reason=reason)


def test_a_healthy_moving_fleet_has_no_findings():
    assert judge(FLEET, healthy()) == {BRIDGE: [], "a": [], "b": [], "c": []}


@pytest.mark.parametrize(
    ("field", "key", "value", "words"),
    [
        ("vicon", "a", [], "its pose is not on /vicon/poses"),
        ("vicon", "a", fixes(9), "its pose comes at only 9 Hz"),
        ("ekf", "a", [], f"{ODOMETRY} is silent"),
        ("ekf", "a", fixes(1), "comes at only 1.0 Hz"),
        ("ekf", "a", fixes(50, x=0.4), "disagree by 0.40 m in position"),
        ("ekf", "a", fixes(50, yaw=3.1 - math.pi / 2), "disagree by 90 degrees in heading"),
        ("ekf", "a", fixes(50, yaw=math.nan), "a pose that is not valid"),
        ("topics", "/a/cmd_vel", Wiring(("/a/controller", "/teleop")), "more than one publisher"),
        ("topics", "/a/mavros/vision_pose/pose", Wiring(("/a/autopilot",)), "nothing subscribes"),
        (
            "topics",
            ODOMETRY,
            Wiring(("/p",), ("/s",), (Mismatch("/p", "/s", "QoS mismatch"),)),
            f"/s gets nothing from /p on {ODOMETRY}: QoS mismatch",
        ),
    ],
)
def test_a_fault_is_put_down_to_its_rover_alone(field, key, value, words):
    seen = healthy()
    getattr(seen, field)[key] = value
    assert said(seen).keys() == {"a"}
    assert words in said(seen)["a"]


@pytest.mark.parametrize("role", ["controller", "autopilot"])
def test_nodes_that_are_missing_stopped_unwell_or_read_another_file(role):
    seen = healthy()
    del seen.reports[role, "a"]
    seen.reports[role, "b"].values.update(fleet="0123", permit="stopped", problem="disk full")
    complain(seen, (role, "b"), "no heartbeat")
    assert said(seen)["a"] == f"its {role} node is not running, or cannot be heard from here"
    for words in ("different fleet file (0123;", "stop --reset", "disk full", "no heartbeat"):
        assert words in said(seen)["b"]


def test_a_doubled_mavros_prefix_is_recognised():
    seen = healthy()
    del seen.ekf["a"], seen.topics[ODOMETRY]
    assert said(seen) == {"a": f"nothing publishes {ODOMETRY}: start MAVROS"}
    seen.topics["/a/mavros/mavros/local_position/odom"] = Wiring(("/a/mavros/mavros",))
    assert said(seen)["a"].endswith("set autopilot.mavros_prefix to /a/mavros/mavros")


def test_duplicate_system_ids_by_report_or_by_raw_link():
    by_report, by_link = healthy(), healthy()
    for name in "ab":
        by_report.reports["autopilot", name].values["system_id"] = "1"
    by_link.topics["/uas1/mavlink_source"] = Wiring(("/a/mavros_router", "/b/mavros_router"))
    for seen in (by_report, by_link):
        assert all("duplicate system id 1" in said(seen)[name] for name in "ab")


def test_a_silent_bridge_and_a_misnamed_subject():
    seen = healthy()
    seen.frames, seen.vicon = 0, {}
    complain(seen, ("bridge", ""), "no usable pose")
    complain(seen, ("bridge", "c"), "never seen")
    seen.reports["bridge", ""].values["other_subjects"] = "C"
    assert said(seen)[BRIDGE] == "/vicon/poses is silent: no usable pose"
    assert said(seen)["c"] == "Vicon does not track it: never seen"
    assert said(seen, blocking=False)[BRIDGE].endswith("the fleet file lacks: C")
    assert "nothing publishes /vicon/poses" in said(Observation(2.0))[BRIDGE]


def test_clock_skew_is_only_a_note():
    seen = healthy()
    seen.skew["b"] = -3600.0
    assert not said(seen)
    assert said(seen, blocking=False) == {
        "b": "its stamps are 3600.0 s behind this machine's clock"
    }


def test_hardware_needs_a_firmware_and_the_simulator_does_not():
    fleet = fleet_with()
    seen = healthy(fleet)
    assert "firmware is not set" in said(seen, fleet)["a"]
    del seen.reports["autopilot", "a"]
    seen.reports["simulator", ""] = Report("simulator", "", Level.OK, "running")
    assert not said(seen, fleet)


def stand(seen, **places):
    for name, x in places.items():
        seen.vicon[name] = seen.ekf[name] = [Fix(k / 50, x, 0.05, 0.0) for k in range(100)]


def test_rovers_on_each_others_starts_block_and_one_alone_is_a_note():
    seen = healthy()
    stand(seen, a=1.1, b=1.9)
    assert judge(FLEET, seen) == judge(FLEET, healthy())
    stand(seen, a=2.1, b=0.9)
    assert [said(seen)[name][:22] for name in "ab"] == [
        "it stands on b's start",
        "it stands on a's start",
    ]
    stand(seen, b=5.0)
    assert (said(seen), list(said(seen, blocking=False))) == ({}, ["a"])
    seen.reports["controller", "a"].values["permit"] = "started"  # it is only passing by
    assert not said(seen, blocking=False)


def test_latency_is_listed_and_noted_when_over_the_allowance():
    seen = healthy()
    for name, latency in (("a", "0.004"), ("b", "0.09")):
        seen.reports["controller", name].values["latency"] = latency
    assert latencies(FLEET, seen) == {"a": 0.004, "b": 0.09}
    assert (said(seen), list(said(seen, blocking=False))) == ({}, ["b"])
    seen.reports["controller", "b"].values["latency"] = "nan"
    assert list(latencies(FLEET, seen)) == ["a"]


def test_alarms_and_a_firmware_that_would_not_arm_are_findings():
    seen = healthy()
    alarm = Alarm(AlarmKind.OUTSIDE_ARENA, Severity.STOP, "carry it in")
    seen.reports["controller", "a"].values["alarms"] = write_alarms([alarm])
    seen.reports["autopilot", "b"].values["hindrance"] = "its EKF gets no poses"
    assert said(seen) == {
        "a": "its controller has the alarm outside_arena: carry it in",
        "b": "it will not arm: its EKF gets no poses",
    }


def test_a_rover_that_was_declared_gone_holds_nobody_up():
    seen = healthy()
    del seen.vicon["b"], seen.ekf["b"], seen.reports["controller", "b"]
    assert "b" in said(seen)
    seen.reports["controller", "a"].values["gone"] = "b"
    assert (said(seen), list(said(seen, blocking=False))) == ({}, ["b"])


def test_the_direct_link_is_not_told_to_start_mavros():
    seen = healthy()
    del seen.ekf["a"], seen.topics[ODOMETRY]
    seen.reports["autopilot", "a"].values["link"] = "mavlink"
    assert "MAVROS" not in said(seen)["a"]
