"""`ffcbf check`: validate a fleet file."""

import argparse
import contextlib
import sys
from collections.abc import Iterator
from pathlib import Path

from ffcbf_core.errors import InputError
from ffcbf_core.firmware.encoders import make_encoder
from ffcbf_core.fleet import Fleet, dump_fleet, fleet_digest, load_fleet, locate_fleet
from ffcbf_core.fleet.map_files import UNKNOWN_GREY, unknown_reads_as_free
from ffcbf_core.fleet.units import unit_doubts
from ffcbf_core.method.plugins import load_barrier
from ffcbf_core.route.reach import unreachable

_MOST_WARNINGS = 20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("fleet", metavar="FLEET", help="a fleet file's path or shipped name")
    parser.add_argument(
        "--print", action="store_true", help="print the fleet as read, with every default filled in"
    )


def run(args: argparse.Namespace) -> int:
    fleet = load_fleet(args.fleet)
    try:
        load_barrier(fleet.controller.barrier)
        for rover in fleet.rovers:
            if rover.autopilot.firmware is not None:
                make_encoder(rover)
    except InputError as error:
        raise InputError(f"{args.fleet}: {error}") from None
    folder = locate_fleet(args.fleet).parent
    warnings = [*unit_doubts(fleet), *_map_doubts(fleet, folder), *_route_doubts(fleet)]
    for warning in warnings[:_MOST_WARNINGS]:
        print(f"ffcbf: warning: {args.fleet}: {warning}", file=sys.stderr)
    verdict = (
        f"usable, with {len(warnings)} warning{'s' * (len(warnings) > 1)}" if warnings else "ok"
    )
    print(
        dump_fleet(fleet).rstrip() if args.print else f"{args.fleet}: {verdict}\n{_summary(fleet)}"
    )
    return 0


def _map_doubts(fleet: Fleet, folder: Path) -> Iterator[str]:
    with contextlib.suppress(ValueError):  # a fleet that holds its cells needs no file
        if fleet.map and unknown_reads_as_free(folder / Path(fleet.map.file).expanduser()):
            yield (
                f"{fleet.map.file} counts the grey of unseen cells ({UNKNOWN_GREY}) as free. "
                "Set its free_thresh to 0.196 to keep rovers off them"
            )


def _route_doubts(fleet: Fleet) -> Iterator[str]:
    for index, number in unreachable(fleet):
        rover = fleet.rovers[index]
        what = "goal" if number + 1 == len(rover.waypoints) else f"waypoint {number + 1}"
        x, y = rover.waypoints[number]
        yield (
            f"{rover.name} cannot reach its {what}, ({x:g}, {y:g}): there is no way there for a "
            f"radius of {rover.radius:g} m, so it will report `blocked`"
        )


def _summary(fleet: Fleet) -> str:
    unnamed = sum(rover.autopilot.firmware is None for rover in fleet.rovers)
    firmware = ", ".join(sorted({rover.autopilot.firmware or "" for rover in fleet.rovers}))
    facts = {
        "rovers": len(fleet.rovers),
        "disabled": ", ".join(rover.name for rover in fleet.disabled),
        "bodies": len(fleet.bodies),
        "obstacles": len(fleet.obstacles),
        "map": fleet.map.describe() if fleet.map else "",
        "preset": fleet.controller.preset,
        "firmware": f"not set for {unnamed} of the rovers (simulation only)"
        if unnamed
        else firmware,
        "digest": fleet_digest(fleet),
    }
    return "\n".join(f"  {name:<10}{value}" for name, value in facts.items() if value != "")
