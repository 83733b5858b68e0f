"""The bridge's report on itself."""

from collections.abc import Sequence

from ffcbf_core.graph.reports import Level, Report
from ffcbf_vicon_bridge.health import tally
from ffcbf_vicon_bridge.sources import Source


def summary(source: Source, misfits: Sequence[str], bodies: Sequence[Report]) -> Report:
    """`bodies` are the reports on each tracked body."""
    lost = [body.subject for body in bodies if body.level is not Level.OK]
    strangers = ", ".join(sorted(source.strangers))
    if misfits:
        level, state, reasons = Level.ERROR, "misread", [*misfits]
    elif not lost:
        level, state, reasons = Level.OK, "tracking", []
    elif len(lost) < len(bodies):
        level, state, reasons = Level.WARN, "partial", [f"no {', '.join(lost)}"]
    else:
        level, state, reasons = Level.ERROR, "silent", [f"no usable pose from {source.description}"]
    if strangers:
        reasons.append(f"not in the fleet file, so not avoided: {strangers}")
    values = {
        "source": source.description,
        "other_subjects": strangers,
        "discarded": tally(source.discarded),
    }
    return Report("bridge", "", level, state, "; ".join(reasons), values)
