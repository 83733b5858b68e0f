"""The nodes' latest reports as a table with one row a rover. No I/O."""

import math
from collections.abc import Mapping
from dataclasses import replace

from rich import box
from rich.table import Table
from rich.text import Text

from ffcbf_core.fleet import Fleet
from ffcbf_core.graph.reports import SILENT_AFTER, Level, Report, level_of
from ffcbf_core.graph.roll import BRIDGE, Key
from ffcbf_tools.output import printable

_STYLES = {Level.OK: "", Level.WARN: "yellow", Level.ERROR: "bold red", Level.STALE: "bold red"}
# Heading, the role that reports it, its key, and its format.
_FIGURES = (
    ("speed\nm/s", "controller", "speed", ".2f"),
    ("turn\nrad/s", "controller", "turn_rate", ".2f"),
    ("gap\nm", "controller", "clearance", ".2f"),
    ("pose\nage s", "controller", "pose_age", ".2f"),
    ("late\ns", "controller", "latency", ".2f"),
    ("odom\nage s", "controller", "odometry_age", ".2f"),
    ("loop\nHz", "controller", "rate", ".0f"),
    ("Vicon\nHz", "bridge", "rate", ".0f"),
)


def current(report: Report, age: float) -> Report:
    """A report that is `age` seconds old. Once its node is silent, its figures mean nothing."""
    if age <= SILENT_AFTER:
        return report
    reason = f"last heard {age:.0f} s ago, when it was {report.state}"
    return replace(report, level=Level.STALE, state="silent", reason=reason, values={})


def status_table(reports: Mapping[Key, Report], fleet: Fleet | None = None) -> Table:
    """Rows for everything in `fleet` and everything heard of. All text is shown literally."""
    names = [body.name for body in fleet.tracked] if fleet else []
    names += sorted({subject for _, subject in reports if subject} - set(names))
    passive = {body.name for body in fleet.bodies} if fleet else set()
    table = Table(box=box.SIMPLE_HEAD, padding=0, show_edge=False)
    for heading in ("\nname", "\ncontroller", "\nautopilot"):
        table.add_column(heading, overflow="fold")
    for heading, *_ in _FIGURES:
        table.add_column(heading, justify="right", no_wrap=True)
    for name in names:
        controller = reports.get(("controller", name))
        missing = Text("-") if name in passive else _text("not heard", Level.STALE)
        table.add_row(
            _text(name),
            _state(controller) if controller else missing,
            _state(reports["autopilot", name]) if ("autopilot", name) in reports else Text("-"),
            *(_figure(reports.get((role, name)), key, form) for _, role, key, form in _FIGURES),
        )
    return table


def remarks(reports: Mapping[Key, Report]) -> Text:
    """A line for each node's reason and alarms, then for what concerns the whole fleet."""
    lines = []
    for (role, subject), report in sorted(reports.items(), key=lambda item: item[0][::-1]):
        who = f"{subject} {role}".strip()
        alarms = report.alarms
        if report.reason and all(report.reason != alarm.text for alarm in alarms):
            lines.append(_text(f"{who}: {report.reason}", Level.OK if alarms else report.level))
        for alarm in alarms:
            lines.append(_text(f"{who}: {alarm.text} [{alarm.kind}]", level_of([alarm])))
        if refusal := report.values.get("refused_goal"):
            lines.append(_text(f"{who}: goal refused: {refusal}", Level.WARN))
    if gone := {name for r in reports.values() for name in r.values.get("gone", "").split()}:
        lines.append(_text(f"declared gone from the floor: {', '.join(sorted(gone))}", Level.WARN))
    if BRIDGE not in reports:
        lines.append(_text("the Vicon bridge is not heard", Level.STALE))
    if len({report.values["fleet"] for report in reports.values() if "fleet" in report.values}) > 1:
        lines.append(_text("the fleet files differ: run `ffcbf preflight`", Level.ERROR))
    return Text("\n").join(lines)


def _text(text: str, level: Level = Level.OK) -> Text:
    return Text(printable(text), _STYLES[level])


def _state(report: Report) -> Text:
    armed = ", armed" if report.values.get("armed") == "True" else ""
    return _text(report.state + armed, report.level)


def _figure(report: Report | None, key: str, form: str) -> str:
    value = report.number(key) if report else math.nan
    return format(value, form) if math.isfinite(value) else "-"
