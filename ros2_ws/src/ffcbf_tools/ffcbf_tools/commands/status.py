"""`ffcbf status`: a live table of the fleet."""

import argparse
import contextlib
import json
from dataclasses import asdict
from typing import TYPE_CHECKING

import rich.console
import rich.live

from ffcbf_core.fleet import Fleet, load_fleet
from ffcbf_core.graph.reports import Report
from ffcbf_core.graph.roll import Key
from ffcbf_tools.signalling import add_signal_arguments
from ffcbf_tools.status_table import current, remarks, status_table

if TYPE_CHECKING:
    from ffcbf_tools.operator import Console

REFRESH_PERIOD = 0.25  # s


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_signal_arguments(parser, timeout=5.0)
    parser.add_argument(
        "--once", action="store_true", help="print one table and end, as when output is piped"
    )
    parser.add_argument("--json", action="store_true", help="print every report once, as JSON")


def run(args: argparse.Namespace) -> int:
    fleet = None if args.fleet is None else load_fleet(args.fleet)
    from ffcbf_tools.operator import console

    screen = rich.console.Console()
    with console() as operator:
        if screen.is_terminal and not (args.once or args.json):
            _watch(operator, fleet, screen)
            return 0
        operator.spin_until(lambda: operator.all_heard(fleet, bridge=True), args.timeout)
        reports = _reports(operator)
    if args.json:
        print(json.dumps([asdict(report) for report in reports.values()], indent=2))
    elif reports:
        screen.print(_view(reports, fleet))
    else:
        print("No node answered. Check ROS_DOMAIN_ID and the network.")
    return 0 if reports else 1


def _watch(operator: "Console", fleet: Fleet | None, screen: rich.console.Console) -> None:
    with (
        contextlib.suppress(KeyboardInterrupt),
        rich.live.Live(console=screen, auto_refresh=False) as live,
    ):
        while True:
            operator.spin_until(lambda: False, REFRESH_PERIOD)
            live.update(_view(_reports(operator), fleet), refresh=True)


def _reports(operator: "Console") -> dict[Key, Report]:
    return {key: current(report, operator.age(key)) for key, report in operator.reports.items()}


def _view(reports: dict[Key, Report], fleet: Fleet | None) -> rich.console.Group:
    return rich.console.Group(status_table(reports, fleet), remarks(reports))
