"""The report: one HTML file that needs nothing else."""

import base64
import dataclasses
import shlex
from html import escape
from pathlib import Path
from typing import Any

from ffcbf_core.command import PERIOD, STALE_AFTER
from ffcbf_tools import scene
from ffcbf_tools.output import replacing
from ffcbf_tools.report.run import Run
from ffcbf_tools.report.verdict import figures, judge
from ffcbf_tools.web import build_page

_SCRIPTS = ("data.js", "topview.js", "plots.js", "main.js")
_MAX_FLEET_TEXT = 500_000


def write_report(run: Run, path: Path) -> None:
    """The verdict is plain HTML. All else is drawn by the page's script, from embedded data."""
    verdict, header = judge(run), run.recording.header
    made_by = f"ffcbf {header.software} ({header.engine})" if header else "another program"
    texts = {
        "outcome": verdict.outcome,
        "headline": verdict.headline,
        "bag": str(run.recording.path),
        "made_by": made_by,
        "fleet": header.fleet[:_MAX_FLEET_TEXT] if header else "The bag holds none.",
    }
    markup = {key: escape(text) for key, text in texts.items()} | {
        "details": "".join(f"<li>{escape(line)}</li>" for line in verdict.details),
        "notes": "".join(f"<li>{escape(line)}</li>" for line in run.notes),
        "figures": "".join(f"<div><dt>{k}</dt><dd>{v}</dd></div>" for k, v in figures(run)),
    }
    page = build_page("ffcbf_tools.report", _SCRIPTS, _data(run), markup)
    with replacing(path) as draft:
        draft.write_bytes(page.encode("utf-8", errors="replace"))


def _data(run: Run) -> dict[str, Any]:
    closest = run.motion.closest
    return {
        "bag": shlex.quote(str(run.recording.path)),
        "duration": run.recording.duration,
        "step": run.step,
        "bounds": run.bounds(),
        "opening": closest and {"time": closest.time, "body": closest.rover},
        "actors": [dataclasses.asdict(actor) for actor in run.actors],
        "layout": scene.layout(run.recording.fleet),
        "goalChanges": run.goal_changes,
        "events": [dataclasses.asdict(event) for event in run.events],
        "texts": list(run.control.texts),
        "columns": {
            name: base64.b64encode(values.astype("<f4").tobytes()).decode()
            for name, values in run.columns.items()
        },
        "constants": {
            "period": PERIOD,
            "staleAfter": STALE_AFTER,
            "horizon": scene.HORIZON,
            "nearMiss": scene.NEAR_MISS,
            "minClosingSpeed": scene.MIN_CLOSING_SPEED,
            "velocityWindow": scene.VELOCITY_WINDOW,
        },
    }
