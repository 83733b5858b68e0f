import pytest

from ffcbf_core.graph.reports import Level, Report
from ffcbf_tools.preflight.arming import hindrances


def found(state="idle", **values):
    return list(hindrances(Report("autopilot", "one", Level.OK, state, "", values)))


def test_a_rover_that_will_not_arm_blocks_the_start():
    assert found(hindrance="its GPS is on") == [("it will not arm: its GPS is on", True)]


@pytest.mark.parametrize("values", [{"transmitter": "False"}, {"battery_remaining": "0.1"}])
def test_a_missing_transmitter_and_a_low_battery_are_noted(values):
    assert [blocking for _, blocking in found(**values)] == [False]


def test_a_ready_rover_and_what_others_report_add_nothing():
    assert found(hindrance="", transmitter="True", battery_remaining="0.9") == []
    assert found(battery_remaining="full") == found("waiting", hindrance="no heartbeat") == []
    assert list(hindrances(None)) == []
