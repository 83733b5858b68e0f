"""Whether a rover would arm, from what its autopilot node reports. No I/O."""

from collections.abc import Iterator

from ffcbf_core.graph.reports import Report

LOW_BATTERY = 0.2  # of a full charge


def hindrances(report: Report | None) -> Iterator[tuple[str, bool]]:
    """Each finding, and whether it blocks a start."""
    if report is None or report.state in ("waiting", "pilot"):  # each is a finding already
        return
    values = report.values
    if hindrance := values.get("hindrance"):
        yield f"it will not arm: {hindrance}", True
    if values.get("transmitter") == "False":
        yield "it hears no transmitter, so nobody could take over or use the kill switch", False
    if (remaining := _number(values.get("battery_remaining"))) < LOW_BATTERY:
        yield f"its battery is down to {remaining:.0%}", False


def _number(text: str | None) -> float:
    try:
        return float(text or "nan")
    except ValueError:
        return float("nan")
