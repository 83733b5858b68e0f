"""`ffcbf stop`: stop every rover until a reset."""

import argparse

from ffcbf_core.errors import InputError
from ffcbf_core.fleet import load_fleet
from ffcbf_core.graph.signals import Signal
from ffcbf_tools.signalling import add_signal_arguments, give


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_signal_arguments(parser, timeout=5.0)
    parser.add_argument(
        "--reset", action="store_true", help="lift the stop; rovers then wait for `ffcbf start`"
    )


def run(args: argparse.Namespace) -> int:
    from ffcbf_tools.operator import console

    with console() as operator:
        try:
            fleet = None if args.fleet is None else load_fleet(args.fleet)
        except InputError:
            if not args.reset:  # a mistyped name must not keep rovers driving
                give(Signal.STOP, operator, None, args.timeout)
            raise
        status = give(Signal.RESET if args.reset else Signal.STOP, operator, fleet, args.timeout)
    if not args.reset:
        print(
            "Stop any rover that did not confirm by its transmitter or switch."
            if status
            else "The stop holds until `ffcbf stop --reset`."
        )
    return status
