"""`ffcbf preflight`: list what is wrong with a live fleet."""

import argparse
import json

from ffcbf_core.fleet import load_fleet
from ffcbf_tools.output import printable
from ffcbf_tools.preflight.judge import Finding, judge, latencies
from ffcbf_tools.signalling import seconds


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("fleet", metavar="FLEET", help="a fleet file's path or shipped name")
    parser.add_argument(
        "--timeout",
        type=seconds,
        default=8.0,
        help="seconds to wait for a silent node or topic (default: %(default)g)",
    )
    parser.add_argument("--json", action="store_true", help="print the findings as JSON")


def run(args: argparse.Namespace) -> int:
    fleet = load_fleet(args.fleet)
    from ffcbf_tools.operator import console
    from ffcbf_tools.preflight.survey import survey

    with console() as operator:
        seen = survey(operator, fleet, args.timeout)
    findings, latency = judge(fleet, seen), latencies(fleet, seen)
    problems = sum(finding.blocking for found in findings.values() for finding in found)
    if args.json:
        listed = {name: [each._asdict() for each in found] for name, found in findings.items()}
        print(json.dumps({"ready": not problems, "findings": listed, "latency": latency}, indent=2))
    else:
        for name, found in findings.items():
            _print_findings(name, found)
        if latency:
            listing = (f"{name} {age * 1000:.0f} ms" for name, age in latency.items())
            print(f"Pose latency: {', '.join(listing)}.")
        print(f"Not ready. Problems: {problems}." if problems else "Ready for `ffcbf start`.")
    return 1 if problems else 0


def _print_findings(name: str, findings: list[Finding]) -> None:
    print(f"{name}:" if any(finding.blocking for finding in findings) else f"{name}: ok")
    for text, blocking in findings:
        print("  -" if blocking else "  note:", printable(text))
