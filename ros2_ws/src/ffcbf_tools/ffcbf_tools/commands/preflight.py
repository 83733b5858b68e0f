"""`ffcbf preflight`: list what is wrong with a live fleet."""

import argparse
import json

from ffcbf_core.fleet import load_fleet
from ffcbf_tools.output import printable
from ffcbf_tools.preflight.judge import Finding, judge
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
        findings = judge(fleet, survey(operator, fleet, args.timeout))
    problems = sum(finding.blocking for found in findings.values() for finding in found)
    if args.json:
        listed = {name: [each._asdict() for each in found] for name, found in findings.items()}
        print(json.dumps({"ready": not problems, "findings": listed}, indent=2))
    else:
        for name, found in findings.items():
            _print_findings(name, found)
        print(f"Not ready. Problems: {problems}." if problems else "Ready for `ffcbf start`.")
    return 1 if problems else 0


def _print_findings(name: str, findings: list[Finding]) -> None:
    print(f"{name}:" if any(finding.blocking for finding in findings) else f"{name}: ok")
    for text, blocking in findings:
        print("  -" if blocking else "  note:", printable(text))
