"""A run in one sentence and a few figures."""

import math
from typing import Literal, NamedTuple

import numpy as np

from ffcbf_core.command import Status
from ffcbf_tools.report.arrivals import Arrivals
from ffcbf_tools.report.run import Run

_MAX_NAMED = 5


class Verdict(NamedTuple):
    outcome: Literal["passed", "failed", "unknown"]
    headline: str
    details: list[str]


_NO_GOALS = Verdict("unknown", "No contact, and goals unknown", [])


def judge(run: Run) -> Verdict:
    """Contact and arrival, as the recorded poses show them."""
    closest, arrivals = run.motion.closest, run.arrivals
    if np.isnan(run.motion.last_pose).all():
        return Verdict("unknown", "No rover was seen", [])
    verdict = _judge_arrivals(run, arrivals) if arrivals else _NO_GOALS
    if closest is None or closest.gap >= 0:
        return verdict
    overlap = f"Their outlines overlap by {-closest.gap:.3f} m at {closest.time:.2f} s."
    headline = f"Contact between {closest.rover} and {closest.other}"
    return Verdict("failed", headline, [overlap, *verdict.details])


def _judge_arrivals(run: Run, arrivals: Arrivals) -> Verdict:
    """The verdict on a run without contact."""
    names = [rover.name for rover in run.rovers]
    excuses = [arrivals.excuse(index) for index in range(len(names))]
    due = [index for index, excuse in enumerate(excuses) if not excuse]
    away = [index for index in due if math.isnan(arrivals.times[index])]
    details = [
        f"{names[index]} {arrivals.shortfall(index)}{_last_state(run, names[index])}."
        for index in away[:_MAX_NAMED]
    ]
    if len(away) > _MAX_NAMED:
        details.append(f"{len(away) - _MAX_NAMED} more did not arrive.")
    details += [f"{name} {why}." for name, why in zip(names, excuses, strict=True) if why][
        :_MAX_NAMED
    ]
    if away:
        headline = f"{len(due) - len(away)} of {len(due)} rovers arrived, with no contact"
        if run.recording.bag.whole:
            return Verdict("failed", headline, details)
        return Verdict("unknown", f"{headline}, in what is left of the bag", details)
    if not due:
        return Verdict("passed", "No contact, and no goal to reach", details)
    with_goals = " that have goals" if len(due) < len(names) else ""
    who = f"All {len(due)} rovers{with_goals}" if len(due) > 1 else names[due[0]]
    return Verdict("passed", f"{who} arrived, with no contact", details)


def _last_state(run: Run, name: str) -> str:
    decision = run.control.latest.get(name)
    return f" ({decision.command.state})" if decision else ""


def _last_arrival(arrivals: Arrivals | None) -> float:
    """NaN unless all that have goals arrived."""
    if arrivals is None:
        return math.nan
    due = [time for index, time in enumerate(arrivals.times) if not arrivals.excuse(index)]
    return float(np.max(due)) if due else math.nan


def figures(run: Run) -> list[tuple[str, str]]:
    """Labels and values. A figure that the bag cannot give is left out."""
    motion, control = run.motion, run.control
    ticks = control.statuses.total()
    candidates = (
        ("Recorded", run.recording.duration, "{:.1f} s"),
        ("Last arrival", _last_arrival(run.arrivals), "{:.1f} s"),
        ("Closest centres", motion.min_distance, "{:.3f} m"),
        ("Narrowest gap", motion.closest.gap if motion.closest else math.nan, "{:.3f} m"),
        ("Guard overrode", control.statuses[Status.GUARDED] / (ticks or math.nan), "{:.1%}"),
        ("Longest tick", control.longest_period * 1000, "{:.0f} ms"),
        ("Problems", sum(event.level != "info" for event in run.events), "{}"),
    )
    return [(label, form.format(v)) for label, v, form in candidates if math.isfinite(v)]
