"""Monte Carlo plumbing: run numbered trials in parallel, resume them, and put intervals on rates.

A trial is a picklable function of its number that returns plain JSON data. It draws its random
numbers from `trial_rng`, so neither the worker count nor the order of work can change a result.
"""

import asyncio
import contextlib
import hashlib
import json
import math
import os
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import joblib
import numpy as np

import ffcbf_core
from ffcbf_core.errors import InputError

CONFIDENCE = 0.95
CONNECT_TIMEOUT = 10.0  # s, for a Dask scheduler to answer
WORKER_TIMEOUT = 30.0  # s, for its first worker to join

Interval = tuple[float, float]


def trial_rng(seed: int, number: int) -> np.random.Generator:
    """The random numbers of one trial, independent of every other trial's."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(number,)))


def rate_interval(count: int, trials: int) -> Interval:
    """Wilson's 95 % interval for a proportion, which keeps a width at 0 and at 1."""
    from scipy import stats  # slow to import, and no worker needs it

    interval = stats.binomtest(count, trials).proportion_ci(CONFIDENCE, method="wilson")
    return float(interval.low), float(interval.high)


def mean_interval(values: Sequence[float]) -> Interval | None:
    """Student's 95 % interval for a mean; None for fewer than two values."""
    from scipy import stats

    if len(values) < 2:
        return None
    error = float(np.std(values, ddof=1)) / math.sqrt(len(values))
    half = float(stats.t.ppf(0.5 + 0.5 * CONFIDENCE, len(values) - 1)) * error
    mean = float(np.mean(values))
    return mean - half, mean + half


def checkpoint_path(settings: str) -> Path:
    """Where a study keeps its finished trials.

    The name covers `settings` and the source code, so no run resumes from another's results.
    """
    digest = hashlib.sha256(settings.encode())
    for package in (Path(ffcbf_core.__file__).parent, Path(__file__).parent):
        for path in sorted(package.rglob("*.py")):
            digest.update(path.read_bytes())
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    return cache / "ffcbf" / "studies" / f"{digest.hexdigest()[:16]}.jsonl"


def run_trials(
    trial: Callable[[int], Any],
    count: int,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    checkpoint: Path | None = None,
    progress: Callable[[int], None] = lambda finished: None,
) -> list[Any]:
    """`trial(0)` to `trial(count - 1)`, in order, as JSON reads them back (tuples become lists).

    Trials run in `jobs` processes (default: one per core), or on the Dask cluster at `scheduler`.
    Each result is appended to `checkpoint` as it arrives; a later call skips those trials, and
    the file is removed once all are done. `progress` is told how many have finished.
    """
    with _workers(jobs, scheduler) as parallel, _finished(checkpoint) as (results, keep):
        missing = [number for number in range(count) if number not in results]
        finished = count - len(missing)
        progress(finished)
        for line in parallel(joblib.delayed(_encoded)(trial, number) for number in missing):
            keep(line)
            number, results[number] = json.loads(line)
            finished += 1
            progress(finished)
    if checkpoint is not None and len(results) == count:  # any more belong to a longer run
        checkpoint.unlink(missing_ok=True)
    return [results[number] for number in range(count)]


def _encoded(trial: Callable[[int], Any], number: int) -> str:
    return json.dumps([number, trial(number)])


@contextlib.contextmanager
def _finished(path: Path | None) -> Iterator[tuple[dict[int, Any], Callable[[str], object]]]:
    """The results already in a checkpoint, and a function that adds one."""
    if path is None:
        yield {}, lambda line: None
        return
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        file = path.open("a+", buffering=1, errors="replace")
    except OSError as error:
        raise InputError(
            f"cannot keep finished trials in {path}: {error.strerror}. "
            "Set XDG_CACHE_HOME to a writable folder"
        ) from error
    with file:
        file.seek(0)
        results = {}
        for line in file:
            with contextlib.suppress(ValueError, TypeError):  # cut short by the interruption
                number, result = json.loads(line)
                results[number] = result
        # The newline comes first, to end any such fragment.
        yield results, lambda line: file.write(f"\n{line}")


@contextlib.contextmanager
def _workers(jobs: int | None, scheduler: str | None) -> Iterator[joblib.Parallel]:
    with contextlib.ExitStack() as stack:
        if scheduler is not None:
            stack.enter_context(_dask_client(scheduler))
            stack.enter_context(joblib.parallel_config(backend="dask"))
        yield joblib.Parallel(n_jobs=jobs or -1, return_as="generator_unordered")


@contextlib.contextmanager
def _dask_client(address: str) -> Iterator[None]:
    if not address.strip():
        raise InputError("--scheduler needs an address, as tcp://HOST:PORT")
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError("--scheduler needs Dask: install the extra `ffcbf[cluster]`") from error
    try:
        client = Client(address, timeout=CONNECT_TIMEOUT)
    except (OSError, ValueError) as error:
        raise InputError(f"--scheduler: no Dask scheduler at {address!r}: {error}") from error
    with client:
        try:
            client.wait_for_workers(1, timeout=WORKER_TIMEOUT)
        except (TimeoutError, asyncio.TimeoutError) as error:
            raise InputError(f"--scheduler: the cluster at {address!r} has no workers") from error
        yield
