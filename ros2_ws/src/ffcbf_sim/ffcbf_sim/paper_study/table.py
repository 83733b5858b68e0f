"""The paper's metrics over many trials, as rows that JSON can hold."""

import statistics
from collections.abc import Sequence
from typing import Any

from ffcbf_sim.paper_study.constants import CARS, PUBLISHED
from ffcbf_sim.paper_study.trial import Outcome, Study
from ffcbf_sim.trials import mean_interval, rate_interval

RATES = ("success", "feasible", "deadlock", "unsafe")
METRICS = (*RATES, "avg_time")

Row = dict[str, Any]


def tabulate(study: Study, trials: Sequence[Sequence[Sequence[Any]]]) -> list[Row]:
    """One row per case, from what `study.trial` gave for trials 0, 1, 2, ..."""
    centralized = set(study.communicating) == set(CARS)  # the paper has figures for no other fleet
    return [
        {
            "scenario": scenario,
            "barrier": barrier,
            "trials": len(trials),
            **_metrics([Outcome(*trial[case]) for trial in trials]),
            "paper": PUBLISHED[scenario, barrier]._asdict()
            if centralized and (scenario, barrier) in PUBLISHED
            else None,
            "seed": study.seed,
            "communicating": list(study.communicating),
            "solver": study.solver,
            "constants": study.choices.model_dump(),
        }
        for case, (scenario, barrier) in enumerate(study.cases)
    ]


def _metrics(outcomes: Sequence[Outcome]) -> Row:
    failed = {
        end: [number for number, outcome in enumerate(outcomes) if outcome.end == end]
        for end in ("infeasible", "deadlock", "timeout")
    }
    failed["unsafe"] = [number for number, outcome in enumerate(outcomes) if outcome.min_h0 < 0.0]
    times = [outcome.time for outcome in outcomes if outcome.success]
    counts = {
        "success": len(times),
        "feasible": len(outcomes) - len(failed["infeasible"]),
        "deadlock": len(failed["deadlock"]) + len(failed["timeout"]),
        "unsafe": len(failed["unsafe"]),
    }
    intervals = {name: rate_interval(count, len(outcomes)) for name, count in counts.items()}
    return {
        **{name: count / len(outcomes) for name, count in counts.items()},
        "avg_time": statistics.fmean(times) if times else None,
        "intervals": {**intervals, "avg_time": mean_interval(times)},
        "min_h0": min(outcome.min_h0 for outcome in outcomes),
        "failed_trials": failed,
    }
