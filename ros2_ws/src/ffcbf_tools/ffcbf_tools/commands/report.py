"""`ffcbf report`: the HTML report of any recording, and its table and pictures."""

import argparse
from pathlib import Path

from ffcbf_core import load_fleet
from ffcbf_tools.output import output_path, printable
from ffcbf_tools.report import read_run, write_animation, write_picture, write_report
from ffcbf_tools.report.table import write_table
from ffcbf_tools.report.verdict import judge


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("bag", metavar="BAG", help="a bag's folder, a run's folder, or an .mcap or .db3 file")
    add("--fleet", metavar="FLEET", help="sizes and routes, in place of the recorded ones")
    for option, suffix, purpose in (
        ("--out", ".html", "where to write the report (default: beside the bag)"),
        ("--csv", ".csv", "also write every tick as a row"),
        ("--picture", ".png", "also draw the paths"),
        ("--animation", ".gif", "also animate the run"),
    ):
        add(option, metavar=f"FILE{suffix}", type=output_path(suffix), help=purpose)


def run(args: argparse.Namespace) -> int:
    """The status is 0 for a report of a failed run too: it is the report that was asked for."""
    recorded = read_run(args.bag, load_fleet(args.fleet) if args.fleet else None)
    verdict = judge(recorded)
    print(printable("\n".join([f"{verdict.headline}.", *verdict.details, *recorded.notes])))
    for path, write in (
        (args.out or _beside(recorded.recording.path), write_report),
        (args.csv, write_table),
        (args.picture, write_picture),
        (args.animation, write_animation),
    ):
        if path is not None:
            write(recorded, path)
            print(printable(f"Wrote {path}"))
    return 0


def _beside(bag: Path) -> Path:
    bag = bag.resolve() if bag.name in ("", "..") else bag
    return bag.with_name("report.html" if bag.name == "bag" else f"{bag.name}.html")
