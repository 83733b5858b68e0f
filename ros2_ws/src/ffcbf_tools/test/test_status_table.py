"""What `ffcbf status` shows for a given set of reports."""

import io

from rich.console import Console

from ffcbf_core.alarms import Alarm, AlarmKind, Severity
from ffcbf_core.fleet import load_fleet
from ffcbf_core.graph.reports import Level, Report, write_alarms
from ffcbf_tools.status_table import current, remarks, status_table

FIGURES = {"speed": "0.6", "turn_rate": "-0.25", "clearance": "inf", "rate": "20.01", "fleet": "a"}
FIGURES["latency"] = "0.031"
DRIVING = Report("controller", "rover1", Level.OK, "avoiding", "", FIGURES)


def shown(*reports):
    by_key = {(report.role, report.subject): report for report in reports}
    screen = Console(file=io.StringIO(), width=80)
    screen.print(status_table(by_key, load_fleet("lab")), remarks(by_key))
    return [" ".join(line.split()) for line in screen.file.getvalue().splitlines()]


def test_a_row_joins_the_three_reports_and_fits_80_columns():
    lines = shown(
        DRIVING,
        Report("autopilot", "rover1", Level.OK, "active", "", {"armed": "True"}),
        Report("bridge", "rover1", Level.OK, "tracked", "", {"rate": "99.8"}),
    )
    assert "rover1 avoiding active, armed 0.60 -0.25 - - 0.03 - 20 100" in lines
    assert "rover2 not heard - - - - - - - - -" in lines
    assert "the Vicon bridge is not heard" in lines


def test_a_silent_node_shows_no_old_figures():
    assert current(DRIVING, 0.3) == DRIVING
    lines = shown(current(DRIVING, 4.0))
    assert "rover1 silent - - - - - - - - -" in lines
    assert "rover1 controller: last heard 4 s ago, when it was avoiding" in lines


def test_reasons_stay_text_and_differing_files_are_pointed_out():
    blocked = Report("controller", "[b]", Level.WARN, "blocked", "by [/red]\x1b", {"fleet": "b"})
    lines = shown(DRIVING, blocked)
    assert "[b] controller: by [/red]\N{REPLACEMENT CHARACTER}" in lines
    assert "the fleet files differ: run `ffcbf preflight`" in lines


def test_each_alarm_is_shown_once_with_its_kind():
    alarms = [
        Alarm(AlarmKind.HEADING, Severity.FAILURE, "it goes sideways"),
        Alarm(AlarmKind.POSE_LATE, Severity.WARNING, "late"),
    ]
    values = {"alarms": write_alarms(alarms), "gone": "rover3"}
    lines = shown(Report("controller", "rover1", Level.ERROR, "failed", "it goes sideways", values))
    assert [line for line in lines if line.startswith("rover1 controller")] == [
        "rover1 controller: it goes sideways [heading]",
        "rover1 controller: late [pose_late]",
    ]
    assert "declared gone from the floor: rover3" in lines
