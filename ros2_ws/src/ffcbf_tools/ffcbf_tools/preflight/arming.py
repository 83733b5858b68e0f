"""Whether a rover would arm, from what its autopilot node reports. No I/O."""

from collections.abc import Iterator

from ffcbf_core.graph.reports import Report

LOW_BATTERY = 0.2  # of a full charge


def hindrances(report: Report | None) -> Iterator[tuple[str, bool]]:
    """Each finding, and whether it blocks a start."""
    if report is None or report.state == "waiting":  # either is a finding already
        return
    values = report.values
    if hindrance := values.get("hindrance"):
        yield f"it will not arm: {hindrance}", True
    elif "checks_passed" not in values and values.get("armed") != "True":
        yield "its firmware does not tell whether its arming checks pass", False
    if values.get("transmitter") == "False":
        yield "it hears no transmitter, so nobody could take over or use the kill switch", False
    if (remaining := _number(values.get("battery_remaining"))) < LOW_BATTERY:
        yield f"its battery is down to {remaining:.0%}", False


def _number(text: str | None) -> float:
    try:
        return float(text or "nan")
    except ValueError:
        return float("nan")
