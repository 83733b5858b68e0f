"""`ffcbf study fleet`: randomized trials of the decentralized laws."""

import argparse
import json
from functools import partial
from pathlib import Path
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table

from ffcbf_core.errors import InputError
from ffcbf_core.fleet import dump_fleet
from ffcbf_sim.fleet_study.cases import Case
from ffcbf_sim.fleet_study.catalogue import CATALOGUE, case_of
from ffcbf_sim.fleet_study.table import Row, summarize
from ffcbf_sim.fleet_study.trial import LAWS, draw_trial, run_trial, with_law
from ffcbf_sim.runner import simulate
from ffcbf_tools.commands._study import (
    add_trial_arguments,
    barrier_name,
    run_with_progress,
    whole_number,
)
from ffcbf_tools.output import printable, write_csv

_COLUMNS = {
    "arrival": "{:.1%}",
    "contact": "{:.1%}",
    "min_distance": "{:.3f}",
    "min_clearance": "{:.3f}",
    "time_ratio": "{:.2f}",
    "overrides": "{:.1%}",
    "right_alarm": "{:.1%}",
    "false_stop": "{:.1%}",
}
_LISTED = 10  # failed trials of each row; the JSON has them all


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "fleets",
        metavar="FLEET",
        nargs="*",
        help=f"a fleet file, or a case (default: all) of {', '.join(CATALOGUE)}",
    )
    add_trial_arguments(parser, trials=20)
    add(
        "--law",
        nargs="+",
        choices=LAWS,
        help="(default: all but no-rows, which is guarded without a barrier)",
    )
    add(
        "--barrier",
        metavar="NAME",
        nargs="+",
        type=barrier_name,
        help="run each law, by default guarded alone, with each of these barriers; plug-ins too",
    )
    add(
        "--rerun", metavar="N", type=whole_number(0), help="record trial N (the first is 0) instead"
    )
    add("--out", metavar="DIR", type=Path, help="for --rerun's bag")


def run(args: argparse.Namespace) -> int:
    cases = {name: case_of(name) for name in args.fleets or CATALOGUE}
    laws = args.law or (["guarded"] if args.barrier else ["guarded", "paper", "0-cbf"])
    if args.barrier:
        laws = [f"{law}:{barrier}" for law in laws for barrier in args.barrier]
    laws = list(dict.fromkeys(laws))
    if args.rerun is not None or args.out is not None:
        return _rerun(list(cases.values()), laws[0], args)
    trial = partial(_one_of_each, list(cases.values()), laws, args.seed)
    fleets = [dump_fleet(draw_trial(case, 0, 0)[0]) for case in cases.values()]
    results = run_with_progress(trial, args, repr((list(cases), fleets, laws, args.seed)))
    rows = [
        summarize(name, law, [result[slot][law] for result in results])
        for slot, name in enumerate(cases)
        for law in laws
    ]
    if args.json:
        print(json.dumps(rows, indent=2))
    else:
        _print(rows, args.seed)
    if args.csv is not None:
        columns = [key for key in rows[0] if key not in ("intervals", "failed_trials")]
        write_csv(args.csv, columns, [[row[key] for key in columns] for row in rows])
    return int(any(row["failed_trials"] for row in rows if _is_judged(row)))


def _is_judged(row: Row) -> bool:
    """The others are there for comparison, and may well fail."""
    return bool(row["law"] == "guarded" and row["barrier"] == "rff")


def _one_of_each(cases: list[Case], laws: list[str], seed: int, number: int) -> list[Any]:
    return [run_trial(case, laws, seed, number) for case in cases]


def _rerun(cases: list[Case], law: str, args: argparse.Namespace) -> int:
    from ffcbf_tools.recording.listener import BagListener  # slow to import

    if args.rerun is None or args.out is None or len(cases) != 1:
        raise InputError("to record one trial, give one FLEET, --rerun N and --out DIR")
    fleet, faults, seed = draw_trial(cases[0], args.seed, args.rerun)
    fleet = with_law(fleet, law)
    with BagListener(fleet, args.out) as bag:
        ended = simulate(
            fleet, seed, make_controller=bag.make_controller, listener=bag, faults=faults
        )
    print(json.dumps(ended.summary(), indent=2))
    if bag.failure:
        raise InputError(bag.failure)
    return int(not ended.summary()["success"])


def _print(rows: list[Row], seed: int) -> None:
    print(f"{rows[0]['trials']} trials a row, seed {seed}")
    table = Table("case", "law", "barrier", *_COLUMNS, box=box.SIMPLE_HEAD, padding=(0, 1, 0, 0))
    for row in rows:
        cells = [
            "-" if row[key] is None else form.format(row[key]) for key, form in _COLUMNS.items()
        ]
        table.add_row(printable(row["case"]), row["law"], printable(row["barrier"]), *cells)
    Console(markup=False, highlight=False, width=140).print(table)
    for row in rows:
        if row["law"] == "guarded":
            case = printable(row["case"] + ("" if _is_judged(row) else f" with {row['barrier']}"))
            if row["failed_trials"]:
                print(f"{case}: failed trials, for --rerun N:", *row["failed_trials"][:_LISTED])
            if row["left_lane"]:
                print(f"{case}: a rover left its lane in {row['left_lane']:.1%} of trials")
            if row["stood_in_crossing"]:
                print(
                    f"{case}: one stood in a crossing in {row['stood_in_crossing']:.1%} of trials"
                )
