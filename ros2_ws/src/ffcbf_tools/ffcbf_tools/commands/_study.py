"""What the `ffcbf study` commands share: their options, and running trials under a progress bar."""

import argparse
import os
import signal
from collections.abc import Callable
from concurrent.futures import BrokenExecutor
from pathlib import Path
from typing import Any

from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

from ffcbf_core.errors import InputError
from ffcbf_core.method.plugins import barrier_names
from ffcbf_sim.trials import checkpoint_path, run_trials
from ffcbf_tools.interrupts import unwrapped
from ffcbf_tools.output import output_path

_MAX_TRIALS = 10_000_000  # every result is held in memory
_MAX_JOBS = 1024
_KEPT = "Finished trials are kept: run the same command to resume"


def whole_number(least: int, most: int = 2**63 - 1) -> Callable[[str], int]:
    """An argparse type."""

    def parse(text: str) -> int:
        if not (text.isdecimal() and least <= int(text) <= most):
            raise argparse.ArgumentTypeError(
                f"must be a whole number from {least} to {most}, not {text!r}"
            )
        return int(text)

    return parse


def barrier_name(text: str) -> str:
    """An argparse type: a barrier that is built in, or installed as a plug-in."""
    if text not in (known := barrier_names()):
        raise argparse.ArgumentTypeError(
            f"invalid choice: {text!r} (choose from {', '.join(known)})"
        )
    return text


def add_trial_arguments(parser: argparse.ArgumentParser, trials: int) -> None:
    """--trials (whose default is `trials`), --seed, --jobs, --scheduler, --json and --csv."""
    add = parser.add_argument
    count = whole_number(1, _MAX_TRIALS)
    add("--trials", metavar="N", type=count, default=trials, help=f"per row (default: {trials})")
    add("--seed", metavar="S", type=whole_number(0), default=0, help="of the draws (default: 0)")
    place = parser.add_mutually_exclusive_group().add_argument
    jobs = whole_number(1, _MAX_JOBS)
    place("--jobs", metavar="N", type=jobs, help="worker processes (default: one per core)")
    place("--scheduler", metavar="ADDRESS", help="run on this Dask cluster (the `cluster` extra)")
    add("--json", action="store_true", help="print the rows as JSON")
    add("--csv", metavar="FILE", type=output_path(".csv"), help="also write the rows to this file")


def check_writable(path: Path) -> None:
    """Refuse now a file that could not be written once the work is done."""
    folder = next(parent for parent in path.absolute().parents if parent.exists())
    if path.is_dir():
        raise InputError(f"cannot write {path}: it is a folder")
    if not (folder.is_dir() and os.access(folder, os.W_OK)):
        raise InputError(f"cannot write {path}: {folder} is not a writable folder")


def run_with_progress(
    trial: Callable[[int], Any], args: argparse.Namespace, settings: str
) -> list[Any]:
    """Run the trials that `args` asks for. Those of an interrupted run of `settings` are kept."""
    if args.csv is not None:
        check_writable(args.csv)
    console = Console(stderr=True, markup=False, highlight=False, soft_wrap=True)
    columns = *Progress.get_default_columns(), MofNCompleteColumn()
    bar = Progress(*columns, console=console, transient=True, disable=not console.is_terminal)
    task = bar.add_task("trials", total=args.trials)
    shown = None

    def show(finished: int) -> None:
        nonlocal shown
        tenth = 10 * finished // args.trials
        if shown is None and finished:
            console.print(f"Resuming: {finished} of {args.trials} trials were already done")
        elif shown not in (None, tenth) and not console.is_terminal:
            console.print(f"{finished} of {args.trials} trials")
        shown = tenth
        bar.update(task, completed=finished)

    # Left to its default, SIGTERM would end this process and leave the workers behind.
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    bar.start()
    try:
        with unwrapped():
            return run_trials(
                trial,
                args.trials,
                jobs=args.jobs,
                scheduler=args.scheduler,
                checkpoint=checkpoint_path(settings),
                progress=show,
            )
    except KeyboardInterrupt:
        console.print(_KEPT)
        raise
    except BrokenExecutor:
        raise SystemExit(f"A worker process died, perhaps for lack of memory. {_KEPT}") from None
    finally:
        if console.is_terminal:  # elsewhere, stopping prints a blank line
            bar.stop()
        signal.signal(signal.SIGTERM, previous)
