"""The report: one HTML file that needs nothing else."""

import base64
import dataclasses
import hashlib
import json
import shlex
from html import escape
from importlib.resources import files
from pathlib import Path
from string import Template
from typing import Any

from ffcbf_core.command import PERIOD, STALE_AFTER
from ffcbf_tools import scene
from ffcbf_tools.output import replacing
from ffcbf_tools.report.run import Run
from ffcbf_tools.report.verdict import figures, judge

_SCRIPTS = ("data.js", "topview.js", "plots.js", "main.js")
_MAX_FLEET_TEXT = 500_000


def write_report(run: Run, path: Path) -> None:
    """The verdict is plain HTML. All else is drawn by the page's script, from embedded data."""
    verdict, header = judge(run), run.recording.header
    script = "\n".join(map(_asset, _SCRIPTS))
    made_by = f"ffcbf {header.software} ({header.engine})" if header else "another program"
    texts = {
        "outcome": verdict.outcome,
        "headline": verdict.headline,
        "bag": str(run.recording.path),
        "made_by": made_by,
        "fleet": header.fleet[:_MAX_FLEET_TEXT] if header else "The bag holds none.",
    }
    page = Template(_asset("page.html")).substitute(
        {key: escape(text) for key, text in texts.items()},
        details="".join(f"<li>{escape(line)}</li>" for line in verdict.details),
        notes="".join(f"<li>{escape(line)}</li>" for line in run.notes),
        figures="".join(f"<div><dt>{k}</dt><dd>{v}</dd></div>" for k, v in figures(run)),
        style=_asset("page.css"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        data=json.dumps(_data(run), allow_nan=False).replace("<", "\\u003c"),
    )
    with replacing(path) as draft:
        draft.write_bytes(page.encode("utf-8", errors="replace"))


def _asset(name: str) -> str:
    return (files("ffcbf_tools.report") / "page" / name).read_text(encoding="utf-8")


def _data(run: Run) -> dict[str, Any]:
    fleet, closest = run.recording.fleet, run.motion.closest
    layout = {"obstacles", "arena", "crossings"}
    return {
        "bag": shlex.quote(str(run.recording.path)),
        "duration": run.recording.duration,
        "step": run.step,
        "bounds": run.bounds(),
        "opening": closest and {"time": closest.time, "body": closest.rover},
        "actors": [dataclasses.asdict(actor) for actor in run.actors],
        "layout": fleet.model_dump(mode="json", include=layout) if fleet else {},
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
