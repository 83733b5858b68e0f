"""Routes, absent rovers, units and letter case in the fleet file, and digests that stay put."""

import pytest

from ffcbf_core.fleet import (
    FleetError,
    build_fleet,
    dump_fleet,
    find_rover,
    fleet_digest,
    parse_fleet,
)
from ffcbf_core.fleet.units import unit_doubts


def fleet(own="", rest="", route="[[1, 0]]"):
    rover = f"{{name: a, start: [0, 0, 0], waypoints: {route}, {own}}}"
    return parse_fleet(f"version: 1\nrovers:\n  - {rover}\n{rest}", "f.yaml")


def refusal(*arguments, **keywords):
    with pytest.raises(FleetError) as caught:
        fleet(*arguments, **keywords)
    return str(caught.value)


EVERY_SECTION = """\
bodies: [{name: b, start: [4, 4, 0]}]
obstacles: [{name: post, points: [[3, 3]], radius: 0.2}]
arena: {x: [-5, 5], y: [-5, 5]}
crossings: [{centre: [0, 2], radius: 1}]
vicon: {source: topics}
"""


def test_digests_are_those_of_the_first_release():
    assert fleet_digest(fleet(rest="bodies: [{name: b}]")) == "9c24e0388c52"
    assert fleet_digest(fleet("autopilot: {system_id: 3}", EVERY_SECTION)) == "43d32c3e55bb"


@pytest.mark.parametrize(
    ("default", "other"),
    [("laps: 1", "laps: 2"), ("make_way: true", "make_way: false"), ("", "goal_tolerance: 0.2")],
)
def test_a_later_key_counts_in_the_digest_only_when_it_is_used(default, other):
    assert fleet_digest(fleet(default)) == fleet_digest(fleet()) != fleet_digest(fleet(other))


def test_every_copy_of_a_fleet_is_whole():
    others = """\
  - {name: off, enabled: false, start: [0, 0, 0], waypoints: [[2, 0, 1]]}
  - {name: mine, driver: external, start: [3, 1, 0]}"""
    whole = fleet("laps: forever", others, "[[1, 1], [1, 0, -1.5]]")
    a, mine = whole.tracked
    assert (a.waypoints, a.goal_yaw, a.laps) == (((1, 1), (1, 0)), -1.5, "forever")
    assert (mine.goal, mine.goal_yaw) == ((3, 1), None)
    assert [(rover.name, rover.goal_yaw) for rover in whole.disabled] == [("off", 1)]
    assert whole == parse_fleet(dump_fleet(whole)) == build_fleet(whole.model_dump())
    assert whole == whole.model_copy() == type(whole).model_validate(whole.model_dump())


def test_a_disabled_rover_is_nowhere_but_keeps_its_line():
    off = "  - {name: off, enabled: false, subject: a, start: [0, 0, 0], waypoints: [[99, 0]]}\n"
    arena = "arena: {x: [-5, 5], y: [-5, 5]}"
    assert fleet_digest(fleet(rest=off + arena)) == fleet_digest(fleet(rest=arena))
    with pytest.raises(FleetError, match="enabled: false"):
        find_rover(fleet(rest=off), "off")
    clash = "  - {name: c, start: [0.1, 0, 0], waypoints: [[9, 0]]}\n"
    assert "f.yaml:5: rovers[2].waypoints[0]" in refusal(rest=off + clash + arena)
    assert "every rover" in refusal("enabled: false")


def test_tolerances_shrink_with_the_robot():
    tolerances = [fleet(f"radius: {radius}").rovers[0].tolerance for radius in (1, 0.35, 0.06)]
    assert tolerances == pytest.approx([0.1, 0.1, 0.024])
    assert fleet(rest="rover: {goal_tolerance: 0.3}").rovers[0].tolerance == 0.3
    assert fleet("radius: 0.06, lane_half_width: 0.09").rovers[0].lane_half_width == 0.09


def test_choices_are_read_in_any_letter_case():
    own = "driver: External, laps: FOREVER, autopilot: {firmware: ArduRover, link: MAVLink}"
    rest = """\
controller: {preset: Paper, barrier: RFF, solver: OSQP}
simulation: {limits_on: Setpoint}
vicon: {source: UDP}"""
    assert fleet(own, rest) == fleet(own.lower(), rest.lower())
    assert fleet(rest="controller: {barrier: MyOwn}").controller.barrier == "MyOwn"


@pytest.mark.parametrize(
    ("own", "rest", "message"),
    [
        ("marker_offset: [0, 0, 180]", "", "degrees, write radians: 3.142"),
        ("marker_offset: [0, 0, -7]", "", "rovers[0].marker_offset"),
        ("marker_offset: [50, -12, 0]", "", "millimetres, write metres: [0.05, -0.012"),
        ("", "bodies: [{name: b, marker_offset: [0, 0, 90]}]", "bodies[0].marker_offset"),
        ("max_turn_rate: 90", "", "rovers[0].max_turn_rate: a cannot turn at 90 rad/s. If"),
        ("", "rover: {max_turn_rate: 30}", "f.yaml:4: rover.max_turn_rate"),
        ("max_turn_rate: 180", "", "not degrees"),
        ("radius: 350", "", "not millimetres"),
        ("command_delay: 100", "", "not milliseconds"),
        ("", "controller: {yaw_error: 2}", "not degrees"),
        ("laps: 0", "", "laps: expected `forever` or a whole number"),
        ("laps: 2.5", "", "laps: expected"),
        ("", "disabled: [a]", "enabled: false"),
    ],
)
def test_what_cannot_be_right_is_refused_with_its_likely_cause(own, rest, message):
    assert message in refusal(own, rest)


@pytest.mark.parametrize(
    ("route", "message"),
    [
        ("[[1, 0, 1], [2, 0]]", "only the last waypoint"),
        ("[[2, 1,5]]", "not a comma"),
        ("[[1,5, 2]]", "not a comma"),
    ],
)
def test_a_third_number_is_a_heading_only_where_that_is_plain(route, message):
    assert message in refusal(route=route)
    assert fleet(route="[[2,1,5]]") == fleet(route="[[2, 1, 5]]") == fleet(route="[[2.0, 1,5]]")


def test_what_is_only_odd_opens_with_a_doubt():
    assert not list(unit_doubts(fleet("radius: 0.04, max_speed: 2, max_turn_rate: 20")))
    assert not list(unit_doubts(fleet("marker_offset: [0.1, 0, 6.2832]")))
    odd = fleet("marker_offset: [1, 0, 0], max_turn_rate: 10", route="[[1, 0, 90]]")
    offset, heading, turn_rate = unit_doubts(odd)
    assert "outside its radius" in offset
    assert "1.571" in heading
    assert "max_turn_rate" in turn_rate
