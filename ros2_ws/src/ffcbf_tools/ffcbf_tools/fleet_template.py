"""The text of a new fleet file, with its comments."""

import re
import unicodedata
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

import yaml

from ffcbf_core.fleet.autopilot import FIRMWARES
from ffcbf_vicon_bridge.survey import Sighting

COMMENT_COLUMN = 34
MAX_NAME = 60  # characters; a number may follow

_HEAD = """\
# Written by `ffcbf init` from what motion capture saw. Units are m, s and rad, and
# docs/fleet-file.md has every key. Next: `ffcbf calibrate`, then `ffcbf preflight`.
version: 1
"""
_LIMITS = """\
  max_speed: 0.6                  # slow, until the rovers are calibrated
  cruise_speed: 0.4
  max_accel: 0.75
  max_decel: 0.75                 # braking that can be relied on
  max_turn_rate: 1.2
  command_delay: 0.15"""
_ROOM = """
# Nothing keeps a rover off the walls until they are here.
# arena:                          # the part of the room that the cameras cover
#   x: [-3.0, 3.0]
#   y: [-3.0, 3.0]
# obstacles:
#   - {name: pillar, points: [[0.0, 2.0]], radius: 0.3}
"""
_NOTES = {
    "up_axis": "the bridge turns the world so that z is up",
    "units": "the bridge converts to metres",
    "firmware": f"one of {', '.join(FIRMWARES)}",
    "link": "mavlink opens fcu_url directly; mavros needs MAVROS",
    "fcu_url": "the flight controller, as each rover's computer sees it",
}


def fleet_text(
    sightings: Sequence[Sighting],
    rovers: Collection[str],
    *,
    vicon: Mapping[str, Any],
    source_note: str,
    autopilot: Mapping[str, str | None],
    radius: float,
) -> str:
    """Subjects that are not among `rovers` become bodies. A key set to None is commented out."""
    names = ros_names([each.subject for each in sightings])
    driven = [each for each in sightings if each.subject in rovers]
    others = [each for each in sightings if each.subject not in rovers]
    notes = {"source": source_note, **_NOTES}
    lines = [_HEAD, "vicon:", *(_line(1, k, v, notes.get(k)) for k, v in vicon.items())]
    lines += ["", _line(0, "rover", "", "for every rover; its own entry may override any key")]
    lines += [_line(1, "radius", radius, "of a disc that holds the whole rover"), _LIMITS]
    lines += ["  autopilot:", *(_line(2, k, v, notes.get(k)) for k, v in autopilot.items())]
    lines += [
        "",
        "# Each goal is the rover's own start. List its waypoints, or send it goals live.",
    ]
    lines.append("rovers:")
    for number, each in enumerate(driven, start=1):
        lines += _rover(each, names[each.subject], number)
    if others:
        lines += ["", _line(0, "bodies", "", "tracked and avoided, but not driven")]
    for each in others:
        lines += _identity(each, names[each.subject])
        lines += [_line(2, "radius", 0.5), _line(2, "max_speed", 1.5, "a person's, walking")]
    return "\n".join([*lines, _ROOM])


def ros_names(subjects: Sequence[str]) -> dict[str, str]:
    """A distinct name for each that ROS accepts. A subject that is such a name keeps it."""
    names: dict[str, str] = {}
    for subject in sorted(subjects, key=lambda subject: _plain(subject) != subject):
        name = base = _plain(subject)
        number = 1
        while name in names.values():
            number += 1
            name = f"{base}_{number}"
        names[subject] = name
    return names


def _plain(subject: str) -> str:
    letters = unicodedata.normalize("NFKD", subject).encode("ascii", "ignore").decode()
    first, _, second = letters.partition(".")  # mocap4r2 joins a subject and its one segment
    words = "_".join(re.findall(r"[A-Za-z0-9]+", first if first == second else letters))
    return (words if words[:1].isalpha() else f"rover{words}")[:MAX_NAME].rstrip("_")


def _identity(sighting: Sighting, name: str) -> Iterator[str]:
    yield f"  - name: {_scalar(name)}"
    if name != sighting.subject:
        yield _line(2, "subject", sighting.subject, "its name in motion capture")


def _rover(sighting: Sighting, name: str, number: int) -> Iterator[str]:
    start = [round(part, 3) + 0.0 for part in sighting.pose]
    yield from _identity(sighting, name)
    yield _line(2, "start", start, "it was moving" if sighting.moving else "x, y and yaw")
    yield _line(2, "waypoints", [start[:2]])
    yield _line(2, "autopilot", {"system_id": number}, "must be its flight controller's own")


def _line(depth: int, key: str, value: Any, note: str | None = None) -> str:
    entry = f"# {key}: ..." if value is None else f"{key}: {'' if value == '' else _scalar(value)}"
    text = ("  " * depth + entry).rstrip()
    return f"{text:<{COMMENT_COLUMN - 2}}  # {note}" if note else text


def _scalar(value: Any) -> str:
    """On one line, and quoted where YAML would read anything else into it."""
    style = '"' if isinstance(value, str) and not value.isprintable() else None
    listed = yaml.safe_dump(
        [value], default_style=style, default_flow_style=True, allow_unicode=True, width=10_000
    )
    return listed.strip()[1:-1]
