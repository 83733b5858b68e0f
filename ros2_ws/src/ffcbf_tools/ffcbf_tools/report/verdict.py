"""A run in one sentence and a few figures."""

import math
from typing import Literal, NamedTuple

import numpy as np

from ffcbf_core.command import Status
from ffcbf_tools.report.run import Run

_MAX_NAMED = 5


class Verdict(NamedTuple):
    outcome: Literal["passed", "failed", "unknown"]
    headline: str
    details: list[str]


def judge(run: Run) -> Verdict:
    """Contact and arrival, as the recorded poses show them."""
    closest, rovers = run.motion.closest, run.rovers
    if np.isnan(run.motion.last_pose).all():
        return Verdict("unknown", "No rover was seen", [])
    away = np.flatnonzero(np.isnan(run.motion.arrival)).tolist() if run.recording.fleet else []
    details = [_whereabouts(run, index) for index in away[:_MAX_NAMED]]
    if len(away) > _MAX_NAMED:
        details.append(f"{len(away) - _MAX_NAMED} more did not arrive.")
    if closest is not None and closest.gap < 0:
        overlap = f"Their outlines overlap by {-closest.gap:.3f} m at {closest.time:.2f} s."
        headline = f"Contact between {closest.rover} and {closest.other}"
        return Verdict("failed", headline, [overlap, *details])
    if run.recording.fleet is None:
        return Verdict("unknown", "No contact, and goals unknown", [])
    if away:
        headline = f"{len(rovers) - len(away)} of {len(rovers)} rovers arrived, with no contact"
        if run.recording.bag.whole:
            return Verdict("failed", headline, details)
        return Verdict("unknown", f"{headline}, in what is left of the bag", details)
    who = f"All {len(rovers)} rovers" if len(rovers) > 1 else rovers[0].name
    return Verdict("passed", f"{who} arrived, with no contact", [])


def _whereabouts(run: Run, index: int) -> str:
    name = run.actors[index].name
    distance = math.dist(run.motion.last_pose[index, :2], run.motion.goals[index])
    if math.isnan(distance):
        return f"{name} was never seen."
    decision = run.control.latest.get(name)
    state = f" ({decision.command.state})" if decision else ""
    return f"{name} ends {distance:.2f} m from its goal{state}."


def figures(run: Run) -> list[tuple[str, str]]:
    """Labels and values. A figure that the bag cannot give is left out."""
    motion, control = run.motion, run.control
    ticks = control.statuses.total()
    candidates = (
        ("Recorded", run.recording.duration, "{:.1f} s"),
        ("Last arrival", motion.arrival.max(), "{:.1f} s"),
        ("Closest centres", motion.min_distance, "{:.3f} m"),
        ("Narrowest gap", motion.closest.gap if motion.closest else math.nan, "{:.3f} m"),
        ("Guard overrode", control.statuses[Status.GUARDED] / (ticks or math.nan), "{:.1%}"),
        ("Longest tick", control.longest_period * 1000, "{:.0f} ms"),
        ("Problems", sum(event.level != "info" for event in run.events), "{}"),
    )
    return [(label, form.format(v)) for label, v, form in candidates if math.isfinite(v)]
