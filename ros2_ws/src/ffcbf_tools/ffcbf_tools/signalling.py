"""Giving a signal to a live fleet, and finding out who obeyed."""

import argparse
import math
from typing import TYPE_CHECKING

from ffcbf_core.fleet import Fleet
from ffcbf_core.graph.roll import BRIDGE
from ffcbf_core.graph.signals import Signal
from ffcbf_tools.output import printable

if TYPE_CHECKING:
    from ffcbf_tools.operator import Console

_OUTCOMES = {
    Signal.START: "started",
    Signal.STOP: "stopped",
    Signal.RESET: "reset",
    Signal.HOME: "going home",
    Signal.GONE: "told",
}


def seconds(text: str) -> float:
    value = float(text)
    if not 0 < value < math.inf:
        raise argparse.ArgumentTypeError(f"expected a positive number of seconds, got {text}")
    return value


def add_signal_arguments(parser: argparse.ArgumentParser, timeout: float) -> None:
    parser.add_argument(
        "fleet",
        metavar="FLEET",
        nargs="?",
        help="the fleet that must confirm (default: the one that the running controllers name)",
    )
    parser.add_argument(
        "--timeout",
        metavar="SECONDS",
        type=seconds,
        default=timeout,
        help="how long to wait for confirmations (default: %(default)g)",
    )


def refused(
    signal: Signal, console: "Console", fleet: Fleet | None, timeout: float, body: str = ""
) -> bool:
    """Listen to the fleet, and print what speaks against giving `signal`."""
    console.spin_until(lambda: console.roll.settled and bool(console.rover_nodes(None)), timeout)
    console.spin_until(lambda: console.all_heard(fleet, but=body), timeout / 2)
    objections = console.roll.objections(signal, fleet, body)
    for objection in objections:
        print(printable(objection))
    return bool(objections)


def give(
    signal: Signal, console: "Console", fleet: Fleet | None, timeout: float, body: str = ""
) -> int:
    """Send `signal` until all confirm, print each rover's answer, and give the exit status."""
    answers = console.ask(signal, fleet, timeout, body).answers
    rovers = dict.fromkeys(rover for _, rover in answers if rover)
    for rover in rovers:
        said = [f"{role} {why}" for (role, name), why in answers.items() if name == rover and why]
        outcome = f"NOT CONFIRMED: {'; '.join(said)}" if said else _OUTCOMES[signal]
        print(printable(f"{rover}: {outcome}"), flush=True)
    if why := answers.get(BRIDGE):
        print(printable(f"The bridge, which keeps a stop for nodes that restart, {why}."))
    if not rovers:
        domain = console.node.context.get_domain_id()
        print(f"No rover answered in ROS domain {domain}, so none is known to have obeyed.")
    return int(not rovers or any(answers.values()))
