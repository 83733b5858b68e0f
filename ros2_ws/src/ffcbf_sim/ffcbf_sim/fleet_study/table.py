"""Trials summed up, one row for each case and law."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ffcbf_sim.fleet_study.trial import settings_of
from ffcbf_sim.trials import mean_interval, rate_interval

Row = dict[str, Any]


def _least(results: Sequence[Row], key: str) -> float | None:
    least = min(result[key] for result in results)
    return least if math.isfinite(least) else None


def _share(results: Sequence[Row], key: str) -> float | None:
    known = [result[key] for result in results if result[key] is not None]
    return sum(known) / len(known) if known else None


def _passed(result: Row) -> bool:
    if result["right_alarm"] is not None:
        return bool(result["right_alarm"] and not result["contact"])
    return bool(result["arrived"] and not result["contact"] and not result["false_stop"])


def summarize(case: str, law: str, results: Sequence[Row]) -> Row:
    """One row. Rates are shares of trials; `overrides` is a share of the ticks spent under way."""
    trials = len(results)
    arrived, contact, left_lane, stood = (
        sum(result[key] for result in results)
        for key in ("arrived", "contact", "left_lane", "stood_in_crossing")
    )
    ratios = [result["time_ratio"] for result in results if result["time_ratio"] is not None]
    ticks, overrides = (sum(result[key] for result in results) for key in ("ticks", "overrides"))
    return {
        "case": case,
        "law": law.partition(":")[0],
        "barrier": settings_of(law)["barrier"],
        "trials": trials,
        "arrival": arrived / trials,
        "contact": contact / trials,
        "min_distance": _least(results, "min_distance"),
        "min_clearance": _least(results, "min_clearance"),
        "time_ratio": float(np.mean(ratios)) if ratios else None,
        "overrides": overrides / max(ticks, 1),
        "left_lane": left_lane / trials,
        "stood_in_crossing": stood / trials,
        "right_alarm": _share(results, "right_alarm"),
        "false_stop": _share(results, "false_stop"),
        "intervals": {
            "arrival": rate_interval(arrived, trials),
            "contact": rate_interval(contact, trials),
            "time_ratio": mean_interval(ratios),
        },
        "failed_trials": [number for number, result in enumerate(results) if not _passed(result)],
    }
