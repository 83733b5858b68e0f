"""`ffcbf start`: let the rovers drive."""

import argparse

from ffcbf_core.fleet import load_fleet
from ffcbf_core.graph.signals import Signal
from ffcbf_tools.signalling import add_signal_arguments, give, refused


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_signal_arguments(parser, timeout=10.0)


def run(args: argparse.Namespace) -> int:
    fleet = None if args.fleet is None else load_fleet(args.fleet)
    from ffcbf_tools.operator import console

    with console() as operator:
        if refused(Signal.START, operator, fleet, args.timeout):
            print("Nothing was started.")
            return 1
        status = give(Signal.START, operator, fleet, args.timeout)
    if status:
        print("Rovers that did start are driving. `ffcbf stop` stops them.")
    return status
