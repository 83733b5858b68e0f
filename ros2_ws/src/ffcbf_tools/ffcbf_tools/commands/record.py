"""`ffcbf record`: record a live fleet until Ctrl-C."""

import argparse
import math
import sys
import tempfile
import time
from pathlib import Path

from ffcbf_core import Fleet, load_fleet
from ffcbf_core.errors import InputError
from ffcbf_core.fleet import dump_fleet, find_rover
from ffcbf_core.graph import topics
from ffcbf_tools.recording.writer import BagWriter, require_unused


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "fleet", metavar="FLEET", nargs="?", help="the fleet file (default: a running controller's)"
    )
    add("--out", metavar="BAG", type=Path, help="a new folder (default: one under runs/)")
    add("--rover", metavar="NAME", default="", help="record this rover alone")
    add("--duration", metavar="S", type=float, default=math.inf, help="stop after this long")


def run(args: argparse.Namespace) -> int:
    fleet = load_fleet(args.fleet) if args.fleet else None
    folder = args.out or Path("runs", time.strftime("record-%Y%m%d-%H%M%S"), "bag")
    require_unused(folder)
    if not args.duration > 0:
        raise InputError(f"--duration must be above zero, not {args.duration:g}")
    if fleet is None:
        from ffcbf_tools.recording.discovery import running_fleet

        fleet = running_fleet()
    rovers = [find_rover(fleet, args.rover)] if args.rover else fleet.rovers
    bag = _record(fleet, folder, args.rover, args.duration)
    if bag is None:
        return 2
    if bag.failure:
        print(f"FAILED: {bag.failure}.")
        return 1
    print(f"Recorded {bag.counts.total()} messages over {bag.duration:.1f} s in {folder}")
    expected = [topics.POSES, *(topics.decision(rover.name) for rover in rovers)]
    heard = {topic for topic, _ in bag.counts}
    if silent := [topic for topic in expected if topic not in heard]:
        print(f"Nothing came on {', '.join(silent)}; `ffcbf preflight` can say why.")
    return int(silent == expected)


def _record(fleet: Fleet, folder: Path, rover: str, duration: float) -> BagWriter | None:
    """None if the node could not start, in which case it has said why."""
    from rclpy.parameter import Parameter

    from ffcbf_ros.node import run_node
    from ffcbf_tools.recording.node import RecorderNode

    bags = []

    def make_node() -> RecorderNode:
        with tempfile.NamedTemporaryFile("w", suffix=".yaml", encoding="utf-8") as file:
            print(dump_fleet(fleet), file=file, flush=True)
            values = {"fleet": file.name, "bag": str(folder), "rover": rover}
            node = RecorderNode(
                parameter_overrides=[Parameter(k, value=v) for k, v in values.items()]
            )
        deadline = node.now() + duration

        def watch() -> None:
            if node.bag.failure or node.now() >= deadline:
                node.exit_status = 0

        node.every(0.05, watch)
        bags.append(node.bag)
        print(f"Recording in {folder}; Ctrl-C ends it.", file=sys.stderr)
        return node

    run_node(make_node)
    return bags[0] if bags else None
