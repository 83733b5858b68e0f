"""`ffcbf check`: validate a fleet file."""

import argparse

from ffcbf_core.errors import InputError
from ffcbf_core.firmware.encoders import make_encoder
from ffcbf_core.fleet import Fleet, dump_fleet, fleet_digest, load_fleet


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("fleet", metavar="FLEET", help="a fleet file's path or shipped name")
    parser.add_argument(
        "--print", action="store_true", help="print the fleet as read, with every default filled in"
    )


def run(args: argparse.Namespace) -> int:
    fleet = load_fleet(args.fleet)
    for rover in fleet.rovers:
        if rover.autopilot.firmware is not None:
            try:
                make_encoder(rover)
            except InputError as error:
                raise InputError(f"{args.fleet}: {error}") from None
    print(dump_fleet(fleet).rstrip() if args.print else f"{args.fleet}: ok\n{_summary(fleet)}")
    return 0


def _summary(fleet: Fleet) -> str:
    unnamed = sum(rover.autopilot.firmware is None for rover in fleet.rovers)
    firmware = ", ".join(sorted({rover.autopilot.firmware or "" for rover in fleet.rovers}))
    facts = {
        "rovers": len(fleet.rovers),
        "bodies": len(fleet.bodies),
        "obstacles": len(fleet.obstacles),
        "preset": fleet.controller.preset,
        "firmware": f"not set for {unnamed} of the rovers (simulation only)"
        if unnamed
        else firmware,
        "digest": fleet_digest(fleet),
    }
    return "\n".join(f"  {name:<10}{value}" for name, value in facts.items())
