"""`ffcbf gone`: tell the running fleet that a rover has left the floor."""

import argparse

from ffcbf_core.fleet import load_fleet
from ffcbf_core.graph.signals import Signal
from ffcbf_tools.signalling import add_signal_arguments, give, refused


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", metavar="NAME", help="the rover, or other body, that is gone")
    add_signal_arguments(parser, timeout=10.0)


def run(args: argparse.Namespace) -> int:
    fleet = None if args.fleet is None else load_fleet(args.fleet)
    from ffcbf_tools.operator import console

    with console() as operator:
        if refused(Signal.GONE, operator, fleet, args.timeout, args.name):
            print("Nothing was changed.")
            return 1
        status = give(Signal.GONE, operator, fleet, args.timeout, args.name)
    print(f"Those that were told no longer keep clear of {args.name}, until they see it again.")
    return status
