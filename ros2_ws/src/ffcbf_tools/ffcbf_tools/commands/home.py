"""`ffcbf home`: drive the rovers back to their starts, ready for the next run."""

import argparse
from typing import TYPE_CHECKING

from ffcbf_core.fleet import Fleet, load_fleet
from ffcbf_core.graph.signals import Signal
from ffcbf_tools.output import printable
from ffcbf_tools.signalling import add_signal_arguments, give, refused, seconds

if TYPE_CHECKING:
    from ffcbf_tools.operator import Console

_PAUSE_TIMEOUT = 5.0  # s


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
            operator.ask(Signal.PAUSE, fleet, _PAUSE_TIMEOUT)
            raise
        paused = _pause(operator)
    for name, message in away.items():
        print(printable(f"{name}: NOT HOME: {message}"))
    if away or unconfirmed:
        return 1
    if not paused:
        print("All are home, but some may still be armed. `ffcbf stop` disarms them.")
        return 1
    print("All are home. `ffcbf start` runs the routes again.")
    return 0


def _follow(operator: "Console", fleet: Fleet | None, limit: float) -> dict[str, str]:
    """Wait for the journey's end, and give those that are not home. The rest wait for a start."""
    journey = operator.order
    assert journey is not None
    if operator.spin_until(lambda: journey.over, limit):
        return journey.away
    away = operator.roll.away(fleet)
    operator.give(Signal.PAUSE, fleet, _PAUSE_TIMEOUT)
    return away


def _pause(operator: "Console") -> bool:
    """See the last order through, which is the pause that ends a journey."""
    order = operator.order
    assert order is not None
    return operator.spin_until(lambda: order.done, 2 * _PAUSE_TIMEOUT) and order.confirmed
