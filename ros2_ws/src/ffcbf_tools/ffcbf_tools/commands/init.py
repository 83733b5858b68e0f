"""`ffcbf init`: write a fleet file from what motion capture sees."""

import argparse
import contextlib
import importlib.util
import os
import shlex
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from ffcbf_core.errors import InputError
from ffcbf_core.fleet import FleetError, parse_fleet
from ffcbf_core.fleet.autopilot import FIRMWARES
from ffcbf_core.fleet.vicon import SDK_SOURCES, SOURCES, ViconSettings
from ffcbf_core.graph import topics
from ffcbf_tools.fleet_template import fleet_text
from ffcbf_tools.output import printable
from ffcbf_vicon_bridge.health import tally
from ffcbf_vicon_bridge.sources import Everything, Source
from ffcbf_vicon_bridge.sources.opening import ROS_SOURCES, open_source
from ffcbf_vicon_bridge.survey import Survey, survey, watch

Keys = dict[str, Any]  # of the fleet file's `vicon` section

BRIDGE: Keys = {"source": "topics", "topic": topics.POSES}
# Where poses are found unasked. The first that has any is taken, so /tf, which has other frames
# than bodies too, comes last.
USUAL: list[Keys] = [
    {"source": "udp"},
    {"source": "topics", "topic_pattern": "/vicon/{subject}/{subject}"},
    {"source": "topics", "topic_pattern": "/vrpn_mocap/{subject}/pose"},
    {"source": "topics", "topic": "/poses"},
    {"source": "topics", "topic": "/rigid_bodies"},
    BRIDGE,
    {"source": "tf"},
]
VICON_OPTIONS: dict[str, tuple[str, Callable[[str], Any], str]] = {
    "source": ("NAME", str.lower, f"{', '.join(SOURCES)}; by default, whichever sends poses"),
    "host": ("HOST", str, f"the server of {', '.join(SDK_SOURCES)}"),
    "udp_port": ("N", int, "where Tracker's stream arrives (default: 51001)"),
    "udp_bind": ("ADDRESS", str, "the local address to listen on"),
    "topic": ("TOPIC", str, "a driver's topic with every body"),
    "topic_pattern": ("PATTERN", str, "each body's topic, such as /mocap/{subject}/pose"),
    "world_frame": ("FRAME", str, "the bodies' parent on /tf (default: world)"),
    "up_axis": ("AXIS", str.lower, "z or y; by default, what the poses show"),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out", metavar="FLEET", type=Path, default="fleet.yaml", help="a new file (%(default)s)"
    )
    parser.add_argument(
        "--timeout", metavar="S", type=float, default=10.0, help="wait for a first pose (10 s)"
    )
    capture = parser.add_argument_group("motion capture")
    for key, (metavar, kind, about) in VICON_OPTIONS.items():
        capture.add_argument(f"--{key.replace('_', '-')}", metavar=metavar, type=kind, help=about)
    rovers = parser.add_argument_group("rovers")
    rovers.add_argument(
        "--rovers", metavar="SUBJECT", nargs="+", help="only these drive; the rest are avoided"
    )
    rovers.add_argument("--radius", metavar="M", type=float, default=0.35, help="(%(default)s m)")
    rovers.add_argument("--firmware", type=str.lower, choices=FIRMWARES, help="what is flashed")
    rovers.add_argument("--link", type=str.lower, choices=("mavros", "mavlink"), default="mavros")
    rovers.add_argument("--fcu-url", metavar="URL", default="/dev/ttyACM0:921600")


def run(args: argparse.Namespace) -> int:
    if os.path.lexists(args.out):
        raise InputError(f"{args.out} exists, and init overwrites nothing: give another --out")
    if not 0 < args.timeout <= 3600:
        raise InputError(f"--timeout must be above 0 and at most 3600 s, not {args.timeout:g}")
    given = {key: value for key in VICON_OPTIONS if (value := getattr(args, key)) is not None}
    with _listening(_candidates(given)) as (keys, sources, serve):
        print("Listening for motion capture.", flush=True)
        heard = watch(sources, serve, args.timeout)
    if not heard:
        print(_silence(list(sources.values()), args.timeout), file=sys.stderr)
        return 1
    origin, samples = next(iter(heard.items()))
    found = survey(samples, given.get("up_axis"))
    _write_new(args.out, _text(args, keys[origin], found))
    print(printable(_account(args.out, origin, found)))
    return 0


def _candidates(given: Keys) -> list[Keys]:
    """The usual places that agree with what the user said, or else exactly that."""
    if "host" in given and "source" not in given:
        raise InputError(f"--host needs --source, one of {', '.join(SDK_SOURCES)}")
    if given.keys() & {"topic", "topic_pattern"}:
        return [{"source": "topics", **given}]
    usual = [keys | given for keys in USUAL if given.get("source") in (None, keys["source"])]
    if "source" not in given and importlib.util.find_spec("rclpy") is None:
        return [keys for keys in usual if keys["source"] not in ROS_SOURCES]
    return usual or [given]


@contextlib.contextmanager
def _listening(
    candidates: list[Keys],
) -> Iterator[tuple[dict[str, Keys], dict[str, Source], Callable[[], None]]]:
    """Each source that opens and its keys, by its description, and what to call while waiting."""
    wanted = [Everything(_settings(keys)) for keys in candidates]
    with contextlib.ExitStack() as stack:
        needs_ros = any(each.vicon.source in ROS_SOURCES for each in wanted)
        node, serve = stack.enter_context(_ros()) if needs_ros else (None, lambda: time.sleep(0.01))
        keys, sources = {}, {}
        for candidate, each in zip(candidates, wanted, strict=True):
            try:
                source = stack.enter_context(contextlib.closing(open_source(each, node)))
            except InputError as error:
                if len(candidates) == 1:
                    raise
                print(f"Skipped: {error}.")  # as when a bridge holds the port
            else:
                keys[source.description], sources[source.description] = candidate, source
        yield keys, sources, serve


@contextlib.contextmanager
def _ros() -> Iterator[tuple[Any, Callable[[], None]]]:
    from ffcbf_ros.startup import command_node

    with command_node("ffcbf_init") as node:
        yield node, lambda: node.executor.spin_once(timeout_sec=0.01)


def _settings(keys: Keys) -> ViconSettings:
    try:
        return ViconSettings(**keys)
    except ValidationError as error:
        problem = error.errors()[0]
        option = "".join(f"--{str(key).replace('_', '-')}: " for key in problem["loc"][:1])
        raise InputError(option + problem["msg"].removeprefix("Value error, ")) from None


def _silence(sources: list[Source], timeout: float) -> str:
    lines = [f"No pose came in {timeout:g} s, so nothing was written. Listened to:"]
    for source in sources:
        discarded = f" (discarded {tally(source.discarded)})" if source.discarded else ""
        lines.append(f"  {source.description}{discarded}")
    lines.append("Is the stream on, and are the rovers in view? --help lists the other sources.")
    return printable("\n".join(lines))


def _text(args: argparse.Namespace, keys: Keys, found: Survey) -> str:
    subjects = [each.subject for each in found.sightings]
    if unseen := [subject for subject in args.rovers or () if subject not in subjects]:
        raise InputError(printable(f"--rovers: {unseen[0]!r} is not among {', '.join(subjects)}"))
    note = "docs/vicon.md has the others"
    if keys.get("topic") == topics.POSES:
        keys = {key: value for key, value in keys.items() if key != "topic"} | {"source": "udp"}
        note = "a guess: a running bridge gave the poses, under its own names"
    keys = keys | ({"up_axis": "y"} if found.up_axis == "y" else {})
    keys = keys | ({"units": "mm"} if found.in_millimetres else {})
    text = fleet_text(
        found.sightings,
        args.rovers or subjects,
        vicon=keys,
        source_note=note,
        autopilot={"firmware": args.firmware, "link": args.link, "fcu_url": args.fcu_url},
        radius=args.radius,
    )
    try:
        parse_fleet(text, str(args.out))
    except FleetError as error:
        advice = "move the rovers, or see --radius and --rovers"
        raise InputError(f"{error}. Nothing was written: {advice}") from None
    return text


def _write_new(path: Path, text: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    file = path.open("x", encoding="utf-8")  # refuses one that has appeared meanwhile
    try:
        with file:
            file.write(text)
    except BaseException:
        path.unlink()
        raise


def _account(path: Path, origin: str, found: Survey) -> str:
    habits = ", Y-up" * (found.up_axis == "y") + ", in millimetres" * found.in_millimetres
    lines = [f"Seen on {origin}{habits}:"]
    width = max(len(each.subject) for each in found.sightings)
    for subject, (x, y, yaw), moving in found.sightings:
        pose = f"x {x:7.3f}  y {y:7.3f}  yaw {yaw:6.3f}"
        lines.append(f"  {subject:<{width}}  {pose}{'  moving' * moving}")
    lines.append(f"Wrote {path}. Check it with: ffcbf check {shlex.quote(str(path))}")
    return "\n".join(lines)
