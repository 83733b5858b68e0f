"""Giving a signal to a live fleet, and finding out who obeyed."""

import argparse
import math
from typing import TYPE_CHECKING

from ffcbf_core.fleet import Fleet
from ffcbf_core.graph.signals import Request, Signal

if TYPE_CHECKING:
    from ffcbf_tools.operator import Console

_OUTCOMES = {Signal.START: "started", Signal.STOP: "stopped", Signal.RESET: "reset"}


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


def give(signal: Signal, console: "Console", fleet: Fleet | None, timeout: float) -> int:
    """Send `signal` until all confirm, print each rover's answer, and give the exit status."""
    answers = console.ask(Request.fresh(signal), fleet, timeout)
    rovers = dict.fromkeys(rover for _, rover in answers if rover)
    for rover in rovers:
        said = [f"{role} {why}" for (role, name), why in answers.items() if name == rover and why]
        print(f"{rover}: " + (f"NOT CONFIRMED: {'; '.join(said)}" if said else _OUTCOMES[signal]))
    if why := answers.get(("bridge", "")):
        print(f"The bridge, which keeps a stop for nodes that restart, {why}.")
    if not rovers:
        domain = console.node.context.get_domain_id()
        print(f"No rover answered in ROS domain {domain}, so none is known to have obeyed.")
    return int(not rovers or any(answers.values()))
