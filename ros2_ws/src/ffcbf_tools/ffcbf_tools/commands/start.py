"""`ffcbf start`: let the rovers drive."""

import argparse
from collections.abc import Iterator

from ffcbf_core.fleet import Fleet, fleet_digest, load_fleet
from ffcbf_core.graph.reports import Report
from ffcbf_core.graph.signals import Permit, Signal
from ffcbf_tools.signalling import add_signal_arguments, give


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_signal_arguments(parser, timeout=10.0)


def run(args: argparse.Namespace) -> int:
    fleet = None if args.fleet is None else load_fleet(args.fleet)
    from ffcbf_tools.operator import console

    with console() as operator:
        operator.spin_until(lambda: operator.settled, args.timeout)
        operator.spin_until(
            lambda: operator.reports.keys() >= set(operator.rover_nodes(fleet)), args.timeout / 2
        )
        keys = operator.rover_nodes(fleet)
        reports = [operator.reports[key] for key in keys if key in operator.reports]
        objections = list(_objections(reports, fleet))
        if objections:
            print(*objections, "Nothing was started.", sep="\n")
            return 1
        status = give(Signal.START, operator, fleet, args.timeout)
    if status:
        print("Rovers that did start are driving. `ffcbf stop` stops them.")
    return status


def _objections(reports: list[Report], fleet: Fleet | None) -> Iterator[str]:
    if not reports:
        yield "No rover answered. Check ROS_DOMAIN_ID and the network, or run `ffcbf preflight`."
    stopped = {r.subject for r in reports if r.values.get("permit") == Permit.STOPPED}
    if stopped:
        yield f"Stopped until `ffcbf stop --reset`: {', '.join(sorted(stopped))}."
    # Each rover's safety margins rest on what its fleet file says of the others.
    users: dict[str, list[str]] = {fleet_digest(fleet): ["the file given here"]} if fleet else {}
    for report in reports:
        digest = report.values.get("fleet", "")
        users.setdefault(digest, []).append(f"{report.subject} {report.role}")
    if len(users) > 1:
        yield f"The fleet files differ: {' / '.join(', '.join(group) for group in users.values())}."
