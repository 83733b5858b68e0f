"""`ffcbf study paper`: the paper's Tables I and II, or pictures of one of their trials."""

import argparse
import json
from pathlib import Path

from pydantic import ValidationError
from rich import box
from rich.console import Console
from rich.table import Table

from ffcbf_core.errors import InputError
from ffcbf_core.method.barriers import KINDS
from ffcbf_core.method.plugins import barrier_names
from ffcbf_core.method.qp import SOLVERS
from ffcbf_sim.paper_study.constants import CARS, SCENARIOS, Choices
from ffcbf_sim.paper_study.table import METRICS, RATES, Row, tabulate
from ffcbf_sim.paper_study.trial import Sample, Study
from ffcbf_tools.commands._study import (
    add_trial_arguments,
    barrier_name,
    check_writable,
    run_with_progress,
    whole_number,
)
from ffcbf_tools.output import write_csv

_LISTED = 5  # failed trials of each kind; the JSON has them all


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_trial_arguments(parser, trials=1000)
    add = parser.add_argument
    add("--scenario", nargs="+", choices=SCENARIOS, default=SCENARIOS, help="(default: both)")
    add(
        "--barrier",
        nargs="+",
        type=barrier_name,
        default=KINDS,
        help="plug-ins too (default: 0 ff rff)",
    )
    fleet = parser.add_mutually_exclusive_group().add_argument
    fleet(
        "--communicating",
        nargs="+",
        metavar="CAR",
        choices=CARS,
        default=CARS,
        help=f"the cars that share one QP, of {', '.join(CARS)} (default: all); {CARS[0]} turns",
    )
    fleet("--decentralized", action="store_true", help="no car communicates")
    add("--solver", choices=SOLVERS, default=Study.solver, help=f"(default: {Study.solver})")
    defaults = ", ".join(f"{name}={value}" for name, value in Choices())
    add(
        "--set",
        metavar="NAME=VALUE",
        nargs="+",
        action="extend",
        default=[],
        help=f"change constants that the paper omits: {defaults}",
    )
    add("--rerun", metavar="N", type=whole_number(0), help="draw trial N (the first is 0) instead")
    add("--out", metavar="DIR", type=Path, help="for --rerun's pictures (default: runs/paper)")


def run(args: argparse.Namespace) -> int:
    study = Study(
        seed=args.seed,
        scenarios=tuple(name for name in SCENARIOS if name in args.scenario),
        barriers=tuple(name for name in barrier_names() if name in args.barrier),
        communicating=()
        if args.decentralized
        else tuple(c for c in CARS if c in args.communicating),
        solver=args.solver,
        choices=_choices(args.set),
    )
    if args.rerun is not None:
        _rerun(study, args)
        return 0
    if args.out is not None:
        raise InputError("--out is for the pictures of --rerun; use --csv or --json for the table")
    rows = tabulate(study, run_with_progress(study.trial, args, repr(study)))
    if args.json:
        print(json.dumps(rows, indent=2))
    else:
        _print(study, rows)
    if args.csv is not None:
        flat = [_flatten(row) for row in rows]
        write_csv(args.csv, list(flat[0]), [list(row.values()) for row in flat])
    return 0


def _choices(assignments: list[str]) -> Choices:
    values = {}
    for assignment in assignments:
        name, equals, values[name] = assignment.partition("=")
        if not equals or name not in Choices.model_fields:
            known = ", ".join(Choices.model_fields)
            raise InputError(f"--set {assignment!r}: expected NAME=VALUE, with one of {known}")
    try:
        return Choices.model_validate(values)
    except ValidationError as error:
        first = error.errors()[0]
        raise InputError(f"--set {first['loc'][0]}={first['input']!r}: {first['msg']}") from None


def _rerun(study: Study, args: argparse.Namespace) -> None:
    from ffcbf_tools.paper_pictures import write_animation, write_picture  # slow to import

    if args.csv is not None or args.scheduler is not None:
        raise InputError("--rerun draws one trial here, so it takes neither --csv nor --scheduler")
    out = args.out or Path("runs", "paper")
    check_writable(out / "trial.png")
    start, reports = study.start(args.rerun), []
    for scenario, barrier in study.cases:
        trace: list[Sample] = []
        outcome = study.run(start, scenario, barrier, trace)
        title = (
            f"Trial {args.rerun}, {scenario}, {barrier}-CBF: {outcome.end} at {outcome.time:.2f} s"
            + (", UNSAFE" if outcome.min_h0 < 0.0 else "")
        )
        stem = f"seed{study.seed}-trial{args.rerun}-{scenario}-{barrier}"
        picture, animation = out / f"{stem}.png", out / f"{stem}.gif"
        write_picture(trace, barrier, study.settings, title, picture)
        write_animation(trace, study.settings, title, animation)
        files = {"picture": str(picture), "animation": str(animation)}
        reports.append({"scenario": scenario, "barrier": barrier, **outcome._asdict(), **files})
        if not args.json:
            print(f"{title}\n  {picture}\n  {animation}")
    if args.json:
        print(json.dumps(reports, indent=2))


def _print(study: Study, rows: list[Row]) -> None:
    changed = study.choices.model_dump(exclude_defaults=True)
    print(
        f"{rows[0]['trials']} trials a row, seed {study.seed}",
        f"communicating: {' '.join(study.communicating) or 'none'}",
        *(f"{name}={value}" for name, value in changed.items()),
        sep=", ",
    )
    console = Console(markup=False, highlight=False, width=100)  # a narrow one would cut figures
    for scenario in study.scenarios:
        console.print(_table(scenario, [row for row in rows if row["scenario"] == scenario]))
    failures = [
        (f"{row['scenario']}, {row['barrier']}-CBF, {end}:", numbers)
        for row in rows
        for end, numbers in row["failed_trials"].items()
        if numbers
    ]
    if failures:
        print("Failed trials, which --rerun N draws:")
    for label, numbers in failures:
        more = [f"and {len(numbers) - _LISTED} more"] if len(numbers) > _LISTED else []
        print(" ", label, *numbers[:_LISTED], *more)


def _table(scenario: str, rows: list[Row]) -> Table:
    table = Table(scenario, *RATES, "time (s)", box=box.SIMPLE_HEAD, padding=(0, 1, 0, 0))
    for row in rows:
        figures = [_figure(name, row[name]) for name in METRICS]
        table.add_row(f"{row['barrier']}-CBF", *figures, style="bold")
        spans = [[_figure(name, end) for end in row["intervals"][name] or ()] for name in METRICS]
        table.add_row("  95 %", *map("-".join, spans))
        if row["paper"]:
            table.add_row("  paper", *(_figure(name, row["paper"][name]) for name in METRICS))
    return table


def _figure(metric: str, value: float | None) -> str:
    return "none" if value is None else f"{value:.{2 if metric == 'avg_time' else 3}f}"


def _flatten(row: Row) -> Row:
    flat = {name: row[name] for name in ("scenario", "barrier", "trials")}
    for name in METRICS:
        flat[name] = row[name]
        flat[f"{name}_low"], flat[f"{name}_high"] = row["intervals"][name] or (None, None)
        flat[f"{name}_paper"] = row["paper"] and row["paper"][name]
    flat |= {name: row[name] for name in ("min_h0", "seed", "solver")}
    return {**flat, "communicating": " ".join(row["communicating"]), **row["constants"]}
