"""`ffcbf home`: drive the rovers back to their starts, ready for the next run."""

import argparse
from typing import TYPE_CHECKING

from ffcbf_core.fleet import Fleet, load_fleet
from ffcbf_core.graph.signals import Signal
from ffcbf_tools.output import printable
from ffcbf_tools.signalling import add_signal_arguments, give, refused, seconds

if TYPE_CHECKING:
    from ffcbf_tools.operator import Console


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_signal_arguments(parser, timeout=10.0)
    parser.add_argument(
        "--limit",
        metavar="SECONDS",
        type=seconds,
        default=300.0,
        help="how long the way home may take (default: %(default)g)",
    )


def run(args: argparse.Namespace) -> int:
    fleet = None if args.fleet is None else load_fleet(args.fleet)
    from ffcbf_tools.operator import console

    with console() as operator:
        if refused(Signal.HOME, operator, fleet, args.timeout):
            print("Nothing was started.")
            return 1
        try:
            unconfirmed = give(Signal.HOME, operator, fleet, args.timeout)
            away = _follow(operator, fleet, args.limit)
        except KeyboardInterrupt:  # whoever interrupts a command that drives wants it to end
            operator.ask(Signal.PAUSE, fleet, 2.0)
            raise
    for name, message in away.items():
        print(printable(f"{name}: NOT HOME: {message}"))
    if not (away or unconfirmed):
        print("All are home. `ffcbf start` runs the routes again.")
    return int(bool(away or unconfirmed))


def _follow(operator: "Console", fleet: Fleet | None, limit: float) -> dict[str, str]:
    """Wait for the journey's end, and give those that are not home. The rest wait for a start."""
    journey = operator.order
    assert journey is not None
    if not operator.spin_until(lambda: journey.over, limit):
        away = operator.roll.away(fleet)
        operator.ask(Signal.PAUSE, fleet, 5.0)
        return away
    operator.spin_until(lambda: operator.order is not None and operator.order.done, 6.0)
    return journey.away
